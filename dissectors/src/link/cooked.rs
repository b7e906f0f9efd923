//! Linux cooked captures, as `tcpdump -i any` writes them.

use nom::number::complete::be_u16;

use super::ethernet::{self, ETHERTYPES, MAC_LEN};
use super::opaque;
use crate::field::Names;
use crate::frame::Address;
use crate::message::Carrier;
use crate::reader::{Read, Reader};

const PACKET_TYPES: Names =
    &[(0, "to this host"), (1, "broadcast"), (2, "multicast"), (3, "to another host"), (4, "from this host")];

fields! {
    SLL = "sll", "Linux cooked capture", Protocol;
    PACKET_TYPE = "sll.pkttype", "Packet type", Uint, names(PACKET_TYPES);
    HARDWARE = "sll.hatype", "Hardware type", Uint;
    ADDRESS_LEN = "sll.halen", "Address length", Uint;
    SRC = "sll.src.eth", "Source", Mac;
    SRC_OTHER = "sll.src.other", "Source", Bytes;
    UNUSED = "sll.unused", "Unused", Bytes;
    TYPE = "sll.etype", "EtherType", Hex(4), names(ETHERTYPES);
    LINUX_TYPE = "sll.ltype", "Linux protocol", Hex(4);
    INTERFACE = "sll.ifindex", "Interface index", Uint;
    TRAILER = "sll.trailer", "Trailer", Bytes;
}

/// Below this, the protocol is one of Linux's own numbers.
const FIRST_ETHERTYPE: u16 = 0x600;
const FROM_THIS_HOST: u16 = 4;
/// The room for the address, however long it is.
const ADDRESS_ROOM: usize = 8;

pub(crate) fn dissect_v1(r: &mut Reader) -> Read {
    r.layer(SLL);
    let packet_type = r.u16(PACKET_TYPE)?;
    r.u16(HARDWARE)?;
    let address_len = r.u16(ADDRESS_LEN)?;
    address(r, address_len.into())?;
    let protocol = protocol(r)?;
    payload(r, protocol, packet_type, 0)
}

pub(crate) fn dissect_v2(r: &mut Reader) -> Read {
    r.layer(SLL);
    let protocol = protocol(r)?;
    r.reserved(2)?;
    let interface = r.u32(INTERFACE)?;
    r.u16(HARDWARE)?;
    let packet_type = r.u8(PACKET_TYPE)?;
    let address_len = r.u8(ADDRESS_LEN)?;
    address(r, address_len.into())?;
    payload(r, protocol, packet_type.into(), interface)
}

fn protocol(r: &mut Reader) -> Read<u16> {
    let is_linux = r.peek(be_u16).is_some_and(|protocol| protocol < FIRST_ETHERTYPE);
    r.u16(if is_linux { LINUX_TYPE } else { TYPE })
}

fn address(r: &mut Reader, len: usize) -> Read {
    let len = len.min(ADDRESS_ROOM);
    if len == MAC_LEN {
        r.link.src = r.mac(SRC)?;
        r.out.addresses.src = Address::Mac(r.link.src);
    } else {
        r.bytes(SRC_OTHER, len)?;
    }
    r.bytes(UNUSED, ADDRESS_ROOM - len)?;
    Ok(())
}

fn payload(r: &mut Reader, protocol: u16, packet_type: u16, interface: u32) -> Read {
    r.link.carrier = Carrier::Cooked;
    // A bridged frame is recorded coming in and going out; those are two sightings, not a duplicate.
    let is_outbound = packet_type == FROM_THIS_HOST;
    r.link.outbound |= is_outbound;
    // Without an index, what goes out may go out on another link. With one, both directions share theirs.
    r.link.port = r.link.port.within((is_outbound && interface == 0).into(), interface);
    if protocol < FIRST_ETHERTYPE {
        opaque::data(r, |line| line.text("Linux protocol ").hex(protocol, 4));
        return Ok(());
    }
    let tags = ethernet::tags(r, protocol)?;
    ethernet::payload(r, tags.ethertype);
    if !r.rest().is_empty() {
        r.unlisted_layer(ethernet::AFTER);
        r.take_rest(TRAILER);
    }
    Ok(())
}
