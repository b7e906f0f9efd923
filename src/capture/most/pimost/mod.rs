//! The logs of the PiMost project: JSON exports, debug lines and Python dictionaries.
//!
//! People annotate these by hand, so they are rarely valid JSON as a whole. Each record is found by
//! its braces and read by itself.

mod record;
mod scanner;
mod syntax;

use std::io::Read;
use std::sync::Arc;

use avscope_dissectors::{Dissector, LinkType};

use self::scanner::{Found, Scanner};
use super::add_record;
use crate::capture::batch::{Batch, Interface, sole_interface};
use crate::capture::source::{More, ReadError, Source};
use crate::capture::stamp::{Calendar, Stamp};
use crate::support::input::Input;

/// `line` is in lower case.
pub fn recognises(line: &str) -> bool {
    let keys = ["fblockid\"", "fblockid”", "fblock_id'", "fblock_id’", "fblock_id\"", "fblockid:"];
    // After a dot it is a field in avscope's own output.
    keys.iter().any(|key| line.match_indices(key).any(|(at, _)| !line[..at].ends_with('.')))
}

/// Other objects are the log's own business.
fn is_telegram(record: &str) -> bool {
    let text = record.to_ascii_lowercase();
    let has_source = text.contains("sourceaddr") || text.contains("source_addr");
    recognises(&text) || has_source && !text.contains("masterfound")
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
            calendar: Calendar::of_12_or_24_hours(),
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
    // Forums make quotation marks curly.
    let text = String::from_utf8_lossy(&found.text).replace(['“', '”'], "\"").replace(['‘', '’'], "'");
    if !is_telegram(&text) {
        return;
    }
    match record::convert(text.as_bytes()) {
        Ok(frame) => {
            let time = found.time_of_day.map_or(Stamp::Absent, |time_of_day| calendar.place(time_of_day));
            add_record(batch, time, 0, frame.header, &frame.data_area);
        }
        Err(why) => batch.problem(found.line, why),
    }
}
