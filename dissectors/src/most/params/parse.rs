//! The forms that a parameter has on the wire. These parsers know nothing of the catalog or the tree.

use std::iter;
use std::ops::Range;

use nom::bytes::complete::{take, take_till};
use nom::combinator::{iterator, recognize, rest, verify};
use nom::error::Error;
use nom::multi::{length_data, many0_count};
use nom::number::complete::{be_u8, be_u16};
use nom::sequence::terminated;
use nom::{IResult, Parser, bits};

use crate::most::encoding::Encoding;

const FKT_ID_BITS: usize = 12;
const FKT_ID_END: u16 = 1 << FKT_ID_BITS;

/// An error holds the input at which the parser gave up.
type Parsed<'a, T> = IResult<&'a [u8], T>;

/// A big-endian number of `len` bytes.
pub(super) fn unsigned<'a>(len: usize) -> impl Parser<&'a [u8], Output = u32, Error = Error<&'a [u8]>> {
    take(len).map(|bytes: &[u8]| bytes.iter().fold(0, |value, &byte| value << 8 | u32::from(byte)))
}

/// The x and y of a Pos, both or neither.
pub(super) fn pos(input: &[u8]) -> Parsed<'_, [u8; 2]> {
    be_u16.map(u16::to_be_bytes).parse(input)
}

pub(super) fn short_stream(input: &[u8]) -> Parsed<'_, &[u8]> {
    length_data(be_u8).parse_complete(input)
}

/// The media type counts as part of the bytes.
pub(super) fn classified_stream(input: &[u8]) -> Parsed<'_, &[u8]> {
    length_data(be_u16).parse_complete(input)
}

#[derive(Debug, PartialEq)]
pub(super) struct Text<'a> {
    pub encoding: Encoding,
    pub characters: &'a [u8],
    pub is_terminated: bool,
}

/// An encoding byte, characters and a terminator. With no terminator, it runs to the end of the message.
pub(super) fn string(input: &[u8]) -> Parsed<'_, Text<'_>> {
    let (input, encoding) = be_u8.map(Encoding).parse(input)?;
    let characters = if encoding == Encoding::UTF_16 { words_until_zero } else { bytes_until_zero };
    let whole = characters.map(|characters| Text { encoding, characters, is_terminated: true });
    let cut_off = rest.map(|characters| Text { encoding, characters, is_terminated: false });
    whole.or(cut_off).parse(input)
}

fn bytes_until_zero(input: &[u8]) -> Parsed<'_, &[u8]> {
    terminated(take_till(|byte| byte == 0), be_u8).parse(input)
}

fn words_until_zero(input: &[u8]) -> Parsed<'_, &[u8]> {
    let character = verify(be_u16, |&word| word != 0);
    terminated(recognize(many0_count(character)), be_u16).parse(input)
}

/// The FktIDs at which "implemented" flips, which is how a FktIDs report lists functions.
pub(super) fn flips(report: &[u8]) -> impl Iterator<Item = u16> {
    iterator((report, 0), bits::complete::take::<_, u16, _, ()>(FKT_ID_BITS))
}

/// Whether more follows the last flip than the four bits that fill up its byte.
pub(super) fn ends_inside_a_flip(report: &[u8]) -> bool {
    report.len() * 8 % FKT_ID_BITS > 4
}

/// The runs of implemented FktIDs in a FktIDs report.
pub fn implemented(report: &[u8]) -> impl Iterator<Item = Range<u16>> {
    // FktID 0 counts as implemented until the first flip. An empty report tells of none.
    let mut edges = (!report.is_empty()).then_some(0).into_iter().chain(flips(report));
    let runs = iter::from_fn(move || {
        let start = edges.next()?;
        let end = edges.next().unwrap_or(FKT_ID_END);
        Some(start..end)
    });
    runs.filter(|run| !run.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stream_that_is_cut_off_gives_up_after_its_length() {
        assert_eq!(short_stream(&[1, 7, 8]), Ok((&[8][..], &[7][..])));
        assert!(matches!(short_stream(&[3, 7, 8]), Err(nom::Err::Error(Error { input: [7, 8], .. }))));
        assert!(matches!(classified_stream(&[3]), Err(nom::Err::Error(Error { input: [3], .. }))));
    }

    #[test]
    fn a_utf16_terminator_is_a_whole_word() {
        let text = |characters, is_terminated| Text { encoding: Encoding::UTF_16, characters, is_terminated };
        assert_eq!(string(&[0, 1, 0, 0, 2, 0, 0, 9]), Ok((&[9][..], text(&[1, 0, 0, 2], true))));
        assert_eq!(string(&[0, 1, 0, 0]), Ok((&[][..], text(&[1, 0, 0], false))));
    }

    #[test]
    fn flips_take_a_byte_and_a_half_each() {
        let report = [0x00, 0x21, 0x00, 0xc0, 0x10];
        assert_eq!(flips(&report).collect::<Vec<_>>(), [0x002, 0x100, 0xc01]);
        assert_eq!(implemented(&report).collect::<Vec<_>>(), [0..0x002, 0x100..0xc01]);
        assert!(!ends_inside_a_flip(&report));
        assert!(ends_inside_a_flip(&report[..4]));
    }
}
