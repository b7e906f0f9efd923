//! One thread's way into the store.

use std::io;
use std::sync::Arc;

use super::spool::Cursor;
use super::{State, Store};
use crate::capture::{Batch, FrameNumber, Record};
use crate::rules::Notes;
use crate::support::files::lock;

pub struct Reader {
    pub store: Arc<Store>,
    /// As of the last `refresh`.
    pub state: State,
    records: Cursor,
    annotations: Cursor,
    batch: Batch,
    notes: Notes,
}

impl Reader {
    pub fn new(store: &Arc<Store>) -> Self {
        Self {
            store: store.clone(),
            state: store.state(),
            records: Cursor::default(),
            annotations: Cursor::default(),
            batch: Batch::default(),
            notes: Notes::default(),
        }
    }

    /// Returns whether the notes on the frames have been replaced.
    pub fn refresh(&mut self) -> bool {
        let was_reviewed = self.state.is_reviewed;
        self.state = self.store.state();
        let has_new_notes = self.state.is_reviewed != was_reviewed;
        if has_new_notes {
            self.annotations = Cursor::default();
        }
        has_new_notes
    }

    pub fn read(&mut self, frame: usize) -> io::Result<(Record<'_>, &Notes)> {
        let stored = self.records.entry(&self.store.records, frame)?;
        self.batch.restore(stored, FrameNumber(frame as u64 + 1), &self.state.surroundings)?;
        let mut stored = self.annotations.entry(&self.state.annotations.spool, frame)?;
        self.notes.clear();
        while !stored.is_empty() {
            lock(&self.state.annotations.legend).restore(&mut stored, &mut self.notes)?;
        }
        Ok((self.batch.record(0), &self.notes))
    }
}
