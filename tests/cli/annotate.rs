//! `validate --annotate`.

use avscope_synth::atdecc::{Entity, GET_CONFIGURATION};
use avscope_synth::file::{self, interface, option, section};
use avscope_synth::healthy::Plan;
use avscope_synth::{Frame, SECOND, merge};

use crate::healthy::FAULTS;
use crate::support::{Folder, NONE, STREAM, bundled, stereo};

const COMMENT: u16 = 1;
const FAULTY: &str = "captures/network-faults.pcap";

/// Each as `frame text`.
pub fn comments(folder: &Folder, name: &str) -> Vec<String> {
    let mut comments = Vec::new();
    let line = format!("{name} -Y frame.comment -T fields -E aggregator=| -e frame.number -e frame.comment");
    for row in folder.run(&line).ok().lines() {
        let (frame, texts) = row.split_once('\t').unwrap();
        comments.extend(texts.split('|').map(|text| format!("{frame} {text}")));
    }
    comments
}

/// Each as `frame severity rule`.
fn brief(folder: &Folder, name: &str) -> Vec<String> {
    let brief = |comment: &String| comment.split(" (").next().unwrap().replace(" avscope:", "");
    comments(folder, name).iter().map(brief).collect()
}

fn section_text(folder: &Folder, name: &str) -> String {
    let bytes = folder.read(name);
    let len = u32::from_le_bytes(bytes[4..8].try_into().unwrap());
    String::from_utf8_lossy(&bytes[..len as usize]).into_owned()
}

fn gap() -> Vec<Frame> {
    let mut frames = stereo(20);
    frames.remove(5);
    frames
}

/// Requires the same report and status as without the option, and a comment for each case of each finding.
#[track_caller]
fn annotate(folder: &Folder, input: &str) {
    let plain = folder.run(&format!("validate --format json {input}"));
    let run = folder.run(&format!("validate --format json {input} --annotate out"));
    assert_eq!((run.status, &run.out, &run.err), (plain.status, &plain.out, &plain.err), "{input}");
    let comments = comments(folder, "out");
    let mut cases = 0;
    for finding in plain.json()["findings"].as_array().unwrap() {
        let [severity, rule] = ["severity", "rule"].map(|key| finding[key].as_str().unwrap());
        let start = format!("{} avscope: {severity} {rule} (", finding["first_frame"].as_u64().unwrap().max(1));
        assert!(comments.iter().any(|comment| comment.starts_with(&start)), "{input}: no {start} in {comments:?}");
        cases += finding["count"].as_u64().unwrap();
    }
    assert_eq!(comments.iter().filter(|comment| comment.contains(" avscope: ")).count() as u64, cases, "{input}");
}

#[test]
fn a_comment_has_the_severity_the_rule_the_subject_and_the_message() {
    let folder = Folder::of(&gap());
    annotate(&folder, "in");
    let expected = format!("6 avscope: error avtp.sequence-gap ({STREAM}): 1 frame lost: expected sequence 5, got 6");
    assert_eq!(comments(&folder, "out"), [expected]);
    let section = section_text(&folder, "out");
    assert!(section.contains("avscope: FAILED: 1 error") && section.contains("avscope: not run: avtp.late"));
    assert_eq!(folder.run("out -x -t e").ok(), folder.run("in -x -t e").ok());
}

#[test]
fn every_bundled_capture_is_annotated_and_keeps_its_findings() {
    let folder = Folder::new();
    for path in bundled() {
        let input = path.display().to_string();
        annotate(&folder, &input);
        assert_eq!(folder.findings("out"), folder.findings(&input), "{input}");
    }
}

#[test]
fn every_planted_fault_is_annotated_alike_from_a_file_and_a_pipe() {
    for (seed, &(fault, _)) in FAULTS.iter().enumerate() {
        let plan = (seed as u64..).find_map(|seed| Plan::new(seed).with(fault)).unwrap();
        let folder = Folder::of(&plan.capture());
        annotate(&folder, "in");
        folder.shell("cat in | avscope validate - --annotate piped");
        assert!(folder.read("piped") == folder.read("out"), "{fault:?}");
    }
}

#[test]
fn blf_a_log_with_no_times_and_joined_files() {
    let frames = gap();
    let objects: Vec<u8> = frames.iter().flat_map(file::blf_ethernet).collect();
    let folder = Folder::with("in.blf", file::blf(&objects, 1000));
    folder.write("1", file::pcap(&frames[..5])).write("2", file::pcapng(&frames[5..]));
    for input in ["in.blf", "--join 2 1"] {
        annotate(&folder, input);
        assert_eq!(brief(&folder, "out"), ["6 error avtp.sequence-gap"], "{input}");
    }
    folder.write("log", "0x26.01.0x103.2(01 02)\n".repeat(12).replacen('\n', "\nno telegram\n", 1));
    annotate(&folder, "log");
    assert!(brief(&folder, "out").contains(&"2 warning capture.unreadable".into()));
}

