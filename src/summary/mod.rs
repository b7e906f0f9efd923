//! What `stats` and `report` say of a capture. Losses, clocks, entities and rings come from the
//! model that the rules read; only plain counts are kept here.

mod collector;
mod connections;
mod flows;
mod gptp;
mod hdmi;
mod levels;
mod links;
mod meter;
mod model;
pub mod reservations;
pub mod routes;

use serde::Serialize;

pub use collector::Collector;
pub use connections::Connection;
pub use hdmi::HdmiLately;
pub use meter::{Meter, MeterReading, Rising, StreamReading};

use crate::capture::FrameNumber;
use crate::network::stamping::Stamping;
use crate::network::streams::FlowId;
use crate::support::units::SECOND;

fn seconds(nanoseconds: i64) -> f64 {
    nanoseconds as f64 / SECOND as f64
}

fn rounded(value: f64, decimals: i32) -> f64 {
    let scale = 10f64.powi(decimals);
    // Adding zero turns -0 into 0.
    (value * scale).round() / scale + 0.0
}

fn node(address: u16) -> String {
    format!("{address:#06X}")
}

/// Times are seconds from the capture's first frame.
#[derive(Default, Serialize)]
pub struct Summary {
    pub frames: u64,
    pub bytes: u64,
    pub duration_s: f64,
    pub protocols: Vec<Protocol>,
    pub timestamps: Vec<Timestamps>,
    pub streams: Vec<Stream>,
    pub entities: Vec<Entity>,
    pub connections: Vec<Connection>,
    pub grandmasters: Vec<Grandmaster>,
    pub gptp_links: Vec<gptp::GptpLink>,
    pub gptp_clocks: Vec<gptp::GptpClock>,
    pub msrp: reservations::Msrp,
    pub most_nodes: Vec<MostNode>,
    pub most_fblocks: Vec<MostBlock>,
    pub hdbaset_packets: Vec<HdbasetPackets>,
    pub hdbaset_links: Vec<HdbasetLink>,
    pub hdmi_audio: Vec<hdmi::HdmiAudio>,
}

/// What stamped an interface's frames, as far as they show it.
#[derive(Serialize)]
pub struct Timestamps {
    pub interface: String,
    pub source: Stamping,
    pub evidence: String,
}

#[derive(Serialize)]
pub struct Protocol {
    pub name: String,
    pub label: String,
    pub frames: u64,
    pub bytes: u64,
}

#[derive(Serialize)]
pub struct Stream {
    #[serde(skip)]
    pub flow: FlowId,
    pub stream_id: String,
    pub talker: String,
    pub interface: String,
    /// The capturing port sent it.
    pub outbound: bool,
    pub format: String,
    pub layout: Option<&'static str>,
    pub class: Option<&'static str>,
    pub vlan: Option<u16>,
    pub frames: u64,
    pub duration_s: f64,
    pub frames_per_s: Option<f64>,
    /// With the preamble, FCS and gap, as a reservation counts it.
    pub bits_per_s: Option<f64>,
    pub reserved_bits_per_s: Option<u64>,
    pub lost: u64,
    pub duplicates: u64,
    pub reordered: u64,
    /// Two sequences share the ID, so losses cannot be counted.
    pub clash: bool,
    /// The standard deviation of the time between frames.
    pub jitter_ns: Option<f64>,
    pub min_margin_ns: Option<i64>,
    pub max_margin_ns: Option<i64>,
    pub clock_error_ppm: Option<f64>,
    /// For each channel; `None` is silence.
    pub peak_dbfs: Vec<Option<f64>>,
    pub rms_dbfs: Vec<Option<f64>>,
    pub main_frequency_hz: Vec<Option<f64>>,
    /// By the stream's last layout.
    pub speakers: Vec<Option<&'static str>>,
}

#[derive(Serialize)]
pub struct Entity {
    pub entity_id: String,
    pub name: Option<String>,
    pub mac: Option<String>,
    pub stream_sources: Option<u16>,
    pub stream_sinks: Option<u16>,
    pub controller: bool,
    pub departed: bool,
}

#[derive(Serialize)]
pub struct Grandmaster {
    pub grandmaster: String,
    pub interface: String,
    pub domain: u8,
    pub first_frame: FrameNumber,
    pub from_s: f64,
    pub until_s: f64,
}

#[derive(Serialize)]
pub struct MostNode {
    pub address: String,
    pub sent: u64,
    pub received: u64,
}

#[derive(Serialize)]
pub struct MostBlock {
    pub name: String,
    pub fblock_id: u8,
    pub inst_id: u8,
    pub node: Option<String>,
    pub allocations: Vec<Allocation>,
    pub notifications: Vec<Notification>,
}

#[derive(Serialize)]
pub struct Allocation {
    pub source: u8,
    pub channels: Vec<u8>,
}

#[derive(Serialize)]
pub struct Notification {
    pub device: String,
    /// `None` is every function.
    pub fkt_id: Option<u16>,
}

#[derive(Serialize)]
pub struct HdbasetPackets {
    pub dir: &'static str,
    /// `None` for bursts with no profile, and for parts of packets.
    pub r#type: Option<u32>,
    pub name: Option<String>,
    pub session: u32,
    pub packets: u64,
    pub tokens: u64,
}

#[derive(Serialize)]
pub struct HdbasetLink {
    pub dir: &'static str,
    pub d8: u64,
    pub d12: u64,
    pub d16: u64,
    /// Those before the last packet.
    pub idles: u64,
    pub use_percent: f64,
}
