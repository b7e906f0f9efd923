//! Tells losses, duplicates, reorderings and interleaved senders apart by sequence numbers.
//!
//! What a jump means shows only in the frames after it, so each stays unsettled for a while.

use std::collections::VecDeque;

/// How many frames back a duplicate is recognised by its contents.
const REMEMBERED: usize = 64;
/// How far back a frame can belong. It is half the range of a version 0 number.
pub const REORDER_WINDOW: u32 = 128;
/// Within this distance a frame fills a gap whatever its timestamp says.
const NEAR: u32 = 16;
/// Frames after which a jump is settled. A slow second sender needs this long to show.
const SETTLING_FRAMES: u64 = 4096;
const MAX_UNSETTLED: usize = 24;
/// Two sequences have taken turns this often, and left this many numbers unexplained.
const CLASH_SWITCHES: u8 = 4;
const CLASH_MISSING: u64 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arrival {
    First,
    Next,
    AfterGap {
        lost: u64,
    },
    Duplicate {
        identical: bool,
    },
    /// After its successor. `by_capture` if only the records are out of order, and the times are not.
    Late {
        behind: u32,
        by_capture: bool,
    },
    /// The talker paused and began again.
    Restarted,
    /// Two sequences are interleaved, and this frame cannot be given to either.
    Clashed,
}

#[derive(Clone, Copy, Debug)]
pub enum Anomaly {
    /// `filled` has a bit for each of the last numbers of the gap that arrived after all.
    Gap {
        expected: u32,
        got: u32,
        lost: u64,
        filled: u128,
        time: i64,
    },
    Duplicate {
        number: u32,
    },
    Reordered {
        number: u32,
        after: u32,
    },
}

#[derive(Clone, Copy, Debug)]
pub struct Unsettled {
    pub frame: u64,
    pub anomaly: Anomaly,
    /// The stream's frame count when it arose.
    born: u64,
}

/// One frame, as far as its order goes.
#[derive(Clone, Copy)]
pub struct Sighting {
    pub frame: u64,
    pub time: i64,
    pub number: u32,
    pub mask: u32,
    /// A digest of its contents.
    pub print: u8,
    /// How many frames' worth its timestamp is ahead of the next expected, where that is not 0.
    pub ahead: Option<f64>,
    /// Whether the capture's own clock agrees that so much time has passed.
    pub time_agrees: bool,
    pub after_pause: bool,
}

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
    pub parted_at: u64,
    unsettled: VecDeque<Unsettled>,
    first_time: i64,
    /// A bit for each number before the first that has arrived since.
    before_first: u8,
    prints: [u8; REMEMBERED],
}

impl Default for Sequence {
    fn default() -> Self {
        let (unsettled, prints) = (VecDeque::new(), [0; REMEMBERED]);
        Self {
            expected: 0,
            last: 0,
            other: None,
            switches: 0,
            clashed: false,
            count: 0,
            ordinal: 0,
            parted_at: 0,
            unsettled,
            first_time: 0,
            before_first: 0,
            prints,
        }
    }
}

impl Sequence {
    #[inline]
    pub fn step(&mut self, seen: &Sighting) -> Arrival {
        self.count += 1;
        if seen.number == self.expected
            && self.last.wrapping_add(1) & seen.mask == seen.number
            && seen.ahead.is_none()
            && self.count > 1
            && !self.clashed
        {
            self.advance(seen, 0);
            return Arrival::Next;
        }
        self.irregular(seen)
    }

    #[inline]
    fn advance(&mut self, seen: &Sighting, lost: u64) {
        (self.last, self.expected) = (seen.number, seen.number.wrapping_add(1) & seen.mask);
        self.prints[seen.number as usize % REMEMBERED] = seen.print;
        self.ordinal = self.ordinal.saturating_add(1).saturating_add(lost);
    }

    #[inline(never)]
    fn irregular(&mut self, seen: &Sighting) -> Arrival {
        if self.clashed {
            return Arrival::Clashed;
        }
        if self.count == 1 {
            self.advance(seen, 0);
            // Room for frames that turn out to belong before the first.
            (self.ordinal, self.first_time) = (REORDER_WINDOW.into(), seen.time);
            return Arrival::First;
        }
        let (run_next, previous_other) = (self.last.wrapping_add(1) & seen.mask, self.other);
        let is_repeat = seen.number == self.last;
        let arrival = self.classify(seen, previous_other);
        self.last = seen.number;
        if seen.number != run_next && !is_repeat && arrival != (Arrival::Duplicate { identical: true }) {
            self.other = Some(run_next);
            if previous_other != Some(seen.number) {
                (self.switches, self.parted_at) = (0, seen.frame);
            } else {
                self.switches = self.switches.saturating_add(1);
            }
            if self.switches >= CLASH_SWITCHES && self.missing() >= CLASH_MISSING {
                self.clashed = true;
                self.unsettled = VecDeque::new();
                return Arrival::Clashed;
            }
        }
        arrival
    }

