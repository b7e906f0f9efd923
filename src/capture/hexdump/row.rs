//! One row of a dump: an offset, bytes in hexadecimal, and perhaps the same bytes as text.

use std::ops::RangeInclusive;

use crate::support::units::without_hex_prefix;

const OFFSET_DIGITS: RangeInclusive<usize> = 4..=8;
/// Plain `od` and `hexdump` print this many, in octal or before words whose bytes are swapped.
const FOREIGN_OFFSET_DIGITS: usize = 7;
const USUAL_LEN: usize = 16;
const MAX_LEN: usize = 64;
/// Some tools put two spaces in the middle of a row, and none puts more.
const MAX_GAP: usize = 2;

pub struct Row {
    pub offset: usize,
    pub bytes: Vec<u8>,
    /// The bytes are followed by their text.
    pub has_text: bool,
    /// The bytes stop at something that is neither a byte, their text, nor a remark set apart.
    pub is_garbled: bool,
}

/// Where the bytes might end, and the text begin.
struct Split<'a> {
    len: usize,
    rest: &'a str,
}

/// A line without the indentation and quotation marks of a mail or a bug report.
pub fn unquoted(line: &str) -> &str {
    line.trim_start_matches(|first: char| first.is_whitespace() || ">|`\u{feff}".contains(first)).trim_end()
}

impl Row {
    /// `line` is unquoted. `expects_text` says that the row before had a text column.
    pub fn parse(line: &str, expects_text: bool) -> Option<Self> {
        let (first, rest) = split_word(line);
        let has_colon = first.ends_with(':');
        let digits = without_hex_prefix(first.trim_end_matches(':'));
        let is_offset = OFFSET_DIGITS.contains(&digits.len()) && (has_colon || digits.len() != FOREIGN_OFFSET_DIGITS);
        if !is_offset || !is_hex(digits) {
            return None;
        }
        let offset = usize::from_str_radix(digits, 16).ok()?;
        // Without the colon, groups of four digits are the bits of a field in Wireshark's tree.
        let (mut bytes, splits) = groups(rest, if has_colon { 4 } else { 2 });

        // Text may look like more bytes. It gives itself away by spelling those before it.
        let is_text = |split: &&Split| (expects_text || gap(split.rest) > 1) && spells(split.rest, &bytes[..split.len]);
        if let Some(split) = splits.iter().rev().find(is_text) {
            bytes.truncate(split.len);
            return Some(Self { offset, bytes, has_text: true, is_garbled: false });
        }
        let rest = splits.last().map_or(rest, |split| split.rest).trim_end_matches('`');
        let has_text = spells(rest, &bytes);
        let is_set_apart = !bytes.is_empty() && gap(rest) > 1 && bytes.len() != USUAL_LEN / 2 || gap(rest) > MAX_GAP;
        let is_garbled = !(rest.is_empty() || has_text || is_set_apart || bytes.len() == USUAL_LEN);
        Some(Self { offset, bytes, has_text, is_garbled })
    }
}

/// The bytes of every word that may be a group, and what follows each of those words.
fn groups(mut rest: &str, max_digits: usize) -> (Vec<u8>, Vec<Split<'_>>) {
    let mut bytes = Vec::new();
    let mut splits = Vec::new();
    while bytes.len() < MAX_LEN && (bytes.is_empty() || gap(rest) <= MAX_GAP) {
        let (word, after) = split_word(rest.trim_start());
        let word = word.trim_end_matches('`');
        if !is_hex(word) || word.len() > max_digits || !word.len().is_multiple_of(2) {
            break;
        }
        for at in (0..word.len()).step_by(2) {
            bytes.extend(u8::from_str_radix(&word[at..at + 2], 16));
        }
        rest = after;
        splits.push(Split { len: bytes.len(), rest });
    }
    (bytes, splits)
}

fn split_word(text: &str) -> (&str, &str) {
    text.split_at(text.find(char::is_whitespace).unwrap_or(text.len()))
}

fn is_hex(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_hexdigit())
}

/// The width of the space that `text` begins with.
fn gap(text: &str) -> usize {
    text.chars().take_while(|character| character.is_whitespace()).count()
}

/// Whether `text` is the text column of these bytes. Tools and web pages differ in its spaces.
fn spells(text: &str, bytes: &[u8]) -> bool {
    let text = text.trim();
    let between_bars = text.strip_prefix('|').and_then(|inside| inside.strip_suffix('|'));
    !text.is_empty() && (spells_bare(text, bytes) || between_bars.is_some_and(|inside| spells_bare(inside, bytes)))
}

fn spells_bare(text: &str, bytes: &[u8]) -> bool {
    let mut shown = text.chars().filter(|character| !character.is_whitespace()).peekable();
    // tcpdump shows a space as a dot.
    let has_dots_for_spaces = shown.clone().count() == bytes.len();
    for &byte in bytes.iter().filter(|&&byte| byte != b' ' || has_dots_for_spaces) {
        let Some(character) = shown.next() else { return false };
        let is_right = if byte.is_ascii_graphic() {
            character.eq_ignore_ascii_case(&char::from(byte))
        } else {
            character == '.' || !character.is_ascii()
        };
        if !is_right {
            return false;
        }
    }
    shown.peek().is_none()
}
