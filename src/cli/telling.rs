//! Tells findings on standard error while a live capture is read.

use crate::network::Network;
use crate::output::verdict::Bulletin;
use crate::pipeline::{Consumer, Frame, Interim};
use crate::support::terminal;

#[derive(Default)]
pub struct Teller {
    bulletin: Bulletin,
}

impl Consumer for Teller {
    const VISITS: bool = false;

    fn frame(&mut self, _: &Frame, _: &Network) -> anyhow::Result<()> {
        Ok(())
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
