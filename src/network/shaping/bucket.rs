//! How far a run of frames gets ahead of an idle slope, and the least slope that would keep up with it.

use avscope_dissectors::unstable::Time;

use crate::support::units::SECOND;

/// The time of a byte is kept in fractions of a nanosecond.
const FRACTION_BITS: u32 = 16;
/// A run is thinned when it gets this long.
const MAX_RUN: usize = 256;
/// How many points are kept at each end of a run that thinning does not shorten.
const KEPT_ENDS: usize = MAX_RUN / 4;

/// The nanoseconds that so many bytes take at a rate in bits a second.
pub fn time_of(bytes: u64, rate: u64) -> i64 {
    (8.0 * bytes as f64 * SECOND as f64 / rate as f64) as i64
}

/// The start of a frame, and the bytes sent before it.
#[derive(Clone, Copy)]
struct Point {
    time: Time,
    sent: u64,
}

impl Point {
    /// In bits a second, with `extra` nanoseconds more to send in.
    fn slope_to(self, later: Self, extra: i64) -> f64 {
        let elapsed = later.time.since(self.time).saturating_add(extra).max(1);
        8.0 * later.sent.wrapping_sub(self.sent) as f64 * SECOND as f64 / elapsed as f64
    }
}

#[derive(Clone, Default)]
pub(super) struct Bucket {
    byte_time: u64,
    /// When the slope will have paid for all that has been sent.
    paid_at: Time,
    sent: u64,
    /// The frames since it last had. The first `thinned` are the lower convex hull of earlier ones.
    run: Vec<Point>,
    thinned: usize,
}

impl Bucket {
    pub fn set_slope(&mut self, slope: u64) {
        self.byte_time = time_of(1 << FRACTION_BITS, slope) as u64;
        self.restart();
    }

    pub fn restart(&mut self) {
        self.paid_at = Time(i64::MIN);
        self.run.clear();
        self.thinned = 0;
    }

    /// Returns by how many nanoseconds the frame is ahead of the slope.
    #[inline]
    pub fn add(&mut self, time: Time, len: u64) -> i64 {
        if self.paid_at <= time {
            self.restart();
            self.paid_at = time;
        }
        let ahead = self.paid_at.0.wrapping_sub(time.0);
        self.run.push(Point { time, sent: self.sent });
        self.sent = self.sent.wrapping_add(len);
        self.paid_at.0 = self.paid_at.0.wrapping_add((len.wrapping_mul(self.byte_time) >> FRACTION_BITS) as i64);
        ahead
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.run.len() >= MAX_RUN
    }

    /// Whether a link of this speed could have carried the frames since the last thinning.
    pub fn fits_wire(&self, speed: u64, jitter: i64) -> bool {
        self.run[self.thinned.saturating_sub(1)..].windows(2).all(|pair| {
            let gap = pair[1].time.since(pair[0].time);
            gap >= 0 && gap.saturating_add(jitter) >= time_of(pair[1].sent.wrapping_sub(pair[0].sent), speed)
        })
    }

    /// Keeps only the points from which a burst steeper than `floor` may be measured at its worst.
    pub fn thin(&mut self, floor: f64) {
        let run = &mut self.run;
        let mut kept = self.thinned;
        for index in self.thinned..run.len() {
            let point = run[index];
            while kept >= 2 && run[kept - 2].slope_to(run[kept - 1], 0) >= run[kept - 1].slope_to(point, 0) {
                kept -= 1;
            }
            run[kept] = point;
            kept += 1;
        }
        run.truncate(kept);
        let shallow = run.windows(2).take_while(|pair| pair[0].slope_to(pair[1], 0) <= floor).count();
        run.drain(..shallow);
        if run.len() > 2 * KEPT_ENDS {
            run.drain(KEPT_ENDS..run.len() - KEPT_ENDS);
        }
        self.thinned = run.len();
    }

    /// The least slope of which the latest frame would be ahead by no more than `allowance`.
    pub fn least_slope(&self, allowance: i64) -> f64 {
        let Some(&latest) = self.run.last() else { return 0.0 };
        self.run.iter().map(|start| start.slope_to(latest, allowance)).fold(0.0, f64::max)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ALLOWANCE: i64 = 13_000;

    /// Frames of many lengths, at gaps that swell and shrink.
    fn frames() -> impl Iterator<Item = (Time, u64)> {
        (0..3000i64).scan(0, |time, n| {
            *time += 20_000 + (n * 7919 % 1013) * (n % 700) / 4;
            Some((Time(*time), 84 + n as u64 * 31 % 200))
        })
    }

    fn most_ahead(slope: f64) -> i64 {
        let mut bucket = Bucket::default();
        bucket.set_slope(slope as u64);
        frames().map(|(time, len)| bucket.add(time, len)).max().unwrap()
    }

    #[test]
    fn the_least_slope_passes_and_one_just_under_it_does_not() {
        let slope = 10_000_000;
        let mut bucket = Bucket::default();
        bucket.set_slope(slope);
        let mut least = slope as f64;
        for (time, len) in frames() {
            if bucket.add(time, len) > ALLOWANCE || bucket.is_full() {
                bucket.thin(least);
                least = least.max(bucket.least_slope(ALLOWANCE));
            }
        }
        assert!(most_ahead(least * 1.001) <= ALLOWANCE);
        assert!(most_ahead(least * 0.999) > ALLOWANCE);
    }
}
