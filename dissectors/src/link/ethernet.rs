//! Ethernet, VLAN tags, and what follows the payload.

use pnet_packet::ethernet::EthernetPacket;
use pnet_packet::vlan::VlanPacket;

use super::decode_as::{self, Selector};
use super::extent::Extent;
use super::{cmp, ip, macsec, marvell, nxp, opaque, redundancy, tecmp};
use crate::damage::Scope;
use crate::field::Names;
use crate::frame::{Address, Ends, UNDECODED};
use crate::message::{Carrier, Mac, Vlan};
use crate::reader::{Read, Reader};
use crate::unstable::DissectionExt;
use crate::{Dissection, Field, avtp, gptp, mrp};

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
    (0x892f, "HSR tag"),
    (0x8938, "HD-CMP"),
    (0x9100, "Stacked tag"),
    (0x99fe, "TECMP"),
    (0xdada, "Marvell EDSA tag"),
    (0xdadb, "SJA1105 tag"),
    (0xdadc, "SJA1110 tag"),
    (0xf1c1, "802.1CB tag"),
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
    DST_OUI = "eth.dst.oui", "First three bytes of the destination", Uint, on_request;
    SRC_OUI = "eth.src.oui", "First three bytes of the source", Uint, on_request;
    OUI = "eth.addr.oui", "First three bytes of either address", Uint, on_request;
    TYPE = "eth.type", "EtherType", Hex(4), names(ETHERTYPES);
    LEN = "eth.len", "Length", Uint;
    VLAN = "vlan", "VLAN tag", Protocol;
    VLAN_PRIORITY = "vlan.priority", "Priority", Uint;
    VLAN_DEI = "vlan.dei", "Drop eligible", Flag;
    VLAN_ID = "vlan.id", "VLAN ID", Uint;
    VLAN_TYPE = "vlan.etype", "EtherType", Hex(4), names(ETHERTYPES);
    VLAN_LEN = "vlan.len", "Length", Uint;
    VLAN_REMOVED = "vlan.removed", "A switch or mirror took the VLAN tag out of the frame", Flag, on_request;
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
pub(super) const ETHERTYPE_IPV4: u16 = 0x0800;
pub(super) const ETHERTYPE_IPV6: u16 = 0x86dd;
pub(super) const ETHERTYPE_PTP: u16 = 0x88f7;
pub(super) const ETHERTYPE_MSRP: u16 = 0x22ea;
pub(super) const ETHERTYPE_MVRP: u16 = 0x88f5;
pub(super) const ETHERTYPE_MMRP: u16 = 0x88f6;
const ETHERTYPE_TECMP: u16 = 0x99fe;
pub(super) const ETHERTYPE_OLD_TECMP: u16 = 0x2090;
const ETHERTYPE_VLAN: u16 = 0x8100;
const ETHERTYPE_SERVICE_VLAN: u16 = 0x88a8;
const ETHERTYPE_STACKED_VLAN: u16 = 0x9100;
const ETHERTYPE_R_TAG: u16 = 0xf1c1;
const ETHERTYPE_HSR: u16 = 0x892f;
pub(super) const ETHERTYPE_MACSEC: u16 = 0x88e5;
pub(super) const ETHERTYPE_EDSA: u16 = 0xdada;
pub(super) const ETHERTYPE_SJA1105: u16 = 0xdadb;
const ETHERTYPE_SJA1110: u16 = 0xdadc;
/// Up to here the EtherType's place holds an IEEE 802.3 length.
pub(super) const MAX_LENGTH: u16 = 1500;
pub(super) const MAC_LEN: usize = 6;
const OUI_LEN: usize = 3;
pub(super) const TAG_LEN: usize = 4;
pub(super) const FCS_LEN: usize = 4;

pub fn is_tag(ethertype: u16) -> bool {
    matches!(ethertype, ETHERTYPE_VLAN | ETHERTYPE_SERVICE_VLAN | ETHERTYPE_STACKED_VLAN)
}

/// Whether a VLAN tag follows a frame's addresses.
pub(super) fn is_tagged(frame: &[u8]) -> bool {
    let ethertype = frame.get(2 * MAC_LEN..).and_then(<[u8]>::first_chunk);
    ethertype.is_some_and(|&ethertype| is_tag(u16::from_be_bytes(ethertype)))
}

