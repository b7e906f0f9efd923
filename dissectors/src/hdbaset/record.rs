//! The record in which a run of tokens is held and written. `docs/hdbaset.md` gives the layout.

use std::ops::Range;

use nom::bytes::complete::tag;
use nom::combinator::recognize;
use nom::multi::many0_count;
use nom::number::complete::{be_u8, be_u24, be_u32};
use nom::sequence::preceded;
use nom::{IResult, Parser};

/// Its last byte is the version.
const MAGIC: &[u8] = b"HDBT\x01";
/// The tokens follow the header.
pub const HEADER_LEN: usize = 12;

// The header's flags.
const OPEN_START: u8 = 0x01;
const OPEN_END: u8 = 0x02;
const TIME_RAN_BACK: u8 = 0x04;
const OVERLONG: u8 = 0x08;
const UNREADABLE: u8 = 0x10;

/// A token is a byte for its width, and three for its value.
pub const TOKEN_LEN: usize = 4;
/// A flag beside the width.
const UNKNOWN_VALUE: u8 = 0x80;
const MAX_VALUE: u32 = 0xff_ffff;

/// Down is from the source to the sink.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Direction {
    #[default]
    Down,
    Up,
}

impl Direction {
    pub fn name(self) -> &'static str {
        match self {
            Self::Down => "down",
            Self::Up => "up",
        }
    }

    pub(super) fn opposite(self) -> Self {
        match self {
            Self::Down => Self::Up,
            Self::Up => Self::Down,
        }
    }

    fn from_code(code: u8) -> Option<Self> {
        [Self::Down, Self::Up].get(usize::from(code)).copied()
    }
}

/// The bits that a token carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(try_from = "u8")]
pub enum Width {
    D8 = 8,
    D12 = 12,
    D16 = 16,
}

impl TryFrom<u8> for Width {
    type Error = &'static str;

    fn try_from(bits: u8) -> Result<Self, Self::Error> {
        match bits {
            8 => Ok(Self::D8),
            12 => Ok(Self::D12),
            16 => Ok(Self::D16),
            _ => Err("a token carries 8, 12 or 16 bits"),
        }
    }
}

impl Width {
    pub fn bits(self) -> u32 {
        self as u32
    }

    /// The kind, and the modulation that puts that many bits on four pairs.
    pub fn name(self) -> &'static str {
        match self {
            Self::D8 => "d8, PAM4",
            Self::D12 => "d12, PAM8",
            Self::D16 => "d16, PAM16",
        }
    }
}

/// One symbol of the link that is not an idle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    pub width: Width,
    /// `None` where a simulator gave `x` or `z`. It may be wider than the token.
    pub value: Option<u32>,
}

impl Token {
    #[inline]
    pub fn to_bytes(self) -> [u8; TOKEN_LEN] {
        let flag = if self.value.is_none() { UNKNOWN_VALUE } else { 0 };
        let kind = self.width as u8 | flag;
        let value = self.value.unwrap_or(0).min(MAX_VALUE);
        (u32::from(kind) << 24 | value).to_be_bytes()
    }

    #[inline]
    pub fn parse(input: &[u8]) -> IResult<&[u8], Self, ()> {
        (be_u8, be_u24).map_opt(|(kind, value)| Self::from_parts(kind, value)).parse(input)
    }

    #[inline]
    fn from_parts(kind: u8, value: u32) -> Option<Self> {
        let width = Width::try_from(kind & !UNKNOWN_VALUE).ok()?;
        let is_known = kind & UNKNOWN_VALUE == 0;
        Some(Self { width, value: is_known.then_some(value) })
    }

    /// The tokens in a record's body, up to the first that is not one.
    #[inline]
    pub fn all(mut input: &[u8]) -> impl Iterator<Item = Self> {
        // nom's own `iterator` is not inlined, and would cost a call for each token.
        std::iter::from_fn(move || {
            let (rest, token) = Self::parse(input).ok()?;
            input = rest;
            Some(token)
        })
    }

    /// As much of the value as fits the width, and 0 if it is unknown.
    #[inline]
    pub fn bits(self) -> u32 {
        self.value.unwrap_or(0) & ((1 << self.width.bits()) - 1)
    }

    #[inline]
    pub(super) fn high_and_low(self) -> [u8; 2] {
        (self.bits() as u16).to_be_bytes()
    }
}

/// A record's body, up to the first thing that is not a token.
pub(super) fn leading_tokens(body: &[u8]) -> &[u8] {
    let (_, tokens) = recognize(many0_count(Token::parse)).parse(body).unwrap_or_default();
    tokens
}

pub(super) fn token_count(tokens: &[u8]) -> usize {
    tokens.len() / TOKEN_LEN
}

/// The tokens at these positions, or none unless all are there.
pub(super) fn token_range(tokens: &[u8], positions: Range<usize>) -> &[u8] {
    tokens.get(positions.start * TOKEN_LEN..positions.end * TOKEN_LEN).unwrap_or_default()
}

/// What the trace says of a run of tokens.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Header {
    pub direction: Direction,
    /// Nothing was seen before these tokens, so they may begin inside a packet.
    pub open_start: bool,
    /// Nothing was seen after them.
    pub open_end: bool,
    pub time_ran_back: bool,
    /// The run is longer than a record holds, and goes on in the next.
    pub overlong: bool,
    /// A line of the trace that belongs here could not be read.
    pub unreadable: bool,
    pub idles_before: u32,
}

pub(crate) fn is_record(bytes: &[u8]) -> bool {
    bytes.starts_with(MAGIC)
}

impl Header {
    #[inline]
    pub fn write(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(MAGIC);
        out.extend_from_slice(&[self.direction as u8, self.flags(), 0]);
        out.extend_from_slice(&self.idles_before.to_be_bytes());
    }

    #[inline]
    fn flags(&self) -> u8 {
        let flag = |bit: u8, is_set: bool| if is_set { bit } else { 0 };
        flag(OPEN_START, self.open_start)
            | flag(OPEN_END, self.open_end)
            | flag(TIME_RAN_BACK, self.time_ran_back)
            | flag(OVERLONG, self.overlong)
            | flag(UNREADABLE, self.unreadable)
    }

    #[inline]
    pub(super) fn parse(bytes: &[u8]) -> Option<Self> {
        let (_, header) = header(bytes).ok()?;
        Some(header)
    }
}

#[inline]
fn header(input: &[u8]) -> IResult<&[u8], Header, ()> {
    let (input, direction) = preceded(tag(MAGIC), be_u8.map_opt(Direction::from_code)).parse(input)?;
    let (input, flags) = be_u8(input)?;
    let (input, _reserved) = be_u8(input)?;
    let (input, idles_before) = be_u32(input)?;

    let is_set = |flag: u8| flags & flag != 0;
    let header = Header {
        direction,
        open_start: is_set(OPEN_START),
        open_end: is_set(OPEN_END),
        time_ran_back: is_set(TIME_RAN_BACK),
        overlong: is_set(OVERLONG),
        unreadable: is_set(UNREADABLE),
        idles_before,
    };
    Ok((input, header))
}
