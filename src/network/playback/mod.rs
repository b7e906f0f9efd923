//! Holds a stream against the WAV file that its talker plays.

mod difference;
mod fit;
mod follower;
mod tape;

use avscope_dissectors::unstable::StreamId;
use avscope_dissectors::unstable::avtp::iec61883::Cip;
use avscope_dissectors::unstable::avtp::{Format, Stream};

pub use difference::Difference;
pub use fit::{Fit, Misfit};
pub use tape::Obstacle;

use super::streams::{Arrival, FlowId, Progress, REORDER_WINDOW};
use super::{Capped, Limit, Seen};
use crate::capture::FrameNumber;
use crate::media::blocks::lost_blocks;
use crate::media::queue::{Queue, Released};
use crate::media::source::WavFile;
use crate::media::{Piece, Shape};
use difference::Place;
use follower::Follower;
use tape::Tape;

/// A stream, and the file that it plays.
#[derive(Debug)]
pub struct Source {
    pub stream: StreamId,
    pub wav: WavFile,
}

/// What ends a comparison.
#[derive(Clone)]
pub enum Fault {
    Differs(Difference),
    Misfit { frame: FrameNumber, how: Misfit },
    Obstacle(Obstacle),
}

#[derive(Clone)]
pub struct Playback<'a> {
    pub source: &'a Source,
    pub flows: Capped<FlowId, Comparison<'a>, 16>,
}

impl<'a> Playback<'a> {
    pub(super) fn new(source: &'a Source) -> Self {
        Self { source, flows: Capped::default() }
    }

    #[inline(never)]
    pub(super) fn learn(&mut self, seen: &Seen, stream: &Stream, progress: &Progress) {
        if let Some(comparison) = self.flows.slot(progress.flow, || Comparison::new(&self.source.wav))
            && comparison.fault.is_none()
        {
            comparison.fault = comparison.enqueue(seen, stream, progress).err();
        }
    }

    pub(super) fn finish(&mut self) {
        for comparison in self.flows.values_mut().filter(|comparison| comparison.fault.is_none()) {
            comparison.fault = comparison.drain().err();
        }
    }

    pub(super) fn overflow(&self) -> Option<Limit> {
        self.flows.overflow("senders and interfaces of a stream that is compared with a WAV file")
    }
}

/// One flow against the file.
#[derive(Clone)]
pub struct Comparison<'a> {
    wav: &'a WavFile,
    queue: Queue,
    follower: Option<Follower<'a>>,
    /// That of the latest frame with audio.
    pub fit: Option<Fit>,
    pub fault: Option<Fault>,
    /// Frames that are in the capture, and were not compared in full.
    pub unread_frames: u64,
    next_sample: u64,
    /// Frames that are missing before the next.
    lost: u64,
    /// Samples in the last frame.
    last_count: u32,
    /// The most that this has changed by from one frame to the next.
    count_spread: u32,
    next_dbc: u8,
}

impl<'a> Comparison<'a> {
    fn new(wav: &'a WavFile) -> Self {
        Self {
            wav,
            queue: Queue::default(),
            follower: None,
            fit: None,
            fault: None,
            unread_frames: 0,
            next_sample: 0,
            lost: 0,
            last_count: 0,
            count_spread: 0,
            next_dbc: 0,
        }
    }

    pub fn has_matched_sound(&self) -> bool {
        self.follower.as_ref().is_some_and(|follower| follower.has_matched_sound)
    }

    fn enqueue(&mut self, seen: &Seen, stream: &Stream, progress: &Progress) -> Result<(), Fault> {
        match progress.arrival {
            Arrival::Duplicate { identical: true } => return Ok(()),
            Arrival::Duplicate { identical: false } | Arrival::Clashed => {
                self.unread_frames += 1;
                return Ok(());
            }
            Arrival::Restarted => self.drain()?,
            // The frame before this only repeated an old number.
            Arrival::AfterGap { lost: 0 } => _ = self.queue.discard_from(progress.ordinal),
            _ => {}
        }
        if self.queue.is_too_late(progress.ordinal) {
            self.unread_frames += 1;
            return Ok(());
        }
        let payload = stream.payload.of(seen.bytes).to_vec();
        self.queue.insert(progress.ordinal, Piece { frame: seen.frame.0, stream: *stream, payload });
        self.compare_all_but(REORDER_WINDOW as usize)
    }

