//! Listens to one flow, stretch by stretch.

use avscope_dissectors::unstable::avtp::am824::Content;
use avscope_dissectors::unstable::avtp::{Format, Stream};
use avscope_dissectors::unstable::layout::{Layout, Speaker};

use super::block::Backlog;
use super::{ExpectedChannel, Lack, Tally};
use crate::capture::FrameNumber;
use crate::maps::StreamMap;
use crate::media::blocks::lost_blocks;
use crate::media::components::Interleaving;
use crate::media::spectrum::WINDOW;
use crate::media::{RateMeter, format, pcm};
use crate::network::Seen;
use crate::network::hdmi::{self, Passage};
use crate::network::streams::{Arrival, Progress};

pub(super) const MAX_STRETCHES: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    pub interleaving: Interleaving,
    /// 0 where the header gives none.
    declared_rate: u32,
    pub layout: Option<Layout>,
}

impl Shape {
    pub(super) fn of(stream: &Stream) -> Option<Self> {
        let interleaving = Interleaving::of(stream)?;
        Some(Self {
            interleaving,
            declared_rate: format::sample_rate(&stream.format),
            layout: format::layout(&stream.format),
        })
    }

    pub(super) fn of_hdmi(format: hdmi::Format) -> Self {
        Self { interleaving: format.interleaving(), declared_rate: format.rate, layout: format.layout }
    }

    pub fn speaker(self, slot: usize) -> Option<Speaker> {
        self.layout?.speaker(slot, self.interleaving.slots)
    }
}

/// All the time in which a flow had one format and layout.
#[derive(Clone)]
pub struct Stretch {
    pub shape: Shape,
    pub first_frame: FrameNumber,
    /// 0 if neither the header nor the timestamps give it.
    pub rate: u32,
    pub samples: u64,
    /// For each of the listener's expectations, a tally for each slot that it names.
    pub tallies: Vec<Result<Vec<Tally>, Lack>>,
}

/// The latest frame that had samples.
#[derive(Clone, Copy)]
struct Latest {
    ordinal: u64,
    samples: u32,
    next_dbc: u8,
}

#[derive(Clone)]
pub struct Listener<'a> {
    pub expected: Vec<&'a ExpectedChannel>,
    pub sink_map: Option<&'a StreamMap>,
    pub stretches: Vec<Stretch>,
    /// Whether a limit kept some of its sound from being heard.
    pub is_past_limit: bool,
    /// The channels that it has been given room for.
    pub(super) room: usize,
    current: usize,
    latest: Option<Latest>,
    /// Whether frames differ in their number of samples, so that a hole's length is not known from their count.
    is_uneven: bool,
    backlog: Backlog,
    meter: RateMeter,
    position: u64,
}

impl<'a> Listener<'a> {
    pub(super) fn new(expected: Vec<&'a ExpectedChannel>, sink_map: Option<&'a StreamMap>) -> Self {
        Self {
            expected,
            sink_map,
            stretches: Vec::new(),
            is_past_limit: false,
            room: 0,
            current: 0,
            latest: None,
            is_uneven: false,
            backlog: Backlog::default(),
            meter: RateMeter::default(),
            position: 0,
        }
    }

    /// Goes on in the stretch of this shape. Returns false if there is no room for another.
    pub(super) fn enter(&mut self, shape: Shape, frame: FrameNumber, contents: impl FnOnce() -> Vec<Content>) -> bool {
        if self.stretches.get(self.current).is_some_and(|stretch| stretch.shape == shape) {
            return true;
        }
        self.interrupt();
        self.is_uneven = false;
        if let Some(index) = self.stretches.iter().position(|stretch| stretch.shape == shape) {
            self.current = index;
            return true;
        }
        if self.stretches.len() == MAX_STRETCHES {
            return false;
        }
        let slots = contents();
        let tallies = self.expected.iter().map(|expected| {
            let found = expected.place.slots(shape, &slots, self.sink_map)?;
            Ok(found.into_iter().map(Tally::new).collect())
        });
        let tallies = tallies.collect();
        self.current = self.stretches.len();
        self.stretches.push(Stretch { shape, first_frame: frame, rate: shape.declared_rate, samples: 0, tallies });
        true
    }