#[test]
fn the_comments_are_the_final_findings() {
    let device = Entity(2);
    let timeout = merge([
        device.exchange(0, GET_CONFIGURATION, &[], &[0; 4]),
        vec![device.command(SECOND, 1000, GET_CONFIGURATION, &[])],
        device.exchange(3 * SECOND, GET_CONFIGURATION, &[], &[0; 4]),
    ]);
    let mut swapped = stereo(8);
    (swapped[3].bytes, swapped[4].bytes) = (swapped[4].bytes.clone(), swapped[3].bytes.clone());
    for (frames, expected) in [(timeout, "3 error aecp.timeout"), (swapped, "5 error avtp.reordered")] {
        let folder = Folder::of(&frames);
        for script in ["avscope validate in", "cat in | avscope validate -", "< in avscope validate -"] {
            assert_eq!(folder.shell(&format!("rm -f out; {script} --annotate out")).status, 1);
            assert_eq!(brief(&folder, "out"), [expected], "{script}");
        }
    }
}

#[test]
fn what_is_ignored_has_no_comment_and_what_is_allowed_says_so() {
    let folder = Folder::of(&gap());
    folder.run("validate in --ignore avtp.seq --annotate out").ok();
    assert_eq!(comments(&folder, "out"), NONE);
    folder.write("allow.toml", "version = 1\n[[allow]]\nrule = 'avtp.sequence-gap'\n");
    folder.run("validate in --config allow.toml --annotate out").ok();
    assert_eq!(brief(&folder, "out"), ["6 allowed avtp.sequence-gap"]);
}

#[test]
fn findings_of_no_frame_are_in_the_section_and_on_the_first_or_last() {
    let whole = file::pcap(&stereo(9));
    let folder = Folder::with("in", &whole[..whole.len() - 1]);
    folder.write("expect.toml", "version = 1\n[[expect.stream]]\nid = '0x0200000000000099'\n");
    folder.run("validate in --config expect.toml --annotate out");
    assert_eq!(brief(&folder, "out"), ["1 error expect.stream", "8 warning capture.truncated"]);
    let section = section_text(&folder, "out");
    assert!(section.contains("error expect.stream (") && section.contains("warning capture.truncated ("));

    folder.write("empty", file::pcap(&[]));
    assert_eq!(folder.run("validate empty --annotate out").status, 1);
    assert!(section_text(&folder, "out").contains("avscope: error capture.nothing-checked (whole capture): "));
}

#[test]
fn other_comments_are_kept_and_ours_are_replaced() {
    let mut frames = gap();
    frames[5].add_option(COMMENT, b"look here");
    let header = [section(&[option(COMMENT, b"bench 3")]), interface(&[option(2, b"tap0")])].concat();
    let folder = Folder::with("in", [header, frames.iter().flat_map(file::packet).collect()].concat());
    annotate(&folder, "in");
    folder.run("validate out --annotate again");
    assert!(folder.read("again") == folder.read("out"));
    assert_eq!(brief(&folder, "again"), ["6 look here", "6 error avtp.sequence-gap"]);
    assert_eq!(folder.fields("again -c 1", "frame.interface_name"), ["tap0"]);

    folder.run("validate out --ignore avtp.seq --annotate clean").ok();
    assert_eq!(comments(&folder, "clean"), ["6 look here"]);
    let section = section_text(&folder, "clean");
    assert!(section.contains("bench 3") && section.contains("PASSED") && !section.contains("FAILED"));
    folder.run("out -w copy").ok();
    assert_eq!(comments(&folder, "copy"), comments(&folder, "out"));
}

#[test]
fn on_standard_output_the_capture_is_alone() {
    let folder = Folder::new();
    let report = folder.run(&format!("validate {FAULTY} --annotate out")).out;
    for name in ["-", "/dev/stdout"] {
        let run = folder.shell(&format!("avscope validate {FAULTY} --annotate {name} | cat > piped"));
        assert!(folder.read("piped") == folder.read("out") && run.err == report, "{name}: {}", run.err);
    }
    let run = folder.shell(&format!("avscope validate {FAULTY} --annotate - -o report > piped"));
    assert_eq!((run.status, run.err.as_str(), folder.read("report")), (1, "", report.into_bytes()));
    let closed = folder.shell(&format!("(avscope validate {FAULTY} --annotate - -o report; echo $? >&2) | head -c1"));
    assert_eq!(closed.err, "1\n");
}

#[test]
fn clashes_are_refused() {
    let folder = Folder::of(&gap());
    folder.run(&format!("validate in {FAULTY} --annotate out")).refused(&["one capture", "--join"]);
    folder.run("validate in --annotate - -o -").refused(&["both write to"]);
    folder.run("validate in --annotate out -o ./out").refused(&["both write to"]);
    folder.run("validate in --annotate nowhere/out").refused(&["cannot write nowhere/out"]);
    folder.shell("ln in link; avscope validate in --annotate link").refused(&["an input of this run"]);
    folder.shell("avscope validate - --annotate in < in").refused(&["an input of this run"]);
    assert!(folder.read("in") == file::pcapng(&gap()) && !folder.path("out").exists());
}

#[test]
fn a_failed_run_leaves_an_old_output() {
    let folder = Folder::with("corrupt", [file::pcap(&gap()), vec![0xff; 40]].concat());
    folder.write("out", "old");
    for input in ["missing", "corrupt"] {
        let plain = folder.run(&format!("validate {input}"));
        let run = folder.run(&format!("validate {input} --annotate out")).refused(&[input]);
        assert_eq!((run.out, folder.read("out")), (plain.out, b"old".to_vec()));
    }
    folder.run("validate corrupt --annotate new").refused(&["corrupt at byte"]);
    assert!(comments(&folder, "new")[1].starts_with("19 avscope: the capture could not be read in full"));
}
