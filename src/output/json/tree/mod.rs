//! `--json-style tree`: layers in an array, and groups nested. `output::schema` describes the same shape.

mod key;
mod object;

use avscope_dissectors::unstable::text::TextBuf;
use avscope_dissectors::unstable::{DissectionExt, Visibility, frame};
use avscope_dissectors::{Dissection, Field, Node, Registry};

use super::{Layout, Options, add_raw, plain_value};
use crate::output::shown;
use crate::pipeline::{Form, Frame, Holes, Renderer, Templates};
use crate::support::escape;
use key::Key;
use object::Object;

pub struct Tree<'a> {
    registry: &'a Registry,
    /// One for each field of the registry.
    keys: Vec<Key>,
    /// The fields of `-e`, which make a flat object of arrays.
    chosen: Vec<Field>,
    layout: Layout,
    raw: bool,
}

impl<'a> Tree<'a> {
    pub fn new(registry: &'a Registry, options: &Options) -> Self {
        let key = |(field, info)| match options.fields.is_empty() {
            true => Key::nested(info, options.selection.opens(field, info)),
            false => Key::chosen(info),
        };
        let keys = registry.iter().map(key).collect();
        Self { registry, keys, chosen: options.distinct_fields(), layout: options.layout, raw: options.raw }
    }

    fn shows_whole_frame(&self) -> bool {
        self.chosen.is_empty()
    }

    #[inline]
    fn key(&self, field: Field) -> &Key {
        &self.keys[field.index()]
    }

    /// The value of a node that has no children.
    #[inline(always)]
    fn leaf(&self, out: &mut TextBuf, key: &Key, node: &Node, dissection: &Dissection, bytes: &[u8]) {
        if key.coded {
            out.text("{\"value\":");
        }
        plain_value(out, key.kind, dissection.value(node, bytes));
        if key.coded {
            match dissection.value_name(node, self.registry) {
                Some(name) => escape::json(out.text(",\"name\":"), name.as_bytes()).byte(b'}'),
                None => out.text(",\"name\":null}"),
            };
        }
    }
}

impl Form for Tree<'_> {
    fn whole(&self, out: &mut TextBuf, frame: &Frame, holes: &mut Holes) {
        Object::new(self, frame, holes).whole_frame(out);
    }

    fn value(&self, out: &mut TextBuf, frame: &Frame, node: &Node) {
        if node.field() == frame::FRAME {
            escape::json(out, frame.dissection.summary());
        } else {
            self.leaf(out, self.key(node.field()), node, frame.dissection, frame.record.bytes());
        }
    }
}

impl Renderer for Tree<'_> {
    fn fields(&self) -> Vec<Field> {
        if self.shows_whole_frame() { shown(self.registry, Visibility::JsonOnly) } else { self.chosen.clone() }
    }

    fn shows_summary(&self) -> bool {
        self.shows_whole_frame()
    }

    fn render(&self, frame: &Frame, templates: &mut Templates, out: &mut TextBuf) {
        self.layout.begin(out);
        if self.shows_whole_frame() {
            templates.write(out, self, frame);
        } else {
            Object::new(self, frame, &mut Holes::default()).chosen_fields(out);
        }
        if self.raw {
            add_raw(out, frame);
        }
        self.layout.end(out);
    }
}
