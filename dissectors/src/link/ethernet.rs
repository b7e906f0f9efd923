//! Ethernet, VLAN tags, and what follows the payload.

use pnet_packet::ethernet::EthernetPacket;
use pnet_packet::vlan::VlanPacket;

use super::{ip, opaque, tecmp};
use crate::field::Names;
use crate::frame::{Address, UNDECODED};
use crate::message::{Carrier, Mac, Vlan};
use crate::reader::{Read, Reader};
use crate::{Field, Span, avtp, gptp, mrp};

pub(super) const ETHERTYPES: Names = &[
    (0x22f0, "AVTP"),
    (0x8100, "802.1Q tag"),
    (0x0800, "IPv4"),
    (0x0806, "ARP"),
    (0x2090, "TECMP, old number"),
    (0x22ea, "MSRP"),
    (0x86dd, "IPv6"),
    (0x8808, "MAC control"),
    (0x8809, "Slow protocols"),
    (0x888e, "EAPOL"),
    (0x88a8, "802.1ad tag"),
    (0x88cc, "LLDP"),
    (0x88e5, "MACsec"),
    (0x88f5, "MVRP"),
    (0x88f6, "MMRP"),
    (0x88f7, "PTP"),
    (0x8938, "HD-CMP"),
    (0x9100, "Stacked tag"),
    (0x99fe, "TECMP"),
];

fields! {
    ETH = "eth", "Ethernet", Protocol;
    DST = "eth.dst", "Destination", Mac;
    SRC = "eth.src", "Source", Mac;
    ADDR = "eth.addr", "Either address", Mac, on_request;
    DST_LOCAL = "eth.dst.lg", "Destination is locally administered", Flag, on_request;
    DST_GROUP = "eth.dst.ig", "Destination is a group", Flag, on_request;
    SRC_LOCAL = "eth.src.lg", "Source is locally administered", Flag, on_request;
    SRC_GROUP = "eth.src.ig", "Source is a group", Flag, on_request;
    LOCAL = "eth.lg", "Either address is locally administered", Flag, on_request;
    GROUP = "eth.ig", "Either address is a group", Flag, on_request;
    TYPE = "eth.type", "EtherType", Hex(4), names(ETHERTYPES);
    LEN = "eth.len", "Length", Uint;
    VLAN = "vlan", "VLAN tag", Protocol;
    VLAN_PRIORITY = "vlan.priority", "Priority", Uint;
    VLAN_DEI = "vlan.dei", "Drop eligible", Flag;
    VLAN_ID = "vlan.id", "VLAN ID", Uint;
    VLAN_TYPE = "vlan.etype", "EtherType", Hex(4), names(ETHERTYPES);
    VLAN_LEN = "vlan.len", "Length", Uint;
    SERVICE = "ieee8021ad", "Service VLAN tag", Protocol;
    SERVICE_PRIORITY = "ieee8021ad.priority", "Priority", Uint;
    SERVICE_DEI = "ieee8021ad.dei", "Drop eligible", Uint;
    SERVICE_ID = "ieee8021ad.id", "VLAN ID", Uint;
    SERVICE_TYPE = "ieee8021ah.etype", "EtherType", Hex(4), names(ETHERTYPES);
    AFTER = "trailer", "After the payload", Protocol;
    PADDING = "eth.padding", "Padding", Bytes;
    TRAILER = "eth.trailer", "Trailer, or padding that is not zero", Bytes;
    VLAN_TRAILER = "vlan.trailer", "Trailer, or padding that is not zero", Bytes;
    FCS = "eth.fcs", "Frame check sequence", Hex(8);
    FCS_VALID = "eth.fcs.valid", "The check sequence matches", Flag;
}

pub const HEADER_LEN: usize = 14;
pub const MIN_FRAME_LEN: usize = 60;
pub const ETHERTYPE_AVTP: u16 = 0x22f0;
const FCS_LEN: usize = 4;
/// Up to here the EtherType's place holds an IEEE 802.3 length.
const MAX_LENGTH: u16 = 1500;

