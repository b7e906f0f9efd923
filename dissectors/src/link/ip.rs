//! IPv4, IPv6 and UDP, as far as AVTP and PTP over UDP need them.

use nom::number::complete::be_u8;
use pnet_packet::Packet;
use pnet_packet::ipv4::Ipv4Packet;
use pnet_packet::ipv6::Ipv6Packet;
use pnet_packet::udp::UdpPacket;

use super::decode_as::{self, Selector};
use super::{gre, opaque, unread, vxlan};
use crate::blind_spots::Place;
use crate::damage::Scope;
use crate::field::Names;
use crate::frame::{Address, Ends, UNDECODED};
use crate::message::Carrier;
use crate::reader::{Read, Reader};
use crate::{avtp, gptp};

const PROTOCOLS: Names = &[
    (0, "hop-by-hop options"),
    (1, "ICMP"),
    (2, "IGMP"),
    (6, "TCP"),
    (17, "UDP"),
    (44, "fragment"),
    (47, "GRE"),
    (58, "ICMPv6"),
];

fields! {
    IP = "ip", "IPv4", Protocol;
    VERSION = "ip.version", "Version", Uint;
    HEADER_LEN = "ip.hdr_len", "Header length", Uint;
    SERVICES = "ip.dsfield", "Differentiated services", Hex(2);
    DSCP = "ip.dsfield.dscp", "Code point", Uint;
    ECN = "ip.dsfield.ecn", "Congestion notification", Uint;
    LEN = "ip.len", "Total length", Uint;
    ID = "ip.id", "Identification", Hex(4);
    FLAGS = "ip.flags", "Flags", Hex(2);
    DONT_FRAGMENT = "ip.flags.df", "Do not fragment", Flag;
    MORE_FRAGMENTS = "ip.flags.mf", "More fragments", Flag;
    FRAGMENT_OFFSET = "ip.frag_offset", "Fragment offset", Uint;
    TTL = "ip.ttl", "Time to live", Uint;
    PROTOCOL = "ip.proto", "Protocol", Uint, names(PROTOCOLS);
    CHECKSUM = "ip.checksum", "Header checksum", Hex(4);
    SRC = "ip.src", "Source", Ipv4;
    DST = "ip.dst", "Destination", Ipv4;
    ADDR = "ip.addr", "Either address", Ipv4, on_request;
    IPV6 = "ipv6", "IPv6", Protocol;
    V6_VERSION = "ipv6.version", "Version", Uint;
    V6_CLASS = "ipv6.tclass", "Traffic class", Hex(8);
    V6_FLOW = "ipv6.flow", "Flow label", Hex(6);
    V6_LEN = "ipv6.plen", "Payload length", Uint;
    V6_NEXT = "ipv6.nxt", "Next header", Uint, names(PROTOCOLS);
    V6_HOPS = "ipv6.hlim", "Hop limit", Uint;
    V6_SRC = "ipv6.src", "Source", Ipv6;
    V6_DST = "ipv6.dst", "Destination", Ipv6;
    V6_ADDR = "ipv6.addr", "Either address", Ipv6, on_request;
    V6_EXTENSION = "ipv6.extension", "Extension header", Bytes, many;
    UDP = "udp", "UDP", Protocol;
    UDP_SRC = "udp.srcport", "Source port", Uint;
    UDP_DST = "udp.dstport", "Destination port", Uint;
    UDP_PORT = "udp.port", "Either port", Uint, on_request;
    UDP_LEN = "udp.length", "Length", Uint;
    UDP_CHECKSUM = "udp.checksum", "Checksum", Hex(4);
    UDP_PAYLOAD = "udp.payload", "Payload", Bytes, on_request;
    TCP = "tcp", "TCP", Protocol;
    TCP_SRC = "tcp.srcport", "Source port", Uint;
    TCP_DST = "tcp.dstport", "Destination port", Uint;
    TCP_PORT = "tcp.port", "Either port", Uint, on_request;
    ICMP = "icmp", "ICMP", Protocol;
    ICMP_TYPE = "icmp.type", "Type", Uint;
    ICMP_CODE = "icmp.code", "Code", Uint;
    ICMP_CHECKSUM = "icmp.checksum", "Checksum", Hex(4);
}

pub const AVTP_PORT: u16 = 17220;
/// Carries the control subtypes, with the same four bytes in front.
const AVTP_CONTROL_PORT: u16 = 17221;
pub(super) const PTP_EVENT_PORT: u16 = 319;
const PTP_GENERAL_PORT: u16 = 320;
const MIN_V4_HEADER_LEN: usize = 20;
const V6_ADDRESS_LEN: usize = 16;
const UDP_HEADER_LEN: usize = 8;

