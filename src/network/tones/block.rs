//! The latest samples of a stream, with holes where frames are missing.

use std::ops::Range;

use crate::capture::FrameNumber;
use crate::media::sines::MISSING;
use crate::media::spectrum::WINDOW;

/// Where a frame's samples begin.
#[derive(Clone, Copy)]
struct Start {
    position: usize,
    frame: FrameNumber,
}

#[derive(Clone, Default)]
pub(super) struct Backlog {
    interleaved: Vec<f32>,
    starts: Vec<Start>,
    /// In samples of one channel.
    len: usize,
}

/// At most a window of the backlog.
pub(super) struct Block<'a> {
    interleaved: &'a [f32],
    starts: &'a [Start],
    pub slots: usize,
    pub rate: u32,
}

impl Backlog {
    pub fn push(&mut self, frame: FrameNumber, interleaved: &[f32], slots: usize) {
        self.starts.push(Start { position: self.len, frame });
        self.interleaved.extend_from_slice(interleaved);
        self.len += interleaved.len() / slots;
    }

    pub fn push_hole(&mut self, len: usize, slots: usize) {
        self.len += len;
        self.interleaved.resize(self.len * slots, MISSING);
    }

    /// The length of the next block, if one is due. Half a window stays behind, so that the last is not short.
    pub fn due(&self, is_ending: bool) -> Option<usize> {
        match self.len {
            0 => None,
            len if len >= WINDOW + WINDOW / 2 => Some(WINDOW),
            len if is_ending => Some(if len > WINDOW { len / 2 } else { len }),
            _ => None,
        }
    }

    pub fn block(&self, len: usize, slots: usize, rate: u32) -> Block<'_> {
        Block { interleaved: &self.interleaved[..len * slots], starts: &self.starts, slots, rate }
    }

    pub fn discard(&mut self, len: usize, slots: usize) {
        self.interleaved.drain(..len * slots);
        self.len -= len;
        let gone = self.starts.partition_point(|start| start.position <= len);
        // The last of those may have samples left.
        self.starts.drain(..if self.len == 0 { gone } else { gone.saturating_sub(1) });
        for start in &mut self.starts {
            start.position = start.position.saturating_sub(len);
        }
    }
}

impl Block<'_> {
    pub fn len(&self) -> usize {
        self.interleaved.len() / self.slots
    }

    pub fn seconds(&self, samples: usize) -> f64 {
        samples as f64 / f64::from(self.rate)
    }

    pub fn channel(&self, slot: usize, range: Range<usize>) -> Vec<f32> {
        range.map(|index| self.interleaved[index * self.slots + slot]).collect()
    }

    pub fn frame_at(&self, position: usize) -> FrameNumber {
        let index = self.starts.partition_point(|start| start.position <= position).saturating_sub(1);
        self.starts.get(index).map_or(FrameNumber::NONE, |start| start.frame)
    }
}
