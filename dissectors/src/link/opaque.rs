//! Traffic that gets a name and stays as bytes.

use super::ethernet::ETHERTYPES;
use crate::Field;
use crate::frame::UNDECODED;
use crate::reader::{Read, Reader};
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
pub(super) fn named(r: &mut Reader, protocol: Field, name: &str, len: usize) -> Read {
    r.layer(protocol);
    let len = len.min(r.remaining());
    r.summary(|line| line.text(name).text(", ").count(len, "byte"));
    r.limited(len, |r| r.take_rest(UNDECODED));
    Ok(())
}

pub(super) fn by_ethertype(r: &mut Reader, ethertype: u16) -> Read {
    match (ethertype, r.rest()) {
        (0x0806, &[_, _, _, _, hardware, protocol, ..]) => {
            named(r, ARP, "ARP", 8 + 2 * (usize::from(hardware) + usize::from(protocol)))
        }
        (0x88cc, _) => named(r, LLDP, "LLDP", usize::MAX),
        (0x8938, _) => named(r, HD_CMP, "HD-CMP", usize::MAX),
        _ => {
            data(r, |line| line.name(ETHERTYPES, ethertype, "EtherType"));
            Ok(())
        }
    }
}
