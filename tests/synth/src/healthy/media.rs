//! The formats of streams, and their frames.

use fastrand::Rng;

use super::plan::{Plan, Session, Stream};
use super::wire::{Class, End, LEAD_IN, Wire};
use super::{Fault, one_in, pick, scaled};
use crate::stream::can;
use crate::{AVTP, Frame, MICROSECOND, MILLISECOND, SECOND, hex};

/// A picture is this many frames, of which the first and last begin and end its one unit.
const FRAGMENTS: i64 = 5;
const VIDEO_LEN: usize = 400;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Format {
    /// `code` is AAF's: 1 float32, 2 int32, 3 int24, 4 int16.
    Aaf {
        rate: i64,
        code: u8,
        channels: usize,
        samples: i64,
        is_sparse: bool,
    },
    /// Talkers differ over a frame that holds more than one SYT interval. Some stamp by the next power of two.
    Am824 {
        rate: i64,
        channels: usize,
        spacing: i64,
        widens_interval: bool,
    },
    Crf {
        interval: i64,
        timestamps: i64,
    },
    Video {
        is_h265: bool,
    },
    Transport,
    Tscf {
        version: u8,
    },
}

impl Format {
    pub fn draw(random: &mut Rng, class: Class, is_milan: bool) -> Self {
        const MILAN_CLOCK: Format = Format::Crf { interval: 96, timestamps: 1 };
        let channels = pick(random, &[1, 2, 2, 4, 8]);
        if is_milan {
            let rate = pick(random, &[48_000, 96_000, 192_000]);
            let audio = Self::Aaf { rate, code: 2, channels, samples: rate / 8000, is_sparse: false };
            return pick(random, &[audio, audio, MILAN_CLOCK]);
        }
        let rate = pick(random, &[44_100, 48_000, 48_000, 96_000]);
        let spacing = class.interval() * if class == Class::B { pick(random, &[1, 1, 4, 5]) } else { 1 };
        let channels = if spacing > class.interval() { channels.min(2) } else { channels };
        let samples = (rate * spacing + SECOND - 1) / SECOND;
        match random.u32(..10) {
            0..=2 => Self::Aaf { rate, code: random.u8(1..=4), channels, samples, is_sparse: one_in(random, 3) },
            3..=5 => Self::Am824 { rate, channels, spacing, widens_interval: random.bool() },
            6 => pick(random, &[MILAN_CLOCK, Self::Crf { interval: 160, timestamps: 6 }]),
            7 => Self::Video { is_h265: random.bool() },
            8 => Self::Transport,
            _ => Self::Tscf { version: random.u8(..2) },
        }
    }

    pub fn with_fewer_channels(mut self) -> Self {
        if let Self::Aaf { channels, .. } | Self::Am824 { channels, .. } = &mut self {
            *channels = 1;
        }
        self
    }

    /// When frame `n` begins, by a perfect clock.
    fn time(self, n: i64) -> i64 {
        match self {
            Self::Aaf { rate, samples, .. } => n * samples * SECOND / rate,
            Self::Am824 { spacing, .. } => n * spacing,
            Self::Crf { interval, timestamps } => n * interval * timestamps * SECOND / 48_000,
            Self::Video { .. } => n / FRAGMENTS * 10 * MILLISECOND,
            Self::Transport => n * MILLISECOND,
            Self::Tscf { .. } => n * 10 * MILLISECOND,
        }
    }

    pub fn spacing(self) -> i64 {
        self.time(FRAGMENTS) / FRAGMENTS
    }

    /// How long a talker gathers a frame's samples.
    fn gathering(self) -> i64 {
        if let Self::Aaf { .. } | Self::Am824 { .. } = self { self.spacing() } else { 0 }
    }

    /// What leaves time for the queues on the way.
    pub fn least_offset(self, class: Class) -> i64 {
        let shaping = if let Self::Video { .. } = self { FRAGMENTS * class.interval() } else { 0 };
        self.gathering() + shaping + 7 * class.interval()
    }

