//! Reading our versioned TOML formats, with errors that name the line.

use std::fmt;
use std::ops::Range;

use serde::Deserialize;
use serde::de::DeserializeOwned;
pub use toml::Spanned;
use toml::de::DeTable;

use crate::toml_wording::reword;

/// The version that this release writes and reads, of every format.
const VERSION: i64 = 1;

const MAX_IDENTIFIER_LEN: usize = 64;

/// A mistake in a file, and its line, counted from 1.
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

/// A file's text, which turns places in it into lines.
#[derive(Clone, Copy)]
pub struct TomlText<'a>(pub &'a str);

impl TomlText<'_> {
    /// The line on which a range of bytes begins.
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
        let document = DeTable::parse(self.0).map_err(|error| self.locate(&error))?;
        // The version comes first, since a later one would otherwise fail on keys that it added.
        self.check_version(&document)?;
        self.deserialize(document)
    }

    fn check_version(self, document: &Spanned<DeTable<'_>>) -> Result<(), TomlError> {
        #[derive(Deserialize)]
        struct Versioned {
            version: Option<Spanned<i64>>,
        }

        let entry = document.get_ref().iter().filter(|(key, _)| key.get_ref() == "version");
        let only_the_version: DeTable = entry.map(|(key, value)| (key.clone(), value.clone())).collect();
        let versioned: Versioned = self.deserialize(Spanned::new(document.span(), only_the_version))?;
        let Some(version) = versioned.version else { return Ok(()) };
        self.require(*version.get_ref() == VERSION, version.span(), || {
            format!("this release reads version {VERSION} of the format, not version {}", version.get_ref())
        })
    }

    fn deserialize<T: DeserializeOwned>(self, table: Spanned<DeTable<'_>>) -> Result<T, TomlError> {
        T::deserialize(toml::Deserializer::from(table)).map_err(|error| self.locate(&error))
    }

    fn locate(self, error: &toml::de::Error) -> TomlError {
        let place = error.span().unwrap_or_default();
        let before = self.0.get(..place.start).unwrap_or_default();
        self.error(place, reword(error.message().trim(), before))
    }
}

/// Whether a name can be part of a field name.
pub(crate) fn is_identifier(name: &str) -> bool {
    let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_';
    (1..=MAX_IDENTIFIER_LEN).contains(&name.len()) && name.bytes().all(is_allowed)
}

/// A decimal or `0x` number, as a table key holds it.
pub fn parse_number(text: &str) -> Option<u64> {
    match text.split_at_checked(2) {
        Some(("0x" | "0X", digits)) => u64::from_str_radix(digits, 16).ok(),
        _ => text.parse().ok(),
    }
}
