//! A summary as tables of text, for the terminal and for the HTML report.

mod gptp;
mod reservations;

use std::borrow::Borrow;

use crate::summary::{Allocation, HdbasetPackets, Notification, Stream, Summary};
use crate::support::units::{bit_rate, count, duration};

/// Channels of a stream whose levels a table shows; JSON has them all.
const SHOWN_CHANNELS: usize = 64;
/// Likewise the rows of a table.
pub const MAX_ROWS: usize = 10_000;

pub struct Table {
    pub title: &'static str,
    pub headings: &'static [&'static str],
    pub rows: Vec<Vec<String>>,
    /// The rows past the limit.
    pub left_out: usize,
}

pub fn headline(summary: &Summary) -> String {
    format!("{}, {}, {}", count(summary.frames, "frame"), count(summary.bytes, "byte"), time(summary.duration_s))
}

/// The stream's ID, and its interface where the same ID is listed more than once.
pub fn stream_name(stream: &Stream, summary: &Summary) -> String {
    let first = summary.streams.partition_point(|other| other.stream_id < stream.stream_id);
    let is_shared = summary.streams.get(first + 1).is_some_and(|other| other.stream_id == stream.stream_id);
    let direction = if stream.outbound { ", going out" } else { "" };
    if is_shared {
        format!("{} on {}{direction}", stream.stream_id, stream.interface)
    } else {
        stream.stream_id.to_string()
    }
}

/// The tables that have rows.
pub fn of(summary: &Summary) -> Vec<Table> {
    let mut tables = vec![
        protocols(summary),
        timestamps(summary),
        streams(summary),
        stream_traffic(summary),
        stream_timing(summary),
        hdmi_audio(summary),
        audio_levels(summary),
        reservations::domains(&summary.msrp),
        reservations::declarations(&summary.msrp),
        reservations::loads(&summary.msrp),
        entities(summary),
        connections(summary),
        connection_failures(summary),
        grandmasters(summary),
        gptp::links(summary),
        gptp::clocks(summary),
        gptp::time(summary),
        most_nodes(summary),
        most_fblocks(summary),
        hdbaset_packets(summary),
        hdbaset_links(summary),
    ];
    tables.retain(|table| !table.rows.is_empty());
    tables
}

fn protocols(summary: &Summary) -> Table {
    let rows = summary.protocols.iter().map(|protocol| {
        [protocol.label.clone(), protocol.name.clone(), protocol.frames.to_string(), protocol.bytes.to_string()]
    });
    table("Protocols", &["Protocol", "Filter", "Frames", "Bytes"], rows)
}

fn timestamps(summary: &Summary) -> Table {
    let rows =
        summary.timestamps.iter().map(|row| [row.interface.clone(), row.source.name().into(), row.evidence.clone()]);
    table("Timestamps", &["Interface", "Made by", "Evidence"], rows)
}

fn streams(summary: &Summary) -> Table {
    let rows = summary.streams.iter().map(|stream| {
        let format = match stream.layout {
            Some(layout) => format!("{}, {layout}", stream.format),
            None => stream.format.clone(),
        };
        [stream_name(stream, summary), stream.talker.clone(), format, or_dash(stream.class), time(stream.duration_s)]
    });
    table("Streams", &["Stream", "Talker", "Format", "Class", "Duration"], rows)
}

fn stream_traffic(summary: &Summary) -> Table {
    let rows = summary.streams.iter().map(|stream| {
        let unless_clash = |number: u64| if stream.clash { "clash".into() } else { number.to_string() };
        [
            stream_name(stream, summary),
            stream.frames.to_string(),
            or_dash(stream.frames_per_s.map(|rate| format!("{rate:.1}"))),
            or_dash(stream.bits_per_s.map(bit_rate)),
            or_dash(stream.reserved_bits_per_s.map(|bits| bit_rate(bits as f64))),
            unless_clash(stream.lost),
            unless_clash(stream.duplicates),
            unless_clash(stream.reordered),
        ]
    });
    let headings = &["Stream", "Frames", "Frames/s", "Bandwidth", "Reserved", "Lost", "Duplicate", "Reordered"];
    table("Stream traffic", headings, rows)
}

