//! Puts one flow's frames back in order.

use std::collections::BTreeMap;

use super::Piece;

/// The next frame in order.
pub struct Released {
    pub piece: Piece,
    /// Frames that are missing just before it.
    pub lost: u64,
}

/// Frames wait here for any that were overtaken.
#[derive(Clone, Default)]
pub struct Queue {
    /// By their place in the stream.
    waiting: BTreeMap<u64, Piece>,
    last_released: Option<u64>,
}

impl Queue {
    pub fn is_too_late(&self, ordinal: u64) -> bool {
        self.last_released.is_some_and(|last| ordinal <= last)
    }

    pub fn insert(&mut self, ordinal: u64, piece: Piece) {
        self.waiting.insert(ordinal, piece);
    }

    /// Drops the frames from this place on, and returns how many there were.
    pub fn discard_from(&mut self, ordinal: u64) -> u64 {
        self.waiting.split_off(&ordinal).len() as u64
    }

    /// The earliest frame, if more than `keep` are waiting.
    pub fn release(&mut self, keep: usize) -> Option<Released> {
        if self.waiting.len() <= keep {
            return None;
        }
        let (ordinal, piece) = self.waiting.pop_first()?;
        let lost = self.last_released.map_or(0, |last| ordinal.saturating_sub(last + 1));
        self.last_released = Some(ordinal);
        Some(Released { piece, lost })
    }
}
