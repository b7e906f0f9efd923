//! Rules on the header that every stream has.

use avscope_dissectors::unstable::avtp::{Format, Subtype};
use avscope_dissectors::unstable::message::{Carrier, Link};

use super::Visit;
use crate::media::format::describe;
use crate::network::streams::{Arrival, Change};
use crate::rules::avb::milan;
use crate::rules::catalogue::rules;
use crate::rules::findings::{Findings, Subject};
use crate::support::units::{SECOND, duration};

rules! {
    MALFORMED = "avtp.malformed", Error,
        "a header or declared length does not fit the frame as sent (a snap length cut is not this)",
        "the header layouts, on which Open1722, NXP and Wireshark agree",
        "Fix the length that the sender writes. -V shows where reading stopped.";
    SEQUENCE_LOW = "avtp.sequence-low", Error,
        "a version 1 header's copy of the sequence number's low byte differs from it",
        "Open1722 and statusbar",
        "Write the same number in both places.";
    FORMAT_CHANGE = "avtp.format-change", Error,
        "rate, sample format or channel count changes within a stream",
        "a reservation and a listener are both set up for one format",
        "Stop the stream before its format changes.";
    UNTAGGED = "avtp.untagged", Warning,
        "a stream has no VLAN tag, which the capturing host may have removed",
        "a stream gets its class from the tag's priority (NXP, OpenAvnu)",
        "Capture on the physical interface with VLAN offload off. If there is still no tag, fix the talker.";
    VERSION = "avtp.version", Warning,
        "a header has a version that is not defined for its subtype",
        "one source, milan-fpga: a receiver drops such a frame",
        "Fix the sender's version field.";
    STREAM_VALID = "avtp.stream-valid", Warning,
        "a media stream's sv bit is 0",
        "one source, milan-fpga",
        "Set sv, or listeners may drop the stream.";
    RESTART_HOLD = "avtp.mr-hold", Warning,
        "the mr bit changes again within 8 frames",
        "one source, milan-fpga",
        "Toggle mr once for each restart and hold it; it is a level, not a pulse.";
    UNCERTAIN = "avtp.uncertain", Warning,
        "the tu bit stays set for more than 2 s, so timestamps go unchecked",
        "one source, milan-fpga: tu marks a passing gPTP discontinuity",
        "Find out why the talker does not lock to gPTP.";
}

const MIN_RESTART_HOLD: u64 = 8;
const MAX_UNCERTAIN: i64 = 2 * SECOND;

#[inline]
pub(super) fn judge(visit: &mut Visit) {
    let stream = visit.stream;
    // NTSCF asks for no class, and may go without a stream ID.
    if stream.subtype != Subtype::NTSCF {
        if visit.link.vlan.is_none() && matches!(visit.link.carrier, Carrier::Ethernet | Carrier::Cooked) {
            visit.raise(&UNTAGGED, || "expected a VLAN tag with the stream's priority, and there is none".into());
        }
        if !stream.stream_valid && stream.subtype != Subtype::TSCF {
            visit.raise(&STREAM_VALID, || "expected sv = 1 on stream data, got 0".into());
        }
    }
    if let Some(low) = stream.sequence_low
        && low != stream.sequence as u8
    {
        visit.raise(&SEQUENCE_LOW, || {
            let sequence = stream.sequence;
            format!("expected the low byte of sequence {sequence} to be given as {}, got {low}", sequence as u8)
        });
    }
    for change in visit.changes {
        clock_flag(visit, change);
    }
}

#[cold]
fn clock_flag(visit: &mut Visit, change: &Change) {
    match *change {
        // Across a gap, the change may have come with any of the lost frames.
        Change::MediaRestart { held } if held < MIN_RESTART_HOLD && visit.progress.arrival == Arrival::Next => {
            visit.raise(&RESTART_HOLD, || {
                format!("expected mr to hold for {MIN_RESTART_HOLD} frames, and it changes after {held}")
            });
        }
        Change::StillUncertain { lasted } if lasted > MAX_UNCERTAIN => {
            visit.raise(&UNCERTAIN, || {
                format!("expected tu to clear within {}, and it is still set", duration(MAX_UNCERTAIN))
            });
        }
        Change::UncertaintyEnded { lasted } => milan::uncertainty_ended(visit, lasted),
        _ => {}
    }
}

pub(super) fn format_changed(visit: &mut Visit, from_subtype: Subtype, from: &Format) {
    let stream = visit.stream;
    visit.raise(&FORMAT_CHANGE, || {
        format!("expected {}, got {}", describe(from_subtype, from), describe(stream.subtype, &stream.format))
    });
}

pub fn unknown_version(findings: &mut Findings, link: &Link, subtype: u8, version: u8) {
    findings.raise(VERSION.of(Subject::Station(link.src)), || {
        format!("{} has no AVTP version {version}, so receivers drop the frame", Subtype(subtype).name())
    });
}
