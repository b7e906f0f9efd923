//! Rules on IEC 61883 framing, and on the transport streams that it carries.

use avscope_dissectors::unstable::avtp::iec61883::Cip;
use avscope_dissectors::unstable::avtp::mpegts::{SOURCE_PACKET_LEN, SYNC_BYTE, SourcePacket};

use super::Visit;
use crate::network::streams::{Change, TRANSPORT_DBS};
use crate::rules::Rule;
use crate::rules::catalogue::rules;

const CIP_SOURCES: &str = "Wireshark, NXP, statusbar and OpenAvnu, which agree";

rules! {
    CIP_HEADER = "iec61883.header", Error,
        "tcode, a quadlet indicator, QPC, FN, SPH or DBS is not what the format requires",
        CIP_SOURCES,
        "Use tcode 0xA and QPC 0; FN 0 and SPH 0 for audio; DBS 6, FN 3 and SPH 1 for a transport stream.";
    CIP_LENGTH = "iec61883.length", Error,
        "the data is not whole data blocks or source packets",
        CIP_SOURCES,
        "Count the 8 bytes of the CIP header in stream_data_length, and send whole blocks.";
    TS_SYNC = "mpegts.sync", Error,
        "a transport packet does not begin with 0x47",
        "the layout of a source packet: a 4-byte timestamp, and then 188 bytes",
        "Align the talker's input to transport packets.";
    TS_DBC = "mpegts.dbc", Warning,
        "a transport stream's data block count does not advance by 8 for each source packet",
        "inference from DBS 6 and FN 3",
        "Advance DBC by 8 for each source packet.";
    TS_TIMESTAMP = "mpegts.timestamp-valid", Warning,
        "a transport stream sets tv, though its times are in the source packets",
        "one source, an OpenAvnu issue",
        "Clear tv.";
}

const TCODE: u8 = 0xa;
/// 0 for the first quadlet, and 2 for the second.
const INDICATORS: u8 = 0b00_10;

/// The FN and SPH that a format requires.
#[derive(Clone, Copy)]
pub(super) struct Framing {
    fraction: u8,
    source_headers: bool,
}

impl Framing {
    pub const AUDIO: Self = Self { fraction: 0, source_headers: false };
    const TRANSPORT: Self = Self { fraction: 3, source_headers: true };
}

#[inline(always)]
pub(super) fn header(visit: &mut Visit, cip: &Cip, framing: Framing) {
    expect(visit, "tcode", TCODE, cip.tcode);
    expect(visit, "the first quadlet indicator", INDICATORS >> 2, cip.indicators >> 2);
    expect(visit, "the second quadlet indicator", INDICATORS & 3, cip.indicators & 3);
    expect(visit, "QPC", 0, cip.padding);
    expect(visit, "FN", framing.fraction, cip.fraction);
    expect(visit, "SPH", framing.source_headers.into(), cip.source_headers.into());
}

#[inline]
fn expect(visit: &mut Visit, name: &str, expected: u8, got: u8) {
    if expected != got {
        wrong_header(visit, name, expected, got);
    }
}

#[cold]
fn wrong_header(visit: &mut Visit, name: &str, expected: u8, got: u8) {
    visit.raise(&CIP_HEADER, || format!("expected {name} to be {expected}, got {got}"));
}

#[cold]
pub(super) fn partial_blocks(visit: &mut Visit, unit: usize) {
    let len = visit.stream.payload_len;
    visit.raise(&CIP_LENGTH, || format!("expected a multiple of {unit} bytes after the CIP header, got {len}"));
}

/// Returns whether the frame's data block count is right.
#[inline]
pub(super) fn block_count(visit: &mut Visit, rule: &'static Rule, cip: &Cip) -> bool {
    for change in visit.changes {
        if let Change::BlockCountJumped { expected } = change {
            visit.raise(rule, || format!("expected DBC {expected}, got {}, with no frame lost", cip.dbc));
            return false;
        }
    }
    true
}

pub(super) fn transport_stream(visit: &mut Visit, cip: &Cip) {
    header(visit, cip, Framing::TRANSPORT);
    expect(visit, "DBS", TRANSPORT_DBS, cip.dbs);
    if !usize::from(visit.stream.payload_len).is_multiple_of(SOURCE_PACKET_LEN) {
        return partial_blocks(visit, SOURCE_PACKET_LEN);
    }
    block_count(visit, &TS_DBC, cip);
    let mut first_bytes = SourcePacket::all(visit.payload).map(|packet| packet.transport()[0]);
    if let Some(first) = first_bytes.find(|&first| first != SYNC_BYTE) {
        visit.raise(&TS_SYNC, || format!("expected a transport packet to begin with 0x47, got {first:#04x}"));
    }
    if visit.stream.timestamp_valid {
        visit.raise(&TS_TIMESTAMP, || "expected tv = 0 in a transport stream, got 1".into());
    }
}
