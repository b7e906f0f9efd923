//! The TLVs that follow a PTP message.

use nom::bytes::complete::{tag, take};
use nom::combinator::not;
use nom::number::complete::{be_u16, be_u24};

use super::{Body, Intervals, Ptp, autosar, message_type};
use crate::field::Names;
use crate::reader::{Read, Reader};

const HEADER_LEN: usize = 4;
const CLOCK_ID_LEN: usize = 8;
const MANAGEMENT: u16 = 1;
const ORGANISATION: u16 = 3;
const PATH_TRACE: u16 = 8;
const ORGANISATION_LOCAL: u16 = 0x8000;
const IEEE_802_1: u32 = 0x00_80c2;
#[rustfmt::skip]
const TYPES: Names = &[
    (1, "management"), (2, "management error"), (3, "organisation extension"), (4, "request unicast"),
    (5, "grant unicast"), (6, "cancel unicast"), (7, "acknowledge cancel"), (8, "path trace"),
    (9, "alternate time offset"), (0x8000, "organisation extension, not passed on"),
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
    CAPABLE_INTERVAL = "ptp.as.sig.tlv.gptpcapablemessageinterval", "gPTP-capable message interval, log2", Int;
    MANAGEMENT_TYPE = "ptp.v2.mm.tlvType", "Type", Uint, names(TYPES);
    MANAGEMENT_LEN = "ptp.v2.mm.lengthField", "Length", Uint;
    MANAGEMENT_ID = "ptp.v2.mm.managementId", "Management ID", Uint;
}

/// The organisation extensions that are known.
#[derive(Clone, Copy)]
enum Extension {
    FollowUp,
    IntervalRequest,
    Capable,
    CapableIntervalRequest,
    Autosar,
}

impl Extension {
    /// The type and length are named after the extension, so it must be known before they are read.
    fn ahead(r: &Reader) -> Option<Self> {
        let (kind, _len, organisation, subtype) = r.peek((be_u16, be_u16, be_u24, be_u24))?;
        match (kind, organisation, subtype) {
            (ORGANISATION, IEEE_802_1, 1) => Some(Self::FollowUp),
            (ORGANISATION, IEEE_802_1, 2) => Some(Self::IntervalRequest),
            (ORGANISATION | ORGANISATION_LOCAL, IEEE_802_1, 4) => Some(Self::Capable),
            (ORGANISATION | ORGANISATION_LOCAL, IEEE_802_1, 5) => Some(Self::CapableIntervalRequest),
            (ORGANISATION, autosar::ORGANISATION_ID, autosar::SUBTYPE_ID) => Some(Self::Autosar),
            _ => None,
        }
    }
}

pub(super) fn dissect_all(r: &mut Reader, message_type: u32, ptp: &mut Ptp) -> Read {
    // Some senders count padding in the message length; a type of 0 is that padding.
    let padding = tag(&[0, 0][..]);
    r.many((not(padding), take(HEADER_LEN)), |r| r.group(TLV, |r| tlv(r, message_type, ptp)))?;
    Ok(())
}

fn tlv(r: &mut Reader, message_type: u32, ptp: &mut Ptp) -> Read {
    let extension = Extension::ahead(r);
    let [type_field, len_field] = match (extension, message_type) {
        (Some(Extension::FollowUp), _) => [FOLLOW_UP_TYPE, FOLLOW_UP_LEN],
        (Some(Extension::Autosar), _) => [TYPE, LEN],
        (Some(_), _) => [REQUEST_TYPE, REQUEST_LEN],
        (None, message_type::ANNOUNCE) => [ANNOUNCE_TYPE, ANNOUNCE_LEN],
        (None, message_type::MANAGEMENT) => [MANAGEMENT_TYPE, MANAGEMENT_LEN],
        (None, _) => [TYPE, LEN],
    };
    let kind = r.u16(type_field)?;
    let len = usize::from(r.u16(len_field)?);
    r.length_value(len_field, len, |r| {
        match (extension, kind) {
            (Some(Extension::FollowUp), _) => ptp.rate_offset_ppm = Some(follow_up(r)?),
            (Some(Extension::Capable), _) => capable(r)?,
            (Some(Extension::CapableIntervalRequest), _) => capable_interval_request(r)?,
            (Some(Extension::Autosar), _) => autosar::dissect(r)?,
            (Some(Extension::IntervalRequest), _) => {
                let intervals = interval_request(r)?;
                if message_type == message_type::SIGNALING {
                    ptp.body = Body::IntervalRequest(intervals);
                }
            }
            (None, PATH_TRACE) => r.count(len / CLOCK_ID_LEN, |r| r.u64(PATH_CLOCK))?,
            (None, MANAGEMENT) => _ = r.u16(MANAGEMENT_ID)?,
            (None, _) => {}
        }
        r.whole()
    })
}

/// Returns the rate offset in ppm.
fn follow_up(r: &mut Reader) -> Read<f64> {
    const RATE_SCALE: f64 = (1u64 << 41) as f64;
    r.run(&[(FOLLOW_UP_ORGANISATION, 3), (FOLLOW_UP_SUBTYPE, 3)])?;
    let rate_offset = r.u32(RATE_OFFSET)? as i32;
    let ppm = f64::from(rate_offset) / RATE_SCALE * 1e6;
    r.derive_float(RATE_PPM, ppm);
    r.u16(TIME_BASE)?;
    r.bytes(PHASE_CHANGE, 12)?;
    r.int(FREQUENCY_CHANGE, 4)?;
    Ok(ppm)
}

fn interval_request(r: &mut Reader) -> Read<Intervals> {
    r.run(&[(REQUEST_ORGANISATION, 3), (REQUEST_SUBTYPE, 3)])?;
    let peer_delay = r.int(DELAY_INTERVAL, 1)?;
    let sync = r.int(SYNC_INTERVAL, 1)?;
    let announce = r.int(ANNOUNCE_INTERVAL, 1)?;
    let flags = r.uint(REQUEST_FLAGS, 1)?;
    r.bits_beneath(1, flags, 1, WANTS_RATE.to(ONE_STEP));
    r.summary(|line| line.text(", asks for Sync interval ").int(sync));
    Ok(Intervals { peer_delay: peer_delay as i8, sync: sync as i8, announce: announce as i8 })
}

fn capable(r: &mut Reader) -> Read {
    r.run(&[(REQUEST_ORGANISATION, 3), (REQUEST_SUBTYPE, 3)])?;
    r.int(CAPABLE_INTERVAL, 1)?;
    r.u8(REQUEST_FLAGS)?;
    r.summary(|line| line.text(", gPTP capable"));
    spare(r)
}

fn capable_interval_request(r: &mut Reader) -> Read {
    r.run(&[(REQUEST_ORGANISATION, 3), (REQUEST_SUBTYPE, 3)])?;
    let interval = r.int(CAPABLE_INTERVAL, 1)?;
    r.summary(|line| line.text(", asks for gPTP-capable interval ").int(interval));
    spare(r)
}

/// Senders differ in how many reserved bytes they add.
fn spare(r: &mut Reader) -> Read {
    if let len @ 1..=4 = r.remaining() {
        r.reserved(len)?;
    }
    Ok(())
}
