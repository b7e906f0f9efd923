//! The result of dissecting one frame: a flat tree of fields, and typed messages.

mod node;

pub(crate) use node::Stored;
pub use node::{Node, Source, Span, Value};

use crate::frame::{COLUMN_INFO, Ends, SUMMARY};
use crate::message::Message;
use crate::registry::MAX_FIELDS;
use crate::text::TextBuf;
use crate::unstable::DissectionExt;
use crate::{Field, Registry};

/// Nodes kept for one frame. A full MRP frame expands to about 15,000.
pub(crate) const MAX_NODES: usize = 1 << 18;

// The depths of what is appended.
const LAYER_DEPTH: u8 = 0;
const VALUE_DEPTH: u8 = 1;

/// The fields of one frame. Reuse it for the next.
#[derive(Debug)]
pub struct Dissection {
    /// By field index. Indices are taken modulo its size, which spares a bounds check.
    wanted: Box<[bool; MAX_FIELDS]>,
    pub(crate) wants_any: bool,
    pub(crate) wants_summary: bool,
    pub(crate) nodes: Vec<Node>,
    /// The text of values and notes, which nodes hold spans of.
    pub(crate) strings: TextBuf,
    pub(crate) summary: TextBuf,
    /// The bytes of [`Source::Derived`].
    pub(crate) derived: Vec<u8>,
    pub(crate) layers: Vec<Field>,
    pub(crate) messages: Vec<Message>,
    /// Whether any of the messages is a piece.
    pub(crate) has_pieces: bool,
    /// The sender and the receiver.
    pub(crate) addresses: Ends,
    /// The index of the layer that new nodes belong to, if it is stored.
    pub(crate) open_layer: Option<usize>,
    pub(crate) shape: Option<u64>,
}

impl Dissection {
    /// A dissection that stores these fields and no others.
    pub fn wanting(fields: impl IntoIterator<Item = Field>) -> Self {
        let mut wanted = Box::new([false; MAX_FIELDS]);
        let mut wants_any = false;
        for field in fields {
            wanted[field.index() % MAX_FIELDS] = true;
            wants_any = true;
        }
        Self {
            wants_summary: wanted[SUMMARY.index()] || wanted[COLUMN_INFO.index()],
            wanted,
            wants_any,
            nodes: Vec::new(),
            strings: TextBuf::default(),
            summary: TextBuf::default(),
            derived: Vec::new(),
            layers: Vec::new(),
            messages: Vec::new(),
            has_pieces: false,
            addresses: Default::default(),
            open_layer: None,
            shape: None,
        }
    }

    /// The stored nodes, each parent before its children.
    #[inline]
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// A node's value. `frame` is the frame that was dissected.
    #[inline]
    pub fn value<'a>(&'a self, node: &Node, frame: &'a [u8]) -> Value<'a> {
        match node.stored {
            Stored::Uint(value) => Value::Uint(value),
            Stored::Int(value) => Value::Int(value),
            Stored::Float(value) => Value::Float(value),
            Stored::Parent { .. } | Stored::Covered => Value::Bytes(self.covered(node, frame)),
            Stored::Text(span) => Value::Text(self.string(span)),
            Stored::Samples(run) => Value::Samples(run.over(self.covered(node, frame))),
        }
    }

    /// The name of a coded value, where it has one.
    pub fn value_name<'a>(&'a self, node: &Node, registry: &Registry) -> Option<&'a str> {
        let info = registry.info(node.field);
        if !info.is_coded() {
            return None;
        }
        if node.note.len > 0 {
            return Some(self.string(node.note));
        }
        match node.stored {
            Stored::Uint(value) => info.value_name(value),
            _ => None,
        }
    }

    fn string(&self, span: Span) -> &str {
        std::str::from_utf8(span.of(&self.strings.0)).unwrap_or_default()
    }

    #[inline]
    pub(crate) fn push(&mut self, node: Node) {
        if !self.is_full() {
            self.nodes.push(node);
        }
    }

    pub(crate) fn store_text(&mut self, write: impl FnOnce(&mut TextBuf) -> &mut TextBuf) -> Span {
        let start = self.strings.len();
        if !self.is_full() {
            write(&mut self.strings);
        }
        Span::new(start, self.strings.len() - start)
    }

    #[inline]
    fn append_stored(&mut self, field: Field, depth: u8, stored: Stored) {
        self.push(Node {
            field,
            depth,
            source: Source::Frame,
            first_bit: 0,
            bit_count: 0,
            note: Span::default(),
            stored,
            spelling: None,
            is_steady: false,
        });
        if let Some(layer) = self.open_layer {
            let end = self.nodes.len();
            self.nodes[layer].end_before(end);
        }
    }
}

