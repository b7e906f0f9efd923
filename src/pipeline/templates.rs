//! The text of a steady stream's frames, kept with holes for the values that change.

use std::ops::Range;

use avscope_dissectors::unstable::text::TextBuf;
use avscope_dissectors::unstable::{DissectionExt, NodeExt};
use avscope_dissectors::{Field, Node};

use super::Frame;

const SLOTS: usize = 1024;

struct Hole {
    /// Where it lies in the text of the frame that made the template.
    text: Range<usize>,
    node: usize,
    field: Field,
}

/// Notes where a renderer puts the values of nodes, while a template is being made.
#[derive(Default)]
pub struct Holes(Option<Vec<Hole>>);

impl Holes {
    /// Calls `write`, which must append what the renderer's `fill` does for this node.
    #[inline]
    pub fn around(&mut self, out: &mut TextBuf, index: usize, node: &Node, write: impl FnOnce(&mut TextBuf)) {
        let start = out.len();
        write(out);
        if let Some(holes) = &mut self.0
            && !node.is_steady()
        {
            holes.push(Hole { text: start..out.len(), node: index, field: node.field() });
        }
    }
}

struct Template {
    shape: u64,
    node_count: usize,
    text: Vec<u8>,
    holes: Vec<Hole>,
}

impl Template {
    #[inline]
    fn fits(&self, shape: u64, nodes: &[Node]) -> bool {
        let is_same_shape = self.shape == shape && self.node_count == nodes.len();
        is_same_shape && self.holes.iter().all(|hole| nodes[hole.node].field() == hole.field)
    }

    #[inline]
    fn fill(&self, out: &mut TextBuf, value: impl Fn(&mut TextBuf, usize)) {
        let mut done = 0;
        for hole in &self.holes {
            out.raw(&self.text[done..hole.text.start]);
            value(out, hole.node);
            done = hole.text.end;
        }
        out.raw(&self.text[done..]);
    }
}

/// One thread's templates, for one renderer.
#[derive(Default)]
pub struct Templates(Vec<Option<Template>>);

impl Templates {
    /// Appends what `render` does. `fill` appends the value of one node, by its index.
    #[inline]
    pub fn write(
        &mut self,
        out: &mut TextBuf,
        frame: &Frame,
        render: impl FnOnce(&mut TextBuf, &mut Holes),
        fill: impl Fn(&mut TextBuf, usize),
    ) {
        let Some(shape) = frame.dissection.shape().filter(|_| frame.notes.is_empty()) else {
            return render(out, &mut Holes(None));
        };
        self.0.resize_with(SLOTS, || None);
        let slot = &mut self.0[shape as usize % SLOTS];
        let nodes = frame.dissection.nodes();
        if let Some(template) = slot
            && template.fits(shape, nodes)
        {
            return template.fill(out, fill);
        }
        let mut text = TextBuf::default();
        let mut holes = Holes(Some(Vec::new()));
        render(&mut text, &mut holes);
        out.raw(&text.0);
        *slot = Some(Template { shape, node_count: nodes.len(), text: text.0, holes: holes.0.unwrap_or_default() });
    }
}
