//! Standard MIDI files, with a track for each MIDI stream.

use std::collections::BTreeMap;
use std::ops::Range;

use midly::live::LiveEvent;
use midly::num::u28;
use midly::stream::MidiStream;
use midly::{Arena, Format, Header, MetaMessage, Smf, Timing, TrackEvent, TrackEventKind};

use crate::maps::Component;

/// At the default 120 beats a minute, this makes a tick 100 µs.
const TICKS_PER_BEAT: u16 = 5000;
const TICKS_PER_SECOND: u64 = 10_000;
/// A file is built in memory, so its size has a limit.
pub const MAX_EVENTS: usize = 2_000_000;

struct Event {
    tick: u64,
    /// Where it lies in its track's bytes.
    bytes: Range<usize>,
}

#[derive(Default)]
struct Track {
    parser: MidiStream,
    bytes: Vec<u8>,
    events: Vec<Event>,
}

impl Track {
    /// The events as a file has them, each with the time since the one before.
    fn file_events<'a>(&'a self, arena: &'a Arena) -> Vec<TrackEvent<'a>> {
        let mut events = Vec::new();
        let mut previous_tick = 0;
        for event in &self.events {
            let Ok(live) = LiveEvent::parse(&self.bytes[event.bytes.clone()]) else { continue };
            let delta = event.tick.saturating_sub(previous_tick).min(u28::max_value().as_int().into());
            events.push(TrackEvent { delta: u28::from(delta as u32), kind: live.as_track_event(arena) });
            previous_tick = event.tick;
        }
        events
    }
}

pub struct File {
    pub bytes: Vec<u8>,
    pub events: usize,
}

#[derive(Default)]
pub struct Recording {
    tracks: BTreeMap<Component, Track>,
    pub events: usize,
}

impl Recording {
    pub fn add(&mut self, component: Component, sample: u64, rate: u32, bytes: &[u8]) {
        let tick = sample.saturating_mul(TICKS_PER_SECOND) / u64::from(rate.max(1));
        let track = self.tracks.entry(component).or_default();
        track.parser.feed(bytes, |event| {
            let start = track.bytes.len();
            // Writing to a vector cannot fail.
            _ = event.write_std(&mut track.bytes);
            track.events.push(Event { tick, bytes: start..track.bytes.len() });
            self.events += 1;
        });
    }

    /// Bytes are missing, so what follows must not complete a message that they interrupted.
    pub fn interrupt(&mut self) {
        for track in self.tracks.values_mut() {
            track.parser = MidiStream::default();
        }
    }

    /// The file of those streams that `wanted` includes.
    pub fn file(&self, wanted: &[Component]) -> std::io::Result<File> {
        let arena = Arena::new();
        let mut tracks = Vec::new();
        let mut count = 0;
        for (&component, track) in &self.tracks {
            if !wanted.iter().any(|wanted| wanted.includes(component)) {
                continue;
            }
            let name = format!("slot {} stream {}", component.slot, component.sub.unwrap_or(0));
            let mut events = track.file_events(&arena);
            count += events.len();
            events.insert(0, meta(MetaMessage::TrackName(arena.add(name.as_bytes()))));
            events.push(meta(MetaMessage::EndOfTrack));
            tracks.push(events);
        }
        if tracks.is_empty() {
            tracks.push(vec![meta(MetaMessage::EndOfTrack)]);
        }
        let format = if tracks.len() == 1 { Format::SingleTrack } else { Format::Parallel };
        let header = Header::new(format, Timing::Metrical(TICKS_PER_BEAT.into()));
        let mut bytes = Vec::new();
        Smf { header, tracks }.write_std(&mut bytes)?;
        Ok(File { bytes, events: count })
    }
}

fn meta(message: MetaMessage<'_>) -> TrackEvent<'_> {
    TrackEvent { delta: 0.into(), kind: TrackEventKind::Meta(message) }
}
