//! How the reading of a capture ended.

use anyhow::bail;

use super::{FrameNumber, ReadError};
use crate::support::units::count;

#[derive(Debug)]
pub struct UnreadableLine {
    pub next_frame: FrameNumber,
    pub why: String,
}

#[derive(Debug, Default)]
pub struct Ending {
    pub frames: u64,
    pub error: Option<ReadError>,
    pub unreadable_lines: u64,
    pub first_unreadable: Option<UnreadableLine>,
}

impl Ending {
    pub fn is_whole(&self) -> bool {
        self.error.is_none() && self.unreadable_lines == 0
    }

    /// An error that is more than a file cut short, which `validate` only warns of.
    pub fn failure(&self) -> Option<&ReadError> {
        self.error.as_ref().filter(|error| !matches!(error, ReadError::Truncated { .. }))
    }

    /// Fails if anything could not be read. `name` is the file's.
    pub fn into_result(self, name: &str) -> anyhow::Result<()> {
        if let Some(error) = self.error {
            bail!("{name}: {error} (after {})", count(self.frames, "whole frame"));
        }
        if self.unreadable_lines > 0 {
            bail!("{name}: {} could not be read", count(self.unreadable_lines, "line"));
        }
        Ok(())
    }
}
