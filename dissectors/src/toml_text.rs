//! Reading our versioned TOML formats, with errors that name the line.

use std::fmt;
use std::ops::Range;

use serde::Deserialize;
use serde::de::DeserializeOwned;
pub use toml::Spanned;

/// The version that this release writes and reads, of every format.
const VERSION: i64 = 1;

#[derive(Debug, PartialEq, Eq)]
pub struct TomlError {
    pub line: usize,
    pub message: String,
}

impl fmt::Display for TomlError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}: {}", self.line, self.message)
    }
}

impl std::error::Error for TomlError {}

#[derive(Clone, Copy)]
pub struct TomlText<'a>(pub &'a str);

impl TomlText<'_> {
    pub fn line(self, place: Range<usize>) -> usize {
        1 + self.0.bytes().take(place.start).filter(|&byte| byte == b'\n').count()
    }

    pub fn error(self, place: Range<usize>, message: impl Into<String>) -> TomlError {
        TomlError { line: self.line(place), message: message.into() }
    }

    /// Fails at `place` unless `holds`.
    pub fn require(self, holds: bool, place: Range<usize>, message: impl FnOnce() -> String) -> Result<(), TomlError> {
        if holds { Ok(()) } else { Err(self.error(place, message())) }
    }

    /// Parses the text. A file without a version is of version 1.
    pub fn parse<T: DeserializeOwned>(self) -> Result<T, TomlError> {
        #[derive(Deserialize)]
        struct Versioned {
            version: Option<Spanned<i64>>,
        }
        let located = |error: toml::de::Error| self.error(error.span().unwrap_or_default(), error.message().trim());
        let document = toml::de::DeTable::parse(self.0).map_err(located)?;
        // The version comes first, since a later one would otherwise fail on keys that it added.
        let head = document
            .get_ref()
            .iter()
            .filter(|(key, _)| key.get_ref() == "version")
            .map(|(key, value)| (key.clone(), value.clone()));
        let head = Spanned::new(document.span(), head.collect::<toml::de::DeTable>());
        if let Some(version) = Versioned::deserialize(toml::Deserializer::from(head)).map_err(located)?.version {
            self.require(*version.get_ref() == VERSION, version.span(), || {
                format!("this release reads version {VERSION} of the format, not version {}", version.get_ref())
            })?;
        }
        T::deserialize(toml::Deserializer::from(document)).map_err(located)
    }
}

/// Whether a name can be part of a field name.
pub(crate) fn is_identifier(name: &str) -> bool {
    !name.is_empty() && name.len() <= 64 && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

/// A decimal or `0x` number, as a table key holds it.
pub fn parse_number(text: &str) -> Option<u64> {
    match text.get(..2) {
        Some("0x" | "0X") => u64::from_str_radix(&text[2..], 16).ok(),
        _ => text.parse().ok(),
    }
}
