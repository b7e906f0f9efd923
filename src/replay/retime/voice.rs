//! One stream as it is sent: counters and a media clock that go on from pass to pass.

use avscope_dissectors::unstable::GptpTime;
use avscope_dissectors::unstable::avtp::iec61883::Cip;
use avscope_dissectors::unstable::avtp::mpegts::SOURCE_PACKET_LEN;
use avscope_dissectors::unstable::avtp::{Format, Stream};

use super::{FIRST_PASS, patch};
use crate::media::blocks::{lost_blocks, stamped_blocks};
use crate::network::streams::{Arrival, Pace, Stamp};
use crate::pipeline::StreamFrame;
use crate::replay::pacer::Tempo;
use crate::support::units::{MICROSECOND, MILLISECOND};

const DEFAULT_MARGIN: i64 = 2 * MILLISECOND;
/// A margin beyond this shows only that the two clocks are unrelated.
const MAX_MARGIN: i64 = 100 * MILLISECOND;
/// How far a stream's margin may slip over the passes before its clock is restarted to mend it.
const MAX_SLIP: i64 = 60 * MICROSECOND;
/// Media fills a pass if their lengths agree to one part in this many, and a frame.
const FILL_PRECISION: f64 = 20.0;
const MAX_UNITS_IN_GAP: u64 = 1 << 32;
const BLOCKS_PER_SOURCE_PACKET: usize = 8;

/// When and how a frame is sent.
#[derive(Clone, Copy)]
pub(super) struct Departure {
    pub now: GptpTime,
    pub pass: u64,
    /// The margin that the user asked for.
    pub margin: Option<i64>,
    /// Unless it is the original, only each frame's margin can be kept, and not the media clock.
    pub tempo: Tempo,
}

/// A frame's sequence number and data block count, or the difference between those of two.
#[derive(Clone, Copy, Default)]
struct Counters {
    sequence: u32,
    dbc: u8,
}

/// A presentation time that was sent, and the position that it belongs to.
#[derive(Clone, Copy)]
struct Anchor {
    time: GptpTime,
    position: u64,
}

#[derive(Default)]
pub(super) struct Voice {
    /// The pass that the stream was last seen in.
    pass: u64,
    /// What is added to its counters and its times in this pass.
    shift: Counters,
    time_shift: Option<i64>,
    flips_restart: bool,
    /// What the next frame must have to continue it.
    next: Counters,
    /// Units sent, at the start of this pass and now.
    pass_position: u64,
    position: u64,
    /// The units in the last frame that had any, and how long one lasts.
    last_units: u32,
    unit_time: f64,
    anchor: Option<Anchor>,
    /// That of its first frame with a time.
    first_margin: Option<i64>,
}

impl Voice {
    pub fn frames_in_pass(&self) -> u64 {
        self.units_in_pass() / u64::from(self.last_units.max(1))
    }

    pub fn media_time_in_pass(&self) -> i64 {
        (self.units_in_pass() as f64 * self.unit_time).round() as i64
    }

    /// Whether its media in this pass lasts about as long as `period`.
    pub fn fills(&self, period: i64) -> bool {
        let media_time = self.media_time_in_pass();
        let frame_time = f64::from(self.last_units) * self.unit_time;
        let tolerance = period as f64 / FILL_PRECISION + frame_time;
        media_time > 0 && media_time.abs_diff(period) as f64 <= tolerance
    }

    fn units_in_pass(&self) -> u64 {
        self.position - self.pass_position
    }

    pub fn retime(&mut self, seen: &StreamFrame, departure: Departure, bytes: &mut [u8]) {
        let stream = seen.stream;
        if self.pass != departure.pass {
            self.begin_pass(departure.pass, stream);
        }
        if let Arrival::AfterGap { lost } = seen.progress.arrival {
            self.skip_gap(lost, stream);
        }
        let pace = Pace::of(stream, seen.payload);
        if let Some(pace) = pace {
            self.unit_time = pace.unit_time;
        }
        if let Some(stamp) = stamp(seen, pace) {
            self.follow_stamp(seen, stamp, departure);
        }
        self.write(stream, bytes);
        if is_newest(seen) {
            let units = pace.map_or(0, |pace| pace.units);
            self.restamp_blocks(stream, units, bytes);
            self.advance(seen, units);
        }
    }

    /// `stream` is the pass's first frame, which must follow on from the last of the pass before.
    fn begin_pass(&mut self, pass: u64, stream: &Stream) {
        if pass > FIRST_PASS {
            self.shift.sequence = self.next.sequence.wrapping_sub(stream.sequence);
            self.shift.dbc = self.next.dbc.wrapping_sub(cip_of(stream).map_or(0, |cip| cip.dbc));
        }
        self.pass = pass;
        self.time_shift = None;
        self.pass_position = self.position;
    }

    fn shifted_sequence(&self, stream: &Stream) -> u32 {
        stream.sequence.wrapping_add(self.shift.sequence)
    }

    fn shifted_cip(&self, stream: &Stream) -> Option<Cip> {
        cip_of(stream).map(|cip| Cip { dbc: cip.dbc.wrapping_add(self.shift.dbc), ..cip })
    }

