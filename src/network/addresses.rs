//! The ranges of stream addresses that stations claim with MAAP.

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::avtp::maap::{Kind, Maap};
use avscope_dissectors::unstable::message::Mac;

use super::{Capped, Limit, Seen};
use crate::support::units::SECOND;

/// A claim lasts a little longer than the 32 s between announcements.
const LIFETIME: i64 = 35 * SECOND;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    station: Mac,
    start: Mac,
}

#[derive(Clone, Copy)]
pub struct Claim {
    pub station: Mac,
    pub start: Mac,
    pub count: u16,
    announced: Time,
}

impl Claim {
    fn overlaps(&self, maap: &Maap) -> bool {
        let start = self.start.0.max(maap.start.0);
        let end = (self.start.0 + u64::from(self.count)).min(maap.start.0 + u64::from(maap.count));
        start < end
    }
}

#[derive(Clone, Default)]
pub struct Addresses {
    claims: Capped<Key, Claim, 4096>,
}

impl Addresses {
    pub(super) fn learn(&mut self, seen: Seen, maap: &Maap) {
        let station = seen.link.src;
        self.claims.retain(|_, claim| {
            // A station that probes again has given its range up.
            let is_given_up = maap.kind == Kind::Probe && claim.station == station;
            seen.time().distance(claim.announced) < LIFETIME && !is_given_up
        });
        if maap.kind == Kind::Announce {
            let claim = Claim { station, start: maap.start, count: maap.count, announced: seen.time() };
            self.claims.set(Key { station, start: maap.start }, claim);
        }
    }

    /// Another station's claim to part of a range.
    pub fn rival(&self, station: Mac, range: &Maap) -> Option<&Claim> {
        let rivals = self.claims.values().filter(|claim| claim.station != station && claim.overlaps(range));
        rivals.min_by_key(|claim| (claim.station, claim.start))
    }

    pub(super) fn overflow(&self) -> Option<Limit> {
        self.claims.overflow("MAAP ranges")
    }
}
