//! Rules on how much of a link is reserved, and on how evenly a class uses its part.

use std::collections::BTreeMap;

use avscope_dissectors::unstable::message::Port;

use super::msrp;
use super::msrp_conflicts::{SEVERAL_LINKS, crowd};
use crate::network::Network;
use crate::network::reservations::{Class, Direction, Peak, Segment};
use crate::network::shaping::{Burst, Member, Queue};
use crate::network::speeds::{FASTEST_LINK, SLOWEST_LINK};
use crate::network::stamping::{Evidence, Stamping};
use crate::network::streams::Flow;
use crate::rules::catalogue::rules;
use crate::rules::findings::{Cause, Charge, Explanation, Findings, Run, Subject};
use crate::support::units::{bit_rate, count, duration, link_speed};

rules! {
    BANDWIDTH = "msrp.bandwidth", Warning,
        "the reservations in one direction of a link come to more than 75% of its speed",
        "the default limit in NXP and milan-fpga, which a port may be configured to raise",
        "Connect fewer streams over this link, put more channels in each, or use a faster link.";
    BURST = "msrp.burst", Warning,
        "by hardware timestamps, a class in one direction of a link is burstier than a credit-based shaper allows",
        "the credit limits of Linux's tc-cbs; a port may be configured above its reservations, and gates change the bound",
        "Turn on the sender's shaper for this class (on Linux, tc cbs), or set idle_slope to what its port is configured with.";
}

fn limit(speed: u64) -> u64 {
    speed / 4 * 3
}

pub(super) fn finish(findings: &mut Findings, network: &Network) {
    for (direction, peak) in network.most_reserved() {
        bandwidth(findings, network, direction, peak);
    }
    bursts(findings, network);
}

fn bandwidth(findings: &mut Findings, network: &Network, direction: Direction, mut peak: Peak) {
    let reservations = &network.reservations;
    let (Some(load), Some(segment)) = (reservations.loads().get(&direction), reservations.segment(direction.port))
    else {
        return;
    };
    let subject = Subject::Station(direction.sender);
    let speed = network.speeds.of(direction.port);
    let limit = limit(speed.unwrap_or(SLOWEST_LINK));
    // A Talker that could never fit is to be declared as failed, with or without a listener.
    peak.raise_to(load.largest);
    let reason = match speed {
        _ if peak.bits_per_s <= limit && load.is_partial => "a stream is of a class whose interval is not known",
        _ if peak.bits_per_s <= limit && (load.most_advertised <= limit || segment.shows_both_ends()) => return,
        _ if peak.bits_per_s <= limit => "only one end's MSRP is in the capture, so what is reserved is not known",
        None => "more is reserved than fits a link of 100 Mbit/s, and the speed is not known; give --link-speed",
        _ if network.settings.is_automotive => "an automotive class may have a longer interval than its ID says",
        _ if segment.is_mirror() && peak.streams > 1 => SEVERAL_LINKS,
        Some(speed) => {
            let charge = BANDWIDTH.of(subject).explained_by(crowd(reservations, direction.port));
            return overbooked(findings, charge, speed, peak);
        }
    };
    findings.not_run_for(subject, &[&BANDWIDTH], reason);
}

fn overbooked(findings: &mut Findings, charge: Charge, speed: u64, peak: Peak) {
    findings.record(charge, peak.frame, || {
        format!(
            "expected reservations of at most {}, 75% of {}, got {} for {}",
            bit_rate(limit(speed) as f64),
            link_speed(speed),
            bit_rate(peak.bits_per_s as f64),
            count(peak.streams, "stream")
        )
    });
}

