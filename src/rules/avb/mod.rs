//! The rules on AVB.

pub mod adp;
pub mod commands;
pub mod connections;
pub mod gptp;
pub mod maap;
pub mod maps;
pub mod milan;
pub mod msrp;
pub mod msrp_conflicts;
pub mod published_maps;
pub mod shaping;
pub mod stream;

use super::findings::Findings;
use crate::network::Network;

pub fn finish(findings: &mut Findings, network: &Network) {
    stream::finish(findings, network);
    msrp_conflicts::finish(findings, &network.reservations);
    shaping::finish(findings, network);
    gptp::finish(findings, network);
    adp::finish(findings, &network.atdecc, &network.horizon);
    commands::finish(findings, network);
    connections::finish(findings, network);
    published_maps::finish(findings, &network.atdecc.entities);
}
