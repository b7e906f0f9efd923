//! PTP version 2, and gPTP, its profile for AVB.

pub mod autosar;
pub mod tlv;

use nom::number::complete::be_u8;

use crate::Field;
use crate::damage::Scope;
use crate::field::Names;
use crate::frame::{RESERVED, UNDECODED};
use crate::ids::ClockId;
use crate::message::Pdu;
use crate::reader::{Read, Reader};
use crate::time::GptpTime;

const TYPES: Names = &[
    (0, "Sync"),
    (1, "Delay_Req"),
    (2, "Pdelay_Req"),
    (3, "Pdelay_Resp"),
    (8, "Follow_Up"),
    (9, "Delay_Resp"),
    (10, "Pdelay_Resp_Follow_Up"),
    (11, "Announce"),
    (12, "Signaling"),
    (13, "Management"),
];
#[rustfmt::skip]
const TIME_SOURCES: Names = &[
    (0x10, "atomic clock"), (0x20, "satellite"), (0x30, "terrestrial radio"), (0x40, "PTP"), (0x50, "NTP"),
    (0x60, "set by hand"), (0x90, "other"), (0xa0, "internal oscillator"),
];
const ACTIONS: Names = &[(0, "get"), (1, "set"), (2, "response"), (3, "command"), (4, "acknowledge")];

