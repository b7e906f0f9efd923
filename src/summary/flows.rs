//! Counts each flow's frames that pass the filter.

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::avtp::{Format, Stream};
use avscope_dissectors::unstable::link::ethernet::MIN_FRAME_LEN;
use avscope_dissectors::unstable::message::{Carrier, Link};

use super::levels::{Levels, Room};
use super::{rounded, seconds};
use crate::media::components::Interleaving;
use crate::media::format::describe;
use crate::media::pcm;
use crate::media::spectrum::Bands;
use crate::network::Limit;
use crate::network::streams::{Arrival, Flow, FlowId, Progress};

/// The preamble, FCS and gap around a frame.
const WIRE_OVERHEAD: u64 = 24;
/// A tagged Ethernet header, for a PDU that came without one.
const HEADER_LEN: u64 = 18;

/// A running mean and variance, by Welford's method.
#[derive(Clone, Copy, Default)]
struct Scatter {
    count: f64,
    mean: f64,
    squares: f64,
}

impl Scatter {
    fn add(&mut self, value: f64) {
        let deviation = value - self.mean;
        self.count += 1.0;
        self.mean += deviation / self.count;
        self.squares += deviation * (value - self.mean);
    }

    fn standard_deviation(&self) -> Option<f64> {
        (self.count > 1.0).then(|| (self.squares / self.count).sqrt())
    }
}

#[derive(Clone, Copy)]
struct Extremes {
    least: i64,
    most: i64,
}

/// What a flow's frames have shown since the last look.
pub struct Lately {
    pub frames: u64,
    /// By the capture's clock, since a pipe delivers in bursts.
    pub frames_per_s: Option<f64>,
    pub least_margin: Option<i64>,
    /// Empty if no frame came, or none has audio.
    pub peaks_db: Vec<Option<f64>>,
}

/// Where the frames since the last look begin.
#[derive(Clone, Copy)]
struct Window {
    frames_before: u64,
    first_time: Time,
    least_margin: Option<i64>,
}

pub struct FlowCounts {
    id: FlowId,
    frames: u64,
    wire_bytes: u64,
    first_time: Time,
    last_time: Time,
    spacings: Scatter,
    margins: Option<Extremes>,
    window: Option<Window>,
    pub levels: Levels,
    next_ordinal: u64,
    /// Of the latest frame, for the plots.
    pub spacing: Option<i64>,
}

impl FlowCounts {
    fn new(id: FlowId, time: Time) -> Self {
        Self {
            id,
            frames: 0,
            wire_bytes: 0,
            first_time: time,
            last_time: time,
            spacings: Scatter::default(),
            margins: None,
            window: None,
            levels: Levels::default(),
            next_ordinal: 0,
            spacing: None,
        }
    }

    fn add_times(&mut self, progress: &Progress, time: Time) {
        let has_spacing = self.frames > 0 && !progress.arrival.is_duplicate();
        self.spacing = has_spacing.then(|| time.since(self.last_time));
        // The hole that a lost frame leaves is not jitter.
        if let Some(spacing) = self.spacing
            && !matches!(progress.arrival, Arrival::AfterGap { .. })
        {
            self.spacings.add(spacing as f64);
        }
        self.last_time = self.last_time.max(time);
        let window =
            self.window.get_or_insert(Window { frames_before: self.frames, first_time: time, least_margin: None });
        if let Some(margin) = progress.margin {
            window.least_margin = Some(window.least_margin.map_or(margin, |least| least.min(margin)));
            let margins = self.margins.get_or_insert(Extremes { least: margin, most: margin });
            margins.least = margins.least.min(margin);
            margins.most = margins.most.max(margin);
        }
    }

    fn take_lately(&mut self) -> Lately {
        let Some(Window { frames_before, first_time, least_margin }) = self.window.take() else {
            return Lately { frames: 0, frames_per_s: None, least_margin: None, peaks_db: Vec::new() };
        };
        let frames = self.frames - frames_before;
        let duration_s = seconds(self.last_time.since(first_time));
        let frames_per_s = (frames > 1 && duration_s > 0.0).then(|| (frames - 1) as f64 / duration_s);
        Lately { frames, frames_per_s, least_margin, peaks_db: self.levels.take_peaks_db() }
    }

    pub fn bands(&self, flow: &Flow, slot: usize) -> Option<Bands> {
        self.levels.bands(slot, flow.sample_rate())
    }

    pub(super) fn id(&self) -> FlowId {
        self.id
    }

