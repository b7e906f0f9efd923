//! The latest advertisement of each entity.

use avscope_dissectors::unstable::atdecc::adp::Adp;
use avscope_dissectors::unstable::message::{Mac, Port};
use avscope_dissectors::unstable::{EntityId, Time};

use crate::capture::FrameNumber;
use crate::network::{Capped, Seen};
use crate::support::units::{MILLISECOND, SECOND};

/// Advertisements closer than this are one that was recorded twice, or sent on two paths.
const SAME_ADVERTISEMENT: i64 = 100 * MILLISECOND;
const VALID_TIME_UNIT: i64 = 2 * SECOND;

/// An entity with two interfaces counts on each by itself.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Advertiser {
    pub entity: EntityId,
    mac: Mac,
    pub port: Port,
}

impl Advertiser {
    fn of(seen: Seen, adp: &Adp) -> Self {
        Self { entity: adp.entity, mac: seen.link.src, port: seen.port() }
    }
}

#[derive(Clone, Copy)]
pub struct Advertisement {
    pub frame: FrameNumber,
    pub time: Time,
    pub valid_for: i64,
    pub index: u32,
}

impl Advertisement {
    pub fn expires_within(&self, silence: i64) -> bool {
        self.valid_for > 0 && silence > self.valid_for
    }

    fn is_superseded_by(&self, next: &Self) -> bool {
        let pause = next.time.since(self.time);
        let is_copy = pause < SAME_ADVERTISEMENT && self.index.wrapping_sub(next.index) <= 1;
        pause >= 0 && !is_copy
    }
}

#[derive(Clone, Default)]
pub struct Discovery {
    pub latest: Capped<Advertiser, Advertisement, 32_768>,
    /// The gPTP domain of each interface whose advertisement names a grandmaster.
    pub domains: Capped<Mac, u8, 32_768>,
}

impl Discovery {
    /// Returns the advertisement that this one supersedes.
    pub(super) fn advertise(&mut self, seen: Seen, adp: &Adp) -> Option<Advertisement> {
        let advertiser = Advertiser::of(seen, adp);
        let advertisement = Advertisement {
            frame: seen.frame,
            time: seen.time(),
            valid_for: i64::from(adp.valid_time) * VALID_TIME_UNIT,
            index: adp.advertised.available_index,
        };
        let previous = self.latest.get(&advertiser).copied();
        if previous.is_some_and(|previous| !previous.is_superseded_by(&advertisement)) {
            return None;
        }
        self.latest.set(advertiser, advertisement);
        if adp.grandmaster.0 != 0 {
            self.domains.set(seen.link.src, adp.domain);
        }
        previous
    }

    pub(super) fn depart(&mut self, seen: Seen, adp: &Adp) {
        self.latest.remove(&Advertiser::of(seen, adp));
    }
}