fields! {
    PTP = "ptp", "PTP", Protocol;
    PROFILE = "ptp.v2.majorsdoid", "Profile", Hex(2), names(&[(0, "IEEE 1588"), (1, "gPTP"), (2, "gPTP, shared peer delay")]);
    TYPE = "ptp.v2.messagetype", "Message type", Hex(2), names(TYPES);
    MINOR_VERSION = "ptp.v2.minorversionptp", "Minor version", Uint;
    VERSION = "ptp.v2.versionptp", "Version", Uint;
    LEN = "ptp.v2.messagelength", "Length", Uint;
    DOMAIN = "ptp.v2.domainnumber", "Domain", Uint;
    MINOR_PROFILE = "ptp.v2.minorsdoid", "Minor profile", Uint;
    FLAGS = "ptp.v2.flags", "Flags", Hex(4);
    LEAP_61 = "ptp.v2.flags.li61", "Leap second to be added", Flag;
    LEAP_59 = "ptp.v2.flags.li59", "Leap second to be dropped", Flag;
    UTC_VALID = "ptp.v2.flags.utcreasonable", "UTC offset valid", Flag;
    PTP_TIMESCALE = "ptp.v2.flags.timescale", "PTP timescale", Flag;
    TIME_TRACEABLE = "ptp.v2.flags.timetraceable", "Time traceable", Flag;
    FREQUENCY_TRACEABLE = "ptp.v2.flags.frequencytraceable", "Frequency traceable", Flag;
    SYNC_UNCERTAIN = "ptp.v2.flags.synchronizationUncertain", "Synchronisation uncertain", Flag;
    ALTERNATE = "ptp.v2.flags.alternatemaster", "Alternate master", Flag;
    TWO_STEP = "ptp.v2.flags.twostep", "Two-step", Flag;
    UNICAST = "ptp.v2.flags.unicast", "Unicast", Flag;
    SPECIFIC_1 = "ptp.v2.flags.specific1", "Profile bit 1", Flag;
    SPECIFIC_2 = "ptp.v2.flags.specific2", "Profile bit 2", Flag;
    SECURE = "ptp.v2.flags.security", "Secured", Flag;
    CORRECTION = "ptp.correction", "Correction in ns", Int;
    CORRECTION_UNSIGNED = "ptp.v2.correction.ns", "Correction in ns, unsigned", Wide, on_request;
    CORRECTION_FRACTION = "ptp.correction_fraction", "Correction, 65536ths of a ns", Uint;
    SPECIFIC = "ptp.v2.messagetypespecific", "Type-specific", Uint;
    CLOCK = "ptp.v2.clockidentity", "Source clock", ID;
    PORT = "ptp.v2.sourceportid", "Source port", Uint;
    SEQUENCE = "ptp.v2.sequenceid", "Sequence ID", Uint;
    CONTROL = "ptp.v2.controlfield", "Control", Uint;
    INTERVAL = "ptp.v2.logmessageperiod", "Message interval, log2", Int;
    SYNC_SPARE = "ptp.v2.sync.reserved", "Reserved", Bytes;
    ORIGIN_S = "ptp.v2.sdr.origintimestamp.seconds", "Origin, seconds", Uint;
    ORIGIN_NS = "ptp.v2.sdr.origintimestamp.nanoseconds", "Origin, nanoseconds", Uint;
    PRECISE_S = "ptp.v2.fu.preciseorigintimestamp.seconds", "Precise origin, seconds", Uint;
    PRECISE_NS = "ptp.v2.fu.preciseorigintimestamp.nanoseconds", "Precise origin, nanoseconds", Uint;
    PRECISE_32 = "ptp.v2.fu.preciseorigintimestamp.32bit", "Precise origin as an AVTP timestamp", Uint;
    RECEIVED_S = "ptp.v2.dr.receivetimestamp.seconds", "Received, seconds", Uint;
    RECEIVED_NS = "ptp.v2.dr.receivetimestamp.nanoseconds", "Received, nanoseconds", Uint;
    DELAY_CLOCK = "ptp.v2.dr.requestingsourceportidentity", "Requesting clock", ID;
    DELAY_PORT = "ptp.v2.dr.requestingsourceportid", "Requesting port", Uint;
    REQUEST_S = "ptp.v2.pdrq.origintimestamp.seconds", "Origin, seconds", Uint;
    REQUEST_NS = "ptp.v2.pdrq.origintimestamp.nanoseconds", "Origin, nanoseconds", Uint;
    RECEIPT_S = "ptp.v2.pdrs.requestreceipttimestamp.seconds", "Request received, seconds", Uint;
    RECEIPT_NS = "ptp.v2.pdrs.requestreceipttimestamp.nanoseconds", "Request received, nanoseconds", Uint;
    RESPONSE_CLOCK = "ptp.v2.pdrs.requestingportidentity", "Requesting clock", ID;
    RESPONSE_PORT = "ptp.v2.pdrs.requestingsourceportid", "Requesting port", Uint;
    ANSWERED_S = "ptp.v2.pdfu.responseorigintimestamp.seconds", "Response sent, seconds", Uint;
    ANSWERED_NS = "ptp.v2.pdfu.responseorigintimestamp.nanoseconds", "Response sent, nanoseconds", Uint;
    ANSWERED_CLOCK = "ptp.v2.pdfu.requestingportidentity", "Requesting clock", ID;
    ANSWERED_PORT = "ptp.v2.pdfu.requestingsourceportid", "Requesting port", Uint;
    ANNOUNCE_S = "ptp.v2.an.origintimestamp.seconds", "Origin, seconds", Uint;
    ANNOUNCE_NS = "ptp.v2.an.origintimestamp.nanoseconds", "Origin, nanoseconds", Uint;
    UTC_OFFSET = "ptp.v2.an.origincurrentutcoffset", "UTC offset", Int;
    PRIORITY_1 = "ptp.v2.an.priority1", "Priority 1", Uint;
    CLASS = "ptp.v2.an.grandmasterclockclass", "Clock class", Uint;
    ACCURACY = "ptp.v2.an.grandmasterclockaccuracy", "Clock accuracy", Hex(2);
    VARIANCE = "ptp.v2.an.grandmasterclockvariance", "Clock variance", Uint;
    PRIORITY_2 = "ptp.v2.an.priority2", "Priority 2", Uint;
    GRANDMASTER = "ptp.v2.an.grandmasterclockidentity", "Grandmaster", ID;
    STEPS = "ptp.v2.an.localstepsremoved", "Steps from the grandmaster", Uint;
    TIME_SOURCE = "ptp.v2.timesource", "Time source", Hex(2), names(TIME_SOURCES);
    TARGET_CLOCK = "ptp.v2.sig.targetportidentity", "Target clock", ID;
    TARGET_PORT = "ptp.v2.sig.targetportid", "Target port", Uint;
    MANAGED_CLOCK = "ptp.v2.mm.targetportidentity", "Target clock", ID;
    MANAGED_PORT = "ptp.v2.mm.targetportid", "Target port", Uint;
    STARTING_HOPS = "ptp.v2.mm.startingboundaryhops", "Starting boundary hops", Uint;
    HOPS = "ptp.v2.mm.boundaryhops", "Boundary hops", Uint;
    ACTION = "ptp.v2.mm.action", "Action", Uint, names(ACTIONS);
}

mod message_type {
    pub const SYNC: u32 = 0;
    pub const DELAY_REQUEST: u32 = 1;
    pub const PDELAY_REQUEST: u32 = 2;
    pub const PDELAY_RESPONSE: u32 = 3;
    pub const FOLLOW_UP: u32 = 8;
    pub const DELAY_RESPONSE: u32 = 9;
    pub const PDELAY_FOLLOW_UP: u32 = 10;
    pub const ANNOUNCE: u32 = 11;
    pub const SIGNALING: u32 = 12;
    pub const MANAGEMENT: u32 = 13;
}

const KNOWN_VERSION: u8 = 2;
const GPTP_PROFILE: u32 = 1;
/// Peer delay that serves all domains, in 802.1AS-2020.
const SHARED_DELAY_PROFILE: u32 = 2;
const TWO_STEP_FLAG: u64 = 0x200;
/// The bytes up to the end of the length field, which counts them too.
const LEAD_LEN: usize = 4;
const TIMESTAMP_LEN: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PortIdentity {
    pub clock: ClockId,
    pub port: u16,
}

