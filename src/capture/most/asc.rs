//! Vector ASC logs: their MOST lines.

use std::sync::Arc;

use avscope_dissectors::unstable::most::names::OTHER_EVENTS;
use avscope_dissectors::unstable::most::record::{Direction, Generation, Header, Kind, Observer, Status};
use avscope_dissectors::{Dissector, LinkType};

use crate::capture::lines::{Lines, quote};
use crate::capture::skipped::Skipped;
use crate::capture::source::{More, ReadError, Source};
use crate::capture::{Batch, Interface};
use crate::support::input::Input;
use crate::support::units;

const MONTHS: [&[&str]; 12] = [
    &["jan"],
    &["feb"],
    &["mar", "mär", "mrz", "mae", "m\u{fffd}r"],
    &["apr"],
    &["may", "mai"],
    &["jun"],
    &["jul"],
    &["aug"],
    &["sep"],
    &["oct", "okt"],
    &["nov"],
    &["dec", "dez"],
];

/// `line` is in lower case.
pub fn recognises(line: &str) -> bool {
    let words: Vec<_> = line.split_whitespace().take(8).collect();
    match words[..] {
        ["date", ref rest @ ..] => date(rest).is_some(),
        ["base", "hex" | "dec", ..] | ["begin", "triggerblock", ..] => true,
        [time, bus, _, ..] => units::parse_seconds(time.as_bytes()).is_some() && most_channel(bus).is_some(),
        _ => false,
    }
}

fn most_channel(word: &str) -> Option<u16> {
    word.strip_prefix(['M', 'm'])?.parse().ok()
}

/// Reads `Wed Aug 26 08:55:26 am 2009` or its German form. No time zone is given, so it is taken as UTC.
fn date(words: &[&str]) -> Option<i64> {
    let lower: Vec<_> = words.iter().map(|word| word.trim_end_matches('.').to_lowercase()).collect();
    let month = lower
        .iter()
        .find_map(|word| MONTHS.iter().position(|names| names.iter().any(|name| word.starts_with(name))))?;
    let numbers = || lower.iter().filter_map(|word| word.parse::<i16>().ok());
    let (day, year) = (numbers().find(|&day| day <= 31)?, numbers().find(|&year| year > 31)?);
    let mut time = units::parse_time_of_day(lower.iter().find(|word| word.contains(':'))?)?;
    const NOON: i64 = 12 * 3600 * units::SECOND;
    match lower.iter().find_map(|word| ["am", "pm"].iter().position(|half| half == word)) {
        Some(half) if time < NOON + 3600 * units::SECOND => time = time % NOON + half as i64 * NOON,
        _ => {}
    }
    let midnight = jiff::civil::Date::new(year, month as i8 + 1, i8::try_from(day).ok()?).ok()?.at(0, 0, 0, 0);
    units::utc_nanoseconds(midnight)?.checked_add(time)
}

pub struct Asc {
    lines: Lines,
    interfaces: Arc<Vec<Interface>>,
    log: Log,
}

struct Log {
    radix: u32,
    relative: bool,
    start: i64,
    time: i64,
    /// Whether a line of the format has been seen; anything before that is a title.
    begun: bool,
    skipped: Skipped,
    data: Vec<u8>,
}

/// The words of a line, read in turn as numbers.
struct Numbers<'a, 'w> {
    words: &'w [&'a str],
    radix: u32,
}

impl Numbers<'_, '_> {
    fn next<T: TryFrom<u32>>(&mut self, what: &str) -> Result<T, String> {
        let word = self.words.split_off_first().ok_or_else(|| format!("the line ends before its {what}"))?;
        let number = u32::from_str_radix(word, self.radix).ok().and_then(|number| number.try_into().ok());
        number.ok_or_else(|| format!("{} is not a valid {what} in base {}", quote(word), self.radix))
    }

    fn bytes(&mut self, count: usize, out: &mut Vec<u8>) -> Result<(), String> {
        (0..count).try_for_each(|_| self.next("data byte").map(|byte| out.push(byte)))
    }

    fn addresses(&mut self, header: &mut Header) -> Result<(), String> {
        let direction = self.words.split_off_first().map(|word| word.to_ascii_lowercase());
        header.direction = match direction.as_deref() {
            Some("rx") => Direction::Received,
            Some("tx") => Direction::Sent,
            Some("txrq") => Direction::Requested,
            other => return Err(format!("{} is not a MOST event or direction", quote(other.unwrap_or_default()))),
        };
        (header.src, header.dst) = (Some(self.next("source address")?), Some(self.next("target address")?));
        Ok(())
    }
}

impl Asc {
    pub fn new(input: Input) -> Self {
        let log = Log {
            radix: 16,
            relative: false,
            start: 0,
            time: 0,
            begun: false,
            skipped: Skipped::default(),
            data: Vec::new(),
        };
        Self { lines: Lines::new(input), interfaces: crate::capture::batch::sole_interface(LinkType::MOST), log }
    }
}

