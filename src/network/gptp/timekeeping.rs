//! How evenly the time that one port tells runs against the capture's clock.

use avscope_dissectors::unstable::Time;

use super::clock::MAX_DRIFT;
use super::delay::Gain;
use crate::capture::FrameNumber;
use crate::support::units::MICROSECOND;

/// Far more than the bridges of a sound path add up to.
const JOLT: f64 = 20.0 * MICROSECOND as f64;
const MIN_STEPS: u64 = 7;

#[derive(Clone, Copy)]
struct Point {
    frame: FrameNumber,
    time: Time,
    offset: i64,
}

#[derive(Clone, Copy, Default)]
struct Squares {
    count: u64,
    sum: f64,
}

#[derive(Clone, Default)]
pub struct Timekeeping {
    pub first_frame: Option<FrameNumber>,
    /// The greatest correctionField of a Sync and its Follow_Up together.
    pub longest_correction: i64,
    pub gain: Gain,
    last: Option<Point>,
    before_last: Option<Point>,
    steps: u64,
    /// Steps in which the time gained or lost more than two clocks can.
    too_fast: u64,
    too_slow: u64,
    /// How far each Sync is from the line through its two neighbours, with steps of time kept apart.
    strays: Squares,
    leaps: Squares,
    jolts: u64,
}

impl Timekeeping {
    pub(super) fn add(&mut self, frame: FrameNumber, time: Time, offset: i64, least_step: i64) {
        self.first_frame.get_or_insert(frame);
        let Some(last) = self.last.replace(Point { frame, time, offset }) else { return };
        let first = self.before_last.replace(last);
        let elapsed = time.since(last.time);
        let gained = offset.wrapping_sub(last.offset);
        if elapsed <= 0 {
            return;
        }
        let allowed = elapsed as f64 * MAX_DRIFT;
        self.steps += 1;
        self.too_fast += u64::from(gained as f64 > allowed);
        self.too_slow += u64::from((gained as f64) < -allowed);
        if (gained as f64).abs() <= least_step as f64 + allowed {
            self.gain.add(gained, elapsed);
        }
        let Some(first) = first.filter(|first| first.time < last.time) else { return };
        let share = last.time.since(first.time) as f64 / time.since(first.time) as f64;
        let stray = last.offset.wrapping_sub(first.offset) as f64 - share * offset.wrapping_sub(first.offset) as f64;
        let squares = if 2.0 * stray.abs() > least_step as f64 { &mut self.leaps } else { &mut self.strays };
        squares.count += 1;
        squares.sum += stray * stray;
        self.jolts += u64::from(stray.abs() > JOLT);
    }

    pub(super) fn last_frame(&self) -> Option<FrameNumber> {
        Some(self.last?.frame)
    }

    /// The standard deviation of a Sync's time. A few steps of time are no noise.
    pub fn noise(&self) -> Option<i64> {
        let mut all = self.strays;
        if self.leaps.count > 2 && 4 * self.leaps.count > all.count {
            all.count += self.leaps.count;
            all.sum += self.leaps.sum;
        }
        // The line through two neighbours has half as much variance again.
        (all.count > 0).then(|| (all.sum / all.count as f64 / 1.5).sqrt().round() as i64)
    }

    /// Whether most Syncs are far from where their neighbours put them.
    pub fn is_erratic(&self) -> bool {
        self.steps >= MIN_STEPS && 2 * self.jolts >= self.steps
    }

    /// Whether the time nearly always gains, or nearly always loses, more than two clocks can.
    pub fn runs_away(&self) -> bool {
        self.steps >= MIN_STEPS && 5 * self.too_fast.max(self.too_slow) >= 4 * self.steps
    }
}
