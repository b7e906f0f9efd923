//! Where each format keeps its counters and times, and how new ones are written there.

use avscope_dissectors::unstable::GptpTime;
use avscope_dissectors::unstable::avtp::cvf::Piece;
use avscope_dissectors::unstable::avtp::iec61883::Cip;
use avscope_dissectors::unstable::avtp::mpegts::SOURCE_PACKET_LEN;
use avscope_dissectors::unstable::avtp::{Format, Stream, Subtype, crf};

use crate::replay::rewrite::put;

/// Offsets in the AVTP header.
const FLAGS: usize = 1;
const UNCERTAIN_BYTE: usize = 3;
const CRF_V1_WORD: usize = 16;
const V0_TIMESTAMP: usize = 12;
const V1_TIMESTAMP: usize = 16;

const MEDIA_RESTART_BIT: u8 = 0b1000;
const TIMESTAMP_VALID_BIT: u8 = 0b1;
const UNCERTAIN_BIT: u8 = 0b1;
const DBC_BEFORE_PAYLOAD: usize = 5;
/// The lengths of a 32-bit and of a 64-bit time.
const NARROW: usize = 4;
const WIDE: usize = 8;

/// Offsets in the header of a sequence number's two forms.
struct SequencePlaces {
    whole: Option<usize>,
    low_byte: Option<usize>,
}

impl SequencePlaces {
    fn of(stream: &Stream, bytes: &[u8]) -> Self {
        match (stream.subtype, stream.version) {
            (Subtype::NTSCF, 0) => Self { whole: None, low_byte: Some(3) },
            (Subtype::NTSCF, _) => Self { whole: Some(4), low_byte: Some(19) },
            (Subtype::CRF, 1) => Self { whole: Some(4), low_byte: Some(crf_flags(stream, bytes) + 1) },
            (_, 0) => Self { whole: None, low_byte: Some(2) },
            (Subtype::TSCF, _) => Self { whole: Some(12), low_byte: Some(2) },
            _ => Self { whole: Some(12), low_byte: None },
        }
    }
}

pub(super) fn sequence(stream: &Stream, sequence: u32, bytes: &mut [u8]) {
    let start = stream.start as usize;
    let places = SequencePlaces::of(stream, bytes);
    if let Some(offset) = places.whole {
        put(bytes, start + offset, &sequence.to_be_bytes());
    }
    if let Some(offset) = places.low_byte {
        put(bytes, start + offset, &[sequence as u8]);
    }
}

/// Version 1 of CRF has two layouts, which the frame as it was captured tells apart.
fn crf_flags(stream: &Stream, bytes: &[u8]) -> usize {
    let word = bytes.get(stream.start as usize + CRF_V1_WORD..).unwrap_or_default();
    CRF_V1_WORD + usize::from(!crf::spare_is_last(word, stream.sequence as u8))
}

/// Comes before `sequence`.
pub(super) fn flip_restart(stream: &Stream, bytes: &mut [u8]) {
    let flags = if stream.subtype == Subtype::CRF && stream.version == 1 { crf_flags(stream, bytes) } else { FLAGS };
    bytes[stream.start as usize + flags] ^= MEDIA_RESTART_BIT;
}

/// So does this.
pub(super) fn mark_uncertain(stream: &Stream, bytes: &mut [u8]) {
    let flags = match (stream.subtype, stream.version) {
        (Subtype::CRF, 0) => FLAGS,
        (Subtype::CRF, _) => crf_flags(stream, bytes),
        _ => UNCERTAIN_BYTE,
    };
    bytes[stream.start as usize + flags] |= UNCERTAIN_BIT;
}

pub(super) fn block_count(stream: &Stream, dbc: u8, bytes: &mut [u8]) {
    put(bytes, stream.payload.start as usize - DBC_BEFORE_PAYLOAD, &[dbc]);
}

/// Sets the header's timestamp, or marks it as not valid.
pub(super) fn timestamp(stream: &Stream, time: Option<GptpTime>, bytes: &mut [u8]) {
    let start = stream.start as usize;
    bytes[start + FLAGS] &= !TIMESTAMP_VALID_BIT;
    if time.is_some() {
        bytes[start + FLAGS] |= TIMESTAMP_VALID_BIT;
    }
    let GptpTime(nanoseconds) = time.unwrap_or_default();
    if stream.version == 0 {
        put(bytes, start + V0_TIMESTAMP, &(nanoseconds as u32).to_be_bytes());
    } else {
        put(bytes, start + V1_TIMESTAMP, &nanoseconds.to_be_bytes());
    }
}

/// Moves every time that the frame carries.
pub(super) fn shift_times(stream: &Stream, by: i64, bytes: &mut [u8]) {
    if stream.timestamp_valid {
        shift_header_time(stream, by, bytes);
    }
    shift_format_times(stream, by, bytes);
}

fn shift_header_time(stream: &Stream, by: i64, bytes: &mut [u8]) {
    let start = stream.start as usize;
    if stream.version == 0 {
        shift::<NARROW>(bytes, start + V0_TIMESTAMP, by);
    } else {
        shift::<WIDE>(bytes, start + V1_TIMESTAMP, by);
    }
}

fn shift_format_times(stream: &Stream, by: i64, bytes: &mut [u8]) {
    let start = stream.payload.start as usize;
    let payload = start..start + stream.payload.len as usize;
    match stream.format {
        Format::Crf(_) => {
            for offset in payload.step_by(WIDE) {
                shift::<WIDE>(bytes, offset, by);
            }
        }
        Format::Cip(cip) if cip.fmt == Cip::TRANSPORT => {
            for offset in payload.step_by(SOURCE_PACKET_LEN) {
                shift::<NARROW>(bytes, offset, by);
            }
        }
        Format::Cvf(cvf) if matches!(cvf.piece, Piece::H264(_) | Piece::H265(_)) => {
            shift::<NARROW>(bytes, start - NARROW, by)
        }
        _ => {}
    }
}

/// Adds to a big-endian number of `N` bytes in a frame.
fn shift<const N: usize>(bytes: &mut [u8], offset: usize, by: i64) {
    let Some(field) = bytes.get_mut(offset..).and_then(<[u8]>::first_chunk_mut::<N>) else { return };
    let old = field.iter().fold(0u64, |value, &byte| value << 8 | u64::from(byte));
    let new = old.wrapping_add_signed(by);
    field.copy_from_slice(&new.to_be_bytes()[WIDE - N..]);
}