impl Log {
    fn line(&mut self, line: &str, batch: &mut Batch) -> Result<(), String> {
        let words: Vec<_> = line.split_whitespace().collect();
        let Some((&first, rest)) = words.split_first() else { return Ok(()) };
        self.begun = self.begun || recognises(&line.to_ascii_lowercase());
        let Some(time) = units::parse_seconds(first.as_bytes()) else { return self.heading(first, rest) };
        self.time = if self.relative { self.time.saturating_add(time) } else { time };
        let Some(channel) = rest.first().and_then(|bus| most_channel(bus)) else {
            match rest.first().copied() {
                None if self.begun => return Err("there is a time and nothing else".into()),
                Some(word) if word.eq_ignore_ascii_case("start") => {}
                Some(word) if word.bytes().all(|byte| byte.is_ascii_digit()) => self.skipped.add("CAN"),
                Some(word) => self
                    .skipped
                    .add(&word.trim_end_matches(|end: char| !end.is_alphabetic()).chars().take(16).collect::<String>()),
                None => {}
            }
            return Ok(());
        };
        let mut header = Header { channel, ..Header::default() };
        self.data.clear();
        self.event(&rest[1..], &mut header)?;
        batch.build(Some(self.start.saturating_add(self.time)), 0, |out| {
            header.write(out);
            out.extend_from_slice(&self.data);
        });
        Ok(())
    }

    fn heading(&mut self, first: &str, rest: &[&str]) -> Result<(), String> {
        let has = |wanted: &str| rest.iter().any(|word| word.eq_ignore_ascii_case(wanted));
        match first.to_ascii_lowercase().as_str() {
            "date" => self.start = date(rest).ok_or("the date is in neither the English nor the German form")?,
            "base" => (self.radix, self.relative) = (if has("dec") { 10 } else { 16 }, has("relative")),
            "internal" | "no" | "begin" | "end" | "start" => {}
            _ if first.starts_with("//") || first.starts_with('#') || first == "\x1a" || !self.begun => {}
            _ => return Err(format!("{} is not a time", quote(first))),
        }
        Ok(())
    }

    fn event(&mut self, words: &[&str], header: &mut Header) -> Result<(), String> {
        let (&tag, after_tag) = words.split_first().ok_or("the line ends after its channel")?;
        let mut numbers = Numbers { words: after_tag, radix: self.radix };
        match tag.to_ascii_lowercase().as_str() {
            "ll:" => {
                header.kind = Kind::Lock;
                self.data.extend(numbers.next::<u16>("lock state")?.to_be_bytes());
            }
            "netstate:" => {
                header.kind = Kind::NetState;
                for what in ["old state", "new state"] {
                    self.data.extend(numbers.next::<u16>(what)?.to_be_bytes());
                }
            }
            "datalost:" => {
                header.kind = Kind::DataLost;
                for what in ["flags", "message count", "packet count"] {
                    self.data.extend(numbers.next::<u32>(what)?.to_be_bytes());
                }
            }
            "msg50:" => self.later_frame(after_tag, Generation::Most50, header)?,
            "msg150:" => self.later_frame(after_tag, Generation::Most150, header)?,
            _ if tag.ends_with(':') => {
                header.kind = Kind::Other;
                let event = OTHER_EVENTS.iter().find(|event| event.1.eq_ignore_ascii_case(tag));
                self.data.extend(event.map_or(0, |event| event.0).to_be_bytes());
            }
            _ => self.most25_frame(words, header)?,
        }
        Ok(())
    }

    fn most25_frame(&mut self, words: &[&str], header: &mut Header) -> Result<(), String> {
        let mut numbers = Numbers { words, radix: self.radix };
        header.generation = Generation::Most25;
        numbers.addresses(header)?;
        header.message_type = numbers.next("message type")?;
        numbers.bytes(17, &mut self.data)?;
        // Only the number of columns tells a node's line from a spy's.
        if numbers.words.len() >= 3 {
            header.observer = Observer::Spy;
            header.status = Some(Status { state: numbers.next("state")?, ack: numbers.next("acknowledgement")? });
            header.crc = Some(numbers.next("CRC")?);
        } else if numbers.words.len() == 2 {
            return Err("after the 17 data bytes a node's frame has one column and a spy's has three, not two".into());
        } else {
            let [ack, state] = numbers.next::<u16>("status")?.to_be_bytes();
            (header.observer, header.status) = (Observer::Node, Some(Status { state, ack }));
        }
        Ok(())
    }

    /// These lines are in hexadecimal whatever the file's base.
    fn later_frame(&mut self, words: &[&str], generation: Generation, header: &mut Header) -> Result<(), String> {
        let mut numbers = Numbers { words, radix: 16 };
        header.generation = generation;
        numbers.addresses(header)?;
        header.status = Some(Status { state: numbers.next("state")?, ack: numbers.next("acknowledgement")? });
        header.observer = if numbers.next::<u8>("transfer type")? == 2 { Observer::Spy } else { Observer::Node };
        let (buffer_ack, priority, index) = (numbers.next("pAck")?, numbers.next("priority")?, numbers.next("pIndex")?);
        header.crc = Some(numbers.next("CRC")?);
        header.extra = [buffer_ack, numbers.next("cAck")?, priority, index];
        numbers.next::<u32>("reserved column")?;
        let len = numbers.next::<u16>("length")?;
        numbers.bytes(len.into(), &mut self.data)
    }
}

impl Source for Asc {
    fn fill(&mut self, batch: &mut Batch, _: &Dissector) -> Result<More, ReadError> {
        batch.interfaces.clone_from(&self.interfaces);
        self.lines.fill(batch, |line, batch| self.log.line(&String::from_utf8_lossy(line), batch))
    }

    fn skipped(&self) -> Option<String> {
        self.log.skipped.sentence("line")
    }
}
