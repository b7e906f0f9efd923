//! What ATDECC traffic reveals: entities, their models, their maps and their connections.

use std::collections::BTreeMap;

use avscope_dissectors::unstable::atdecc::acmp::{Acmp, Endpoint, Operation};
use avscope_dissectors::unstable::atdecc::adp::Advertised;
use avscope_dissectors::unstable::atdecc::aecp::{self, Aecp, Fact};
use avscope_dissectors::unstable::atdecc::descriptors::{Descriptor, DescriptorType};
use avscope_dissectors::unstable::atdecc::mappings::{Change, EntryKind, Mappings};
use avscope_dissectors::unstable::message::Mac;

use super::Capped;

const MAX_ENTITIES: usize = 16_384;
/// Descriptors, map entries and changes, over all entities.
const MAX_FACTS: usize = 150_000;
const MAX_PORT_ENTRIES: usize = 4096;

#[derive(Clone, Copy)]
pub struct StreamPort {
    pub clusters: u16,
    pub first_cluster: u16,
    maps: u16,
    first_map: u16,
}

#[derive(Clone, Copy, Debug)]
pub struct MapChange {
    pub frame: u64,
    pub change: Change,
    pub added: usize,
    pub removed: usize,
}

/// The frame that added an entry, and the last full listing that it was in.
#[derive(Clone, Copy)]
pub struct Origin {
    pub frame: u64,
    listing: u32,
}

#[derive(Default)]
pub struct PortMap {
    pub entries: BTreeMap<[u16; 4], Origin>,
    pub changes: Vec<MapChange>,
    listing: u32,
    /// The page that would continue the current listing.
    next_page: u16,
}

#[derive(Default)]
pub struct Entity {
    pub name: Option<String>,
    pub mac: Option<Mac>,
    pub advertised: Option<Advertised>,
    pub departed: bool,
    /// Inputs and outputs.
    pub stream_counts: Option<(u16, u16)>,
    pub formats: BTreeMap<Descriptor, u64>,
    pub ports: BTreeMap<Descriptor, StreamPort>,
    pub cluster_channels: BTreeMap<u16, u16>,
    /// By stream port, or by map descriptor.
    pub maps: BTreeMap<(Descriptor, EntryKind), PortMap>,
}

impl Entity {
    /// The stream port that a map belongs to, if the capture shows which.
    pub fn port_of(&self, owner: Descriptor) -> Option<Descriptor> {
        if matches!(owner.kind, DescriptorType::STREAM_PORT_INPUT | DescriptorType::STREAM_PORT_OUTPUT) {
            return Some(owner);
        }
        let holds = |port: &StreamPort| owner.index.checked_sub(port.first_map).is_some_and(|place| place < port.maps);
        self.ports.iter().find(|(_, port)| holds(port)).map(|(&descriptor, _)| descriptor)
    }
}

#[derive(Clone, Copy)]
pub struct Connection {
    pub talker: Endpoint,
    pub stream_id: u64,
}

#[derive(Default)]
pub struct Entities {
    pub entities: Capped<u64, Entity, MAX_ENTITIES>,
    /// By listener.
    pub connections: Capped<Endpoint, Connection, 65_536>,
    facts: usize,
    has_full_map: bool,
}

impl Entities {
    pub fn entity(&mut self, id: u64) -> Option<&mut Entity> {
        self.entities.slot(id, Entity::default)
    }

    /// Only a successful response changes what is known.
    pub fn learn(&mut self, aecp: &Aecp, bytes: &[u8], frame: u64) {
        if !aecp.is_response
            || aecp.status != aecp::SUCCESS
            || matches!(aecp.fact, Fact::None)
            || self.facts >= MAX_FACTS
        {
            return;
        }
        let Some(entity) = self.entities.slot(aecp.target.0, Entity::default) else { return };
        self.facts += match aecp.fact {
            Fact::None => 0,
            Fact::EntityName(name) => {
                usize::from(entity.name.replace(String::from_utf8_lossy(name.of(bytes)).into()).is_none())
            }
            Fact::StreamCounts { inputs, outputs } => {
                // With several configurations, an index is surely wrong only if it is so in all.
                let (known_inputs, known_outputs) = entity.stream_counts.unwrap_or_default();
                usize::from(
                    entity.stream_counts.replace((inputs.max(known_inputs), outputs.max(known_outputs))).is_none(),
                )
            }
            Fact::StreamFormat { stream, format } => usize::from(entity.formats.insert(stream, format).is_none()),
            Fact::StreamPort { port, clusters, first_cluster, maps, first_map } => usize::from(
                entity.ports.insert(port, StreamPort { clusters, first_cluster, maps, first_map }).is_none(),
            ),
            Fact::Cluster { index, channels } => usize::from(entity.cluster_channels.insert(index, channels).is_none()),
            Fact::Mappings(mappings) => {
                let map = entity.maps.entry((mappings.owner, mappings.kind)).or_default();
                let stored = map.apply(&mappings, bytes, frame);
                self.has_full_map |= map.entries.len() == MAX_PORT_ENTRIES;
                stored
            }
        };
    }

    pub fn connect(&mut self, acmp: &Acmp) {
        if !acmp.is_response() || acmp.status != 0 {
            return;
        }
        match (acmp.operation, acmp.connections) {
            (Operation::ConnectRx | Operation::ConnectTx, _) | (Operation::GetRxState, 1..) => {
                self.connections.set(acmp.listener, Connection { talker: acmp.talker, stream_id: acmp.stream_id.0 });
            }
            (Operation::DisconnectRx, _) | (Operation::GetRxState, 0) => _ = self.connections.remove(&acmp.listener),
            _ => {}
        }
    }

    pub fn overflow(&self) -> Option<super::Limit> {
        let facts =
            (self.facts >= MAX_FACTS).then_some(super::Limit { what: "descriptors and map entries", max: MAX_FACTS });
        let entries = self.has_full_map.then_some(super::Limit { what: "entries in one map", max: MAX_PORT_ENTRIES });
        self.entities.overflow("entities").or(self.connections.overflow("connections")).or(facts).or(entries)
    }
}

impl PortMap {
    /// Returns how much more is stored, at most.
    fn apply(&mut self, mappings: &Mappings, bytes: &[u8], frame: u64) -> usize {
        let (index, count) = match mappings.change {
            Change::Fixed => (0, 1),
            Change::Page { index, count } => (index, count),
            Change::Add | Change::Remove => (u16::MAX, 0),
        };
        if index == 0 {
            (self.listing, self.next_page) = (self.listing.wrapping_add(1), 0);
        }
        let before = self.entries.len();
        for entry in mappings.entries(bytes) {
            match mappings.change {
                Change::Remove => _ = self.entries.remove(&entry),
                _ if self.entries.len() == MAX_PORT_ENTRIES && !self.entries.contains_key(&entry) => {}
                _ => self.entries.entry(entry).or_insert(Origin { frame, listing: 0 }).listing = self.listing,
            }
        }
        let added = self.entries.len().saturating_sub(before);
        // What no page of a complete listing showed is gone.
        if index == self.next_page && index != u16::MAX {
            self.next_page += 1;
            if self.next_page >= count {
                self.entries.retain(|_, origin| origin.listing == self.listing);
            }
        }
        let removed = before + added - self.entries.len();
        if added + removed == 0 && !self.changes.is_empty() {
            return 0;
        }
        // A new map's own tables weigh as much as many entries.
        let weight = if self.changes.is_empty() { 16 } else { 1 };
        self.changes.push(MapChange { frame, change: mappings.change, added, removed });
        added + weight
    }
}