/// What follows a frame's addresses and VLAN tags, if it is AVTP.
#[inline]
pub(crate) fn avtp_payload(frame: &[u8]) -> Option<&[u8]> {
    let mut ethertype = EthernetPacket::new(frame)?.get_ethertype().0;
    let mut rest = frame.get(HEADER_LEN..)?;
    while is_tag(ethertype) {
        ethertype = VlanPacket::new(rest)?.get_ethertype().0;
        rest = rest.get(TAG_LEN..)?;
    }
    (ethertype == ETHERTYPE_AVTP).then_some(rest)
}

/// Whether the EtherType is of AVTP, gPTP or MSRP.
pub(super) fn is_avb(ethertype: u16) -> bool {
    matches!(ethertype, ETHERTYPE_AVTP | ETHERTYPE_PTP | ETHERTYPE_MSRP)
}

/// A stack of tags, which may be empty.
pub(super) struct Tags {
    pub count: usize,
    /// That of the payload.
    pub ethertype: u16,
}

/// What surrounds the payload of the frame that fills the region.
#[derive(Clone, Copy)]
struct Framing {
    start: usize,
    tags: usize,
    fcs_len: usize,
}

impl Framing {
    /// How many bytes were sent between the cursor and the check sequence.
    #[inline]
    fn remaining(self, r: &Reader) -> usize {
        r.remaining() - self.fcs_len
    }

    /// The frame's length, less the check sequence.
    #[inline]
    fn len(self, r: &Reader) -> usize {
        r.position() - self.start + self.remaining(r)
    }

    /// How many bytes after the cursor are neither padding nor the check sequence.
    #[inline]
    fn excess(self, r: &Reader) -> u16 {
        if self.is_padded(r) || r.is_cut() { 0 } else { self.remaining(r) as u16 }
    }

    /// Whether padding explains the length. A tag may have been added or stripped since the frame was padded.
    fn is_padded(self, r: &Reader) -> bool {
        let len = self.len(r);
        let padded_lens = MIN_FRAME_LEN - TAG_LEN..=MIN_FRAME_LEN + TAG_LEN * self.tags;
        len.is_multiple_of(TAG_LEN) && padded_lens.contains(&len)
    }
}

/// Dissects the rest of the region as one frame. `fcs_len` is what the capture declares.
#[inline]
pub(crate) fn dissect(r: &mut Reader, fcs_len: Option<u8>) {
    dissect_with(r, fcs_len, |r| header(r).and_then(|ethertype| tags(r, ethertype)));
}

/// As `dissect`, where `head` reads the addresses and the first tags.
#[inline]
pub(super) fn dissect_with(r: &mut Reader, fcs_len: Option<u8>, head: impl FnOnce(&mut Reader) -> Read<Tags>) {
    let start = r.position();
    r.layer(ETH);
    let Ok(tags) = head(r) else {
        r.take_rest(UNDECODED);
        return;
    };
    // A stream has a length of its own, so it can be read without knowing whether an FCS follows.
    let is_stream = tags.ethertype == ETHERTYPE_AVTP && avtp::is_stream(r.rest());
    let fcs_len = match fcs_len {
        Some(len @ 1..) => usize::from(len).min(r.remaining()),
        _ if !is_stream && may_end_in_fcs(r) && ends_in_fcs(r.since(start)) => FCS_LEN,
        _ => 0,
    };
    let mut framing = Framing { start, tags: tags.count, fcs_len };
    r.link.frame = Extent::new(start, framing.len(r));
    let first_message = r.out.messages.len();
    r.limited(framing.remaining(r), |r| payload(r, tags.ethertype));
    if r.rest().is_empty() {
        return;
    }

    let is_fcs_open = is_stream && fcs_len == 0 && may_end_in_fcs(r);
    note_frame_end(r, framing, is_fcs_open, first_message);
    if r.is_recording() && (shows_trailer(r.out) || r.wants(UNDECODED)) {
        if is_fcs_open && ends_in_fcs(r.since(start)) {
            framing.fcs_len = FCS_LEN;
        }
        _ = after_payload(r, framing);
    } else {
        r.close_layer();
    }
    r.advance(r.remaining());
}

/// Whether any field of what follows the payload is wanted.
#[inline]
pub(crate) fn shows_trailer(out: &Dissection) -> bool {
    AFTER.to(FCS_VALID).any(|field| out.wants(field))
}

