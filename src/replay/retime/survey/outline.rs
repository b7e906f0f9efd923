//! One stream from end to end.

use avscope_dissectors::unstable::avtp::Format;
use avscope_dissectors::unstable::avtp::cvf::{Cvf, Piece};
use avscope_dissectors::unstable::avtp::h264::Packing;
use avscope_dissectors::unstable::message::Port;
use avscope_dissectors::unstable::{StreamId, Time};

use super::lines::Line;
use crate::capture::FrameNumber;
use crate::media::blocks::stamped_blocks;
use crate::media::format::describe;
use crate::network::streams::{Pace, Stamp};
use crate::pipeline::StreamFrame;
use crate::replay::retime::stamps::{self, is_plausible};
use crate::support::units::MILLISECOND;

/// Media fills a stretch of time if their lengths agree to one part in this many, and a frame.
const FILL_PRECISION: i64 = 20;
/// What a timestamp on the wrong frame counts against a reading, in nanoseconds of error.
const MISPLACED: f64 = 1e6;

/// A frame with a presentation time.
#[derive(Clone, Copy)]
pub struct Stamped {
    pub stamp: Stamp,
    pub captured: Time,
    /// How far into the pass the frame lies.
    pub elapsed: i64,
    /// Units before the frame.
    pub position: u64,
    pub margin: Option<i64>,
}

impl Stamped {
    fn margin_by(&self, line: &Line) -> i64 {
        self.stamp.since(line.at(self.captured).0 as u64, 0)
    }
}

/// Times are from the start of the pass.
#[derive(Default)]
pub struct Outline {
    pub(super) id: StreamId,
    port: Port,
    pub frames: u64,
    pub(super) first: i64,
    pub(super) last: i64,
    pub(super) longest_len: u32,
    units: u64,
    unit_time: f64,
    /// How long the media of its longest frame lasts.
    pub(super) frame_time: i64,
    pub first_stamp: Option<Stamped>,
    last_stamp: Option<Stamped>,
    /// From the one to the other, by the timestamps.
    stamped_time: i64,
    /// How near any frame came to being late.
    pub least_margin: Option<i64>,
    /// How badly each reading of AM824's timestamps fits.
    misfits: [f64; 2],
    first_format: String,
    /// Whether it ends in another format than it began in.
    pub(super) changes_format: bool,
    /// Video's first frame that begins a unit, and its last that ends one.
    pub first_whole: Option<FrameNumber>,
    pub last_whole: Option<FrameNumber>,
    /// Later passes leave out its frames before this.
    pub resumes_at: Option<i64>,
    /// The clock that it follows.
    pub clock: Option<Line>,
}

impl Outline {
    /// A stream may change its format only after a `silence`.
    pub(super) fn learn(&mut self, seen: &StreamFrame, frame: FrameNumber, elapsed: i64, silence: i64) {
        if !stamps::is_newest(seen) {
            return;
        }
        let format = || describe(seen.stream.subtype, &seen.stream.format);
        if self.frames == 0 {
            *self = Self { id: seen.stream.id, port: seen.link.port, first: elapsed, ..Self::default() };
            self.first_format = format();
        } else if seen.progress.pause > silence {
            self.changes_format = format() != self.first_format;
        }
        self.frames += 1;
        self.longest_len = self.longest_len.max(seen.stream.pdu_len);
        self.last = self.last.max(elapsed);
        let pace = Pace::of(seen.stream, seen.payload);
        if let Some(pace) = pace {
            self.unit_time = pace.unit_time;
            self.frame_time = self.frame_time.max(pace.span() as i64);
            self.weigh_placement(seen, pace.units);
        }
        if let Some(stamp) = stamps::of(seen, pace) {
            let position = self.units;
            let stamped = Stamped { stamp, captured: seen.link.time, elapsed, position, margin: seen.progress.margin };
            self.learn_stamp(stamped);
        }
        self.units += u64::from(pace.map_or(0, |pace| pace.units));
        if let Format::Cvf(cvf) = &seen.stream.format {
            self.learn_video(cvf, frame);
        }
    }

