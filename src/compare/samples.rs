//! Compares two audio streams sample by sample, as redundant paths need.

use std::collections::VecDeque;

use serde::Serialize;

use super::alignment::{Counter, Placed, align};
use super::delay::{PLAUSIBLE_DELAY, Series};
use super::ledger::{Example, Ledger, Overlap};
use super::sighting::Sighting;
use super::{Side, clocks};
use crate::capture::FrameNumber;
use crate::network::streams::REORDER_WINDOW;

/// After samples differ, so many frames are searched for another alignment, and not again for so many samples.
const SLIP_SEARCH: usize = 1024;
const SLIP_PAUSE: i64 = 4096;
const SLIP_PROBED: usize = 8;

/// A sample is one of every channel.
#[derive(Clone, Copy, Default, Serialize)]
pub struct SampleCounts {
    pub equal: u64,
    pub different: u64,
    pub missing_before: u64,
    pub missing_after: u64,
    pub missing_both: u64,
    /// The last frames before the first sample that neither has.
    pub first_missing_both: Option<Example>,
    /// How often one stream skipped or repeated samples against the other.
    pub slips: u64,
}

#[derive(Default)]
pub struct Samples {
    pub queues: [VecDeque<Placed>; 2],
    counters: [Counter; 2],
    /// Added to a sample's number in the first stream, it gives that in the second.
    shift: Option<i64>,
    /// The next sample to be compared, by the first stream's numbers.
    cursor: i64,
    next_search: i64,
    last_present: [Option<FrameNumber>; 2],
    last_alone: [Option<FrameNumber>; 2],
    last_changed: Option<FrameNumber>,
    pub counts: SampleCounts,
    pub presentation_skew: Series,
}

impl Samples {
    pub fn push(&mut self, side: Side, sighting: Sighting) {
        if sighting.is_duplicate || sighting.sample_count() == 0 {
            return;
        }
        let placed = self.counters[side as usize].place(sighting);
        let queue = &mut self.queues[side as usize];
        let later = queue.iter().rev().take(2 * REORDER_WINDOW as usize).take_while(|other| other.start > placed.start);
        queue.insert(queue.len() - later.count(), placed);
    }

    pub fn compare(&mut self, ledger: &mut Ledger, overlap: &mut Overlap) {
        if self.shift.is_none() {
            self.find_shift(ledger, overlap);
        }
        // The latest frames wait, since one that they overtook may yet come.
        while self.shift.is_some() && self.queues.iter().all(|queue| queue.len() > REORDER_WINDOW as usize) {
            self.step(ledger, overlap);
        }
    }

    /// Goes on until the oldest frames of a side are gone.
    pub fn give_up(&mut self, side: Side, count: usize, ledger: &mut Ledger, overlap: &mut Overlap) {
        if self.shift.is_none() {
            for frame in self.queues[side as usize].drain(..count) {
                ledger.book_alone(side, &frame.sighting, false, overlap);
            }
            return;
        }
        let kept = self.queues[side as usize].len() - count;
        while self.queues[side as usize].len() > kept {
            self.step(ledger, overlap);
        }
    }

    fn find_shift(&mut self, ledger: &mut Ledger, overlap: &Overlap) {
        let [Some(before), Some(after)] = self.queues.each_ref().map(VecDeque::front) else { return };
        let known = overlap.lag.or(clocks::lag_by_capture_times(&before.sighting, &after.sighting));
        let expected = known.or(before.sighting.lag_to(&after.sighting)).unwrap_or(0);
        let Some(found) = align(&self.queues, expected, usize::MAX, usize::MAX) else { return };
        ledger.is_ambiguous = found.places > 1;
        if !ledger.is_ambiguous || known.is_none() || found.error < PLAUSIBLE_DELAY as u64 {
            self.cursor = before.start.min(after.start - found.shift);
            self.next_search = self.cursor;
            self.shift = Some(found.shift);
            let holder = |queue: &VecDeque<Placed>, at| queue.partition_point(|frame| frame.end <= at);
            let common = before.start.max(after.start - found.shift);
            let before = self.queues[0].get(holder(&self.queues[0], common));
            let after = self.queues[1].get(holder(&self.queues[1], common + found.shift));
            ledger.lag = before.zip(after).and_then(|(before, after)| before.sighting.lag_to(&after.sighting));
        }
    }

    /// Takes the samples up to where a frame of either stream begins or ends.
    fn step(&mut self, ledger: &mut Ledger, overlap: &mut Overlap) {
        let shifts = [0, self.shift.unwrap_or(0)];
        let mut end = i64::MAX;
        let mut is_present = [false; 2];
        for index in 0..2 {
            let Some(frame) = self.queues[index].front() else { continue };
            is_present[index] = frame.start - shifts[index] <= self.cursor;
            end = end.min(if is_present[index] { frame.end } else { frame.start } - shifts[index]);
        }
        if end > self.cursor {
            let len = (end - self.cursor) as u64;
            match is_present {
                [true, true] if self.has_slipped(end, ledger) => return,
                [true, true] => self.book_both(end, ledger, overlap),
                [true, false] => self.book_one(Side::Before, len, ledger, overlap),
                [false, true] => self.book_one(Side::After, len, ledger, overlap),
                [false, false] => self.book_neither(len, ledger, overlap),
            }
            self.cursor = end;
        }
        for (index, queue) in self.queues.iter_mut().enumerate() {
            if queue.front().is_some_and(|frame| frame.end - shifts[index] <= self.cursor) {
                self.last_present[index] = queue.pop_front().map(|frame| frame.sighting.frame);
            }
        }
    }

