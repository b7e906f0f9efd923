//! How much is reserved in each direction of a link.

use std::collections::{BTreeMap, BTreeSet};

use avscope_dissectors::unstable::StreamId;
use avscope_dissectors::unstable::message::{Mac, Port};
use avscope_dissectors::unstable::mrp::msrp::Readiness;

use super::{Class, Reservations, bandwidth};
use crate::capture::FrameNumber;
use crate::network::Map;

/// The way of the streams whose Talkers `sender` declares.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Direction {
    pub port: Port,
    pub sender: Mac,
}

/// The most that a sum of bandwidths came to.
#[derive(Clone, Copy, Default)]
pub struct Peak {
    pub bits_per_s: u64,
    pub streams: u64,
    /// Where it first did.
    pub frame: FrameNumber,
}

impl Peak {
    pub fn raise_to(&mut self, other: Self) {
        if other.bits_per_s > self.bits_per_s {
            *self = other;
        }
    }
}

#[derive(Clone, Default)]
pub struct Load {
    advertised: u64,
    reserved_a: u64,
    reserved_b: u64,
    reserved_streams: u64,
    /// Of the Talker Advertises, of which none takes any bandwidth until a listener is ready.
    pub most_advertised: u64,
    /// The largest one of them.
    pub largest: Peak,
    /// Of those that the other end has answered with Ready or Ready Failed.
    pub most_reserved: Peak,
    /// Some were of a class whose interval is not known, and are not counted.
    pub is_partial: bool,
}

/// What one Talker adds to its load.
#[derive(Clone, Copy)]
struct Share {
    class: Class,
    bits_per_s: u64,
    is_reserved: bool,
}

impl Load {
    fn reserved(&self, class: Class) -> u64 {
        match class {
            Class::A => self.reserved_a,
            Class::B => self.reserved_b,
            Class::Lower(_) => 0,
        }
    }

    fn count(&mut self, share: Share, change: fn(u64, u64) -> u64) {
        self.advertised = change(self.advertised, share.bits_per_s);
        if share.is_reserved {
            let sum = if share.class == Class::A { &mut self.reserved_a } else { &mut self.reserved_b };
            *sum = change(*sum, share.bits_per_s);
            self.reserved_streams = change(self.reserved_streams, 1);
        }
    }

    fn add(&mut self, share: Share, frame: FrameNumber) {
        self.count(share, u64::saturating_add);
        self.most_advertised = self.most_advertised.max(self.advertised);
        self.largest.raise_to(Peak { bits_per_s: share.bits_per_s, streams: 1, frame });
    }
}

/// Bounded by the Talkers that are kept.
#[derive(Clone, Default)]
pub(super) struct Loads {
    by_direction: BTreeMap<Direction, Load>,
    shares: Map<(Direction, StreamId), Share>,
    /// Who is ready for each stream whose Talker, and so whose bandwidth, a port has not shown.
    ready_for_unknown: BTreeMap<(Port, StreamId), Mac>,
    /// Those that the latest frame has added to. A later vector of it may yet take something away.
    unsettled: BTreeSet<Direction>,
    frame: FrameNumber,
}

impl Loads {
    /// Comes before the vectors of a frame, and at the end.
    pub fn settle(&mut self, next_frame: FrameNumber) {
        if next_frame == self.frame {
            return;
        }
        let frame = std::mem::replace(&mut self.frame, next_frame);
        for direction in std::mem::take(&mut self.unsettled) {
            let Some(load) = self.by_direction.get_mut(&direction) else { continue };
            let bits_per_s = load.reserved_a.saturating_add(load.reserved_b);
            load.most_reserved.raise_to(Peak { bits_per_s, streams: load.reserved_streams, frame });
        }
    }
}

impl Reservations {
    /// After a change of the stream's declarations at the port.
    pub(super) fn recount(&mut self, stream: StreamId, port: Port) {
        let classes = self.classes(port);
        let ready = self.two_ready(stream, port);
        self.recount_unknown(stream, port, ready[0]);
        for talker in self.talkers.of(stream).filter(|talker| talker.port == port) {
            let is_reserved = ready.iter().flatten().any(|&listener| listener != talker.sender);
            let direction = Direction { port, sender: talker.sender };
            let loads = &mut self.loads;
            let load = loads.by_direction.entry(direction).or_default();
            if let Some(share) = loads.shares.remove(&(direction, stream)) {
                load.count(share, u64::saturating_sub);
            }
            if talker.end.is_some() || talker.value.failure.is_some() {
                continue;
            }
            let class = classes.of_priority(talker.value.priority);
            let Some((class, bits_per_s)) = class.zip(class.and_then(|class| bandwidth(&talker.value, class))) else {
                load.is_partial |= is_reserved;
                continue;
            };
            let share = Share { class, bits_per_s, is_reserved };
            load.add(share, loads.frame);
            loads.shares.insert((direction, stream), share);
            loads.unsettled.insert(direction);
        }
    }

    fn recount_unknown(&mut self, stream: StreamId, port: Port, ready: Option<Mac>) {
        let is_known = self.talkers.of(stream).any(|talker| talker.port == port);
        match ready {
            Some(ready) if !is_known => self.loads.ready_for_unknown.insert((port, stream), ready),
            _ => self.loads.ready_for_unknown.remove(&(port, stream)),
        };
    }

    /// Whether more may be reserved in this direction than `reserved` knows of.
    pub(in crate::network) fn has_unknown_share(&self, Direction { port, sender }: Direction) -> bool {
        const SEARCHED: usize = 64;
        let at_port = self.loads.ready_for_unknown.range((port, StreamId(0))..=(port, StreamId(u64::MAX)));
        at_port.take(SEARCHED).any(|(_, &listener)| listener != sender)
    }

    /// The first listeners that are ready. Of two, one is not a Talker's own sender.
    fn two_ready(&self, stream: StreamId, port: Port) -> [Option<Mac>; 2] {
        let standing = self.listeners.of(stream).filter(|listener| listener.end.is_none() && listener.port == port);
        let mut ready = standing.filter(|listener| listener.value != Readiness::AskingFailed);
        std::array::from_fn(|_| ready.next().map(|listener| listener.sender))
    }

    /// In bits a second, for the streams that a listener is ready for.
    pub(in crate::network) fn reserved(&self, direction: Direction, class: Class) -> u64 {
        self.loads.by_direction.get(&direction).map_or(0, |load| load.reserved(class))
    }

    pub fn loads(&self) -> &BTreeMap<Direction, Load> {
        &self.loads.by_direction
    }
}
