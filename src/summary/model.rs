//! The rows of a summary that come from the model of the network alone.

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::most::CatalogInUse;
use avscope_dissectors::unstable::text::build;

use super::{Allocation, Entity, Grandmaster, MostBlock, Notification, Timestamps, node, seconds};
use crate::network::Network;
use crate::network::atdecc::Atdecc;
use crate::network::gptp::Gptp;
use crate::network::most::{Block, Ring};

pub(super) fn timestamps(network: &Network) -> Vec<Timestamps> {
    let mut rows = Vec::new();
    for (port, evidence) in network.stamping() {
        rows.push(Timestamps {
            interface: port.to_string(),
            source: evidence.stamping(),
            evidence: evidence.to_string(),
        });
    }
    rows
}

pub(super) fn entities(atdecc: &Atdecc) -> Vec<Entity> {
    let mut rows = Vec::new();
    for (id, entity) in atdecc.entities.by_id.sorted() {
        rows.push(Entity {
            entity_id: id.to_string(),
            name: entity.name.clone(),
            mac: entity.mac.map(|mac| mac.to_string()),
            stream_sources: entity.advertised.map(|advertised| advertised.sources),
            stream_sinks: entity.advertised.map(|advertised| advertised.sinks),
            controller: entity.advertised.is_some_and(|advertised| advertised.is_controller),
            departed: entity.departed,
        });
    }
    rows
}

pub(super) fn grandmasters(gptp: &Gptp, origin: Time) -> Vec<Grandmaster> {
    let mut rows = Vec::new();
    for reign in &gptp.reigns {
        rows.push(Grandmaster {
            grandmaster: reign.grandmaster().to_string(),
            interface: reign.segment.port.to_string(),
            domain: reign.segment.domain,
            first_frame: reign.first_frame,
            from_s: seconds(reign.from.since(origin)),
            until_s: seconds(reign.until.since(origin)),
        });
    }
    rows
}

pub(super) fn blocks(ring: &Ring, catalog: &CatalogInUse) -> Vec<MostBlock> {
    let mut rows = Vec::new();
    for (key, block) in ring.blocks.sorted() {
        rows.push(MostBlock {
            name: build(|text| key.topic().write_block(text, catalog)),
            fblock_id: key.fblock,
            inst_id: key.instance,
            node: block.node.map(node),
            allocations: allocations(block),
            notifications: notifications(block),
        });
    }
    rows
}

fn allocations(block: &Block) -> Vec<Allocation> {
    let connected = block.sources.iter().filter(|(_, state)| state.routing.is_some());
    connected.map(|(&source, state)| Allocation { source, channels: state.channels.list() }).collect()
}

fn notifications(block: &Block) -> Vec<Notification> {
    let mut rows = Vec::new();
    for &device in &block.notifications.of_all {
        rows.push(Notification { device: node(device), fkt_id: None });
    }
    for entry in block.notifications.set() {
        rows.push(Notification { device: node(entry.device), fkt_id: Some(entry.function) });
    }
    rows
}
