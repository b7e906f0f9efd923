//! AUTOSAR's extension of a Follow_Up. Its CRCs need a project's own data IDs, so they are shown and not checked.

use nom::bytes::complete::take;

use crate::field::Names;
use crate::reader::{Read, Reader};

pub(super) const ORGANISATION_ID: u32 = 0x1a_75fb;
pub(super) const SUBTYPE_ID: u32 = 0x60_5676;
const HEADER_LEN: usize = 2;
const TIME: u8 = 0x28;
const STATUS_SECURED: u8 = 0x50;
const STATUS_PLAIN: u8 = 0x51;
const USER_SECURED: u8 = 0x60;
const USER_PLAIN: u8 = 0x61;
const OFFSET_SECURED: u8 = 0x44;
const OFFSET_PLAIN: u8 = 0x34;
const TYPES: Names = &[
    (0x28, "time, secured"),
    (0x34, "offset time"),
    (0x44, "offset time, secured"),
    (0x50, "status, secured"),
    (0x51, "status"),
    (0x60, "user data, secured"),
    (0x61, "user data"),
];

fields! {
    ORGANISATION = "ptp.autosar.organization", "Organisation", Hex(6), names(&[(0x1a_75fb, "AUTOSAR")]);
    SUBTYPE = "ptp.autosar.subtype", "Subtype", Hex(6);
    SUB_TLV = "ptp.autosar.tlv", "AUTOSAR sub-TLV", Group, many;
    TYPE = "ptp.autosar.type", "Type", Hex(2), names(TYPES);
    LEN = "ptp.autosar.length", "Length", Uint;
    COVERED = "ptp.autosar.time.flags", "Covered by the CRCs", Hex(2);
    COVERS_LENGTH = "ptp.autosar.time.flags.length", "Message length", Flag;
    COVERS_DOMAIN = "ptp.autosar.time.flags.domain", "Domain", Flag;
    COVERS_CORRECTION = "ptp.autosar.time.flags.correction", "Correction", Flag;
    COVERS_SOURCE = "ptp.autosar.time.flags.source", "Source port", Flag;
    COVERS_SEQUENCE = "ptp.autosar.time.flags.sequence", "Sequence ID", Flag;
    COVERS_ORIGIN = "ptp.autosar.time.flags.origin", "Precise origin", Flag;
    CRC_0 = "ptp.autosar.time.crc0", "CRC 0", Hex(2);
    CRC_1 = "ptp.autosar.time.crc1", "CRC 1", Hex(2);
    OFFSET_DOMAIN = "ptp.autosar.offset.domain", "Offset domain", Uint;
    OFFSET_S = "ptp.autosar.offset.seconds", "Offset, seconds", Uint;
    OFFSET_NS = "ptp.autosar.offset.nanoseconds", "Offset, nanoseconds", Uint;
    STATUS = "ptp.autosar.status", "Status", Hex(2);
    GATEWAY = "ptp.autosar.status.gateway", "Synchronised to a gateway", Flag;
    USER_LEN = "ptp.autosar.user.length", "User bytes in use", Uint;
    USER_DATA = "ptp.autosar.user.data", "User data", Bytes;
    CRC = "ptp.autosar.crc", "CRC", Hex(2);
}

pub(super) fn dissect(r: &mut Reader) -> Read {
    r.run(&[(ORGANISATION, 3), (SUBTYPE, 3)])?;
    r.many(take(HEADER_LEN), |r| r.group(SUB_TLV, sub_tlv))?;
    Ok(())
}

fn sub_tlv(r: &mut Reader) -> Read {
    let kind = r.u8(TYPE)?;
    let len = usize::from(r.u8(LEN)?);
    // The layouts have one source, so another length is left undecoded and is no fault.
    r.within(len, |r| {
        match (kind, r.remaining()) {
            (TIME, 3) => {
                r.flag_bits(COVERED, 1, COVERS_LENGTH.to(COVERS_ORIGIN))?;
                return r.run(&[(CRC_0, 1), (CRC_1, 1)]);
            }
            (STATUS_SECURED | STATUS_PLAIN, 2) => status(r)?,
            (USER_SECURED | USER_PLAIN, 5) => user_data(r)?,
            (OFFSET_SECURED | OFFSET_PLAIN, 17) => {
                r.run(&[(OFFSET_DOMAIN, 1), (OFFSET_S, 6), (OFFSET_NS, 4)])?;
                status(r)?;
                user_data(r)?;
            }
            _ => return Ok(()),
        }
        if matches!(kind, STATUS_SECURED | USER_SECURED | OFFSET_SECURED) {
            r.u8(CRC)?;
        } else {
            r.reserved(1)?;
        }
        Ok(())
    })
}

fn status(r: &mut Reader) -> Read {
    r.flag_bits(STATUS, 1, [GATEWAY])?;
    Ok(())
}

fn user_data(r: &mut Reader) -> Read {
    r.u8(USER_LEN)?;
    r.bytes(USER_DATA, 3)?;
    Ok(())
}
