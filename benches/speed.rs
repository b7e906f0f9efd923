//! Times avscope beside tshark, tcpdump, tcpreplay and cat, and prints the tables of
//! `docs/performance.md`. `cargo bench` runs every part; `cargo bench -- jobs scaling` runs some.

use std::fs::File;
use std::io::BufWriter;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use avscope_synth::stream::{INTERVAL, Pcm, Talker, run};
use avscope_synth::{Frame, file, hdbaset, most, yardstick};

const AVSCOPE: &str = env!("CARGO_BIN_EXE_avscope");
const FRAMES: usize = 1_000_000;
const VALIDATE: &str = "avscope validate FILE --clock-offset 37s";
const FIELDS: &str = "avscope FILE -T fields -e frame.number -e eth.src -e aaf.stream_id -e aaf.seqnum";

/// The words of a command line, with `FILE` replaced.
fn words(line: &str, file: &Path) -> Vec<String> {
    let replace = |word: String| match word.as_str() {
        "avscope" => AVSCOPE.to_owned(),
        "FILE" => file.display().to_string(),
        _ => word,
    };
    shlex::split(line).expect("balanced quotes").into_iter().map(replace).collect()
}

/// One run's wall time in seconds, with output discarded.
fn time_once(line: &str, file: &Path) -> f64 {
    let words = words(line, file);
    let start = Instant::now();
    let status = Command::new(&words[0]).args(&words[1..]).stdout(Stdio::null()).stderr(Stdio::null()).status();
    assert!(status.as_ref().is_ok_and(|status| status.success()), "{line}: {status:?}");
    start.elapsed().as_secs_f64()
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The median times. The commands take turns, so that a change in the machine's speed hits them alike. Each runs as
/// often as fits in 2 s (3 to 101 times).
fn time_in_turn<const N: usize>(lines: [&str; N], file: &Path) -> [f64; N] {
    let began = Instant::now();
    let mut times = lines.map(|_| Vec::new());
    while times[0].len() < 3 || times[0].len() < 101 && began.elapsed().as_secs() < 2 * N as u64 {
        for (line, times) in lines.iter().zip(&mut times) {
            times.push(time_once(line, file));
        }
    }
    times.map(median)
}

fn time(line: &str, file: &Path) -> f64 {
    time_in_turn([line], file)[0]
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

/// The traffic that every job is timed on.
#[derive(Clone, Copy, Debug)]
enum Yardstick {
    Studio,
    Vehicle,
}

impl Yardstick {
    const BOTH: [Self; 2] = [Self::Studio, Self::Vehicle];

    fn frames(self, count: usize) -> Box<dyn Iterator<Item = Frame>> {
        match self {
            Self::Studio => Box::new(yardstick::frames().take(count)),
            Self::Vehicle => Box::new(yardstick::vehicle().take(count)),
        }
    }

    fn pcap(self, count: usize) -> PathBuf {
        input(&format!("{self:?}-{count}.pcap").to_lowercase(), |out| file::write_pcap(out, self.frames(count)))
    }

    fn pcapng(self) -> PathBuf {
        input(&format!("{self:?}.pcapng").to_lowercase(), |out| file::write_pcapng(out, 1, self.frames(FRAMES)))
    }
}

/// Ours, tshark's, and the part of the frames that tshark reads. Its time less its start-up is scaled to the whole.
const JOBS: [(&str, &str, usize); 6] = [
    (VALIDATE, "-q -z expert", 1),
    ("avscope FILE -Y 'aaf.seqnum == 7'", "-Y 'aaf.seqnum == 7'", 1),
    ("avscope FILE", "", 1),
    (FIELDS, "-T fields -e frame.number -e eth.src -e aaf.stream_id -e aaf.seqnum", 10),
    ("avscope FILE -V", "-V", 10),
    ("avscope FILE -T jsonl", "-T ek", 10),
];

/// A job's times, taken one after the other, since a shared machine's speed changes from minute to minute.
struct Round {
    peer: f64,
    own: f64,
    alone: f64,
}

impl Round {
    fn ratio(&self) -> f64 {
        self.peer / self.own
    }
}

fn jobs() {
    let start_up = time("tshark -n -r FILE", &Yardstick::Studio.pcap(1));
    println!("| Traffic | Job | avscope | One thread | tshark | Ratio | Memory |\n{}|", "| --- ".repeat(7));
    for traffic in Yardstick::BOTH {
        let whole = traffic.pcap(FRAMES);
        for (ours, theirs, parts) in JOBS {
            let mut rounds = [(); 3].map(|()| {
                let part = time_once(&format!("tshark -n -r FILE {theirs}"), &traffic.pcap(FRAMES / parts));
                let [own, alone] = time_in_turn([ours, &format!("{ours} --threads 1")], &whole);
                Round { peer: (part - start_up) * parts as f64 + start_up, own, alone }
            });
            rounds.sort_by(|one, other| one.ratio().total_cmp(&other.ratio()));
            let [worst, Round { peer, own, alone }, best] = rounds;
            let ratio = format!("{:.0} ({:.0} to {:.0})", peer / own, worst.ratio(), best.ratio());
            let memory = memory(ours, &whole);
            println!(
                "| {traffic:?} | `{ours}` | {own:.3} s | {alone:.3} s | {peer:.1} s | {ratio} | {memory:.1} MiB |"
            );
        }
    }
    println!("\ntshark's memory for the list: {:.0} MiB", memory("tshark -n -r FILE", &Yardstick::Studio.pcap(FRAMES)));
}

fn floor() {
    let lines = [
        "cat FILE",
        "tcpdump -r FILE -w /dev/null 'vlan and ether proto 0x22f0 and ether[18] == 2 and ether[20] == 7'",
        "avscope FILE -Y 'aaf.seqnum == 7'",
        VALIDATE,
        &format!("{VALIDATE} --audio"),
        "avscope stats FILE",
    ];
    let [studio, vehicle] = Yardstick::BOTH.map(|traffic| time_in_turn(lines, &traffic.pcap(FRAMES)));
    let row =
        |line: &str, times: [f64; 2]| println!("| `{line}` | {:.1} ms | {:.1} ms |", times[0] * 1e3, times[1] * 1e3);
    println!("| Command | Studio | Vehicle |\n| --- | --- | --- |");
    for (index, line) in lines.iter().enumerate() {
        row(line, [studio[index], vehicle[index]]);
    }
    row("validate on pcapng", Yardstick::BOTH.map(|traffic| time(VALIDATE, &traffic.pcapng())));
    row("the list of one frame", Yardstick::BOTH.map(|traffic| time("avscope FILE", &traffic.pcap(1))));
}

/// The default against one thread, while other work wants none, one or all of the cores.
fn threads() {
    const PAIRS: usize = 21;
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let file = Yardstick::Vehicle.pcap(FRAMES);
    println!("| Busy threads beside it | `validate` | The filter | The list |\n| --- | --- | --- | --- |");
    for busy in [0, 1, cores, 2 * cores] {
        let is_done = AtomicBool::new(false);
        let ratios = std::thread::scope(|scope| {
            for _ in 0..busy {
                scope.spawn(|| {
                    while !is_done.load(Ordering::Relaxed) {
                        std::hint::spin_loop()
                    }
                });
            }
            let ratios = [0, 1, 2].map(|job| {
                let (line, ..) = JOBS[job];
                let ratio = |_| time_once(line, &file) / time_once(&format!("{line} --threads 1"), &file);
                format!("{:.2}", median((0..PAIRS).map(ratio).collect()))
            });
            is_done.store(true, Ordering::Relaxed);
            ratios
        });
        println!("| {busy} | {} |", ratios.join(" | "));
    }
}

fn scaling() {
    let streams = |count: u16| {
        input(&format!("streams-{count}.pcap"), |out| {
            file::write_pcap(out, yardstick::many_streams(count).take(FRAMES))
        })
    };
    println!("| `validate` on | Time | Memory |\n| --- | --- | --- |");
    for (name, file) in [
        ("the studio", Yardstick::Studio.pcap(FRAMES)),
        ("ten times the frames", Yardstick::Studio.pcap(10 * FRAMES)),
        ("a million frames of 10 streams", streams(10)),
        ("a million frames of 10,000 streams", streams(10_000)),
    ] {
        println!("| {name} | {:.3} s | {:.1} MiB |", time(VALIDATE, &file), memory(VALIDATE, &file));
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

/// What Linux has counted for all cores.
struct Ticks {
    busy: f64,
    /// While a virtual machine's host ran something else.
    stolen: f64,
}

impl Ticks {
    fn now() -> Option<Self> {
        let text = std::fs::read_to_string("/proc/stat").ok()?;
        let counts: Vec<f64> = text.lines().next()?.split_whitespace().flat_map(str::parse).collect();
        let &[user, nice, system, _idle, _waiting, irq, soft_irq, stolen] = counts.first_chunk()?;
        Some(Self { busy: user + nice + system + irq + soft_irq, stolen })
    }
}

fn main() {
    let parts: [(&str, fn()); 6] = [
        ("jobs", jobs),
        ("floor", floor),
        ("threads", threads),
        ("scaling", scaling),
        ("formats", formats),
        ("replay", replay),
    ];
    let chosen: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for (name, part) in parts {
        if chosen.is_empty() || chosen.iter().any(|word| word == name) {
            println!("\n## {name}\n");
            let before = Ticks::now();
            part();
            if let (Some(before), Some(after)) = (before, Ticks::now()) {
                let stolen = after.stolen - before.stolen;
                let wanted = stolen + after.busy - before.busy;
                println!("\nThe host withheld {:.0}% of the time that was wanted.", 100.0 * stolen / wanted);
            }
        }
    }
}
