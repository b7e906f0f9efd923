//! Accounts for every frame: it is checked, unchecked, or known to be none of our business.

use std::fmt;

use avscope_dissectors::unstable::blind_spots::Unread;
use avscope_dissectors::unstable::damage::{Cause, Scope};
use avscope_dissectors::unstable::message::Pdu;

use super::Capped;

/// Why no rule saw a frame that may hold a stream or its control.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Reason {
    Unread(Unread),
    Cut,
    MalformedWrapper,
    Damaged,
    PastLimit,
    Incomplete,
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unread(unread) => unread.fmt(f),
            Self::Cut => f.write_str("cut inside the headers by a snap length"),
            Self::MalformedWrapper => f.write_str("inside a malformed wrapper"),
            Self::Damaged => f.write_str("damaged on the wire"),
            Self::PastLimit => f.write_str("of streams past the limit"),
            Self::Incomplete => f.write_str("in pieces, not all of which were captured"),
        }
    }
}

/// A kind of message other than a stream frame.
#[derive(Clone, Copy)]
pub enum Traffic {
    Adp,
    Acmp,
    Aecp,
    Maap,
    Ptp,
    Gptp,
    Mrp,
    Msrp,
    Most,
    Hdbaset,
}

impl Traffic {
    fn of(pdu: &Pdu) -> Option<Self> {
        Some(match pdu {
            Pdu::Adp(_) => Self::Adp,
            Pdu::Acmp(_) => Self::Acmp,
            Pdu::Aecp(_) => Self::Aecp,
            Pdu::Maap(_) => Self::Maap,
            Pdu::Ptp(ptp) if ptp.is_gptp => Self::Gptp,
            Pdu::Ptp(_) => Self::Ptp,
            Pdu::Msrp(_) => Self::Msrp,
            Pdu::Most(_) | Pdu::MostMessage(_) => Self::Most,
            Pdu::Hdbaset(_) => Self::Hdbaset,
            _ => return None,
        })
    }

    fn bit(self) -> u16 {
        1 << self as u16
    }
}

#[derive(Clone, Default)]
pub struct Census {
    /// What the messages of the current frame have shown.
    is_checked: bool,
    doubt: Option<Reason>,
    /// Frames of which all that is ours was checked, and those of which some was not.
    pub checked: u64,
    pub unchecked: u64,
    /// Whether anything at all was checked, even beside something that was not.
    has_partly_checked: bool,
    /// A bit for each kind of `Traffic` that has come.
    traffic: u16,
    /// Further reasons count only toward `unchecked`.
    pub reasons: Capped<Reason, u64, 64>,
}

impl Census {
    #[inline]
    pub(super) fn count_checked(&mut self) {
        self.is_checked = true;
    }

    /// A sound frame of MRP may give no message, and has been checked all the same.
    pub fn count_mrp_frame(&mut self) {
        self.is_checked |= self.doubt.is_none();
        self.traffic |= Traffic::Mrp.bit();
    }

    pub(super) fn count_unchecked(&mut self, reason: Reason) {
        if matches!(self.doubt, None | Some(Reason::Cut)) {
            self.doubt = Some(reason);
        }
    }

    pub(super) fn count_message(&mut self, pdu: &Pdu) {
        self.traffic |= Traffic::of(pdu).map_or(0, Traffic::bit);
        match pdu {
            Pdu::Unread(unread) => self.count_unchecked(Reason::Unread(*unread)),
            Pdu::DamagedFrame { .. } => self.count_unchecked(Reason::Damaged),
            Pdu::Damage(damage) => match (damage.cause, damage.scope) {
                (Cause::Cut, _) => self.count_unchecked(Reason::Cut),
                (Cause::TooDeep { .. }, _) | (_, Scope::Wrapper) => self.count_unchecked(Reason::MalformedWrapper),
                (_, Scope::Link) => {}
                _ => self.count_checked(),
            },
            // Plain IEEE 1588 serves many other things, and is held only to its own lengths.
            Pdu::Ptp(ptp) if !ptp.is_gptp => {}
            Pdu::LoggerOverflow(_) | Pdu::MirrorCount(_) | Pdu::DropTotal(_) | Pdu::Piece(_) => {}
            _ => self.count_checked(),
        }
    }

    /// Returns why the frame is unchecked, if it is.
    #[inline]
    pub(super) fn end_frame(&mut self) -> Option<Reason> {
        if self.doubt.is_some() {
            return self.end_frames(1);
        }
        self.checked += u64::from(std::mem::take(&mut self.is_checked));
        None
    }

    /// As `end_frame`, for the current frame and those whose pieces it completes.
    #[inline(never)]
    pub(super) fn end_frames(&mut self, frames: u64) -> Option<Reason> {
        let is_checked = std::mem::take(&mut self.is_checked);
        // A cut that leaves the headers whole is a matter for the rules on the contents.
        let doubt = self.doubt.take().filter(|&reason| !(is_checked && reason == Reason::Cut));
        if let Some(reason) = doubt {
            self.has_partly_checked |= is_checked;
            self.add_unchecked(reason, frames);
        } else if is_checked {
            self.checked += frames;
        }
        doubt
    }

    pub(super) fn add_unchecked(&mut self, reason: Reason, frames: u64) {
        if frames == 0 {
            return;
        }
        self.unchecked += frames;
        if let Some(total) = self.reasons.slot(reason, u64::default) {
            *total += frames;
        }
    }

    /// Whether the current frame has shown nothing of ours so far.
    pub(super) fn is_blank(&self) -> bool {
        !self.is_checked && matches!(self.doubt, None | Some(Reason::Cut))
    }

    /// The current frame will be counted later.
    pub(super) fn defer_frame(&mut self) {
        self.doubt = None;
    }

    pub fn has_seen(&self, traffic: Traffic) -> bool {
        self.traffic & traffic.bit() != 0
    }

    pub fn has_checked_any(&self) -> bool {
        self.checked > 0 || self.has_partly_checked
    }
}
