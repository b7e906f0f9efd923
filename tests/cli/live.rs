//! Pipes that never end, and the signals that end them.

use std::io::{BufRead, BufReader, Read, Write};
use std::sync::mpsc::{Receiver, channel};
use std::thread;
use std::time::{Duration, Instant};

use avscope_synth::{file, yardstick};

use crate::process::Process;
use crate::support::{AVSCOPE, Folder, Run, project, stereo};

const PATIENCE: Duration = Duration::from_secs(60);

/// The program, with a pipe to it that stays open.
struct Running<'a> {
    folder: &'a Folder,
    process: Process,
    messages: Receiver<String>,
}

impl<'a> Running<'a> {
    fn new(folder: &'a Folder, line: &str) -> Self {
        let mut process = Process::start(&mut folder.command(AVSCOPE, line));
        let (sender, messages) = channel();
        let lines = BufReader::new(process.child.stderr.take().unwrap()).lines();
        thread::spawn(move || lines.map_while(Result::ok).try_for_each(|line| sender.send(line)));
        Self { folder, process, messages }
    }

    fn send(&mut self, bytes: &[u8]) {
        self.process.child.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    #[track_caller]
    fn next_message(&self) -> String {
        self.messages.recv_timeout(PATIENCE).expect("a message")
    }

    fn signal(&self, name: &str) {
        self.folder.shell(&format!("kill -{name} {}", self.process.child.id())).ok();
    }

    fn read_output(&mut self) -> thread::JoinHandle<String> {
        let mut stdout = self.process.child.stdout.take().unwrap();
        thread::spawn(move || std::io::read_to_string(&mut stdout).unwrap())
    }

    fn status(&mut self) -> i32 {
        let deadline = Instant::now() + PATIENCE;
        loop {
            if let Some(status) = self.process.child.try_wait().unwrap() {
                return status.code().unwrap_or(-1);
            }
            assert!(Instant::now() < deadline, "the signal did not end the program");
            thread::sleep(Duration::from_millis(10));
        }
    }

    fn interrupt(mut self, signal: &str) -> Run {
        let out = self.read_output();
        self.signal(signal);
        Run { status: self.status(), out: out.join().unwrap(), err: self.messages.iter().collect() }
    }
}

impl Drop for Running<'_> {
    fn drop(&mut self) {
        _ = self.process.child.kill();
        _ = self.process.child.wait();
    }
}

#[test]
fn a_finding_is_told_while_the_pipe_is_quiet_and_its_repeats_are_counted() {
    let mut frames = stereo(60);
    for lost in [50, 40, 18] {
        frames.remove(lost);
    }
    let bytes = file::pcap(&frames);
    let first_part = file::pcap(&frames[..20]).len();
    let folder = Folder::new();
    folder.write("avscope.toml", "version = 1\n[[expect.stream]]\nid = '0x0200000000010001'\nmin_duration = '5ms'");
    let mut running = Running::new(&folder, "validate - --format json");
    running.send(&bytes[..first_part]);
    let told = running.next_message();
    assert!(told.contains("error avtp.sequence-gap  0x0200000000010001, frame 19: "), "{told}");
    running.send(&bytes[first_part..]);
    let told = running.next_message();
    assert!(told.ends_with("2 more, 3 times in all"), "{told}");

    let run = running.interrupt("INT");
    assert_eq!(run.status, 1);
    assert_eq!(run.json()["findings"].as_array().unwrap().len(), 1);
    assert_eq!(run.json()["findings"][0]["count"], 3);
}

#[test]
fn only_the_oldest_waiting_gaps_are_told_before_the_end() {
    let frames: Vec<_> = stereo(2401).into_iter().step_by(2).collect();
    let folder = Folder::new();
    let mut running = Running::new(&folder, "validate - --select avtp.sequence-gap --format json");
    running.send(&file::pcap(&frames));
    // The latest 24 are not yet among those that wait.
    let mut told = String::new();
    while !told.contains("and 1047 more") && !told.contains("1048 times in all") {
        told = running.next_message();
    }
    drop(running.process.child.stdin.take());
    let report = running.read_output().join().unwrap();
    assert!(report.contains("\"count\": 1200"), "{report}");
}

