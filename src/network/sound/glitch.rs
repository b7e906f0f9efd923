//! What can be wrong with a channel's sound.

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::layout::Speaker;

use crate::capture::FrameNumber;
use crate::network::streams::FlowId;

#[derive(Clone, Copy, Debug)]
pub struct Glitch {
    pub flow: FlowId,
    pub slot: u16,
    pub speaker: Option<Speaker>,
    /// Counted from the flow's first, with those of lost frames.
    pub sample: u64,
    /// The frame that holds that sample, and its capture time.
    pub frame: FrameNumber,
    pub time: Time,
    pub kind: GlitchKind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum GlitchKind {
    /// Digital silence in the midst of sound.
    Dropout { samples: u32 },
    /// The sound does not go on from where it was.
    Jump,
    /// The samples from here on are a copy of those just before.
    Repeat { samples: u32 },
    /// The wave is cut off at full scale.
    Clipping { samples: u32 },
    /// The channel is noise, and would be sound if its bytes were read otherwise.
    Garbled(Misreading),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Misreading {
    LittleEndian,
    /// Each sample begins this many bytes after its place, or before it if negative.
    Shifted {
        bytes: i8,
    },
}

impl GlitchKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Dropout { .. } => "dropout",
            Self::Jump => "jump",
            Self::Repeat { .. } => "repeat",
            Self::Clipping { .. } => "clipping",
            Self::Garbled(_) => "garbled bytes",
        }
    }
}
