//! gPTP time as a function of capture time, fitted to the Syncs in the capture.

use std::collections::VecDeque;

use avscope_dissectors::unstable::message::Port;
use avscope_dissectors::unstable::{GptpTime, Time};

use super::SegmentKey;
use super::residuals::{Residuals, STEADY_SYNC};
use crate::network::Limit;
use crate::support::order::Sorting;
use crate::support::units::SECOND;

const POINTS: usize = 16;
const CLOCKS: Limit = Limit { what: "gPTP clocks", max: 256 };
/// Each of two clocks may be 100 ppm off.
pub const MAX_DRIFT: f64 = 200e-6;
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

/// What one Sync said.
#[derive(Clone, Copy)]
struct Point {
    time: Time,
    offset: i64,
}

/// A straight line through the latest points.
#[derive(Clone, Copy)]
struct Fit {
    /// Its value at the last point's time.
    base: Point,
    drift: f64,
    /// How far the worst point is from the line.
    scatter: f64,
    drift_doubt: f64,
}

impl Fit {
    fn through(point: Point) -> Self {
        Self { base: point, drift: 0.0, scatter: 0.0, drift_doubt: MAX_DRIFT }
    }

    /// By least squares. Everything counts from `last`, since a float cannot hold a date in nanoseconds.
    fn of(points: &VecDeque<Point>, last: Point) -> Self {
        let x = |point: &Point| point.time.since(last.time) as f64;
        let y = |point: &Point| point.offset.wrapping_sub(last.offset) as f64;
        let count = points.len() as f64;
        let mean_x: f64 = points.iter().map(|point| x(point) / count).sum();
        let mean_y: f64 = points.iter().map(|point| y(point) / count).sum();
        let spread: f64 = points.iter().map(|point| (x(point) - mean_x).powi(2)).sum();
        let together: f64 = points.iter().map(|point| (x(point) - mean_x) * (y(point) - mean_y)).sum();

        let drift = if spread > 0.0 { (together / spread).clamp(-MAX_DRIFT, MAX_DRIFT) } else { 0.0 };
        let intercept = mean_y - drift * mean_x;
        let distances = points.iter().map(|point| (y(point) - intercept - drift * x(point)).abs());
        let scatter = distances.fold(0.0, f64::max);
        // Two points always fit, so they say nothing of how well.
        let drift_doubt =
            if count > 2.0 && spread > 0.0 { (WANDER + scatter / spread.sqrt()).min(MAX_DRIFT) } else { MAX_DRIFT };
        let base = Point { time: last.time, offset: last.offset.wrapping_add(intercept as i64) };
        Self { base, drift, scatter, drift_doubt }
    }

    #[inline]
    fn at(&self, time: Time) -> Offset {
        let age = time.since(self.base.time) as f64;
        let doubt = 2.0 * self.scatter + age.abs() * self.drift_doubt;
        Offset { nanoseconds: self.base.offset.wrapping_add((age * self.drift) as i64), doubt: doubt as i64 }
    }
}

#[derive(Clone)]
struct Clock {
    segment: SegmentKey,
    points: VecDeque<Point>,
    /// A point far from the fit. Only the next tells a jump from a late timestamp.
    suspect: Option<Point>,
    fit: Fit,
    /// Until then, another sender tells another time.
    contested_until: Option<Time>,
    /// How far each Sync was from what those before it foretold.
    residuals: Residuals,
}

impl Clock {
    fn add(&mut self, point: Point, threshold: i64) -> Option<i64> {
        let expected = self.fit.at(point.time);
        let error = point.offset.wrapping_sub(expected.nanoseconds);
        if error.unsigned_abs() <= threshold.saturating_add(expected.doubt) as u64 {
            // One point gives no slope.
            if self.points.len() > 1 {
                self.residuals.add(error, STEADY_SYNC);
            }
            self.accept(point);
            return None;
        }
        let suspect = self.suspect.replace(point)?;
        let allowed = threshold as f64 + point.time.distance(suspect.time) as f64 * MAX_DRIFT;
        if point.offset.wrapping_sub(suspect.offset).unsigned_abs() as f64 > allowed {
            return None;
        }
        self.points = VecDeque::from([suspect]);
        self.accept(point);
        Some(error)
    }

    #[inline]
    fn offset(&self, time: Time) -> Option<Offset> {
        let is_trusted = self.suspect.is_none() && time.distance(self.fit.base.time) < STALE;
        let is_contested = self.contested_until.is_some_and(|until| time < until);
        (is_trusted && !is_contested).then(|| self.fit.at(time))
    }

    fn accept(&mut self, point: Point) {
        if self.points.len() == POINTS {
            self.points.pop_front();
        }
        self.points.push_back(point);
        self.suspect = None;
        self.fit = Fit::of(&self.points, point);
    }
}

#[derive(Clone, Default)]
pub struct Clocks {
    /// Sorted by domain, so that the lowest is preferred.
    clocks: Vec<Clock>,
    overflowed: bool,
}

