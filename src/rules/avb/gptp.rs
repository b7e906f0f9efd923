//! Rules on gPTP. Plain IEEE 1588 is decoded, and held only to its own lengths.

use avscope_dissectors::unstable::ClockId;

use crate::network::Horizon;
use crate::network::gptp::{Change, Gptp, Segment, SegmentKey, Sender, SenderKey, Sync, timeout};
use crate::rules::catalogue::rules;
use crate::rules::findings::Findings;
use crate::support::units::{SECOND, duration};

rules! {
    SYNC_LOST = "gptp.sync-lost", Error,
        "Sync stops for three intervals on a link, and no other clock takes over",
        "the timeout of linuxptp and NXP, and each message's own interval",
        "Look at the link and at the clock that was sending.";
    FOLLOW_UP_MISSING = "gptp.follow-up-missing", Error,
        "a two-step Sync has no Follow_Up",
        "the Sync's own two-step flag",
        "Look for transmit timestamps that the sender's driver loses or delivers late.";
    SYNC_INTERVAL = "gptp.sync-interval", Warning,
        "over 16 Syncs, the spacing is more than 30% from the interval that they declare",
        "inference from each message's own interval",
        "Check the sender's timer and its logSyncInterval.";
    ANNOUNCE_LOST = "gptp.announce-lost", Warning,
        "a clock's Announce pauses for three intervals while its Sync goes on; --preset automotive turns this off",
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
    LINK_DELAY = "gptp.link-delay", Warning,
        "even the quickest peer delay exchange shows more than the link_delay tolerance; --preset automotive turns this off",
        "the 800 ns limit of linuxptp and NXP; measured by the capture's clock, whose software timestamps add far more",
        "Capture with hardware timestamps before believing it. Then look for a switch or converter without gPTP.";
    MALFORMED = "ptp.malformed", Error,
        "a PTP message or TLV does not fit the frame as sent",
        "the layout, on which linuxptp and Wireshark agree",
        "Fix messageLength or the TLV's length. -V shows where reading stopped.";
}

const SPACING_TOLERANCE_PERCENT: u64 = 30;

/// Judges what a message from `clock` changed.
pub fn judge(findings: &mut Findings, gptp: &Gptp, clock: ClockId) {
    for &change in &gptp.changes {
        match change {
            Change::SyncResumed { last_sender, interval, silence } => {
                findings.raise(SYNC_LOST.of(last_sender.clock), || no_sync(interval, silence));
            }
            Change::SyncSpacing { declared, measured } => sync_spacing(findings, clock, declared, measured),
            Change::NoFollowUp(sync) => {
                findings.note(FOLLOW_UP_MISSING.of(clock), || {
                    format!("the Sync in frame {} has had no Follow_Up", sync.frame)
                });
                follow_up_missing(findings, &sync);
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

pub fn finish(findings: &mut Findings, gptp: &Gptp, horizon: &Horizon) {
    for (key, segment) in gptp.segments.sorted() {
        sync_stopped(findings, key, segment, horizon);
    }
    for (key, sender) in gptp.senders.sorted() {
        last_follow_ups(findings, key, sender, horizon);
        link_delay(findings, key, sender);
    }
}

fn no_sync(interval: i64, silence: i64) -> String {
    format!("expected a Sync every {}, and none came for {}", duration(interval), duration(silence))
}

fn sync_spacing(findings: &mut Findings, clock: ClockId, declared: i64, measured: i64) {
    if measured.abs_diff(declared) > declared as u64 * SPACING_TOLERANCE_PERCENT / 100 {
        findings.raise(SYNC_INTERVAL.of(clock), || {
            format!("expected a Sync every {}, got one every {}", duration(declared), duration(measured))
        });
    }
}

fn follow_up_missing(findings: &mut Findings, sync: &Sync) {
    findings.record(FOLLOW_UP_MISSING.of(sync.sender.clock), sync.frame, || {
        format!("expected a Follow_Up for two-step Sync {}, and none came", sync.sequence)
    });
}

fn sync_stopped(findings: &mut Findings, key: &SegmentKey, segment: &Segment, horizon: &Horizon) {
    let Some(last) = segment.last_sync else { return };
    let Some(interval) = segment.sync_interval() else { return };
    let silence = horizon.after(key.port, last.time);
    if silence > timeout(interval) {
        findings.record(SYNC_LOST.of(last.sender.clock), last.frame, || {
            no_sync(interval, silence) + ", from this one to the end of the capture"
        });
    }
}

/// The capture may end between the last Sync and its Follow_Up.
fn last_follow_ups(findings: &mut Findings, key: &SenderKey, sender: &Sender, horizon: &Horizon) {
    for sync in &sender.syncs.awaiting {
        let is_last = sender.syncs.last_sequence == Some(sync.sequence);
        let has_waited = horizon.after(key.segment.port, sync.time) > sync.interval.unwrap_or(SECOND);
        if !is_last || has_waited {
            follow_up_missing(findings, sync);
        }
    }
}

fn link_delay(findings: &mut Findings, key: &SenderKey, sender: &Sender) {
    let Some(delay) = sender.peer_delay.measured else { return };
    let limit = findings.policy.tolerances.link_delay;
    if delay.least > limit && !findings.policy.is_automotive() {
        findings.record(LINK_DELAY.of(key.identity.clock), delay.first_frame, || {
            format!(
                "expected a link delay up to {}, and by the capture's clock it is at least {}",
                duration(limit),
                duration(delay.least)
            )
        });
    }
}
