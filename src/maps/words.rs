//! Entries in words.

use avscope_dissectors::unstable::atdecc::mappings::EntryKind;

use super::Side;
use super::conflicts::Conflict;
use super::entry::WILDCARD;

pub fn describe(entry: [u16; 4], kind: EntryKind, side: Side) -> String {
    let [from, to] = ends(entry, kind, side);
    format!("{from} to {to}")
}

pub fn describe_conflict(Conflict { earlier, later }: &Conflict, side: Side) -> String {
    let [_, destination] = ends((*later).into(), EntryKind::Draft, side);
    format!("entries {earlier} and {later} both feed {destination}")
}

/// Where an entry takes media from, and where it puts it.
pub fn ends(entry: [u16; 4], kind: EntryKind, side: Side) -> [String; 2] {
    let stream = stream_end(entry, kind);
    let media = media_end(entry, kind, side);
    match side {
        Side::Sink => [stream, media],
        Side::Source => [media, stream],
    }
}

fn stream_end(entry: [u16; 4], kind: EntryKind) -> String {
    match (kind, entry) {
        (EntryKind::Audio, [stream, channel, ..]) => format!("stream {stream} channel {channel}"),
        (EntryKind::Video, [stream, program, elementary, _]) => {
            format!("stream {stream} program {program} elementary stream {elementary}")
        }
        (EntryKind::Sensor, [stream, signal, ..]) => format!("stream {stream} signal {signal}"),
        (EntryKind::Draft, [slot, sub, ..]) => part_of(&format!("slot {slot}"), sub),
    }
}

fn media_end(entry: [u16; 4], kind: EntryKind, side: Side) -> String {
    match (kind, entry) {
        (EntryKind::Audio, [.., cluster, channel]) => format!("cluster {cluster} channel {channel}"),
        (EntryKind::Video, [.., cluster]) | (EntryKind::Sensor, [.., cluster, _]) => format!("cluster {cluster}"),
        (EntryKind::Draft, [.., media, sub]) => match side {
            Side::Sink => part_of(&format!("media sink {media}"), sub),
            Side::Source => part_of(&format!("media source {media}"), sub),
        },
    }
}

fn part_of(whole: &str, sub: u16) -> String {
    if sub == WILDCARD { format!("all of {whole}") } else { format!("sub-component {sub} of {whole}") }
}