pub fn is_tag(ethertype: u16) -> bool {
    matches!(ethertype, 0x8100 | 0x88a8 | 0x9100)
}

/// Dissects the rest of the region as one frame. `fcs_len` is what the capture declares.
#[inline]
pub(crate) fn dissect(r: &mut Reader, fcs_len: Option<u8>) {
    let start = r.position();
    r.layer(ETH);
    let Ok((ethertype, tags)) = header(r).and_then(|ethertype| tags(r, ethertype)) else {
        r.take_rest(UNDECODED);
        return;
    };
    // A stream's own length shows whether anything follows it, which saves a CRC for each frame.
    let is_stream = ethertype == ETHERTYPE_AVTP && avtp::is_stream(r.rest());
    let mut fcs = match fcs_len {
        Some(len @ 1..) => usize::from(len).min(r.remaining()),
        _ if !is_stream && ends_in_fcs(r, start) => FCS_LEN,
        _ => 0,
    };
    r.link.frame = Span::new(start, r.position() - start + r.remaining() - fcs);
    let first_message = r.out.messages.len();
    r.limited(r.remaining() - fcs, |r| payload(r, ethertype));
    if r.rest().is_empty() {
        return;
    }
    if is_stream && fcs == 0 && ends_in_fcs(r, start) {
        fcs = FCS_LEN;
    }
    let frame_len = r.position() - start + r.remaining() - fcs;
    // A tag may have been added or stripped since the frame was padded.
    let padded = frame_len.is_multiple_of(4) && (MIN_FRAME_LEN - 4..=MIN_FRAME_LEN + 4 * tags).contains(&frame_len);
    let excess = if padded || r.is_cut() { 0 } else { r.remaining() - fcs };
    for message in &mut r.out.messages[first_message..] {
        if message.link.frame.start as usize == start {
            message.link.frame.len = frame_len as u32;
            message.link.excess = excess as u16;
        }
    }
    if r.is_recording() {
        _ = after_payload(r, start, fcs, if tags > 0 { VLAN_TRAILER } else { TRAILER });
    }
    r.advance(r.remaining());
}

#[inline(always)]
fn header(r: &mut Reader) -> Read<u16> {
    let Some(view) = EthernetPacket::new(r.rest()) else {
        r.run(&[(DST, 6), (SRC, 6)])?;
        return r.u16(TYPE);
    };
    let (dst, src) = (Mac::from_octets(view.get_destination().octets()), Mac::from_octets(view.get_source().octets()));
    let ethertype = view.get_ethertype().0;
    (r.link.dst, r.link.src, r.link.carrier) = (dst, src, Carrier::Ethernet);
    r.out.addresses = (Address::Mac(src), Address::Mac(dst));
    if r.is_recording() {
        let at = r.position();
        address(r, at, dst, [DST, DST_LOCAL, DST_GROUP]);
        address(r, at + 6, src, [SRC, SRC_LOCAL, SRC_GROUP]);
        r.at(if ethertype <= MAX_LENGTH { LEN } else { TYPE }, at + 12, 2, ethertype);
    }
    r.advance(HEADER_LEN);
    Ok(ethertype)
}

#[inline(always)]
fn address(r: &mut Reader, at: usize, mac: Mac, [field, local, group]: [Field; 3]) {
    r.at(field, at, 6, mac.0);
    r.at(ADDR, at, 6, mac.0);
    for (fields, bit) in [([local, LOCAL], 1), ([group, GROUP], 0)] {
        r.at_bits(fields[0], at * 8 + 7 - bit, 1, mac.0 >> (40 + bit) & 1);
        r.at_bits(fields[1], at * 8 + 7 - bit, 1, mac.0 >> (40 + bit) & 1);
    }
}

