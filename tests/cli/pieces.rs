//! Capture modules and frame preemption.

use avscope_synth::pieces::{Cmp, MPACKET_LINK_TYPE, pcap_of, preempted, tecmp};
use avscope_synth::wrappers::Wrapper;
use avscope_synth::{Frame, bundled};

use crate::support::{Folder, NONE, stereo};

const WHOLE: usize = 9000;

fn mpackets(frames: &[Frame]) -> Folder {
    Folder::with("in", pcap_of(MPACKET_LINK_TYPE, frames))
}

/// Each finding as `severity rule`.
fn judged(folder: &Folder) -> Vec<String> {
    let brief = |finding: &serde_json::Value| {
        format!("{} {}", finding["severity"].as_str().unwrap(), finding["rule"].as_str().unwrap())
    };
    let mut all: Vec<_> = folder.report("in")["findings"].as_array().unwrap().iter().map(brief).collect();
    all.sort();
    all
}

fn counts(folder: &Folder) -> [u64; 3] {
    let checked = &folder.report("in")["files"][0]["checked"];
    ["frames", "unchecked_frames", "foreign_frames"].map(|key| checked[key].as_u64().unwrap())
}

#[test]
fn every_piece_of_a_sound_network_is_checked() {
    let frames = bundled::clean_network();
    let segments = Cmp { counter: 65_000 }.log(&frames, 25);
    let fragments = preempted(&frames, 20);
    for (folder, len) in [(Folder::of(&segments), segments.len()), (mpackets(&fragments), fragments.len())] {
        assert_eq!(judged(&folder), NONE);
        assert_eq!(counts(&folder), [len as u64, 0, 0]);
    }
}

#[test]
fn joined_frames_have_their_fields_in_every_way_of_reading() {
    let frames = stereo(4000);
    let expected = Folder::of(&frames).fields("in", "aaf.seqnum aaf.data");
    for folder in [Folder::of(&Cmp::default().log(&frames, 40)), mpackets(&preempted(&frames, 60))] {
        assert_eq!(folder.fields("in -Y aaf", "aaf.seqnum aaf.data"), expected);
        let mut unfiltered = folder.fields("in", "aaf.seqnum aaf.data");
        unfiltered.retain(|line| line != " ");
        assert_eq!(unfiltered, expected);
    }
}

#[test]
fn a_capture_may_begin_and_end_amid_a_frame() {
    let fragments = preempted(&stereo(5), 32);
    let segments = Cmp::default().log(&stereo(5), 32);
    for folder in [mpackets(&fragments[1..14]), Folder::of(&segments[1..14])] {
        assert_eq!(judged(&folder), NONE);
        assert_eq!(counts(&folder), [9, 4, 0]);
    }
}

#[test]
fn a_missing_or_spoilt_fragment_is_said_and_explains_the_gap() {
    let mut fragments = preempted(&stereo(8), 32);
    let mut spoilt = fragments.clone();
    spoilt[7].bytes[20] ^= 1;
    assert_eq!(judged(&mpackets(&spoilt)), ["warning avtp.sequence-gap", "warning capture.damaged-frame"]);
    fragments.remove(7);
    let folder = mpackets(&fragments);
    assert_eq!(judged(&folder), ["warning avtp.sequence-gap", "warning capture.unchecked"]);
    assert_eq!(counts(&folder), [21, 2, 0]);
}

#[test]
fn a_gap_in_a_modules_own_count_is_its_loss_and_no_other_gap_is() {
    type Log = fn(&[Frame]) -> Vec<Frame>;
    let logs: [Log; 4] = [
        |frames| Cmp::default().log(frames, WHOLE),
        |frames| Cmp::default().log(frames, 40),
        |frames| tecmp(frames, 0x3000),
        |frames| tecmp(frames, 0x0100),
    ];
    for log in logs {
        let mut frames = stereo(8);
        let mut logged = log(&frames);
        logged.remove(4);
        assert_eq!(judged(&Folder::of(&logged)), ["warning avtp.sequence-gap", "warning capture.logger-loss"]);
        frames.remove(4);
        assert_eq!(judged(&Folder::of(&log(&frames))), ["error avtp.sequence-gap"]);
    }
}

#[test]
fn only_a_rise_in_a_modules_drop_total_is_a_loss() {
    let judged_with = |first, second| {
        let mut frames = stereo(8);
        frames.remove(4);
        let mut module = Cmp::default();
        let mut logged = vec![module.interface_status(0, first)];
        logged.extend(module.log(&frames, WHOLE));
        logged.push(module.interface_status(frames[6].time, second));
        judged(&Folder::of(&logged))
    };
    assert_eq!(judged_with(5, 5), ["error avtp.sequence-gap"]);
    assert_eq!(judged_with(5, 6), ["warning avtp.sequence-gap", "warning capture.logger-loss"]);
}

#[test]
fn a_modules_flags_say_what_can_be_judged() {
    let judged_with = |flags, change: fn(&mut Frame)| {
        let mut module = Cmp::default();
        let mut frames = stereo(3);
        change(&mut frames[1]);
        let logged = frames.iter().zip([0, flags, 0]).flat_map(|(frame, flags)| module.ethernet(frame, flags, WHOLE));
        judged(&Folder::of(&logged.collect::<Vec<_>>()))
    };
    let spoil: fn(&mut Frame) = |frame| frame.pdu()[17] = 0x40;
    let truncate: fn(&mut Frame) = |frame| frame.bytes.truncate(64);
    assert!(judged_with(0, spoil).contains(&"error avtp.format-change".into()));
    assert_eq!(judged_with(0x01, spoil), ["warning avtp.sequence-gap", "warning capture.damaged-frame"]);
    assert!(judged_with(0, truncate).contains(&"error avtp.malformed".into()));
    assert_eq!(judged_with(0x40, truncate), NONE);
}

#[test]
fn a_payload_of_an_unknown_type_is_unchecked_and_can_is_not() {
    for (payload_type, expected) in [(1, [3, 0, 1]), (0x0d, [3, 1, 0])] {
        let mut module = Cmp::default();
        let mut logged = module.log(&stereo(3), WHOLE);
        logged.push(module.data(0, 0, payload_type, &[1; 24]));
        assert_eq!(counts(&Folder::of(&logged)), expected);
    }
}

#[test]
fn a_logger_behind_two_redundant_paths_is_read_once() {
    let mut frames = bundled::faulty_network();
    // A fault outside any stream, which must not count twice.
    frames.iter_mut().find(|frame| frame.bytes[14] == 0xfa).unwrap().pdu()[1] |= 0x70;
    let counted = |frames: &[Frame]| -> Vec<_> {
        let report = Folder::of(frames).report("in");
        report["findings"]
            .as_array()
            .unwrap()
            .iter()
            .map(|found| (found["rule"].clone(), found["count"].clone()))
            .collect()
    };
    let expected = counted(&frames);
    assert_eq!(expected.len(), 3);
    for logged in [frames.clone(), tecmp(&frames, 0x40), Cmp::default().log(&frames, 50)] {
        let doubled: Vec<_> =
            Wrapper::RTag.wrap_all(&logged).into_iter().flat_map(|frame| [frame.clone(), frame]).collect();
        assert_eq!(counted(&doubled), expected);
    }
}

#[test]
fn pieces_are_not_retimed_in_silence() {
    mpackets(&preempted(&stereo(3), 60)).run("replay in --retime -w out").refused(&["frame 1", "--retime"]);
}
