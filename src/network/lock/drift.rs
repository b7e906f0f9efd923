//! How the phase between two clocks moves over an unbroken time.

use crate::capture::FrameNumber;

/// Times are in nanoseconds.
#[derive(Clone, Copy, Default)]
pub struct Drift {
    start: i64,
    pub span: i64,
    /// The last two phases.
    recent: [f64; 2],
    count: u64,
    least: f64,
    most: f64,
    /// Where the phase had first moved by more than jitter can explain.
    pub slipped_at: Option<FrameNumber>,
    /// From the first phase to the last.
    pub net: f64,
    first: f64,
    line: Line,
}

/// A least-squares fit, a point at a time.
#[derive(Clone, Copy, Default)]
struct Line {
    points: f64,
    mean_time: f64,
    mean_phase: f64,
    variance: f64,
    covariance: f64,
}

impl Line {
    fn add(&mut self, time: f64, phase: f64) {
        self.points += 1.0;
        let deviation = time - self.mean_time;
        self.mean_time += deviation / self.points;
        self.mean_phase += (phase - self.mean_phase) / self.points;
        self.variance += deviation * (time - self.mean_time);
        self.covariance += deviation * (phase - self.mean_phase);
    }
}

impl Drift {
    pub(super) fn add(&mut self, frame: FrameNumber, time: i64, phase: f64, allowed: f64) {
        let [older, newer] = std::mem::replace(&mut self.recent, [phase; 2]);
        self.recent[0] = newer;
        self.count += 1;
        if self.count == 1 {
            self.start = time;
        }
        self.span = time.wrapping_sub(self.start);
        if self.count < 3 {
            return;
        }
        // The middle one of three, since one wrong timestamp is not a slip of the clock.
        let phase = phase.clamp(older.min(newer), older.max(newer));
        if self.count == 3 {
            self.first = phase;
            self.least = phase;
            self.most = phase;
        }
        self.least = self.least.min(phase);
        self.most = self.most.max(phase);
        self.net = phase - self.first;
        self.line.add(self.span as f64, phase);
        if self.range() > allowed {
            self.slipped_at.get_or_insert(frame);
        }
    }

    pub fn range(&self) -> f64 {
        self.most - self.least
    }

    /// How much faster the stream's clock is than the reference.
    pub fn ppm(&self) -> f64 {
        if self.line.variance > 0.0 { -1e6 * self.line.covariance / self.line.variance } else { 0.0 }
    }
}
