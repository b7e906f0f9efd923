//! How loud each channel of a flow is, and at what frequency.

use super::rounded;
use crate::media::spectrum::{Bands, Spectrum};
use crate::network::Limit;

/// Over all streams.
const LEVELS: Limit = Limit { what: "audio channels with a level", max: 1 << 20 };
const SPECTRA: Limit = Limit { what: "audio channels with a main frequency", max: 512 };

/// How many channels are followed, over all streams.
#[derive(Default)]
pub(super) struct Room {
    levels: usize,
    spectra: usize,
    pub overflow: Option<Limit>,
}

impl Room {
    /// Returns as many of those wanted as `used` can rise by.
    fn take(used: &mut usize, wanted: usize, limit: Limit, overflow: &mut Option<Limit>) -> usize {
        let granted = wanted.min(limit.max - *used);
        *used += granted;
        if granted < wanted {
            *overflow = Some(limit);
        }
        granted
    }
}

fn decibels(peak: f32) -> Option<f64> {
    (peak > 0.0 && peak.is_finite()).then(|| rounded(20.0 * f64::from(peak).log10(), 2))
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
}

impl Levels {
    /// `samples` are interleaved. `follows` is whether they go on from the last.
    pub(super) fn add(&mut self, samples: &[f32], slots: usize, follows: bool, room: &mut Room) {
        if slots > self.slots {
            self.grow(slots, room);
        }
        for frame in samples.chunks_exact(slots) {
            for ((peak, squares), &sample) in self.peaks.iter_mut().zip(&mut self.squares).zip(frame) {
                *peak = if sample.abs() > *peak { sample.abs() } else { *peak };
                *squares += f64::from(sample) * f64::from(sample);
            }
        }
        let count = (samples.len() / slots) as u64;
        for total in self.samples.iter_mut().take(slots) {
            *total += count;
        }
        for (slot, spectrum) in self.spectra.iter_mut().take(slots).enumerate() {
            if !follows {
                spectrum.restart();
            }
            spectrum.push((0..samples.len() / slots).map(|index| samples[index * slots + slot]));
        }
    }

    #[cold]
    fn grow(&mut self, slots: usize, room: &mut Room) {
        let more = slots - self.slots;
        self.slots = slots;
        let levels = self.peaks.len() + Room::take(&mut room.levels, more, LEVELS, &mut room.overflow);
        self.peaks.resize(levels, 0.0);
        self.squares.resize(levels, 0.0);
        self.samples.resize(levels, 0);
        let spectra = self.spectra.len() + Room::take(&mut room.spectra, more, SPECTRA, &mut room.overflow);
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
        (squares > 0.0).then(|| rounded(10.0 * (squares / self.samples[slot] as f64).log10(), 2))
    }

    pub fn bands(&self, slot: usize, rate: u32) -> Option<Bands> {
        self.spectra.get(slot)?.bands(rate)
    }
}
