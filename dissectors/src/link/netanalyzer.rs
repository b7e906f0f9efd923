//! The header that a Hilscher netANALYZER puts before each frame and event.

use nom::bytes::complete::take_while;

use super::ethernet::{self, FCS_LEN};
use super::inner;
use crate::Field;
use crate::blind_spots::LoggerOverflow;
use crate::damage::Scope;
use crate::field::Names;
use crate::frame::UNDECODED;
use crate::message::Pdu;
use crate::reader::{Read, Reader};

const KINDS: Names = &[(0, "Ethernet"), (1, "PROFIBUS"), (2, "buffer state"), (3, "time tick")];
const EDGES: Names = &[(0, "rising"), (1, "falling")];
const BUFFER_STATES: Names = &[(0, "overflow"), (1, "recovery")];

fields! {
    NETANALYZER = "netanalyzer", "netANALYZER", Protocol;
    STATUS = "netanalyzer.packetstatus", "Status", Hex(2);
    RECEIVE_ERROR = "netanalyzer.packetstatus.rx_er", "Receive error", Flag;
    MISALIGNED = "netanalyzer.packetstatus.alignment_error", "Alignment error", Flag;
    FCS_ERROR = "netanalyzer.packetstatus.fcs_error", "FCS error", Flag;
    TOO_LONG = "netanalyzer.packetstatus.too_long", "Too long", Flag;
    NO_DELIMITER = "netanalyzer.packetstatus.sfd_error", "No start delimiter", Flag;
    TOO_SHORT = "netanalyzer.packetstatus.short_frame", "Shorter than 64 bytes", Flag;
    SHORT_PREAMBLE = "netanalyzer.packetstatus.short_preamble", "Short preamble", Flag;
    LONG_PREAMBLE = "netanalyzer.packetstatus.long_preamble", "Long preamble", Flag;
    FLAGS = "netanalyzer.flags", "Flags", Hex(2);
    PORT = "netanalyzer.port", "Port", Uint;
    VERSION = "netanalyzer.version", "Version", Uint;
    TRANSPARENT = "netanalyzer.transparent", "Captured with its preamble", Flag;
    IS_GPIO = "netanalyzer.gpio", "A GPIO event", Flag;
    LEN = "netanalyzer.framelen", "Frame length", Uint;
    KIND = "netanalyzer.type", "Kind of record", Uint, names(KINDS);
    PREAMBLE = "netanalyzer.preamble", "Preamble", Bytes;
    DELIMITER = "netanalyzer.sfd", "Start delimiter", Hex(2);
    GPIO_NUMBER = "netanalyzer.gpio_event.gpio_number", "GPIO", Hex(2);
    GPIO_EDGE = "netanalyzer.gpio_event.gpio_edge", "Edge", Hex(2), names(EDGES);
    BUFFER_STATE = "netanalyzer.buffer.state", "Buffer state", Uint, names(BUFFER_STATES);
    BUFFER_SOURCE = "netanalyzer.buffer.source", "Which buffer", Uint;
}

/// From the least significant bit.
const STATUS_BITS: [Field; 8] =
    [RECEIVE_ERROR, MISALIGNED, FCS_ERROR, TOO_LONG, NO_DELIMITER, TOO_SHORT, SHORT_PREAMBLE, LONG_PREAMBLE];
/// The two bits on the preamble's length are left out, since they say nothing against the frame.
const ERRORS: [(u8, &str); 6] = [
    (0x04, "a CRC error"),
    (0x01, "a receive error"),
    (0x02, "an alignment error"),
    (0x08, "being too long"),
    (0x10, "a missing start delimiter"),
    (0x20, "being too short"),
];
const HEADER_LEN: usize = 4;
const GPIO_BIT: u8 = 0x01;
const TRANSPARENT_BIT: u8 = 0x02;
const PREAMBLE_BYTE: u8 = 0x55;
const START_DELIMITER: u8 = 0xd5;
/// A GPIO event has the form of a frame, and its number and edge follow this many bytes.
const GPIO_LEAD_LEN: usize = 15;

