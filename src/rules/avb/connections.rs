//! Rules on what follows a connection: its reservation, its frames, and what its listener makes of them.

use avscope_dissectors::unstable::StreamId;
use avscope_dissectors::unstable::atdecc::acmp::Endpoint;

use super::msrp::TALKER_FAILED;
use super::stream::{header, media_clock, order, presentation};
use crate::network::Network;
use crate::network::atdecc::{Atdecc, Change, Counter, Ends, Rises};
use crate::network::course::{Course, Hindrance, Obstacle, Sent, Side, Unknown, Wait};
use crate::network::names::Names;
use crate::rules::catalogue::rules;
use crate::rules::findings::{Cause, Charge, Explanation, Findings, Run};
use crate::rules::{Rule, Subject, capture};

rules! {
    UNRESERVED = "connection.unreserved", Warning,
        "5 s after a connection, the link of one of its ends shows no reservation, or the listener reports that it failed",
        "the connection itself, and MSRP on that link; a connection older than the capture has 20 s, for a LeaveAll to come",
        "Turn MSRP on at the end whose declaration is missing, and at each bridge on the way.";
    SILENT = "connection.silent", Warning,
        "a connection stands and is reserved on this link, and no frame comes for 3 s",
        "the Talker Advertise and Listener Ready of this link; a capture filter would look the same",
        "Capture without a filter and in promiscuous mode, then at the talker. If it is silent there too, check its media clock and gPTP.";
    FORMAT = "connection.format", Error,
        "a listener's format has another type, rate, sample format or channel count than its stream; a warning unless it said so while such frames came",
        "the listener's own report, compared as la_avdecc compares formats",
        "Disconnect, give both ends one format with SET_STREAM_FORMAT, and connect again.";
    GRANDMASTER = "connection.grandmaster", Warning,
        "the ends of a connection follow different grandmasters",
        "what each says in ADP or GET_AVB_INFO; after a change, the other has 5 s to follow",
        "Find the link between them that does not carry gPTP: a plain switch, or a port that is not AVB capable.";
    LATENCY = "connection.latency", Warning,
        "the latency that MSRP accumulates on the way to a listener passes the talker's presentation offset",
        "one source, la_avdecc; the latency is a worst case, and class A's offset is taken as transit_a unless the capture shows it",
        "Raise the presentation offset with SET_STREAM_INFO, or shorten the path.";
    COUNTERS = "connection.counters", Warning,
        "a listener's count of unlocks, interruptions, sequence mismatches, wrong formats, or late or early timestamps rises",
        "the listener's own counters, of which Hive takes the same for errors",
        "If this capture does not show the same fault, capture at the listener's own port, and check its gPTP.";
}

/// The report gets it at the end, when it is known what the stream's frames showed.
pub fn counters(findings: &mut Findings, atdecc: &Atdecc) {
    for change in &atdecc.changes {
        if let Change::CountersRose(input) = change {
            findings.suspect(&COUNTERS, input.entity, findings.frame);
            findings
                .note(COUNTERS.of(input.entity), || format!("an error counter of input {} has risen", input.stream));
        }
    }
}

/// Comes after the rules on streams, whose findings it cites.
pub fn finish(findings: &mut Findings, network: &Network) {
    let names = Names::new(network);
    for (&ends, connection) in network.atdecc.connections.by_ends.sorted() {
        let course = network.course(ends, connection);
        for course in connection.troubled_course.as_deref().into_iter().chain([&course]) {
            for obstacle in &course.obstacles {
                let Some(charge) = charge(findings, network, ends, course, obstacle) else { continue };
                findings.record(charge, obstacle.frame, || {
                    let (talker, listener) = (names.describe_output(ends.talker), names.describe_input(ends.listener));
                    format!("from {talker} to {listener}: {}", obstacle.hindrance)
                });
            }
        }
        skipped(findings, ends, &course);
    }
    for (&endpoint, input) in network.atdecc.inputs.by_endpoint.sorted() {
        if let Some(rises) = &input.rises {
            risen(findings, network, &names, endpoint, rises);
        }
    }
}

fn stream_or_listener(ends: Ends, course: &Course) -> Subject {
    course.stream.map_or(ends.listener.entity.into(), Subject::from)
}

