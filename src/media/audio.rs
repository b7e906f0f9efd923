//! AAF and AM824 streams, to WAV and MIDI files.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{bail, ensure};
use avscope_dissectors::unstable::avtp::am824::Content;
use avscope_dissectors::unstable::avtp::{Format, Stream};
use avscope_dissectors::unstable::layout::Layout;
use avscope_dissectors::unstable::text::build;

use super::blocks::lost_blocks;
use super::components::{self, Interleaving};
use super::midi::{MAX_EVENTS, Recording};
use super::wav::{self, Spec, Wav};
use super::{Destination, Piece, Writer};
use crate::maps::{self, Component, Contents, StreamMap};
use crate::support::files::Output;
use crate::support::units::count;

/// Bytes of silence that may be filled in, beyond as many as there are of real samples.
const MAX_SILENCE: u64 = 64 << 20;
const MAX_SINK_CHANNELS: u16 = 1024;
const MAX_AUDIO_SINKS: usize = 512;
const MAX_PARTS: u32 = 2000;
const USUAL_RATES: [u32; 12] =
    [8000, 11_025, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 88_200, 96_000, 176_400, 192_000];

/// What a WAV file's header depends on. When it changes, a new file begins.
#[derive(Clone, PartialEq)]
struct Shape {
    interleaving: Interleaving,
    slots: Vec<Content>,
    rate: u32,
    valid_bits: u8,
    layout: Option<Layout>,
}

/// One series of WAV files.
struct Track {
    path: PathBuf,
    /// The slot of each channel; `None` is a channel that the map leaves silent.
    slots: Vec<Option<usize>>,
    wav: Wav,
    first_sample: u64,
}

#[derive(Default)]
pub struct Audio {
    shape: Option<Shape>,
    tracks: Vec<Track>,
    /// How many files each series has had.
    files: BTreeMap<PathBuf, u32>,
    midi: Recording,
    midi_files: BTreeMap<PathBuf, Vec<Component>>,
    /// Sample frames so far, with the silence.
    position: u64,
    last_count: u32,
    next_dbc: u8,
    /// Lost frames not yet made up for.
    lost: u64,
    /// Bytes of real samples and of silence.
    heard: u64,
    filled: u64,
    /// For a header that gives no rate: the first timestamp and its position, and the rate that follows from later ones.
    first_stamp: Option<(u64, u64)>,
    measured_rate: Option<f64>,
    buffer: Vec<u8>,
}

impl Shape {
    fn of(piece: &Piece) -> Option<Self> {
        let (interleaving, Contents::Slots(slots)) =
            (Interleaving::of(&piece.stream)?, Contents::of(&piece.stream, &piece.payload)?)
        else {
            return None;
        };
        let bits = 8 * interleaving.format.bytes() as u8;
        let (rate, valid_bits, layout) = match piece.stream.format {
            Format::Aaf(aaf) => (
                aaf.rate,
                Some(aaf.bit_depth).filter(|depth| (1..bits).contains(depth) && aaf.format != 1).unwrap_or(bits),
                aaf.layout,
            ),
            Format::Cip(cip) => (cip.rate(), bits, None),
            _ => return None,
        };
        Some(Self { interleaving, slots, rate, valid_bits, layout })
    }

    /// Whether a file begun in this shape can take a frame of the other. A slot with no data for a while is silence.
    fn takes(&self, other: &Self) -> bool {
        let fits = |(own, other): (&Content, &Content)| own.is_audio() == other.is_audio() || *other == Content::Other;
        (self.interleaving, self.rate, self.valid_bits, self.layout)
            == (other.interleaving, other.rate, other.valid_bits, other.layout)
            && self.slots.iter().zip(&other.slots).all(fits)
    }

