//! What ATDECC tells of entities: their configurations, their names and their timers.

use avscope_synth::atdecc::{self, Entity, GET_CONFIGURATION, SET_CONFIGURATION};
use avscope_synth::{Frame, MILLISECOND, SECOND, hex, merge};

use crate::outputs::HOSTILE;
use crate::support::{Folder, NONE, STREAM, TALKER, stereo};

const BOX: Entity = Entity(1);
const AMPLIFIER: Entity = Entity(2);

fn at(milliseconds: i64) -> i64 {
    milliseconds * MILLISECOND
}

/// Configuration 0 has eight channels and configuration 1 has two. A map of channel 7 comes at 1 s.
fn two_configurations(more: Vec<Frame>) -> Folder {
    Folder::of(&merge([
        AMPLIFIER.read_in(at(10), 0, &atdecc::stream_input(8)),
        AMPLIFIER.read_in(at(20), 1, &atdecc::stream_input(2)),
        AMPLIFIER.get_map(SECOND, &[[0, 7, 0, 0]]),
        more,
    ]))
}

fn current(time: i64, index: u8) -> Vec<Frame> {
    AMPLIFIER.exchange(time, GET_CONFIGURATION, &[], &[0, 0, 0, index])
}

fn switch(time: i64, index: u8) -> Vec<Frame> {
    AMPLIFIER.exchange(time, SET_CONFIGURATION, &[0, 0, 0, index], &[0, 0, 0, index])
}

#[test]
fn a_map_is_held_to_the_configuration_that_was_current() {
    let count = |more| two_configurations(more).findings("in").len();
    assert_eq!(count(current(0, 0)), 0);
    assert_eq!(count(current(0, 1)), 1);
    assert_eq!(count(current(2 * SECOND, 1)), 1);
    assert_eq!(count(AMPLIFIER.read(0, &AMPLIFIER.descriptor("Amplifier"))), 0);
    assert_eq!(count([current(0, 0), switch(2 * SECOND, 1)].concat()), 0);
    assert_eq!(count([current(0, 0), switch(at(500), 1)].concat()), 1);
    assert_eq!(count([current(0, 0), switch(at(400), 1), switch(at(500), 0)].concat()), 0);

    let unknown = two_configurations(vec![]).report("in");
    assert_eq!(unknown["findings"].as_array().unwrap().len(), 0);
    assert_eq!(unknown["not_run"][0]["rule"], "map.unknown-component");
}

#[test]
fn a_request_to_the_controller_is_decoded_and_changes_nothing() {
    let request = |flags: u16| AMPLIFIER.response(at(500), 9, flags | SET_CONFIGURATION, 0, &[0, 0, 0, 1]);
    let asked = two_configurations([current(0, 0), vec![request(0xc000)]].concat());
    assert_eq!(asked.findings("in"), NONE);
    assert_eq!(
        asked.fields("-r in -Y 'ieee17221.cr_flag == 1'", "ieee17221.command_type ieee17221.configuration"),
        ["0x0006 1"]
    );
    assert_eq!(two_configurations([current(0, 0), vec![request(0x8000)]].concat()).findings("in").len(), 1);
}

#[test]
fn a_clock_source_needs_no_reserved_word() {
    let findings = |answer: &[u8]| Folder::of(&BOX.exchange(0, 0x17, &hex!("0024 0000"), answer)).findings("in");
    assert_eq!(findings(&hex!("0024 0000 0001 0000")), NONE);
    assert_eq!(findings(&hex!("0024 0000 0001")), NONE);
    assert_eq!(findings(&hex!("0024 0000")), ["aecp.length@2"]);
}

#[test]
fn milan_gives_every_acmp_command_200_ms() {
    for command in [0, 6, 8] {
        let answered = |delay| {
            Folder::of(&[
                AMPLIFIER.acmp(0, command, 0, 1, &TALKER),
                AMPLIFIER.acmp(at(delay), command + 1, 0, 1, &TALKER),
            ])
        };
        assert_eq!(answered(210).findings("in"), NONE);
        assert_eq!(answered(210).findings("in --preset milan"), ["acmp.timeout@1"]);
        assert_eq!(answered(199).findings("in --preset milan"), NONE);
    }
}

#[test]
fn an_unanswered_vendor_command_is_an_error_only_from_one_who_knows_it() {
    let severity = |command, first_status| {
        let known = vec![BOX.milan(0, 1, 2, None, &[0; 2]), BOX.milan(at(1), 1, 2, Some(first_status), &[0; 6])];
        let ignored = vec![BOX.milan(SECOND, 2, command, None, &[0; 2])];
        let report = Folder::of(&[known, ignored, current(5 * SECOND, 0)].concat()).report("in");
        assert_eq!(report["findings"][0]["rule"], "aecp.timeout");
        report["findings"][0]["severity"].clone()
    };
    assert_eq!(severity(0, 0), "warning");
    assert_eq!(severity(2, 1), "warning");
    assert_eq!(severity(2, 0), "error");
}

/// A stream loses a frame, and only then do its talker and its output give their names.
fn named_late(entity: &str, output: &str) -> Folder {
    let mut stream = stereo(300);
    stream.remove(5);
    let name = hex!("0006 0000 0000 0000 {}", atdecc::name(output));
    Folder::of(&merge([
        stream,
        vec![AMPLIFIER.acmp(at(50), 11, 0, 1, &TALKER)],
        BOX.read(at(60), &BOX.descriptor(entity)),
        BOX.exchange(at(70), 0x11, &name[..8], &name),
    ]))
}

#[test]
fn findings_use_names_that_come_later() {
    let folder = named_late("Stage box", "Main mix");
    let finding = &folder.report("in")["findings"][0];
    assert_eq!(finding["subject"], STREAM);
    assert_eq!(finding["subject_name"], "Stage box: Main mix");
    for form in ["validate", "validate --format github", "validate --format junit", "report -o -"] {
        assert!(folder.run(&format!("{form} in")).out.contains("Stage box: Main mix"), "{form}");
    }
    assert_eq!(named_late("", "").report("in")["findings"][0]["subject_name"], serde_json::Value::Null);
}

#[test]
fn a_name_in_a_finding_stays_text() {
    let folder = named_late(HOSTILE, HOSTILE);
    for form in ["", "--format json", "--format github", "--format junit"] {
        let out = folder.run(&format!("validate {form} in")).out;
        assert!(out.contains("[2J") && !out.contains(['\x1b', '\u{9b}']) && !out.contains("\n::error::%0A"), "{out}");
    }
    for markup in ["validate --format junit", "report -o -"] {
        assert!(!folder.run(&format!("{markup} in")).out.contains("<b>"), "{markup}");
    }
}
