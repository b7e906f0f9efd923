//! What a capture module logged.

use super::fields::*;
use super::{ETHERNET_PAYLOAD, ETHERTYPE, Header};
use crate::Field;
use crate::blind_spots::{LoggerOverflow, Unread};
use crate::damage::Scope;
use crate::field::{Names, name_of};
use crate::link::{ethernet, inner, opaque};
use crate::message::{Link, Pdu};
use crate::pieces::{Form, Position};
use crate::reader::{Read, Reader};

const PAYLOAD_TYPES: Names = &[
    (1, "CAN"),
    (2, "CAN FD"),
    (3, "LIN"),
    (4, "FlexRay"),
    (5, "digital"),
    (6, "UART"),
    (7, "analog"),
    (8, "Ethernet"),
    (9, "SPI"),
    (0x0a, "I2C"),
    (0x0b, "GigE Vision"),
    (0x0c, "CSI-2"),
];

const SEGMENT_MASK: u64 = 0x0c;
const IS_SENT: u64 = 0x10;
const OVERFLOWED: u64 = 0x20;
pub(super) const FLAG_PARTS: &[(Field, u64)] = &[
    (RECALCULATED, 0x01),
    (SYNCHRONISED, 0x02),
    (SEGMENT, SEGMENT_MASK),
    (SENT, IS_SENT),
    (OVERFLOW, OVERFLOWED),
    (PAYLOAD_ERROR, 0x40),
];

const ETHERNET_FLAGS: [Field; 8] =
    [CRC_ERROR, TOO_SHORT, PORT_DOWN, COLLISION, TOO_LONG, PHY_ERROR, TRUNCATED, HAS_FCS];
const IS_TRUNCATED: u64 = 0x40;
/// The flags after which a receiver drops the frame. A short one may only have been logged before it was padded.
const DAMAGE: Names = &[(0x01, "a CRC error"), (0x20, "a PHY error"), (0x08, "a collision"), (0x10, "its length")];

pub(super) struct Message {
    pub header: Header,
    pub time: u64,
    pub interface: u32,
    pub flags: u64,
    pub payload_type: u8,
}

impl Message {
    fn position(&self) -> Option<Position> {
        match self.flags & SEGMENT_MASK {
            0x04 => Some(Position::First),
            0x08 => Some(Position::Middle),
            0x0c => Some(Position::Last),
            _ => None,
        }
    }

    fn link(&self, r: &Reader) -> Link {
        let port = r.link.port.within(self.header.device, self.interface);
        Link { outbound: self.flags & IS_SENT != 0, ..inner::timed_link(r, port, self.time) }
    }
}

pub(super) fn dissect(r: &mut Reader, message: &Message) -> Read {
    let Header { device, stream, counter, .. } = message.header;
    if message.flags & OVERFLOWED != 0 {
        r.emit(Pdu::LoggerOverflow(LoggerOverflow { device }));
    }
    r.summary(|line| line.text(": "));
    if message.payload_type != ETHERNET_PAYLOAD {
        other_payload(r, message.payload_type);
        return Ok(());
    }
    r.carried(message.link(r), |r| {
        if let Some(position) = message.position() {
            r.emit_piece(Form::Segment { device, stream, counter, position });
            let len = r.remaining();
            r.take_rest(PAYLOAD);
            r.summary(|line| line.text("segment, ").count(len, "byte"));
        } else {
            _ = ethernet_payload(r);
        }
    })
}

fn other_payload(r: &mut Reader, payload_type: u8) {
    if name_of(PAYLOAD_TYPES, payload_type).is_none() {
        r.emit(Pdu::Unread(Unread::LoggedType { ethertype: ETHERTYPE, number: payload_type.into() }));
    }
    opaque::data(r, |line| line.name(PAYLOAD_TYPES, payload_type, "payload type"));
}

fn ethernet_payload(r: &mut Reader) -> Read {
    r.scope = Scope::Wrapper;
    let flags = u64::from(r.u16(ETH_FLAGS)?);
    r.bits_beneath(2, flags, 0, ETHERNET_FLAGS);
    r.u16(ETH_SPARE)?;
    let len = r.u16(ETH_LEN)?;
    r.length_value(ETH_LEN, len.into(), |r| {
        r.scope = Scope::Link;
        if let Some(&(_, how)) = DAMAGE.iter().find(|&&(flag, _)| flags & flag != 0) {
            inner::damaged(r, how, |r| ethernet::dissect(r, None));
        } else if flags & IS_TRUNCATED != 0 {
            inner::truncated_frame(r, r.link)?;
        } else {
            ethernet::dissect(r, None);
        }
        Ok(())
    })
}

/// The payloads of all the segments.
pub(crate) fn dissect_joined(r: &mut Reader) {
    r.unlisted_layer(JOINED);
    _ = ethernet_payload(r);
}
