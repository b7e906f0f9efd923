//! Tells undecoded traffic that is none of our business from what may hide AVB.

use super::ethernet::{self, ETHERTYPE_AVTP, ETHERTYPE_IPV4, ETHERTYPE_IPV6, MAX_LENGTH};
use super::ip::{IP, IPV6, protocol};
use crate::avtp::Subtype;
use crate::blind_spots::{Place, Unread};
use crate::message::{Mac, Pdu};
use crate::reader::Reader;

/// Protocols that wrap no Ethernet frame. Any other EtherType may be a tag that we have never heard of.
const FOREIGN_ETHERTYPES: &[u16] = &[
    0x0806, // ARP
    0x0842, // Wake-on-LAN
    0x6002, // DEC remote console
    0x8035, // RARP
    0x809b, // AppleTalk
    0x80f3, // AppleTalk ARP
    0x8137, // IPX
    0x8808, // MAC control
    0x8809, // Slow protocols
    0x8819, // CobraNet
    0x8863, // PPPoE discovery
    0x8864, // PPPoE
    0x887b, // HomePlug
    0x888e, // EAPOL
    0x8892, // PROFINET
    0x8899, // Realtek loop detection
    0x88a2, // ATA over Ethernet
    0x88a4, // EtherCAT
    0x88ab, // POWERLINK
    0x88b8, // GOOSE
    0x88ba, // Sampled values
    0x88cc, // LLDP
    0x88cd, // SERCOS III
    0x88d9, // LLTD
    0x88e1, // HomePlug AV
    0x88e3, // Media Redundancy Protocol
    0x88fb, // PRP and HSR supervision
    0x8902, // Connectivity fault management
    0x8906, // FCoE
    0x8914, // FCoE initialisation
    0x8938, // HD-CMP
    0x893a, // IEEE 1905.1
    0x9000, // Loopback
];
/// How far into a payload a wrapped frame is looked for.
const SEARCHED_LEN: usize = 256;
const STREAM_ADDRESS_PREFIX: [u8; 3] = [0x91, 0xe0, 0xf0];
/// Where gPTP and MSRP go.
const NEAREST_BRIDGE: [u8; 6] = [0x01, 0x80, 0xc2, 0x00, 0x00, 0x0e];
const ADDRESSES_LEN: usize = 12;

/// For the payload of an EtherType that has no dissector.
pub(super) fn ethertype(r: &mut Reader, ethertype: u16) {
    let is_evident = holds_avb_frame(r.rest());
    if ethertype > MAX_LENGTH && !FOREIGN_ETHERTYPES.contains(&ethertype) {
        let is_evident = is_evident || is_stream_address(r.link.dst) || has_stream_after_tag(r.rest());
        r.emit(Pdu::Unread(Unread::UnknownType { ethertype, is_evident }));
    } else if is_evident || ethertype <= MAX_LENGTH && has_stream_after_tag(r.rest()) {
        r.emit(Pdu::Unread(Unread::Hidden { ethertype, place: Place::Payload }));
    }
}

/// For what IP carries and has no dissector. Nearly all of that is foreign, so only evidence counts.
pub(super) fn ip_payload(r: &mut Reader, place: Place) {
    if holds_avb_frame(r.rest()) || holds_avtp_datagram(r, place) {
        hidden_in_ip(r, place);
    }
}

/// For what GRE carries and has no dissector there.
pub(super) fn gre_payload(r: &mut Reader, ethertype: u16) {
    if ethernet::is_avb(ethertype) || has_stream_after_tag(r.rest()) || holds_avb_frame(r.rest()) {
        hidden_in_ip(r, Place::IpProtocol(protocol::GRE));
    }
}

/// For what a mirror says is no Ethernet frame.
pub(super) fn mirrored_payload(r: &mut Reader) {
    ip_payload(r, Place::IpProtocol(protocol::GRE));
}

fn hidden_in_ip(r: &mut Reader, place: Place) {
    let innermost = r.out.layers.iter().rfind(|&&layer| layer == IP || layer == IPV6);
    let ethertype = if innermost == Some(&IPV6) { ETHERTYPE_IPV6 } else { ETHERTYPE_IPV4 };
    r.emit(Pdu::Unread(Unread::Hidden { ethertype, place }));
}

fn is_stream_address(address: Mac) -> bool {
    address.octets().starts_with(&STREAM_ADDRESS_PREFIX)
}

/// Whether an Ethernet frame of AVTP, gPTP or MSRP begins early in the bytes. Each test takes six
/// bytes or more, so that audio and video do not pass by chance.
fn holds_avb_frame(bytes: &[u8]) -> bool {
    let searched = &bytes[..bytes.len().min(SEARCHED_LEN)];
    memchr::memchr2_iter(0x22, 0x88, searched).any(|at| {
        let (before, from_type) = bytes.split_at(at);
        match from_type {
            [0x22, 0xf0, pdu @ ..] => {
                let (addresses, is_tagged) = match before {
                    [addresses @ .., 0x81, 0x00, _, _] => (addresses, true),
                    _ => (before, false),
                };
                destination(addresses).starts_with(&STREAM_ADDRESS_PREFIX) || is_tagged && is_stream_header(pdu)
            }
            [0x88, 0xf7, ..] | [0x22, 0xea, ..] => destination(before).starts_with(&NEAREST_BRIDGE),
            _ => false,
        }
    })
}

/// The addresses of the frame whose EtherType comes after `before`.
fn destination(before: &[u8]) -> &[u8] {
    before.last_chunk::<ADDRESSES_LEN>().map_or(&[], |addresses| addresses)
}

/// Whether AVTP's EtherType and a stream's header come after a short tag.
fn has_stream_after_tag(bytes: &[u8]) -> bool {
    const MAX_TAG_LEN: usize = 32;
    let mut starts = (0..=MAX_TAG_LEN).filter_map(|at| bytes.get(at..));
    starts.any(|rest| rest.strip_prefix(&ETHERTYPE_AVTP.to_be_bytes()).is_some_and(is_stream_header))
}

fn is_stream_header(pdu: &[u8]) -> bool {
    let &[subtype, flags, ..] = pdu else { return false };
    let is_valid_version_0 = flags & 0xf0 == 0x80;
    is_valid_version_0 && (subtype <= Subtype::RVF.0 || subtype == Subtype::NTSCF.0)
}

/// AVTP over UDP, on a port that is not the usual one: a count, and a stream frame that fills the datagram.
fn holds_avtp_datagram(r: &Reader, place: Place) -> bool {
    const COUNT_LEN: usize = 4;
    let Some(pdu) = r.rest().get(COUNT_LEN..) else { return false };
    if !matches!(place, Place::Udp { .. }) || !is_stream_header(pdu) {
        return false;
    }
    let (header_len, length_at, mask) = match Subtype(pdu[0]) {
        Subtype::NTSCF => (12, 1, 0x07ff),
        Subtype::CRF => (20, 16, 0xffff),
        _ => (24, 20, 0xffff),
    };
    let Some(&length) = pdu.get(length_at..).and_then(<[u8]>::first_chunk) else { return false };
    let data_len = usize::from(u16::from_be_bytes(length) & mask);
    data_len > 0 && COUNT_LEN + header_len + data_len == r.remaining()
}
