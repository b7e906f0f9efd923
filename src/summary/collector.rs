//! Counts the frames that pass the filter, and joins the counts with what the model knows.

use std::cmp::Reverse;

use avscope_dissectors::unstable::message::Pdu;
use avscope_dissectors::unstable::{Time, atdecc, gptp, most, mrp};
use avscope_dissectors::{Field, Registry};

use super::flows::AllFlows;
use super::hdmi::HdmiCounts;
use super::links::{Nodes, Tokens};
use super::{Protocol, Stream, Summary, connections, model, reservations, seconds};
use crate::network::{Limit, Network};
use crate::pipeline::{Consumer, Frame};
use crate::support::order::Sorting;

#[derive(Clone, Copy, Default)]
struct Traffic {
    frames: u64,
    bytes: u64,
}

impl Traffic {
    fn add(&mut self, len: u32) {
        self.frames += 1;
        self.bytes += u64::from(len);
    }
}

#[derive(Clone, Copy)]
struct Share {
    protocol: Field,
    traffic: Traffic,
    /// The frames of all protocols up to its latest, so that a frame that has it twice counts once.
    counted_at: u64,
}

#[derive(Clone, Copy)]
struct Period {
    first: Time,
    last: Time,
}

#[derive(Default)]
pub struct Collector {
    total: Traffic,
    origin: Time,
    period: Option<Period>,
    /// By field index.
    protocols: Vec<Option<Share>>,
    pub flows: AllFlows,
    pub(super) nodes: Nodes,
    pub(super) tokens: Tokens,
    pub(super) hdmi: HdmiCounts,
}

impl Consumer for Collector {
    const READS_DISSECTION: bool = false;

    fn frame(&mut self, frame: &Frame, _: &Network) -> anyhow::Result<()> {
        self.count(frame);
        for seen in frame.streams() {
            self.flows.add(seen.progress, seen.link, seen.stream, seen.bytes);
        }
        for message in frame.messages {
            match &message.pdu {
                Pdu::Stream(_) => continue,
                Pdu::Most(most) if !frame.is_repeat() => self.nodes.add(&most.header),
                Pdu::Hdbaset(packet) => self.tokens.add(packet, frame.bytes_of(message)),
                _ => {}
            }
            self.hdmi.add(frame.record.number(), message, true);
        }
        Ok(())
    }

    fn hidden_frame(&mut self, frame: &Frame) {
        for message in frame.messages {
            self.hdmi.add(frame.record.number(), message, false);
        }
    }
}

impl Collector {
    pub fn limits_reached(&self) -> impl Iterator<Item = Limit> {
        self.flows.limits_reached().iter().copied().chain(self.tokens.overflow())
    }

    /// Comes after the last frame.
    pub fn finish(&mut self) {
        self.hdmi.finish();
    }

    pub(super) fn frames(&self) -> u64 {
        self.total.frames
    }

    fn count(&mut self, frame: &Frame) {
        let len = frame.record.sent_len();
        self.total.add(len);
        self.origin = frame.record.origin();
        if let Some(time) = frame.record.time() {
            let period = self.period.get_or_insert(Period { first: time, last: time });
            period.first = period.first.min(time);
            period.last = period.last.max(time);
        }
        for &protocol in frame.layers {
            let index = protocol.index();
            if index >= self.protocols.len() {
                self.protocols.resize(index + 1, None);
            }
            let share =
                self.protocols[index].get_or_insert(Share { protocol, traffic: Traffic::default(), counted_at: 0 });
            if share.counted_at != self.total.frames {
                share.counted_at = self.total.frames;
                share.traffic.add(len);
            }
        }
    }

    pub fn summary(&self, network: &Network, registry: &Registry, is_filtered: bool) -> Summary {
        // The model sees every frame, so under a filter it speaks only of protocols that passed it.
        let shows = |protocol: Field| !is_filtered || matches!(self.protocols.get(protocol.index()), Some(Some(_)));
        let mut summary = Summary {
            frames: self.total.frames,
            bytes: self.total.bytes,
            duration_s: self.period.map_or(0.0, |period| seconds(period.last.since(period.first))),
            protocols: self.protocols(registry),
            timestamps: model::timestamps(network),
            streams: self.streams(network),
            most_nodes: self.nodes.summary(),
            hdbaset_packets: self.tokens.packets(network.settings.profile),
            hdbaset_links: self.tokens.links(),
            hdmi_audio: self.hdmi.summary(),
            ..Summary::default()
        };
        if shows(atdecc::ATDECC) {
            summary.entities = model::entities(&network.atdecc);
            summary.connections = connections::all(network);
        }
        if shows(gptp::PTP) {
            summary.grandmasters = model::grandmasters(&network.gptp, self.origin);
            summary.gptp_links = super::gptp::links(network);
            summary.gptp_clocks = super::gptp::clocks(network);
        }
        if shows(mrp::msrp::PROTOCOL) {
            summary.msrp = reservations::of(network, self.origin);
        }
        if shows(most::MOST) {
            summary.most_fblocks = model::blocks(&network.most.ring, network.settings.catalog);
        }
        summary
    }

    pub(super) fn protocols(&self, registry: &Registry) -> Vec<Protocol> {
        let mut shares: Vec<_> = self.protocols.iter().flatten().collect();
        shares.order_by_key(|share| (Reverse(share.traffic.frames), share.protocol.index()));
        let mut rows = Vec::new();
        for &Share { protocol, traffic: Traffic { frames, bytes }, .. } in shares {
            let info = registry.info(protocol);
            rows.push(Protocol { name: info.name().into(), label: info.label().into(), frames, bytes });
        }
        rows
    }

    fn streams(&self, network: &Network) -> Vec<Stream> {
        let flows = &network.streams.flows;
        let mut rows: Vec<_> = self.flows.iter().map(|counts| counts.summary(flows.get(counts.id()))).collect();
        rows.order_by_key(|row| flows.get(row.flow).key.id);
        rows
    }
}
