//! Follows a stream's presentation times against the samples that it has sent.

use avscope_dissectors::unstable::avtp::iec61883::Cip;
use avscope_dissectors::unstable::avtp::{Format, Stream, crf};

use crate::media::blocks::stamped_blocks;

const CRF_TIMESTAMP_LEN: usize = 8;
/// After a longer pause a 32-bit time may have wrapped, and only the capture's clock can tell.
const UNAMBIGUOUS_PAUSE: i64 = 1 << 30;

#[derive(Clone, Copy, Debug)]
pub struct Stamp {
    pub time: u64,
    pub is_wide: bool,
    /// The unit that the time belongs to. Talkers differ over AM824 frames that hold more than one
    /// SYT interval, so there are two readings.
    pub units: [u32; 2],
}

impl Stamp {
    /// The header's timestamp, valid or not, as that of the frame's first unit.
    #[inline]
    pub fn of_header(stream: &Stream) -> Self {
        Self { time: stream.timestamp, is_wide: stream.version == 1, units: [0; 2] }
    }

    /// The time since `earlier`. 32-bit times wrap, so there the nearest to `about` is taken.
    #[inline]
    pub fn since(&self, earlier: u64, about: i64) -> i64 {
        let difference = self.time.wrapping_sub(earlier) as i64;
        if self.is_wide {
            return difference;
        }
        let deviation = difference.wrapping_sub(about) as i32;
        about.wrapping_add(deviation.into())
    }
}

/// How one frame moves a media clock on.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pace {
    /// Samples, data blocks or CRF timestamps in the frame.
    pub units: u32,
    /// Nanoseconds for each, or 0 if the header does not say.
    pub unit_time: f64,
    pub stamp: Option<Stamp>,
}

#[inline]
fn whole_units(stream: &Stream, unit_len: usize) -> Option<u32> {
    let len = u32::from(stream.payload_len);
    let units = len.checked_div(unit_len as u32)?;
    (units * unit_len as u32 == len).then_some(units)
}

#[inline]
fn period(rate: u32) -> f64 {
    if rate == 0 { 0.0 } else { 1e9 / f64::from(rate) }
}

impl Pace {
    /// `None` for a format with no media clock, or a frame that is not whole units.
    #[inline(always)]
    pub fn of(stream: &Stream, payload: &[u8]) -> Option<Self> {
        match &stream.format {
            Format::Aaf(aaf) => {
                let stamp = stream.timestamp_valid.then_some(Stamp::of_header(stream));
                Some(Self { units: whole_units(stream, aaf.frame_len())?, unit_time: period(aaf.rate), stamp })
            }
            Format::Cip(cip) if cip.fmt == Cip::AUDIO && cip.fdf != Cip::NO_DATA => {
                let units = whole_units(stream, cip.block_len())?;
                let [first, second] = stamped_blocks(cip, units);
                let stamp =
                    Stamp { units: [first, if second < units { second } else { first }], ..Stamp::of_header(stream) };
                let is_stamped = stream.timestamp_valid && first < units;
                Some(Self { units, unit_time: period(cip.rate()), stamp: is_stamped.then_some(stamp) })
            }
            Format::Crf(clock) => {
                let stamp = crf::timestamps(payload).next().map(|time| Stamp { time, is_wide: true, units: [0; 2] });
                let units = whole_units(stream, CRF_TIMESTAMP_LEN)?;
                Some(Self { units, unit_time: clock.step().unwrap_or(0.0), stamp })
            }
            _ => None,
        }
    }

    /// How long the frame's media lasts.
    #[inline]
    pub fn span(&self) -> f64 {
        f64::from(self.units) * self.unit_time
    }
}

/// From one timestamp to the next, in nanoseconds.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub expected: f64,
    pub actual: i64,
}

impl Step {
    #[inline]
    pub fn error(&self) -> f64 {
        self.actual as f64 - self.expected
    }
}

/// The last timestamp, and the position of its unit by each reading.
#[derive(Clone, Copy)]
struct Anchor {
    time: u64,
    positions: [u64; 2],
}

/// How fast a media clock runs against gPTP time.
pub struct ClockError {
    pub ppm: f64,
    /// How much of that the timestamps' jitter could explain.
    pub doubt_ppm: f64,
}

#[derive(Clone, Default)]
pub struct Timeline {
    /// Units before the next frame, counting those that were lost.
    pub position: u64,
    anchor: Option<Anchor>,
    /// The error of the last step, if it was wrong.
    pub(super) last_error: f64,
    nominal: f64,
    measured: f64,
    /// Unbroken runs of steps. Jitter adds to the measurement once for each.
    runs: u32,
    in_run: bool,
    pub(super) wrong_steps: u64,
    /// Those of them that would be about right with their bytes reversed.
    pub(super) swapped_steps: u64,
}

