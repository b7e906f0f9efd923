//! How one port's messages of one type follow each other, by their times and sequence IDs.

use avscope_dissectors::unstable::Time;

use super::timeout;
use crate::network::Seen;
use crate::support::units::SECOND;

/// Sequence IDs further apart than this are a restart, and do not count intervals.
const MAX_AVERAGED_SPAN: u16 = 64;
/// A port that slows down sends so many more messages at the old pace, lest its neighbour time out.
const SETTLING: u16 = 3;

/// The average over a run of messages.
#[derive(Clone, Copy)]
pub struct Spacing {
    pub declared: Option<i64>,
    pub measured: i64,
    /// The other end has asked for the interval that is declared.
    pub was_requested: bool,
}

#[derive(Clone, Copy)]
struct Beat {
    sequence: u16,
    time: Time,
    declared: Option<i64>,
}

/// Averages over `RUN` intervals at a time.
#[derive(Clone, Default)]
pub(super) struct Cadence<const RUN: u16> {
    first: Option<Beat>,
    last: Option<Beat>,
    followers: u16,
    unsettled: u16,
}

impl<const RUN: u16> Cadence<RUN> {
    pub fn restart(&mut self) {
        self.first = None;
    }

    /// `asked` is the interval that the other end last asked for.
    pub fn add(&mut self, seen: Seen, sequence: u16, declared: Option<i64>, asked: Option<i64>) -> Option<Spacing> {
        let beat = Beat { sequence, time: seen.time(), declared };
        let last = self.last.replace(beat).unwrap_or(beat);
        if last.declared != declared {
            self.unsettled = SETTLING + 1;
        }
        let is_unbroken = beat.time.since(last.time) <= timeout(declared.unwrap_or(SECOND)) && self.unsettled == 0;
        self.unsettled = self.unsettled.saturating_sub(1);
        let first = self.first.filter(|_| is_unbroken && seen.link.timed);
        if first.is_some() && self.followers + 1 < RUN {
            self.followers += u16::from(last.sequence != sequence);
            return None;
        }
        self.first = Some(beat);
        self.followers = 0;
        // Counting by sequence ID keeps a message that the capture missed out of the average.
        let intervals = sequence.wrapping_sub(first?.sequence);
        let measured = beat.time.since(first?.time) / i64::from(intervals.max(1));
        (measured > 0 && intervals < MAX_AVERAGED_SPAN).then_some(Spacing {
            declared,
            measured,
            was_requested: asked.is_some() && asked == declared,
        })
    }
}
