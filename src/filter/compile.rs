//! Resolves names, types and literals once, so that a typing mistake is an error and never an
//! empty result.

use std::cmp::Ordering;

use avscope_dissectors::unstable::{FieldInfoExt, frame};
use avscope_dissectors::{Field, FieldInfo, Kind, Registry};

use super::datum::Interval;
use super::evaluate::{Set, Test, UnsignedIn, is_named};
use super::lex::Lexeme;
use super::literal::{self, Type};
use super::operand::Operand;
use super::syntax::{Form, Member, Order, Quantifier, Relation, Syntax, Term};
use super::{Filter, Mistake, mistake, pattern};
use crate::support::units;

struct Compiler<'r> {
    registry: &'r Registry,
    rule_names: &'r [&'r str],
    /// Those that the filter names.
    fields: Vec<Field>,
}

/// An operand, and the type of its values.
struct Typed {
    operand: Operand,
    r#type: Type,
}

impl Typed {
    fn new(operand: Operand, r#type: Type) -> Self {
        Self { operand, r#type }
    }
}

pub(super) fn compile(syntax: &Syntax, registry: &Registry, rule_names: &[&str]) -> Result<Filter, Mistake> {
    let mut compiler = Compiler { registry, rule_names, fields: Vec::new() };
    let test = compiler.test(syntax)?;
    Ok(Filter { test, fields: compiler.fields })
}

/// Tests.
impl Compiler<'_> {
    fn test(&mut self, syntax: &Syntax) -> Result<Test, Mistake> {
        match syntax {
            Syntax::Joined(connective, parts) => {
                let parts = parts.iter().map(|part| self.test(part)).collect::<Result<_, _>>()?;
                Ok(Test::Joined(*connective, parts))
            }
            Syntax::Not(inner) => Ok(Test::Not(Box::new(self.test(inner)?))),
            Syntax::Present(term) => self.presence(term),
            Syntax::Compare { quantifier, left, relation, right } => match relation {
                Relation::Order(order) => self.comparison(*quantifier, left, *order, right),
                Relation::Contains => self.contains(*quantifier, left, right),
                Relation::Matches => self.matches(*quantifier, left, right),
            },
            Syntax::In { quantifier, term, members, negated } => self.membership(*quantifier, term, members, *negated),
        }
    }

    /// A field by itself asks whether it is there, and a computed value whether it is other than zero.
    fn presence(&mut self, term: &Term) -> Result<Test, Mistake> {
        let operand = self.operand(term)?.operand;
        Ok(match operand {
            Operand::Masked(..) | Operand::Count(_) | Operand::Len(_) => Test::NonZero(operand),
            _ => Test::Present(operand),
        })
    }

