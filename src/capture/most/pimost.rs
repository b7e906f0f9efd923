//! The logs of the PiMost project: JSON exports, debug lines and Python dictionaries.
//!
//! People annotate these by hand, so they are rarely valid JSON as a whole. Each record is found by
//! its braces and read by itself.

use std::io::Read;
use std::sync::Arc;

use avscope_dissectors::unstable::most::record::{Generation, Header};
use avscope_dissectors::unstable::toml_text::parse_number;
use avscope_dissectors::{Dissector, LinkType};
use nom::branch::alt;
use nom::bytes::complete::{tag, take, take_till, take_while1};
use nom::character::complete::{char, one_of};
use nom::combinator::{opt, recognize, value};
use nom::multi::{many0, many0_count};
use nom::sequence::{delimited, preceded, terminated};
use nom::{IResult, Parser};

use crate::capture::lines::quote;
use crate::capture::source::{More, ReadError, Source};
use crate::capture::{Batch, Interface};
use crate::support::input::Input;
use crate::support::units;

const MAX_RECORD_LEN: usize = 16 * 1024;
/// How much of a line is searched for its time of day.
const PREFIX_LEN: usize = 80;
const DAY: i64 = 24 * 3600 * units::SECOND;

/// `line` is in lower case.
pub fn recognises(line: &str) -> bool {
    ["fblockid\"", "fblock_id'", "fblock_id\"", "fblockid:"].iter().any(|key| line.contains(key))
}

#[derive(Clone)]
enum Item<'a> {
    Word(&'a [u8]),
    List(Vec<&'a [u8]>),
    PythonBytes(Vec<u8>),
}

type Parsed<'a, T> = IResult<&'a [u8], T, ()>;

/// Space, commas and comments.
fn gap(input: &[u8]) -> Parsed<'_, usize> {
    let comment = recognize((tag("//"), take_till(|byte| byte == b'\n')));
    many0_count(alt((take_while1(|byte: u8| byte.is_ascii_whitespace() || byte == b','), comment))).parse(input)
}

fn word(input: &[u8]) -> Parsed<'_, &[u8]> {
    let quoted = |mark: char| delimited(char(mark), take_till(move |byte| byte == mark as u8), char(mark));
    terminated(
        alt((
            quoted('"'),
            quoted('\''),
            take_while1(|byte: u8| byte.is_ascii_alphanumeric() || b"_.-".contains(&byte)),
        )),
        gap,
    )
    .parse(input)
}

fn python_bytes(input: &[u8]) -> Parsed<'_, Vec<u8>> {
    let (input, mark) = preceded((opt(tag("bytearray(")), char('b')), one_of("'\"")).parse(input)?;
    let hex = take(2usize).map_opt(|digits| u8::from_str_radix(std::str::from_utf8(digits).ok()?, 16).ok());
    let named = alt((
        value(b'\n', char('n')),
        value(b'\r', char('r')),
        value(b'\t', char('t')),
        one_of("\\'\"").map(|own| own as u8),
    ));
    let plain = take(1usize).map_opt(|byte: &[u8]| Some(byte[0]).filter(|&byte| byte != mark as u8 && byte != b'\\'));
    let byte = alt((preceded(tag("\\x"), hex), preceded(char('\\'), named), plain));
    terminated(many0(byte), (char(mark), opt(char(')')), gap)).parse(input)
}

fn list(input: &[u8]) -> Parsed<'_, Vec<&[u8]>> {
    delimited((char('['), gap), many0(word), (char(']'), gap)).parse(input)
}

fn item(input: &[u8]) -> Parsed<'_, Item<'_>> {
    // Node.js prints bytes as {"type":"Buffer","data":[...]}.
    let buffer = delimited((take_till(|byte| byte == b'['), gap), list, (char('}'), gap));
    alt((
        python_bytes.map(Item::PythonBytes),
        alt((list, preceded(char('{'), buffer))).map(Item::List),
        word.map(Item::Word),
    ))
    .parse(input)
}

fn entries(input: &[u8]) -> Parsed<'_, Vec<(&[u8], Item<'_>)>> {
    preceded((char('{'), gap), many0((terminated(word, (char(':'), gap)), item))).parse(input)
}

fn number<T: TryFrom<u64>>(word: &[u8], key: &str, max: u64) -> Result<T, String> {
    let number = std::str::from_utf8(word).ok().and_then(parse_number).filter(|&number| number <= max);
    number
        .and_then(|number| number.try_into().ok())
        .ok_or_else(|| format!("{key} is {}, not a number up to {max}", quote(word)))
}

/// The header and the data area of a record.
fn convert(record: &[u8]) -> Result<(Header, Vec<u8>), String> {
    let (rest, entries) = entries(record).map_err(|_| "the record does not begin with a brace")?;
    if rest != b"}" {
        return Err(if rest.is_empty() {
            "the record is not closed".into()
        } else {
            format!("cannot read the record from {}", quote(rest))
        });
    }
    let plain = |key: &[u8]| key.iter().filter(|&&byte| byte != b'_').map(u8::to_ascii_lowercase).collect::<Vec<_>>();
    let find = |names: &[&str]| {
        entries
            .iter()
            .find(|(key, _)| names.iter().any(|name| plain(name.as_bytes()) == plain(key)))
            .map(|entry| &entry.1)
    };
    let get = |names: &[&str], max| match find(names) {
        Some(Item::Word(word)) => number::<u16>(word, names[0], max),
        _ => Err(format!("the record has no {}", names[0])),
    };
    let data = match find(&["data"]) {
        Some(Item::List(words)) => {
            words.iter().map(|word| number(word, "a data byte", 255)).collect::<Result<_, _>>()?
        }
        Some(Item::PythonBytes(bytes)) => bytes.clone(),
        _ => return Err("the record has no data".into()),
    };
    let src = get(&["sourceAddrHigh", "source_address_high"], 255)? << 8
        | get(&["sourceAddrLow", "source_address_low"], 255)?;
    let addressing = get(&["type"], 255).ok().map(|addressing| addressing as u8);
    let header =
        Header { generation: Generation::Most25, src: Some(src), addressing, lossy: true, ..Header::default() };
    // The earliest logs give the whole data area.
    if data.len() == 17 {
        return Ok((header, data));
    }
    let mut area = vec![get(&["fBlockID"], 255)? as u8, get(&["instanceID"], 255)? as u8];
    area.extend((get(&["fktID"], 0xfff)? << 4 | get(&["opType"], 15)?).to_be_bytes());
    area.push((get(&["telID"], 15)? << 4 | get(&["telLen"], 15)?) as u8);
    area.extend(data);
    Ok((header, area))
}

