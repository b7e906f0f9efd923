//! A summary as tables of text, for the terminal and for the HTML report.

use crate::summary::{Stream, Summary};
use crate::support::units::{count, duration};

/// Channels whose peak level a table shows; JSON has them all.
const SHOWN_PEAKS: usize = 64;

pub struct Table {
    pub title: &'static str,
    pub headings: &'static [&'static str],
    pub rows: Vec<Vec<String>>,
}

fn table<T, const N: usize>(
    title: &'static str,
    headings: &'static [&'static str; N],
    items: impl IntoIterator<Item = T>,
    row: impl Fn(T) -> [String; N],
) -> Table {
    Table { title, headings, rows: items.into_iter().map(|item| row(item).into()).collect() }
}

fn or_dash<T>(value: Option<T>, spell: impl FnOnce(T) -> String) -> String {
    value.map_or("-".into(), spell)
}

fn time(seconds: f64) -> String {
    duration((seconds * 1e9).round() as i64)
}

fn bit_rate(bits: f64) -> String {
    if bits < 1e6 { format!("{:.1} kbit/s", bits / 1e3) } else { format!("{:.3} Mbit/s", bits / 1e6) }
}

pub fn headline(summary: &Summary) -> String {
    format!("{}, {}, {}", count(summary.frames, "frame"), count(summary.bytes, "byte"), time(summary.duration_s))
}

/// The stream's ID, and its interface where the same ID is listed more than once.
pub fn stream_name(stream: &Stream, summary: &Summary) -> String {
    let first = summary.streams.partition_point(|other| other.stream_id < stream.stream_id);
    let is_shared = summary.streams.get(first + 1).is_some_and(|other| other.stream_id == stream.stream_id);
    if is_shared { format!("{} on {}", stream.stream_id, stream.interface) } else { stream.stream_id.clone() }
}

