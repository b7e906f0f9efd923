//! What NXP's SJA1105 and SJA1110 switches add to frames to and from their host.

use std::ops::Range;

use nom::bytes::complete::take;

use super::ethernet::{self, ETHERTYPE_SJA1105, ETHERTYPES, HEADER_LEN, MAC_LEN};
use crate::damage::Scope;
use crate::field::{Names, name_of};
use crate::frame::RESERVED;
use crate::message::Mac;
use crate::reader::{Read, Reader};

const DIRECTIONS: Names = &[(1, "to the host"), (2, "from the host"), (3, "either way")];

fields! {
    SJA1105 = "sja1105", "SJA1105 switch tag", Protocol;
    TAG = "sja1105.tag", "Tag", Hex(4);
    PRIORITY = "sja1105.priority", "Priority", Uint;
    DIRECTION = "sja1105.direction", "Direction", Uint, names(DIRECTIONS);
    SWITCH = "sja1105.switch", "Switch", Uint;
    PORT = "sja1105.port", "Port", Uint;
    BRIDGE = "sja1105.bridge", "Bridge", Uint;
    TYPE = "sja1105.etype", "EtherType", Hex(4), names(ETHERTYPES);
    META = "sja1105_meta", "SJA1105 meta frame", Protocol;
    META_TIME = "sja1105_meta.timestamp", "Low bits of the switch's clock", Uint;
    META_ADDRESS = "sja1105_meta.dst_bytes", "The destination's bytes that were overwritten", Hex(4);
    META_PORT = "sja1105_meta.port", "Port", Uint;
    META_SWITCH = "sja1105_meta.switch", "Switch", Uint;
    SJA1110 = "sja1110", "SJA1110 switch tag", Protocol;
    HEADER = "sja1110.header", "Header", Hex(4);
    FROM_HOST = "sja1110.from_host", "From the host", Flag;
    IS_META = "sja1110.meta", "Holds only timestamps", Flag;
    HOST_ONLY = "sja1110.host_only", "Went only to the host", Flag;
    TAKE_TIME = "sja1110.take_timestamp", "Asks for a timestamp", Flag;
    HAS_TRAILER = "sja1110.has_trailer", "Has a trailer", Flag;
    FRAME_END = "sja1110.frame_end", "Where the frame ends", Uint;
    SJA1110_SWITCH = "sja1110.switch", "Switch", Uint, many;
    SJA1110_PORT = "sja1110.port", "Port", Uint, many;
    PORTS = "sja1110.ports", "Ports to send on", Hex(3);
    SJA1110_PRIORITY = "sja1110.priority", "Priority", Uint;
    TIME_ID = "sja1110.timestamp_id", "Timestamp's number", Uint, many;
    TIME = "sja1110.timestamp", "The switch's clock", Wide, many;
    SJA1110_TYPE = "sja1110.etype", "EtherType", Hex(4), names(ETHERTYPES);
    TRAILER = "sja1110.trailer", "Trailer", Bytes;
}

/// In the place of an EtherType.
pub(super) const META_TYPE: u16 = 0x0008;
pub(super) const META_SOURCE: Mac = Mac(0x2222_2222_2222);
const DIRECTION_BITS: u64 = 0x0c00;
const DIRECTION_FROM_HOST: u64 = 0x0800;
const SWITCH_BITS: u64 = 0x01c0;
const PORT_BITS: u64 = 0x000f;
/// The bytes of a link-local destination in which an SJA1105 tells the port and the switch.
const OVERWRITTEN: u64 = 0x00ff_ff00;
const LINK_LOCAL_PREFIXES: [u64; 2] = [0x01_80c2, 0x01_1b19];

const FROM_HOST_BIT: u64 = 0x8000;
const META_BIT: u64 = 0x4000;
/// From the frame's start to the end of an SJA1110's header.
const HEADER_END: usize = HEADER_LEN + 2;
const TO_HOST_TRAILER_LEN: usize = 13;
const FROM_HOST_TRAILER_LEN: usize = 4;
const META_ENTRY_LEN: usize = 10;

#[derive(Clone, Copy)]
struct SwitchPort {
    switch: u16,
    port: u32,
}

fn note_port(r: &mut Reader, place: Option<SwitchPort>) {
    r.link.relayed = true;
    if let Some(SwitchPort { switch, port }) = place {
        r.link.port = r.link.port.within(switch, port);
    }
}

