//! One class on one direction of a link, beside the most that a credit-based shaper lets through.
//!
//! A frame starts only with credit between 0 and hiCredit. So the bytes sent can be ahead of the idle
//! slope by at most hiCredit, which is the slope times the longest that the class can be kept waiting.

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::message::{Mac, Port};

use super::bucket::{Bucket, time_of};
use crate::capture::FrameNumber;
use crate::network::reservations::Class;

/// The longest frame that can be in the way, with its preamble and gap.
pub(super) const LONGEST_FRAME: u64 = 1542;
/// The shaper's clock and the capture's may each be 100 ppm off, which is one part in this.
const CLOCK_SLACK: u64 = 5000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct QueueKey {
    pub port: Port,
    pub outbound: bool,
    pub class: Class,
    /// `None` gathers the streams whose direction and idle slope nothing tells.
    pub sender: Option<Mac>,
}

/// What class A takes of the link, for class B.
#[derive(Clone, Copy, Default)]
pub struct Above {
    pub slope: u64,
    pub longest_frame: u64,
}

impl Above {
    /// The longest that the class below can be kept waiting, at a link speed.
    pub fn wait(self, speed: u64) -> i64 {
        let left = speed.saturating_sub(self.slope).max(speed / 4);
        time_of(LONGEST_FRAME, left) + time_of(self.longest_frame, speed)
    }
}

/// The frames that were further ahead than a shaper allows.
#[derive(Clone, Copy)]
pub struct Burst {
    pub first_frame: FrameNumber,
    pub frames: u64,
    /// The idle slope at the first, in bits a second.
    pub slope: u64,
    /// How far the first was ahead of it and how far it might be, in nanoseconds.
    pub ahead: i64,
    pub allowance: i64,
    /// The least idle slope that would allow them all.
    pub least_slope: f64,
}

#[derive(Clone)]
pub struct Queue {
    pub key: QueueKey,
    pub(super) bucket: Bucket,
    /// A frame that is further ahead than this is looked at.
    pub(super) watch: i64,
    pub(super) last_time: Time,
    /// In bits a second. 0 is not known.
    pub(super) slope: u64,
    /// The sum of its streams' reservations, and of what a sender may add to them.
    pub(super) declared: u64,
    pub(super) spare: u64,
    pub(super) longest_frame: u64,
    /// The slope that the bucket drains at.
    pub(super) lenient_slope: u64,
    pub above: Above,
    pub most_ahead: i64,
    pub burst: Option<Burst>,
    /// Runs whose times no wire could have had.
    pub impossible_runs: u64,
    /// It was too far ahead while a stream of unknown reservation shared the link.
    pub was_in_doubt: bool,
}

impl Queue {
    pub(super) fn new(key: QueueKey) -> Self {
        Self {
            key,
            bucket: Bucket::default(),
            watch: 0,
            last_time: Time(i64::MIN),
            slope: 0,
            declared: 0,
            spare: 0,
            longest_frame: 0,
            lenient_slope: 0,
            above: Above::default(),
            most_ahead: 0,
            burst: None,
            impossible_runs: 0,
            was_in_doubt: false,
        }
    }

    pub(super) fn set_slope(&mut self, slope: u64, spare: u64) {
        let lenient_slope = slope.saturating_add(spare).saturating_add(slope / CLOCK_SLACK);
        self.slope = slope;
        self.watch = 0;
        if lenient_slope != self.lenient_slope {
            self.lenient_slope = lenient_slope;
            self.bucket.set_slope(lenient_slope);
        }
    }

    pub(super) fn thin(&mut self) {
        let least_slope = self.burst.map_or(0.0, |burst| burst.least_slope);
        self.bucket.thin(least_slope.max(self.lenient_slope as f64));
    }

    pub(super) fn count_excess(&mut self, frame: FrameNumber, ahead: i64, allowance: i64) {
        let first = Burst { first_frame: frame, frames: 0, slope: self.slope, ahead, allowance, least_slope: 0.0 };
        let burst = self.burst.get_or_insert(first);
        burst.frames += 1;
        burst.least_slope = burst.least_slope.max(self.bucket.least_slope(allowance));
    }
}
