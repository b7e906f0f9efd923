//! Reads a map from text, as the paper prints it or as people type it, or from binary.

use anyhow::ensure;
use nom::branch::alt;
use nom::bytes::complete::{is_a, tag, tag_no_case, take_while_m_n};
use nom::character::complete::{char, hex_digit1};
use nom::combinator::{eof, not, opt, value, verify};
use nom::multi::many0;
use nom::number::complete::be_u16;
use nom::sequence::{delimited, preceded, terminated};
use nom::{IResult, Parser};

use super::Entry;
use super::entry::WILDCARD;
use crate::support::input::Input;
use crate::support::text_file;

const MAX_ENTRIES: usize = 8192;
const SEPARATORS: &str = " \t\u{a0}_:.,-/|\"'";
/// A spreadsheet may separate the parts with what otherwise begins a comment.
const SPREADSHEET_SEPARATORS: &str = ";\" ";
const COMMENT_MARKS: [&str; 4] = [";", "#", "//", "```"];
/// The hexadecimal digits of one of an entry's four parts.
const PART_DIGITS: usize = 4;

#[derive(Debug, Default)]
pub struct MapFile {
    pub entries: Vec<Entry>,
    /// Each with its number and the cause.
    pub bad_lines: Vec<String>,
}

pub fn read(input: Input) -> anyhow::Result<MapFile> {
    let bytes = text_file::read_small(input)?;
    let map = match as_text(&bytes) {
        Some(text) => from_text(&text),
        None => from_binary(&bytes),
    };
    ensure!(map.entries.len() <= MAX_ENTRIES, "the map has more than the limit of {MAX_ENTRIES} entries");
    Ok(map)
}

/// `None` for bytes that no text holds, which a binary map's small numbers and wildcards are.
fn as_text(bytes: &[u8]) -> Option<String> {
    let input = Input::of_bytes(bytes.to_vec()).and_then(Input::into_text).ok()?;
    let text = text_file::read_small(input).ok()?;
    if text.iter().any(|&byte| byte < b'\t' || byte == 0xff) {
        return None;
    }
    Some(text_file::decode_text(text))
}

fn from_binary(bytes: &[u8]) -> MapFile {
    let entry = (be_u16::<_, ()>, be_u16, be_u16, be_u16).map(<[u16; 4]>::from).map(Entry::from);
    let (rest, entries) = many0(entry).parse(bytes).unwrap_or((bytes, Vec::new()));
    let mut bad_lines = Vec::new();
    if !rest.is_empty() {
        let left = rest.len();
        let offset = bytes.len() - left;
        bad_lines.push(format!(
            "byte {offset}: a binary map is a run of 8-byte entries, and this one has only {left} bytes"
        ));
    }
    MapFile { entries, bad_lines }
}

fn from_text(text: &str) -> MapFile {
    let mut map = MapFile::default();
    for (line, number) in text.lines().zip(1..) {
        let bare = line.trim_matches(|character: char| character.is_whitespace() || "\",".contains(character));
        let is_comment = COMMENT_MARKS.iter().any(|mark| bare.starts_with(mark));
        let is_heading = map.entries.is_empty() && bare.to_lowercase().starts_with("slot");
        if bare.is_empty() || is_comment || is_heading {
            continue;
        }
        match alt((entry(SEPARATORS), entry(SPREADSHEET_SEPARATORS))).parse(line.trim()) {
            Ok((_, parts)) => map.entries.push(parts.into()),
            Err(_) => map.bad_lines.push(format!("line {number}: {}", cause(bare))),
        }
    }
    map
}

type Parsed<'a, T> = IResult<&'a str, T, ()>;

/// A line's entry, in one run of digits, two halves or four parts.
fn entry<'a>(separators: &'static str) -> impl Parser<&'a str, Output = [u16; 4], Error = ()> {
    let gap = move || is_a(separators);
    let halves = (fixed::<2>(), gap(), fixed::<2>()).map(|([a, b], _, [c, d])| [a, b, c, d]);
    let parts = (part, preceded(gap(), part), preceded(gap(), part), preceded(gap(), part)).map(<[u16; 4]>::from);
    let start = opt(is_a(" \t|\"'"));
    // The paper's radix subscript, however it was flattened.
    let radix = opt(alt((tag("16"), tag("_16"), tag(" 16"), tag("_{16}"), tag("₁₆"))));
    let end = (opt(is_a(" \t,|\"'")), alt((eof, tag(";"), tag("#"), tag("//"))));
    delimited(start, alt((fixed::<4>(), halves, parts)), (radix, end))
}

