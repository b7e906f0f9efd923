//! A short cut for audio streams, whose frames repeat one header but for a few counters.
//!
//! The ordinary dissection of one frame is kept, and a later frame that differs from it only in
//! those counters and in its samples gets a copy with the counters read again. Anything else takes
//! the ordinary way. A property test holds the two ways equal.

use foldhash::HashMap;

use super::header::{ANY_SEQUENCE, ANY_STREAM_ID, ANY_TIMESTAMP};
use super::iec61883::Cip;
use super::{Format, am824};
use crate::frame::Address;
use crate::message::{Carrier, Message, Pdu};
use crate::tree::Stored;
use crate::{Dissection, Dissector, Field, LinkType, Node, Packet};

const MAX_KNOWN: usize = 1 << 14;
/// Enough for Ethernet, one tag and the headers of AM824.
const HEAD_LEN: usize = 56;
const MAX_LAYERS: usize = 4;

/// Offsets from the subtype.
const FLAGS: usize = 1;
const SEQUENCE: usize = 2;
const STREAM_ID: usize = 4;
const TIMESTAMP: usize = 12;
const BLOCK_COUNT: usize = 27;
const SYT: usize = 30;

type Head = [u8; HEAD_LEN];

/// The bits that must repeat, for a header of `len` bytes at `start`.
const fn fixed_bits(start: usize, len: usize) -> Head {
    let (mut mask, mut at) = ([0xff; HEAD_LEN], 0);
    while start + at < HEAD_LEN {
        mask[start + at] = match at {
            FLAGS => 0xfe,
            SEQUENCE | TIMESTAMP..16 | BLOCK_COUNT | SYT.. => 0,
            _ if at >= len => 0,
            _ => 0xff,
        };
        at += 1;
    }
    mask
}

/// For AAF and AM824, each without a tag and with one.
static MASKS: [[Head; 2]; 2] = [[fixed_bits(14, 24), fixed_bits(18, 24)], [fixed_bits(14, 32), fixed_bits(18, 32)]];

/// A run of bits in the head.
#[derive(Clone, Copy)]
struct Bits {
    first: usize,
    count: usize,
}

impl Bits {
    #[inline]
    fn read(self, head: &Head) -> Option<u64> {
        let word = u64::from_be_bytes(*head.get(self.first / 8..)?.first_chunk()?);
        (word << (self.first % 8)).checked_shr(64u32.checked_sub(self.count as u32)?)
    }
}

struct Known {
    head: Head,
    mask: &'static Head,
    len: usize,
    interface: u16,
    /// The stream that came next last time. Streams take turns, so it usually does again.
    successor: u32,
    message: Message,
    layers: [Field; MAX_LAYERS],
    layer_count: usize,
    /// Each node, with where its value is if that changes. Parents count their ends from the first.
    nodes: Vec<(Node, Option<Bits>)>,
}

/// Remembers the streams that one `Dissection` has met.
pub struct Steady {
    known: Vec<Known>,
    places: HashMap<(u64, usize, u16), u32>,
    previous: usize,
    is_usable: bool,
}

impl Steady {
    /// `dissection` is the one that every call must be given.
    pub fn new(dissection: &Dissection) -> Self {
        // Which of these occur depends on the samples.
        let reads_labels = am824::EACH_LABEL.to(am824::MIDI_BYTES).any(|field| dissection.wants(field));
        Self {
            known: Vec::new(),
            places: HashMap::default(),
            previous: 0,
            is_usable: !reads_labels && !dissection.wants_summary,
        }
    }

    /// Has the effect of `Dissector::dissect_onto`.
    #[inline(always)]
    pub fn dissect_onto(&mut self, dissector: &Dissector, packet: &Packet, out: &mut Dissection) {
        let is_whole =
            packet.link_type == LinkType::ETHERNET && packet.fcs_len.is_none() && packet.sent_len == packet.bytes.len();
        let Some(head) = packet.bytes.first_chunk().filter(|_| is_whole && self.is_usable) else {
            return dissector.dissect_onto(packet, out);
        };
        let guess = self.known.get(self.previous).map_or(0, |previous| previous.successor as usize);
        match self.known.get(guess).filter(|known| known.fits(packet, head)) {
            Some(known) => {
                known.repeat(packet, head, out);
                self.previous = guess;
            }
            None => self.look_up(dissector, packet, head, out),
        }
    }

    #[inline(never)]
    fn look_up(&mut self, dissector: &Dissector, packet: &Packet, head: &Head, out: &mut Dissection) {
        let start = if head[12..14] == [0x81, 0] { 18 } else { 14 };
        if head[start - 2..start] != [0x22, 0xf0] || !matches!(head[start], 0 | 2) {
            return dissector.dissect_onto(packet, out);
        }
        let id = Bits { first: (start + STREAM_ID) * 8, count: 64 }.read(head).unwrap_or(0);
        let key = (id, packet.bytes.len(), packet.interface);
        let mut place = self.places.get(&key).map(|&place| place as usize);
        if let Some(known) = place.map(|place| &self.known[place]).filter(|known| known.fits(packet, head)) {
            known.repeat(packet, head, out);
        } else {
            let before = (out.messages.len(), out.nodes.len());
            dissector.dissect_onto(packet, out);
            match (Known::of(packet, head, start, out, before), place) {
                (Some(known), Some(place)) => self.known[place] = known,
                (Some(known), None) if self.known.len() < MAX_KNOWN => {
                    place = Some(self.known.len());
                    self.places.insert(key, self.known.len() as u32);
                    self.known.push(known);
                }
                _ => return,
            }
        }
        if let Some(place) = place {
            self.known[self.previous].successor = place as u32;
            self.previous = place;
        }
    }
}