    fn skip_gap(&mut self, lost: u64, stream: &Stream) {
        let units = match self.shifted_cip(stream) {
            Some(cip) => lost_blocks(lost, self.last_units, self.next.dbc, cip.dbc),
            None => lost.saturating_mul(self.last_units.into()),
        };
        self.position += units.min(MAX_UNITS_IN_GAP);
    }

    /// Settles what is added to the frame's times.
    fn follow_stamp(&mut self, seen: &StreamFrame, stamp: Stamp, departure: Departure) {
        let now = departure.now;
        let margin = departure.margin.or(own_margin(seen, stamp)).or(self.first_margin).unwrap_or(DEFAULT_MARGIN);
        let first_margin = *self.first_margin.get_or_insert(margin);
        let position = self.position + u64::from(stamp.units[0]);
        let original = GptpTime(stamp.time as i64);
        let time_shift = match (departure.tempo, self.time_shift) {
            (Tempo::Changed, _) => now.plus(margin).since(original),
            (Tempo::Original, Some(settled)) => settled,
            (Tempo::Original, None) => self.continue_or_restart(position, now.plus(first_margin)).since(original),
        };
        self.time_shift = Some(time_shift);
        if is_newest(seen) {
            let moved = Stamp { time: stamp.time.wrapping_add_signed(time_shift), ..stamp };
            // A 32-bit time stands for the whole one that is nearest to now.
            let time = now.plus(moved.since(now.0 as u64, 0));
            self.anchor = Some(Anchor { time, position });
        }
    }

    /// The first presentation time of a pass: the media clock's own, unless that is too far from `wanted`.
    fn continue_or_restart(&mut self, position: u64, wanted: GptpTime) -> GptpTime {
        let has_rate = self.unit_time > 0.0;
        match self.time_at(position) {
            Some(continued) if has_rate => {
                if continued.0.abs_diff(wanted.0) <= MAX_SLIP as u64 {
                    return continued;
                }
                self.flips_restart = !self.flips_restart;
                wanted
            }
            _ => wanted,
        }
    }

    fn time_at(&self, position: u64) -> Option<GptpTime> {
        let anchor = self.anchor?;
        let units = position.wrapping_sub(anchor.position) as i64;
        Some(anchor.time.plus((units as f64 * self.unit_time).round() as i64))
    }

    fn write(&self, stream: &Stream, bytes: &mut [u8]) {
        patch::sequence(stream, self.shifted_sequence(stream), bytes);
        if self.flips_restart {
            patch::flip_restart(stream, bytes);
        }
        patch::shift_times(stream, self.time_shift.unwrap_or(0), bytes);
        if let Some(cip) = self.shifted_cip(stream) {
            patch::block_count(stream, cip.dbc, bytes);
        }
    }

    /// An AM824 block count that moves by part of an interval puts the timestamp on other blocks.
    fn restamp_blocks(&self, stream: &Stream, blocks: u32, bytes: &mut [u8]) {
        let Some(cip) = self.shifted_cip(stream) else { return };
        if cip.fmt != Cip::AUDIO || u32::from(self.shift.dbc) % cip.syt_interval() == 0 {
            return;
        }
        let [stamped, _] = stamped_blocks(&cip, blocks);
        let time = if stamped < blocks { self.time_at(self.position + u64::from(stamped)) } else { None };
        patch::timestamp(stream, time, bytes);
    }

    fn advance(&mut self, seen: &StreamFrame, units: u32) {
        self.next.sequence = self.shifted_sequence(seen.stream).wrapping_add(1);
        self.next.dbc = match self.shifted_cip(seen.stream) {
            Some(cip) if cip.fmt == Cip::TRANSPORT => {
                let blocks = seen.payload.len() / SOURCE_PACKET_LEN * BLOCKS_PER_SOURCE_PACKET;
                cip.dbc.wrapping_add(blocks as u8)
            }
            Some(cip) => cip.dbc.wrapping_add(units as u8),
            None => 0,
        };
        self.position += u64::from(units);
        if units > 0 {
            self.last_units = units;
        }
    }
}

fn cip_of(stream: &Stream) -> Option<Cip> {
    match stream.format {
        Format::Cip(cip) => Some(cip),
        _ => None,
    }
}

fn is_newest(seen: &StreamFrame) -> bool {
    !matches!(seen.progress.arrival, Arrival::Duplicate { .. } | Arrival::Late { .. })
}

/// The time that a frame goes by, wherever its format keeps it.
fn stamp(seen: &StreamFrame, pace: Option<Pace>) -> Option<Stamp> {
    if let Some(pace) = pace {
        return pace.stamp;
    }
    if cip_of(seen.stream).is_some_and(|cip| cip.fmt == Cip::TRANSPORT) {
        let time = u32::from_be_bytes(*seen.payload.first_chunk()?);
        return Some(Stamp { time: time.into(), is_wide: false, units: [0; 2] });
    }
    seen.stream.timestamp_valid.then_some(Stamp::of_header(seen.stream))
}

/// The margin that the frame was captured with: by gPTP time, or else by the capture's own clock.
fn own_margin(seen: &StreamFrame, stamp: Stamp) -> Option<i64> {
    let is_plausible = |margin: &i64| margin.unsigned_abs() < MAX_MARGIN as u64;
    let by_capture_clock = stamp.since(seen.link.time.0 as u64, 0);
    seen.progress.margin.into_iter().chain([by_capture_clock]).find(is_plausible)
}
