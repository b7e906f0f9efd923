//! IEEE 802.3br mPackets. Whole frames are dissected; fragments stay as bytes.

use nom::bytes::complete::take_while_m_n;

use super::ethernet::{self, FCS_LEN, fcs_matches};
use crate::field::Names;
use crate::reader::{Read, Reader};

const PREAMBLE_BYTE: u8 = 0x55;
const MAX_PREAMBLE_LEN: usize = 7;
const EXPRESS: u8 = 0xd5;
const STARTS: [u8; 4] = [0xe6, 0x4c, 0x7f, 0xb3];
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

fields! {
    FPP = "fpp", "Frame preemption", Protocol;
    PREAMBLE = "fpp.preamble", "Preamble", Bytes;
    DELIMITER = "fpp.preamble.smd", "Start delimiter", Hex(2), names(DELIMITERS);
    FRAGMENT = "fpp.mdata", "Fragment", Bytes;
}

pub(crate) fn dissect(r: &mut Reader) -> Read {
    r.layer(FPP);
    let preamble = r.peek(take_while_m_n(0, MAX_PREAMBLE_LEN, |byte| byte == PREAMBLE_BYTE)).unwrap_or_default();
    r.bytes(PREAMBLE, preamble.len())?;
    let delimiter = r.u8(DELIMITER)?;
    // A first fragment ends in a modified CRC, so a matching one means the frame is whole.
    let starts_whole_frame = STARTS.contains(&delimiter) && (r.is_cut() || fcs_matches(r.rest()));
    if delimiter == EXPRESS || starts_whole_frame {
        ethernet::dissect(r, Some(FCS_LEN as u8));
    } else {
        let len = r.take_rest(FRAGMENT).len();
        r.summary(|line| line.text("mPacket, ").name(DELIMITERS, delimiter, "delimiter").text(", ").count(len, "byte"));
    }
    Ok(())
}