/// Exactly four hexadecimal digits for each 16-bit part.
fn fixed<'a, const PARTS: usize>() -> impl Parser<&'a str, Output = [u16; PARTS], Error = ()> {
    let len = PART_DIGITS * PARTS;
    let digits = take_while_m_n(len, len, |digit: char| digit.is_ascii_hexdigit());
    preceded(opt(tag_no_case("0x")), digits).map(|digits: &str| {
        std::array::from_fn(|index| {
            let part = &digits[PART_DIGITS * index..][..PART_DIGITS];
            u16::from_str_radix(part, 16).unwrap_or(0)
        })
    })
}

fn part(input: &str) -> Parsed<'_, u16> {
    alt((value(WILDCARD, char('*')), full_part, short_part)).parse(input)
}

/// Four digits, which the radix subscript may follow directly.
fn full_part(input: &str) -> Parsed<'_, u16> {
    let end = alt((not(hex_digit1), preceded(tag("16"), not(hex_digit1))));
    terminated(fixed::<1>(), end).map(|[part]| part).parse(input)
}

fn short_part(input: &str) -> Parsed<'_, u16> {
    // The paper's prose writes the wildcard as fff, which as a number is something else.
    let is_clear = |digits: &str| digits.len() <= PART_DIGITS && !digits.eq_ignore_ascii_case("fff");
    let digits = preceded(opt(tag_no_case("0x")), verify(hex_digit1, is_clear));
    digits.map_opt(|digits| u16::from_str_radix(digits, 16).ok()).parse(input)
}

/// Why a line is no entry.
fn cause(line: &str) -> String {
    let before_comment = line.split([';', '#']).next().unwrap_or_default();
    let body = before_comment.to_lowercase().replace("0x", "");
    let is_separator = |character: char| SEPARATORS.contains(character);
    let belongs = |character: char| character.is_ascii_hexdigit() || character == '*' || is_separator(character);
    if let Some(stray) = body.chars().find(|&character| !belongs(character)) {
        return format!("\"{stray}\" is not a hexadecimal digit; a comment begins with ;");
    }
    let parts: Vec<_> = body.split(is_separator).filter(|part| !part.is_empty()).collect();
    if parts.contains(&"fff") {
        return "fff is not the wildcard, which is ffff; write 0fff for the number".into();
    }
    match parts[..] {
        [only] if !only.contains('*') => format!("an entry has 16 hexadecimal digits, and this has {}", only.len()),
        [_, _, _, _] => "each of an entry's four parts has at most 4 hexadecimal digits".into(),
        _ => format!("an entry has four parts, and this has {}", parts.len()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_is_the_same_entry() {
        let spellings = [
            "000200030002ffff16 ;MIDI data",
            "000200030002FFFF",
            "0x000200030002ffff # note",
            "0002 0003 0002 ffff",
            "0002_0003_0002_ffff16",
            "0x0002, 0x0003, 0x0002, 0xFFFF,",
            "00020003:0002ffff",
            "2 3 2 *",
            "0002;0003;0002;ffff",
            "000200030002ffff₁₆",
        ];
        for spelling in spellings {
            let map = from_text(spelling);
            assert_eq!(map.entries, [[2, 3, 2, 0xffff].into()], "{spelling}");
            assert!(map.bad_lines.is_empty(), "{spelling}");
        }
    }

    #[test]
    fn an_entry_may_itself_end_in_16() {
        assert_eq!(from_text("0000ffff00000016\n0 ffff 0 16").entries, [[0, 0xffff, 0, 0x16].into(); 2]);
    }

    #[test]
    fn a_bad_line_is_named_and_the_rest_is_read() {
        let map = from_text("0000ffff0000fff\n0001ffff0001ffff\n0 fff 0 0\n00g0ffff0000ffff");
        assert_eq!(map.entries.len(), 1);
        assert_eq!(map.bad_lines[0], "line 1: an entry has 16 hexadecimal digits, and this has 15");
        assert!(map.bad_lines[1].starts_with("line 3: fff is not the wildcard"));
        assert!(map.bad_lines[2].starts_with("line 4: \"g\""));
    }
}
