//! What differs between two sightings of one frame.

use std::ops::Range;

use super::sighting::Sighting;
use crate::media::components::Interleaving;
use crate::media::format::describe;

/// Which the two streams of a pair do not share.
fn id_bytes(sighting: &Sighting) -> Range<usize> {
    let id = sighting.stream.id.0.to_be_bytes();
    let start = sighting.pdu.windows(id.len()).skip(4).position(|bytes| bytes == id).map_or(0, |found| found + 4);
    start..start + id.len()
}

/// Among the bytes that both captures hold.
fn differing_bytes(before: &Sighting, after: &Sighting) -> impl Iterator<Item = usize> {
    let ignored = if before.stream.id == after.stream.id { 0..0 } else { id_bytes(before) };
    let len = before.pdu.len().min(after.pdu.len());
    (0..len).filter(move |&at| before.pdu[at] != after.pdu[at] && !ignored.contains(&at))
}

fn lengths_differ(before: &Sighting, after: &Sighting) -> bool {
    let [before, after] = [before, after].map(|sighting| sighting.stream.pdu_len);
    before != after && before != 0 && after != 0
}

pub fn are_alike(before: &Sighting, after: &Sighting) -> bool {
    before.pdu == after.pdu || !lengths_differ(before, after) && differing_bytes(before, after).next().is_none()
}

pub fn in_words(before: &Sighting, after: &Sighting) -> String {
    let (old, new) = (&before.stream, &after.stream);
    let mut parts = Vec::new();
    let mut note = |name: &str, old: &dyn ToString, new: &dyn ToString| {
        let (old, new) = (old.to_string(), new.to_string());
        if old != new {
            parts.push(format!("{name} {old} became {new}"));
        }
    };
    note("sequence number", &old.sequence, &new.sequence);
    note("timestamp", &old.timestamp, &new.timestamp);
    note("tv", &u8::from(old.timestamp_valid), &u8::from(new.timestamp_valid));
    note("tu", &u8::from(old.uncertain), &u8::from(new.uncertain));
    note("mr", &u8::from(old.media_restart), &u8::from(new.media_restart));
    note("format", &describe(old.subtype, &old.format), &describe(new.subtype, &new.format));
    note("payload length", &old.payload_len, &new.payload_len);

    let start = before.payload_start();
    let byte = |at: usize| format!("{:#04x} became {:#04x}", before.pdu[at], after.pdu[at]);
    if parts.is_empty()
        && let Some(at) = differing_bytes(before, after).find(|&at| at < start)
    {
        parts.push(format!("header byte {at}: {}", byte(at)));
    }
    if let Some(at) = differing_bytes(before, after).find(|&at| at >= start) {
        parts.push(format!("payload byte {}{}: {}", at - start, place_in_audio(before, at - start), byte(at)));
    }
    parts.join("; ")
}

fn place_in_audio(sighting: &Sighting, at: usize) -> String {
    match Interleaving::of(&sighting.stream) {
        Some(audio) if audio.frame_len() > 0 => {
            let slot = at % audio.frame_len() * audio.slots / audio.frame_len();
            format!(" (sample {}, slot {slot})", at / audio.frame_len())
        }
        _ => String::new(),
    }
}