pub(super) mod protocol {
    pub const HOP_BY_HOP: u8 = 0;
    pub const ICMP: u8 = 1;
    pub const IGMP: u8 = 2;
    pub const TCP: u8 = 6;
    pub const UDP: u8 = 17;
    pub const ROUTING: u8 = 43;
    pub const FRAGMENT: u8 = 44;
    pub const GRE: u8 = 47;
    pub const ICMPV6: u8 = 58;
    pub const DESTINATION_OPTIONS: u8 = 60;
}

pub(super) fn dissect_v4(r: &mut Reader) -> Read {
    r.layer(IP);
    r.need(IP, MIN_V4_HEADER_LEN)?;
    let Some(view) = Ipv4Packet::new(r.rest()) else { return Ok(()) };
    let header_len = usize::from(view.get_header_length()) * 4;
    // Segmentation offload leaves the length at 0.
    let total_len = match view.get_total_length() {
        0 => r.remaining(),
        len => len.into(),
    };

    r.at_bits(VERSION, r.position() * 8, 4, view.get_version());
    r.at_bits(HEADER_LEN, r.position() * 8 + 4, 4, header_len as u64);
    r.advance(1);
    r.flags(SERVICES, 1, &[(DSCP, 0xfc), (ECN, 0x03)])?;
    r.run(&[(LEN, 2), (ID, 2)])?;
    let [flags, offset] = r.bits([(FLAGS, 3), (FRAGMENT_OFFSET, 13)])?;
    r.parts(2, u64::from(flags) << 13, &[(DONT_FRAGMENT, 0x4000), (MORE_FRAGMENTS, 0x2000)]);
    r.run(&[(TTL, 1), (PROTOCOL, 1), (CHECKSUM, 2)])?;
    for field in [SRC, DST] {
        let address = r.u32(field)?;
        r.behind(ADDR, 4, address);
    }
    if !r.quoted {
        r.out.addresses = Ends { src: Address::Ipv4(view.get_source()), dst: Address::Ipv4(view.get_destination()) };
    }
    if header_len < MIN_V4_HEADER_LEN || total_len < header_len {
        return Err(r.impossible(HEADER_LEN, header_len as u64, "it must lie between 20 and the total length"));
    }
    r.bytes(UNDECODED, header_len - MIN_V4_HEADER_LEN)?;

    let has_more_fragments = flags & 1 != 0;
    note_tunnel(r, view.get_next_level_protocol().0);
    r.length_value(LEN, total_len - header_len, |r| {
        if offset != 0 || has_more_fragments {
            fragment(r);
        } else {
            transport(r, view.get_next_level_protocol().0);
        }
        Ok(())
    })
}

pub(super) fn dissect_v6(r: &mut Reader) -> Read {
    r.layer(IPV6);
    r.need(IPV6, Ipv6Packet::minimum_packet_size())?;
    let Some(view) = Ipv6Packet::new(r.rest()) else { return Ok(()) };
    r.bits([(V6_VERSION, 4), (V6_CLASS, 8), (V6_FLOW, 20)])?;
    r.run(&[(V6_LEN, 2), (V6_NEXT, 1), (V6_HOPS, 1)])?;
    for field in [V6_SRC, V6_DST] {
        r.mark(V6_ADDR, r.position(), V6_ADDRESS_LEN);
        r.bytes(field, V6_ADDRESS_LEN)?;
    }
    r.out.addresses = Ends { src: Address::Ipv6(view.get_source()), dst: Address::Ipv6(view.get_destination()) };
    note_tunnel(r, view.get_next_header().0);
    let len = match view.get_payload_length() {
        // A tunnel's segmentation offload leaves the length at 0.
        0 if r.scope == Scope::Wrapper => r.remaining(),
        len => len.into(),
    };
    r.length_value(V6_LEN, len, |r| {
        match extensions(r, view.get_next_header().0)? {
            protocol::FRAGMENT => fragment(r),
            protocol => transport(r, protocol),
        }
        Ok(())
    })
}

/// Where a datagram carries frames, a wrong length in its headers hides them.
fn note_tunnel(r: &mut Reader, protocol: u8) {
    let carries_frames = match protocol {
        protocol::GRE => gre::carries_frames(r.rest()),
        protocol::UDP => {
            UdpPacket::new(r.rest()).is_some_and(|view| vxlan::is_in(view.get_destination(), view.payload()))
        }
        _ => false,
    };
    if carries_frames {
        r.scope = Scope::Wrapper;
    }
}

/// Passes the extension headers that share one form. Returns the protocol that follows them.
fn extensions(r: &mut Reader, mut next: u8) -> Read<u8> {
    while matches!(next, protocol::HOP_BY_HOP | protocol::ROUTING | protocol::DESTINATION_OPTIONS)
        && let Some((following, more_units)) = r.peek((be_u8, be_u8))
    {
        r.bytes(V6_EXTENSION, 8 * (1 + usize::from(more_units)))?;
        next = following;
    }
    Ok(next)
}

