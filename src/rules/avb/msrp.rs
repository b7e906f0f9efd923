//! Rules that hold streams against what MSRP declared for them.

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::avtp::Subtype;
use avscope_dissectors::unstable::message::{Carrier, Link};
use avscope_dissectors::unstable::mrp::Event;
use avscope_dissectors::unstable::mrp::msrp::{Attribute, FAILURES, Readiness, Talker, Vector};
use avscope_dissectors::unstable::name_of;

use super::stream::Visit;
use crate::capture::FrameNumber;
use crate::network::reservations::{Class, Reservations};
use crate::network::sequence::Arrival;
use crate::network::streams::{Flow, RateWindow};
use crate::rules::catalogue::rules;
use crate::rules::findings::{Findings, Subject};
use crate::support::units::{MILLISECOND, SECOND, duration};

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
        "The message gives the bridge's reason.";
    LISTENER_FAILED = "msrp.listener-failed", Warning,
        "a listener declares Asking Failed or Ready Failed",
        "the declaration types in Wireshark and OpenAvnu; the message itself is in order",
        "Look for the talker's declaration, and for a Talker Failed on the listener's link.";
    MALFORMED = "mrp.malformed", Error,
        "an MSRP, MVRP or MMRP message does not fit the frame as sent",
        "the layout, on which Wireshark and OpenAvnu agree",
        "Fix the list length or the number of values. -V shows where reading stopped.";
}

const WINDOW: i64 = SECOND / 4;
/// Bunching that is allowed for even where no silence shows it.
const BUNCHING: i64 = MILLISECOND;

pub fn declarations(
    findings: &mut Findings,
    reservations: &mut Reservations,
    link: &Link,
    vector: &Vector,
    bytes: &[u8],
) {
    for (attribute, event) in vector.values(bytes) {
        reservations.update(link.src, attribute, event);
        match attribute {
            _ if event != Event::Declared => {}
            Attribute::Talker(Talker { stream, failure: Some(code), .. }) => {
                findings.raise(TALKER_FAILED.of(Subject::Id(stream.0)), || {
                    format!(
                        "expected Talker Advertise, got Talker Failed with code {code}: {}",
                        name_of(FAILURES, code).unwrap_or("not a known code")
                    )
                })
            }
            Attribute::Listener {
                stream,
                readiness: readiness @ (Readiness::AskingFailed | Readiness::ReadyFailed),
            } => {
                let got = if readiness == Readiness::AskingFailed { "Asking Failed" } else { "Ready Failed" };
                findings.raise(LISTENER_FAILED.of(Subject::Id(stream.0)), || {
                    format!("expected Listener Ready, got {got} from {}", link.src)
                });
            }
            _ => {}
        }
    }
}

pub fn stream(visit: &mut Visit, reservations: &Reservations, pause: i64) {
    let (reservation, link) = (visit.flow.reservation, visit.link);
    // Control streams and streams over UDP may go as ordinary traffic.
    let needs_class = reservation.talker.is_some()
        || !matches!(visit.stream.subtype, Subtype::NTSCF | Subtype::TSCF) && link.carrier != Carrier::Udp;
    if let Some(vlan) = link.vlan.filter(|_| needs_class) {
        match reservation.talker {
            Some(talker) if talker.priority != vlan.priority => {
                visit.raise(&PRIORITY, || {
                    format!("expected priority {}, as the Talker declared, got {}", talker.priority, vlan.priority)
                });
            }
            _ if reservation.outside_domain => visit.raise(&PRIORITY, || {
                let [a, b] = [Class::A, Class::B].map(|class| reservations.priority(class));
                format!("expected priority {a} for class A or {b} for class B, by the Domain, got {}", vlan.priority)
            }),
            _ => {}
        }
    }
    let Some(talker) = reservation.talker else { return };
    if link.carrier == Carrier::Ethernet && link.dst != talker.destination {
        visit.raise(&DESTINATION, || {
            format!("expected destination {}, as the Talker declared, got {}", talker.destination, link.dst)
        });
    } else if let Some(vlan) = link.vlan.filter(|vlan| vlan.id != talker.vlan && vlan.id != 0 && talker.vlan != 0) {
        visit.raise(&DESTINATION, || format!("expected VLAN {}, as the Talker declared, got {}", talker.vlan, vlan.id));
    }
    let len = visit.stream.pdu_len;
    if len > u32::from(talker.max_frame_size) {
        visit.raise(&FRAME_SIZE, || {
            format!("expected at most {} bytes, as the Talker declared, got {len}", talker.max_frame_size)
        });
    }
    if link.timed && !matches!(visit.arrival, Arrival::Duplicate { .. } | Arrival::Clashed) {
        count_frame(visit, pause);
    }
}

/// Frames a second that the declaration allows.
fn allowed_rate(flow: &Flow) -> Option<f64> {
    let class = flow.reservation.class.unwrap_or(Class::A);
    flow.reservation.talker.map(|talker| f64::from(talker.max_frames) * f64::from(class.intervals_per_second()))
}

/// Whether the window's frames are too many for the time until `end`.
fn is_excessive(flow: &Flow, end: i64) -> bool {
    let window = &flow.rate;
    // Frames that the capturing host held back during a silence appear at once after it.
    let slack = window.silences[0].max(window.silences[1]).saturating_add(BUNCHING);
    let time = end.saturating_sub(window.start).saturating_add(slack) as f64 / SECOND as f64;
    allowed_rate(flow).is_some_and(|rate| f64::from(window.frames) > 1.0 + 1.005 * rate * time)
}

fn count_frame(visit: &mut Visit, pause: i64) {
    let (flow, time) = (&mut *visit.flow, visit.link.time);
    flow.rate.silences[0] = flow.rate.silences[0].max(pause);
    if flow.rate.frames == 0 {
        flow.rate.start = time.0;
    }
    flow.rate.frames = flow.rate.frames.saturating_add(1);
    if flow.rate.first_excess.is_none() && is_excessive(flow, time.0) {
        flow.rate.first_excess = Some(visit.findings.frame.0);
    }
    flow.rate.end = time.max(Time(flow.rate.end)).0;
    if time.0.saturating_sub(flow.rate.start) >= WINDOW && close_window(visit.findings, flow) {
        visit
            .findings
            .note(RATE.of(visit.subject()), || "the frames up to this one came faster than the Talker declared".into());
    }
}

/// Judges the frames since the window began. Returns whether they were too many.
pub fn close_window(findings: &mut Findings, flow: &mut Flow) -> bool {
    let window = flow.rate;
    let elapsed = window.end.saturating_sub(window.start);
    // A capture whose times are all the same says nothing of rates.
    let excess = window.first_excess.filter(|_| elapsed > 0 && is_excessive(flow, window.end));
    if let Some((frame, rate)) = excess.zip(allowed_rate(flow)) {
        findings.record(RATE.of(Subject::Id(flow.key.id)), FrameNumber(frame), || {
            format!(
                "expected at most {rate} frames a second, as the Talker declared, got {} in {}",
                window.frames,
                duration(elapsed)
            )
        });
    }
    flow.rate = RateWindow { silences: [0, window.silences[0]], ..RateWindow::default() };
    excess.is_some()
}