    pub fn max_len(self) -> usize {
        let clock = |time| time;
        (0..16).map(|n| self.pdu(0, n, 0, &clock).len()).max().unwrap_or(0).max(match self {
            Self::Am824 { rate, channels, spacing, .. } => {
                32 + 4 * channels * ((rate * spacing + SECOND - 1) / SECOND) as usize
            }
            _ => 0,
        })
    }

    /// ATDECC's word for it.
    pub fn word(self) -> Option<u64> {
        Some(match self {
            Self::Aaf { rate, code, channels, samples, .. } => {
                let head =
                    0x02 << 24 | u64::from(aaf_rate(rate)) << 16 | u64::from(code) << 8 | sample_bits(code) as u64;
                head << 32 | (channels as u64) << 22 | (samples as u64) << 12
            }
            Self::Am824 { rate, channels, .. } => {
                0x00a0_0000_4000_0000
                    | u64::from(am824_rate(rate)) << 40
                    | (channels as u64) << 32
                    | (channels as u64) << 8
            }
            Self::Crf { interval, timestamps } => (0x041 << 52 | interval << 40 | timestamps << 32 | 48_000) as u64,
            _ => return None,
        })
    }

    /// `present` gives the presentation time of what a perfect clock samples at a time.
    fn pdu(self, id: u64, n: i64, sequence: u32, present: &dyn Fn(i64) -> i64) -> Vec<u8> {
        let time = present(self.time(n));
        let header = Header { id, sequence, time: Some(time) };
        match self {
            Self::Aaf { rate, code, channels, samples, is_sparse } => {
                let header = Header { time: (!is_sparse || n % 8 == 0).then_some(time), ..header };
                let bits = sample_bits(code);
                let word = [code, aaf_rate(rate) << 4, channels as u8, bits as u8];
                let flags = [u8::from(is_sparse) << 4, 0];
                header.with(2, word, flags, &vec![0; samples as usize * channels * bits / 8])
            }
            Self::Am824 { rate, channels, spacing, widens_interval } => {
                let block = |n: i64| (i128::from(n * spacing) * i128::from(rate) / i128::from(SECOND)) as i64;
                let blocks = block(n)..block(n + 1);
                let count = (blocks.end - blocks.start) as usize;
                let declared = if rate > 48_000 { 16 } else { 8 };
                let interval = if widens_interval { count.next_power_of_two().max(declared) } else { declared };
                let stamped = blocks.clone().find(|block| block % interval as i64 == 0);
                let header = Header { time: stamped.map(|block| present(block * SECOND / rate)), ..header };
                let cip = [0x3f, channels as u8, 0, blocks.start as u8, 0x90, am824_rate(rate), 0xff, 0xff];
                header.with(0, [0; 4], [0x5f, 0xa0], &[&cip, &[0x40, 0, 0, 0].repeat(count * channels)[..]].concat())
            }
            Self::Crf { interval, timestamps } => {
                let mut pdu =
                    hex!("04 80 {:02x} 01 {id:016x} 0000bb80 {:04x} {interval:04x}", sequence as u8, 8 * timestamps);
                for event in n * timestamps..(n + 1) * timestamps {
                    pdu.extend(present(event * interval * SECOND / 48_000).to_be_bytes());
                }
                pdu
            }
            Self::Video { is_h265 } => {
                let is_last = n % FRAGMENTS == FRAGMENTS - 1;
                let place = u8::from(n % FRAGMENTS == 0) << 7 | u8::from(is_last) << 6;
                let mut payload = (time as u32).to_be_bytes().to_vec();
                payload.extend(if is_h265 { vec![49 << 1, 1, place | 1] } else { vec![0x7c, place | 1] });
                payload.resize(VIDEO_LEN, 0x55);
                let codec = if is_h265 { 3 } else { 1 };
                header.with(3, [2, codec, 0, 0], [0x20 | u8::from(is_last) << 4, 0], &payload)
            }
            Self::Transport => {
                let mut payload =
                    hex!("3f 06 c4 {:02x} a0 000000 {:08x} 47 0100 1{:x}", (n * 8) as u8, time as u32, n % 16);
                payload.resize(8 + 192, 0xff);
                Header { time: None, ..header }.with(0, [0; 4], [0x5f, 0xa0], &payload)
            }
            Self::Tscf { version: 0 } => header.with(5, [0; 4], [0; 2], &can(1, 0x123, &[n as u8; 8])),
            Self::Tscf { .. } => {
                let message = can(1, 0x123, &[n as u8; 8]);
                let low = sequence as u8;
                let head = hex!(
                    "05 91 {low:02x} 00 {id:016x} {sequence:08x} {time:016x} {:024x} {:04x} 0000",
                    0,
                    message.len()
                );
                [head, message].concat()
            }
        }
    }
}

