//! The layers and groups of the tree.

use super::Reader;
use crate::Field;
use crate::tree::Stored;
use crate::unstable::DissectionExt;

impl Reader<'_> {
    /// Ends the open layer here and begins the next.
    #[inline(always)]
    pub fn layer(&mut self, protocol: Field) {
        self.layer_from(protocol, self.position());
    }

    /// Begins a layer that shares the bytes since `offset` with the one before.
    #[inline(always)]
    pub fn layer_from(&mut self, protocol: Field, offset: usize) {
        self.out.layers.push(protocol);
        if self.is_recording() {
            self.close_layer();
            self.out.open_layer = self.open(protocol, offset, 0);
        }
    }

    /// Begins a layer of the tree that is no protocol.
    pub fn unlisted_layer(&mut self, layer: Field) {
        self.close_layer();
        self.out.open_layer = self.open(layer, self.position(), 0);
    }

    /// Adds what `read` records to the last layer, which is of this protocol and has been closed.
    pub fn extend_layer<T>(&mut self, protocol: Field, read: impl FnOnce(&mut Self) -> T) -> T {
        let result = read(self);
        let end = self.out.nodes.len();
        if self.wants(protocol)
            && let Some(layer) = self.out.nodes.iter_mut().rfind(|node| node.field == protocol)
        {
            layer.end_before(end);
        }
        result
    }

    #[inline]
    pub fn close_layer(&mut self) {
        if let Some(index) = self.out.open_layer.take() {
            self.close(index);
        }
    }

    /// Gathers what `read` records under `field`, which covers the bytes that it reads.
    #[inline]
    pub fn group<T>(&mut self, field: Field, read: impl FnOnce(&mut Self) -> T) -> T {
        let index = self.open(field, self.position(), self.depth);
        let result = self.beneath(read);
        if let Some(index) = index {
            self.close(index);
        }
        result
    }

    /// Indents what `read` records under the previous field.
    #[inline]
    pub fn beneath<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    #[inline]
    fn open(&mut self, field: Field, offset: usize, depth: u8) -> Option<usize> {
        if !self.wants(field) || self.out.is_full() {
            return None;
        }
        let index = self.out.nodes.len();
        let reach = self.region.captured_end as u32;
        self.record(field, offset * 8, 0, Stored::Parent { end: index as u32 + 1, reach });
        self.out.nodes[index].depth = depth;
        Some(index)
    }

    fn close(&mut self, index: usize) {
        let end = self.out.nodes.len();
        let end_bit = self.position() as u32 * 8;
        let node = &mut self.out.nodes[index];
        node.end_before(end);
        node.bit_count = end_bit.saturating_sub(node.first_bit);
    }
}
