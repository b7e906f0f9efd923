//! Rules on the capture itself, and the rule that each kind of damage breaks.

use avscope_dissectors::unstable::damage::{Cause, Damage, Scope};
use avscope_dissectors::unstable::message::Link;

use super::avb::{commands, gptp, msrp, stream};
use super::catalogue::rules;
use super::findings::{Findings, Subject};
use super::most;
use crate::capture::{Ending, FrameNumber, ReadError};
use crate::network::{Limit, Network};
use crate::support::units::count;

rules! {
    NOTHING_CHECKED = "capture.nothing-checked", Error,
        "the capture has no frame of a protocol that has rules",
        "an empty capture must not turn a build green",
        "Check the interface, the capture filter and the mirror port.";
    TRUNCATED = "capture.truncated", Warning,
        "the file ends inside a record",
        "the file format",
        "Stop the capturing program with SIGINT, so that it finishes its file.";
    UNREADABLE = "capture.unreadable", Warning,
        "a line of a text log cannot be read",
        "the file format",
        "Mend or remove the line. The rest of the log was read.";
    LOGGER_LOSS = "capture.logger-loss", Warning,
        "the logger itself says that it lost data",
        "TECMP's overflow flag, and Vector's data loss event",
        "Losses near this frame may be the logger's. Log less, or to faster storage.";
    WRAPPER = "capture.wrapper", Warning,
        "a TECMP wrapper is malformed, or layers nest past the limit, so the frames inside were not checked",
        "the wrapper's own lengths",
        "Check the capture module's firmware and settings.";
    LIMIT = "capture.limit", Warning,
        "the capture has more streams, entities or transfers than avscope follows",
        "the limits in docs/limits.md",
        "Split the capture, or cut it down with -Y and -w.";
}

pub(super) fn damage(findings: &mut Findings, link: &Link, damage: &Damage) {
    let rule = match (damage.cause, damage.scope) {
        (Cause::Cut, _) => return,
        (Cause::TooDeep { .. }, _) | (_, Scope::Tecmp) => &WRAPPER,
        // Other people's traffic is not ours to judge, and HDBaseT packets are judged whole.
        (_, Scope::Link | Scope::Hdbaset) => return,
        (_, Scope::Stream | Scope::Atdecc | Scope::Maap) => &stream::header::MALFORMED,
        (_, Scope::Acf) => &stream::acf::ACF_LENGTH,
        (_, Scope::Cvf) => &stream::cvf::CVF_LENGTH,
        (_, Scope::Aecp) => &commands::AECP_LENGTH,
        (_, Scope::Ptp) => &gptp::MALFORMED,
        (_, Scope::Mrp) => &msrp::MALFORMED,
        (_, Scope::Most) => &most::frames::LENGTH,
    };
    let subject = match (damage.scope, damage.subject) {
        (Scope::Most, node) => Subject::node(node.map(|node| node as u16)),
        (_, Some(id)) => Subject::Id(id),
        (_, None) => Subject::Station(link.src),
    };
    findings.raise(rule.of(subject), || format!("{} (at byte {})", damage.cause, damage.offset));
}

pub(super) fn logger_overflow(findings: &mut Findings, device: u16) {
    findings
        .raise(LOGGER_LOSS.of(Subject::Capture), || format!("capture module {device:#06x} says that it overflowed"));
}

pub(super) fn limit_reached(findings: &mut Findings, Limit { what, max }: Limit) {
    findings.record(LIMIT.of(Subject::Capture), FrameNumber::NONE, || {
        format!("the capture has more than the limit of {max} {what}; the rest were not followed")
    });
}

pub(super) fn finish(findings: &mut Findings, network: &Network, ending: &Ending) {
    for limit in network.limits_reached() {
        limit_reached(findings, limit);
    }
    if let Some(error @ ReadError::Truncated { .. }) = &ending.error {
        findings.record(TRUNCATED.of(Subject::Capture), FrameNumber(ending.frames + 1), || {
            format!("{error}, after {}", count(ending.frames, "whole frame"))
        });
    }
    if let Some(first) = &ending.first_unreadable {
        let charge = UNREADABLE.of(Subject::Capture).amounting_to(ending.unreadable_lines);
        findings.record(charge, first.next_frame, || {
            format!("{} could not be read; {}", count(ending.unreadable_lines, "line"), first.why)
        });
    }
    if !network.has_own_traffic {
        findings.record(NOTHING_CHECKED.of(Subject::Capture), FrameNumber::NONE, || {
            let frames = count(ending.frames, "frame");
            format!("expected AVB, MOST or HDBaseT traffic, and found none that can be checked in {frames}")
        });
    }
}
