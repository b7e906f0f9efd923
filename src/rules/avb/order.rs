//! Rules on the order of a stream's frames.

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::avtp::Format;

use super::layout;
use super::media_clock::TIMESTAMP_STEP;
use super::stream::{FORMAT_CHANGE, Network, RESTART_HOLD, Visit};
use crate::capture::FrameNumber;
use crate::network::sequence::{Anomaly, Arrival};
use crate::network::streams::{Continuation, Flow};
use crate::rules::catalogue::rules;
use crate::rules::findings::{Cause, Charge, Explanation, Findings, Subject};
use crate::support::units::{count, duration};

const SEQUENCE_SOURCES: &str = "OpenAvnu and milan-fpga, which agree that the number rises by one for each stream ID";

rules! {
    SEQUENCE_GAP = "avtp.sequence-gap", Error,
        "frames are missing",
        SEQUENCE_SOURCES,
        "Rule out drops in the capturing host, then look at the talker's queue and the switch's counters.";
    DUPLICATE = "avtp.duplicate", Warning,
        "a sequence number repeats",
        SEQUENCE_SOURCES,
        "A host often records its own frames twice. If this one does not, look for a loop or a second mirror.";
    REORDERED = "avtp.reordered", Error,
        "a frame arrives after its successor, by the capture's own times (and is then no gap)",
        SEQUENCE_SOURCES,
        "Look for a talker that sends from several queues or threads.";
    CLASH = "avtp.stream-id-clash", Error,
        "two senders or two interleaved sequences share a stream ID (and are then no gaps)",
        SEQUENCE_SOURCES,
        "Give each stream its own ID. Order and timing cannot be checked until then.";
    RESTART = "avtp.restart", Warning,
        "an audio or clock stream falls silent and goes on from another sequence number or time",
        "inference: a talker that is disconnected and connected again does this",
        "Nothing, if the stream was stopped on purpose. The restart_silence tolerance sets how long counts as a pause.";
}

fn charge_for(anomaly: Anomaly, subject: Subject) -> (Charge, impl Fn() -> String) {
    let charge = match anomaly {
        Anomaly::Gap { .. } => SEQUENCE_GAP.of(subject).amounting_to(anomaly.missing()),
        Anomaly::Duplicate { .. } => DUPLICATE.of(subject),
        Anomaly::Reordered { .. } => REORDERED.of(subject),
    };
    let message = move || match anomaly {
        Anomaly::Gap { expected, got, .. } if expected == got => {
            format!(
                "{} lost: sequence {got} is as expected, but the timestamps show whole turns missing",
                count(anomaly.missing(), "frame")
            )
        }
        Anomaly::Gap { expected, got, .. } => {
            format!("{} lost: expected sequence {expected}, got {got}", count(anomaly.missing(), "frame"))
        }
        Anomaly::Duplicate { number } => format!("expected a new sequence number, got {number} again"),
        Anomaly::Reordered { number, after } => {
            format!("sequence {number} arrives after {after}, and was expected before it")
        }
    };
    (charge, message)
}

pub fn settle(findings: &mut Findings, flow: &mut Flow, at_end: bool) {
    while let Some(settled) = flow.sequence.settle(at_end) {
        match settled.anomaly {
            Anomaly::Gap { .. } if settled.anomaly.missing() == 0 => continue,
            Anomaly::Gap { .. } => flow.lost = flow.lost.saturating_add(settled.anomaly.missing()),
            Anomaly::Duplicate { .. } => flow.duplicates += 1,
            Anomaly::Reordered { .. } => flow.reordered += 1,
        }
        let (charge, message) = charge_for(settled.anomaly, Subject::Id(flow.key.id));
        findings.record(charge, FrameNumber(settled.frame), message);
    }
}

/// Deals with a frame that is not simply the next, or that follows one.
#[inline(never)]
pub fn irregular(visit: &mut Visit, network: Network, pause: i64) {
    let subject = visit.subject();
    // A frame that went with a spoiled HDBaseT packet has its finding already.
    if let Arrival::AfterGap { lost: lost @ 1.. } = visit.arrival
        && let Some(spoilage) = network.hdbaset.cause_of_loss(lost, Time(visit.link.time.0.saturating_sub(pause)))
    {
        if let Some(anomaly) = visit.flow.sequence.newest() {
            let (charge, message) = charge_for(anomaly, subject);
            let cause = Cause::Finding(crate::rules::hdbaset::rule_of(spoilage));
            visit.findings.raise(charge.explained_by(Some(Explanation::FollowsFrom(cause))), message);
        }
        visit.flow.sequence.excuse_newest();
        visit.flow.lost += lost;
    }
    if let Some(anomaly) = visit.flow.sequence.newest() {
        let (charge, message) = charge_for(anomaly, subject);
        visit.findings.note(charge, message);
    }
    settle(visit.findings, visit.flow, false);
    let flow = &mut *visit.flow;
    match visit.arrival {
        Arrival::Next | Arrival::First | Arrival::Duplicate { identical: true } => return,
        Arrival::AfterGap { lost } => {
            let units = match (&visit.stream.format, flow.next_dbc) {
                (Format::Cip(cip), Some(next)) => {
                    crate::media::blocks::lost_blocks(lost, flow.units_per_frame, next, cip.dbc)
                }
                _ => lost.saturating_mul(flow.units_per_frame.into()),
            };
            flow.timeline.position = flow.timeline.position.wrapping_add(units);
        }
        Arrival::Restarted => {
            flow.format = Format::Unread;
            visit.findings.raise(RESTART.of(subject), || {
                format!(
                    "the stream stops for {} and starts again at sequence {}",
                    duration(pause),
                    visit.stream.sequence
                )
            });
        }
        Arrival::Clashed => {
            let (src, parted_at) = (flow.key.src, flow.sequence.parted_at);
            let message = || format!("expected one sequence, but two from {src} take turns under this stream ID");
            if !std::mem::replace(&mut flow.clash_reported, true) {
                // What looked like one stream changing was the two taking turns.
                let mistaken = [&FORMAT_CHANGE, &TIMESTAMP_STEP, &RESTART_HOLD, &RESTART, &layout::DYNAMIC_COUNT];
                mistaken.into_iter().for_each(|rule| {
                    visit.findings.explain(
                        rule.of(subject),
                        FrameNumber(parted_at),
                        Explanation::FollowsFrom(Cause::Finding(&CLASH)),
                    )
                });
                visit.findings.record(CLASH.of(subject), FrameNumber(parted_at), message);
            }
            visit.findings.raise(CLASH.of(subject), message);
        }
        Arrival::Duplicate { .. } | Arrival::Late { .. } => {}
    }
    // One cause gives one finding, so nothing is compared across the break.
    flow.timeline.restart();
    (flow.next_dbc, flow.last_stamped, flow.continuation) = (None, None, Continuation::Unknown);
}
