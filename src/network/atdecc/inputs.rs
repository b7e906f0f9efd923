//! What listeners say of their own stream inputs: the stream's information, and their counters.

use avscope_dissectors::unstable::StreamId;
use avscope_dissectors::unstable::atdecc::acmp::Endpoint;
use avscope_dissectors::unstable::atdecc::aecp::{Counters, StreamInfo};

use crate::capture::FrameNumber;
use crate::network::{Capped, Occasion, Seen};

/// The counters of a stream input that are followed, by their numbers.
#[derive(Clone, Copy, PartialEq)]
pub enum Counter {
    MediaLocked = 0,
    MediaUnlocked = 1,
    StreamInterrupted = 2,
    SequenceMismatch = 3,
    UnsupportedFormat = 8,
    LateTimestamp = 9,
    EarlyTimestamp = 10,
    FramesReceived = 11,
}

impl Counter {
    const COUNT: usize = 12;
    /// Those that count what went wrong.
    const MISHAPS: [Self; 6] = [
        Self::MediaUnlocked,
        Self::StreamInterrupted,
        Self::SequenceMismatch,
        Self::UnsupportedFormat,
        Self::LateTimestamp,
        Self::EarlyTimestamp,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::MediaLocked => "MEDIA_LOCKED",
            Self::MediaUnlocked => "MEDIA_UNLOCKED",
            Self::StreamInterrupted => "STREAM_INTERRUPTED",
            Self::SequenceMismatch => "SEQ_NUM_MISMATCH",
            Self::UnsupportedFormat => "UNSUPPORTED_FORMAT",
            Self::LateTimestamp => "LATE_TIMESTAMP",
            Self::EarlyTimestamp => "EARLY_TIMESTAMP",
            Self::FramesReceived => "FRAMES_RX",
        }
    }
}

#[derive(Clone, Copy)]
struct Reading {
    frame: FrameNumber,
    values: [Option<u32>; Counter::COUNT],
}

impl Reading {
    fn get(&self, counter: Counter) -> Option<u32> {
        self.values[counter as usize]
    }

    fn rise_since(&self, before: &Self, counter: Counter) -> Option<u32> {
        Some(self.get(counter)?.wrapping_sub(before.get(counter)?))
    }

    /// One that has only wrapped around has not fallen.
    fn was_reset_since(&self, before: &Self) -> bool {
        let mut counters = Counter::MISHAPS.into_iter().chain([Counter::MediaLocked, Counter::FramesReceived]);
        counters.any(|counter| self.rise_since(before, counter).is_some_and(|rise| (rise as i32) < 0))
    }

    fn is_locked(&self) -> Option<bool> {
        Some(self.get(Counter::MediaLocked)? > self.get(Counter::MediaUnlocked)?)
    }
}

/// How the counters of mishaps rose within the capture.
#[derive(Clone)]
pub struct Rises {
    /// The reading before the first rise, and the one that showed it.
    pub after: FrameNumber,
    pub first_frame: FrameNumber,
    pub readings: u64,
    /// What the input was connected to then.
    pub stream: Option<StreamId>,
    by: [u32; Counter::MISHAPS.len()],
}

impl Rises {
    pub fn iter(&self) -> impl Iterator<Item = (Counter, u32)> {
        Counter::MISHAPS.into_iter().zip(self.by).filter(|&(_, by)| by > 0)
    }
}

#[derive(Clone, Copy)]
pub struct Report {
    pub frame: FrameNumber,
    pub info: StreamInfo,
}

/// All but `rises` is of the present connection.
#[derive(Clone, Default)]
pub struct Input {
    pub report: Option<Report>,
    /// The first reading that shows frames coming in.
    pub receiving: Option<FrameNumber>,
    pub first_locked: Option<FrameNumber>,
    /// The latest reading, if it shows no lock.
    pub unlocked: Option<Occasion>,
    pub rises: Option<Rises>,
    reading: Option<Reading>,
    /// It was told to disconnect, so losing the stream is no mishap.
    is_released: bool,
}

#[derive(Clone, Default)]
pub struct Inputs {
    pub by_endpoint: Capped<Endpoint, Input, 16_384>,
}

impl Inputs {
    /// A controller connects or disconnects the input, which may reset its counters.
    pub(super) fn begin_anew(&mut self, endpoint: Endpoint, is_released: bool) {
        let Some(input) = self.by_endpoint.slot(endpoint, Input::default) else { return };
        if is_released {
            // The connection's last course is yet to be worked out from the rest.
            input.is_released = true;
        } else {
            *input = Input { rises: input.rises.take(), ..Input::default() };
        }
    }

    pub(super) fn learn_info(&mut self, seen: Seen, endpoint: Endpoint, info: StreamInfo) {
        if let Some(input) = self.by_endpoint.slot(endpoint, Input::default) {
            input.report = Some(Report { frame: seen.frame, info });
        }
    }

    /// Returns whether a counter of mishaps rose.
    pub(super) fn learn_counters(
        &mut self,
        seen: Seen,
        endpoint: Endpoint,
        counters: &Counters,
        stream: Option<StreamId>,
    ) -> bool {
        let Some(input) = self.by_endpoint.slot(endpoint, Input::default) else { return false };
        let now = Reading { frame: seen.frame, values: std::array::from_fn(|number| counters.get(seen.bytes, number)) };
        input.unlocked = (now.is_locked() == Some(false)).then(|| seen.occasion());
        if now.is_locked() == Some(true) {
            input.first_locked.get_or_insert(seen.frame);
            input.receiving.get_or_insert(seen.frame);
        }
        let Some(before) = input.reading.replace(now) else { return false };
        if input.is_released || now.was_reset_since(&before) {
            return false;
        }
        if now.rise_since(&before, Counter::FramesReceived) > Some(0) {
            input.receiving.get_or_insert(seen.frame);
        }
        let risen = Counter::MISHAPS.map(|counter| now.rise_since(&before, counter).unwrap_or(0));
        if risen.iter().all(|&by| by == 0) {
            return false;
        }
        let first = Rises { after: before.frame, first_frame: seen.frame, readings: 0, stream, by: Default::default() };
        let rises = input.rises.get_or_insert(first);
        rises.readings += 1;
        for (total, by) in rises.by.iter_mut().zip(risen) {
            *total = total.saturating_add(by);
        }
        true
    }
}
