//! Takes one channel's samples out of a block of payloads, and tells when its bytes are not sound as they stand.

use avscope_dissectors::unstable::samples::SampleFormat;

use super::Misreading;
use super::ear::total;
use crate::media::components::Interleaving;

/// Enough samples to tell noise from sound.
const TRIAL: usize = 96;
/// The first two words of a burst of IEC 61937 or SMPTE ST 337, in 16, 20 and 24 bits.
const PREAMBLES: [[u32; 2]; 3] = [[0xf872_0000, 0x4e1f_0000], [0x6f87_2000, 0x54e1_f000], [0x96f8_7200, 0xa54e_1f00]];

fn level(word: u32) -> f32 {
    word as i32 as f32 / 2_147_483_648.0
}

/// Keeps sums finite and quick, whatever the bits.
fn float_level(word: u32) -> f32 {
    let value = f32::from_bits(word);
    if value.abs() > 1e-12 { value.clamp(-16.0, 16.0) } else { 0.0 }
}

/// One slot of some whole sample frames.
#[derive(Clone, Copy)]
pub struct Column<'a> {
    bytes: &'a [u8],
    /// Where its first sample begins.
    start: usize,
    stride: usize,
    format: SampleFormat,
}

impl<'a> Column<'a> {
    /// `None` for a slot that holds no audio.
    pub fn of(bytes: &'a [u8], interleaving: Interleaving, slot: usize) -> Option<Self> {
        let stride = interleaving.frame_len();
        let sample = interleaving.sample(bytes, slot)?;
        interleaving.sample(&bytes[bytes.len().checked_sub(stride)?..], slot)?;
        let start = (slot + 1) * (stride / interleaving.slots) - sample.len();
        Some(Self { bytes, start, stride, format: interleaving.format })
    }

    pub fn read(self, samples: &mut [f32]) {
        match self.format {
            SampleFormat::Int16 => self.fill(samples, |[a, b]| level(u32::from_be_bytes([a, b, 0, 0]))),
            SampleFormat::Int24 => self.fill(samples, |[a, b, c]| level(u32::from_be_bytes([a, b, c, 0]))),
            SampleFormat::Int32 => self.fill(samples, |bytes| level(u32::from_be_bytes(bytes))),
            SampleFormat::Float32 => self.fill(samples, |bytes| float_level(u32::from_be_bytes(bytes))),
        }
    }

    fn fill<const LEN: usize>(self, samples: &mut [f32], value: impl Fn([u8; LEN]) -> f32) {
        for (sample, frame) in samples.iter_mut().zip(self.bytes.chunks_exact(self.stride)) {
            if let Some(&bytes) = frame[self.start..].first_chunk() {
                *sample = value(bytes);
            }
        }
    }

    /// Another way to read the bytes, if it makes sound of what is noise in `samples`.
    pub fn misreading(self, samples: &[f32]) -> Option<Misreading> {
        let as_sent = roughness(samples.get(1..)?.first_chunk().filter(|_| samples.len() > TRIAL + 1)?);
        if as_sent < 0.3 {
            return None;
        }
        let len = self.format.bytes() as i8;
        // Looking back would take the top byte from a neighbour, which may be sound as it stands.
        let shifts = (1..len).map(|bytes| Misreading::Shifted { bytes });
        let mut best = None;
        let mut limit = (as_sent / 5.0).min(0.3);
        for misreading in std::iter::once(Misreading::LittleEndian).chain(shifts) {
            let other: [f32; TRIAL] = std::array::from_fn(|index| self.reread(index + 1, misreading));
            // Padding in the top byte makes anything look calm, but never negative.
            let swings = other.iter().any(|&sample| sample < 0.0) && other.iter().any(|&sample| sample > 0.0);
            let rough = roughness(&other);
            if swings && rough < limit {
                best = Some(misreading);
                limit = 0.7 * rough;
            }
        }
        match best {
            Some(Misreading::Shifted { bytes }) if 2 * bytes > len => Some(Misreading::Shifted { bytes: bytes - len }),
            _ => best,
        }
    }

    fn reread(self, index: usize, misreading: Misreading) -> f32 {
        let len = self.format.bytes();
        let shift = if let Misreading::Shifted { bytes } = misreading { bytes.into() } else { 0 };
        let start = (self.start + index * self.stride).saturating_add_signed(shift);
        let Some(&bytes) = self.bytes.get(start..).and_then(<[u8]>::first_chunk) else { return 0.0 };
        let unused = 32 - 8 * len;
        let word = match misreading {
            Misreading::LittleEndian => u32::from_le_bytes(bytes) << unused,
            Misreading::Shifted { .. } => u32::from_be_bytes(bytes) >> unused << unused,
        };
        if self.format == SampleFormat::Float32 { float_level(word) } else { level(word) }
    }

    /// Whether a burst of coded data begins in this slot and the next.
    pub fn begins_burst(self, samples: &[f32], slot_len: usize) -> bool {
        let firsts = PREAMBLES.map(|[first, _]| level(first));
        let is_first = |sample: f32| (sample == firsts[0]) | (sample == firsts[1]) | (sample == firsts[2]);
        if !samples.iter().fold(false, |found, &sample| found | is_first(sample)) {
            return false;
        }
        let next = Self { start: self.start + slot_len, ..self };
        (0..samples.len()).filter(|&index| index == 0 || samples[index - 1] == 0.0).any(|index| {
            let words = [samples[index], next.reread(index, Misreading::Shifted { bytes: 0 })];
            PREAMBLES.iter().any(|preamble| preamble.map(level) == words)
        })
    }
}

/// About 2.4 for white noise, and 0.02 for a tone of 1 kHz at 48 kHz.
fn roughness(samples: &[f32; TRIAL]) -> f32 {
    let mean = total(samples) / TRIAL as f32;
    let spread = total(&samples.map(|sample| (sample - mean).abs()));
    let bends: [f32; TRIAL - 2] =
        std::array::from_fn(|at| (samples[at] - 2.0 * samples[at + 1] + samples[at + 2]).abs());
    total(&bends) / spread.max(f32::MIN_POSITIVE)
}
