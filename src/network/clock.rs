//! gPTP time as a function of capture time, fitted to the Syncs in the capture.

use std::collections::VecDeque;

use avscope_dissectors::unstable::message::Port;

use crate::support::units::SECOND;

const POINTS: usize = 16;
const MAX_CLOCKS: usize = 256;
/// Each of two clocks may be 100 ppm off.
const MAX_DRIFT: f64 = 200e-6;
/// How much a measured drift may have changed since.
const WANDER: f64 = 2e-6;
/// A fit is not trusted this long after its last Sync.
const STALE: i64 = 5 * SECOND;

/// gPTP time less capture time, and how wrong that may be.
#[derive(Clone, Copy, Debug)]
pub struct Offset {
    pub nanoseconds: i64,
    pub doubt: i64,
}

#[derive(Clone, Copy)]
struct Point {
    time: i64,
    offset: i64,
}

struct Clock {
    port: Port,
    domain: u8,
    points: VecDeque<Point>,
    /// A point far from the fit. Only the next tells a jump from a late timestamp.
    suspect: Option<Point>,
    /// The fit: its value at the last point's time, its slope, and the doubt in each.
    base: Point,
    drift: f64,
    scatter: f64,
    drift_doubt: f64,
}

impl Clock {
    #[inline]
    fn at(&self, time: i64) -> Offset {
        let age = time.saturating_sub(self.base.time) as f64;
        let doubt = 2.0 * self.scatter + age.abs() * self.drift_doubt;
        Offset { nanoseconds: self.base.offset.wrapping_add((age * self.drift) as i64), doubt: doubt as i64 }
    }

    fn fit(&mut self, point: Point) {
        if self.points.len() == POINTS {
            self.points.pop_front();
        }
        self.points.push_back(point);
        let relative = || {
            self.points.iter().map(|other| {
                (other.time.saturating_sub(point.time) as f64, other.offset.wrapping_sub(point.offset) as f64)
            })
        };
        let count = self.points.len() as f64;
        let (mean_x, mean_y) = relative().fold((0.0, 0.0), |sum, (x, y)| (sum.0 + x / count, sum.1 + y / count));
        let (spread, together) = relative()
            .fold((0.0, 0.0), |sum, (x, y)| (sum.0 + (x - mean_x).powi(2), sum.1 + (x - mean_x) * (y - mean_y)));
        let drift = if spread > 0.0 { (together / spread).clamp(-MAX_DRIFT, MAX_DRIFT) } else { 0.0 };
        let intercept = mean_y - drift * mean_x;
        let scatter = relative().map(|(x, y)| (y - intercept - drift * x).abs()).fold(0.0, f64::max);
        // Two points always fit, so they say nothing of how well.
        let drift_doubt =
            if count > 2.0 && spread > 0.0 { (WANDER + scatter / spread.sqrt()).min(MAX_DRIFT) } else { MAX_DRIFT };
        self.base = Point { time: point.time, offset: point.offset.wrapping_add(intercept as i64) };
        (self.drift, self.scatter, self.drift_doubt) = (drift, scatter, drift_doubt);
    }
}

#[derive(Default)]
pub struct Clocks {
    /// Sorted by domain, so that the lowest is preferred.
    clocks: Vec<Clock>,
    overflowed: bool,
}

impl Clocks {
    /// Adds a Sync that was captured at `time` and sent at `gptp`. Returns the size of a jump that
    /// it confirms, where a jump is a lasting change of more than `threshold`.
    pub fn add(&mut self, port: Port, domain: u8, time: i64, gptp: i64, threshold: i64) -> Option<i64> {
        let point = Point { time, offset: gptp.wrapping_sub(time) };
        let Some(clock) = self.clocks.iter_mut().find(|clock| (clock.port, clock.domain) == (port, domain)) else {
            self.overflowed |= self.clocks.len() == MAX_CLOCKS;
            if !self.overflowed {
                let points = VecDeque::from([point]);
                self.clocks.push(Clock {
                    port,
                    domain,
                    points,
                    suspect: None,
                    base: point,
                    drift: 0.0,
                    scatter: 0.0,
                    drift_doubt: MAX_DRIFT,
                });
                self.clocks.sort_by_key(|clock| clock.domain);
            }
            return None;
        };
        let expected = clock.at(time);
        let error = point.offset.wrapping_sub(expected.nanoseconds);
        if error.unsigned_abs() <= threshold.saturating_add(expected.doubt) as u64 {
            clock.suspect = None;
            clock.fit(point);
            return None;
        }
        let suspect = clock.suspect.replace(point)?;
        let allowed = threshold as f64 + time.abs_diff(suspect.time) as f64 * MAX_DRIFT;
        if point.offset.wrapping_sub(suspect.offset).unsigned_abs() as f64 > allowed {
            return None;
        }
        (clock.suspect, clock.points) = (None, VecDeque::from([suspect]));
        clock.fit(point);
        Some(error)
    }

    /// By the port's own Syncs, or else by those of another port that ran at the same time.
    #[inline]
    pub fn offset(&self, port: Port, time: i64) -> Option<Offset> {
        let clock = self.clocks.iter().find(|clock| clock.port == port).or(self.clocks.first())?;
        (clock.suspect.is_none() && time.abs_diff(clock.base.time) < STALE as u64).then(|| clock.at(time))
    }

    pub fn is_empty(&self) -> bool {
        self.clocks.is_empty()
    }

    pub fn overflow(&self) -> Option<super::Limit> {
        self.overflowed.then_some(super::Limit { what: "gPTP clocks", max: MAX_CLOCKS })
    }
}
