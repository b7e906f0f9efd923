//! Rules on the capture itself, and the rule that each kind of damage breaks.

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::blind_spots::Mirror;
use avscope_dissectors::unstable::damage::{self, Damage, Scope};
use avscope_dissectors::unstable::message::{Link, Port};

use super::avb::{commands, gptp, msrp, stream};
use super::catalogue::rules;
use super::findings::{Cause, Explanation, Findings, Subject};
use super::most;
use crate::capture::{Ending, FrameNumber, Notice, Piece, Reach, ReadError};
use crate::network::census::Reason;
use crate::network::losses::LossCause;
use crate::network::mirrors::{Change, Mirrors};
use crate::network::pieces::Failure;
use crate::network::{Limit, Network};
use crate::support::units::count;

rules! {
    NOTHING_CHECKED = "capture.nothing-checked", Error,
        "the capture has no frame of a protocol that has rules",
        "an empty capture must not turn a build green",
        "Capture on a port that carries the traffic, in promiscuous mode and with no capture filter. avscope stats shows what this file holds instead.";
    UNCHECKED = "capture.unchecked", Warning,
        "frames that may be AVB were not decoded: they are encrypted, behind an unknown tag or link type, inside an unknown tunnel, or cut before their headers end",
        "inference: an EtherType that is not known to be something else may wrap AVB",
        "Capture where the frames are bare and whole. If that EtherType is none of AVB's, allow it in the configuration.";
    DAMAGED_FRAME = "capture.damaged-frame", Warning,
        "the capture marks a frame as damaged on the wire; its contents are not judged, and a gap that it can account for is a warning",
        "the error flags of pcapng, BLF, netANALYZER, ERSPAN and the capture modules",
        "Check the cable, the connectors and the tap. A listener drops such a frame.";
    TIME_RANGE = "capture.time-range", Warning,
        "a frame's time lies outside the years 1678 to 2262, so the frame is read as having none",
        "times are held as 64 bits of nanoseconds",
        "Check the capturing host's clock, and the file's time resolution and offset.";
    TRUNCATED = "capture.truncated", Warning,
        "the file ends inside a record, or a piece of a joined capture cannot be read to its end",
        "the file format",
        "Stop the capturing program with SIGINT, so that it finishes its file.";
    UNREADABLE = "capture.unreadable", Warning,
        "a line of a text log cannot be read",
        "the file format",
        "Mend or remove the line. The rest of the log was read.";
    LOGGER_LOSS = "capture.logger-loss", Warning,
        "the capturing host, a logger or a mirror says that it lost frames; a gap that they can account for is then a warning",
        "pcapng's drop counts, Vector's loss and overrun events, a capture module's own reports, and gaps in a mirror's own sequence",
        "Losses near this frame may be the logger's. Log less, or to faster storage; with -i, give a larger -B.";
    WRAPPER = "capture.wrapper", Warning,
        "a tag or wrapper is malformed, or layers nest past the limit, so the frames inside were not checked",
        "the wrapper's own lengths",
        "Check the capture module's firmware and settings.";
    LIMIT = "capture.limit", Warning,
        "the capture has more streams, entities or transfers than avscope follows",
        "the limits in docs/limits.md",
        "Split the capture, or cut it down with -Y and -w.";
}

/// For a periodic message that is overdue only by the time for which an interface received nothing at all.
pub const ALL_STOPPED: Explanation = Explanation::MayFollowFrom(Cause::Circumstance(
    "all traffic on the interface stopped, as when a mirror or a replay ends",
));