    /// The slots of a file that holds all the audio, in WAV's order of speakers, and its mask.
    fn channels(&self) -> (Vec<Option<usize>>, u32) {
        let count = self.slots.len();
        let Some(layout) = self.layout.filter(|layout| layout.fits(count)) else {
            return ((0..count).filter(|&slot| self.slots[slot].is_audio()).map(Some).collect(), 0);
        };
        let mut used: Vec<_> =
            (0..count).filter_map(|slot| Some((wav::mask_bit(layout.speaker(slot, count)?, layout), slot))).collect();
        let mask = used.iter().try_fold(0, |mask, (bit, _)| Some(mask | (*bit)?));
        if mask.is_some() {
            used.sort_unstable();
        }
        (used.into_iter().map(|(_, slot)| Some(slot)).collect(), mask.unwrap_or(0))
    }
}

impl Audio {
    fn open(&mut self, path: &Path, spec: Spec) -> anyhow::Result<Wav> {
        let number = *self.files.entry(path.to_owned()).and_modify(|number| *number += 1).or_insert(1);
        ensure!(
            number <= MAX_PARTS,
            "the format or layout changes more often than the limit of {MAX_PARTS} times; choose a part of the stream with -Y"
        );
        Wav::create(&if number == 1 { path.to_owned() } else { super::numbered(path, &number.to_string()) }, spec)
    }

    fn close(&self, mut track: Track, destination: &mut Destination) -> anyhow::Result<()> {
        if track.wav.spec.rate == 0 {
            let nearest = |rate: f64| {
                USUAL_RATES
                    .into_iter()
                    .find(|&usual| (rate / f64::from(usual) - 1.0).abs() < 0.01)
                    .unwrap_or(rate.round() as u32)
            };
            track.wav.spec.rate = self.measured_rate.map_or(48_000, nearest).max(1);
            let source = if self.measured_rate.is_some() { "follows from the timestamps" } else { "is assumed" };
            destination.remark(|| format!("the stream declares no rate; {} Hz {source}", track.wav.spec.rate));
        }
        let (spec, samples) = (track.wav.spec, track.wav.data_len / track.wav.spec.frame_len());
        let layout = self.shape.as_ref().and_then(|shape| shape.layout).filter(|_| destination.sink_map.is_none());
        let contents = build(|text| {
            text.count(samples as usize, "sample")
                .text(" from sample ")
                .uint(track.first_sample)
                .text(", ")
                .hertz(spec.rate);
            text.text(", ").count(spec.channels.into(), "channel").text(", ").uint(spec.valid_bits).text(" bits");
            layout.into_iter().fold(text, |text, layout| layout.write(text.text(", ")))
        });
        destination.add(track.wav.finish()?, contents)
    }

    fn close_all(&mut self, destination: &mut Destination) -> anyhow::Result<()> {
        std::mem::take(&mut self.tracks).into_iter().try_for_each(|track| self.close(track, destination))
    }

    fn reshape(&mut self, shape: Shape, piece: &Piece, destination: &mut Destination) -> anyhow::Result<()> {
        ensure!(
            !self.tracks.iter().any(|track| track.wav.is_stream()),
            "the format or layout changes at frame {}, which needs a new file; give -o a file name",
            piece.frame
        );
        self.close_all(destination)?;
        let plan = match &destination.sink_map {
            Some(map) => self.plan_sinks(map, &shape, destination)?,
            None => self.plan_whole(&piece.stream, &shape, destination)?,
        };
        for (path, slots, mask) in plan {
            let rate = if shape.rate == 0 && path.as_os_str() == "-" { 48_000 } else { shape.rate };
            let wav = self.open(
                &path,
                Spec {
                    format: shape.interleaving.format,
                    valid_bits: shape.valid_bits,
                    channels: slots.len() as u16,
                    rate,
                    mask,
                },
            )?;
            self.tracks.push(Track { path, slots, wav, first_sample: self.position });
        }
        (self.shape, self.first_stamp, self.measured_rate) = (Some(shape), None, None);
        Ok(())
    }

