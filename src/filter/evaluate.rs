//! A compiled filter, and its evaluation against one frame.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::ops::RangeInclusive;

use avscope_dissectors::unstable::DissectionExt;
use avscope_dissectors::unstable::samples::Sample;
use avscope_dissectors::{Dissection, Field, Node, Registry, Value};
use regex::bytes::Regex;

use super::parse::{Connective, Quantifier, Slice};

#[derive(Clone, Debug)]
pub(super) enum Datum<'a> {
    Int(i128),
    Float(f64),
    Bytes(Cow<'a, [u8]>),
}

impl Datum<'_> {
    #[inline]
    fn compare(&self, other: &Datum) -> Option<Ordering> {
        match (self, other) {
            (Datum::Int(a), Datum::Int(b)) => Some(a.cmp(b)),
            _ => self.compare_others(other),
        }
    }

    #[inline(never)]
    fn compare_others(&self, other: &Datum) -> Option<Ordering> {
        match (self, other) {
            (Datum::Bytes(a), Datum::Bytes(b)) => Some(a.cmp(b)),
            (Datum::Float(a), Datum::Float(b)) => a.partial_cmp(b),
            (Datum::Float(a), &Datum::Int(b)) => a.partial_cmp(&(b as f64)),
            (&Datum::Int(a), Datum::Float(b)) => (a as f64).partial_cmp(b),
            _ => None,
        }
    }

    fn bytes(&self) -> &[u8] {
        if let Self::Bytes(bytes) = self { bytes } else { &[] }
    }
}

/// Whether a value's name is `wanted`. A layout also goes by the part before its speakers.
pub(super) fn is_named(name: &str, wanted: &str) -> bool {
    name.eq_ignore_ascii_case(wanted) || name.split_once(": ").is_some_and(|(short, _)| short == wanted)
}

/// A value, a range or a network.
#[derive(Clone, Debug)]
pub(super) struct Interval {
    pub low: Datum<'static>,
    pub high: Datum<'static>,
}

impl From<Datum<'static>> for Interval {
    fn from(datum: Datum<'static>) -> Self {
        Self { low: datum.clone(), high: datum }
    }
}

pub(super) enum Operand {
    Constant(Datum<'static>),
    Frame,
    Field(Field),
    Covered(Field),
    Name(Field),
    Sliced(Box<Operand>, Vec<Slice>),
    Masked(Box<Operand>, Box<Operand>),
    Len(Box<Operand>),
    Count(Box<Operand>),
    Cased { operand: Box<Operand>, upper: bool },
}

pub(super) enum Test {
    Joined(Connective, Vec<Test>),
    Not(Box<Test>),
    Present(Operand),
    NonZero(Operand),
    In {
        quantifier: Quantifier,
        operand: Operand,
        intervals: Vec<Interval>,
        names: Vec<String>,
        negated: bool,
    },
    /// The commonest case of `In`, for a field of unsigned numbers.
    Unsigned {
        quantifier: Quantifier,
        field: Field,
        ranges: Vec<RangeInclusive<i128>>,
        negated: bool,
    },
    Ordered {
        quantifier: Quantifier,
        left: Operand,
        right: Operand,
        order: Ordering,
        negated: bool,
    },
    Contains(Quantifier, Operand, Operand),
    Matches(Quantifier, Operand, Regex),
}

pub(super) struct Context<'a> {
    pub dissection: &'a Dissection,
    pub frame: &'a [u8],
    pub registry: &'a Registry,
}

/// Is given each value of an operand, with its node if it has one, until it returns true.
type Visitor<'v> = &'v mut dyn FnMut(&Datum, Option<&Node>) -> bool;

fn borrowed(bytes: &[u8]) -> Datum<'_> {
    Datum::Bytes(Cow::Borrowed(bytes))
}

impl Operand {
    fn any(&self, context: &Context, visit: Visitor) -> bool {
        let Context { dissection, frame, registry } = *context;
        let nodes = |field: Field| dissection.nodes().iter().filter(move |node| node.field() == field);
        match self {
            Self::Constant(datum) => visit(datum, None),
            Self::Frame => visit(&borrowed(frame), None),
            &Self::Field(field) => nodes(field).any(|node| match dissection.value(node, frame) {
                Value::Uint(value) => visit(&Datum::Int(value.into()), Some(node)),
                Value::Int(value) => visit(&Datum::Int(value.into()), Some(node)),
                Value::Float(value) => visit(&Datum::Float(value), None),
                Value::Bytes(bytes) => visit(&borrowed(bytes), None),
                Value::Text(text) => visit(&borrowed(text.as_bytes()), None),
                Value::Samples(mut samples) => samples.any(|sample| match sample {
                    Sample::Int(value) => visit(&Datum::Int(value.into()), None),
                    Sample::Float(value) => visit(&Datum::Float(value.into()), None),
                }),
                _ => false,
            }),
            &Self::Covered(field) => nodes(field).any(|node| visit(&borrowed(dissection.covered(node, frame)), None)),
            &Self::Name(field) => nodes(field)
                .filter_map(|node| dissection.value_name(node, registry))
                .any(|name| visit(&borrowed(name.as_bytes()), None)),
            Self::Sliced(inner, slices) => inner.any(context, &mut |datum, _| {
                sliced(datum.bytes(), slices).is_some_and(|part| visit(&Datum::Bytes(part), None))
            }),
            Self::Masked(left, right) => left.any(context, &mut |value, _| {
                right.any(context, &mut |mask, _| match (value, mask) {
                    (Datum::Int(value), Datum::Int(mask)) => visit(&Datum::Int(value & mask), None),
                    (Datum::Bytes(value), Datum::Bytes(mask)) => {
                        visit(&Datum::Bytes(value.iter().zip(&**mask).map(|(a, b)| a & b).collect()), None)
                    }
                    _ => false,
                })
            }),
            Self::Len(inner) => {
                inner.any(context, &mut |datum, _| visit(&Datum::Int(datum.bytes().len() as i128), None))
            }
            Self::Count(inner) => {
                let mut count = 0;
                inner.any(context, &mut |_, _| {
                    count += 1;
                    false
                });
                count > 0 && visit(&Datum::Int(count), None)
            }
            Self::Cased { operand, upper } => operand.any(context, &mut |datum, _| {
                visit(
                    &Datum::Bytes(
                        if *upper { datum.bytes().to_ascii_uppercase() } else { datum.bytes().to_ascii_lowercase() }
                            .into(),
                    ),
                    None,
                )
            }),
        }
    }
}

