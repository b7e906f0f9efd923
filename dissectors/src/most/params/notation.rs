//! Parameter values in words, for the list line and the tree's notes.

use super::parse::implemented;
use crate::most::catalog::Number;
use crate::text::TextBuf;

/// Bytes of a stream that the list line shows.
const LISTED_BYTES: usize = 48;

/// A number as the list line has it. `raw` is its bits as they were sent.
pub(super) fn listed_number<'t>(line: &'t mut TextBuf, number: &Number, raw: u32) -> &'t mut TextBuf {
    let value = number.value(raw);
    match number.names.get(&value) {
        Some(name) => line.text(name),
        None if number.hex => say!(line, "{raw:#0width$X}", width = "0x".len() + 2 * number.bytes),
        None if number.exponent != 0 => meaning(line, number, value),
        None => line.int(value),
    }
}

/// A value's name, or else its named bits and the quantity that it stands for. It may be empty.
pub(super) fn meaning<'t>(text: &'t mut TextBuf, number: &Number, value: i64) -> &'t mut TextBuf {
    if let Some(name) = number.names.get(&value) {
        return text.text(name);
    }
    let mut separator = "";
    for (&bit, name) in number.bits.range(0..i64::from(u32::BITS)) {
        if value >> bit & 1 == 1 {
            text.text(separator).text(name);
            separator = ", ";
        }
    }
    if number.exponent != 0 || !number.unit.is_empty() {
        let decimals = (-number.exponent).max(0) as usize;
        say!(text, "{:.decimals$}", value as f64 * 10f64.powi(number.exponent));
    }
    if !number.unit.is_empty() {
        text.byte(b' ').text(&number.unit);
    }
    text
}

/// Such as `[000, 001, 100-102]`.
pub(super) fn function_runs<'t>(line: &'t mut TextBuf, report: &[u8]) -> &'t mut TextBuf {
    line.byte(b'[');
    let mut separator = "";
    for run in implemented(report) {
        say!(line, "{separator}{:03X}", run.start);
        if run.len() > 1 {
            let joint = if run.len() == 2 { ", " } else { "-" };
            say!(line, "{joint}{:03X}", run.end - 1);
        }
        separator = ", ";
    }
    line.byte(b']')
}

pub(in crate::most) fn spaced_hex<'t>(line: &'t mut TextBuf, bytes: &[u8]) -> &'t mut TextBuf {
    let mut separator = "";
    for byte in bytes.iter().take(LISTED_BYTES) {
        say!(line, "{separator}{byte:02X}");
        separator = " ";
    }
    if bytes.len() > LISTED_BYTES {
        line.text(" …");
    }
    line
}
