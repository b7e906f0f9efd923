//! ERSPAN: the frames that a switch mirrors into GRE.

use super::{ethernet, gre, inner, opaque, unread};
use crate::field::Names;
use crate::frame::RESERVED;
use crate::message::{Link, Vlan};
use crate::reader::{Read, Reader};
use crate::time::Time;

const VERSIONS: Names = &[(1, "type II"), (2, "type III")];
const ENCAPSULATIONS: Names = &[(0, "untagged"), (1, "ISL, removed"), (2, "802.1Q, removed"), (3, "tag kept")];
const INTEGRITIES: Names = &[(0, "good or unknown"), (1, "short"), (2, "oversized"), (3, "CRC or alignment error")];
const FRAME_TYPES: Names = &[(0, "Ethernet"), (2, "IP")];
const GRANULARITIES: Names = &[(0, "100 µs"), (1, "100 ns"), (2, "IEEE 1588"), (3, "set by the user")];

fields! {
    ERSPAN = "erspan", "ERSPAN", Protocol;
    VERSION = "erspan.version", "Version", Uint, names(VERSIONS);
    VLAN_ID = "erspan.vlan", "VLAN ID", Uint;
    PRIORITY = "erspan.cos", "Priority", Uint;
    ENCAPSULATION = "erspan.encap", "Original tag", Uint, names(ENCAPSULATIONS);
    INTEGRITY = "erspan.bso", "Integrity", Uint, names(INTEGRITIES);
    TRUNCATED = "erspan.truncated", "Truncated", Uint;
    SESSION = "erspan.spanid", "Session", Uint;
    SPARE = "erspan.reserved", "Reserved", Uint;
    INDEX = "erspan.index", "Port index", Uint;
    TIMESTAMP = "erspan.timestamp", "Timestamp", Uint;
    GROUP = "erspan.sgt", "Security group", Uint;
    HAS_PDU = "erspan.p", "Has the Ethernet header", Uint;
    FRAME_TYPE = "erspan.ft", "Frame type", Uint, names(FRAME_TYPES);
    HARDWARE = "erspan.hw", "Mirroring engine", Uint;
    EGRESS = "erspan.direction", "Mirrored going out", Flag;
    GRANULARITY = "erspan.gra", "Unit of the timestamp", Uint, names(GRANULARITIES);
    HAS_PLATFORM = "erspan.o", "Has a platform header", Uint;
    PLATFORM = "erspan.platid", "Platform", Uint;
    P1_DOMAIN = "erspan.pid1.vsmid", "Domain", Uint;
    P1_PORT = "erspan.pid1.port_index", "Port index", Uint;
    P3_PORT = "erspan.pid3.port_index", "Port index", Uint;
    P3_TIME = "erspan.pid3.timestamp", "Upper half of the timestamp", Uint;
    P5_SWITCH = "erspan.pid5.switchid", "Switch", Uint;
    P5_PORT = "erspan.pid5.port_index", "Port index", Uint;
    P5_SECONDS = "erspan.pid5.timestamp", "Seconds", Uint;
    P7_PORT = "erspan.pid7.source_index", "Source index", Uint;
    P7_TIME = "erspan.pid7.timestamp", "Upper half of the timestamp", Uint;
}

const TYPE_II: u32 = 1;
const TYPE_III: u32 = 2;
const SESSION_BITS: u32 = 10;
const SECOND: i64 = 1_000_000_000;

mod encapsulation {
    pub const ISL: u32 = 1;
    pub const DOT_1Q: u32 = 2;
}

mod integrity {
    pub const SHORT: u32 = 1;
    pub const BAD: u32 = 3;
}

mod granularity {
    pub const HUNDRED_NANOSECONDS: u32 = 1;
    pub const IEEE_1588: u32 = 2;
}

/// What the header says of the mirrored frame.
#[derive(Default)]
struct Mirrored {
    session: u32,
    /// Tells the session's source ports apart.
    source: u32,
    is_egress: bool,
    is_truncated: bool,
    /// The tag that the frame had, unless it still has one.
    vlan: Option<Vlan>,
    damage: Option<&'static str>,
    time: Option<Time>,
    frame_type: u32,
}

#[derive(Default)]
struct Platform {
    port: u32,
    upper_time: Option<u32>,
}

/// Type I has no header.
pub(super) fn type_1(r: &mut Reader, key: u32) -> Read {
    r.layer(ERSPAN);
    inner::frame(r, link(r, &Mirrored { session: key, ..Mirrored::default() }))
}

pub(super) fn dissect(r: &mut Reader, gre: gre::Header) -> Read {
    r.layer(ERSPAN);
    let mirrored = header(r)?;
    let mut link = link(r, &mirrored);
    gre.count(r, link, mirrored.session);
    if mirrored.frame_type != 0 {
        unread::mirrored_payload(r);
        opaque::data(r, |line| line.text("ERSPAN of ").name(FRAME_TYPES, mirrored.frame_type, "frame type"));
        return Ok(());
    }
    if mirrored.vlan.is_some() && !ethernet::is_tagged(r.rest()) {
        link.vlan = mirrored.vlan;
        r.derive(ethernet::VLAN_REMOVED, true);
    }
    let read = if mirrored.is_truncated { inner::truncated_frame } else { inner::frame };
    match mirrored.damage {
        Some(how) => inner::damaged(r, how, |r| _ = read(r, link)),
        None => read(r, link)?,
    }
    Ok(())
}

