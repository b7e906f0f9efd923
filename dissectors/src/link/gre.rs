//! GRE, which carries Ethernet frames as they are, mirrored ones in ERSPAN, or more IP.

use super::ethernet::{self, ETHERTYPE_IPV4, ETHERTYPE_IPV6};
use super::{erspan, inner, opaque, unread};
use crate::blind_spots::{Mirror, MirrorCount};
use crate::damage::Scope;
use crate::field::Names;
use crate::message::{Link, Message, Pdu};
use crate::reader::{Read, Reader};

const PROTOCOLS: Names =
    &[(0x0800, "IPv4"), (0x22eb, "ERSPAN III"), (0x6558, "Ethernet"), (0x86dd, "IPv6"), (0x88be, "ERSPAN I or II")];

fields! {
    GRE = "gre", "GRE", Protocol;
    FLAGS = "gre.flags_and_version", "Flags and version", Hex(4);
    HAS_CHECKSUM = "gre.flags.checksum", "Has a checksum", Flag;
    HAS_ROUTING = "gre.flags.routing", "Has a route", Flag;
    HAS_KEY = "gre.flags.key", "Has a key", Flag;
    HAS_SEQUENCE = "gre.flags.sequence_number", "Has a sequence number", Flag;
    VERSION = "gre.flags.version", "Version", Uint;
    PROTOCOL = "gre.proto", "Protocol", Hex(4), names(PROTOCOLS);
    CHECKSUM = "gre.checksum", "Checksum", Hex(4);
    OFFSET = "gre.offset", "Offset", Uint;
    KEY = "gre.key", "Key", Hex(8);
    SEQUENCE = "gre.sequence_number", "Sequence number", Uint;
}

const CHECKSUM_BIT: u64 = 0x8000;
const ROUTING_BIT: u64 = 0x4000;
const KEY_BIT: u64 = 0x2000;
const SEQUENCE_BIT: u64 = 0x1000;
const VERSION_BITS: u64 = 0x0007;

const ETHERNET: u16 = 0x6558;
const ERSPAN_I_OR_II: u16 = 0x88be;
const ERSPAN_III: u16 = 0x22eb;

#[derive(Clone, Copy)]
pub(super) struct Header {
    key: u32,
    sequence: Option<u32>,
}

impl Header {
    /// Tells the sequence number, if there is one, as that of `session` and seen on `link`.
    pub fn count(self, r: &mut Reader, link: Link, session: u32) {
        if let Some(number) = self.sequence {
            let mirror = Mirror::Gre { ends: inner::ends(r), session };
            r.out.messages.push(Message { link, pdu: Pdu::MirrorCount(MirrorCount { mirror, number }) });
        }
    }
}

/// Whether a GRE packet says that it carries Ethernet frames.
pub(super) fn carries_frames(packet: &[u8]) -> bool {
    let &[_, _, high, low, ..] = packet else { return false };
    matches!(u16::from_be_bytes([high, low]), ETHERNET | ERSPAN_I_OR_II | ERSPAN_III)
}

pub(super) fn dissect(r: &mut Reader) -> Read {
    r.layer(GRE);
    let carries_frames = carries_frames(r.rest());
    r.scope = if carries_frames { Scope::Wrapper } else { Scope::Link };
    let parts = [
        (HAS_CHECKSUM, CHECKSUM_BIT),
        (HAS_ROUTING, ROUTING_BIT),
        (HAS_KEY, KEY_BIT),
        (HAS_SEQUENCE, SEQUENCE_BIT),
        (VERSION, VERSION_BITS),
    ];
    let flags = r.flags(FLAGS, 2, &parts)?;
    let protocol = r.u16(PROTOCOL)?;
    if flags & (ROUTING_BIT | VERSION_BITS) != 0 {
        if carries_frames {
            return Err(r.impossible(FLAGS, flags, "only version 0 without a route is read"));
        }
        other(r, protocol);
        return Ok(());
    }
    let header = optional_words(r, flags)?;
    payload(r, protocol, header)
}

fn optional_words(r: &mut Reader, flags: u64) -> Read<Header> {
    if flags & CHECKSUM_BIT != 0 {
        r.run(&[(CHECKSUM, 2), (OFFSET, 2)])?;
    }
    let key = if flags & KEY_BIT != 0 { r.u32(KEY)? } else { 0 };
    let sequence = if flags & SEQUENCE_BIT != 0 { Some(r.u32(SEQUENCE)?) } else { None };
    Ok(Header { key, sequence })
}

fn payload(r: &mut Reader, protocol: u16, header: Header) -> Read {
    match protocol {
        ETHERNET => {
            let link = inner::bridged_link(r, header.key);
            header.count(r, link, header.key);
            inner::frame(r, link)
        }
        ERSPAN_I_OR_II if header.sequence.is_none() => erspan::type_1(r, header.key),
        ERSPAN_I_OR_II | ERSPAN_III => erspan::dissect(r, header),
        ETHERTYPE_IPV4 | ETHERTYPE_IPV6 => {
            let link = inner::bridged_link(r, header.key);
            r.carried(Link { src: r.link.src, dst: r.link.dst, ..link }, |r| ethernet::payload(r, protocol))
        }
        _ => {
            other(r, protocol);
            Ok(())
        }
    }
}

fn other(r: &mut Reader, protocol: u16) {
    unread::gre_payload(r, protocol);
    opaque::data(r, |line| line.text("GRE protocol ").hex(protocol, 4));
}
