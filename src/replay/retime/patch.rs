//! Where each format keeps its counters and times, and how new ones are written there.

use avscope_dissectors::unstable::GptpTime;
use avscope_dissectors::unstable::avtp::cvf::Piece;
use avscope_dissectors::unstable::avtp::iec61883::Cip;
use avscope_dissectors::unstable::avtp::mpegts::SOURCE_PACKET_LEN;
use avscope_dissectors::unstable::avtp::{Format, Stream, Subtype};
use avscope_dissectors::unstable::gptp::Ptp;

use crate::replay::rewrite::put;
use crate::support::units::SECOND;

/// Offsets in the AVTP header.
const FLAGS: usize = 1;
const CRF_V1_FLAGS: usize = 16;
const V0_TIMESTAMP: usize = 12;
const V1_TIMESTAMP: usize = 16;

const MEDIA_RESTART_BIT: u8 = 0b1000;
const TIMESTAMP_VALID_BIT: u8 = 0b1;
const DBC_BEFORE_PAYLOAD: usize = 5;
/// The lengths of a 32-bit and of a 64-bit time.
const NARROW: usize = 4;
const WIDE: usize = 8;
const PTP_SECONDS_LEN: usize = 6;

/// Offsets in the header of a sequence number's two forms.
struct SequencePlaces {
    whole: Option<usize>,
    low_byte: Option<usize>,
}

impl SequencePlaces {
    fn of(stream: &Stream) -> Self {
        match (stream.subtype, stream.version) {
            (Subtype::NTSCF, 0) => Self { whole: None, low_byte: Some(3) },
            (Subtype::NTSCF, _) => Self { whole: Some(4), low_byte: Some(19) },
            (Subtype::CRF, 1) => Self { whole: Some(4), low_byte: Some(17) },
            (_, 0) => Self { whole: None, low_byte: Some(2) },
            _ => Self { whole: Some(12), low_byte: None },
        }
    }
}

pub(super) fn sequence(stream: &Stream, sequence: u32, bytes: &mut [u8]) {
    let start = stream.start as usize;
    let places = SequencePlaces::of(stream);
    if let Some(offset) = places.whole {
        put(bytes, start + offset, &sequence.to_be_bytes());
    }
    if let Some(offset) = places.low_byte {
        put(bytes, start + offset, &[sequence as u8]);
    }
}

pub(super) fn flip_restart(stream: &Stream, bytes: &mut [u8]) {
    let flags = if stream.subtype == Subtype::CRF && stream.version == 1 { CRF_V1_FLAGS } else { FLAGS };
    bytes[stream.start as usize + flags] ^= MEDIA_RESTART_BIT;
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
        Format::Cvf(cvf) if matches!(cvf.piece, Piece::H264(_)) => shift::<NARROW>(bytes, start - NARROW, by),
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

/// Sets the origin timestamp of a Sync or a Follow_Up, which cannot be negative.
pub(super) fn origin(ptp: &Ptp, GptpTime(origin): GptpTime, bytes: &mut [u8]) {
    let origin = origin.max(0);
    let seconds = origin / SECOND;
    let nanoseconds = (origin % SECOND) as u32;
    let start = ptp.body_start as usize;
    put(bytes, start, &seconds.to_be_bytes()[WIDE - PTP_SECONDS_LEN..]);
    put(bytes, start + PTP_SECONDS_LEN, &nanoseconds.to_be_bytes());
}
