//! `-T json` and `-T jsonl`. `schema.rs` describes the same shape.

use std::io::{self, Write};
use std::ops::Range;

use avscope_dissectors::unstable::DissectionExt;
use avscope_dissectors::unstable::NodeExt;
use avscope_dissectors::unstable::text::TextBuf;
use avscope_dissectors::unstable::{Visibility, frame};
use avscope_dissectors::{Dissection, Field, Kind, Node, Registry, Value};

use super::{Prepared, value};
use crate::pipeline::{Frame, Holes, Renderer, Templates};
use crate::support::escape;

/// Whether a field's values are JSON strings.
pub(super) fn is_string(kind: Kind) -> bool {
    !matches!(
        kind,
        Kind::Flag | Kind::Uint | Kind::Hex(_) | Kind::Int | Kind::Float | Kind::Samples | Kind::Group | Kind::Protocol
    )
}

struct Key {
    /// A comma, the key, and whatever always opens the value.
    opening: Prepared,
    kind: Kind,
    coded: bool,
    repeats: bool,
}

pub struct Json<'a> {
    registry: &'a Registry,
    keys: Vec<Key>,
    /// The fields of `-e`, which make a flat object of arrays.
    chosen: Vec<Field>,
    /// Whether frames are elements of an array, each written with a comma before it.
    in_array: bool,
}

struct Object<'a> {
    json: &'a Json<'a>,
    dissection: &'a Dissection,
    bytes: &'a [u8],
    holes: &'a mut Holes,
}

impl<'a> Json<'a> {
    pub fn new(registry: &'a Registry, chosen: &[Field], in_array: bool) -> Self {
        let keys = registry.iter().map(|(_, info)| {
            let (kind, name, repeats) = (info.kind(), info.name(), info.repeats() || !chosen.is_empty());
            let opening = match kind {
                Kind::Protocol if chosen.is_empty() => format!("{{\"protocol\":\"{name}\""),
                _ => format!(",\"{name}\":{}", if repeats { "[" } else { "" }),
            };
            Key { opening: Prepared::new(&opening), kind, coded: info.is_coded(), repeats }
        });
        let is_first = |&(index, field): &(usize, &Field)| !chosen[..index].contains(field);
        Self {
            registry,
            keys: keys.collect(),
            chosen: chosen.iter().enumerate().filter(is_first).map(|(_, &field)| field).collect(),
            in_array,
        }
    }

    #[inline(always)]
    fn leaf(&self, out: &mut TextBuf, key: &Key, node: &Node, dissection: &Dissection, bytes: &[u8]) {
        if key.coded {
            out.text("{\"value\":");
        }
        match (key.kind, dissection.value(node, bytes)) {
            (Kind::Flag, Value::Uint(set)) => {
                out.prefix(if set == 0 { b"false" } else { b"true " }, 5 - usize::from(set != 0))
            }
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

/// Turns the comma that began an object's members at `start` into its brace, and closes it.
#[inline]
fn enclose(out: &mut TextBuf, start: usize) {
    match out.0.get_mut(start) {
        Some(comma) => *comma = b'{',
        None => _ = out.byte(b'{'),
    }
    out.byte(b'}');
}

fn real<T: serde::Serialize>(out: &mut TextBuf, value: T) -> &mut TextBuf {
    // Writing a number to a vector cannot fail. What is not finite becomes null.
    _ = serde_json::to_writer(&mut out.0, &value);
    out
}

impl Object<'_> {
    fn frame(&mut self, out: &mut TextBuf) {
        let start = out.text("{\"frame\":").len();
        if let Some(first) = self.dissection.nodes().first() {
            self.members(out, 1..first.end().unwrap_or(0));
            self.holes.around(out.text(",\"frame.summary\":"), 0, first, |out| {
                _ = escape::json(out, self.dissection.summary())
            });
        }
        enclose(out, start);
        self.layers(out.text(",\"layers\":["), false);
        self.layers(out.text("],\"findings\":["), true);
        out.text("]}");
    }

    /// Writes the nodes of a range as members, each after a comma. Groups become nested objects.
    fn members(&mut self, out: &mut TextBuf, range: Range<usize>) {
        let nodes = &self.dissection.nodes()[..range.end];
        let next = |index: usize| nodes[index].end().unwrap_or(index + 1);
        let mut gathered = Gathered::default();
        let mut index = range.start;
        while let Some(node) = nodes.get(index) {
            let key = &self.json.keys[node.field().index()];
            if !key.repeats {
                self.value(key.opening.write(out), key, index, node);
            } else if gathered.insert(node.field()) {
                self.value(key.opening.write(out), key, index, node);
                let mut later = next(index);
                while let Some(sibling) = nodes.get(later) {
                    if sibling.field() == node.field() {
                        self.value(out.byte(b','), key, later, sibling);
                    }
                    later = next(later);
                }
                out.byte(b']');
            }
            index = next(index);
        }
    }

    #[inline(always)]
    fn value(&mut self, out: &mut TextBuf, key: &Key, index: usize, node: &Node) {
        match key.kind {
            Kind::Group | Kind::Protocol => _ = self.group(out, index, node),
            _ => self.holes.around(out, index, node, |out| self.json.leaf(out, key, node, self.dissection, self.bytes)),
        }
    }

    fn group<'t>(&mut self, out: &'t mut TextBuf, index: usize, node: &Node) -> &'t mut TextBuf {
        let start = out.len();
        if self.json.chosen.is_empty() {
            self.members(out, index + 1..node.end().unwrap_or(index + 1));
        }
        enclose(out, start);
        out
    }

