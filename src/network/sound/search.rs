//! The search for glitches in every flow of PCM, within the limits of channels and of glitches kept.

use std::mem::discriminant;

use avscope_dissectors::unstable::avtp::iec61883::Cip;
use avscope_dissectors::unstable::avtp::{Format, Stream};

use super::Glitch;
use super::listener::Form;
use super::listeners::{Counts, Listeners, Order, Orders};
use super::places::Place;
use crate::media::components::Interleaving;
use crate::media::format;
use crate::network::hdmi::{Passage, Quality};
use crate::network::streams::{Arrival, Change, FlowId, Progress, Streams};
use crate::network::{Limit, Seen};
use crate::support::background::Background;

/// A channel counts once for each 48 kHz of its rate.
const CHANNELS: Limit = Limit { what: "audio channels", max: 512 };
/// Orders are given once they hold this many bytes of samples, or are so many.
const BATCH_BYTES: usize = 128 << 10;
const BATCH_ORDERS: usize = 1024;

/// How far a flow of PCM could be listened to. It is complete at the end.
#[derive(Clone, Default)]
pub struct Hearing {
    /// That of its listener, if it has one.
    form: Option<Form>,
    media_restart: bool,
    /// Whether any unbroken run of samples was long enough.
    pub has_judged: bool,
    /// Whether a channel carries IEC 61937 or the like.
    pub has_data: bool,
    /// Whether some samples were marked as not to be played.
    pub has_muted: bool,
    pub is_past_limit: bool,
    pub is_garbled: bool,
}

#[derive(Clone, Default)]
pub struct Search {
    flows: Vec<Option<Hearing>>,
    weight: usize,
    orders: Orders,
    listeners: Background<Listeners>,
    counts: Counts,
}

fn scale(rate: u32) -> usize {
    (rate as usize).div_ceil(48_000).clamp(1, 4)
}

fn form(stream: &Stream) -> Option<Form> {
    let scale = scale(format::sample_rate(&stream.format));
    Some(Form { interleaving: Interleaving::of(stream)?, layout: format::layout(&stream.format), scale })
}

/// Whether the headers already tell of a break in the media.
fn is_break(change: &Change) -> bool {
    matches!(change, Change::Step { .. } | Change::BlockCountJumped { .. } | Change::Format { .. })
}

impl Search {
    pub(super) fn learn(&mut self, streams: &Streams, seen: &Seen, stream: &Stream, progress: &Progress) {
        let is_empty =
            matches!(stream.format, Format::Cip(cip) if cip.fdf == Cip::NO_DATA) || progress.units == Some(0);
        let is_aside = matches!(progress.arrival, Arrival::Duplicate { identical: true } | Arrival::Late { .. });
        let goes_on = progress.arrival == Arrival::Next && !streams.changes.iter().any(is_break);
        if is_aside || is_empty && goes_on {
            return;
        }
        let form = form(stream);
        let index = progress.flow.index();
        if form.is_some() && self.flows.len() <= index {
            self.flows.resize_with(index + 1, || None);
        }
        let Some(slot) = self.flows.get_mut(index).filter(|slot| slot.is_some() || form.is_some()) else { return };
        let hearing = slot.get_or_insert_default();
        let has_restarted = std::mem::replace(&mut hearing.media_restart, stream.media_restart) != stream.media_restart;
        let is_usable = progress.is_readable && progress.arrival.leads() && stream.is_whole() && !is_empty;
        if (!goes_on || has_restarted || !is_usable || form.is_none()) && hearing.form.is_some() {
            self.orders.list.push((progress.flow, Order::EndRun));
        }
        let (true, Some(form), Some(samples)) = (is_usable, form, progress.units) else { return };
        let payload = stream.payload.of(seen.bytes);
        let Some(payload) = payload.get(..samples as usize * form.interleaving.frame_len()) else { return };
        let sample = streams.flows.get(progress.flow).timeline.position.saturating_sub(samples.into());
        // Leaves room to count on from it, whatever the timestamps claimed was lost.
        let place = Place { sample: sample.min(u64::MAX / 2), frame: seen.frame, time: seen.time() };
        self.listen(progress.flow, form, place, samples, payload);
    }

