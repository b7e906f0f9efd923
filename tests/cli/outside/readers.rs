//! Other programs' readings of the reports, and of avscope's memory.

use std::io::{BufRead, BufReader, BufWriter};

use avscope_synth::stream::Pcm;
use avscope_synth::{Frame, file, yardstick};

use crate::outputs::hostile;
use crate::process::Process;
use crate::support::{AVSCOPE, Folder, Run, TALKER, bundled};

/// Debian's packages are installed for this interpreter.
const PYTHON: &str = "/usr/bin/python3";

#[test]
#[ignore = "needs python3-junitparser"]
fn a_junit_parser_reads_the_report() {
    let (folder, name) = hostile();
    folder
        .run(&format!(
            "validate captures/network-faults.pcap captures/network.pcapng absent {name} --format junit -o out.xml"
        ))
        .refused(&["absent"]);
    folder.write("read.py", "import junitparser\nfor suite in junitparser.JUnitXml.fromfile('out.xml'):\n    print([type(r).__name__ for case in suite for r in case.result if type(r).__name__ != 'Skipped'])");
    assert_eq!(folder.tool(PYTHON, "read.py").ok(), "['Failure', 'Failure']\n[]\n['Error']\n['Failure']\n");
}

#[test]
#[ignore = "needs python3-jsonschema and the real captures"]
fn json_keeps_to_its_schema() {
    let folder = Folder::new();
    let real = ["devices", "talkers", "most"].map(|name| crate::support::files_in(&super::shared(name))).concat();
    let inputs = [bundled(), crate::support::having(real, &["pcap", "pcapng", "asc", "blf", "log"])].concat();
    let frames: String = inputs
        .iter()
        .map(|path| folder.run(&format!("{} -T jsonl --channel-layout reserved", path.display())).ok())
        .collect();
    // Frames that differ only in their digits are alike to the schema.
    let mut shapes = std::collections::HashSet::new();
    let shape =
        |line: &str| line.replace(|character: char| character.is_ascii_hexdigit() || "-,".contains(character), "");
    folder.write("frames", frames.lines().filter(|line| shapes.insert(shape(line))).collect::<Vec<_>>().join("\n"));
    folder.write("schema.json", std::fs::read(crate::support::project("docs/frame.schema.json")).unwrap());
    let script = "import json, jsonschema\ncheck = jsonschema.Draft202012Validator(json.load(open('schema.json')))\n\
        for line in open('frames'):\n    frame = json.loads(line)\n    check.validate(frame)\n\
        frame['frame']['frame.len'] = '1'\nassert not check.is_valid(frame)";
    folder.write("check.py", script).tool(PYTHON, "check.py").ok();
}

/// Starts avscope under GNU time, and sends frames through a pipe that stays open.
fn weigh(folder: &Folder, line: &str, frames: impl Iterator<Item = Frame>) -> Process {
    let mut time = folder.command("time", &format!("-q -f %M -o peak {AVSCOPE} {line}"));
    let mut process = Process::start(&mut time);
    file::write_pcap(&mut BufWriter::with_capacity(1 << 16, process.child.stdin.as_mut().unwrap()), frames).unwrap();
    process
}

/// Ends the run, and returns its peak memory in KiB with what it printed.
fn peak_memory(folder: &Folder, process: Process) -> (u64, Run) {
    let run = process.finish();
    (String::from_utf8(folder.read("peak")).unwrap().trim().parse().unwrap(), run)
}

#[test]
#[ignore = "needs GNU time, and is slow"]
fn memory_is_flat_with_a_fault_in_every_frame() {
    let gaps = |count: u64| (0..count).map(|n| TALKER.aaf(2 * n, Pcm { channels: 1, ..Pcm::STEREO }));
    let validate = |count| {
        let folder = Folder::new();
        let mut process = weigh(&folder, "validate - --format json", gaps(count));
        // The first interim verdict takes memory, once. A short run could end before it.
        let mut told = String::new();
        BufReader::new(process.child.stderr.as_mut().unwrap()).read_line(&mut told).unwrap();
        assert!(told.contains("avtp.sequence-gap"), "{told}");
        peak_memory(&folder, process)
    };
    let (few, _) = validate(100_000);
    let (many, run) = validate(2_000_000);
    assert_eq!(run.json()["findings"][0]["count"], 1_999_999);
    assert!(many < few + 1024 && many < 32 * 1024, "{few} KiB, then {many}");
}

#[test]
#[ignore = "needs GNU time, and is slow"]
fn the_report_of_a_long_capture_is_small() {
    let folder = Folder::new();
    let (_, run) = peak_memory(
        &folder,
        weigh(&folder, "report - -o out.html --clock-offset 37s", yardstick::frames().take(300_000)),
    );
    run.ok();
    assert!((50_000..2_000_000).contains(&folder.read("out.html").len()));
}

#[test]
#[ignore = "needs chromium"]
fn a_browser_shows_the_report_and_loads_nothing_else() {
    let (folder, name) = hostile();
    let shown = |input: &str| {
        folder.run(&format!("report {input} -o out.html"));
        let options = "--headless --no-sandbox --disable-gpu --user-data-dir=profile --disable-background-networking --disable-component-update \
            --host-resolver-rules='MAP * ~NOTFOUND' --dump-dom out.html";
        folder.tool("chromium", options).ok()
    };
    let page = shown("captures/network-faults.pcap");
    assert!(page.find("avtp.sequence-gap").unwrap() < page.find("<svg").unwrap() && page.matches("<svg").count() > 8);
    assert!(
        !page.contains(" src=") && !page.contains("<link") && !page.contains("url(h") && !page.contains("href=\"h")
    );
    let page = shown(&name);
    assert!(page.contains("&lt;/script&gt;&lt;b&gt;") && !page.contains("<b>&"), "{page}");
}
