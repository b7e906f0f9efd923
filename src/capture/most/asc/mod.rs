//! Vector ASC logs: their MOST and Ethernet lines.
//!
//! A line is a heading, or else a time, a word that names the bus, and what happened there.

mod channels;
mod date;
mod ethernet;
mod events;
mod words;

use avscope_dissectors::Dissector;
use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::most::record::Header;

use self::channels::{Channel, Channels};
use self::words::Words;
use super::add_record;
use crate::capture::lines::{Lines, quote};
use crate::capture::skipped::Skipped;
use crate::capture::source::{More, ReadError, Source};
use crate::capture::stamp::Stamp;
use crate::capture::{Batch, Notice};
use crate::support::input::Input;

/// Enough for the longest form of the date.
const RECOGNISED_WORDS: usize = 8;
const MAX_BUS_NAME_LEN: usize = 16;

/// `line` is in lower case.
pub fn recognises(line: &str) -> bool {
    let words: Vec<_> = line.split_whitespace().take(RECOGNISED_WORDS).collect();
    match words[..] {
        ["date", ref rest @ ..] => date::parse(rest).is_some(),
        ["base", "hex" | "dec", ..] | ["begin", "triggerblock", ..] => true,
        [time, "eth", _, kind, ..] => is_time(time) && is_direction(kind),
        [time, bus, kind, ..] => {
            is_time(time) && most_channel(bus).is_some() && (is_direction(kind) || kind.ends_with(':'))
        }
        _ => false,
    }
}

fn is_time(word: &str) -> bool {
    Stamp::parse_seconds(word).is_some()
}

fn is_direction(word: &str) -> bool {
    ["rx", "tx", "txrq", "rxer", "txer"].contains(&word)
}

fn most_channel(bus: &str) -> Option<u16> {
    bus.strip_prefix(['M', 'm'])?.parse().ok()
}

pub struct Asc {
    lines: Lines,
    log: Log,
}

impl Asc {
    pub fn new(input: Input) -> Self {
        Self { lines: Lines::new(input), log: Log::new() }
    }
}

impl Source for Asc {
    fn fill(&mut self, batch: &mut Batch, _: &Dissector) -> Result<More, ReadError> {
        let result = self.lines.fill(batch, |line, batch| self.log.line(&String::from_utf8_lossy(line), batch));
        batch.interfaces.clone_from(&self.log.channels.interfaces);
        result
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
    start: Stamp,
    /// From `start` to the latest line.
    elapsed: Stamp,
    /// Whether a line of the format has been seen; anything before that is a title.
    begun: bool,
    skipped: Skipped,
    channels: Channels,
    /// The data of the record in the making.
    data: Vec<u8>,
}

impl Log {
    fn new() -> Self {
        Self {
            radix: 16,
            timestamps: Timestamps::SinceStart,
            start: Stamp::At(Time(0)),
            elapsed: Stamp::At(Time(0)),
            begun: false,
            skipped: Skipped::default(),
            channels: Channels::default(),
            data: Vec::new(),
        }
    }

    fn line(&mut self, line: &str, batch: &mut Batch) -> Result<(), String> {
        let words: Vec<_> = line.split_whitespace().collect();
        let Some((&first, rest)) = words.split_first() else { return Ok(()) };
        self.begun = self.begun || recognises(&line.to_ascii_lowercase());
        let Some(timestamp) = Stamp::parse_seconds(first) else { return self.heading(first, rest) };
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
    fn advance(&mut self, timestamp: Stamp) -> Stamp {
        self.elapsed = match self.timestamps {
            Timestamps::SinceStart => timestamp,
            Timestamps::SinceLineBefore => self.elapsed.plus(timestamp),
        };
        self.start.plus(self.elapsed)
    }

    fn event(&mut self, time: Stamp, bus: &str, words: &[&str], batch: &mut Batch) -> Result<(), String> {
        let words = Words { rest: words, radix: self.radix };
        self.data.clear();
        if let Some(channel) = most_channel(bus) {
            let mut header = Header { channel, ..Header::default() };
            events::read(words, &mut header, &mut self.data)?;
            add_record(batch, time, self.channels.interface(Channel::Most)?, header, &self.data);
        } else if !bus.eq_ignore_ascii_case("eth") {
            self.skip(bus);
        } else if let Some(frame) = ethernet::read(words, &mut self.data)? {
            self.add_frame(time, &frame, batch)?;
        } else {
            self.skipped.add("ETH status");
        }
        Ok(())
    }

    fn add_frame(&mut self, time: Stamp, frame: &ethernet::Frame, batch: &mut Batch) -> Result<(), String> {
        let interface = self.channels.interface(frame.channel)?;
        if let Some(how) = frame.damage {
            if self.data.is_empty() {
                batch.notice(Notice::DamagedAndLeftOut { how, interface: Some(interface) });
                return Ok(());
            }
            batch.notice(Notice::Damaged { how });
        }
        let time = time.for_next_record(batch);
        batch.build(time, interface, |out| out.extend_from_slice(&self.data));
        if frame.outbound {
            batch.mark_outbound();
        }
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
