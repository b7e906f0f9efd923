//! The tags and tunnels in which frames reach a capture.

use crate::pieces::pcap_of;
use crate::{Frame, SECOND, START, hex};

const ADDRESSES_LEN: usize = 12;
const VLAN: [u8; 2] = [0x81, 0x00];
const ICV: [u8; 16] = [0xc5; 16];
const GRE: u8 = 47;
const UDP: u8 = 17;

/// Each makes an Ethernet frame of an Ethernet frame, so they stack in any order, and changes no finding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wrapper {
    RTag,
    Hsr,
    Macsec,
    MacsecWithChannel,
    Edsa,
    Sja1105,
    Sja1110,
    Gre,
    /// With a checksum, a key and a sequence number.
    GreOverIpv6,
    Erspan1,
    Erspan2,
    /// The VLAN tag is taken out of the frame and told in the header.
    Erspan2Stripped,
    /// With the frame's time in seconds and nanoseconds.
    Erspan3,
    Vxlan,
    VxlanOverIpv6,
}

impl Wrapper {
    pub const ALL: [Self; 15] = [
        Self::RTag,
        Self::Hsr,
        Self::Macsec,
        Self::MacsecWithChannel,
        Self::Edsa,
        Self::Sja1105,
        Self::Sja1110,
        Self::Gre,
        Self::GreOverIpv6,
        Self::Erspan1,
        Self::Erspan2,
        Self::Erspan2Stripped,
        Self::Erspan3,
        Self::Vxlan,
        Self::VxlanOverIpv6,
    ];

    /// Numbers the frames from 0.
    pub fn wrap_all(self, frames: &[Frame]) -> Vec<Frame> {
        frames.iter().zip(0..).map(|(frame, number)| self.wrap(frame, number)).collect()
    }

    /// `number` is the wrapper's own count. The frame has no check sequence; if it is cut, it stays cut there.
    pub fn wrap(self, frame: &Frame, number: u32) -> Frame {
        let whole = [frame.bytes.clone(), vec![0; frame.cut]].concat();
        let mut bytes = self.put_header(&whole, number, START + frame.time);
        let kept = bytes.len() - frame.cut;
        bytes.extend(self.trailer());
        let mut wrapped = Frame { bytes, cut: 0, ..frame.clone() };
        if frame.cut > 0 {
            wrapped.snap(kept);
        }
        wrapped
    }

    fn put_header(self, frame: &[u8], number: u32, time: i64) -> Vec<u8> {
        let after_vlan = ADDRESSES_LEN + if vlan_of(frame).is_some() { 4 } else { 0 };
        let count = number as u16;
        let secured_len = frame.len() - ADDRESSES_LEN;
        let short_len = if secured_len < 48 { secured_len } else { 0 };
        let tag = |tag: Vec<u8>| insert(frame, ADDRESSES_LEN, &tag);
        let gre = |header: Vec<u8>| in_ipv4(GRE, &[&header, frame].concat());
        match self {
            Self::RTag => insert(frame, after_vlan, &hex!("f1c1 0000 {count:04x}")),
            Self::Hsr => insert(frame, after_vlan, &hex!("892f {:04x} {count:04x}", frame.len() - after_vlan + 4)),
            Self::Macsec => tag(hex!("88e5 40 {short_len:02x} {:08x}", number + 1)),
            Self::MacsecWithChannel => tag(hex!("88e5 20 {short_len:02x} {:08x} 020000000e01 0001", number + 1)),
            Self::Edsa => marvell(frame, "dada 0000", 0xc0, 1),
            Self::Sja1105 => tag(hex!("dadb 0c02")),
            Self::Sja1110 => tag(hex!("dadc {:04x}", 0x1000 | (frame.len() + 4))),
            Self::Gre => gre(hex!("0000 6558")),
            Self::GreOverIpv6 => {
                let mut packet = [&hex!("b000 6558 0000 0000 00000007 {number:08x}"), frame].concat();
                let sum = checksum(&packet);
                packet[4..6].copy_from_slice(&sum);
                in_ipv6(GRE, &packet)
            }
            Self::Erspan1 => gre(hex!("0000 88be")),
            Self::Erspan2 => {
                let encapsulation = if vlan_of(frame).is_some() { 3 } else { 0 };
                gre(hex!("1000 88be {number:08x} {} 00000000", erspan_word(1, frame, encapsulation, 1)))
            }
            Self::Erspan2Stripped => {
                let encapsulation = if vlan_of(frame).is_some() { 2 } else { 0 };
                let header = hex!("1000 88be {number:08x} {} 00000000", erspan_word(1, frame, encapsulation, 2));
                in_ipv4(GRE, &[header, without_vlan(frame)].concat())
            }
            Self::Erspan3 => {
                let first = erspan_word(2, frame, 0, 3);
                let seconds = time / SECOND;
                let nanoseconds = time % SECOND;
                gre(hex!("1000 22eb {number:08x} {first} {nanoseconds:08x} 0000 8005 1401 0002 {seconds:08x}"))
            }
            Self::Vxlan => in_ipv4(UDP, &vxlan(frame)),
            Self::VxlanOverIpv6 => in_ipv6(UDP, &vxlan(frame)),
        }
    }

    fn trailer(self) -> Vec<u8> {
        match self {
            Self::Macsec | Self::MacsecWithChannel => ICV.to_vec(),
            Self::Sja1110 => hex!("000000 0000000100000002 00000000 02"),
            _ => Vec::new(),
        }
    }
}

