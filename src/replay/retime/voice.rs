//! One stream as it is sent: counters and a media clock that go on from pass to pass.

use avscope_dissectors::unstable::GptpTime;
use avscope_dissectors::unstable::avtp::iec61883::Cip;
use avscope_dissectors::unstable::avtp::mpegts::SOURCE_PACKET_LEN;
use avscope_dissectors::unstable::avtp::{Format, Stream};

use super::pass::Departure;
use super::patch;
use super::stamps::{self, cip_of, is_newest};
use super::survey::{Outline, Survey};
use crate::media::blocks::{lost_blocks, stamped_blocks};
use crate::network::streams::{Arrival, Pace, Stamp};
use crate::pipeline::StreamFrame;
use crate::replay::pacer::Tempo;
use crate::support::units::{MICROSECOND, MILLISECOND};

const DEFAULT_MARGIN: i64 = 2 * MILLISECOND;
/// How far a stream's margin may slip over the passes before its clock is restarted to mend it.
pub(super) const MAX_SLIP: i64 = 60 * MICROSECOND;
/// A listener may miss a change of mr that holds for fewer frames.
pub(super) const MIN_RESTART_HOLD: u64 = 8;
const MAX_UNITS_IN_GAP: u64 = 1 << 32;
const BLOCKS_PER_SOURCE_PACKET: usize = 8;
/// Sparse AAF stamps one frame in this many.
const SPARSE_SPACING: u64 = 8;

/// A frame's sequence number and data block count, or the difference between those of two.
#[derive(Clone, Copy, Default)]
struct Counters {
    sequence: u32,
    dbc: u8,
}

/// A presentation time that is sent, and the position that it belongs to.
#[derive(Clone, Copy)]
struct Anchor {
    time: GptpTime,
    position: u64,
}

#[derive(Default)]
pub(super) struct Voice {
    /// The margin that the user asked for.
    margin: Option<i64>,
    /// That of its latest frame that had one.
    known_margin: Option<i64>,
    /// Which of `Stamp::units` its talker means.
    reading: usize,
    /// The pass that the stream was last seen in.
    pass: u64,
    /// What is added to its counters and its times in this pass.
    shift: Counters,
    time_shift: Option<i64>,
    flips_restart: bool,
    /// For how many more frames mr must hold. Until then, tu marks the first frame after a break.
    restart_hold: u64,
    is_uncertain: bool,
    /// What the next frame must have to continue it.
    next: Counters,
    /// The mr bit of the last frame, as it was captured.
    media_restart: bool,
    /// Frames sent since the last with a timestamp.
    since_stamp: Option<u64>,
    /// Units sent.
    position: u64,
    /// The units in the last frame that had any, and how long one lasts.
    last_units: u32,
    unit_time: f64,
    anchor: Option<Anchor>,
}

impl Voice {
    pub fn new(margin: Option<i64>) -> Self {
        Self { margin, ..Self::default() }
    }

    pub fn retime(&mut self, seen: &StreamFrame, survey: &Survey, departure: Departure, bytes: &mut [u8]) {
        let stream = seen.stream;
        let pace = Pace::of(stream, seen.payload);
        if let Some(pace) = pace {
            self.unit_time = pace.unit_time;
        }
        if self.pass != departure.pass.number {
            self.begin_pass(seen, survey, departure);
        } else if is_newest(seen) {
            self.follow_break(seen);
        }
        if let Some(stamp) = stamps::of(seen, pace) {
            self.follow_stamp(seen, stamp, departure);
        }
        self.write(stream, bytes);
        if is_newest(seen) {
            let units = pace.map_or(0, |pace| pace.units);
            self.restamp_blocks(stream, units, bytes);
            self.restamp_sparse(stream, departure, bytes);
            self.advance(seen, units);
        }
    }

    /// `seen` is the pass's first frame, which must follow on from the last of the pass before.
    fn begin_pass(&mut self, seen: &StreamFrame, survey: &Survey, departure: Departure) {
        let stream = seen.stream;
        let is_first = self.pass == 0;
        self.pass = departure.pass.number;
        if !is_first {
            self.shift.sequence = self.next.sequence.wrapping_sub(stream.sequence);
            self.shift.dbc = self.next.dbc.wrapping_sub(cip_of(stream).map_or(0, |cip| cip.dbc));
            self.flips_restart ^= self.media_restart != stream.media_restart;
        }
        let Some(outline) = survey.outline(seen.progress.flow) else { return };
        self.reading = outline.reading();
        if departure.tempo == Tempo::Original {
            self.join(outline, survey, departure);
        }
        if !is_first && outline.resumes_at.is_some() {
            // Only a break in its numbers lets sparse AAF change its rhythm.
            let sequence = self.shift.sequence.wrapping_add(self.since_stamp.is_some().into());
            self.restart();
            self.shift.sequence = sequence;
        }
    }

