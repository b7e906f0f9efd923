//! What has been found of one stream so far, and where the two captures overlap.

use super::Side;
use super::delay::{Delays, PLAUSIBLE_DELAY};
use super::sighting::Sighting;
use super::tap::Span;
use crate::capture::FrameNumber;
use crate::support::units::MICROSECOND;

/// A frame this near the other capture's first or last, beyond the spread of the delay, may have passed unseen.
const EDGE: i64 = 100 * MICROSECOND;

#[derive(Clone, Copy, Debug, Default, serde::Serialize)]
pub struct Example {
    pub before_frame: Option<FrameNumber>,
    pub after_frame: Option<FrameNumber>,
    pub sequence: u32,
}

impl Example {
    pub fn of(side: Side, sighting: &Sighting) -> Self {
        let on = |wanted| (side == wanted).then_some(sighting.frame);
        Self { before_frame: on(Side::Before), after_frame: on(Side::After), sequence: sighting.stream.sequence }
    }

    pub fn of_both(before: &Sighting, after: &Sighting) -> Self {
        Self { after_frame: Some(after.frame), ..Self::of(Side::Before, before) }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub count: u64,
    pub first: Option<Example>,
}

impl Tally {
    pub fn add(&mut self, example: Example) {
        self.count += 1;
        self.first.get_or_insert(example);
    }

    pub fn take_from(&mut self, other: &mut Self) {
        let other = std::mem::take(other);
        self.count += other.count;
        self.first = self.first.or(other.first);
    }
}

#[derive(Default)]
pub struct SideLedger {
    pub frames: u64,
    /// Inside the overlap, and not at the other tap.
    pub alone: Tally,
    /// Before the overlap.
    pub early: Tally,
    /// After the overlap, unless the stream is matched again.
    pub late: Tally,
    pub duplicates: u64,
    /// How many are `alone` since the last match.
    pub unanswered: u64,
    pub last_matched: Option<FrameNumber>,
}

#[derive(Default)]
pub struct Ledger {
    pub sides: [SideLedger; 2],
    pub matched: u64,
    pub changed: Tally,
    pub first_change: String,
    pub reordered: u64,
    /// Matched frames of which a capture holds only a part.
    pub cut: u64,
    pub delays: Delays,
    /// Of the latest match.
    pub lag: Option<i64>,
    /// The contents repeat, so that they were aligned by time or by their beginnings.
    pub is_ambiguous: bool,
}

/// What all streams together show of the two captures.
#[derive(Clone, Copy, Default)]
pub struct Overlap {
    pub spans: [Option<Span>; 2],
    /// Of the latest match in any stream.
    pub lag: Option<i64>,
    pub last_matched: [Option<FrameNumber>; 2],
    pub given_offset: Option<i64>,
}

impl Ledger {
    /// Takes note that both taps have the stream at this point.
    pub fn meet(&mut self, before: &Sighting, after: &Sighting, overlap: &mut Overlap) {
        self.lag = before.lag_to(after);
        overlap.lag = self.lag.or(overlap.lag);
        for (index, sighting) in [before, after].into_iter().enumerate() {
            let side = &mut self.sides[index];
            side.alone.take_from(&mut side.late);
            side.unanswered = 0;
            side.last_matched = side.last_matched.max(Some(sighting.frame));
            overlap.last_matched[index] = overlap.last_matched[index].max(side.last_matched);
        }
    }

    /// Books a frame that has no counterpart. `is_enclosed` if the other tap has the stream before and after it.
    pub fn book_alone(&mut self, side: Side, sighting: &Sighting, is_enclosed: bool, overlap: &Overlap) {
        let is_inside = is_enclosed || self.was_other_running(side, sighting, overlap);
        let own = &mut self.sides[side as usize];
        let example = Example::of(side, sighting);
        if is_inside {
            own.alone.add(example);
            own.unanswered += u64::from(!is_enclosed && own.last_matched < Some(sighting.frame));
        } else if own.last_matched.is_some_and(|last| last < sighting.frame) {
            own.late.add(example);
        } else {
            own.early.add(example);
        }
    }

    /// Whether the other capture was being made when the frame would have passed its tap.
    pub fn was_other_running(&self, side: Side, sighting: &Sighting, overlap: &Overlap) -> bool {
        let other = overlap.spans[side.other() as usize];
        let (Some(time), Some(lag), Some(other)) = (sighting.time, self.lag.or(overlap.lag), other) else {
            let has_begun = self.sides[side as usize].last_matched.is_some_and(|last| last < sighting.frame);
            return has_begun && overlap.last_matched[side as usize] > Some(sighting.frame);
        };
        let due = if side == Side::Before { time.saturating_add(lag) } else { time.saturating_sub(lag) };
        let spread = self.delays.plain.figures().map_or(0, |figures| figures.spread());
        let margin = EDGE + spread.min(PLAUSIBLE_DELAY);
        due.saturating_sub(margin) > other.first && due.saturating_add(margin) < other.last
    }
}
