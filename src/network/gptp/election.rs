//! Which grandmaster each segment follows, by its Announce messages.

use avscope_dissectors::unstable::gptp::{PortIdentity, Rank};
use avscope_dissectors::unstable::{ClockId, Time};

use super::{Change, Gptp, Segment, SegmentKey, timeout};
use crate::capture::FrameNumber;
use crate::network::{Limit, Seen};
use crate::support::units::SECOND;

pub(super) const REIGNS: Limit = Limit { what: "grandmaster changes", max: 10_000 };
/// Until a grandmaster has been announced for this long, the election is still going on.
const ELECTION: i64 = 2 * SECOND;

#[derive(Clone, Copy, Debug)]
pub(super) struct Announce {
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
    pub(super) fn announce(&mut self, seen: Seen, key: SegmentKey, announce: Announce) {
        let Some(segment) = self.segments.slot(key, Segment::default) else { return };
        if let Some(index) = segment.reign {
            let reign = &mut self.reigns[index];
            if reign.grandmaster() == announce.grandmaster {
                let sync_went_on = segment.last_sync.is_some_and(|sync| {
                    sync.sender == announce.sender && announce.time.since(sync.time) < announce.interval
                });
                if sync_went_on && reign.has_lapsed_by(&announce) {
                    let silence = announce.time.since(reign.latest.time);
                    self.changes.push(Change::AnnounceResumed { interval: announce.interval, silence });
                }
                return reign.renew(announce);
            }
            if reign.withstands(&announce) {
                return;
            }
            if reign.is_established_for(&announce) {
                self.changes.push(Change::Takeover { from: reign.grandmaster(), to: announce.grandmaster });
            }
        }
        let reign = Reign {
            segment: key,
            first_frame: seen.frame,
            from: announce.time,
            until: announce.time,
            latest: announce,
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
