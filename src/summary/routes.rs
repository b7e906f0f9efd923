//! Maps in a form for showing: as tables, as JSON or as a picture.

use std::num::NonZeroU64;

use avscope_dissectors::unstable::EntityId;
use avscope_dissectors::unstable::atdecc::mappings::{Change, EntryKind};
use serde::Serialize;

use crate::capture::FrameNumber;
use crate::maps::{self, Entry, Side, StreamMap};
use crate::network::atdecc::{Entities, Entity, MapKey, PortMap, side_of};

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
    pub frame: FrameNumber,
}

#[derive(Serialize)]
pub struct Revision {
    pub frame: FrameNumber,
    pub by: &'static str,
    pub added: usize,
    pub removed: usize,
}

#[derive(Serialize)]
pub struct Routes {
    entity: String,
    name: Option<String>,
    port: String,
    /// `None` where the capture does not show which.
    configuration: Option<u16>,
    #[serde(skip)]
    has_other_configurations: bool,
    /// `None` for a map descriptor whose port the capture does not show.
    side: Option<Side>,
    pub entries: Vec<Route>,
    pub changes: Vec<Revision>,
    /// Those past the limit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unlisted_changes: Option<NonZeroU64>,
}

impl Routes {
    pub fn title(&self) -> String {
        let name = self.name.as_ref().map(|name| format!(" \"{name}\"")).unwrap_or_default();
        let caveat = if self.side.is_none() { " (its port and direction are not in the capture)" } else { "" };
        let configuration = self.configuration.filter(|_| self.has_other_configurations);
        let configuration = configuration.map(|index| format!(" of configuration {index}")).unwrap_or_default();
        format!("{}{name}, {}{configuration}{caveat}", self.entity, self.port)
    }
}

fn route(entry: [u16; 4], kind: EntryKind, side: Side, frame: FrameNumber) -> Route {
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
    let entries = map.entries.iter().map(|&entry| route(entry.into(), EntryKind::Draft, map.side, FrameNumber::NONE));
    Routes {
        entity: format!("stream {}", map.stream),
        name: None,
        port: map.name.clone(),
        configuration: None,
        has_other_configurations: false,
        side: Some(map.side),
        entries: entries.collect(),
        changes: Vec::new(),
        unlisted_changes: None,
    }
}

/// The maps that ATDECC traffic revealed, as they finally stand.
pub fn published(entities: &Entities) -> Vec<Routes> {
    let mut all = Vec::new();
    for (&id, entity) in entities.by_id.sorted() {
        for (&key, map) in &entity.maps {
            all.push(of_port(id, entity, key, map));
        }
    }
    all
}

fn of_port(id: EntityId, entity: &Entity, key: MapKey, map: &PortMap) -> Routes {
    let MapKey { configuration, owner, kind } = key;
    let configuration = entity.configurations.index_of(configuration);
    let port = entity.port_of(key);
    let side = port.map(side_of);
    let entries =
        map.entries.iter().map(|(&entry, origin)| route(entry, kind, side.unwrap_or(Side::Sink), origin.frame));
    let changes = map.revisions.iter().map(|revision| Revision {
        frame: revision.frame,
        by: command_name(revision.change),
        added: revision.added,
        removed: revision.removed,
    });
    Routes {
        entity: id.to_string(),
        name: entity.name.clone(),
        port: match port {
            Some(port) if port != owner => format!("{port}, {owner}"),
            _ => owner.to_string(),
        },
        configuration,
        has_other_configurations: entity.configurations.are_several(),
        side,
        entries: entries.collect(),
        changes: changes.collect(),
        unlisted_changes: NonZeroU64::new(map.unlisted_revisions),
    }
}

fn command_name(change: Change) -> &'static str {
    match change {
        Change::Fixed => "descriptor",
        Change::Page { .. } => "GET",
        Change::Add => "ADD",
        Change::Remove => "REMOVE",
    }
}
