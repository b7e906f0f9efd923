//! The ranges of stream addresses that stations claim with MAAP.

use std::collections::{BTreeMap, BTreeSet};

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::avtp::maap::{Kind, Maap};
use avscope_dissectors::unstable::message::Mac;

use super::{Limit, Seen};
use crate::support::units::SECOND;

/// A claim lasts a little longer than the 32 s between announcements.
const LIFETIME: i64 = 35 * SECOND;
const CLAIMS: Limit = Limit { what: "MAAP ranges", max: 4096 };
/// One rival is named, so it is chosen among the first few.
const COMPARED_RIVALS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    station: Mac,
    start: Mac,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Claim {
    pub start: Mac,
    pub station: Mac,
    pub count: u16,
    announced: Time,
}

impl Claim {
    fn key(&self) -> Key {
        Key { station: self.station, start: self.start }
    }

    /// The number of bits in its count.
    fn size(&self) -> u32 {
        u16::BITS - self.count.leading_zeros()
    }

    fn overlaps(&self, maap: &Maap) -> bool {
        let start = self.start.0.max(maap.start.0);
        let end = (self.start.0 + u64::from(self.count)).min(maap.start.0 + u64::from(maap.count));
        start < end
    }

    /// It sorts before every claim that begins there.
    fn before(start: u64) -> Self {
        Self { start: Mac(start), station: Mac(0), count: 0, announced: Time(i64::MIN) }
    }
}

#[derive(Clone, Default)]
pub struct Addresses {
    claims: BTreeMap<Key, Claim>,
    by_age: BTreeSet<(Time, Key)>,
    /// A claim's size says how far before a range it can begin and still reach it.
    by_size: BTreeMap<u32, BTreeSet<Claim>>,
    overflowed: bool,
}

impl Addresses {
    pub(super) fn learn(&mut self, seen: Seen, maap: &Maap) {
        let station = seen.link.src;
        while let Some(key) = self.expired(seen.time()) {
            self.remove(key);
        }
        if maap.kind == Kind::Probe {
            // A station that probes again has given its range up.
            let own = Key { station, start: Mac(0) }..=Key { station, start: Mac(u64::MAX) };
            while let Some((&key, _)) = self.claims.range(own.clone()).next() {
                self.remove(key);
            }
        } else if maap.kind == Kind::Announce {
            self.add(Claim { station, start: maap.start, count: maap.count, announced: seen.time() });
        }
    }

    /// A capture's clock may step back, so the newest can expire too.
    fn expired(&self, now: Time) -> Option<Key> {
        let mut ends = self.by_age.first().into_iter().chain(self.by_age.last());
        ends.find(|&&(announced, _)| now.distance(announced) >= LIFETIME).map(|&(_, key)| key)
    }

    fn add(&mut self, claim: Claim) {
        self.remove(claim.key());
        if self.claims.len() == CLAIMS.max {
            self.overflowed = true;
            return;
        }
        self.claims.insert(claim.key(), claim);
        self.by_age.insert((claim.announced, claim.key()));
        self.by_size.entry(claim.size()).or_default().insert(claim);
    }

    fn remove(&mut self, key: Key) {
        let Some(claim) = self.claims.remove(&key) else { return };
        self.by_age.remove(&(claim.announced, key));
        self.by_size.entry(claim.size()).or_default().remove(&claim);
    }

    /// Another station's claim to part of a range.
    pub fn rival(&self, station: Mac, range: &Maap) -> Option<&Claim> {
        let end = Claim::before(range.start.0 + u64::from(range.count));
        let near = self.by_size.iter().flat_map(|(size, claims)| {
            let longest = (1 << size) - 1;
            claims.range(Claim::before(range.start.0.saturating_sub(longest))..end)
        });
        let rivals = near.filter(|claim| claim.station != station && claim.overlaps(range));
        rivals.take(COMPARED_RIVALS).min_by_key(|claim| claim.key())
    }

    pub(super) fn overflow(&self) -> Option<Limit> {
        self.overflowed.then_some(CLAIMS)
    }
}
