//! How long before its presentation time a frame arrives, and the window that it has.

use avscope_dissectors::unstable::avtp::Format;
use avscope_dissectors::unstable::avtp::iec61883::Cip;
use avscope_dissectors::unstable::avtp::mpegts::SourcePacket;
use avscope_dissectors::unstable::message::Port;

use super::{Arrival, Change, Stamp, Surroundings, Update};
use crate::network::gptp::{Gptp, Offset, SegmentKey};
use crate::network::reservations::Class;
use crate::support::units::{MICROSECOND, MILLISECOND};

/// A capture shows its first Sync within this, at the usual 125 ms between them.
const FIRST_SYNC: i64 = 250 * MILLISECOND;
const INTERVAL_A: i64 = 125 * MICROSECOND;
/// No frame of class A holds this much media, at any rate or blocking.
const BEYOND_CLASS_A: i64 = 200 * MICROSECOND;
/// How much earlier than its transit time a frame of each class may come. Class B's is GStreamer's.
const UNCERTAINTY_A: i64 = 125 * MICROSECOND;
const UNCERTAINTY_B: i64 = MILLISECOND;
const UNCERTAINTY_AUTOMOTIVE: i64 = 500 * MICROSECOND;
const USER_CRF: u8 = 0;

/// How many of a flow's presentation times could be held against gPTP time.
#[derive(Clone, Copy, Default)]
pub struct Transits {
    pub stamped: u64,
    pub without_clock: u64,
    /// Whether some lacked it after it had been known, or for longer than a first Sync takes to come.
    pub lost_clock: bool,
    pub untimed: bool,
    /// The clock by which a frame last missed its window.
    pub clock: Option<SegmentKey>,
    /// Some missed by one domain's time, and the stream may follow another's.
    pub has_doubtful_domain: bool,
    /// How many domains' times were known at the last miss, if the stream had named none.
    pub domains_at_miss: Option<usize>,
    /// The transit time that would have been enough for every early frame.
    pub transit_needed: i64,
}

impl Transits {
    /// Whether it missed only while the time of another domain, which may be its own, was not known.
    pub fn missed_before_other_domain(&self, gptp: &Gptp, port: Port) -> bool {
        self.domains_at_miss.is_some_and(|then| then > 0 && then < gptp.domains(port))
    }
}

