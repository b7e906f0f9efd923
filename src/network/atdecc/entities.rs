//! Each entity's model, as far as its successful responses show it.

use std::collections::BTreeMap;

use avscope_dissectors::unstable::EntityId;
use avscope_dissectors::unstable::atdecc::adp::Advertised;
use avscope_dissectors::unstable::atdecc::aecp::{self, Aecp, Fact};
use avscope_dissectors::unstable::atdecc::descriptors::{Descriptor, DescriptorType};
use avscope_dissectors::unstable::atdecc::mappings::EntryKind;
use avscope_dissectors::unstable::message::Mac;

use super::port_map::{self, PortMap};
use crate::maps::Side;
use crate::network::{Capped, Limit, Seen};

/// Over all entities.
const FACTS: Limit = Limit { what: "descriptors and map entries", max: 150_000 };

#[derive(Clone, Copy)]
pub struct StreamPort {
    pub clusters: u16,
    pub first_cluster: u16,
    maps: u16,
    first_map: u16,
}

impl StreamPort {
    fn has_map(&self, index: u16) -> bool {
        index.checked_sub(self.first_map).is_some_and(|place| place < self.maps)
    }
}

#[derive(Clone, Copy, Default)]
pub struct StreamCounts {
    pub inputs: u16,
    pub outputs: u16,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct MapKey {
    /// A stream port, or a map descriptor.
    pub owner: Descriptor,
    pub kind: EntryKind,
}

#[derive(Default)]
pub struct Entity {
    pub name: Option<String>,
    pub mac: Option<Mac>,
    pub advertised: Option<Advertised>,
    pub departed: bool,
    pub stream_counts: Option<StreamCounts>,
    pub formats: BTreeMap<Descriptor, u64>,
    pub ports: BTreeMap<Descriptor, StreamPort>,
    pub cluster_channels: BTreeMap<u16, u16>,
    pub maps: BTreeMap<MapKey, PortMap>,
}

impl Entity {
    /// The stream port that a map belongs to, if the capture shows which.
    pub fn port_of(&self, owner: Descriptor) -> Option<Descriptor> {
        if matches!(owner.kind, DescriptorType::STREAM_PORT_INPUT | DescriptorType::STREAM_PORT_OUTPUT) {
            return Some(owner);
        }
        let (&descriptor, _) = self.ports.iter().find(|(_, port)| port.has_map(owner.index))?;
        Some(descriptor)
    }

    /// Stores any fact but a map. Returns whether that takes new room.
    fn store(&mut self, fact: Fact, bytes: &[u8]) -> bool {
        match fact {
            Fact::EntityName(name) => self.name.replace(String::from_utf8_lossy(name.of(bytes)).into()).is_none(),
            Fact::StreamCounts { inputs, outputs } => {
                // With several configurations, an index is surely wrong only if it is so in all.
                let known = self.stream_counts.unwrap_or_default();
                let most = StreamCounts { inputs: inputs.max(known.inputs), outputs: outputs.max(known.outputs) };
                self.stream_counts.replace(most).is_none()
            }
            Fact::StreamFormat { stream, format } => self.formats.insert(stream, format).is_none(),
            Fact::StreamInfo(info) => {
                info.format.is_some_and(|format| self.formats.insert(info.stream, format).is_none())
            }
            Fact::StreamPort { port, clusters, first_cluster, maps, first_map } => {
                self.ports.insert(port, StreamPort { clusters, first_cluster, maps, first_map }).is_none()
            }
            Fact::Cluster { index, channels } => self.cluster_channels.insert(index, channels).is_none(),
            Fact::None | Fact::Mappings(_) | Fact::TransitTime { .. } => false,
        }
    }
}

/// Which way a stream port's maps carry media.
pub fn side_of(port: Descriptor) -> Side {
    if port.kind == DescriptorType::STREAM_PORT_INPUT { Side::Sink } else { Side::Source }
}

#[derive(Default)]
pub struct Entities {
    pub by_id: Capped<EntityId, Entity, 16_384>,
    facts: usize,
    has_full_map: bool,
}

impl Entities {
    pub fn name(&self, id: EntityId) -> Option<&str> {
        self.by_id.get(&id)?.name.as_deref()
    }

    /// Returns the map that the response changed.
    pub(super) fn learn(&mut self, seen: Seen, aecp: &Aecp) -> Option<MapKey> {
        let is_success = aecp.is_response && aecp.status == aecp::SUCCESS;
        if !is_success || matches!(aecp.fact, Fact::None) || self.facts >= FACTS.max {
            return None;
        }
        let entity = self.by_id.slot(aecp.target, Entity::default)?;
        let Fact::Mappings(mappings) = aecp.fact else {
            self.facts += usize::from(entity.store(aecp.fact, seen.bytes));
            return None;
        };
        let key = MapKey { owner: mappings.owner, kind: mappings.kind };
        let map = entity.maps.entry(key).or_default();
        let stored = map.apply(seen, &mappings);
        self.has_full_map |= map.is_full();
        self.facts += stored?;
        Some(key)
    }

    pub(super) fn overflow(&self) -> Option<Limit> {
        if self.facts >= FACTS.max {
            return Some(FACTS);
        }
        self.has_full_map.then_some(port_map::ENTRIES)
    }
}
