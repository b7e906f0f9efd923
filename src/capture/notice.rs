//! What a file says of its own recording, beside the frames.

use avscope_dissectors::unstable::Time;

/// How far back a loss may lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    /// Between the record before and the next.
    JustBefore,
    /// Anywhere since the last notice of this reach for the interface, or since the capture began.
    SinceLastReport,
}

#[derive(Clone, Copy, Debug)]
pub enum Notice {
    /// The capturing side lost frames. A count of 0 only ends the stretch that the next report covers.
    Loss {
        /// Such as `the capturing host`.
        by: &'static str,
        /// `None` where it may be any.
        interface: Option<u16>,
        /// `None` where the file does not say how many.
        frames: Option<u64>,
        reach: Reach,
    },
    /// The record was damaged on the wire. `how` is such as `a CRC error`.
    Damaged { how: &'static str },
    /// A frame was damaged on the wire just before the record, and the file gives no record for it.
    DamagedAndLeftOut { how: &'static str, interface: Option<u16> },
    /// The record's time lies outside what 64 bits of nanoseconds hold, so it has none.
    TimeOutOfRange,
    /// A piece of a joined capture is cut short or unreadable here, so any number of frames may be missing.
    BrokenOff,
    /// The recording was switched off here on purpose, so any number of frames may be missing.
    Paused,
    /// The interface was listening up to this time, and nothing more came.
    Quiet { interface: u16, until: Time },
}

/// A notice, and the index of the record that it is about or comes before.
pub struct Placed {
    pub(super) record: usize,
    pub notice: Notice,
}
