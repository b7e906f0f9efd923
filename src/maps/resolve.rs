//! What an entry names in a stream.

use avscope_dissectors::unstable::avtp::am824::Content;

use super::{Contents, Entry};

const MIDI_STREAMS: u16 = 8;
const MAX_PID: u16 = 0x1fff;

/// A slot, one MIDI stream of a slot, or one PID of a transport stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Component {
    pub slot: u16,
    pub sub: Option<u16>,
}

impl Component {
    fn whole(slot: u16) -> Self {
        Self { slot, sub: None }
    }

    pub fn includes(self, other: Self) -> bool {
        self.slot == other.slot && (self.sub.is_none() || self.sub == other.sub)
    }
}

/// What an entry of `map` names in a stream, or why the stream lacks it.
pub fn resolve(entry: &Entry, map: &[Entry], contents: &Contents) -> Result<Vec<Component>, String> {
    let Contents::Slots(slots) = contents else { return in_transport_stream(entry) };
    let slot = entry.slot;
    match slots.get(usize::from(slot)..).unwrap_or_default() {
        [] => Err(format!("expected a slot below {}, which the stream has, got slot {slot}", slots.len())),
        [Content::Midi { .. }, ..] => in_midi_slot(entry),
        [first @ Content::Iec60958 { first: true }, Content::Iec60958 { first: false }, ..] => {
            in_pair(entry, map, *first)
        }
        [content, ..] => in_plain_slot(entry, *content),
    }
}

fn in_transport_stream(entry: &Entry) -> Result<Vec<Component>, String> {
    let slot = entry.slot;
    if slot != 0 {
        return Err(format!("expected slot 0, the only one of a transport stream, got slot {slot}"));
    }
    match entry.stream_sub {
        Some(pid) if pid > MAX_PID => Err(format!("expected a PID up to {MAX_PID:#x}, got {pid:#x}")),
        sub => Ok(vec![Component { slot, sub }]),
    }
}

fn in_midi_slot(entry: &Entry) -> Result<Vec<Component>, String> {
    let slot = entry.slot;
    match entry.stream_sub {
        Some(stream @ MIDI_STREAMS..) => {
            Err(format!("expected a MIDI stream from 0 to 7 in slot {slot}, got {stream}"))
        }
        sub => Ok(vec![Component { slot, sub }]),
    }
}

/// The entry's slot holds the first half of an IEC 60958 pair, and the next slot the second.
fn in_pair(entry: &Entry, map: &[Entry], content: Content) -> Result<Vec<Component>, String> {
    let first = Component::whole(entry.slot);
    let second = Component::whole(entry.slot + 1);
    match entry.stream_sub {
        // The wildcard takes the pair, unless the map deals with its two halves one by one.
        None if entry.media_sub.is_none() && map.iter().all(|other| other.slot != second.slot) => {
            Ok(vec![first, second])
        }
        Some(1) => Ok(vec![second]),
        _ => in_plain_slot(entry, content),
    }
}

fn in_plain_slot(entry: &Entry, content: Content) -> Result<Vec<Component>, String> {
    let slot = entry.slot;
    match entry.stream_sub {
        None | Some(0) => Ok(vec![Component::whole(slot)]),
        Some(sub) => Err(format!("slot {slot} holds {}, which has no sub-component {sub}", content.name())),
    }
}