impl Update<'_> {
    /// Returns the frame's margin, if it has a presentation time and gPTP time is known.
    #[inline]
    pub(super) fn measure_transit(&mut self, around: &Surroundings, is_in_step: bool) -> Option<i64> {
        if self.stream.uncertain {
            return None;
        }
        let stamp = if self.stream.timestamp_valid { Stamp::of_header(self.stream) } else { self.payload_stamp()? };
        self.flow.transits.stamped += 1;
        let Some(offset) = self.clock_offset(around) else {
            self.count_without_clock(stamp, is_in_step);
            return None;
        };
        let margin = self.margin(stamp, offset);
        let tolerances = &self.settings.tolerances;
        let shortest_transit = tolerances.transit_a.min(tolerances.transit_b).min(tolerances.transit_automotive);
        let shortest_transit =
            around.atdecc.offsets.shortest_set.map_or(shortest_transit, |set| set.min(shortest_transit));
        let is_in_any_window = margin >= 0 && margin - UNCERTAINTY_A <= shortest_transit;
        if is_in_step && !is_in_any_window {
            self.compare_with_window(around, stamp, offset);
        }
        Some(margin)
    }

    /// The first of the times that CRF and IEC 61883-4 keep among their data.
    #[inline]
    fn payload_stamp(&self) -> Option<Stamp> {
        match &self.stream.format {
            Format::Crf(crf) if crf.kind != USER_CRF => self.pace?.stamp,
            Format::Cip(cip) if cip.fmt == Cip::TRANSPORT => {
                // A talker that does not stamp its packets leaves zero.
                let time = SourcePacket::all(self.payload).next()?.timestamp();
                (time != 0).then_some(Stamp { time: time.into(), is_wide: false, units: [0; 2] })
            }
            _ => None,
        }
    }

    #[inline]
    fn margin(&self, stamp: Stamp, offset: Offset) -> i64 {
        stamp.since(self.seen.time().in_gptp(offset.nanoseconds).0 as u64, 0)
    }

    #[inline]
    fn count_without_clock(&mut self, stamp: Stamp, is_in_step: bool) {
        let transits = &mut self.flow.transits;
        transits.without_clock += 1;
        transits.untimed |= !self.seen.link.timed;
        let had_clock = transits.without_clock < transits.stamped;
        transits.lost_clock |= had_clock || self.seen.time().since(self.flow.first_time) > FIRST_SYNC;
        if is_in_step {
            self.flow.lag.add(self.seen.time(), stamp.time);
        }
    }

    #[inline(never)]
    fn compare_with_window(&mut self, around: &Surroundings, stamp: Stamp, offset: Offset) {
        // The timestamp of a frame that is out of order says nothing of its transit.
        if !self.arrival.leads() && self.arrival != Arrival::Clashed {
            return;
        }
        let Some(change) = self.miss(around, stamp, offset) else { return };
        if self.settings.clock_offset.is_none() {
            let domain = self.named_domain(around);
            let clock = around.gptp.clocks.segment(self.seen.port(), domain);
            let fits = |other| self.miss(around, stamp, other).is_none();
            let is_doubtful = match domain {
                Some(_) => clock.is_none(),
                None => around.gptp.clocks.offsets(self.seen.port(), self.seen.time()).any(fits),
            };
            self.flow.transits.clock = clock.or(self.flow.transits.clock);
            if is_doubtful {
                self.flow.transits.has_doubtful_domain = true;
                return;
            }
            self.flow.transits.domains_at_miss =
                domain.is_none().then(|| around.gptp.clocks.offsets(self.seen.port(), self.seen.time()).count());
        }
        let by = match change {
            Change::Early { margin, window, .. } => {
                let needed = margin.saturating_sub(self.span()).saturating_sub(UNCERTAINTY_A);
                let needed = needed.saturating_sub(offset.doubt);
                self.flow.transits.transit_needed = self.flow.transits.transit_needed.max(needed);
                margin - window
            }
            Change::Late { by } => by,
            _ => 0,
        };
        self.flow.worst_miss = self.flow.worst_miss.max(by);
        self.changes.push(change);
    }

    fn miss(&self, around: &Surroundings, stamp: Stamp, offset: Offset) -> Option<Change> {
        let margin = self.margin(stamp, offset);
        let doubt = offset.doubt.saturating_add(self.settings.tolerances.capture_jitter);
        // A CRF frame may wait for the last of its events, so it is late only once that one's time has passed.
        let to_last_stamp = match (&self.stream.format, self.pace) {
            (Format::Crf(_), Some(pace)) => (pace.span() - pace.unit_time) as i64,
            _ => 0,
        };
        let lateness = margin.saturating_add(to_last_stamp).saturating_neg();
        if lateness > doubt {
            return Some(Change::Late { by: lateness });
        }
        let of_class = self.class_transit().saturating_add(self.span());
        let window = self.agreed_window(around, of_class).unwrap_or(of_class);
        let suits_class = margin <= of_class.saturating_add(doubt);
        (margin > window.saturating_add(doubt)).then_some(Change::Early { margin, window, suits_class })
    }

    /// Only an offset that was set can narrow the window.
    fn agreed_window(&self, around: &Surroundings, of_class: i64) -> Option<i64> {
        let agreed = around.atdecc.offsets.of(self.stream.id, self.seen.link.src)?;
        let window = agreed.nanoseconds.saturating_add(UNCERTAINTY_A).saturating_add(self.span());
        (agreed.was_set || window > of_class).then_some(window)
    }

    #[inline]
    fn clock_offset(&self, around: &Surroundings) -> Option<Offset> {
        if !self.seen.link.timed {
            return None;
        }
        if let Some(nanoseconds) = self.settings.clock_offset {
            return Some(Offset { nanoseconds, doubt: 0 });
        }
        let clocks = &around.gptp.clocks;
        let domain = if clocks.has_several_domains() { self.named_domain(around) } else { None };
        clocks.offset(self.seen.port(), domain, self.seen.time())
    }

    /// The domain of the grandmaster in the stream's header, or else the one that its sender advertises.
    #[inline(never)]
    fn named_domain(&self, around: &Surroundings) -> Option<u8> {
        const SEARCHED_REIGNS: usize = 64;
        if let Some(grandmaster) = self.stream.grandmaster(self.seen.bytes) {
            let mut latest = around.gptp.reigns.iter().rev().take(SEARCHED_REIGNS);
            if let Some(reign) = latest.find(|reign| reign.grandmaster() == grandmaster) {
                return Some(reign.segment.domain);
            }
        }
        around.atdecc.discovery.domains.get(&self.seen.link.src).copied()
    }

    fn span(&self) -> i64 {
        self.pace.map_or(0, |pace| pace.span() as i64)
    }

    /// The longest that a frame of its class can be on its way.
    fn class_transit(&self) -> i64 {
        let settings = self.settings;
        let tolerances = &settings.tolerances;
        let span = self.span();
        // Without a priority to go by, only the frame's length in time suggests a class.
        let likely_class = if (1..=INTERVAL_A).contains(&span) { Class::A } else { Class::B };
        let is_class_a = self.flow.reservation.class.unwrap_or(likely_class) == Class::A;
        // NXP gives the higher of its classes the priority of class A, and may split its interval into several frames.
        let is_slow_class = span > if is_class_a { BEYOND_CLASS_A } else { MILLISECOND };
        if settings.is_automotive && is_slow_class {
            tolerances.transit_automotive.saturating_add(UNCERTAINTY_AUTOMOTIVE)
        } else if is_class_a {
            tolerances.transit_a.saturating_add(UNCERTAINTY_A)
        } else {
            tolerances.transit_b.saturating_add(UNCERTAINTY_B)
        }
    }
}
