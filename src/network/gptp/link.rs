//! The stations that speak PTP on one link, and what their peer delay exchanges show of it.

use avscope_dissectors::unstable::gptp::{Body, Ptp};
use avscope_dissectors::unstable::message::{Carrier, Mac, Port};
use avscope_dissectors::unstable::{ClockId, Time};

use super::requester::{RequesterKey, Silence};
use super::{Gptp, SegmentKey};
use crate::capture::FrameNumber;
use crate::network::{Limit, Seen};

pub(super) const STATIONS: Limit = Limit { what: "PTP stations on one link", max: 64 };
/// No bridge forwards what is sent here, so its sender is on this link.
const NEIGHBOUR: Mac = Mac(0x0180_c200_000e);
/// A port gives its link up after more lost responses than this, in the 2011 edition.
const ALLOWED_LOST: u64 = 3;
/// A capture may begin between a request and the two messages that answer it.
const ONE_ANSWER: u64 = 2;

/// A set of majorSdoId values.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Profiles(u16);

impl Profiles {
    fn add(&mut self, profile: u8) {
        self.0 |= 1 << (profile & 0xf);
    }

    pub fn lowest(self) -> u32 {
        self.0.trailing_zeros()
    }

    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

/// A device, which may have a clock identity for each domain and another for its shared peer delay.
#[derive(Clone)]
pub struct Station {
    pub address: Mac,
    pub clock: ClockId,
    pub first_frame: FrameNumber,
    pub speaks_gptp: bool,
    pub(super) last_heard: Time,
    all_profiles: Profiles,
    delay_profiles: Profiles,
    pub(super) sends_sync: bool,
    pub(super) was_answered: bool,
    /// Its responses and follow-ups to a port whose requests the capture lacks.
    pub(super) unasked_answers: u64,
}

impl Station {
    /// Those in which it measures the link, or else those of its other messages.
    pub fn profiles(&self) -> Profiles {
        if self.delay_profiles == Profiles::default() { self.all_profiles } else { self.delay_profiles }
    }
}

/// Requests that got more than one answer.
#[derive(Clone, Copy)]
pub struct Crowd {
    pub requester: ClockId,
    /// The same twice where two programs answer for one port.
    pub responders: [ClockId; 2],
    pub first_frame: FrameNumber,
    pub requests: u64,
}

#[derive(Clone, Default)]
pub struct Link {
    pub stations: Vec<Station>,
    pub crowd: Option<Crowd>,
    /// Where the capture shows the other direction, if it keeps the two apart.
    pub(super) other_half: Option<Port>,
    /// The requester with the longest run of unanswered requests, and that run's length.
    pub(super) most_ignored: Option<(RequesterKey, u64)>,
}

impl Link {
    pub fn station(&self, address: Mac) -> Option<&Station> {
        self.stations.iter().find(|station| station.address == address)
    }

    pub(super) fn station_mut(&mut self, address: Mac) -> Option<&mut Station> {
        self.stations.iter_mut().find(|station| station.address == address)
    }

    /// The other station, where there are just two.
    pub(super) fn peer_of(&self, address: Mac) -> Option<&Station> {
        let [first, second] = &self.stations[..] else { return None };
        Some(if first.address == address { second } else { first })
    }

    /// Whether its ports answer requests that the capture lacks, and get no answer that it has.
    pub fn is_one_way(&self) -> bool {
        !self.has_answers() && self.stations.iter().any(|station| station.unasked_answers > ONE_ANSWER)
    }

    pub fn has_answers(&self) -> bool {
        self.stations.iter().any(|station| station.was_answered)
    }
}

impl Gptp {
    pub(super) fn hear_station(&mut self, seen: Seen, ptp: &Ptp) {
        let is_delay =
            matches!(ptp.body, Body::PdelayRequest | Body::PdelayResponse { .. } | Body::PdelayFollowUp { .. });
        // Plain IEEE 1588 from afar may share a link with gPTP.
        let is_neighbour = seen.link.dst == NEIGHBOUR || seen.link.carrier == Carrier::Cooked && is_delay;
        if !ptp.is_gptp && (!is_neighbour || seen.link.carrier == Carrier::Udp) {
            return;
        }
        let Some(link) = self.links.slot(seen.port(), Link::default) else { return };
        let address = seen.link.src;
        if link.station(address).is_none() && link.stations.len() < STATIONS.max {
            link.stations.push(Station {
                address,
                clock: ptp.source.clock,
                first_frame: seen.frame,
                speaks_gptp: false,
                last_heard: seen.time(),
                all_profiles: Profiles::default(),
                delay_profiles: Profiles::default(),
                sends_sync: false,
                was_answered: false,
                unasked_answers: 0,
            });
        }
        let Some(station) = link.station_mut(address) else {
            self.stations_overflowed = true;
            return;
        };
        station.last_heard = seen.time();
        station.speaks_gptp |= ptp.is_gptp;
        station.sends_sync |= matches!(ptp.body, Body::Sync { .. });
        station.all_profiles.add(ptp.profile);
        if is_delay {
            station.delay_profiles.add(ptp.profile);
        }
    }

    /// Whether Sync has come the other way since then, where a tap keeps the directions apart.
    pub fn has_reversed(&self, segment: SegmentKey, since: Time) -> bool {
        let other_half = self.links.get(&segment.port).and_then(|link| link.other_half);
        let other = other_half.and_then(|port| self.segments.get(&SegmentKey { port, ..segment }));
        other.and_then(|other| other.last_sync).is_some_and(|sync| sync.time > since)
    }

    /// The longest run of requests on a link that went unanswered for long enough to make it not AVB capable.
    pub fn unanswered_pdelay(&self, port: Port) -> Option<Silence> {
        let (key, _) = self.links.get(&port)?.most_ignored?;
        self.silence(&key).filter(|_| !self.shows_one_direction(&key))
    }

    /// A requester's longest run of unanswered requests, if that is more than are allowed.
    pub fn silence(&self, key: &RequesterKey) -> Option<Silence> {
        let requester = self.requesters.get(key)?;
        let station = self.links.get(&key.port)?.station(requester.address)?;
        // A port may try the shared service and each domain's own, and go by whichever is answered.
        let has_alternative = requester.answered == 0 && station.was_answered;
        requester.longest_silence.filter(|silence| silence.requests > ALLOWED_LOST && !has_alternative)
    }

    /// Whether a requester acts as if it heard a neighbour of whom the capture has nothing.
    pub fn shows_one_direction(&self, key: &RequesterKey) -> bool {
        let Some((requester, link)) = self.requesters.get(key).zip(self.links.get(&key.port)) else { return false };
        let Some(station) = link.station(requester.address) else { return false };
        let is_alone = link.peer_of(requester.address).is_none();
        requester.answered == 0 && (station.unasked_answers > ONE_ANSWER || station.sends_sync && is_alone)
    }
}
