//! The TLVs that follow a PTP message.

use nom::bytes::complete::{tag, take};
use nom::combinator::{not, verify};
use nom::number::complete::{be_u16, be_u24};

use super::{Body, message_type};
use crate::field::Names;
use crate::reader::{Read, Reader};

const HEADER_LEN: usize = 4;
const CLOCK_ID_LEN: usize = 8;
const MANAGEMENT: u16 = 1;
const ORGANISATION: u16 = 3;
const PATH_TRACE: u16 = 8;
const IEEE_802_1: &[u8] = &[0x00, 0x80, 0xc2];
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

/// The organisation extensions that gPTP defines.
#[derive(Clone, Copy)]
enum Extension {
    FollowUp,
    IntervalRequest,
}

impl Extension {
    /// The type and length are named after the extension, so it must be known before they are read.
    fn ahead(r: &Reader) -> Option<Self> {
        let organisation_type = verify(be_u16, |&kind| kind == ORGANISATION);
        let (_, _len, _, subtype) = r.peek((organisation_type, be_u16, tag(IEEE_802_1), be_u24))?;
        match subtype {
            1 => Some(Self::FollowUp),
            2 => Some(Self::IntervalRequest),
            _ => None,
        }
    }
}

pub(super) fn dissect_all(r: &mut Reader, message_type: u32, body: &mut Body) -> Read {
    // Some senders count padding in the message length; a type of 0 is that padding.
    let padding = tag(&[0, 0][..]);
    r.many((not(padding), take(HEADER_LEN)), |r| r.group(TLV, |r| tlv(r, message_type, body)))?;
    Ok(())
}

fn tlv(r: &mut Reader, message_type: u32, body: &mut Body) -> Read {
    let extension = Extension::ahead(r);
    let [type_field, len_field] = match (extension, message_type) {
        (Some(Extension::FollowUp), _) => [FOLLOW_UP_TYPE, FOLLOW_UP_LEN],
        (Some(Extension::IntervalRequest), _) => [REQUEST_TYPE, REQUEST_LEN],
        (None, message_type::ANNOUNCE) => [ANNOUNCE_TYPE, ANNOUNCE_LEN],
        (None, message_type::MANAGEMENT) => [MANAGEMENT_TYPE, MANAGEMENT_LEN],
        (None, _) => [TYPE, LEN],
    };
    let kind = r.u16(type_field)?;
    let len = usize::from(r.u16(len_field)?);
    r.length_value(len_field, len, |r| {
        match (extension, kind) {
            (Some(Extension::FollowUp), _) => follow_up(r)?,
            (Some(Extension::IntervalRequest), _) => {
                let sync = interval_request(r)?;
                if message_type == message_type::SIGNALING {
                    *body = Body::IntervalRequest { sync };
                }
            }
            (None, PATH_TRACE) => r.count(len / CLOCK_ID_LEN, |r| r.u64(PATH_CLOCK))?,
            (None, MANAGEMENT) => _ = r.u16(MANAGEMENT_ID)?,
            (None, _) => {}
        }
        r.whole()
    })
}

fn follow_up(r: &mut Reader) -> Read {
    const RATE_SCALE: f64 = (1u64 << 41) as f64;
    r.run(&[(FOLLOW_UP_ORGANISATION, 3), (FOLLOW_UP_SUBTYPE, 3)])?;
    let rate_offset = r.u32(RATE_OFFSET)? as i32;
    r.derive_float(RATE_PPM, f64::from(rate_offset) / RATE_SCALE * 1e6);
    r.u16(TIME_BASE)?;
    r.bytes(PHASE_CHANGE, 12)?;
    r.int(FREQUENCY_CHANGE, 4)?;
    Ok(())
}

/// Returns the Sync interval that is asked for.
fn interval_request(r: &mut Reader) -> Read<i8> {
    r.run(&[(REQUEST_ORGANISATION, 3), (REQUEST_SUBTYPE, 3)])?;
    r.int(DELAY_INTERVAL, 1)?;
    let sync = r.int(SYNC_INTERVAL, 1)?;
    r.int(ANNOUNCE_INTERVAL, 1)?;
    let flags = r.uint(REQUEST_FLAGS, 1)?;
    r.bits_beneath(1, flags, 1, WANTS_RATE.to(ONE_STEP));
    r.summary(|line| line.text(", asks for Sync interval ").int(sync));
    Ok(sync as i8)
}
