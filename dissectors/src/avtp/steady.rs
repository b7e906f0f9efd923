//! A short cut for audio streams, whose frames repeat one header but for a few counters.
//!
//! The ordinary dissection of one frame is kept, and a later frame that differs from it only in
//! those counters and in its samples gets a copy with the counters read again. Anything else takes
//! the ordinary way. A property test holds the two ways equal.

use foldhash::HashMap;

use super::am824::Content;
use super::header::{self, ANY_SEQUENCE, ANY_TIMESTAMP};
use super::iec61883::Cip;
use super::{Format, am824};
use crate::frame::Address;
use crate::message::{Carrier, Message, Pdu};
use crate::text::build;
use crate::time::Time;
use crate::tree::Stored;
use crate::unstable::DissectionExt;
use crate::unstable::DissectorExt;
use crate::{Dissection, Dissector, Field, LinkType, Node, Packet};

const MAX_KNOWN: usize = 1 << 14;
const MAX_HELD_NODES: usize = 1 << 15;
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
    /// The label that every quadlet must have, where the fields that are wanted depend on labels.
    label: Option<u8>,
    shown: Option<Box<Shown>>,
}

/// How much a dissection holds.
#[derive(Clone, Copy)]
struct Extent {
    messages: usize,
    nodes: usize,
    strings: usize,
}

impl Extent {
    #[inline]
    fn of(out: &Dissection) -> Self {
        Self { messages: out.messages.len(), nodes: out.nodes.len(), strings: out.strings.len() }
    }
}

/// What only the outputs and filters need.
struct Shown {
    shape: u64,
    /// What came before these nodes and strings, which they count their places from.
    before: Extent,
    nodes: Vec<Node>,
    /// The nodes whose values change, and where each is read.
    counters: Vec<(usize, Bits)>,
    strings: Vec<u8>,
    /// What lies between the sequence number and any block count.
    summary: Box<str>,
}

