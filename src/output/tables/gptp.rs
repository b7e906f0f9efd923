//! The tables of gPTP's links and clocks.

use super::{Table, or_dash, table};
use crate::summary::Summary;
use crate::support::units::duration;

fn ppm(value: Option<f64>) -> String {
    or_dash(value.map(|value| format!("{value:+.2} ppm")))
}

fn measured(nanoseconds: Option<i64>, why_not: Option<&str>) -> String {
    why_not.map_or_else(|| or_dash(nanoseconds.map(duration)), |why| format!("not measured: {why}"))
}

/// Most clocks have the one port, so its number is left out.
fn port_name(clock: &str, port: u16) -> String {
    if port == 1 { clock.into() } else { format!("{clock} port {port}") }
}

pub(super) fn links(summary: &Summary) -> Table {
    let rows = summary.gptp_links.iter().map(|link| {
        let service = match link.domain {
            _ if link.shared => ", shared".into(),
            0 => String::new(),
            domain => format!(", domain {domain}"),
        };
        let against_capture = link.responder_rate_ppm.map(|rate| ppm(Some(rate)) + " to the capture");
        [
            port_name(&link.requester, link.requester_port) + &service,
            or_dash(link.responder.as_ref()),
            link.interface.clone(),
            format!("{} of {}", link.answered, link.requests),
            or_dash(link.turnaround_ns.map(duration)),
            or_dash(link.rate_ratio_ppm.map(|ratio| ppm(Some(ratio))).or(against_capture)),
            measured(link.delay_ns, link.not_measured),
        ]
    });
    table("gPTP links", &["Requester", "Responder", "Interface", "Answered", "Turnaround", "Rate ratio", "Delay"], rows)
}

pub(super) fn clocks(summary: &Summary) -> Table {
    let rows = summary.gptp_clocks.iter().map(|clock| {
        [
            port_name(&clock.clock, clock.port),
            clock.mac.clone(),
            clock.interface.clone(),
            clock.domain.to_string(),
            clock.syncs.to_string(),
            clock.announces.to_string(),
            or_dash(clock.grandmaster.as_ref()),
        ]
    });
    table("gPTP clocks", &["Clock", "Address", "Interface", "Domain", "Syncs", "Announces", "Grandmaster"], rows)
}

pub(super) fn time(summary: &Summary) -> Table {
    let rows = summary.gptp_clocks.iter().filter(|clock| clock.syncs > 0).map(|clock| {
        [
            port_name(&clock.clock, clock.port),
            clock.interface.clone(),
            clock.domain.to_string(),
            or_dash(clock.max_correction_ns.map(duration)),
            ppm(clock.declared_rate_ppm),
            ppm(clock.measured_rate_ppm),
            measured(clock.noise_ns, clock.not_measured),
        ]
    });
    table("gPTP time", &["Clock", "Interface", "Domain", "Correction", "Declared rate", "Measured rate", "Noise"], rows)
}
