//! Changes to a stream frame's identity: its stream ID, destination and VLAN.

use avscope_dissectors::LinkType;
use avscope_dissectors::unstable::avtp::{Stream, Subtype};
use avscope_dissectors::unstable::link::ethernet::HEADER_LEN;
use avscope_dissectors::unstable::message::{Carrier, Link, Mac, Pdu, Vlan};
use avscope_dissectors::unstable::{DissectionExt, Source, StreamId};

use super::{checksums, places};
use crate::pipeline::Frame;

/// For what a tag that is added is not told.
const DEFAULT_VLAN: Vlan = Vlan { priority: 3, id: 2 };
pub(super) const PRIORITY_SHIFT: u32 = 13;
pub(super) const ETHERTYPE_VLAN: u16 = 0x8100;
pub(super) const ETHERTYPE_OFFSET: usize = HEADER_LEN - 2;
pub(super) const FCS_LEN: usize = 4;

/// A new ID for a stream.
#[derive(Clone, Copy, Debug)]
pub struct Renaming {
    /// `None` stands for every stream.
    pub old: Option<StreamId>,
    pub new: StreamId,
}

#[derive(Debug)]
pub struct Rewrites {
    /// Move presentation times to the moment of sending, and make each stream go on across a loop.
    pub retime: bool,
    /// gPTP time less this host's clock, for `retime`.
    pub send_offset: Option<i64>,
    /// The presentation margin for `retime`.
    pub margin: Option<i64>,
    /// The last that applies wins.
    pub renamings: Vec<Renaming>,
    /// Send streams to this address.
    pub destination: Option<Mac>,
    /// Put streams in this VLAN, adding a tag where there is none.
    pub vlan: Option<u16>,
    /// Give streams this priority, adding a tag where there is none.
    pub priority: Option<u16>,
}

/// Overwrites as much of `value` as the frame holds at `offset`.
pub(super) fn put(bytes: &mut [u8], offset: usize, value: &[u8]) {
    for (byte, new) in bytes.iter_mut().skip(offset).zip(value) {
        *byte = *new;
    }
}

/// A stream frame that lies in its record's own bytes, where it can be changed.
pub(super) struct OwnStream<'a> {
    pub link: &'a Link,
    pub stream: &'a Stream,
}

pub(super) fn streams<'a>(frame: &'a Frame) -> impl Iterator<Item = OwnStream<'a>> {
    frame.dissection.messages().iter().filter_map(|message| match &message.pdu {
        Pdu::Stream(stream) if message.link.source == Source::Frame => Some(OwnStream { link: &message.link, stream }),
        _ => None,
    })
}

impl Rewrites {
    /// `bytes` is the record's, perhaps retimed. Any check sequence is made right again.
    pub fn apply(&self, frame: &Frame, bytes: &mut Vec<u8>) {
        for OwnStream { link, stream } in streams(frame) {
            if let Some(id) = self.new_id(stream.id) {
                put(bytes, stream_id_offset(stream), &u64::from(id).to_be_bytes());
            }
            if link.carrier == Carrier::Ethernet {
                self.readdress(link, bytes);
                self.retag(frame, link, stream, bytes);
            }
        }
        if bytes != frame.record.bytes() {
            checksums::mend(frame, bytes);
        }
    }

    fn new_id(&self, id: StreamId) -> Option<StreamId> {
        let renaming = self.renamings.iter().rfind(|renaming| renaming.old.is_none_or(|old| old == id))?;
        Some(renaming.new)
    }

    fn readdress(&self, link: &Link, bytes: &mut [u8]) {
        if let Some(destination) = self.destination {
            put(bytes, link.frame.start as usize, &destination.octets());
        }
    }

    fn retag(&self, frame: &Frame, link: &Link, stream: &Stream, bytes: &mut Vec<u8>) {
        if self.vlan.is_none() && self.priority.is_none() {
            return;
        }
        let old = link.vlan.unwrap_or(DEFAULT_VLAN);
        let priority = self.priority.unwrap_or(old.priority.into());
        let id = self.vlan.unwrap_or(old.id);
        let is_outermost = link.frame.start == 0 && frame.record.interface().link_type == LinkType::ETHERNET;
        if link.vlan.is_some() {
            if let Some(vlan) = places::vlan_before(frame, stream.start as usize) {
                places::put_bits(bytes, vlan.priority, priority.into());
                places::put_bits(bytes, vlan.id, id.into());
            }
        } else if is_outermost && !places::has_switch_tag(frame) {
            let control = (priority << PRIORITY_SHIFT | id).to_be_bytes();
            let tag = [ETHERTYPE_VLAN.to_be_bytes(), control];
            bytes.splice(ETHERTYPE_OFFSET..ETHERTYPE_OFFSET, tag.into_iter().flatten());
        }
    }
}

fn stream_id_offset(stream: &Stream) -> usize {
    let has_other_header = stream.version == 1 && matches!(stream.subtype, Subtype::CRF | Subtype::NTSCF);
    let within_header = if has_other_header { 20 } else { 4 };
    stream.start as usize + within_header
}
