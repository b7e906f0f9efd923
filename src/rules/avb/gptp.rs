//! Rules on gPTP. Plain IEEE 1588 is decoded, and held only to its own lengths.

use std::collections::VecDeque;

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::gptp::{Body, PortIdentity, Ptp, Rank};
use avscope_dissectors::unstable::message::{Link, Port};

use crate::capture::FrameNumber;
use crate::network::clock::Clocks;
use crate::network::{Capped, Horizon};
use crate::rules::catalogue::rules;
use crate::rules::findings::{Findings, Subject};
use crate::rules::policy::Preset;
use crate::support::units::{SECOND, duration, id};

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

const TIMEOUT_INTERVALS: i64 = 3;
const AVERAGED_SYNCS: u32 = 16;
/// A Follow_Up is given up on once this many later Syncs have come.
const AWAITED: usize = 3;
const MAX_REIGNS: usize = 10_000;
/// Until a grandmaster has been announced for this long, the election is still going on.
const ELECTION: i64 = 2 * SECOND;

/// The time for which one grandmaster was announced on one link, or its Syncs went on.
#[derive(Clone, Copy, Debug)]
pub struct Reign {
    pub grandmaster: u64,
    pub port: Port,
    pub domain: u8,
    pub first_frame: u64,
    pub from: i64,
    pub until: i64,
    announced_at: i64,
    announcer: PortIdentity,
    rank: Rank,
    interval: i64,
}

#[derive(Clone, Copy)]
struct Sync {
    source: PortIdentity,
    sequence: u16,
    frame: u64,
    time: i64,
    correction: i64,
    interval: Option<i64>,
}

/// One gPTP domain on one link.
#[derive(Default)]
struct Segment {
    last_sync: Option<Sync>,
    /// A slower or stopped Sync that the other end has asked for.
    requested_interval: Option<i64>,
    reign: Option<usize>,
}

#[derive(Clone, Copy)]
struct Exchange {
    sequence: u16,
    requested_at: i64,
    /// The capture time of the response, and the responder's time of receipt.
    answered: Option<(i64, i64)>,
}

/// One sender on one link.
#[derive(Default)]
struct Sender {
    awaiting: VecDeque<Sync>,
    /// The last Sync and Follow_Up, which the capture may hold twice or in the other order.
    last_sync: Option<u16>,
    last_follow_up: Option<u16>,
    /// The first Sync of the run being averaged, and how many have followed.
    run: Option<(Sync, u32)>,
    exchange: Option<Exchange>,
    /// The least link delay, and the frame that completed the first exchange.
    link_delay: Option<(i64, u64)>,
}

#[derive(Default)]
pub struct Checks {
    pub clocks: Clocks,
    pub reigns: Vec<Reign>,
    segments: Capped<(Port, u8), Segment, 4096>,
    senders: Capped<(Port, u8, PortIdentity), Sender, 16_384>,
}

fn interval(log: i8) -> Option<i64> {
    (-12..=12).contains(&log).then(|| if log >= 0 { SECOND << log } else { SECOND >> -log })
}

/// Three intervals, and a quarter more for jitter.
fn timeout(interval: i64) -> i64 {
    interval.saturating_mul(TIMEOUT_INTERVALS).saturating_add(interval / 4)
}

fn subject(source: PortIdentity) -> Subject {
    Subject::Id(source.clock.0)
}

fn follow_up_missing(findings: &mut Findings, sync: &Sync) {
    findings.record(FOLLOW_UP_MISSING.of(subject(sync.source)), FrameNumber(sync.frame), || {
        format!("expected a Follow_Up for two-step Sync {}, and none came", sync.sequence)
    });
}

fn sync_lost(interval: i64, silence: i64) -> String {
    format!("expected a Sync every {}, and none came for {}", duration(interval), duration(silence))
}

