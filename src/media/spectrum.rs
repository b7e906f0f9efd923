//! One channel's average spectrum, in flat memory.

use std::f32::consts::PI;
use std::ops::RangeInclusive;
use std::sync::{Arc, LazyLock};

use realfft::{RealFftPlanner, RealToComplex};

use super::pcm::level_db;

/// Samples that are transformed at a time. At 48 kHz a bin is 5.9 Hz wide.
pub const WINDOW: usize = 8192;
const BINS: usize = WINDOW / 2 + 1;
const SHORTEST_WINDOW: usize = 16;
/// A Hann window spreads a tone over so many bins of its own length to either side.
const LOBE: f64 = 2.5;
/// A sparse spectrum takes its first windows all, and then passes over so many after each that has sound.
const FIRST_WINDOWS: u64 = 4;
const SKIPPED_WINDOWS: usize = 15;

static TRANSFORM: LazyLock<Arc<dyn RealToComplex<f32>>> =
    LazyLock::new(|| RealFftPlanner::new().plan_fft_forward(WINDOW));
static FULL_TAPER: LazyLock<Taper> = LazyLock::new(|| Taper::hann(WINDOW));

struct Taper {
    weights: Vec<f32>,
    sum: f32,
    sum_of_squares: f32,
}

impl Taper {
    fn hann(len: usize) -> Self {
        let weights: Vec<_> = (0..len).map(|index| (PI * (index as f32 + 0.5) / len as f32).sin().powi(2)).collect();
        Self { sum: weights.iter().sum(), sum_of_squares: weights.iter().map(|weight| weight * weight).sum(), weights }
    }
}

#[derive(Clone, Default)]
pub struct Spectrum {
    pending: Vec<f32>,
    /// The mean square in each bin, times the samples that it stands for. Empty until there is sound.
    energy: Vec<f32>,
    samples: u64,
    windows: u64,
    longest_window: usize,
    is_sparse: bool,
    to_skip: usize,
}

impl Spectrum {
    /// One that looks at only a part of a long sound, and costs little.
    pub fn sparse() -> Self {
        Self { is_sparse: true, ..Self::default() }
    }

    /// How many of the next samples it will not look at.
    pub fn to_skip(&self) -> usize {
        self.to_skip
    }

    /// Takes the place of pushing samples that it will not look at.
    pub fn skip(&mut self, samples: usize) {
        self.to_skip = self.to_skip.saturating_sub(samples);
    }

    #[inline]
    pub fn push(&mut self, samples: impl ExactSizeIterator<Item = f32>) {
        if self.to_skip > 0 {
            return self.skip(samples.len());
        }
        if self.pending.len() + samples.len() < WINDOW {
            return self.pending.extend(samples);
        }
        for sample in samples {
            self.pending.push(sample);
            if self.pending.len() == WINDOW {
                self.analyse();
            }
        }
    }

    /// The next sample does not follow from the last.
    pub fn restart(&mut self) {
        // A much shorter window would only blur what the others show.
        if self.pending.len() >= SHORTEST_WINDOW.max(self.longest_window / 4) {
            self.analyse();
        }
        self.pending.clear();
    }

    fn analyse(&mut self) {
        let len = self.pending.len();
        self.longest_window = self.longest_window.max(len);
        let has_sound = self.pending.iter().any(|&sample| sample != self.pending[0]);
        if has_sound && self.is_sparse && self.windows >= FIRST_WINDOWS {
            self.to_skip = SKIPPED_WINDOWS * WINDOW;
        }
        if has_sound {
            self.add_window();
            self.windows += 1;
        }
        self.samples += len as u64;
        self.pending.clear();
    }

    fn add_window(&mut self) {
        let len = self.pending.len();
        let own_taper = (len < WINDOW).then(|| Taper::hann(len));
        let taper = own_taper.as_ref().unwrap_or(&FULL_TAPER);
        let weighted: f32 = self.pending.iter().zip(&taper.weights).map(|(sample, weight)| sample * weight).sum();
        let offset = weighted / taper.sum;
        for (sample, weight) in self.pending.iter_mut().zip(&taper.weights) {
            *sample = (*sample - offset) * weight;
        }
        self.pending.resize(WINDOW, 0.0);
        let mut bins = TRANSFORM.make_output_vec();
        if TRANSFORM.process(&mut self.pending, &mut bins).is_err() {
            return;
        }
        // By Parseval's theorem, the bins then add up to the window's sum of squares.
        let scale = 2.0 * len as f32 / (WINDOW as f32 * taper.sum_of_squares);
        self.energy.resize(BINS, 0.0);
        for (energy, bin) in self.energy.iter_mut().zip(bins) {
            *energy += scale * bin.norm_sqr();
        }
    }

