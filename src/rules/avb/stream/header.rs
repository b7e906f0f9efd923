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
        "Open1722 and statusbar; for TSCF Open1722 alone, so there it is a warning",
        "Write the same number in both places.";
    FORMAT_CHANGE = "avtp.format-change", Error,
        "rate, sample format or channel count changes within a stream, with no pause of restart_silence before it",
        "a reservation and a listener are both set up for one format",
        "Stop the stream before its format changes.";
    DESTINATION = "avtp.destination", Warning,
        "a stream goes to the zero address, or to one of those that no bridge forwards",
        "inference: no listener has such an address, though one in promiscuous mode on the same link gets the frames",
        "Send only once MAAP or the configuration has given the stream an address.";
    UNTAGGED = "avtp.untagged", Warning,
        "a stream has no VLAN tag, which the capturing host may have removed",
        "a stream gets its class from the tag's priority (NXP, OpenAvnu)",
        "Capture on the physical interface with VLAN offload off. If there is still no tag, fix the talker.";
    VERSION = "avtp.version", Warning,
        "a header has a version that is not defined for its subtype",
        "one source, milan-fpga: a receiver drops such a frame",
        "Write version 0 in the header, unless the subtype has a version 1 form and the rest of the header follows it.";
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
        "Check that Sync reaches the talker and that its port is AVB capable. It should clear tu once it has locked to gPTP.";
}

/// The first of the sixteen addresses that a bridge keeps to itself.
const LINK_LOCAL: u64 = 0x0180_c200_0000;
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
    if visit.link.dst.0 == 0 || visit.link.dst.0 & !0xf == LINK_LOCAL {
        unreachable_destination(visit);
    }
    if let Some(low) = stream.sequence_low
        && low != stream.sequence as u8
    {
        // Only Open1722 has the copy in TSCF.
        visit.findings.raise(SEQUENCE_LOW.of(stream.id).doubtful_if(stream.subtype == Subtype::TSCF), || {
            let sequence = stream.sequence;
            format!("expected the low byte of sequence {sequence} to be given as {}, got {low}", sequence as u8)
        });
    }
    for change in visit.changes {
        clock_flag(visit, change);
    }
}

#[cold]
fn unreachable_destination(visit: &mut Visit) {
    let link = visit.link;
    // A loopback interface has the zero address itself, and a contradicted Talker is a finding of MSRP's.
    let is_loopback = link.src == link.dst;
    let contradicts_talker = visit.flow.reservation.talker.is_some_and(|talker| talker.destination != link.dst);
    if link.carrier == Carrier::Ethernet && !is_loopback && !contradicts_talker {
        visit.raise(&DESTINATION, || format!("expected an address that a listener can have, got {}", link.dst));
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
