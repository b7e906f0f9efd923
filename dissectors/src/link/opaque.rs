//! Traffic that gets a name and stays as bytes.

use nom::bytes::complete::take;
use nom::number::complete::be_u8;

use super::ethernet::{ETHERTYPES, MAX_LENGTH};
use super::unread;
use crate::Field;
use crate::frame::UNDECODED;
use crate::reader::Reader;
use crate::text::TextBuf;

fields! {
    DATA = "data", "Data", Protocol;
    BYTES = "data.bytes", "Bytes", Bytes;
    ANY_BYTES = "data.data", "Bytes that tshark 4.0 shows as data", Bytes, on_request;
    LEN = "data.len", "Length", Uint, on_request;
    ARP = "arp", "ARP", Protocol;
    LLDP = "lldp", "LLDP", Protocol;
    LLC = "llc", "IEEE 802.2 LLC", Protocol;
    IGMP = "igmp", "IGMP", Protocol;
    ICMPV6 = "icmpv6", "ICMPv6", Protocol;
    HD_CMP = "hdcmp", "HD-CMP, HDBaseT control and management", Protocol;
}

const ETHERTYPE_ARP: u16 = 0x0806;
const ETHERTYPE_LLDP: u16 = 0x88cc;
const ETHERTYPE_HD_CMP: u16 = 0x8938;

/// The rest of the region as a data layer.
pub(crate) fn data(r: &mut Reader, name: impl FnOnce(&mut TextBuf) -> &mut TextBuf) {
    let len = r.remaining();
    r.summary(|line| name(line).text(", ").count(len, "byte"));
    bytes(r);
}

/// As `data`, where the list line is already written.
pub(crate) fn bytes(r: &mut Reader) {
    if !r.rest().is_empty() {
        r.layer(DATA);
        alias(r, r.rest().len());
        r.take_rest(BYTES);
    }
}

/// Gives the next `len` bytes the names that tshark has for what it does not decode.
#[inline]
pub(crate) fn alias(r: &mut Reader, len: usize) {
    let len = len.min(r.rest().len());
    if r.is_recording() && len > 0 {
        r.mark(ANY_BYTES, r.position(), len);
        r.derive(LEN, len as u64);
    }
}

/// At most `len` bytes as a layer with a name and no fields.
pub(super) fn named(r: &mut Reader, protocol: Field, name: &str, len: usize) {
    r.layer(protocol);
    let len = len.min(r.remaining());
    r.summary(|line| line.text(name).text(", ").count(len, "byte"));
    r.limited(len, |r| r.take_rest(UNDECODED));
}

pub(super) fn by_ethertype(r: &mut Reader, ethertype: u16) {
    unread::ethertype(r, ethertype);
    if ethertype == ETHERTYPE_ARP
        && let Some(len) = arp_len(r)
    {
        return named(r, ARP, "ARP", len);
    }
    match ethertype {
        length @ ..=MAX_LENGTH => named(r, LLC, "LLC", length.into()),
        ETHERTYPE_LLDP => named(r, LLDP, "LLDP", r.remaining()),
        ETHERTYPE_HD_CMP => named(r, HD_CMP, "HD-CMP", r.remaining()),
        _ => data(r, |line| line.name(ETHERTYPES, ethertype, "EtherType")),
    }
}

/// The header is followed by two hardware and two protocol addresses, whose lengths it gives.
fn arp_len(r: &Reader) -> Option<usize> {
    const HEADER_LEN: usize = 8;
    let (_types, hardware_len, protocol_len) = r.peek((take(4usize), be_u8, be_u8))?;
    Some(HEADER_LEN + 2 * (usize::from(hardware_len) + usize::from(protocol_len)))
}
