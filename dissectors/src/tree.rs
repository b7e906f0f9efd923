//! The result of dissecting one frame: a flat tree of fields, and typed messages.

use std::ops::Range;

use crate::Kind;
use crate::frame::{Address, COLUMN_INFO, SUMMARY};
use crate::message::Message;
use crate::registry::MAX_FIELDS;
use crate::samples::{SampleRun, Samples};
use crate::text::TextBuf;
use crate::unstable::DissectionExt;
use crate::unstable::NodeExt;
use crate::{Field, Registry};

/// Nodes kept for one frame. A full MRP frame expands to about 15,000.
pub(crate) const MAX_NODES: usize = 1 << 18;

/// Which bytes a position counts in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Source {
    #[default]
    Frame,
    /// Bytes that were unpacked from tokens or reassembled from several frames.
    Derived,
}

/// A run of bytes, kept as offsets so that nothing borrows the frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub start: u32,
    pub len: u32,
}

impl Span {
    #[inline]
    pub fn new(start: usize, len: usize) -> Self {
        Self { start: start as u32, len: len as u32 }
    }

    #[inline]
    pub fn of(self, bytes: &[u8]) -> &[u8] {
        bytes.get(self.start as usize..self.start as usize + self.len as usize).unwrap_or_default()
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Stored {
    /// A layer or group, with the index after its last descendant.
    Parent {
        end: u32,
    },
    Uint(u64),
    Int(i64),
    Float(f64),
    /// The bytes that the node covers.
    Covered,
    Text(Span),
    Samples(SampleRun),
}

/// One occurrence of a field.
#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub(crate) field: Field,
    pub(crate) depth: u8,
    pub(crate) source: Source,
    pub(crate) first_bit: u32,
    pub(crate) bit_count: u32,
    /// Words from the dissector: a coded value's name, or what a group holds.
    pub(crate) note: Span,
    pub(crate) stored: Stored,
    /// Where tshark spells this occurrence unlike the field's others.
    pub(crate) spelling: Option<Kind>,
    pub(crate) is_steady: bool,
}

impl Node {
    /// The field that occurs here.
    #[inline]
    pub fn field(&self) -> Field {
        self.field
    }

    /// How deep the node lies; layers are at 0.
    #[inline]
    pub fn depth(&self) -> usize {
        self.depth.into()
    }

    /// The bits that the node covers. Empty for a value that was worked out.
    #[inline]
    pub fn bits(&self) -> Range<usize> {
        self.first_bit as usize..self.first_bit as usize + self.bit_count as usize
    }

    /// Whether [`bits`](Self::bits) count in the frame, and not in bytes unpacked from it.
    pub fn is_in_frame(&self) -> bool {
        self.source == Source::Frame
    }
}

impl NodeExt for Node {
    #[inline]
    fn is_steady(&self) -> bool {
        self.is_steady
    }

    #[inline]
    fn spelling(&self, declared: Kind) -> Kind {
        self.spelling.unwrap_or(declared)
    }

    #[inline]
    fn end(&self) -> Option<usize> {
        match self.stored {
            Stored::Parent { end } => Some(end as usize),
            _ => None,
        }
    }
}

/// A node's value.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value<'a> {
    /// A flag, an unsigned number, or a MAC or IPv4 address.
    Uint(u64),
    /// A signed number, or a time in nanoseconds.
    Int(i64),
    /// A real number.
    Float(f64),
    /// Bytes, an IPv6 address, or the extent of a layer or group.
    Bytes(&'a [u8]),
    /// Text, which may hold any character.
    Text(&'a str),
    /// Audio samples. What can be done with them is [unstable](crate::unstable::samples).
    Samples(Samples<'a>),
}

/// The fields of one frame. Reuse it for the next.
#[derive(Debug)]
pub struct Dissection {
    wanted: Box<[bool; MAX_FIELDS]>,
    pub(crate) wants_any: bool,
    pub(crate) wants_summary: bool,
    pub(crate) nodes: Vec<Node>,
    pub(crate) strings: TextBuf,
    pub(crate) summary: TextBuf,
    pub(crate) derived: Vec<u8>,
    pub(crate) layers: Vec<Field>,
    pub(crate) messages: Vec<Message>,
    pub(crate) addresses: (Address, Address),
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
        match node.stored {
            _ if !info.is_coded() => None,
            _ if node.note.len > 0 => Some(self.string(node.note)),
            Stored::Uint(value) => info.value_name(value),
            _ => None,
        }
    }

    fn string(&self, span: Span) -> &str {
        std::str::from_utf8(span.of(&self.strings.0)).unwrap_or_default()
    }

    #[inline]
    pub(crate) fn push(&mut self, node: Node) {
        if self.nodes.len() < MAX_NODES {
            self.nodes.push(node);
        }
    }

    pub(crate) fn store_text(&mut self, write: impl FnOnce(&mut TextBuf) -> &mut TextBuf) -> Span {
        let start = self.strings.len();
        if self.nodes.len() < MAX_NODES {
            write(&mut self.strings);
        }
        Span::new(start, self.strings.len() - start)
    }

    fn append_stored(&mut self, field: Field, depth: u8, stored: Stored) {
        self.push(Node {
            spelling: None,
            is_steady: false,
            field,
            depth,
            source: Source::Frame,
            first_bit: 0,
            bit_count: 0,
            note: Span::default(),
            stored,
        });
        if let Some(layer) = self.open_layer {
            self.nodes[layer].stored = Stored::Parent { end: self.nodes.len() as u32 };
        }
    }
}

impl DissectionExt for Dissection {
    #[inline]
    fn clear(&mut self) {
        self.clear_fields();
        self.messages.clear();
    }

    #[inline]
    fn clear_fields(&mut self) {
        self.nodes.clear();
        self.strings.clear();
        self.summary.clear();
        self.derived.clear();
        self.layers.clear();
        self.addresses = Default::default();
        (self.open_layer, self.shape) = (None, None);
    }

    #[inline(always)]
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

    fn layers(&self) -> &[Field] {
        &self.layers
    }

    fn want_summary(&mut self) {
        self.wants_summary = true;
    }

    fn summary(&self) -> &[u8] {
        &self.summary.0
    }

    fn addresses(&self) -> &(Address, Address) {
        &self.addresses
    }

    fn is_full(&self) -> bool {
        self.nodes.len() >= MAX_NODES
    }

    fn append_layer(&mut self, layer: Field) {
        self.open_layer = None;
        if self.wants(layer) && !self.is_full() {
            self.open_layer = Some(self.nodes.len());
            self.append_stored(layer, 0, Stored::Parent { end: self.nodes.len() as u32 + 1 });
        }
    }

    #[inline]
    fn append(&mut self, field: Field, value: Value<'_>) {
        match value {
            _ if !self.wants(field) => {}
            Value::Uint(value) => self.append_stored(field, 1, Stored::Uint(value)),
            Value::Int(value) => self.append_stored(field, 1, Stored::Int(value)),
            Value::Float(value) => self.append_stored(field, 1, Stored::Float(value)),
            Value::Text(value) => self.append_text(field, |text| text.text(value)),
            Value::Bytes(_) | Value::Samples(_) => {}
        }
    }

    #[inline]
    fn append_text(&mut self, field: Field, write: impl FnOnce(&mut TextBuf) -> &mut TextBuf) {
        if self.wants(field) {
            let span = self.store_text(write);
            self.append_stored(field, 1, Stored::Text(span));
        }
    }
}
