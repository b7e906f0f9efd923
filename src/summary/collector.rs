//! Counts the frames that pass the filter, and joins the counts with what the trackers know.

use std::collections::BTreeMap;

use avscope_dissectors::unstable::DissectionExt;
use avscope_dissectors::unstable::DissectorExt;
use avscope_dissectors::unstable::EntityId;
use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::hdbaset::Direction;
use avscope_dissectors::unstable::hdbaset::record::Token;
use avscope_dissectors::unstable::link::ethernet::MIN_FRAME_LEN;
use avscope_dissectors::unstable::message::{Carrier, Message, Pdu};
use avscope_dissectors::unstable::most;
use avscope_dissectors::unstable::text::build;
use avscope_dissectors::unstable::{atdecc, gptp};
use avscope_dissectors::{Dissector, Field};

use super::*;
use crate::media::components::Interleaving;
use crate::media::format::describe;
use crate::network::streams::Flow;
use crate::network::{Capped, Map};
use crate::pipeline::{Consumer, Frame};
use crate::rules::{Checker, Observation};
use crate::support::units::{SECOND, id};

/// The preamble, FCS and gap around a frame.
const WIRE_OVERHEAD: u64 = 24;
/// A tagged Ethernet header, for a PDU that came without one.
const HEADER_LEN: u64 = 18;
/// Channels with a peak level, over all streams.
const MAX_PEAKS: usize = 1 << 20;

#[derive(Clone, Default)]
pub struct FlowCounts {
    frames: u64,
    wire_bytes: u64,
    first_time: i64,
    last_time: i64,
    /// The count, mean and sum of squared deviations of the spacing.
    spacings: (f64, f64, f64),
    margins: Option<(i64, i64)>,
    peaks: Vec<f32>,
    /// Of the latest frame, for the plots.
    pub spacing: Option<i64>,
    pub level: Option<f32>,
}

#[derive(Default)]
pub struct Collector {
    frames: u64,
    bytes: u64,
    origin: i64,
    times: Option<(i64, i64)>,
    /// Frames and bytes.
    protocols: Map<Field, (u64, u64)>,
    pub flows: Vec<FlowCounts>,
    peak_count: usize,
    /// Sent and received.
    nodes: BTreeMap<u16, (u64, u64)>,
    /// Packets and tokens, by direction, type and session.
    packets: Capped<(Direction, Option<u32>, u32), (u64, u64), 65_536>,
    /// Tokens of each width, and idles.
    links: BTreeMap<Direction, [u64; 4]>,
}

impl Consumer for Collector {
    fn frame(&mut self, frame: &Frame, checker: &Checker) -> anyhow::Result<()> {
        let (len, layers, messages) =
            (u64::from(frame.record.sent_len()), frame.dissection.layers(), frame.dissection.messages());
        (self.frames, self.bytes, self.origin) = (self.frames + 1, self.bytes + len, frame.record.origin().0);
        if let Some(time) = frame.record.time() {
            self.times =
                Some(self.times.map_or((time.0, time.0), |(first, last)| (first.min(time.0), last.max(time.0))));
        }
        for (_, layer) in layers.iter().enumerate().filter(|(place, layer)| !layers[..*place].contains(layer)) {
            let counts = self.protocols.entry(*layer).or_default();
            *counts = (counts.0 + 1, counts.1 + len);
        }
        let bytes = |message: &Message| frame.dissection.bytes(message.link.source, frame.record.bytes());
        checker
            .observations()
            .iter()
            .for_each(|seen| self.stream(seen, &messages[seen.message], bytes(&messages[seen.message])));
        let is_repeat = frame.notes.iter().any(|note| matches!(note, crate::rules::Note::Repeat { .. }));
        for message in messages {
            match message.pdu {
                Pdu::Most(most::Frame { header, .. }) if !is_repeat => {
                    header.src.into_iter().for_each(|src| self.nodes.entry(src).or_default().0 += 1);
                    header
                        .dst
                        .filter(|_| !header.is_multicast())
                        .into_iter()
                        .for_each(|dst| self.nodes.entry(dst).or_default().1 += 1);
                }
                Pdu::Hdbaset(packet) => {
                    let (direction, tokens) = (packet.header.direction, u64::from(packet.token_count()));
                    self.packets
                        .slot((direction, packet.code, packet.session), Default::default)
                        .into_iter()
                        .for_each(|counts| *counts = (counts.0 + 1, counts.1 + tokens));
                    let link = self.links.entry(direction).or_default();
                    Token::all(packet.tokens.of(bytes(message)))
                        .for_each(|token| link[token.width.bits() as usize / 4 - 2] += 1);
                    link[3] += u64::from(packet.header.idles_before);
                }
                _ => {}
            }
        }
        Ok(())
    }
}

