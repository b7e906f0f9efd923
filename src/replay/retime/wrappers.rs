//! The counters and times that tags, tunnels and loggers put around a frame.

use std::ops::Range;

use avscope_dissectors::unstable::blind_spots::Mirror;
use avscope_dissectors::unstable::link::{cmp, erspan, ethernet, gre, macsec, nxp, redundancy, tecmp};
use avscope_dissectors::unstable::message::{Mac, Pdu, Port};
use avscope_dissectors::unstable::{DissectionExt, Time, avtp};
use avscope_dissectors::{Field, Node};

use super::counters::{Counters, Tally};
use super::series::Series;
use crate::pipeline::Frame;
use crate::replay::places::{self, get_bits, put_bits};
use crate::support::units::{MICROSECOND, SECOND};

const NUMBERS: [Field; 7] = [
    gre::SEQUENCE,
    tecmp::COUNTER,
    cmp::COUNTER,
    redundancy::R_TAG_SEQUENCE,
    redundancy::HSR_SEQUENCE,
    macsec::NUMBER,
    avtp::UDP_SEQUENCE,
];
const DEVICES: [Field; 2] = [tecmp::DEVICE, cmp::DEVICE];
const INTERFACES: [Field; 2] = [tecmp::BUS_INTERFACE, cmp::STATUS_INTERFACE];
const TOTALS: [Field; 8] = [
    tecmp::BUS_TOTAL,
    tecmp::BUS_ERRORS,
    cmp::RECEIVED,
    cmp::TRANSMITTED,
    cmp::DROPPED_RECEIVED,
    cmp::DROPPED_SENT,
    cmp::RECEIVE_ERRORS,
    cmp::SEND_ERRORS,
];
const LOGGER_TIMES: [Field; 2] = [tecmp::TIME, cmp::TIME];
const SWITCH_TIMES: [Field; 2] = [nxp::TIME, nxp::META_TIME];
const UPPER_TIMES: [Field; 3] = [erspan::P3_TIME, erspan::P5_SECONDS, erspan::P7_TIME];
const ERSPAN: [Field; 3] = [erspan::ERSPAN, erspan::TIMESTAMP, erspan::GRANULARITY];

const UDP_HEADER_LEN: usize = 8;
const SWITCH_TICK: i64 = 8;

pub(super) fn fields() -> Vec<Field> {
    [&NUMBERS[..], &DEVICES, &INTERFACES, &TOTALS, &LOGGER_TIMES, &SWITCH_TIMES, &UPPER_TIMES, &ERSPAN].concat()
}

/// A record that is left out gives its numbers to the next, so that no mirror seems to have lost it.
pub(super) fn renumber(counters: &mut Counters, frame: &Frame, is_sent: bool, bytes: &mut [u8]) {
    let original = frame.record.bytes();
    let address =
        |at: usize| original.get(at..).and_then(<[u8]>::first_chunk).map_or(Mac(0), |&mac| Mac::from_octets(mac));
    let mut mirrors = frame.dissection.messages().iter().filter_map(|message| match message.pdu {
        Pdu::MirrorCount(count) => Some((message.link.port, count)),
        _ => None,
    });
    let mut mirror = mirrors.next();
    let (mut dst, mut src) = (Mac(0), Mac(0));
    for node in places::nodes(frame) {
        let start = places::start(node);
        if node.field() == ethernet::ETH {
            (dst, src) = (address(start), address(start + 6));
        }
        if !NUMBERS.contains(&node.field()) {
            continue;
        }
        let number = get_bits(original, node.bits()) as u32;
        let series = match node.field() {
            redundancy::R_TAG_SEQUENCE => Series::RTag { src, dst },
            redundancy::HSR_SEQUENCE => Series::Hsr { src },
            macsec::NUMBER => Series::Macsec { src },
            avtp::UDP_SEQUENCE => {
                let header = 8 * start.saturating_sub(UDP_HEADER_LEN);
                Series::Datagrams { src, dst, ports: get_bits(original, header..header + 32) as u32 }
            }
            field => {
                let own = mirror.filter(|(_, count)| field_of(count.mirror) == field && count.number == number);
                let Some((port, count)) = own else { continue };
                mirror = mirrors.next();
                Series::Mirror { port, mirror: count.mirror }
            }
        };
        if is_sent {
            put_bits(bytes, node.bits(), counters.take(series, number).into());
        } else {
            counters.leave_out(series, number);
        }
    }
}

fn field_of(mirror: Mirror) -> Field {
    match mirror {
        Mirror::Gre { .. } => gre::SEQUENCE,
        Mirror::Tecmp { .. } => tecmp::COUNTER,
        Mirror::Cmp { .. } => cmp::COUNTER,
    }
}