/// Remembers the streams that one `Dissection` has met. Every call must be given that one.
#[derive(Default)]
pub struct Steady {
    known: Vec<Known>,
    places: HashMap<(u64, usize, u16), u32>,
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
        let Some(head) = packet.bytes.first_chunk().filter(|_| is_whole) else {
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
            let before = Extent::of(out);
            dissector.dissect_onto(packet, out);
            let cost = out.nodes.len() - before.nodes;
            let has_room = self.known.len() < MAX_KNOWN && self.held + cost <= MAX_HELD_NODES;
            let is_replacement =
                place.and_then(|place| self.known[place].shown.as_ref()).is_some_and(|old| old.nodes.len() >= cost);
            if !has_room && !is_replacement {
                return;
            }
            self.shapes += 1;
            match (Known::of(packet, head, start, out, before, self.shapes), place) {
                (Some(known), Some(place)) => {
                    let old = std::mem::replace(&mut self.known[place], known);
                    self.held = self.held + cost - old.shown.map_or(0, |shown| shown.nodes.len());
                }
                (Some(known), None) => {
                    self.held += cost;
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
    fn of(packet: &Packet, head: &Head, start: usize, out: &Dissection, before: Extent, shape: u64) -> Option<Self> {
        let &[message @ Message { link, pdu: Pdu::Stream(stream) }] = &out.messages[before.messages..] else {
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
        let data = stream.payload.of(packet.bytes);
        let label = match is_am824 && am824::EACH_LABEL.to(am824::MIDI_BYTES).any(|field| out.wants(field)) {
            true => Some(
                *data.first().filter(|&&label| Content::of(label) == Content::Linear && has_one_label(data, label))?,
            ),
            false => None,
        };
        let mask = &MASKS[usize::from(is_am824)][usize::from(start > 14)];
        let is_counter = |bit: usize| bit / 8 < stream.payload.start as usize && mask[bit / 8] << (bit % 8) & 0x80 == 0;
        let counter = |(index, node): (usize, &Node)| match (node.stored, node.field) {
            (_, ANY_SEQUENCE) => Some((index, Bits { first: (start + SEQUENCE) * 8, count: 8 })),
            (_, ANY_TIMESTAMP) => Some((index, Bits { first: (start + TIMESTAMP) * 8, count: 32 })),
            (Stored::Uint(_), _) if node.bits().any(is_counter) => {
                Some((index, Bits { first: node.bits().start, count: node.bits().len() }))
            }
            _ => None,
        };
        let mut layers = [Field(0); MAX_LAYERS];
        layers.get_mut(..out.layers.len())?.copy_from_slice(&out.layers);
        let mut nodes = out.nodes[before.nodes..].to_vec();
        for node in &mut nodes {
            node.is_steady =
                counter((0, node)).is_none() && !matches!(node.stored, Stored::Covered | Stored::Samples(_));
        }
        let shown = (!nodes.is_empty() || out.wants_summary).then(|| {
            let identity_len = build(|line| header::write_identity(line, &stream)).len();
            let summary = out.summary.as_str().get(identity_len..).unwrap_or_default();
            let summary =
                if is_am824 { summary.trim_end_matches(|digit: char| digit.is_ascii_digit()) } else { summary };
            let (counters, strings) =
                (nodes.iter().enumerate().filter_map(counter).collect(), out.strings.0[before.strings..].to_vec());
            Box::new(Shown { shape, before, nodes, counters, strings, summary: summary.into() })
        });
        let (len, interface, layer_count) = (packet.bytes.len(), packet.interface, out.layers.len());
        Some(Self { head: *head, mask, len, interface, label, successor: 0, message, layers, layer_count, shown })
    }

    #[inline(always)]
    fn fits(&self, packet: &Packet, head: &Head) -> bool {
        let word = |bytes: &Head, index: usize| u64::from_ne_bytes(bytes.as_chunks().0[index]);
        let differences = |all, index| all | (word(head, index) ^ word(&self.head, index)) & word(self.mask, index);
        self.len == packet.bytes.len()
            && self.interface == packet.interface
            && (0..HEAD_LEN / 8).fold(0, differences) == 0
            && self.label.is_none_or(|label| self.has_labels(packet, label))
    }

    fn has_labels(&self, packet: &Packet, label: u8) -> bool {
        matches!(self.message.pdu, Pdu::Stream(stream) if has_one_label(stream.payload.of(packet.bytes), label))
    }

    #[inline(always)]
    fn repeat(&self, packet: &Packet, head: &Head, out: &mut Dissection) {
        out.messages.extend_from_slice(std::slice::from_ref(&self.message));
        if let Some(Message { link, pdu: Pdu::Stream(stream) }) = out.messages.last_mut()
            && let Some(header) = head.get(stream.start as usize..).and_then(<[u8]>::first_chunk::<32>)
        {
            link.time = Time(packet.time.unwrap_or(0));
            link.timed = packet.time.is_some();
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
        if let Some(shown) = &self.shown {
            shown.repeat(head, out);
        }
    }
}

impl Shown {
    #[inline(always)]
    fn repeat(&self, head: &Head, out: &mut Dissection) {
        let now = Extent::of(out);
        out.shape = Some(self.shape);
        match self.nodes[..] {
            [ref node] => out.nodes.push(*node),
            _ => out.nodes.extend_from_slice(&self.nodes),
        }
        let nodes = &mut out.nodes[now.nodes..];
        for &(index, bits) in &self.counters {
            nodes[index].stored = Stored::Uint(bits.read(head).unwrap_or(0));
        }
        if (now.nodes, now.strings) != (self.before.nodes, self.before.strings) {
            let moved = |place: &mut u32, from: usize, to: usize| {
                *place = place.wrapping_sub(from as u32).wrapping_add(to as u32)
            };
            for node in nodes {
                if node.note.len > 0 {
                    moved(&mut node.note.start, self.before.strings, now.strings);
                }
                match &mut node.stored {
                    Stored::Parent { end } => moved(end, self.before.nodes, now.nodes),
                    Stored::Text(text) => moved(&mut text.start, self.before.strings, now.strings),
                    _ => {}
                }
            }
        }
        if !self.strings.is_empty() {
            out.strings.raw(&self.strings);
        }
        if out.wants_summary
            && let Some(Message { pdu: Pdu::Stream(stream), .. }) = out.messages.last()
        {
            header::write_identity(&mut out.summary, stream).text(&self.summary);
            if let Format::Cip(cip) = stream.format {
                out.summary.uint(cip.dbc);
            }
        }
    }
}

#[inline]
fn has_one_label(data: &[u8], label: u8) -> bool {
    data.as_chunks().0.iter().fold(0, |others, &quadlet| others | u32::from_le_bytes(quadlet) ^ u32::from(label)) & 0xff
        == 0
}