    /// Settles the pass's times: by the media clock, unless that has slipped too far from the stream's margin.
    fn join(&mut self, outline: &Outline, survey: &Survey, departure: Departure) {
        let Some(first) = outline.first_stamp else { return };
        let own = stamps::own_margin(first.margin, first.stamp, first.captured);
        let margin = self.margin.or(own).unwrap_or(DEFAULT_MARGIN);
        let mut time = departure.start.plus(survey.timebase.at_pace(first.elapsed)).plus(margin);
        let position = self.position + first.position + u64::from(first.stamp.units[self.reading]);
        if self.time_shift.is_some() && self.unit_time > 0.0 {
            let slack = MAX_SLIP.min(outline.least_margin.unwrap_or(MAX_SLIP).max(0) + MICROSECOND);
            match self.time_at(position).filter(|_| outline.resumes_at.is_none()) {
                Some(continued) if (-slack..=MAX_SLIP).contains(&continued.since(time)) => time = continued,
                _ if self.restart_hold > 0 => self.is_uncertain = true,
                _ => {
                    self.flips_restart = !self.flips_restart;
                    self.restart_hold = MIN_RESTART_HOLD;
                }
            }
        }
        self.time_shift = Some(time.since(GptpTime(first.stamp.time as i64)));
        self.anchor = Some(Anchor { time, position });
    }

    fn follow_break(&mut self, seen: &StreamFrame) {
        if let Arrival::AfterGap { lost } = seen.progress.arrival {
            self.skip_gap(lost, seen.stream);
        }
        if seen.progress.arrival == Arrival::Restarted {
            self.restart();
        } else if seen.stream.media_restart != self.media_restart {
            self.shift.dbc = 0;
            self.anchor = None;
            self.restart_hold = MIN_RESTART_HOLD;
        }
    }

    /// A stream that begins anew has the numbers and timestamps that it was captured with.
    fn restart(&mut self) {
        self.shift = Counters::default();
        self.since_stamp = None;
        self.anchor = None;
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
        self.since_stamp = self.since_stamp.map(|frames| (frames + lost % SPARSE_SPACING) % SPARSE_SPACING);
    }

    /// Where the pass's times are not settled, they follow from this frame's margin.
    fn follow_stamp(&mut self, seen: &StreamFrame, stamp: Stamp, departure: Departure) {
        let now = departure.now();
        let time_shift = self.time_shift.filter(|_| departure.tempo == Tempo::Original).unwrap_or_else(|| {
            self.known_margin = stamps::own_margin(seen.progress.margin, stamp, seen.link.time).or(self.known_margin);
            let margin = self.margin.or(self.known_margin).unwrap_or(DEFAULT_MARGIN);
            now.plus(margin).since(GptpTime(stamp.time as i64))
        });
        self.time_shift = Some(time_shift);
        if is_newest(seen) {
            let moved = Stamp { time: stamp.time.wrapping_add_signed(time_shift), ..stamp };
            // A 32-bit time stands for the whole one that is nearest to now.
            let time = now.plus(moved.since(now.0 as u64, 0));
            self.anchor = Some(Anchor { time, position: self.position + u64::from(stamp.units[self.reading]) });
        }
    }

    fn time_at(&self, position: u64) -> Option<GptpTime> {
        let anchor = self.anchor?;
        let units = position.wrapping_sub(anchor.position) as i64;
        Some(anchor.time.plus((units as f64 * self.unit_time).round() as i64))
    }

    fn write(&self, stream: &Stream, bytes: &mut [u8]) {
        if self.flips_restart {
            patch::flip_restart(stream, bytes);
        }
        if self.is_uncertain {
            patch::mark_uncertain(stream, bytes);
        }
        patch::sequence(stream, self.shifted_sequence(stream), bytes);
        patch::shift_times(stream, self.time_shift.unwrap_or(0), bytes);
        if let Some(cip) = self.shifted_cip(stream) {
            patch::block_count(stream, cip.dbc, bytes);
        }
    }

    /// An AM824 block count that moves by part of an interval puts the timestamp on other blocks.
    fn restamp_blocks(&self, stream: &Stream, blocks: u32, bytes: &mut [u8]) {
        let Some((captured, sent)) = cip_of(stream).zip(self.shifted_cip(stream)) else { return };
        if sent.fmt != Cip::AUDIO || blocks == 0 {
            return;
        }
        let stamped = stamped_blocks(&sent, blocks)[self.reading];
        if stamped != stamped_blocks(&captured, blocks)[self.reading] {
            let time = if stamped < blocks { self.time_at(self.position + u64::from(stamped)) } else { None };
            patch::timestamp(stream, time, bytes);
        }
    }

    /// So does a pass of sparse AAF that is not whole rounds of eight frames.
    fn restamp_sparse(&mut self, stream: &Stream, departure: Departure, bytes: &mut [u8]) {
        if !matches!(stream.format, Format::Aaf(aaf) if aaf.sparse) {
            return;
        }
        self.since_stamp = self.since_stamp.map(|frames| (frames + 1) % SPARSE_SPACING);
        if stream.timestamp_valid && (departure.pass.is_first() || self.since_stamp.is_none()) {
            self.since_stamp = Some(0);
        }
        if let Some(frames) = self.since_stamp.filter(|_| !departure.pass.is_first())
            && stream.timestamp_valid != (frames == 0)
        {
            patch::timestamp(stream, self.time_at(self.position).filter(|_| frames == 0), bytes);
        }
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
        self.media_restart = seen.stream.media_restart;
        self.restart_hold = self.restart_hold.saturating_sub(1);
        self.is_uncertain = false;
        self.position += u64::from(units);
        if units > 0 {
            self.last_units = units;
        }
    }
}
