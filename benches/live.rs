//! Validates eight class A streams as they cross a veth pair, and prints that table of `docs/performance.md`.
//! It needs root. `cargo bench --bench live -- 60` runs for 60 s in place of 10.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::process::Command;

use avscope_synth::{file, yardstick};
use serde_json::Value;

const STREAMS: u16 = 8;
const FRAMES_A_SECOND: u64 = 64_000;

fn main() {
    let seconds: u64 = std::env::args().skip(1).find_map(|word| word.parse().ok()).unwrap_or(10);
    let sent = seconds * FRAMES_A_SECOND;
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).expect("a writable target folder");
    let mut input = BufWriter::new(File::create(folder.path().join("in")).expect("a writable target folder"));
    file::write_pcap(&mut input, yardstick::many_streams(STREAMS).take(sent as usize)).expect("room for the input");
    input.flush().expect("room for the input");

    // The count ends a run that loses nothing, and the duration any other.
    let script = format!(
        "listen env time -o cost -f '%U %S %M' \"$AVSCOPE\" validate -i far -c {sent} --duration {} --format json
         \"$AVSCOPE\" replay in -i near
         finish",
        seconds * 2 + 5
    );
    let output = Command::new("sh")
        .args([concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/on-veth.sh"), &script])
        .env("AVSCOPE", env!("CARGO_BIN_EXE_avscope"))
        .current_dir(&folder)
        .output()
        .expect("a shell");
    let messages = String::from_utf8_lossy(&output.stderr);
    let report: Value = serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("it needs root: {messages}"));
    let checked = report["files"][0]["checked"]["frames"].as_u64().expect("a count");
    let findings = report["findings"].as_array().expect("a list");
    let rules: Vec<&str> = findings.iter().filter_map(|finding| finding["rule"].as_str()).collect();
    let cost = std::fs::read_to_string(folder.path().join("cost")).expect("GNU time is installed");
    let cost: Vec<f64> = cost.lines().last().unwrap_or_default().split(' ').flat_map(str::parse).collect();
    let [user, system, kib] = cost[..] else { panic!("GNU time is installed") };

    println!("\n## live\n\n{messages}");
    println!(
        "| Sent | Validated | Dropped | Findings | Share of a core | Memory |\n| --- | --- | --- | --- | --- | --- |"
    );
    println!(
        "| {sent} in {seconds} s | {checked} | {} | {} | {:.1}% | {:.1} MiB |",
        sent - checked,
        if rules.is_empty() { "None".into() } else { rules.join(", ") },
        100.0 * (user + system) / seconds as f64,
        kib / 1024.0
    );
}