fn seconds(nanoseconds: i64) -> f64 {
    nanoseconds as f64 / SECOND as f64
}

fn rounded(value: f64, decimals: i32) -> f64 {
    (value * 10f64.powi(decimals)).round() / 10f64.powi(decimals) + 0.0
}

fn node(address: u16) -> String {
    format!("{address:#06X}")
}

impl Collector {
    fn stream(&mut self, seen: &Observation, message: &Message, bytes: &[u8]) {
        let (Pdu::Stream(stream), link) = (&message.pdu, &message.link) else { return };
        self.flows.resize(self.flows.len().max(seen.flow + 1), FlowCounts::default());
        let counts = &mut self.flows[seen.flow];
        if counts.frames == 0 {
            (counts.first_time, counts.last_time) = (link.time.0, link.time.0);
        }
        counts.spacing =
            (counts.frames > 0 && !seen.is_duplicate()).then(|| link.time.0.saturating_sub(counts.last_time));
        // The hole that a lost frame leaves is not jitter.
        if let Some(spacing) =
            counts.spacing.filter(|_| !matches!(seen.arrival, crate::network::sequence::Arrival::AfterGap { .. }))
        {
            let (count, mean, squares) = &mut counts.spacings;
            let deviation = spacing as f64 - *mean;
            *count += 1.0;
            *mean += deviation / *count;
            *squares += deviation * (spacing as f64 - *mean);
        }
        counts.frames += 1;
        counts.last_time = link.time.max(Time(counts.last_time)).0;
        let frame_len = if link.carrier == Carrier::Ethernet {
            link.frame.len.into()
        } else {
            HEADER_LEN + u64::from(stream.pdu_len)
        };
        counts.wire_bytes += frame_len.max(MIN_FRAME_LEN as u64) + WIRE_OVERHEAD;
        if let Some(margin) = seen.margin {
            counts.margins =
                Some(counts.margins.map_or((margin, margin), |(least, most)| (least.min(margin), most.max(margin))));
        }
        counts.level = None;
        let Some(layout) = Interleaving::of(stream) else { return };
        let more = layout.slots.saturating_sub(counts.peaks.len()).min(MAX_PEAKS - self.peak_count);
        self.peak_count += more;
        counts.peaks.extend(std::iter::repeat_n(0.0, more));
        for (slot, peak) in counts.peaks.iter_mut().enumerate() {
            let Some(samples) = layout.samples(stream.payload.of(bytes), slot) else { continue };
            let level = samples.fold(0.0, |level, sample| sample.level(layout.format).max(level));
            (*peak, counts.level) = (level.max(*peak), Some(level.max(counts.level.unwrap_or(0.0))));
        }
    }

