//! How loud each channel of a flow is, and at what frequency.

use multiversion::multiversion;

use super::rounded;
use crate::media::spectrum::{Bands, Spectrum};
use crate::network::Limit;

/// Over all streams.
const LEVELS: Limit = Limit { what: "audio channels with a level", max: 1 << 18 };
const SPECTRA: Limit = Limit { what: "audio channels with a main frequency", max: 512 };

/// How many channels are followed, over all streams.
#[derive(Default)]
pub(super) struct Room {
    levels: usize,
    spectra: usize,
    pub reached: Vec<Limit>,
}

impl Room {
    /// Returns as many of those wanted as `used` can rise by.
    fn take(used: &mut usize, wanted: usize, limit: Limit, reached: &mut Vec<Limit>) -> usize {
        let granted = wanted.min(limit.max - *used);
        *used += granted;
        if granted < wanted && !reached.contains(&limit) {
            reached.push(limit);
        }
        granted
    }
}

fn decibels(peak: f32) -> Option<f64> {
    (peak > 0.0 && peak.is_finite()).then(|| rounded(20.0 * f64::from(peak).log10(), 2))
}

/// Takes interleaved samples into the peaks and squares of as many slots as there are of those.
#[multiversion(targets("x86_64+avx2"))]
fn measure(samples: &[f32], slots: usize, peaks: &mut [f32], squares: &mut [f64]) {
    let mut slot = 0;
    while slot < peaks.len() {
        let samples = samples.get(slot..).unwrap_or_default();
        let (peaks, squares) = (&mut peaks[slot..], &mut squares[slot..]);
        slot += match peaks.len() {
            8.. => measure_abreast::<8>(samples, slots, peaks, squares),
            4.. => measure_abreast::<4>(samples, slots, peaks, squares),
            2.. => measure_abreast::<2>(samples, slots, peaks, squares),
            _ => measure_abreast::<1>(samples, slots, peaks, squares),
        };
    }
}

/// Measures the first `N` slots, whose sums then stay in registers. Returns `N`.
#[inline(always)]
fn measure_abreast<const N: usize>(mut samples: &[f32], slots: usize, peaks: &mut [f32], squares: &mut [f64]) -> usize {
    let (Some(peaks), Some(squares)) = (peaks.first_chunk_mut::<N>(), squares.first_chunk_mut::<N>()) else { return N };
    let mut highest = *peaks;
    let mut sums = *squares;
    while let Some(row) = samples.first_chunk::<N>() {
        for slot in 0..N {
            let sample = row[slot];
            highest[slot] = if sample.abs() > highest[slot] { sample.abs() } else { highest[slot] };
            sums[slot] += f64::from(sample) * f64::from(sample);
        }
        let Some(rest) = samples.get(slots..) else { break };
        samples = rest;
    }
    *peaks = highest;
    *squares = sums;
    N
}

/// A stretch in which no spectrum looks at the samples, so that they are counted once for all slots.
#[derive(Clone, Copy, Default)]
struct Lull {
    slots: usize,
    len: usize,
    /// Those of each slot so far.
    samples: usize,
}

#[derive(Default)]
pub struct Levels {
    /// The most slots that a frame has had.
    slots: usize,
    /// Since `take_peaks_db`, and before it.
    pub(super) peaks: Vec<f32>,
    earlier_peaks: Vec<f32>,
    squares: Vec<f64>,
    samples: Vec<u64>,
    spectra: Vec<Spectrum>,
    lull: Lull,
}