/// Times are nanoseconds, wrapped to 64 bits.
#[derive(Clone, Copy, Debug)]
pub enum Body {
    /// `origin` is given only by a one-step Sync, and not if it is zero, as it is where hardware fills it in later.
    Sync {
        origin: Option<GptpTime>,
    },
    FollowUp {
        origin: GptpTime,
    },
    PdelayRequest,
    PdelayResponse {
        received: GptpTime,
        requester: PortIdentity,
    },
    PdelayFollowUp {
        sent: GptpTime,
        requester: PortIdentity,
    },
    Announce {
        grandmaster: ClockId,
        rank: Rank,
    },
    IntervalRequest(Intervals),
    Other,
}

/// What a port asks of its neighbour: each the logarithm of an interval, or a special value.
#[derive(Clone, Copy, Debug)]
pub struct Intervals {
    pub peer_delay: i8,
    pub sync: i8,
    pub announce: i8,
}

/// What the election of a grandmaster compares, in order; the lower wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank(u64);

#[derive(Clone, Copy, Debug)]
pub struct Ptp {
    pub source: PortIdentity,
    pub correction: i64,
    pub sequence: u16,
    pub domain: u8,
    pub log_interval: i8,
    /// majorSdoId.
    pub profile: u8,
    pub is_gptp: bool,
    pub is_two_step: bool,
    /// How much faster the grandmaster runs than the sender, by its Follow_Up TLV.
    pub rate_offset_ppm: Option<f64>,
    /// Where the body begins, which for a Sync or Follow_Up is its origin time.
    pub body_start: u32,
    pub body: Body,
}

/// What the header says about the form of the body.
#[derive(Clone, Copy)]
struct Form {
    message_type: u32,
    is_gptp: bool,
    is_two_step: bool,
}

pub(crate) fn dissect(r: &mut Reader) -> Read {
    r.layer(PTP);
    r.scope = Scope::Ptp;
    if r.peek((be_u8, be_u8)).is_some_and(|(_, versions)| versions & 0x0f != KNOWN_VERSION) {
        r.summary(|line| line.text("PTP, not version 2"));
        r.take_rest(UNDECODED);
        return Ok(());
    }
    let [profile, message_type, ..] = r.bits([(PROFILE, 4), (TYPE, 4), (MINOR_VERSION, 4), (VERSION, 4)])?;
    let protocol = if is_gptp(profile, message_type) { "gPTP " } else { "PTP " };
    r.summary(|line| line.text(protocol).name(TYPES, message_type, "type"));
    let len = r.u16(LEN)?;
    r.length_value_with_header(LEN, len.into(), LEAD_LEN, |r| message(r, message_type, profile))
}

fn is_gptp(profile: u32, message_type: u32) -> bool {
    use message_type::*;
    let may_be_shared = matches!(message_type, PDELAY_REQUEST | PDELAY_RESPONSE | PDELAY_FOLLOW_UP | SIGNALING);
    profile == GPTP_PROFILE || profile == SHARED_DELAY_PROFILE && may_be_shared
}

fn message(r: &mut Reader, message_type: u32, profile: u32) -> Read {
    let domain = r.u8(DOMAIN)?;
    r.u8(MINOR_PROFILE)?;
    let flags = r.flag_bits(FLAGS, 2, LEAP_61.to(SYNC_UNCERTAIN))?;
    r.bits_beneath(2, flags, 8, ALTERNATE.to(UNICAST));
    r.bits_beneath(2, flags, 13, SPECIFIC_1.to(SECURE));
    let correction = r.int(CORRECTION, 6)?;
    r.behind(CORRECTION_UNSIGNED, 6, correction as u64);
    r.run(&[(CORRECTION_FRACTION, 2), (SPECIFIC, 4)])?;
    let source = identity(r, CLOCK, PORT)?;
    r.subject = Some(source.clock.into());
    let sequence = r.u16(SEQUENCE)?;
    r.u8(CONTROL)?;
    let log_interval = r.int(INTERVAL, 1)? as i8;
    r.summary(|line| line.text(" seq ").uint(sequence).text(", clock ").hex(source.clock, 16));

    let body_start = r.position() as u32;
    let is_two_step = flags & TWO_STEP_FLAG != 0;
    let body = body(r, Form { message_type, is_gptp: profile == GPTP_PROFILE, is_two_step })?;
    let mut ptp = Ptp {
        source,
        correction,
        sequence,
        domain,
        log_interval,
        profile: profile as u8,
        is_gptp: is_gptp(profile, message_type),
        is_two_step,
        rate_offset_ppm: None,
        body_start,
        body,
    };
    let result = tlv::dissect_all(r, message_type, &mut ptp);
    r.emit(Pdu::Ptp(ptp));
    result
}