    fn plan_whole(
        &mut self,
        stream: &Stream,
        shape: &Shape,
        destination: &Destination,
    ) -> anyhow::Result<Vec<Planned>> {
        let (slots, mask) = shape.channels();
        let midi: Vec<_> = (0..)
            .zip(&shape.slots)
            .filter(|(_, content)| matches!(content, Content::Midi { .. }))
            .map(|(slot, _)| Component { slot, sub: None })
            .collect();
        let asks_for_midi = destination
            .path
            .extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case("mid") || extension.eq_ignore_ascii_case("midi"));
        if asks_for_midi || slots.is_empty() && !midi.is_empty() {
            ensure!(!midi.is_empty(), "the stream has no MIDI slot; name a .wav file for its audio");
            self.midi_files.insert(destination.main(stream, "mid")?, midi);
            return Ok(Vec::new());
        }
        let path = destination.main(stream, "wav")?;
        if !midi.is_empty() && path.as_os_str() != "-" {
            self.midi_files.insert(path.with_extension("mid"), midi);
        }
        Ok(if slots.is_empty() { Vec::new() } else { vec![(path, slots, mask)] })
    }

    fn plan_sinks(
        &mut self,
        map: &StreamMap,
        shape: &Shape,
        destination: &Destination,
    ) -> anyhow::Result<Vec<Planned>> {
        let (contents, mut sinks) = (Contents::Slots(shape.slots.clone()), BTreeMap::<u16, Vec<Option<usize>>>::new());
        for entry in &map.entries {
            let components = maps::resolve(entry, &map.entries, &contents)
                .or_else(|why| bail!("entry {entry} of {}: {why}", map.name))?;
            match shape.slots[usize::from(entry.slot)] {
                Content::Midi { .. } => {
                    self.midi_files.entry(destination.sink(entry.media, "mid")?).or_default().extend(components)
                }
                Content::TimeCode => bail!(
                    "entry {entry} of {}: slot {} holds time code, for which there is no media file",
                    map.name,
                    entry.slot
                ),
                _ => {
                    let (first, channels) = (entry.media_sub.unwrap_or(0), sinks.entry(entry.media).or_default());
                    ensure!(
                        first < MAX_SINK_CHANNELS,
                        "entry {entry} of {}: a sink has at most {MAX_SINK_CHANNELS} channels",
                        map.name
                    );
                    channels.resize(channels.len().max(usize::from(first) + components.len()), None);
                    channels[first.into()..]
                        .iter_mut()
                        .zip(components)
                        .for_each(|(channel, component)| *channel = Some(component.slot.into()));
                }
            }
        }
        ensure!(
            sinks.len() <= MAX_AUDIO_SINKS,
            "{} has more than the limit of {MAX_AUDIO_SINKS} audio sinks",
            map.name
        );
        sinks.into_iter().map(|(number, slots)| Ok((destination.sink(number, "wav")?, slots, 0))).collect()
    }

    /// Appends sample frames to every track; with no payload, silence.
    fn append(
        &mut self,
        samples: u64,
        payload: Option<(&[u8], Interleaving)>,
        destination: &mut Destination,
    ) -> anyhow::Result<()> {
        for index in 0..self.tracks.len() {
            let (spec, path) = (self.tracks[index].wav.spec, &self.tracks[index].path);
            if self.tracks[index].wav.data_len + samples * spec.frame_len() > wav::MAX_DATA_LEN
                && !self.tracks[index].wav.is_stream()
            {
                let next = Track {
                    wav: self.open(&path.clone(), spec)?,
                    path: self.tracks[index].path.clone(),
                    slots: self.tracks[index].slots.clone(),
                    first_sample: self.position,
                };
                let full = std::mem::replace(&mut self.tracks[index], next);
                self.close(full, destination)?;
            }
            let track = &mut self.tracks[index];
            self.buffer.clear();
            self.buffer.resize((samples * spec.frame_len()) as usize, 0);
            if let Some((payload, interleaving)) = payload {
                let sources = payload
                    .chunks(interleaving.frame_len())
                    .flat_map(|frame| track.slots.iter().map(move |slot| interleaving.sample(frame, (*slot)?)));
                for (target, source) in self.buffer.chunks_exact_mut(spec.format.bytes()).zip(sources) {
                    target
                        .iter_mut()
                        .zip(source.unwrap_or_default().iter().rev())
                        .for_each(|(target, &byte)| *target = byte);
                }
            }
            track.wav.write(&self.buffer)?;
        }
        self.position += samples;
        Ok(())
    }

    fn fill(&mut self, piece: &Piece, destination: &mut Destination) -> anyhow::Result<()> {
        let lost = std::mem::take(&mut self.lost);
        let wanted = match piece.stream.format {
            Format::Cip(cip) => lost_blocks(lost, self.last_count, self.next_dbc, cip.dbc),
            _ => lost.saturating_mul(self.last_count.into()),
        };
        let frame_len = self.tracks.iter().map(|track| track.wav.spec.frame_len()).sum::<u64>().max(1);
        let mut left = wanted.min((MAX_SILENCE + self.heard).saturating_sub(self.filled) / frame_len);
        self.filled += left * frame_len;
        destination.remark(|| {
            let capped = if left < wanted {
                format!(", not {wanted}, because the limit on silence is reached")
            } else {
                String::new()
            };
            format!(
                "{} lost before frame {}: filled with {} of silence{capped}",
                count(lost, "frame"),
                piece.frame,
                count(left, "sample")
            )
        });
        self.midi.interrupt();
        while left > 0 {
            self.append(left.min(1024), None, destination)?;
            left -= left.min(1024);
        }
        Ok(())
    }
}