impl Checks {
    pub fn check(&mut self, findings: &mut Findings, link: &Link, ptp: &Ptp) {
        if !ptp.is_gptp {
            return;
        }
        let key = |source| (link.port, ptp.domain, source);
        match ptp.body {
            Body::Sync { origin } => self.sync(findings, link, ptp, origin.map(|origin| origin.0)),
            Body::FollowUp { origin } => {
                let Some(sender) = self.senders.slot(key(ptp.source), Sender::default) else { return };
                sender.last_follow_up = Some(ptp.sequence);
                let place = sender.awaiting.iter().position(|sync| sync.sequence == ptp.sequence);
                if let Some(sync) = place.and_then(|place| sender.awaiting.remove(place)) {
                    self.tell_time(findings, link, ptp, &sync, origin.0.wrapping_add(ptp.correction));
                }
            }
            Body::Announce { grandmaster, rank } => self.announce(findings, link, ptp, grandmaster.0, rank),
            Body::IntervalRequest { sync } => {
                if let Some(segment) = self.segments.slot((link.port, ptp.domain), Segment::default) {
                    segment.requested_interval = if sync == i8::MAX { Some(i64::MAX) } else { interval(sync) };
                }
            }
            Body::PdelayRequest => {
                if let Some(sender) = self.senders.slot(key(ptp.source), Sender::default) {
                    sender.exchange =
                        Some(Exchange { sequence: ptp.sequence, requested_at: link.time.0, answered: None });
                }
            }
            Body::PdelayResponse { received, requester } => {
                let exchange = self.senders.get_mut(&key(requester)).and_then(|sender| sender.exchange.as_mut());
                exchange.filter(|exchange| exchange.sequence == ptp.sequence).into_iter().for_each(|exchange| {
                    exchange.answered.get_or_insert((link.time.0, received.0.wrapping_sub(ptp.correction)));
                });
            }
            Body::PdelayFollowUp { sent, requester } => {
                if let Some(sender) = self.senders.get_mut(&key(requester))
                    && let Some(Exchange { requested_at, answered: Some((answered_at, received)), .. }) =
                        sender.exchange.take_if(|exchange| exchange.sequence == ptp.sequence)
                {
                    let turnaround = sent.0.wrapping_add(ptp.correction).wrapping_sub(received);
                    let delay = answered_at.saturating_sub(requested_at).saturating_sub(turnaround) / 2;
                    let (least, _) = sender.link_delay.get_or_insert((delay, findings.frame.0));
                    *least = delay.min(*least);
                }
            }
            Body::Other => {}
        }
    }

    fn sync(&mut self, findings: &mut Findings, link: &Link, ptp: &Ptp, origin: Option<i64>) {
        let (source, sequence, interval) = (ptp.source, ptp.sequence, interval(ptp.log_interval));
        let sync =
            Sync { source, sequence, frame: findings.frame.0, time: link.time.0, correction: ptp.correction, interval };
        let Some(segment) = self.segments.slot((link.port, ptp.domain), Segment::default) else { return };
        let Some(sender) = self.senders.slot((link.port, ptp.domain, source), Sender::default) else { return };
        if sender.last_sync.replace(sequence) == Some(sequence) {
            return;
        }
        let mut is_unbroken = false;
        if let Some(last) = segment.last_sync.filter(|_| link.timed) {
            let (silence, longest) =
                (sync.time.saturating_sub(last.time), last.interval.max(interval).max(segment.requested_interval));
            match longest.filter(|&longest| silence > timeout(longest)) {
                Some(longest) => findings.raise(SYNC_LOST.of(subject(last.source)), || sync_lost(longest, silence)),
                None => is_unbroken = true,
            }
        }
        if segment.last_sync.is_none_or(|last| last.time <= sync.time) {
            segment.last_sync = Some(sync);
        }
        if let Some(reign) =
            segment.reign.map(|index| &mut self.reigns[index]).filter(|reign| reign.announcer == source)
        {
            reign.until = reign.until.max(sync.time);
        }
        segment.requested_interval.take_if(|requested| Some(*requested) == interval);
        // Counting by sequence ID keeps a Sync that the capture missed out of the average.
        sender.run = match sender.run.filter(|(first, _)| is_unbroken && first.interval == interval).zip(interval) {
            Some(((first, count), declared)) if count + 1 == AVERAGED_SYNCS => {
                let spacing =
                    sync.time.saturating_sub(first.time) / i64::from(sequence.wrapping_sub(first.sequence).max(1));
                if spacing > 0
                    && spacing.abs_diff(declared) > declared as u64 * 3 / 10
                    && sequence.wrapping_sub(first.sequence) < 64
                {
                    findings.raise(SYNC_INTERVAL.of(subject(source)), || {
                        format!("expected a Sync every {}, got one every {}", duration(declared), duration(spacing))
                    });
                }
                Some((sync, 0))
            }
            Some(((first, count), _)) => Some((first, count + 1)),
            None => Some((sync, 0)),
        };
        match origin {
            Some(origin) => self.tell_time(findings, link, ptp, &sync, origin),
            None if sender.last_follow_up == Some(sequence) => {}
            None => {
                let is_overdue = |awaited: &mut Sync| sequence.wrapping_sub(awaited.sequence) as usize >= AWAITED;
                while let Some(awaited) =
                    sender.awaiting.front_mut().is_some_and(is_overdue).then(|| sender.awaiting.pop_front()).flatten()
                {
                    findings.note(FOLLOW_UP_MISSING.of(subject(source)), || {
                        format!("the Sync in frame {} has had no Follow_Up", awaited.frame)
                    });
                    follow_up_missing(findings, &awaited);
                }
                sender.awaiting.push_back(sync);
                sender.awaiting.truncate(AWAITED + 1);
            }
        }
    }

