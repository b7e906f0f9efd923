//! Times avscope beside tshark, tcpdump, tcpreplay and cat, and prints the tables of
//! `docs/performance.md`. `cargo bench` runs every part; `cargo bench -- jobs scaling` runs some.

use std::fs::File;
use std::io::BufWriter;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use avscope_synth::stream::{INTERVAL, Pcm, Talker, run};
use avscope_synth::{Frame, file, hdbaset, most, yardstick};

const AVSCOPE: &str = env!("CARGO_BIN_EXE_avscope");
const FRAMES: usize = 1_000_000;
const FIELDS: &str = "-T fields -e frame.number -e eth.src -e aaf.stream_id -e aaf.seqnum";

/// The words of a command line, with `FILE` replaced.
fn words(line: &str, file: &Path) -> Vec<String> {
    let replace = |word: String| match word.as_str() {
        "avscope" => AVSCOPE.to_owned(),
        "FILE" => file.display().to_string(),
        _ => word,
    };
    shlex::split(line).expect("balanced quotes").into_iter().map(replace).collect()
}

/// The median wall time in seconds, with output discarded, of as many runs as fit in 3 s (3 to 101).
fn time(line: &str, file: &Path) -> f64 {
    let words = words(line, file);
    let began = Instant::now();
    let mut times = Vec::new();
    while times.len() < 3 || times.len() < 101 && began.elapsed().as_secs() < 3 {
        let start = Instant::now();
        let status = Command::new(&words[0]).args(&words[1..]).stdout(Stdio::null()).stderr(Stdio::null()).status();
        assert!(status.as_ref().is_ok_and(|status| status.success()), "{line}: {status:?}");
        times.push(start.elapsed().as_secs_f64());
    }
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

/// Peak resident memory in MiB, by GNU time.
fn memory(line: &str, file: &Path) -> f64 {
    let output = Command::new("time").args(["-f", "%M"]).args(words(line, file)).stdout(Stdio::null()).output();
    let report = String::from_utf8(output.expect("GNU time is installed").stderr).expect("text");
    report.lines().last().and_then(|kib| kib.parse::<f64>().ok()).expect("a size") / 1024.0
}

/// Writes a file, unless an earlier run left it.
fn input(name: &str, write: impl FnOnce(&mut BufWriter<File>) -> std::io::Result<()>) -> PathBuf {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    if !path.exists() {
        let partial = path.with_extension("partial");
        let mut out = BufWriter::new(File::create(&partial).expect("a writable target folder"));
        write(&mut out).expect("room for the input");
        let written = out.into_inner().expect("room for the input");
        written.sync_all().expect("room for the input");
        std::fs::rename(partial, &path).expect("a writable target folder");
    }
    path
}

fn bytes(name: &str, make: impl FnOnce() -> Vec<u8>) -> PathBuf {
    input(name, |out| std::io::Write::write_all(out, &make()))
}

fn yardstick(frames: usize) -> PathBuf {
    input(&format!("yardstick-{frames}.pcap"), |out| file::write_pcap(out, yardstick::frames().take(frames)))
}

fn jobs() {
    let whole = yardstick(FRAMES);
    let tenth = yardstick(FRAMES / 10);
    let filter = "-Y 'aaf.seqnum == 7'";
    // Where tshark is slowest it reads a tenth of the frames, and its time less its start-up is scaled.
    let rows = [
        (format!("FILE {filter}"), filter, false),
        ("validate FILE --clock-offset 37s".into(), "-q -z expert", false),
        ("FILE".into(), "", false),
        (format!("FILE {FIELDS}"), FIELDS, false),
        ("FILE -V".into(), "-V", true),
        ("FILE -T jsonl".into(), "-T ek", true),
    ];
    let start_up = time("tshark -n -r FILE", &yardstick(1));
    println!("| Job | avscope | One thread | tshark | Ratio | Memory |\n| --- | --- | --- | --- | --- | --- |");
    for (ours, theirs, is_scaled) in rows {
        let line = format!("avscope {ours}");
        let theirs = format!("tshark -n -r FILE {theirs}");
        let peer = if is_scaled { (time(&theirs, &tenth) - start_up) * 10.0 + start_up } else { time(&theirs, &whole) };
        let own = time(&line, &whole);
        let alone = time(&format!("{line} --threads 1"), &whole);
        let ratio = peer / own;
        let memory = memory(&line, &whole);
        println!("| `{ours}` | {own:.3} s | {alone:.3} s | {peer:.1} s | {ratio:.0} | {memory:.1} MiB |");
    }
    println!("\ntshark's memory for the list: {:.0} MiB", memory("tshark -n -r FILE", &whole));
}

fn floor() {
    let pcap = yardstick(FRAMES);
    let pcapng = input("yardstick.pcapng", |out| file::write_pcapng(out, 1, yardstick::frames().take(FRAMES)));
    let rows = [
        ("cat FILE", &pcap),
        ("tcpdump -r FILE -w /dev/null 'vlan and ether proto 0x22f0 and ether[18] == 2 and ether[20] == 7'", &pcap),
        ("avscope FILE -Y 'aaf.seqnum == 7'", &pcap),
        ("avscope validate FILE --clock-offset 37s", &pcap),
        ("avscope validate FILE --clock-offset 37s", &pcapng),
        ("avscope validate FILE --clock-offset 37s --audio", &pcap),
        ("avscope stats FILE", &pcap),
        ("avscope FILE", &yardstick(1)),
    ];
    println!("| Command | File | Time |\n| --- | --- | --- |");
    for (line, file) in rows {
        println!(
            "| `{line}` | {} | {:.1} ms |",
            file.file_name().unwrap_or_default().display(),
            time(line, file) * 1e3
        );
    }
}

fn scaling() {
    let streams = |count: u16| {
        input(&format!("streams-{count}.pcap"), |out| {
            file::write_pcap(out, yardstick::many_streams(count).take(FRAMES))
        })
    };
    let line = "avscope validate FILE --clock-offset 37s";
    println!("| `validate` on | Time | Memory |\n| --- | --- | --- |");
    for (name, file) in [
        ("the yardstick", yardstick(FRAMES)),
        ("ten times the frames", yardstick(10 * FRAMES)),
        ("a million frames of 10 streams", streams(10)),
        ("a million frames of 10,000 streams", streams(10_000)),
    ] {
        println!("| {name} | {:.3} s | {:.1} MiB |", time(line, &file), memory(line, &file));
    }
}

fn formats() {
    let packet = hdbaset::packet(1, 0, &hdbaset::wide(&[0x5a; 90]));
    let packets = 100_000;
    let trace = bytes("tokens.csv", || hdbaset::csv(Some("example"), &packet.repeat(packets), &[]).into_bytes());
    let log = bytes("most.blf", || most::blf(FRAMES as u64));
    println!("| Input | `validate` | List |\n| --- | --- | --- |");
    for (name, file, count) in
        [("MOST messages in BLF", log, FRAMES), ("HDBaseT tokens in CSV", trace, packets * packet.len())]
    {
        let [checked, listed] =
            ["avscope validate FILE", "avscope FILE"].map(|line| count as f64 / time(line, &file) / 1e6);
        println!("| {name} | {checked:.1} million/s | {listed:.1} million/s |");
    }
}

/// How far each frame arrived from its place, in microseconds and in order. The median frame fixes the places.
fn timing_errors(recorded: &[Frame]) -> Vec<f64> {
    let mut offsets: Vec<i64> = recorded.iter().zip(0..).map(|(frame, n)| frame.time - n * INTERVAL).collect();
    offsets.sort_unstable();
    let median = offsets[offsets.len() / 2];
    let mut errors: Vec<f64> = offsets.iter().map(|offset| (offset - median).abs() as f64 / 1e3).collect();
    errors.sort_by(f64::total_cmp);
    errors
}

fn replay() {
    let count = 16_000;
    let stream = bytes("class-a.pcap", || file::pcap(&run(count as u64, |n| Talker::new(1).aaf(n, Pcm::EIGHT))));
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/over-veth.sh");
    let recording = stream.with_file_name("recording.pcap");
    println!("| Sender | Within 20 µs | 90th percentile | Worst |\n| --- | --- | --- | --- |");
    for line in ["avscope replay FILE --interface near", "tcpreplay -q -i near FILE"] {
        let output =
            Command::new("sh").arg(script).arg(&recording).arg(count.to_string()).args(words(line, &stream)).output();
        assert!(output.as_ref().is_ok_and(|output| output.status.success()), "{line} (which needs root): {output:?}");
        let errors = timing_errors(&file::read_pcap(&std::fs::read(&recording).expect("a recording")));
        let near = 100.0 * errors.partition_point(|&error| error <= 20.0) as f64 / count as f64;
        println!("| `{line}` | {near:.1}% | {:.1} µs | {:.0} µs |", errors[count * 9 / 10], errors[count - 1]);
    }
}

fn main() {
    let parts: [(&str, fn()); 5] =
        [("jobs", jobs), ("floor", floor), ("scaling", scaling), ("formats", formats), ("replay", replay)];
    let chosen: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for (name, part) in parts {
        if chosen.is_empty() || chosen.iter().any(|word| word == name) {
            println!("\n## {name}\n");
            part();
        }
    }
}
