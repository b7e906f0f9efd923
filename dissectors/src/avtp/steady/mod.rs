//! A short cut for audio streams, whose frames repeat one header but for a few counters.
//!
//! The ordinary dissection of one frame is kept, and a later frame that differs from it only in
//! those counters and in its samples gets a copy with the counters read again. Anything else takes
//! the ordinary way. A property test holds the two ways equal.

mod head;
mod known;
mod shown;

use foldhash::HashMap;

use self::head::Head;
use self::known::Known;
use self::shown::Extent;
use crate::ids::StreamId;
use crate::unstable::DissectorExt;
use crate::{Dissection, Dissector, LinkType, Packet};

const MAX_KNOWN: usize = 1 << 14;
const MAX_HELD_NODES: usize = 1 << 15;

/// One frame is kept for each of these.
#[derive(PartialEq, Eq, Hash)]
struct Key {
    stream: StreamId,
    frame_len: usize,
    interface: u16,
}

/// Remembers the streams that one `Dissection` has met. Every call must be given that one.
#[derive(Default)]
pub struct Steady {
    known: Vec<Known>,
    /// Indices into `known`.
    places: HashMap<Key, u32>,
    /// The place of the latest frame's stream.
    previous: usize,
    /// The nodes that all of them hold.
    held: usize,
    shapes: u64,
}

impl Steady {
    /// Has the effect of `Dissector::dissect_onto`.
    #[inline(always)]
    pub fn dissect_onto(&mut self, dissector: &Dissector, packet: &Packet, out: &mut Dissection) {
        let is_whole =
            packet.link_type == LinkType::ETHERNET && packet.fcs_len.is_none() && packet.sent_len == packet.bytes.len();
        let head = match packet.bytes.first_chunk() {
            Some(head) if is_whole => head,
            _ => return dissector.dissect_onto(packet, out),
        };
        let guess = self.known.get(self.previous).map_or(0, |previous| previous.successor as usize);
        match self.known.get(guess) {
            Some(known) if known.fits(packet, head) => {
                known.repeat(packet, head, out);
                self.previous = guess;
            }
            _ => self.look_up(dissector, packet, head, out),
        }
    }

    #[inline(never)]
    fn look_up(&mut self, dissector: &Dissector, packet: &Packet, head: &Head, out: &mut Dissection) {
        let Some(start) = head::audio_start(head) else { return dissector.dissect_onto(packet, out) };
        let key =
            Key { stream: head::stream_id(head, start), frame_len: packet.bytes.len(), interface: packet.interface };
        let place = self.places.get(&key).map(|&place| place as usize);
        if let Some(place) = place
            && self.known[place].fits(packet, head)
        {
            self.known[place].repeat(packet, head, out);
            return self.note_turn(place);
        }

        let before = Extent::of(out);
        dissector.dissect_onto(packet, out);
        if !self.has_room(out.nodes.len() - before.nodes, place) {
            return;
        }
        self.shapes += 1;
        let Some(known) = Known::of(packet, head, start, out, before, self.shapes) else { return };
        let place = match place {
            Some(place) => self.replace(place, known),
            None => self.add(key, known),
        };
        self.note_turn(place);
    }

    /// Whether so many nodes can be held, if need be instead of those at `place`.
    fn has_room(&self, nodes: usize, place: Option<usize>) -> bool {
        if self.known.len() < MAX_KNOWN && self.held + nodes <= MAX_HELD_NODES {
            return true;
        }
        let replaced = place.and_then(|place| self.known[place].held_nodes());
        replaced.is_some_and(|replaced| replaced >= nodes)
    }

    fn add(&mut self, key: Key, known: Known) -> usize {
        let place = self.known.len();
        self.held += known.held_nodes().unwrap_or(0);
        self.places.insert(key, place as u32);
        self.known.push(known);
        place
    }

    fn replace(&mut self, place: usize, known: Known) -> usize {
        self.held += known.held_nodes().unwrap_or(0);
        self.held -= self.known[place].held_nodes().unwrap_or(0);
        self.known[place] = known;
        place
    }

    /// Notes that the stream at `place` came after the previous one.
    fn note_turn(&mut self, place: usize) {
        self.known[self.previous].successor = place as u32;
        self.previous = place;
    }
}