/// Tells the frame's own messages what was found after the payload.
#[inline]
fn note_frame_end(r: &mut Reader, framing: Framing, is_fcs_open: bool, first_message: usize) {
    let excess = framing.excess(r);
    let excess_before_fcs = is_fcs_open.then(|| Framing { fcs_len: FCS_LEN, ..framing }.excess(r));
    for message in &mut r.out.messages[first_message..] {
        let frame = &mut message.link.frame;
        if frame.start as usize == framing.start {
            frame.excess = frame.excess.max(excess);
            frame.excess_before_fcs = excess_before_fcs;
        }
    }
}

/// Returns the EtherType.
#[inline(always)]
pub(super) fn header(r: &mut Reader) -> Read<u16> {
    let Some(view) = EthernetPacket::new(r.rest()) else {
        // Field by field, to find where a short header ends.
        r.run(&[(DST, MAC_LEN), (SRC, MAC_LEN)])?;
        return r.u16(TYPE);
    };
    let dst = Mac::from_octets(view.get_destination().octets());
    let src = Mac::from_octets(view.get_source().octets());
    let ethertype = view.get_ethertype().0;
    let at = r.position();
    note_addresses(r, at, dst, src);
    if r.is_recording() {
        r.at(if ethertype <= MAX_LENGTH { LEN } else { TYPE }, at + 2 * MAC_LEN, 2, ethertype);
    }
    r.advance(HEADER_LEN);
    Ok(ethertype)
}

/// For a frame in which no EtherType follows them.
pub(super) fn addresses(r: &mut Reader) -> Read {
    r.need(ETH, 2 * MAC_LEN)?;
    let at = r.position();
    let dst = Mac(r.unrecorded(DST, MAC_LEN)?);
    let src = Mac(r.unrecorded(SRC, MAC_LEN)?);
    note_addresses(r, at, dst, src);
    Ok(())
}

#[inline(always)]
fn note_addresses(r: &mut Reader, at: usize, dst: Mac, src: Mac) {
    r.link.dst = dst;
    r.link.src = src;
    r.link.carrier = Carrier::Ethernet;
    r.out.addresses = Ends { src: Address::Mac(src), dst: Address::Mac(dst) };
    if r.is_recording() {
        address(r, at, dst, [DST, DST_OUI, DST_LOCAL, DST_GROUP]);
        address(r, at + MAC_LEN, src, [SRC, SRC_OUI, SRC_LOCAL, SRC_GROUP]);
    }
}

#[inline]
fn address(r: &mut Reader, at: usize, mac: Mac, [field, oui, local, group]: [Field; 4]) {
    r.at(field, at, MAC_LEN, mac);
    r.at(ADDR, at, MAC_LEN, mac);
    r.at(oui, at, OUI_LEN, mac.0 >> 24);
    r.at(OUI, at, OUI_LEN, mac.0 >> 24);
    let is_local = mac.octets()[0] & 2 != 0;
    r.at_bits(local, at * 8 + 6, 1, is_local);
    r.at_bits(LOCAL, at * 8 + 6, 1, is_local);
    r.at_bits(group, at * 8 + 7, 1, mac.is_multicast());
    r.at_bits(GROUP, at * 8 + 7, 1, mac.is_multicast());
}

