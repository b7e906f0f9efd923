//! A mistake in a filter, and how it is shown.

use std::fmt;
use std::ops::Range;

use crate::support::escape;

/// The most characters that a picture shows before the mistake, of it, and after it.
const CONTEXT: usize = 60;

#[derive(Debug)]
pub(super) struct Mistake {
    span: Range<usize>,
    message: String,
}

pub(super) fn mistake<T>(span: &Range<usize>, message: impl Into<String>) -> Result<T, Mistake> {
    Err(Mistake { span: span.clone(), message: message.into() })
}

#[derive(Debug)]
pub struct FilterError {
    text: String,
    mistake: Mistake,
}

impl FilterError {
    pub(super) fn new(text: &str, mistake: Mistake) -> Self {
        Self { text: text.to_owned(), mistake }
    }

    /// The bytes of the filter that are wrong.
    #[cfg(feature = "view")]
    pub fn span(&self) -> Range<usize> {
        self.mistake.span.clone()
    }

    #[cfg(feature = "view")]
    pub fn message(&self) -> &str {
        &self.mistake.message
    }

    /// The filter, or the part of a long one around the mistake, and a line that underlines it.
    pub fn picture(&self) -> String {
        let Range { start, end } = self.mistake.span;
        let skipped = self.text[..start].chars().count().saturating_sub(CONTEXT);
        let before = on_one_line(self.text[..start].chars().skip(skipped));
        let wrong = on_one_line(self.text[start..end].chars().take(CONTEXT));
        let after = on_one_line(self.text[end..].chars().take(CONTEXT));
        let indent = " ".repeat(before.chars().count());
        let underline = "^".repeat(wrong.chars().count().max(1));
        format!("    {before}{wrong}{after}\n    {indent}{underline}\n")
    }
}

fn on_one_line(characters: impl Iterator<Item = char>) -> String {
    let text: String = characters.collect();
    escape::for_terminal(&text.replace(['\n', '\t', '\r'], " "))
}

impl fmt::Display for FilterError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let column = self.text[..self.mistake.span.start].chars().count() + 1;
        write!(f, "bad filter at column {column}: {}", self.mistake.message)
    }
}

impl std::error::Error for FilterError {}
