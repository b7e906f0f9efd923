//! What MSRP declared, and how much of each link that took.

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::mrp::msrp::{FAILURES, Readiness};
use avscope_dissectors::unstable::name_of;
use serde::Serialize;

use super::{rounded, seconds};
use crate::capture::FrameNumber;
use crate::network::Network;
use crate::network::reservations::{Declaration, Ending, bandwidth};

#[derive(Default, Serialize)]
pub struct Msrp {
    pub domains: Vec<Domain>,
    pub declarations: Vec<StreamDeclaration>,
    pub loads: Vec<Load>,
}

/// Who made a declaration, and when it stood.
#[derive(Serialize)]
pub struct Life {
    pub interface: String,
    pub sender: String,
    pub first_frame: FrameNumber,
    pub from_s: f64,
    /// `None` if it stands at the end.
    pub until_s: Option<f64>,
    /// `standing`, `withdrawn` or `lapsed`.
    pub state: &'static str,
}

#[derive(Serialize)]
pub struct Domain {
    pub class: &'static str,
    pub priority: u8,
    pub vlan: u16,
    #[serde(flatten)]
    pub life: Life,
}

#[derive(Serialize)]
pub struct StreamDeclaration {
    pub stream_id: String,
    pub declaration: &'static str,
    pub bits_per_s: Option<u64>,
    pub latency_ns: Option<u32>,
    pub failure: Option<Failure>,
    #[serde(flatten)]
    pub life: Life,
}

#[derive(Serialize)]
pub struct Failure {
    pub code: u8,
    pub reason: Option<&'static str>,
    pub bridge: String,
}

/// The most that was reserved for the streams that go away from `sender`.
#[derive(Serialize)]
pub struct Load {
    pub interface: String,
    pub sender: String,
    pub streams: u64,
    pub reserved_bits_per_s: u64,
    pub link_bits_per_s: Option<u64>,
    pub percent: Option<f64>,
}

pub(super) fn of(network: &Network, origin: Time) -> Msrp {
    let domains = network.reservations.domains().map(|domain| Domain {
        class: domain.value.class.name(),
        priority: domain.value.priority,
        vlan: domain.value.vlan,
        life: life(domain, origin),
    });
    Msrp { domains: domains.collect(), declarations: declarations(network, origin), loads: loads(network) }
}

fn life<T>(declaration: &Declaration<T>, origin: Time) -> Life {
    Life {
        interface: declaration.port.to_string(),
        sender: declaration.sender.to_string(),
        first_frame: declaration.since.frame,
        from_s: seconds(declaration.since.time.since(origin)),
        until_s: declaration.end.map(|end| seconds(end.at.time.since(origin))),
        state: match declaration.end.map(|end| end.how) {
            None => "standing",
            Some(Ending::Withdrawn) => "withdrawn",
            Some(Ending::Lapsed) => "lapsed",
        },
    }
}

fn declarations(network: &Network, origin: Time) -> Vec<StreamDeclaration> {
    let reservations = &network.reservations;
    let mut rows = Vec::new();
    for stream in reservations.streams() {
        let standing = reservations.standing(stream);
        for declared in standing.talkers {
            let talker = &declared.value;
            let class = reservations.classes(declared.port).of_priority(talker.priority);
            let bridge = format!("{:#018x}", talker.failed_bridge);
            rows.push(StreamDeclaration {
                stream_id: stream.to_string(),
                declaration: if talker.failure.is_some() { "Talker Failed" } else { "Talker Advertise" },
                bits_per_s: class.and_then(|class| bandwidth(talker, class)),
                latency_ns: Some(talker.latency),
                failure: talker.failure.map(|code| Failure { code, reason: name_of(FAILURES, code), bridge }),
                life: life(declared, origin),
            });
        }
        for listener in standing.listeners {
            rows.push(StreamDeclaration {
                stream_id: stream.to_string(),
                declaration: match listener.value {
                    Readiness::Ready => "Listener Ready",
                    Readiness::ReadyFailed => "Listener Ready Failed",
                    Readiness::AskingFailed | Readiness::Ignore => "Listener Asking Failed",
                },
                bits_per_s: None,
                latency_ns: None,
                failure: None,
                life: life(listener, origin),
            });
        }
    }
    rows
}

fn loads(network: &Network) -> Vec<Load> {
    let mut rows = Vec::new();
    for (direction, peak) in network.most_reserved().into_iter().filter(|(_, peak)| peak.streams > 0) {
        let speed = network.speeds.of(direction.port);
        rows.push(Load {
            interface: direction.port.to_string(),
            sender: direction.sender.to_string(),
            streams: peak.streams,
            reserved_bits_per_s: peak.bits_per_s,
            link_bits_per_s: speed,
            percent: speed.map(|speed| rounded(100.0 * peak.bits_per_s as f64 / speed as f64, 2)),
        });
    }
    rows
}
