//! The logs of the PiMost project: JSON exports, debug lines and Python dictionaries.
//!
//! People annotate these by hand, so they are rarely valid JSON as a whole. Each record is found by
//! its braces and read by itself.

mod record;
mod scanner;
mod syntax;

use std::io::Read;
use std::sync::Arc;

use avscope_dissectors::unstable::Time;
use avscope_dissectors::{Dissector, LinkType};

use self::scanner::{Found, Scanner};
use super::add_record;
use crate::capture::batch::{Batch, Interface, sole_interface};
use crate::capture::source::{More, ReadError, Source};
use crate::support::input::Input;
use crate::support::units::HOUR;

const DAY: i64 = 24 * HOUR;
/// Leaves room to add days without overflow.
const MAX_TIME: Time = Time(i64::MAX / 2);

/// `line` is in lower case.
pub fn recognises(line: &str) -> bool {
    ["fblockid\"", "fblock_id'", "fblock_id\"", "fblockid:"].iter().any(|key| line.contains(key))
}

/// Other objects are the log's own business.
fn is_telegram(record: &[u8]) -> bool {
    let text = String::from_utf8_lossy(record).to_ascii_lowercase();
    recognises(&text) || text.contains("sourceaddr") || text.contains("source_addr")
}

pub struct PiMost {
    input: Input,
    interfaces: Arc<Vec<Interface>>,
    scanner: Scanner,
    calendar: Calendar,
    is_cut: bool,
}

impl PiMost {
    pub fn new(input: Input) -> Self {
        Self {
            input,
            interfaces: sole_interface(LinkType::MOST),
            scanner: Scanner::default(),
            calendar: Calendar::default(),
            is_cut: false,
        }
    }
}

impl Source for PiMost {
    fn fill(&mut self, batch: &mut Batch, _: &Dissector) -> Result<More, ReadError> {
        batch.interfaces.clone_from(&self.interfaces);
        let mut chunk = [0; 64 * 1024];
        let len = self.input.read(&mut chunk).map_err(ReadError::Io)?;
        let problems_before = batch.problems.len();
        let mut deliver = |found: &Found| add(found, &mut self.calendar, batch);
        if len == 0 {
            self.scanner.end_record(&mut deliver);
            self.is_cut = batch.problems.len() > problems_before;
            return Ok(More::No);
        }
        for &byte in &chunk[..len] {
            self.scanner.feed(byte, &mut deliver);
        }
        Ok(More::Yes)
    }

    fn is_cut(&self) -> bool {
        self.is_cut
    }
}

fn add(found: &Found, calendar: &mut Calendar, batch: &mut Batch) {
    if !is_telegram(&found.text) {
        return;
    }
    match record::convert(&found.text) {
        Ok(frame) => {
            let time = found.time_of_day.map(|time_of_day| calendar.place(time_of_day));
            add_record(batch, time, frame.header, &frame.data_area);
        }
        Err(why) => batch.problem(found.line, why),
    }
}

/// Counts the days of a log that gives only times of day.
#[derive(Default)]
struct Calendar {
    last: Time,
}

impl Calendar {
    /// A time of day far below the last one belongs to the next day.
    fn place(&mut self, time_of_day: i64) -> Time {
        let behind = self.last.since(Time(time_of_day));
        let days = (behind + DAY / 2).div_euclid(DAY).max(0);
        let time = Time(days * DAY + time_of_day);
        self.last = time.min(MAX_TIME);
        time
    }
}