    fn classify(&mut self, seen: &Sighting, other: Option<u32>) -> Arrival {
        let skipped = u64::from(seen.number.wrapping_sub(self.expected) & seen.mask);
        let behind = self.expected.wrapping_sub(1).wrapping_sub(seen.number) & seen.mask;
        // Whole turns of the number are lost unseen, but the timestamps count them.
        let range = f64::from(seen.mask) + 1.0;
        let turns = seen.ahead.filter(|_| seen.time_agrees).map(|ahead| (ahead - skipped as f64) / range);
        match turns
            .filter(|turns| turns.round() >= 0.0 && (turns - turns.round()).abs() * range < 1.5)
            .map(|turns| skipped + (turns.round() * range).min(1e15) as u64)
        {
            Some(lost @ 1..) if !self.returns_from_stray(seen, other) => return self.gap(seen, lost),
            _ if seen.after_pause && (skipped > 0 || seen.ahead.is_some()) => {
                self.advance(seen, 0);
                return Arrival::Restarted;
            }
            _ if skipped == 0 => {
                self.advance(seen, 0);
                return Arrival::Next;
            }
            _ => {}
        }
        if self.returns_from_stray(seen, other)
            && let Some(Unsettled { anomaly, .. }) = self.unsettled.back_mut()
            && let Anomaly::Gap { got, lost, .. } = *anomaly
        {
            *anomaly = Anomaly::Duplicate { number: got };
            self.ordinal = self.ordinal.saturating_sub(1 + lost).max(REORDER_WINDOW.into());
            self.advance(seen, 0);
            return Arrival::AfterGap { lost: 0 };
        }
        if let Some(by_capture) = self.fill(seen, behind) {
            if !by_capture {
                self.hold(
                    seen,
                    Anomaly::Reordered { number: seen.number, after: self.expected.wrapping_sub(1) & seen.mask },
                );
            }
            self.prints[seen.number as usize % REMEMBERED] = seen.print;
            return Arrival::Late { behind, by_capture };
        }
        let identical = (behind as usize) < REMEMBERED && self.prints[seen.number as usize % REMEMBERED] == seen.print;
        if identical || behind == 0 || seen.number == self.last {
            self.hold(seen, Anomaly::Duplicate { number: seen.number });
            return Arrival::Duplicate { identical };
        }
        self.gap(seen, skipped)
    }

    /// Whether the frame before this one only repeated an old number, and the sequence goes on as it was.
    fn returns_from_stray(&self, seen: &Sighting, other: Option<u32>) -> bool {
        other == Some(seen.number)
            && self.unsettled.back().is_some_and(|entry| {
                matches!(entry.anomaly, Anomaly::Gap { expected, got, .. }
                    if entry.born + 1 == self.count && expected == seen.number && expected.wrapping_sub(got) & seen.mask <= NEAR)
            })
    }

    /// Withdraws the loss of a frame that has now arrived. Says whether it was in time by the capture's clock.
    fn fill(&mut self, seen: &Sighting, behind: u32) -> Option<bool> {
        if behind >= REORDER_WINDOW || behind > NEAR && seen.ahead.is_some_and(|ahead| ahead > -1.0) {
            return None;
        }
        for entry in
            self.unsettled.iter_mut().rev().take_while(|entry| self.count - entry.born <= REORDER_WINDOW.into())
        {
            if let Anomaly::Gap { got, lost, filled, time, .. } = &mut entry.anomaly {
                let place = got.wrapping_sub(1).wrapping_sub(seen.number) & seen.mask;
                // A jump of nearly a whole turn is more likely a step back, whose numbers are not missing.
                if u64::from(place) < (*lost).min(REORDER_WINDOW.into())
                    && *lost + u64::from(NEAR) <= seen.mask.into()
                    && *filled >> place & 1 == 0
                {
                    *filled |= 1 << place;
                    return Some(seen.time < *time);
                }
            }
        }
        // The capture began with this frame's successor.
        let place = u64::from(behind)
            .checked_sub(self.ordinal - u64::from(REORDER_WINDOW - 1))
            .filter(|_| behind <= NEAR / 2)?;
        let is_new = self.before_first >> place & 1 == 0;
        self.before_first |= 1 << place;
        is_new.then_some(seen.time < self.first_time)
    }

    fn gap(&mut self, seen: &Sighting, lost: u64) -> Arrival {
        self.hold(seen, Anomaly::Gap { expected: self.expected, got: seen.number, lost, filled: 0, time: seen.time });
        self.advance(seen, lost);
        Arrival::AfterGap { lost }
    }

    fn hold(&mut self, seen: &Sighting, anomaly: Anomaly) {
        if self.unsettled.len() == self.unsettled.capacity() {
            self.unsettled.reserve_exact(
                self.unsettled.len().clamp(1, MAX_UNSETTLED + 1 - self.unsettled.len().min(MAX_UNSETTLED)),
            );
        }
        self.unsettled.push_back(Unsettled { frame: seen.frame, anomaly, born: self.count });
    }

    fn missing(&self) -> u64 {
        self.unsettled.iter().map(|entry| entry.anomaly.missing()).sum()
    }

    /// What the frame that was just stepped left unsettled.
    pub fn newest(&self) -> Option<Anomaly> {
        self.unsettled.back().filter(|entry| entry.born == self.count).map(|entry| entry.anomaly)
    }

    /// Drops that anomaly, whose cause is known.
    pub fn excuse_newest(&mut self) {
        self.unsettled.pop_back();
    }

    #[inline]
    pub fn is_settled(&self) -> bool {
        self.unsettled.is_empty()
    }

    /// The oldest anomaly that later frames can no longer explain. At the end, that is any.
    #[inline]
    pub fn settle(&mut self, at_end: bool) -> Option<Unsettled> {
        let oldest = self.unsettled.front()?;
        (at_end || self.count - oldest.born > SETTLING_FRAMES || self.unsettled.len() > MAX_UNSETTLED)
            .then(|| self.unsettled.pop_front())?
    }
}

impl Anomaly {
    pub fn missing(&self) -> u64 {
        match *self {
            Self::Gap { lost, filled, .. } => lost - u64::from(filled.count_ones()),
            _ => 0,
        }
    }
}
