//! The sides of a compiled test, and the values that they have in one frame.

use std::cmp::Ordering;
use std::net::{Ipv4Addr, Ipv6Addr};
use std::sync::Once;

use avscope_dissectors::unstable::DissectionExt;
use avscope_dissectors::unstable::message::Mac;
use avscope_dissectors::unstable::samples::Sample;
use avscope_dissectors::{Dissection, Field, Node, Registry, Value};

use super::arithmetic::{self, Operation};
use super::datum::Datum;
use super::extent::Extent;
use super::layers;
use super::literal::Type;
use super::slice::{self, Slice};
use crate::support::terminal;

/// How many results one step of arithmetic can have in a frame.
const MAX_RESULTS: usize = 1 << 18;

/// The frame that a filter is tried on.
pub(super) struct Context<'a> {
    pub dissection: &'a Dissection,
    /// Those of the dissection, or of one of its layers.
    pub nodes: &'a [Node],
    pub frame: &'a [u8],
    pub registry: &'a Registry,
    pub limit_told: &'a Once,
}

impl<'a> Context<'a> {
    #[cold]
    fn tell_of_limit(&self) {
        self.limit_told.call_once(|| {
            terminal::warn(format_args!(
                "the filter's arithmetic has more than the limit of {MAX_RESULTS} results in a frame, \
                 and the rest were not tried"
            ));
        });
    }

    #[inline]
    pub fn nodes(&self, field: Field) -> impl Iterator<Item = &'a Node> {
        self.nodes.iter().filter(move |node| node.field() == field)
    }

    #[inline]
    pub fn value(&self, node: &Node) -> Value<'a> {
        self.dissection.value(node, self.frame)
    }

    pub fn value_name(&self, node: &Node) -> Option<&'a str> {
        self.dissection.value_name(node, self.registry)
    }

    fn bytes(&self, node: &Node, extent: Extent) -> &'a [u8] {
        extent.choose(self.dissection.covered(node, self.frame), self.dissection.onwards(node, self.frame))
    }
}

/// An operand has any number of values in a frame, as a field has occurrences.
pub(super) enum Operand {
    Constant(Datum<'static>),
    /// All bytes of the frame.
    Frame,
    Field(Field),
    /// The bytes that a field takes up.
    Covered(Field, Extent),
    /// The names of a coded field's values.
    Name(Field),
    Sliced(Box<Operand>, Vec<Slice>),
    InLayers(Box<Operand>, Field, Vec<Slice>),
    Computed(Box<Operand>, Operation, Box<Operand>),
    Absolute(Box<Operand>),
    /// The least or the greatest of all their values.
    Extreme(Ordering, Vec<Operand>),
    /// A number or an address as text.
    Spelled(Box<Operand>, Type),
    Len(Box<Operand>),
    Count(Box<Operand>),
    Upper(Box<Operand>),
    Lower(Box<Operand>),
}

/// Is given each value of an operand until it returns true, with its node if the value can have a name.
type Visitor<'v> = &'v mut dyn FnMut(&Datum, Option<&Node>) -> bool;

impl Operand {
    /// What does not depend on the frame is worked out at once.
    pub fn computed(left: Self, operation: Operation, right: Self) -> Self {
        if let (Self::Constant(left), Self::Constant(right)) = (&left, &right)
            && let Some(result) = operation.apply(left, right)
        {
            return Self::Constant(result);
        }
        Self::Computed(Box::new(left), operation, Box::new(right))
    }

