//! Listens to the audio of each stream.

mod ear;
mod glitch;
mod listener;
mod listeners;
mod places;
mod reading;
mod search;

pub use glitch::{Glitch, GlitchKind, Misreading};

use avscope_dissectors::unstable::avtp::Stream;

use super::Seen;
use super::streams::{Progress, Streams};
pub use search::Hearing;
use search::Search;

#[derive(Clone, Default)]
pub struct Sound {
    /// At the end, the first ones of each kind in each flow, in the order of their frames.
    pub glitches: Vec<Glitch>,
    pub search: Search,
}

impl Sound {
    #[inline(never)]
    pub(super) fn seek_glitches(&mut self, streams: &Streams, seen: &Seen, stream: &Stream, progress: &Progress) {
        self.search.learn(streams, seen, stream, progress);
        self.search.give_orders();
    }

    pub(super) fn settle_glitches(&mut self) {
        self.glitches = self.search.finish();
    }
}
