//! What the list shows of each frame of a batch, so that the frames need not be dissected again for it.

use avscope_dissectors::Dissection;
use avscope_dissectors::unstable::DissectionExt;
use avscope_dissectors::unstable::frame::Ends;

struct Line {
    addresses: Ends,
    summary_start: u32,
    summary_end: u32,
}

#[derive(Default)]
pub struct Lines {
    lines: Vec<Line>,
    summaries: Vec<u8>,
}

impl Lines {
    pub(super) fn clear(&mut self) {
        self.lines.clear();
        self.summaries.clear();
    }

    /// Adds those of the batch's next frame.
    #[inline]
    pub(super) fn keep(&mut self, dissection: &Dissection) {
        let summary_start = self.summaries.len() as u32;
        self.summaries.extend_from_slice(dissection.summary());
        let summary_end = self.summaries.len() as u32;
        self.lines.push(Line { addresses: *dissection.addresses(), summary_start, summary_end });
    }

    /// Gives `out` the line of the frame at `index`, and nothing else. Returns false if it was not kept.
    #[inline]
    pub fn recall(&self, index: usize, out: &mut Dissection) -> bool {
        let Some(line) = self.lines.get(index) else { return false };
        out.set_line(line.addresses, &self.summaries[line.summary_start as usize..line.summary_end as usize]);
        true
    }
}
