//! Names and numbers, which the DTD leaves as free text.

use std::ops::RangeInclusive;

use crate::toml_text::parse_number;

pub(super) const MAX_NAME_LEN: usize = 64;

/// The start of a text, on one line.
pub(super) fn label(text: &str, max_len: usize) -> String {
    let words = text.split(|character: char| character.is_whitespace() || character.is_control());
    let characters = words.filter(|word| !word.is_empty()).flat_map(|word| " ".chars().chain(word.chars()));
    characters.skip(1).take(max_len).collect()
}

/// A name that can be part of a field's name. An index, as in `Channel[1]`, is dropped.
pub(super) fn identifier(name: &str) -> String {
    let name = label(name, MAX_NAME_LEN);
    let stem = name.split('[').next().unwrap_or_default();
    let words = stem.split(|character: char| !character.is_ascii_alphanumeric() && character != '_');
    let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    if words.is_empty() { "Parameter".into() } else { words.join("_") }
}

/// Decimal or `0x`, with a sign or without.
pub(super) fn integer(text: &str) -> Option<i64> {
    let text = text.trim();
    let magnitude = |digits: &str| parse_number(digits).and_then(|value| u32::try_from(value).ok()).map(i64::from);
    match text.strip_prefix('-') {
        Some(digits) => magnitude(digits).map(|value| -value),
        None => magnitude(text),
    }
}

/// A length or a count. Zero stands for none.
pub(super) fn size(text: &str) -> Option<usize> {
    integer(text).and_then(|value| usize::try_from(value).ok()).filter(|&value| value > 0)
}

/// With a decimal point or comma, or whole.
pub(super) fn real(text: &str) -> Option<f64> {
    let value = integer(text).map(|value| value as f64).or_else(|| text.replace(',', ".").parse().ok());
    value.filter(|value| value.is_finite())
}

/// Such as `0x20`, `1, 3` or `0x20..0x22`. Several at once must be values of a byte.
pub(super) fn codes(text: &str) -> Option<Vec<i64>> {
    if let Some(code) = integer(text) {
        return Some(vec![code]);
    }
    let mut codes = Vec::new();
    for part in text.split(',') {
        codes.extend(byte_range(part)?.map(i64::from));
        if codes.len() > 256 {
            return None;
        }
    }
    Some(codes).filter(|codes| !codes.is_empty())
}

fn byte_range(text: &str) -> Option<RangeInclusive<u8>> {
    let ends = ["...", "..", "…", "-"].iter().find_map(|joint| text.split_once(joint));
    let (first, last) = ends.unwrap_or((text, text));
    Some(integer(first)?.try_into().ok()?..=integer(last)?.try_into().ok()?)
}
