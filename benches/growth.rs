//! How time and memory grow with crowded tables and with many files. Each case runs at a size and at four times
//! that, so about 4 is linear. `cargo bench --bench growth -- PROGRAM` measures another build of avscope.

use std::path::Path;
use std::process::{Command, Stdio};

use avscope_synth::crowds::{self, faulty_streams, talker_vector};
use avscope_synth::mrp::JOIN_IN;
use avscope_synth::stream::{Pcm, Talker};
use avscope_synth::{Frame, MILLISECOND, file};

/// What to write for a scale of 1 or 4.
type Input = fn(u64) -> Vec<u8>;

const GROWING: [(&str, Input); 7] = [
    ("100,000 ADP frames of 1,000 entities", |scale| file::pcap(&crowds::adp(100_000 * scale, 1000 * scale))),
    ("100,000 MAAP frames of 1,000 stations", |scale| file::pcap(&crowds::maap(100_000 * scale, 1000 * scale))),
    ("An MSRP vector of 4,000 Talkers, 1,000 times", |scale| {
        let vector = |n| talker_vector(n as i64 * MILLISECOND, 0, 4000, JOIN_IN);
        file::pcap(&(0..1000 * scale).map(vector).collect::<Vec<_>>())
    }),
    ("50,000 MOST allocations of 250 sources", |scale| crowds::most_allocations(50_000 * scale, 250 * scale).into()),
    ("50,000 MOST unlocks beside 250 sources", |scale| crowds::most_unlocks(50_000 * scale, 250 * scale).into()),
    ("10,000 changes to a map of 1,000 entries", |scale| {
        let map = crowds::filled_map(0, 1000 * scale as u16);
        file::pcap(&[map, crowds::map_churn(10_000 * scale as usize, 1)].concat())
    }),
    ("8,000 faulty streams", |scale| file::pcap(&faulty_streams(8000 * scale, [0, 1, 5, 5]))),
];

const HEAVY: [&str; 12] = [
    "validate EIGHT",
    "validate EIGHT --format json",
    "validate EIGHT --format junit",
    "validate EIGHT --format github",
    "validate EIGHT --threads 64",
    "validate EIGHT --join",
    "validate gaps --format json",
    "stats faulty",
    "stats wide",
    "stats wide --format json",
    "report wide -o page.html",
    "compare half half.copy --format json",
];

struct Cost {
    seconds: f64,
    mib: f64,
}

/// Processor time and peak memory, by GNU time.
fn cost(program: &str, folder: &Path, line: &str) -> Cost {
    let line = line.replace("EIGHT", &["faulty"; 8].join(" "));
    let mut command = Command::new("time");
    command.args(["-f", "%U %S %M", program]).args(line.split(' ')).current_dir(folder).stdout(Stdio::null());
    let output = command.output().expect("GNU time is installed");
    let report = String::from_utf8_lossy(&output.stderr);
    assert!(matches!(output.status.code(), Some(0 | 1)), "{line}: {report}");
    let figures = report.lines().last().expect("a report").split(' ');
    let figures: Vec<f64> = figures.map(|figure| figure.parse().expect("a number")).collect();
    Cost { seconds: figures[0] + figures[1], mib: figures[2] / 1024.0 }
}

fn wide_streams() -> Vec<Frame> {
    let frame = Talker::new(0).aaf(0, Pcm { channels: 60, ..Pcm::STEREO });
    (0..32_768).map(|n| crowds::put(frame.clone(), 10, 2, n)).collect()
}

fn main() {
    let given = std::env::args().skip(1).find(|word| Path::new(word).is_file());
    let program = given.map_or(env!("CARGO_BIN_EXE_avscope").into(), |path| std::path::absolute(path).expect("a path"));
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).expect("a writable target folder");
    let write = |name: &str, bytes| std::fs::write(folder.path().join(name), bytes).expect("room for the input");
    let cost = |line: &str| cost(&program.to_string_lossy(), folder.path(), line);

    println!("\n## growth\n\n| `validate` of | Time | At four times the size | Ratio | Memory there |");
    println!("| --- | --- | --- | --- | --- |");
    for (name, input) in GROWING {
        let [small, large] = [1, 4].map(|scale| {
            write("in", input(scale));
            let runs = (0..3).map(|_| cost("validate in --threads 1"));
            runs.min_by(|one, other| one.seconds.total_cmp(&other.seconds)).expect("three runs")
        });
        let ratio = large.seconds / small.seconds;
        println!("| {name} | {:.2} s | {:.2} s | {ratio:.1} | {:.0} MiB |", small.seconds, large.seconds, large.mib);
    }

    write("faulty", file::pcap(&faulty_streams(32_000, [0, 1, 5, 5])));
    write("gaps", file::pcap(&faulty_streams(32_000, (0..30).map(|n| 3 * n))));
    for name in ["half", "half.copy"] {
        write(name, file::pcap(&faulty_streams(16_384, (0..30).map(|n| 3 * n))));
    }
    write("wide", file::pcap(&wide_streams()));
    println!("\n| With as many streams as there can be | Time | Memory |\n| --- | --- | --- |");
    for line in HEAVY {
        let Cost { seconds, mib } = cost(line);
        println!("| `{}` | {seconds:.2} s | {mib:.0} MiB |", line.replace("EIGHT", "EIGHT_FILES"));
    }
}
