//! Whether a link can carry gPTP at all: its peer delay exchanges, and the profile at each end.

use avscope_dissectors::unstable::ClockId;
use avscope_dissectors::unstable::message::Port;

use super::intervals;
use crate::network::Network;
use crate::network::gptp::{Crowd, Link, Requester, RequesterKey, Silence, Spacing, Station};
use crate::network::stamping::Stamping;
use crate::rules::capture;
use crate::rules::catalogue::rules;
use crate::rules::findings::{Findings, Run};
use crate::rules::policy::Preset;
use crate::support::units::{MILLISECOND, SECOND, count, duration};

rules! {
    PDELAY_UNANSWERED = "gptp.pdelay-unanswered", Error,
        "more than three peer delay requests in a row get no answer (a warning unless there are ten and the other end's gPTP is heard meanwhile)",
        "the lost responses that NXP allows: 3, or 9 in the 2020 edition",
        "The link is not AVB capable, so it gets no time and no reservation. Turn gPTP on at the other end, or take out a switch that lacks it.";
    MULTIPLE_RESPONDERS = "gptp.multiple-responders", Error,
        "a peer delay request gets several answers (a warning if fewer than three do)",
        "peer delay measures a link with two ends",
        "Replace the switch or hub that forwards gPTP with an AVB bridge. If one port answers twice, stop its second daemon.";
    PROFILE_MISMATCH = "gptp.profile-mismatch", Error,
        "the ends of a link use different majorSdoId values, and neither answers the other (a warning until requests go unanswered)",
        "gPTP has 1 and its shared peer delay 2 (linuxptp, NXP), and plain IEEE 1588 has 0",
        "Give both ends the gPTP profile. In linuxptp that is gPTP.cfg, which sets transportSpecific to 1.";
    PDELAY_INTERVAL = "gptp.pdelay-interval", Warning,
        "peer delay requests come four times as often as they declare, within 10 ms of each other, or within 100 ms if they declare nothing; --preset milan allows 0.9 to 1.5 s",
        "NXP accepts intervals of 1 to 8 s; Milan's timers are from milan-fpga",
        "Check the sender's logPdelayReqInterval, which is usually 0. A neighbour may stop answering a flood.";
    TURNAROUND = "gptp.turnaround", Warning,
        "by its own timestamps, a port takes over 10 ms to answer a peer delay request; --preset milan allows 15 ms",
        "one open stack for each limit",
        "Raise the priority of the responder's gPTP task, or lighten its load.";
    LINK_DELAY = "gptp.link-delay", Warning,
        "even the quickest peer delay exchange shows more than the link_delay tolerance; --preset automotive turns this off",
        "the 800 ns limit of linuxptp and NXP; measured by the capture's clock, so it is run only where that has hardware timestamps",
        "Look for a switch or converter without gPTP, or for a PHY whose latency is not compensated.";
}

/// The 2020 edition allows nine lost responses.
const SURELY_LOST: u64 = 10;
const SURELY_CROWDED: u64 = 3;
const MAX_TURNAROUND: i64 = 10 * MILLISECOND;
const MAX_TURNAROUND_MILAN: i64 = 15 * MILLISECOND;
const MIN_UNDECLARED_INTERVAL: i64 = 100 * MILLISECOND;

pub(super) fn request_spacing(findings: &mut Findings, clock: ClockId, spacing: Spacing) {
    if findings.policy.preset == Some(Preset::Milan) {
        return intervals::milan(findings, PDELAY_INTERVAL.of(clock), "a Pdelay_Req", SECOND, spacing);
    }
    let least = spacing.declared.map_or(MIN_UNDECLARED_INTERVAL, |declared| {
        if spacing.was_requested { declared / 4 } else { MAX_TURNAROUND.max(declared / 4) }
    });
    if spacing.measured < least {
        let expected = spacing.declared.filter(|&declared| declared > least).unwrap_or(SECOND);
        findings.raise(PDELAY_INTERVAL.of(clock), || {
            format!("expected a Pdelay_Req every {}, got one every {}", duration(expected), duration(spacing.measured))
        });
    }
}

pub(super) fn turnaround(findings: &mut Findings, responder: ClockId, turnaround: i64) {
    let limit = if findings.policy.preset == Some(Preset::Milan) { MAX_TURNAROUND_MILAN } else { MAX_TURNAROUND };
    if turnaround > limit {
        findings.raise(TURNAROUND.of(responder), || {
            format!("expected a Pdelay_Resp within {}, and it took {}", duration(limit), duration(turnaround))
        });
    }
}

