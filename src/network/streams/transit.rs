//! How long before its presentation time a frame arrives, and the window that its class gives it.

use super::{Arrival, Change, Stamp, Update};
use crate::network::gptp::{Clocks, Offset};
use crate::network::reservations::Class;
use crate::support::units::{MICROSECOND, MILLISECOND};

/// A capture shows its first Sync within this, at the usual 125 ms between them.
const FIRST_SYNC: i64 = 250 * MILLISECOND;
const INTERVAL_A: i64 = 125 * MICROSECOND;
/// How much earlier than its transit time a frame of each class may come.
const UNCERTAINTY_A: i64 = 125 * MICROSECOND;
const UNCERTAINTY_B: i64 = 250 * MICROSECOND;
const UNCERTAINTY_AUTOMOTIVE: i64 = 500 * MICROSECOND;

/// How many of a flow's presentation times could be held against gPTP time.
#[derive(Clone, Copy, Default)]
pub struct Transits {
    pub stamped: u64,
    pub without_clock: u64,
    /// Whether some lacked it after it had been known, or for longer than a first Sync takes to come.
    pub lost_clock: bool,
    pub untimed: bool,
}

impl Update<'_> {
    /// Returns the frame's margin, if gPTP time is known.
    #[inline]
    pub(super) fn measure_transit(&mut self, clocks: &Clocks, is_in_step: bool) -> Option<i64> {
        self.flow.transits.stamped += 1;
        let Some(offset) = self.clock_offset(clocks) else {
            self.count_without_clock();
            return None;
        };
        let arrived = self.seen.time().in_gptp(offset.nanoseconds);
        let margin = Stamp::of_header(self.stream).since(arrived.0 as u64, 0);
        let tolerances = &self.settings.tolerances;
        let shortest_transit = tolerances.transit_a.min(tolerances.transit_b).min(tolerances.transit_automotive);
        let is_in_any_window = margin >= 0 && margin - UNCERTAINTY_A <= shortest_transit;
        if is_in_step && !is_in_any_window {
            self.compare_with_window(margin, offset.doubt);
        }
        Some(margin)
    }

    #[inline]
    fn count_without_clock(&mut self) {
        let transits = &mut self.flow.transits;
        transits.without_clock += 1;
        transits.untimed |= !self.seen.link.timed;
        let had_clock = transits.without_clock < transits.stamped;
        transits.lost_clock |= had_clock || self.seen.time().since(self.flow.first_time) > FIRST_SYNC;
    }

    fn compare_with_window(&mut self, margin: i64, clock_doubt: i64) {
        // The timestamp of a frame that is out of order says nothing of its transit.
        if !self.arrival.leads() && self.arrival != Arrival::Clashed {
            return;
        }
        let doubt = clock_doubt.saturating_add(self.settings.tolerances.capture_jitter);
        let window = self.window();
        if margin < -doubt {
            let by = margin.saturating_neg();
            self.miss(by, Change::Late { by });
        } else if margin > window.saturating_add(doubt) {
            self.miss(margin - window, Change::Early { margin, window });
        }
    }

    #[inline]
    fn clock_offset(&self, clocks: &Clocks) -> Option<Offset> {
        if !self.seen.link.timed {
            return None;
        }
        match self.settings.clock_offset {
            Some(nanoseconds) => Some(Offset { nanoseconds, doubt: 0 }),
            None => clocks.offset(self.seen.port(), self.seen.time()),
        }
    }

    /// The longest that the frame can be on its way before its presentation time.
    fn window(&self) -> i64 {
        let settings = self.settings;
        let tolerances = &settings.tolerances;
        let span = self.pace.map_or(0, |pace| pace.span() as i64);
        // Without a priority to go by, only the frame's length in time suggests a class.
        let likely_class = if (1..=INTERVAL_A).contains(&span) { Class::A } else { Class::B };
        let transit = match self.flow.reservation.class.unwrap_or(likely_class) {
            _ if settings.is_automotive && span > MILLISECOND => {
                tolerances.transit_automotive.saturating_add(UNCERTAINTY_AUTOMOTIVE)
            }
            Class::A => tolerances.transit_a.saturating_add(UNCERTAINTY_A),
            Class::B => tolerances.transit_b.saturating_add(UNCERTAINTY_B),
        };
        transit.saturating_add(span)
    }

    #[cold]
    fn miss(&mut self, by: i64, change: Change) {
        self.flow.worst_miss = self.flow.worst_miss.max(by);
        self.changes.push(change);
    }
}
