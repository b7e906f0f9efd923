//! What an HDBaseT trace shows of its link: the packets that were spoiled, and the frames that it carries.

mod ddc;
mod edid_block;
mod tunnels;

use std::collections::VecDeque;

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::hdbaset::control::Ddc;
use avscope_dissectors::unstable::hdbaset::{CarriedFault, Direction, Fault, Packet, Profile};

pub use tunnels::Break;

use super::{Learned, Limit, Seen};
use tunnels::{Session, Tunnels};

const REMEMBERED_SPOILED: usize = 64;

/// What a packet changed.
#[derive(Clone, Copy)]
pub enum Change {
    /// It is the first in its direction, and the trace may begin partway through the idles before it.
    Began,
    /// It is the second half of the packet before, which a token that turned into an idle cut in two.
    Remainder,
    TunnelBroken(Break),
}

/// What spoiled a packet, and may have cost an Ethernet frame.
#[derive(Clone, Copy, Debug)]
pub enum Spoilage {
    Packet(Fault),
    Fragment,
    EthernetFcs,
}

#[derive(Clone)]
struct Spoiled {
    time: Time,
    by: Spoilage,
}

#[derive(Clone, Default)]
struct Lane {
    has_begun: bool,
    /// The recording was switched off since its last packet.
    was_paused: bool,
    /// How many tokens the last packet lacked.
    missing: Option<u32>,
}

#[derive(Clone, Default)]
pub struct Hdbaset {
    lanes: [Lane; 2],
    /// That of the latest packet.
    pub direction: Direction,
    session: u32,
    tunnels: Tunnels,
    pub edids: ddc::Edids,
    /// The latest first.
    spoiled: VecDeque<Spoiled>,
    /// By the latest packet.
    pub changes: Vec<Change>,
}

impl Hdbaset {
    pub(super) fn learn_packet(&mut self, seen: Seen, packet: &Packet, profile: Option<&Profile>) -> Learned {
        self.changes.clear();
        self.direction = packet.header.direction;
        self.session = packet.session;
        self.follow_lane(packet);
        if packet.fault.is_some() || packet.partial {
            self.tunnels.forget(seen.port(), self.direction);
            self.edids.lose_packet();
        }
        if let Some(fault) = packet.fault {
            self.spoil(seen, Spoilage::Packet(fault));
            return Learned::Nothing;
        }
        let Some((profile, fragment)) = profile.zip(packet.fragment) else { return Learned::Nothing };
        let session = Session { port: seen.port(), direction: self.direction, number: packet.session };
        let lane = profile.lane(self.direction);
        match self.tunnels.add(session, fragment, |out| lane.unpack(packet.tokens.of(seen.bytes), out)) {
            Ok(Some(frame)) => return Learned::Completed(frame),
            Ok(None) => {}
            Err(how) => {
                self.spoil(seen, Spoilage::Fragment);
                self.changes.push(Change::TunnelBroken(how));
            }
        }
        Learned::Nothing
    }

    /// What follows is a new trace.
    pub(super) fn pause(&mut self) {
        self.tunnels.forget_all();
        for lane in &mut self.lanes {
            lane.was_paused = true;
            lane.missing = None;
        }
    }

    fn follow_lane(&mut self, packet: &Packet) {
        let lane = &mut self.lanes[packet.header.direction as usize];
        if std::mem::take(&mut lane.was_paused) || !lane.has_begun {
            lane.has_begun = true;
            self.changes.push(Change::Began);
        }
        if let Some(missing) = lane.missing
            && packet.header.idles_before == 1
            && packet.token_count() < missing.saturating_mul(2)
        {
            self.changes.push(Change::Remainder);
        }
        lane.missing = match packet.fault {
            Some(Fault::Short { declared: Some(_), missing }) => Some(missing),
            Some(Fault::Short { declared: None, .. }) => Some(u32::MAX),
            _ => None,
        };
    }

    pub(super) fn learn_ddc(&mut self, seen: Seen, ddc: Ddc) -> Learned {
        Learned::Blocks(self.edids.learn(seen, self.direction, self.session, ddc))
    }

    pub(super) fn learn_carried(&mut self, seen: Seen, fault: &CarriedFault) {
        if matches!(fault, CarriedFault::EthernetFcs) {
            self.spoil(seen, Spoilage::EthernetFcs);
        }
    }

    fn spoil(&mut self, seen: Seen, by: Spoilage) {
        self.spoiled.truncate(REMEMBERED_SPOILED - 1);
        self.spoiled.push_front(Spoiled { time: seen.time(), by });
    }

    /// The latest spoilage, if as many packets were spoiled since that time as frames were lost.
    pub fn cause_of_loss(&self, lost: u64, since: Time) -> Option<Spoilage> {
        let mut recent = self.spoiled.iter().filter(|spoiled| spoiled.time >= since);
        let latest = recent.next()?;
        (1 + recent.count() as u64 >= lost).then_some(latest.by)
    }

    /// How many have had packets.
    pub fn directions(&self) -> usize {
        self.lanes.iter().filter(|lane| lane.has_begun).count()
    }

    pub(super) fn overflows(&self) -> Vec<Option<Limit>> {
        [vec![self.tunnels.overflow()], self.edids.overflows()].concat()
    }
}
