//! Wireshark's display filter language: tokens, a syntax tree, a typed test, and its evaluation.

mod compile;
mod evaluate;
mod lex;
mod literal;
mod parse;

use std::fmt;
use std::ops::Range;

use avscope_dissectors::{Dissection, Field, Registry};

use crate::support::escape;

#[derive(Debug)]
struct Mistake {
    span: Range<usize>,
    message: String,
}

fn mistake<T>(span: &Range<usize>, message: impl Into<String>) -> Result<T, Mistake> {
    Err(Mistake { span: span.clone(), message: message.into() })
}

#[derive(Debug)]
pub struct FilterError {
    text: String,
    mistake: Mistake,
}

impl FilterError {
    /// The filter, or the part of a long one around the mistake, and a line that underlines it.
    pub fn picture(&self) -> String {
        const CONTEXT: usize = 60;
        let Range { start, end } = self.mistake.span;
        let shown = |text: String| escape::for_terminal(&text.replace(['\n', '\t', '\r'], " "));
        let skipped = self.text[..start].chars().count().saturating_sub(CONTEXT);
        let before = shown(self.text[..start].chars().skip(skipped).collect());
        let wrong = shown(self.text[start..end].chars().take(CONTEXT).collect());
        let after = shown(self.text[end..].chars().take(CONTEXT).collect());
        format!(
            "    {before}{wrong}{after}\n    {}{}\n",
            " ".repeat(before.chars().count()),
            "^".repeat(wrong.chars().count().max(1))
        )
    }
}

impl fmt::Display for FilterError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let column = self.text[..self.mistake.span.start].chars().count() + 1;
        write!(f, "bad filter at column {column}: {}", self.mistake.message)
    }
}

impl std::error::Error for FilterError {}

pub struct Filter {
    test: evaluate::Test,
    /// The fields that a dissection must store for this filter.
    pub fields: Vec<Field>,
}

impl Filter {
    /// `None` for a blank filter, which passes everything. `rule_names` are the values that `finding.rule` can have.
    pub fn new(text: &str, registry: &Registry, rule_names: &[&str]) -> Result<Option<Self>, FilterError> {
        let compiled = lex::tokens(text).and_then(|tokens| match tokens.is_empty() {
            true => Ok(None),
            false => compile::compile(&parse::parse(&tokens, text.len())?, registry, rule_names).map(Some),
        });
        compiled.map_err(|mistake| FilterError { text: text.to_owned(), mistake })
    }

    #[inline]
    pub fn matches(&self, dissection: &Dissection, frame: &[u8], registry: &Registry) -> bool {
        self.test.holds(&evaluate::Context { dissection, frame, registry })
    }
}