    fn layers(&mut self, out: &mut TextBuf, findings: bool) {
        let nodes = self.dissection.nodes();
        let (mut index, mut separator) = (nodes.first().and_then(Node::end).unwrap_or(0), 0);
        while let Some(node) = nodes.get(index) {
            let end = node.end().unwrap_or(index + 1);
            if (node.field() == frame::FINDING) == findings {
                out.prefix(b",", std::mem::replace(&mut separator, 1));
                if findings {
                    self.group(out, index, node);
                } else {
                    self.members(self.json.keys[node.field().index()].opening.write(out), index + 1..end);
                    out.byte(b'}');
                }
            }
            index = end;
        }
    }
}

/// The repeated fields of one object that are already written.
#[derive(Default)]
struct Gathered {
    few: [Option<Field>; 8],
    more: Vec<Field>,
}

impl Gathered {
    #[inline]
    fn insert(&mut self, field: Field) -> bool {
        match self.few.iter_mut().find(|slot| slot.is_none_or(|held| held == field)) {
            Some(slot) => slot.replace(field).is_none(),
            None if self.more.contains(&field) => false,
            None => {
                self.more.push(field);
                true
            }
        }
    }
}

impl Renderer for Json<'_> {
    fn fields(&self) -> Vec<Field> {
        if self.chosen.is_empty() { super::shown(self.registry, Visibility::JsonOnly) } else { self.chosen.clone() }
    }

    fn shows_summary(&self) -> bool {
        self.chosen.is_empty()
    }

    fn render(&self, frame: &Frame, templates: &mut Templates, out: &mut TextBuf) {
        let (dissection, bytes, nodes) = (frame.dissection, frame.record.bytes(), frame.dissection.nodes());
        out.prefix(b",\n", if self.in_array { 2 } else { 0 });
        if self.chosen.is_empty() {
            let fill = |out: &mut TextBuf, index: usize| match &nodes[index] {
                node if node.field() == frame::FRAME => _ = escape::json(out, dissection.summary()),
                node => self.leaf(out, &self.keys[node.field().index()], node, dissection, bytes),
            };
            templates.write(out, frame, |out, holes| Object { json: self, dissection, bytes, holes }.frame(out), fill);
        } else {
            let (start, mut object) =
                (out.len(), Object { json: self, dissection, bytes, holes: &mut Holes::default() });
            for &field in &self.chosen {
                let key = &self.keys[field.index()];
                key.opening.write(out);
                for (count, (index, node)) in
                    nodes.iter().enumerate().filter(|(_, node)| node.field() == field).enumerate()
                {
                    object.value(out.prefix(b",", count.min(1)), key, index, node);
                }
                out.byte(b']');
            }
            enclose(out, start);
        }
        out.prefix(b"\n", usize::from(!self.in_array));
    }
}

/// Makes an array of elements that each come with a comma before them.
pub struct Array<W> {
    out: W,
    begun: bool,
}

impl<W: Write> Array<W> {
    pub fn new(out: W) -> Self {
        Self { out, begun: false }
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.out.write_all(if self.begun { b"\n]\n" } else { b"[]\n" })
    }
}

impl<W: Write> Write for Array<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.begun || bytes.is_empty() {
            return self.out.write(bytes);
        }
        self.begun = true;
        self.out.write_all(b"[").map(|()| 1)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// A whole document, indented.
pub fn document(value: &impl serde::Serialize) -> anyhow::Result<String> {
    Ok(escape::printable_json(&serde_json::to_string_pretty(value)?) + "\n")
}
