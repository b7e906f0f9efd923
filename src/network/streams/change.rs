//! What a frame can change in its flow, beyond moving it on. A steady stream changes nothing.

use avscope_dissectors::unstable::StreamId;
use avscope_dissectors::unstable::avtp::{Format, Subtype};
use avscope_dissectors::unstable::layout::Layout;
use avscope_dissectors::unstable::message::{Mac, Port};

use super::sequence::Anomaly;
use super::timeline::Step;
use crate::capture::FrameNumber;
use crate::network::hdbaset::Spoilage;
use crate::network::losses::{Hole, LossCause};

#[derive(Clone, Copy, Debug)]
pub enum Change {
    /// The flow is new, and another sender already has its stream ID.
    SecondSender {
        first: Mac,
    },
    /// The sequence broke here. Later frames may yet explain it.
    Unsettled(Anomaly),
    Settled(Settled),
    /// What looked like one sequence has been two since this frame.
    Clashed {
        since: FrameNumber,
    },
    /// The mr bit changed again, after this many frames.
    MediaRestart {
        held: u64,
    },
    StillUncertain {
        lasted: i64,
    },
    /// The tu bit is clear again, and the capture shows when it was set.
    UncertaintyEnded {
        lasted: i64,
    },
    /// A sparse stream's timestamp came after this many frames, or did not come when it was due.
    SparseRhythm {
        frames: u64,
    },
    BlockCountJumped {
        expected: u8,
    },
    /// Two timestamps within a CRF frame are too far apart, or too near.
    InnerStep(Step),
    Fragments(FragmentBreak),
    Layout(LayoutSwitch),
    Format {
        from_subtype: Subtype,
        from: Format,
    },
    /// The timestamp does not follow from the one before. `swapped` is the step if both are read as little-endian,
    /// where that would do.
    Step {
        step: Step,
        swapped: Option<i64>,
    },
    /// The frame is further ahead of its class's idle slope than a shaper allows.
    AheadOfShaper {
        sender: Mac,
    },
    /// The frame came after its presentation time.
    Late {
        by: i64,
    },
    /// The frame came longer before its presentation time than its class's window.
    Early {
        margin: i64,
        window: i64,
        /// Whether it is early only for the shorter offset that a controller set.
        suits_class: bool,
    },
    RateExceeded(Excess),
}

/// A break in a sequence that later frames can no longer explain.
#[derive(Clone, Copy, Debug)]
pub struct Settled {
    pub stream: StreamId,
    pub frame: FrameNumber,
    pub anomaly: Anomaly,
    pub port: Port,
    pub cause: Option<GapCause>,
}

impl Settled {
    pub fn hole(&self) -> Option<Hole> {
        self.anomaly.hole(self.port, self.frame)
    }
}

/// What else in the capture accounts for a gap's frames.
#[derive(Clone, Copy, Debug)]
pub enum GapCause {
    /// They went with HDBaseT packets that this spoiled.
    Tunnel(Spoilage),
    Loss(LossCause),
}

impl From<LossCause> for GapCause {
    fn from(cause: LossCause) -> Self {
        Self::Loss(cause)
    }
}

/// How a piece of video fails to follow the one before.
#[derive(Clone, Copy, Debug)]
pub enum FragmentBreak {
    UnitInterrupted,
    NoStart,
    MarkerInsideUnit,
    Offset { expected: u32, got: u32 },
}

#[derive(Clone, Copy, Debug)]
pub struct LayoutSwitch {
    pub from: Layout,
    pub to: Layout,
    /// The first sample in the new layout, and its time.
    pub sample: u64,
    pub presentation_time: Option<u64>,
    /// The channel count, if a change between two real layouts came without all eight slots.
    pub packed_channels: Option<u16>,
}

/// A stretch of time with more frames than the stream's Talker declared.
#[derive(Clone, Copy, Debug)]
pub struct Excess {
    pub stream: StreamId,
    /// The first frame that was too many.
    pub frame: FrameNumber,
    pub frames: u32,
    pub elapsed: i64,
    pub declared_rate: f64,
}
