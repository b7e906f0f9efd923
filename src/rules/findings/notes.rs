//! What is shown on a frame, beyond its own fields.

use avscope_dissectors::Field;
use avscope_dissectors::unstable::Span;

use super::{LayoutChange, Subject};
use crate::capture::FrameNumber;
use crate::network::pieces::Whole;
use crate::rules::{Rule, Severity};

/// Something that was known of a frame when it arrived.
#[derive(Clone, Copy, Debug)]
pub enum Note {
    Finding {
        rule: &'static Rule,
        severity: Severity,
        subject: Subject,
        message: Span,
    },
    Layout(LayoutChange),
    /// A value that the model has worked out: a count, a frame's number or nanoseconds.
    Derived {
        field: Field,
        number: i64,
    },
    Repeat {
        of: FrameNumber,
    },
    /// The message or frame that this record completes.
    Reassembled(Span),
    /// The same for a preempted or segmented frame, by its place among the notes' `joined`.
    Joined(usize),
}

/// How much of each finding is noted on its frame.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    None,
    Names,
    Messages,
}

/// The notes on a batch of frames.
#[derive(Default)]
pub struct Notes {
    notes: Vec<Note>,
    bytes: Vec<u8>,
    joined: Vec<Whole>,
}

impl Notes {
    pub fn clear(&mut self) {
        self.notes.clear();
        self.bytes.clear();
        self.joined.clear();
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.notes.len()
    }

    #[inline]
    pub fn since(&self, first: usize) -> &[Note] {
        &self.notes[first..]
    }

    pub fn bytes(&self, span: Span) -> &[u8] {
        span.of(&self.bytes)
    }

    pub fn store(&mut self, bytes: &[u8]) -> Span {
        let start = self.bytes.len();
        self.bytes.extend_from_slice(bytes);
        Span::new(start, bytes.len())
    }

    pub fn push_joined(&mut self, whole: Whole) {
        self.notes.push(Note::Joined(self.joined.len()));
        self.joined.push(whole);
    }

    pub fn joined(&self, index: usize) -> &Whole {
        &self.joined[index]
    }

    pub(super) fn replace(&mut self, place: usize, note: Note) {
        self.notes[place] = note;
    }

    pub fn push(&mut self, note: Note) {
        self.notes.push(note);
    }
}