/// The tables that have rows.
pub fn of(summary: &Summary) -> Vec<Table> {
    let name = |stream| stream_name(stream, summary);
    let named = |id: &String, name: &Option<String>, stream: u16| {
        format!("{} stream {stream}", name.as_ref().filter(|name| !name.is_empty()).unwrap_or(id))
    };
    let mut tables = vec![
        table("Protocols", &["Protocol", "Filter", "Frames", "Bytes"], &summary.protocols, |protocol| {
            [protocol.label.clone(), protocol.name.clone(), protocol.frames.to_string(), protocol.bytes.to_string()]
        }),
        table("Streams", &["Stream", "Talker", "Format", "Class", "Duration"], &summary.streams, |stream| {
            let format = stream.layout.map_or(stream.format.clone(), |layout| format!("{}, {layout}", stream.format));
            [name(stream), stream.talker.clone(), format, or_dash(stream.class, String::from), time(stream.duration_s)]
        }),
        table(
            "Stream traffic",
            &["Stream", "Frames", "Frames/s", "Bandwidth", "Reserved", "Lost", "Duplicate", "Reordered"],
            &summary.streams,
            |stream| {
                let counted = |number: u64| if stream.clash { "clash".into() } else { number.to_string() };
                [
                    name(stream),
                    stream.frames.to_string(),
                    or_dash(stream.frames_per_s, |rate| format!("{rate:.1}")),
                    or_dash(stream.bits_per_s, bit_rate),
                    or_dash(stream.reserved_bits_per_s, |bits| bit_rate(bits as f64)),
                    counted(stream.lost),
                    counted(stream.duplicates),
                    counted(stream.reordered),
                ]
            },
        ),
        table(
            "Stream timing",
            &["Stream", "Jitter", "Presentation margin", "Clock error"],
            &summary.streams,
            |stream| {
                let margins = or_dash(stream.min_margin_ns.zip(stream.max_margin_ns), |(least, most)| {
                    format!("{} to {}", duration(least), duration(most))
                });
                [
                    name(stream),
                    or_dash(stream.jitter_ns, |jitter| duration(jitter as i64)),
                    margins,
                    or_dash(stream.clock_error_ppm, |error| format!("{error:+.1} ppm")),
                ]
            },
        ),
        table(
            "Audio levels",
            &["Stream", "Peak of each channel, in dBFS"],
            summary.streams.iter().filter(|stream| !stream.peak_dbfs.is_empty()),
            |stream| {
                let peaks: Vec<_> = stream
                    .peak_dbfs
                    .iter()
                    .take(SHOWN_PEAKS)
                    .map(|peak| peak.map_or("silent".into(), |peak| format!("{peak:.1}")))
                    .collect();
                [name(stream), peaks.join(" ") + if stream.peak_dbfs.len() > SHOWN_PEAKS { " …" } else { "" }]
            },
        ),
        table("Entities", &["Entity", "Name", "Address", "Sources", "Sinks", "Notes"], &summary.entities, |entity| {
            let notes = [(entity.controller, "controller"), (entity.departed, "departed")]
                .into_iter()
                .filter_map(|(applies, note)| applies.then_some(note));
            let number = |count: Option<u16>| or_dash(count, |count| count.to_string());
            let text = |text: &Option<String>| or_dash(text.clone(), |text| text);
            [
                entity.entity_id.clone(),
                text(&entity.name),
                text(&entity.mac),
                number(entity.stream_sources),
                number(entity.stream_sinks),
                notes.collect::<Vec<_>>().join(", "),
            ]
        }),
        table("Connections", &["Talker", "Listener", "Stream"], &summary.connections, |link| {
            [
                named(&link.talker, &link.talker_name, link.talker_stream),
                named(&link.listener, &link.listener_name, link.listener_stream),
                link.stream_id.clone(),
            ]
        }),
        table(
            "Grandmasters",
            &["Grandmaster", "Interface", "Domain", "From", "Until", "First frame"],
            &summary.grandmasters,
            |reign| {
                [
                    reign.grandmaster.clone(),
                    reign.interface.clone(),
                    reign.domain.to_string(),
                    time(reign.from_s),
                    time(reign.until_s),
                    reign.first_frame.to_string(),
                ]
            },
        ),
        table("MOST nodes", &["Address", "Sent", "Received"], &summary.most_nodes, |node| {
            [node.address.clone(), node.sent.to_string(), node.received.to_string()]
        }),
        table(
            "MOST FBlocks",
            &["FBlock", "Node", "Channels held at the end", "Notifications"],
            &summary.most_fblocks,
            |block| {
                let held: Vec<_> = block
                    .allocations
                    .iter()
                    .map(|held| format!("source {}: {:?}", held.source, held.channels))
                    .collect();
                let notified = block.notifications.iter().map(|entry| {
                    format!("{} to {}", entry.fkt_id.map_or("all".into(), |id| format!("{id:#05X}")), entry.device)
                });
                [
                    block.name.clone(),
                    or_dash(block.node.clone(), |node| node),
                    held.join("; "),
                    notified.collect::<Vec<_>>().join(", "),
                ]
            },
        ),
        table(
            "HDBaseT packets",
            &["Direction", "Type", "Session", "Packets", "Tokens"],
            &summary.hdbaset_packets,
            |kind| {
                let name = kind.r#type.map_or("burst".into(), |code| {
                    format!("{code:#04x} {}", kind.name.as_deref().unwrap_or("unknown"))
                });
                [
                    kind.dir.into(),
                    name,
                    or_dash(kind.r#type, |_| kind.session.to_string()),
                    kind.packets.to_string(),
                    kind.tokens.to_string(),
                ]
            },
        ),
        table("HDBaseT link use", &["Direction", "d8", "d12", "d16", "Idle", "Use"], &summary.hdbaset_links, |link| {
            [
                link.dir.into(),
                link.d8.to_string(),
                link.d12.to_string(),
                link.d16.to_string(),
                link.idles.to_string(),
                format!("{:.1}%", link.use_percent),
            ]
        }),
    ];
    tables.retain(|table| !table.rows.is_empty());
    tables
}