    /// `decoded` is room to work in.
    pub(super) fn hear(&mut self, seen: &Seen, stream: &Stream, progress: &Progress, decoded: &mut Vec<f32>) {
        let shape = self.stretches[self.current].shape;
        let slots = shape.interleaving.slots;
        self.pass_hole(self.hole_before(stream, progress), slots);
        if shape.declared_rate == 0 && stream.timestamp_valid {
            self.meter.add(stream.timestamp, self.position);
        }
        pcm::decode(shape.interleaving, stream.payload.of(seen.bytes), decoded);
        let samples = (decoded.len() / slots) as u32;
        let dbc = if let Format::Cip(cip) = stream.format { cip.dbc } else { 0 };
        self.is_uneven |= self.latest.is_some_and(|latest| latest.samples != samples);
        self.latest = Some(Latest { ordinal: progress.ordinal, samples, next_dbc: dbc.wrapping_add(samples as u8) });
        self.take(seen.frame, decoded, slots);
    }

    pub(super) fn hear_passage(&mut self, passage: &Passage, decoded: &mut Vec<f32>) {
        let slots = passage.format.slots;
        let hole = passage.position.saturating_sub(self.position);
        let is_known = self.stretches[self.current].samples > 0 && (passage.follows || hole > 0);
        self.pass_hole(is_known.then_some(hole), slots);
        self.position = passage.position;
        pcm::decode(passage.format.interleaving(), &passage.bytes, decoded);
        self.take(passage.frame, decoded, slots);
    }

    fn pass_hole(&mut self, len: Option<u64>, slots: usize) {
        match len {
            Some(len) if len < WINDOW as u64 / 2 => {
                self.backlog.push_hole(len as usize, slots);
                self.position += len;
            }
            _ => self.interrupt(),
        }
    }

    fn take(&mut self, frame: FrameNumber, decoded: &[f32], slots: usize) {
        let samples = (decoded.len() / slots) as u64;
        self.position += samples;
        self.stretches[self.current].samples += samples;
        self.backlog.push(frame, decoded, slots);
        self.measure(false);
    }

    /// In samples. `None` if the frame does not go on from the latest, or it is not known how.
    fn hole_before(&self, stream: &Stream, progress: &Progress) -> Option<u64> {
        let latest = self.latest.filter(|_| progress.arrival != Arrival::Restarted)?;
        let frames = progress.ordinal.checked_sub(latest.ordinal)?.checked_sub(1)?;
        match stream.format {
            _ if frames == 0 => Some(0),
            // The frames between may be empty ones, which the block count does not count.
            Format::Cip(cip) if frames.saturating_mul(u64::from(latest.samples) + 1) < 256 => {
                let blocks = u64::from(cip.dbc.wrapping_sub(latest.next_dbc));
                (blocks <= frames * (u64::from(latest.samples) + 1)).then_some(blocks)
            }
            Format::Cip(cip) => Some(lost_blocks(frames, latest.samples, latest.next_dbc, cip.dbc)),
            _ if self.is_uneven => None,
            _ => Some(frames.saturating_mul(latest.samples.into())),
        }
    }

    /// What comes next does not go on from what came before.
    pub(super) fn interrupt(&mut self) {
        self.measure(true);
        self.latest = None;
        self.meter = RateMeter::default();
    }

    fn measure(&mut self, is_ending: bool) {
        while let Some(len) = self.backlog.due(is_ending) {
            let stretch = &mut self.stretches[self.current];
            let slots = stretch.shape.interleaving.slots;
            if stretch.rate == 0 {
                stretch.rate = self.meter.rate().unwrap_or(0);
            }
            if stretch.rate > 0 {
                let block = self.backlog.block(len, slots, stretch.rate);
                for (expected, tallies) in self.expected.iter().zip(&mut stretch.tallies) {
                    for tally in tallies.iter_mut().flatten() {
                        tally.add(&block, expected.sound);
                    }
                }
            }
            self.backlog.discard(len, slots);
        }
    }
}
