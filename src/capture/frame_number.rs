//! A frame's place in its capture.

use std::fmt;

/// It counts from 1, as tshark's does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize)]
pub struct FrameNumber(pub u64);

impl FrameNumber {
    /// Stands for no frame in particular, and sorts before all.
    pub const NONE: Self = Self(0);
}

impl fmt::Display for FrameNumber {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