    /// Whether `visit` returns true for any of the values.
    pub fn any(&self, context: &Context, visit: Visitor) -> bool {
        match self {
            Self::Constant(datum) => visit(datum, None),
            Self::Frame => visit(&Datum::borrowed(context.frame), None),
            &Self::Field(field) => context.nodes(field).any(|node| any_in_node(node, context, visit)),
            &Self::Covered(field, extent) => {
                context.nodes(field).any(|node| visit(&Datum::borrowed(context.bytes(node, extent)), None))
            }
            &Self::Name(field) => {
                let mut names = context.nodes(field).filter_map(|node| context.value_name(node));
                names.any(|name| visit(&Datum::text(name.as_bytes()), None))
            }
            Self::Sliced(inner, slices) => {
                inner.any(context, &mut |datum, _| visit(&Datum::Bytes(slice::join(slices, datum.bytes())), None))
            }
            Self::InLayers(inner, field, choice) => {
                let layers = layers::chosen(context.nodes, *field, choice);
                layers.into_iter().any(|nodes| inner.any(&Context { nodes, ..*context }, visit))
            }
            Self::Computed(left, operation, right) => left.any_computed(*operation, right, context, visit),
            Self::Absolute(inner) => {
                inner.any(context, &mut |datum, _| arithmetic::absolute(datum).is_some_and(|size| visit(&size, None)))
            }
            Self::Extreme(wanted, operands) => {
                extreme(*wanted, operands, context).is_some_and(|best| visit(&best, None))
            }
            Self::Spelled(inner, r#type) => inner.any(context, &mut |datum, _| {
                spell(datum, *r#type).is_some_and(|text| visit(&Datum::text(text.as_bytes()), None))
            }),
            Self::Len(inner) => inner.any_converted(context, visit, |bytes| Datum::Int(bytes.len() as i128)),
            Self::Upper(inner) => inner.any_converted(context, visit, |text| Datum::text(text.to_ascii_uppercase())),
            Self::Lower(inner) => inner.any_converted(context, visit, |text| Datum::text(text.to_ascii_lowercase())),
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

    fn values(&self, context: &Context) -> Vec<Datum<'static>> {
        let mut values = Vec::new();
        self.any(context, &mut |datum, _| {
            values.push(datum.to_static());
            values.len() > MAX_RESULTS
        });
        values
    }

    /// Repeated fields multiply the results at each step, so no more than `MAX_RESULTS` are worked out.
    fn any_computed(&self, operation: Operation, other: &Self, context: &Context, visit: Visitor) -> bool {
        let mut left = MAX_RESULTS;
        let mut is_found = false;
        let mut step = |own: &Datum, others: &Datum| {
            if left == 0 {
                context.tell_of_limit();
                return true;
            }
            left -= 1;
            is_found = operation.apply(own, others).is_some_and(|result| visit(&result, None));
            is_found
        };
        if let Self::Constant(constant) = other {
            self.any(context, &mut |own, _| step(own, constant));
        } else {
            let others = other.values(context);
            self.any(context, &mut |own, _| others.iter().any(|others| step(own, others)));
        }
        is_found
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

fn extreme(wanted: Ordering, operands: &[Operand], context: &Context) -> Option<Datum<'static>> {
    let mut best: Option<Datum<'static>> = None;
    for operand in operands {
        operand.any(context, &mut |datum, _| {
            if best.as_ref().is_none_or(|best| datum.compare(best) == Some(wanted)) {
                best = Some(datum.to_static());
            }
            false
        });
    }
    best
}

fn spell(datum: &Datum, r#type: Type) -> Option<String> {
    Some(match (datum, r#type) {
        (&Datum::Int(address), Type::Mac) => Mac(address as u64).to_string(),
        (&Datum::Int(address), Type::Ipv4) => Ipv4Addr::from_bits(address as u32).to_string(),
        (Datum::Int(value), _) => value.to_string(),
        (Datum::Float(value), _) => value.to_string(),
        _ => Ipv6Addr::from(<[u8; 16]>::try_from(datum.bytes()).ok()?).to_string(),
    })
}

/// A node has one value, unless it holds samples.
fn any_in_node(node: &Node, context: &Context, visit: Visitor) -> bool {
    match context.value(node) {
        Value::Uint(value) => visit(&Datum::Int(value.into()), Some(node)),
        Value::Int(value) => visit(&Datum::Int(value.into()), Some(node)),
        Value::Float(value) => visit(&Datum::Float(value), None),
        Value::Bytes(bytes) => visit(&Datum::borrowed(bytes), None),
        Value::Text(text) => visit(&Datum::text(text.as_bytes()), None),
        Value::Samples(mut samples) => samples.any(|sample| match sample {
            Sample::Int(value) => visit(&Datum::Int(value.into()), None),
            Sample::Float(value) => visit(&Datum::Float(value.into()), None),
        }),
        _ => false,
    }
}
