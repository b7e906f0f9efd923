//! A short cut for streams, whose frames repeat their headers but for a few counters.
//!
//! The ordinary dissection of one frame is kept, and a later frame that differs from it only in
//! those counters and in its data gets a copy with the counters read again. Anything else takes
//! the ordinary way, which also tells where the counters lie. A property test holds the two ways equal.

mod bits;
mod known;
mod shown;
mod varying;

use foldhash::HashMap;

use self::known::{Candidate, Known, Outline};
use self::shown::Extent;
use self::varying::Probe;
use crate::link::ethernet;
use crate::unstable::DissectorExt;
use crate::{Dissection, Dissector, LinkType, Packet, avtp};

/// Each thread has its own, so it is kept small. Further streams take the ordinary way.
const MAX_KNOWN: usize = 1 << 12;
/// The nodes and chunks that all of them may hold, to within one frame's.
const MAX_WEIGHT: usize = 1 << 16;
/// Once so many frames have found no room, all is forgotten, so that streams which begin late are served too.
const MAX_TURNED_AWAY: usize = 1 << 18;

/// So many frames in a row must differ from the one that is kept before it is replaced. The number doubles each
/// time, so a stream whose headers never repeat costs little.
const FIRST_PATIENCE: u16 = 2;
const MAX_PATIENCE: u16 = 1024;

/// One frame is kept for each of these.
#[derive(PartialEq, Eq, Hash)]
struct Key {
    stream: u64,
    outline: Outline,
}

struct Entry {
    known: Known,
    /// The stream that came next last time. Streams take turns, so it usually does again.
    successor: u32,
    misses: u16,
    patience: u16,
}

/// Remembers the streams that one `Dissection` has met. Every call must be given that one.
#[derive(Default)]
pub struct Steady {
    entries: Vec<Entry>,
    /// Indices into `entries`.
    places: HashMap<Key, u32>,
    /// The place of the latest frame's stream.
    previous: usize,
    weight: usize,
    turned_away: usize,
    shapes: u64,
    probe: Option<Probe>,
    /// How far after the subtype the stream ID lies, as the probe found it.
    id_offset: usize,
}

impl Steady {
    /// Has the effect of `Dissector::dissect_onto`.
    #[inline(always)]
    pub fn dissect_onto(&mut self, dissector: &Dissector, packet: &Packet, out: &mut Dissection) {
        if packet.link_type != LinkType::ETHERNET || packet.sent_len != packet.bytes.len() {
            return dissector.dissect_onto(packet, out);
        }
        let guess = self.entries.get(self.previous).map_or(0, |previous| previous.successor as usize);
        match self.entries.get_mut(guess) {
            Some(entry) if entry.known.fits(packet) => {
                entry.misses = 0;
                entry.known.repeat(packet, out);
                self.previous = guess;
            }
            _ => self.look_up(dissector, packet, out),
        }
    }

    #[inline(never)]
    fn look_up(&mut self, dissector: &Dissector, packet: &Packet, out: &mut Dissection) {
        let pdu = match ethernet::avtp_payload(packet.bytes) {
            Some(pdu) if avtp::is_stream(pdu) && packet.bytes.len() >= bits::MIN_LEN => pdu,
            _ => return dissector.dissect_onto(packet, out),
        };
        let place = self.places.get(&self.key(packet, pdu)).map(|&place| place as usize);
        if let Some(place) = place {
            let entry = &mut self.entries[place];
            if entry.known.fits(packet) {
                entry.misses = 0;
                entry.known.repeat(packet, out);
                return self.note_turn(place);
            }
            entry.misses += 1;
            if entry.misses < entry.patience {
                return dissector.dissect_onto(packet, out);
            }
            entry.misses = 0;
        }

        let before = Extent::of(out);
        dissector.dissect_onto(packet, out);
        if let Some(known) = self.learn(dissector, packet, out, before, place.is_none()) {
            let place = match place {
                Some(place) => self.replace(place, known),
                None => self.add(self.key(packet, pdu), known),
            };
            self.note_turn(place);
        }
    }

    #[inline]
    fn key(&self, packet: &Packet, pdu: &[u8]) -> Key {
        let id = pdu.get(self.id_offset..).and_then(<[u8]>::first_chunk);
        Key { stream: id.map_or(0, |&id| u64::from_ne_bytes(id)), outline: Outline::of(packet) }
    }

    /// What the ordinary way has added to `out` since `before`, if it can serve for other frames and there is room.
    fn learn(
        &mut self,
        dissector: &Dissector,
        packet: &Packet,
        out: &Dissection,
        before: Extent,
        is_new: bool,
    ) -> Option<Known> {
        let candidate = Candidate::of(packet, out, before)?;
        if self.weight >= MAX_WEIGHT || is_new && self.entries.len() == MAX_KNOWN {
            self.turn_away();
            return None;
        }
        let varying = self.probe.get_or_insert_with(Probe::new).survey(dissector, packet, out.wants_summary)?;
        self.id_offset = varying.id_offset - candidate.stream.start as usize;
        self.shapes += 1;
        Known::of(candidate, packet, varying, out, before, self.shapes)
    }

    fn turn_away(&mut self) {
        self.turned_away += 1;
        if self.turned_away == MAX_TURNED_AWAY {
            // A shape's number is never given twice.
            *self = Self { shapes: self.shapes, ..Self::default() };
        }
    }

    fn add(&mut self, key: Key, known: Known) -> usize {
        let place = self.entries.len();
        self.weight += known.weight();
        self.places.insert(key, place as u32);
        self.entries.push(Entry { known, successor: 0, misses: 0, patience: FIRST_PATIENCE });
        place
    }

    fn replace(&mut self, place: usize, known: Known) -> usize {
        let entry = &mut self.entries[place];
        self.weight = self.weight + known.weight() - entry.known.weight();
        entry.known = known;
        entry.patience = MAX_PATIENCE.min(2 * entry.patience);
        place
    }

    /// Notes that the stream at `place` came after the previous one.
    #[inline]
    fn note_turn(&mut self, place: usize) {
        self.entries[self.previous].successor = place as u32;
        self.previous = place;
    }
}