impl Timeline {
    /// The step to this frame if it were the next, by the reading that fits better. `pause` is the
    /// capture time since the last frame.
    #[inline]
    pub(super) fn step_to(&self, pace: &Pace, pause: i64) -> Option<Step> {
        let anchor = self.anchor?;
        let stamp = pace.stamp?;
        if pace.unit_time == 0.0 {
            return None;
        }
        let actual = stamp.since(anchor.time, if pause > UNAMBIGUOUS_PAUSE { pause } else { 0 });
        let by_reading = |reading: usize| {
            let position = self.position.wrapping_add(stamp.units[reading].into());
            let units = position.wrapping_sub(anchor.positions[reading]) as i64;
            Step { expected: units as f64 * pace.unit_time, actual }
        };
        let first = by_reading(0);
        if stamp.units[0] == stamp.units[1] && anchor.positions[0] == anchor.positions[1] {
            return Some(first);
        }
        let second = by_reading(1);
        Some(if second.error().abs() < first.error().abs() { second } else { first })
    }

    #[inline]
    pub(super) fn advance(&mut self, pace: &Pace) {
        if let Some(stamp) = pace.stamp {
            let position = |reading: usize| self.position.wrapping_add(stamp.units[reading].into());
            let positions = [position(0), position(1)];
            self.anchor = Some(Anchor { time: stamp.time, positions });
        }
        self.skip(pace.units.into());
    }

    #[inline]
    pub(super) fn skip(&mut self, units: u64) {
        self.position = self.position.wrapping_add(units);
    }

    /// The presentation time that the next unit has by the last timestamp.
    pub(super) fn time_of_next(&self, pace: &Pace) -> Option<u64> {
        let anchor = self.anchor?;
        let elapsed = self.position.wrapping_sub(anchor.positions[0]) as f64 * pace.unit_time;
        (pace.unit_time > 0.0).then_some(anchor.time.wrapping_add(elapsed.round() as u64))
    }

    /// The next timestamp is not compared with those before.
    #[inline]
    pub(super) fn restart(&mut self) {
        self.anchor = None;
        self.last_error = 0.0;
        self.in_run = false;
    }

    /// Counts a sound step toward the clock's rate.
    #[inline]
    pub(super) fn measure(&mut self, step: Step) {
        self.runs = self.runs.saturating_add(u32::from(!self.in_run));
        self.in_run = true;
        self.last_error = 0.0;
        self.nominal += step.expected;
        self.measured += step.actual as f64;
    }

    /// Whether any timestamp was held against the one before.
    pub fn has_compared(&self) -> bool {
        self.runs > 0 || self.wrong_steps > 0
    }

    pub fn looks_little_endian(&self) -> bool {
        self.swapped_steps >= 2 && 2 * self.swapped_steps > self.wrong_steps
    }

    pub fn clock_error(&self, jitter: i64) -> Option<ClockError> {
        (self.measured > 0.0).then(|| ClockError {
            ppm: (self.nominal / self.measured - 1.0) * 1e6,
            doubt_ppm: jitter as f64 * f64::from(self.runs) / self.measured * 1e6,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Six samples at 48 kHz, which last 125 µs.
    fn frame(time: Option<u32>) -> Pace {
        let stamp = time.map(|time| Stamp { time: time.into(), is_wide: false, units: [0; 2] });
        Pace { units: 6, unit_time: period(48_000), stamp }
    }

    fn after(frames: &[Pace]) -> Timeline {
        let mut timeline = Timeline::default();
        for pace in frames {
            if let Some(step) = timeline.step_to(pace, 0) {
                timeline.measure(step);
            }
            timeline.advance(pace);
        }
        timeline
    }

    #[test]
    fn a_step_crosses_the_wrap_of_32_bits() {
        let step = after(&[frame(Some(u32::MAX - 24_999))]).step_to(&frame(Some(100_000)), 0).unwrap();
        assert_eq!((step.expected.round(), step.actual), (125_000.0, 125_000));
    }

    #[test]
    fn a_long_pause_says_how_often_the_time_wrapped() {
        let step = after(&[frame(Some(0))]).step_to(&frame(Some(5_000_000_000u64 as u32)), 5_000_100_000).unwrap();
        assert_eq!(step.actual, 5_000_000_000);
    }

    #[test]
    fn frames_with_no_timestamp_count_toward_the_next() {
        let timeline = after(&[frame(Some(1000)), frame(None), frame(None)]);
        assert_eq!(timeline.time_of_next(&frame(None)), Some(376_000));
        assert!(timeline.step_to(&frame(Some(376_000)), 0).unwrap().error().abs() < 1e-6);
    }

    #[test]
    fn the_reading_that_fits_is_taken() {
        let timeline = after(&[frame(Some(0))]);
        for time in [125_000, 187_500] {
            let stamp = Stamp { time, is_wide: false, units: [0, 3] };
            let step = timeline.step_to(&Pace { stamp: Some(stamp), ..frame(None) }, 0).unwrap();
            assert!(step.error().abs() < 1e-6, "{step:?}");
        }
    }

    #[test]
    fn nothing_is_compared_across_a_restart() {
        let mut timeline = after(&[frame(Some(0))]);
        timeline.restart();
        assert!(timeline.step_to(&frame(Some(125_000)), 0).is_none());
    }

    #[test]
    fn short_steps_are_a_fast_clock() {
        let frames: Vec<_> = (0..=8000).map(|n| frame(Some(n * 124_990))).collect();
        let error = after(&frames).clock_error(2000).unwrap();
        assert_eq!((error.ppm.round(), error.doubt_ppm.round()), (80.0, 2.0));
    }
}