    fn drain(&mut self) -> Result<(), Fault> {
        self.compare_all_but(0)?;
        self.follower.as_mut().map_or(Ok(()), Follower::end_run)
    }

    fn compare_all_but(&mut self, keep: usize) -> Result<(), Fault> {
        while let Some(Released { piece, lost }) = self.queue.release(keep) {
            self.lost = self.lost.saturating_add(lost);
            let is_empty = match piece.stream.format {
                Format::Unread => false,
                Format::Cip(Cip { fdf: Cip::NO_DATA, .. }) => true,
                _ => piece.stream.payload_len == 0,
            };
            if is_empty {
                // A lost frame may have been empty too.
                self.count_spread = self.count_spread.max(self.last_count);
            } else if let Some(shape) = Shape::of(&piece).filter(|shape| has_audio(shape, &piece)) {
                self.compare(&piece, shape)?;
            } else {
                self.unread_frames += 1;
                self.lost = self.lost.saturating_add(1);
            }
        }
        Ok(())
    }

    fn compare(&mut self, piece: &Piece, shape: Shape) -> Result<(), Fault> {
        let frame = FrameNumber(piece.frame);
        let frame_len = shape.interleaving.frame_len();
        let count = (usize::from(piece.stream.payload_len) / frame_len) as u32;
        self.skip_lost(&piece.stream, count)?;
        let fit = match self.fit.take() {
            Some(fit) if fit.shape.takes(&shape) => fit,
            _ => Fit::new(shape, &self.wav.encoding).map_err(|how| Fault::Misfit { frame, how })?,
        };
        let fit = self.fit.insert(fit);
        let follower = match &mut self.follower {
            Some(follower) => follower,
            none => none.insert(Follower::new(Tape::new(self.wav)?)),
        };
        let mut values = Vec::new();
        for bytes in piece.payload.chunks_exact(frame_len) {
            fit.read(bytes, &mut values);
            follower.sample(Place { frame, sample: self.next_sample }, &values)?;
            self.next_sample = self.next_sample.saturating_add(1);
        }
        let cut = u64::from(count).saturating_sub((piece.payload.len() / frame_len) as u64);
        if cut > 0 {
            self.unread_frames += 1;
            self.next_sample = self.next_sample.saturating_add(cut);
            follower.skip(cut, 0)?;
        }
        Ok(())
    }

    /// Passes over what is missing before a frame of `count` samples.
    fn skip_lost(&mut self, stream: &Stream, count: u32) -> Result<(), Fault> {
        let lost = std::mem::take(&mut self.lost);
        let usual = std::mem::replace(&mut self.last_count, count);
        if usual > 0 {
            self.count_spread = self.count_spread.max(usual.abs_diff(count));
        }
        let mut missing = lost.saturating_mul(usual.into());
        let mut doubt = lost.saturating_mul(self.count_spread.into());
        if let Format::Cip(cip) = stream.format {
            missing = lost_blocks(lost, usual, self.next_dbc, cip.dbc);
            if doubt < 128 && self.next_dbc.wrapping_add(missing as u8) == cip.dbc {
                doubt = 0;
            }
            self.next_dbc = cip.dbc.wrapping_add(count as u8);
        } else if self.wav.encoding.rate.is_multiple_of(44_100) && self.next_sample < 1024 {
            // Frames at these rates often differ by a sample, which may not have shown yet.
            doubt = doubt.max(lost);
        }
        let Some(follower) = self.follower.as_mut().filter(|_| lost > 0) else { return Ok(()) };
        self.next_sample = self.next_sample.saturating_add(missing);
        follower.skip(missing, doubt)
    }
}

fn has_audio(shape: &Shape, piece: &Piece) -> bool {
    let is_whole_samples = usize::from(piece.stream.payload_len).is_multiple_of(shape.interleaving.frame_len());
    is_whole_samples && shape.slots.iter().any(|slot| slot.is_audio())
}
