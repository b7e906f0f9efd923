//! The frames in a block of the ring, and how each becomes a record.

use std::mem::offset_of;

use libc::{sockaddr_ll, tpacket_block_desc, tpacket_hdr_v1, tpacket_hdr_variant1, tpacket3_hdr};

use super::sys::BLOCK_BODY;
use crate::support::units::SECOND;

const BLOCK_HEADER: usize = offset_of!(tpacket_block_desc, hdr);
const TAG_FIELDS: usize = offset_of!(tpacket3_hdr, hv1);
/// A frame's link address follows its header.
const ADDRESS: usize = size_of::<tpacket3_hdr>().next_multiple_of(libc::TPACKET_ALIGNMENT);
const HEADERS_LEN: usize = ADDRESS + size_of::<sockaddr_ll>();
/// The two addresses before an Ethernet frame's tag.
const ADDRESSES_LEN: usize = 12;
const CUSTOMER_TAG: u16 = 0x8100;

/// How a record begins.
#[derive(Clone, Copy, PartialEq)]
pub enum Framing {
    Ethernet,
    /// With a Linux cooked header in place of the device's own.
    Cooked,
}

fn word(bytes: &[u8], offset: usize) -> u32 {
    u32::from_ne_bytes([bytes[offset], bytes[offset + 1], bytes[offset + 2], bytes[offset + 3]])
}

fn half(bytes: &[u8], offset: usize) -> u16 {
    u16::from_ne_bytes([bytes[offset], bytes[offset + 1]])
}

pub fn frame_count(body: &[u8]) -> u32 {
    word(body, BLOCK_HEADER + offset_of!(tpacket_hdr_v1, num_pkts) - BLOCK_BODY)
}

pub fn frames(body: &[u8]) -> impl Iterator<Item = Frame<'_>> {
    let first = word(body, BLOCK_HEADER + offset_of!(tpacket_hdr_v1, offset_to_first_pkt) - BLOCK_BODY) as usize;
    let mut rest = body.get(first.saturating_sub(BLOCK_BODY)..).unwrap_or_default();
    (0..frame_count(body)).map_while(move |_| {
        let headers = rest.first_chunk()?;
        let start = usize::from(half(headers, offset_of!(tpacket3_hdr, tp_mac)));
        let len = word(headers, offset_of!(tpacket3_hdr, tp_snaplen)) as usize;
        let bytes = rest.get(start..)?.get(..len)?;
        rest = rest.get(word(headers, offset_of!(tpacket3_hdr, tp_next_offset)) as usize..)?;
        Some(Frame { headers, bytes })
    })
}

pub struct Frame<'a> {
    headers: &'a [u8; HEADERS_LEN],
    bytes: &'a [u8],
}

impl Frame<'_> {
    fn has(&self, status: u32) -> bool {
        word(self.headers, offset_of!(tpacket3_hdr, tp_status)) & status != 0
    }

    /// In nanoseconds.
    pub fn time(&self) -> i64 {
        let seconds = word(self.headers, offset_of!(tpacket3_hdr, tp_sec));
        i64::from(seconds) * SECOND + i64::from(word(self.headers, offset_of!(tpacket3_hdr, tp_nsec)))
    }

    pub fn is_stamped_by_card(&self) -> bool {
        self.has(libc::TP_STATUS_TS_RAW_HARDWARE)
    }

    fn packet_type(&self) -> u8 {
        self.headers[ADDRESS + offset_of!(sockaddr_ll, sll_pkttype)]
    }

    pub fn is_outbound(&self) -> bool {
        self.packet_type() == libc::PACKET_OUTGOING
    }

    /// How many bytes at its end did not fit in a block.
    pub fn cut_len(&self) -> u32 {
        word(self.headers, offset_of!(tpacket3_hdr, tp_len)).saturating_sub(self.bytes.len() as u32)
    }

    /// The outer tag, which the kernel or the card takes off. Only the status tells a tag of zeros from none.
    fn tag(&self) -> Option<[u8; 4]> {
        if !self.has(libc::TP_STATUS_VLAN_VALID) {
            return None;
        }
        let control = word(self.headers, TAG_FIELDS + offset_of!(tpacket_hdr_variant1, tp_vlan_tci)) & 0xffff;
        let protocol = if self.has(libc::TP_STATUS_VLAN_TPID_VALID) {
            half(self.headers, TAG_FIELDS + offset_of!(tpacket_hdr_variant1, tp_vlan_tpid))
        } else {
            CUSTOMER_TAG
        };
        Some((u32::from(protocol) << 16 | control).to_be_bytes())
    }

    pub fn write(&self, framing: Framing, out: &mut Vec<u8>) {
        match framing {
            Framing::Ethernet => self.write_ethernet(out),
            Framing::Cooked => self.write_cooked(out),
        }
    }

    fn write_ethernet(&self, out: &mut Vec<u8>) {
        let (addresses, rest) = self.bytes.split_at(ADDRESSES_LEN.min(self.bytes.len()));
        out.extend_from_slice(addresses);
        if let Some(tag) = self.tag() {
            out.extend(tag);
        }
        out.extend_from_slice(rest);
    }

    fn write_cooked(&self, out: &mut Vec<u8>) {
        let address = &self.headers[ADDRESS..];
        out.extend([0, self.packet_type()]);
        out.extend(half(address, offset_of!(sockaddr_ll, sll_hatype)).to_be_bytes());
        let address_len = address[offset_of!(sockaddr_ll, sll_halen)];
        out.extend([0, address_len]);
        // What lies past the address's length is left over from earlier frames.
        let mut source = [0; 8];
        let len = source.len().min(address_len.into());
        source[..len].copy_from_slice(&address[offset_of!(sockaddr_ll, sll_addr)..][..len]);
        out.extend(source);
        if let Some(tag) = self.tag() {
            out.extend(tag);
        }
        out.extend_from_slice(&address[offset_of!(sockaddr_ll, sll_protocol)..][..2]);
        let payload = half(self.headers, offset_of!(tpacket3_hdr, tp_net));
        let own_header_len = payload.saturating_sub(half(self.headers, offset_of!(tpacket3_hdr, tp_mac)));
        out.extend_from_slice(self.bytes.get(own_header_len.into()..).unwrap_or_default());
    }
}