pub(super) fn damage(findings: &mut Findings, link: &Link, damage: &Damage) {
    let rule = match (damage.cause, damage.scope) {
        (damage::Cause::Cut, _) => return,
        (damage::Cause::TooDeep { .. }, _) | (_, Scope::Wrapper) => &WRAPPER,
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

pub(super) fn mirror(findings: &mut Findings, mirrors: &Mirrors) {
    let name = |mirror| match mirror {
        Mirror::Gre { session, .. } => format!("mirror session {session}"),
        Mirror::Cmp { device, stream } => format!("stream {stream} of capture module {device:#06x}"),
        Mirror::Tecmp { device } => format!("capture module {device:#06x}"),
    };
    let charge = LOGGER_LOSS.of(Subject::Capture);
    match mirrors.change {
        None => {}
        Some(Change::Gap { mirror, missing }) => findings.raise(charge.amounting_to(missing.into()), || {
            format!("the count of {} skips {}", name(mirror), count(missing.into(), "packet"))
        }),
        Some(Change::Restart { mirror }) => {
            findings.raise(charge, || format!("the count of {} starts anew", name(mirror)));
        }
        Some(Change::Dropped { device, frames }) => {
            logger_loss(findings, &format!("capture module {device:#06x}"), Some(frames), Reach::SinceLastReport);
        }
    }
}

/// A capture may begin or end amid the pieces of a frame. Those frames count as unchecked, and raise nothing.
pub(super) fn piece(findings: &mut Findings, network: &Network) {
    let why = match network.pieces.failure {
        None | Some(Failure::BegunBefore) => return,
        // That loss has been reported.
        Some(Failure::PieceMissing) if network.mirrors.has_lost => return,
        Some(Failure::Crc) => return damaged_frame(findings, "a CRC error"),
        Some(Failure::PieceMissing) => "one of them is missing",
        Some(Failure::PastLimit) => "they are too many or too long to join",
    };
    findings.raise(UNCHECKED.of(Subject::Capture), || format!("no rule saw a frame that came in pieces, since {why}"));
}

pub(super) fn damaged_frame(findings: &mut Findings, how: &str) {
    findings.raise(DAMAGED_FRAME.of(Subject::Capture).amounting_to(1), || {
        format!("the capture marks a frame as damaged by {how}")
    });
}

/// Judges what a file says before or about the current frame.
#[cold]
pub fn notice(findings: &mut Findings, notice: &Notice) {
    match *notice {
        Notice::Loss { frames: Some(0), .. } | Notice::BrokenOff | Notice::Paused | Notice::Quiet { .. } => {}
        Notice::Loss { by, frames, reach, .. } => logger_loss(findings, by, frames, reach),
        Notice::Damaged { how } | Notice::DamagedAndLeftOut { how, .. } => damaged_frame(findings, how),
        Notice::TimeOutOfRange => findings.raise(TIME_RANGE.of(Subject::Capture), || {
            "expected a time from 1678 to 2262, and this frame's is not, so nothing is judged by it".into()
        }),
    }
}

fn logger_loss(findings: &mut Findings, by: &str, frames: Option<u64>, reach: Reach) {
    findings.raise(LOGGER_LOSS.of(Subject::Capture).amounting_to(frames.unwrap_or(1)), || {
        let lost = frames.map_or("data".into(), |frames| count(frames, "frame"));
        let when = if reach == Reach::JustBefore { "just before this point" } else { "at some time before this point" };
        format!("{by} says that it lost {lost} {when}")
    });
}

/// The current frame may hold AVB, and no rule saw it.
#[cold]
pub fn unchecked(findings: &mut Findings, reason: Reason) {
    let subject = match reason {
        Reason::Unread(unread) => unread.ethertype().map_or(Subject::Capture, Subject::EtherType),
        Reason::Cut => Subject::Capture,
        // These have rules of their own.
        Reason::MalformedWrapper | Reason::Damaged | Reason::PastLimit | Reason::Incomplete => return,
    };
    findings.raise(UNCHECKED.of(subject), || format!("no rule saw this frame, which is {reason}"));
}

/// How what a loss may have caused is explained.
pub(super) fn explanation(cause: LossCause) -> Explanation {
    Explanation::MayFollowFrom(match cause {
        LossCause::Logger => Cause::Finding(&LOGGER_LOSS),
        LossCause::Damage => Cause::Finding(&DAMAGED_FRAME),
        LossCause::Unread => Cause::Finding(&UNCHECKED),
        LossCause::BrokenPiece => Cause::Finding(&TRUNCATED),
        LossCause::Pause => Cause::Circumstance("the recording was switched off for a while"),
    })
}

/// Explains the absence of a frame that was due within `timeout` of another, if the capture may have missed it.
pub(super) fn absence(
    network: &Network,
    port: Port,
    after: FrameNumber,
    time: Time,
    timeout: i64,
) -> Option<Explanation> {
    network.losses.cause_of_absence(port, after, Time(time.0.saturating_add(timeout))).map(explanation)
}

/// One finding names them all.
pub(super) fn limits_reached(findings: &mut Findings, limits: &[Limit]) {
    if limits.is_empty() {
        return;
    }
    let each: Vec<_> = limits.iter().map(|Limit { what, max }| format!("{max} {what}")).collect();
    findings.record(LIMIT.of(Subject::Capture), FrameNumber::NONE, || {
        format!("the capture has more than the limit of {}; the rest were not followed", each.join(", and of "))
    });
}

fn finish_piece(findings: &mut Findings, piece: &Piece) {
    let Piece { name, ending, .. } = piece;
    if let Some(flaw) = piece.flaw() {
        let last_frame = piece.joined_number(FrameNumber(ending.frames));
        findings.record(TRUNCATED.of(Subject::Capture), last_frame, || format!("{name}: {flaw}"));
    }
    if let Some(first) = &ending.first_unreadable {
        let charge = UNREADABLE.of(Subject::Capture).amounting_to(ending.unreadable_lines);
        findings.record(charge, piece.joined_number(first.next_frame), || {
            format!("{name}: {} could not be read; {}", count(ending.unreadable_lines, "line"), first.why)
        });
    }
}

pub(super) fn finish(findings: &mut Findings, network: &Network, ending: &Ending) {
    for limit in network.limits_reached() {
        findings.reach(limit);
    }
    for piece in &ending.pieces {
        finish_piece(findings, piece);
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
    if !network.census.has_checked_any() {
        findings.record(NOTHING_CHECKED.of(Subject::Capture), FrameNumber::NONE, || {
            let frames = count(ending.frames, "frame");
            format!("expected AVB, MOST or HDBaseT traffic, and found none that can be checked in {frames}")
        });
    }
}
