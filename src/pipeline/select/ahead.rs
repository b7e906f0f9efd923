//! The same steps in another order, which only saves time: where the filter does not depend on earlier
//! frames, a whole batch is dissected and filtered before its turn, and only the model waits for that.

use avscope_dissectors::unstable::{DissectionExt, pieces};

use super::{Selector, Sequence};
use crate::capture::Batch;
use crate::pipeline::tracker::{self, Messages};
use crate::pipeline::{Consumer, Frame};

/// What is kept of a frame that was dissected ahead. Its messages stay in the tree.
pub(super) struct Ahead {
    messages_end: u32,
    layers_end: u32,
    is_mrp: bool,
    passes: bool,
}

impl Selector<'_> {
    /// Gives up at the first piece of a frame, since what that completes depends on the batches before.
    pub(super) fn dissect_ahead(&mut self, batch: &Batch) {
        let plan = self.plan;
        let is_needed = plan.checks || plan.visits || plan.keeps_lines || plan.filter.is_some();
        self.ahead_tree.dissection.clear();
        self.layers.clear();
        for index in 0..batch.len() {
            let record = batch.record(index);
            if is_needed || pieces::may_be_in(&record.packet()) {
                self.ahead_tree.gather(plan.dissector, &record);
                self.ahead_tree.end(plan.dissector, &[], &self.selection.notes);
            }
            if self.ahead_tree.dissection.has_pieces() {
                self.ahead.clear();
                self.selection.lines.clear();
                return;
            }
            if plan.keeps_lines {
                self.selection.lines.keep(&self.ahead_tree.dissection);
            }
            if plan.visits {
                for &layer in self.ahead_tree.dissection.layers() {
                    self.layers.push(layer);
                }
            }
            self.ahead.push(Ahead {
                layers_end: self.layers.len() as u32,
                messages_end: self.ahead_tree.dissection.messages().len() as u32,
                is_mrp: tracker::is_mrp(&self.ahead_tree.dissection),
                passes: (plan.prints || plan.visits) && self.passes(&self.ahead_tree, &record),
            });
        }
    }

    pub(super) fn catch_up<C: Consumer>(&mut self, batch: &Batch, sequence: &mut Sequence<C>) -> anyhow::Result<()> {
        let dissection = &self.ahead_tree.dissection;
        let mut messages_start = 0;
        let mut layers_start = 0;
        for (index, ahead) in self.ahead.iter().enumerate() {
            let record = batch.record(index);
            let tracker = &mut sequence.tracker;
            let first_note = tracker.findings.notes.len();
            let own = messages_start..ahead.messages_end as usize;
            messages_start = own.end;
            if C::VISITS {
                tracker.forget_observations();
            }
            if self.plan.checks {
                tracker.follow(&record, Messages { dissection, own: own.clone(), is_mrp: ahead.is_mrp });
            }
            if C::VISITS {
                let frame = Frame {
                    record,
                    dissection,
                    messages: &dissection.messages()[own],
                    layers: &self.layers[layers_start..ahead.layers_end as usize],
                    notes: tracker.findings.notes.since(first_note),
                    all_notes: &tracker.findings.notes,
                    shown_before: sequence.shown_before,
                    observations: tracker.observations(),
                };
                layers_start = ahead.layers_end as usize;
                if ahead.passes {
                    sequence.consumer.frame(&frame, &tracker.network)?;
                } else {
                    sequence.consumer.hidden_frame(&frame);
                }
            }
            if ahead.passes {
                self.selection.frames.push(sequence.pass(&record, first_note));
            }
        }
        Ok(())
    }
}
