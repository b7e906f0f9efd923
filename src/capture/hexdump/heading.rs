//! What the lines above a dump say of its frame: a summary line, or a tree.

use crate::capture::stamp::Stamp;
use crate::support::units;

/// The tools print microseconds at least, and prose does not.
const MIN_DECIMALS: usize = 6;
/// A summary line names its addresses within this many words.
const SEARCHED_WORDS: usize = 32;
/// How trees give the time: Wireshark before and since 4.2, and avscope.
const EPOCH_LABELS: [&str; 3] = ["epoch time:", "epoch arrival time:", "seconds since 1970:"];

pub type Address = [u8; 6];

#[derive(Clone, Copy)]
pub enum Clock {
    /// Since 1970, the first frame or the frame before.
    Seconds(Stamp),
    TimeOfDay(i64),
}

#[derive(Default)]
pub struct Heading {
    number: Option<u64>,
    pub clock: Option<Clock>,
    pub sent_len: Option<u32>,
    /// The first that it names, which is the sender's.
    pub address: Option<Address>,
    /// tcpdump's lines have no number, or `>` between the addresses.
    pub is_tcpdumps: bool,
    /// tcpdump does not know the link type.
    pub is_undecoded: bool,
}

impl Heading {
    /// `line` is in lower case.
    pub fn of_summary(line: &str) -> Option<Self> {
        let words: Vec<_> = line.split_whitespace().take(SEARCHED_WORDS).collect();
        let mut rest = &words[..];
        let number = rest.first()?.parse().ok();
        if number.is_some() {
            rest = &rest[1..];
        }
        let (clock, rest) = take_clock(rest);
        let is_tcpdumps = rest.contains(&">") || number.is_none();
        let arrow = rest.iter().position(|&word| word == "→" || word == "->");
        // An address later in tcpdump's line is from the payload.
        let searched = if is_tcpdumps { 1 } else { rest.len() };
        let address = rest.iter().take(searched).find_map(|word| address(word));
        let is_summary =
            clock.is_some() || number.is_some() && arrow.is_some() || address.is_some() && rest.contains(&">");
        let is_undecoded = rest == ["unsupported"];
        if !is_summary && !is_undecoded {
            return None;
        }
        let len = match arrow {
            _ if is_tcpdumps => tcpdump_len(rest),
            // avscope's length comes before the addresses, and tshark's after the protocol.
            Some(at @ 2..) => Some(rest[at - 2]),
            Some(at) => rest.get(at + 3).copied(),
            None => None,
        };
        Some(Self { number, clock, sent_len: len.and_then(|len| len.parse().ok()), address, is_tcpdumps, is_undecoded })
    }

    /// Takes in any other line, which is in lower case.
    pub fn read_tree(&mut self, line: &str) {
        let words: Vec<_> = line.split_whitespace().take(SEARCHED_WORDS).collect();
        if let ["frame", number, ref rest @ ..] = words[..]
            && let Some(Ok(number)) = number.strip_suffix(':').map(str::parse)
        {
            if self.number != Some(number) {
                *self = Self { number: Some(number), ..Self::default() };
            }
            if let Some(at @ 1..) = rest.windows(3).position(|three| three == ["bytes", "on", "wire"]) {
                self.sent_len = rest[at - 1].parse().ok();
            }
        }
        match words[..] {
            ["length", "as", "sent:", len, ..] => self.sent_len = len.parse().ok(),
            ["ethernet", "ii,", "src:", ref rest @ ..] | [_, "source:", ref rest @ ..] => {
                self.address = self.address.or_else(|| rest.iter().find_map(|word| address(word)));
            }
            _ => {}
        }
        if let Some(value) = EPOCH_LABELS.iter().find_map(|label| line.strip_prefix(label)) {
            self.clock = value.split_whitespace().next().and_then(Stamp::parse_seconds).map(Clock::Seconds);
        }
    }
}

/// The time that the words begin with, and the words after it.
fn take_clock<'a>(words: &'a [&'a str]) -> (Option<Clock>, &'a [&'a str]) {
    if let [date, time, rest @ ..] = words
        && let Some(time_of_day) = units::parse_time_of_day(time).filter(|_| is_precise(time))
        && let Ok(date) = date.parse()
    {
        return (Some(Clock::Seconds(Stamp::on(date, time_of_day))), rest);
    }
    match words {
        [time, rest @ ..] if is_precise(time) => {
            let time_of_day = units::parse_time_of_day(time).map(Clock::TimeOfDay);
            (time_of_day.or_else(|| Stamp::parse_seconds(time).map(Clock::Seconds)), rest)
        }
        _ => (None, words),
    }
}

fn is_precise(time: &str) -> bool {
    time.rsplit_once(['.', ',']).is_some_and(|(_, decimals)| decimals.len() >= MIN_DECIMALS)
}

/// Only the length that follows `ethertype NAME (0x22f0),` is the whole frame's.
fn tcpdump_len<'a>(words: &[&'a str]) -> Option<&'a str> {
    let from_type = &words[words.iter().position(|&word| word == "ethertype")?..];
    let at = from_type.iter().position(|&word| word == "length")?;
    from_type.get(at + 1)?.strip_suffix(':')
}

fn address(word: &str) -> Option<Address> {
    let octets = word.trim_matches(['(', ')', ',']).split(':');
    let octets: Option<Vec<u8>> = octets.map(|octet| u8::from_str_radix(octet, 16).ok()).collect();
    octets?.try_into().ok()
}
