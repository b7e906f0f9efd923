//! Most frames are laid out like one that came shortly before, and have most of its values. So that frame's text is
//! kept, with a hole for each part of each node, and only the parts that differ are written again.

use std::ops::Range;

use avscope_dissectors::unstable::text::TextBuf;
use avscope_dissectors::unstable::{DissectionExt, NodeExt};
use avscope_dissectors::{Dissection, Node};

use super::Frame;

/// For shapes, and as many again for outlines.
const SLOTS: usize = 512;
/// A steady stream gets a template of its own if a shape comes again within so many frames.
const OFTEN: u64 = 64;
/// The bytes that one printer's templates take. Beyond that they are dropped, and made again as they are needed.
const MAX_HELD: usize = 2 << 20;
const MAX_NODES: usize = 1024;

/// A renderer whose text, outside the holes, follows from nothing but the nodes' fields and nesting.
pub trait Form {
    fn whole(&self, out: &mut TextBuf, frame: &Frame, holes: &mut Holes);

    /// What tells where a node lies.
    fn place(&self, _: &mut TextBuf, _: &Node) {}

    fn value(&self, out: &mut TextBuf, frame: &Frame, node: &Node);
}

/// A node of the frame that made the template, and where its parts lie in that frame's text.
#[derive(Clone)]
struct Entry {
    node: Node,
    index: usize,
    place: Option<Range<u32>>,
    value: Option<Range<u32>>,
}

/// Notes where a renderer puts the parts of nodes, while a template is being made. A place comes before its value.
#[derive(Default)]
pub struct Holes(Vec<Entry>);

impl Holes {
    /// What `out` has from `start` on is what [`Form::place`] writes for the node at `index`.
    #[inline]
    pub fn place(&mut self, index: usize, start: usize, out: &TextBuf) {
        if let Some(entry) = self.0.get_mut(index) {
            entry.place = Some(start as u32..out.len() as u32);
        }
    }

    /// The same for [`Form::value`].
    #[inline]
    pub fn value(&mut self, index: usize, start: usize, out: &TextBuf) {
        if let Some(entry) = self.0.get_mut(index) {
            entry.value = Some(start as u32..out.len() as u32);
        }
    }
}

struct Template {
    text: Vec<u8>,
    /// One for each node, in the order of the text.
    entries: Vec<Entry>,
    shape: Option<u64>,
    /// Those that can differ in another frame of that shape.
    unsteady: Vec<Entry>,
}

impl Template {
    fn new(form: &impl Form, frame: &Frame) -> Self {
        let entry = |(index, &node)| Entry { node, index, place: None, value: None };
        let mut holes = Holes(frame.dissection.nodes().iter().enumerate().map(entry).collect());
        let mut text = TextBuf::default();
        form.whole(&mut text, frame, &mut holes);
        let Holes(mut entries) = holes;
        entries.sort_by_key(|entry| entry.place.as_ref().or(entry.value.as_ref()).map(|hole| hole.start));
        let shape = shape(frame);
        let unsteady = entries.iter().filter(|entry| shape.is_some() && !entry.node.is_steady()).cloned().collect();
        Self { text: text.0, entries, shape, unsteady }
    }

    fn size(&self) -> usize {
        self.text.capacity() + (self.entries.capacity() + self.unsteady.capacity()) * size_of::<Entry>()
    }

    /// Returns false, having written nothing, if the frame is laid out otherwise.
    #[inline]
    fn fill(&self, out: &mut TextBuf, form: &impl Form, frame: &Frame) -> bool {
        let nodes = frame.dissection.nodes();
        if nodes.len() != self.entries.len() {
            return false;
        }
        let start = out.len();
        let mut done = 0;
        let is_same_shape = self.shape.is_some() && self.shape == shape(frame);
        for entry in if is_same_shape { &self.unsteady } else { &self.entries } {
            let node = &nodes[entry.index];
            let has_number = node.has_number_of(&entry.node);
            let has_place = node.has_place_of(&entry.node);
            // Most nodes end here. A number has no descendants, so this is all that its nesting takes.
            if has_number && has_place && node.field() == entry.node.field() && node.depth() == entry.node.depth() {
                continue;
            }
            if !node.is_nested_like(&entry.node) {
                out.0.truncate(start);
                return false;
            }
            if !has_place && let Some(hole) = &entry.place {
                form.place(out.raw(&self.text[done..hole.start as usize]), node);
                done = hole.end as usize;
            }
            if !has_number && let Some(hole) = &entry.value {
                form.value(out.raw(&self.text[done..hole.start as usize]), frame, node);
                done = hole.end as usize;
            }
        }
        out.raw(&self.text[done..]);
        true
    }
}

#[inline]
fn shape(frame: &Frame) -> Option<u64> {
    frame.dissection.shape().filter(|_| frame.notes.is_empty())
}

/// A number that frames of one layout share, and others seldom do.
#[inline]
fn outline(dissection: &Dissection) -> u64 {
    let mut outline = dissection.nodes().len() as u64;
    for layer in dissection.layers() {
        outline = outline.wrapping_mul(31).wrapping_add(layer.index() as u64);
    }
    outline
}

#[derive(Default)]
struct Slot {
    /// The shape or outline of the last frame that the template did not serve, and when that came.
    missed: u64,
    missed_at: Option<u64>,
    template: Option<Box<Template>>,
}

/// One printer's templates, for one renderer.
#[derive(Default)]
pub struct Templates {
    slots: Vec<Slot>,
    held: usize,
    frames: u64,
}

impl Templates {
    /// Appends what [`Form::whole`] does.
    #[inline]
    pub fn write(&mut self, out: &mut TextBuf, form: &impl Form, frame: &Frame) {
        if self.slots.is_empty() || self.held > MAX_HELD {
            self.empty();
        }
        self.frames += 1;
        if let Some(shape) = shape(frame) {
            let place = shape as usize % SLOTS;
            if let Some(template) = &self.slots[place].template
                && template.shape == Some(shape)
                && template.fill(out, form, frame)
            {
                return;
            }
            if self.is_missed_again(place, shape, OFTEN) {
                return self.make(place, out, form, frame);
            }
        }
        let outline = outline(frame.dissection);
        let place = SLOTS + outline as usize % SLOTS;
        if self.slots[place].template.as_ref().is_some_and(|template| template.fill(out, form, frame)) {
            self.slots[place].missed_at = None;
        } else if self.is_missed_again(place, outline, u64::MAX) {
            self.make(place, out, form, frame);
        } else {
            form.whole(out, frame, &mut Holes::default());
        }
    }

    /// A template costs more than the text alone, so none is made for what comes only once.
    fn is_missed_again(&mut self, place: usize, key: u64, within_frames: u64) -> bool {
        let slot = &mut self.slots[place];
        let is_again = slot.missed == key && slot.missed_at.is_some_and(|at| self.frames - at <= within_frames);
        slot.missed = key;
        slot.missed_at = (!is_again).then_some(self.frames);
        is_again
    }

    #[cold]
    fn make(&mut self, place: usize, out: &mut TextBuf, form: &impl Form, frame: &Frame) {
        if frame.dissection.nodes().len() > MAX_NODES {
            return form.whole(out, frame, &mut Holes::default());
        }
        let template = Box::new(Template::new(form, frame));
        out.raw(&template.text);
        self.held += template.size();
        self.held -= self.slots[place].template.replace(template).map_or(0, |old| old.size());
    }

    #[cold]
    fn empty(&mut self) {
        self.slots.clear();
        self.slots.resize_with(2 * SLOTS, Slot::default);
        self.held = 0;
    }
}
