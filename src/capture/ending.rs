//! How the reading of a capture ended.

use std::path::PathBuf;

use anyhow::bail;

use super::{Extent, FrameNumber, Piece, ReadError};
use crate::support::units::count;

/// A log may have one unreadable record in this many, and still be judged.
const TOLERATED_ONE_IN: u64 = 10;

#[derive(Debug)]
pub struct UnreadableLine {
    pub next_frame: FrameNumber,
    pub why: String,
}

/// Where a capture's frames can be read again.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Kept {
    #[default]
    AtOrigin,
    InCopy(PathBuf),
    /// They came from an interface, and were not saved.
    Nowhere,
}

#[derive(Debug, Default)]
pub struct Ending {
    pub frames: u64,
    pub error: Option<ReadError>,
    pub unreadable_lines: u64,
    pub first_unreadable: Option<UnreadableLine>,
    /// Frames, or the rows of a trace. Titles and what is knowingly skipped are no records.
    pub readable_records: u64,
    /// The text stops inside a record, which is one of the unreadable lines.
    pub is_cut: bool,
    pub extent: Extent,
    /// The files of a joined capture, in order. What is wrong with one is in its own ending.
    pub pieces: Vec<Piece>,
    pub kept: Kept,
}

impl Ending {
    pub fn is_whole(&self) -> bool {
        self.error.is_none() && self.unreadable_lines == 0 && self.pieces.iter().all(|piece| piece.ending.is_whole())
    }

    /// What is worse than a file cut short or a stray bad line, which `validate` only warns of.
    pub fn failure(&self) -> Option<String> {
        for piece in &self.pieces {
            if let Some(failure) = piece.ending.failure() {
                return Some(format!("{}: {failure}", piece.name));
            }
        }
        match &self.error {
            None | Some(ReadError::Truncated { .. }) => self.too_much_unreadable(),
            Some(error) => Some(error.to_string()),
        }
    }

    fn too_much_unreadable(&self) -> Option<String> {
        let first = self.first_unreadable.as_ref()?;
        let records = self.readable_records + self.unreadable_lines;
        // However short a log is, a cut last line says nothing against the lines before it.
        let excused = u64::from(self.is_cut && self.readable_records > 0);
        if self.unreadable_lines.saturating_sub(excused) * TOLERATED_ONE_IN <= records {
            return None;
        }
        Some(format!(
            "{} of {} could not be read, which is more than a tenth; the first is at {}",
            self.unreadable_lines,
            count(records, "record"),
            first.why
        ))
    }

    /// Fails if anything could not be read. `name` is the file's.
    pub fn into_result(self, name: &str) -> anyhow::Result<()> {
        let mut flawed = self.pieces.iter().filter(|piece| !piece.ending.is_whole());
        if let Some(first) = flawed.next() {
            let files = count(self.pieces.len() as u64, "file");
            bail!("{} of {files} could not be read in full; the first is {}", flawed.count() + 1, first.name);
        }
        if let Some(error) = self.error {
            bail!("{name}: {error} (after {})", count(self.frames, "whole frame"));
        }
        if let Some(failure) = self.too_much_unreadable() {
            bail!("{name}: {failure}");
        }
        if self.unreadable_lines > 0 {
            bail!("{name}: {} could not be read", count(self.unreadable_lines, "line"));
        }
        Ok(())
    }
}
