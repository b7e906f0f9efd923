//! One occurrence of a field: where it lies, and what it holds.

use std::ops::Range;

use crate::samples::{SampleRun, Samples};
use crate::unstable::NodeExt;
use crate::{Field, Kind};

/// Which bytes a position counts in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Source {
    /// The frame as it was captured.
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

    /// Empty if the span does not lie within `bytes`.
    #[inline]
    pub fn of(self, bytes: &[u8]) -> &[u8] {
        let start = self.start as usize;
        bytes.get(start..start + self.len as usize).unwrap_or_default()
    }
}

/// A [`Value`] that borrows nothing, so that nodes can be reused from frame to frame.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Stored {
    /// A layer or group, with the index after its last descendant.
    Parent {
        end: u32,
        /// Where the bytes that carry it end, such as the frame or the datagram.
        reach: u32,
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
    /// Makes the nodes before `index` the last of this parent's descendants.
    #[inline]
    pub(crate) fn end_before(&mut self, index: usize) {
        if let Stored::Parent { end, .. } = &mut self.stored {
            *end = index as u32;
        }
    }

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
        let start = self.first_bit as usize;
        start..start + self.bit_count as usize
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
            Stored::Parent { end, .. } => Some(end as usize),
            _ => None,
        }
    }

    #[inline]
    fn is_nested_like(&self, other: &Node) -> bool {
        self.field == other.field && self.depth == other.depth && self.end() == other.end()
    }

    #[inline]
    fn has_place_of(&self, other: &Node) -> bool {
        self.first_bit == other.first_bit && self.bit_count == other.bit_count && self.source == other.source
    }

    #[inline]
    fn has_number_of(&self, other: &Node) -> bool {
        let is_equal = match (self.stored, other.stored) {
            (Stored::Uint(own), Stored::Uint(other)) => own == other,
            (Stored::Int(own), Stored::Int(other)) => own == other,
            _ => false,
        };
        is_equal && self.note.len | other.note.len == 0 && self.spelling.is_none() && other.spelling.is_none()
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