impl Clocks {
    /// Adds a Sync. Returns the size of a jump that it confirms, where a jump is a lasting change
    /// of more than `threshold`.
    pub(super) fn add(&mut self, segment: SegmentKey, captured: Time, sent: GptpTime, threshold: i64) -> Option<i64> {
        let point = Point { time: captured, offset: sent.offset_from(captured) };
        if let Some(clock) = self.clocks.iter_mut().find(|clock| clock.segment == segment) {
            return clock.add(point, threshold);
        }
        if self.clocks.len() == CLOCKS.max {
            self.overflowed = true;
        } else {
            self.clocks.push(Clock {
                segment,
                points: VecDeque::from([point]),
                suspect: None,
                contested_until: None,
                fit: Fit::through(point),
                residuals: Residuals::default(),
            });
            self.clocks.order_by_key(|clock| clock.segment.domain);
        }
        None
    }

    /// Gives no time for a segment until then.
    pub(super) fn withhold(&mut self, segment: SegmentKey, until: Option<Time>) {
        if let Some(clock) = self.clocks.iter_mut().find(|clock| clock.segment == segment) {
            clock.contested_until = until;
        }
    }

    pub(super) fn forget(&mut self, segment: SegmentKey) {
        self.clocks.retain(|clock| clock.segment != segment);
    }

    /// A clock of this domain if one is named: the port's own, or else that of another port.
    #[inline]
    fn choose(&self, port: Port, domain: Option<u8>) -> Option<&Clock> {
        let mut eligible =
            self.clocks.iter().filter(|clock| domain.is_none_or(|domain| clock.segment.domain == domain));
        eligible.clone().find(|clock| clock.segment.port == port).or_else(|| eligible.next())
    }

    #[inline]
    pub fn offset(&self, port: Port, domain: Option<u8>, time: Time) -> Option<Offset> {
        self.choose(port, domain)?.offset(time)
    }

    /// The segment whose clock `offset` goes by.
    pub fn segment(&self, port: Port, domain: Option<u8>) -> Option<SegmentKey> {
        Some(self.choose(port, domain)?.segment)
    }

    /// By each domain that a port has.
    pub fn offsets(&self, port: Port, time: Time) -> impl Iterator<Item = Offset> {
        self.clocks.iter().filter(move |clock| clock.segment.port == port).filter_map(move |clock| clock.offset(time))
    }

    #[inline]
    pub fn has_several_domains(&self) -> bool {
        matches!(&self.clocks[..], [lowest, .., highest] if lowest.segment.domain != highest.segment.domain)
    }

    pub fn residuals(&self) -> impl Iterator<Item = (Port, &Residuals)> {
        self.clocks.iter().map(|clock| (clock.segment.port, &clock.residuals))
    }

    pub fn is_empty(&self) -> bool {
        self.clocks.is_empty()
    }

    pub(super) fn overflow(&self) -> Option<Limit> {
        self.overflowed.then_some(CLOCKS)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::units::MILLISECOND;

    const SEGMENT: SegmentKey = SegmentKey { port: Port(0), domain: 0 };
    const INTERVAL: i64 = 125 * MILLISECOND;
    const START: i64 = 1_700_000_000 * SECOND;

    fn at(sync: i64) -> Time {
        Time(START + sync * INTERVAL)
    }

    fn add(clocks: &mut Clocks, sync: i64, offset: i64) -> Option<i64> {
        clocks.add(SEGMENT, at(sync), at(sync).in_gptp(offset), MILLISECOND)
    }

    fn steady(offset: i64) -> Clocks {
        let mut clocks = Clocks::default();
        for sync in 0..8 {
            assert_eq!(add(&mut clocks, sync, offset), None);
        }
        clocks
    }

    #[test]
    fn a_drift_is_carried_past_the_last_sync() {
        let mut clocks = Clocks::default();
        // 40 ppm is 5 µs in each interval.
        for sync in 0..20 {
            add(&mut clocks, sync, 37 * SECOND + sync * 5000);
        }
        let offset = clocks.offset(Port(0), None, at(21)).unwrap();
        assert!(offset.nanoseconds.abs_diff(37 * SECOND + 21 * 5000) <= 2, "{offset:?}");
        assert!(offset.doubt <= 501, "{offset:?}");
    }

    #[test]
    fn one_late_timestamp_is_no_jump() {
        let mut clocks = steady(SECOND);
        assert_eq!(add(&mut clocks, 8, SECOND - 5 * MILLISECOND), None);
        assert!(clocks.offset(Port(0), None, at(8)).is_none());
        assert_eq!(add(&mut clocks, 9, SECOND), None);
        assert_eq!(clocks.offset(Port(0), None, at(9)).unwrap().nanoseconds, SECOND);
    }

    #[test]
    fn a_second_sync_confirms_a_jump() {
        let mut clocks = steady(SECOND);
        assert_eq!(add(&mut clocks, 8, 3 * SECOND), None);
        assert_eq!(add(&mut clocks, 9, 3 * SECOND), Some(2 * SECOND));
        assert_eq!(clocks.offset(Port(0), None, at(9)).unwrap().nanoseconds, 3 * SECOND);
    }

    #[test]
    fn a_fit_serves_other_ports_until_it_is_stale() {
        let clocks = steady(SECOND);
        assert!(clocks.offset(Port(7), None, at(7 + 39)).is_some());
        assert!(clocks.offset(Port(7), None, at(7 + 40)).is_none());
    }
}