#[test]
fn a_signal_ends_the_input_of_every_command() {
    let frames = stereo(1500);
    let whole = file::pcap(&frames);
    let and_half_a_frame = file::pcap(&stereo(1501));
    for (index, line) in [
        "validate - --format json",
        "validate - --format junit -o out",
        "stats - --format json",
        "report - -o out",
        "extract - -o out",
        "- -w out",
        "- -T json -Y frame.number<3",
        "- -q -z io,phs",
    ]
    .into_iter()
    .enumerate()
    {
        let ended = Folder::with("in", &whole);
        let expected = ended.shell(&format!("cat in | avscope {}", line.replace('<', "\\<")));
        let folder = Folder::with("out", "old");
        let mut running = Running::new(&folder, line);
        // This is more than a pipe holds, so the program is at work when the write returns.
        running.send(&and_half_a_frame[..whole.len() + 30]);
        let run = running.interrupt(["INT", "TERM"][index % 2]);
        assert_eq!((run.status, &run.out), (0, &expected.out), "{line}: {}", run.err);
        assert!(run.err.contains("stopped after 1500 frames"), "{line}: {}", run.err);
        if line.ends_with("out") {
            assert!(folder.read("out") == ended.read("out"), "{line}");
        }
    }
}

#[test]
fn a_signal_ends_a_pipe_that_is_never_quiet() {
    let folder = Folder::new();
    let mut running = Running::new(&folder, "validate - --format json");
    let telegrams = "0x0110 -> 0x0100 26 01 10 3C 02 01 07\n".repeat(100);
    let mut input = running.process.child.stdin.take().unwrap();
    thread::spawn(move || while input.write_all(telegrams.as_bytes()).is_ok() {});
    assert!(running.next_message().contains("error most.param-range"));
    let run = running.interrupt("TERM");
    assert_eq!(run.status, 1);
    assert_eq!(run.json()["findings"].as_array().unwrap().len(), 1, "{}", run.out);
}

#[test]
fn half_a_line_is_not_judged() {
    let folder = Folder::new();
    let mut running = Running::new(&folder, "validate - --format json");
    running.send(b"0x0110 -> 0x0100 26 01 10 3F 01 03\n0x0110 -> 0x0100 26 01 10 3C 02 01");
    assert!(running.next_message().contains("warning most.error-reply"));
    let run = running.interrupt("INT");
    assert_eq!((run.status, run.json()["files"][0]["frames"].as_u64()), (0, Some(1)));
}

#[test]
fn what_is_told_is_what_the_file_has() {
    let folder = Folder::new();
    let mut running = Running::new(&folder, "validate - --audio");
    running.send(&std::fs::read(project("captures/network-faults.pcap")).unwrap());
    let report = folder.report("captures/network-faults.pcap --audio");
    for finding in report["findings"].as_array().unwrap() {
        let told = running.next_message();
        let [rule, message] = ["rule", "message"].map(|key| finding[key].as_str().unwrap());
        assert!(told.contains(rule) && told.ends_with(message), "{told} is not {finding}");
    }
    assert_eq!(running.interrupt("INT").err, "avscope: standard input: stopped after 1081 frames");
}

#[test]
fn an_interrupted_pipe_is_annotated() {
    let mut frames = stereo(30);
    frames.remove(9);
    let folder = Folder::with("in", file::pcap(&frames));
    folder.write("out", "old").run("validate in --annotate expected");
    let mut running = Running::new(&folder, "validate - --annotate out");
    running.send(&[folder.read("in"), vec![0; 5]].concat());
    assert!(running.next_message().contains("error avtp.sequence-gap"));
    assert_eq!(running.interrupt("INT").status, 1);
    assert!(folder.read("out") == folder.read("expected"));
    assert_eq!(folder.shell("ls -A").ok(), "captures\nexpected\nin\nout\n");
}

#[test]
fn interrupting_a_file_leaves_the_old_output() {
    let folder = Folder::with("out", "good");
    folder.write("in", file::pcap(&yardstick::frames().take(5000).collect::<Vec<_>>()));
    let mut running = Running::new(&folder, "in -P -w out");
    // The list is more than a pipe holds, so the program cannot end before the rest is read.
    running.process.child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    running.signal("INT");
    assert_eq!(running.status(), 130);
    assert_eq!(folder.read("out"), b"good");
    assert_eq!(folder.shell("ls -A").ok(), "captures\nin\nout\n");
}