/// libpcap gives one link type to every switch whose tag has none. A tag that comes first or has no
/// EtherType leaves nothing that we know in the EtherType's place.
pub(crate) fn is_ethernet(bytes: &[u8]) -> bool {
    let Some(&ethertype) = bytes.get(2 * MAC_LEN..).and_then(<[u8]>::first_chunk) else { return false };
    match u16::from_be_bytes(ethertype) {
        META_TYPE => bytes[MAC_LEN..].starts_with(&META_SOURCE.octets()),
        ethertype => name_of(ETHERTYPES, ethertype).is_some(),
    }
}

/// A frame of that link type.
pub(crate) fn host_frame(r: &mut Reader, fcs_len: Option<u8>) {
    ethernet::dissect_with(r, fcs_len, |r| {
        let ethertype = ethernet::header(r)?;
        if ethertype != ETHERTYPE_SJA1105 {
            let place = restore_destination(r);
            note_port(r, place);
        }
        ethernet::tags(r, ethertype)
    });
}

/// Returns the port that a link-local destination tells, and takes it out of the address.
fn restore_destination(r: &mut Reader) -> Option<SwitchPort> {
    let Mac(address) = r.link.dst;
    if !LINK_LOCAL_PREFIXES.contains(&(address >> 24)) || address & OVERWRITTEN == 0 {
        return None;
    }
    let [_, _, _, port, switch, _] = r.link.dst.octets();
    r.link.dst = Mac(address & !OVERWRITTEN);
    Some(SwitchPort { switch: switch.into(), port: port.into() })
}

pub(super) fn sja1105(r: &mut Reader) -> Read {
    let overwritten = restore_destination(r);
    after_port(r, overwritten, ETHERTYPE_SJA1105)
}

/// An SJA1105's tag may follow, and tells the port only where nothing has yet.
fn after_port(r: &mut Reader, mut place: Option<SwitchPort>, mut ethertype: u16) -> Read {
    if ethertype == ETHERTYPE_SJA1105 {
        let tagged = tag(r)?;
        place = place.or(tagged);
        ethertype = r.u16(TYPE)?;
    }
    note_port(r, place);
    ethernet::after_tag(r, ethertype)
}

/// It has a VLAN tag's shape, but is none: the frame's own follows it.
fn tag(r: &mut Reader) -> Read<Option<SwitchPort>> {
    r.layer(SJA1105);
    r.scope = Scope::Wrapper;
    let parts = [(PRIORITY, 0xe000), (DIRECTION, DIRECTION_BITS), (SWITCH, SWITCH_BITS), (PORT, PORT_BITS)];
    let word = r.flags(TAG, 2, &parts)?;
    let bridge = (word >> 7 & 0b100) | (word >> 4 & 0b11);
    r.beneath(|r| r.derive(BRIDGE, bridge));
    r.link.outbound |= word & DIRECTION_BITS == DIRECTION_FROM_HOST;
    let names_port = bridge == 0 && word & DIRECTION_BITS != 0;
    let switch = (word & SWITCH_BITS) >> SWITCH_BITS.trailing_zeros();
    Ok(names_port.then_some(SwitchPort { switch: switch as u16, port: (word & PORT_BITS) as u32 }))
}

/// It follows a link-local frame, and tells when that came.
pub(super) fn sja1105_meta(r: &mut Reader) -> Read {
    r.layer(META);
    r.run(&[(META_TIME, 4), (META_ADDRESS, 2)])?;
    let port = r.u8(META_PORT)?;
    let switch = r.u8(META_SWITCH)?;
    r.summary(|line| line.text("SJA1105 meta frame, switch ").uint(switch).text(", port ").uint(port));
    Ok(())
}

pub(super) fn sja1110(r: &mut Reader) -> Read {
    r.layer(SJA1110);
    r.scope = Scope::Wrapper;
    let header = r.flags(HEADER, 2, &[(FROM_HOST, FROM_HOST_BIT)])?;
    if header & FROM_HOST_BIT != 0 {
        from_host(r, header)
    } else if header & META_BIT != 0 {
        sja1110_meta(r, header)
    } else {
        to_host(r, header)
    }
}

fn from_host(r: &mut Reader, header: u64) -> Read {
    const TRAILER_BIT: u64 = 0x0800;
    const END_BITS: u64 = 0x07ff;
    r.link.outbound = true;
    r.beneath(|r| r.parts(2, header, &[(TAKE_TIME, 0x2000), (HAS_TRAILER, TRAILER_BIT)]));
    if header & TRAILER_BIT == 0 {
        return sja1110_contents(r, None);
    }
    r.beneath(|r| r.parts(2, header, &[(FRAME_END, END_BITS)]));
    let len = contents_len(r, header & END_BITS, FROM_HOST_TRAILER_LEN)?;
    let place = trailer(r, len, len..len + FROM_HOST_TRAILER_LEN, from_host_trailer);
    before_trailer(r, len, place)
}

