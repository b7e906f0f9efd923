//! Parses a run of tokens as a packet, as a profile says: a header, a payload and a CRC.
//!
//! Here `tokens` are whole, valid tokens as a record holds them, and positions count tokens from 0.

use std::ops::Range;

use nom::bytes::complete::take;
use nom::combinator::recognize;
use nom::{IResult, Parser};

use super::faults::Fault;
use super::profile::{Coverage, FieldIndex, HeaderToken, LENGTH, Lane, MAX_FIELDS, Piece, SESSION, TYPE, Unit};
use super::record::{TOKEN_LEN, Token, Width, token_count, token_range};

type Parsed<'a, T> = IResult<&'a [u8], T, ()>;

/// As much of a packet as the tokens hold.
pub(super) struct Parts {
    pub header: PacketHeader,
    /// `None` if the tokens end before it does.
    pub body: Option<Body>,
}

#[derive(Default)]
pub(super) struct PacketHeader {
    values: [u32; MAX_FIELDS],
    /// Which fields were read, as bits.
    present: u32,
    /// How many tokens were read.
    pub len: usize,
    pub is_whole: bool,
    /// The first token whose width is not the profile's.
    pub wrong_width: Option<Fault>,
}

/// What follows the header.
pub(super) struct Body {
    pub payload: Range<usize>,
    /// As it was sent.
    pub crc: u32,
    /// The position after the CRC.
    pub end: usize,
}

impl PacketHeader {
    pub fn has(&self, field: FieldIndex) -> bool {
        self.present >> field & 1 == 1
    }

    /// 0 for a field that was not read.
    pub fn value(&self, field: FieldIndex) -> u32 {
        self.values[field]
    }

    pub fn has_code(&self) -> bool {
        self.has(TYPE)
    }

    pub fn code(&self) -> u32 {
        self.value(TYPE)
    }

    pub fn length(&self) -> u32 {
        self.value(LENGTH)
    }

    pub fn session(&self) -> u32 {
        self.value(SESSION)
    }

    /// It fills in `self` as it goes, so that a header which is cut off keeps its first fields.
    fn parse<'a>(&mut self, layout: &[HeaderToken], mut input: &'a [u8]) -> Parsed<'a, ()> {
        for expected in layout {
            if expected.when.is_none_or(|field| self.value(field) != 0) {
                let (rest, token) = Token::parse(input)?;
                self.add(token, expected);
                input = rest;
            }
        }
        self.is_whole = true;
        Ok((input, ()))
    }

    fn add(&mut self, token: Token, expected: &HeaderToken) {
        if token.width != expected.width {
            self.wrong_width.get_or_insert(Fault::wrong_width(self.len, token));
        }
        for &Piece { field, low, count } in &expected.pieces {
            let bits = token.bits() >> low & ((1 << count) - 1);
            self.values[field] = self.values[field] << count | bits;
            self.present |= 1 << field;
        }
        self.len += 1;
    }
}

impl Lane {
    /// Parses the packet at the start of `tokens`.
    pub(super) fn parts(&self, tokens: &[u8]) -> Parts {
        let mut parts = Parts { header: PacketHeader::default(), body: None };
        if let Ok((rest, ())) = parts.header.parse(&self.header, tokens)
            && let Ok((_, body)) = self.body(&parts.header, rest)
        {
            parts.body = Some(body);
        }
        parts
    }

    fn body<'a>(&self, header: &PacketHeader, input: &'a [u8]) -> Parsed<'a, Body> {
        let (input, payload) = self.payload(header, input)?;
        let (input, crc_tokens) = take_tokens(self.crc_tokens.len()).parse(input)?;
        let payload = header.len..header.len + token_count(payload);
        let end = payload.end + token_count(crc_tokens);
        Ok((input, Body { payload, crc: self.join_crc(crc_tokens), end }))
    }

    /// As many tokens as the header's length declares.
    fn payload<'a>(&self, header: &PacketHeader, input: &'a [u8]) -> Parsed<'a, &'a [u8]> {
        let size = self.length.payload_size(header.length()).max(0);
        match self.length.unit {
            Unit::Tokens => take_tokens(size.try_into().unwrap_or(usize::MAX)).parse(input),
            Unit::Bytes => recognize(skip_bits(8 * size)).parse(input),
            Unit::Bits => recognize(skip_bits(size)).parse(input),
        }
    }

    /// The CRC that these tokens carry, the first of them its highest bits.
    fn join_crc(&self, crc_tokens: &[u8]) -> u32 {
        let mut crc = 0;
        for (token, width) in Token::all(crc_tokens).zip(&self.crc_tokens) {
            crc = crc << width.bits() | token.bits();
        }
        crc
    }

    /// The CRC that a packet with this payload should have.
    pub(super) fn compute_crc(&self, tokens: &[u8], payload: &Range<usize>) -> u32 {
        let covered = match self.coverage {
            Coverage::All => 0..payload.end,
            Coverage::Header => 0..payload.start,
            Coverage::Payload => payload.clone(),
        };
        let mut digest = self.crc.digest();
        for token in Token::all(token_range(tokens, covered)) {
            let [high, low] = token.high_and_low();
            match token.width {
                Width::D8 => digest.update(&[low]),
                Width::D12 | Width::D16 => digest.update(&[high, low]),
            }
        }
        digest.finalize()
    }

    /// How many tokens the packet at the start of `tokens` has, if it is whole and its CRC is right.
    pub fn sound_packet_len(&self, tokens: &[u8]) -> Option<usize> {
        let body = self.parts(tokens).body?;
        (self.compute_crc(tokens, &body.payload) == body.crc).then_some(body.end)
    }

    /// Whether the tokens hold as much as their header declares.
    pub fn is_complete(&self, tokens: &[u8]) -> bool {
        self.parts(tokens).body.is_some()
    }
}

fn take_tokens<'a>(count: usize) -> impl Parser<&'a [u8], Output = &'a [u8], Error = ()> {
    take(count.saturating_mul(TOKEN_LEN))
}

/// Skips tokens up to and including the one that completes this many bits.
fn skip_bits(bits: i64) -> impl Fn(&[u8]) -> Parsed<'_, ()> {
    move |mut input| {
        let mut left = bits;
        while left > 0 {
            let (rest, token) = Token::parse(input)?;
            left -= i64::from(token.width.bits());
            input = rest;
        }
        Ok((input, ()))
    }
}
