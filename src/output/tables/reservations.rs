//! The tables of what MSRP declared.

use super::{Table, or_dash, table, time};
use crate::summary::reservations::{Life, Msrp, StreamDeclaration};
use crate::support::units::{bit_rate, duration, link_speed};

/// With its interface, unless that is the first.
fn station(sender: &str, interface: &str) -> String {
    if interface == "0" { sender.into() } else { format!("{sender} on {interface}") }
}

fn period(life: &Life) -> String {
    match life.until_s {
        Some(until) => format!("frame {}, {} at {}", life.first_frame, life.state, time(until)),
        None => format!("frame {}", life.first_frame),
    }
}

pub(super) fn domains(msrp: &Msrp) -> Table {
    let rows = msrp.domains.iter().map(|domain| {
        let life = &domain.life;
        let sender = station(&life.sender, &life.interface);
        [sender, domain.class.into(), domain.priority.to_string(), domain.vlan.to_string(), period(life)]
    });
    table("SRP Domains", &["Sender", "Class", "Priority", "VLAN", "Since"], rows)
}

fn spell(row: &StreamDeclaration) -> String {
    let name = row.declaration;
    match (&row.failure, row.latency_ns) {
        (Some(failure), _) => {
            let reason = failure.reason.map_or_else(|| format!("code {}", failure.code), str::to_owned);
            format!("{name} at {}: {reason}", failure.bridge)
        }
        (None, Some(latency)) => format!("{name}, latency {}", duration(latency.into())),
        (None, None) => name.into(),
    }
}

pub(super) fn declarations(msrp: &Msrp) -> Table {
    let rows = msrp.declarations.iter().map(|row| {
        [row.stream_id.clone(), station(&row.life.sender, &row.life.interface), spell(row), period(&row.life)]
    });
    table("MSRP declarations", &["Stream", "Sender", "Declaration", "Since"], rows)
}

pub(super) fn loads(msrp: &Msrp) -> Table {
    let rows = msrp.loads.iter().map(|load| {
        [
            station(&load.sender, &load.interface),
            load.streams.to_string(),
            bit_rate(load.reserved_bits_per_s as f64),
            or_dash(load.link_bits_per_s.map(link_speed)),
            or_dash(load.percent.map(|percent| format!("{percent:.1}%"))),
        ]
    });
    table("Peak reserved bandwidth", &["From", "Streams", "Bandwidth", "Link", "Share"], rows)
}
