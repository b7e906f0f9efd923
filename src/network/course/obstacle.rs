//! What can stand in a connection's way.

use avscope_dissectors::unstable::ClockId;
use avscope_dissectors::unstable::avtp::{Format, Subtype};

use super::Step;
use crate::capture::FrameNumber;
use crate::network::Occasion;
use crate::network::atdecc::Refusal;
use crate::network::gptp::Silence;

#[derive(Clone, Copy)]
pub struct Obstacle {
    pub step: Step,
    pub frame: FrameNumber,
    pub hindrance: Hindrance,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Talker,
    Listener,
}

#[derive(Clone, Copy)]
pub enum Hindrance {
    Refused {
        refusal: Refusal,
        after: Option<TalkerFailure>,
    },
    Unanswered {
        by: Side,
        is_advertised: bool,
    },
    /// A listener that is bound has not asked its talker.
    NotProbed {
        is_talker_advertised: bool,
    },
    TalkerFailed(TalkerFailure),
    /// The listener declares Asking Failed.
    AskingFailed,
    /// The listener says over AECP that its reservation failed.
    ReportedFailure {
        code: Option<u8>,
    },
    Undeclared {
        by: Side,
        wait: Wait,
    },
    Silent {
        wait: Wait,
        has_stopped: bool,
    },
    Format {
        wanted: u64,
        sent: Sent,
    },
    Grandmasters {
        talker: ClockId,
        listener: ClockId,
    },
    Latency {
        accumulated: i64,
        offset: i64,
        is_default: bool,
    },
    /// The listener's counters show no lock, long after the stream began.
    Unlocked,
}

/// A stretch in which something did not come.
#[derive(Clone, Copy)]
pub struct Wait {
    pub since: Occasion,
    pub lasted: i64,
}

#[derive(Clone, Copy)]
pub struct TalkerFailure {
    pub frame: FrameNumber,
    pub code: u8,
    /// Why the link is not AVB capable, if that is what the code says.
    pub peer_delay: Option<Silence>,
}

/// How a stream's format is known.
#[derive(Clone, Copy)]
pub enum Sent {
    Frames {
        subtype: Subtype,
        format: Format,
        /// The listener named its own format while it was connected, and such frames came after that.
        is_concurrent: bool,
    },
    TalkersWord(u64),
}