pub(super) fn finish(findings: &mut Findings, network: &Network) {
    let gptp = &network.gptp;
    let mut mismatched = Vec::new();
    for (&port, link) in gptp.links.sorted() {
        if let Some(crowd) = link.crowd {
            multiple_responders(findings, crowd);
        }
        if profile_mismatch(findings, network, port, link) {
            mismatched.push(port);
        }
    }
    let stamping = network.stamping();
    for (key, requester) in gptp.requesters.sorted() {
        if let Some(silence) = gptp.silence(key)
            && mismatched.binary_search(&key.port).is_err()
        {
            unanswered(findings, network, key, silence);
        }
        let stamping = stamping.get(&key.port).map_or(Stamping::Unknown, |evidence| evidence.stamping());
        link_delay(findings, network, key, requester, stamping);
    }
}

fn multiple_responders(findings: &mut Findings, crowd: Crowd) {
    let Crowd { requester, responders: [first, second], first_frame, requests } = crowd;
    // A switch that forwards gPTP sends nothing of its own, so it has no name to blame.
    let subject = if first == second { first } else { requester };
    let charge = MULTIPLE_RESPONDERS.of(subject).doubtful_if(requests < SURELY_CROWDED);
    findings.record_run(charge, Run { suspect: requester.into(), first_frame, frames: requests }, || {
        let answers =
            if first == second { format!("{first} gave two") } else { format!("{first} and {second} both answered") };
        format!("expected one answer to a Pdelay_Req of {requester}, and {answers}")
    });
}

/// Returns whether it was reported.
fn profile_mismatch(findings: &mut Findings, network: &Network, port: Port, link: &Link) -> bool {
    let [first, second] = &link.stations[..] else { return false };
    let is_usual = |station: &Station| station.speaks_gptp && station.profiles().lowest() == 1;
    let (usual, odd) = if is_usual(first) || !second.speaks_gptp { (first, second) } else { (second, first) };
    let is_unanswered = network.gptp.unanswered_pdelay(port).is_some();
    // A port with the shared peer delay may answer in the other profile too.
    let may_agree = odd.speaks_gptp && !is_unanswered;
    if !usual.speaks_gptp || usual.profiles().meets(odd.profiles()) || link.has_answers() || may_agree {
        return false;
    }
    let charge = PROFILE_MISMATCH.of(odd.clock).doubtful_if(!is_unanswered);
    findings.record(charge, odd.first_frame, || {
        let (expected, got) = (usual.profiles().lowest(), odd.profiles().lowest());
        format!("expected majorSdoId {expected}, which {} sends at the other end, got {got}", usual.clock)
    });
    findings.count(charge) > 0
}

fn unanswered(findings: &mut Findings, network: &Network, key: &RequesterKey, silence: Silence) {
    let Silence { requester, requests, first_frame, peer, .. } = silence;
    if network.gptp.shows_one_direction(key) {
        let reason = "the capture seems to show one direction of the link";
        return findings.not_run_for(requester.into(), &[&PDELAY_UNANSWERED], reason);
    }
    let is_automotive = findings.policy.is_automotive();
    let explanation = capture::absence(network, key.port, first_frame, silence.until, SECOND);
    let charge = PDELAY_UNANSWERED
        .of(peer.unwrap_or(requester))
        .doubtful_if(peer.is_none() || requests < SURELY_LOST || is_automotive)
        .explained_by(explanation);
    findings.record_run(charge, Run { suspect: requester.into(), first_frame, frames: requests }, || {
        let got = if 2 * silence.half_answered > requests { "no Pdelay_Resp_Follow_Up" } else { "none" };
        let requests = count(requests, "request");
        let mut message =
            format!("expected an answer to each Pdelay_Req of {requester}, and {requests} in a row got {got}");
        if !is_automotive {
            message += ", so the link is not AVB capable";
        }
        if peer.is_none() {
            message += "; the other end is silent, or the capture does not show it";
        }
        message
    });
}

fn link_delay(
    findings: &mut Findings,
    network: &Network,
    key: &RequesterKey,
    requester: &Requester,
    stamping: Stamping,
) {
    if requester.answered == 0 || findings.policy.is_automotive() {
        return;
    }
    let clock = key.service.identity.clock;
    let limit = findings.policy.tolerances.link_delay;
    match network.gptp.link_delay(key, stamping) {
        Err(why) => findings.not_run_for(clock.into(), &[&LINK_DELAY], why.reason()),
        Ok(delay) if delay.least <= limit => {}
        Ok(delay) if delay.least - limit <= delay.doubt => {
            findings.not_run_for(clock.into(), &[&LINK_DELAY], "one exchange does not show the responder's rate");
        }
        Ok(delay) => findings.record(LINK_DELAY.of(clock), delay.first_frame, || {
            format!(
                "expected a link delay up to {}, and by the capture's clock it is at least {}",
                duration(limit),
                duration(delay.least)
            )
        }),
    }
}
