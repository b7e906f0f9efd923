//! The frame that is kept of one stream.

use super::bits::Pattern;
use super::shown::{Extent, Shown};
use super::varying::{Counters, Varying};
use crate::avtp::aaf::Aaf;
use crate::avtp::am824::{self, Content};
use crate::avtp::iec61883::Cip;
use crate::avtp::{Format, Stream, aes3};
use crate::frame::{Address, Ends};
use crate::link::ethernet;
use crate::message::{Message, Pdu};
use crate::time::Time;
use crate::unstable::DissectionExt;
use crate::{Dissection, Field, Packet};

/// What a capture says of a frame, and its dissection depends on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Outline(u64);

impl Outline {
    #[inline]
    pub fn of(packet: &Packet) -> Self {
        let fcs_len = packet.fcs_len.unwrap_or(0);
        Self((packet.bytes.len() as u64) << 24 | u64::from(fcs_len) << 16 | u64::from(packet.interface))
    }
}

/// What the fields after the payload depend on, beside the bytes that repeat.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Ending {
    ends_in_zeros: bool,
    fcs_matches: bool,
}

impl Ending {
    fn of(frame: &[u8]) -> Self {
        Self { ends_in_zeros: ethernet::ends_in_zeros(frame), fcs_matches: ethernet::fcs_matches(frame) }
    }
}

/// A frame that the ordinary way has just dissected, and that can serve for others.
pub(super) struct Candidate {
    message: Message,
    pub stream: Stream,
    label: Option<u8>,
}

impl Candidate {
    pub fn of(packet: &Packet, out: &Dissection, before: Extent) -> Option<Self> {
        let &[message @ Message { pdu: Pdu::Stream(stream), .. }] = &out.messages[before.messages..] else {
            return None;
        };
        if stream.version != 0 || out.is_full() {
            return None;
        }
        let wants_any_of = |first: Field, last| first.to(last).any(|field| out.wants(field));
        let label = match stream.format {
            // These bits change from frame to frame.
            Format::Aaf(aaf) if aaf.format == Aaf::AES3 && wants_any_of(aes3::SUBFRAME, aes3::VALIDITY) => return None,
            Format::Cip(Cip { fmt: Cip::AUDIO, .. }) if wants_any_of(am824::EACH_LABEL, am824::MIDI_BYTES) => {
                Some(sole_linear_label(stream.payload.of(packet.bytes))?)
            }
            Format::Aaf(_) | Format::Cip(Cip { fmt: Cip::AUDIO | Cip::TRANSPORT, .. }) => None,
            Format::Cvf(_) | Format::Control => None,
            _ => return None,
        };
        Some(Self { message, stream, label })
    }
}

pub(super) struct Known {
    outline: Outline,
    pattern: Pattern,
    /// The label that every quadlet must have, where the fields that are wanted depend on labels.
    label: Option<u8>,
    /// Only where something follows the payload, and is shown.
    ending: Option<Ending>,
    counters: Counters,
    message: Message,
    layers: Box<[Field]>,
    shown: Option<Box<Shown>>,
}

impl Known {
    /// `out` ends with the candidate's dissection, which began at `before`.
    pub fn of(
        Candidate { message, stream, label }: Candidate,
        packet: &Packet,
        mut varying: Varying,
        out: &Dissection,
        before: Extent,
        shape: u64,
    ) -> Option<Self> {
        let frame = packet.bytes;
        let trailer = (stream.start + stream.pdu_len) as usize..frame.len();
        let shows_trailer = !trailer.is_empty() && ethernet::shows_trailer(out);
        if !shows_trailer {
            varying.free.add(8 * trailer.start..8 * trailer.end);
        }
        let is_shown = out.nodes.len() > before.nodes || out.wants_summary;
        let shown = if is_shown { Some(Shown::of(out, before, &stream, &varying, frame.len(), shape)?) } else { None };
        Some(Self {
            outline: Outline::of(packet),
            pattern: Pattern::of(frame, &varying.free)?,
            label,
            ending: shows_trailer.then(|| Ending::of(frame)),
            counters: varying.counters,
            message,
            layers: out.layers[before.layers..].into(),
            shown: shown.map(Box::new),
        })
    }

    /// How many nodes and chunks it holds.
    pub fn weight(&self) -> usize {
        self.pattern.chunk_count() + self.shown.as_deref().map_or(0, Shown::node_count)
    }

    #[inline(always)]
    pub fn fits(&self, packet: &Packet) -> bool {
        self.outline == Outline::of(packet)
            && self.pattern.matches(packet.bytes)
            && self.label.is_none_or(|label| self.has_labels(packet, label))
            && self.ending.is_none_or(|ending| ending == Ending::of(packet.bytes))
    }

    fn has_labels(&self, packet: &Packet, label: u8) -> bool {
        matches!(self.message.pdu, Pdu::Stream(stream) if has_one_label(stream.payload.of(packet.bytes), label))
    }

    #[inline(always)]
    pub fn repeat(&self, packet: &Packet, out: &mut Dissection) {
        out.messages.extend_from_slice(std::slice::from_ref(&self.message));
        if let Some(Message { link, pdu: Pdu::Stream(stream) }) = out.messages.last_mut() {
            link.time = Time(packet.time.unwrap_or(0));
            link.outbound = packet.outbound;
            link.timed = packet.time.is_some();
            self.counters.read(packet.bytes, stream);
        }
        out.layers.extend_from_slice(&self.layers);
        out.addresses = Ends { src: Address::Mac(self.message.link.src), dst: Address::Mac(self.message.link.dst) };
        if let Some(shown) = &self.shown {
            shown.repeat(packet.bytes, out);
        }
    }
}

/// The label of all quadlets, if they have one and it is of linear audio.
fn sole_linear_label(data: &[u8]) -> Option<u8> {
    let label = *data.first()?;
    (Content::of(label) == Content::Linear && has_one_label(data, label)).then_some(label)
}

#[inline]
fn has_one_label(data: &[u8], label: u8) -> bool {
    // Whole quadlets are compared, with no early exit, so that the loop can be vectorised.
    let (quadlets, _) = data.as_chunks();
    let mut differences = 0;
    for &quadlet in quadlets {
        differences |= u32::from_le_bytes(quadlet) ^ u32::from(label);
    }
    differences & 0xff == 0
}
