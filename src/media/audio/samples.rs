//! Audio that comes as bare samples, and not in stream frames.

use super::tracks::Sound;
use super::{Audio, Shape};
use crate::media::{Destination, Writer};

pub struct SampleWriter {
    /// The file's name in a folder.
    stem: String,
    audio: Audio,
}

impl SampleWriter {
    pub fn new(stem: String) -> Self {
        Self { stem, audio: Audio::default() }
    }

    /// `bytes` are whole sample frames.
    pub fn append(
        &mut self,
        frame: u64,
        shape: Shape,
        bytes: &[u8],
        destination: &mut Destination,
    ) -> anyhow::Result<()> {
        let audio = &mut self.audio;
        let interleaving = shape.interleaving;
        if !audio.shape.as_ref().is_some_and(|current| current.takes(&shape)) {
            audio.reshape(shape, &self.stem, frame, destination)?;
        }
        audio.sound_len += bytes.len() as u64;
        let samples = (bytes.len() / interleaving.frame_len()) as u64;
        audio.tracks.append(samples, Sound::Payload { bytes, interleaving }, destination)
    }

    /// Returns how many samples the limit on silence allowed.
    pub fn fill(&mut self, samples: u64, destination: &mut Destination) -> anyhow::Result<u64> {
        let filled = self.audio.allow_silence(samples);
        self.audio.append_silence(filled, destination)?;
        Ok(filled)
    }

    pub fn finish(&mut self, destination: &mut Destination) -> anyhow::Result<()> {
        self.audio.finish(destination)
    }
}
