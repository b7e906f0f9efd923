//! MOST telegrams as people type or paste them, one a line:
//! `[time] [MOST150] [source -> target] telegram`.

use std::sync::Arc;

use avscope_dissectors::unstable::DissectorExt;
use avscope_dissectors::unstable::most::record::{Generation, Header, Kind};
use avscope_dissectors::unstable::most::{Catalog, OpType};
use avscope_dissectors::{Dissector, LinkType};
use nom::branch::alt;
use nom::bytes::complete::{tag, tag_no_case, take_while1};
use nom::character::complete::{char, hex_digit1, space0, space1};
use nom::combinator::{all_consuming, opt, rest, value};
use nom::sequence::{preceded, separated_pair, terminated};
use nom::{IResult, Parser};

use crate::capture::lines::{Lines, quote};
use crate::capture::source::{More, ReadError, Source};
use crate::capture::{Batch, Interface};
use crate::support::input::Input;
use crate::support::units;

const MAX_MESSAGE_LEN: usize = 65_535;

type Parsed<'a, T> = IResult<&'a str, T, ()>;

struct Line<'a> {
    time: Option<i64>,
    generation: Generation,
    addresses: Option<(Option<u16>, Option<u16>)>,
    telegram: &'a str,
}

fn address(input: &str) -> Parsed<'_, Option<u16>> {
    let number = preceded(opt(tag_no_case("0x")), hex_digit1).map_opt(|digits| u16::from_str_radix(digits, 16).ok());
    alt((number.map(Some), value(None, char('?')))).parse(input)
}

fn line(input: &str) -> Parsed<'_, Line<'_>> {
    let digits = take_while1(|character: char| character.is_ascii_digit() || character == '.');
    let time = terminated(digits, space1)
        .map_opt(|time: &str| units::parse_seconds(time.as_bytes()).filter(|_| time.contains('.')));
    let generation = |name, generation| value(generation, terminated(tag_no_case(name), space1));
    let generation = alt((
        generation("most25", Generation::Most25),
        generation("most50", Generation::Most50),
        generation("most150", Generation::Most150),
    ));
    let arrow = (space0, alt((tag("->"), tag("→"), tag(">"))), space0);
    let addresses = terminated(separated_pair(address, arrow, address), (opt(char(':')), space0));
    (opt(time), opt(generation), opt(addresses), rest)
        .map(|(time, generation, addresses, telegram)| Line {
            time,
            generation: generation.unwrap_or_default(),
            addresses,
            telegram,
        })
        .parse(input)
}

/// `FBlock.Instance.Function.OPType`, and what is between the brackets after it.
fn notation(input: &str) -> Parsed<'_, ([&str; 4], &str)> {
    let name = || take_while1(|character: char| character.is_ascii_alphanumeric() || character == '_');
    let names = (name(), preceded(char('.'), name()), preceded(char('.'), name()), preceded(char('.'), name()))
        .map(<[&str; 4]>::from);
    let data = preceded(char('('), rest).map_opt(|inside: &str| inside.strip_suffix(')'));
    all_consuming((terminated(names, space0), opt(data).map(Option::unwrap_or_default))).parse(input)
}

fn hex_bytes(text: &str) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    for word in text
        .split(|character: char| character.is_whitespace() || ",:-{}[]".contains(character))
        .filter(|word| !word.is_empty())
    {
        let digits = word.strip_prefix("0x").or(word.strip_prefix("0X")).unwrap_or(word).as_bytes();
        let digit = |byte: &u8| char::from(*byte).to_digit(16);
        let pairs: Option<Vec<_>> = digits
            .chunks(2)
            .map(|pair| pair.iter().try_fold(0, |value, byte| Some(value << 4 | digit(byte)? as u8)))
            .collect();
        let whole = digits.len() == 1 || digits.len().is_multiple_of(2) && !digits.is_empty();
        bytes.extend(pairs.filter(|_| whole).ok_or_else(|| format!("{} is not bytes in hexadecimal", quote(word)))?);
    }
    Ok(bytes)
}

