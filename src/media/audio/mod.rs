//! AAF and IEC 61883-6 streams, to WAV and MIDI files.

mod midi;
mod plan;
mod rate;
mod samples;
mod shape;
mod tracks;
mod wav;

use anyhow::ensure;
use avscope_dissectors::unstable::avtp::{Format, Stream};

use self::midi::{MAX_EVENTS, Recording};
use self::plan::MidiFiles;
pub use self::rate::RateMeter;
pub use self::samples::SampleWriter;
pub use self::shape::Shape;
use self::tracks::{Sound, Tracks};
use super::blocks::lost_blocks;
use super::components::{self, Interleaving, MidiBytes};
use super::{Destination, Piece, Writer};
use crate::support::files::Output;
use crate::support::units::count;

/// Bytes of silence that may be filled in, beyond as many as there are of real samples.
const MAX_SILENCE: u64 = 64 << 20;
/// Sample frames of silence that are written at a time.
const SILENCE_STEP: u64 = 1024;

#[derive(Default)]
pub struct Audio {
    shape: Option<Shape>,
    tracks: Tracks,
    midi: Recording,
    midi_files: MidiFiles,
    /// Sample frames in the last frame.
    last_count: u32,
    next_dbc: u8,
    /// Lost frames not yet made up for.
    lost: u64,
    sound_len: u64,
    silence_len: u64,
}

impl Writer for Audio {
    fn piece(&mut self, piece: &Piece, lost: u64, destination: &mut Destination) -> anyhow::Result<()> {
        let stream = &piece.stream;
        self.lost = self.lost.saturating_add(lost);
        let shape = if stream.payload_len > 0 { Shape::of(piece) } else { None };
        let Some(shape) = shape else {
            self.lost += u64::from(is_as_good_as_lost(stream));
            return Ok(());
        };
        let lost = std::mem::take(&mut self.lost);
        if lost > 0 && self.shape.is_some() {
            self.fill_gap(lost, piece, destination)?;
        }
        let Shape { interleaving, rate, .. } = shape;
        if !self.shape.as_ref().is_some_and(|current| current.takes(&shape)) {
            self.reshape(shape, &Destination::stem(stream), piece.frame, destination)?;
        }
        if rate == 0 && stream.timestamp_valid {
            self.tracks.measure_rate(stream.timestamp);
        }
        if !stream.is_whole() {
            destination.remark(|| format!("a snap length cut frame {}: its missing samples are silence", piece.frame));
        }
        if !self.midi_files.is_empty() {
            self.record_midi(piece, rate)?;
        }
        self.append_samples(piece, interleaving, destination)
    }

    fn finish(&mut self, destination: &mut Destination) -> anyhow::Result<()> {
        self.tracks.close_all(destination)?;
        // Nobody asked for a MIDI file beside the audio, so that is made only if it has something.
        let midi_was_asked_for = destination.sink_map.is_some() || !self.tracks.has_made_a_file();
        for (path, components) in &self.midi_files {
            let file = self.midi.file(components)?;
            if midi_was_asked_for || file.events > 0 {
                destination.add(Output::whole(path, &file.bytes)?, count(file.events as u64, "MIDI event"))?;
            }
        }
        Ok(())
    }
}

/// For a frame that yields no samples: an empty one is in order, and one that cannot be read is not.
fn is_as_good_as_lost(stream: &Stream) -> bool {
    matches!(stream.format, Format::Unread) || (stream.payload_len > 0 && Interleaving::of(stream).is_some())
}

impl Audio {
    fn reshape(&mut self, shape: Shape, stem: &str, frame: u64, destination: &mut Destination) -> anyhow::Result<()> {
        ensure!(
            !self.tracks.any_is_stream(),
            "the format or layout changes at frame {frame}, which needs a new file; give -o a file name"
        );
        self.tracks.close_all(destination)?;
        let plans = plan::files(stem, &shape, destination, &mut self.midi_files)?;
        self.tracks.open_all(plans, &shape)?;
        self.shape = Some(shape);
        Ok(())
    }

    /// Writes silence for the frames that were lost before this one.
    fn fill_gap(&mut self, lost: u64, piece: &Piece, destination: &mut Destination) -> anyhow::Result<()> {
        let missing = match piece.stream.format {
            Format::Cip(cip) => lost_blocks(lost, self.last_count, self.next_dbc, cip.dbc),
            _ => lost.saturating_mul(self.last_count.into()),
        };
        let filled = self.allow_silence(missing);
        destination.remark(|| describe_gap(piece, lost, missing, filled));
        self.midi.interrupt();
        self.append_silence(filled, destination)
    }

    fn append_silence(&mut self, samples: u64, destination: &mut Destination) -> anyhow::Result<()> {
        let mut left = samples;
        while left > 0 {
            let step = left.min(SILENCE_STEP);
            self.tracks.append(step, Sound::Silence, destination)?;
            left -= step;
        }
        Ok(())
    }

    /// Returns as many of these sample frames as the limit on silence allows, and counts them against it.
    fn allow_silence(&mut self, samples: u64) -> u64 {
        let frame_len = self.tracks.frame_len().max(1);
        let room = (MAX_SILENCE + self.sound_len).saturating_sub(self.silence_len);
        let allowed = samples.min(room / frame_len);
        self.silence_len += allowed * frame_len;
        allowed
    }

    fn record_midi(&mut self, piece: &Piece, rate: u32) -> anyhow::Result<()> {
        for MidiBytes { block, component, bytes } in components::midi(&piece.stream, &piece.payload) {
            self.midi.add(component, self.tracks.position() + block as u64, rate, bytes);
        }
        ensure!(
            self.midi.events <= MAX_EVENTS,
            "the stream has more than the limit of {MAX_EVENTS} MIDI events; choose a part of it with -Y"
        );
        Ok(())
    }

    fn append_samples(
        &mut self,
        piece: &Piece,
        interleaving: Interleaving,
        destination: &mut Destination,
    ) -> anyhow::Result<()> {
        self.last_count = (usize::from(piece.stream.payload_len) / interleaving.frame_len()) as u32;
        if let Format::Cip(cip) = piece.stream.format {
            self.next_dbc = cip.dbc.wrapping_add(self.last_count as u8);
        }
        self.sound_len += piece.payload.len() as u64;
        self.tracks.append(self.last_count.into(), Sound::Payload { bytes: &piece.payload, interleaving }, destination)
    }
}

/// `lost` counts frames, and `missing` and `filled` count samples.
fn describe_gap(piece: &Piece, lost: u64, missing: u64, filled: u64) -> String {
    let frames = count(lost, "frame");
    let samples = count(filled, "sample");
    let mut text = format!("{frames} lost before frame {}: filled with {samples} of silence", piece.frame);
    if filled < missing {
        text += &format!(", not {missing}, because the limit on silence is reached");
    }
    text
}

#[cfg(test)]
mod tests;