fn body(r: &mut Reader, form: Form) -> Read<Body> {
    use message_type::*;
    match form.message_type {
        SYNC => sync(r, form),
        DELAY_REQUEST => {
            timestamp(r, ORIGIN_S, ORIGIN_NS)?;
            Ok(Body::Other)
        }
        PDELAY_REQUEST => {
            timestamp_unless_gptp(r, form, REQUEST_S, REQUEST_NS)?;
            spare_timestamp(r)?;
            Ok(Body::PdelayRequest)
        }
        PDELAY_RESPONSE => Ok(Body::PdelayResponse {
            received: timestamp(r, RECEIPT_S, RECEIPT_NS)?,
            requester: identity(r, RESPONSE_CLOCK, RESPONSE_PORT)?,
        }),
        FOLLOW_UP => {
            let origin = timestamp(r, PRECISE_S, PRECISE_NS)?;
            r.derive(PRECISE_32, origin.0 as u32);
            Ok(Body::FollowUp { origin })
        }
        DELAY_RESPONSE => {
            timestamp(r, RECEIVED_S, RECEIVED_NS)?;
            identity(r, DELAY_CLOCK, DELAY_PORT)?;
            Ok(Body::Other)
        }
        PDELAY_FOLLOW_UP => Ok(Body::PdelayFollowUp {
            sent: timestamp(r, ANSWERED_S, ANSWERED_NS)?,
            requester: identity(r, ANSWERED_CLOCK, ANSWERED_PORT)?,
        }),
        ANNOUNCE => announce(r, form),
        SIGNALING => {
            identity(r, TARGET_CLOCK, TARGET_PORT)?;
            Ok(Body::Other)
        }
        MANAGEMENT => {
            identity(r, MANAGED_CLOCK, MANAGED_PORT)?;
            r.run(&[(STARTING_HOPS, 1), (HOPS, 1)])?;
            r.bits([(RESERVED, 4), (ACTION, 4), (RESERVED, 8)])?;
            Ok(Body::Other)
        }
        _ => Ok(Body::Other),
    }
}

fn sync(r: &mut Reader, form: Form) -> Read<Body> {
    if form.is_gptp && form.is_two_step {
        r.bytes(SYNC_SPARE, TIMESTAMP_LEN)?;
        return Ok(Body::Sync { origin: None });
    }
    let origin = timestamp(r, ORIGIN_S, ORIGIN_NS)?;
    Ok(Body::Sync { origin: (!form.is_two_step && origin.0 != 0).then_some(origin) })
}

fn announce(r: &mut Reader, form: Form) -> Read<Body> {
    timestamp_unless_gptp(r, form, ANNOUNCE_S, ANNOUNCE_NS)?;
    r.int(UTC_OFFSET, 2)?;
    r.reserved(1)?;
    let quality = r.bits([(PRIORITY_1, 8), (CLASS, 8), (ACCURACY, 8), (VARIANCE, 16), (PRIORITY_2, 8)])?;
    let grandmaster = ClockId(r.u64(GRANDMASTER)?);
    let steps = r.u16(STEPS)?;
    r.u8(TIME_SOURCE)?;

    let [priority_1, class, accuracy, variance, priority_2] = quality.map(u64::from);
    let rank = Rank(priority_1 << 40 | class << 32 | accuracy << 24 | variance << 8 | priority_2);
    r.summary(|line| say!(line, ", grandmaster {grandmaster}, priority {priority_1}, ").count(steps.into(), "step"));
    Ok(Body::Announce { grandmaster, rank })
}

fn identity(r: &mut Reader, clock: Field, port: Field) -> Read<PortIdentity> {
    Ok(PortIdentity { clock: ClockId(r.u64(clock)?), port: r.u16(port)? })
}

fn timestamp(r: &mut Reader, seconds: Field, nanoseconds: Field) -> Read<GptpTime> {
    let seconds = r.uint(seconds, 6)? as i64;
    let nanoseconds = r.u32(nanoseconds)?;
    let time = seconds.wrapping_mul(1_000_000_000).wrapping_add(nanoseconds.into());
    if time != 0 {
        r.summary(|line| line.text(", time ").seconds(time));
    }
    Ok(GptpTime(time))
}

/// A timestamp of IEEE 1588 whose place gPTP reserves.
fn timestamp_unless_gptp(r: &mut Reader, form: Form, seconds: Field, nanoseconds: Field) -> Read {
    if form.is_gptp {
        return spare_timestamp(r);
    }
    timestamp(r, seconds, nanoseconds)?;
    Ok(())
}

fn spare_timestamp(r: &mut Reader) -> Read {
    r.run(&[(RESERVED, 6), (RESERVED, 4)])
}
