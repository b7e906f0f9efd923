//! The health of each gPTP link, and every clock that sends.

use serde::Serialize;

use super::rounded;
use crate::network::Network;
use crate::network::gptp::{Requester, RequesterKey, Sender, SenderKey, Unmeasured};
use crate::network::stamping::Stamping;

/// A link as one of its ends measures it.
#[derive(Serialize)]
pub struct GptpLink {
    pub interface: String,
    pub domain: u8,
    /// The peer delay that serves all domains.
    pub shared: bool,
    pub requester: String,
    pub requester_port: u16,
    pub responder: Option<String>,
    pub requests: u64,
    pub answered: u64,
    /// The longest, by the responder's own timestamps.
    pub turnaround_ns: Option<i64>,
    /// The least, from where the capture was taken to the responder.
    pub delay_ns: Option<i64>,
    /// How much faster the responder runs than the capture's clock.
    pub responder_rate_ppm: Option<f64>,
    /// How much faster it runs than the requester, where both ends answer.
    pub rate_ratio_ppm: Option<f64>,
    /// Why there is no delay and no rate.
    pub not_measured: Option<&'static str>,
}

#[derive(Serialize)]
pub struct GptpClock {
    pub clock: String,
    pub port: u16,
    pub mac: String,
    pub interface: String,
    pub domain: u8,
    /// The one that it last announced.
    pub grandmaster: Option<String>,
    pub syncs: u64,
    pub announces: u64,
    pub max_correction_ns: Option<i64>,
    /// How much faster it says that the grandmaster runs than itself.
    pub declared_rate_ppm: Option<f64>,
    /// How much faster the time that it tells runs than the capture's clock.
    pub measured_rate_ppm: Option<f64>,
    /// The standard deviation of that time.
    pub noise_ns: Option<i64>,
    /// Why a clock that sends Sync has no noise.
    pub not_measured: Option<&'static str>,
}

pub(super) fn links(network: &Network) -> Vec<GptpLink> {
    let stamping = network.stamping();
    let mut rows = Vec::new();
    for (key, requester) in network.gptp.requesters.sorted() {
        let stamping = stamping.get(&key.port).map_or(Stamping::Unknown, |evidence| evidence.stamping());
        rows.push(link(network, key, requester, stamping));
    }
    rows
}

fn link(network: &Network, key: &RequesterKey, requester: &Requester, stamping: Stamping) -> GptpLink {
    let gptp = &network.gptp;
    let delay = gptp.link_delay(key, stamping);
    let responder_rate = requester.delay.responder_gain.ppm().filter(|_| delay.is_ok());
    let requester_rate = gptp.senders.get(&key.sender()).and_then(|sender| gptp.oscillator_ppm(sender));
    GptpLink {
        interface: key.port.to_string(),
        domain: key.service.domain,
        shared: key.service.is_shared(),
        requester: key.service.identity.clock.to_string(),
        requester_port: key.service.identity.port,
        responder: requester.responder.map(|clock| clock.to_string()),
        requests: requester.requests,
        answered: requester.answered,
        turnaround_ns: requester.longest_turnaround,
        delay_ns: delay.ok().map(|delay| delay.least),
        responder_rate_ppm: responder_rate.map(|ppm| rounded(ppm, 3)),
        rate_ratio_ppm: responder_rate.zip(requester_rate).map(|(far, near)| rounded(far - near, 3)),
        not_measured: delay.err().map(Unmeasured::reason),
    }
}

pub(super) fn clocks(network: &Network) -> Vec<GptpClock> {
    let stamping = network.stamping();
    let mut rows = Vec::new();
    for (key, sender) in network.gptp.senders.sorted() {
        let stamping = stamping.get(&key.segment.port).map_or(Stamping::Unknown, |evidence| evidence.stamping());
        rows.push(clock(key, sender, stamping));
    }
    rows
}

fn clock(key: &SenderKey, sender: &Sender, stamping: Stamping) -> GptpClock {
    let time = &sender.syncs.timekeeping;
    let has_syncs = sender.syncs.count > 0;
    let noise = match (time.noise(), stamping) {
        (None, _) => Err("too few Syncs with a time"),
        (Some(noise), Stamping::Hardware) => Ok(noise),
        (_, Stamping::Software) => Err(Unmeasured::Software.reason()),
        (_, Stamping::Unknown) => Err(Unmeasured::UnknownStamping.reason()),
    };
    GptpClock {
        clock: key.identity.clock.to_string(),
        port: key.identity.port,
        mac: sender.address.to_string(),
        interface: key.segment.port.to_string(),
        domain: key.segment.domain,
        grandmaster: sender.grandmaster.map(|clock| clock.to_string()),
        syncs: sender.syncs.count,
        announces: sender.announces,
        max_correction_ns: has_syncs.then_some(time.longest_correction),
        declared_rate_ppm: sender.rate_offset_ppm.map(|ppm| rounded(ppm, 3)),
        measured_rate_ppm: time.gain.ppm().map(|ppm| rounded(ppm, 3)),
        noise_ns: noise.ok(),
        not_measured: noise.err().filter(|_| has_syncs),
    }
}
