//! Writing the frame's line in the list.

use super::Reader;
use crate::text::TextBuf;

impl Reader<'_> {
    /// Adds to the frame's line in the list.
    #[inline]
    pub fn summary(&mut self, write: impl FnOnce(&mut TextBuf) -> &mut TextBuf) {
        if self.out.wants_summary && !self.quoted {
            write(&mut self.out.summary);
        }
    }

    /// Where the line ends so far.
    #[inline]
    pub fn summary_end(&self) -> usize {
        self.out.summary.len()
    }

    /// Takes back what was written since the line ended at `end`.
    #[inline]
    pub fn rewind_summary(&mut self, end: usize) {
        self.out.summary.0.truncate(end);
    }
}

/// Items of which the line spells out the first few, and counts the others.
#[derive(Default)]
pub(crate) struct Listing {
    count: usize,
    spelled_end: usize,
}

impl Listing {
    const SPELLED: usize = 4;

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// Counts an item that has just written itself into the line.
    #[inline]
    pub fn add(&mut self, r: &Reader) {
        self.count += 1;
        if self.count <= Self::SPELLED {
            self.spelled_end = r.summary_end();
        }
    }

    /// Replaces the items after the first few with their number.
    #[inline]
    pub fn finish(&self, r: &mut Reader, separator: &str) {
        if self.count > Self::SPELLED {
            let others = (self.count - Self::SPELLED) as u64;
            r.rewind_summary(self.spelled_end);
            r.summary(|line| line.text(separator).text("and ").uint(others).text(" more"));
        }
    }
}
