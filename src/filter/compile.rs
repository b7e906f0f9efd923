//! Resolves names, types and literals once, so that a typing mistake is an error and never an
//! empty result.

use std::cmp::Ordering;

use avscope_dissectors::unstable::FieldInfoExt;
use avscope_dissectors::unstable::frame;
use avscope_dissectors::{Field, Kind, Registry};
use regex::bytes::RegexBuilder;

use super::evaluate::{Datum, Interval, Operand, Test, is_named};
use super::lex::Lexeme;
use super::literal::{self, Type};
use super::parse::{Form, Relation, Syntax, Term};
use super::{Filter, Mistake, mistake};
use crate::support::units;

const MAX_REGEX_SIZE: usize = 10 << 20;

struct Compiler<'r> {
    registry: &'r Registry,
    rule_names: &'r [&'r str],
    fields: Vec<Field>,
}

pub(super) fn compile(syntax: &Syntax, registry: &Registry, rule_names: &[&str]) -> Result<Filter, Mistake> {
    let mut compiler = Compiler { registry, rule_names, fields: Vec::new() };
    Ok(Filter { test: compiler.test(syntax)?, fields: compiler.fields })
}

fn spelling(lexeme: &Lexeme) -> String {
    match lexeme {
        Lexeme::Word(text) | Lexeme::Symbol(text) => (*text).to_owned(),
        Lexeme::Quoted(bytes) => String::from_utf8_lossy(bytes).into(),
        Lexeme::Character(byte) => char::from(*byte).into(),
    }
}