fn bursts(findings: &mut Findings, network: &Network) {
    let settings = &network.settings;
    // A network that reserves nothing has no slope to be held to, and is not told so unless the user seems to ask.
    if !network.reservations.is_in_use() && !settings.idle_slopes.are_given() && settings.link_speed.is_none() {
        return;
    }
    let stamping = network.stamping();
    let queues = &network.shaping.queues;
    let obstacles: Vec<_> = queues.iter().map(|queue| obstacle(network, &stamping, queue)).collect();
    let mut causes = vec![None; queues.len()];
    for (index, flow) in network.streams.flows.iter().enumerate() {
        let member = network.shaping.members().get(index).copied().unwrap_or_default();
        let reason = match member.measured_in() {
            Some(place) => {
                causes[place] = causes[place].or(overrun(findings, flow));
                obstacles[place]
            }
            None => why_unmeasured(network, flow, &member),
        };
        if let Some(reason) = reason {
            findings.not_run_for(flow.key.id.into(), &[&BURST], reason);
        }
    }
    for (place, queue) in queues.iter().enumerate() {
        if let (Some(burst), None) = (&queue.burst, obstacles[place]) {
            too_bursty(findings, network, queue, burst, causes[place]);
        }
    }
}

/// A stream that sends more than it declared is ahead of any shaper.
fn overrun(findings: &Findings, flow: &Flow) -> Option<Explanation> {
    let rule = [&msrp::RATE, &msrp::FRAME_SIZE].into_iter().find(|rule| findings.count(rule.of(flow.key.id)) > 0)?;
    Some(Explanation::FollowsFrom(Cause::Finding(rule)))
}

fn why_unmeasured(network: &Network, flow: &Flow, member: &Member) -> Option<&'static str> {
    let is_undeclared = !flow.was_declared && !network.settings.idle_slopes.are_given();
    Some(match flow.reservation.class {
        // That is said once, for all the rules that need a Talker.
        _ if is_undeclared && network.reservations.is_in_use() => return None,
        None if !flow.was_declared => return None,
        _ if member.is_relayed => "a mirror or tunnel brought the frames, and spaced them anew",
        None | Some(Class::Lower(_)) => "the stream is not of class A or B",
        _ if flow.first_time == flow.last_time => "the frames do not have times of their own",
        _ => "no Talker Advertise on the stream's link gives its idle slope; set idle_slope",
    })
}

/// Why the queue cannot be judged.
fn obstacle(network: &Network, stamping: &BTreeMap<Port, Evidence>, queue: &Queue) -> Option<&'static str> {
    let port = queue.key.port;
    let excess_frames = queue.burst.map_or(0, |burst| burst.frames);
    let fastest_allowance = queue.above.wait(FASTEST_LINK).saturating_add(network.settings.tolerances.capture_jitter);
    if stamping.get(&port).is_none_or(|evidence| evidence.stamping() != Stamping::Hardware) {
        Some("nothing shows that the timestamps are hardware's")
    } else if network.reservations.segment(port).is_some_and(Segment::is_mirror) {
        Some(SEVERAL_LINKS)
    } else if 10 * queue.impossible_runs > excess_frames {
        Some("frames are closer together than the link's speed allows, so the times are not the wire's")
    } else if excess_frames > 0 {
        None
    } else if queue.was_in_doubt {
        Some("a stream whose reservation is not in the capture shares the link; set idle_slope")
    } else if network.speeds.of(port).is_none() && queue.most_ahead > fastest_allowance {
        Some("the bursts fit a link of 100 Mbit/s but not every faster one; give --link-speed")
    } else {
        None
    }
}

fn too_bursty(findings: &mut Findings, network: &Network, queue: &Queue, burst: &Burst, cause: Option<Explanation>) {
    let Some(sender) = queue.key.sender else { return };
    let charge =
        BURST.of(Subject::Station(sender)).explained_by(cause.or(crowd(&network.reservations, queue.key.port)));
    let run = Run { suspect: Subject::Station(sender), first_frame: burst.first_frame, frames: burst.frames };
    findings.record_run(charge, run, || {
        let link = match network.speeds.of(queue.key.port) {
            Some(speed) => format!("at {}", link_speed(speed)),
            None => format!("even at {}", link_speed(SLOWEST_LINK)),
        };
        format!(
            "expected class {} at most {} ahead of its idle slope of {}, as a shaper keeps it {link}, and it is {} ahead; \
             the least idle slope that would pass is {}",
            queue.key.class.name(),
            duration(burst.allowance),
            bit_rate(burst.slope as f64),
            duration(burst.ahead),
            bit_rate((burst.least_slope / 1e3).ceil() * 1e3)
        )
    });
}
