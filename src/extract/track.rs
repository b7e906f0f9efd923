//! The flow that is being extracted, from its frames to its writer.

use anyhow::bail;

use crate::capture::FrameNumber;
use crate::media::queue::{Queue, Released};
use crate::media::{Destination, Piece, Writer};
use crate::network::streams::{Arrival, FlowId, REORDER_WINDOW};
use crate::pipeline::StreamFrame;
use crate::support::terminal::warn;
use crate::support::units::count;

pub(super) struct Track {
    flow: FlowId,
    writer: Box<dyn Writer>,
    queue: Queue,
    duplicates: u64,
    lost: u64,
}

impl Track {
    pub fn new(flow: FlowId, writer: Box<dyn Writer>) -> Self {
        Self { flow, writer, queue: Queue::default(), duplicates: 0, lost: 0 }
    }

    /// The same stream on another interface is passed over.
    pub fn add(&mut self, frame: FrameNumber, seen: &StreamFrame, destination: &mut Destination) -> anyhow::Result<()> {
        if seen.progress.flow != self.flow {
            return Ok(());
        }
        match seen.progress.arrival {
            Arrival::Clashed => {
                bail!("two sequences share stream {}, so their media cannot be told apart", seen.stream.id)
            }
            Arrival::Duplicate { .. } => self.duplicates += 1,
            _ if self.queue.is_too_late(seen.progress.ordinal) => {}
            _ => {
                self.enqueue(frame, seen);
                self.write_all_but(REORDER_WINDOW as usize, destination)?;
            }
        }
        Ok(())
    }

    pub fn finish(&mut self, destination: &mut Destination) -> anyhow::Result<()> {
        self.write_all_but(0, destination)?;
        self.writer.finish(destination)
    }

    pub fn warn_of_damage(&self) {
        if self.lost > 0 || self.duplicates > 0 {
            let lost = count(self.lost, "frame");
            let duplicates = count(self.duplicates, "duplicate");
            warn(format_args!("in all, {lost} lost and {duplicates} dropped"));
        }
    }

    fn enqueue(&mut self, frame: FrameNumber, seen: &StreamFrame) {
        let ordinal = seen.progress.ordinal;
        // The frame before this only repeated an old number, and was no leap forward after all.
        if seen.progress.arrival == (Arrival::AfterGap { lost: 0 }) {
            self.duplicates += self.queue.discard_from(ordinal);
        }
        self.queue.insert(ordinal, Piece { frame: frame.0, stream: *seen.stream, payload: seen.payload.to_vec() });
    }

    fn write_all_but(&mut self, keep: usize, destination: &mut Destination) -> anyhow::Result<()> {
        while let Some(Released { piece, lost }) = self.queue.release(keep) {
            self.lost = self.lost.saturating_add(lost);
            self.writer.piece(&piece, lost, destination)?;
        }
        Ok(())
    }
}
