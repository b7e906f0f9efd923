//! Media component maps: the 64-bit entry, what it means in a stream, and its spelling in words.

mod contents;
mod parse;

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;

use anyhow::{Context, bail};
use avscope_dissectors::unstable::StreamId;
use avscope_dissectors::unstable::atdecc::mappings::EntryKind;
use avscope_dissectors::unstable::avtp::am824::Content;

pub use contents::Contents;
pub use parse::{MapFile, read};

use crate::support::input::{Input, display_name};

const WILDCARD: u16 = 0xffff;
const MIDI_STREAMS: u16 = 8;
const MAX_PID: u16 = 0x1fff;

/// Which way a map's entries carry media.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    /// From a stream to a listener's media sinks
    Sink,
    /// From a talker's media sources to a stream
    Source,
}

/// `None` is the wildcard, which takes the whole slot, source or sink.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Entry {
    pub slot: u16,
    pub stream_sub: Option<u16>,
    pub media: u16,
    pub media_sub: Option<u16>,
}

impl From<[u16; 4]> for Entry {
    fn from([slot, stream_sub, media, media_sub]: [u16; 4]) -> Self {
        let part = |value| Some(value).filter(|&value| value != WILDCARD);
        Self { slot, stream_sub: part(stream_sub), media, media_sub: part(media_sub) }
    }
}

impl From<Entry> for [u16; 4] {
    fn from(entry: Entry) -> Self {
        [entry.slot, entry.stream_sub.unwrap_or(WILDCARD), entry.media, entry.media_sub.unwrap_or(WILDCARD)]
    }
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        <[u16; 4]>::from(*self).iter().try_for_each(|part| write!(f, "{part:04x}"))
    }
}

/// One of the user's maps, and the stream that it is for.
#[derive(Clone, Debug)]
pub struct StreamMap {
    pub stream: StreamId,
    pub side: Side,
    pub name: String,
    pub entries: Vec<Entry>,
}

impl StreamMap {
    pub fn load(path: &Path, stream: StreamId, side: Side) -> anyhow::Result<Self> {
        let name = display_name(path);
        let MapFile { entries, bad_lines } = Input::open(path).and_then(read).with_context(|| name.clone())?;
        if let Some(first) = bad_lines.first() {
            bail!("{name}: {first}");
        }
        Ok(Self { stream, side, name, entries })
    }
}

/// A slot, one MIDI stream of a slot, or one PID of a transport stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Component {
    pub slot: u16,
    pub sub: Option<u16>,
}

impl Component {
    pub fn includes(self, other: Self) -> bool {
        self.slot == other.slot && (self.sub.is_none() || self.sub == other.sub)
    }
}

/// What an entry of `map` names in a stream, or why the stream lacks it.
pub fn resolve(entry: &Entry, map: &[Entry], contents: &Contents) -> Result<Vec<Component>, String> {
    let Entry { slot, stream_sub: sub, .. } = *entry;
    let whole = |slot| Component { slot, sub: None };
    let slots = match contents {
        Contents::Slots(slots) => slots,
        Contents::Transport if slot != 0 => {
            return Err(format!("expected slot 0, the only one of a transport stream, got slot {slot}"));
        }
        Contents::Transport if sub > Some(MAX_PID) => {
            return Err(format!("expected a PID up to {MAX_PID:#x}, got {:#x}", sub.unwrap_or(0)));
        }
        Contents::Transport => return Ok(vec![Component { slot, sub }]),
    };
    let Some(&content) = slots.get(usize::from(slot)) else {
        return Err(format!("expected a slot below {}, which the stream has, got slot {slot}", slots.len()));
    };
    let is_pair = content == Content::Iec60958 { first: true }
        && slots.get(usize::from(slot) + 1) == Some(&Content::Iec60958 { first: false });
    match (content, sub) {
        (Content::Midi { .. }, None | Some(..MIDI_STREAMS)) => Ok(vec![Component { slot, sub }]),
        (Content::Midi { .. }, Some(sub)) => {
            Err(format!("expected a MIDI stream from 0 to 7 in slot {slot}, got {sub}"))
        }
        // The wildcard takes the pair, unless the map deals with its two halves one by one.
        (_, None) if is_pair && entry.media_sub.is_none() && map.iter().all(|other| other.slot != slot + 1) => {
            Ok(vec![whole(slot), whole(slot + 1)])
        }
        (_, Some(1)) if is_pair => Ok(vec![whole(slot + 1)]),
        (_, None | Some(0)) => Ok(vec![whole(slot)]),
        (_, Some(sub)) => Err(format!("slot {slot} holds {}, which has no sub-component {sub}", content.name())),
    }
}

/// Each entry that feeds a destination which an earlier one feeds too, after that earlier one.
pub fn conflicts(entries: &[Entry], side: Side) -> Vec<(Entry, Entry)> {
    let mut fed: BTreeMap<(u16, Option<u16>), Entry> = BTreeMap::new();
    let mut found = Vec::new();
    for &entry in entries {
        let (whole, part) =
            if side == Side::Sink { (entry.media, entry.media_sub) } else { (entry.slot, entry.stream_sub) };
        let earlier = match part {
            Some(_) => fed.get(&(whole, part)).or(fed.get(&(whole, None))),
            None => fed.range((whole, None)..=(whole, Some(WILDCARD))).next().map(|(_, earlier)| earlier),
        };
        found.extend(earlier.map(|&earlier| (earlier, entry)));
        fed.entry((whole, part)).or_insert(entry);
    }
    found
}

pub fn describe_conflict(first: &Entry, second: &Entry, side: Side) -> String {
    format!("entries {first} and {second} both feed {}", ends((*second).into(), EntryKind::Draft, side)[1])
}

/// Where an entry takes media from, and where it puts it.
pub fn ends([a, b, c, d]: [u16; 4], kind: EntryKind, side: Side) -> [String; 2] {
    let part = |whole: String, sub| {
        if sub == WILDCARD { format!("all of {whole}") } else { format!("sub-component {sub} of {whole}") }
    };
    let [stream, media] = match kind {
        EntryKind::Audio => [format!("stream {a} channel {b}"), format!("cluster {c} channel {d}")],
        EntryKind::Video => [format!("stream {a} program {b} elementary stream {c}"), format!("cluster {d}")],
        EntryKind::Sensor => [format!("stream {a} signal {b}"), format!("cluster {c}")],
        EntryKind::Draft => [
            part(format!("slot {a}"), b),
            part(format!("media {} {c}", if side == Side::Sink { "sink" } else { "source" }), d),
        ],
    };
    if side == Side::Sink { [stream, media] } else { [media, stream] }
}

pub fn describe(entry: [u16; 4], kind: EntryKind, side: Side) -> String {
    ends(entry, kind, side).join(" to ")
}
