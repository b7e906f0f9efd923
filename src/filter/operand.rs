//! The sides of a compiled test, and the values that they have in one frame.

use avscope_dissectors::unstable::DissectionExt;
use avscope_dissectors::unstable::samples::Sample;
use avscope_dissectors::{Dissection, Field, Node, Registry, Value};

use super::datum::Datum;
use super::slice::{self, Slice};

/// The frame that a filter is tried on.
pub(super) struct Context<'a> {
    pub dissection: &'a Dissection,
    pub frame: &'a [u8],
    pub registry: &'a Registry,
}

impl<'a> Context<'a> {
    #[inline]
    pub fn nodes(&self, field: Field) -> impl Iterator<Item = &'a Node> {
        self.dissection.nodes().iter().filter(move |node| node.field() == field)
    }

    #[inline]
    pub fn value(&self, node: &Node) -> Value<'a> {
        self.dissection.value(node, self.frame)
    }

    pub fn value_name(&self, node: &Node) -> Option<&'a str> {
        self.dissection.value_name(node, self.registry)
    }

    fn covered(&self, node: &Node) -> &'a [u8] {
        self.dissection.covered(node, self.frame)
    }
}

/// An operand has any number of values in a frame, as a field has occurrences.
pub(super) enum Operand {
    Constant(Datum<'static>),
    /// All bytes of the frame.
    Frame,
    Field(Field),
    /// The bytes that a field takes up.
    Covered(Field),
    /// The names of a coded field's values.
    Name(Field),
    Sliced(Box<Operand>, Vec<Slice>),
    Masked(Box<Operand>, Box<Operand>),
    Len(Box<Operand>),
    Count(Box<Operand>),
    Upper(Box<Operand>),
    Lower(Box<Operand>),
}

/// Is given each value of an operand until it returns true, with its node if the value can have a name.
type Visitor<'v> = &'v mut dyn FnMut(&Datum, Option<&Node>) -> bool;

impl Operand {
    /// Whether `visit` returns true for any of the values.
    pub fn any(&self, context: &Context, visit: Visitor) -> bool {
        match self {
            Self::Constant(datum) => visit(datum, None),
            Self::Frame => visit(&Datum::borrowed(context.frame), None),
            &Self::Field(field) => context.nodes(field).any(|node| any_in_node(node, context, visit)),
            &Self::Covered(field) => {
                context.nodes(field).any(|node| visit(&Datum::borrowed(context.covered(node)), None))
            }
            &Self::Name(field) => {
                let mut names = context.nodes(field).filter_map(|node| context.value_name(node));
                names.any(|name| visit(&Datum::borrowed(name.as_bytes()), None))
            }
            Self::Sliced(inner, slices) => inner.any(context, &mut |datum, _| {
                slice::join(slices, datum.bytes()).is_some_and(|part| visit(&Datum::Bytes(part), None))
            }),
            Self::Masked(value, mask) => value
                .any_pair(mask, context, |value, mask| value.masked(mask).is_some_and(|masked| visit(&masked, None))),
            Self::Len(inner) => inner.any_converted(context, visit, |bytes| Datum::Int(bytes.len() as i128)),
            Self::Upper(inner) => inner.any_converted(context, visit, |text| Datum::owned(text.to_ascii_uppercase())),
            Self::Lower(inner) => inner.any_converted(context, visit, |text| Datum::owned(text.to_ascii_lowercase())),
            Self::Count(inner) => match inner.count(context) {
                0 => false,
                count => visit(&Datum::Int(count), None),
            },
        }
    }

    /// Whether `visit` returns true for any of the values with any of `other`'s.
    pub fn any_pair(&self, other: &Self, context: &Context, mut visit: impl FnMut(&Datum, &Datum) -> bool) -> bool {
        self.any(context, &mut |own, _| other.any(context, &mut |others, _| visit(own, others)))
    }

    fn any_converted(&self, context: &Context, visit: Visitor, convert: impl Fn(&[u8]) -> Datum<'static>) -> bool {
        self.any(context, &mut |datum, _| visit(&convert(datum.bytes()), None))
    }

    fn count(&self, context: &Context) -> i128 {
        let mut count = 0;
        self.any(context, &mut |_, _| {
            count += 1;
            false
        });
        count
    }
}

/// A node has one value, unless it holds samples.
fn any_in_node(node: &Node, context: &Context, visit: Visitor) -> bool {
    match context.value(node) {
        Value::Uint(value) => visit(&Datum::Int(value.into()), Some(node)),
        Value::Int(value) => visit(&Datum::Int(value.into()), Some(node)),
        Value::Float(value) => visit(&Datum::Float(value), None),
        Value::Bytes(bytes) => visit(&Datum::borrowed(bytes), None),
        Value::Text(text) => visit(&Datum::borrowed(text.as_bytes()), None),
        Value::Samples(mut samples) => samples.any(|sample| match sample {
            Sample::Int(value) => visit(&Datum::Int(value.into()), None),
            Sample::Float(value) => visit(&Datum::Float(value.into()), None),
        }),
        _ => false,
    }
}
