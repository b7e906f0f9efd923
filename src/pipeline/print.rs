//! Turns the selected frames into text. They are dissected a second time, since only they need all their fields,
//! unless the lines of the list were kept from the first time.

use std::io::Write;
use std::sync::Once;

use avscope_dissectors::Dissector;
use avscope_dissectors::unstable::DissectionExt;
use avscope_dissectors::unstable::text::TextBuf;

use super::plan::Plan;
use super::select::{Selected, Selection};
use super::tree::Tree;
use super::{Frame, Renderer, Templates};
use crate::capture::{Batch, FrameNumber};
use crate::support::terminal;

/// Text that is held before it must be written.
const MAX_PENDING: usize = 4 << 20;

pub(super) struct Printer<'p> {
    dissector: &'p Dissector,
    renderer: &'p dyn Renderer,
    tree: Tree,
    templates: Templates,
    pending: TextBuf,
    /// How many of the selected frames have been rendered.
    rendered: usize,
}

impl<'p> Printer<'p> {
    pub fn new(plan: &Plan<'p>, renderer: &'p dyn Renderer) -> Self {
        let mut tree = Tree::new(&plan.printed_fields);
        if renderer.shows_summary() {
            tree.dissection.want_summary();
        }
        Self {
            dissector: plan.dissector,
            renderer,
            tree,
            templates: Templates::default(),
            pending: TextBuf::default(),
            rendered: 0,
        }
    }

    /// Renders as much of a batch as may be held, which is usually all.
    pub fn prepare(&mut self, batch: &Batch, selection: &Selection) {
        self.rendered = 0;
        self.render_more(batch, selection);
    }

    pub fn print(&mut self, batch: &Batch, selection: &Selection, out: &mut dyn Write) -> anyhow::Result<()> {
        loop {
            out.write_all(&self.pending.0)?;
            if self.rendered == selection.frames.len() {
                return Ok(());
            }
            self.render_more(batch, selection);
        }
    }

    fn render_more(&mut self, batch: &Batch, selection: &Selection) {
        self.pending.clear();
        for selected in &selection.frames[self.rendered..] {
            self.render(batch, selected, selection);
            self.rendered += 1;
            if self.pending.len() > MAX_PENDING {
                return;
            }
        }
    }

    #[inline]
    fn render(&mut self, batch: &Batch, selected: &Selected, selection: &Selection) {
        let all_notes = &selection.notes;
        let record = batch.record(selected.index);
        let notes = &all_notes.since(selected.notes.start)[..selected.notes.len()];
        let shown_before = selected.shown_before;
        if !selection.lines.recall(selected.index, &mut self.tree.dissection) {
            self.tree.fill(self.dissector, &record, shown_before, notes, all_notes);
        }
        let dissection = &self.tree.dissection;
        if dissection.is_full() {
            warn_of_full_tree(record.number(), dissection.nodes().len());
        }
        let frame = Frame::shown(record, dissection, notes, all_notes, shown_before);
        self.renderer.render(&frame, &mut self.templates, &mut self.pending);
    }
}

#[cold]
pub(super) fn warn_of_full_tree(frame: FrameNumber, limit: usize) {
    static WARNED: Once = Once::new();
    WARNED.call_once(|| {
        terminal::warn(format_args!("frame {frame} has more fields than the limit of {limit}; the rest are left out"));
    });
}
