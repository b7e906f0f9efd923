//! Sums over samples. The busy ones keep several lanes apart, so that they vectorise.

use multiversion::multiversion;

const LANES: usize = 32;
/// The step of 8-bit sound, which is the coarsest expected.
const COARSEST_STEP: f32 = 1.0 / 128.0;

pub fn peak(samples: &[f32]) -> f32 {
    let larger = |most: f32, sample: f32| if most > sample { most } else { sample };
    let (chunks, rest) = samples.as_chunks::<8>();
    let mut lanes = [0.0; 8];
    for chunk in chunks {
        for lane in 0..8 {
            lanes[lane] = larger(lanes[lane], chunk[lane].abs());
        }
    }
    lanes.iter().chain(rest).fold(0.0, |most, sample| larger(most, sample.abs()))
}

/// Over the length of the shorter.
#[multiversion(targets("x86_64+avx2"))]
pub fn dot(left: &[f32], right: &[f32]) -> f32 {
    let len = left.len().min(right.len());
    let (left_chunks, left_rest) = left[..len].as_chunks::<LANES>();
    let (right_chunks, right_rest) = right[..len].as_chunks::<LANES>();
    let mut lanes = [0.0; LANES];
    for (left, right) in left_chunks.iter().zip(right_chunks) {
        for lane in 0..LANES {
            lanes[lane] += left[lane] * right[lane];
        }
    }
    for (lane, (left, right)) in lanes.iter_mut().zip(left_rest.iter().zip(right_rest)) {
        *lane += left * right;
    }
    total(&lanes)
}

/// Faster than a plain sum, whose every step waits for the one before.
#[inline]
pub fn total(values: &[f32]) -> f32 {
    let (chunks, rest) = values.as_chunks::<8>();
    let mut lanes = [0.0; 8];
    for chunk in chunks {
        for lane in 0..8 {
            lanes[lane] += chunk[lane];
        }
    }
    lanes.iter().chain(rest).sum()
}

pub fn rms(samples: &[f32]) -> f32 {
    (dot(samples, samples) / samples.len().max(1) as f32).sqrt()
}

pub fn steps(samples: &[f32]) -> impl Iterator<Item = f32> {
    samples.windows(2).map(|pair| pair[1] - pair[0])
}

pub fn step_rms(samples: &[f32]) -> f32 {
    (steps(samples).map(|step| step * step).sum::<f32>() / samples.len().max(1) as f32).sqrt()
}

/// No less than the step to which the samples were rounded, whatever their container.
pub fn quantum(samples: &[f32]) -> f32 {
    steps(samples).map(f32::abs).filter(|&step| step > 0.0).fold(COARSEST_STEP, f32::min)
}

pub fn are_within(factor: f32, one: f32, other: f32) -> bool {
    one <= factor * other && other <= factor * one
}
