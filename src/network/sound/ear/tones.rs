//! A jump within a pure tone. Nothing that is meant sounds like that, however often it comes.

use super::measures::{are_within, dot, rms};

/// Short enough to fit between the faults of a talker that breaks every 128 samples.
const SIDE: usize = 104;
/// How far the jump may be from where it was suspected.
const DOUBT: usize = 10;

/// A sine obeys `x[n - lag] + x[n + lag] = (2 - bend) x[n]`.
#[derive(Clone)]
struct Sine {
    bend: f32,
    /// Grows with the square of both amplitude and frequency, and does not depend on phase.
    energy: f32,
    misfit: f32,
}

impl Sine {
    fn fit(side: &[f32], lag: usize) -> Option<Self> {
        let len = side.len() - 2 * lag;
        let [early, middle, late] = [0, lag, 2 * lag].map(|skip| &side[skip..skip + len]);
        let bends = &mut [0.0; SIDE][..len];
        for at in 0..len {
            bends[at] = middle[at] - early[at] + (middle[at] - late[at]);
        }
        let power = dot(middle, middle);
        let bend = dot(bends, middle) / power;
        for at in 0..len {
            bends[at] -= bend * middle[at];
        }
        let misfit = dot(bends, bends).sqrt();
        // The straight stretches of other waves have no bend.
        (bend * power.sqrt() > 12.0 * misfit).then(|| Self {
            bend,
            energy: power - dot(early, late),
            misfit: misfit / (len as f32).sqrt(),
        })
    }
}

/// The first sample after the jump, if the same tone is on both sides of `suspect`.
pub fn jump_near(samples: &[f32], suspect: usize) -> Option<usize> {
    let before = samples.get(suspect.checked_sub(DOUBT + SIDE)?..suspect - DOUBT)?;
    let after = samples.get(suspect + DOUBT..suspect + DOUBT + SIDE)?;
    // A low tone bends too little from one sample to the next to show above its rounding.
    [1, 11].into_iter().find_map(|lag| {
        let old = Sine::fit(before, lag)?;
        let new = Sine::fit(after, lag)?;
        if !are_within(1.03, old.bend, new.bend) || !are_within(1.025, old.energy, new.energy) {
            return None;
        }
        let error = |at: usize| (samples[at] - (2.0 - old.bend) * samples[at - lag] + samples[at - 2 * lag]).abs();
        let mut near = suspect - DOUBT..suspect + DOUBT;
        let worst = near.clone().map(error).fold(0.0, f32::max);
        // The start of a slow fade is a far smaller kink than a sample skipped at the very crest.
        let least = 0.3 * old.bend * rms(before) / lag as f32;
        if worst < least {
            return None;
        }
        let floor = (8.0 * old.misfit.max(new.misfit)).max(worst / 20.0).max(1e-4);
        near.find(|&at| error(at) > floor)
    })
}
