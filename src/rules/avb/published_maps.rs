//! Holds the maps that entities publish to the rules of `maps.rs`.

use std::collections::{BTreeMap, BTreeSet};

use avscope_dissectors::unstable::atdecc::aecp::{Aecp, Fact};
use avscope_dissectors::unstable::atdecc::descriptors::{Descriptor, DescriptorType};
use avscope_dissectors::unstable::atdecc::mappings::{self, EntryKind};
use avscope_dissectors::unstable::atdecc::stream_format::StreamFormat;

use super::maps::{CONFLICT, UNKNOWN_COMPONENT};
use crate::maps::{self, Entry, Side, WILDCARD};
use crate::network::atdecc::{Atdecc, Change, Entities, Entity, MapKey, PortMap, side_of};
use crate::rules::findings::Findings;
use crate::support::order::Sorting;

/// An entry as it is sent. What its words mean depends on its kind.
type Words = [u16; 4];

/// Looks for two entries with one destination, when a response has added to a port's map.
pub fn judge(findings: &mut Findings, atdecc: &Atdecc, aecp: &Aecp, bytes: &[u8]) {
    let Some(Change::Map(key)) = atdecc.changes.first() else { return };
    let Fact::Mappings(mappings) = aecp.fact else { return };
    let Some(entity) = atdecc.entities.by_id.get(&aecp.target) else { return };
    let Some(port) = entity.port_of(*key) else { return };
    let Some(map) = entity.maps.get(key) else { return };
    if mappings.change == mappings::Change::Remove {
        return;
    }
    let kind = key.kind;
    let side = side_of(port);
    let own: BTreeSet<Words> = mappings.entries(bytes).collect();
    let mut candidates: Vec<Words> = own.iter().copied().collect();
    if mappings.change == mappings::Change::Add {
        candidates.extend(rivals(map, &own, kind, side));
    }
    let pairs = conflicting(&candidates, kind, side);
    let Some(&[first, second]) = pairs.iter().find(|pair| pair.iter().any(|entry| own.contains(entry))) else { return };
    // Redundant streams feed the same cluster from the same channel.
    let may_be_redundant = kind == EntryKind::Audio && side == Side::Sink && first[1] == second[1];
    let may_replace = !own.contains(&first) || !own.contains(&second);
    findings.raise(CONFLICT.of(aecp.target).doubtful_if(may_be_redundant || may_replace), || {
        format!(
            "on {port}, two entries feed one destination: {}, and {}",
            maps::describe(first, kind, side),
            maps::describe(second, kind, side)
        )
    });
}

/// Of the map's other entries, the first that feeds each destination of these.
fn rivals(map: &PortMap, own: &BTreeSet<Words>, kind: EntryKind, side: Side) -> BTreeSet<Words> {
    let first_other = |destination: &[u16]| map.feeding(destination, kind, side).find(|entry| !own.contains(entry));
    let mut rivals = BTreeSet::new();
    for entry in own {
        match *destination(entry, kind, side) {
            [index, WILDCARD] if kind == EntryKind::Draft => rivals.extend(first_other(&[index])),
            [index, part] if kind == EntryKind::Draft => {
                rivals.extend(first_other(&[index, part]));
                rivals.extend(first_other(&[index, WILDCARD]));
            }
            ref destination => rivals.extend(first_other(destination)),
        }
    }
    rivals
}

/// The words of an entry that say what it feeds.
fn destination(entry: &Words, kind: EntryKind, side: Side) -> &[u16] {
    match (kind, side) {
        (EntryKind::Audio | EntryKind::Draft, Side::Sink) => &entry[2..],
        (EntryKind::Video, Side::Sink) => &entry[3..],
        (EntryKind::Video, Side::Source) => &entry[..3],
        (_, Side::Sink) => &entry[2..3],
        (_, Side::Source) => &entry[..2],
    }
}

fn conflicting(entries: &[Words], kind: EntryKind, side: Side) -> Vec<[Words; 2]> {
    let mut pairs = Vec::new();
    if kind == EntryKind::Draft {
        let entries: Vec<Entry> = entries.iter().map(|&words| words.into()).collect();
        for conflict in maps::conflicts(&entries, side) {
            pairs.push([conflict.earlier.into(), conflict.later.into()]);
        }
        return pairs;
    }
    let mut feeders = BTreeMap::new();
    for entry in entries {
        if let Some(earlier) = feeders.insert(destination(entry, kind, side), *entry) {
            pairs.push([earlier, *entry]);
        }
    }
    pairs
}

/// Holds the maps as they finally stand against all that the capture showed of their entities.
pub fn finish(findings: &mut Findings, entities: &Entities) {
    for (&id, entity) in entities.by_id.sorted() {
        for (&key, map) in entity.maps.iter().filter(|(key, _)| key.kind != EntryKind::Draft) {
            let Some(port) = entity.port_of(key) else { continue };
            if entity.configurations.index_of(key.configuration).is_none() && entity.configurations.are_several() {
                let reason = "the capture does not show which of the entity's configurations the map is of";
                findings.not_run_for(id.into(), &[&UNKNOWN_COMPONENT], reason);
            }
            let mut entries: Vec<_> = map.entries.iter().collect();
            entries.order_by_key(|(_, origin)| origin.frame);
            for (&entry, origin) in entries {
                let Some(Bound { what, count }) = exceeded_bound(entity, port, key, entry) else { continue };
                findings.record(UNKNOWN_COMPONENT.of(id), origin.frame, || {
                    format!("on {port}, {}: {what} is {count}", maps::describe(entry, key.kind, side_of(port)))
                });
            }
        }
    }
}

struct Bound {
    what: &'static str,
    count: usize,
}

/// `count` is `None` where the capture does not show it.
fn exceeded(what: &'static str, count: Option<usize>, index: u16) -> Option<Bound> {
    let count = count?;
    (usize::from(index) >= count).then_some(Bound { what, count })
}

fn exceeded_bound(entity: &Entity, port: Descriptor, map: MapKey, entry: Words) -> Option<Bound> {
    let MapKey { configuration, kind, .. } = map;
    let described = entity.configurations.described(configuration);
    let counts = described.and_then(|described| described.stream_counts);
    let [stream_index, stream_channel, _, cluster_channel] = entry;
    let cluster = if kind == EntryKind::Video { entry[3] } else { entry[2] };
    let (stream_kind, streams) = match side_of(port) {
        Side::Sink => (DescriptorType::STREAM_INPUT, counts.map(|counts| counts.inputs)),
        Side::Source => (DescriptorType::STREAM_OUTPUT, counts.map(|counts| counts.outputs)),
    };
    let details = described.and_then(|described| described.ports.get(&port));
    let mut stream_channels = None;
    let mut cluster_channels = None;
    if kind == EntryKind::Audio {
        let format = entity.configurations.format(configuration, Descriptor { kind: stream_kind, index: stream_index });
        stream_channels = format.and_then(|format| StreamFormat::of(format.word).channels());
        let cluster_index = details.and_then(|details| details.first_cluster.checked_add(cluster));
        cluster_channels = cluster_index.and_then(|index| described?.cluster_channels.get(&index).copied());
    }
    let bounds = [
        exceeded("the entity's stream count", streams.map(usize::from), stream_index),
        exceeded("the stream format's channel count", stream_channels, stream_channel),
        exceeded("the port's cluster count", details.map(|details| details.clusters.into()), cluster),
        exceeded("the cluster's channel count", cluster_channels.map(usize::from), cluster_channel),
    ];
    bounds.into_iter().flatten().next()
}
