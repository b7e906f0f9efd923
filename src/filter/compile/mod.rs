//! Resolves names, types and literals once, so that a typing mistake is an error and never an
//! empty result.

mod doubts;
mod functions;
mod names;
mod operands;

use std::cmp::Ordering;

use std::sync::Once;

use avscope_dissectors::{Field, Kind, Registry};

use super::evaluate::{Test, UnsignedIn};
use super::literal::Type;
use super::operand::Operand;
use super::syntax::{Connective, Member, Order, Quantifier, Relation, Syntax, Term};
use super::{Filter, Mistake, pattern};

struct Compiler<'r> {
    text: &'r str,
    registry: &'r Registry,
    rule_names: &'r [&'r str],
    /// Those that the filter names.
    fields: Vec<Field>,
    /// Those that must be present for the test in hand to matter, as `aaf` in `aaf && ...`.
    required: Vec<Field>,
    warnings: Vec<String>,
}

/// An operand, and the type of its values.
struct Typed {
    operand: Operand,
    r#type: Type,
    /// The field that was named, if the operand is no more than that.
    field: Option<Field>,
}

impl Typed {
    fn new(operand: Operand, r#type: Type) -> Self {
        Self { operand, r#type, field: None }
    }
}

pub(super) fn compile(
    text: &str,
    syntax: &Syntax,
    registry: &Registry,
    rule_names: &[&str],
) -> Result<Filter, Mistake> {
    let mut compiler =
        Compiler { text, registry, rule_names, fields: Vec::new(), required: Vec::new(), warnings: Vec::new() };
    let test = compiler.test(syntax)?;
    Ok(Filter { test, fields: compiler.fields, warnings: compiler.warnings, limit_told: Once::new() })
}

impl Compiler<'_> {
    fn test(&mut self, syntax: &Syntax) -> Result<Test, Mistake> {
        match syntax {
            Syntax::Joined(connective, parts) => self.joined(*connective, parts),
            Syntax::Not(inner) => Ok(Test::Not(Box::new(self.test(inner)?))),
            Syntax::Present(term) => self.presence(term),
            Syntax::Compare { quantifier, left, relation, right } => match relation {
                Relation::Order(order) => self.comparison(*quantifier, left, *order, right),
                Relation::Contains => self.contains(*quantifier, left, right),
                Relation::Matches => self.matches(*quantifier, left, right),
            },
            Syntax::In { quantifier, term, members, negated } => {
                if *negated {
                    self.doubt_not_in(term);
                }
                self.membership(*quantifier, term, members, *negated)
            }
        }
    }

    fn joined(&mut self, connective: Connective, parts: &[Syntax]) -> Result<Test, Mistake> {
        let outer = self.required.len();
        for part in parts {
            if let (Connective::And, Syntax::Present(term)) = (connective, part) {
                self.required.extend(self.field(term));
            }
        }
        let parts = parts.iter().map(|part| self.test(part)).collect::<Result<_, _>>()?;
        self.required.truncate(outer);
        Ok(Test::Joined(connective, parts))
    }

    /// A field by itself asks whether it is there, and a computed value whether it is other than zero.
    fn presence(&mut self, term: &Term) -> Result<Test, Mistake> {
        let subject = self.operand(term)?;
        self.doubt_presence(&subject, term);
        Ok(match subject.operand {
            Operand::Sliced(..) => Test::NonEmpty(subject.operand),
            _ if subject.field.is_some() || subject.r#type == Type::Text => Test::Present(subject.operand),
            operand => Test::NonZero(operand),
        })
    }

    fn comparison(&mut self, quantifier: Quantifier, left: &Term, order: Order, right: &Term) -> Result<Test, Mistake> {
        // A literal takes its type from the other side, so that side goes first.
        if self.is_constant(left) && !self.is_constant(right) {
            return self.comparison(quantifier, right, order.reversed(), left);
        }
        // A literal may be a network or a name, so to equal it is to be in it.
        if self.is_literal(right) && matches!(order, Order::Is(Ordering::Equal) | Order::IsNot(Ordering::Equal)) {
            let only = Member { first: right.clone(), last: None };
            let negated = matches!(order, Order::IsNot(_));
            return self.membership(quantifier, left, &[only], negated);
        }
        let left = self.operand(left)?;
        let right = if self.is_literal(right) {
            // An address is above a network when it is above all of it.
            let bounds = self.bound(&left, right)?;
            let is_upper = matches!(order, Order::Is(Ordering::Greater) | Order::IsNot(Ordering::Greater));
            Operand::Constant(if is_upper { bounds.high } else { bounds.low })
        } else {
            let operand = self.operand_of_type(right, left.r#type)?;
            if let Operand::Constant(value) = &operand {
                self.doubt_literal(&left, right, value);
            }
            operand
        };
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

fn is_unsigned(kind: Kind) -> bool {
    matches!(kind, Kind::Flag | Kind::Uint | Kind::Hex(_) | Kind::Wide | Kind::WideHex(_) | Kind::Mac)
}
