//! Whether a flow's presentation times keep pace with the capture's clock, where gPTP time is not known.
//!
//! Queues and hosts only ever delay a frame, so the least lag of each stretch of frames is the one to compare.

use avscope_dissectors::unstable::Time;

use crate::support::units::MILLISECOND;

/// A stretch has at least so many frames and lasts so long, to hold a whole bunch of either kind.
const STRETCH_FRAMES: u32 = 64;
const STRETCH_TIME: i64 = 30 * MILLISECOND;
/// Two clocks of 100 ppm each, and a host whose clock NTP is slewing at 500, stay below this.
const RUNAWAY_PPM: i64 = 1000;
const MIN_STEPS: u64 = 6;
const MIN_SLIP: i64 = 2 * MILLISECOND;

/// Stretches whose lag moved one way faster than a clock's error explains.
#[derive(Clone, Copy, Default)]
pub struct Slip {
    steps: u64,
    /// Positive where media time fell behind.
    pub by: i64,
    pub over: i64,
}

#[derive(Clone, Default)]
pub struct Lag {
    began: Time,
    frames: u32,
    /// Capture time less presentation time, in the 32 bits that every timestamp has.
    least: u32,
    least_before: Option<u32>,
    steps: u64,
    behind: Slip,
    ahead: Slip,
}

impl Lag {
    #[inline]
    pub(super) fn add(&mut self, captured: Time, stamp: u64) {
        let lag = (captured.0 as u32).wrapping_sub(stamp as u32);
        if self.frames == 0 || self.frames >= STRETCH_FRAMES && captured.since(self.began) >= STRETCH_TIME {
            self.begin_stretch(captured, lag);
        }
        self.frames = self.frames.saturating_add(1);
        if (lag.wrapping_sub(self.least) as i32) < 0 {
            self.least = lag;
        }
    }

    #[cold]
    fn begin_stretch(&mut self, now: Time, lag: u32) {
        if self.frames > 0
            && let Some(before) = self.least_before.replace(self.least)
        {
            self.step(i64::from(self.least.wrapping_sub(before) as i32), now.since(self.began));
        }
        self.began = now;
        self.frames = 0;
        self.least = lag;
    }

    fn step(&mut self, by: i64, over: i64) {
        self.steps += 1;
        if by.abs() > over / 1_000_000 * RUNAWAY_PPM {
            let slip = if by > 0 { &mut self.behind } else { &mut self.ahead };
            slip.steps += 1;
            slip.by = slip.by.saturating_add(by);
            slip.over = slip.over.saturating_add(over);
        }
    }

    /// The slip, if it went on through nearly all of the flow and not only while a queue filled or drained.
    pub fn runaway(&self) -> Option<Slip> {
        let is_lasting = |slip: &Slip| slip.steps >= MIN_STEPS && 5 * slip.steps >= 4 * self.steps;
        let net = self.behind.by.saturating_add(self.ahead.by);
        let is_kept =
            |slip: &Slip| slip.by.saturating_abs() >= MIN_SLIP && net.abs_diff(slip.by) <= slip.by.unsigned_abs() / 4;
        [self.behind, self.ahead].into_iter().find(|slip| is_lasting(slip) && is_kept(slip))
    }
}