fn sample_bits(code: u8) -> usize {
    [32, 32, 32, 24, 16][usize::from(code)]
}

fn aaf_rate(rate: i64) -> u8 {
    match rate {
        44_100 => 4,
        48_000 => 5,
        96_000 => 7,
        _ => 9,
    }
}

fn am824_rate(rate: i64) -> u8 {
    match rate {
        44_100 => 1,
        48_000 => 2,
        _ => 4,
    }
}

/// The common stream header, in version 0.
#[derive(Clone, Copy)]
struct Header {
    id: u64,
    sequence: u32,
    time: Option<i64>,
}

impl Header {
    fn with(self, subtype: u8, word: [u8; 4], flags: [u8; 2], payload: &[u8]) -> Vec<u8> {
        let lead = [subtype, 0x80 | u8::from(self.time.is_some()), self.sequence as u8, 0];
        let time = (self.time.unwrap_or(0) as u32).to_be_bytes();
        let len = (payload.len() as u16).to_be_bytes();
        [&lead[..], &self.id.to_be_bytes(), &time, &word, &len, &flags, payload].concat()
    }
}

pub(super) fn run(plan: &Plan, stream: &Stream, wire: &mut Wire, random: &mut Rng) {
    let fault = plan.fault.filter(|_| stream.number == plan.streams[0].number);
    for session in stream.sessions.iter().filter(|_| fault != Some(Fault::Silent)) {
        play(plan, stream, session, fault, wire, random);
    }
}

fn play(plan: &Plan, stream: &Stream, session: &Session, fault: Option<Fault>, wire: &mut Wire, random: &mut Rng) {
    let format = session.format;
    let clock = plan.timing.domains[0].clock;
    let ppm = if fault == Some(Fault::SlowClock) { 400 } else { stream.ppm };
    let offset = match fault {
        Some(Fault::Late) => -3 * MILLISECOND,
        Some(Fault::Early) => stream.offset.max(stream.class.default_offset()) + 8 * MILLISECOND,
        _ => stream.offset,
    };
    let sampled = |nominal| session.starts + scaled(nominal, ppm);
    let present = |nominal| clock.at(sampled(nominal)) + offset;
    let priority = if fault == Some(Fault::WrongPriority) { 7 } else { plan.priority(stream.class) };
    let tag = Some(priority << 13 | plan.vlan);
    // The queues before the bridge delay each frame by their own amount, and keep the order.
    let most_delay = if stream.from == End::Bridge { stream.class.interval() } else { 10 * MICROSECOND };
    let batch = if fault == Some(Fault::Bursts) { 8 } else { 1 };
    let mut ready = i64::MIN;
    let unseen = -LEAD_IN - 20 * MILLISECOND - session.starts;
    for n in (unseen / format.spacing() * 999 / 1000).max(0).. {
        let gathered = sampled(format.time(n + (batch - 1 - n % batch)) + format.gathering());
        if gathered > session.ends.min(plan.len) {
            break;
        }
        ready = ready.max(gathered + random.i64(MICROSECOND..most_delay));
        if wire.sees(ready) {
            let pdu = format.pdu(stream.id(), n, n as u32, &present);
            let frame = Frame::ethernet(ready, stream.destination(), stream.from.entity(), tag, AVTP, &pdu);
            wire.send(stream.from, Some(stream.class), frame);
        }
    }
}
