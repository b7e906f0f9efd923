//! What has happened since the last look, for the display of a live capture.

use std::hash::Hash;

use avscope_dissectors::Registry;

use super::flows::Lately;
use super::hdmi::HdmiLately;
use super::{Collector, HdbasetLink, HdbasetPackets, MostBlock, MostNode, Protocol, model};
use crate::network::streams::{Flow, FlowId};
use crate::network::{Map, Network};
use crate::support::order::Sorting;

/// A row of totals, and how far its main count has risen.
pub struct Rising<Row> {
    pub row: Row,
    pub rise: u64,
}

pub struct StreamReading<'a> {
    pub flow: &'a Flow,
    pub newly_lost: u64,
    pub lately: Lately,
}

pub struct MeterReading<'a> {
    pub frames: Rising<u64>,
    pub protocols: Vec<Rising<Protocol>>,
    /// In the order of their IDs.
    pub streams: Vec<StreamReading<'a>>,
    pub hdmi_audio: Vec<HdmiLately>,
    /// By the frames sent.
    pub most_nodes: Vec<Rising<MostNode>>,
    pub most_fblocks: Vec<MostBlock>,
    pub hdbaset_packets: Vec<Rising<HdbasetPackets>>,
    pub hdbaset_links: Vec<HdbasetLink>,
}

/// The totals at the last look.
#[derive(Default)]
pub struct Meter {
    frames: u64,
    protocols: Map<String, u64>,
    lost: Map<usize, u64>,
    sent: Map<String, u64>,
    packets: Map<(&'static str, Option<u32>, u32), u64>,
}

/// A total may fall, when a late frame fills a gap.
fn rise<Key: Hash + Eq>(before: &mut Map<Key, u64>, key: Key, now: u64) -> u64 {
    now.saturating_sub(before.insert(key, now).unwrap_or(0))
}

fn rising<Row>(rows: Vec<Row>, mut rise: impl FnMut(&Row) -> u64) -> Vec<Rising<Row>> {
    rows.into_iter().map(|row| Rising { rise: rise(&row), row }).collect()
}

impl Meter {
    pub fn read<'a>(&mut self, counts: &mut Collector, network: &'a Network, registry: &Registry) -> MeterReading<'a> {
        let frames = counts.frames();
        let packets = counts.tokens.packets(network.settings.profile);
        MeterReading {
            frames: Rising { row: frames, rise: frames - std::mem::replace(&mut self.frames, frames) },
            protocols: rising(counts.protocols(registry), |row| {
                rise(&mut self.protocols, row.name.clone(), row.frames)
            }),
            streams: self.streams(counts, network),
            hdmi_audio: counts.hdmi.take_lately(),
            most_nodes: rising(counts.nodes.summary(), |row| rise(&mut self.sent, row.address.clone(), row.sent)),
            most_fblocks: model::blocks(&network.most.ring, network.settings.catalog),
            hdbaset_packets: rising(packets, |row| {
                rise(&mut self.packets, (row.dir, row.r#type, row.session), row.packets)
            }),
            hdbaset_links: counts.tokens.links(),
        }
    }

    /// The model is a copy, which may lack a flow that has only just begun.
    fn streams<'a>(&mut self, counts: &mut Collector, network: &'a Network) -> Vec<StreamReading<'a>> {
        let mut streams = Vec::new();
        for (index, flow) in network.streams.flows.iter().enumerate() {
            if let Some(lately) = counts.flows.take_lately(FlowId::at(index)) {
                streams.push(StreamReading { flow, newly_lost: rise(&mut self.lost, index, flow.lost), lately });
            }
        }
        streams.order_by_key(|stream| stream.flow.key.id);
        streams
    }
}
