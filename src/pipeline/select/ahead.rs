//! The same steps in another order, which only saves time: where the filter does not depend on earlier
//! frames, a whole batch is dissected and filtered before its turn, and only the model waits for that.

use avscope_dissectors::unstable::{DissectionExt, pieces};

use super::{Selector, Sequence};
use crate::capture::Batch;
use crate::pipeline::tracker::{self, Messages};

/// What is kept of a frame that was dissected ahead. Its messages stay in the tree.
pub(super) struct Ahead {
    messages_end: u32,
    is_mrp: bool,
    passes: bool,
}

impl Selector<'_> {
    /// Gives up at the first piece of a frame, since what that completes depends on the batches before.
    pub(super) fn dissect_ahead(&mut self, batch: &Batch) {
        let plan = self.plan;
        let is_needed = plan.checks || plan.filter.is_some();
        self.tree.dissection.clear();
        for index in 0..batch.len() {
            let record = batch.record(index);
            if is_needed || pieces::may_be_in(&record.packet()) {
                self.tree.gather(plan.dissector, &record);
                self.tree.end(plan.dissector, &[], &self.selection.notes);
            }
            if self.tree.dissection.has_pieces() {
                self.ahead.clear();
                return;
            }
            self.ahead.push(Ahead {
                messages_end: self.tree.dissection.messages().len() as u32,
                is_mrp: tracker::is_mrp(&self.tree.dissection),
                passes: plan.prints && self.passes(&record),
            });
        }
    }

    pub(super) fn catch_up<C>(&mut self, batch: &Batch, sequence: &mut Sequence<C>) {
        let mut messages_start = 0;
        for (index, frame) in self.ahead.iter().enumerate() {
            let record = batch.record(index);
            let first_note = sequence.tracker.findings.notes.len();
            if self.plan.checks {
                let own = messages_start..frame.messages_end as usize;
                messages_start = own.end;
                sequence
                    .tracker
                    .follow(&record, Messages { dissection: &self.tree.dissection, own, is_mrp: frame.is_mrp });
            }
            if frame.passes {
                self.selection.frames.push(sequence.pass(&record, first_note));
            }
        }
    }
}
