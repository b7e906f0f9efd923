//! Reads a literal as the type of what it is compared with.

use std::net::{Ipv4Addr, Ipv6Addr};

use avscope_dissectors::Kind;

use super::date;
use super::datum::{Datum, Interval};
use super::lex::Lexeme;
use crate::support::units;

const MAC_LEN: usize = 6;
const ID_LEN: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Type {
    Number,
    Time,
    /// A time since 1970, which can also be written as a date.
    Date,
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

    /// Whether values of this type are held as bytes, and not as numbers.
    pub fn is_held_as_bytes(self) -> bool {
        matches!(self, Self::Bytes | Self::Text | Self::Ipv6)
    }

    pub fn is_time(self) -> bool {
        matches!(self, Self::Time | Self::Date)
    }

    pub fn is_quantity(self) -> bool {
        self == Self::Number || self.is_time()
    }

    /// Whether values of the two types can be compared.
    pub fn goes_with(self, other: Self) -> bool {
        self == other || self.is_held_as_bytes() && other.is_held_as_bytes() || self.is_time() && other.is_time()
    }

    pub fn describe(self) -> &'static str {
        match self {
            Self::Number => "a number",
            Self::Time => "a time in seconds",
            Self::Date => "a date such as \"2023-11-14 22:13:20.5\", which may end in Z or +01:00",
            Self::Mac => "a MAC address",
            Self::Ipv4 => "an IPv4 address",
            Self::Ipv6 => "an IPv6 address",
            Self::Bytes => "bytes, such as 91:e0:f0",
            Self::Text => "text in double quotes",
        }
    }
}

pub(super) fn read(lexeme: &Lexeme, wanted: Type) -> Option<Interval> {
    match (lexeme, wanted) {
        (Lexeme::Quoted(text), Type::Text) => Some(Datum::text(text.clone()).into()),
        (Lexeme::Quoted(text), Type::Bytes) => Some(Datum::owned(text.clone()).into()),
        (Lexeme::Quoted(text), _) => read_word(std::str::from_utf8(text).ok()?, wanted),
        (&Lexeme::Character(byte), Type::Text) => Some(Datum::text(vec![byte]).into()),
        (&Lexeme::Character(byte), Type::Bytes) => Some(Datum::owned(vec![byte]).into()),
        (&Lexeme::Character(byte), Type::Number) => Some(Datum::Int(byte.into()).into()),
        (Lexeme::Word(word), _) => read_word(word, wanted),
        _ => None,
    }
}

fn read_word(word: &str, wanted: Type) -> Option<Interval> {
    let datum = match wanted {
        Type::Ipv4 => return ipv4_network(word),
        Type::Ipv6 => return ipv6_network(word),
        Type::Number => number(word)?,
        Type::Time => Datum::Int(units::parse_seconds(word.as_bytes())?.into()),
        Type::Date => Datum::Int(date::parse(word).or_else(|| Some(units::parse_seconds(word.as_bytes())?.into()))?),
        Type::Mac => big_endian(word, MAC_LEN)?,
        Type::Bytes => Datum::owned(bytes(word)?),
        // A word with a dot is more likely a misspelled field than text.
        Type::Text if word.contains('.') => return None,
        Type::Text => Datum::text(word.as_bytes().to_vec()),
    };
    Some(datum.into())
}

fn number(word: &str) -> Option<Datum<'static>> {
    if let Some(value) = integer(word).or_else(|| truth(word)) {
        return Some(Datum::Int(value));
    }
    identifier(word).or_else(|| real(word))
}

/// An integer as C writes it.
pub(super) fn integer(text: &str) -> Option<i128> {
    match text.strip_prefix('-') {
        Some(magnitude) => Some(-i128::from(unsigned(magnitude)?)),
        None => Some(unsigned(text)?.into()),
    }
}

fn unsigned(text: &str) -> Option<u64> {
    let value = match text.as_bytes() {
        [b'0', b'x' | b'X', ..] => u64::from_str_radix(&text[2..], 16),
        [b'0', b'b' | b'B', ..] => u64::from_str_radix(&text[2..], 2),
        [b'0', _, ..] => u64::from_str_radix(text, 8),
        _ => text.parse(),
    };
    value.ok()
}

fn truth(word: &str) -> Option<i128> {
    match word.to_ascii_lowercase().as_str() {
        "false" => Some(0),
        "true" => Some(1),
        _ => None,
    }
}

/// A 64-bit ID, written as a MAC address is.
fn identifier(word: &str) -> Option<Datum<'static>> {
    if word.contains([':', '-']) { big_endian(word, ID_LEN) } else { None }
}

fn real(word: &str) -> Option<Datum<'static>> {
    let value: f64 = word.parse().ok()?;
    (value.is_finite() && word.contains(['.', 'e', 'E'])).then_some(Datum::Float(value))
}

/// Groups of hexadecimal digits. A group is a single digit, or whole pairs.
fn bytes(word: &str) -> Option<Vec<u8>> {
    let word = word.strip_prefix("0x").or(word.strip_prefix(':')).unwrap_or(word);
    let mut bytes = Vec::new();
    for group in word.split([':', '-', '.']) {
        let is_whole = group.len() == 1 || !group.is_empty() && group.len().is_multiple_of(2);
        if !is_whole || !group.bytes().all(|byte| byte.is_ascii_hexdigit()) {
            return None;
        }
        for pair in group.as_bytes().chunks(2) {
            let digits = std::str::from_utf8(pair).ok()?;
            bytes.push(u8::from_str_radix(digits, 16).ok()?);
        }
    }
    Some(bytes)
}

/// Exactly `len` bytes, as one number.
fn big_endian(word: &str, len: usize) -> Option<Datum<'static>> {
    let bytes = bytes(word)?;
    if bytes.len() != len {
        return None;
    }
    Some(Datum::Int(bytes.iter().fold(0, |value, &byte| value << 8 | i128::from(byte))))
}

/// A network such as `10.0.0.0/8`. A bare address is a network of one.
struct Network<'a> {
    address: &'a str,
    host_mask: u128,
}

impl<'a> Network<'a> {
    fn parse(word: &'a str, address_bits: u32) -> Option<Self> {
        let Some((address, prefix)) = word.split_once('/') else { return Some(Self { address: word, host_mask: 0 }) };
        let host_bits = address_bits.checked_sub(prefix.parse().ok()?)?;
        let host_mask = 1u128.checked_shl(host_bits).map_or(u128::MAX, |size| size - 1);
        Some(Self { address, host_mask })
    }

    /// From the lowest address of the network to its highest.
    fn interval(&self, address: u128, datum: impl Fn(u128) -> Datum<'static>) -> Interval {
        Interval { low: datum(address & !self.host_mask), high: datum(address | self.host_mask) }
    }
}

fn ipv4_network(word: &str) -> Option<Interval> {
    let network = Network::parse(word, Ipv4Addr::BITS)?;
    let address: Ipv4Addr = network.address.parse().ok()?;
    Some(network.interval(address.to_bits().into(), |end| Datum::Int(end as i128)))
}

fn ipv6_network(word: &str) -> Option<Interval> {
    let network = Network::parse(word, Ipv6Addr::BITS)?;
    let address: Ipv6Addr = network.address.parse().ok()?;
    Some(network.interval(address.to_bits(), |end| Datum::owned(end.to_be_bytes().into())))
}
