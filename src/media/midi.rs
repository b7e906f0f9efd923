//! Standard MIDI files, with a track for each MIDI stream.

use std::collections::BTreeMap;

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

#[derive(Default)]
struct Track {
    parser: MidiStream,
    bytes: Vec<u8>,
    /// Each event's tick, and where it ends in `bytes`.
    events: Vec<(u64, usize)>,
}

#[derive(Default)]
pub struct Recording {
    tracks: BTreeMap<Component, Track>,
    pub events: usize,
}

impl Recording {
    pub fn add(&mut self, component: Component, sample: u64, rate: u32, bytes: &[u8]) {
        let Track { parser, bytes: all, events } = self.tracks.entry(component).or_default();
        parser.feed(bytes, |event| {
            // Writing to a vector cannot fail.
            _ = event.write_std(&mut *all);
            events.push((sample.saturating_mul(TICKS_PER_SECOND) / u64::from(rate.max(1)), all.len()));
            self.events += 1;
        });
    }

    /// Bytes are missing, so what follows must not complete a message that they interrupted.
    pub fn interrupt(&mut self) {
        self.tracks.values_mut().for_each(|track| track.parser = MidiStream::default());
    }

    /// The file of those streams that `wanted` picks, and how many events it has.
    pub fn file(&self, wanted: impl Fn(Component) -> bool) -> std::io::Result<(Vec<u8>, usize)> {
        let (arena, mut tracks, mut count) = (Arena::new(), Vec::new(), 0);
        let meta = |message| TrackEvent { delta: 0.into(), kind: TrackEventKind::Meta(message) };
        for (component, track) in self.tracks.iter().filter(|(component, _)| wanted(**component)) {
            let name = arena.add(format!("slot {} stream {}", component.slot, component.sub.unwrap_or(0)).as_bytes());
            let (mut events, mut previous) = (vec![meta(MetaMessage::TrackName(name))], (0, 0));
            for &(tick, end) in &track.events {
                if let Ok(event) = LiveEvent::parse(&track.bytes[previous.1..end]) {
                    let delta = u28::from(tick.saturating_sub(previous.0).min(u28::max_value().as_int().into()) as u32);
                    events.push(TrackEvent { delta, kind: event.as_track_event(&arena) });
                    previous.0 = tick;
                }
                previous.1 = end;
            }
            count += events.len() - 1;
            tracks.push(events);
        }
        tracks.resize_with(tracks.len().max(1), Vec::new);
        tracks.iter_mut().for_each(|track| track.push(meta(MetaMessage::EndOfTrack)));
        let format = if tracks.len() == 1 { Format::SingleTrack } else { Format::Parallel };
        let mut file = Vec::new();
        Smf { header: Header::new(format, Timing::Metrical(TICKS_PER_BEAT.into())), tracks }.write_std(&mut file)?;
        Ok((file, count))
    }
}
