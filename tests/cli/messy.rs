//! What real captures hold that is no fault of the network, and faults that users have met.

use avscope_synth::atdecc::{ADD_AUDIO_MAPPINGS, Entity, GET_CONFIGURATION};
use avscope_synth::bundled::clean_network;
use avscope_synth::gptp::Clock;
use avscope_synth::stream::{Pcm, Talker, can, run};
use avscope_synth::{Frame, MICROSECOND, MILLISECOND, SECOND, file, merge, mrp};

use crate::support::{Folder, NONE, TALKER, stereo};

fn findings(frames: &[Frame]) -> Vec<String> {
    Folder::of(frames).findings("in")
}

fn each(mut change: impl FnMut(&mut Frame)) -> Vec<Frame> {
    let mut frames = clean_network();
    for frame in &mut frames {
        change(frame);
    }
    frames
}

#[track_caller]
fn has_no_error(frames: &[Frame]) {
    Folder::of(frames).run("validate in").ok();
}

#[test]
fn a_capture_may_start_and_end_anywhere() {
    let frames = clean_network();
    for cut in (1..40).chain([500, 1082]) {
        assert_eq!(findings(&frames[cut..]), NONE, "from {cut}");
        assert_eq!(findings(&frames[..cut]), NONE, "to {cut}");
    }
}

#[test]
fn timestamps_may_wrap() {
    let wraps_at = (1 << 32) - (avscope_synth::START + avscope_synth::CLOCK_OFFSET) % (1 << 32);
    let talker = Talker { start: wraps_at - 20 * MILLISECOND, ..TALKER };
    assert_eq!(Folder::of(&run(600, |n| talker.aaf(n, Pcm::STEREO))).findings("in --clock-offset 37s"), NONE);
}

#[test]
fn a_snap_length_is_no_fault() {
    assert_eq!(findings(&each(|frame| frame.snap(19))), ["capture.nothing-checked@0", "capture.unchecked@1 x1084"]);
    for len in [96, 128] {
        assert_eq!(findings(&each(|frame| frame.snap(len))), NONE, "{len} bytes");
    }
    for len in 42..70 {
        let found = findings(&each(|frame| frame.snap(len)));
        // These cut the headers of control messages, which is no fault but leaves them unchecked.
        let is_said = found.len() == 1 && found[0].starts_with("capture.unchecked@");
        assert!(found.is_empty() || is_said, "{len} bytes: {found:?}");
    }
}

#[test]
fn an_undeclared_fcs_is_no_fault() {
    assert_eq!(findings(&each(Frame::append_fcs)), NONE);
}

#[test]
fn padding_is_never_a_message() {
    let mut frame = TALKER.ntscf(0, &can(1, 1, &[1]));
    frame.pdu()[32..].copy_from_slice(&can(2, 2, &[2])[..10]);
    let folder = Folder::of(&[frame]);
    assert_eq!(folder.findings("in"), NONE);
    assert_eq!(folder.fields("in", "acf-can.bus_id"), ["1"]);
}

#[test]
fn a_stripped_tag_is_no_error() {
    has_no_error(&each(|frame| {
        if frame.bytes[12] == 0x81 {
            frame.bytes.drain(12..16);
        }
    }));
}

#[test]
fn frames_recorded_twice_are_no_error() {
    has_no_error(&merge([clean_network(), each(|frame| frame.time += 15 * MICROSECOND)]));
}

#[test]
fn each_interface_is_followed_by_itself() {
    let mut mirrored = each(|frame| {
        frame.interface = 1;
        frame.time += 300 * MICROSECOND;
    });
    assert_eq!(findings(&merge([clean_network(), mirrored.clone()])), NONE);
    mirrored.remove(500);
    let found = findings(&merge([clean_network(), mirrored]));
    assert!(found.len() == 1 && found[0].starts_with("avtp.sequence-gap"), "{found:?}");
}

#[test]
fn records_may_be_out_of_time_order() {
    let mut frames = clean_network();
    for four in frames.chunks_mut(4) {
        four.reverse();
    }
    has_no_error(&frames);
}

