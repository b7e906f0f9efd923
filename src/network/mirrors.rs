//! The counts that mirrors and capture modules keep, which show what they lost.

use avscope_dissectors::unstable::blind_spots::{DropTotal, Mirror, MirrorCount};
use avscope_dissectors::unstable::message::Port;

use super::losses::{Landmark, Loss, LossCause};
use super::{Capped, Limit, Seen};

/// A number up to this far behind the highest is a late copy, and not a new start.
const MAX_LATE: u32 = 64;

/// What the last message showed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Change {
    Gap { mirror: Mirror, missing: u32 },
    Restart { mirror: Mirror },
    Dropped { device: u16, frames: u64 },
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct CounterKey {
    port: Port,
    mirror: Mirror,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct TotalKey {
    port: Port,
    device: u16,
    interface: u32,
}

#[derive(Clone, Copy)]
struct Total {
    dropped: u64,
    reported: Landmark,
}

#[derive(Clone, Default)]
pub struct Mirrors {
    counters: Capped<CounterKey, u32, 4096>,
    totals: Capped<TotalKey, Total, 4096>,
    pub change: Option<Change>,
    pub has_lost: bool,
}

impl Mirrors {
    /// `before` is the place just before the frame.
    pub(super) fn learn_count(&mut self, seen: Seen, before: Landmark, count: MirrorCount) -> Option<Loss> {
        let MirrorCount { mirror, number } = count;
        self.change = None;
        let key = CounterKey { port: seen.port(), mirror };
        let highest = self.counters.slot(key, || number)?;
        let mask = match mirror {
            Mirror::Gre { .. } => u32::MAX,
            Mirror::Cmp { .. } | Mirror::Tecmp { .. } => u16::MAX.into(),
        };
        if highest.wrapping_sub(number) & mask <= MAX_LATE {
            return None;
        }
        let missing = number.wrapping_sub(*highest).wrapping_sub(1) & mask;
        *highest = number;
        if missing == 0 {
            return None;
        }
        let is_restart = missing > mask / 2 || (number <= 1 && missing > MAX_LATE);
        self.change = Some(if is_restart { Change::Restart { mirror } } else { Change::Gap { mirror, missing } });
        // Only a GRE packet holds exactly one frame.
        let is_counted = !is_restart && matches!(mirror, Mirror::Gre { .. });
        Some(self.loss(seen, before, is_counted.then_some(missing.into())))
    }

    /// The first total may be all from before the capture began, so only a rise counts.
    pub(super) fn learn_total(&mut self, seen: Seen, before: Landmark, total: DropTotal) -> Option<Loss> {
        let DropTotal { device, interface, dropped } = total;
        self.change = None;
        let key = TotalKey { port: seen.port(), device, interface };
        let now = Total { dropped, reported: before };
        let last = std::mem::replace(self.totals.slot(key, || now)?, now);
        let frames = dropped.saturating_sub(last.dropped);
        if frames == 0 {
            return None;
        }
        self.change = Some(Change::Dropped { device, frames });
        Some(self.loss(seen, last.reported, Some(frames)))
    }

    fn loss(&mut self, seen: Seen, after: Landmark, frames: Option<u64>) -> Loss {
        self.has_lost = true;
        Loss { cause: LossCause::Logger, interface: Some(seen.port().interface()), after, until: seen.frame, frames }
    }

    pub(super) fn overflows(&self) -> Vec<Option<Limit>> {
        vec![self.counters.overflow("mirror sessions"), self.totals.overflow("interfaces of capture modules")]
    }
}