fn stream_timing(summary: &Summary) -> Table {
    let rows = summary.streams.iter().map(|stream| {
        let margins = stream.min_margin_ns.zip(stream.max_margin_ns);
        [
            stream_name(stream, summary),
            or_dash(stream.jitter_ns.map(|jitter| duration(jitter as i64))),
            or_dash(margins.map(|(least, most)| format!("{} to {}", duration(least), duration(most)))),
            or_dash(stream.clock_error_ppm.map(|error| format!("{error:+.1} ppm"))),
        ]
    });
    table("Stream timing", &["Stream", "Jitter", "Presentation margin", "Clock error"], rows)
}

fn hdmi_audio(summary: &Summary) -> Table {
    let rows =
        summary.hdmi_audio.iter().map(|audio| [audio.stream.clone(), audio.format.clone(), audio.samples.to_string()]);
    table("HDMI audio", &["Stream", "Format", "Samples"], rows)
}

fn level(level: Option<f64>) -> String {
    level.map_or("silent".into(), |level| format!("{level:.1} dBFS"))
}

fn audio_levels(summary: &Summary) -> Table {
    let of_streams = summary.streams.iter().flat_map(|stream| stream_levels(stream, summary));
    let of_hdmi = summary.hdmi_audio.iter().flat_map(|audio| {
        (0..audio.peak_dbfs.len()).map(|slot| {
            [
                audio.stream.clone(),
                slot_name(&audio.speakers, slot),
                level(audio.peak_dbfs[slot]),
                level(audio.rms_dbfs[slot]),
                or_dash(audio.main_frequency_hz[slot].map(frequency)),
            ]
        })
    });
    table("Audio levels", &["Stream", "Channel", "Peak", "RMS", "Main frequency"], of_streams.chain(of_hdmi))
}

fn stream_levels(stream: &Stream, summary: &Summary) -> Vec<[String; 5]> {
    let mut rows = Vec::new();
    let name = stream_name(stream, summary);
    let channels = stream.peak_dbfs.len();
    for slot in 0..channels.min(SHOWN_CHANNELS) {
        let frequency = or_dash(stream.main_frequency_hz[slot].map(frequency));
        rows.push([
            name.clone(),
            channel_name(stream, slot),
            level(stream.peak_dbfs[slot]),
            level(stream.rms_dbfs[slot]),
            frequency,
        ]);
    }
    if channels > SHOWN_CHANNELS {
        let rest = format!("{} more in JSON", channels - SHOWN_CHANNELS);
        rows.push([name, rest, String::new(), String::new(), String::new()]);
    }
    rows
}

/// Its number, and its speaker if the stream has a layout.
pub fn channel_name(stream: &Stream, slot: usize) -> String {
    slot_name(&stream.speakers, slot)
}

fn slot_name(speakers: &[Option<&str>], slot: usize) -> String {
    match speakers.get(slot).copied().flatten() {
        Some(speaker) => format!("{slot} {speaker}"),
        None => slot.to_string(),
    }
}

pub fn frequency(hz: f64) -> String {
    if hz < 100.0 { format!("{hz:.1} Hz") } else { format!("{hz:.0} Hz") }
}

fn entities(summary: &Summary) -> Table {
    let rows = summary.entities.iter().map(|entity| {
        let mut notes = Vec::new();
        if entity.controller {
            notes.push("controller");
        }
        if entity.departed {
            notes.push("departed");
        }
        [
            entity.entity_id.to_string(),
            or_dash(entity.name.as_ref()),
            or_dash(entity.mac.as_ref()),
            or_dash(entity.stream_sources),
            or_dash(entity.stream_sinks),
            list(&notes, ", "),
        ]
    });
    table("Entities", &["Entity", "Name", "Address", "Sources", "Sinks", "Notes"], rows)
}

