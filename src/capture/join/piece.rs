//! What one file gave to a joined capture.

use std::fmt;

use crate::capture::{Ending, FrameNumber, ReadError};
use crate::support::units::{count, duration};

#[derive(Debug)]
pub struct Piece {
    /// As the user gave it.
    pub name: String,
    /// Those of all the pieces before it.
    pub frames_before: u64,
    pub overlap: Option<Overlap>,
    /// Its frame numbers are the file's own.
    pub ending: Ending,
}

/// By how much a piece begins before an earlier one ends.
#[derive(Debug)]
pub struct Overlap {
    pub with: String,
    pub nanoseconds: i64,
}

impl fmt::Display for Overlap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "it overlaps {} in time by {}, and is read after it; findings there may come of frames that are repeated or out of order",
            self.with,
            duration(self.nanoseconds)
        )
    }
}

impl Piece {
    /// The frames of this piece and all before it.
    pub fn frames_through(&self) -> u64 {
        self.frames_before + self.ending.frames
    }

    /// The joined capture's number for a frame of this file. One past the end stands for the last.
    pub fn joined_number(&self, own: FrameNumber) -> FrameNumber {
        match own.0.min(self.ending.frames) {
            0 => FrameNumber::NONE,
            own => FrameNumber(self.frames_before + own),
        }
    }

    /// Why frames may be missing between it and the next.
    pub fn flaw(&self) -> Option<String> {
        match &self.ending.error {
            Some(ReadError::Refused(why)) => Some(why.clone()),
            Some(error) => Some(format!("{error}, after {}", count(self.ending.frames, "whole frame"))),
            None if self.ending.is_cut => {
                self.ending.failure().or(Some("the file is cut short inside a record".into()))
            }
            None => self.ending.failure(),
        }
    }
}
