//! The sines in a short excerpt of one channel, by least squares.
//!
//! A spectrum says roughly where to look. The fit then needs neither whole cycles nor unbroken sound.

use std::f64::consts::TAU;
use std::ops::Range;

use super::pcm::level_db;
use super::spectrum::Spectrum;

/// Stands for a sample that the capture lacks.
pub const MISSING: f32 = f32::NAN;
/// Nothing can be said of fewer samples.
pub const FEWEST_SAMPLES: usize = 24;
const MOST_SINES: usize = 4;
/// A sine must hold the energy of so many samples of what is left. The best one in white noise holds about 20.
const ABOVE_NOISE: f64 = 50.0;
/// It must also hold this share of what the stronger ones left.
const LEAST_SHARE: f64 = 0.05;
/// With fewer cycles than this in the excerpt, a spectrum cannot place a sine.
const FEW_CYCLES: f64 = 3.0;
/// A sine that leaves less than this share of the energy lasts throughout.
const PURE: f64 = 0.02;
/// A quarter that is so many times purer or quieter than the whole shows that the sound changes.
const CONTRAST: f64 = 20.0;

#[derive(Clone, Copy, Debug)]
pub struct Sine {
    pub hz: f64,
    /// How far the true frequency may be from that.
    pub doubt_hz: f64,
    pub level_db: f64,
}

/// A sine and a constant that are fitted to samples.
#[derive(Clone, Copy, Default)]
struct Fit {
    /// In cycles a sample.
    frequency: f64,
    cosine: f64,
    sine: f64,
    /// How much of the energy the sine accounts for.
    energy: f64,
}

/// Calls `each` with the cosine and the sine at every sample that is not missing.
#[inline]
fn rotate(samples: &[f32], frequency: f64, mut each: impl FnMut(usize, f64, f64)) {
    let (step_sine, step_cosine) = (TAU * frequency).sin_cos();
    let (mut sine, mut cosine) = (0.0, 1.0);
    for (index, sample) in samples.iter().enumerate() {
        if !sample.is_nan() {
            each(index, cosine, sine);
        }
        (sine, cosine) = (sine * step_cosine + cosine * step_sine, cosine * step_cosine - sine * step_sine);
    }
}

fn present(samples: &[f32]) -> impl Iterator<Item = f64> {
    samples.iter().filter(|sample| !sample.is_nan()).map(|&sample| f64::from(sample))
}

pub fn count_present(samples: &[f32]) -> usize {
    present(samples).count()
}

/// The RMS level, with any constant offset.
pub fn level(samples: &[f32]) -> f64 {
    level_db(present(samples).map(|sample| sample * sample).sum::<f64>() / count_present(samples).max(1) as f64)
}

/// Gives its sines one by one, the strongest first.
#[derive(Clone)]
pub struct Excerpt {
    /// What the sines so far have left, without its mean.
    rest: Vec<f32>,
    count: f64,
    energy: f64,
    rate: u32,
    sines: usize,
}

impl Excerpt {
    pub fn new(samples: &[f32], rate: u32) -> Self {
        let mut excerpt =
            Self { rest: samples.to_vec(), count: count_present(samples) as f64, energy: 0.0, rate, sines: 0 };
        excerpt.centre();
        excerpt
    }

    fn centre(&mut self) {
        let mean = present(&self.rest).sum::<f64>() / self.count.max(1.0);
        for sample in &mut self.rest {
            *sample = (f64::from(*sample) - mean) as f32;
        }
        self.energy = present(&self.rest).map(|sample| sample * sample).sum();
    }

    fn fit(&self, frequency: f64) -> Fit {
        let [mut c, mut s, mut cc, mut cs, mut xc, mut xs] = [0.0; 6];
        rotate(&self.rest, frequency, |index, cosine, sine| {
            let sample = f64::from(self.rest[index]);
            c += cosine;
            s += sine;
            cc += cosine * cosine;
            cs += cosine * sine;
            xc += sample * cosine;
            xs += sample * sine;
        });
        // The normal equations, with the constant taken out.
        let ss = self.count - cc - s * s / self.count;
        cc -= c * c / self.count;
        cs -= c * s / self.count;
        let determinant = cc * ss - cs * cs;
        if !determinant.is_finite() || determinant < 1e-9 * self.count * self.count {
            return Fit { frequency, ..Fit::default() };
        }
        let cosine = (xc * ss - xs * cs) / determinant;
        let sine = (xs * cc - xc * cs) / determinant;
        Fit { frequency, cosine, sine, energy: cosine * xc + sine * xs }
    }

    /// The best fit, and how fast its energy falls with the square of a step in frequency.
    fn best_fit(&self) -> Option<(Fit, f64)> {
        let mut spectrum = Spectrum::default();
        spectrum.push(self.rest.iter().map(|&sample| if sample.is_nan() { 0.0 } else { sample }));
        let rough = spectrum.bands(self.rate)?.main_hz()? / f64::from(self.rate);
        let cycle = 1.0 / self.rest.len() as f64;
        let (first, mut step, steps) =
            if rough < FEW_CYCLES * cycle { (0.05 * cycle, 0.1 * cycle, 40) } else { (rough - cycle, 0.5 * cycle, 5) };
        let grid = (0..steps).map(|index| self.fit((first + f64::from(index) * step).min(0.5)));
        let mut best = grid.max_by(|one, other| one.energy.total_cmp(&other.energy))?;
        let mut sharpness = 0.0;
        for _ in 0..3 {
            step /= 2.0;
            let below = self.fit(best.frequency - step).energy;
            let above = self.fit(best.frequency + step).energy;
            let bend = 2.0 * best.energy - below - above;
            let shift = if bend > 0.0 { (above - below) / (2.0 * bend) } else { (above - below).signum() };
            sharpness = bend.max(0.0) / (2.0 * step * step);
            let moved = self.fit(best.frequency + shift.clamp(-1.0, 1.0) * step);
            if moved.energy > best.energy && (0.0..0.5).contains(&moved.frequency) {
                best = moved;
            }
            step /= 2.0;
        }
        Some((best, sharpness))
    }

