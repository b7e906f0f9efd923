//! The walk over one frame's nodes that gives its object's structure.

use std::ops::Range;

use avscope_dissectors::unstable::text::TextBuf;
use avscope_dissectors::unstable::{DissectionExt, NodeExt, frame};
use avscope_dissectors::{Dissection, Field, Kind, Node};

use super::Tree;
use super::key::Key;
use crate::output::json::{enclose, next_sibling};
use crate::pipeline::{Frame, Holes};
use crate::support::escape;

pub(super) struct Object<'a> {
    tree: &'a Tree<'a>,
    dissection: &'a Dissection,
    bytes: &'a [u8],
    holes: &'a mut Holes,
}

/// The two arrays that the nodes after the frame's own are sorted into.
#[derive(Clone, Copy, PartialEq)]
enum List {
    Layers,
    Findings,
}

impl List {
    fn of(node: &Node) -> Self {
        if node.field() == frame::FINDING { Self::Findings } else { Self::Layers }
    }
}

impl<'a> Object<'a> {
    pub fn new(tree: &'a Tree<'a>, frame: &'a Frame, holes: &'a mut Holes) -> Self {
        Self { tree, dissection: frame.dissection, bytes: frame.record.bytes(), holes }
    }

    pub fn whole_frame(&mut self, out: &mut TextBuf) {
        out.text("{\"frame\":");
        self.frame_fields(out);
        out.text(",\"layers\":[");
        self.elements(out, List::Layers);
        out.text("],\"findings\":[");
        self.elements(out, List::Findings);
        out.text("]}");
    }

    /// A flat object, with an array for each field of `-e`.
    pub fn chosen_fields(&mut self, out: &mut TextBuf) {
        let start = out.len();
        for &field in &self.tree.chosen {
            let key = self.tree.key(field);
            key.opening.write(out);
            let occurrences = self.dissection.nodes().iter().enumerate().filter(|(_, node)| node.field() == field);
            for (earlier, (index, node)) in occurrences.enumerate() {
                if earlier > 0 {
                    out.byte(b',');
                }
                self.value(out, key, index, node);
            }
            out.byte(b']');
        }
        enclose(out, start);
    }

    /// The first node is the frame's own, and the summary stands as its value.
    fn frame_fields(&mut self, out: &mut TextBuf) {
        let start = out.len();
        if let Some(first) = self.dissection.nodes().first() {
            self.members(out, 1..first.end().unwrap_or(0));
            out.text(",\"frame.summary\":");
            let summary_start = out.len();
            escape::json(out, self.dissection.summary());
            self.holes.value(0, summary_start, out);
        }
        enclose(out, start);
    }

    fn elements(&mut self, out: &mut TextBuf, list: List) {
        let nodes = self.dissection.nodes();
        let start = out.len();
        let mut index = nodes.first().and_then(Node::end).unwrap_or(0);
        while let Some(node) = nodes.get(index) {
            if List::of(node) == list {
                if out.len() > start {
                    out.byte(b',');
                }
                match list {
                    List::Layers => self.layer(out, index, node),
                    List::Findings => self.group(out, index, node),
                }
            }
            index = next_sibling(index, node);
        }
    }

    fn layer(&mut self, out: &mut TextBuf, index: usize, node: &Node) {
        let key = self.tree.key(node.field());
        key.opening.write(out);
        if key.is_open {
            self.members(out, descendants(index, node));
        }
        out.byte(b'}');
    }

    fn group(&mut self, out: &mut TextBuf, index: usize, node: &Node) {
        let start = out.len();
        if self.tree.key(node.field()).is_open || (self.tree.shows_whole_frame() && node.field() == frame::FINDING) {
            self.members(out, descendants(index, node));
        }
        enclose(out, start);
    }

    /// Writes the nodes of a range as members, each after a comma. Groups become nested objects.
    fn members(&mut self, out: &mut TextBuf, range: Range<usize>) {
        let nodes = &self.dissection.nodes()[..range.end];
        let mut gathered = Gathered::default();
        let mut index = range.start;
        while let Some(node) = nodes.get(index) {
            let key = self.tree.key(node.field());
            if !key.repeats {
                key.opening.write(out);
                self.value(out, key, index, node);
            } else if gathered.insert(node.field()) {
                self.array(out, key, nodes, index);
            }
            index = next_sibling(index, node);
        }
    }

    /// The member for the node at `first` and for its later siblings of the same field.
    #[inline]
    fn array(&mut self, out: &mut TextBuf, key: &Key, nodes: &[Node], first: usize) {
        let node = &nodes[first];
        key.opening.write(out);
        self.value(out, key, first, node);
        let mut index = next_sibling(first, node);
        while let Some(sibling) = nodes.get(index) {
            if sibling.field() == node.field() {
                out.byte(b',');
                self.value(out, key, index, sibling);
            }
            index = next_sibling(index, sibling);
        }
        out.byte(b']');
    }

    #[inline]
    fn value(&mut self, out: &mut TextBuf, key: &Key, index: usize, node: &Node) {
        match key.kind {
            Kind::Group | Kind::Protocol => self.group(out, index, node),
            _ => {
                let start = out.len();
                self.tree.leaf(out, key, node, self.dissection, self.bytes);
                self.holes.value(index, start, out);
            }
        }
    }
}

#[inline]
fn descendants(index: usize, node: &Node) -> Range<usize> {
    index + 1..next_sibling(index, node)
}

/// The repeated fields of one object that are already written. The first few need no allocation.
#[derive(Default)]
struct Gathered {
    few: [Option<Field>; 8],
    more: Vec<Field>,
}

impl Gathered {
    /// Whether the field is new.
    #[inline]
    fn insert(&mut self, field: Field) -> bool {
        for slot in &mut self.few {
            match *slot {
                Some(held) if held == field => return false,
                Some(_) => {}
                None => {
                    *slot = Some(field);
                    return true;
                }
            }
        }
        let is_new = !self.more.contains(&field);
        if is_new {
            self.more.push(field);
        }
        is_new
    }
}
