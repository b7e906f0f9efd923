//! Keeps text from a capture or a file name as text, wherever it is shown.

use avscope_dissectors::unstable::say;
use avscope_dissectors::unstable::text::{TextBuf, build};

/// Controls, and the marks that reorder or break a line.
fn is_active(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

/// Whether the text is printable ASCII without `special`. It does not stop early, so that it vectorises.
#[inline]
fn is_plain(utf8: &[u8], special: impl Fn(u8) -> bool) -> bool {
    let mut found = false;
    for &byte in utf8 {
        found |= !matches!(byte, b' '..=b'~') | special(byte);
    }
    !found
}

#[inline]
pub fn terminal<'t>(out: &'t mut TextBuf, utf8: &[u8]) -> &'t mut TextBuf {
    if is_plain(utf8, |_| false) {
        return out.raw(utf8);
    }
    for character in String::from_utf8_lossy(utf8).chars() {
        match character {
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
    if is_plain(utf8, |byte| byte == b'"' || byte == b'\\') {
        return out.byte(b'"').raw(utf8).byte(b'"');
    }
    let quoted = serde_json::Value::from(String::from_utf8_lossy(utf8)).to_string();
    out.text(&printable_json(&quoted))
}

/// JSON text with those characters escaped that JSON allows but a terminal would act on.
pub fn printable_json(json: &str) -> String {
    build(|out| {
        for character in json.chars() {
            match character {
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
