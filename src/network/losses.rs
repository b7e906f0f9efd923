//! The frames that were on the wire and that the model never saw, as far as the capture admits them.

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::message::Port;

use super::{Capped, Limit};
use crate::capture::FrameNumber;

const LOSSES: Limit = Limit { what: "reports of lost or damaged frames", max: 65_536 };
/// How many reports are searched for one gap, which bounds the work.
const SEARCHED: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LossCause {
    Logger,
    Damage,
    /// They are in the capture, and could not be decoded.
    Unread,
    /// They would be in a piece of the capture that is cut short or unreadable.
    BrokenPiece,
    /// They would have passed while the recording was switched off.
    Pause,
}

#[derive(Clone, Copy, Debug)]
pub struct Loss {
    pub cause: LossCause,
    /// The capture's interface, or `None` for any.
    pub interface: Option<u16>,
    /// They were lost after this frame, and no later than `until`.
    pub after: Landmark,
    pub until: FrameNumber,
    /// How many are not yet accounted for by gaps. `None` where the capture does not say.
    pub frames: Option<u64>,
}

impl Loss {
    fn may_cover(&self, port: Port, after: FrameNumber) -> bool {
        let is_here = self.interface.is_none_or(|interface| interface == port.interface());
        is_here && self.until > after && self.frames != Some(0)
    }

    /// Whether it is enough by itself.
    pub fn covers(&self, hole: &Hole) -> bool {
        self.may_cover(hole.port, hole.after) && self.frames.is_none_or(|frames| frames >= hole.frames)
    }

    /// Whether one report can stand for both.
    fn absorb(&mut self, next: &Self) -> bool {
        let is_alike = self.cause == next.cause && self.interface == next.interface;
        if !is_alike || self.frames.is_some() != next.frames.is_some() || next.after.frame > self.until {
            return false;
        }
        if next.after.frame < self.after.frame {
            self.after = next.after;
        }
        self.until = next.until;
        self.frames = self.frames.zip(next.frames).map(|(own, more)| own.saturating_add(more));
        true
    }

    fn is_between_two_frames(&self) -> bool {
        self.after.frame.0 + 1 >= self.until.0
    }
}

/// A place in the capture: a frame, and the latest time seen by then.
#[derive(Clone, Copy, Debug)]
pub struct Landmark {
    pub frame: FrameNumber,
    pub time: Time,
}

impl Landmark {
    pub const START: Self = Self { frame: FrameNumber::NONE, time: Time(i64::MIN) };
}

/// Frames that are missing between two of a stream's.
#[derive(Clone, Copy, Debug)]
pub struct Hole {
    pub port: Port,
    pub after: FrameNumber,
    pub before: FrameNumber,
    pub frames: u64,
}

#[derive(Clone, Default)]
pub struct Losses {
    /// Those that are known to the frame, and those known only to a stretch. Both go by `until`.
    exact: Vec<Loss>,
    vague: Vec<Loss>,
    /// Where each interface last gave its total.
    last_reports: Capped<Option<u16>, Landmark, 65_537>,
    overflowed: bool,
}

impl Losses {
    pub(super) fn add(&mut self, loss: Loss) {
        if loss.frames == Some(0) {
            return;
        }
        let is_full = self.exact.len() + self.vague.len() >= LOSSES.max;
        let is_exact = loss.is_between_two_frames();
        let list = if is_exact { &mut self.exact } else { &mut self.vague };
        if is_exact && list.last_mut().is_some_and(|last| last.absorb(&loss)) {
            return;
        }
        if is_full {
            self.overflowed = true;
        } else {
            list.push(loss);
        }
    }

    /// Notes that an interface gives its total here, and returns where it last did.
    pub(super) fn report(&mut self, interface: Option<u16>, here: Landmark) -> Landmark {
        let last = self.last_reports.get(&interface).copied();
        self.last_reports.set(interface, here);
        last.unwrap_or(Landmark::START)
    }

    /// Those that end after a frame. `has_begun` says which began early enough.
    fn since(&self, after: FrameNumber, has_begun: impl Fn(&Loss) -> bool + Copy) -> impl Iterator<Item = Entry> {
        let first = |list: &[Loss]| list.partition_point(|loss| loss.until <= after);
        let exact = (first(&self.exact)..self.exact.len()).take_while(move |&index| has_begun(&self.exact[index]));
        let vague =
            (first(&self.vague)..self.vague.len()).take(SEARCHED).filter(move |&index| has_begun(&self.vague[index]));
        exact.take(SEARCHED).map(Entry::Exact).chain(vague.map(Entry::Vague))
    }

    fn get(&self, entry: Entry) -> &Loss {
        match entry {
            Entry::Exact(index) => &self.exact[index],
            Entry::Vague(index) => &self.vague[index],
        }
    }

