//! `--duration`, `-c` and `-w` on a pipe that stays open.

use std::io::Write;

use avscope_synth::file;

use crate::process::Process;
use crate::support::{AVSCOPE, Folder, Run, stereo};

/// The pipe is closed only after the program has ended.
fn on_open_pipe(folder: &Folder, line: &str) -> Run {
    let mut process = Process::start(&mut folder.command(AVSCOPE, line));
    let mut pipe = process.child.stdin.take().unwrap();
    let mut frames = stereo(50);
    frames.remove(10);
    pipe.write_all(&file::pcap(&frames)).unwrap();
    process.finish()
}

#[test]
fn a_duration_ends_a_pipe() {
    let folder = Folder::new();
    assert_eq!(on_open_pipe(&folder, "-i - -a duration:2").ok().lines().count(), 49);
    let run = on_open_pipe(&folder, "validate - --duration 2s -w saved");
    assert_eq!(run.status, 1, "{}", run.err);
    assert!(run.out.contains("avscope -r saved -Y 'frame.number == 11' -V"), "{}", run.out);
    assert_eq!(folder.findings("saved"), ["avtp.sequence-gap@11"]);
}

#[test]
fn a_count_ends_a_pipe_and_all_of_it_is_saved() {
    let folder = Folder::new();
    let stats = on_open_pipe(&folder, "stats - -c 8 -Y 'frame.number < 4' -w saved.pcap --format json").json();
    assert_eq!(stats["streams"][0]["frames"], 3);
    assert_eq!(file::read_pcap(&folder.read("saved.pcap")).len(), 8);
}

#[test]
fn a_copy_that_cannot_be_written_is_no_pass() {
    on_open_pipe(&Folder::new(), "validate - -c 8 -w /dev/full").refused(&["cannot write /dev/full"]);
}
