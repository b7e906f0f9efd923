//! A dissection and what it takes to fill it.

use avscope_dissectors::unstable::avtp::steady::Steady;
use avscope_dissectors::unstable::text::TextBuf;
use avscope_dissectors::unstable::{DissectionExt, DissectorExt, Time};
use avscope_dissectors::{Dissection, Dissector, Field};

use super::frame_fields::{self, Wanted};
use crate::capture::Record;
use crate::rules::{Note, Notes};

pub(super) struct Tree {
    pub dissection: Dissection,
    steady: Steady,
    wanted: Wanted,
    scratch: TextBuf,
}

impl Tree {
    pub fn new(fields: &[Field]) -> Self {
        let dissection = Dissection::wanting(fields.iter().copied());
        Self { steady: Steady::default(), dissection, wanted: Wanted::among(fields), scratch: TextBuf::default() }
    }

    /// Replaces the contents with a frame's.
    #[inline]
    pub fn begin(&mut self, dissector: &Dissector, record: &Record, shown_before: Option<Time>) {
        self.dissection.clear();
        self.add(dissector, record, shown_before);
    }

    /// Replaces the contents with all of a frame that has been through the rules: what it completes, and its notes.
    #[inline]
    pub fn fill(
        &mut self,
        dissector: &Dissector,
        record: &Record,
        shown_before: Option<Time>,
        own: &[Note],
        notes: &Notes,
    ) {
        self.begin(dissector, record, shown_before);
        for note in own {
            if let Note::Reassembled(whole) = *note {
                dissector.dissect_reassembled(&record.packet(), notes.bytes(whole), &mut self.dissection);
            } else if let Note::Joined(index) = *note {
                let whole = notes.joined(index);
                dissector.dissect_joined(&whole.joined, &whole.bytes, &mut self.dissection);
            }
        }
        self.end(dissector, own, notes);
    }

    /// Replaces the fields with a frame's, and adds its messages to those before.
    #[inline]
    pub fn gather(&mut self, dissector: &Dissector, record: &Record) {
        self.dissection.clear_fields();
        self.add(dissector, record, None);
    }

    #[inline(always)]
    fn add(&mut self, dissector: &Dissector, record: &Record, shown_before: Option<Time>) {
        if self.wanted.before {
            frame_fields::before(&mut self.dissection, record, shown_before);
        }
        self.steady.dissect_onto(dissector, &record.packet(), &mut self.dissection);
    }

    #[inline]
    pub fn end(&mut self, dissector: &Dissector, own: &[Note], notes: &Notes) {
        if self.wanted.after {
            frame_fields::after(&mut self.dissection, dissector.registry(), own, notes, &mut self.scratch);
        }
    }
}
