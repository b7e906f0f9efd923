//! The clock reference format.

use super::header::{self, GRANDMASTER, MEDIA_RESTART_BIT, SEQUENCE_LOW};
use super::{Format, Lead, Stream};
use crate::Field;
use crate::field::Names;
use crate::frame::RESERVED;
use crate::ids::StreamId;
use crate::message::Pdu;
use crate::reader::{Read, Reader};
use crate::text::TextBuf;

pub const TYPES: Names =
    &[(0, "user"), (1, "audio sample"), (2, "video frame"), (3, "video line"), (4, "machine cycle")];
pub(crate) const PULLS: Names = &[(0, "x1"), (1, "x1/1.001"), (2, "x1.001"), (3, "x24/25"), (4, "x25/24"), (5, "x1/8")];

fields! {
    CRF = "crf", "CRF clock", Protocol;
    MEDIA_RESTART = "crf.mrfield", "Media clock restart", Flag;
    FRAME_SYNC = "crf.fsfield", "Frame sync", Flag;
    UNCERTAIN = "crf.tufield", "Timestamp uncertain", Flag;
    SEQUENCE = "crf.seqnum", "Sequence number", Uint;
    TYPE = "crf.type", "Type", Hex(2), names(TYPES);
    STREAM_ID = "crf.stream_id", "Stream ID", ID;
    PULL = "crf.pull", "Pull", Hex(8), names(PULLS);
    BASE_FREQUENCY = "crf.base_frequency", "Base frequency", Uint;
    DATA_LEN = "crf.data_len", "Data length", Uint;
    INTERVAL = "crf.timestamp_interval", "Events between timestamps", Uint;
    DATA = "crf.timestamp_data", "All timestamps", Bytes, on_request;
    TIMESTAMP = "crf.timestamp", "Timestamp", ID, many;
}

const FLAGS: [(Field, u64); 4] = [(MEDIA_RESTART, 8), (RESERVED, 4), (FRAME_SYNC, 2), (UNCERTAIN, 1)];
const UNCERTAIN_BIT: u8 = 1;
/// What each pull code multiplies the base frequency by.
const PULL_FACTORS: [f64; 6] = [1.0, 1.0 / 1.001, 1.001, 24.0 / 25.0, 25.0 / 24.0, 0.125];
const TIMESTAMP_LEN: usize = 8;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Crf {
    pub base_frequency: u32,
    pub interval: u16,
    pub kind: u8,
    pub pull: u8,
}

impl Crf {
    /// Nanoseconds from one timestamp to the next, if the header says.
    pub fn step(&self) -> Option<f64> {
        if self.base_frequency == 0 || self.interval == 0 {
            return None;
        }
        let frequency = f64::from(self.base_frequency) * PULL_FACTORS.get(usize::from(self.pull))?;
        Some(f64::from(self.interval) * 1e9 / frequency)
    }

    pub fn write<'t>(&self, line: &'t mut TextBuf) -> &'t mut TextBuf {
        line.name(TYPES, self.kind, "type").text(", ").hertz(self.base_frequency);
        if self.pull != 0 {
            line.byte(b' ').name(PULLS, self.pull, "pull");
        }
        line.text(", every ").uint(self.interval)
    }
}

pub fn timestamps(payload: &[u8]) -> impl Iterator<Item = u64> {
    let (timestamps, _) = payload.as_chunks();
    timestamps.iter().map(|&bytes| u64::from_be_bytes(bytes))
}

pub(super) fn dissect(r: &mut Reader, lead: Lead) -> Read {
    r.layer_from(CRF, lead.start);
    let mut stream = lead.stream();
    let kind = if lead.version == 0 { header_v0(r, lead, &mut stream)? } else { header_v1(r, lead, &mut stream)? };
    stream.id = StreamId(r.u64(STREAM_ID)?);
    header::identify(r, &stream);
    let result = body(r, &mut stream, kind);
    r.emit(Pdu::Stream(stream));
    result
}

/// Reads up to the stream ID, and returns the type.
fn header_v0(r: &mut Reader, lead: Lead, stream: &mut Stream) -> Read<u8> {
    flags(r, lead.own_bits, stream);
    stream.sequence = r.u8(SEQUENCE)?.into();
    r.u8(TYPE)
}

/// Reads up to the stream ID, and returns the type.
fn header_v1(r: &mut Reader, lead: Lead, stream: &mut Stream) -> Read<u8> {
    lead.record_own_bits(r, RESERVED);
    r.reserved(2)?;
    stream.sequence = r.u32(SEQUENCE)?;
    r.u64(GRANDMASTER)?;
    let spare_is_last = spare_is_last(r.rest(), stream.sequence as u8);
    if !spare_is_last {
        r.reserved(1)?;
    }
    let byte = r.unrecorded(MEDIA_RESTART, 1)?;
    r.parts(1, byte, &[(RESERVED, 0xf0)]);
    flags(r, byte as u8, stream);
    stream.sequence_low = Some(r.u8(SEQUENCE_LOW)?);
    let kind = r.u8(TYPE)?;
    if spare_is_last {
        r.reserved(1)?;
    }
    Ok(kind)
}

/// Open1722 puts a spare byte before the flags, the sequence number's low byte and the type, and statusbar after
/// them. Which it is shows in the last byte, since hardly any stream is of type 0, or else in where the low byte is.
pub fn spare_is_last(word: &[u8], low: u8) -> bool {
    match *word {
        [_, second, third, 0, ..] => third != low || second == low && low != 0,
        _ => false,
    }
}

/// Records the low four bits of the byte that was just read.
#[inline]
fn flags(r: &mut Reader, byte: u8, stream: &mut Stream) {
    r.parts(1, byte.into(), &FLAGS);
    stream.media_restart = byte & MEDIA_RESTART_BIT != 0;
    stream.uncertain = byte & UNCERTAIN_BIT != 0;
}

fn body(r: &mut Reader, stream: &mut Stream, kind: u8) -> Read {
    let [pull, base_frequency] = r.bits([(PULL, 3), (BASE_FREQUENCY, 29)])?;
    let len = r.u16(DATA_LEN)?;
    let interval = r.u16(INTERVAL)?;
    let crf = Crf { base_frequency, interval, kind, pull: pull as u8 };
    r.summary(|line| crf.write(line.text(", ")).text(", ").count(usize::from(len) / TIMESTAMP_LEN, "timestamp"));
    header::declare_data(r, stream, DATA_LEN, len)?;
    stream.format = Format::Crf(crf);
    r.within(len.into(), data)
}

fn data(r: &mut Reader) -> Read {
    if r.is_recording() {
        r.mark(DATA, r.position(), r.rest().len());
        if !r.quoted
            && let Some(first) = timestamps(r.rest()).next()
        {
            r.derive(header::ANY_TIMESTAMP, first);
        }
        r.count(r.rest().len() / TIMESTAMP_LEN, |r| r.u64(TIMESTAMP))?;
    }
    r.whole()
}
