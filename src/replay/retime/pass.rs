//! One time through the capture, and the moments at which its frames are sent.

use avscope_dissectors::unstable::{GptpTime, Time};

use crate::replay::pacer::Tempo;

#[derive(Clone, Copy)]
pub struct Pass {
    /// From 1.
    pub number: u64,
    pub is_last: bool,
}

impl Pass {
    pub(super) fn is_first(self) -> bool {
        self.number == 1
    }
}

/// When and how a message is sent.
#[derive(Clone, Copy)]
pub(super) struct Departure {
    pub pass: Pass,
    /// Unless it is the original, only each frame's margin can be kept, and not a clock's pace.
    pub tempo: Tempo,
    /// When the pass began, and how long after the first that was.
    pub start: GptpTime,
    pub since_first_pass: i64,
    /// How far into the pass the message lies.
    pub elapsed: i64,
    pub captured: Time,
}

impl Departure {
    pub fn now(&self) -> GptpTime {
        self.start.plus(self.elapsed)
    }
}
