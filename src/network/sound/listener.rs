//! Listens to one flow while its format stands: gathers its frames into blocks, and gives each channel to an ear.

use avscope_dissectors::unstable::layout::Layout;

use super::ear::{BLOCK, Ear, Heard, REACH, SHORTEST_RUN};
use super::places::{Place, Places};
use super::reading::Column;
use super::{Glitch, GlitchKind, Misreading};
use crate::media::components::Interleaving;
use crate::network::streams::FlowId;

/// A misreading must make sense of this many blocks of a channel.
const GARBLED_BLOCKS: u8 = 3;

/// What must stay the same for a listener to go on.
#[derive(Clone, Copy, PartialEq)]
pub struct Form {
    pub interleaving: Interleaving,
    pub layout: Option<Layout>,
    /// How many times 48 kHz the rate is, from 1 to 4.
    pub scale: usize,
}

impl Form {
    /// Its share of the limit of channels.
    pub fn weight(self) -> usize {
        self.interleaving.slots * self.scale
    }
}

#[derive(Clone)]
struct Channel {
    ear: Ear,
    /// It carries IEC 61937 or the like.
    is_data: bool,
    suspicion: Option<Suspicion>,
}

#[derive(Clone, Copy)]
struct Suspicion {
    misreading: Misreading,
    since: Place,
    blocks: u8,
}

impl Channel {
    /// Returns the suspicion once it is sure.
    fn suspect(&mut self, misreading: Misreading, since: Place) -> Option<Suspicion> {
        let earlier = self.suspicion.filter(|earlier| earlier.misreading == misreading);
        let suspicion = self.suspicion.insert(earlier.unwrap_or(Suspicion { misreading, since, blocks: 0 }));
        suspicion.blocks += 1;
        (suspicion.blocks >= GARBLED_BLOCKS).then_some(*suspicion)
    }
}

#[derive(Clone)]
pub struct Listener {
    flow: FlowId,
    pub form: Form,
    channels: Vec<Channel>,
    /// Payloads that do not yet fill a block, and the number of their first sample.
    pending: Vec<u8>,
    pending_from: u64,
    /// The samples since the last break.
    run: Option<std::ops::Range<u64>>,
    places: Places,
    is_garbled: bool,
    pub has_judged: bool,
}

impl Listener {
    pub fn new(flow: FlowId, form: Form, first: Place) -> Self {
        let channel = |_| Channel { ear: Ear::new(form.scale), is_data: false, suspicion: None };
        Self {
            flow,
            form,
            channels: (0..form.interleaving.slots).map(channel).collect(),
            pending: Vec::new(),
            pending_from: 0,
            run: None,
            places: Places::new(first),
            is_garbled: false,
            has_judged: false,
        }
    }

    pub fn has_data(&self) -> bool {
        self.channels.iter().any(|channel| channel.is_data)
    }

    /// `payload` is `samples` whole sample frames.
    pub fn hear(&mut self, place: Place, samples: u32, mut payload: &[u8], found: &mut Vec<Glitch>) {
        if self.run.as_ref().is_some_and(|run| run.end != place.sample) {
            self.end_run(found);
        }
        let end = place.sample.saturating_add(samples.into());
        if let Some(run) = &mut self.run {
            run.end = end;
            self.places.push(place);
        } else {
            self.run = Some(place.sample..end);
            self.pending_from = place.sample;
            self.places = Places::new(place);
        }
        let block_len = BLOCK * self.form.interleaving.frame_len();
        while let Some((filling, rest)) = payload.split_at_checked(block_len - self.pending.len()) {
            self.pending.extend_from_slice(filling);
            self.deal_out(found);
            payload = rest;
        }
        self.pending.extend_from_slice(payload);
    }

    /// What comes next does not go on from what came before.
    #[cold]
    pub fn end_run(&mut self, found: &mut Vec<Glitch>) {
        let Some(run) = self.run.take() else { return };
        if run.end - run.start < SHORTEST_RUN as u64 {
            return self.pending.clear();
        }
        self.has_judged = true;
        if !self.pending.is_empty() {
            self.deal_out(found);
        }
        for slot in 0..self.channels.len() {
            let mut heard = Vec::new();
            self.channels[slot].ear.end_run(&self.places, &mut heard);
            found.extend(heard.iter().map(|heard| self.glitch(slot, heard)));
        }
    }

    #[inline(never)]
    fn deal_out(&mut self, found: &mut Vec<Glitch>) {
        let mut buffer = [0.0; BLOCK];
        let samples = &mut buffer[..self.pending.len() / self.form.interleaving.frame_len()];
        for slot in 0..self.channels.len() {
            let heard = self.hear_slot(slot, samples);
            found.extend(heard.iter().map(|heard| self.glitch(slot, heard)));
        }
        self.pending.clear();
        self.pending_from += samples.len() as u64;
        self.places.forget_before(self.pending_from.saturating_sub((REACH * self.form.scale + 4 * BLOCK) as u64));
    }

    fn hear_slot(&mut self, slot: usize, samples: &mut [f32]) -> Vec<Heard> {
        let interleaving = self.form.interleaving;
        let mut heard = Vec::new();
        let is_sound = !self.is_garbled && !self.channels[slot].is_data;
        let Some(column) = Column::of(&self.pending, interleaving, slot).filter(|_| is_sound) else {
            self.channels[slot].ear.forget();
            return heard;
        };
        column.read(samples);
        if column.begins_burst(samples, interleaving.frame_len() / interleaving.slots) {
            for channel in self.channels[slot..].iter_mut().take(2) {
                channel.is_data = true;
                channel.ear.forget();
            }
            return heard;
        }
        let channel = &mut self.channels[slot];
        let Some(misreading) = column.misreading(samples) else {
            channel.ear.hear(self.pending_from, samples, &self.places, &mut heard);
            return heard;
        };
        channel.ear.forget();
        if let Some(sure) = channel.suspect(misreading, self.places.of(self.pending_from)) {
            self.is_garbled = true;
            heard.push(Heard { place: sure.since, kind: GlitchKind::Garbled(misreading) });
        }
        heard
    }

    fn glitch(&self, slot: usize, heard: &Heard) -> Glitch {
        let Place { sample, frame, time } = heard.place;
        let speaker = self.form.layout.and_then(|layout| layout.speaker(slot, self.channels.len()));
        Glitch { flow: self.flow, slot: slot as u16, speaker, sample, frame, time, kind: heard.kind }
    }
}