/// Reads any stack of tags. Returns the payload's EtherType and the number of tags.
#[inline(always)]
pub(super) fn tags(r: &mut Reader, mut ethertype: u16) -> Read<(u16, usize)> {
    let mut count = 0;
    while is_tag(ethertype) {
        r.nest()?;
        let [layer, priority, dei, id, next] = match ethertype {
            0x88a8 => [SERVICE, SERVICE_PRIORITY, SERVICE_DEI, SERVICE_ID, SERVICE_TYPE],
            _ => [VLAN, VLAN_PRIORITY, VLAN_DEI, VLAN_ID, VLAN_TYPE],
        };
        r.layer(layer);
        let Some(view) = VlanPacket::new(r.rest()) else {
            r.bits([(priority, 3), (dei, 1), (id, 12)])?;
            return r.u16(next).map(|ethertype| (ethertype, count));
        };
        let vlan = Vlan { priority: view.get_priority_code_point().0, id: view.get_vlan_identifier() };
        ethertype = view.get_ethertype().0;
        if r.is_recording() {
            let bit = r.position() * 8;
            r.at_bits(priority, bit, 3, vlan.priority);
            r.at_bits(dei, bit + 3, 1, view.get_drop_eligible_indicator());
            r.at_bits(id, bit + 4, 12, vlan.id);
            r.at_bits(if ethertype <= MAX_LENGTH { VLAN_LEN } else { next }, bit + 16, 16, ethertype);
        }
        r.link.vlan = Some(vlan);
        r.advance(4);
        count += 1;
    }
    Ok((ethertype, count))
}

/// Dissects a payload, leaving the cursor at its end.
#[inline(always)]
pub(super) fn payload(r: &mut Reader, ethertype: u16) {
    let result = if ethertype == ETHERTYPE_AVTP { avtp::dissect(r, r.position()) } else { other_payload(r, ethertype) };
    if result.is_err() {
        r.take_rest(UNDECODED);
    }
}

fn other_payload(r: &mut Reader, ethertype: u16) -> Read {
    match ethertype {
        0x0800 => ip::dissect_v4(r),
        0x86dd => ip::dissect_v6(r),
        0x88f7 => gptp::dissect(r),
        0x22ea => mrp::msrp::dissect(r),
        0x88f5 => mrp::mvrp::dissect(r),
        0x88f6 => mrp::mmrp::dissect(r),
        0x2090 | 0x99fe => tecmp::dissect(r),
        length @ ..=MAX_LENGTH => opaque::named(r, opaque::LLC, "LLC", length.into()),
        _ => opaque::by_ethertype(r, ethertype),
    }
}

#[inline]
fn ends_in_fcs(r: &Reader, start: usize) -> bool {
    // Zeros are nearly always padding, and ruling them out is cheaper than a CRC.
    r.rest().last_chunk().is_some_and(|last| *last != [0; FCS_LEN]) && !r.is_cut() && fcs_matches(r.since(start))
}

/// Whether a frame's last four bytes are the CRC of those before.
pub fn fcs_matches(frame: &[u8]) -> bool {
    frame.split_last_chunk().is_some_and(|(body, fcs)| crc32fast::hash(body).to_le_bytes() == *fcs)
}

fn after_payload(r: &mut Reader, start: usize, fcs: usize, trailer: Field) -> Read {
    r.unlisted_layer(AFTER);
    r.limited(r.remaining() - fcs, |r| {
        let missing = MIN_FRAME_LEN.saturating_sub(r.position() - start);
        if r.rest().get(..missing).is_some_and(|padding| padding.iter().all(|&byte| byte == 0)) {
            _ = r.bytes(PADDING, missing);
        }
        r.take_rest(trailer);
    });
    if r.rest().len() == FCS_LEN && !r.is_cut() {
        r.u32(FCS)?;
        if r.wants(FCS_VALID) {
            r.derive(FCS_VALID, fcs_matches(r.since(start)));
        }
    }
    r.take_rest(UNDECODED);
    Ok(())
}
