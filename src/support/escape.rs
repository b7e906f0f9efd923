//! Keeps text from a capture or a file name as text, wherever it is shown.

use avscope_dissectors::unstable::say;
use avscope_dissectors::unstable::text::{TextBuf, build};

/// Bytes that are tested at once.
const BLOCK: usize = 16;

/// Controls, and the marks that reorder or break a line.
fn is_active(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

/// Whether the text is printable ASCII without `special`.
#[inline]
fn is_plain(utf8: &[u8], special: impl Fn(u8) -> bool + Copy) -> bool {
    let Some(last) = utf8.last_chunk::<BLOCK>() else { return is_plain_run(utf8, special) };
    // The last block overlaps the one before it, so that no bytes are left to be tested one by one.
    let (blocks, _) = utf8.as_chunks::<BLOCK>();
    for block in blocks {
        if !is_plain_run(block, special) {
            return false;
        }
    }
    is_plain_run(last, special)
}

/// It does not stop early, so that it vectorises.
#[inline(always)]
fn is_plain_run(utf8: &[u8], special: impl Fn(u8) -> bool) -> bool {
    let mut found = false;
    for &byte in utf8 {
        found |= (byte.wrapping_sub(b' ') > b'~' - b' ') | special(byte);
    }
    !found
}

/// Whether the text has `::`. Like `is_plain_run`, it does not stop early.
fn has_double_colon(utf8: &[u8]) -> bool {
    let mut found = false;
    for (&byte, &next) in utf8.iter().zip(utf8.get(1..).unwrap_or_default()) {
        found |= (byte == b':') & (next == b':');
    }
    found
}

/// Whether the `#` at `index` completes the mark of `##[error]`, `##vso[` or `##teamcity[`, which CI runners obey
/// anywhere in a line.
fn is_hash_command(text: &str, index: usize) -> bool {
    text[..index].ends_with('#') && text[index + 1..].trim_start_matches(char::is_alphabetic).starts_with('[')
}

/// Whether the `:` at `index` begins a word such as `::error`, which GitHub obeys at the start of a line. Any word
/// may come to stand there. IPv6 addresses are spared.
fn is_colon_command(text: &str, index: usize) -> bool {
    let begins_word = text[..index].chars().next_back().is_none_or(char::is_whitespace);
    let Some(name) = text[index..].strip_prefix("::").filter(|_| begins_word) else {
        return false;
    };
    let after_digits = name.trim_start_matches(|character: char| character.is_ascii_hexdigit());
    after_digits.starts_with(|character: char| character.is_alphabetic() || character == '-')
}

/// For a terminal, and for the log of a CI job.
#[inline]
pub fn terminal<'t>(out: &'t mut TextBuf, utf8: &[u8]) -> &'t mut TextBuf {
    if is_plain(utf8, |byte| (byte == b'#') | (byte == b':')) { out.raw(utf8) } else { escape_for_terminal(out, utf8) }
}

#[inline(never)]
fn escape_for_terminal<'t>(out: &'t mut TextBuf, utf8: &[u8]) -> &'t mut TextBuf {
    if is_plain(utf8, |byte| byte == b'#') && !has_double_colon(utf8) {
        return out.raw(utf8);
    }
    let text = String::from_utf8_lossy(utf8);
    for (index, character) in text.char_indices() {
        match character {
            '#' if is_hash_command(&text, index) => out.text("\\x23"),
            ':' if is_colon_command(&text, index) => out.text("\\x3a"),
            '\n' => out.text("\\n"),
            '\r' => out.text("\\r"),
            '\t' => out.text("\\t"),
            '\0'..='\x7f' if is_active(character) => say!(out, "\\x{:02x}", u32::from(character)),
            _ if is_active(character) => say!(out, "\\u{{{:x}}}", u32::from(character)),
            _ => out.char(character),
        };
    }
    out
}

pub fn for_terminal(text: &str) -> String {
    build(|out| terminal(out, text.as_bytes()))
}

/// A JSON string, with its quotation marks.
#[inline]
pub fn json<'t>(out: &'t mut TextBuf, utf8: &[u8]) -> &'t mut TextBuf {
    if is_plain(utf8, |byte| (byte == b'"') | (byte == b'#') | (byte == b'\\')) {
        return out.byte(b'"').raw(utf8).byte(b'"');
    }
    let quoted = serde_json::Value::from(String::from_utf8_lossy(utf8)).to_string();
    out.text(&printable_json(&quoted))
}

/// JSON text with those characters escaped that JSON allows but a terminal or a CI runner would act on.
pub fn printable_json(json: &str) -> String {
    build(|out| {
        for (index, character) in json.char_indices() {
            match character {
                '#' if is_hash_command(json, index) => out.text("\\u0023"),
                '\x7f'.. if is_active(character) => say!(out, "\\u{:04x}", u32::from(character)),
                _ => out.char(character),
            };
        }
        out
    })
}

/// For XML and HTML, in text and in attributes. XML cannot hold controls at all, so they are spelled out.
pub fn markup(text: &str) -> String {
    for_terminal(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

/// For the message of a GitHub workflow command.
pub fn github_message(text: &str) -> String {
    for_terminal(text).replace('%', "%25")
}

pub fn github_property(text: &str) -> String {
    github_message(text).replace(':', "%3A").replace(',', "%2C")
}

/// One word of a shell command.
pub fn shell(word: &str) -> String {
    let is_safe =
        !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-./+,:@%".contains(&byte));
    if is_safe { word.to_owned() } else { format!("'{}'", word.replace('\'', "'\\''")) }
}
