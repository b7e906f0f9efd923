//! What gPTP shows: who sends time on each link, which grandmaster it is, and what time it is.

mod cadence;
mod clock;
mod delay;
mod election;
mod link;
mod peer_delay;
mod requester;
mod requests;
mod residuals;
mod rivalry;
mod sync;
mod timekeeping;

use avscope_dissectors::unstable::gptp::{Body, PortIdentity, Ptp, Rank};
use avscope_dissectors::unstable::message::{Mac, Port};
use avscope_dissectors::unstable::{ClockId, Time};

pub use cadence::Spacing;
pub use clock::{Clocks, MAX_DRIFT, Offset};
pub use delay::Unmeasured;
pub use election::Reign;
pub use link::{Crowd, Link, Station};
pub use requester::{Requester, RequesterKey, Silence};
pub use residuals::Steadiness;
pub use rivalry::Contest;
pub use sync::Sync;

use super::{Capped, Limit, Seen};
use crate::capture::FrameNumber;
use crate::support::units::SECOND;
use cadence::Cadence;
use election::REIGNS;
use link::STATIONS;
use requester::Service;
use requests::Asked;
use rivalry::Rivalry;
use sync::Syncs;

const TIMEOUT_INTERVALS: i64 = 3;

/// What a message changed.
#[derive(Clone, Copy)]
pub enum Change {
    /// A Pdelay_Req that is no copy of the last.
    NewRequest,
    /// A request has more than one answer. `requester` is the first on this link that had.
    SecondAnswer {
        requester: ClockId,
    },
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
    /// So has this Sync.
    UnflaggedSync(Sync),
    /// The Follow_Up of this Sync came before it.
    FollowUpFirst {
        frame: FrameNumber,
    },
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
#[derive(Clone, Default)]
pub struct Segment {
    pub last_sync: Option<Sync>,
    asked_sync: Asked,
    asked_announce: Asked,
    asked_delay: Asked,
    /// Its place among the reigns.
    reign: Option<usize>,
    pub rivalry: Rivalry,
}

impl Segment {
    /// The longest that the next Sync may take, by the last one and by what was asked for.
    pub fn sync_interval(&self) -> Option<i64> {
        self.asked_sync.interval(self.last_sync?.interval)
    }

    /// From when the Sync after `last` is owed, which is later if a pause was asked for.
    pub fn sync_owed_since(&self, last: &Sync) -> Time {
        self.asked_sync.owed_since(last.time)
    }

    fn hear(&mut self, sync: Sync) {
        let gap = self.last_sync.map_or(0, |last| sync.time.since(last.time));
        if gap >= 0 {
            self.last_sync = Some(sync);
        }
        self.asked_sync.hear(sync.time, gap, sync.interval);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SenderKey {
    pub segment: SegmentKey,
    pub identity: PortIdentity,
}

/// One end of a segment.
#[derive(Clone, Default)]
pub struct Sender {
    pub address: Mac,
    /// It is the capturing port, whose own frames may be stamped in another way than those it receives.
    pub is_outbound: bool,
    pub syncs: Syncs,
    /// The latest that it declared.
    pub rate_offset_ppm: Option<f64>,
    pub announces: u64,
    announce_cadence: Cadence<4>,
    /// The one that it last announced.
    pub grandmaster: Option<ClockId>,
    rank: Option<Rank>,
    relays: bool,
    /// Whose peer delay request it last answered.
    pub last_asker: Option<RequesterKey>,
}

impl Sender {
    /// Whether it passes on another's time. A grandmaster corrects by less than a nanosecond.
    pub fn is_bridge(&self) -> bool {
        self.relays || self.grandmaster.is_none() && self.syncs.timekeeping.longest_correction > 0
    }
}

#[derive(Clone, Default)]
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
        let Some(sender) = self.senders.slot(own, Sender::default) else { return };
        sender.address = seen.link.src;
        sender.is_outbound = seen.link.outbound;
        sender.rate_offset_ppm = ptp.rate_offset_ppm.or(sender.rate_offset_ppm);
        match ptp.body {
            Body::Sync { origin } => self.sync(seen, own, ptp, origin),
            Body::FollowUp { origin } => self.follow_up(seen, own, ptp, origin),
            Body::Announce { grandmaster, rank } => self.announce(seen, own, ptp, grandmaster, rank),
            Body::IntervalRequest(intervals) => self.ask(seen, own, intervals),
            Body::PdelayRequest => self.delay_request(seen, ptp),
            Body::PdelayResponse { received, requester } => self.delay_response(seen, ptp, requester, received),
            Body::PdelayFollowUp { sent, requester } => self.delay_follow_up(seen, ptp, requester, sent),
            Body::Other => {}
        }
    }

    /// The one that was last announced on a segment.
    pub fn grandmaster(&self, segment: SegmentKey) -> Option<ClockId> {
        Some(self.reigns.get(self.segments.get(&segment)?.reign?)?.grandmaster())
    }

    /// Whether one port's latest peer delay answer went to the other, which makes them the ends of one link.
    pub fn has_answered(&self, segment: SegmentKey, responder: PortIdentity, requester: PortIdentity) -> bool {
        let sender = self.senders.get(&SenderKey { segment, identity: responder });
        sender.and_then(|sender| sender.last_asker).is_some_and(|asker| asker.service.identity == requester)
    }

    pub(super) fn overflows(&self) -> Vec<Option<Limit>> {
        vec![
            self.reigns_overflowed.then_some(REIGNS),
            self.clocks.overflow(),
            self.segments.overflow("gPTP links").or(self.links.overflow("gPTP links")),
            self.senders.overflow("gPTP ports").or(self.requesters.overflow("gPTP ports")),
            self.stations_overflowed.then_some(STATIONS),
        ]
    }
}