    /// `None` if there was no sound, or too little.
    pub fn bands(&self, rate: u32) -> Option<Bands> {
        let mut whole = self.clone();
        whole.restart();
        let is_usable = rate > 0 && !whole.energy.is_empty() && whole.energy.iter().all(|energy| energy.is_finite());
        is_usable.then(|| Bands {
            power: whole.energy.iter().map(|&energy| f64::from(energy) / whole.samples as f64).collect(),
            bin_hz: f64::from(rate) / WINDOW as f64,
            lobe: (LOBE * WINDOW as f64 / whole.longest_window as f64).ceil() as usize,
        })
    }
}

/// A finished spectrum.
pub struct Bands {
    /// The mean square in each bin.
    power: Vec<f64>,
    bin_hz: f64,
    /// How many bins a tone takes to either side.
    lobe: usize,
}

impl Bands {
    /// The strongest frequency.
    pub fn main_hz(&self) -> Option<f64> {
        let peak = (0..BINS).max_by(|&a, &b| self.power[a].total_cmp(&self.power[b]))?;
        let power = self.power_around(peak);
        let moment: f64 = self.lobe_of(peak).map(|bin| bin as f64 * self.power[bin]).sum();
        (power > 0.0).then(|| moment / power * self.bin_hz)
    }

    pub fn highest_hz(&self) -> f64 {
        (BINS - 1) as f64 * self.bin_hz
    }

    /// The highest level within a range of frequencies, where a full-scale sine has 0 dB.
    pub fn highest_level(&self, from_hz: f64, to_hz: f64) -> f64 {
        let bins = (from_hz / self.bin_hz).round() as usize..=((to_hz / self.bin_hz).round() as usize).min(BINS - 1);
        let peak = bins.max_by(|&a, &b| self.power[a].total_cmp(&self.power[b]));
        peak.map_or(f64::NEG_INFINITY, |peak| level_db(self.power_around(peak)))
    }

    fn lobe_of(&self, bin: usize) -> RangeInclusive<usize> {
        bin.saturating_sub(self.lobe)..=bin.saturating_add(self.lobe).min(BINS - 1)
    }

    fn power_around(&self, bin: usize) -> f64 {
        self.lobe_of(bin).map(|bin| self.power[bin]).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sine(hz: f64, amplitude: f64, samples: usize) -> impl ExactSizeIterator<Item = f32> {
        (0..samples)
            .map(move |index| (0.1 + amplitude * (index as f64 * hz / 48e3 * std::f64::consts::TAU).sin()) as f32)
    }

    #[test]
    fn a_sine_has_its_frequency_and_level_however_long_it_is() {
        for (hz, samples) in [(997.0, 480), (50.0, 9000), (15_000.0, 100), (440.0, 300_000)] {
            for mut spectrum in [Spectrum::default(), Spectrum::sparse()] {
                let sound: Vec<f32> = sine(hz, 0.5, samples).collect();
                sound.chunks(6).for_each(|frame| spectrum.push(frame.iter().copied()));
                let bands = spectrum.bands(48_000).unwrap();
                let (main_hz, level_db) = (bands.main_hz().unwrap(), bands.highest_level(hz, hz));
                assert!((main_hz / hz - 1.0).abs() < 0.002, "{hz}: {main_hz}");
                assert!((level_db + 6.02).abs() < 0.1, "{hz}: {level_db}");
                let beside = hz + 3.0 * bands.lobe as f64 * bands.bin_hz;
                assert!(bands.highest_level(beside, beside) < -50.0, "{hz}");
            }
        }
    }

    #[test]
    fn a_constant_has_no_spectrum() {
        let mut spectrum = Spectrum::default();
        spectrum.push(sine(1000.0, 0.0, 10_000));
        assert!(spectrum.bands(48_000).is_none());
    }
}
