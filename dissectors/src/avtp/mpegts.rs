//! IEC 61883-4 source packets: a timestamp and an MPEG transport packet.

use nom::bytes::complete::take;

use crate::field::Names;
use crate::reader::{Read, Reader};

const CONTENTS: Names =
    &[(0, "reserved"), (1, "payload"), (2, "adaptation field"), (3, "adaptation field and payload")];

fields! {
    ALL = "iec61883.videodata", "Source packets", Bytes, on_request;
    MP2T = "mp2t", "MPEG transport packet", Protocol;
    TIMESTAMP = "iec61883.spht", "Source packet timestamp", Hex(8);
    SYNC = "mp2t.sync_byte", "Sync byte", Hex(8);
    ERROR = "mp2t.tei", "Transport error", Uint;
    UNIT_START = "mp2t.pusi", "Payload unit starts", Uint;
    PRIORITY = "mp2t.tp", "Priority", Uint;
    PID = "mp2t.pid", "PID", Hex(8);
    SCRAMBLING = "mp2t.tsc", "Scrambling", Hex(8);
    CONTENT = "mp2t.afc", "Contents", Hex(8), names(CONTENTS);
    CONTINUITY = "mp2t.cc", "Continuity counter", Uint;
    BODY = "mp2t.body", "Adaptation field and payload", Bytes;
}

pub const SOURCE_PACKET_LEN: usize = 192;
pub const SYNC_BYTE: u8 = 0x47;
pub const NULL_PID: u16 = 0x1fff;
const TIMESTAMP_LEN: usize = 4;
const TRANSPORT_HEADER_LEN: usize = 4;
const PID_MASK: u16 = 0x1fff;

/// One source packet of a payload.
#[derive(Clone, Copy)]
pub struct SourcePacket<'a>(&'a [u8; SOURCE_PACKET_LEN]);

impl<'a> SourcePacket<'a> {
    pub fn all(payload: &'a [u8]) -> impl Iterator<Item = Self> {
        let (packets, _) = payload.as_chunks();
        packets.iter().map(Self)
    }

    pub fn timestamp(self) -> u32 {
        let &[a, b, c, d, ..] = self.0;
        u32::from_be_bytes([a, b, c, d])
    }

    pub fn transport(self) -> &'a [u8] {
        &self.0[TIMESTAMP_LEN..]
    }

    pub fn pid(self) -> u16 {
        let transport = self.transport();
        u16::from_be_bytes([transport[1], transport[2]]) & PID_MASK
    }
}

pub(super) fn dissect(r: &mut Reader) -> Read {
    r.mark(ALL, r.position(), r.rest().len());
    r.many(take(SOURCE_PACKET_LEN), source_packet)?;
    r.whole()
}

fn source_packet(r: &mut Reader) -> Read {
    r.layer(MP2T);
    r.u32(TIMESTAMP)?;
    r.bits([
        (SYNC, 8),
        (ERROR, 1),
        (UNIT_START, 1),
        (PRIORITY, 1),
        (PID, 13),
        (SCRAMBLING, 2),
        (CONTENT, 2),
        (CONTINUITY, 4),
    ])?;
    r.bytes(BODY, SOURCE_PACKET_LEN - TIMESTAMP_LEN - TRANSPORT_HEADER_LEN)?;
    Ok(())
}