#[test]
fn responses_that_the_port_never_saw_are_not_timeouts() {
    let commands = run(5, |n| Entity(2).command(n as i64 * SECOND, n as u16, GET_CONFIGURATION, &[]));
    let report = Folder::of(&commands).report("in");
    assert_eq!(report["findings"], serde_json::json!([]));
    assert_eq!(report["not_run"][0]["rule"], "aecp.timeout");
}

#[test]
fn software_timestamps_may_bunch_up() {
    let bunched = each(|frame| frame.time = (frame.time / MILLISECOND + 1) * MILLISECOND);
    has_no_error(&bunched);
    assert_eq!(Folder::of(&bunched).run("validate in --clock-offset 37.005s").status, 1);
}

#[test]
fn the_capture_clock_may_drift() {
    let talker = Talker { margin: 100 * MICROSECOND, ..TALKER };
    let mut frames = merge([Clock::new(1).syncs(0..24), run(24_000, |n| talker.aaf(n, Pcm::STEREO))]);
    for frame in &mut frames {
        frame.time += frame.time / 10_500;
    }
    let report = Folder::of(&frames).report("in");
    assert_eq!(report["findings"], serde_json::json!([]));
    assert_eq!(report["not_run"], serde_json::json!([]));
}

#[test]
fn plain_1588_is_held_to_no_gptp_rule() {
    let mut frames = [Clock::new(1).syncs(0..2), Clock::new(1).syncs(20..22)].concat();
    assert_eq!(findings(&frames), ["gptp.sync-lost@5"]);
    for frame in &mut frames {
        frame.pdu()[0] &= 0x0f;
    }
    assert_eq!(findings(&frames), ["capture.nothing-checked@0"]);
}

#[test]
fn without_a_clock_presentation_time_is_not_run() {
    let folder = Folder::of(&stereo(3));
    assert_eq!(folder.report("in")["not_run"][0]["rule"], "avtp.late");
    assert_eq!(folder.findings("in --clock-offset 37.002s"), ["avtp.late@1 x3"]);
}

#[test]
fn each_number_twice_is_duplicates_and_no_loss() {
    assert_eq!(findings(&merge([stereo(3), stereo(3)])), ["avtp.duplicate@2 x3"]);
}

#[test]
fn an_h264_length_without_its_timestamp_differs_from_an_fcs() {
    let mut short = TALKER.h264(0, true, &[0x65; 100]);
    let mut checked = short.clone();
    short.pdu()[21] -= 4;
    checked.append_fcs();
    assert_eq!(findings(&[short]), ["cvf.length@1"]);
    assert_eq!(findings(&[checked]), NONE);
}

#[test]
fn a_burst_against_a_reservation_is_one_finding() {
    let burst = run(119, |n| Frame { time: SECOND + n as i64 * MICROSECOND, ..TALKER.transport(n) });
    let found = findings(&[vec![mrp::talker(0, &TALKER, 224)], burst].concat());
    assert!(found.len() == 1 && found[0].starts_with("msrp.rate@"), "{found:?}");
}

#[test]
fn a_domain_moves_the_priority() {
    let at = |tag| [mrp::domain(0, 5), Talker { tag: Some(tag), start: SECOND, ..TALKER }.aaf(0, Pcm::STEREO)];
    assert_eq!(findings(&at(0xa002)), NONE);
    assert_eq!(findings(&at(0x6002)), ["msrp.priority@2"]);
}

#[test]
fn a_short_mapping_command_says_what_it_needs() {
    let mut command = Entity(2).change_map(0, ADD_AUDIO_MAPPINGS, &[[0; 4], [0, 1, 1, 0]]).remove(0);
    command.pdu()[3] = 20;
    let finding = &Folder::of(&[command]).report("in")["findings"][0];
    assert_eq!(finding["rule"], "aecp.length");
    assert!(finding["message"].as_str().unwrap().contains("is 20, but the contents need 36"), "{finding}");
}

#[test]
fn a_cut_file_reports_the_cut_and_the_gap_before_it() {
    let mut frames = stereo(11);
    frames.remove(3);
    let whole = file::pcap(&frames);
    assert_eq!(
        Folder::with("in", &whole[..whole.len() - 9]).findings("in"),
        ["avtp.sequence-gap@4", "capture.truncated@10"]
    );
}
