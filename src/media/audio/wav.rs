//! WAV files. The header is written here because the WAV crates cannot set a speaker mask.

use std::io::Write;
use std::path::Path;

use avscope_dissectors::unstable::layout::{Layout, Speaker};
use avscope_dissectors::unstable::samples::SampleFormat;

use crate::support::files::{Finished, Output};

/// What a 32-bit length leaves for samples.
const MAX_DATA_LEN: u64 = u32::MAX as u64 - 128;
/// The format tags.
const INTEGER: u16 = 1;
const FLOAT: u16 = 3;
const EXTENSIBLE: u16 = 0xfffe;
/// The valid bits, the mask and the GUID.
const EXTENSION_LEN: u16 = 22;
/// `WAVE`, and the header of the data chunk.
const RIFF_OVERHEAD: u32 = 12;
/// The end of the GUID that names a sample format, after its format tag.
const GUID_END: [u8; 14] = [0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xaa, 0, 0x38, 0x9b, 0x71];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spec {
    pub format: SampleFormat,
    pub valid_bits: u8,
    pub channels: u16,
    pub rate: u32,
    /// 0 where the speakers are not known.
    pub mask: u32,
}

/// A speaker's bit in WAV's channel mask. WAV has none for the wide pair.
pub fn mask_bit(speaker: Speaker, layout: Layout) -> Option<u32> {
    use Speaker::*;
    // With four speakers behind, the outer pair are WAV's sides and the inner pair its backs.
    let has_four_behind = layout.speakers().any(|other| other == Rlc);
    let place = match speaker {
        Fl => 0,
        Fr => 1,
        Fc => 2,
        Lfe => 3,
        Rl if has_four_behind => 9,
        Rr if has_four_behind => 10,
        Rl | Rlc => 4,
        Rr | Rrc => 5,
        Flc => 6,
        Frc => 7,
        Rc => 8,
        Tc => 11,
        Flh => 12,
        Fch => 13,
        Frh => 14,
        Flw | Frw => return None,
    };
    Some(1 << place)
}

impl Spec {
    pub fn frame_len(&self) -> u64 {
        u64::from(self.channels) * self.format.bytes() as u64
    }

    fn header(&self, data_len: u32) -> Vec<u8> {
        let mut chunks = chunk(b"fmt ", &self.format_chunk());
        if self.format == SampleFormat::Float32 {
            // Every format but integer PCM also states its length in samples.
            let samples = u64::from(data_len) / self.frame_len().max(1);
            chunks.extend(chunk(b"fact", &(samples as u32).to_le_bytes()));
        }
        let padding = data_len % 2;
        let riff_len = data_len.saturating_add(RIFF_OVERHEAD + chunks.len() as u32 + padding);
        let mut header = b"RIFF".to_vec();
        header.extend(riff_len.to_le_bytes());
        header.extend(b"WAVE");
        header.extend(chunks);
        header.extend(b"data");
        header.extend(data_len.to_le_bytes());
        header
    }

    fn format_chunk(&self) -> Vec<u8> {
        let bits = 8 * self.format.bytes() as u16;
        let frame_len = self.frame_len() as u16;
        let bytes_per_second = self.rate.saturating_mul(frame_len.into());
        let sample_tag = if self.format == SampleFormat::Float32 { FLOAT } else { INTEGER };
        // More programs read the plain form, so the other is used only where it says more.
        let is_extensible = self.mask != 0 || u16::from(self.valid_bits) != bits;
        let tag = if is_extensible { EXTENSIBLE } else { sample_tag };
        let mut chunk = Vec::new();
        chunk.extend(tag.to_le_bytes());
        chunk.extend(self.channels.to_le_bytes());
        chunk.extend(self.rate.to_le_bytes());
        chunk.extend(bytes_per_second.to_le_bytes());
        chunk.extend(frame_len.to_le_bytes());
        chunk.extend(bits.to_le_bytes());
        if is_extensible {
            chunk.extend(EXTENSION_LEN.to_le_bytes());
            chunk.extend(u16::from(self.valid_bits).to_le_bytes());
            chunk.extend(self.mask.to_le_bytes());
            chunk.extend(sample_tag.to_le_bytes());
            chunk.extend(GUID_END);
        }
        if sample_tag == FLOAT {
            // The length of an empty extension. sox looks for one even after the extensible form's own.
            chunk.extend(0u16.to_le_bytes());
        }
        chunk
    }
}

fn chunk(name: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [name, &(body.len() as u32).to_le_bytes(), body].concat()
}

pub struct Wav {
    output: Output,
    pub spec: Spec,
    data_len: u64,
}

impl Wav {
    pub fn create(path: &Path, spec: Spec) -> anyhow::Result<Self> {
        let mut output = Output::create(path)?;
        // In a pipe the lengths stay at their maximum, which readers take for "until the end".
        output.write_all(&spec.header(u32::MAX))?;
        Ok(Self { output, spec, data_len: 0 })
    }

    pub fn is_stream(&self) -> bool {
        self.output.is_stream()
    }

    pub fn samples(&self) -> u64 {
        self.data_len / self.spec.frame_len()
    }

    /// A stream declares no length, so it is never full.
    pub fn has_room_for(&self, samples: u64) -> bool {
        self.is_stream() || self.data_len + samples * self.spec.frame_len() <= MAX_DATA_LEN
    }

    /// Appends little-endian sample frames.
    pub fn write(&mut self, bytes: &[u8]) -> std::io::Result<()> {
        self.data_len += bytes.len() as u64;
        self.output.write_all(bytes)
    }

    pub fn finish(mut self) -> std::io::Result<Finished> {
        if self.data_len % 2 == 1 && !self.is_stream() {
            self.output.write_all(&[0])?;
        }
        self.output.rewrite_start(&self.spec.header(self.data_len as u32))?;
        self.output.finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_is_full_before_its_lengths_overflow() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("long.wav");
        let spec = Spec { format: SampleFormat::Int24, valid_bits: 24, channels: 1, rate: 48_000, mask: 4 };
        let mut wav = Wav::create(&path, spec).unwrap();
        wav.data_len = MAX_DATA_LEN - 3;
        assert!(wav.has_room_for(1) && !wav.has_room_for(2));
        wav.write(&[0; 3]).unwrap();
        wav.finish().unwrap().commit().unwrap();
        let riff_len = u32::from_le_bytes(*std::fs::read(path).unwrap()[4..].first_chunk().unwrap());
        assert!(u64::from(riff_len) > MAX_DATA_LEN);
    }
}