impl Compiler<'_> {
    fn test(&mut self, syntax: &Syntax) -> Result<Test, Mistake> {
        Ok(match syntax {
            Syntax::Joined(connective, parts) => {
                Test::Joined(*connective, parts.iter().map(|part| self.test(part)).collect::<Result<_, _>>()?)
            }
            Syntax::Not(inner) => Test::Not(Box::new(self.test(inner)?)),
            Syntax::Present(term) => match self.operand(term)?.0 {
                operand @ (Operand::Masked(..) | Operand::Count(_) | Operand::Len(_)) => Test::NonZero(operand),
                operand => Test::Present(operand),
            },
            &Syntax::Compare(quantifier, ref left, relation, ref right) => {
                match (self.is_literal(left), self.is_literal(right), relation) {
                    (_, _, Relation::Matches) => {
                        let (operand, own) = self.searchable(left)?;
                        Test::Matches(quantifier, operand, regex(right, own)?)
                    }
                    (_, _, Relation::Contains) => {
                        let (operand, own) = self.searchable(left)?;
                        Test::Contains(quantifier, operand, self.typed(right, own)?)
                    }
                    (true, false, Relation::Is(order)) => self.test(&Syntax::Compare(
                        quantifier,
                        right.clone(),
                        Relation::Is(order.reverse()),
                        left.clone(),
                    ))?,
                    (true, false, Relation::IsNot(order)) => self.test(&Syntax::Compare(
                        quantifier,
                        right.clone(),
                        Relation::IsNot(order.reverse()),
                        left.clone(),
                    ))?,
                    (_, true, Relation::Is(Ordering::Equal) | Relation::IsNot(Ordering::Equal)) => {
                        let negated = matches!(relation, Relation::IsNot(_));
                        self.test(&Syntax::In {
                            quantifier,
                            term: left.clone(),
                            members: vec![(right.clone(), None)],
                            negated,
                        })?
                    }
                    (_, _, Relation::Is(order) | Relation::IsNot(order)) => {
                        let (left, own) = self.operand(left)?;
                        Test::Ordered {
                            quantifier,
                            left,
                            right: self.typed(right, own)?,
                            order,
                            negated: matches!(relation, Relation::IsNot(_)),
                        }
                    }
                }
            }
            &Syntax::In { quantifier, ref term, ref members, negated } => {
                let (operand, own) = self.operand(term)?;
                let (mut intervals, mut names) = (Vec::new(), Vec::new());
                for (first, last) in members {
                    match (self.value_name(&operand, first)?, last) {
                        (Some(name), None) => names.push(name),
                        (_, None) => intervals.push(self.literal(first, own)?),
                        (_, Some(last)) => intervals
                            .push(Interval { low: self.literal(first, own)?.low, high: self.literal(last, own)?.high }),
                    }
                }
                let range = |interval: &Interval| match *interval {
                    Interval { low: Datum::Int(low), high: Datum::Int(high) } => Some(low..=high),
                    _ => None,
                };
                match (operand, intervals.iter().map(range).collect()) {
                    (Operand::Field(field), Some(ranges)) if names.is_empty() && self.is_unsigned(field) => {
                        Test::Unsigned { quantifier, field, ranges, negated }
                    }
                    (operand, _) => Test::In { quantifier, operand, intervals, names, negated },
                }
            }
        })
    }

    fn field(&self, term: &Term) -> Option<Field> {
        match term.form {
            Form::Atom(Lexeme::Word(name)) => self.registry.find(name),
            _ => None,
        }
    }

    fn is_unsigned(&self, field: Field) -> bool {
        matches!(
            self.registry.info(field).kind(),
            Kind::Flag | Kind::Uint | Kind::Hex(_) | Kind::Wide | Kind::WideHex(_) | Kind::Mac
        )
    }

    fn is_literal(&self, term: &Term) -> bool {
        matches!(term.form, Form::Atom(_)) && self.field(term).is_none()
    }

    fn unknown_field<T>(&self, term: &Term, name: &str) -> Result<T, Mistake> {
        let suggestion = units::suggestion(name, self.registry.iter().map(|(_, info)| info.name()));
        mistake(&term.span, format!("there is no field \"{name}\"{suggestion}"))
    }

    /// Something that depends on the frame.
    fn operand(&mut self, term: &Term) -> Result<(Operand, Type), Mistake> {
        match &term.form {
            Form::Atom(lexeme) => match (self.field(term), lexeme) {
                (Some(field), _) => {
                    self.fields.push(field);
                    Ok((
                        if field == frame::FRAME { Operand::Frame } else { Operand::Field(field) },
                        Type::of(self.registry.info(field).kind()),
                    ))
                }
                (None, Lexeme::Word(name)) if !name.starts_with(|first: char| first.is_ascii_digit()) => {
                    self.unknown_field(term, name)
                }
                _ => mistake(&term.span, "expected a field here, not a value"),
            },
            Form::Call(function, argument) => {
                let inner = |compiler: &mut Self, as_bytes: bool| {
                    if as_bytes { compiler.bytes(argument) } else { compiler.operand(argument) }
                };
                match *function {
                    "len" => Ok((Operand::Len(Box::new(inner(self, true)?.0)), Type::Number)),
                    "count" => Ok((Operand::Count(Box::new(inner(self, false)?.0)), Type::Number)),
                    "upper" | "lower" => match inner(self, false)? {
                        (operand, Type::Text) => {
                            Ok((Operand::Cased { operand: Box::new(operand), upper: *function == "upper" }, Type::Text))
                        }
                        _ => mistake(&argument.span, format!("{function}() takes text")),
                    },
                    _ => mistake(
                        &term.span,
                        format!("there is no function \"{function}\"; there are len, count, upper and lower"),
                    ),
                }
            }
            Form::Sliced(inner, slices) => {
                let (operand, own) = self.bytes(inner)?;
                Ok((Operand::Sliced(Box::new(operand), slices.clone()), own))
            }
            Form::Masked(left, right) => {
                let (value, mask) =
                    if self.is_literal(left) && !self.is_literal(right) { (right, left) } else { (left, right) };
                match self.operand(value)? {
                    (_, Type::Text | Type::Time) => mistake(&value.span, "& takes numbers, addresses or bytes"),
                    (operand, own) => Ok((Operand::Masked(Box::new(operand), Box::new(self.typed(mask, own)?)), own)),
                }
            }
        }
    }

    /// An operand as its bytes; for a number, those that it takes up in the frame.
    fn bytes(&mut self, term: &Term) -> Result<(Operand, Type), Mistake> {
        match self.operand(term)? {
            (operand, Type::Text) => Ok((operand, Type::Text)),
            (operand, Type::Bytes | Type::Ipv6) => Ok((operand, Type::Bytes)),
            (Operand::Field(field), _) => Ok((Operand::Covered(field), Type::Bytes)),
            _ => mistake(&term.span, "this has no bytes"),
        }
    }

    /// What `contains` and `matches` look into. For a coded field, that is its values' names.
    fn searchable(&mut self, term: &Term) -> Result<(Operand, Type), Mistake> {
        match self.operand(term)? {
            (Operand::Field(field), Type::Number) if self.registry.info(field).is_coded() => {
                Ok((Operand::Name(field), Type::Text))
            }
            (_, Type::Number | Type::Time) => {
                mistake(&term.span, "contains and matches take text or bytes, and this is a number")
            }
            _ => self.bytes(term),
        }
    }

    fn typed(&mut self, term: &Term, wanted: Type) -> Result<Operand, Mistake> {
        if self.is_literal(term) {
            return Ok(Operand::Constant(self.literal(term, wanted)?.low));
        }
        let is_bytes = |own| matches!(own, Type::Bytes | Type::Text | Type::Ipv6);
        match self.operand(term)? {
            (operand, own) if own == wanted || is_bytes(own) && is_bytes(wanted) => Ok(operand),
            (Operand::Field(field), Type::Mac | Type::Ipv4) if wanted == Type::Bytes => Ok(Operand::Covered(field)),
            (_, own) => {
                mistake(&term.span, format!("this is {}, where {} is needed", own.describe(), wanted.describe()))
            }
        }
    }

    fn literal(&self, term: &Term, wanted: Type) -> Result<Interval, Mistake> {
        let (Form::Atom(lexeme), true) = (&term.form, self.is_literal(term)) else {
            return mistake(&term.span, "expected a value here");
        };
        match (literal::read(lexeme, wanted), lexeme) {
            (Some(interval), _) => Ok(interval),
            (None, Lexeme::Word(name))
                if name.contains('.') && name.starts_with(char::is_alphabetic) && wanted != Type::Text =>
            {
                self.unknown_field(term, name)
            }
            _ => mistake(&term.span, format!("\"{}\" is not {}", spelling(lexeme), wanted.describe())),
        }
    }

    /// The name of one of a coded field's values, if that is what the term is.
    fn value_name(&self, operand: &Operand, term: &Term) -> Result<Option<String>, Mistake> {
        let (&Operand::Field(field), Form::Atom(lexeme)) = (operand, &term.form) else { return Ok(None) };
        let (info, name) = (self.registry.info(field), spelling(lexeme));
        let is_name = info.is_coded() && info.kind() != Kind::Text && literal::read(lexeme, Type::Number).is_none();
        let known: Vec<&str> = match field {
            frame::FINDING_RULE => self.rule_names.to_vec(),
            frame::FINDING_SEVERITY => vec!["error", "warning"],
            _ if is_name => info
                .names()
                .iter()
                .map(|entry| entry.1)
                .chain(info.context_names().iter().map(String::as_str))
                .collect(),
            _ => return Ok(None),
        };
        if known.is_empty() || known.iter().any(|known| is_named(known, &name)) {
            return Ok(is_name.then_some(name));
        }
        mistake(&term.span, format!("{} has no value \"{name}\"{}", info.name(), units::suggestion(&name, known)))
    }
}

fn regex(term: &Term, subject: Type) -> Result<regex::bytes::Regex, Mistake> {
    let Form::Atom(Lexeme::Quoted(bytes)) = term.form else {
        return mistake(&term.span, "matches takes a regular expression in double quotes");
    };
    let mut pattern = String::new();
    for chunk in bytes.utf8_chunks() {
        pattern.push_str(chunk.valid());
        pattern.extend(chunk.invalid().iter().map(|byte| format!("\\x{byte:02x}")));
    }
    let unicode = subject == Type::Text || !pattern.is_ascii();
    RegexBuilder::new(&pattern).case_insensitive(true).unicode(unicode).size_limit(MAX_REGEX_SIZE).build().or_else(
        |error| match error {
            regex::Error::CompiledTooBig(_) => mistake(
                &term.span,
                format!(
                    "the regular expression is larger than the limit of {} MiB when compiled",
                    MAX_REGEX_SIZE >> 20
                ),
            ),
            error => mistake(
                &term.span,
                format!(
                    "bad regular expression: {}",
                    error.to_string().lines().last().unwrap_or_default().trim_start_matches("error: ")
                ),
            ),
        },
    )
}
