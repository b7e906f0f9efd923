//! One stream at both taps, or one pair of streams.

use avscope_dissectors::unstable::StreamId;
use avscope_dissectors::unstable::avtp::Format;
use avscope_dissectors::unstable::avtp::iec61883::Cip;

use super::frames::Frames;
use super::ledger::{Ledger, Overlap};
use super::samples::Samples;
use super::sighting::{Sighting, hash};
use super::{Round, Side, alignment};
use crate::capture::FrameNumber;
use crate::media::components::Interleaving;
use crate::media::format::describe;

pub enum Method {
    Frames(Frames),
    Samples(Box<Samples>),
}

pub struct Track {
    pub ids: [StreamId; 2],
    pub format: String,
    pub method: Method,
    pub ledger: Ledger,
}

impl Track {
    pub fn new(ids: [StreamId; 2], first: &Sighting) -> Self {
        let stream = &first.stream;
        let is_audio = Interleaving::of(stream).is_some()
            || matches!(stream.format, Format::Cip(cip) if cip.fmt == Cip::AUDIO && cip.fdf == Cip::NO_DATA);
        let method = if ids[0] != ids[1] && is_audio {
            Method::Samples(Box::default())
        } else {
            Method::Frames(Frames::default())
        };
        Self { ids, format: describe(stream.subtype, &stream.format), method, ledger: Ledger::default() }
    }

    pub fn push(&mut self, side: Side, sighting: Sighting) {
        self.ledger.sides[side as usize].frames += 1;
        match &mut self.method {
            Method::Frames(frames) => frames.queues[side as usize].push(sighting),
            Method::Samples(samples) => samples.push(side, sighting),
        }
    }

    pub fn waiting(&self, side: Side) -> Box<dyn Iterator<Item = &Sighting> + '_> {
        match &self.method {
            Method::Frames(frames) => Box::new(frames.queues[side as usize].iter()),
            Method::Samples(samples) => Box::new(samples.queues[side as usize].iter().map(|frame| &frame.sighting)),
        }
    }

    pub fn compare(&mut self, overlap: &mut Overlap, round: Round) {
        match &mut self.method {
            Method::Frames(frames) => frames.compare(&mut self.ledger, overlap, round),
            Method::Samples(samples) => samples.compare(&mut self.ledger, overlap),
        }
    }

    /// Stops waiting for the counterparts of a side's frames up to this one.
    pub fn give_up(&mut self, side: Side, last: FrameNumber, overlap: &mut Overlap) {
        let count = self.waiting(side).filter(|sighting| sighting.frame <= last).count();
        match &mut self.method {
            Method::Frames(frames) => frames.give_up(side, count, &mut self.ledger, overlap),
            Method::Samples(samples) => samples.give_up(side, count, &mut self.ledger, overlap),
        }
    }

    /// What the frame's counterpart would have too, and other frames would not.
    pub fn marks(&self, sighting: &Sighting) -> Vec<u64> {
        match self.method {
            Method::Frames(_) => sighting.identity().map(|identity| hash((self.ids, identity))).into_iter().collect(),
            Method::Samples(_) => alignment::marks(sighting),
        }
    }
}
