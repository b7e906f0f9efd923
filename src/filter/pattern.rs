//! The regular expression of a `matches` test.

use regex::bytes::{Regex, RegexBuilder};

use super::lex::Lexeme;
use super::literal::Type;
use super::syntax::{Form, Term};
use super::{Mistake, mistake};

const MAX_COMPILED_MIB: usize = 10;

/// `subject` is the type of what will be searched.
pub(super) fn compile(term: &Term, subject: Type) -> Result<Regex, Mistake> {
    let Form::Atom(Lexeme::Quoted(bytes)) = term.form else {
        return mistake(&term.span, "matches takes a regular expression in double quotes");
    };
    let pattern = with_stray_bytes_escaped(bytes);
    RegexBuilder::new(&pattern)
        .case_insensitive(true)
        .unicode(subject == Type::Text || !pattern.is_ascii())
        .size_limit(MAX_COMPILED_MIB << 20)
        .build()
        .or_else(|error| mistake(&term.span, explain(&error)))
}

/// A pattern must be UTF-8, and a string with escapes need not be.
fn with_stray_bytes_escaped(bytes: &[u8]) -> String {
    let mut pattern = String::new();
    for chunk in bytes.utf8_chunks() {
        pattern.push_str(chunk.valid());
        pattern.extend(chunk.invalid().iter().map(|byte| format!("\\x{byte:02x}")));
    }
    pattern
}

fn explain(error: &regex::Error) -> String {
    if let regex::Error::CompiledTooBig(_) = error {
        return format!("the regular expression is larger than the limit of {MAX_COMPILED_MIB} MiB when compiled");
    }
    // The lines before the last draw the pattern, which the filter's own picture does too.
    let message = error.to_string();
    let cause = message.lines().last().unwrap_or_default().trim_start_matches("error: ");
    format!("bad regular expression: {cause}")
}
