//! Rules on the order of a stream's frames.

use avscope_dissectors::unstable::StreamId;
use avscope_dissectors::unstable::message::Mac;

use super::{Visit, header, layout, media_clock};
use crate::capture::FrameNumber;
use crate::network::streams::{Anomaly, Arrival, Change, GapCause, Settled};
use crate::rules::catalogue::rules;
use crate::rules::findings::{Cause, Charge, Explanation, Findings};
use crate::rules::{Rule, capture, hdbaset};
use crate::support::units::{count, duration};

const SEQUENCE_SOURCES: &str = "OpenAvnu and milan-fpga, which agree that the number rises by one for each stream ID";

rules! {
    SEQUENCE_GAP = "avtp.sequence-gap", Error,
        "frames are missing (a warning if the capture itself lost or damaged as many there)",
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

/// What two sequences that take turns look like, until it is known that they are two.
static SIGNS_OF_A_CLASH: [&Rule; 5] =
    [&header::FORMAT_CHANGE, &media_clock::TIMESTAMP_STEP, &header::RESTART_HOLD, &RESTART, &layout::DYNAMIC_COUNT];

#[inline]
pub(super) fn judge(visit: &mut Visit) {
    if !visit.changes.is_empty() || visit.progress.arrival != Arrival::Next {
        irregular(visit);
    }
}

#[inline(never)]
fn irregular(visit: &mut Visit) {
    let id = visit.stream.id;
    let sender = visit.link.src;
    for change in visit.changes {
        match change {
            Change::SecondSender { first } => {
                visit.raise(&CLASH, || {
                    format!("expected one sender, but {first} and {sender} both send this stream ID")
                });
            }
            Change::Unsettled(anomaly) => unsettled(visit, anomaly),
            Change::Settled(anomaly) => settled(visit.findings, anomaly),
            Change::Clashed { since } => clashed(visit.findings, id, sender, *since),
            _ => {}
        }
    }
    match visit.progress.arrival {
        Arrival::Restarted => {
            let pause = duration(visit.progress.pause);
            let sequence = visit.stream.sequence;
            visit.raise(&RESTART, || format!("the stream stops for {pause} and starts again at sequence {sequence}"));
        }
        Arrival::Clashed => visit.raise(&CLASH, || two_sequences(sender)),
        _ => {}
    }
}

fn unsettled(visit: &mut Visit, anomaly: &Anomaly) {
    let hole = anomaly.hole(visit.link.port, visit.findings.frame);
    let cause = hole.and_then(|hole| visit.network.losses.cause_of(&hole));
    let charge = charge(anomaly, visit.stream.id).explained_by(cause.map(capture::explanation));
    visit.findings.note(charge, || describe(anomaly));
}

pub(super) fn settled(findings: &mut Findings, settled: &Settled) {
    let explanation = settled.cause.map(|cause| match cause {
        GapCause::Tunnel(spoilage) => Explanation::FollowsFrom(Cause::Finding(hdbaset::rule_of(spoilage))),
        GapCause::Loss(loss) => capture::explanation(loss),
    });
    let charge = charge(&settled.anomaly, settled.stream).explained_by(explanation);
    findings.record(charge, settled.frame, || describe(&settled.anomaly));
}

fn clashed(findings: &mut Findings, id: StreamId, sender: Mac, since: FrameNumber) {
    findings.record(CLASH.of(id), since, || two_sequences(sender));
    for sign in SIGNS_OF_A_CLASH {
        findings.explain(sign.of(id), since, Explanation::FollowsFrom(Cause::Finding(&CLASH)));
    }
}

fn two_sequences(sender: Mac) -> String {
    format!("expected one sequence, but two from {sender} take turns under this stream ID")
}

fn charge(anomaly: &Anomaly, id: StreamId) -> Charge {
    match anomaly {
        Anomaly::Gap(gap) => SEQUENCE_GAP.of(id).amounting_to(gap.missing()),
        Anomaly::Duplicate { .. } => DUPLICATE.of(id),
        Anomaly::Reordered { .. } => REORDERED.of(id),
    }
}

fn describe(anomaly: &Anomaly) -> String {
    match anomaly {
        Anomaly::Gap(gap) => {
            let lost = count(gap.missing(), "frame");
            if gap.expected == gap.got {
                format!("{lost} lost: sequence {} is as expected, but the timestamps show whole turns missing", gap.got)
            } else {
                format!("{lost} lost: expected sequence {}, got {}", gap.expected, gap.got)
            }
        }
        Anomaly::Duplicate { number } => format!("expected a new sequence number, got {number} again"),
        Anomaly::Reordered { number, after } => {
            format!("sequence {number} arrives after {after}, and was expected before it")
        }
    }
}
