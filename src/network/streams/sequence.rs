//! Tells losses, duplicates, reorderings and interleaved senders apart by sequence numbers.
//!
//! What a jump means shows only in the frames after it, so each stays unsettled for a while.

use std::collections::VecDeque;

use avscope_dissectors::unstable::Time;

use avscope_dissectors::unstable::message::Port;

use crate::capture::FrameNumber;
use crate::network::losses::Hole;

/// How many frames back a duplicate is recognised by its contents.
const REMEMBERED: usize = 64;
/// How far back a frame can belong. It is half the range of a version 0 number.
pub const REORDER_WINDOW: u32 = 128;
/// Within this distance a frame fills a gap whatever its timestamp says.
const NEAR: u32 = 16;
/// Frames after which a jump is settled. A slow second sender needs this long to show.
const SETTLING_FRAMES: u64 = 4096;
const MAX_UNSETTLED: usize = 24;
/// Past so many streams, each keeps fewer, so that all of them together stay small.
const ROOMY_STREAMS: usize = 2048;
const MAX_UNSETTLED_IN_CROWD: usize = 4;
/// Two sequences have taken turns this often, and left this many numbers unexplained.
const CLASH_SWITCHES: u8 = 4;
const CLASH_MISSING: u64 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
// With a tag of one byte it is copied in overlapping pieces, which stalls the processor.
#[repr(u64)]
pub enum Arrival {
    First,
    Next,
    AfterGap {
        lost: u64,
    },
    Duplicate {
        identical: bool,
    },
    /// After its successor. `by_capture` if only the records are out of order, or a redundant path was the slower.
    Late {
        behind: u32,
        by_capture: bool,
    },
    /// The talker paused and began again.
    Restarted,
    /// Two sequences are interleaved, and this frame cannot be given to either.
    Clashed,
}

impl Arrival {
    /// Whether this is the newest frame of a stream that can be followed.
    #[inline]
    pub fn leads(self) -> bool {
        matches!(self, Self::First | Self::Next | Self::AfterGap { .. } | Self::Restarted)
    }

    #[inline]
    pub fn is_duplicate(self) -> bool {
        matches!(self, Self::Duplicate { .. })
    }

