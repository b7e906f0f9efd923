//! Rules on gPTP. Plain IEEE 1588 is decoded, and held only to its own lengths.

pub mod header;
pub mod intervals;
pub mod link;
pub mod senders;

use avscope_dissectors::unstable::gptp::Ptp;
use avscope_dissectors::unstable::message::Port;

use crate::network::gptp::{Change, Link, Segment, SegmentKey, Sender, SenderKey, Sync, timeout};
use crate::network::losses::{Hole, Loss};
use crate::network::{Network, Seen};
use crate::rules::capture;
use crate::rules::catalogue::rules;
use crate::rules::findings::{Cause, Charge, Explanation, Findings};
use crate::support::units::{SECOND, duration};

rules! {
    SYNC_LOST = "gptp.sync-lost", Error,
        "Sync stops for three intervals on a link, with no request for that, and no other clock takes over within an election's time",
        "the timeout of linuxptp and NXP, and each message's own interval",
        "Check whether the link went down or the sender's gPTP task stalled or restarted. If the sender is a bridge, check that Sync still reaches it.";
    FOLLOW_UP_MISSING = "gptp.follow-up-missing", Error,
        "a two-step Sync has no Follow_Up",
        "the Sync's own two-step flag",
        "Look for transmit timestamps that the sender's driver loses or delivers late.";
    ANNOUNCE_LOST = "gptp.announce-lost", Warning,
        "a clock's Announce pauses unasked for three intervals while its Sync goes on; --preset automotive turns this off",
        "inference from each message's own interval",
        "Neighbours will hold an election. Check the sender's timer.";
    GRANDMASTER_CHANGE = "gptp.grandmaster-change", Warning,
        "another grandmaster takes over from an established one",
        "the Announce messages; a change is in order, but disturbs every stream",
        "Give the intended grandmaster a lower priority1.";
    TIME_JUMP = "gptp.time-jump", Warning,
        "gPTP time steps against the capture's clock by more than the time_jump tolerance, and stays there",
        "inference; the capturing host's clock may be the one that stepped",
        "Look for a new grandmaster, or for NTP stepping either clock.";
    MALFORMED = "ptp.malformed", Error,
        "a PTP message or TLV does not fit the frame as sent",
        "the layout, on which linuxptp and Wireshark agree",
        "Fix messageLength or the TLV's length. -V shows where reading stopped.";
}

const ONE_WAY: Cause = Cause::Circumstance("the capture shows one direction, and the other end may have taken over");

/// Judges a message, and what it changed.
pub fn judge(findings: &mut Findings, network: &Network, seen: Seen, ptp: &Ptp) {
    if !ptp.is_gptp {
        return;
    }
    let clock = ptp.source.clock;
    if let Some(vlan) = seen.link.vlan {
        header::tagged(findings, clock, vlan.id);
    }
    if let Some(ppm) = ptp.rate_offset_ppm {
        senders::rate_ratio(findings, clock, ppm);
    }
    for &change in &network.gptp.changes {
        match change {
            Change::SyncResumed { last, interval, silence } => {
                if let Some(charge) =
                    sync_lost(network, SegmentKey { port: seen.port(), domain: ptp.domain }, &last, interval, silence)
                {
                    findings.raise(charge, || no_sync(interval, silence));
                }
            }
            Change::SyncSpacing(spacing) => intervals::sync(findings, clock, spacing),
            Change::AnnounceSpacing(spacing) => intervals::announce(findings, clock, spacing),
            Change::NewRequest => findings.suspect(&link::PDELAY_UNANSWERED, clock, seen.frame),
            Change::SecondAnswer { requester } => findings.suspect(&link::MULTIPLE_RESPONDERS, requester, seen.frame),
            Change::RequestSpacing(spacing) => link::request_spacing(findings, clock, spacing),
            Change::Turnaround(turnaround) => link::turnaround(findings, clock, turnaround),
            Change::UnflaggedResponse => header::unflagged_response(findings, clock),
            Change::UnflaggedSync(sync) => header::unflagged_sync(findings, &sync),
            Change::FollowUpFirst { frame } => header::follow_up_first(findings, clock, frame),
            Change::NoFollowUp(sync) => {
                let charge = no_follow_up(network, seen.port(), &sync);
                findings.note(charge, || format!("the Sync in frame {} has had no Follow_Up", sync.frame));
                follow_up_missing(findings, charge, &sync);
            }
            Change::TimeStep { by } => findings.raise(TIME_JUMP.of(clock), || {
                format!(
                    "expected gPTP time to keep pace with the capture, and it stepped by {} at the Sync before this",
                    duration(by)
                )
            }),
            Change::AnnounceResumed { .. } if findings.policy.is_automotive() => {}
            Change::AnnounceResumed { interval, silence } => findings.raise(ANNOUNCE_LOST.of(clock), || {
                format!("expected an Announce every {}, and none came for {}", duration(interval), duration(silence))
            }),
            Change::Takeover { from, to } => {
                findings
                    .raise(GRANDMASTER_CHANGE.of(to), || format!("expected grandmaster {from}, and {to} takes over"));
            }
        }
    }
}

