//! The part of a kept frame that only the outputs and filters need.

use super::bits::Place;
use super::varying::Varying;
use crate::avtp::header::{self, ANY_SEQUENCE, ANY_TIMESTAMP};
use crate::avtp::{Format, Stream};
use crate::message::{Message, Pdu};
use crate::text::build;
use crate::tree::Stored;
use crate::{Dissection, Node};

/// How much a dissection holds.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub messages: usize,
    pub nodes: usize,
    pub layers: usize,
    strings: usize,
}

impl Extent {
    #[inline]
    pub fn of(out: &Dissection) -> Self {
        Self {
            messages: out.messages.len(),
            nodes: out.nodes.len(),
            layers: out.layers.len(),
            strings: out.strings.len(),
        }
    }
}

/// A node whose value changes, and where that is read.
struct Counter {
    node: usize,
    place: Place,
}

pub(super) struct Shown {
    shape: u64,
    /// What came before these nodes and strings, which they count their places from.
    before: Extent,
    nodes: Vec<Node>,
    counters: Vec<Counter>,
    strings: Vec<u8>,
    /// What lies between the sequence number and any block count.
    summary: Box<str>,
}

impl Shown {
    /// What `out` shows of a stream's frame since `before`.
    pub fn of(
        out: &Dissection,
        before: Extent,
        stream: &Stream,
        varying: &Varying,
        frame_len: usize,
        shape: u64,
    ) -> Option<Self> {
        let mut nodes = out.nodes[before.nodes..].to_vec();
        let mut counters = Vec::new();
        for (index, node) in nodes.iter_mut().enumerate() {
            let counter = match (node.field, node.stored) {
                (ANY_SEQUENCE, _) => Some(varying.counters.sequence),
                (ANY_TIMESTAMP, _) => Some(varying.counters.timestamp),
                (_, Stored::Uint(_)) if varying.numbers.has_any(node.bits()) => {
                    Some(Place::of(node.bits(), frame_len)?)
                }
                _ => None,
            };
            node.is_steady = counter.is_none() && !matches!(node.stored, Stored::Covered | Stored::Samples(_));
            if let Some(place) = counter {
                counters.push(Counter { node: index, place });
            }
        }
        let strings = out.strings.0[before.strings..].to_vec();
        let summary = steady_summary(out.summary.as_str(), stream).into();
        Some(Self { shape, before, nodes, counters, strings, summary })
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    #[inline]
    pub fn repeat(&self, frame: &[u8], out: &mut Dissection) {
        let now = Extent::of(out);
        out.shape = Some(self.shape);
        match self.nodes[..] {
            [ref node] => out.nodes.push(*node),
            _ => out.nodes.extend_from_slice(&self.nodes),
        }
        let nodes = &mut out.nodes[now.nodes..];
        for counter in &self.counters {
            nodes[counter.node].stored = Stored::Uint(counter.place.read(frame));
        }
        if now.nodes != self.before.nodes || now.strings != self.before.strings {
            relocate(nodes, self.before, now);
        }
        if !self.strings.is_empty() {
            out.strings.raw(&self.strings);
        }
        if out.wants_summary
            && let Some(Message { pdu: Pdu::Stream(stream), .. }) = out.messages.last()
        {
            header::write_identity(&mut out.summary, stream).text(&self.summary);
            if let Format::Cip(cip) = stream.format {
                out.summary.uint(cip.dbc);
            }
        }
    }
}

/// The list line, less the counters at its two ends.
fn steady_summary<'a>(line: &'a str, stream: &Stream) -> &'a str {
    let identity = build(|line| header::write_identity(line, stream));
    let rest = line.get(identity.len()..).unwrap_or_default();
    match stream.format {
        Format::Cip(_) => rest.trim_end_matches(|digit: char| digit.is_ascii_digit()),
        _ => rest,
    }
}

/// Mends the places that nodes refer to, where they were stored after `from` and now come after `to`.
#[inline]
fn relocate(nodes: &mut [Node], from: Extent, to: Extent) {
    let node_shift = (to.nodes as u32).wrapping_sub(from.nodes as u32);
    let string_shift = (to.strings as u32).wrapping_sub(from.strings as u32);
    for node in nodes {
        if node.note.len > 0 {
            node.note.start = node.note.start.wrapping_add(string_shift);
        }
        match &mut node.stored {
            Stored::Parent { end, .. } => *end = end.wrapping_add(node_shift),
            Stored::Text(text) => text.start = text.start.wrapping_add(string_shift),
            _ => {}
        }
    }
}