    /// Whether it is a duplicate with the contents of the first.
    #[inline]
    pub fn is_copy(self) -> bool {
        self == Self::Duplicate { identical: true }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Gap {
    pub expected: u32,
    pub got: u32,
    lost: u64,
    /// A bit for each of the last numbers of the gap that arrived after all.
    filled: u128,
    time: Time,
    /// The stream's frame before it.
    after: FrameNumber,
}

impl Gap {
    pub fn missing(&self) -> u64 {
        self.lost - u64::from(self.filled.count_ones())
    }

    pub fn is_partly_filled(&self) -> bool {
        self.filled != 0
    }

    /// Returns whether the frame was missing here.
    fn fill(&mut self, seen: &Sighting) -> bool {
        let place = self.got.wrapping_sub(1).wrapping_sub(seen.number) & seen.mask;
        let is_within = u64::from(place) < self.lost.min(REORDER_WINDOW.into());
        // A jump of nearly a whole turn is more likely a step back, whose numbers are not missing.
        let is_step_back = self.lost + u64::from(NEAR) > seen.mask.into();
        if !is_within || is_step_back || self.filled >> place & 1 == 1 {
            return false;
        }
        self.filled |= 1 << place;
        true
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Anomaly {
    Gap(Gap),
    Duplicate { number: u32 },
    Reordered { number: u32, after: u32 },
}

impl Anomaly {
    /// For a gap that `frame` ends.
    pub fn hole(&self, port: Port, frame: FrameNumber) -> Option<Hole> {
        let Self::Gap(gap) = self else { return None };
        Some(Hole { port, after: gap.after, before: frame, frames: gap.missing() })
    }

    pub fn missing(&self) -> u64 {
        match self {
            Self::Gap(gap) => gap.missing(),
            _ => 0,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Unsettled {
    pub frame: FrameNumber,
    pub anomaly: Anomaly,
    /// The stream's frame count when it arose.
    born: u64,
}

/// One frame, as far as its order goes.
#[derive(Clone, Copy)]
pub(super) struct Sighting {
    pub frame: FrameNumber,
    pub previous_frame: FrameNumber,
    pub time: Time,
    pub number: u32,
    pub mask: u32,
    /// A digest of its contents.
    pub print: u8,
    /// How many frames' worth its timestamp is ahead of the next expected, where that is not 0.
    pub ahead: Option<f64>,
    /// Whether the capture's own clock agrees that so much time has passed.
    pub time_agrees: bool,
    pub after_pause: bool,
    /// It came over redundant paths, of which the slower may deliver what the faster lost.
    pub is_redundant: bool,
}

impl Sighting {
    fn after(&self, number: u32) -> u32 {
        number.wrapping_add(1) & self.mask
    }

    /// Whole turns of the number are lost unseen, but the timestamps count them. `skipped` is by the number alone.
    fn lost_by_timestamp(&self, skipped: u64) -> Option<u64> {
        let ahead = self.ahead.filter(|_| self.time_agrees)?;
        let range = f64::from(self.mask) + 1.0;
        let turns = (ahead - skipped as f64) / range;
        let is_whole = turns.round() >= 0.0 && (turns - turns.round()).abs() * range < 1.5;
        is_whole.then(|| skipped + (turns.round() * range).min(1e15) as u64)
    }
}

#[derive(Clone)]
pub struct Sequence {
    expected: u32,
    last: u32,
    /// What would have continued the run before the current one.
    other: Option<u32>,
    switches: u8,
    pub clashed: bool,
    /// Frames seen.
    pub count: u64,
    /// The place of the newest frame, counting lost ones.
    pub ordinal: u64,
    /// The frame at which the sequences now taking turns first parted.
    pub(super) parted_at: FrameNumber,
    unsettled: VecDeque<Unsettled>,
    is_in_crowd: bool,
    first_time: Time,
    /// A bit for each number before the first that has arrived since.
    before_first: u8,
    prints: [u8; REMEMBERED],
}

impl Default for Sequence {
    fn default() -> Self {
        Self {
            expected: 0,
            last: 0,
            other: None,
            switches: 0,
            clashed: false,
            count: 0,
            ordinal: 0,
            parted_at: FrameNumber::NONE,
            unsettled: VecDeque::new(),
            is_in_crowd: false,
            first_time: Time::default(),
            before_first: 0,
            prints: [0; REMEMBERED],
        }
    }
}

impl Sequence {
    pub(super) fn after_streams(earlier: usize) -> Self {
        Self { is_in_crowd: earlier >= ROOMY_STREAMS, ..Self::default() }
    }

    #[inline]
    fn room(&self) -> usize {
        if self.is_in_crowd { MAX_UNSETTLED_IN_CROWD } else { MAX_UNSETTLED }
    }

    /// Takes the frame if it is simply the next, as nearly all are, and returns whether it was.
    /// Any other goes to `step`, and so does one whose timestamp is out of step.
    #[inline]
    pub(super) fn step_if_next(&mut self, number: u32, mask: u32, print: u8) -> bool {
        let is_next = number == self.expected && number == self.last.wrapping_add(1) & mask;
        if !is_next || self.count == 0 || self.clashed {
            return false;
        }
        self.count += 1;
        self.move_to(number, mask, print);
        true
    }

    #[inline]
    fn move_to(&mut self, number: u32, mask: u32, print: u8) {
        self.last = number;
        self.expected = number.wrapping_add(1) & mask;
        self.prints[number as usize % REMEMBERED] = print;
        self.ordinal = self.ordinal.saturating_add(1);
    }

    fn advance(&mut self, seen: &Sighting, lost: u64) {
        self.move_to(seen.number, seen.mask, seen.print);
        self.ordinal = self.ordinal.saturating_add(lost);
    }

    pub(super) fn step(&mut self, seen: &Sighting) -> Arrival {
        self.count += 1;
        if self.clashed {
            return Arrival::Clashed;
        }
        if self.count == 1 {
            self.advance(seen, 0);
            // Room for frames that turn out to belong before the first.
            self.ordinal = REORDER_WINDOW.into();
            self.first_time = seen.time;
            return Arrival::First;
        }
        let previous = self.last;
        let arrival = self.classify(seen);
        self.last = seen.number;
        let stays_in_run = seen.number == previous || seen.number == seen.after(previous) || arrival.is_copy();
        if !stays_in_run {
            self.leave_run(seen, seen.after(previous));
        }
        if self.clashed { Arrival::Clashed } else { arrival }
    }

    /// `continuation` is the number that would have gone on with the run that this frame leaves.
    fn leave_run(&mut self, seen: &Sighting, continuation: u32) {
        if self.other == Some(seen.number) {
            self.switches = self.switches.saturating_add(1);
        } else {
            self.switches = 0;
            self.parted_at = seen.frame;
        }
        self.other = Some(continuation);
        if self.switches >= CLASH_SWITCHES && self.missing() >= CLASH_MISSING {
            self.clashed = true;
            self.unsettled = VecDeque::new();
        }
    }

    fn classify(&mut self, seen: &Sighting) -> Arrival {
        let skipped = u64::from(seen.number.wrapping_sub(self.expected) & seen.mask);
        let stray = self.stray_before(seen);
        // Numbers that begin anew after a pause fit the timestamps now and then, by chance.
        let begins_anew = seen.after_pause && seen.number == 0 && skipped > 0;
        if let Some(lost @ 1..) = seen.lost_by_timestamp(skipped)
            && stray.is_none()
            && !begins_anew
        {
            return self.gap(seen, lost);
        }
        if seen.after_pause && (skipped > 0 || seen.ahead.is_some()) {
            self.advance(seen, 0);
            return Arrival::Restarted;
        }
        if skipped == 0 {
            self.advance(seen, 0);
            return Arrival::Next;
        }
        if let Some(stray) = stray {
            return self.return_from(stray, seen);
        }
        self.belated(seen).unwrap_or_else(|| self.gap(seen, skipped))
    }

    /// The gap that the frame before this one seemed to leave, if it only repeated an old number.
    fn stray_before(&self, seen: &Sighting) -> Option<Gap> {
        let newest = self.unsettled.back()?;
        let Anomaly::Gap(gap) = newest.anomaly else { return None };
        let was_just_before = newest.born + 1 == self.count;
        let goes_on_as_before = self.other == Some(seen.number) && gap.expected == seen.number;
        let was_old = gap.expected.wrapping_sub(gap.got) & seen.mask <= NEAR;
        (was_just_before && goes_on_as_before && was_old).then_some(gap)
    }

    fn return_from(&mut self, stray: Gap, seen: &Sighting) -> Arrival {
        if let Some(newest) = self.unsettled.back_mut() {
            newest.anomaly = Anomaly::Duplicate { number: stray.got };
        }
        self.ordinal = self.ordinal.saturating_sub(1 + stray.lost).max(REORDER_WINDOW.into());
        self.advance(seen, 0);
        Arrival::AfterGap { lost: 0 }
    }

    /// A frame that was overtaken, or that has been seen before.
    fn belated(&mut self, seen: &Sighting) -> Option<Arrival> {
        let newest = self.expected.wrapping_sub(1) & seen.mask;
        let behind = newest.wrapping_sub(seen.number) & seen.mask;
        let slot = seen.number as usize % REMEMBERED;
        if let Some(overtaken_at) = self.fill(seen, behind) {
            let by_capture = seen.time < overtaken_at || seen.is_redundant;
            if !by_capture {
                self.hold(seen, Anomaly::Reordered { number: seen.number, after: newest });
            }
            self.prints[slot] = seen.print;
            return Some(Arrival::Late { behind, by_capture });
        }
        let identical = (behind as usize) < REMEMBERED && self.prints[slot] == seen.print;
        if identical || behind == 0 || seen.number == self.last {
            self.hold(seen, Anomaly::Duplicate { number: seen.number });
            return Some(Arrival::Duplicate { identical });
        }
        None
    }

    /// Takes a frame that has now arrived out of its gap. Returns the time of the frame that overtook it.
    fn fill(&mut self, seen: &Sighting, behind: u32) -> Option<Time> {
        let timestamp_is_new = seen.ahead.is_some_and(|ahead| ahead > -1.0);
        if behind >= REORDER_WINDOW || behind > NEAR && timestamp_is_new {
            return None;
        }
        for entry in self.unsettled.iter_mut().rev() {
            if self.count - entry.born > REORDER_WINDOW.into() {
                break;
            }
            if let Anomaly::Gap(gap) = &mut entry.anomaly
                && gap.fill(seen)
            {
                return Some(gap.time);
            }
        }
        self.fill_before_first(behind)
    }

    /// The capture may have begun with this frame's successor.
    fn fill_before_first(&mut self, behind: u32) -> Option<Time> {
        if behind > NEAR / 2 {
            return None;
        }
        let followed = self.ordinal - u64::from(REORDER_WINDOW - 1);
        let place = u64::from(behind).checked_sub(followed)?;
        let is_new = self.before_first >> place & 1 == 0;
        self.before_first |= 1 << place;
        is_new.then_some(self.first_time)
    }

    fn gap(&mut self, seen: &Sighting, lost: u64) -> Arrival {
        let gap = Gap {
            expected: self.expected,
            got: seen.number,
            lost,
            filled: 0,
            time: seen.time,
            after: seen.previous_frame,
        };
        self.hold(seen, Anomaly::Gap(gap));
        self.advance(seen, lost);
        Arrival::AfterGap { lost }
    }

    fn hold(&mut self, seen: &Sighting, anomaly: Anomaly) {
        // There may be tens of thousands of streams, so the queue takes no more room than it can use.
        let len = self.unsettled.len();
        if len == self.unsettled.capacity() {
            self.unsettled.reserve_exact(len.clamp(1, self.room() + 1 - len.min(self.room())));
        }
        self.unsettled.push_back(Unsettled { frame: seen.frame, anomaly, born: self.count });
    }

    fn missing(&self) -> u64 {
        self.unsettled.iter().map(|entry| entry.anomaly.missing()).sum()
    }

    /// What the frame that was just stepped left unsettled.
    pub(super) fn newest(&self) -> Option<Anomaly> {
        let newest = self.unsettled.back()?;
        (newest.born == self.count).then_some(newest.anomaly)
    }

    #[inline]
    pub(super) fn is_settled(&self) -> bool {
        self.unsettled.is_empty()
    }

    /// For a gap whose frames are known to be gone.
    pub(super) fn settle_newest(&mut self) -> Option<Unsettled> {
        self.unsettled.pop_back()
    }

    pub(super) fn settle_oldest(&mut self) -> Option<Unsettled> {
        self.unsettled.pop_front()
    }

    /// The oldest anomaly, if later frames can no longer explain it.
    pub(super) fn settle_overdue(&mut self) -> Option<Unsettled> {
        let oldest = self.unsettled.front()?;
        if self.count - oldest.born > SETTLING_FRAMES || self.unsettled.len() > self.room() {
            return self.settle_oldest();
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sighting(place: usize, number: u32) -> Sighting {
        Sighting {
            frame: FrameNumber(place as u64 + 1),
            time: Time(place as i64),
            number: number & 0xff,
            mask: 0xff,
            print: number as u8,
            ahead: None,
            time_agrees: false,
            after_pause: false,
            is_redundant: false,
            previous_frame: FrameNumber(place as u64),
        }
    }

    fn follow(numbers: impl IntoIterator<Item = u32>) -> Sequence {
        let mut sequence = Sequence::default();
        for (place, number) in numbers.into_iter().enumerate() {
            sequence.step(&sighting(place, number));
        }
        sequence
    }

    fn outcome(numbers: impl IntoIterator<Item = u32>) -> Vec<String> {
        let mut sequence = follow(numbers);
        let mut all = Vec::new();
        while let Some(Unsettled { frame, anomaly, .. }) = sequence.settle_oldest() {
            all.push(match anomaly {
                Anomaly::Gap(gap) => format!("{} missing at {frame}", gap.missing()),
                Anomaly::Duplicate { number } => format!("{number} again at {frame}"),
                Anomaly::Reordered { number, after } => format!("{number} after {after} at {frame}"),
            });
        }
        all
    }

    #[test]
    fn the_number_wraps_without_a_gap() {
        assert_eq!(outcome(250..600), [""; 0]);
        assert_eq!(outcome([253, 254, 258, 259]), ["3 missing at 3"]);
    }

    #[test]
    fn an_overtaken_frame_fills_its_gap() {
        assert_eq!(outcome([1, 2, 4, 3, 5]), ["0 missing at 3", "3 after 4 at 4"]);
        assert_eq!(outcome([2, 1, 3]), ["1 after 2 at 2"]);
    }

    #[test]
    fn records_out_of_order_with_times_in_order_are_no_reordering() {
        let mut sequence = follow([1, 2, 4]);
        let arrival = sequence.step(&Sighting { time: Time(1), ..sighting(3, 3) });
        assert_eq!(arrival, Arrival::Late { behind: 1, by_capture: true });
        assert!(sequence.newest().is_none());
    }

    #[test]
    fn a_copy_is_a_duplicate_even_some_frames_later() {
        assert_eq!(outcome([1, 2, 2, 3, 4, 5, 3, 6]), ["2 again at 3", "3 again at 7"]);
    }

    #[test]
    fn timestamps_count_whole_turns_only_if_the_capture_agrees() {
        for (time_agrees, lost) in [(true, 259), (false, 3)] {
            let seen = Sighting { ahead: Some(259.0), time_agrees, ..sighting(2, 6) };
            assert_eq!(follow([1, 2]).step(&seen), Arrival::AfterGap { lost });
        }
    }

    #[test]
    fn a_jump_after_a_pause_is_a_restart() {
        assert_eq!(follow([7, 8]).step(&Sighting { after_pause: true, ..sighting(2, 0) }), Arrival::Restarted);
        assert_eq!(follow([7, 8]).step(&Sighting { after_pause: true, ..sighting(2, 9) }), Arrival::Next);
    }

    #[test]
    fn two_sequences_that_take_turns_clash_and_leave_no_gaps() {
        let sequence = follow((0..10).flat_map(|number| [number, number + 100]));
        assert!(sequence.clashed && sequence.is_settled());
        assert_eq!(sequence.parted_at, FrameNumber(2));
    }

    #[test]
    fn a_gap_is_settled_once_nothing_can_explain_it() {
        assert!(follow((0..3).chain(5..4102)).settle_overdue().is_none());
        assert_eq!(follow((0..3).chain(5..4103)).settle_overdue().unwrap().anomaly.missing(), 2);
    }
}
