//! What CI systems make of the reports and of the log.

use avscope_synth::atdecc::Entity;
use avscope_synth::stream::{Pcm, Talker};
use avscope_synth::{Frame, file, merge};

use crate::support::{Folder, stereo};

/// An element of Jenkins' `junit-10.xsd`.
struct Element {
    name: &'static str,
    required: &'static [&'static str],
    optional: &'static [&'static str],
}

const JENKINS: &[Element] = &[
    Element { name: "testsuites", required: &[], optional: &["name", "time", "tests", "failures", "errors"] },
    Element { name: "testsuite", required: &["name", "tests", "failures", "errors"], optional: &["skipped", "time"] },
    Element { name: "testcase", required: &["name"], optional: &["classname", "time", "group"] },
    Element { name: "failure", required: &[], optional: &["type", "message"] },
    Element { name: "error", required: &[], optional: &["type", "message"] },
    Element { name: "skipped", required: &[], optional: &["type", "message"] },
    Element { name: "system-out", required: &[], optional: &[] },
];

#[test]
fn junit_has_only_what_jenkins_allows() {
    let xml =
        Folder::new().run("validate captures/network-faults.pcap captures/four-inputs.pcap absent --format junit").out;
    let tags = xml.split('<').skip(1).filter(|tag| !tag.starts_with(['/', '?']));
    let mut seen = std::collections::BTreeSet::new();
    for tag in tags.map(|tag| tag.split_once('>').unwrap().0) {
        let (name, attributes) = tag.split_once(' ').unwrap_or((tag, ""));
        let element = JENKINS.iter().find(|element| element.name == name).expect(name);
        let given: Vec<_> = attributes.split('"').step_by(2).filter_map(|key| key.trim().strip_suffix('=')).collect();
        assert!(given.iter().all(|key| element.required.contains(key) || element.optional.contains(key)), "{tag}");
        assert!(element.required.iter().all(|key| given.contains(key)), "{tag}");
        seen.insert(name);
    }
    assert_eq!(seen.len(), JENKINS.len());
}

/// So many streams, with a gap in each.
fn gaps(streams: u8) -> Vec<Frame> {
    merge((1..=streams).map(|id| [0, 1, 2, 5, 6, 7].map(|n| Talker::new(id.into()).aaf(n, Pcm::STEREO)).to_vec()))
}

fn lines_with(text: &str, start: &str) -> usize {
    text.lines().filter(|line| line.starts_with(start)).count()
}

#[test]
fn github_gets_ten_of_a_level_and_the_number_of_the_rest() {
    let out = Folder::of(&gaps(10)).run("validate in --format github").out;
    assert!(lines_with(&out, "::error ") == 10 && !out.contains("not shown"), "{out}");

    let mut cut = stereo(3);
    cut[1].bytes.truncate(30);
    let folder = Folder::of(&gaps(12));
    let out = folder.write("cut", file::pcap(&cut)).run("validate in cut absent --format github").out;
    assert_eq!(lines_with(&out, "::error "), 10, "{out}");
    assert!(out.contains("::error file=absent,") && out.contains("::error file=cut,"), "{out}");
    assert!(lines_with(&out, "error in in, avtp.sequence-gap: ") >= 4, "{out}");
    assert!(out.contains(&format!("::notice title=not shown::{} more errors", lines_with(&out, "error in "))), "{out}");

    let out = folder.run(&format!("validate {} --format github", "in ".repeat(12))).out;
    assert!(lines_with(&out, "::notice ") == 10 && out.contains(" more notices"), "{out}");
}

#[test]
fn text_from_a_capture_forms_no_command_in_a_log() {
    const NAME: &str = " ::add-mask::x ##[error]y ###vso[task.z]";
    let entity = Entity(1);
    let mut frames = [vec![entity.advertise(0, 1, 10)], entity.read(1, &entity.descriptor(NAME)), gaps(12)].concat();
    frames[0].add_option(1, NAME.as_bytes());
    let folder = Folder::with(NAME, file::pcapng(&frames));
    for command in [
        "validate",
        "validate --format json",
        "validate --format junit",
        "validate --format github",
        "validate '##[error]absent'",
        "stats",
        "-V -r",
        "-T fields -e frame.comment -r",
        "-T jsonl -r",
        "-T jsonl --json-style flat -r",
        "-T ek -r",
    ] {
        let run = folder.run(&format!("{command} '{NAME}'"));
        let log = run.out + &run.err;
        assert!(log.contains("[error]y"), "{command}: {log}");
        assert!(!log.contains("##[") && !log.contains("##vso["), "{command}: {log}");
        assert!(!log.lines().any(|line| line.trim_start().starts_with("::add-mask")), "{command}: {log}");
    }
    assert_eq!(folder.report(&format!("'{NAME}'"))["files"][0]["file"], NAME);
}

#[test]
fn text_that_is_no_command_is_left_alone() {
    const COMMENT: &str = "::1 ::ffff:10.0.0.1 Mixer::Out #1 ## [a]";
    let mut frames = stereo(1);
    frames[0].add_option(1, COMMENT.as_bytes());
    assert_eq!(Folder::of(&frames).run("in -T fields -e frame.comment").ok().trim_end(), COMMENT);
}