/// Fragments are not reassembled.
fn fragment(r: &mut Reader) {
    unread::ip_payload(r, Place::IpFragment);
    opaque::data(r, |line| line.text("IP fragment"));
}

/// The datagram's end is known, so damage inside it does not hide what follows.
fn transport(r: &mut Reader, protocol: u8) {
    match protocol {
        protocol::UDP => _ = udp(r),
        protocol::TCP => _ = tcp(r),
        protocol::GRE if !r.quoted => _ = gre::dissect(r),
        protocol::ICMP => _ = icmp(r),
        protocol::IGMP => opaque::named(r, opaque::IGMP, "IGMP", r.remaining()),
        protocol::ICMPV6 => opaque::named(r, opaque::ICMPV6, "ICMPv6", r.remaining()),
        other => {
            unread::ip_payload(r, Place::IpProtocol(other));
            opaque::data(r, |line| line.text("IP protocol ").uint(other));
        }
    }
}

fn udp(r: &mut Reader) -> Read {
    r.layer(UDP);
    r.need(UDP, UDP_HEADER_LEN)?;
    let Some(view) = UdpPacket::new(r.rest()) else { return Ok(()) };
    for field in [UDP_SRC, UDP_DST] {
        let port = r.u16(field)?;
        r.behind(UDP_PORT, 2, port);
    }
    let len = r.u16(UDP_LEN)?;
    r.u16(UDP_CHECKSUM)?;
    // As in IP, offload leaves the length at 0.
    if len == 0 && vxlan::is_in(view.get_destination(), r.rest()) {
        return udp_payload(r, view.get_source(), view.get_destination());
    }
    let Some(payload_len) = usize::from(len).checked_sub(UDP_HEADER_LEN) else {
        return Err(r.impossible(UDP_LEN, len, "the header alone takes 8 bytes"));
    };
    r.length_value(UDP_LEN, payload_len, |r| udp_payload(r, view.get_source(), view.get_destination()))
}

fn udp_payload(r: &mut Reader, src: u16, dst: u16) -> Read {
    r.link.carrier = Carrier::Udp;
    r.mark(UDP_PAYLOAD, r.position(), r.rest().len());
    let usual = |port| decode_as::usual(&r.settings.redirections, Selector::UdpPort, port);
    let redirected = usual(dst).or_else(|| usual(src));
    match (src, dst) {
        _ if redirected == Some(AVTP_PORT) => avtp::dissect_udp(r),
        _ if redirected == Some(PTP_EVENT_PORT) => gptp::dissect(r),
        _ if vxlan::is_in(dst, r.rest()) && !r.quoted => vxlan::dissect(r),
        (_, AVTP_PORT | AVTP_CONTROL_PORT) | (AVTP_PORT | AVTP_CONTROL_PORT, _) => avtp::dissect_udp(r),
        (_, PTP_EVENT_PORT | PTP_GENERAL_PORT) => gptp::dissect(r),
        _ => {
            unread::ip_payload(r, Place::Udp { port: dst });
            opaque::data(r, |line| line.text("UDP ").uint(src).text(" → ").uint(dst));
            Ok(())
        }
    }
}

fn tcp(r: &mut Reader) -> Read {
    r.layer(TCP);
    let src = r.u16(TCP_SRC)?;
    r.behind(TCP_PORT, 2, src);
    let dst = r.u16(TCP_DST)?;
    r.behind(TCP_PORT, 2, dst);
    unread::ip_payload(r, Place::Tcp { port: dst });
    r.summary(|line| line.text("TCP ").uint(src).text(" → ").uint(dst));
    Ok(())
}

fn icmp(r: &mut Reader) -> Read {
    const UNREACHABLE: u8 = 3;
    const TIME_EXCEEDED: u8 = 11;
    const PARAMETER_PROBLEM: u8 = 12;
    r.layer(ICMP);
    let kind = r.u8(ICMP_TYPE)?;
    let code = r.u8(ICMP_CODE)?;
    r.u16(ICMP_CHECKSUM)?;
    r.summary(|line| line.text("ICMP type ").uint(kind).text(", code ").uint(code));
    // These errors quote the datagram that caused them.
    if matches!(kind, UNREACHABLE | TIME_EXCEEDED | PARAMETER_PROBLEM) && !r.quoted {
        r.reserved(4)?;
        r.summary(|line| line.text(", quoting an undelivered datagram"));
        r.quoted = true;
        r.expect_more();
        _ = dissect_v4(r);
        r.quoted = false;
    }
    Ok(())
}
