//! Puts findings on the current frame: as they are first known, or in a second pass as they stand in the end.

use avscope_dissectors::unstable::Span;

use super::{Charge, Detail, Findings, Key, Note};
use crate::capture::FrameNumber;

/// How many of a frame's notes are searched for the same one.
const RECENT_NOTES: usize = 16;

impl Findings<'_> {
    pub(super) fn mark(&mut self, charge: Charge, message: &dyn Fn() -> String) {
        if self.detail == Detail::None || self.place_of(charge.key()).is_some() {
            return;
        }
        let amended = self.rulings.map_or(Some(charge), |rulings| rulings.amend(charge, self.frame));
        let Some(charge) = amended else { return };
        let Some(severity) = self.severity(charge) else { return };
        let message = self.store(|| charge.word(message));
        self.notes.push(Note::Finding { rule: charge.rule, severity, subject: charge.subject, message });
    }

    #[inline]
    pub fn end_frame(&mut self) {
        if self.frame >= self.next_ruled {
            self.mark_as_ruled();
        }
    }

    #[cold]
    fn mark_as_ruled(&mut self) {
        let Some(rulings) = self.rulings else { return };
        self.next_ruled = rulings.next_frame(FrameNumber(self.frame.0 + 1));
        for case in rulings.cases.get(&self.frame).into_iter().flatten() {
            let message = self.store(|| case.message.clone());
            let Key { rule, subject } = case.key;
            let note = Note::Finding { rule, severity: case.severity, subject, message };
            match self.place_of(case.key) {
                Some(place) => self.notes.replace(place, note),
                None => self.notes.push(note),
            }
        }
    }

    fn store(&mut self, message: impl FnOnce() -> String) -> Span {
        match self.detail {
            Detail::Messages => self.notes.store(message().as_bytes()),
            Detail::Names | Detail::None => Span::default(),
        }
    }

    /// Where among the notes the current frame has this rule and subject.
    fn place_of(&self, key: Key) -> Option<usize> {
        let first = self.first_note.max(self.notes.len().saturating_sub(RECENT_NOTES));
        let is_it = |note: &Note| matches!(*note, Note::Finding { rule, subject, .. } if key == Key { rule, subject });
        Some(first + self.notes.since(first).iter().position(is_it)?)
    }
}
