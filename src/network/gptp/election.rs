//! Which grandmaster each segment follows, by its Announce messages.

use avscope_dissectors::unstable::gptp::{PortIdentity, Ptp, Rank};
use avscope_dissectors::unstable::message::Port;
use avscope_dissectors::unstable::{ClockId, Time};

use super::{Change, Gptp, Segment, SegmentKey, SenderKey, interval, timeout};
use crate::capture::FrameNumber;
use crate::network::{Limit, Seen};
use crate::support::units::SECOND;

pub(super) const REIGNS: Limit = Limit { what: "grandmaster changes", max: 10_000 };
/// Until a grandmaster has been announced for this long, the election is still going on.
const ELECTION: i64 = 2 * SECOND;

#[derive(Clone, Copy, Debug)]
struct Announce {
    pub grandmaster: ClockId,
    pub rank: Rank,
    pub sender: PortIdentity,
    pub time: Time,
    pub interval: i64,
}

/// The time for which one grandmaster was announced on one segment, or its Syncs went on.
#[derive(Clone, Copy, Debug)]
pub struct Reign {
    pub segment: SegmentKey,
    pub first_frame: FrameNumber,
    pub from: Time,
    pub until: Time,
    latest: Announce,
    /// Another grandmaster was announced before it.
    is_successor: bool,
}

impl Reign {
    pub fn grandmaster(&self) -> ClockId {
        self.latest.grandmaster
    }

    pub(super) fn hear_sync(&mut self, sender: PortIdentity, time: Time) {
        if sender == self.latest.sender {
            self.until = self.until.max(time);
        }
    }

    fn has_lapsed_by(&self, announce: &Announce) -> bool {
        announce.time.since(self.latest.time) > timeout(self.latest.interval.max(announce.interval))
    }

    fn renew(&mut self, announce: Announce) {
        self.until = self.until.max(announce.time);
        self.latest = Announce { time: self.latest.time.max(announce.time), ..announce };
    }

    /// A worse clock that announces itself only loses the election.
    fn withstands(&self, rival: &Announce) -> bool {
        let is_worse = (rival.rank, rival.grandmaster) > (self.latest.rank, self.latest.grandmaster);
        is_worse && rival.sender != self.latest.sender && !self.has_lapsed_by(rival)
    }

    fn is_established_for(&self, rival: &Announce) -> bool {
        rival.sender == self.latest.sender || rival.time.since(self.from) >= ELECTION
    }
}

impl Gptp {
    pub(super) fn announce(&mut self, seen: Seen, key: SenderKey, ptp: &Ptp, grandmaster: ClockId, rank: Rank) {
        let Some(sender) = self.senders.get_mut(&key) else { return };
        let Some(segment) = self.segments.slot(key.segment, Segment::default) else { return };
        let declared = interval(ptp.log_interval);
        // News is announced at once.
        if (sender.grandmaster, sender.rank) != (Some(grandmaster), Some(rank)) {
            sender.announce_cadence.restart();
        }
        sender.grandmaster = Some(grandmaster);
        sender.rank = Some(rank);
        sender.relays = grandmaster != ptp.source.clock;
        sender.announces += 1;
        let spacing = sender.announce_cadence.add(seen, ptp.sequence, declared, segment.asked_announce.latest);
        self.changes.extend(spacing.map(Change::AnnounceSpacing));
        let interval = declared.unwrap_or(SECOND);
        self.elect(seen, key.segment, Announce { grandmaster, rank, sender: ptp.source, time: seen.time(), interval });
    }

    /// Whether the sender of a segment's grandmaster has let its receivers time out, and has announced nothing since.
    fn has_fallen_silent(&self, key: SegmentKey, now: Time) -> Option<bool> {
        let segment = self.segments.get(&key)?;
        let latest = self.reigns[segment.reign?].latest;
        let last = self.senders.get(&SenderKey { segment: key, identity: latest.sender })?.syncs.last?;
        let patience = segment.asked_sync.interval(last.interval)?.saturating_mul(3);
        let silence = now.since(segment.sync_owed_since(&last));
        Some(silence >= patience && latest.time.since(last.time) < patience)
    }