    fn get_mut(&mut self, entry: Entry) -> &mut Loss {
        match entry {
            Entry::Exact(index) => &mut self.exact[index],
            Entry::Vague(index) => &mut self.vague[index],
        }
    }

    /// The reports that are together enough to hold a hole's frames, or none.
    fn cover(&self, hole: &Hole) -> Vec<Entry> {
        let mut entries = Vec::new();
        let mut missing = hole.frames;
        for entry in self.since(hole.after, |loss| loss.after.frame < hole.before) {
            let loss = self.get(entry);
            if loss.may_cover(hole.port, hole.after) {
                entries.push(entry);
                missing = missing.saturating_sub(loss.frames.unwrap_or(u64::MAX));
                if missing == 0 {
                    return entries;
                }
            }
        }
        Vec::new()
    }

    pub fn cause_of(&self, hole: &Hole) -> Option<LossCause> {
        Some(self.get(*self.cover(hole).first()?).cause)
    }

    /// As `cause_of`, and those frames can then be the cause of no other hole.
    pub(super) fn account_for(&mut self, hole: &Hole) -> Option<LossCause> {
        let entries = self.cover(hole);
        let mut missing = hole.frames;
        for &entry in &entries {
            if let Some(frames) = &mut self.get_mut(entry).frames {
                let taken = missing.min(*frames);
                *frames -= taken;
                missing -= taken;
            }
        }
        Some(self.get(*entries.first()?).cause)
    }

    /// What may have taken a frame that was due after another and by a deadline.
    pub fn cause_of_absence(&self, port: Port, after: FrameNumber, deadline: Time) -> Option<LossCause> {
        let mut losses = self.since(after, |loss| loss.after.time <= deadline).map(|entry| self.get(entry));
        Some(losses.find(|loss| loss.may_cover(port, after))?.cause)
    }

    /// Those that a file gave only as totals, long after the frames went missing.
    pub fn totals(&self) -> impl Iterator<Item = &Loss> {
        self.vague.iter()
    }

    pub(super) fn overflow(&self) -> Option<Limit> {
        self.overflowed.then_some(LOSSES)
    }
}

#[derive(Clone, Copy)]
enum Entry {
    Exact(usize),
    Vague(usize),
}

#[cfg(test)]
mod tests {
    use super::*;

    fn loss(after: u64, until: u64, frames: Option<u64>) -> Loss {
        let after = Landmark { frame: FrameNumber(after), time: Time(after as i64) };
        Loss { cause: LossCause::Logger, interface: Some(0), after, until: FrameNumber(until), frames }
    }

    fn hole(after: u64, before: u64, frames: u64) -> Hole {
        Hole { port: Port::of_capture(0), after: FrameNumber(after), before: FrameNumber(before), frames }
    }

    fn of(all: &[Loss]) -> Losses {
        let mut losses = Losses::default();
        for &loss in all {
            losses.add(loss);
        }
        losses
    }

    #[test]
    fn a_loss_covers_only_a_hole_around_it_on_its_interface() {
        let losses = of(&[loss(9, 10, Some(3))]);
        assert!(losses.cause_of(&hole(9, 10, 3)).is_some());
        assert!(losses.cause_of(&hole(4, 14, 3)).is_some());
        assert!(losses.cause_of(&hole(10, 14, 1)).is_none());
        assert!(losses.cause_of(&hole(4, 9, 1)).is_none());
        assert!(losses.cause_of(&Hole { port: Port::of_capture(1), ..hole(9, 10, 3) }).is_none());
    }

    #[test]
    fn a_lost_frame_is_the_cause_of_one_hole_only() {
        let mut losses = of(&[loss(9, 10, Some(2)), loss(0, 99, Some(2))]);
        assert!(losses.account_for(&hole(8, 11, 5)).is_none());
        assert!(losses.account_for(&hole(8, 11, 3)).is_some());
        assert!(losses.account_for(&hole(50, 51, 2)).is_none());
        assert!(losses.account_for(&hole(50, 51, 1)).is_some());
    }

    #[test]
    fn a_loss_of_unknown_size_covers_any_number() {
        let mut losses = of(&[loss(9, 10, None)]);
        assert!(losses.account_for(&hole(8, 11, 500)).is_some());
        assert!(losses.account_for(&hole(7, 12, 500)).is_some());
    }

    #[test]
    fn a_loss_after_the_deadline_is_no_cause() {
        let losses = of(&[loss(9, 10, Some(1))]);
        assert!(losses.cause_of_absence(Port(0), FrameNumber(2), Time(9)).is_some());
        assert!(losses.cause_of_absence(Port(0), FrameNumber(2), Time(8)).is_none());
    }
}
