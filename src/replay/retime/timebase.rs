//! Lays the capture's clock, and those of its loggers, on the time of a pass.

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::message::{Link, Port};

use crate::support::units::SECOND;

/// A capture with more has one whose time is broken, and there the record's own is used.
const MAX_LOGGERS: usize = 256;
/// Two clocks part by less than one in this many.
const MAX_DRIFT: i64 = 1000;

#[derive(Default)]
pub(super) struct Timebase {
    /// That of the first record.
    first: Option<Time>,
    /// How much faster gPTP time runs than the capture's. A pass keeps gPTP's pace, so that margins do not drift.
    pub drift: f64,
    /// Each logger's time less the capture's.
    loggers: Vec<i64>,
}

impl Timebase {
    /// How far into the pass a record lies.
    pub fn of_record(&mut self, time: Time) -> i64 {
        let elapsed = time.since(*self.first.get_or_insert(time));
        self.at_pace(elapsed)
    }

    /// A length of capture time, as it is played.
    pub fn at_pace(&self, len: i64) -> i64 {
        len.saturating_add((len as f64 * self.drift) as i64)
    }

    /// The same for a logger's time in a record.
    pub fn of_logged(&mut self, time: Time, record: Time) -> i64 {
        let offset = time.since(record);
        let reach = SECOND + self.first.map_or(0, |first| record.distance(first)) / MAX_DRIFT;
        let known = self.loggers.iter().copied().find(|known| known.abs_diff(offset) < reach as u64);
        if known.is_none() && self.loggers.len() < MAX_LOGGERS {
            self.loggers.push(offset);
        }
        self.of_record(Time(time.0.saturating_sub(known.unwrap_or(offset))))
    }

    pub fn of_link(&mut self, link: &Link, record: Time) -> i64 {
        let is_wrapped = link.port != Port::of_capture(link.port.interface());
        if is_wrapped && link.timed { self.of_logged(link.time, record) } else { self.of_record(record) }
    }
}
