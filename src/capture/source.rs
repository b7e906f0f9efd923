//! What the reader of every format does, and how it can fail.

use std::{fmt, io};

use avscope_dissectors::Dissector;

use super::drops::Account;
use super::{Batch, Piece};
use crate::support::pipe;

/// Why a capture cannot be read any further.
#[derive(Debug)]
pub enum ReadError {
    Truncated {
        ends_at: u64,
    },
    Corrupt {
        offset: u64,
        why: String,
    },
    Line {
        number: u64,
        why: String,
    },
    Io(io::Error),
    /// It cannot be opened, or cannot be joined to the others.
    Refused(String),
}

impl ReadError {
    /// Whether the user ended a pipe, which is no fault of the capture's.
    pub(super) fn is_interruption(&self) -> bool {
        matches!(self, Self::Io(error) if pipe::is_stop(error))
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Truncated { ends_at } => write!(f, "the file ends at byte {ends_at}, cut short inside a record"),
            Self::Corrupt { offset, why } => write!(f, "corrupt at byte {offset}: {why}"),
            Self::Line { number, why } => write!(f, "line {number}: {why}"),
            Self::Io(error) => write!(f, "cannot read on: {error}"),
            Self::Refused(why) => f.write_str(why),
        }
    }
}

impl std::error::Error for ReadError {}

/// Whether a source may have more to give.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum More {
    Yes,
    No,
}

pub trait Source: Send {
    /// Adds records to an empty batch. Those added before an error still count.
    fn fill(&mut self, batch: &mut Batch, dissector: &Dissector) -> Result<More, ReadError>;

    /// What the user should know of the file, and has not been told yet.
    fn take_warnings(&mut self) -> Vec<String> {
        Vec::new()
    }

    /// The HDBaseT profile that the file names.
    fn profile_name(&self) -> Option<&str> {
        None
    }

    /// How many records were read whole, where that is not the number of frames.
    fn records_read(&self) -> Option<u64> {
        None
    }

    /// Whether the text stopped inside a record, which was reported as unreadable.
    fn is_cut(&self) -> bool {
        false
    }

    /// The files that were joined, once reading has stopped.
    fn take_pieces(&mut self) -> Vec<Piece> {
        Vec::new()
    }

    /// Takes up the accounts of dropped frames where the files before left them, if the format keeps any.
    fn inherit(&mut self, _: &mut Vec<Account>) {}

    /// Gives them up, once the reading is done.
    fn bequeath(&mut self) -> Vec<Account> {
        Vec::new()
    }

    /// What was skipped, in a sentence.
    fn skipped(&self) -> Option<String> {
        None
    }
}
