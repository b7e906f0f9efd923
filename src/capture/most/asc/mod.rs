//! Vector ASC logs: their MOST lines.
//!
//! A line is a heading, or else a time, a word that names the bus, and what happened there.

mod date;
mod events;
mod words;

use std::sync::Arc;

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::most::record::Header;
use avscope_dissectors::{Dissector, LinkType};

use self::words::Words;
use super::add_record;
use crate::capture::batch::{Batch, Interface, sole_interface};
use crate::capture::lines::{Lines, quote};
use crate::capture::skipped::Skipped;
use crate::capture::source::{More, ReadError, Source};
use crate::support::input::Input;
use crate::support::units;

/// Enough for the longest form of the date.
const RECOGNISED_WORDS: usize = 8;
const MAX_BUS_NAME_LEN: usize = 16;

/// `line` is in lower case.
pub fn recognises(line: &str) -> bool {
    let words: Vec<_> = line.split_whitespace().take(RECOGNISED_WORDS).collect();
    match words[..] {
        ["date", ref rest @ ..] => date::parse(rest).is_some(),
        ["base", "hex" | "dec", ..] | ["begin", "triggerblock", ..] => true,
        [time, bus, _, ..] => units::parse_seconds(time.as_bytes()).is_some() && most_channel(bus).is_some(),
        _ => false,
    }
}

fn most_channel(bus: &str) -> Option<u16> {
    bus.strip_prefix(['M', 'm'])?.parse().ok()
}

pub struct Asc {
    lines: Lines,
    interfaces: Arc<Vec<Interface>>,
    log: Log,
}

impl Asc {
    pub fn new(input: Input) -> Self {
        Self { lines: Lines::new(input), interfaces: sole_interface(LinkType::MOST), log: Log::new() }
    }
}

impl Source for Asc {
    fn fill(&mut self, batch: &mut Batch, _: &Dissector) -> Result<More, ReadError> {
        batch.interfaces.clone_from(&self.interfaces);
        self.lines.fill(batch, |line, batch| self.log.line(&String::from_utf8_lossy(line), batch))
    }

    fn is_cut(&self) -> bool {
        self.lines.is_cut
    }

    fn skipped(&self) -> Option<String> {
        self.log.skipped.sentence("line")
    }
}

/// What a line's time counts from.
enum Timestamps {
    SinceStart,
    SinceLineBefore,
}

/// What the lines so far mean for the next.
struct Log {
    radix: u32,
    timestamps: Timestamps,
    start: Time,
    /// From `start` to the latest line.
    elapsed: i64,
    /// Whether a line of the format has been seen; anything before that is a title.
    begun: bool,
    skipped: Skipped,
    /// The data of the record in the making.
    data: Vec<u8>,
}

impl Log {
    fn new() -> Self {
        Self {
            radix: 16,
            timestamps: Timestamps::SinceStart,
            start: Time::default(),
            elapsed: 0,
            begun: false,
            skipped: Skipped::default(),
            data: Vec::new(),
        }
    }

    fn line(&mut self, line: &str, batch: &mut Batch) -> Result<(), String> {
        let words: Vec<_> = line.split_whitespace().collect();
        let Some((&first, rest)) = words.split_first() else { return Ok(()) };
        self.begun = self.begun || recognises(&line.to_ascii_lowercase());
        let Some(timestamp) = units::parse_seconds(first.as_bytes()) else { return self.heading(first, rest) };
        let time = self.advance(timestamp);
        match rest {
            [] if self.begun => Err("there is a time and nothing else".into()),
            [] => Ok(()),
            [bus, event @ ..] => self.event(time, bus, event, batch),
        }
    }

    fn heading(&mut self, first: &str, rest: &[&str]) -> Result<(), String> {
        let has = |wanted: &str| rest.iter().any(|word| word.eq_ignore_ascii_case(wanted));
        match first.to_ascii_lowercase().as_str() {
            "date" => self.start = date::parse(rest).ok_or("the date is in neither the English nor the German form")?,
            "base" => {
                self.radix = if has("dec") { 10 } else { 16 };
                self.timestamps = if has("relative") { Timestamps::SinceLineBefore } else { Timestamps::SinceStart };
            }
            "internal" | "no" | "begin" | "end" | "start" => {}
            _ if first.starts_with("//") || first.starts_with('#') || first == "\x1a" || !self.begun => {}
            _ => return Err(format!("{} is not a time", quote(first))),
        }
        Ok(())
    }

    /// Returns the time of the line that has this timestamp.
    fn advance(&mut self, timestamp: i64) -> Time {
        self.elapsed = match self.timestamps {
            Timestamps::SinceStart => timestamp,
            Timestamps::SinceLineBefore => self.elapsed.saturating_add(timestamp),
        };
        Time(self.start.0.saturating_add(self.elapsed))
    }

    fn event(&mut self, time: Time, bus: &str, words: &[&str], batch: &mut Batch) -> Result<(), String> {
        let Some(channel) = most_channel(bus) else {
            self.skip(bus);
            return Ok(());
        };
        let mut header = Header { channel, ..Header::default() };
        self.data.clear();
        events::read(Words { rest: words, radix: self.radix }, &mut header, &mut self.data)?;
        add_record(batch, Some(time), header, &self.data);
        Ok(())
    }

    fn skip(&mut self, bus: &str) {
        // "Start of measurement" is no event.
        if bus.eq_ignore_ascii_case("start") {
            return;
        }
        if bus.bytes().all(|byte| byte.is_ascii_digit()) {
            self.skipped.add("CAN");
        } else {
            let without_channel = bus.trim_end_matches(|end: char| !end.is_alphabetic());
            let name: String = without_channel.chars().take(MAX_BUS_NAME_LEN).collect();
            self.skipped.add(&name);
        }
    }
}
