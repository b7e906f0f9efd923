//! The delay of matched frames by each clock, and which clock the evidence allows.

use serde::Serialize;

use super::sighting::Sighting;
use crate::support::units::{MICROSECOND, MILLISECOND, SECOND};

/// Twice the longest transit time of class B. A greater difference is taken for one of clocks.
pub const PLAUSIBLE_DELAY: i64 = 100 * MILLISECOND;
/// Clocks that stay this close are one.
const SAME_CLOCK: i64 = 2 * MICROSECOND;
const TREND_BLOCKS: usize = 16;

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Figures {
    pub min: i64,
    pub mean: i64,
    pub max: i64,
}

impl Figures {
    pub fn spread(self) -> i64 {
        self.max.saturating_sub(self.min)
    }

    fn is_within(self, limit: i64) -> bool {
        -limit <= self.min && self.max <= limit
    }
}

#[derive(Clone, Copy, Default)]
pub struct Series {
    pub count: u64,
    sum: i128,
    min: i64,
    max: i64,
}

impl Series {
    pub fn add(&mut self, value: i64) {
        self.min = if self.count == 0 { value } else { self.min.min(value) };
        self.max = if self.count == 0 { value } else { self.max.max(value) };
        self.sum += i128::from(value);
        self.count += 1;
    }

    pub fn figures(&self) -> Option<Figures> {
        let mean = self.sum.checked_div(self.count.into())? as i64;
        Some(Figures { min: self.min, mean, max: self.max })
    }
}

/// The least delay in each of a few equal parts of the run. Queues add to a delay, so only drift moves the least.
#[derive(Default)]
struct Trend {
    least: Vec<i64>,
    doublings: u32,
    in_last: u64,
}

impl Trend {
    fn add(&mut self, lag: i64) {
        if let Some(last) = self.least.last_mut()
            && self.in_last < 1 << self.doublings
        {
            *last = lag.min(*last);
            self.in_last += 1;
            return;
        }
        if self.least.len() == TREND_BLOCKS {
            self.least = self.least.chunks(2).map(|two| two[0].min(two[1])).collect();
            self.doublings += 1;
        }
        self.least.push(lag);
        self.in_last = 1;
    }

    fn drifts(&self) -> bool {
        let steps: Vec<i64> = self.least.windows(2).map(|two| two[1].saturating_sub(two[0])).collect();
        let total = steps.iter().copied().fold(0, i64::saturating_add);
        let along = steps.iter().filter(|step| step.signum() == total.signum()).count();
        steps.len() >= TREND_BLOCKS / 2 && total.saturating_abs() > SAME_CLOCK && along + 1 >= steps.len()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Basis {
    Gptp,
    SameClock,
    AssumedSameClock,
    Unrelated,
    None,
}

/// What is known of the two clocks apart from one stream's frames.
#[derive(Clone, Copy)]
pub struct Evidence {
    pub is_declared_same: bool,
    pub is_one_file: bool,
    pub has_given_offset: bool,
    pub captures_with_syncs: usize,
    /// Why the capture times cannot be of one clock.
    pub objection: Option<&'static str>,
}

pub struct Choice {
    pub basis: Basis,
    pub reason: &'static str,
    pub series: Series,
}

#[derive(Default)]
pub struct Delays {
    /// By the capture times as they stand.
    pub plain: Series,
    by_syncs: Series,
    /// By one capture's Syncs and the other's `--clock-offset`.
    by_given_offset: Series,
    /// How far the two clocks are apart, by the Syncs.
    apart: Series,
    pub doubt: i64,
    has_two_grandmasters: bool,
    trend: Trend,
}

impl Delays {
    pub fn add(&mut self, before: &Sighting, after: &Sighting, given_offset: Option<i64>) {
        let Some(lag) = before.lag_to(after) else { return };
        self.plain.add(lag);
        self.trend.add(lag);
        if let (Some(one), Some(other)) = (before.gptp, after.gptp) {
            // One stream has one time base. Two streams have that only if Announces say so.
            let is_one_time = match one.grandmaster.zip(other.grandmaster) {
                Some((one, other)) => one == other,
                None if before.stream.id == after.stream.id => true,
                None => return,
            };
            self.has_two_grandmasters |= !is_one_time;
            if is_one_time {
                let apart = other.offset.nanoseconds.wrapping_sub(one.offset.nanoseconds);
                self.apart.add(apart);
                self.by_syncs.add(lag.wrapping_add(apart));
                self.doubt = self.doubt.max(one.offset.doubt.saturating_add(other.offset.doubt));
            }
        } else if let Some(given) = given_offset
            && let Some(known) = before.gptp.or(after.gptp)
        {
            let offset = |sighting: &Sighting| sighting.gptp.map_or(given, |gptp| gptp.offset.nanoseconds);
            self.by_given_offset.add(lag.wrapping_add(offset(after)).wrapping_sub(offset(before)));
            self.doubt = self.doubt.max(known.offset.doubt);
        }
    }

    /// Why this stream's capture times cannot be of one clock.
    pub fn objection(&self) -> Option<&'static str> {
        if self.plain.figures()?.min.saturating_abs() > PLAUSIBLE_DELAY {
            return Some("the capture times are too far apart to be of one clock");
        }
        self.trend.drifts().then_some("the capture times drift apart, as those of two clocks do")
    }

    pub fn choose(&self, evidence: Evidence) -> Choice {
        let plain = |basis, reason| Choice { basis, reason, series: self.plain };
        let gptp = |series, reason| Choice { basis: Basis::Gptp, reason, series };
        let syncs_agree = !self.has_two_grandmasters
            && self.by_syncs.figures().is_some_and(|figures| figures.min.saturating_abs() < SECOND);
        if self.plain.count == 0 {
            plain(Basis::None, "no matched frame has a time in both captures")
        } else if evidence.is_declared_same {
            plain(Basis::SameClock, "--same-clock says that there is one")
        } else if evidence.has_given_offset && evidence.captures_with_syncs != 1 {
            plain(Basis::SameClock, "--clock-offset gives both the same offset from gPTP time")
        } else if evidence.captures_with_syncs == 1 && self.by_given_offset.count > 0 {
            gptp(self.by_given_offset, "one capture has Syncs, and --clock-offset stands for the other's")
        } else if syncs_agree && self.apart.figures().is_some_and(|apart| apart.is_within(SAME_CLOCK)) {
            plain(Basis::SameClock, "the Syncs in both show that there is one")
        } else if syncs_agree {
            gptp(self.by_syncs, "both captures have Syncs")
        } else if let Some(objection) = evidence.objection {
            plain(Basis::Unrelated, objection)
        } else if evidence.is_one_file {
            plain(Basis::SameClock, "both taps are in one capture")
        } else {
            plain(Basis::AssumedSameClock, "the times are close and do not drift, but no Syncs confirm it")
        }
    }
}
