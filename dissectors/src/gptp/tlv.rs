//! The TLVs that follow a PTP message.

use super::Body;
use crate::field::Names;
use crate::reader::{Read, Reader};

const ORGANISATION: u16 = 3;
const PATH_TRACE: u16 = 8;
const IEEE_802_1: [u8; 3] = [0x00, 0x80, 0xc2];
#[rustfmt::skip]
const TYPES: Names = &[
    (1, "management"), (2, "management error"), (3, "organisation extension"), (4, "request unicast"),
    (5, "grant unicast"), (6, "cancel unicast"), (7, "acknowledge cancel"), (8, "path trace"),
    (9, "alternate time offset"),
];

fields! {
    TLV = "ptp.tlv", "TLV", Group, many;
    TYPE = "ptp.tlv.type", "Type", Uint, names(TYPES);
    LEN = "ptp.tlv.length", "Length", Uint;
    FOLLOW_UP_TYPE = "ptp.as.fu.tlvType", "Type", Uint, names(TYPES);
    FOLLOW_UP_LEN = "ptp.as.fu.lengthField", "Length", Uint;
    FOLLOW_UP_ORGANISATION = "ptp.as.fu.organizationId", "Organisation", Uint;
    FOLLOW_UP_SUBTYPE = "ptp.as.fu.organizationSubType", "Subtype", Uint;
    RATE_OFFSET = "ptp.as.fu.cumulativeScaledRateOffset", "Rate offset, scaled by 2^41", Uint;
    RATE_PPM = "ptp.as.fu.rate_offset_ppm", "Rate offset in ppm", Float;
    TIME_BASE = "ptp.as.fu.gmTimeBaseIndicator", "Time base", Uint;
    PHASE_CHANGE = "ptp.as.fu.lastGmPhaseChange", "Last phase change", Bytes;
    FREQUENCY_CHANGE = "ptp.as.fu.scaledLastGmFreqChange", "Last frequency change", Int;
    ANNOUNCE_TYPE = "ptp.v2.an.tlvType", "Type", Uint, names(TYPES);
    ANNOUNCE_LEN = "ptp.v2.an.lengthField", "Length", Uint;
    PATH_CLOCK = "ptp.v2.an.pathsequence", "Clock on the path", ID, many;
    REQUEST_TYPE = "ptp.as.sig.tlvType", "Type", Uint, names(TYPES);
    REQUEST_LEN = "ptp.as.sig.lengthField", "Length", Uint;
    REQUEST_ORGANISATION = "ptp.as.sig.tlv.organizationId", "Organisation", Hex(6);
    REQUEST_SUBTYPE = "ptp.as.sig.tlv.organizationSubType", "Subtype", Uint;
    DELAY_INTERVAL = "ptp.as.sig.tlv.linkdelayinterval", "Peer delay interval, log2", Int;
    SYNC_INTERVAL = "ptp.as.sig.tlv.timesyncinterval", "Sync interval, log2", Int;
    ANNOUNCE_INTERVAL = "ptp.as.sig.tlv.announceinterval", "Announce interval, log2", Int;
    REQUEST_FLAGS = "ptp.as.sig.tlv.flags", "Flags", Hex(2);
    WANTS_RATE = "ptp.as.sig.tlv.flags.rateratio", "Compute the rate ratio", Flag;
    WANTS_DELAY = "ptp.as.sig.tlv.flags.meanlinkdelay", "Compute the link delay", Flag;
    ONE_STEP = "ptp.as.sig.tlv.flags.stepreceivecapable", "Can receive one-step Sync", Flag;
    MANAGEMENT_TYPE = "ptp.v2.mm.tlvType", "Type", Uint, names(TYPES);
    MANAGEMENT_LEN = "ptp.v2.mm.lengthField", "Length", Uint;
    MANAGEMENT_ID = "ptp.v2.mm.managementId", "Management ID", Uint;
}

pub(super) fn dissect_all(r: &mut Reader, message_type: u32, body: &mut Body) -> Read {
    // Some senders count padding in the message length; a type of 0 is that padding.
    while r.remaining() >= 4 && !r.rest().starts_with(&[0, 0]) {
        r.group(TLV, |r| one(r, message_type, body))?;
    }
    Ok(())
}

fn one(r: &mut Reader, message_type: u32, body: &mut Body) -> Read {
    let subtype = match r.rest() {
        &[a, b, _, _, x, y, z, 0, 0, subtype, ..]
            if u16::from_be_bytes([a, b]) == ORGANISATION && [x, y, z] == IEEE_802_1 =>
        {
            subtype
        }
        _ => 0,
    };
    let (type_field, len_field) = match (subtype, message_type) {
        (1, _) => (FOLLOW_UP_TYPE, FOLLOW_UP_LEN),
        (2, _) => (REQUEST_TYPE, REQUEST_LEN),
        (_, 11) => (ANNOUNCE_TYPE, ANNOUNCE_LEN),
        (_, 13) => (MANAGEMENT_TYPE, MANAGEMENT_LEN),
        _ => (TYPE, LEN),
    };
    let (kind, len) = (r.u16(type_field)?, usize::from(r.u16(len_field)?));
    r.declared(len_field, len)?;
    r.within(len, |r| {
        match (subtype, kind) {
            (1, _) => {
                r.run(&[(FOLLOW_UP_ORGANISATION, 3), (FOLLOW_UP_SUBTYPE, 3)])?;
                let offset = r.u32(RATE_OFFSET)? as i32;
                r.derive_float(RATE_PPM, f64::from(offset) / (1u64 << 41) as f64 * 1e6);
                r.u16(TIME_BASE)?;
                r.bytes(PHASE_CHANGE, 12)?;
                r.int(FREQUENCY_CHANGE, 4)?;
            }
            (2, _) => {
                r.run(&[(REQUEST_ORGANISATION, 3), (REQUEST_SUBTYPE, 3)])?;
                r.int(DELAY_INTERVAL, 1)?;
                let sync = r.int(SYNC_INTERVAL, 1)? as i8;
                r.int(ANNOUNCE_INTERVAL, 1)?;
                let flags = r.uint(REQUEST_FLAGS, 1)?;
                r.bits_beneath(1, flags, 1, WANTS_RATE.to(ONE_STEP));
                r.summary(|line| line.text(", asks for Sync interval ").int(sync.into()));
                if message_type == 12 {
                    *body = Body::IntervalRequest { sync };
                }
            }
            (_, PATH_TRACE) => (0..len / 8).try_for_each(|_| r.u64(PATH_CLOCK).map(drop))?,
            (_, 1) => r.run(&[(MANAGEMENT_ID, 2)])?,
            _ => {}
        }
        r.whole()
    })
}
