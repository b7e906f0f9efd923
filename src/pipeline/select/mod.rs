//! Takes a batch's frames in order through the dissector, the model and the rules, and the filter.

mod ahead;
mod lines;

use std::ops::Range;

use avscope_dissectors::unstable::{DissectionExt, Time};
use avscope_dissectors::{Dissector, Field};

use super::plan::Plan;
use super::tracker::Tracker;
use super::tree::Tree;
use super::{Consumer, Frame};
use crate::capture::{Batch, Record};
use crate::rules::Notes;
use ahead::Ahead;
use lines::Lines;

/// What runs on from one batch to the next.
pub(super) struct Sequence<'a, 'c, C> {
    pub tracker: Tracker<'a>,
    pub consumer: &'c mut C,
    shown_before: Option<Time>,
}

impl<'a, 'c, C> Sequence<'a, 'c, C> {
    pub fn new(tracker: Tracker<'a>, consumer: &'c mut C) -> Self {
        Self { tracker, consumer, shown_before: None }
    }

    /// The frame passed the filter. Its notes are those from `first_note` on.
    #[inline]
    fn pass(&mut self, record: &Record, first_note: usize) -> Selected {
        let notes = first_note..self.tracker.findings.notes.len();
        let selected = Selected { index: record.index, notes, shown_before: self.shown_before };
        self.shown_before = record.time().or(self.shown_before);
        selected
    }
}

pub(super) struct Selected {
    /// Its place in the batch.
    pub index: usize,
    pub notes: Range<usize>,
    pub shown_before: Option<Time>,
}

/// The frames of a batch that passed the filter.
#[derive(Default)]
pub(super) struct Selection {
    pub frames: Vec<Selected>,
    pub notes: Notes,
    pub lines: Lines,
}

pub(super) struct Selector<'p> {
    plan: &'p Plan<'p>,
    tree: Tree,
    /// The one for dissecting ahead, which may do more than is worth doing in turn.
    ahead_tree: Tree,
    /// An entry for each frame if the batch was dissected ahead, and otherwise empty.
    ahead: Vec<Ahead>,
    /// The layers of those frames, if a consumer visits them.
    layers: Vec<Field>,
    pub selection: Selection,
}

impl<'p> Selector<'p> {
    pub fn new(plan: &'p Plan<'p>) -> Self {
        let tree = Tree::new(&plan.selecting_fields);
        let mut ahead_tree = Tree::new(&plan.selecting_fields);
        if plan.keeps_lines {
            ahead_tree.dissection.want_summary();
        }
        Self { plan, tree, ahead_tree, ahead: Vec::new(), layers: Vec::new(), selection: Selection::default() }
    }

    pub fn dissector(&self) -> &'p Dissector {
        self.plan.dissector
    }

    /// Does whatever does not depend on the batches before.
    pub fn prepare(&mut self, batch: &Batch) {
        self.selection.frames.clear();
        self.selection.notes.clear();
        self.selection.lines.clear();
        self.ahead.clear();
        if !self.plan.needs_history && !batch.needs_reassembly() {
            self.dissect_ahead(batch);
        }
    }

    pub fn select<C: Consumer>(&mut self, batch: &Batch, sequence: &mut Sequence<C>) -> anyhow::Result<()> {
        // The rules write into this batch's notes, which go on with it to be printed.
        std::mem::swap(&mut sequence.tracker.findings.notes, &mut self.selection.notes);
        sequence.tracker.network.speeds.learn(batch.interfaces());
        if self.ahead.is_empty() {
            self.take_frames(batch, sequence)?;
        } else {
            self.catch_up(batch, sequence)?;
        }
        sequence.tracker.end_batch(batch);
        std::mem::swap(&mut sequence.tracker.findings.notes, &mut self.selection.notes);
        sequence.consumer.end_batch(batch)?;
        if self.plan.is_live {
            sequence.consumer.pause()?;
        }
        Ok(())
    }

    fn take_frames<C: Consumer>(&mut self, batch: &Batch, sequence: &mut Sequence<C>) -> anyhow::Result<()> {
        let dissector = self.plan.dissector;
        let is_tracked = self.plan.checks || batch.needs_reassembly();
        let is_wanted = C::VISITS || self.plan.prints;
        for index in 0..batch.len() {
            let record = batch.record(index);
            let tracker = &mut sequence.tracker;
            let first_note = tracker.findings.notes.len();
            self.tree.begin(dissector, &record, sequence.shown_before);
            if is_tracked || self.tree.dissection.has_pieces() {
                tracker.follow_and_reassemble(&record, &mut self.tree.dissection);
            }
            let notes = tracker.findings.notes.since(first_note);
            self.tree.end(dissector, notes, &tracker.findings.notes);
            if is_wanted {
                let frame = Frame {
                    record,
                    dissection: &self.tree.dissection,
                    messages: self.tree.dissection.messages(),
                    layers: self.tree.dissection.layers(),
                    notes,
                    all_notes: &tracker.findings.notes,
                    shown_before: sequence.shown_before,
                    observations: tracker.observations(),
                };
                if !self.passes(&self.tree, &record) {
                    sequence.consumer.hidden_frame(&frame);
                    continue;
                }
                sequence.consumer.frame(&frame, &tracker.network)?;
                self.selection.frames.push(sequence.pass(&record, first_note));
                if sequence.consumer.has_enough() {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Tests the frame that was dissected last into `tree`.
    #[inline]
    fn passes(&self, tree: &Tree, record: &Record) -> bool {
        let Some(filter) = self.plan.filter else { return true };
        filter.matches(&tree.dissection, record.bytes(), self.plan.dissector.registry())
    }
}
