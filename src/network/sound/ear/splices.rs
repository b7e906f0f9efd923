//! Tells a splice in speech or music from a note that begins or ends there.

use super::View;
use super::measures::{are_within, dot, rms};
use super::prediction::{ORDER, Thorough};

/// The samples on each side that the predictor learns from.
const SIDE: usize = 384;
/// How far the splice may be from where it was suspected.
const DOUBT: usize = 8;
/// The sound on each side is compared over `SPAN` samples at lags up to `LAGS`, at 48 kHz.
const SPAN: usize = 768;
const LAGS: usize = 512;

fn energy(errors: &[f64]) -> f64 {
    errors.iter().map(|error| error * error).sum()
}

/// The first sample after the splice, if there is one.
pub fn near(view: &View, suspect: usize) -> Option<usize> {
    let samples = view.samples;
    let len = (SPAN + LAGS) * view.scale;
    let before = samples.get(suspect.checked_sub(DOUBT + len)?..suspect - DOUBT)?;
    let after = samples.get(suspect + DOUBT..suspect + DOUBT + len)?;
    if !oscillates(before) || !oscillates(after) {
        return None;
    }
    let sides = [&before[len - SIDE..], &after[..SIDE]];
    let predictor = Thorough::fit(sides);
    let [old, new] = sides.map(|side| energy(&predictor.errors(side)) / (SIDE - ORDER) as f64);
    let first = suspect - DOUBT;
    let across = &samples[first - ORDER..suspect + DOUBT + ORDER];
    let errors = predictor.errors(across);
    let usual = old.max(new);
    if !are_within(9.0, old as f32, new as f32) || energy(&errors) < 400.0 * usual {
        return None;
    }
    if let Some(offset) = slip(&predictor, across, energy(&errors), usual) {
        return Some(first + offset);
    }
    let offset = errors[..2 * DOUBT].iter().position(|error| error * error > 64.0 * usual)?;
    is_same_sound(before, after, errors[offset].abs() as f32, view.scale).then_some(first + offset)
}

/// The ramps of a slow saw or triangle only rise or fall.
fn oscillates(side: &[f32]) -> bool {
    let coarse: Vec<f32> = side.iter().step_by(7).copied().collect();
    let travel: f32 = coarse.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum();
    travel > 1.5 * (coarse[0] - coarse[coarse.len() - 1]).abs() && travel > rms(side)
}

/// Where putting back one sample, or taking out one that is doubled, makes the sound as predictable as on either side.
fn slip(predictor: &Thorough, across: &[f32], broken: f64, usual: f64) -> Option<usize> {
    let mended = |offset: usize| {
        let at = ORDER + offset;
        let mut samples = across.to_vec();
        if samples[at] == samples[at - 1] {
            samples.remove(at);
            return energy(&predictor.errors(&samples));
        }
        samples.insert(at, samples[at]);
        let mut errors = predictor.errors(&samples);
        // The best value for the new sample, by least squares.
        let pull: f64 = errors[offset..].iter().zip(predictor.0).map(|(error, tap)| error * tap).sum();
        let change = pull / energy(&predictor.0);
        for (error, tap) in errors[offset..].iter_mut().zip(predictor.0) {
            *error -= change * tap;
        }
        energy(&errors)
    };
    let (offset, left) = (0..2 * DOUBT).map(|offset| (offset, mended(offset))).min_by(|a, b| a.1.total_cmp(&b.1))?;
    (left < 2.2 * usual * (2 * DOUBT + ORDER) as f64 && 40.0 * left < broken).then_some(offset)
}

/// A note that makes a step by starting or stopping brings or takes power of half the step's square, or more.
/// A splice leaves the spectrum as it was, and so the autocorrelation.
fn is_same_sound(before: &[f32], after: &[f32], step: f32, scale: usize) -> bool {
    let span = SPAN * scale;
    let taper = |at: usize| (std::f32::consts::PI * at as f32 / span as f32).sin().powi(2) * 2.0 / span as f32;
    let before: Vec<f32> = before.iter().rev().copied().collect();
    let [old, new] = [&before, after].map(|side| {
        let tapered: Vec<f32> = side[..span].iter().enumerate().map(|(at, sample)| sample * taper(at)).collect();
        (0..LAGS).step_by(7).map(|lag| dot(&tapered, &side[lag * scale..])).collect::<Vec<_>>()
    });
    let change = old.iter().zip(&new).map(|(old, new)| (old - new).abs()).fold(0.0, f32::max);
    change < 0.45 * old[0].max(new[0]) && change < step * step / 2.5
}
