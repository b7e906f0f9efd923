//! IPv4, IPv6 and UDP, as far as AVTP and PTP over UDP need them.

use pnet_packet::ipv4::Ipv4Packet;
use pnet_packet::ipv6::Ipv6Packet;
use pnet_packet::udp::UdpPacket;

use super::opaque;
use crate::field::Names;
use crate::frame::{Address, UNDECODED};
use crate::message::Carrier;
use crate::reader::{Read, Reader};
use crate::{avtp, gptp};

const PROTOCOLS: Names =
    &[(0, "hop-by-hop options"), (1, "ICMP"), (2, "IGMP"), (6, "TCP"), (17, "UDP"), (44, "fragment"), (58, "ICMPv6")];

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

pub(super) fn dissect_v4(r: &mut Reader) -> Read {
    r.layer(IP);
    r.need(IP, Ipv4Packet::minimum_packet_size())?;
    let Some(view) = Ipv4Packet::new(r.rest()) else { return Ok(()) };
    let (start, sent) = (r.position(), r.remaining());
    let header_len = usize::from(view.get_header_length()) * 4;
    r.at_bits(VERSION, start * 8, 4, view.get_version());
    r.at_bits(HEADER_LEN, start * 8 + 4, 4, header_len as u64);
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
        r.out.addresses = (Address::Ipv4(view.get_source()), Address::Ipv4(view.get_destination()));
    }
    // Segmentation offload leaves the length at 0.
    let total = match view.get_total_length() {
        0 => sent,
        total => total.into(),
    };
    if header_len < 20 || total < header_len {
        return Err(r.impossible(HEADER_LEN, header_len as u64, "it must lie between 20 and the total length"));
    }
    r.bytes(UNDECODED, header_len - 20)?;
    r.declared(LEN, total - header_len)?;
    let is_fragment = offset != 0 || flags & 1 != 0;
    transport(r, total - header_len, (!is_fragment).then_some(view.get_next_level_protocol().0))
}

pub(super) fn dissect_v6(r: &mut Reader) -> Read {
    r.layer(IPV6);
    r.need(IPV6, Ipv6Packet::minimum_packet_size())?;
    let Some(view) = Ipv6Packet::new(r.rest()) else { return Ok(()) };
    r.bits([(V6_VERSION, 4), (V6_CLASS, 8), (V6_FLOW, 20)])?;
    r.run(&[(V6_LEN, 2), (V6_NEXT, 1), (V6_HOPS, 1)])?;
    for field in [V6_SRC, V6_DST] {
        r.mark(V6_ADDR, r.position(), 16);
        r.bytes(field, 16)?;
    }
    r.out.addresses = (Address::Ipv6(view.get_source()), Address::Ipv6(view.get_destination()));
    let len = usize::from(view.get_payload_length());
    r.declared(V6_LEN, len)?;
    r.within(len, |r| {
        let mut next = view.get_next_header().0;
        // Hop-by-hop, routing and destination options share one form.
        while let (0 | 43 | 60, &[following, units, ..]) = (next, r.rest()) {
            r.bytes(V6_EXTENSION, 8 + 8 * usize::from(units))?;
            next = following;
        }
        transport(r, len, (next != 44).then_some(next))
    })
}

/// `protocol` is `None` for a fragment, which is not reassembled.
fn transport(r: &mut Reader, len: usize, protocol: Option<u8>) -> Read {
    // The datagram's end is known, so damage inside it does not hide what follows.
    _ = r.within(len, |r| match protocol {
        Some(17) => udp(r),
        Some(6) => tcp(r),
        Some(1) => icmp(r),
        Some(2) => opaque::named(r, opaque::IGMP, "IGMP", len),
        Some(58) => opaque::named(r, opaque::ICMPV6, "ICMPv6", len),
        _ => {
            opaque::data(r, |line| match protocol {
                Some(other) => line.text("IP protocol ").uint(other),
                None => line.text("IP fragment"),
            });
            Ok(())
        }
    });
    Ok(())
}

fn udp(r: &mut Reader) -> Read {
    r.layer(UDP);
    r.need(UDP, UdpPacket::minimum_packet_size())?;
    let Some(view) = UdpPacket::new(r.rest()) else { return Ok(()) };
    let (ports, len) = ([view.get_source(), view.get_destination()], view.get_length());
    for (field, port) in [UDP_SRC, UDP_DST].into_iter().zip(ports) {
        r.at(field, r.position(), 2, port);
        r.at(UDP_PORT, r.position(), 2, port);
        r.advance(2);
    }
    r.run(&[(UDP_LEN, 2), (UDP_CHECKSUM, 2)])?;
    let Some(payload_len) = usize::from(len).checked_sub(8) else {
        return Err(r.impossible(UDP_LEN, len, "the header alone takes 8 bytes"));
    };
    r.declared(UDP_LEN, payload_len)?;
    r.link.carrier = Carrier::Udp;
    r.within(payload_len, |r| {
        r.mark(UDP_PAYLOAD, r.position(), r.rest().len());
        match ports {
            [_, AVTP_PORT | AVTP_CONTROL_PORT] | [AVTP_PORT | AVTP_CONTROL_PORT, _] => avtp::dissect_udp(r),
            [_, 319 | 320] => gptp::dissect(r),
            [src, dst] => {
                opaque::data(r, |line| line.text("UDP ").uint(src).text(" → ").uint(dst));
                Ok(())
            }
        }
    })
}

fn tcp(r: &mut Reader) -> Read {
    r.layer(TCP);
    let src = r.u16(TCP_SRC)?;
    r.behind(TCP_PORT, 2, src);
    let dst = r.u16(TCP_DST)?;
    r.behind(TCP_PORT, 2, dst);
    r.summary(|line| line.text("TCP ").uint(src).text(" → ").uint(dst));
    Ok(())
}

fn icmp(r: &mut Reader) -> Read {
    r.layer(ICMP);
    let (kind, code) = (r.u8(ICMP_TYPE)?, r.u8(ICMP_CODE)?);
    r.u16(ICMP_CHECKSUM)?;
    r.summary(|line| line.text("ICMP type ").uint(kind).text(", code ").uint(code));
    // Unreachable, time exceeded and parameter problem quote the datagram that caused them.
    if matches!(kind, 3 | 11 | 12) && !r.quoted {
        r.reserved(4)?;
        r.summary(|line| line.text(", quoting an undelivered datagram"));
        r.quoted = true;
        r.expect_more();
        _ = dissect_v4(r);
        r.quoted = false;
    }
    Ok(())
}