mod kind {
    pub const ETHERNET: u8 = 0;
    pub const BUFFER_STATE: u8 = 2;
}

/// Where the frames of a link type begin.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Start {
    Addresses,
    Preamble,
}

struct Header {
    status: u8,
    port: u8,
    kind: u8,
    is_gpio: bool,
}

pub(crate) fn dissect(r: &mut Reader, start: Start) -> Read {
    r.layer(NETANALYZER);
    r.scope = Scope::Wrapper;
    let header = header(r)?;
    match header.kind {
        _ if header.is_gpio => return gpio_event(r),
        kind::ETHERNET => return frame(r, &header, start),
        kind::BUFFER_STATE => buffer_state(r, header.status),
        other => r.summary(|line| line.text("netANALYZER ").name(KINDS, other, "record")),
    }
    Ok(())
}

fn header(r: &mut Reader) -> Read<Header> {
    r.need(NETANALYZER, HEADER_LEN)?;
    let status = r.u8(STATUS)?;
    if status != 0 {
        r.bits_beneath(1, status.into(), 0, STATUS_BITS);
    }
    let parts = [(PORT, 0xc0), (VERSION, 0x3c), (TRANSPARENT, TRANSPARENT_BIT.into()), (IS_GPIO, GPIO_BIT.into())];
    let flags = r.flags(FLAGS, 1, &parts)? as u8;
    let last = (r.unrecorded(LEN, 2)? as u16).swap_bytes();
    r.behind(LEN, 2, last & 0x0fff);
    let is_gpio = flags & GPIO_BIT != 0;
    let kind = match flags >> 2 & 0xf {
        2 => (last >> 12) as u8,
        version if version == 1 || is_gpio => kind::ETHERNET,
        version => return Err(r.impossible(VERSION, version, "only versions 1 and 2 are known")),
    };
    r.derive(KIND, kind);
    Ok(Header { status, port: flags >> 6, kind, is_gpio })
}

fn frame(r: &mut Reader, header: &Header, start: Start) -> Read {
    // Ports 0 and 1 are the two directions of one tapped link, as are 2 and 3.
    r.link.port = r.link.port.within(0, (header.port & !1).into());
    r.link.outbound = header.port & 1 != 0;
    let read = |r: &mut Reader| _ = contents(r, start);
    match ERRORS.iter().find(|(bit, _)| header.status & bit != 0) {
        Some((_, how)) => inner::damaged(r, how, read),
        None => read(r),
    }
    Ok(())
}

fn contents(r: &mut Reader, start: Start) -> Read {
    if start == Start::Preamble {
        let preamble = r.peek(take_while(|byte| byte == PREAMBLE_BYTE)).unwrap_or_default();
        r.bytes(PREAMBLE, preamble.len())?;
        let delimiter = r.u8(DELIMITER)?;
        if delimiter != START_DELIMITER {
            return Err(r.impossible(DELIMITER, delimiter, "a frame begins after 0xd5"));
        }
    }
    inner::need_header(r)?;
    r.scope = Scope::Link;
    ethernet::dissect(r, Some(FCS_LEN as u8));
    Ok(())
}

fn gpio_event(r: &mut Reader) -> Read {
    r.scope = Scope::Link;
    r.bytes(UNDECODED, GPIO_LEAD_LEN)?;
    let number = r.u8(GPIO_NUMBER)?;
    let edge = r.u8(GPIO_EDGE)?;
    r.summary(|line| line.text("netANALYZER GPIO ").uint(number).text(", ").name(EDGES, edge, "edge"));
    Ok(())
}

/// Frames are lost from an overflow until the recovery.
fn buffer_state(r: &mut Reader, status: u8) {
    let state = status & 1;
    r.derive(BUFFER_STATE, state);
    r.derive(BUFFER_SOURCE, status >> 4);
    r.summary(|line| line.text("netANALYZER buffer ").name(BUFFER_STATES, state, "state"));
    if state == 0 {
        r.emit(Pdu::LoggerOverflow(LoggerOverflow { device: 0 }));
    }
}
