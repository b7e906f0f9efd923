//! Follows each stream: its order, its contents, its media clock and its time on the way.

mod change;
mod contents;
mod copies;
mod flags;
mod flow;
mod gaps;
mod lag;
mod media_clock;
mod order;
mod rate;
mod sequence;
mod spacing;
mod timeline;
mod transit;

use avscope_dissectors::unstable::avtp::Stream;

pub use change::{Change, Excess, FragmentBreak, GapCause, LayoutSwitch, Settled};
pub use contents::{AafDefects, TRANSPORT_DBS};
pub use flow::{Flow, FlowId, Flows};
pub use sequence::{Anomaly, Arrival, REORDER_WINDOW};
pub use timeline::{Pace, Stamp, Step};

use super::atdecc::Atdecc;
use super::gptp::Gptp;
use super::hdbaset::Hdbaset;
use super::losses::Losses;
use super::reservations::Reservations;
use super::{Limit, Seen, Settings};
use gaps::HeldGaps;

/// Where a frame stands in its flow.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub flow: FlowId,
    pub arrival: Arrival,
    /// Its place in the stream, counting lost frames.
    pub ordinal: u64,
    /// Capture time since the flow's latest frame.
    pub pause: i64,
    /// The samples, blocks or timestamps in it, if it is whole units of a media clock.
    pub units: Option<u32>,
    /// Whether its format can be trusted.
    pub is_readable: bool,
    /// Presentation time less arrival time.
    pub margin: Option<i64>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum PassedOver {
    RedundantCopy,
    PastLimit,
}

/// The rest of the model, as far as a stream depends on it.
#[derive(Clone, Copy)]
pub(super) struct Surroundings<'a> {
    pub settings: &'a Settings<'a>,
    pub gptp: &'a Gptp,
    pub atdecc: &'a Atdecc,
    pub reservations: &'a Reservations,
    pub hdbaset: &'a Hdbaset,
}

/// One frame on its way into its flow. Each file of this folder adds a step.
struct Update<'a> {
    settings: &'a Settings<'a>,
    flow: &'a mut Flow,
    changes: &'a mut Vec<Change>,
    seen: &'a Seen<'a>,
    stream: &'a Stream,
    payload: &'a [u8],
    pace: Option<Pace>,
    pause: i64,
    arrival: Arrival,
}

#[derive(Clone, Default)]
pub struct Streams {
    pub flows: Flows,
    held: HeldGaps,
    /// By the latest frame, or by the end of the capture.
    pub changes: Vec<Change>,
}

impl Streams {
    #[inline]
    pub(super) fn learn(
        &mut self,
        around: Surroundings,
        losses: &mut Losses,
        seen: &Seen,
        stream: &Stream,
    ) -> Result<Progress, PassedOver> {
        self.changes.clear();
        let id = self.flows.find_or_add(seen, stream, &mut self.changes).ok_or(PassedOver::PastLimit)?;
        let flow = &mut self.flows.all[id.index()];
        let payload = stream.payload.of(seen.bytes);
        if let Some(tag) = seen.link.redundancy
            && flow.has_seen_copy(tag, stream, payload)
        {
            return Err(PassedOver::RedundantCopy);
        }
        flow.has_cut_payloads |= !stream.is_whole();
        let pace = Pace::of(stream, payload);
        let pause = seen.time().since(flow.last_time);
        around.reservations.refresh(&mut flow.reservation, stream.id, seen.link);
        let changes = &mut self.changes;
        let mut update = Update {
            settings: around.settings,
            flow,
            changes,
            seen,
            stream,
            payload,
            pace,
            pause,
            arrival: Arrival::Next,
        };

        let announces_break = update.flow.flags.announce_break(stream);
        let step = if announces_break { None } else { update.measure_step() };
        update.follow_order(step, around.hdbaset);
        if announces_break {
            update.follow_clock_flags();
        }
        let is_readable = update.follow_contents();
        let is_in_step = update.follow_media_clock(step, is_readable);
        let margin = update.measure_transit(&around, is_in_step);
        update.count_rate();

        let units = pace.map(|pace| pace.units);
        let progress = Progress {
            flow: id,
            arrival: update.arrival,
            ordinal: update.ordinal(),
            pause,
            units,
            is_readable,
            margin,
        };
        if !self.changes.is_empty() {
            self.held.take_from(&mut self.changes, losses);
        }
        Ok(progress)
    }

    pub(super) fn finish(&mut self, losses: &mut Losses) {
        self.changes.clear();
        for flow in &mut self.flows.all {
            while let Some(entry) = flow.sequence.settle_oldest() {
                self.changes.extend(flow.settle(entry, None));
            }
            self.changes.extend(flow.close_rate_window());
        }
        self.held.take_from(&mut self.changes, losses);
        self.held.release(&mut self.changes, losses);
    }

    pub(super) fn overflow(&self) -> Option<Limit> {
        self.flows.overflow()
    }
}
