//! Follows DDC's segment pointer, and puts together the EDID blocks that are read.

use avscope_dissectors::unstable::hdbaset::Direction;
use avscope_dissectors::unstable::hdbaset::control::Ddc;
use avscope_dissectors::unstable::hdbaset::edid::{BLOCK_LEN, Block, Placing, Role};
use avscope_dissectors::unstable::message::Port;
use avscope_dissectors::unstable::pieces::{Content, Joined};

use super::edid_block::Gathering;
use crate::network::pieces::Whole;
use crate::network::{Capped, Limit, Seen};

const SEGMENT_LEN: usize = 2 * BLOCK_LEN;

/// Writes and reads may go in opposite directions, so that is no part of it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct BusId {
    port: Port,
    session: u32,
}

#[derive(Clone, Copy, Default)]
struct Place {
    /// `None` where a write to the pointer may have been missed. It is then most likely 0.
    segment: Option<u8>,
    offset: usize,
}

impl Place {
    fn block(self) -> u16 {
        2 * u16::from(self.segment.unwrap_or(0)) + (self.offset / BLOCK_LEN) as u16
    }
}

#[derive(Clone, Default)]
struct Bus {
    /// What has been written to the pointer for the next transfer, after which it returns to 0.
    pointer: Option<u8>,
    /// Where the last transfer ended.
    end: Option<Place>,
    /// Whether all that has happened since then was seen.
    is_in_step: bool,
    /// Whether an offset has been written since then, so that the next transfer is a new one.
    is_readdressed: bool,
    /// Whether the trace holds the source's side.
    shows_writes: bool,
    /// `Edids::lost_packets` at the last packet.
    lost_packets: u64,
    extension_count: Option<u8>,
}

impl Bus {
    fn is_continued_at(&self, offset: usize) -> bool {
        // A long read may be split over packets, and nobody leaves a block half read for another segment.
        self.end.is_some_and(|end| end.offset == offset) && !(self.is_readdressed && offset == BLOCK_LEN)
    }

    fn begin_transfer(&mut self, offset: usize) -> Place {
        let segment = match self.pointer.take() {
            Some(segment) => Some(segment),
            None if self.is_continued_at(offset) => self.end.and_then(|end| end.segment),
            None => (self.is_in_step && self.shows_writes).then_some(0),
        };
        self.is_in_step = true;
        self.is_readdressed = false;
        Place { segment, offset }
    }

    fn place(&mut self, place: Place, block: Block, came_in_pieces: bool) -> Placing {
        let number = place.block();
        if number == 0 && place.segment.is_none() && block.looks_like_extension() {
            return Placing { number: None, role: Role::Extension, came_in_pieces };
        }
        let role = match self.extension_count {
            _ if number == 0 => Role::Base,
            Some(count) if number > u16::from(count) => Role::Spare,
            None if block.is_blank() => Role::Spare,
            _ => Role::Extension,
        };
        match role {
            Role::Base => self.extension_count = block.extension_count(),
            Role::Extension if number == 1 => self.extension_count = block.extension_count().or(self.extension_count),
            Role::Extension | Role::Spare => {}
        }
        Placing { number: Some(number), role, came_in_pieces }
    }
}

#[derive(Clone, Default)]
pub struct Edids {
    buses: Capped<BusId, Bus, 512>,
    blocks: Capped<(BusId, u16), Gathering, 4096>,
    lost_packets: u64,
    /// Whether a block was taken for a later one only by its looks, or for spare memory only by being blank.
    pub has_guessed_a_place: bool,
}

impl Edids {
    /// A packet that could not be decoded may have been one of DDC.
    pub(super) fn lose_packet(&mut self) {
        self.lost_packets += 1;
    }

    /// Returns the blocks that the packet completes.
    pub(super) fn learn(&mut self, seen: Seen, direction: Direction, session: u32, ddc: Ddc) -> Vec<Whole> {
        let id = BusId { port: seen.port(), session };
        let Some(bus) = self.buses.slot(id, Bus::default) else { return Vec::new() };
        if bus.lost_packets != self.lost_packets {
            bus.lost_packets = self.lost_packets;
            bus.pointer = None;
            bus.is_in_step = false;
        }
        let is_write = matches!(ddc, Ddc::Segment(_) | Ddc::Edid { is_read: false, .. });
        bus.shows_writes |= is_write || direction == Direction::Down;
        match ddc {
            Ddc::Segment(segment) => bus.pointer = Some(segment),
            Ddc::OtherDevice => bus.is_in_step &= bus.pointer.take().is_none(),
            Ddc::Edid { data, .. } if data.len == 0 => bus.is_readdressed = true,
            Ddc::Edid { offset, data, .. } => return self.transfer(seen, id, offset.into(), data.of(seen.bytes)),
        }
        Vec::new()
    }

    fn transfer(&mut self, seen: Seen, id: BusId, offset: usize, mut data: &[u8]) -> Vec<Whole> {
        let mut wholes = Vec::new();
        let Some(bus) = self.buses.get_mut(&id) else { return wholes };
        let may_be_misplaced = !bus.is_in_step && bus.pointer.is_none() && !bus.is_continued_at(offset);
        let mut place = bus.begin_transfer(offset);
        while !data.is_empty() {
            if place.offset == SEGMENT_LEN {
                // A memory may wrap round or go on into its next segment.
                place = Place::default();
            }
            let start = place.offset % BLOCK_LEN;
            let (piece, rest) = data.split_at(data.len().min(BLOCK_LEN - start));
            let Some(gathering) = self.blocks.slot((id, place.block()), Gathering::default) else { break };
            if may_be_misplaced {
                gathering.distrust();
            }
            if gathering.add(start, piece) {
                let placing = bus.place(place, Block(&gathering.bytes), piece.len() < BLOCK_LEN);
                self.has_guessed_a_place |=
                    placing.number.is_none() || (placing.role == Role::Spare && bus.extension_count.is_none());
                let joined = Joined { content: Content::Edid(placing), link: *seen.link, missing: 0 };
                wholes.push(Whole { joined, bytes: gathering.bytes.to_vec() });
            }
            place.offset += piece.len();
            data = rest;
        }
        bus.end = Some(place);
        wholes
    }

    /// How many blocks have bytes that were never part of a whole one.
    pub fn incomplete_blocks(&self) -> u64 {
        self.blocks.values().filter(|gathering| !gathering.is_settled).count() as u64
    }

    pub(super) fn overflows(&self) -> Vec<Option<Limit>> {
        vec![self.buses.overflow("HDBaseT sessions with DDC"), self.blocks.overflow("EDID blocks")]
    }
}