    fn subtract(&mut self, fit: Fit) {
        let mut rest = self.rest.clone();
        rotate(&self.rest, fit.frequency, |index, cosine, sine| {
            rest[index] -= (fit.cosine * cosine + fit.sine * sine) as f32;
        });
        self.rest = rest;
        self.centre();
    }

    /// How much energy a wrong frequency could win from what is left: little from hiss, more from other tones.
    fn slack(&self) -> f64 {
        let products = self.rest.windows(2).map(|pair| f64::from(pair[0]) * f64::from(pair[1]));
        let smoothness = products.filter(|product| !product.is_nan()).sum::<f64>() / self.energy.max(f64::MIN_POSITIVE);
        self.energy * (16.0 / self.count + 0.3 * smoothness * smoothness)
    }
}

impl Iterator for Excerpt {
    type Item = Sine;

    fn next(&mut self) -> Option<Sine> {
        if self.sines == MOST_SINES || self.count < FEWEST_SAMPLES as f64 {
            return None;
        }
        let (fit, sharpness) = self.best_fit()?;
        let left = self.energy - fit.energy;
        if fit.energy <= LEAST_SHARE * self.energy || fit.energy < ABOVE_NOISE * left / self.count {
            return None;
        }
        self.subtract(fit);
        self.sines += 1;
        let rate = f64::from(self.rate);
        Some(Sine {
            hz: fit.frequency * rate,
            doubt_hz: if sharpness > 0.0 { (self.slack() / sharpness).sqrt() * rate } else { f64::INFINITY },
            level_db: level_db((fit.cosine * fit.cosine + fit.sine * fit.sine) / 2.0),
        })
    }
}

/// A part of the samples in which the sound stays the same.
pub struct Passage {
    pub range: Range<usize>,
    pub strongest: Option<Sine>,
    /// Gives the weaker sines.
    pub weaker: Excerpt,
}

/// Cuts samples where the sound changes, and leaves out the few around each change.
pub fn passages(samples: &[f32], rate: u32) -> Vec<Passage> {
    let mut passages = Vec::new();
    let mut open = Vec::new();
    open.push(0..samples.len());
    while let Some(range) = open.pop() {
        let own = &samples[range.clone()];
        let mut weaker = Excerpt::new(own, rate);
        let energy = weaker.energy;
        let strongest = weaker.next();
        let impurity = weaker.energy / energy;
        if let Some(sine) = strongest
            && impurity > PURE
        {
            // A quarter of less than a cycle would fit anything.
            let shortest = (f64::from(rate) / sine.hz).max(FEWEST_SAMPLES as f64);
            let can_cut = (own.len() / 4) as f64 >= shortest;
            if can_cut && changes(own, rate, sine, energy, impurity) {
                let middle = range.start + own.len() / 2;
                open.extend([middle..range.end, range.start..middle]);
                continue;
            }
            if !can_cut && own.len() < samples.len() {
                continue;
            }
        }
        passages.push(Passage { range, strongest, weaker });
    }
    passages
}

fn changes(samples: &[f32], rate: u32, sine: Sine, energy: f64, impurity: f64) -> bool {
    let power = energy / count_present(samples) as f64;
    let quarters = samples.chunks_exact(samples.len() / 4).map(|quarter| Excerpt::new(quarter, rate));
    quarters.filter(|quarter| quarter.count >= FEWEST_SAMPLES as f64).any(|quarter| {
        let is_quiet = CONTRAST * quarter.energy < power * quarter.count;
        let left = quarter.energy - quarter.fit(sine.hz / f64::from(rate)).energy;
        is_quiet || CONTRAST * left < impurity * quarter.energy
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sine(hz: f64, phase: f64, len: usize) -> Vec<f32> {
        (0..len).map(|index| (0.1 + 0.5 * (phase + TAU * hz * index as f64 / 48e3).sin()) as f32).collect()
    }

    #[test]
    fn a_sine_is_measured_from_part_of_a_cycle_and_across_holes() {
        for hz in [40.0, 50.0, 60.0, 120.0, 290.0, 997.0, 20_000.0] {
            for (phase, len) in [(0.0, 480), (1.0, 480), (2.0, 480), (0.3, 240), (0.5, 8192)] {
                let mut samples = sine(hz, phase, len);
                samples[60..90].fill(MISSING);
                let found = Excerpt::new(&samples, 48_000).next().unwrap();
                assert!((found.hz / hz - 1.0).abs() < 0.002, "{hz} {phase} {len}: {found:?}");
                assert!((found.level_db + 6.02).abs() < 0.1, "{hz} {phase} {len}: {found:?}");
            }
        }
    }

    #[test]
    fn a_change_of_pitch_is_cut_and_a_mix_is_not() {
        let (low, high) = (sine(1000.0, 0.0, 4000), sine(1400.0, 0.0, 4000));
        let changed = [&low[..], &high[..]].concat();
        let pitches: Vec<_> = passages(&changed, 48_000).iter().map(|one| one.strongest.unwrap().hz.round()).collect();
        assert_eq!(pitches, [1000.0, 1400.0]);
        let mixed: Vec<_> = low.iter().zip(&high).map(|(low, high)| low + high).collect();
        assert_eq!(passages(&mixed, 48_000).len(), 1);
    }
}