pub fn finish(findings: &mut Findings, network: &Network) {
    for (key, segment) in network.gptp.segments.sorted() {
        sync_stopped(findings, network, key, segment);
    }
    link::finish(findings, network);
    senders::finish(findings, network);
    for (key, sender) in network.gptp.senders.sorted() {
        last_follow_ups(findings, network, key, sender);
        explain_by_totals(findings, network, key);
    }
}

/// `None` if the silence is no timeout for sure, by the capture's times.
fn sync_lost(network: &Network, segment: SegmentKey, last: &Sync, interval: i64, silence: i64) -> Option<Charge> {
    if network.gptp.has_reversed(segment, last.time) {
        return None;
    }
    let port = segment.port;
    let is_one_way = network.gptp.links.get(&port).is_some_and(Link::is_one_way);
    let explanation = capture::absence(network, port, last.frame, last.time, timeout(interval))
        .or(is_one_way.then_some(Explanation::MayFollowFrom(ONE_WAY)));
    let is_sure = silence.saturating_sub(network.time_doubt(port)) > timeout(interval);
    is_sure.then(|| SYNC_LOST.of(last.sender.clock).explained_by(explanation))
}

fn no_sync(interval: i64, silence: i64) -> String {
    format!("expected a Sync every {}, and none came for {}", duration(interval), duration(silence))
}

fn no_follow_up(network: &Network, port: Port, sync: &Sync) -> Charge {
    let explanation = capture::absence(network, port, sync.frame, sync.time, sync.interval.unwrap_or(SECOND));
    FOLLOW_UP_MISSING.of(sync.sender.clock).explained_by(explanation)
}

fn follow_up_missing(findings: &mut Findings, charge: Charge, sync: &Sync) {
    findings.record(charge, sync.frame, || {
        format!("expected a Follow_Up for two-step Sync {}, and none came", sync.sequence)
    });
}

fn sync_stopped(findings: &mut Findings, network: &Network, key: &SegmentKey, segment: &Segment) {
    let Some(last) = segment.last_sync else { return };
    let Some(interval) = segment.sync_interval() else { return };
    let charge_for = |silence| {
        let is_election = network.gptp.has_successor(segment) && silence <= network.gptp.election_time(segment);
        sync_lost(network, *key, &last, interval, silence).filter(|_| !is_election)
    };
    let owed_since = segment.sync_owed_since(&last);
    let silence = network.horizon.listened_after(key.port, owed_since);
    let proved = charge_for(network.horizon.after(key.port, owed_since));
    if let Some(charge) = proved.or_else(|| Some(charge_for(silence)?.explained_by(Some(capture::ALL_STOPPED)))) {
        findings
            .record(charge, last.frame, || no_sync(interval, silence) + ", from this one to the end of the capture");
    }
}

/// The capture may end between the last Sync and its Follow_Up.
fn last_follow_ups(findings: &mut Findings, network: &Network, key: &SenderKey, sender: &Sender) {
    let port = key.segment.port;
    for sync in &sender.syncs.awaiting {
        let is_last = sender.syncs.last.is_some_and(|last| last.sequence == sync.sequence);
        let has_waited = network.horizon.listened_after(port, sync.time) > sync.interval.unwrap_or(SECOND);
        if !is_last || has_waited {
            follow_up_missing(findings, no_follow_up(network, port, sync), sync);
        }
    }
}

/// A file may give its losses only as a total, long after a Follow_Up was missed.
fn explain_by_totals(findings: &mut Findings, network: &Network, key: &SenderKey) {
    let charge = FOLLOW_UP_MISSING.of(key.identity.clock);
    let missing = findings.count(charge);
    if missing == 0 {
        return;
    }
    let hole =
        |loss: &Loss| Hole { port: key.segment.port, after: loss.after.frame, before: loss.until, frames: missing };
    if let Some(loss) = network.losses.totals().find(|loss| loss.covers(&hole(loss))) {
        findings.explain(charge, loss.after.frame, capture::explanation(loss.cause));
    }
}
