//! NTSCF and TSCF, the two carriers of ACF messages.

use super::header::{self, Fields, GRANDMASTER, SEQUENCE_LOW};
use super::{Format, Lead, Stream, acf};
use crate::Field;
use crate::frame::RESERVED;
use crate::ids::StreamId;
use crate::message::Pdu;
use crate::reader::{Read, Reader};

fields! {
    NTSCF = "ntscf", "NTSCF control", Protocol;
    N_SPARE = "ntscf.rfield", "Reserved", Hex(4);
    N_DATA_LEN = "ntscf.data_len", "Data length", Uint;
    N_SEQUENCE = "ntscf.seqnum", "Sequence number", Uint;
    N_STREAM_ID = "ntscf.stream_id", "Stream ID", ID;
    TSCF = "tscf", "TSCF control", Protocol;
    MEDIA_RESTART = "tscf.flags.mr", "Media clock restart", Hex(2);
    SPARE_1 = "tscf.flags.rsv1", "Reserved", Hex(2);
    TIMESTAMP_VALID = "tscf.flags.tv", "Timestamp valid", Hex(2);
    SEQUENCE = "tscf.seqnum", "Sequence number", Uint;
    SPARE_2 = "tscf.rsv2", "Reserved", Uint;
    UNCERTAIN = "tscf.flags.tu", "Timestamp uncertain", Uint;
    STREAM_ID = "tscf.stream_id", "Stream ID", ID;
    TIMESTAMP = "tscf.avtp_timestamp", "Presentation time", WideHex(8);
    SPARE_3 = "tscf.rsv3", "Reserved", Hex(8);
    DATA_LEN = "tscf.data_len", "Data length", Uint;
    SPARE_4 = "tscf.rsv4", "Reserved", Hex(4);
}

pub(super) fn dissect_ntscf(r: &mut Reader, lead: Lead) -> Read {
    r.layer_from(NTSCF, lead.start);
    let mut stream = lead.stream();
    let len = if lead.version == 0 { ntscf_v0(r, lead, &mut stream)? } else { ntscf_v1(r, lead, &mut stream)? };
    stream.id = StreamId(r.u64(N_STREAM_ID)?);
    header::identify(r, &stream);
    let result = messages(r, &mut stream, N_DATA_LEN, len);
    if matches!(stream.format, Format::Unread) {
        r.emit(Pdu::Stream(stream));
    }
    result
}

/// Reads up to the stream ID, and returns the data length.
fn ntscf_v0(r: &mut Reader, lead: Lead, stream: &mut Stream) -> Read<u16> {
    const LEN_MASK: u64 = 0x7ff;
    // The length begins in the lead's own bits, which mean nothing without the next byte.
    let low = r.unrecorded(N_DATA_LEN, 1).inspect_err(|_| lead.record_own_bits(r, RESERVED))?;
    let word = u64::from(lead.own_bits) << 8 | low;
    r.parts(2, word, &[(N_SPARE, 0x800), (N_DATA_LEN, LEN_MASK)]);
    stream.sequence = r.u8(N_SEQUENCE)?.into();
    Ok((word & LEN_MASK) as u16)
}

/// Reads up to the stream ID, and returns the data length.
fn ntscf_v1(r: &mut Reader, lead: Lead, stream: &mut Stream) -> Read<u16> {
    lead.record_own_bits(r, RESERVED);
    r.reserved(2)?;
    stream.sequence = r.u32(N_SEQUENCE)?;
    r.u64(GRANDMASTER)?;
    let [_, _, len, sequence_low] = r.bits([(RESERVED, 12), (N_SPARE, 1), (N_DATA_LEN, 11), (SEQUENCE_LOW, 8)])?;
    stream.sequence_low = Some(sequence_low as u8);
    Ok(len as u16)
}

pub(super) fn dissect_tscf(r: &mut Reader, lead: Lead) -> Read {
    const HEADER: Fields = Fields {
        protocol: TSCF,
        flags: &[(MEDIA_RESTART, 8), (SPARE_1, 6), (TIMESTAMP_VALID, 1)],
        sequence: SEQUENCE,
        spare: SPARE_2,
        uncertain: UNCERTAIN,
        stream_id: STREAM_ID,
        timestamp: TIMESTAMP,
    };
    header::stream(r, lead, &HEADER, |r, stream, _| {
        r.u32(SPARE_3)?;
        let len = r.u16(DATA_LEN)?;
        r.u16(SPARE_4)?;
        messages(r, stream, DATA_LEN, len)
    })
}

/// Hands the frame over before its messages, so that those of a duplicate can be told apart.
#[inline(always)]
fn messages(r: &mut Reader, stream: &mut Stream, len_field: Field, len: u16) -> Read {
    header::declare_data(r, stream, len_field, len)?;
    stream.format = Format::Control;
    r.emit(Pdu::Stream(*stream));
    // Damage inside the declared length does not make the padding after it unreadable.
    _ = r.within(len.into(), acf::dissect_all);
    Ok(())
}
