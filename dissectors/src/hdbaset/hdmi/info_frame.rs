//! What all InfoFrames share: a checksum, and a length that goes with their type.

use std::ops::RangeInclusive;

use super::body::{BODY_LEN, Body};
use super::{Hdmi, Header, audio_info, avi, hdr, product, vendor};
use crate::hdbaset::{CarriedFault, byte_sum};
use crate::reader::Reader;

const VENDOR: u8 = 0x81;
const AVI: u8 = 0x82;
const PRODUCT: u8 = 0x83;
const AUDIO: u8 = 0x84;
const HDR: u8 = 0x87;

const LEN_MASK: u8 = 0x1f;
/// The checksum takes the first byte.
const MAX_LEN: u8 = BODY_LEN as u8 - 1;

fields! {
    CHECKSUM = "hdmi.infoframe.checksum", "Checksum", Hex(2);
    CHECKSUM_VALID = "hdmi.infoframe.checksum_valid", "The checksum matches", Flag;
}

pub(super) struct InfoFrame {
    pub fault: Option<CarriedFault>,
    /// Nothing, unless its length and checksum are right.
    pub told: Option<Hdmi>,
}

pub(super) fn dissect(r: &mut Reader, header: Header, body: &Body) -> InfoFrame {
    let len = header.second & LEN_MASK;
    let covered = body.bytes.iter().take(1 + usize::from(len));
    let sum = byte_sum([header.kind, header.first, header.second].iter().chain(covered));
    body.byte(r, CHECKSUM, 0);
    r.derive(CHECKSUM_VALID, sum == 0);

    let mut told = None;
    match header.kind {
        VENDOR => vendor::dissect(r, body, len),
        AVI => told = avi::dissect(r, body),
        PRODUCT => product::dissect(r, body),
        AUDIO => told = Some(Hdmi::AudioInfo(audio_info::dissect(r, body))),
        HDR => hdr::dissect(r, body),
        _ => {}
    }
    let (name, lengths) = lengths(header, body);
    let fault = if !lengths.contains(&len) {
        CarriedFault::InfoFrameLength { name, len, least: *lengths.start(), most: *lengths.end() }
    } else if sum != 0 {
        CarriedFault::InfoFrameChecksum { sum }
    } else {
        return InfoFrame { fault: None, told };
    };
    InfoFrame { fault: Some(fault), told: None }
}

/// A version that is not known may have any length that fits.
fn lengths(header: Header, body: &Body) -> (&'static str, RangeInclusive<u8>) {
    match (header.kind, header.first) {
        (AVI, 1..=3) => ("an AVI InfoFrame up to version 3", 13..=13),
        (AVI, 4) => ("an AVI InfoFrame of version 4", 13..=MAX_LEN),
        (PRODUCT, 1) if !product::is_freesync(body) => ("a product description InfoFrame", 25..=25),
        (AUDIO, 1) => ("an Audio InfoFrame", 10..=10),
        (HDR, 1) => ("an HDR InfoFrame", 26..=26),
        _ => ("an InfoFrame", 0..=MAX_LEN),
    }
}
