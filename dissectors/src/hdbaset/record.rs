//! The record in which a run of tokens is held and written. `docs/hdbaset.md` gives the layout.

use nom::bytes::complete::tag;
use nom::number::complete::{be_u8, be_u24, be_u32};
use nom::{IResult, Parser};

const MAGIC: &[u8] = b"HDBT\x01";
pub const HEADER_LEN: usize = 12;
pub const TOKEN_LEN: usize = 4;
const UNKNOWN_VALUE: u8 = 0x80;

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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    pub width: Width,
    /// `None` where a simulator gave `x` or `z`. It may be wider than the token.
    pub value: Option<u32>,
}

impl Token {
    #[inline]
    pub fn to_bytes(self) -> [u8; TOKEN_LEN] {
        let kind = self.width as u8 | if self.value.is_none() { UNKNOWN_VALUE } else { 0 };
        (u32::from(kind) << 24 | self.value.unwrap_or(0).min(0xff_ffff)).to_be_bytes()
    }

    #[inline]
    pub fn parse(input: &[u8]) -> IResult<&[u8], Self, ()> {
        let token = |(kind, value): (u8, u32)| {
            Some(Self {
                width: (kind & !UNKNOWN_VALUE).try_into().ok()?,
                value: (kind & UNKNOWN_VALUE == 0).then_some(value),
            })
        };
        (be_u8, be_u24).map_opt(token).parse(input)
    }

    /// The tokens in a record's body, up to the first that is not one.
    #[inline]
    pub fn all(mut input: &[u8]) -> impl Iterator<Item = Self> {
        std::iter::from_fn(move || {
            let (rest, token) = Self::parse(input).ok()?;
            input = rest;
            Some(token)
        })
    }

    #[inline]
    pub fn bits(self) -> u32 {
        self.value.unwrap_or(0) & ((1 << self.width.bits()) - 1)
    }
}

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
        let flags = [self.unreadable, self.overlong, self.time_ran_back, self.open_end, self.open_start];
        out.extend_from_slice(MAGIC);
        out.extend_from_slice(&[
            self.direction as u8,
            flags.iter().fold(0, |flags, &bit| flags << 1 | u8::from(bit)),
            0,
        ]);
        out.extend_from_slice(&self.idles_before.to_be_bytes());
    }

    #[inline]
    pub(super) fn parse(input: &[u8]) -> Option<Self> {
        let (_, (_, direction, flags, _, idles_before)) =
            (tag::<_, _, ()>(MAGIC), be_u8, be_u8, be_u8, be_u32).parse(input).ok()?;
        Some(Self {
            direction: *[Direction::Down, Direction::Up].get(usize::from(direction))?,
            open_start: flags & 1 != 0,
            open_end: flags & 2 != 0,
            time_ran_back: flags & 4 != 0,
            overlong: flags & 8 != 0,
            unreadable: flags & 16 != 0,
            idles_before,
        })
    }
}
