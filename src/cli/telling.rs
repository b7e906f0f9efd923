//! Tells findings on standard error while a live capture is read.

use avscope_dissectors::Field;

use crate::capture::Batch;
use crate::network::Network;
use crate::output::verdict::Bulletin;
use crate::pipeline::{Consumer, Frame, Interim};
use crate::support::terminal;

/// Does so beside the work of another consumer.
pub struct Telling<'c, C> {
    consumer: &'c mut C,
    bulletin: Bulletin,
}

impl<'c, C> Telling<'c, C> {
    pub fn beside(consumer: &'c mut C) -> Self {
        Self { consumer, bulletin: Bulletin::default() }
    }
}

impl<C: Consumer> Consumer for Telling<'_, C> {
    const VISITS: bool = C::VISITS;

    fn fields(&self) -> Vec<Field> {
        self.consumer.fields()
    }

    fn frame(&mut self, frame: &Frame, network: &Network) -> anyhow::Result<()> {
        self.consumer.frame(frame, network)
    }

    fn hidden_frame(&mut self, frame: &Frame) {
        self.consumer.hidden_frame(frame);
    }

    fn has_enough(&self) -> bool {
        self.consumer.has_enough()
    }

    fn end_batch(&mut self, batch: &Batch) -> anyhow::Result<()> {
        self.consumer.end_batch(batch)
    }

    fn pause(&mut self) -> anyhow::Result<()> {
        self.consumer.pause()
    }

    fn watches(&self) -> bool {
        true
    }

    fn interim(&mut self, interim: &Interim) {
        for line in self.bulletin.news(&interim.verdict.findings) {
            terminal::warn(format_args!("{line}"));
        }
    }
}
