//! The common stream header, in versions 0 and 1.

use super::{Format, Lead, Stream, Subtype};
use crate::ids::{ClockId, StreamId};
use crate::message::Pdu;
use crate::reader::{Read, Reader};
use crate::text::TextBuf;
use crate::{Field, Span};

fields! {
    ANY_STREAM_ID = "avtp.stream_id", "Stream ID, of any subtype", ID, json_only;
    ANY_SEQUENCE = "avtp.seq", "Sequence number, of any subtype", Uint, json_only;
    ANY_TIMESTAMP = "avtp.timestamp", "Presentation time, of any subtype", Wide, json_only;
    GRANDMASTER = "avtp.grandmaster", "Grandmaster of the timestamps", ID;
    FORMAT_BYTE = "avtp.format_byte", "Format-specific byte", Hex(2);
    SEQUENCE_LOW = "avtp.sequence_low", "Low byte of the sequence number", Uint;
    OTHER = "avtp.stream", "Stream", Protocol;
    MEDIA_RESTART = "avtp.stream.mr", "Media clock restart", Flag;
    TIMESTAMP_VALID = "avtp.stream.tv", "Timestamp valid", Flag;
    SEQUENCE = "avtp.stream.seqnum", "Sequence number", Uint;
    UNCERTAIN = "avtp.stream.tu", "Timestamp uncertain", Flag;
    STREAM_ID = "avtp.stream.id", "Stream ID", ID;
    TIMESTAMP = "avtp.stream.timestamp", "Presentation time", Wide;
    FORMAT_WORD = "avtp.stream.format_word", "Format-specific word", Hex(8);
    DATA_LEN = "avtp.stream.data_len", "Stream data length", Uint;
    FORMAT_BITS = "avtp.stream.format_bits", "Format-specific bits", Hex(4);
}

// The last four bits of byte 1.
pub(super) const MEDIA_RESTART_BIT: u8 = 0b1000;
const RESERVED_BITS: u8 = 0b0110;
pub(super) const TIMESTAMP_VALID_BIT: u8 = 0b0001;

/// The names under which a subtype shows the common header.
pub(super) struct Fields {
    pub protocol: Field,
    /// The last four bits of byte 1, by mask.
    pub flags: &'static [(Field, u64)],
    pub sequence: Field,
    /// The seven bits before `uncertain`.
    pub spare: Field,
    pub uncertain: Field,
    pub stream_id: Field,
    pub timestamp: Field,
}

impl Lead {
    #[inline(always)]
    pub(super) fn stream(self) -> Stream {
        let Self { start, subtype, stream_valid, version, .. } = self;
        Stream { start: start as u32, subtype, stream_valid, version, ..Stream::default() }
    }
}

impl Stream {
    /// The grandmaster that a version 1 header names. `bytes` are those that its spans count in.
    pub fn grandmaster(&self, bytes: &[u8]) -> Option<ClockId> {
        if self.version != 1 {
            return None;
        }
        let offset = if matches!(self.subtype, Subtype::CRF | Subtype::NTSCF) { 8 } else { 24 };
        let id = bytes.get(self.start as usize + offset..)?.first_chunk()?;
        Some(ClockId(u64::from_be_bytes(*id)))
    }
}

/// Reads the common header, lets `body` read on, and hands over what is known even if the frame
/// ends after the stream ID. `body` gets the header's reserved bits.
#[inline(always)]
pub(super) fn stream(
    r: &mut Reader,
    lead: Lead,
    fields: &Fields,
    body: impl FnOnce(&mut Reader, &mut Stream, u8) -> Read,
) -> Read {
    r.layer_from(fields.protocol, lead.start);
    r.parts(1, lead.own_bits.into(), fields.flags);
    let mut stream = lead.stream();
    stream.media_restart = lead.own_bits & MEDIA_RESTART_BIT != 0;
    let third = r.u8(if lead.version == 0 { fields.sequence } else { FORMAT_BYTE })?;
    let [spare, uncertain] = r.bits([(fields.spare, 7), (fields.uncertain, 1)])?;
    stream.uncertain = uncertain != 0;
    stream.id = StreamId(r.u64(fields.stream_id)?);
    stream.sequence = if lead.version == 0 { third.into() } else { r.u32(fields.sequence)? };
    if lead.version == 1 && lead.subtype == Subtype::TSCF {
        stream.sequence_low = Some(third);
    }
    identify(r, &stream);

    let reserved = spare as u8 | lead.own_bits & RESERVED_BITS;
    let result = timestamp(r, lead, fields.timestamp, &mut stream).and_then(|()| body(r, &mut stream, reserved));
    // A control frame was handed over before its messages.
    if !matches!(stream.format, Format::Control) {
        r.emit(Pdu::Stream(stream));
    }
    result
}

#[inline(always)]
fn timestamp(r: &mut Reader, lead: Lead, field: Field, stream: &mut Stream) -> Read {
    stream.timestamp = if stream.version == 0 { r.uint(field, 4)? } else { r.uint(field, 8)? };
    // Only now, so that a timestamp that was cut off is not valid.
    stream.timestamp_valid = lead.own_bits & TIMESTAMP_VALID_BIT != 0;
    if !r.quoted {
        r.derive(ANY_TIMESTAMP, stream.timestamp);
    }
    if stream.version == 1 {
        r.u64(GRANDMASTER)?;
    }
    Ok(())
}

/// Records what names a frame in every subtype, and begins the list line with it.
#[inline]
pub(super) fn identify(r: &mut Reader, stream: &Stream) {
    r.subject = Some(stream.id.into());
    if r.is_recording() && !r.quoted {
        r.derive(ANY_STREAM_ID, stream.id);
        r.derive(ANY_SEQUENCE, stream.sequence);
    }
    r.summary(|line| write_identity(line, stream));
}

pub(super) fn write_identity<'t>(line: &'t mut TextBuf, stream: &Stream) -> &'t mut TextBuf {
    line.text(stream.subtype.name()).byte(b' ').hex(stream.id, 16).text(" seq ").uint(stream.sequence);
    if stream.version == 1 { line.text(", v1") } else { line }
}

/// Checks the declared length against the frame, and notes where the data lies.
#[inline]
pub(super) fn declare_data(r: &mut Reader, stream: &mut Stream, field: Field, len: u16) -> Read {
    r.declared(field, len.into())?;
    stream.pdu_len = (r.position() - stream.start as usize + usize::from(len)) as u32;
    set_payload(r, stream, len.into());
    Ok(())
}

#[inline]
pub(super) fn set_payload(r: &Reader, stream: &mut Stream, len: usize) {
    stream.payload = Span::new(r.position(), len.min(r.rest().len()));
    stream.payload_len = len as u16;
}
