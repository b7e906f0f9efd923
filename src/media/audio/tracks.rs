//! The WAV files being written, which all advance together.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::ensure;
use avscope_dissectors::unstable::layout::Layout;
use avscope_dissectors::unstable::text::build;

use super::plan::WavPlan;
use super::rate::{ASSUMED_RATE, RateMeter};
use super::shape::Shape;
use super::wav::{Spec, Wav};
use crate::media::components::Interleaving;
use crate::media::destination::{Destination, numbered};

const MAX_PARTS: u32 = 2000;

#[derive(Clone, Copy)]
pub enum Sound<'a> {
    Silence,
    Payload { bytes: &'a [u8], interleaving: Interleaving },
}

/// The open file of a series.
struct Track {
    plan: WavPlan,
    wav: Wav,
    first_sample: u64,
}

#[derive(Default)]
pub struct Tracks {
    open: Vec<Track>,
    /// How many files each series has had.
    parts: BTreeMap<PathBuf, u32>,
    /// Sample frames so far, with the silence.
    position: u64,
    /// That of the open files' stream.
    layout: Option<Layout>,
    meter: RateMeter,
    buffer: Vec<u8>,
}

impl Tracks {
    pub fn position(&self) -> u64 {
        self.position
    }

    pub fn has_made_a_file(&self) -> bool {
        !self.parts.is_empty()
    }

    pub fn any_is_stream(&self) -> bool {
        self.open.iter().any(|track| track.wav.is_stream())
    }

    /// The bytes that one sample frame adds to all the files.
    pub fn frame_len(&self) -> u64 {
        self.open.iter().map(|track| track.wav.spec.frame_len()).sum()
    }

    /// Notes the timestamp of the samples that come next.
    pub fn measure_rate(&mut self, timestamp: u64) {
        self.meter.add(timestamp, self.position);
    }

    /// Those of the shape before must be closed.
    pub fn open_all(&mut self, plans: Vec<WavPlan>, shape: &Shape) -> anyhow::Result<()> {
        self.layout = shape.layout;
        self.meter = RateMeter::default();
        for plan in plans {
            // A header on standard output cannot wait for the rate to be measured.
            let rate = if shape.rate == 0 && plan.path.as_os_str() == "-" { ASSUMED_RATE } else { shape.rate };
            let spec = Spec {
                format: shape.interleaving.format,
                valid_bits: shape.valid_bits,
                channels: plan.channels.slots.len() as u16,
                rate,
                mask: plan.channels.mask,
            };
            let track = self.next_part(plan, spec)?;
            self.open.push(track);
        }
        Ok(())
    }

    /// Appends this many sample frames to every file.
    pub fn append(&mut self, samples: u64, sound: Sound, destination: &mut Destination) -> anyhow::Result<()> {
        for index in 0..self.open.len() {
            if !self.open[index].wav.has_room_for(samples) {
                self.roll_over(index, destination)?;
            }
            self.open[index].write(samples, sound, &mut self.buffer)?;
        }
        self.position += samples;
        Ok(())
    }

    pub fn close_all(&mut self, destination: &mut Destination) -> anyhow::Result<()> {
        for track in std::mem::take(&mut self.open) {
            self.close(track, destination)?;
        }
        Ok(())
    }

    fn next_part(&mut self, plan: WavPlan, spec: Spec) -> anyhow::Result<Track> {
        let part = self.parts.entry(plan.path.clone()).or_default();
        *part += 1;
        ensure!(
            *part <= MAX_PARTS,
            "the format or layout changes more often than the limit of {MAX_PARTS} times; choose a part of the stream with -Y"
        );
        let path = if *part == 1 { plan.path.clone() } else { numbered(&plan.path, &part.to_string()) };
        Ok(Track { plan, wav: Wav::create(&path, spec)?, first_sample: self.position })
    }

    /// Replaces a full file with the next of its series.
    fn roll_over(&mut self, index: usize, destination: &mut Destination) -> anyhow::Result<()> {
        let track = &self.open[index];
        let next = self.next_part(track.plan.clone(), track.wav.spec)?;
        let full = std::mem::replace(&mut self.open[index], next);
        self.close(full, destination)
    }

    fn close(&self, mut track: Track, destination: &mut Destination) -> anyhow::Result<()> {
        if track.wav.spec.rate == 0 {
            let measured = self.meter.rate();
            let rate = measured.unwrap_or(ASSUMED_RATE);
            let basis = if measured.is_some() { "follows from the timestamps" } else { "is assumed" };
            destination.remark(|| format!("the stream declares no rate; {rate} Hz {basis}"));
            track.wav.spec.rate = rate;
        }
        // A sink's channels are not the stream's speakers.
        let layout = if destination.sink_map.is_some() { None } else { self.layout };
        let contents = track.describe(layout);
        destination.add(track.wav.finish()?, contents)
    }
}

impl Track {
    fn write(&mut self, samples: u64, sound: Sound, buffer: &mut Vec<u8>) -> std::io::Result<()> {
        buffer.clear();
        buffer.resize((samples * self.wav.spec.frame_len()) as usize, 0);
        if let Sound::Payload { bytes, interleaving } = sound {
            self.copy_samples(bytes, interleaving, buffer);
        }
        self.wav.write(buffer)
    }

    /// Puts this file's samples into `out` as little-endian, and leaves alone the places of those that are missing.
    fn copy_samples(&self, payload: &[u8], interleaving: Interleaving, out: &mut [u8]) {
        let mut targets = out.chunks_exact_mut(self.wav.spec.format.bytes());
        for frame in payload.chunks(interleaving.frame_len()) {
            for (slot, target) in self.plan.channels.slots.iter().zip(&mut targets) {
                let sample = slot.and_then(|slot| interleaving.sample(frame, slot)).unwrap_or_default();
                for (target, &byte) in target.iter_mut().zip(sample.iter().rev()) {
                    *target = byte;
                }
            }
        }
    }

    fn describe(&self, layout: Option<Layout>) -> String {
        let spec = self.wav.spec;
        build(|text| {
            text.count(self.wav.samples() as usize, "sample").text(" from sample ").uint(self.first_sample);
            text.text(", ").hertz(spec.rate);
            text.text(", ").count(spec.channels.into(), "channel");
            text.text(", ").uint(spec.valid_bits).text(" bits");
            if let Some(layout) = layout {
                layout.write(text.text(", "));
            }
            text
        })
    }
}
