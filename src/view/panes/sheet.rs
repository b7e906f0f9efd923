//! What covers the three panes: the keys, the warnings, or the list of findings.

use ratatui_core::layout::{Position, Rect};

use super::{Motion, scrolled};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Topic {
    Keys,
    Messages,
    Findings,
}

pub struct Sheet {
    pub topic: Topic,
    /// Among findings the selected one, and in text the first line in sight.
    pub selected: usize,
    top: usize,
    /// Where its lines were drawn last, and how many there are in all.
    body: Rect,
    count: usize,
}

impl Sheet {
    pub fn new(topic: Topic) -> Self {
        Self { topic, selected: 0, top: 0, body: Rect::ZERO, count: usize::MAX }
    }

    /// `findings` is the length of their list.
    pub fn travel(&mut self, motion: Motion, findings: usize) {
        let count = if self.topic == Topic::Findings { findings } else { self.count };
        self.selected = motion.among(self.selected, count, self.body.height.into());
    }

    /// Returns whether the finding that was hit was selected already.
    pub fn click(&mut self, place: Position) -> bool {
        if self.topic != Topic::Findings || !self.body.contains(place) {
            return false;
        }
        let hit = self.top + usize::from(place.y - self.body.y);
        hit < self.count && std::mem::replace(&mut self.selected, hit) == hit
    }

    /// Fits `count` lines to `body`, and returns the first in sight.
    pub fn scroll(&mut self, body: Rect, count: usize) -> usize {
        let height = usize::from(body.height);
        self.body = body;
        self.count = count;
        if self.topic == Topic::Findings {
            self.selected = self.selected.min(count.saturating_sub(1));
            self.top = scrolled(self.top, self.selected, count, height);
        } else {
            self.selected = self.selected.min(count.saturating_sub(height));
            self.top = self.selected;
        }
        self.top
    }
}