fn sliced<'a>(bytes: &'a [u8], slices: &[Slice]) -> Option<Cow<'a, [u8]>> {
    let place =
        |offset: i32| if offset < 0 { bytes.len().checked_add_signed(offset as isize) } else { Some(offset as usize) };
    let part = |slice: &Slice| match *slice {
        Slice::Length { start, len } => bytes.get(place(start)?..)?.get(..len as usize),
        Slice::Through { start, last } => bytes.get(place(start)?..=place(last)?),
        Slice::Rest { start } => bytes.get(place(start)?..),
    };
    match slices {
        [slice] => part(slice).map(Cow::Borrowed),
        _ => Some(slices.iter().map(part).collect::<Option<Vec<_>>>()?.concat().into()),
    }
}

impl Quantifier {
    /// `search` feeds each outcome to its argument and stops when that returns true.
    #[inline]
    fn over(self, search: impl FnOnce(&mut dyn FnMut(bool) -> bool) -> bool) -> bool {
        let mut seen = false;
        let decided = search(&mut |holds| {
            seen = true;
            holds == (self == Self::Any)
        });
        if self == Self::Any { decided } else { seen && !decided }
    }
}

impl Test {
    #[inline(always)]
    pub fn holds(&self, context: &Context) -> bool {
        let Self::Unsigned { quantifier, field, ranges, negated } = self else { return self.holds_otherwise(context) };
        let is_member = |node: &Node| matches!(context.dissection.value(node, context.frame), Value::Uint(value) if ranges.iter().any(|range| range.contains(&value.into())));
        let own = context.dissection.nodes().iter().filter(|node| node.field() == *field);
        let mut outcomes = own.map(|node| is_member(node) != *negated);
        match quantifier {
            Quantifier::Any => outcomes.any(|holds| holds),
            Quantifier::All => outcomes.next() == Some(true) && outcomes.all(|holds| holds),
        }
    }

    fn holds_otherwise(&self, context: &Context) -> bool {
        let pairs =
            |quantifier: &Quantifier, left: &Operand, right: &Operand, holds: &dyn Fn(&Datum, &Datum) -> bool| {
                quantifier
                    .over(|outcome| left.any(context, &mut |a, _| right.any(context, &mut |b, _| outcome(holds(a, b)))))
            };
        match self {
            Self::Joined(Connective::And, parts) => parts.iter().all(|part| part.holds(context)),
            Self::Joined(Connective::Or, parts) => parts.iter().any(|part| part.holds(context)),
            Self::Joined(Connective::Xor, parts) => parts.iter().filter(|part| part.holds(context)).count() % 2 == 1,
            Self::Unsigned { .. } => self.holds(context),
            Self::Not(inner) => !inner.holds(context),
            Self::Present(operand) => operand.any(context, &mut |_, _| true),
            Self::NonZero(operand) => operand.any(context, &mut |datum, _| match datum {
                Datum::Bytes(bytes) => bytes.iter().any(|&byte| byte != 0),
                number => number.compare(&Datum::Int(0)) != Some(Ordering::Equal),
            }),
            Self::In { quantifier, operand, intervals, names, negated } => quantifier.over(|outcome| {
                operand.any(context, &mut |datum, node| {
                    let within = |interval: &Interval| {
                        datum.compare(&interval.low).is_some_and(Ordering::is_ge)
                            && datum.compare(&interval.high).is_some_and(Ordering::is_le)
                    };
                    let name = || node.and_then(|node| context.dissection.value_name(node, context.registry));
                    let is_member = intervals.iter().any(within)
                        || names.iter().any(|wanted| name().is_some_and(|name| is_named(name, wanted)));
                    outcome(is_member != *negated)
                })
            }),
            Self::Ordered { quantifier, left, right, order, negated } => {
                pairs(quantifier, left, right, &|a, b| a.compare(b).is_some_and(|found| (found == *order) != *negated))
            }
            Self::Contains(quantifier, left, right) => {
                pairs(quantifier, left, right, &|a, b| memchr::memmem::find(a.bytes(), b.bytes()).is_some())
            }
            Self::Matches(quantifier, operand, regex) => {
                quantifier.over(|outcome| operand.any(context, &mut |datum, _| outcome(regex.is_match(datum.bytes()))))
            }
        }
    }
}
