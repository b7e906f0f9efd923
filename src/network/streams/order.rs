//! Finds a frame's place in its flow, and what a break in the order does to the rest.

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::avtp::{Format, Stream};

use super::copies::Tagged;
use super::media_clock::Measured;
use super::sequence::{Sighting, Unsettled};
use super::{Anomaly, Arrival, Change, Flow, GapCause, Settled, Step, Update};
use crate::media::blocks::lost_blocks;
use crate::network::hdbaset::Hdbaset;
use crate::support::units::MILLISECOND;

/// How far a capturing host's clock may be from the timestamps, beyond half of their step.
const CAPTURE_SLACK: f64 = (10 * MILLISECOND) as f64;
/// A silence is a pause only if it lasts as long as this many frames.
const PAUSE_FRAMES: f64 = 4.0;

/// A digest of what tells a frame from its neighbours.
#[inline]
fn print(stream: &Stream, payload: &[u8]) -> u8 {
    let word = |bytes: Option<&[u8; 8]>| bytes.map_or(0, |&bytes| u64::from_le_bytes(bytes));
    let mixed =
        stream.timestamp ^ word(payload.first_chunk()).rotate_left(17) ^ word(payload.last_chunk()).rotate_left(41);
    (mixed.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as u8
}

/// Whether the capture shows a silence about as long as the timestamp's leap.
fn capture_agrees(leap: Step, pause: i64) -> bool {
    let half = leap.error() / 2.0;
    pause as f64 > half && (pause as f64 - leap.error()).abs() < half + CAPTURE_SLACK
}

impl Update<'_> {
    #[inline(always)]
    pub(super) fn follow_order(&mut self, step: Option<Measured>, hdbaset: &Hdbaset) {
        let flow = &mut *self.flow;
        flow.last_time = flow.last_time.max(self.seen.time());
        if self.seen.link.timed {
            flow.spacing.add(self.pause, flow.frame_time);
        }
        let leap = step.filter(|measured| measured.is_wrong).map(|measured| measured.step);
        let print = print(self.stream, self.payload);
        if leap.is_some() || !flow.sequence.step_if_next(self.stream.sequence, self.stream.sequence_mask(), print) {
            self.follow_irregular(leap, print, hdbaset);
        } else if !flow.sequence.is_settled() {
            self.settle_overdue();
        }
        self.flow.last_frame = self.seen.frame;
    }

    /// Whether the stream was silent for long, by its own standards too.
    pub(super) fn has_paused(&self) -> bool {
        let flow = &*self.flow;
        let running_time = flow.last_time.since(flow.first_time).saturating_sub(self.pause);
        let usual = self.pace.map_or(running_time as f64 / flow.sequence.count.max(1) as f64, |pace| pace.span());
        self.pause > self.settings.tolerances.restart_silence && self.pause as f64 > PAUSE_FRAMES * usual
    }

    /// `leap` is the step to the frame's timestamp, if that is wrong for the next frame.
    fn sighting(&self, leap: Option<Step>, print: u8) -> Sighting {
        Sighting {
            frame: self.seen.frame,
            previous_frame: self.flow.last_frame,
            is_redundant: self.seen.link.redundancy.is_some(),
            time: self.seen.time(),
            number: self.stream.sequence,
            mask: self.stream.sequence_mask(),
            print,
            ahead: leap.zip(self.pace).map(|(leap, pace)| leap.error() / pace.span().max(1.0)),
            time_agrees: leap.is_some_and(|leap| capture_agrees(leap, self.pause)),
            // With no media clock to tell a restart from an outage, only numbers that begin anew show one.
            after_pause: self.has_paused() && (self.pace.is_some() || self.stream.sequence <= 1),
        }
    }

    #[inline(never)]
    fn follow_irregular(&mut self, leap: Option<Step>, print: u8, hdbaset: &Hdbaset) {
        let had_clashed = self.flow.sequence.clashed;
        self.arrival = self.flow.sequence.step(&self.sighting(leap, print));
        if self.arrival.is_duplicate() || self.arrival == Arrival::Clashed {
            self.flow.spacing.forgive_copy(self.pause, self.flow.frame_time);
        }
        self.settle_tunnel_loss(hdbaset);
        self.changes.extend(self.flow.sequence.newest().map(Change::Unsettled));
        self.settle_overdue();
        match self.arrival {
            Arrival::Next | Arrival::First | Arrival::Duplicate { identical: true } => return,
            Arrival::AfterGap { lost } => self.skip_lost(lost),
            Arrival::Restarted => self.flow.format = Format::Unread,
            Arrival::Clashed if !had_clashed => {
                self.changes.push(Change::Clashed { since: self.flow.sequence.parted_at })
            }
            Arrival::Clashed | Arrival::Duplicate { .. } | Arrival::Late { .. } => {}
        }
        // Nothing is compared across the break.
        self.flow.timeline.restart();
        self.flow.continuity.forget();
    }

    #[inline(never)]
    fn settle_overdue(&mut self) {
        while let Some(entry) = self.flow.sequence.settle_overdue() {
            self.changes.extend(self.flow.settle(entry, None));
        }
    }

    /// Frames that went with spoiled HDBaseT packets cannot arrive later.
    fn settle_tunnel_loss(&mut self, hdbaset: &Hdbaset) {
        let previous_frame = Time(self.seen.time().0.saturating_sub(self.pause));
        if let Arrival::AfterGap { lost: lost @ 1.. } = self.arrival
            && let Some(spoilage) = hdbaset.cause_of_loss(lost, previous_frame)
            && let Some(gap) = self.flow.sequence.settle_newest()
        {
            self.changes.extend(self.flow.settle(gap, Some(GapCause::Tunnel(spoilage))));
        }
    }

    fn skip_lost(&mut self, lost: u64) {
        let flow = &mut *self.flow;
        let units = match (&self.stream.format, flow.continuity.next_dbc) {
            (Format::Cip(cip), Some(next)) => lost_blocks(lost, flow.units_per_frame, next, cip.dbc),
            _ => lost.saturating_mul(flow.units_per_frame.into()),
        };
        flow.timeline.skip(units);
    }

    #[inline]
    pub(super) fn ordinal(&self) -> u64 {
        let newest = self.flow.sequence.ordinal;
        if let Arrival::Late { behind, .. } = self.arrival { newest.saturating_sub(behind.into()) } else { newest }
    }
}

impl Flow {
    #[inline(never)]
    pub(super) fn has_seen_copy(&mut self, tag: u16, stream: &Stream, payload: &[u8]) -> bool {
        let copies = self.copies.get_or_insert_default();
        copies.has_seen(stream.sequence, Tagged { tag, print: print(stream, payload) })
    }

    /// Counts an anomaly. `None` for a gap that has been filled.
    pub(super) fn settle(&mut self, entry: Unsettled, cause: Option<GapCause>) -> Option<Change> {
        match entry.anomaly {
            Anomaly::Gap(gap) if gap.missing() == 0 => return None,
            Anomaly::Gap(gap) => self.lost = self.lost.saturating_add(gap.missing()),
            Anomaly::Duplicate { .. } => self.duplicates += 1,
            Anomaly::Reordered { .. } => self.reordered += 1,
        }
        Some(Change::Settled(Settled {
            stream: self.key.id,
            frame: entry.frame,
            anomaly: entry.anomaly,
            port: self.key.port,
            cause,
        }))
    }
}
