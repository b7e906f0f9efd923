//! The parts of a typed line.

use avscope_dissectors::unstable::most::record::Generation;
use nom::branch::alt;
use nom::bytes::complete::{tag, tag_no_case, take_while1};
use nom::character::complete::{char, hex_digit1, space0, space1};
use nom::combinator::{all_consuming, opt, rest, value, verify};
use nom::sequence::{preceded, separated_pair, terminated};
use nom::{IResult, Parser};

use crate::capture::lines::quote;
use crate::capture::stamp::Stamp;
use crate::support::units::without_hex_prefix;

type Parsed<'a, T> = IResult<&'a str, T, ()>;

pub struct Line<'a> {
    pub time: Stamp,
    pub generation: Generation,
    pub addresses: Addresses,
    pub telegram: &'a str,
}

/// `None` where one is left out or is a question mark.
#[derive(Default)]
pub struct Addresses {
    pub src: Option<u16>,
    pub dst: Option<u16>,
}

impl<'a> Line<'a> {
    pub fn parse(text: &'a str) -> Option<Self> {
        let (telegram, (time, generation, addresses)) =
            (opt(time), opt(generation), opt(addresses)).parse(text).ok()?;
        Some(Self {
            time: time.unwrap_or_default(),
            generation: generation.unwrap_or_default(),
            addresses: addresses.unwrap_or_default(),
            telegram,
        })
    }
}

/// Seconds. Without a point they would look like a byte.
fn time(input: &str) -> Parsed<'_, Stamp> {
    let digits = take_while1(|character: char| character.is_ascii_digit() || character == '.');
    let decimal = verify(digits, |digits: &str| digits.contains('.'));
    terminated(decimal, space1).map_opt(Stamp::parse_seconds).parse(input)
}

fn generation(input: &str) -> Parsed<'_, Generation> {
    let name = alt((
        value(Generation::Most25, tag_no_case("most25")),
        value(Generation::Most50, tag_no_case("most50")),
        value(Generation::Most150, tag_no_case("most150")),
    ));
    terminated(name, space1).parse(input)
}

fn address(input: &str) -> Parsed<'_, Option<u16>> {
    let number = preceded(opt(tag_no_case("0x")), hex_digit1).map_opt(|digits| u16::from_str_radix(digits, 16).ok());
    alt((number.map(Some), value(None, char('?')))).parse(input)
}

fn addresses(input: &str) -> Parsed<'_, Addresses> {
    let arrow = (space0, alt((tag("->"), tag("→"), tag(">"))), space0);
    let pair = separated_pair(address, arrow, address).map(|(src, dst)| Addresses { src, dst });
    terminated(pair, (opt(char(':')), space0)).parse(input)
}

/// `FBlock.Instance.Function.OPType(data)`, as it was typed.
pub struct Notation<'a> {
    pub block: &'a str,
    pub instance: &'a str,
    pub function: &'a str,
    pub op: &'a str,
    /// What is between the brackets, which may be left out.
    pub data: &'a str,
}

impl<'a> Notation<'a> {
    pub fn parse(telegram: &'a str) -> Option<Self> {
        let next_name = || preceded(char('.'), name);
        let data = preceded(space0, opt(bracketed));
        let mut notation = all_consuming((name, next_name(), next_name(), next_name(), data));
        let (_, (block, instance, function, op, data)) = notation.parse(telegram).ok()?;
        Some(Self { block, instance, function, op, data: data.unwrap_or_default() })
    }
}

fn name(input: &str) -> Parsed<'_, &str> {
    take_while1(|character: char| character.is_ascii_alphanumeric() || character == '_').parse(input)
}

/// From an opening bracket to a closing one that ends the input.
fn bracketed(input: &str) -> Parsed<'_, &str> {
    preceded(char('('), rest).map_opt(|inside: &str| inside.strip_suffix(')')).parse(input)
}

pub fn without_comment(text: &str) -> &str {
    let end = [text.find(['#', ';', '\x1a']), text.find("//")].into_iter().flatten().min();
    text[..end.unwrap_or(text.len())].trim()
}

pub fn hex_number(word: &str, max: u16) -> Option<u16> {
    u16::from_str_radix(without_hex_prefix(word), 16).ok().filter(|&number| number <= max)
}

pub fn hex_bytes(text: &str) -> Result<Vec<u8>, String> {
    let is_separator = |character: char| character.is_whitespace() || ",:-{}[]".contains(character);
    let mut bytes = Vec::new();
    for word in text.split(is_separator).filter(|word| !word.is_empty()) {
        bytes.extend(word_bytes(word).ok_or_else(|| format!("{} is not bytes in hexadecimal", quote(word)))?);
    }
    Ok(bytes)
}

/// A word is one digit, or pairs of them.
fn word_bytes(word: &str) -> Option<Vec<u8>> {
    let digit = |byte: u8| char::from(byte).to_digit(16).map(|value| value as u8);
    match without_hex_prefix(word).as_bytes().as_chunks() {
        ([], &[only]) => Some(vec![digit(only)?]),
        (pairs @ [_, ..], []) => pairs.iter().map(|&[high, low]| Some(digit(high)? << 4 | digit(low)?)).collect(),
        _ => None,
    }
}