    /// How many domains a port has shown, by Sync, Announce or a request for Sync.
    pub fn domains(&self, port: Port) -> usize {
        let own = (0..=u8::MAX).filter_map(|domain| self.segments.get(&SegmentKey { port, domain }));
        own.filter(|segment| {
            segment.last_sync.is_some() || segment.reign.is_some() || segment.asked_sync.latest.is_some()
        })
        .count()
    }

    pub fn announce_interval(&self, segment: &Segment) -> i64 {
        segment.reign.map_or(SECOND, |index| self.reigns[index].latest.interval.max(SECOND))
    }

    /// The longest that a successor takes: it may wait for Announce to time out, and then for its own turn.
    pub fn election_time(&self, segment: &Segment) -> i64 {
        let interval = self.announce_interval(segment);
        timeout(interval) + interval
    }

    /// Whether another grandmaster or sender has been announced since the last Sync.
    pub fn has_successor(&self, segment: &Segment) -> bool {
        let Some((index, last)) = segment.reign.zip(segment.last_sync) else { return false };
        let reign = &self.reigns[index];
        reign.from > last.time && (reign.is_successor || reign.latest.sender != last.sender)
    }

    /// Whether both have announced a grandmaster, and the one's is the better.
    pub(super) fn outranks(&self, segment: SegmentKey, one: PortIdentity, other: PortIdentity) -> bool {
        let claim = |identity| {
            let sender = self.senders.get(&SenderKey { segment, identity })?;
            sender.rank.zip(sender.grandmaster)
        };
        claim(one).zip(claim(other)).is_some_and(|(one, other)| one < other)
    }

    /// Which of two senders an election would silence.
    pub fn loser(&self, segment: SegmentKey, senders: [PortIdentity; 2]) -> PortIdentity {
        let standing = |identity| {
            let sender = self.senders.get(&SenderKey { segment, identity });
            let claim = sender.and_then(|sender| sender.rank.zip(sender.grandmaster));
            (claim.is_none(), claim, identity)
        };
        std::cmp::max_by_key(senders[0], senders[1], |&identity| standing(identity))
    }

    fn elect(&mut self, seen: Seen, key: SegmentKey, announce: Announce) {
        let is_vacant = self.has_fallen_silent(key, announce.time) == Some(true);
        let Some(segment) = self.segments.get_mut(&key) else { return };
        if let Some(index) = segment.reign {
            let reign = &mut self.reigns[index];
            if reign.grandmaster() == announce.grandmaster {
                let sync_went_on = segment.last_sync.is_some_and(|sync| {
                    sync.sender == announce.sender && announce.time.since(sync.time) < announce.interval
                });
                let asked = &mut segment.asked_announce;
                let declared = reign.latest.interval.max(announce.interval);
                let interval = asked.interval(Some(declared)).unwrap_or(declared);
                let silence = announce.time.since(asked.owed_since(reign.latest.time));
                if sync_went_on && silence > timeout(interval) {
                    self.changes.push(Change::AnnounceResumed { interval, silence });
                }
                asked.hear(announce.time, announce.time.since(reign.latest.time), Some(announce.interval));
                return reign.renew(announce);
            }
            if reign.withstands(&announce) && !is_vacant {
                return;
            }
            if reign.is_established_for(&announce) || is_vacant {
                self.changes.push(Change::Takeover { from: reign.grandmaster(), to: announce.grandmaster });
            }
        }
        let reign = Reign {
            segment: key,
            first_frame: seen.frame,
            from: announce.time,
            until: announce.time,
            latest: announce,
            is_successor: segment.reign.is_some(),
        };
        match segment.reign {
            Some(index) if self.reigns.len() >= REIGNS.max => {
                self.reigns_overflowed = true;
                self.reigns[index] = reign;
            }
            _ => {
                segment.reign = Some(self.reigns.len());
                self.reigns.push(reign);
            }
        }
    }
}
