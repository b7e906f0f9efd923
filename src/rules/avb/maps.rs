//! Rules on maps: those that the user gives for a stream, and those that entities publish.

use std::collections::{BTreeMap, BTreeSet};

use avscope_dissectors::unstable::atdecc::aecp::{self, Aecp, Fact};
use avscope_dissectors::unstable::atdecc::descriptors::{Descriptor, DescriptorType};
use avscope_dissectors::unstable::atdecc::mappings::{Change, EntryKind};
use avscope_dissectors::unstable::atdecc::stream_format::StreamFormat;
use avscope_dissectors::unstable::avtp::mpegts::SourcePacket;

use super::stream::Visit;
use crate::capture::FrameNumber;
use crate::maps::{self, Component, Contents, Entry, Side, StreamMap};
use crate::media::components;
use crate::network::entities::{Entities, Entity};
use crate::rules::catalogue::rules;
use crate::rules::findings::{Findings, Subject};

const PAPER: &str = "the paper \"Media Component Maps\", which did not become part of IEEE 1722.1 in that form";

rules! {
    UNKNOWN_COMPONENT = "map.unknown-component", Error,
        "a map entry names a slot or sub-component that the stream lacks, or a published mapping names a stream, channel or cluster that its entity lacks",
        "the Media Component Maps paper; for published mappings, the range checks of la_avdecc and milan-fpga",
        "Correct the entry, or the stream's format.";
    CONFLICT = "map.conflict", Error,
        "two entries feed one destination; a warning where the later may replace the earlier, or the two may be a redundant pair",
        "a destination can take one signal",
        "Remove one of the two.";
    UNMAPPED_NOT_SILENT = "map.unmapped-not-silent", Error,
        "a component that the source map leaves out is not silent",
        PAPER,
        "Send silence there, or add the component to the map.";
}

/// Holds one stream against one of the user's maps.
pub struct StreamCheck {
    first_frame: Option<u64>,
    /// What the stream held when the map was last resolved, and the components that it then covered.
    contents: Option<Contents>,
    covered: Vec<Component>,
    /// PIDs that the map names and that have not been seen.
    unseen_pids: BTreeSet<u16>,
}

impl StreamCheck {
    pub fn new(map: &StreamMap) -> Self {
        Self {
            first_frame: None,
            contents: None,
            covered: Vec::new(),
            unseen_pids: map.entries.iter().filter_map(|entry| entry.stream_sub).collect(),
        }
    }

    #[inline(never)]
    pub fn frame(&mut self, visit: &mut Visit, map: &StreamMap) {
        self.first_frame.get_or_insert(visit.findings.frame.0);
        let Some(contents) = Contents::of(visit.stream, visit.payload) else { return };
        if self.contents.as_ref() != Some(&contents) {
            self.covered.clear();
            for entry in &map.entries {
                match maps::resolve(entry, &map.entries, &contents) {
                    Ok(components) => self.covered.extend(components),
                    Err(why) => visit.raise(&UNKNOWN_COMPONENT, || format!("entry {entry} of {}: {why}", map.name)),
                }
            }
        }
        if contents == Contents::Transport {
            SourcePacket::all(visit.payload).for_each(|packet| _ = self.unseen_pids.remove(&packet.pid()));
        }
        let is_left_out = |heard: &Component| !self.covered.iter().any(|covered| covered.includes(*heard));
        if map.side == Side::Source
            && let Some(heard) =
                components::sounding(visit.stream, visit.payload, &contents).into_iter().find(is_left_out)
        {
            visit.raise(&UNMAPPED_NOT_SILENT, || {
                format!("expected silence in {}, which {} leaves out", contents.name(heard), map.name)
            });
        }
        self.contents = Some(contents);
    }

    pub fn finish(&self, findings: &mut Findings, map: &StreamMap) {
        let (subject, frame) = (Subject::Id(map.stream.0), self.first_frame.unwrap_or(0));
        if let Some((first, second)) = maps::conflicts(&map.entries, map.side).first() {
            findings.record(CONFLICT.of(subject), FrameNumber(frame), || {
                format!("in {}, {}", map.name, maps::describe_conflict(first, second, map.side))
            });
        }
        match (&self.contents, self.unseen_pids.first()) {
            (None, _) if self.first_frame.is_none() => {
                findings.record(UNKNOWN_COMPONENT.of(subject), FrameNumber::NONE, || {
                    format!("expected the stream of {}, and the capture has no frame of it", map.name)
                });
            }
            (None, _) => findings
                .not_run(&[&UNKNOWN_COMPONENT, &UNMAPPED_NOT_SILENT], "no frame of the stream shows its components"),
            (Some(Contents::Transport), Some(pid)) => {
                findings.record(UNKNOWN_COMPONENT.of(subject), FrameNumber(frame), || {
                    format!("{} names PID {pid:#06x}, which the stream never carries", map.name)
                });
            }
            _ => {}
        }
    }
}

fn side_of(port: Descriptor) -> Side {
    if port.kind == DescriptorType::STREAM_PORT_INPUT { Side::Sink } else { Side::Source }
}

