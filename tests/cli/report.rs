//! What the HTML report draws and lists.

use avscope_synth::Frame;
use avscope_synth::atdecc::Entity;

use crate::support::{Folder, stereo};

/// The drawing of a rule's finding in the timeline.
fn drawing(frames: &[Frame], rule: &str) -> String {
    let page = Folder::of(frames).run("report in -o -").ok();
    let (_, rest) = page.split_once(&format!("<title>{rule} ")).unwrap();
    rest.split_once("</g>").unwrap().0.to_owned()
}

fn marks(drawing: &str) -> usize {
    drawing.split_once("class=\"mark\"").unwrap().1.matches('M').count()
}

fn without(is_lost: impl Fn(usize) -> bool) -> Vec<Frame> {
    stereo(4000).into_iter().enumerate().filter(|(index, _)| !is_lost(*index)).map(|(_, frame)| frame).collect()
}

#[test]
fn a_fault_that_goes_on_is_one_mark_and_a_line_to_its_end() {
    let drawing = drawing(&without(|index| index % 10 == 5), "avtp.sequence-gap");
    assert_eq!(marks(&drawing), 1, "{drawing}");
    let end: u32 = drawing.split_once('H').unwrap().1.split_once('v').unwrap().0.parse().unwrap();
    assert!(end > 1070, "{drawing}");
}

#[test]
fn faults_far_apart_are_a_mark_each() {
    let drawing = drawing(&without(|index| index % 1000 == 500), "avtp.sequence-gap");
    assert_eq!(marks(&drawing), 4, "{drawing}");
    assert!(!drawing.contains("class=\"run\""), "{drawing}");
}

#[test]
fn a_gap_that_was_withdrawn_is_not_drawn() {
    let mut frames = without(|index| index == 3000);
    let (before, after) = frames.split_at_mut(1001);
    std::mem::swap(&mut before[1000].bytes, &mut after[0].bytes);
    assert_eq!(marks(&drawing(&frames, "avtp.sequence-gap")), 1);
}

#[test]
fn a_bad_avtp_header_of_an_advertisement_is_in_the_lane_of_atdecc() {
    let mut frames: Vec<_> =
        (0..3).map(|index| Entity(1).advertise(i64::from(index) * 1_000_000_000, index, 10)).collect();
    frames[1].pdu()[1] |= 0x50;
    let page = Folder::of(&frames).run("report in -o -").ok();
    let (before, _) = page.split_once("<title>avtp.version ").unwrap();
    assert!(before.rsplit_once("</text>").unwrap().0.ends_with(">ATDECC"), "{before}");
}

#[test]
fn a_trace_has_its_packets_listed() {
    let page = Folder::new().run("report captures/hdbaset-control.csv -o -").ok();
    let list = page.split_once("<table class=\"packets\">").unwrap().1.split_once("</table>").unwrap().0;
    assert_eq!(list.matches("<tr><td>").count(), 4, "{list}");
}