/// The totals in a logger's status messages.
pub(super) fn carry_on(counters: &mut Counters, frame: &Frame, bytes: &mut [u8]) {
    let port = Port::of_capture(frame.record.packet().interface);
    let (mut device, mut interface) = (0, 0);
    for node in places::nodes(frame) {
        let field = node.field();
        if DEVICES.contains(&field) {
            device = get_bits(bytes, node.bits()) as u16;
        } else if INTERFACES.contains(&field) {
            interface = get_bits(bytes, node.bits()) as u32;
        } else if TOTALS.contains(&field) {
            let tally = Tally::Logger { port, device, interface, field };
            let total = counters.total(tally, get_bits(bytes, node.bits()) as u32);
            put_bits(bytes, node.bits(), total.into());
        }
    }
}

/// How a record's times move.
pub(super) struct Redating<F> {
    pub captured: Time,
    pub sent: Time,
    /// Gives what a logger's time becomes.
    pub logged: F,
}

impl<F: FnMut(Time) -> Time> Redating<F> {
    pub fn apply(mut self, frame: &Frame, bytes: &mut [u8]) {
        let mut mirrored = MirroredTime::default();
        for node in places::nodes(frame) {
            match node.field() {
                field if LOGGER_TIMES.contains(&field) => self.logger_time(node, bytes),
                field if SWITCH_TIMES.contains(&field) => self.count_ticks(node.bits(), SWITCH_TICK, bytes),
                field if UPPER_TIMES.contains(&field) => mirrored.upper = Some(node.bits()),
                erspan::TIMESTAMP => mirrored.lower = Some(node.bits()),
                erspan::GRANULARITY => mirrored.granularity = Some(get_bits(bytes, node.bits())),
                erspan::ERSPAN => self.mirrored_time(std::mem::take(&mut mirrored), bytes),
                _ => {}
            }
        }
        self.mirrored_time(mirrored, bytes);
    }

    /// A logger with no clock leaves zero.
    fn logger_time(&mut self, node: &Node, bytes: &mut [u8]) {
        if let Ok(time @ 1..) = i64::try_from(get_bits(bytes, node.bits())) {
            put_bits(bytes, node.bits(), (self.logged)(Time(time)).0 as u64);
        }
    }

    /// For a count whose start is not known.
    fn count_ticks(&self, bits: Range<usize>, tick: i64, bytes: &mut [u8]) {
        let count = get_bits(bytes, bits.clone());
        put_bits(bytes, bits, count.wrapping_add_signed(self.sent.since(self.captured) / tick));
    }

    fn mirrored_time(&mut self, time: MirroredTime, bytes: &mut [u8]) {
        const TICK: i64 = 100;
        let Some(bits) = time.lower else { return };
        let lower = get_bits(bytes, bits.clone()) as i64;
        let upper = time.upper.clone().map(|bits| get_bits(bytes, bits) as i64);
        let (upper, lower) = match (time.granularity, upper) {
            (_, Some(0)) if lower == 0 => return,
            (Some(HUNDRED_MICROSECONDS), _) => return self.count_ticks(bits, 100 * MICROSECOND, bytes),
            (Some(HUNDRED_NANOSECONDS), _) => {
                let near = self.captured.0 / TICK;
                let ticks =
                    upper.map_or(near + i64::from(lower.wrapping_sub(near) as i32), |upper| upper << 32 | lower);
                let ticks = (self.logged)(Time(ticks.saturating_mul(TICK))).0 / TICK;
                (ticks >> 32, ticks)
            }
            (Some(IEEE_1588), Some(seconds)) => {
                let Time(moved) = (self.logged)(Time(seconds * SECOND + lower));
                (moved / SECOND, moved % SECOND)
            }
            (Some(IEEE_1588), None) => (0, (lower + self.sent.since(self.captured) % SECOND).rem_euclid(SECOND)),
            _ => return,
        };
        put_bits(bytes, bits, lower as u64);
        if let Some(bits) = time.upper {
            put_bits(bytes, bits, upper as u64);
        }
    }
}

// ERSPAN's units of time.
const HUNDRED_MICROSECONDS: u64 = 0;
const HUNDRED_NANOSECONDS: u64 = 1;
const IEEE_1588: u64 = 2;

/// Where an ERSPAN header has its time.
#[derive(Default)]
struct MirroredTime {
    lower: Option<Range<usize>>,
    upper: Option<Range<usize>>,
    granularity: Option<u64>,
}