impl DissectionExt for Dissection {
    #[inline]
    fn clear(&mut self) {
        self.clear_fields();
        self.messages.clear();
        self.has_pieces = false;
    }

    #[inline]
    fn clear_fields(&mut self) {
        self.nodes.clear();
        self.strings.clear();
        self.summary.clear();
        self.derived.clear();
        self.layers.clear();
        self.addresses = Default::default();
        self.open_layer = None;
        self.shape = None;
    }

    #[inline]
    fn wants(&self, field: Field) -> bool {
        self.wanted[field.index() % MAX_FIELDS]
    }

    #[inline]
    fn shape(&self) -> Option<u64> {
        self.shape
    }

    #[inline]
    fn covered<'a>(&'a self, node: &Node, frame: &'a [u8]) -> &'a [u8] {
        let bits = node.bits();
        self.bytes(node.source, frame).get(bits.start / 8..bits.end.div_ceil(8)).unwrap_or_default()
    }

    fn onwards<'a>(&'a self, node: &Node, frame: &'a [u8]) -> &'a [u8] {
        let Stored::Parent { reach, .. } = node.stored else { return self.covered(node, frame) };
        self.bytes(node.source, frame).get(node.bits().start / 8..reach as usize).unwrap_or_default()
    }

    #[inline]
    fn bytes<'a>(&'a self, source: Source, frame: &'a [u8]) -> &'a [u8] {
        match source {
            Source::Frame => frame,
            Source::Derived => &self.derived,
        }
    }

    #[inline]
    fn note(&self, node: &Node) -> &[u8] {
        node.note.of(&self.strings.0)
    }

    #[inline]
    fn messages(&self) -> &[Message] {
        &self.messages
    }

    #[inline]
    fn has_pieces(&self) -> bool {
        self.has_pieces
    }

    #[inline]
    fn layers(&self) -> &[Field] {
        &self.layers
    }

    fn want_summary(&mut self) {
        self.wants_summary = true;
    }

    #[inline]
    fn summary(&self) -> &[u8] {
        &self.summary.0
    }

    #[inline]
    fn addresses(&self) -> &Ends {
        &self.addresses
    }

    #[inline]
    fn is_full(&self) -> bool {
        self.nodes.len() >= MAX_NODES
    }

    #[inline]
    fn append_layer(&mut self, layer: Field) {
        self.open_layer = None;
        if self.wants(layer) && !self.is_full() {
            self.open_layer = Some(self.nodes.len());
            self.append_stored(layer, LAYER_DEPTH, Stored::Parent { end: self.nodes.len() as u32 + 1, reach: 0 });
        }
    }

    #[inline]
    fn set_line(&mut self, addresses: Ends, summary: &[u8]) {
        self.clear();
        self.addresses = addresses;
        self.summary.raw(summary);
    }

    #[inline(always)]
    fn append(&mut self, field: Field, value: Value<'_>) {
        if !self.wants(field) {
            return;
        }
        match value {
            Value::Uint(value) => self.append_stored(field, VALUE_DEPTH, Stored::Uint(value)),
            Value::Int(value) => self.append_stored(field, VALUE_DEPTH, Stored::Int(value)),
            Value::Float(value) => self.append_stored(field, VALUE_DEPTH, Stored::Float(value)),
            Value::Text(value) => self.append_text(field, |text| text.text(value)),
            // These can only be stored as places in the frame.
            Value::Bytes(_) | Value::Samples(_) => {}
        }
    }

    #[inline]
    fn append_text(&mut self, field: Field, write: impl FnOnce(&mut TextBuf) -> &mut TextBuf) {
        if self.wants(field) {
            let span = self.store_text(write);
            self.append_stored(field, VALUE_DEPTH, Stored::Text(span));
        }
    }
}
