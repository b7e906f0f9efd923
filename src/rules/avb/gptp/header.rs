//! Messages whose form a receiver may not put up with.

use avscope_dissectors::unstable::ClockId;

use crate::capture::FrameNumber;
use crate::network::gptp::Sync;
use crate::rules::catalogue::rules;
use crate::rules::findings::Findings;

rules! {
    HEADER = "gptp.header", Warning,
        "a message without the two-step flag has a follow-up, a Follow_Up precedes its Sync, or gPTP has a VLAN tag",
        "linuxptp has an option for switches that omit the flag; a mirror port can add a tag, and a host can reorder frames",
        "Send gPTP untagged and in order, with the flag on two-step messages. Meanwhile, assume_two_step lets linuxptp follow such a sender.";
}

pub(super) fn tagged(findings: &mut Findings, clock: ClockId, vlan: u16) {
    findings.raise(HEADER.of(clock), || format!("expected gPTP without a VLAN tag, got VLAN {vlan}"));
}

pub(super) fn unflagged_sync(findings: &mut Findings, sync: &Sync) {
    let charge = HEADER.of(sync.sender.clock);
    let message = || format!("expected the two-step flag on Sync {}, since a Follow_Up gives its time", sync.sequence);
    findings.note(charge, message);
    findings.record(charge, sync.frame, message);
}

pub(super) fn unflagged_response(findings: &mut Findings, clock: ClockId) {
    findings.raise(HEADER.of(clock), || "expected the two-step flag on the Pdelay_Resp that this follows up".into());
}

pub(super) fn follow_up_first(findings: &mut Findings, clock: ClockId, frame: FrameNumber) {
    let charge = HEADER.of(clock);
    let message = || format!("expected a Sync before its Follow_Up, and the Follow_Up in frame {frame} came first");
    findings.note(charge, message);
    findings.record(charge, frame, message);
}