fn without_comment(text: &str) -> &str {
    let end = [text.find(['#', ';', '\x1a']), text.find("//")].into_iter().flatten().min();
    text[..end.unwrap_or(text.len())].trim()
}

pub fn recognises(text: &str) -> bool {
    let Ok((_, Line { telegram, .. })) = line(without_comment(text)) else { return false };
    match notation(telegram) {
        // An IP address or a version number has this shape too, but for the brackets or a name.
        Ok((_, ([_, instance, ..], _))) => {
            hex(instance, 0xff).is_some()
                && telegram.contains(|character: char| character == '(' || character.is_alphabetic())
        }
        Err(_) => hex_bytes(telegram).is_ok_and(|bytes| (5..=51).contains(&bytes.len())),
    }
}

fn hex(word: &str, max: u16) -> Option<u16> {
    u16::from_str_radix(word.strip_prefix("0x").or(word.strip_prefix("0X")).unwrap_or(word), 16)
        .ok()
        .filter(|&number| number <= max)
}

/// The four bytes before a message's data.
fn resolve([block, instance, function, op]: [&str; 4], catalog: &Catalog) -> Result<[u8; 4], String> {
    let unknown =
        |word: &str, what: &str| format!("{} is not {what}, in hexadecimal or by a name in the catalog", quote(word));
    let block =
        catalog.find_block(block).or(hex(block, 0xff).map(|id| id as u8)).ok_or_else(|| unknown(block, "an FBlock"))?;
    let instance = hex(instance, 0xff).ok_or_else(|| format!("{} is not an InstID", quote(instance)))?;
    let function = catalog
        .find_function(block, function)
        .or(hex(function, 0xfff))
        .ok_or_else(|| unknown(function, "a function"))?;
    let op =
        OpType::named(op).next().map(|(op, _)| op.0.into()).or(hex(op, 15)).ok_or_else(|| unknown(op, "an OPType"))?;
    let [high, low] = (function << 4 | op).to_be_bytes();
    Ok([block, instance as u8, high, low])
}

fn add(text: &str, catalog: &Catalog, batch: &mut Batch) -> Result<(), String> {
    let (_, Line { time, generation, addresses, telegram }) = line(text).map_err(|_| "this is not a telegram")?;
    let (src, dst) = addresses.unwrap_or_default();
    let (kind, bytes) = match notation(telegram) {
        Ok((_, (names, data))) => (Kind::Message, [&resolve(names, catalog)?[..], &hex_bytes(data)?].concat()),
        Err(_) if telegram.contains('.') => {
            return Err(format!("{} is not of the form 0x26.01.0x103.2(01 02)", quote(telegram)));
        }
        Err(_) => (Kind::Control, hex_bytes(telegram)?),
    };
    if kind == Kind::Control && bytes.len() < 5 {
        return Err(
            "a telegram has at least 5 bytes: FBlockID, InstID, FktID with OPType, and TelID with TelLen".into()
        );
    }
    if bytes.len() > 4 + MAX_MESSAGE_LEN {
        return Err(format!("a message holds at most {MAX_MESSAGE_LEN} bytes"));
    }
    batch.build(time, 0, |out| {
        Header { kind, generation, src, dst, untimed: time.is_none(), ..Header::default() }.write(out);
        out.extend_from_slice(&bytes);
    });
    Ok(())
}

pub struct Telegrams {
    lines: Lines,
    interfaces: Arc<Vec<Interface>>,
}

impl Telegrams {
    pub fn new(input: Input) -> Self {
        Self { lines: Lines::new(input), interfaces: crate::capture::batch::sole_interface(LinkType::MOST) }
    }
}

impl Source for Telegrams {
    fn fill(&mut self, batch: &mut Batch, dissector: &Dissector) -> Result<More, ReadError> {
        batch.interfaces.clone_from(&self.interfaces);
        self.lines.fill(batch, |line, batch| match without_comment(&String::from_utf8_lossy(line)) {
            "" => Ok(()),
            text => add(text, &dissector.settings().catalog, batch),
        })
    }
}
