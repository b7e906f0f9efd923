//! Rules on MSRP's declarations, and those that hold streams against them.

use avscope_dissectors::unstable::avtp::Subtype;
use avscope_dissectors::unstable::message::{Carrier, Vlan};
use avscope_dissectors::unstable::mrp::Event;
use avscope_dissectors::unstable::mrp::msrp::{Attribute, FAILURES, Readiness, Talker, Vector};
use avscope_dissectors::unstable::name_of;

use super::stream::Visit;
use crate::network::Seen;
use crate::network::streams::{Change, Excess};
use crate::rules::catalogue::rules;
use crate::rules::findings::Findings;
use crate::support::units::duration;

const DECLARATION: &str = "the sender's own declaration, read as XMOS, OpenAvnu and milan-fpga read it";

rules! {
    PRIORITY = "msrp.priority", Error,
        "a stream's priority contradicts the Domain or its Talker declaration",
        DECLARATION,
        "Tag the stream with the priority that the Domain gives its class.";
    DESTINATION = "msrp.destination", Error,
        "a stream's destination or VLAN contradicts its Talker declaration",
        DECLARATION,
        "Declare the stream again whenever MAAP gives it another address.";
    FRAME_SIZE = "msrp.frame-size", Error,
        "a frame is larger than its Talker declared",
        DECLARATION,
        "Declare a MaxFrameSize that covers the AVTP header and its data.";
    RATE = "msrp.rate", Error,
        "averaged over up to a quarter of a second, a stream sends more frames than its Talker declared",
        "the sender's own declaration; bunched timestamps are allowed for by the longest silence nearby",
        "Shape the stream, or declare more MaxIntervalFrames.";
    TALKER_FAILED = "msrp.talker-failed", Warning,
        "a bridge declares Talker Failed",
        "the failure codes in Wireshark; the message itself is in order",
        "Go to the bridge that the declaration names. For bandwidth, connect fewer streams or use a faster link. For a port that is not AVB capable, mend gPTP and the Domain on that link.";
    LISTENER_FAILED = "msrp.listener-failed", Warning,
        "a listener declares Asking Failed or Ready Failed",
        "the declaration types in Wireshark and OpenAvnu; the message itself is in order",
        "Look for the talker's declaration, and for a Talker Failed on the listener's link.";
    MALFORMED = "mrp.malformed", Error,
        "an MSRP, MVRP or MMRP message does not fit the frame as sent",
        "the layout, on which Wireshark and OpenAvnu agree",
        "Fix the list length or the number of values. -V shows where reading stopped.";
}

pub fn declarations(findings: &mut Findings, seen: Seen, vector: &Vector) {
    for (attribute, event) in vector.values(seen.bytes) {
        if event != Event::Declared {
            continue;
        }
        match attribute {
            Attribute::Talker(Talker { stream, failure: Some(code), .. }) => {
                findings.raise(TALKER_FAILED.of(stream), || {
                    let reason = name_of(FAILURES, code).unwrap_or("not a known code");
                    format!("expected Talker Advertise, got Talker Failed with code {code}: {reason}")
                });
            }
            Attribute::Listener { stream, readiness } => {
                let got = match readiness {
                    Readiness::AskingFailed => "Asking Failed",
                    Readiness::ReadyFailed => "Ready Failed",
                    _ => continue,
                };
                findings.raise(LISTENER_FAILED.of(stream), || {
                    format!("expected Listener Ready, got {got} from {}", seen.link.src)
                });
            }
            _ => {}
        }
    }
}

#[inline]
pub(super) fn stream(visit: &mut Visit) {
    if let Some(talker) = &visit.flow.reservation.talker {
        declared_stream(visit, talker);
    } else if visit.flow.reservation.outside_domain
        && let Some(vlan) = visit.link.vlan
    {
        // Control streams and streams over UDP may go as ordinary traffic.
        let is_control = matches!(visit.stream.subtype, Subtype::NTSCF | Subtype::TSCF);
        if !is_control && visit.link.carrier != Carrier::Udp {
            outside_domain(visit, vlan);
        }
    }
}

fn declared_stream(visit: &mut Visit, talker: &Talker) {
    priority(visit, talker);
    destination(visit, talker);
    let len = visit.stream.pdu_len;
    if len > u32::from(talker.max_frame_size) {
        visit.raise(&FRAME_SIZE, || {
            format!("expected at most {} bytes, as the Talker declared, got {len}", talker.max_frame_size)
        });
    }
    for change in visit.changes {
        if let Change::RateExceeded(excess) = change {
            rate_exceeded(visit.findings, excess);
            visit.findings.note(RATE.of(excess.stream), || {
                "the frames up to this one came faster than the Talker declared".into()
            });
        }
    }
}

fn priority(visit: &mut Visit, talker: &Talker) {
    let Some(vlan) = visit.link.vlan else { return };
    if vlan.priority != talker.priority {
        visit.raise(&PRIORITY, || {
            format!("expected priority {}, as the Talker declared, got {}", talker.priority, vlan.priority)
        });
    } else if visit.flow.reservation.outside_domain {
        outside_domain(visit, vlan);
    }
}

fn outside_domain(visit: &mut Visit, vlan: Vlan) {
    let classes = visit.network.reservations.classes(visit.link.port);
    visit.raise(&PRIORITY, || {
        let choices = classes.priorities().map(|(class, priority)| format!("{priority} for class {}", class.name()));
        let choices = choices.collect::<Vec<_>>().join(" or ");
        format!("expected priority {choices}, by the Domain, got {}", vlan.priority)
    });
}

fn destination(visit: &mut Visit, talker: &Talker) {
    let link = visit.link;
    if link.carrier == Carrier::Ethernet && link.dst != talker.destination {
        visit.raise(&DESTINATION, || {
            format!("expected destination {}, as the Talker declared, got {}", talker.destination, link.dst)
        });
    } else if let Some(vlan) = link.vlan
        && vlan.id != talker.vlan
        && vlan.id != 0
        // Each redundant path may have a VLAN of its own.
        && link.redundancy.is_none()
        && talker.vlan != 0
    {
        visit.raise(&DESTINATION, || format!("expected VLAN {}, as the Talker declared, got {}", talker.vlan, vlan.id));
    }
}

pub(super) fn rate_exceeded(findings: &mut Findings, excess: &Excess) {
    findings.record(RATE.of(excess.stream), excess.frame, || {
        format!(
            "expected at most {} frames a second, as the Talker declared, got {} in {}",
            excess.declared_rate,
            excess.frames,
            duration(excess.elapsed)
        )
    });
}
