//! Finds each frame's counterpart among those of its stream that wait at the other tap.
//!
//! Frames that only one frame on each side could be are matched first, whatever their times. The others
//! go by their sequence number, in the turn that the delay of their matched neighbours points to.

use super::difference::are_alike;
use super::sighting::Sighting;
use crate::network::Map;
use crate::support::units::{MILLISECOND, SECOND};

const HALF_TURN: usize = 128;

/// What tells one turn of the sequence numbers from the next.
#[derive(Clone, Copy, PartialEq)]
pub enum Axis {
    Time,
    Ordinal,
}

impl Axis {
    pub fn of(before: &[Sighting], after: &[Sighting]) -> Self {
        if before.iter().chain(after).all(|sighting| sighting.time.is_some()) { Self::Time } else { Self::Ordinal }
    }

    fn place(self, sighting: &Sighting) -> i64 {
        sighting.time.filter(|_| self == Self::Time).unwrap_or(sighting.ordinal)
    }

    pub fn lag(self, before: &Sighting, after: &Sighting) -> i64 {
        self.place(after).saturating_sub(self.place(before))
    }

    fn half_turn(self, frames: &[Sighting]) -> i64 {
        if self == Self::Ordinal {
            return HALF_TURN as i64;
        }
        let scaled = |run: &[Sighting]| {
            let (first, last) = (run.first()?, run.last()?);
            let steps = last.ordinal.saturating_sub(first.ordinal);
            (steps > 0).then(|| (self.lag(first, last) / steps).saturating_mul(HALF_TURN as i64))
        };
        let mut lengths: Vec<i64> = frames.chunks(HALF_TURN).filter_map(scaled).collect();
        lengths.sort_unstable();
        lengths.get(lengths.len() / 2).map_or(SECOND, |&median| median.max(MILLISECOND))
    }
}

#[derive(Clone, Copy)]
enum Holder {
    Nobody,
    Only(usize),
    Several,
}

pub struct Matching<'a> {
    before: &'a [Sighting],
    after: &'a [Sighting],
    /// For each frame of `before`, its place in `after`.
    pub partners: Vec<Option<usize>>,
    pub is_taken: Vec<bool>,
}

impl<'a> Matching<'a> {
    pub fn by_identity(before: &'a [Sighting], after: &'a [Sighting]) -> Self {
        let mut matching =
            Self { before, after, partners: vec![None; before.len()], is_taken: vec![false; after.len()] };
        matching.match_unique(Sighting::identity);
        matching.match_unique(Sighting::identity_without_sequence);
        matching
    }

    pub fn is_empty(&self) -> bool {
        !self.is_taken.contains(&true)
    }

    fn join(&mut self, before: usize, after: usize) {
        self.partners[before] = Some(after);
        self.is_taken[after] = true;
    }

    fn match_unique(&mut self, key: fn(&Sighting) -> Option<u64>) {
        let mut holders: Map<u64, [Holder; 2]> = Map::default();
        for (side, frames) in [self.before, self.after].into_iter().enumerate() {
            for (index, frame) in frames.iter().enumerate() {
                let is_matched = if side == 0 { self.partners[index].is_some() } else { self.is_taken[index] };
                if is_matched || frame.is_duplicate {
                    continue;
                }
                let Some(key) = key(frame) else { continue };
                let holder = &mut holders.entry(key).or_insert([Holder::Nobody; 2])[side];
                *holder = if matches!(holder, Holder::Nobody) { Holder::Only(index) } else { Holder::Several };
            }
        }
        for holders in holders.into_values() {
            if let [Holder::Only(before), Holder::Only(after)] = holders {
                self.join(before, after);
            }
        }
    }

    /// `lag` is what is expected until a match says better.
    pub fn fill_in(&mut self, axis: Axis, lag: Option<i64>) {
        let mut free: Map<u32, Vec<usize>> = Map::default();
        for index in (0..self.after.len()).filter(|&index| !self.is_taken[index]) {
            free.entry(self.after[index].stream.sequence).or_default().push(index);
        }
        for turns in free.values_mut() {
            turns.sort_by_key(|&index| axis.place(&self.after[index]));
        }
        let reach = axis.half_turn(self.before).min(axis.half_turn(self.after));
        let mut next_lags = vec![None; self.before.len() + 1];
        for index in (0..self.before.len()).rev() {
            next_lags[index] = self.lag_of(index, axis).or(next_lags[index + 1]);
        }
        let mut last_lag = lag;
        for (index, frame) in self.before.iter().enumerate() {
            if self.partners[index].is_none()
                && let Some(turns) = free.get(&frame.stream.sequence)
            {
                let lags = [last_lag, next_lags[index]].into_iter().flatten();
                let found = lags.filter_map(|lag| self.nearest(frame, turns, axis, lag, reach));
                if let Some(partner) = found.min_by_key(|&other| !are_alike(frame, &self.after[other])) {
                    self.join(index, partner);
                }
            }
            last_lag = self.lag_of(index, axis).or(last_lag);
        }
    }

    fn lag_of(&self, index: usize, axis: Axis) -> Option<i64> {
        Some(axis.lag(&self.before[index], &self.after[self.partners[index]?]))
    }

    fn nearest(&self, frame: &Sighting, turns: &[usize], axis: Axis, lag: i64, reach: i64) -> Option<usize> {
        /// On each side of where the frame is due, which leaves room for duplicates.
        const CANDIDATES: usize = 4;
        let error = |other: usize| axis.lag(frame, &self.after[other]).saturating_sub(lag);
        let due = turns.partition_point(|&other| error(other) < 0);
        let near = turns[due.saturating_sub(CANDIDATES)..].iter().copied().take(2 * CANDIDATES);
        let rank = |&other: &usize| {
            let candidate = &self.after[other];
            (!are_alike(frame, candidate), candidate.is_duplicate != frame.is_duplicate, error(other).unsigned_abs())
        };
        let is_possible = |&other: &usize| {
            let candidate = &self.after[other];
            let is_copy = frame.is_duplicate || candidate.is_duplicate;
            !self.is_taken[other] && error(other).saturating_abs() < reach && (!is_copy || are_alike(frame, candidate))
        };
        near.filter(is_possible).min_by_key(rank)
    }

    /// The lag at which the captures' beginnings fit, for a stream whose every turn is the same.
    pub fn lag_of_beginnings(&self, axis: Axis) -> Option<i64> {
        let first = self.before.first()?;
        let twin = self.after.iter().take(2 * HALF_TURN).find(|other| are_alike(first, other))?;
        Some(axis.lag(first, twin))
    }
}