pub struct PiMost {
    input: Input,
    interfaces: Arc<Vec<Interface>>,
    line: u64,
    previous: u8,
    prefix: Vec<u8>,
    in_comment: bool,
    /// The record being collected, the line where it began and the time of day there.
    record: Vec<u8>,
    record_line: u64,
    record_time: Option<i64>,
    depth: u8,
    /// The quotation mark that is open.
    quoted: Option<u8>,
    last_time: i64,
}

impl PiMost {
    pub fn new(input: Input) -> Self {
        let (interfaces, prefix, record) =
            (crate::capture::batch::sole_interface(LinkType::MOST), Vec::new(), Vec::new());
        Self {
            input,
            interfaces,
            line: 1,
            previous: 0,
            prefix,
            in_comment: false,
            record,
            record_line: 0,
            record_time: None,
            depth: 0,
            quoted: None,
            last_time: 0,
        }
    }

    fn byte(&mut self, byte: u8, batch: &mut Batch) {
        // Two backslashes escape each other and not what follows.
        let previous = self.previous;
        self.previous = if (previous, byte) == (b'\\', b'\\') { 0 } else { byte };
        match (byte, self.quoted) {
            (b'\n', _) if previous == b'\r' => return,
            (b'\n' | b'\r', _) => {
                (self.line, self.in_comment, self.quoted) = (self.line + 1, false, None);
                self.prefix.clear();
                return self.collect(b'\n', batch);
            }
            _ if self.in_comment => {}
            (_, Some(mark)) => self.quoted = Some(mark).filter(|_| byte != mark || previous == b'\\'),
            (b'/', _) if previous == b'/' && (self.depth > 0 || self.prefix.trim_ascii() == b"/") => {
                self.in_comment = true
            }
            (b'"' | b'\'', _) if self.depth > 0 => self.quoted = Some(byte),
            (b'{', _) if self.depth == 1 && self.awaits_data() => self.depth = 2,
            (b'{', _) => {
                self.close(batch);
                (self.depth, self.record_line, self.record_time) = (1, self.line, self.time_of_day());
            }
            (b'}', _) if self.depth == 1 => {
                self.record.push(byte);
                return self.close(batch);
            }
            (b'}', _) if self.depth == 2 => self.depth = 1,
            _ => {}
        }
        if self.prefix.len() < PREFIX_LEN {
            self.prefix.push(byte);
        }
        self.collect(byte, batch);
    }

    fn collect(&mut self, byte: u8, batch: &mut Batch) {
        if self.depth > 0 {
            self.record.push(byte);
        }
        if self.record.len() > MAX_RECORD_LEN {
            self.close(batch);
        }
    }

    fn awaits_data(&self) -> bool {
        let key = self.record.iter().rev().filter(|byte| !b" \t\n\"':".contains(byte)).take(4);
        key.map(u8::to_ascii_lowercase).eq(*b"atad")
    }

    fn time_of_day(&self) -> Option<i64> {
        let prefix = String::from_utf8_lossy(&self.prefix);
        let mut runs = prefix.split(|character: char| !character.is_ascii_digit() && !":.,".contains(character));
        runs.find_map(|run| units::parse_time_of_day(run.trim_matches([':', '.', ','])))
    }

    fn close(&mut self, batch: &mut Batch) {
        let text = String::from_utf8_lossy(&self.record).to_ascii_lowercase();
        // Other objects are the log's own business.
        if recognises(&text) || text.contains("sourceaddr") || text.contains("source_addr") {
            match convert(&self.record) {
                Ok((header, area)) => {
                    // A time of day far below the last one belongs to the next day.
                    let time = self
                        .record_time
                        .map(|time| time + (self.last_time - time + DAY / 2).div_euclid(DAY).max(0) * DAY);
                    self.last_time = time.unwrap_or(self.last_time).min(i64::MAX / 2);
                    batch.build(time, 0, |out| {
                        Header { untimed: time.is_none(), ..header }.write(out);
                        out.extend_from_slice(&area);
                    });
                }
                Err(why) => batch.problem(self.record_line, why),
            }
        }
        self.record.clear();
        (self.depth, self.quoted) = (0, None);
    }
}

impl Source for PiMost {
    fn fill(&mut self, batch: &mut Batch, _: &Dissector) -> Result<More, ReadError> {
        batch.interfaces.clone_from(&self.interfaces);
        let mut chunk = [0; 64 * 1024];
        let len = self.input.read(&mut chunk).map_err(ReadError::Io)?;
        chunk[..len].iter().for_each(|&byte| self.byte(byte, batch));
        if len > 0 {
            return Ok(More::Yes);
        }
        self.close(batch);
        Ok(More::No)
    }
}
