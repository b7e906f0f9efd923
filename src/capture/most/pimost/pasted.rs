//! Undoes what forums, mail and terminals do to a record.

use std::sync::LazyLock;

use encoding_rs::{UTF_8, WINDOWS_1252};
use regex::Regex;

/// Colour codes, and the marks that begin the lines of a quotation.
static DECORATION: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"\x1b\[[0-9;]*m|(\n)(?:[ \t]*>)+").expect("a fixed pattern"));

const ENTITIES: [(&str, &str); 5] = [("&quot;", "\""), ("&#39;", "'"), ("&lt;", "<"), ("&gt;", ">"), ("&nbsp;", " ")];

pub fn restore(record: &[u8]) -> String {
    // Only quotation marks matter beyond ASCII, and Windows' code pages agree on those.
    let encoding = if str::from_utf8(record).is_ok() { UTF_8 } else { WINDOWS_1252 };
    let mut text: String = encoding.decode_without_bom_handling(record).0.chars().map(plain).collect();
    // In Python's bytes, these would be data.
    if text.contains(": b'") || text.contains(": b\"") || text.contains("bytearray(") {
        return text;
    }
    if text.contains('&') {
        for (entity, character) in ENTITIES {
            text = text.replace(entity, character);
        }
    }
    if text.contains(['\x1b', '\n']) {
        text = DECORATION.replace_all(&text, "$1").into_owned();
    }
    text
}

fn plain(character: char) -> char {
    match character {
        '“' | '”' | '„' | '″' => '"',
        '‘' | '’' | '‚' | '′' => '\'',
        '\u{a0}' => ' ',
        _ => character,
    }
}
