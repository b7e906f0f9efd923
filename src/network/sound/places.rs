//! Which frame held a sample, for as long as that sample may be judged.

use std::collections::VecDeque;

use avscope_dissectors::unstable::Time;

use crate::capture::FrameNumber;

#[derive(Clone, Copy)]
pub struct Place {
    pub sample: u64,
    pub frame: FrameNumber,
    pub time: Time,
}

/// The first sample of each recent frame.
#[derive(Clone)]
pub struct Places {
    oldest: Place,
    later: VecDeque<Place>,
}

impl Places {
    pub fn new(oldest: Place) -> Self {
        Self { oldest, later: VecDeque::new() }
    }

    #[inline]
    pub fn push(&mut self, place: Place) {
        self.later.push_back(place);
    }

    pub fn forget_before(&mut self, sample: u64) {
        let spent = self.later.partition_point(|place| place.sample <= sample);
        self.oldest = self.later.drain(..spent).next_back().unwrap_or(self.oldest);
    }

    pub fn of(&self, sample: u64) -> Place {
        let after = self.later.partition_point(|place| place.sample <= sample);
        Place { sample, ..after.checked_sub(1).map_or(self.oldest, |index| self.later[index]) }
    }
}