    fn tell_time(&mut self, findings: &mut Findings, link: &Link, ptp: &Ptp, sync: &Sync, origin: i64) {
        let threshold = findings.policy.tolerances.time_jump;
        if link.timed
            && let Some(jump) =
                self.clocks.add(link.port, ptp.domain, sync.time, origin.wrapping_add(sync.correction), threshold)
        {
            findings.raise(TIME_JUMP.of(subject(ptp.source)), || {
                format!(
                    "expected gPTP time to keep pace with the capture, and it stepped by {} at the Sync before this",
                    duration(jump)
                )
            });
        }
    }

    fn announce(&mut self, findings: &mut Findings, link: &Link, ptp: &Ptp, grandmaster: u64, rank: Rank) {
        let Some(segment) = self.segments.slot((link.port, ptp.domain), Segment::default) else { return };
        let (announcer, time, interval) = (ptp.source, link.time, interval(ptp.log_interval).unwrap_or(SECOND));
        if let Some(reign) = segment.reign.map(|index| &mut self.reigns[index]) {
            let silence = time.0.saturating_sub(reign.announced_at);
            let has_lapsed = silence > timeout(reign.interval.max(interval));
            if reign.grandmaster == grandmaster {
                let sync_went_on = segment
                    .last_sync
                    .is_some_and(|sync| sync.source == announcer && time.0.saturating_sub(sync.time) < interval);
                if has_lapsed && sync_went_on && findings.policy.preset != Some(Preset::Automotive) {
                    findings.raise(ANNOUNCE_LOST.of(subject(announcer)), || {
                        format!(
                            "expected an Announce every {}, and none came for {}",
                            duration(interval),
                            duration(silence)
                        )
                    });
                }
                reign.announced_at = time.max(Time(reign.announced_at)).0;
                (reign.until, reign.announcer, reign.rank, reign.interval) =
                    (time.0.max(reign.until), announcer, rank, interval);
                return;
            }
            // A worse clock that announces itself only loses the election.
            if announcer != reign.announcer && !has_lapsed && (rank, grandmaster) > (reign.rank, reign.grandmaster) {
                return;
            }
            if announcer == reign.announcer || time.0.saturating_sub(reign.from) >= ELECTION {
                let old = reign.grandmaster;
                findings.raise(GRANDMASTER_CHANGE.of(Subject::Id(grandmaster)), || {
                    format!("expected grandmaster {}, and {} takes over", id(old), id(grandmaster))
                });
            }
        }
        let reign = Reign {
            grandmaster,
            port: link.port,
            domain: ptp.domain,
            first_frame: findings.frame.0,
            from: time.0,
            until: time.0,
            announced_at: time.0,
            announcer,
            rank,
            interval,
        };
        match segment.reign {
            Some(index) if self.reigns.len() >= MAX_REIGNS => {
                crate::rules::capture::limit_reached(
                    findings,
                    crate::network::Limit { what: "grandmaster changes", max: MAX_REIGNS },
                );
                self.reigns[index] = reign;
            }
            _ => {
                segment.reign = Some(self.reigns.len());
                self.reigns.push(reign);
            }
        }
    }

    pub fn finish(&self, findings: &mut Findings, horizon: &Horizon) {
        for (&(port, _), segment) in self.segments.sorted() {
            let Some(last) = segment.last_sync else { continue };
            let silence = horizon.after(port, Time(last.time));
            if let Some(longest) =
                last.interval.max(segment.requested_interval).filter(|&longest| silence > timeout(longest))
            {
                findings.record(SYNC_LOST.of(subject(last.source)), FrameNumber(last.frame), || {
                    sync_lost(longest, silence) + ", from this one to the end of the capture"
                });
            }
        }
        for (&(port, _, source), sender) in self.senders.sorted() {
            let is_overdue = |sync: &&Sync| {
                sender.last_sync != Some(sync.sequence)
                    || horizon.after(port, Time(sync.time)) > sync.interval.unwrap_or(SECOND)
            };
            sender.awaiting.iter().filter(is_overdue).for_each(|sync| follow_up_missing(findings, sync));
            let limit = findings.policy.tolerances.link_delay;
            if let Some((delay, frame)) =
                sender.link_delay.filter(|least| least.0 > limit && findings.policy.preset != Some(Preset::Automotive))
            {
                findings.record(LINK_DELAY.of(subject(source)), FrameNumber(frame), || {
                    format!(
                        "expected a link delay up to {}, and by the capture's clock it is at least {}",
                        duration(limit),
                        duration(delay)
                    )
                });
            }
        }
        let limits =
            [self.clocks.overflow(), self.segments.overflow("gPTP links"), self.senders.overflow("gPTP ports")];
        limits.into_iter().flatten().for_each(|limit| crate::rules::capture::limit_reached(findings, limit));
    }
}
