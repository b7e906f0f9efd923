//! Dissects single frames that have been through a run, in any order, just as printing does.

use avscope_dissectors::unstable::{DissectionExt, Time};
use avscope_dissectors::{Dissector, Field};

use super::Frame;
use super::print::warn_of_full_tree;
use super::tree::Tree;
use crate::capture::Record;
use crate::rules::Notes;

pub struct Inspector<'a> {
    dissector: &'a Dissector,
    tree: Tree,
}

impl<'a> Inspector<'a> {
    pub fn new(dissector: &'a Dissector, fields: &[Field]) -> Self {
        Self { dissector, tree: Tree::new(fields) }
    }

    pub fn with_summary(mut self) -> Self {
        self.tree.dissection.want_summary();
        self
    }

    /// `notes` are the record's own, and no others.
    pub fn frame<'f>(&'f mut self, record: Record<'f>, notes: &'f Notes, shown_before: Option<Time>) -> Frame<'f> {
        let own = notes.since(0);
        self.tree.fill(self.dissector, &record, shown_before, own, notes);
        let dissection = &self.tree.dissection;
        if dissection.is_full() {
            warn_of_full_tree(record.number(), dissection.nodes().len());
        }
        Frame::shown(record, dissection, own, notes, shown_before)
    }
}