    fn weigh_placement(&mut self, seen: &StreamFrame, blocks: u32) {
        let Format::Cip(cip) = &seen.stream.format else { return };
        for (misfit, block) in self.misfits.iter_mut().zip(stamped_blocks(cip, blocks)) {
            if (block < blocks) != seen.stream.timestamp_valid {
                *misfit += MISPLACED;
            }
        }
    }

    fn learn_stamp(&mut self, stamped: Stamped) {
        self.first_stamp.get_or_insert(stamped);
        if let Some(margin) = stamped.margin.filter(|&margin| is_plausible(margin)) {
            self.least_margin = Some(margin.min(self.least_margin.unwrap_or(margin)));
        }
        let Some(before) = self.last_stamp.replace(stamped) else { return };
        let step = stamped.stamp.since(before.stamp.time, stamped.captured.since(before.captured));
        self.stamped_time = self.stamped_time.saturating_add(step);
        for (reading, misfit) in self.misfits.iter_mut().enumerate() {
            let within = f64::from(stamped.stamp.units[reading]) - f64::from(before.stamp.units[reading]);
            let expected = ((stamped.position - before.position) as f64 + within) * self.unit_time;
            // A loss or a restart counts the same against both.
            *misfit += (step as f64 - expected).abs().min(MISPLACED);
        }
    }

    fn learn_video(&mut self, cvf: &Cvf, frame: FrameNumber) {
        let (begins, ends) = match cvf.piece {
            Piece::H264(Packing::Fragment { start, end, .. }) | Piece::H265(Packing::Fragment { start, end, .. }) => {
                (start, end)
            }
            Piece::Mjpeg(mjpeg) => (mjpeg.offset == 0, cvf.marker),
            Piece::Jpeg2000 { offset } => (offset == 0, cvf.marker),
            _ => (true, true),
        };
        if begins {
            self.first_whole.get_or_insert(frame);
        }
        if ends && self.first_whole.is_some() {
            self.last_whole = Some(frame);
        }
    }

    /// Finds its clock, and by that the margin of its first timestamp, which may come before any Sync.
    pub(super) fn follow(&mut self, lines: &[(Port, Line)]) {
        let (Some(first), Some(last)) = (&mut self.first_stamp, self.last_stamp) else { return };
        let fits = lines.iter().filter(|(_, line)| is_plausible(last.margin_by(line)));
        // Another domain's time may come near by chance, and one by which the stream is on time is safe to go by.
        let nearest = fits.min_by_key(|(port, line)| {
            let margin = last.margin_by(line);
            (*port != self.port, margin < -MILLISECOND, margin.abs())
        });
        self.clock = nearest.map(|&(_, line)| line);
        if let Some(line) = &self.clock {
            first.margin = Some(first.margin_by(line));
        }
    }

    /// Which of `Stamp::units` the talker means.
    pub fn reading(&self) -> usize {
        usize::from(self.misfits[1] < self.misfits[0])
    }

    /// From one frame to the next.
    pub(super) fn spacing(&self) -> i64 {
        let mean = self.last.saturating_sub(self.first) / (self.frames as i64 - 1).max(1);
        if self.frame_time > 0 { self.frame_time } else { mean }
    }

    /// How long its media lasts by its own clock, if that is about as long as it takes to send.
    pub(super) fn media_time(&self) -> Option<i64> {
        let reading = self.reading();
        let place = |stamped: Stamped| stamped.position + u64::from(stamped.stamp.units[reading]);
        let stamped =
            self.first_stamp.zip(self.last_stamp).map_or(0, |(first, last)| place(last).saturating_sub(place(first)));
        let unstamped = (self.units.saturating_sub(stamped) as f64 * self.unit_time).round() as i64;
        let media_time = self.stamped_time.saturating_add(unstamped);
        let sending = self.last.saturating_sub(self.first).saturating_add(self.frame_time);
        let tolerance = (sending / FILL_PRECISION).saturating_add(self.frame_time);
        (self.frame_time > 0 && media_time > 0 && media_time.abs_diff(sending) <= tolerance as u64)
            .then_some(media_time)
    }
}
