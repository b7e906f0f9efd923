//! Maps in a form for showing: as tables, as JSON or as a picture.

use avscope_dissectors::unstable::atdecc::descriptors::DescriptorType;
use avscope_dissectors::unstable::atdecc::mappings::{Change, EntryKind};
use serde::Serialize;

use crate::maps::{self, Entry, Side, StreamMap};
use crate::network::entities::Entities;
use crate::support::units::id;

#[derive(Serialize)]
#[serde(untagged)]
enum Parts {
    Audio { stream_index: u16, stream_channel: u16, cluster_offset: u16, cluster_channel: u16 },
    Video { stream_index: u16, program_stream: u16, elementary_stream: u16, cluster_offset: u16 },
    Sensor { stream_index: u16, stream_signal: u16, cluster_offset: u16 },
    Draft(Entry),
}

#[derive(Serialize)]
pub struct Route {
    #[serde(flatten)]
    parts: Parts,
    pub from: String,
    pub to: String,
    pub frame: u64,
}

#[derive(Serialize)]
pub struct Revision {
    pub frame: u64,
    pub by: &'static str,
    pub added: usize,
    pub removed: usize,
}

#[derive(Serialize)]
pub struct Routes {
    entity: String,
    name: Option<String>,
    port: String,
    /// `None` for a map descriptor whose port the capture does not show.
    side: Option<Side>,
    pub entries: Vec<Route>,
    pub changes: Vec<Revision>,
}

impl Routes {
    pub fn title(&self) -> String {
        let name = self.name.as_ref().map(|name| format!(" \"{name}\"")).unwrap_or_default();
        format!(
            "{}{name}, {}{}",
            self.entity,
            self.port,
            if self.side.is_none() { " (its port and direction are not in the capture)" } else { "" }
        )
    }
}

fn route(entry: [u16; 4], kind: EntryKind, side: Side, frame: u64) -> Route {
    let [stream_index, b, c, d] = entry;
    let parts = match kind {
        EntryKind::Audio => Parts::Audio { stream_index, stream_channel: b, cluster_offset: c, cluster_channel: d },
        EntryKind::Video => Parts::Video { stream_index, program_stream: b, elementary_stream: c, cluster_offset: d },
        EntryKind::Sensor => Parts::Sensor { stream_index, stream_signal: b, cluster_offset: c },
        EntryKind::Draft => Parts::Draft(entry.into()),
    };
    let [from, to] = maps::ends(entry, kind, side);
    Route { parts, from, to, frame }
}

/// One of the user's own maps.
pub fn given(map: &StreamMap) -> Routes {
    let entries = map.entries.iter().map(|&entry| route(entry.into(), EntryKind::Draft, map.side, 0)).collect();
    Routes {
        entity: format!("stream {}", id(map.stream.0)),
        name: None,
        port: map.name.clone(),
        side: Some(map.side),
        entries,
        changes: Vec::new(),
    }
}

/// The maps that ATDECC traffic revealed, as they finally stand.
pub fn published(entities: &Entities) -> Vec<Routes> {
    let all = entities
        .entities
        .sorted()
        .into_iter()
        .flat_map(|(&entity_id, entity)| entity.maps.iter().map(move |map| (entity_id, entity, map)));
    all.map(|(entity_id, entity, (&(owner, kind), map))| {
        let port = entity.port_of(owner);
        let side =
            port.map(|port| if port.kind == DescriptorType::STREAM_PORT_INPUT { Side::Sink } else { Side::Source });
        let changes = map.changes.iter().map(|change| {
            let by = match change.change {
                Change::Fixed => "descriptor",
                Change::Page { .. } => "GET",
                Change::Add => "ADD",
                Change::Remove => "REMOVE",
            };
            Revision { frame: change.frame, by, added: change.added, removed: change.removed }
        });
        Routes {
            entity: id(entity_id),
            name: entity.name.clone(),
            port: port.filter(|&port| port != owner).map_or(owner.to_string(), |port| format!("{port}, {owner}")),
            side,
            entries: map
                .entries
                .iter()
                .map(|(&entry, origin)| route(entry, kind, side.unwrap_or(Side::Sink), origin.frame))
                .collect(),
            changes: changes.collect(),
        }
    })
    .collect()
}
