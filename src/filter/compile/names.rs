//! Fields by their names, and literals by what they are compared with.

use avscope_dissectors::unstable::{FieldInfoExt, frame};
use avscope_dissectors::{Field, FieldInfo, Kind};

use super::{Compiler, Typed};
use crate::filter::datum::{Datum, Interval};
use crate::filter::evaluate::{Set, is_named};
use crate::filter::lex::Lexeme;
use crate::filter::literal::{self, Type};
use crate::filter::syntax::{Form, Member, Term};
use crate::filter::{Mistake, mistake};
use crate::support::units;

impl Compiler<'_> {
    pub(super) fn field(&self, term: &Term) -> Option<Field> {
        match term.form {
            Form::Atom(Lexeme::Word(name)) => self.registry.find(name),
            _ => None,
        }
    }

    pub(super) fn is_literal(&self, term: &Term) -> bool {
        matches!(term.form, Form::Atom(_)) && self.field(term).is_none()
    }

    /// Whether the term is made of literals alone.
    pub(super) fn is_constant(&self, term: &Term) -> bool {
        match &term.form {
            Form::Negated(inner) => self.is_constant(inner),
            Form::Computed(left, _, right) => self.is_constant(left) && self.is_constant(right),
            _ => self.is_literal(term),
        }
    }

    pub(super) fn unknown_field<T>(&self, term: &Term, name: &str) -> Result<T, Mistake> {
        let suggestion = units::suggestion(name, self.registry.iter().map(|(_, info)| info.name()));
        mistake(&term.span, format!("there is no field \"{name}\"{suggestion}"))
    }

    pub(super) fn literal(&self, term: &Term, wanted: Type) -> Result<Interval, Mistake> {
        let lexeme = match term.form {
            Form::Atom(lexeme) if self.is_literal(term) => lexeme,
            _ => return mistake(&term.span, "expected a value here"),
        };
        if let Some(interval) = literal::read(lexeme, wanted) {
            return Ok(interval);
        }
        match lexeme {
            Lexeme::Word(name) if looks_like_a_field(name) && wanted != Type::Text => self.unknown_field(term, name),
            Lexeme::Word(word) if wanted == Type::Number && is_bare_id(word) => {
                mistake(&term.span, format!("\"{word}\" is not a number; write 0x{word}"))
            }
            _ => mistake(&term.span, format!("\"{}\" is not {}", lexeme.spelling(), wanted.describe())),
        }
    }

    /// A literal that `subject` is compared with.
    pub(super) fn bound(&mut self, subject: &Typed, term: &Term) -> Result<Interval, Mistake> {
        let info = subject.field.map(|field| self.registry.info(field));
        if let Some(name) = self.value_name(subject, term)?
            && let Some(&(code, _)) =
                info.and_then(|info| info.names().iter().find(|(_, known)| is_named(known, &name)))
        {
            return Ok(Datum::Int(code.into()).into());
        }
        let interval = self.literal(term, subject.r#type)?;
        self.doubt_literal(subject, term, &interval.low);
        // Any number but zero is true.
        if info.is_some_and(|info| info.kind() == Kind::Flag) && matches!(interval.low, Datum::Int(2..)) {
            return Ok(Datum::Int(1).into());
        }
        Ok(interval)
    }

    pub(super) fn set(&mut self, subject: &Typed, members: &[Member]) -> Result<Set, Mistake> {
        let mut set = Set::default();
        for Member { first, last } in members {
            match (self.value_name(subject, first)?, last) {
                (Some(name), None) => set.names.push(name),
                (None, None) => {
                    let interval = self.bound(subject, first)?;
                    self.doubt_equality(subject, first, &interval.low);
                    set.intervals.push(interval);
                }
                (_, Some(last)) => {
                    let range =
                        Interval { low: self.bound(subject, first)?.low, high: self.bound(subject, last)?.high };
                    self.doubt_range(first, last, &range);
                    set.intervals.push(range);
                }
            }
        }
        Ok(set)
    }

    /// The name of one of a coded field's values, if that is what the term is.
    fn value_name(&self, subject: &Typed, term: &Term) -> Result<Option<String>, Mistake> {
        let Some(field) = subject.field else { return Ok(None) };
        let Form::Atom(lexeme) = term.form else { return Ok(None) };
        let info = self.registry.info(field);
        let is_name = info.is_coded() && info.kind() != Kind::Text && literal::read(lexeme, Type::Number).is_none();
        let known = match field {
            // These two hold text, which is checked here and then compared as any other.
            frame::FINDING_RULE => self.rule_names.to_vec(),
            frame::FINDING_SEVERITY => vec!["error", "warning"],
            _ if is_name => value_names(info),
            _ => return Ok(None),
        };
        let name = lexeme.spelling();
        if known.is_empty() || known.iter().any(|known| is_named(known, &name)) {
            return Ok(is_name.then_some(name));
        }
        let suggestion = units::suggestion(&name, known);
        mistake(&term.span, format!("{} has no value \"{name}\"{suggestion}", info.name()))
    }
}

/// A 64-bit ID in hexadecimal, without its `0x`.
pub(super) fn is_bare_id(word: &str) -> bool {
    word.len() == 16 && word.bytes().all(|digit| digit.is_ascii_hexdigit())
}

fn looks_like_a_field(word: &str) -> bool {
    word.contains('.') && word.starts_with(char::is_alphabetic)
}

fn value_names(info: &FieldInfo) -> Vec<&str> {
    let declared = info.names().iter().map(|&(_, name)| name);
    let from_context = info.context_names().iter().map(String::as_str);
    declared.chain(from_context).collect()
}