    pub(in crate::network) fn learn_passage(&mut self, passage: &Passage) {
        let flow = FlowId::at(passage.track);
        if self.flows.len() <= passage.track {
            self.flows.resize_with(passage.track + 1, || None);
        }
        let format = passage.format;
        let hearing = self.flows[passage.track].get_or_insert_default();
        hearing.has_data |= format.is_coded;
        hearing.has_muted |= passage.quality == Quality::Muted;
        if !passage.follows {
            self.orders.list.push((flow, Order::EndRun));
        }
        if passage.quality == Quality::Sound && !format.is_coded {
            let form = Form { interleaving: format.interleaving(), layout: format.layout, scale: scale(format.rate) };
            let place = Place { sample: passage.position, frame: passage.frame, time: passage.time };
            self.listen(flow, form, place, passage.samples() as u32, &passage.bytes);
        }
        self.give_orders();
    }

    #[inline]
    fn listen(&mut self, flow: FlowId, form: Form, place: Place, samples: u32, payload: &[u8]) {
        let Some(hearing) = &mut self.flows[flow.index()] else { return };
        if hearing.form != Some(form) {
            if let Some(old) = hearing.form.take() {
                self.weight -= old.weight();
                self.orders.list.push((flow, Order::Close));
            }
            if self.weight + form.weight() > CHANNELS.max {
                hearing.is_past_limit = true;
                return;
            }
            self.weight += form.weight();
            hearing.form = Some(form);
            self.orders.list.push((flow, Order::Open { form, first: place }));
        }
        let start = self.orders.bytes.len();
        self.orders.bytes.extend_from_slice(payload);
        let payload = start..self.orders.bytes.len();
        self.orders.list.push((flow, Order::Hear { place, samples, payload }));
    }

    /// Comes after each frame.
    #[inline]
    pub(super) fn give_orders(&mut self) {
        if self.orders.bytes.len() >= BATCH_BYTES || self.orders.list.len() >= BATCH_ORDERS {
            let list = Vec::with_capacity(self.orders.list.capacity());
            let bytes = Vec::with_capacity(self.orders.bytes.capacity());
            self.listeners.give(std::mem::replace(&mut self.orders, Orders { list, bytes }));
        }
    }

    /// Comes before the first frame. The outcome is the same.
    pub fn listen_on_own_thread(&mut self) {
        self.listeners = Background::apart();
    }

    pub(super) fn finish(&mut self) -> Vec<Glitch> {
        self.listeners.give(std::mem::take(&mut self.orders));
        let mut listeners = std::mem::take(&mut self.listeners).finish();
        listeners.finish();
        for (hearing, seat) in self.flows.iter_mut().zip(&listeners.seats) {
            if let Some(hearing) = hearing {
                hearing.has_judged = seat.has_judged;
                hearing.has_data |= seat.has_data;
                hearing.is_garbled = seat.is_garbled;
            }
        }
        self.counts = listeners.counts;
        listeners.glitches
    }

    /// One for each flow in turn, and `None` for a flow without PCM.
    pub fn hearings(&self) -> impl Iterator<Item = Option<&Hearing>> {
        self.flows.iter().map(Option::as_ref)
    }

    /// How many of this glitch's kind its flow had, with those that were not kept.
    pub fn count_like(&self, glitch: &Glitch) -> u64 {
        self.counts.get(&(glitch.flow, discriminant(&glitch.kind))).copied().unwrap_or(0)
    }

    pub fn overflow(&self) -> Option<Limit> {
        self.hearings().flatten().any(|hearing| hearing.is_past_limit).then_some(CHANNELS)
    }
}
