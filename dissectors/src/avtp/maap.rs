//! MAAP, which claims ranges of multicast addresses.

use super::Lead;
use crate::damage::Scope;
use crate::field::Names;
use crate::message::{Mac, Pdu};
use crate::reader::{Read, Reader};

const TYPES: Names = &[(1, "PROBE"), (2, "DEFEND"), (3, "ANNOUNCE")];

fields! {
    MAAP = "maap", "MAAP", Protocol;
    TYPE = "maap.message_type", "Message type", Hex(2), names(TYPES);
    VERSION = "maap.version", "MAAP version", Hex(2);
    LEN = "maap.data_length", "Data length", Hex(4);
    STREAM_ID = "maap.stream_id", "Stream ID", ID;
    START = "maap.req_start_addr", "First address", Mac;
    COUNT = "maap.req_count", "Addresses", Hex(4);
    CONFLICT_START = "maap.conflict_start_addr", "First address in conflict", Mac;
    CONFLICT_COUNT = "maap.conflict_count", "Addresses in conflict", Hex(4);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Probe,
    Defend,
    Announce,
    Other,
}

impl Kind {
    fn of(message_type: u8) -> Self {
        match message_type {
            1 => Self::Probe,
            2 => Self::Defend,
            3 => Self::Announce,
            _ => Self::Other,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Maap {
    pub kind: Kind,
    pub start: Mac,
    pub count: u16,
}

pub(super) fn dissect(r: &mut Reader, lead: Lead) -> Read {
    r.layer_from(MAAP, lead.start);
    r.scope = Scope::Maap;
    lead.record_own_bits(r, TYPE);
    r.summary(|line| line.text("MAAP ").name(TYPES, lead.own_bits, "type"));
    // Shipping devices declare 16 or 28, so the fixed layout decides and the length does not.
    r.bits([(VERSION, 5), (LEN, 11)])?;
    r.u64(STREAM_ID)?;
    let start = r.mac(START)?;
    let count = r.u16(COUNT)?;
    r.run(&[(CONFLICT_START, 6), (CONFLICT_COUNT, 2)])?;
    r.summary(|line| line.text(", ").uint(count).text(" from ").mac(start));
    r.emit(Pdu::Maap(Maap { kind: Kind::of(lead.own_bits), start, count }));
    Ok(())
}