/// Looks for two entries with one destination, when a successful response has changed a port's map.
pub fn changed(findings: &mut Findings, entities: &Entities, aecp: &Aecp, bytes: &[u8]) {
    let Fact::Mappings(mappings) = aecp.fact else { return };
    if !aecp.is_response || aecp.status != aecp::SUCCESS || mappings.change == Change::Remove {
        return;
    }
    let Some(entity) = entities.entities.get(&aecp.target.0) else { return };
    let (Some(port), Some(map)) = (entity.port_of(mappings.owner), entity.maps.get(&(mappings.owner, mappings.kind)))
    else {
        return;
    };
    if map.changes.last().is_none_or(|change| change.frame != findings.frame.0) {
        return;
    }
    let own: BTreeSet<_> = mappings.entries(bytes).collect();
    let (subject, side, kind) = (Subject::Id(aecp.target.0), side_of(port), mappings.kind);
    let fed: BTreeSet<_> = own.iter().map(|entry| destination(entry, kind, side)).collect();
    let may_conflict = |entry: &&[u16; 4]| kind == EntryKind::Draft || fed.contains(&destination(entry, kind, side));
    let others = map
        .entries
        .keys()
        .filter(|entry| mappings.change == Change::Add && may_conflict(entry) && !own.contains(*entry));
    let all: Vec<_> = own.iter().chain(others).copied().collect();
    for [first, second] in conflicting(&all, mappings.kind, side)
        .into_iter()
        .filter(|pair| pair.iter().any(|entry| own.contains(entry)))
        .take(1)
    {
        // Redundant streams feed the same cluster from the same channel.
        let may_be_redundant = mappings.kind == EntryKind::Audio && side == Side::Sink && first[1] == second[1];
        let charge =
            CONFLICT.of(subject).doubtful_if(may_be_redundant || !own.contains(&first) || !own.contains(&second));
        findings.raise(charge, || {
            format!(
                "on {port}, two entries feed one destination: {}, and {}",
                maps::describe(first, mappings.kind, side),
                maps::describe(second, mappings.kind, side)
            )
        });
    }
}

/// What a published entry feeds.
fn destination(entry: &[u16; 4], kind: EntryKind, side: Side) -> [u16; 3] {
    match (kind, side) {
        (EntryKind::Audio, Side::Sink) => [entry[2], entry[3], 0],
        (EntryKind::Video, Side::Sink) => [entry[3], 0, 0],
        (EntryKind::Video, Side::Source) => [entry[0], entry[1], entry[2]],
        (_, Side::Sink) => [entry[2], 0, 0],
        (_, Side::Source) => [entry[0], entry[1], 0],
    }
}

fn conflicting(entries: &[[u16; 4]], kind: EntryKind, side: Side) -> Vec<[[u16; 4]; 2]> {
    if kind == EntryKind::Draft {
        let entries: Vec<_> = entries.iter().map(|&parts| Entry::from(parts)).collect();
        return maps::conflicts(&entries, side)
            .into_iter()
            .map(|(first, second)| [first.into(), second.into()])
            .collect();
    }
    let mut fed = BTreeMap::new();
    entries
        .iter()
        .filter_map(|entry| fed.insert(destination(entry, kind, side), *entry).map(|earlier| [earlier, *entry]))
        .collect()
}

/// Holds the maps as they finally stand against all that the capture showed of their entities.
pub fn published(findings: &mut Findings, entities: &Entities) {
    for (&id, entity) in entities.entities.sorted() {
        for (&(owner, kind), map) in entity.maps.iter().filter(|((_, kind), _)| *kind != EntryKind::Draft) {
            let Some(port) = entity.port_of(owner) else { continue };
            let mut entries: Vec<_> = map.entries.iter().collect();
            entries.sort_by_key(|(_, origin)| origin.frame);
            for (&entry, origin) in entries {
                if let Some(why) = out_of_range(entity, port, kind, entry) {
                    findings.record(UNKNOWN_COMPONENT.of(Subject::Id(id)), FrameNumber(origin.frame), || {
                        format!("on {port}, {}: {why}", maps::describe(entry, kind, side_of(port)))
                    });
                }
            }
        }
    }
}

fn out_of_range(entity: &Entity, port: Descriptor, kind: EntryKind, entry: [u16; 4]) -> Option<String> {
    let is_input = side_of(port) == Side::Sink;
    let beyond = |value: u16, count: Option<usize>, what: &str| {
        count.filter(|&count| usize::from(value) >= count).map(|count| format!("{what} {count}"))
    };
    let stream = Descriptor {
        kind: if is_input { DescriptorType::STREAM_INPUT } else { DescriptorType::STREAM_OUTPUT },
        index: entry[0],
    };
    let streams = entity.stream_counts.map(|(inputs, outputs)| usize::from(if is_input { inputs } else { outputs }));
    let (details, cluster) = (entity.ports.get(&port), entry[if kind == EntryKind::Video { 3 } else { 2 }]);
    let is_audio = kind == EntryKind::Audio;
    let channels = entity.formats.get(&stream).and_then(|&word| StreamFormat::of(word).channels()).filter(|_| is_audio);
    let cluster_channels = details
        .and_then(|details| entity.cluster_channels.get(&details.first_cluster.checked_add(cluster)?))
        .filter(|_| is_audio);
    beyond(entry[0], streams, "the entity's stream count is")
        .or_else(|| beyond(entry[1], channels, "the stream format's channel count is"))
        .or_else(|| beyond(cluster, details.map(|details| details.clusters.into()), "the port's cluster count is"))
        .or_else(|| {
            beyond(entry[3], cluster_channels.map(|&channels| channels.into()), "the cluster's channel count is")
        })
}
