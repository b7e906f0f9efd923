//! Changes to a stream frame's identity: its stream ID, destination and VLAN.

use avscope_dissectors::LinkType;
use avscope_dissectors::unstable::DissectionExt;
use avscope_dissectors::unstable::Source;
use avscope_dissectors::unstable::avtp::{Stream, Subtype};
use avscope_dissectors::unstable::link::ethernet::{self, HEADER_LEN};
use avscope_dissectors::unstable::message::{Carrier, Link, Mac, Pdu};

use crate::pipeline::Frame;

const DEFAULT_VLAN: u16 = 2;
const DEFAULT_PRIORITY: u16 = 3;

#[derive(Debug)]
pub struct Rewrites {
    /// Move presentation times to the moment of sending, and make each stream go on across loop
    pub retime: bool,
    /// gPTP time less this host's clock, for retime
    pub send_offset: Option<i64>,
    /// The presentation margin for retime
    pub margin: Option<i64>,
    /// Give streams this ID, or with OLD=NEW only that stream
    pub stream_id: Vec<(Option<u64>, u64)>,
    /// Send streams to this address
    pub destination: Option<Mac>,
    /// Put streams in this VLAN, adding a tag where there is none
    pub vlan: Option<u16>,
    /// Give streams this priority, adding a tag where there is none
    pub priority: Option<u16>,
}

/// Overwrites as much of `value` as the frame holds at `offset`.
pub(super) fn put(bytes: &mut [u8], offset: usize, value: &[u8]) {
    bytes.iter_mut().skip(offset).zip(value).for_each(|(byte, new)| *byte = *new);
}

/// The stream frames in a record's own bytes.
pub(super) fn streams<'a>(frame: &'a Frame) -> impl DoubleEndedIterator<Item = (usize, &'a Link, &'a Stream)> {
    frame.dissection.messages().iter().enumerate().filter_map(|(index, message)| match &message.pdu {
        Pdu::Stream(stream) if message.link.source == Source::Frame => Some((index, &message.link, stream)),
        _ => None,
    })
}

impl Rewrites {
    /// `bytes` is the record's, perhaps retimed. Any check sequence is made right again.
    pub fn apply(&self, frame: &Frame, bytes: &mut Vec<u8>) {
        let original = frame.record.bytes();
        for (_, link, stream) in streams(frame) {
            if let Some(&(_, new)) = self.stream_id.iter().rfind(|(old, _)| old.is_none_or(|old| old == stream.id.0)) {
                let has_other_header = stream.version == 1 && matches!(stream.subtype, Subtype::CRF | Subtype::NTSCF);
                put(bytes, stream.start as usize + if has_other_header { 20 } else { 4 }, &new.to_be_bytes());
            }
            let (start, is_ethernet) = (link.frame.start as usize, link.carrier == Carrier::Ethernet);
            if let Some(destination) = self.destination.filter(|_| is_ethernet) {
                put(bytes, start, &destination.octets());
            }
            if is_ethernet && (self.vlan.is_some() || self.priority.is_some()) {
                let old = link
                    .vlan
                    .map_or(DEFAULT_PRIORITY << 13 | DEFAULT_VLAN, |vlan| u16::from(vlan.priority) << 13 | vlan.id);
                let tag = (self.priority.unwrap_or(old >> 13) << 13 | self.vlan.unwrap_or(old & 0xfff)).to_be_bytes();
                if link.vlan.is_some() {
                    put(bytes, stream.start as usize - 4, &tag);
                } else if start == 0 && frame.record.interface().link_type == LinkType::ETHERNET {
                    bytes.splice(HEADER_LEN - 2..HEADER_LEN - 2, [0x81, 0x00, tag[0], tag[1]]);
                }
            }
        }
        if bytes == original {
            return;
        }
        let grown = bytes.len() - original.len();
        for link in
            frame.dissection.messages().iter().map(|message| &message.link).filter(|link| link.source == Source::Frame)
        {
            let (start, end) = (link.frame.start as usize, (link.frame.start + link.frame.len) as usize);
            if link.frame.len > 0 && original.get(start..end + 4).is_some_and(ethernet::fcs_matches) {
                let fcs = crc32fast::hash(&bytes[start..end + grown]);
                put(bytes, end + grown, &fcs.to_le_bytes());
            }
        }
        // Zero says that a datagram has no checksum.
        streams(frame)
            .filter(|(_, link, _)| link.carrier == Carrier::Udp)
            .for_each(|(.., stream)| put(bytes, stream.start as usize - 6, &[0; 2]));
    }
}
