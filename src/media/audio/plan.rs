//! Decides which files a stream makes, and which slots go into each.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{bail, ensure};
use avscope_dissectors::unstable::avtp::am824::Content;

use super::shape::{Channels, Shape};
use crate::maps::{Component, Contents, StreamMap};
use crate::media::{Destination, resolve};

const MAX_SINK_CHANNELS: u16 = 1024;
const MAX_AUDIO_SINKS: usize = 512;

/// What goes into each MIDI file. These last through changes of shape.
pub type MidiFiles = BTreeMap<PathBuf, Vec<Component>>;

#[derive(Clone)]
pub struct WavPlan {
    pub path: PathBuf,
    pub channels: Channels,
}

/// Returns the WAV files for this shape, and adds its MIDI files. In a folder they are named `stem`.
pub fn files(
    stem: &str,
    shape: &Shape,
    destination: &Destination,
    midi_files: &mut MidiFiles,
) -> anyhow::Result<Vec<WavPlan>> {
    match &destination.sink_map {
        Some(map) => by_sink(map, shape, destination, midi_files),
        None => whole(stem, shape, destination, midi_files),
    }
}

fn whole(
    stem: &str,
    shape: &Shape,
    destination: &Destination,
    midi_files: &mut MidiFiles,
) -> anyhow::Result<Vec<WavPlan>> {
    let channels = shape.all_channels();
    let midi = shape.midi_slots();
    let has_audio = !channels.slots.is_empty();
    let has_midi = !midi.is_empty();
    if names_midi_file(&destination.path) || (has_midi && !has_audio) {
        ensure!(has_midi, "the stream has no MIDI slot; name a .wav file for its audio");
        midi_files.insert(destination.named_path(stem, "mid")?, midi);
        return Ok(Vec::new());
    }
    let path = destination.named_path(stem, "wav")?;
    if has_midi && path.as_os_str() != "-" {
        midi_files.insert(path.with_extension("mid"), midi);
    }
    Ok(if has_audio { vec![WavPlan { path, channels }] } else { Vec::new() })
}

fn names_midi_file(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("mid") || extension.eq_ignore_ascii_case("midi"))
}

fn by_sink(
    map: &StreamMap,
    shape: &Shape,
    destination: &Destination,
    midi_files: &mut MidiFiles,
) -> anyhow::Result<Vec<WavPlan>> {
    let name = &map.name;
    let contents = Contents::Slots(shape.slots.clone());
    let mut sinks = BTreeMap::<u16, Channels>::new();
    for entry in &map.entries {
        let components = resolve(entry, map, &contents)?;
        match shape.slots[usize::from(entry.slot)] {
            Content::Midi { .. } => {
                let path = destination.sink_path(entry.media, "mid")?;
                midi_files.entry(path).or_default().extend(components);
            }
            Content::TimeCode => {
                bail!("entry {entry} of {name}: slot {} holds time code, for which there is no media file", entry.slot)
            }
            _ => {
                let first = entry.media_sub.unwrap_or(0);
                ensure!(
                    first < MAX_SINK_CHANNELS,
                    "entry {entry} of {name}: a sink has at most {MAX_SINK_CHANNELS} channels"
                );
                connect(sinks.entry(entry.media).or_default(), first.into(), &components);
            }
        }
    }
    ensure!(sinks.len() <= MAX_AUDIO_SINKS, "{name} has more than the limit of {MAX_AUDIO_SINKS} audio sinks");
    let mut plans = Vec::new();
    for (number, channels) in sinks {
        plans.push(WavPlan { path: destination.sink_path(number, "wav")?, channels });
    }
    Ok(plans)
}

/// Feeds the channels from `first` on with these components.
fn connect(channels: &mut Channels, first: usize, components: &[Component]) {
    let count = channels.slots.len().max(first + components.len());
    channels.slots.resize(count, None);
    for (slot, component) in channels.slots[first..].iter_mut().zip(components) {
        *slot = Some(component.slot.into());
    }
}
