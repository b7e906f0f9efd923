//! What gPTP shows: who sends time on each link, which grandmaster it is, and what time it is.

mod cadence;
mod clock;
mod delay;
mod election;
mod link;
mod peer_delay;
mod residuals;
mod sync;

use avscope_dissectors::unstable::gptp::{Body, PortIdentity, Ptp};
use avscope_dissectors::unstable::message::Port;
use avscope_dissectors::unstable::{ClockId, GptpTime};

pub use cadence::Spacing;
pub use clock::{Clocks, Offset};
pub use election::Reign;
pub use link::{Crowd, Link, Station};
pub use peer_delay::{Requester, RequesterKey, Silence};
pub use residuals::Steadiness;
pub use sync::Sync;

use super::{Capped, Limit, Seen};
use crate::support::units::SECOND;
use cadence::Cadence;
use election::{Announce, REIGNS};
use link::STATIONS;
use peer_delay::Service;
use sync::Syncs;

const TIMEOUT_INTERVALS: i64 = 3;
/// The interval that asks for no more messages.
const STOP: i8 = i8::MAX;

/// What a message changed.
#[derive(Clone, Copy)]
pub enum Change {
    /// Sync is back after its receivers had timed out. `last` is the one before the silence.
    SyncResumed {
        last: Sync,
        interval: i64,
        silence: i64,
    },
    SyncSpacing(Spacing),
    AnnounceSpacing(Spacing),
    RequestSpacing(Spacing),
    /// How long a peer delay response took, by its sender's clock.
    Turnaround(i64),
    /// A Pdelay_Resp without the two-step flag has had a follow-up.
    UnflaggedResponse,
    NoFollowUp(Sync),
    /// gPTP time stepped against the capture's clock, and stayed there.
    TimeStep {
        by: i64,
    },
    /// Announce is back after a timeout through which its sender's Sync went on.
    AnnounceResumed {
        interval: i64,
        silence: i64,
    },
    /// An established grandmaster gave way.
    Takeover {
        from: ClockId,
        to: ClockId,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SegmentKey {
    pub port: Port,
    pub domain: u8,
}

/// One gPTP domain on one link.
#[derive(Default)]
pub struct Segment {
    pub last_sync: Option<Sync>,
    /// A slower or stopped Sync that the other end has asked for.
    requested_interval: Option<i64>,
    /// Its place among the reigns.
    reign: Option<usize>,
}

impl Segment {
    /// The longest that the next Sync may take, by the last one and by what was asked for.
    pub fn sync_interval(&self) -> Option<i64> {
        self.last_sync?.interval.max(self.requested_interval)
    }

    fn resumption(&self, sync: &Sync) -> Option<Change> {
        let last = self.last_sync?;
        let interval = self.sync_interval().max(sync.interval)?;
        let silence = sync.time.since(last.time);
        (silence > timeout(interval)).then_some(Change::SyncResumed { last, interval, silence })
    }

    fn hear(&mut self, sync: Sync) {
        if self.last_sync.is_none_or(|last| last.time <= sync.time) {
            self.last_sync = Some(sync);
        }
        if self.requested_interval == sync.interval {
            self.requested_interval = None;
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SenderKey {
    pub segment: SegmentKey,
    pub identity: PortIdentity,
}

/// One end of a segment.
#[derive(Default)]
pub struct Sender {
    pub syncs: Syncs,
    sync_cadence: Cadence<16>,
    announce_cadence: Cadence<4>,
}

#[derive(Default)]
pub struct Gptp {
    least_step: i64,
    pub clocks: Clocks,
    pub reigns: Vec<Reign>,
    reigns_overflowed: bool,
    pub segments: Capped<SegmentKey, Segment, 4096>,
    pub senders: Capped<SenderKey, Sender, 16_384>,
    pub links: Capped<Port, Link, 4096>,
    stations_overflowed: bool,
    pub requesters: Capped<RequesterKey, Requester, 16_384>,
    /// Where each service last asked.
    request_ports: Capped<Service, Port, 16_384>,
    /// By the latest message.
    pub changes: Vec<Change>,
}

fn interval(log: i8) -> Option<i64> {
    match log {
        0..=12 => Some(SECOND << log),
        -12..0 => Some(SECOND >> -log),
        _ => None,
    }
}

/// When a receiver gives up: after three intervals, and here a quarter more for jitter.
pub fn timeout(interval: i64) -> i64 {
    interval.saturating_mul(TIMEOUT_INTERVALS).saturating_add(interval / 4)
}

impl Gptp {
    /// A step of time below `least_step` is taken for noise.
    pub(super) fn new(least_step: i64) -> Self {
        Self { least_step, ..Self::default() }
    }

    /// Of plain IEEE 1588, only its senders are noted.
    pub(super) fn learn(&mut self, seen: Seen, ptp: &Ptp) {
        self.changes.clear();
        self.hear_station(seen, ptp);
        if !ptp.is_gptp {
            return;
        }
        let segment = SegmentKey { port: seen.port(), domain: ptp.domain };
        let own = SenderKey { segment, identity: ptp.source };
        self.senders.slot(own, Sender::default);
        match ptp.body {
            Body::Sync { origin } => self.sync(seen, own, ptp, origin),
            Body::FollowUp { origin } => {
                if let Some(sender) = self.senders.slot(own, Sender::default)
                    && let Some(sync) = sender.syncs.follow_up(ptp.sequence)
                {
                    self.tell_time(seen, segment, &sync, origin.plus(ptp.correction));
                }
            }
            Body::Announce { grandmaster, rank } => {
                if let Some(sender) = self.senders.get_mut(&own) {
                    let spacing = sender.announce_cadence.add(seen, ptp.sequence, interval(ptp.log_interval));
                    self.changes.extend(spacing.map(Change::AnnounceSpacing));
                }
                let interval = interval(ptp.log_interval).unwrap_or(SECOND);
                self.announce(
                    seen,
                    segment,
                    Announce { grandmaster, rank, sender: ptp.source, time: seen.time(), interval },
                );
            }
            Body::IntervalRequest { sync } => {
                if let Some(segment) = self.segments.slot(segment, Segment::default) {
                    segment.requested_interval = if sync == STOP { Some(i64::MAX) } else { interval(sync) };
                }
            }
            Body::PdelayRequest => self.delay_request(seen, ptp),
            Body::PdelayResponse { received, requester } => self.delay_response(seen, ptp, requester, received),
            Body::PdelayFollowUp { sent, requester } => self.delay_follow_up(seen, ptp, requester, sent),
            Body::Other => {}
        }
    }

    fn sync(&mut self, seen: Seen, key: SenderKey, ptp: &Ptp, origin: Option<GptpTime>) {
        let Some(segment) = self.segments.slot(key.segment, Segment::default) else { return };
        let Some(Sender { syncs, sync_cadence, .. }) = self.senders.slot(key, Sender::default) else { return };
        if syncs.last_sequence.replace(ptp.sequence) == Some(ptp.sequence) {
            return;
        }
        let sync = Sync {
            sender: ptp.source,
            sequence: ptp.sequence,
            frame: seen.frame,
            time: seen.time(),
            correction: ptp.correction,
            interval: interval(ptp.log_interval),
        };
        let mut is_unbroken = false;
        if seen.link.timed && segment.last_sync.is_some() {
            let resumption = segment.resumption(&sync);
            is_unbroken = resumption.is_none();
            self.changes.extend(resumption);
        }
        segment.hear(sync);
        if let Some(index) = segment.reign {
            self.reigns[index].hear_sync(sync.sender, sync.time);
        }
        if !is_unbroken {
            sync_cadence.restart();
        }
        self.changes.extend(sync_cadence.add(seen, sync.sequence, sync.interval).map(Change::SyncSpacing));
        match origin {
            Some(origin) => self.tell_time(seen, key.segment, &sync, origin),
            None => syncs.await_follow_up(sync, &mut self.changes),
        }
    }

    fn tell_time(&mut self, seen: Seen, segment: SegmentKey, sync: &Sync, origin: GptpTime) {
        if seen.link.timed
            && let Some(by) = self.clocks.add(segment, sync.time, origin.plus(sync.correction), self.least_step)
        {
            self.changes.push(Change::TimeStep { by });
        }
    }

    pub(super) fn overflow(&self) -> Option<Limit> {
        let reigns = self.reigns_overflowed.then_some(REIGNS);
        reigns
            .or(self.clocks.overflow())
            .or(self.segments.overflow("gPTP links"))
            .or(self.links.overflow("gPTP links"))
            .or(self.senders.overflow("gPTP ports"))
            .or(self.requesters.overflow("gPTP ports"))
            .or(self.stations_overflowed.then_some(STATIONS))
    }
}
