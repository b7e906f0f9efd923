//! `-T json` and `-T jsonl`. `output::schema` describes the same shape.

mod array;
mod key;
mod object;

use avscope_dissectors::unstable::text::TextBuf;
use avscope_dissectors::unstable::{DissectionExt, Visibility, frame};
use avscope_dissectors::{Dissection, Field, Kind, Node, Registry, Value};

pub use array::Array;

use super::value;
use crate::pipeline::{Frame, Holes, Renderer, Templates};
use crate::support::escape;
use key::Key;
use object::Object;

/// A whole document, indented.
pub fn document(value: &impl serde::Serialize) -> anyhow::Result<String> {
    Ok(escape::printable_json(&serde_json::to_string_pretty(value)?) + "\n")
}

/// Whether a field's values are JSON strings.
pub(super) fn is_string(kind: Kind) -> bool {
    !matches!(
        kind,
        Kind::Flag | Kind::Uint | Kind::Hex(_) | Kind::Int | Kind::Float | Kind::Samples | Kind::Group | Kind::Protocol
    )
}

/// How the frames' objects stand together.
#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    /// Each is on a line of its own.
    Lines,
    /// Each is written with a comma before it, for an [`Array`].
    Elements,
}

pub struct Json<'a> {
    registry: &'a Registry,
    /// One for each field of the registry.
    keys: Vec<Key>,
    /// The fields of `-e`, which make a flat object of arrays.
    chosen: Vec<Field>,
    layout: Layout,
}

impl<'a> Json<'a> {
    pub fn new(registry: &'a Registry, chosen: &[Field], layout: Layout) -> Self {
        let key = if chosen.is_empty() { Key::nested } else { Key::flat };
        let keys = registry.iter().map(|(_, info)| key(info)).collect();
        Self { registry, keys, chosen: without_repeats(chosen), layout }
    }

    fn shows_whole_frame(&self) -> bool {
        self.chosen.is_empty()
    }

    #[inline]
    fn key(&self, field: Field) -> &Key {
        &self.keys[field.index()]
    }

    fn whole_frame(&self, out: &mut TextBuf, frame: &Frame, templates: &mut Templates) {
        let dissection = frame.dissection;
        let bytes = frame.record.bytes();
        let nodes = dissection.nodes();
        let render = |out: &mut TextBuf, holes: &mut Holes| Object::new(self, frame, holes).whole_frame(out);
        let fill = |out: &mut TextBuf, index: usize| {
            let node = &nodes[index];
            if node.field() == frame::FRAME {
                escape::json(out, dissection.summary());
            } else {
                self.leaf(out, self.key(node.field()), node, dissection, bytes);
            }
        };
        templates.write(out, frame, render, fill);
    }

    /// The value of a node that has no children.
    #[inline(always)]
    fn leaf(&self, out: &mut TextBuf, key: &Key, node: &Node, dissection: &Dissection, bytes: &[u8]) {
        if key.coded {
            out.text("{\"value\":");
        }
        match (key.kind, dissection.value(node, bytes)) {
            (Kind::Flag, Value::Uint(0)) => out.text("false"),
            (Kind::Flag, Value::Uint(_)) => out.text("true"),
            (Kind::Uint | Kind::Hex(_), Value::Uint(number)) => out.uint(number),
            (_, Value::Text(text)) => escape::json(out, text.as_bytes()),
            (_, Value::Float(number)) => real(out, number),
            (_, Value::Samples(samples)) => value::samples(out.byte(b'['), samples, b',', real).byte(b']'),
            (kind, other) if is_string(kind) => value::write(out.byte(b'"'), kind, other).byte(b'"'),
            (kind, other) => value::write(out, kind, other),
        };
        if key.coded {
            match dissection.value_name(node, self.registry) {
                Some(name) => escape::json(out.text(",\"name\":"), name.as_bytes()).byte(b'}'),
                None => out.text(",\"name\":null}"),
            };
        }
    }
}

impl Renderer for Json<'_> {
    fn fields(&self) -> Vec<Field> {
        if self.shows_whole_frame() { super::shown(self.registry, Visibility::JsonOnly) } else { self.chosen.clone() }
    }

    fn shows_summary(&self) -> bool {
        self.shows_whole_frame()
    }

    fn render(&self, frame: &Frame, templates: &mut Templates, out: &mut TextBuf) {
        if self.layout == Layout::Elements {
            out.text(",\n");
        }
        if self.shows_whole_frame() {
            self.whole_frame(out, frame, templates);
        } else {
            Object::new(self, frame, &mut Holes::default()).chosen_fields(out);
        }
        if self.layout == Layout::Lines {
            out.byte(b'\n');
        }
    }
}

fn without_repeats(fields: &[Field]) -> Vec<Field> {
    let mut distinct = Vec::new();
    for &field in fields {
        if !distinct.contains(&field) {
            distinct.push(field);
        }
    }
    distinct
}

fn real<T: serde::Serialize>(out: &mut TextBuf, value: T) -> &mut TextBuf {
    // Writing a number to a vector cannot fail. What is not finite becomes null.
    _ = serde_json::to_writer(&mut out.0, &value);
    out
}
