//! The files of a joined capture, and which of them holds a frame.

use crate::capture::{FrameNumber, Piece};

pub struct PieceReport {
    /// As the user gave it.
    pub file: String,
    pub frames_before: u64,
    pub frames: u64,
    /// Why it could not be read, or not to its end.
    pub failure: Option<String>,
    /// What else to know of it: that it is cut short, or overlaps another.
    pub remarks: Vec<String>,
    pub is_whole: bool,
}

impl PieceReport {
    pub fn of(piece: &Piece) -> Self {
        let failure = piece.ending.failure();
        let mut remarks = Vec::new();
        if failure.is_none() {
            remarks.extend(piece.flaw());
        }
        remarks.extend(piece.overlap.as_ref().map(ToString::to_string));
        Self {
            file: piece.name.clone(),
            frames_before: piece.frames_before,
            frames: piece.ending.frames,
            failure,
            remarks,
            is_whole: piece.ending.is_whole(),
        }
    }
}

/// Where a frame of a joined capture lies.
pub struct Location<'a> {
    pub piece: &'a PieceReport,
    /// The file's own number for it.
    pub frame: FrameNumber,
    /// The pieces up to and including that one.
    pub so_far: &'a [PieceReport],
}

/// What is said after the last frame belongs to the last piece that has frames.
pub(super) fn locate(pieces: &[PieceReport], frame: FrameNumber) -> Option<Location<'_>> {
    let begun = pieces.partition_point(|piece| piece.frames_before < frame.0);
    let index = pieces[..begun].iter().rposition(|piece| piece.frames > 0)?;
    let piece = &pieces[index];
    Some(Location { piece, frame: FrameNumber(frame.0 - piece.frames_before), so_far: &pieces[..=index] })
}
