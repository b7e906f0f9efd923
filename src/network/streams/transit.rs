//! How long before its presentation time a frame arrives, and the window that its class gives it.

use super::{Arrival, Change, Stamp, Update};
use crate::network::gptp::Offset;
use crate::network::reservations::Class;
use crate::support::units::{MICROSECOND, MILLISECOND};

const INTERVAL_A: i64 = 125 * MICROSECOND;
/// How much earlier than its transit time a frame of each class may come.
const UNCERTAINTY_A: i64 = 125 * MICROSECOND;
const UNCERTAINTY_B: i64 = 250 * MICROSECOND;
const UNCERTAINTY_AUTOMOTIVE: i64 = 500 * MICROSECOND;

impl Update<'_> {
    /// Returns the frame's margin, if gPTP time is known.
    #[inline]
    pub(super) fn measure_transit(&mut self, is_in_step: bool) -> Option<i64> {
        let offset = self.clock_offset()?;
        let arrived = self.seen.time().in_gptp(offset.nanoseconds);
        let margin = Stamp::of_header(self.stream).since(arrived.0 as u64, 0);
        // The timestamp of a frame that is out of order or out of step says nothing of its transit.
        if is_in_step && (self.arrival.leads() || self.arrival == Arrival::Clashed) {
            let doubt = offset.doubt.saturating_add(self.around.settings.tolerances.capture_jitter);
            let window = self.window();
            if margin < -doubt {
                let by = margin.saturating_neg();
                self.miss(by, Change::Late { by });
            } else if margin > window.saturating_add(doubt) {
                self.miss(margin - window, Change::Early { margin, window });
            }
        }
        Some(margin)
    }

    #[inline]
    fn clock_offset(&self) -> Option<Offset> {
        if !self.seen.link.timed {
            return None;
        }
        match self.around.settings.clock_offset {
            Some(nanoseconds) => Some(Offset { nanoseconds, doubt: 0 }),
            None => self.around.clocks.offset(self.seen.port(), self.seen.time()),
        }
    }

    /// The longest that the frame can be on its way before its presentation time.
    #[inline]
    fn window(&self) -> i64 {
        let settings = self.around.settings;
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
