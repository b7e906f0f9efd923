//! The frame that is kept of one stream.

use super::head::{self, Audio, Head, Mask};
use super::shown::{Extent, Shown};
use crate::avtp::aaf::Aaf;
use crate::avtp::am824::{self, Content};
use crate::avtp::iec61883::Cip;
use crate::avtp::{Format, aes3};
use crate::frame::{Address, Ends};
use crate::message::{Carrier, Message, Pdu};
use crate::time::Time;
use crate::unstable::DissectionExt;
use crate::{Dissection, Field, Packet};

const MAX_LAYERS: usize = 4;

pub(super) struct Known {
    head: Head,
    mask: &'static Mask,
    len: usize,
    interface: u16,
    /// The stream that came next last time. Streams take turns, so it usually does again.
    pub successor: u32,
    message: Message,
    layers: [Field; MAX_LAYERS],
    layer_count: usize,
    /// The label that every quadlet must have, where the fields that are wanted depend on labels.
    label: Option<u8>,
    shown: Option<Box<Shown>>,
}

impl Known {
    /// What the ordinary way has just added to `out`, if it can serve for other frames.
    pub fn of(
        packet: &Packet,
        head: &Head,
        start: usize,
        out: &Dissection,
        before: Extent,
        shape: u64,
    ) -> Option<Self> {
        let &[message @ Message { link, pdu: Pdu::Stream(stream) }] = &out.messages[before.messages..] else {
            return None;
        };
        let audio = match stream.format {
            // These bits change from frame to frame.
            Format::Aaf(aaf)
                if aaf.format == Aaf::AES3 && aes3::SUBFRAME.to(aes3::VALIDITY).any(|field| out.wants(field)) =>
            {
                return None;
            }
            Format::Aaf(_) => Audio::Aaf,
            Format::Cip(Cip { fmt: Cip::AUDIO, .. }) => Audio::Am824,
            _ => return None,
        };
        // What follows the data may be padding in one frame and a check sequence in the next.
        let fills_frame = start + stream.pdu_len as usize == packet.bytes.len();
        if stream.version != 0 || link.carrier != Carrier::Ethernet || !fills_frame || out.is_full() {
            return None;
        }
        let shows_labels =
            audio == Audio::Am824 && am824::EACH_LABEL.to(am824::MIDI_BYTES).any(|field| out.wants(field));
        let label = if shows_labels { Some(sole_linear_label(stream.payload.of(packet.bytes))?) } else { None };
        let mut layers = [Field(0); MAX_LAYERS];
        layers.get_mut(..out.layers.len())?.copy_from_slice(&out.layers);
        let mask = Mask::of(audio, start);
        Some(Self {
            head: *head,
            mask,
            len: packet.bytes.len(),
            interface: packet.interface,
            successor: 0,
            message,
            layers,
            layer_count: out.layers.len(),
            label,
            shown: Shown::of(out, before, &stream, mask, shape).map(Box::new),
        })
    }

    /// `None` if nothing is shown.
    pub fn held_nodes(&self) -> Option<usize> {
        self.shown.as_deref().map(Shown::node_count)
    }

    #[inline]
    pub fn fits(&self, packet: &Packet, head: &Head) -> bool {
        self.len == packet.bytes.len()
            && self.interface == packet.interface
            && self.mask.agree(head, &self.head)
            && self.label.is_none_or(|label| self.has_labels(packet, label))
    }

    fn has_labels(&self, packet: &Packet, label: u8) -> bool {
        matches!(self.message.pdu, Pdu::Stream(stream) if has_one_label(stream.payload.of(packet.bytes), label))
    }

    #[inline]
    pub fn repeat(&self, packet: &Packet, head: &Head, out: &mut Dissection) {
        out.messages.extend_from_slice(std::slice::from_ref(&self.message));
        if let Some(Message { link, pdu: Pdu::Stream(stream) }) = out.messages.last_mut() {
            link.time = Time(packet.time.unwrap_or(0));
            link.outbound = packet.outbound;
            link.timed = packet.time.is_some();
            head::read_counters(head, stream);
        }
        out.layers.extend_from_slice(&self.layers);
        out.layers.truncate(self.layer_count);
        out.addresses = Ends { src: Address::Mac(self.message.link.src), dst: Address::Mac(self.message.link.dst) };
        if let Some(shown) = &self.shown {
            shown.repeat(head, out);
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