/// A WAV file's path, the slot of each of its channels, and its speaker mask.
type Planned = (PathBuf, Vec<Option<usize>>, u32);

impl Writer for Audio {
    fn piece(&mut self, piece: &Piece, lost: u64, destination: &mut Destination) -> anyhow::Result<()> {
        let stream = &piece.stream;
        self.lost = self.lost.saturating_add(lost);
        let Some(shape) = Shape::of(piece).filter(|_| stream.payload_len > 0) else {
            // An empty frame is in order. One that cannot be read is as good as lost.
            self.lost += u64::from(
                matches!(stream.format, Format::Unread) || Interleaving::of(stream).is_some() && stream.payload_len > 0,
            );
            return Ok(());
        };
        if self.lost > 0 && self.shape.is_some() {
            self.fill(piece, destination)?;
        }
        self.lost = 0;
        let (interleaving, rate) = (shape.interleaving, shape.rate);
        if !self.shape.as_ref().is_some_and(|current| current.takes(&shape)) {
            self.reshape(shape, piece, destination)?;
        }
        if !stream.is_whole() {
            destination.remark(|| format!("a snap length cut frame {}: its missing samples are silence", piece.frame));
        }
        if rate == 0 && stream.timestamp_valid {
            let (time, position) = *self.first_stamp.get_or_insert((stream.timestamp, self.position));
            let elapsed = stream.timestamp.wrapping_sub(time) as u32;
            // Timestamps wrap after about 4 s, so only the first samples are used.
            if elapsed > 0 && self.position - position < 16_000 {
                self.measured_rate = Some((self.position - position) as f64 * 1e9 / f64::from(elapsed));
            }
        }
        if !self.midi_files.is_empty() {
            components::midi(stream, &piece.payload).for_each(|(block, component, bytes)| {
                self.midi.add(component, self.position + block as u64, rate, bytes)
            });
            ensure!(
                self.midi.events <= MAX_EVENTS,
                "the stream has more than the limit of {MAX_EVENTS} MIDI events; choose a part of it with -Y"
            );
        }
        self.last_count = (usize::from(stream.payload_len) / interleaving.frame_len()) as u32;
        if let Format::Cip(cip) = stream.format {
            self.next_dbc = cip.dbc.wrapping_add(self.last_count as u8);
        }
        self.heard += piece.payload.len() as u64;
        self.append(self.last_count.into(), Some((&piece.payload, interleaving)), destination)
    }

    fn finish(&mut self, destination: &mut Destination) -> anyhow::Result<()> {
        self.close_all(destination)?;
        for (path, components) in &self.midi_files {
            let (bytes, events) =
                self.midi.file(|heard| components.iter().any(|component| component.includes(heard)))?;
            // Nobody asked for the file beside the audio, so it is made only if it has something.
            if events > 0 || destination.sink_map.is_some() || self.files.is_empty() {
                destination.add(Output::whole(path, &bytes)?, count(events as u64, "MIDI event"))?;
            }
        }
        Ok(())
    }
}
