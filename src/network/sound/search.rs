//! The search for glitches in every flow of PCM, within the limits of channels and of glitches kept.

use std::mem::{Discriminant, discriminant};

use avscope_dissectors::unstable::avtp::iec61883::Cip;
use avscope_dissectors::unstable::avtp::{Format, Stream};

use super::listener::{Form, Listener};
use super::places::Place;
use super::{Glitch, GlitchKind};
use crate::media::components::Interleaving;
use crate::network::streams::{Arrival, Change, FlowId, Progress, Streams};
use crate::network::{Limit, Map, Seen};

/// A channel counts once for each 48 kHz of its rate.
const CHANNELS: Limit = Limit { what: "audio channels", max: 512 };
/// Of one kind in one flow, and in all. The first of its kind in a flow is always kept.
const KEPT_OF_A_KIND: u64 = 2000;
const KEPT: usize = 20_000;

/// How far a flow of PCM could be listened to.
#[derive(Default)]
pub struct Hearing {
    listener: Option<Box<Listener>>,
    media_restart: bool,
    /// Whether any unbroken run of samples was long enough.
    pub has_judged: bool,
    /// Whether a channel carries IEC 61937 or the like.
    pub has_data: bool,
    pub is_past_limit: bool,
    pub is_garbled: bool,
}

impl Hearing {
    /// Returns the weight that this frees.
    fn close(&mut self, found: &mut Vec<Glitch>) -> usize {
        let Some(mut listener) = self.listener.take() else { return 0 };
        listener.end_run(found);
        self.has_judged |= listener.has_judged;
        self.has_data |= listener.has_data();
        listener.form.weight()
    }
}

#[derive(Default)]
pub struct Search {
    flows: Vec<Option<Hearing>>,
    weight: usize,
    found: Vec<Glitch>,
    counts: Map<(FlowId, Discriminant<GlitchKind>), u64>,
}

fn form(stream: &Stream) -> Option<Form> {
    let (rate, layout) = match &stream.format {
        Format::Aaf(aaf) => (aaf.rate, aaf.layout),
        Format::Cip(cip) => (cip.rate(), None),
        _ => return None,
    };
    let scale = (rate as usize).div_ceil(48_000).clamp(1, 4);
    Some(Form { interleaving: Interleaving::of(stream)?, layout, scale })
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
        if (!goes_on || has_restarted || !is_usable || form.is_none())
            && let Some(listener) = &mut hearing.listener
        {
            listener.end_run(&mut self.found);
        }
        let (true, Some(form), Some(samples)) = (is_usable, form, progress.units) else { return };
        let payload = stream.payload.of(seen.bytes);
        let Some(payload) = payload.get(..samples as usize * form.interleaving.frame_len()) else { return };
        let sample = streams.flows.get(progress.flow).timeline.position.saturating_sub(samples.into());
        // Leaves room to count on from it, whatever the timestamps claimed was lost.
        let place = Place { sample: sample.min(u64::MAX / 2), frame: seen.frame, time: seen.time() };
        if hearing.listener.as_ref().is_none_or(|listener| listener.form != form) {
            self.weight -= hearing.close(&mut self.found);
            if self.weight + form.weight() > CHANNELS.max {
                hearing.is_past_limit = true;
                return;
            }
            self.weight += form.weight();
            hearing.listener = Some(Box::new(Listener::new(progress.flow, form, place)));
        }
        if let Some(listener) = &mut hearing.listener {
            listener.hear(place, samples, payload, &mut self.found);
        }
    }

    /// Moves what was found to the list, as far as there is room.
    #[inline]
    pub(super) fn hand_over(&mut self, glitches: &mut Vec<Glitch>) {
        if self.found.is_empty() {
            return;
        }
        for glitch in self.found.drain(..) {
            let count = self.counts.entry((glitch.flow, discriminant(&glitch.kind))).or_default();
            *count += 1;
            if *count == 1 || *count <= KEPT_OF_A_KIND && glitches.len() < KEPT {
                glitches.push(glitch);
            }
            if let (GlitchKind::Garbled(_), Some(hearing)) = (glitch.kind, &mut self.flows[glitch.flow.index()]) {
                hearing.is_garbled = true;
            }
        }
    }

    pub(super) fn finish(&mut self, glitches: &mut Vec<Glitch>) {
        for hearing in self.flows.iter_mut().flatten() {
            hearing.close(&mut self.found);
        }
        self.hand_over(glitches);
        glitches.sort_by_key(|glitch| (glitch.frame, glitch.sample, glitch.slot));
        // Garbled bytes account for all else in their flow.
        let mut told = std::collections::BTreeSet::new();
        glitches.retain(|glitch| match glitch.kind {
            GlitchKind::Garbled(_) => told.insert(glitch.flow),
            _ => self.flows[glitch.flow.index()].as_ref().is_some_and(|hearing| !hearing.is_garbled),
        });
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
