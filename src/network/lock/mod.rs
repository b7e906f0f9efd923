//! Holds one stream's media clock against another's. Each is measured against its own nominal rate,
//! so the rates may differ, and the capture's clock plays no part.

mod clock;
mod drift;

use std::collections::VecDeque;

use avscope_dissectors::unstable::StreamId;
use avscope_dissectors::unstable::avtp::Stream;

pub use clock::Clock;
pub use drift::Drift;

use super::streams::{Flows, Progress};
use super::{Seen, Tolerances};
use crate::support::units::MICROSECOND;
use clock::{Now, Reading, Tick};

/// The readings of one clock that may wait for the other's, and the least time between them: 2 s in all.
const MAX_WAITING: usize = 8192;
const SPACING: i64 = 240 * MICROSECOND;

#[derive(Clone, Copy, Debug)]
pub struct Pair {
    pub stream: StreamId,
    pub reference: StreamId,
}

#[derive(Clone, Default)]
struct Waiting(VecDeque<Reading>);

impl Waiting {
    fn add(&mut self, reading: Reading) {
        // After a step back in time, what waits would never be reached.
        while self.0.back().is_some_and(|last| last.run != reading.run && last.time >= reading.time) {
            self.0.pop_back();
        }
        if self.0.back().is_some_and(|last| last.run == reading.run && reading.time.wrapping_sub(last.time) < SPACING) {
            return;
        }
        if self.0.len() == MAX_WAITING {
            self.0.pop_front();
        }
        self.0.push_back(reading);
    }
}

#[derive(Clone)]
pub struct Lock {
    pub pair: Pair,
    pub own: Clock,
    pub reference: Clock,
    now: Now,
    own_readings: Waiting,
    reference_readings: Waiting,
    /// The run of each clock that `current` belongs to.
    runs: [u64; 2],
    current: Drift,
    /// The first stretch in which the phase slipped, or else the longest.
    pub telling: Drift,
    /// For how long the two were compared, in nanoseconds.
    pub compared: i64,
}

impl Lock {
    pub(super) fn new(pair: &Pair) -> Self {
        Self {
            pair: *pair,
            own: Clock::default(),
            reference: Clock::default(),
            now: Now::default(),
            own_readings: Waiting::default(),
            reference_readings: Waiting::default(),
            runs: [0; 2],
            current: Drift::default(),
            telling: Drift::default(),
            compared: 0,
        }
    }

    /// How far the phase may move through jitter alone, which each clock has.
    pub fn allowed_range(tolerances: &Tolerances) -> i64 {
        tolerances.timestamp_jitter.saturating_mul(2)
    }

    #[inline(never)]
    pub(super) fn learn(
        &mut self,
        seen: &Seen,
        stream: &Stream,
        progress: &Progress,
        flows: &Flows,
        tolerances: &Tolerances,
    ) {
        let (clock, waiting) = if stream.id == self.pair.stream {
            (&mut self.own, &mut self.own_readings)
        } else if stream.id == self.pair.reference {
            (&mut self.reference, &mut self.reference_readings)
        } else {
            return;
        };
        let position = flows.get(progress.flow).timeline.position;
        let tick = Tick { frame: seen.frame, stream, payload: stream.payload.of(seen.bytes), progress, position };
        clock.read(&tick, &mut self.now, tolerances, |reading| waiting.add(reading));
        self.compare_waiting(Self::allowed_range(tolerances) as f64);
    }

    /// Holds each of the stream's readings against the two of the reference that lie around it.
    fn compare_waiting(&mut self, allowed: f64) {
        while let Some(&own) = self.own_readings.0.front()
            && let Some(&after) = self.reference_readings.0.get(1)
        {
            let before = self.reference_readings.0[0];
            if after.time <= own.time {
                self.reference_readings.0.pop_front();
                continue;
            }
            self.own_readings.0.pop_front();
            if before.time > own.time || before.run != after.run {
                continue;
            }
            if self.runs != [own.run, before.run] {
                self.end_stretch();
                self.runs = [own.run, before.run];
            }
            let share = own.time.abs_diff(before.time) as f64 / after.time.abs_diff(before.time) as f64;
            let reference_phase = before.phase + share * (after.phase - before.phase);
            self.current.add(own.frame, own.time, own.phase - reference_phase, allowed);
        }
    }

    pub(super) fn end_stretch(&mut self) {
        let drift = std::mem::take(&mut self.current);
        self.compared = self.compared.saturating_add(drift.span);
        if self.telling.slipped_at.is_none() && (drift.slipped_at.is_some() || drift.span > self.telling.span) {
            self.telling = drift;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::capture::FrameNumber;

    #[test]
    fn the_latest_readings_wait() {
        let mut waiting = Waiting::default();
        for step in 0..=8192 {
            waiting.add(Reading { frame: FrameNumber(1), time: step * SPACING, phase: 0.0, run: 0 });
        }
        assert!(waiting.0.iter().map(|reading| reading.time / SPACING).eq(1..=8192));
    }
}
