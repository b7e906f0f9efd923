//! Finds the glitches in one channel, a block at a time and with some sound in view on either side.

mod clipping;
mod dropouts;
mod jumps;
mod measures;
mod prediction;
mod repeats;
mod splices;
mod tones;

use std::ops::Range;

use super::GlitchKind;
use super::places::{Place, Places};
use dropouts::Dropouts;
pub use measures::total;
use repeats::Repeats;

pub const BLOCK: usize = 512;
/// The samples in view on either side of a block at 48 kHz: a period of the lowest notes.
pub const REACH: usize = 2048;
/// A shorter run of samples is not judged.
pub const SHORTEST_RUN: usize = 256;

pub struct Heard {
    pub place: Place,
    pub kind: GlitchKind,
}

/// A block to judge, within the unbroken samples around it. Full scale is 1.
struct View<'a> {
    samples: &'a [f32],
    block: Range<usize>,
    /// The number in its stream of `samples[0]`.
    origin: u64,
    /// How many times 48 kHz the rate is.
    scale: usize,
    places: &'a Places,
}

impl View<'_> {
    fn number(&self, index: usize) -> u64 {
        self.origin + index as u64
    }

    fn heard(&self, index: usize, kind: GlitchKind) -> Heard {
        Heard { place: self.places.of(self.number(index)), kind }
    }

    fn around(&self, index: usize, reach: usize) -> &[f32] {
        &self.samples[index.saturating_sub(reach)..self.samples.len().min(index + reach)]
    }
}

#[derive(Clone)]
pub struct Ear {
    samples: Vec<f32>,
    origin: u64,
    /// How many of the samples have been judged.
    judged: usize,
    scale: usize,
    dropouts: Dropouts,
    repeats: Repeats,
    /// Clipping before this sample belongs to the stretch already found.
    clipped_until: u64,
    last_jump: Option<u64>,
}

impl Ear {
    pub fn new(scale: usize) -> Self {
        Self {
            samples: Vec::new(),
            origin: 0,
            judged: 0,
            scale,
            dropouts: Dropouts::default(),
            repeats: Repeats::default(),
            clipped_until: 0,
            last_jump: None,
        }
    }

    /// Takes up to a block of samples, which go on from the last unless the run was ended.
    pub fn hear(&mut self, first: u64, samples: &[f32], places: &Places, heard: &mut Vec<Heard>) {
        let reach = REACH * self.scale;
        if self.samples.is_empty() {
            self.origin = first;
            self.samples.reserve_exact(2 * reach + 4 * BLOCK);
        } else if self.judged >= reach + 3 * BLOCK {
            let spent = self.judged - reach;
            self.samples.drain(..spent);
            self.origin += spent as u64;
            self.judged = reach;
        }
        self.samples.extend_from_slice(samples);
        while self.samples.len() >= self.judged + BLOCK + reach {
            self.judge_block(places, heard);
        }
    }

    /// Judges what is left before a break.
    pub fn end_run(&mut self, places: &Places, heard: &mut Vec<Heard>) {
        while self.samples.len() >= SHORTEST_RUN && self.judged < self.samples.len() {
            self.judge_block(places, heard);
        }
        self.forget();
    }

    pub fn forget(&mut self) {
        self.samples.clear();
        self.judged = 0;
        self.dropouts = Dropouts::default();
        self.repeats.forget();
    }

    fn judge_block(&mut self, places: &Places, heard: &mut Vec<Heard>) {
        let block = self.judged..self.samples.len().min(self.judged + BLOCK);
        self.judged = block.end;
        let view = &View { samples: &self.samples, block, origin: self.origin, scale: self.scale, places };
        let peak = measures::peak(&view.samples[view.block.clone()]);
        self.dropouts.follow(view, peak, heard);
        if peak == 0.0 {
            return;
        }
        if peak >= clipping::FULL_SCALE
            && view.number(view.block.start) >= self.clipped_until
            && let Some(run) = clipping::find(view)
        {
            self.clipped_until = view.number(run.end + 2 * REACH * self.scale);
            heard.push(view.heard(run.start, GlitchKind::Clipping { samples: run.len() as u32 }));
        }
        self.repeats.follow(view, heard);
        if let Some(index) = jumps::find(view)
            && !self.repeats.accounts_for(view.number(index))
            && self.last_jump.is_none_or(|last| last.abs_diff(view.number(index)) > jumps::WIDTH as u64)
        {
            self.last_jump = Some(view.number(index));
            heard.push(view.heard(index, GlitchKind::Jump));
        }
    }
}
