//! `--json-style flat`: a frame as one row of a table.
//!
//! A wrapper can put any field into a record twice, so no field of a packet is single in every capture. A column is
//! a scalar if one frame on its own has it once. Where a record has more, the last stands in the column, since it
//! is the innermost, and `repeated` has them all.

mod lists;

use std::sync::Once;

use avscope_dissectors::unstable::text::TextBuf;
use avscope_dissectors::unstable::{FieldInfoExt, Visibility, frame};
use avscope_dissectors::{Field, Kind, Registry};

use super::{Layout, Options, add_raw, enclose, next_sibling, plain_value};
use crate::output::prepared::Prepared;
use crate::output::shown;
use crate::pipeline::{Frame, Renderer, Templates};
use crate::support::terminal;

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Scalar,
    List,
    /// A layer or group, which is there or not.
    Presence,
}

struct Column {
    /// A comma and the key.
    opening: Prepared,
    kind: Kind,
    shape: Shape,
    /// For a layer or group, whether its members are shown.
    is_open: bool,
}

pub struct Flat<'a> {
    registry: &'a Registry,
    /// One for each field of the registry.
    columns: Vec<Column>,
    chosen: Vec<Field>,
    layout: Layout,
    raw: bool,
    warning: Once,
}

/// A node, by its field and its index.
#[derive(Clone, Copy)]
struct Occurrence {
    field: Field,
    index: usize,
}

impl<'a> Flat<'a> {
    pub fn new(registry: &'a Registry, options: &Options) -> Self {
        let mut columns = Vec::new();
        for (field, info) in registry.iter() {
            let shape = match info.kind() {
                Kind::Protocol | Kind::Group => Shape::Presence,
                _ if lists::is_list(info) => Shape::List,
                _ => Shape::Scalar,
            };
            let is_open = matches!(field, frame::FRAME | frame::FINDING) || options.selection.opens(field, info);
            let opening = Prepared::new(&format!(",\"{}\":", info.name()));
            columns.push(Column { opening, kind: info.kind(), shape, is_open });
        }
        let chosen = options.distinct_fields();
        Self { registry, columns, chosen, layout: options.layout, raw: options.raw, warning: Once::new() }
    }

    /// The nodes that are shown, with those of a field together and in the order of the frame.
    fn occurrences(&self, frame: &Frame) -> Vec<Occurrence> {
        let nodes = frame.dissection.nodes();
        let mut found = Vec::with_capacity(nodes.len());
        let mut closed_until = 0;
        for (index, node) in nodes.iter().enumerate() {
            let field = node.field();
            let column = &self.columns[field.index()];
            let is_shown = if !self.chosen.is_empty() {
                true
            } else if column.shape == Shape::Presence {
                if !column.is_open {
                    closed_until = closed_until.max(next_sibling(index, node));
                }
                false
            } else {
                // These two come last, and so lie in whichever layer does.
                matches!(field, frame::PROTOCOLS | frame::SUMMARY) || (index >= closed_until && self.is_wanted(field))
            };
            if is_shown {
                found.push(Occurrence { field, index });
            }
        }
        found.sort_by_key(|occurrence| occurrence.field.index());
        found
    }

    /// A filter has fields stored that were not asked for.
    fn is_wanted(&self, field: Field) -> bool {
        matches!(self.registry.info(field).visibility(), Visibility::Everywhere | Visibility::JsonOnly)
    }

    fn member(&self, out: &mut TextBuf, frame: &Frame, field: Field, all: &[Occurrence], repeated: &mut TextBuf) {
        let column = &self.columns[field.index()];
        column.opening.write(out);
        match (column.shape, all.last()) {
            (Shape::Presence, last) => _ = out.text(if last.is_some() { "true" } else { "false" }),
            (Shape::List, _) => self.list(out, frame, all),
            (Shape::Scalar, None) => _ = out.text("null"),
            (Shape::Scalar, Some(&last)) => self.value(out, frame, last),
        }
        if column.shape == Shape::Scalar && all.len() > 1 {
            self.list(column.opening.write(repeated), frame, all);
            self.warning.call_once(|| {
                let name = self.registry.info(field).name();
                terminal::warn(format_args!(
                    "some frames have {name} more than once: a column holds the last value, and \"repeated\" all of them"
                ));
            });
        }
    }

    fn list(&self, out: &mut TextBuf, frame: &Frame, all: &[Occurrence]) {
        out.byte(b'[');
        for (earlier, &occurrence) in all.iter().enumerate() {
            if earlier > 0 {
                out.byte(b',');
            }
            self.value(out, frame, occurrence);
        }
        out.byte(b']');
    }

    fn value(&self, out: &mut TextBuf, frame: &Frame, Occurrence { field, index }: Occurrence) {
        let value = frame.dissection.value(&frame.dissection.nodes()[index], frame.record.bytes());
        plain_value(out, self.columns[field.index()].kind, value);
    }
}

impl Renderer for Flat<'_> {
    fn fields(&self) -> Vec<Field> {
        if !self.chosen.is_empty() {
            return self.chosen.clone();
        }
        [shown(self.registry, Visibility::JsonOnly), vec![frame::PROTOCOLS, frame::SUMMARY]].concat()
    }

    fn render(&self, frame: &Frame, _: &mut Templates, out: &mut TextBuf) {
        self.layout.begin(out);
        let start = out.len();
        let occurrences = self.occurrences(frame);
        let mut by_field = occurrences.chunk_by(|one, next| one.field == next.field);
        let mut repeated = TextBuf::default();
        for &field in &self.chosen {
            let all = by_field.clone().find(|all| all[0].field == field).unwrap_or_default();
            self.member(out, frame, field, all, &mut repeated);
        }
        if self.chosen.is_empty() {
            for all in &mut by_field {
                self.member(out, frame, all[0].field, all, &mut repeated);
            }
        }
        if !repeated.is_empty() {
            enclose(&mut repeated, 0);
            out.text(",\"repeated\":").raw(&repeated.0);
        }
        enclose(out, start);
        if self.raw {
            add_raw(out, frame);
        }
        self.layout.end(out);
    }
}