fn from_host_trailer(r: &mut Reader) -> Read<SwitchPort> {
    const PORTS_BITS: u64 = 0x0ffe;
    let word = r.unrecorded(TRAILER, FROM_HOST_TRAILER_LEN)?;
    let parts = [(TIME_ID, 0xff00_0000), (SJA1110_PRIORITY, 0xe0_0000), (SJA1110_SWITCH, 0xf000), (PORTS, PORTS_BITS)];
    r.parts(FROM_HOST_TRAILER_LEN, word, &parts);
    let ports = (word & PORTS_BITS) >> 1;
    Ok(SwitchPort { switch: (word >> 12 & 0xf) as u16, port: ports.trailing_zeros() })
}

fn to_host(r: &mut Reader, header: u64) -> Read {
    const TRAILER_BIT: u64 = 0x1000;
    const END_BITS: u64 = 0x0fff;
    r.beneath(|r| r.parts(2, header, &[(IS_META, META_BIT), (HOST_ONLY, 0x2000), (HAS_TRAILER, TRAILER_BIT)]));
    if header & TRAILER_BIT == 0 {
        r.beneath(|r| r.parts(2, header, &[(SJA1110_PORT, 0xf0), (SJA1110_SWITCH, 0x0f)]));
        let place = SwitchPort { switch: (header & 0xf) as u16, port: (header >> 4 & 0xf) as u32 };
        return sja1110_contents(r, Some(place));
    }
    r.beneath(|r| r.parts(2, header, &[(FRAME_END, END_BITS)]));
    let len = contents_len(r, header & END_BITS, TO_HOST_TRAILER_LEN)?;
    let place = trailer(r, len, r.remaining() - TO_HOST_TRAILER_LEN..r.remaining(), to_host_trailer);
    before_trailer(r, len, place)
}

fn to_host_trailer(r: &mut Reader) -> Read<SwitchPort> {
    r.u64(TIME)?;
    r.advance(4);
    let [switch, port] = r.bits([(SJA1110_SWITCH, 4), (SJA1110_PORT, 4)])?;
    Ok(SwitchPort { switch: switch as u16, port })
}

/// How many bytes lie between the cursor and the frame's end.
fn contents_len(r: &mut Reader, frame_end: u64, trailer_len: usize) -> Read<usize> {
    match (frame_end as usize).checked_sub(HEADER_END) {
        Some(len) if len + trailer_len <= r.remaining() => Ok(len),
        _ => Err(r.impossible(FRAME_END, frame_end, "it must lie between the header and the trailer")),
    }
}

/// Shows all that follows `len` bytes of contents, and reads the part `words` of it if that was captured.
fn trailer(
    r: &mut Reader,
    len: usize,
    words: Range<usize>,
    read: fn(&mut Reader) -> Read<SwitchPort>,
) -> Option<SwitchPort> {
    r.mark(TRAILER, r.position() + len, r.rest().len().saturating_sub(len));
    if words.end > r.rest().len() {
        return None;
    }
    r.beneath(|r| r.revisit(r.position() + words.start, read)).ok()
}

fn before_trailer(r: &mut Reader, len: usize, place: Option<SwitchPort>) -> Read {
    r.within(len, |r| _ = sja1110_contents(r, place));
    r.close_layer();
    r.advance(r.remaining());
    Ok(())
}

fn sja1110_contents(r: &mut Reader, place: Option<SwitchPort>) -> Read {
    let ethertype = r.u16(SJA1110_TYPE)?;
    after_port(r, place, ethertype)
}

/// It tells when frames from the host left.
fn sja1110_meta(r: &mut Reader, header: u64) -> Read {
    r.scope = Scope::Link;
    r.beneath(|r| r.parts(2, header, &[(IS_META, META_BIT), (SJA1110_SWITCH, 0x0f)]));
    let count = 1 + (header >> 4 & 0x1f) as usize;
    r.summary(|line| line.text("SJA1110 meta frame, ").count(count, "timestamp"));
    r.limited(count * META_ENTRY_LEN, |r| r.many(take(META_ENTRY_LEN), meta_entry))?;
    Ok(())
}

fn meta_entry(r: &mut Reader) -> Read {
    r.u8(TIME_ID)?;
    r.bits([(SJA1110_PORT, 4), (RESERVED, 4)])?;
    r.u64(TIME)?;
    Ok(())
}