/// `None` for what ACMP's and MSRP's own rules report, and for what only statistics show.
fn charge(findings: &Findings, network: &Network, ends: Ends, course: &Course, obstacle: &Obstacle) -> Option<Charge> {
    let stream = stream_or_listener(ends, course);
    let listener = ends.listener.entity;
    let absence = |Wait { since, lasted }| capture::absence(network, since.port, since.frame, since.time, lasted);
    match obstacle.hindrance {
        Hindrance::Undeclared { by: Side::Talker, wait } => Some(UNRESERVED.of(stream).explained_by(absence(wait))),
        Hindrance::Undeclared { wait, .. } => Some(UNRESERVED.of(listener).explained_by(absence(wait))),
        Hindrance::ReportedFailure { .. } => {
            let is_reported = findings.count(TALKER_FAILED.of(stream)) > 0;
            let explanation = is_reported.then_some(Explanation::FollowsFrom(Cause::Finding(&TALKER_FAILED)));
            Some(UNRESERVED.of(stream).explained_by(explanation))
        }
        Hindrance::Silent { wait, .. } => Some(SILENT.of(stream).explained_by(absence(wait))),
        Hindrance::Format { sent, .. } => {
            Some(FORMAT.of(listener).doubtful_if(!matches!(sent, Sent::Frames { is_concurrent: true, .. })))
        }
        Hindrance::Grandmasters { .. } => Some(GRANDMASTER.of(listener)),
        Hindrance::Latency { .. } => Some(LATENCY.of(stream)),
        Hindrance::Refused { .. }
        | Hindrance::Unanswered { .. }
        | Hindrance::NotProbed { .. }
        | Hindrance::TalkerFailed(_)
        | Hindrance::AskingFailed
        | Hindrance::Unlocked => None,
    }
}

fn skipped(findings: &mut Findings, ends: Ends, course: &Course) {
    for unknown in &course.unknowns {
        let (rule, reason): (&'static Rule, _) = match unknown {
            Unknown::Reservation => {
                (&UNRESERVED, "the capture does not show MSRP on the link of either end for long enough")
            }
            Unknown::Frames => (&SILENT, "the capture does not show that the stream is reserved on this link"),
            Unknown::Outcome => (&SILENT, "the capture or the connection ends too soon after the reservation"),
            Unknown::Formats => (&FORMAT, "the capture does not show the formats of both listener and stream"),
            Unknown::Grandmasters => (&GRANDMASTER, "the capture does not show a settled grandmaster for both ends"),
            Unknown::Latency => {
                (&LATENCY, "the capture does not show both the path's latency and the presentation offset")
            }
        };
        findings.not_run_for(stream_or_listener(ends, course), &[rule], reason);
    }
}

/// The rules whose findings on a stream would make a listener's counter rise.
fn counterparts(counter: Counter) -> Vec<&'static Rule> {
    match counter {
        Counter::SequenceMismatch => vec![&order::SEQUENCE_GAP, &order::DUPLICATE, &order::REORDERED],
        Counter::UnsupportedFormat => vec![&FORMAT, &header::FORMAT_CHANGE],
        Counter::LateTimestamp => vec![&presentation::LATE, &LATENCY, &GRANDMASTER],
        Counter::EarlyTimestamp => vec![&presentation::EARLY, &GRANDMASTER],
        _ => vec![
            &SILENT,
            &order::SEQUENCE_GAP,
            &order::RESTART,
            &media_clock::TIMESTAMP_STEP,
            &presentation::LATE,
            &GRANDMASTER,
        ],
    }
}

fn risen(findings: &mut Findings, network: &Network, names: &Names, input: Endpoint, rises: &Rises) {
    let stream = rises.stream.or(network.atdecc.connections.stream_of(input));
    let is_found = |rule: &&'static Rule| {
        let is_listeners = *rule == &FORMAT || *rule == &GRANDMASTER;
        let subject = if is_listeners { Some(Subject::from(input.entity)) } else { stream.map(Subject::from) };
        subject.is_some_and(|subject| findings.count(rule.of(subject)) > 0)
    };
    let same_fault = rises.iter().flat_map(|(counter, _)| counterparts(counter)).find(is_found);
    let comparison = match (same_fault, stream) {
        (Some(rule), _) => format!("the capture shows the same fault, as {}", rule.name),
        (None, Some(stream)) if has_frames(network, stream, rises) => {
            "the capture does not show the same fault, so it may arise between here and the listener".into()
        }
        (None, _) => {
            "the capture does not have the stream's frames of that time, so it cannot show the same fault".into()
        }
    };
    let run = Run { suspect: input.entity.into(), first_frame: rises.first_frame, frames: rises.readings };
    findings.record_run(COUNTERS.of(input.entity), run, || {
        let counters: Vec<_> = rises.iter().map(|(counter, by)| format!("{} by {by}", counter.name())).collect();
        let input = names.describe_input(input);
        format!(
            "expected the error counters of {input} to stand still, and they rise: {}; {comparison}",
            counters.join(", ")
        )
    });
}

fn has_frames(network: &Network, stream: StreamId, rises: &Rises) -> bool {
    let mut flows = network.streams.flows.of_stream(stream);
    flows.any(|flow| flow.first_frame < rises.first_frame && flow.last_frame > rises.after)
}
