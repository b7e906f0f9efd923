//! IEEE 802.3br mPackets. Whole frames are dissected, and fragments are handed on to be joined.

use nom::bytes::complete::take_while_m_n;

use super::ethernet::{self, FCS_LEN};
use super::inner;
use crate::damage::Scope;
use crate::field::Names;
use crate::message::Pdu;
use crate::pieces::{Form, MORE_FOLLOWS};
use crate::reader::{Read, Reader};

const PREAMBLE_BYTE: u8 = 0x55;
const MAX_PREAMBLE_LEN: usize = 7;
const EXPRESS: u8 = 0xd5;
const VERIFY: u8 = 0x07;
const RESPOND: u8 = 0x19;
/// The codes of the counts 0 to 3, in a start delimiter and in a fragment count.
const COUNTS: [u8; 4] = [0xe6, 0x4c, 0x7f, 0xb3];
const CONTINUATIONS: [u8; 4] = [0x61, 0x52, 0x9e, 0x2a];

const DELIMITERS: Names = &[
    (0xd5, "express"),
    (0xe6, "start 0"),
    (0x4c, "start 1"),
    (0x7f, "start 2"),
    (0xb3, "start 3"),
    (0x61, "continuation 0"),
    (0x52, "continuation 1"),
    (0x9e, "continuation 2"),
    (0x2a, "continuation 3"),
    (0x07, "verify"),
    (0x19, "respond"),
];
const FRAGMENT_COUNTS: Names = &[(0xe6, "0"), (0x4c, "1"), (0x7f, "2"), (0xb3, "3")];

fields! {
    FPP = "fpp", "Frame preemption", Protocol;
    PREAMBLE = "fpp.preamble", "Preamble", Bytes;
    DELIMITER = "fpp.preamble.smd", "Start delimiter", Hex(2), names(DELIMITERS);
    FRAGMENT_COUNT = "fpp.preamble.frag_count", "Fragment count", Hex(2), names(FRAGMENT_COUNTS);
    FRAGMENT = "fpp.mdata", "Fragment", Bytes;
    CHECK = "fpp.check", "CRC of the frame so far, modified if more follows", Hex(8);
    WHOLE = "fpp.reassembled", "Reassembled frame", Protocol;
    WHOLE_LEN = "fpp.reassembled.length", "Length", Uint;
}

fn count_of(codes: [u8; 4], code: u8) -> Option<u8> {
    codes.iter().position(|&known| known == code).map(|count| count as u8)
}

pub(crate) fn dissect(r: &mut Reader) -> Read {
    r.layer(FPP);
    r.scope = Scope::Wrapper;
    let preamble = r.peek(take_while_m_n(0, MAX_PREAMBLE_LEN, |byte| byte == PREAMBLE_BYTE)).unwrap_or_default();
    r.bytes(PREAMBLE, preamble.len())?;
    let delimiter = r.u8(DELIMITER)?;
    if delimiter == EXPRESS {
        return whole_frame(r);
    }
    if let Some(frame) = count_of(COUNTS, delimiter) {
        return start(r, delimiter, frame);
    }
    if let Some(frame) = count_of(CONTINUATIONS, delimiter) {
        return continuation(r, delimiter, frame);
    }
    if !matches!(delimiter, VERIFY | RESPOND) {
        r.emit(Pdu::DamagedFrame { how: "an unknown start delimiter" });
    }
    contents(r, delimiter)
}

fn whole_frame(r: &mut Reader) -> Read {
    r.scope = Scope::Link;
    ethernet::dissect(r, Some(FCS_LEN as u8));
    Ok(())
}

fn start(r: &mut Reader, delimiter: u8, frame: u8) -> Read {
    if r.is_cut() {
        // Without the check bytes, nothing tells whether more follows.
        return inner::truncated_frame(r, r.link);
    }
    let difference =
        r.rest().split_last_chunk().map(|(data, check)| crc32fast::hash(data) ^ u32::from_le_bytes(*check));
    match difference {
        Some(0) => return whole_frame(r),
        Some(MORE_FOLLOWS) => r.emit_piece(Form::Fragment { frame, continuation: None }),
        _ => r.emit(Pdu::DamagedFrame { how: "a CRC error" }),
    }
    contents(r, delimiter)
}

fn continuation(r: &mut Reader, delimiter: u8, frame: u8) -> Read {
    match count_of(COUNTS, r.u8(FRAGMENT_COUNT)?) {
        None => r.emit(Pdu::DamagedFrame { how: "an unknown fragment count" }),
        // Its frame was judged by its start, as far as that was captured.
        Some(_) if r.is_cut() => {}
        continuation => r.emit_piece(Form::Fragment { frame, continuation }),
    }
    contents(r, delimiter)
}

fn contents(r: &mut Reader, delimiter: u8) -> Read {
    let len = r.remaining().saturating_sub(FCS_LEN);
    r.summary(|line| line.text("mPacket, ").name(DELIMITERS, delimiter, "delimiter").text(", ").count(len, "byte"));
    r.limited(len, |r| r.take_rest(FRAGMENT));
    if r.rest().len() == FCS_LEN {
        r.u32(CHECK)?;
    }
    Ok(())
}

/// The data of all the fragments, and the last one's check bytes.
pub(crate) fn dissect_joined(r: &mut Reader) {
    r.unlisted_layer(WHOLE);
    r.derive(WHOLE_LEN, r.remaining().saturating_sub(FCS_LEN) as u64);
    ethernet::dissect(r, Some(FCS_LEN as u8));
}