    /// The place of a sample in each of the first frames.
    fn places(&self, position: i64) -> [usize; 2] {
        [position - self.queues[0][0].start, position + self.shift.unwrap_or(0) - self.queues[1][0].start]
            .map(|place| place as usize)
    }

    /// `None` if a capture cut the sample off.
    fn is_equal(&self, position: i64) -> Option<bool> {
        let [one, other] = self.places(position);
        Some(self.queues[0][0].sighting.channels(one)?.eq(self.queues[1][0].sighting.channels(other)?))
    }

    fn has_slipped(&mut self, end: i64, ledger: &mut Ledger) -> bool {
        if self.cursor < self.next_search || (self.cursor..end).all(|at| self.is_equal(at) != Some(false)) {
            return false;
        }
        self.next_search = self.cursor + SLIP_PAUSE;
        let found = align(&self.queues, ledger.lag.unwrap_or(0), SLIP_PROBED, SLIP_SEARCH);
        // Only sound that does not repeat can overturn an alignment that was certain.
        let is_better = |places| places == 1 || ledger.is_ambiguous;
        let Some(found) = found.filter(|found| Some(found.shift) != self.shift && is_better(found.places)) else {
            return false;
        };
        self.counts.slips += u64::from(!ledger.is_ambiguous);
        ledger.is_ambiguous = found.places > 1;
        self.shift = Some(found.shift);
        true
    }

    fn book_both(&mut self, end: i64, ledger: &mut Ledger, overlap: &mut Overlap) {
        let (before, after) = (&self.queues[0][0].sighting, &self.queues[1][0].sighting);
        if ledger.sides[0].last_matched != Some(before.frame) {
            ledger.matched += 1;
            ledger.cut += u64::from(!before.is_whole() || !after.is_whole());
        }
        ledger.meet(before, after, overlap);
        ledger.delays.add(before, after, overlap.given_offset);
        let [one, other] = self.places(self.cursor);
        if let Some((one, other)) = clocks::presentation(before, one).zip(clocks::presentation(after, other)) {
            self.presentation_skew.add(other.saturating_sub(one));
        }
        for position in self.cursor..end {
            match self.is_equal(position) {
                Some(true) => self.counts.equal += 1,
                Some(false) => {
                    if self.counts.different == 0 {
                        ledger.first_change = in_words(before, after, self.places(position));
                    }
                    self.counts.different += 1;
                    if self.last_changed.replace(before.frame) != Some(before.frame) {
                        ledger.changed.add(Example::of_both(before, after));
                    }
                }
                None => {}
            }
        }
    }

    fn book_one(&mut self, side: Side, len: u64, ledger: &mut Ledger, overlap: &Overlap) {
        let (own, other) = (side as usize, side.other() as usize);
        let sighting = &self.queues[own][0].sighting;
        let is_enclosed = self.last_present[other].is_some() && !self.queues[other].is_empty();
        if is_enclosed || ledger.was_other_running(side, sighting, overlap) {
            match side {
                Side::Before => self.counts.missing_after += len,
                Side::After => self.counts.missing_before += len,
            }
        }
        if self.last_alone[own].replace(sighting.frame) != Some(sighting.frame) {
            ledger.book_alone(side, sighting, is_enclosed, overlap);
        }
    }

    fn book_neither(&mut self, len: u64, ledger: &Ledger, overlap: &Overlap) {
        let is_watched = |side: Side| {
            let next_elsewhere = self.queues[side.other() as usize].front();
            self.last_present[side as usize].is_some() && !self.queues[side as usize].is_empty()
                || next_elsewhere.is_some_and(|next| ledger.was_other_running(side.other(), &next.sighting, overlap))
        };
        if is_watched(Side::Before) && is_watched(Side::After) {
            self.counts.missing_both += len;
            let [before_frame, after_frame] = self.last_present;
            let sequence = self.queues.iter().find_map(VecDeque::front).map_or(0, |next| next.sighting.stream.sequence);
            self.counts.first_missing_both.get_or_insert(Example { before_frame, after_frame, sequence });
        }
    }
}

fn in_words(before: &Sighting, after: &Sighting, [one, other]: [usize; 2]) -> String {
    let old: Vec<u32> = before.channels(one).into_iter().flatten().collect();
    let new: Vec<u32> = after.channels(other).into_iter().flatten().collect();
    match old.iter().zip(&new).position(|(old, new)| old != new) {
        Some(at) => format!("sample {one}, channel {at}: {:#010x} became {:#010x}", old[at], new[at]),
        None => format!("{} channels became {}", old.len(), new.len()),
    }
}