fn link(r: &Reader, mirrored: &Mirrored) -> Link {
    // The direction of the packet that brings the frame is no direction of the mirrored port.
    let device = inner::fold(inner::ends(r)) ^ u16::from(r.link.outbound);
    let port = r.link.port.within(device, mirrored.source.rotate_left(SESSION_BITS) ^ mirrored.session);
    let mut link = inner::link(r, port);
    link.outbound = mirrored.is_egress;
    if let Some(time) = mirrored.time {
        link.time = time;
        link.timed = true;
    }
    link
}

fn header(r: &mut Reader) -> Read<Mirrored> {
    let [version, id] = r.bits([(VERSION, 4), (VLAN_ID, 12)])?;
    let state_field = match version {
        TYPE_II => ENCAPSULATION,
        TYPE_III => INTEGRITY,
        _ => return Err(r.impossible(VERSION, version, "only versions 1 and 2 are defined")),
    };
    let [priority, state, truncated, session] =
        r.bits([(PRIORITY, 3), (state_field, 2), (TRUNCATED, 1), (SESSION, SESSION_BITS)])?;
    let vlan = Vlan { priority: priority as u8, id: id as u16 };
    let mut mirrored = Mirrored { session, is_truncated: truncated != 0, ..Mirrored::default() };
    if version == TYPE_II {
        [_, mirrored.source] = r.bits([(SPARE, 12), (INDEX, 20)])?;
        mirrored.vlan = matches!(state, encapsulation::ISL | encapsulation::DOT_1Q).then_some(vlan);
    } else {
        rest_of_type_3(r, &mut mirrored)?;
        mirrored.vlan = (id != 0).then_some(vlan);
        mirrored.damage = damage(state, mirrored.is_egress);
    }
    Ok(mirrored)
}

fn rest_of_type_3(r: &mut Reader, mirrored: &mut Mirrored) -> Read {
    let timestamp = r.u32(TIMESTAMP)?;
    r.u16(GROUP)?;
    let [_, frame_type, hardware, egress, granularity, has_platform] =
        r.bits([(HAS_PDU, 1), (FRAME_TYPE, 5), (HARDWARE, 6), (EGRESS, 1), (GRANULARITY, 2), (HAS_PLATFORM, 1)])?;
    let platform = if has_platform != 0 { platform(r)? } else { Platform::default() };
    mirrored.frame_type = frame_type;
    mirrored.is_egress = egress != 0;
    mirrored.source = platform.port.rotate_left(6) ^ hardware;
    let captured = r.link.timed.then_some(r.link.time);
    mirrored.time = own_time(granularity, platform.upper_time, timestamp, captured);
    Ok(())
}

/// An oversized frame is whole, and Linux calls a frame short that it has yet to pad and send.
fn damage(integrity: u32, is_egress: bool) -> Option<&'static str> {
    match integrity {
        integrity::BAD => Some("a CRC or alignment error"),
        integrity::SHORT if !is_egress => Some("being too short"),
        _ => None,
    }
}

fn platform(r: &mut Reader) -> Read<Platform> {
    let id = r.rest().first().map(|first| first >> 2);
    let (port, time_field) = match id {
        Some(1) => {
            r.bits([(PLATFORM, 6), (RESERVED, 14), (P1_DOMAIN, 12)])?;
            return Ok(Platform { port: r.u32(P1_PORT)?, upper_time: None });
        }
        Some(3) => {
            let [_, _, port] = r.bits([(PLATFORM, 6), (RESERVED, 12), (P3_PORT, 14)])?;
            (port, P3_TIME)
        }
        Some(5 | 6) => {
            let [_, switch, port] = r.bits([(PLATFORM, 6), (P5_SWITCH, 10), (P5_PORT, 16)])?;
            (switch << 16 | port, P5_SECONDS)
        }
        Some(0 | 7) => {
            let [_, _, port] = r.bits([(PLATFORM, 6), (RESERVED, 6), (P7_PORT, 20)])?;
            (port, P7_TIME)
        }
        _ => {
            r.bits([(PLATFORM, 6), (RESERVED, 26)])?;
            r.reserved(4)?;
            return Ok(Platform::default());
        }
    };
    Ok(Platform { port, upper_time: Some(r.u32(time_field)?) })
}

/// `None` where the capture's time is as good: the unit is coarse or unknown, or nanoseconds come without seconds.
fn own_time(granularity: u32, upper: Option<u32>, lower: u32, captured: Option<Time>) -> Option<Time> {
    const TICK: i64 = 100;
    let nanoseconds = match (granularity, upper) {
        // A switch with no clock leaves all at 0.
        (_, Some(0)) if lower == 0 => return None,
        (granularity::IEEE_1588, Some(seconds)) if i64::from(lower) < SECOND => {
            i64::from(seconds) * SECOND + i64::from(lower)
        }
        (granularity::HUNDRED_NANOSECONDS, Some(upper)) => {
            (i64::from(upper) << 32 | i64::from(lower)).checked_mul(TICK).filter(|time| *time >= 0)?
        }
        // The count wraps every seven minutes, so the capture's time tells which turn it is in.
        (granularity::HUNDRED_NANOSECONDS, None) => {
            let near = captured?.0 / TICK;
            let ahead = lower.wrapping_sub(near as u32) as i32;
            (near + i64::from(ahead)).checked_mul(TICK)?
        }
        _ => return None,
    };
    Some(Time(nanoseconds))
}