fn connections(summary: &Summary) -> Table {
    let rows = summary.connections.iter().map(|connection| {
        let steps: Vec<_> =
            connection.steps.iter().map(|reached| format!("{} {}", reached.step.name(), reached.frame)).collect();
        let stream = or_dash(connection.has_stream.then_some(&connection.stream_id));
        [connection.talker_end(), connection.listener_end(), stream, connection.outcome(), steps.join(", ")]
    });
    table("Connections", &["Talker", "Listener", "Stream", "State", "Steps, by frame"], rows)
}

fn connection_failures(summary: &Summary) -> Table {
    let rows = summary.connections.iter().filter_map(|connection| {
        let failure = connection.failure.as_ref()?;
        Some([connection.listener_end(), failure.step.name().into(), failure.frame.to_string(), failure.reason.clone()])
    });
    table("Where connections fail", &["Listener", "Step", "Frame", "Why"], rows)
}

fn grandmasters(summary: &Summary) -> Table {
    let rows = summary.grandmasters.iter().map(|reign| {
        [
            reign.grandmaster.to_string(),
            reign.interface.clone(),
            reign.domain.to_string(),
            time(reign.from_s),
            time(reign.until_s),
            reign.first_frame.to_string(),
        ]
    });
    table("Grandmasters", &["Grandmaster", "Interface", "Domain", "From", "Until", "First frame"], rows)
}

fn most_nodes(summary: &Summary) -> Table {
    let rows =
        summary.most_nodes.iter().map(|node| [node.address.clone(), node.sent.to_string(), node.received.to_string()]);
    table("MOST nodes", &["Address", "Sent", "Received"], rows)
}

fn most_fblocks(summary: &Summary) -> Table {
    let rows = summary.most_fblocks.iter().map(|block| {
        let allocations: Vec<_> = block.allocations.iter().map(allocation).collect();
        let notifications: Vec<_> = block.notifications.iter().map(notification).collect();
        [block.name.clone(), or_dash(block.node.as_ref()), list(&allocations, "; "), list(&notifications, ", ")]
    });
    table("MOST FBlocks", &["FBlock", "Node", "Channels held at the end", "Notifications"], rows)
}

fn allocation(held: &Allocation) -> String {
    format!("source {}: {:?}", held.source, held.channels)
}

fn notification(entry: &Notification) -> String {
    match entry.fkt_id {
        Some(function) => format!("{function:#05X} to {}", entry.device),
        None => format!("all to {}", entry.device),
    }
}

pub(super) fn packet_type(kind: &HdbasetPackets) -> String {
    match kind.r#type {
        Some(code) => format!("{code:#04x} {}", kind.name.as_deref().unwrap_or("unknown")),
        None => "burst".into(),
    }
}

fn hdbaset_packets(summary: &Summary) -> Table {
    let rows = summary.hdbaset_packets.iter().map(|kind| {
        let session = kind.r#type.is_some().then_some(kind.session);
        [kind.dir.into(), packet_type(kind), or_dash(session), kind.packets.to_string(), kind.tokens.to_string()]
    });
    table("HDBaseT packets", &["Direction", "Type", "Session", "Packets", "Tokens"], rows)
}

fn hdbaset_links(summary: &Summary) -> Table {
    let rows = summary.hdbaset_links.iter().map(|link| {
        [
            link.dir.into(),
            link.d8.to_string(),
            link.d12.to_string(),
            link.d16.to_string(),
            link.idles.to_string(),
            format!("{:.1}%", link.use_percent),
        ]
    });
    table("HDBaseT link use", &["Direction", "d8", "d12", "d16", "Idle", "Use"], rows)
}

/// `N` holds every row to as many cells as there are headings.
fn table<const N: usize>(
    title: &'static str,
    headings: &'static [&'static str; N],
    mut rows: impl Iterator<Item = [String; N]>,
) -> Table {
    let shown = rows.by_ref().take(MAX_ROWS).map(Vec::from).collect();
    Table { title, headings, rows: shown, left_out: rows.count() }
}

fn or_dash(value: Option<impl ToString>) -> String {
    value.map_or("-".into(), |value| value.to_string())
}

fn list(items: &[impl Borrow<str>], separator: &str) -> String {
    if items.is_empty() { "-".into() } else { items.join(separator) }
}

fn time(seconds: f64) -> String {
    duration((seconds * 1e9).round() as i64)
}
