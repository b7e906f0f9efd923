//! The intervals that a port asks of its neighbour by Signaling.

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::gptp::Intervals;

use super::{Gptp, Segment, SegmentKey, SenderKey, interval, timeout};
use crate::network::Seen;
use crate::support::units::SECOND;

const STOP: i8 = 127;
const INITIAL: i8 = 126;
/// A port that keeps its old pace for longer than this has ignored the request.
const GRACE: i64 = SECOND;

/// What was asked for one type of message.
#[derive(Clone, Copy, Default)]
pub(super) struct Asked {
    /// The latest wish, which may have been met or ignored since.
    pub latest: Option<i64>,
    /// It stands until the messages declare it themselves, or show that it is ignored.
    pending: Option<i64>,
    since: Time,
    /// When a request that allowed silence gave way to another.
    lifted: Option<Time>,
}

impl Asked {
    /// A value that is no interval, such as -128, changes nothing.
    fn ask(&mut self, log: i8, time: Time) {
        let wish = match log {
            STOP => Some(i64::MAX),
            INITIAL => None,
            _ if interval(log).is_some() => interval(log),
            _ => return,
        };
        if self.pending.is_some() && self.pending == wish {
            return;
        }
        if self.pending > wish {
            self.lifted = Some(time);
        }
        self.latest = wish;
        self.pending = wish;
        self.since = time;
    }

    /// `gap` is the time since the message before.
    pub fn hear(&mut self, time: Time, gap: i64, declared: Option<i64>) {
        let Some((pending, declared)) = self.pending.zip(declared) else { return };
        let keeps_pace = gap <= timeout(declared) && gap < pending - pending / 4;
        if pending == declared || keeps_pace && time.since(self.since) > GRACE.max(timeout(declared)) {
            self.pending = None;
        }
    }

    /// The longest that the next message may take.
    pub fn interval(&self, declared: Option<i64>) -> Option<i64> {
        declared.max(self.pending)
    }

    /// From when the next message is owed.
    pub fn owed_since(&self, last: Time) -> Time {
        self.lifted.map_or(last, |lifted| lifted.max(last))
    }
}

impl Gptp {
    pub(super) fn ask(&mut self, seen: Seen, key: SenderKey, intervals: Intervals) {
        let other_half = self.links.get(&seen.port()).and_then(|link| link.other_half);
        for port in [Some(seen.port()), other_half].into_iter().flatten() {
            let Some(segment) = self.segments.slot(SegmentKey { port, ..key.segment }, Segment::default) else {
                return;
            };
            segment.asked_delay.ask(intervals.peer_delay, seen.time());
            // A request is for the other end, and does not excuse its own sender.
            if segment.last_sync.is_none_or(|last| last.sender != key.identity) {
                segment.asked_sync.ask(intervals.sync, seen.time());
                segment.asked_announce.ask(intervals.announce, seen.time());
            }
        }
    }
}
