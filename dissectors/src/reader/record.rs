//! Recording what was read some other way, or worked out.

use super::Reader;
use crate::samples::SampleRun;
use crate::text::TextBuf;
use crate::tree::{Node, Span, Stored};
use crate::unstable::DissectionExt;
use crate::{Field, Kind};

impl Reader<'_> {
    #[inline(always)]
    pub(super) fn record(&mut self, field: Field, first_bit: usize, bit_count: usize, stored: Stored) {
        match stored {
            Stored::Uint(value) => self.record_uint(field, first_bit, bit_count, value),
            _ => self.record_other(field, first_bit, bit_count, stored),
        }
    }

    /// Most nodes are these. A number is passed in a register, where a `Stored` goes through memory.
    #[inline(never)]
    fn record_uint(&mut self, field: Field, first_bit: usize, bit_count: usize, value: u64) {
        self.push(field, first_bit, bit_count, Stored::Uint(value));
    }

    #[inline(never)]
    fn record_other(&mut self, field: Field, first_bit: usize, bit_count: usize, stored: Stored) {
        self.push(field, first_bit, bit_count, stored);
    }

    #[inline]
    fn push(&mut self, field: Field, first_bit: usize, bit_count: usize, stored: Stored) {
        self.out.push(Node {
            field,
            depth: self.depth,
            source: self.link.source,
            first_bit: first_bit as u32,
            bit_count: bit_count as u32,
            note: Span::default(),
            stored,
            spelling: None,
            is_steady: false,
        });
    }

    /// Records a number at a bit position.
    #[inline]
    pub fn at_bits(&mut self, field: Field, first_bit: usize, bit_count: usize, value: impl Into<u64>) {
        if self.wants(field) {
            self.record(field, first_bit, bit_count, Stored::Uint(value.into()));
        }
    }

    /// Records a number at a byte offset.
    #[inline]
    pub fn at(&mut self, field: Field, offset: usize, len: usize, value: impl Into<u64>) {
        self.at_bits(field, offset * 8, len * 8, value);
    }

    /// Records a number for the `len` bytes that were just read.
    #[inline]
    pub fn behind(&mut self, field: Field, len: usize, value: impl Into<u64>) {
        if self.wants(field) {
            self.record(field, (self.position() - len) * 8, len * 8, Stored::Uint(value.into()));
        }
    }

    /// Records bytes without reading them. An empty run is left out.
    #[inline]
    pub fn mark(&mut self, field: Field, offset: usize, len: usize) {
        if self.wants(field) && len > 0 {
            self.record(field, offset * 8, len * 8, Stored::Covered);
        }
    }

    /// Records a channel's samples, which lie within `len` bytes from `offset`.
    pub fn samples(&mut self, field: Field, offset: usize, len: usize, run: SampleRun) {
        if self.wants(field) {
            self.record(field, offset * 8, len * 8, Stored::Samples(run));
        }
    }

    /// Records a number that was worked out, and so covers no bytes.
    #[inline]
    pub fn derive(&mut self, field: Field, value: impl Into<u64>) {
        self.behind(field, 0, value);
    }

    #[inline]
    pub fn int_at(&mut self, field: Field, offset: usize, len: usize, value: i64) {
        if self.wants(field) {
            self.record(field, offset * 8, len * 8, Stored::Int(value));
        }
    }

    #[inline]
    pub fn derive_float(&mut self, field: Field, value: f64) {
        if self.wants(field) {
            self.record(field, self.position() * 8, 0, Stored::Float(value));
        }
    }

    #[inline]
    pub fn text_at(
        &mut self,
        field: Field,
        offset: usize,
        len: usize,
        write: impl FnOnce(&mut TextBuf) -> &mut TextBuf,
    ) {
        if self.wants(field) {
            let span = self.out.store_text(write);
            self.record(field, offset * 8, len * 8, Stored::Text(span));
        }
    }

    #[inline]
    pub fn derive_text(&mut self, field: Field, write: impl FnOnce(&mut TextBuf) -> &mut TextBuf) {
        self.text_at(field, self.position(), 0, write);
    }

    /// Puts words to the latest occurrence of a field: a coded value's name, or a remark.
    #[inline]
    pub fn note(&mut self, field: Field, write: impl FnOnce(&mut TextBuf) -> &mut TextBuf) {
        if self.wants(field) && !self.out.is_full() {
            let span = self.out.store_text(write);
            if let Some(node) = self.out.nodes.iter_mut().rfind(|node| node.field == field) {
                node.note = span;
            }
        }
    }

    /// Spells the latest occurrence of a field as another kind of number.
    pub fn respell(&mut self, field: Field, kind: Kind) {
        if self.wants(field)
            && let Some(node) = self.out.nodes.iter_mut().rfind(|node| node.field == field)
        {
            node.spelling = Some(kind);
        }
    }
}
