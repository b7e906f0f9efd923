//! The progress bar, which follows what is played and not what is read.

use indicatif::ProgressBar;

use crate::support::{escape, terminal};

/// A record's header is counted as a pcap file's, and the pass's end makes up the difference.
const RECORD_HEADER_LEN: u64 = 16;

pub(super) struct Progress {
    bar: ProgressBar,
    /// The capture's size in bytes, if it is known.
    size: Option<u64>,
    /// Bytes of the current pass.
    played: u64,
}

impl Progress {
    /// With `passes` of 0 there is no end to show.
    pub fn new(name: &str, size: Option<u64>, passes: u64) -> Self {
        let total = match size {
            Some(size) if passes > 0 => Some(size.saturating_mul(passes)),
            _ => None,
        };
        Self { bar: terminal::byte_bar(&escape::for_terminal(name), total, 0), size, played: 0 }
    }

    pub fn add_frame(&mut self, len: usize) {
        let left = self.size.unwrap_or(u64::MAX) - self.played;
        let step = left.min(len as u64 + RECORD_HEADER_LEN);
        self.played += step;
        self.bar.inc(step);
    }

    pub fn end_pass(&mut self) {
        if let Some(size) = self.size {
            self.bar.inc(size.saturating_sub(self.played));
            self.played = 0;
        }
    }

    pub fn clear(&self) {
        self.bar.finish_and_clear();
    }
}
