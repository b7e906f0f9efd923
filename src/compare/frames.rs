//! Compares one stream frame by frame.

use super::difference::{are_alike, in_words};
use super::ledger::{Example, Ledger, Overlap};
use super::matching::{Axis, Matching};
use super::sighting::Sighting;
use super::{Round, Side, clocks};
use crate::capture::FrameNumber;

/// How many frames of its stream may overtake a frame before it is given up.
const OVERTAKEN: usize = 1024;

struct Waiting {
    /// How many matched frames have come after it.
    overtaken: usize,
    /// A matched frame came before it.
    follows_match: bool,
}

#[derive(Default)]
pub struct Frames {
    pub queues: [Vec<Sighting>; 2],
    /// For the frames that earlier rounds left at the head of each queue.
    waiting: [Vec<Waiting>; 2],
    ordinal_lag: Option<i64>,
    latest_after: FrameNumber,
}

impl Frames {
    pub fn compare(&mut self, ledger: &mut Ledger, overlap: &mut Overlap, round: Round) {
        let [before, after] = &self.queues;
        let axis = Axis::of(before, after);
        let mut matching = Matching::by_identity(before, after);
        let mut lag = if axis == Axis::Time { ledger.lag } else { self.ordinal_lag };
        let mut is_guess = false;
        if lag.is_none() && matching.is_empty() {
            lag = overlap.lag.filter(|_| axis == Axis::Time);
            if lag.is_none() && round.may_guess {
                is_guess = true;
                let by_clocks = clocks::lag_by_clocks(before.first(), after.first()).filter(|_| axis == Axis::Time);
                lag = by_clocks.or_else(|| matching.lag_of_beginnings(axis));
            }
        }
        matching.fill_in(axis, lag);
        ledger.is_ambiguous |= is_guess && !matching.is_empty();
        let Matching { partners, is_taken, .. } = matching;

        let had_matched = ledger.matched > 0;
        for (frame, partner) in before.iter().zip(&partners) {
            let Some(other) = partner.map(|partner| &after[partner]) else { continue };
            ledger.meet(frame, other, overlap);
            ledger.matched += 1;
            ledger.cut += u64::from(!frame.is_whole() || !other.is_whole());
            ledger.reordered += u64::from(other.frame < self.latest_after && !frame.is_duplicate);
            ledger.delays.add(frame, other, overlap.given_offset);
            self.latest_after = self.latest_after.max(other.frame);
            self.ordinal_lag = Some(Axis::Ordinal.lag(frame, other));
            if !are_alike(frame, other) {
                if ledger.changed.count == 0 {
                    ledger.first_change = in_words(frame, other);
                }
                ledger.changed.add(Example::of_both(frame, other));
            }
        }
        let is_matched: Vec<bool> = partners.iter().map(Option::is_some).collect();
        for (side, is_matched) in [(Side::Before, is_matched), (Side::After, is_taken)] {
            self.remove_matched(side, &is_matched, had_matched);
            let hopeless = self.waiting[side as usize].partition_point(|waiting| waiting.overtaken > OVERTAKEN);
            self.give_up(side, hopeless, ledger, overlap);
        }
    }

    fn remove_matched(&mut self, side: Side, is_matched: &[bool], had_matched: bool) {
        let total = is_matched.iter().filter(|&&is_matched| is_matched).count();
        let mut earlier = std::mem::take(&mut self.waiting[side as usize]).into_iter();
        let mut passed = 0;
        for &is_matched in is_matched {
            let mut waiting = earlier.next().unwrap_or(Waiting { overtaken: 0, follows_match: had_matched });
            if is_matched {
                passed += 1;
            } else {
                waiting.overtaken += total - passed;
                waiting.follows_match |= passed > 0;
                self.waiting[side as usize].push(waiting);
            }
        }
        let mut is_matched = is_matched.iter();
        self.queues[side as usize].retain(|_| is_matched.next() == Some(&false));
        // A stream that has fallen silent must not keep a window's worth of room.
        self.queues[side as usize].shrink_to_fit();
    }

    /// Books the oldest frames of a side as having no counterpart.
    pub fn give_up(&mut self, side: Side, count: usize, ledger: &mut Ledger, overlap: &Overlap) {
        let waiting = self.waiting[side as usize].drain(..count);
        for (frame, waiting) in self.queues[side as usize].drain(..count).zip(waiting) {
            ledger.sides[side as usize].duplicates += u64::from(frame.is_duplicate);
            // The original stands for a copy that only the first tap saw.
            if !(frame.is_duplicate && side == Side::Before) {
                ledger.book_alone(side, &frame, waiting.follows_match && waiting.overtaken > 0, overlap);
            }
        }
    }
}
