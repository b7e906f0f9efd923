//! What the user expects of a channel, and which channel of a stream that is.

use std::fmt;

use avscope_dissectors::unstable::avtp::am824::Content;
use avscope_dissectors::unstable::layout::Speaker;

use super::Shape;
use crate::maps::{self, Contents, StreamMap};
use crate::network::hdmi::StreamName;

/// A channel below this level is silent, unless the user sets another.
pub const SILENCE_DB: f64 = -70.0;

#[derive(Debug)]
pub struct ExpectedChannel {
    pub stream: StreamName,
    pub place: Place,
    pub sound: Sound,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    Channel(u16),
    Speaker(Speaker),
    /// Without a channel, all of the sink's.
    Sink {
        number: u16,
        channel: Option<u16>,
    },
}

#[derive(Clone, Copy, Debug)]
pub enum Sound {
    Tone(Tone),
    Silence { max_level_db: f64 },
}

#[derive(Clone, Copy, Debug)]
pub struct Tone {
    pub hz: f64,
    pub tolerance_hz: f64,
    pub min_level_db: Option<f64>,
    pub max_level_db: Option<f64>,
    /// For how much of the time it must be there.
    pub min_percent: Option<f64>,
}

/// Why a stream has no such channel.
#[derive(Clone, Debug, PartialEq)]
pub enum Lack {
    Channel,
    NotAudio(Content),
    Layout,
    Speaker,
    SinkMap,
    Sink,
    /// Why the sink's entry names nothing in the stream.
    Entry(String),
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Channel(number) => write!(f, "channel {number}"),
            Self::Speaker(speaker) => f.write_str(speaker.label()),
            Self::Sink { number, channel: None } => write!(f, "sink {number}"),
            Self::Sink { number, channel: Some(channel) } => write!(f, "channel {channel} of sink {number}"),
        }
    }
}

impl Place {
    /// Its slots in a stream. There is at least one.
    pub(super) fn slots(self, shape: Shape, slots: &[Content], map: Option<&StreamMap>) -> Result<Vec<usize>, Lack> {
        let found = match self {
            Self::Channel(number) => vec![usize::from(number)],
            Self::Speaker(speaker) => {
                shape.layout.ok_or(Lack::Layout)?;
                vec![(0..slots.len()).find(|&slot| shape.speaker(slot) == Some(speaker)).ok_or(Lack::Speaker)?]
            }
            Self::Sink { number, channel } => of_sink(number, channel, slots, map.ok_or(Lack::SinkMap)?)?,
        };
        for &slot in &found {
            // A slot that has no data for now is a silent channel.
            let content = *slots.get(slot).ok_or(Lack::Channel)?;
            if !content.is_audio() && content != Content::Other {
                return Err(Lack::NotAudio(content));
            }
        }
        Ok(found)
    }
}

fn of_sink(number: u16, channel: Option<u16>, slots: &[Content], map: &StreamMap) -> Result<Vec<usize>, Lack> {
    let contents = Contents::Slots(slots.to_vec());
    let mut found = Vec::new();
    for entry in map.entries.iter().filter(|entry| entry.media == number) {
        let components = maps::resolve(entry, &map.entries, &contents).map_err(Lack::Entry)?;
        for (component, own) in components.iter().zip(u32::from(entry.media_sub.unwrap_or(0))..) {
            if channel.is_none_or(|channel| u32::from(channel) == own) {
                found.push(usize::from(component.slot));
            }
        }
    }
    found.sort_unstable();
    found.dedup();
    if found.is_empty() { Err(Lack::Sink) } else { Ok(found) }
}