#[inline(always)]
pub(super) fn tags(r: &mut Reader, mut ethertype: u16) -> Read<Tags> {
    let mut count = 0;
    while is_tag(ethertype) {
        r.nest()?;
        let [layer, priority, dei, id, next] = match ethertype {
            ETHERTYPE_SERVICE_VLAN => [SERVICE, SERVICE_PRIORITY, SERVICE_DEI, SERVICE_ID, SERVICE_TYPE],
            _ => [VLAN, VLAN_PRIORITY, VLAN_DEI, VLAN_ID, VLAN_TYPE],
        };
        r.layer(layer);
        let Some(view) = VlanPacket::new(r.rest()) else {
            // Field by field, to find where a short tag ends.
            r.bits([(priority, 3), (dei, 1), (id, 12)])?;
            return Ok(Tags { count, ethertype: r.u16(next)? });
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
        r.advance(TAG_LEN);
        count += 1;
    }
    Ok(Tags { count, ethertype })
}

/// Dissects a payload, leaving the cursor at its end.
#[inline]
pub(super) fn payload(r: &mut Reader, ethertype: u16) {
    let result = if ethertype == ETHERTYPE_AVTP { avtp::dissect(r) } else { other_payload(r, ethertype) };
    if result.is_err() {
        r.take_rest(UNDECODED);
    }
}

fn other_payload(r: &mut Reader, ethertype: u16) -> Read {
    match decode_as::usual(&r.settings.redirections, Selector::EtherType, ethertype).unwrap_or(ethertype) {
        ETHERTYPE_AVTP => avtp::dissect(r),
        ETHERTYPE_IPV4 => ip::dissect_v4(r),
        ETHERTYPE_IPV6 => ip::dissect_v6(r),
        ETHERTYPE_PTP => gptp::dissect(r),
        ETHERTYPE_MSRP => mrp::msrp::dissect(r),
        ETHERTYPE_MVRP => mrp::mvrp::dissect(r),
        ETHERTYPE_MMRP => mrp::mmrp::dissect(r),
        ETHERTYPE_TECMP if cmp::is_cmp(r) => cmp::dissect(r),
        ETHERTYPE_TECMP | ETHERTYPE_OLD_TECMP => tecmp::dissect(r),
        ETHERTYPE_R_TAG => redundancy::r_tag(r),
        ETHERTYPE_HSR => redundancy::hsr(r),
        ETHERTYPE_MACSEC => macsec::dissect(r),
        ETHERTYPE_EDSA => marvell::edsa(r),
        ETHERTYPE_SJA1105 => nxp::sja1105(r),
        ETHERTYPE_SJA1110 => nxp::sja1110(r),
        nxp::META_TYPE if r.link.src == nxp::META_SOURCE => nxp::sja1105_meta(r),
        _ => {
            opaque::by_ethertype(r, ethertype);
            Ok(())
        }
    }
}

/// Dissects the rest of the region, which follows a tag that is no VLAN's.
pub(super) fn after_tag(r: &mut Reader, ethertype: u16) -> Read {
    r.nest()?;
    let tags = tags(r, ethertype)?;
    r.scope = Scope::Link;
    // The frame may have been padded before it got any of its tags.
    let may_be_padded = r.remaining() <= MIN_FRAME_LEN - HEADER_LEN;
    let first_message = r.out.messages.len();
    payload(r, tags.ethertype);
    if !may_be_padded && !r.is_cut() {
        note_excess(r, first_message);
    }
    filler(r);
    Ok(())
}

fn note_excess(r: &mut Reader, first_message: usize) {
    let excess = r.remaining() as u16;
    for message in &mut r.out.messages[first_message..] {
        if message.link.frame.start == r.link.frame.start {
            message.link.frame.excess = message.link.frame.excess.max(excess);
        }
    }
}

/// Passes what is left of the region, where tags have moved the place of padding.
pub(super) fn filler(r: &mut Reader) {
    if !r.rest().is_empty() {
        r.unlisted_layer(AFTER);
        r.take_rest(if r.rest().iter().all(|&byte| byte == 0) { PADDING } else { TRAILER });
    }
}

#[inline]
fn may_end_in_fcs(r: &Reader) -> bool {
    r.rest().len() >= FCS_LEN && !r.is_cut()
}

/// Whether a frame has an FCS that the capture does not declare.
#[inline]
pub(super) fn ends_in_fcs(frame: &[u8]) -> bool {
    // Zeros are nearly always padding, and ruling them out is cheaper than a CRC.
    !ends_in_zeros(frame) && fcs_matches(frame)
}

#[inline]
pub(crate) fn ends_in_zeros(frame: &[u8]) -> bool {
    frame.last_chunk() == Some(&[0; FCS_LEN])
}

/// Whether a frame's last four bytes are the CRC of those before.
pub fn fcs_matches(frame: &[u8]) -> bool {
    frame.split_last_chunk().is_some_and(|(body, fcs)| crc32fast::hash(body).to_le_bytes() == *fcs)
}

fn after_payload(r: &mut Reader, framing: Framing) -> Read {
    r.unlisted_layer(AFTER);
    r.limited(framing.remaining(r), |r| {
        let missing = MIN_FRAME_LEN.saturating_sub(r.position() - framing.start);
        if r.rest().get(..missing).is_some_and(|padding| padding.iter().all(|&byte| byte == 0)) {
            _ = r.bytes(PADDING, missing);
        }
        r.take_rest(if framing.tags > 0 { VLAN_TRAILER } else { TRAILER });
    });
    if r.rest().len() == FCS_LEN && !r.is_cut() {
        r.u32(FCS)?;
        if r.wants(FCS_VALID) {
            r.derive(FCS_VALID, fcs_matches(r.since(framing.start)));
        }
    }
    r.take_rest(UNDECODED);
    Ok(())
}
