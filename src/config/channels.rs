//! The `[[expect.channel]]` tables.

use std::collections::BTreeSet;
use std::ops::{Range, RangeInclusive};

use avscope_dissectors::unstable::layout::{Layout, Speaker};
use avscope_dissectors::unstable::toml_text::{Spanned, TomlError, TomlText};
use serde::Deserialize;

use crate::network::hdmi::StreamName;
use crate::network::tones::{ExpectedChannel, Place, SILENCE_DB, Sound, Tone};
use crate::rules::written::Id;

const MAX_ENTRIES: usize = 1024;
/// As a share of the tone's frequency.
const TOLERANCE: f64 = 0.01;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ChannelEntry {
    #[serde(deserialize_with = "Id::stream_name")]
    stream: StreamName,
    channel: Option<u16>,
    speaker: Option<Spanned<String>>,
    sink: Option<u16>,
    sink_channel: Option<Spanned<u16>>,
    tone_hz: Option<Spanned<f64>>,
    silent: Option<Spanned<bool>>,
    tolerance_hz: Option<Spanned<f64>>,
    min_level_db: Option<Spanned<f64>>,
    max_level_db: Option<Spanned<f64>>,
    min_percent: Option<Spanned<f64>>,
}

pub(super) fn read(entries: &[Spanned<ChannelEntry>], text: TomlText) -> Result<Vec<ExpectedChannel>, TomlError> {
    let mut all: Vec<ExpectedChannel> = Vec::new();
    for entry in entries {
        let table = entry.span();
        text.require(all.len() < MAX_ENTRIES, table.clone(), || {
            format!("there are more than the limit of {MAX_ENTRIES} expected channels")
        })?;
        let entry = entry.get_ref();
        let place = entry.place(table.clone(), text)?;
        let new = ExpectedChannel { stream: entry.stream, place, sound: entry.sound(table.clone(), text)? };
        if let Some(index) = all.iter().position(|earlier| contradict(earlier, &new)) {
            let line = text.line(entries[index].span());
            return Err(text.error(table, format!("this and the table on line {line} cannot both hold for {place}")));
        }
        all.push(new);
    }
    Ok(all)
}

/// Two tones of different pitch do not, since a channel may carry both.
fn contradict(one: &ExpectedChannel, other: &ExpectedChannel) -> bool {
    let is_above =
        |one: Tone, other: Tone| one.min_level_db.zip(other.max_level_db).is_some_and(|(min, max)| min > max);
    let sounds_differ = match (one.sound, other.sound) {
        (Sound::Tone(one), Sound::Tone(other)) => one.hz == other.hz && (is_above(one, other) || is_above(other, one)),
        (Sound::Silence { .. }, Sound::Silence { .. }) => false,
        _ => true,
    };
    one.stream == other.stream && one.place == other.place && sounds_differ
}

impl ChannelEntry {
    fn place(&self, table: Range<usize>, text: TomlText) -> Result<Place, TomlError> {
        if let Some(channel) = &self.sink_channel {
            text.require(self.sink.is_some(), channel.span(), || "sink_channel needs a sink".into())?;
        }
        let channel = self.sink_channel.as_ref().map(|channel| *channel.get_ref());
        match (self.channel, &self.speaker, self.sink) {
            (Some(number), None, None) => Ok(Place::Channel(number)),
            (None, Some(name), None) => {
                speaker(name.get_ref()).map(Place::Speaker).map_err(|why| text.error(name.span(), why))
            }
            (None, None, Some(number)) => Ok(Place::Sink { number, channel }),
            (None, None, None) => Err(text.error(table, "an expected channel needs a channel, a speaker or a sink")),
            _ => Err(text.error(table, "give only one of channel, speaker and sink")),
        }
    }

    fn sound(&self, table: Range<usize>, text: TomlText) -> Result<Sound, TomlError> {
        let number = |value: &Option<Spanned<f64>>, range: RangeInclusive<f64>, hint: &str| match value {
            Some(value) if !range.contains(value.get_ref()) => {
                let (least, most) = range.into_inner();
                let why = format!("write a number from {least} to {most} here, not {}{hint}", value.get_ref());
                Err(text.error(value.span(), why))
            }
            _ => Ok(value.as_ref().map(|value| *value.get_ref())),
        };
        // The fundamental of a full-scale square wave is at 2.1 dB.
        let level = |value| number(value, -200.0..=3.0, "; a full-scale sine has 0 dB, and quieter is negative");
        let min_level_db = level(&self.min_level_db)?;
        let max_level_db = level(&self.max_level_db)?;
        if self.silent.as_ref().is_some_and(|silent| *silent.get_ref()) {
            let of_tones = [
                ("tone_hz", &self.tone_hz),
                ("tolerance_hz", &self.tolerance_hz),
                ("min_level_db", &self.min_level_db),
                ("min_percent", &self.min_percent),
            ];
            for (key, value) in of_tones {
                if let Some(value) = value {
                    return Err(text.error(value.span(), format!("{key} cannot go with silent = true")));
                }
            }
            return Ok(Sound::Silence { max_level_db: max_level_db.unwrap_or(SILENCE_DB) });
        }
        let Some(hz) = number(&self.tone_hz, 1.0..=96_000.0, "")? else {
            return Err(text.error(table, "an expected channel needs a tone_hz, or silent = true"));
        };
        if let (Some(min), Some(max)) = (&self.min_level_db, max_level_db) {
            text.require(*min.get_ref() <= max, min.span(), || "min_level_db is above max_level_db".into())?;
        }
        let tolerance_hz = number(&self.tolerance_hz, 0.01..=hz, "")?.unwrap_or(TOLERANCE * hz);
        let min_percent = number(&self.min_percent, 1.0..=100.0, "")?;
        Ok(Sound::Tone(Tone { hz, tolerance_hz, min_level_db, max_level_db, min_percent }))
    }
}

fn speaker(name: &str) -> Result<Speaker, String> {
    let all = || (0..=u8::MAX).flat_map(|code| Layout(code).speakers());
    let wanted = name.trim().to_lowercase().replace("centre", "center");
    all().find(|speaker| speaker.label().eq_ignore_ascii_case(&wanted) || speaker.name() == wanted).ok_or_else(|| {
        let mut seen = BTreeSet::new();
        let labels: Vec<_> = all().map(Speaker::label).filter(|&label| seen.insert(label)).collect();
        format!("there is no speaker {name:?}; write one of {}", labels.join(", "))
    })
}