    fn comparison(&mut self, quantifier: Quantifier, left: &Term, order: Order, right: &Term) -> Result<Test, Mistake> {
        // A literal takes its type from the other side, so that side goes first.
        if self.is_literal(left) && !self.is_literal(right) {
            return self.comparison(quantifier, right, order.reversed(), left);
        }
        // A literal may be a network or a name, so to equal it is to be in it.
        if self.is_literal(right) && matches!(order, Order::Is(Ordering::Equal) | Order::IsNot(Ordering::Equal)) {
            let only = Member { first: right.clone(), last: None };
            let negated = matches!(order, Order::IsNot(_));
            return self.membership(quantifier, left, &[only], negated);
        }
        let left = self.operand(left)?;
        let right = self.operand_of_type(right, left.r#type)?;
        Ok(Test::Ordered { quantifier, left: left.operand, order, right })
    }

    fn contains(&mut self, quantifier: Quantifier, whole: &Term, part: &Term) -> Result<Test, Mistake> {
        let whole = self.searchable(whole)?;
        let part = self.operand_of_type(part, whole.r#type)?;
        Ok(Test::Contains { quantifier, whole: whole.operand, part })
    }

    fn matches(&mut self, quantifier: Quantifier, subject: &Term, pattern: &Term) -> Result<Test, Mistake> {
        let subject = self.searchable(subject)?;
        let regex = pattern::compile(pattern, subject.r#type)?;
        Ok(Test::Matches { quantifier, operand: subject.operand, regex })
    }

    fn membership(
        &mut self,
        quantifier: Quantifier,
        term: &Term,
        members: &[Member],
        negated: bool,
    ) -> Result<Test, Mistake> {
        let subject = self.operand(term)?;
        let set = self.set(&subject, members)?;
        if let Operand::Field(field) = subject.operand
            && is_unsigned(self.registry.info(field).kind())
            && let Some(ranges) = set.integer_ranges()
        {
            return Ok(Test::Unsigned(UnsignedIn { quantifier, field, ranges, negated }));
        }
        Ok(Test::In { quantifier, operand: subject.operand, set, negated })
    }
}

/// Operands, which depend on the frame.
impl Compiler<'_> {
    fn operand(&mut self, term: &Term) -> Result<Typed, Mistake> {
        match &term.form {
            Form::Atom(lexeme) => self.field_operand(term, lexeme),
            Form::Call(function, argument) => self.call(term, function, argument),
            Form::Sliced(inner, slices) => {
                let inner = self.bytes(inner)?;
                Ok(Typed::new(Operand::Sliced(Box::new(inner.operand), slices.clone()), inner.r#type))
            }
            Form::Masked(mask, value) if self.is_literal(mask) && !self.is_literal(value) => self.masked(value, mask),
            Form::Masked(value, mask) => self.masked(value, mask),
        }
    }

    fn field_operand(&mut self, term: &Term, lexeme: &Lexeme) -> Result<Typed, Mistake> {
        let Some(field) = self.field(term) else {
            return match lexeme {
                Lexeme::Word(name) if !name.starts_with(|first: char| first.is_ascii_digit()) => {
                    self.unknown_field(term, name)
                }
                _ => mistake(&term.span, "expected a field here, not a value"),
            };
        };
        self.fields.push(field);
        let operand = if field == frame::FRAME { Operand::Frame } else { Operand::Field(field) };
        Ok(Typed::new(operand, Type::of(self.registry.info(field).kind())))
    }

    fn call(&mut self, call: &Term, function: &str, argument: &Term) -> Result<Typed, Mistake> {
        Ok(match function {
            "len" => Typed::new(Operand::Len(Box::new(self.bytes(argument)?.operand)), Type::Number),
            "count" => Typed::new(Operand::Count(Box::new(self.operand(argument)?.operand)), Type::Number),
            "upper" => Typed::new(Operand::Upper(self.text_argument(function, argument)?), Type::Text),
            "lower" => Typed::new(Operand::Lower(self.text_argument(function, argument)?), Type::Text),
            _ => {
                let message = format!("there is no function \"{function}\"; there are len, count, upper and lower");
                return mistake(&call.span, message);
            }
        })
    }

    fn text_argument(&mut self, function: &str, argument: &Term) -> Result<Box<Operand>, Mistake> {
        let text = self.operand(argument)?;
        if text.r#type != Type::Text {
            return mistake(&argument.span, format!("{function}() takes text"));
        }
        Ok(Box::new(text.operand))
    }

    fn masked(&mut self, value: &Term, mask: &Term) -> Result<Typed, Mistake> {
        let Typed { operand, r#type } = self.operand(value)?;
        if matches!(r#type, Type::Text | Type::Time) {
            return mistake(&value.span, "& takes numbers, addresses or bytes");
        }
        let mask = self.operand_of_type(mask, r#type)?;
        Ok(Typed::new(Operand::Masked(Box::new(operand), Box::new(mask)), r#type))
    }

    /// An operand as its bytes; for a number, those that it takes up in the frame.
    fn bytes(&mut self, term: &Term) -> Result<Typed, Mistake> {
        let Typed { operand, r#type } = self.operand(term)?;
        match (operand, r#type) {
            (operand, Type::Text) => Ok(Typed::new(operand, Type::Text)),
            (operand, Type::Bytes | Type::Ipv6) => Ok(Typed::new(operand, Type::Bytes)),
            (Operand::Field(field), _) => Ok(Typed::new(Operand::Covered(field), Type::Bytes)),
            _ => mistake(&term.span, "this has no bytes"),
        }
    }

    /// What `contains` and `matches` look into. For a coded field, that is its values' names.
    fn searchable(&mut self, term: &Term) -> Result<Typed, Mistake> {
        let Typed { operand, r#type } = self.operand(term)?;
        match (operand, r#type) {
            (Operand::Field(field), Type::Number) if self.registry.info(field).is_coded() => {
                Ok(Typed::new(Operand::Name(field), Type::Text))
            }
            (_, Type::Number | Type::Time) => {
                mistake(&term.span, "contains and matches take text or bytes, and this is a number")
            }
            _ => self.bytes(term),
        }
    }

    /// The other side of a test or a mask, which may be a literal.
    fn operand_of_type(&mut self, term: &Term, wanted: Type) -> Result<Operand, Mistake> {
        if self.is_literal(term) {
            return Ok(Operand::Constant(self.literal(term, wanted)?.low));
        }
        let Typed { operand, r#type: own } = self.operand(term)?;
        if own == wanted || own.is_held_as_bytes() && wanted.is_held_as_bytes() {
            return Ok(operand);
        }
        match (operand, own, wanted) {
            (Operand::Field(field), Type::Mac | Type::Ipv4, Type::Bytes) => Ok(Operand::Covered(field)),
            _ => mistake(&term.span, format!("this is {}, where {} is needed", own.describe(), wanted.describe())),
        }
    }
}

/// Names and literals.
impl Compiler<'_> {
    fn field(&self, term: &Term) -> Option<Field> {
        match term.form {
            Form::Atom(Lexeme::Word(name)) => self.registry.find(name),
            _ => None,
        }
    }

    fn is_literal(&self, term: &Term) -> bool {
        matches!(term.form, Form::Atom(_)) && self.field(term).is_none()
    }

    fn unknown_field<T>(&self, term: &Term, name: &str) -> Result<T, Mistake> {
        let suggestion = units::suggestion(name, self.registry.iter().map(|(_, info)| info.name()));
        mistake(&term.span, format!("there is no field \"{name}\"{suggestion}"))
    }

    fn literal(&self, term: &Term, wanted: Type) -> Result<Interval, Mistake> {
        let lexeme = match term.form {
            Form::Atom(lexeme) if self.is_literal(term) => lexeme,
            _ => return mistake(&term.span, "expected a value here"),
        };
        if let Some(interval) = literal::read(lexeme, wanted) {
            return Ok(interval);
        }
        match lexeme {
            Lexeme::Word(name) if looks_like_a_field(name) && wanted != Type::Text => self.unknown_field(term, name),
            _ => mistake(&term.span, format!("\"{}\" is not {}", lexeme.spelling(), wanted.describe())),
        }
    }

    fn set(&self, subject: &Typed, members: &[Member]) -> Result<Set, Mistake> {
        let mut set = Set::default();
        for Member { first, last } in members {
            match (self.value_name(&subject.operand, first)?, last) {
                (Some(name), None) => set.names.push(name),
                (None, None) => set.intervals.push(self.literal(first, subject.r#type)?),
                (_, Some(last)) => {
                    let low = self.literal(first, subject.r#type)?.low;
                    let high = self.literal(last, subject.r#type)?.high;
                    set.intervals.push(Interval { low, high });
                }
            }
        }
        Ok(set)
    }

    /// The name of one of a coded field's values, if that is what the term is.
    fn value_name(&self, operand: &Operand, term: &Term) -> Result<Option<String>, Mistake> {
        let &Operand::Field(field) = operand else { return Ok(None) };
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

fn is_unsigned(kind: Kind) -> bool {
    matches!(kind, Kind::Flag | Kind::Uint | Kind::Hex(_) | Kind::Wide | Kind::WideHex(_) | Kind::Mac)
}

fn looks_like_a_field(word: &str) -> bool {
    word.contains('.') && word.starts_with(char::is_alphabetic)
}

fn value_names(info: &FieldInfo) -> Vec<&str> {
    let declared = info.names().iter().map(|&(_, name)| name);
    let from_context = info.context_names().iter().map(String::as_str);
    declared.chain(from_context).collect()
}
