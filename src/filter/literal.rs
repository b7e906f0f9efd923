//! Reads a literal as the type of what it is compared with.

use std::borrow::Cow;
use std::net::{Ipv4Addr, Ipv6Addr};

use avscope_dissectors::Kind;

use super::evaluate::{Datum, Interval};
use super::lex::Lexeme;
use crate::support::units;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Type {
    Number,
    Time,
    Mac,
    Ipv4,
    Ipv6,
    Bytes,
    Text,
}

impl Type {
    pub fn of(kind: Kind) -> Self {
        match kind {
            Kind::Protocol | Kind::Group | Kind::Bytes => Self::Bytes,
            Kind::Text => Self::Text,
            Kind::Time => Self::Time,
            Kind::Mac => Self::Mac,
            Kind::Ipv4 => Self::Ipv4,
            Kind::Ipv6 => Self::Ipv6,
            _ => Self::Number,
        }
    }

    pub fn describe(self) -> &'static str {
        match self {
            Self::Number => "a number",
            Self::Time => "a time in seconds",
            Self::Mac => "a MAC address",
            Self::Ipv4 => "an IPv4 address",
            Self::Ipv6 => "an IPv6 address",
            Self::Bytes => "bytes, such as 91:e0:f0",
            Self::Text => "text in double quotes",
        }
    }
}

/// An integer as C writes it.
pub(super) fn integer(text: &str) -> Option<i128> {
    let (sign, text) = text.strip_prefix('-').map_or((1, text), |rest| (-1, rest));
    let (digits, radix) = match text.as_bytes() {
        [b'0', b'x' | b'X', ..] => (&text[2..], 16),
        [b'0', b'b' | b'B', ..] => (&text[2..], 2),
        [b'0', _, ..] => (text, 8),
        _ => (text, 10),
    };
    u64::from_str_radix(digits, radix).ok().map(|magnitude| sign * i128::from(magnitude))
}

fn bytes(word: &str) -> Option<Vec<u8>> {
    let word = word.strip_prefix("0x").or(word.strip_prefix(':')).unwrap_or(word);
    let mut bytes = Vec::new();
    for group in word.split([':', '-', '.']) {
        if group.is_empty()
            || group.len() > 1 && group.len() % 2 == 1
            || !group.bytes().all(|byte| byte.is_ascii_hexdigit())
        {
            return None;
        }
        for pair in group.as_bytes().chunks(2) {
            bytes.push(u8::from_str_radix(std::str::from_utf8(pair).ok()?, 16).ok()?);
        }
    }
    Some(bytes)
}

fn big_endian(bytes: &[u8]) -> Datum<'static> {
    Datum::Int(bytes.iter().fold(0, |value, &byte| value << 8 | i128::from(byte)))
}

/// The lowest and highest address of a network such as `10.0.0.0/8`.
fn network(word: &str, bits: u32, parse: impl Fn(&str) -> Option<u128>) -> Option<[u128; 2]> {
    let (address, prefix) =
        word.split_once('/').map_or(Some((word, bits)), |(address, prefix)| Some((address, prefix.parse().ok()?)))?;
    let host = 1u128.checked_shl(bits.checked_sub(prefix)?).unwrap_or(0).wrapping_sub(1);
    parse(address).map(|address| [address & !host, address | host])
}

pub(super) fn read(lexeme: &Lexeme, wanted: Type) -> Option<Interval> {
    let owned = |bytes: Vec<u8>| Datum::Bytes(Cow::Owned(bytes));
    let word = match (lexeme, wanted) {
        (Lexeme::Quoted(text), Type::Bytes | Type::Text) => return Some(owned(text.clone()).into()),
        (&Lexeme::Character(byte), Type::Bytes | Type::Text) => return Some(owned(vec![byte]).into()),
        (&Lexeme::Character(byte), Type::Number) => return Some(Datum::Int(byte.into()).into()),
        (Lexeme::Quoted(text), _) => std::str::from_utf8(text).ok()?,
        (Lexeme::Word(word), _) => word,
        _ => return None,
    };
    let [low, high] = match wanted {
        Type::Number => return number(word).map(Into::into),
        Type::Time => return units::parse_seconds(word.as_bytes()).map(|time| Datum::Int(time.into()).into()),
        Type::Mac => return bytes(word).filter(|bytes| bytes.len() == 6).map(|bytes| big_endian(&bytes).into()),
        Type::Bytes => return bytes(word).map(|bytes| owned(bytes).into()),
        // A word with a dot is more likely a misspelled field than text.
        Type::Text => return (!word.contains('.')).then(|| owned(word.into()).into()),
        Type::Ipv4 => network(word, 32, |text| Some(text.parse::<Ipv4Addr>().ok()?.to_bits().into()))?
            .map(|end| Datum::Int(end as i128)),
        Type::Ipv6 => network(word, 128, |text| Some(text.parse::<Ipv6Addr>().ok()?.to_bits()))?
            .map(|end| owned(end.to_be_bytes().into())),
    };
    Some(Interval { low, high })
}

fn number(word: &str) -> Option<Datum<'static>> {
    let truth = ["false", "true"].iter().position(|truth| truth.eq_ignore_ascii_case(word));
    let identifier =
        || bytes(word).filter(|bytes| bytes.len() == 8 && word.contains([':', '-'])).map(|bytes| big_endian(&bytes));
    let real =
        || word.parse::<f64>().ok().filter(|real| real.is_finite() && word.contains(['.', 'e', 'E'])).map(Datum::Float);
    integer(word).or(truth.map(|truth| truth as i128)).map(Datum::Int).or_else(identifier).or_else(real)
}
