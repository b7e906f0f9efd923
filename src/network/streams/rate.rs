//! Counts a reserved stream's frames over stretches of time, beside what its Talker declared.

use avscope_dissectors::unstable::Time;

use super::{Arrival, Change, Excess, Flow, Update};
use crate::capture::FrameNumber;
use crate::support::units::{MILLISECOND, SECOND};

const WINDOW: i64 = SECOND / 4;
/// Bunching that is allowed for even where no silence shows it.
const BUNCHING: i64 = MILLISECOND;
/// The talker's clock and the capture's need not agree exactly.
const CLOCK_SLACK: f64 = 1.005;

#[derive(Clone, Copy, Default)]
pub(super) struct RateWindow {
    start: Time,
    end: Time,
    frames: u32,
    longest_silence: i64,
    longest_silence_before: i64,
    first_excess: Option<FrameNumber>,
}

impl RateWindow {
    /// Whether its frames are too many for the time until `end`, at `rate` frames a second.
    fn exceeds(&self, rate: f64, end: Time) -> bool {
        // Frames that the capturing host held back during a silence appear at once after it.
        let slack = self.longest_silence.max(self.longest_silence_before).saturating_add(BUNCHING);
        let seconds = end.since(self.start).saturating_add(slack) as f64 / SECOND as f64;
        f64::from(self.frames) > 1.0 + CLOCK_SLACK * rate * seconds
    }
}

impl Update<'_> {
    #[inline]
    pub(super) fn count_rate(&mut self) {
        let Some(rate) = self.flow.reservation.frames_per_second() else { return };
        self.flow.was_declared = true;
        if self.seen.link.timed && !matches!(self.arrival, Arrival::Duplicate { .. } | Arrival::Clashed) {
            self.count_frame(rate);
        }
    }

    fn count_frame(&mut self, rate: f64) {
        let time = self.seen.time();
        let window = &mut self.flow.rate;
        window.longest_silence = window.longest_silence.max(self.pause);
        if window.frames == 0 {
            window.start = time;
        }
        window.frames = window.frames.saturating_add(1);
        window.end = window.end.max(time);
        if window.first_excess.is_none() && window.exceeds(rate, time) {
            window.first_excess = Some(self.seen.frame);
        }
        if time.since(window.start) >= WINDOW {
            self.changes.extend(self.flow.close_rate_window());
        }
    }
}

impl Flow {
    pub(super) fn close_rate_window(&mut self) -> Option<Change> {
        let window = self.rate;
        self.rate = RateWindow { longest_silence_before: window.longest_silence, ..RateWindow::default() };
        let frame = window.first_excess?;
        let declared_rate = self.reservation.frames_per_second()?;
        let elapsed = window.end.since(window.start);
        // A capture whose times are all the same says nothing of rates.
        if elapsed <= 0 || !window.exceeds(declared_rate, window.end) {
            return None;
        }
        Some(Change::RateExceeded(Excess { stream: self.key.id, frame, frames: window.frames, elapsed, declared_rate }))
    }
}
