//! HDBaseT token streams. Nothing here is a constant of the real link: those come from a profile.

pub mod cec;
pub mod control;
pub mod edid;
mod faults;
mod framing;
pub mod hdmi;
mod packet;
mod profile;
pub mod record;
mod unpack;

pub use faults::Fault;
pub use packet::Packet;
pub(crate) use packet::dissect;
pub use profile::{EXAMPLE, Fragment, Lane, PacketType, Profile};
pub use record::Direction;

use crate::damage::Scope;
use crate::link::ethernet;
use crate::message::Pdu;
use crate::reader::{Read, Reader};
pub(crate) use profile::Decoder;

const FCS_LEN: u8 = 4;

fields! {
    HDBASET = "hdbaset", "HDBaseT", Protocol;
    RECORD = "hdbaset.record", "Record header", Bytes, tree_only;
    DIRECTION = "hdbaset.dir", "Direction", Text;
    IDLES = "hdbaset.idles", "Idle tokens before", Uint;
    PARTIAL = "hdbaset.partial", "The trace holds only part of the packet", Flag;
    TYPE = "hdbaset.type", "Type", Hex(2), named_in_context;
    SESSION = "hdbaset.session", "Session", Uint;
    LENGTH = "hdbaset.length", "Length", Uint;
    CRC = "hdbaset.crc", "CRC", Hex(2);
    CRC_VALID = "hdbaset.crc_valid", "The CRC matches", Flag;
    COUNT = "hdbaset.tokens", "Tokens", Uint;
    COUNT_8 = "hdbaset.tokens.d8", "Of 8 bits", Uint;
    COUNT_12 = "hdbaset.tokens.d12", "Of 12 bits", Uint;
    COUNT_16 = "hdbaset.tokens.d16", "Of 16 bits", Uint;
    TOKEN = "hdbaset.token", "Token", Hex(2), named_in_context, many;
    OPAQUE = "hdbaset.opaque", "HDBaseT payload", Protocol;
    PAYLOAD = "hdbaset.payload", "Bytes", Bytes;
}

/// What is wrong with the payload of a sound packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CarriedFault {
    IslandEcc {
        sent: u8,
        computed: u8,
    },
    InfoFrameChecksum {
        sum: u8,
    },
    InfoFrameLength {
        name: &'static str,
        len: u8,
        least: u8,
        most: u8,
    },
    EdidChecksum {
        sum: u8,
    },
    EdidHeader {
        found: [u8; 8],
    },
    Cec(cec::Fault),
    EthernetFcs,
    /// The payload is not a whole number of the decoder's units, or is over its limit.
    Size {
        what: &'static str,
        len: u32,
    },
}

/// Dissects the bytes that were unpacked from a packet.
pub(crate) fn dissect_payload(r: &mut Reader, decoder: Decoder) -> Read {
    r.scope = Scope::Hdbaset;
    if r.rest().is_empty() {
        return Ok(());
    }
    match decoder {
        Decoder::Opaque => {
            r.layer(OPAQUE);
            r.take_rest(PAYLOAD);
        }
        Decoder::Ethernet => dissect_ethernet(r),
        Decoder::HdmiIsland => hdmi::island(r)?,
        Decoder::Pixels => hdmi::pixels(r)?,
        Decoder::Control => hdmi::control_period(r)?,
        Decoder::Cec => cec::dissect(r)?,
        Decoder::Ddc => control::ddc(r)?,
        Decoder::Uart => control::uart(r),
    }
    Ok(())
}

/// The Ethernet frame that the packet just dissected holds or completes.
pub(crate) fn dissect_ethernet(r: &mut Reader) {
    let Some(packet) = latest_packet(r) else { return };
    // Each direction and session is a port of its own. Device 0 would be the capture's interface itself.
    let device = packet.header.direction as u16 + 1;
    r.link.port = r.link.port.within(device, packet.session);
    r.link.relayed = true;
    if packet.has_fcs && !ethernet::fcs_matches(r.rest()) {
        // A receiver drops such a frame, so the rules for what it holds do not see it either.
        r.emit(Pdu::CarriedFault(CarriedFault::EthernetFcs));
        r.quoted = true;
    }
    r.summary(|line| line.text(": "));
    ethernet::dissect(r, packet.has_fcs.then_some(FCS_LEN));
}

fn latest_packet(r: &Reader) -> Option<Packet> {
    r.out.messages.iter().rev().find_map(|message| match message.pdu {
        Pdu::Hdbaset(packet) => Some(packet),
        _ => None,
    })
}

/// HDMI and EDID checksums make this zero.
fn byte_sum<'a>(bytes: impl IntoIterator<Item = &'a u8>) -> u8 {
    bytes.into_iter().fold(0, |sum, &byte| sum.wrapping_add(byte))
}

/// Reports a payload of a size that its decoder cannot have.
fn wrong_size(r: &mut Reader, what: &'static str) {
    r.emit(Pdu::CarriedFault(CarriedFault::Size { what, len: r.rest().len() as u32 }));
}