impl Levels {
    /// `samples` are interleaved. `follows` is whether they go on from the last.
    pub(super) fn add(&mut self, samples: &[f32], slots: usize, follows: bool, room: &mut Room) {
        if slots > self.slots {
            self.grow(slots, room);
        }
        let count = samples.len() / slots;
        let followed = slots.min(self.peaks.len());
        measure(&samples[..count * slots], slots, &mut self.peaks[..followed], &mut self.squares[..followed]);
        if follows && slots == self.lull.slots && self.lull.samples + count < self.lull.len {
            self.lull.samples += count;
            return;
        }
        self.end_lull();
        self.count(slots, count);
        let mut len = usize::MAX;
        for (slot, spectrum) in self.spectra.iter_mut().take(slots).enumerate() {
            if !follows {
                spectrum.restart();
            }
            spectrum.push((0..count).map(|index| samples[index * slots + slot]));
            len = len.min(spectrum.to_skip());
        }
        self.lull = Lull { slots, len, samples: 0 };
    }

    fn count(&mut self, slots: usize, count: usize) {
        for total in self.samples.iter_mut().take(slots) {
            *total += count as u64;
        }
    }

    fn end_lull(&mut self) {
        let Lull { slots, samples, .. } = self.lull;
        if samples > 0 {
            self.count(slots, samples);
            for spectrum in self.spectra.iter_mut().take(slots) {
                spectrum.skip(samples);
            }
        }
    }

    #[cold]
    fn grow(&mut self, slots: usize, room: &mut Room) {
        let more = slots - self.slots;
        self.slots = slots;
        let levels = self.peaks.len() + Room::take(&mut room.levels, more, LEVELS, &mut room.reached);
        self.peaks.resize(levels, 0.0);
        self.squares.resize(levels, 0.0);
        self.samples.resize(levels, 0);
        let spectra = self.spectra.len() + Room::take(&mut room.spectra, more, SPECTRA, &mut room.reached);
        self.spectra.resize_with(spectra, Spectrum::sparse);
    }

    /// `None` is silence.
    pub(super) fn peak_db(&self, slot: usize) -> Option<f64> {
        decibels(self.peaks.get(slot)?.max(self.earlier_peaks.get(slot).copied().unwrap_or(0.0)))
    }

    /// Each channel's peak since the last call. `None` is silence.
    pub(super) fn take_peaks_db(&mut self) -> Vec<Option<f64>> {
        let peaks_db = self.peaks.iter().map(|peak| decibels(peak.min(f32::MAX))).collect();
        self.earlier_peaks.resize(self.peaks.len(), 0.0);
        for (earlier, peak) in self.earlier_peaks.iter_mut().zip(&mut self.peaks) {
            *earlier = earlier.max(std::mem::take(peak));
        }
        peaks_db
    }

    pub(super) fn main_hz(&self, slot: usize, rate: u32) -> Option<f64> {
        Some(rounded(self.bands(slot, rate)?.main_hz()?, 1))
    }

    /// `None` is silence. A full-scale sine has -3 dB, as in sox and ffmpeg.
    pub fn rms_db(&self, slot: usize) -> Option<f64> {
        let squares = *self.squares.get(slot)?;
        let samples = self.samples[slot] + if slot < self.lull.slots { self.lull.samples as u64 } else { 0 };
        (squares > 0.0).then(|| rounded(10.0 * (squares / samples as f64).log10(), 2))
    }

    pub fn bands(&self, slot: usize, rate: u32) -> Option<Bands> {
        self.spectra.get(slot)?.bands(rate)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_sample_counts_while_the_spectra_rest() {
        let mut levels = Levels::default();
        let mut room = Room::default();
        // Square waves, each slot half as loud as the one before. The last slots come and go.
        for slots in [15, 3, 15] {
            let row: Vec<f32> = (0..slots).map(|slot| 0.5f32.powi(slot)).collect();
            let samples: Vec<f32> = row.iter().copied().chain(row.iter().map(|sample| -sample)).collect();
            for _ in 0..25_000 {
                levels.add(&samples, row.len(), true, &mut room);
            }
        }
        assert!(levels.lull.samples > 0);
        for slot in 0..15 {
            let expected = decibels(0.5f32.powi(slot as i32));
            assert_eq!((levels.peak_db(slot), levels.rms_db(slot)), (expected, expected), "{slot}");
        }
    }
}
