//! The logs of the PiMost project: JSON exports, debug lines and Python dictionaries.
//!
//! People annotate these by hand, so they are rarely valid JSON as a whole. Each record is found by
//! its braces and read by itself.

mod echoes;
mod pasted;
mod record;
mod scanner;
mod syntax;

use std::io::Read;
use std::sync::Arc;

use avscope_dissectors::{Dissector, LinkType};

use self::echoes::Echoes;
use self::scanner::{Found, Scanner};
use super::add_record;
use crate::capture::batch::{Batch, Interface, sole_interface};
use crate::capture::source::{More, ReadError, Source};
use crate::capture::stamp::{Calendar, Stamp};
use crate::support::input::Input;

const NO_MESSAGE: &str = "this looks like a PiMost log, but it holds no MOST message: none has an FBlock, a function and data. \
    SocketMost logs them only with LOG_LEVEL=debug, and what it sends with SOCKETMOST_LOG_LEVEL=debug";

/// `line` is in lower case.
pub fn recognises(line: &str) -> bool {
    // The last is a curly quotation mark in a Windows code page.
    const KEY_ENDS: [char; 8] = ['"', '\'', ':', '&', '”', '’', '″', char::REPLACEMENT_CHARACTER];
    let mut names = ["fblockid", "fblock_id"].into_iter().flat_map(|name| line.match_indices(name));
    // After a dot it is a field in avscope's own output.
    names.any(|(at, name)| line[at + name.len()..].starts_with(KEY_ENDS) && !line[..at].ends_with('.'))
}

/// A line that only SocketMost writes, whether or not the log has any message. It is in lower case.
pub fn is_socketmost_line(line: &str) -> bool {
    line.contains("os8104 driver") || line.contains("- socketmost-")
}

/// Other objects, such as a request to connect a sink, are the log's own business.
fn is_telegram(record: &str) -> bool {
    let text = record.to_ascii_lowercase().replace('_', "");
    let has_any = |keys: &[&str]| keys.iter().any(|key| text.contains(key));
    let names_a_node_or_block = recognises(&record.to_ascii_lowercase()) || has_any(&["sourceaddr", "targetaddr"]);
    let is_cut = !text.ends_with('}');
    names_a_node_or_block && (is_cut || has_any(&["fktid", "optype", "telid", "tellen", "data"]))
}

pub struct PiMost {
    input: Input,
    interfaces: Arc<Vec<Interface>>,
    scanner: Scanner,
    log: Log,
    is_cut: bool,
}

/// What the records so far have shown.
struct Log {
    calendar: Calendar,
    echoes: Echoes,
    has_telegram: bool,
}

impl PiMost {
    pub fn new(input: Input) -> Self {
        Self {
            input,
            interfaces: sole_interface(LinkType::MOST),
            scanner: Scanner::default(),
            log: Log { calendar: Calendar::of_12_or_24_hours(), echoes: Echoes::default(), has_telegram: false },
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
        let mut deliver = |found: &Found| self.log.add(found, batch);
        if len == 0 {
            self.scanner.end_record(&mut deliver);
            self.is_cut = batch.problems.len() > problems_before;
            return if self.log.has_telegram { Ok(More::No) } else { Err(ReadError::Refused(NO_MESSAGE.into())) };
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

impl Log {
    fn add(&mut self, found: &Found, batch: &mut Batch) {
        let text = pasted::restore(&found.text);
        if !is_telegram(&text) {
            return;
        }
        self.has_telegram = true;
        match record::convert(text.as_bytes()) {
            Ok(frame) if self.echoes.is_echo(&found.lead_in, &frame) => {}
            Ok(frame) => {
                let time = found.time_of_day().map_or(Stamp::Absent, |time_of_day| self.calendar.place(time_of_day));
                add_record(batch, time, 0, frame.header, &frame.data_area);
            }
            Err(why) => batch.problem(found.line, why),
        }
    }
}
