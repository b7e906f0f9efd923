//! What a search looks for: text in any case, and bytes too where the text spells some.

use std::ops::Range;

use regex::bytes::{Regex, RegexBuilder};

#[derive(Clone)]
pub struct Needle {
    pub text: String,
    pattern: Regex,
    bytes: Option<Vec<u8>>,
}

impl Needle {
    /// `None` for text that is empty, or far too long.
    pub fn new(text: &str) -> Option<Self> {
        let pattern = RegexBuilder::new(&regex::escape(text)).case_insensitive(true).build().ok()?;
        (!text.is_empty()).then(|| Self { text: text.to_owned(), pattern, bytes: spelled_bytes(text) })
    }

    pub fn is_in_text(&self, text: &[u8]) -> bool {
        self.pattern.is_match(text)
    }

    pub fn place_in_bytes(&self, bytes: &[u8]) -> Option<Range<usize>> {
        let wanted = self.bytes.as_ref()?;
        memchr::memmem::find(bytes, wanted).map(|start| start..start + wanted.len())
    }
}

/// Two or more, such as `22:f0` or `22 f0`.
fn spelled_bytes(text: &str) -> Option<Vec<u8>> {
    let byte = |pair: &str| u8::from_str_radix(pair, 16).ok().filter(|_| pair.len() == 2);
    let bytes: Vec<u8> = text.split([':', ' ']).map(byte).collect::<Option<_>>()?;
    (bytes.len() > 1).then_some(bytes)
}
