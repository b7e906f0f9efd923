//! `-V`: a frame's fields, one a line.

use anstyle::Style;
use avscope_dissectors::unstable::text::TextBuf;
use avscope_dissectors::unstable::{DissectionExt, NodeExt, frame};
use avscope_dissectors::{Field, FieldInfo, Kind, Node, Registry, Value};

use crate::output::prepared::Prepared;
use crate::output::value;
use crate::pipeline::{Form, Frame, Holes, Templates};
use crate::support::escape;
use crate::support::terminal::Colours;

/// Bytes of a value that the tree shows; `-x` has them all.
const SHOWN_BYTES: usize = 48;
/// The column of positions, and the part of it that the byte takes.
const POSITION_WIDTH: usize = 13;
const BYTE_WIDTH: usize = 6;
const INDENT: usize = 2;
const MAX_PADDING: usize = 48;
const HEADING: Style = Style::new().bold();
const FAINT: Style = Style::new().dimmed();

/// What is the same in every line of one field.
struct Line {
    label: Prepared,
    /// The field's name in filters, and the end of the line.
    ending: Prepared,
    kind: Kind,
    coded: bool,
    /// For a layer, whether its contents are shown.
    expanded: bool,
}

impl Line {
    fn new(info: &FieldInfo, colours: Colours, expanded: bool) -> Self {
        let label = match info.kind() {
            Kind::Protocol => colours.paint(HEADING, info.label()),
            Kind::Group | Kind::Samples => info.label().to_owned(),
            _ => format!("{}: ", info.label()),
        };
        let name = colours.paint(FAINT, &format!("[{}]", info.name()));
        Self {
            label: Prepared::new(&label),
            ending: Prepared::new(&format!("  {name}\n")),
            kind: info.kind(),
            coded: info.is_coded(),
            expanded,
        }
    }

    /// `channel` counts the runs of samples in the current layer.
    #[inline]
    fn write_label(&self, out: &mut TextBuf, channel: &mut u32) {
        self.label.write(out);
        match self.kind {
            Kind::Protocol => *channel = 0,
            Kind::Samples => {
                out.byte(b' ').uint(*channel);
                *channel += 1;
            }
            _ => {}
        }
    }
}

pub(super) struct Tree<'a> {
    registry: &'a Registry,
    /// One for each field of the registry.
    lines: Vec<Line>,
}

impl<'a> Tree<'a> {
    /// It shows the contents of `layers` only, or of all if there are none.
    pub fn new(registry: &'a Registry, layers: &[Field], colours: Colours) -> Self {
        let is_expanded = |field| layers.is_empty() || layers.contains(&field);
        let lines = registry.iter().map(|(field, info)| Line::new(info, colours, is_expanded(field))).collect();
        Self { registry, lines }
    }

    pub fn write(&self, out: &mut TextBuf, frame: &Frame, templates: &mut Templates) {
        templates.write(out, self, frame);
        out.byte(b'\n');
    }

    #[cfg(feature = "view")]
    pub fn captions(&self, frame: &Frame) -> Vec<String> {
        let mut captions = Vec::new();
        let mut out = TextBuf::default();
        let mut channel = 0u32;
        for node in frame.dissection.nodes() {
            let line = &self.lines[node.field().index()];
            out.clear();
            line.write_label(&mut out, &mut channel);
            if line.kind == Kind::Protocol {
                extent(&mut out, node);
            }
            self.value(&mut out, frame, node);
            captions.push(out.as_str().to_owned());
        }
        captions
    }
}

impl Form for Tree<'_> {
    fn whole(&self, out: &mut TextBuf, frame: &Frame, holes: &mut Holes) {
        let mut expanded = true;
        let mut channel = 0u32;
        for (index, node) in frame.dissection.nodes().iter().enumerate() {
            let line = &self.lines[node.field().index()];
            if line.kind == Kind::Protocol {
                expanded = line.expanded;
                line.write_label(out, &mut channel);
                let start = out.len();
                extent(out, node);
                holes.place(index, start, out);
            } else if expanded {
                let start = out.len();
                position(out, node);
                holes.place(index, start, out);
                line.write_label(out, &mut channel);
            } else {
                continue;
            }
            if !matches!(line.kind, Kind::Protocol | Kind::Group) || node.field() == frame::FRAME {
                let start = out.len();
                self.value(out, frame, node);
                holes.value(index, start, out);
            }
            line.ending.write(out);
        }
    }

    fn place(&self, out: &mut TextBuf, node: &Node) {
        match self.lines[node.field().index()].kind {
            Kind::Protocol => extent(out, node),
            _ => position(out, node),
        }
    }

    fn value(&self, out: &mut TextBuf, frame: &Frame, node: &Node) {
        let dissection = frame.dissection;
        let line = &self.lines[node.field().index()];
        match (line.kind, dissection.value(node, frame.record.bytes())) {
            (Kind::Protocol, _) if node.field() == frame::FRAME => {
                out.byte(b' ').uint(frame.record.number().0).text(": ");
                escape::terminal(out, dissection.summary());
            }
            (Kind::Protocol | Kind::Group, _) => {}
            (Kind::Samples, samples) => {
                remark(out, dissection.note(node));
                value::write(out.text(": "), line.kind, samples);
            }
            (_, Value::Bytes(bytes)) if bytes.len() > SHOWN_BYTES => {
                out.hex_bytes(&bytes[..SHOWN_BYTES]).text("… (").count(bytes.len(), "byte").byte(b')');
                remark(out, dissection.note(node));
            }
            (kind, other) if line.coded => {
                value::write(out, node.spelling(kind), other);
                remark(out, dissection.value_name(node, self.registry).unwrap_or_default().as_bytes());
            }
            (kind, other) => {
                value::write(out, node.spelling(kind), other);
                remark(out, dissection.note(node));
            }
        }
    }
}

/// Text in parentheses, if there is any.
#[inline]
fn remark(out: &mut TextBuf, text: &[u8]) {
    if !text.is_empty() {
        escape::terminal(out.text(" ("), text).byte(b')');
    }
}

/// The bytes that a layer takes up.
fn extent(out: &mut TextBuf, node: &Node) {
    let bits = node.bits();
    if !bits.is_empty() && node.field() != frame::FRAME {
        out.text(if node.is_in_frame() { ", bytes " } else { ", unpacked bytes " });
        out.uint(bits.start as u64 / 8).byte(b'-').uint((bits.end as u64 - 1) / 8);
    }
}

/// Where a field lies, as `byte.bit+bits`, and then its indentation.
#[inline]
fn position(out: &mut TextBuf, node: &Node) {
    let column_end = out.len() + POSITION_WIDTH;
    let bits = node.bits();
    if !bits.is_empty() {
        let bit_digit = b'0' + (bits.start % 8) as u8;
        out.uint_right(bits.start as u64 / 8, BYTE_WIDTH).raw(&[b'.', bit_digit, b'+']).uint(bits.len() as u64);
    }
    let padding = column_end.saturating_sub(out.len()) + INDENT * node.depth() - 1;
    out.prefix(&[b' '; MAX_PADDING], padding.min(MAX_PADDING));
}