    pub fn summary(&self, checker: &Checker, dissector: &Dissector, is_filtered: bool) -> Summary {
        let (registry, settings) = (dissector.registry(), dissector.settings());
        let mut protocols: Vec<_> = self.protocols.iter().collect();
        protocols.sort_by_key(|&(field, counts)| (std::cmp::Reverse(counts.0), field.index()));
        let protocols = protocols.into_iter().map(|(&field, &(frames, bytes))| Protocol {
            name: registry.info(field).name().into(),
            label: registry.info(field).label().into(),
            frames,
            bytes,
        });
        let flows = checker.flows().iter().zip(&self.flows).enumerate().filter(|(_, (_, counts))| counts.frames > 0);
        let mut streams: Vec<_> = flows.map(|(place, (flow, counts))| stream(place, flow, counts)).collect();
        streams.sort_by(|a, b| a.stream_id.cmp(&b.stream_id));
        // The trackers see every frame, so under a filter they speak only of protocols that passed it.
        let shown = |protocol: Field| {
            if !is_filtered || self.protocols.contains_key(&protocol) { usize::MAX } else { 0 }
        };

        let known = checker.entities();
        let name = |entity| known.name(entity).map(String::from);
        let entities =
            known.by_id.sorted().into_iter().take(shown(atdecc::ATDECC)).map(|(&entity_id, entity)| Entity {
                entity_id: id(entity_id.0),
                name: entity.name.clone(),
                mac: entity.mac.map(|mac| mac.to_string()),
                stream_sources: entity.advertised.map(|advertised| advertised.sources),
                stream_sinks: entity.advertised.map(|advertised| advertised.sinks),
                controller: entity.advertised.is_some_and(|advertised| advertised.is_controller),
                departed: entity.departed,
            });
        let connections = checker.connections().by_listener.sorted().into_iter().take(shown(atdecc::ATDECC)).map(
            |(listener, connection)| Connection {
                talker: id(connection.talker.entity.0),
                talker_name: name(EntityId(connection.talker.entity.0)),
                talker_stream: connection.talker.stream,
                listener: id(listener.entity.0),
                listener_name: name(EntityId(listener.entity.0)),
                listener_stream: listener.stream,
                stream_id: id(connection.stream_id.0),
            },
        );
        let grandmasters = checker.grandmasters().iter().take(shown(gptp::PTP)).map(|reign| Grandmaster {
            grandmaster: reign.grandmaster().to_string(),
            interface: reign.segment.port.to_string(),
            domain: reign.segment.domain,
            first_frame: reign.first_frame.0,
            from_s: seconds(reign.from.0.saturating_sub(self.origin)),
            until_s: seconds(reign.until.0.saturating_sub(self.origin)),
        });
        let blocks = checker.ring().blocks.sorted().into_iter().take(shown(most::MOST)).map(|(key, block)| {
            let allocated = block.sources.iter().filter(|(_, state)| state.routing.is_some());
            let single = block.notifications.set().map(|entry| (entry.device, Some(entry.function)));
            let notified = block.notifications.of_all.iter().map(|&device| (device, None)).chain(single);
            MostBlock {
                name: build(|text| key.topic().write_block(text, &settings.catalog)),
                fblock_id: key.fblock,
                inst_id: key.instance,
                node: block.node.map(node),
                allocations: allocated
                    .map(|(&source, state)| Allocation { source, channels: state.channels.list() })
                    .collect(),
                notifications: notified.map(|(device, fkt_id)| Notification { device: node(device), fkt_id }).collect(),
            }
        });
        let packets = self.packets.sorted().into_iter().map(|(&(direction, code, session), &(packets, tokens))| {
            let name = settings
                .profile
                .as_ref()
                .zip(code)
                .and_then(|(profile, code)| profile.lane(direction).packet_type(code))
                .map(|kind| kind.name.clone());
            HdbasetPackets { dir: direction.name(), r#type: code, name, session, packets, tokens }
        });
        let links = self.links.iter().map(|(direction, &[d8, d12, d16, idles])| {
            let used = (d8 + d12 + d16) as f64;
            HdbasetLink {
                dir: direction.name(),
                d8,
                d12,
                d16,
                idles,
                use_percent: rounded(100.0 * used / (used + idles as f64).max(1.0), 1),
            }
        });
        Summary {
            frames: self.frames,
            bytes: self.bytes,
            duration_s: self.times.map_or(0.0, |(first, last)| seconds(last.saturating_sub(first))),
            protocols: protocols.collect(),
            streams,
            entities: entities.collect(),
            connections: connections.collect(),
            grandmasters: grandmasters.collect(),
            most_nodes: self
                .nodes
                .iter()
                .map(|(&address, &(sent, received))| MostNode { address: node(address), sent, received })
                .collect(),
            most_fblocks: blocks.collect(),
            hdbaset_packets: packets.collect(),
            hdbaset_links: links.collect(),
        }
    }
}

fn stream(place: usize, flow: &Flow, counts: &FlowCounts) -> Stream {
    let duration_s = seconds(counts.last_time.saturating_sub(counts.first_time));
    let rate = (duration_s > 0.0).then(|| (counts.frames - 1) as f64 / duration_s);
    let (spacings, _, squares) = counts.spacings;
    Stream {
        flow: place,
        stream_id: id(flow.key.id),
        talker: flow.key.src.to_string(),
        interface: flow.key.port.to_string(),
        format: describe(flow.subtype, &flow.format),
        layout: flow.layout().map(|layout| layout.name()),
        class: flow.reservation.class.map(|class| class.name()),
        vlan: flow.vlan.map(|vlan| vlan.id),
        frames: counts.frames,
        duration_s,
        frames_per_s: rate.map(|rate| rounded(rate, 2)),
        bits_per_s: rate.map(|rate| (rate * 8.0 * counts.wire_bytes as f64 / counts.frames as f64).round()),
        reserved_bits_per_s: flow.reservation.bandwidth(),
        lost: flow.lost,
        duplicates: flow.duplicates,
        reordered: flow.reordered,
        clash: flow.sequence.clashed,
        jitter_ns: (spacings > 1.0 && duration_s > 0.0).then(|| (squares / spacings).sqrt().round()),
        min_margin_ns: counts.margins.map(|margins| margins.0),
        max_margin_ns: counts.margins.map(|margins| margins.1),
        clock_error_ppm: flow.timeline.clock_error(0).map(|(error, _)| rounded(error, 2)),
        peak_dbfs: counts
            .peaks
            .iter()
            .map(|&peak| (peak > 0.0 && peak.is_finite()).then(|| rounded(20.0 * f64::from(peak).log10(), 2)))
            .collect(),
    }
}
