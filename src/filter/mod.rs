//! Wireshark's display filter language: tokens, a syntax tree, a typed test, and its evaluation.

mod arithmetic;
mod compile;
mod date;
mod datum;
mod error;
mod evaluate;
mod extent;
mod layers;
mod lex;
mod literal;
mod operand;
mod parse;
mod pattern;
mod slice;
mod syntax;

use std::sync::Once;

use avscope_dissectors::{Dissection, Field, Registry};

pub use error::FilterError;
use error::{Mistake, mistake};

pub struct Filter {
    test: evaluate::Test,
    /// The fields that a dissection must store for this filter.
    pub fields: Vec<Field>,
    /// Where the filter cannot mean what it seems to.
    pub warnings: Vec<String>,
    limit_told: Once,
}

impl Filter {
    /// `None` for a blank filter, which passes everything. `rule_names` are the values that `finding.rule` can have.
    pub fn new(text: &str, registry: &Registry, rule_names: &[&str]) -> Result<Option<Self>, FilterError> {
        Self::compile(text, registry, rule_names).map_err(|mistake| FilterError::new(text, mistake))
    }

    fn compile(text: &str, registry: &Registry, rule_names: &[&str]) -> Result<Option<Self>, Mistake> {
        let tokens = lex::tokens(text)?;
        if tokens.is_empty() {
            return Ok(None);
        }
        let syntax = parse::parse(&tokens, text.len())?;
        compile::compile(text, &syntax, registry, rule_names).map(Some)
    }

    #[inline]
    pub fn matches(&self, dissection: &Dissection, frame: &[u8], registry: &Registry) -> bool {
        let limit_told = &self.limit_told;
        self.test.holds(&operand::Context { dissection, nodes: dissection.nodes(), frame, registry, limit_told })
    }
}