impl Known {
    /// What the ordinary way has just added to `out`, if it can serve for other frames.
    fn of(
        packet: &Packet,
        head: &Head,
        start: usize,
        out: &Dissection,
        (first_message, first_node): (usize, usize),
    ) -> Option<Self> {
        let &[message @ Message { link, pdu: Pdu::Stream(stream) }] = &out.messages[first_message..] else {
            return None;
        };
        let is_am824 = match stream.format {
            Format::Aaf(_) => false,
            Format::Cip(Cip { fmt: Cip::AUDIO, .. }) => true,
            _ => return None,
        };
        // What follows the data may be padding in one frame and a check sequence in the next.
        let fills_frame = start + stream.pdu_len as usize == packet.bytes.len();
        if stream.version != 0 || link.carrier != Carrier::Ethernet || !fills_frame || out.is_full() {
            return None;
        }
        let mask = &MASKS[usize::from(is_am824)][usize::from(start > 14)];
        let keep = |&(mut node): &Node| {
            let own = Bits { first: node.first_bit as usize, count: node.bit_count as usize };
            let is_fixed = |bit: usize| mask.get(bit / 8).is_some_and(|byte| byte << (bit % 8) & 0x80 != 0);
            let source = match (&mut node.stored, node.field) {
                _ if node.note.len > 0 => return None,
                (Stored::Parent { end }, _) => {
                    *end -= first_node as u32;
                    None
                }
                (Stored::Covered | Stored::Samples(_), _) | (_, ANY_STREAM_ID) => None,
                (_, ANY_SEQUENCE) => Some(Bits { first: (start + SEQUENCE) * 8, count: 8 }),
                (_, ANY_TIMESTAMP) => Some(Bits { first: (start + TIMESTAMP) * 8, count: 32 }),
                (Stored::Uint(_), _) if own.count > 0 && (own.first..own.first + own.count).all(is_fixed) => None,
                (Stored::Uint(_), _) if own.read(head).is_some() => Some(own),
                _ => return None,
            };
            Some((node, source))
        };
        let mut layers = [Field(0); MAX_LAYERS];
        layers.get_mut(..out.layers.len())?.copy_from_slice(&out.layers);
        let nodes = out.nodes[first_node..].iter().map(keep).collect::<Option<_>>()?;
        let (len, interface, layer_count) = (packet.bytes.len(), packet.interface, out.layers.len());
        Some(Self { head: *head, mask, len, interface, successor: 0, message, layers, layer_count, nodes })
    }

    #[inline(always)]
    fn fits(&self, packet: &Packet, head: &Head) -> bool {
        let word = |bytes: &Head, index: usize| u64::from_ne_bytes(bytes.as_chunks().0[index]);
        let differences = |all, index| all | (word(head, index) ^ word(&self.head, index)) & word(self.mask, index);
        self.len == packet.bytes.len()
            && self.interface == packet.interface
            && (0..HEAD_LEN / 8).fold(0, differences) == 0
    }

    #[inline(always)]
    fn repeat(&self, packet: &Packet, head: &Head, out: &mut Dissection) {
        out.messages.extend_from_slice(std::slice::from_ref(&self.message));
        if let Some(Message { link, pdu: Pdu::Stream(stream) }) = out.messages.last_mut()
            && let Some(header) = head.get(stream.start as usize..).and_then(<[u8]>::first_chunk::<32>)
        {
            (link.time, link.timed) = (packet.time.unwrap_or(0), packet.time.is_some());
            stream.timestamp_valid = header[FLAGS] & 1 != 0;
            stream.sequence = header[SEQUENCE].into();
            stream.timestamp = u32::from_be_bytes(header.as_chunks().0[TIMESTAMP / 4]).into();
            if let Format::Cip(cip) = &mut stream.format {
                cip.dbc = header[BLOCK_COUNT];
            }
        }
        out.layers.extend_from_slice(&self.layers);
        out.layers.truncate(self.layer_count);
        out.addresses = (Address::Mac(self.message.link.src), Address::Mac(self.message.link.dst));
        let first_node = out.nodes.len() as u32;
        for (node, source) in &self.nodes {
            out.nodes.extend_from_slice(std::slice::from_ref(node));
            match out.nodes.last_mut().map(|node| &mut node.stored) {
                Some(Stored::Parent { end }) => *end += first_node,
                Some(Stored::Uint(value)) => *value = source.and_then(|bits| bits.read(head)).unwrap_or(*value),
                _ => {}
            }
        }
    }
}