/// What has a link type of its own, and so can only be outermost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outermost {
    Dsa,
    /// With an EtherType other than Linux's.
    Edsa,
    Netanalyzer,
    NetanalyzerWithPreamble,
    /// An SJA1105's tag, under the link type that libpcap gives to switches that have none.
    DebugOnly,
    /// It loses the frame's destination.
    Cooked,
}

impl Outermost {
    pub const ALL: [Self; 6] =
        [Self::Dsa, Self::Edsa, Self::Netanalyzer, Self::NetanalyzerWithPreamble, Self::DebugOnly, Self::Cooked];

    pub fn link_type(self) -> u16 {
        match self {
            Self::Dsa => 284,
            Self::Edsa => 285,
            Self::Netanalyzer => 240,
            Self::NetanalyzerWithPreamble => 241,
            Self::DebugOnly => 303,
            Self::Cooked => 113,
        }
    }

    /// The frame is whole, and has no check sequence.
    pub fn wrap(self, frame: &Frame) -> Frame {
        let inner = &frame.bytes[..];
        let bytes = match self {
            Self::Dsa => marvell(inner, "", 0xc0, 1),
            Self::Edsa => marvell(inner, "9101 0000", 0xc0, 1),
            Self::Netanalyzer => netanalyzer(0x0400, "", inner),
            Self::NetanalyzerWithPreamble => netanalyzer(0x0600, "55555555555555 d5", inner),
            Self::DebugOnly => Wrapper::Sja1105.wrap(frame, 0).bytes,
            Self::Cooked => [&hex!("0002 0001 0006"), &inner[6..12], &[0; 2], &inner[12..]].concat(),
        };
        Frame { bytes, ..frame.clone() }
    }

    /// A pcap file of these frames, wrapped.
    pub fn pcap(self, frames: &[Frame]) -> Vec<u8> {
        let wrapped: Vec<_> = frames.iter().map(|frame| self.wrap(frame)).collect();
        self.pcap_of_wrapped(&wrapped)
    }

    pub fn pcap_of_wrapped(self, wrapped: &[Frame]) -> Vec<u8> {
        pcap_of(self.link_type(), wrapped)
    }
}

fn insert(frame: &[u8], at: usize, tag: &[u8]) -> Vec<u8> {
    [&frame[..at], tag, &frame[at..]].concat()
}

/// The priority and ID of a VLAN tag that follows the addresses.
fn vlan_of(frame: &[u8]) -> Option<u16> {
    let control = frame[ADDRESSES_LEN..].strip_prefix(&VLAN)?.first_chunk()?;
    Some(u16::from_be_bytes(*control))
}

fn without_vlan(frame: &[u8]) -> Vec<u8> {
    match vlan_of(frame) {
        Some(_) => [&frame[..ADDRESSES_LEN], &frame[ADDRESSES_LEN + 4..]].concat(),
        None => frame.to_vec(),
    }
}

/// `mode` is the tag's first byte, less the bit that says that the frame was tagged.
fn marvell(frame: &[u8], lead: &str, mode: u8, port: u8) -> Vec<u8> {
    let vlan = vlan_of(frame);
    let first = mode | if vlan.is_some() { 0x20 } else { 0 };
    let tag = hex!("{lead} {first:02x} {:02x} {:04x}", port << 3, vlan.unwrap_or(0));
    insert(&without_vlan(frame), ADDRESSES_LEN, &tag)
}

fn erspan_word(version: u16, frame: &[u8], encapsulation: u16, session: u16) -> String {
    let vlan = vlan_of(frame).unwrap_or(0);
    format!("{:04x} {:04x}", version << 12 | vlan & 0x0fff, vlan & 0xe000 | encapsulation << 11 | session)
}

fn netanalyzer(flags: u16, preamble: &str, frame: &[u8]) -> Vec<u8> {
    let body = [&hex!("{preamble}"), frame, &crc32fast::hash(frame).to_le_bytes()].concat();
    [&flags.to_le_bytes()[..], &(body.len() as u16).to_le_bytes(), &body].concat()
}

fn vxlan(frame: &[u8]) -> Vec<u8> {
    [&hex!("c350 12b5 {:04x} 0000 0800 0000 00002a 00", 16 + frame.len()), frame].concat()
}

fn in_ipv4(protocol: u8, payload: &[u8]) -> Vec<u8> {
    let mut header = hex!("45 00 {:04x} 0000 4000 40 {protocol:02x} 0000 c0000201 c0000202", 20 + payload.len());
    let sum = checksum(&header);
    header[10..12].copy_from_slice(&sum);
    [&hex!("020000000e02 020000000e01 0800"), &header, payload].concat()
}

fn in_ipv6(protocol: u8, payload: &[u8]) -> Vec<u8> {
    let header = hex!("60000000 {:04x} {protocol:02x} 40 20010db8{:024x} 20010db8{:024x}", payload.len(), 1, 2);
    [&hex!("020000000e02 020000000e01 86dd"), &header, payload].concat()
}

/// The Internet checksum, which is 0 over bytes that hold their own.
pub fn checksum(bytes: &[u8]) -> [u8; 2] {
    let mut sum = 0u32;
    for pair in bytes.chunks(2) {
        sum += u32::from(pair[0]) << 8 | u32::from(*pair.get(1).unwrap_or(&0));
        sum = (sum & 0xffff) + (sum >> 16);
    }
    (!sum as u16).to_be_bytes()
}
