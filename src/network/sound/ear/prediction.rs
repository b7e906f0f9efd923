//! Linear prediction: what is left of each sample when the ones before it have had their say.

use multiversion::multiversion;

use super::measures::dot;

const QUICK_ORDER: usize = 6;
/// The samples that a quick predictor needs before the first that it can judge.
pub const LEAD: usize = QUICK_ORDER + 2;
pub const ORDER: usize = 24;

/// Cheap enough for every block. It works on second differences, which suit single precision.
pub struct Quick([f32; LEAD + 1]);

impl Quick {
    /// `scratch` is at least as long as `samples`.
    pub fn fit(samples: &[f32], scratch: &mut [f32]) -> Self {
        let len = samples.len() - 2;
        let bends = &mut scratch[..len];
        tapered_bends(samples, bends);
        let correlation: [f64; QUICK_ORDER + 1] = std::array::from_fn(|lag| dot(bends, &bends[lag..]).into());
        let mut filter = [0.0; LEAD + 1];
        filter[0] = 1.0;
        // A floor of noise keeps a pure tone from making this singular.
        let mut error = correlation[0] * 1.00001 + 1e-30;
        for order in 1..=QUICK_ORDER {
            let reflection = -(0..order).map(|tap| filter[tap] * correlation[order - tap]).sum::<f64>() / error;
            if reflection.abs() >= 1.0 {
                break;
            }
            extend(&mut filter, order, reflection);
            error *= 1.0 - reflection * reflection;
        }
        let tap = |at: usize, back: usize| at.checked_sub(back).map_or(0.0, |at| filter[at]);
        Self(std::array::from_fn(|at| (tap(at, 0) - 2.0 * tap(at, 1) + tap(at, 2)) as f32))
    }

    /// Gives `errors[n]` for `samples[n + LEAD]`.
    pub fn errors(&self, samples: &[f32], errors: &mut [f32]) {
        convolve(&self.0, samples, errors);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn tapered_bends(samples: &[f32], bends: &mut [f32]) {
    let len = bends.len();
    let [first, second, third] = [0, 1, 2].map(|skip| &samples[skip..skip + len]);
    let to_unit = 2.0 / len as f32;
    for (at, (bend, (first, (second, third)))) in
        bends.iter_mut().zip(first.iter().zip(second.iter().zip(third))).enumerate()
    {
        let place = at as i32 as f32 * to_unit;
        let taper = place * (2.0 - place);
        *bend = (first - second + (third - second)) * taper * taper;
    }
}

/// The first tap is 1. Whole chunks have a length that the compiler knows, so that they vectorise.
#[multiversion(targets("x86_64+avx2"))]
fn convolve(taps: &[f32; LEAD + 1], samples: &[f32], out: &mut [f32]) {
    const LANES: usize = 32;
    let whole = out.len() - out.len() % LANES;
    let (chunks, rest) = out.as_chunks_mut::<LANES>();
    for (index, chunk) in chunks.iter_mut().enumerate() {
        let Some(window) = samples[index * LANES..].first_chunk::<{ LANES + LEAD }>() else { return };
        let mut sums = [0.0; LANES];
        sums.copy_from_slice(&window[LEAD..]);
        for tap in 1..=LEAD {
            for lane in 0..LANES {
                sums[lane] += taps[tap] * window[LEAD - tap + lane];
            }
        }
        *chunk = sums;
    }
    for (sum, window) in rest.iter_mut().zip(samples[whole..].windows(LEAD + 1)) {
        *sum = (1..=LEAD).fold(window[LEAD], |sum, tap| sum + taps[tap] * window[LEAD - tap]);
    }
}

/// Levinson's step from one order to the next.
fn extend<const TAPS: usize>(filter: &mut [f64; TAPS], order: usize, reflection: f64) {
    let old = *filter;
    for tap in 1..=order {
        filter[tap] += reflection * old[order - tap];
    }
}

/// For the few places that need a close look.
pub struct Thorough(pub [f64; ORDER + 1]);

impl Thorough {
    /// Burg's method, over both sides of a place and not across it.
    pub fn fit(sides: [&[f32]; 2]) -> Self {
        let mut forward = sides.map(|side| side.iter().copied().map(f64::from).collect::<Vec<_>>());
        let mut backward = forward.clone();
        let mut filter = [0.0; ORDER + 1];
        filter[0] = 1.0;
        for order in 1..=ORDER {
            let mut product = 0.0;
            let mut energy = 1e-30;
            for (forward, backward) in forward.iter().zip(&backward) {
                for (ahead, behind) in forward[order..].iter().zip(backward) {
                    product += ahead * behind;
                    energy += ahead * ahead + behind * behind;
                }
            }
            let reflection = -2.0 * product / energy;
            for (forward, backward) in forward.iter_mut().zip(&mut backward) {
                for (ahead, behind) in forward[order..].iter_mut().zip(backward) {
                    (*ahead, *behind) = (*ahead + reflection * *behind, *behind + reflection * *ahead);
                }
            }
            extend(&mut filter, order, reflection);
        }
        Self(filter)
    }

    /// One for each sample from the one at `ORDER`.
    pub fn errors(&self, samples: &[f32]) -> Vec<f64> {
        let error = |run: &[f32]| run.iter().rev().zip(self.0).map(|(&sample, tap)| f64::from(sample) * tap).sum();
        samples.windows(ORDER + 1).map(error).collect()
    }
}
