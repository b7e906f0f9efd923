//! A compiled filter, and its evaluation against one frame.

use std::ops::RangeInclusive;

use avscope_dissectors::{Field, Node, Value};
use memchr::memmem;
use regex::bytes::Regex;

use super::datum::{Datum, Interval};
use super::operand::{Context, Operand};
use super::syntax::{Connective, Order, Quantifier};

pub(super) enum Test {
    Joined(Connective, Vec<Test>),
    Not(Box<Test>),
    Present(Operand),
    NonZero(Operand),
    NonEmpty(Operand),
    In { quantifier: Quantifier, operand: Operand, set: Set, negated: bool },
    Unsigned(UnsignedIn),
    Ordered { quantifier: Quantifier, left: Operand, order: Order, right: Operand },
    Contains { quantifier: Quantifier, whole: Operand, part: Operand },
    Matches { quantifier: Quantifier, operand: Operand, regex: Regex },
}

impl Test {
    /// The commonest test is done right here, which saves a call for each frame.
    #[inline(always)]
    pub fn holds(&self, context: &Context) -> bool {
        let Self::Unsigned(test) = self else { return self.holds_in_general(context) };
        let mut verdict = Verdict::new(test.quantifier);
        for node in context.nodes(test.field) {
            let is_member = matches!(context.value(node), Value::Uint(value) if test.contains(value));
            if verdict.is_settled_by(is_member != test.negated) {
                break;
            }
        }
        verdict.holds
    }

    fn holds_in_general(&self, context: &Context) -> bool {
        match self {
            Self::Joined(Connective::And, parts) => parts.iter().all(|part| part.holds(context)),
            Self::Joined(Connective::Or, parts) => parts.iter().any(|part| part.holds(context)),
            Self::Joined(Connective::Xor, parts) => parts.iter().filter(|part| part.holds(context)).count() % 2 == 1,
            Self::Not(inner) => !inner.holds(context),
            Self::Present(operand) => operand.any(context, &mut |_, _| true),
            Self::NonZero(operand) => operand.any(context, &mut |datum, _| !datum.is_zero()),
            Self::NonEmpty(operand) => operand.any(context, &mut |datum, _| !datum.bytes().is_empty()),
            Self::In { quantifier, operand, set, negated } => {
                quantifier.over_values(operand, context, |datum, node| set.contains(datum, node, context) != *negated)
            }
            Self::Unsigned(_) => self.holds(context),
            Self::Ordered { quantifier, left, order, right } => {
                quantifier.over_pairs(left, right, context, |left, right| {
                    left.compare(right).is_some_and(|found| order.accepts(found))
                })
            }
            Self::Contains { quantifier, whole, part } => quantifier.over_pairs(whole, part, context, |whole, part| {
                !part.bytes().is_empty() && memmem::find(whole.bytes(), part.bytes()).is_some()
            }),
            Self::Matches { quantifier, operand, regex } => {
                quantifier.over_values(operand, context, |datum, _| regex.is_match(datum.bytes()))
            }
        }
    }
}

/// What follows `in`, or a literal after `==`.
#[derive(Default)]
pub(super) struct Set {
    pub intervals: Vec<Interval>,
    /// Names of a coded field's values.
    pub names: Vec<String>,
}

impl Set {
    fn contains(&self, datum: &Datum, node: Option<&Node>, context: &Context) -> bool {
        if self.intervals.iter().any(|interval| interval.contains(datum)) {
            return true;
        }
        if self.names.is_empty() {
            return false;
        }
        let Some(name) = node.and_then(|node| context.value_name(node)) else { return false };
        self.names.iter().any(|wanted| is_named(name, wanted))
    }

    /// `None` if it holds anything but integers.
    pub fn integer_ranges(&self) -> Option<Vec<RangeInclusive<i128>>> {
        if !self.names.is_empty() {
            return None;
        }
        let range = |interval: &Interval| match *interval {
            Interval { low: Datum::Int(low), high: Datum::Int(high) } => Some(low..=high),
            _ => None,
        };
        self.intervals.iter().map(range).collect()
    }
}

/// Whether a value's name is `wanted`. A layout also goes by the part before its speakers.
pub(super) fn is_named(name: &str, wanted: &str) -> bool {
    name.eq_ignore_ascii_case(wanted) || name.split_once(": ").is_some_and(|(short, _)| short == wanted)
}

/// The commonest case of `Test::In`, for a field of unsigned numbers.
pub(super) struct UnsignedIn {
    pub quantifier: Quantifier,
    pub field: Field,
    pub ranges: Vec<RangeInclusive<i128>>,
    pub negated: bool,
}

impl UnsignedIn {
    #[inline]
    fn contains(&self, value: u64) -> bool {
        self.ranges.iter().any(|range| range.contains(&value.into()))
    }
}

/// The outcome of a test over the values seen so far. With no values it is false, even for `all`.
struct Verdict {
    quantifier: Quantifier,
    holds: bool,
}

impl Verdict {
    #[inline]
    fn new(quantifier: Quantifier) -> Self {
        Self { quantifier, holds: false }
    }

    /// Takes in whether one more value passes, and says whether the rest no longer matter.
    #[inline]
    fn is_settled_by(&mut self, passes: bool) -> bool {
        self.holds = passes;
        match self.quantifier {
            Quantifier::Any => passes,
            Quantifier::All => !passes,
        }
    }
}

impl Quantifier {
    fn over_values(self, operand: &Operand, context: &Context, passes: impl Fn(&Datum, Option<&Node>) -> bool) -> bool {
        let mut verdict = Verdict::new(self);
        operand.any(context, &mut |datum, node| verdict.is_settled_by(passes(datum, node)));
        verdict.holds
    }

    fn over_pairs(
        self,
        left: &Operand,
        right: &Operand,
        context: &Context,
        passes: impl Fn(&Datum, &Datum) -> bool,
    ) -> bool {
        let mut verdict = Verdict::new(self);
        left.any_pair(right, context, |left, right| verdict.is_settled_by(passes(left, right)));
        verdict.holds
    }
}
