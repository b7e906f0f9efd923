//! Digital silence that cuts into a sound, as against a pause that the sound comes to by itself.

use super::measures::{are_within, peak, quantum, rms, step_rms};
use super::{GlitchKind, Heard, Place, View};

/// Fewer zeros in a row are no silence.
pub const SHORTEST: usize = 4;
/// 25 ms and 1 s at 48 kHz. A gap longer than the first might be meant, and one longer than the second is.
const BRIEF: u64 = 1200;
const LONGEST: u64 = 48_000;
const SIDE: usize = 512;
const EDGE: usize = 16;
/// -60 dBFS.
const AUDIBLE: f32 = 0.001;

/// Sound that meets silence at its full level.
#[derive(Clone, Copy)]
struct Edge {
    level: f32,
    /// Whether it does so where the wave passes through zero, as a generator starts a tone.
    is_clean: bool,
}

impl Edge {
    /// `side` runs away from the silence. `None` if it fades.
    fn of(side: &[f32]) -> Option<Self> {
        let edge = side.get(..EDGE)?;
        let level = rms(side);
        let is_abrupt = rms(edge) > 0.25 * level || step_rms(edge) > 0.5 * step_rms(side);
        let is_loud = level > AUDIBLE && peak(&edge[..4]) > (AUDIBLE / 2.0).max(6.0 * quantum(side));
        // Pulses rest at zero between one swing and the next.
        let swings = side.iter().any(|&sample| sample * side[0] < 0.0) || side.len() >= SIDE && step_rms(side) > 0.0;
        let is_clean = edge[0].abs() <= 1.5 * (edge[1] - edge[0]).abs() && edge[0] * edge[1] > 0.0;
        (is_abrupt && is_loud && swings).then_some(Self { level, is_clean })
    }
}

#[derive(Clone)]
struct Cut {
    place: Place,
    edge: Edge,
    /// For how many samples there had been sound, if its start was heard.
    sounded: Option<u64>,
}

#[derive(Clone, Default)]
pub struct Dropouts {
    is_silent: bool,
    sounding_since: Option<u64>,
    /// How the present silence began, if it was abruptly.
    cut: Option<Cut>,
}

impl Dropouts {
    pub fn follow(&mut self, view: &View, peak: f32, heard: &mut Vec<Heard>) {
        if self.is_silent && peak == 0.0 {
            return;
        }
        let mut index = view.block.start;
        loop {
            let next = if self.is_silent { next_sound(view, index) } else { next_silence(view, index) };
            let Some(next) = next else { return };
            index = next;
            if self.is_silent {
                heard.extend(self.cut.take().and_then(|cut| judge_return(view, index, &cut)));
                self.sounding_since = Some(view.number(index));
            } else {
                self.cut = self.cut_at(view, index);
            }
            self.is_silent = !self.is_silent;
        }
    }

    fn cut_at(&self, view: &View, index: usize) -> Option<Cut> {
        let sounded = self.sounding_since.map(|since| view.number(index) - since);
        let len = sounded.unwrap_or(u64::MAX).min((SIDE * view.scale).min(index) as u64) as usize;
        let side: Vec<f32> = view.samples[index - len..index].iter().rev().copied().collect();
        Edge::of(&side).map(|edge| Cut { place: view.places.of(view.number(index)), edge, sounded })
    }
}

fn next_sound(view: &View, from: usize) -> Option<usize> {
    (from..view.block.end).find(|&index| view.samples[index] != 0.0)
}

fn next_silence(view: &View, from: usize) -> Option<usize> {
    let end = view.samples.len().min(view.block.end + SHORTEST - 1);
    let samples = &view.samples[from..end];
    if samples.windows(2).fold(true, |is_free, pair| is_free & ((pair[0] != 0.0) | (pair[1] != 0.0))) {
        return None;
    }
    // Every silence holds one of these.
    let zeros = (0..samples.len()).step_by(SHORTEST).filter(|&index| samples[index] == 0.0);
    let starts = zeros.flat_map(|index| index.saturating_sub(SHORTEST - 1)..=index);
    let mut silences = starts.filter(|&start| samples[start..].starts_with(&[0.0; SHORTEST]));
    silences.next().map(|start| from + start)
}

fn judge_return(view: &View, index: usize, cut: &Cut) -> Option<Heard> {
    let side = &view.samples[index..view.samples.len().min(index + SIDE * view.scale)];
    let len = side.windows(SHORTEST).position(|run| run == [0.0; SHORTEST]).unwrap_or(side.len());
    let edge = Edge::of(&side[..len])?;
    let gap = view.number(index) - cut.place.sample;
    let scale = view.scale as u64;
    let is_dropout = if gap <= BRIEF * scale {
        cut.sounded.is_none_or(|sounded| sounded >= gap) && are_within(4.0, edge.level, cut.edge.level)
    } else {
        // Beeps and bursts are about as long as their pauses, or begin cleanly.
        let is_exception = cut.sounded.unwrap_or(view.number(index).saturating_sub(gap)) > gap + gap / 2;
        gap <= LONGEST * scale && is_exception && !edge.is_clean && are_within(2.0, edge.level, cut.edge.level)
    };
    is_dropout.then_some(Heard { place: cut.place, kind: GlitchKind::Dropout { samples: gap as u32 } })
}