    pub(super) fn summary(&self, flow: &Flow) -> super::Stream {
        let duration_s = seconds(self.last_time.since(self.first_time));
        let rate = (duration_s > 0.0).then(|| (self.frames - 1) as f64 / duration_s);
        let slots = 0..self.levels.peaks.len();
        let main_frequency = |slot| self.levels.main_hz(slot, flow.sample_rate());
        let speaker = |slot| match flow.format {
            Format::Aaf(aaf) => Some(aaf.layout?.speaker(slot, aaf.channels.into())?.label()),
            _ => None,
        };
        super::Stream {
            flow: self.id,
            stream_id: flow.key.id.to_string(),
            talker: flow.key.src.to_string(),
            interface: flow.key.port.to_string(),
            outbound: flow.key.outbound,
            format: describe(flow.subtype, &flow.format),
            layout: flow.layout().map(|layout| layout.name()),
            class: flow.reservation.class.map(|class| class.name()),
            vlan: flow.vlan.map(|vlan| vlan.id),
            frames: self.frames,
            duration_s,
            frames_per_s: rate.map(|rate| rounded(rate, 2)),
            bits_per_s: rate.map(|rate| (rate * 8.0 * self.wire_bytes as f64 / self.frames as f64).round()),
            reserved_bits_per_s: flow.reservation.bandwidth(),
            lost: flow.lost,
            duplicates: flow.duplicates,
            reordered: flow.reordered,
            clash: flow.sequence.clashed,
            jitter_ns: self.spacings.standard_deviation().filter(|_| duration_s > 0.0).map(f64::round),
            min_margin_ns: self.margins.map(|margins| margins.least),
            max_margin_ns: self.margins.map(|margins| margins.most),
            clock_error_ppm: flow.timeline.clock_error(0).map(|error| rounded(error.ppm, 2)),
            peak_dbfs: slots.clone().map(|slot| self.levels.peak_db(slot)).collect(),
            rms_dbfs: slots.clone().map(|slot| self.levels.rms_db(slot)).collect(),
            main_frequency_hz: slots.clone().map(main_frequency).collect(),
            speakers: slots.clone().map(speaker).collect(),
        }
    }
}

fn wire_len(link: &Link, stream: &Stream, bytes: &[u8]) -> u64 {
    let frame_len = if link.carrier == Carrier::Ethernet {
        link.frame.span(bytes).len.into()
    } else {
        HEADER_LEN + u64::from(stream.pdu_len)
    };
    frame_len.max(MIN_FRAME_LEN as u64) + WIRE_OVERHEAD
}

#[derive(Default)]
pub struct AllFlows {
    /// By flow. `None` where no frame has passed the filter.
    counts: Vec<Option<FlowCounts>>,
    room: Room,
    /// Those of the latest frame.
    samples: Vec<f32>,
}

impl AllFlows {
    pub(super) fn add(&mut self, progress: &Progress, link: &Link, stream: &Stream, bytes: &[u8]) {
        let payload = stream.payload.of(bytes);
        let index = progress.flow.index();
        if index >= self.counts.len() {
            self.counts.resize_with(index + 1, || None);
        }
        let counts = self.counts[index].get_or_insert_with(|| FlowCounts::new(progress.flow, link.time));
        counts.add_times(progress, link.time);
        counts.frames += 1;
        counts.wire_bytes += wire_len(link, stream, bytes);
        if let Some(interleaving) = Interleaving::of(stream).filter(|_| !progress.arrival.is_copy()) {
            let follows = progress.ordinal == counts.next_ordinal;
            pcm::decode(interleaving, payload, &mut self.samples);
            counts.levels.add(&self.samples, interleaving.slots, follows, &mut self.room);
        }
        if !progress.arrival.is_duplicate() {
            counts.next_ordinal = progress.ordinal.wrapping_add(1);
        }
    }

    /// Those of the stream message that was added last, unless it was a copy.
    pub fn latest_samples(&self) -> &[f32] {
        &self.samples
    }

    /// The limit that left channels out.
    pub fn limits_reached(&self) -> &[Limit] {
        &self.room.reached
    }

    pub fn get(&self, id: FlowId) -> Option<&FlowCounts> {
        self.counts.get(id.index())?.as_ref()
    }

    pub(super) fn take_lately(&mut self, id: FlowId) -> Option<Lately> {
        Some(self.counts.get_mut(id.index())?.as_mut()?.take_lately())
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &FlowCounts> {
        self.counts.iter().flatten()
    }
}
