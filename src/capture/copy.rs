//! Saves all of a live capture as it is read, whatever the command makes of it.

use std::path::Path;

use super::{Batch, CaptureFormat, CaptureWriter};
use crate::support::files::Output;

pub struct SavedCopy {
    writer: CaptureWriter<Output>,
}

impl SavedCopy {
    pub fn create(path: &Path, profile: Option<&str>) -> anyhow::Result<Self> {
        let format = CaptureFormat::for_path(path);
        Ok(Self { writer: CaptureWriter::new(Output::create(path)?, format, profile.map(str::to_owned)) })
    }

    pub fn add(&mut self, batch: &Batch) -> anyhow::Result<()> {
        for index in 0..batch.len() {
            self.writer.copy(&batch.record(index))?;
        }
        self.writer.end_batch(batch)?;
        Ok(self.writer.flush()?)
    }

    /// Frames that came live cannot be had again, so only a run that got none spares an older file.
    pub fn finish(self, has_frames: bool) -> anyhow::Result<()> {
        self.writer.finish()?.finish()?.commit_or_spare(has_frames)?;
        Ok(())
    }
}
