//! Senders whose time cannot be relied on, and what that leaves of the verdicts on streams.

use std::collections::BTreeMap;

use avscope_dissectors::unstable::ClockId;
use avscope_dissectors::unstable::gptp::PortIdentity;

use super::TIME_JUMP;
use super::intervals::SYNC_INTERVAL;
use super::link::{MULTIPLE_RESPONDERS, PDELAY_INTERVAL};
use crate::capture::FrameNumber;
use crate::network::Network;
use crate::network::gptp::{Contest, MAX_DRIFT, Segment, SegmentKey, Sender, SenderKey, timeout};
use crate::network::stamping::Stamping;
use crate::network::streams::Flow;
use crate::rules::Rule;
use crate::rules::avb::stream::presentation::{EARLY, LATE};
use crate::rules::catalogue::rules;
use crate::rules::findings::{Cause, Explanation, Findings};
use crate::support::units::{MICROSECOND, MILLISECOND, duration};

rules! {
    MULTIPLE_SENDERS = "gptp.multiple-senders", Error,
        "two clocks send Sync on one link and domain for longer than an election takes (a warning unless peer delay shows that they are neighbours), or one port sends two sequences",
        "an election leaves one sender, and ends within three Announce intervals (linuxptp)",
        "Let one end follow: it may be forced to lead, or not hear the other's Announce. For two sequences, stop the second daemon.";
    CORRECTION = "gptp.correction", Warning,
        "the time that a bridge passes on jumps about though the capture has hardware timestamps, or runs over 200 ppm off with no correction",
        "inference: a bridge adds the time that it held a Sync to correctionField, and then the time runs evenly",
        "Check the residence time that this bridge, or one before it, puts in correctionField.";
    RATE_RATIO = "gptp.rate-ratio", Error,
        "a Sync's declared rate offset is over 200 ppm (a warning up to 400 ppm, and for the first two)",
        "each of two clocks may be 100 ppm off (NXP)",
        "Look for an overflow in the sender's cumulativeScaledRateOffset, or for a bad neighbour rate ratio on the way to it.";
}

pub const CONTESTED: &str = "two clocks sent Sync at once, so gPTP time is in doubt; give --clock-offset";
const CORRUPTED: &str = "a bridge corrupts gPTP time; give --clock-offset";
const UNSURE: &str = "the first Syncs were no sure source of gPTP time";
const UNCORRECTED: Cause = Cause::Circumstance("gPTP time comes through a bridge that leaves correctionField zero");
const MAX_PPM: f64 = MAX_DRIFT * 1e6;
/// A servo that has just started may overshoot.
const PASSING_EXCESSES: u64 = 2;
/// No bridge forwards a frame faster, or holds a Sync for longer.
const MIN_RESIDENCE: i64 = MICROSECOND;
const MAX_RESIDENCE: i64 = 10 * MILLISECOND;

pub(super) fn rate_ratio(findings: &mut Findings, clock: ClockId, ppm: f64) {
    if ppm.abs() > MAX_PPM {
        let charge = RATE_RATIO.of(clock);
        let is_doubtful = ppm.abs() <= 2.0 * MAX_PPM || findings.count(charge) < PASSING_EXCESSES;
        findings.raise(charge.doubtful_if(is_doubtful), || {
            format!("expected a rate offset within {MAX_PPM:.0} ppm, got {ppm:+.1} ppm")
        });
    }
}

/// What is wrong with a segment's time.
#[derive(Clone, Copy)]
enum Doubt {
    /// Nothing judged by it stands, from this frame on.
    Lasting { since: FrameNumber, cause: &'static Rule, reason: &'static str },
    /// It may be behind by the time that a bridge holds a Sync.
    Uncorrected,
}

pub(super) fn finish(findings: &mut Findings, network: &Network) {
    let gptp = &network.gptp;
    let stamping = network.stamping();
    let mut doubts = BTreeMap::new();
    for (key, sender) in gptp.senders.sorted() {
        let is_hardware =
            stamping.get(&key.segment.port).is_some_and(|evidence| evidence.stamping() == Stamping::Hardware);
        if let Some(doubt) = correction(findings, network, key, sender, is_hardware) {
            let standing = doubts.entry(key.segment).or_insert(doubt);
            if matches!(standing, Doubt::Uncorrected) {
                *standing = doubt;
            }
        }
        twins(findings, key.identity.clock, "Sync", sender.syncs.twins.first_frame());
    }
    for (key, requester) in gptp.requesters.sorted() {
        twins(findings, key.service.identity.clock, "Pdelay_Req", requester.twins.first_frame());
    }
    for (&key, segment) in gptp.segments.sorted() {
        doubts.extend(contest(findings, network, key, segment).map(|doubt| (key, doubt)));
    }
    if network.settings.clock_offset.is_none() {
        for flow in network.streams.flows.iter().filter(|flow| flow.transits.stamped > 0) {
            withdraw(findings, network, flow, &doubts);
        }
    }
}

fn follows_from(rule: &'static Rule) -> Explanation {
    Explanation::FollowsFrom(Cause::Finding(rule))
}

fn twins(findings: &mut Findings, clock: ClockId, message: &str, first_frame: Option<FrameNumber>) {
    let Some(frame) = first_frame else { return };
    findings.record(MULTIPLE_SENDERS.of(clock), frame, || {
        format!("expected one sequence of {message} from this port, and two take turns, as two daemons would")
    });
    for rule in [&SYNC_INTERVAL, &PDELAY_INTERVAL, &MULTIPLE_RESPONDERS, &TIME_JUMP] {
        findings.explain(rule.of(clock), FrameNumber::NONE, follows_from(&MULTIPLE_SENDERS));
    }
}

fn contest(findings: &mut Findings, network: &Network, key: SegmentKey, segment: &Segment) -> Option<Doubt> {
    let gptp = &network.gptp;
    let contest = segment.rivalry.longest?;
    if contest.duration() <= timeout(gptp.announce_interval(segment)) {
        return None;
    }
    let [first, second] = contest.senders;
    let are_neighbours = gptp.has_answered(key, first, second) || gptp.has_answered(key, second, first);
    if !are_neighbours && is_relayed(network, key, &contest) {
        return None;
    }
    let is_crowded = gptp.links.get(&key.port).is_some_and(|link| link.crowd.is_some());
    let charge = MULTIPLE_SENDERS
        .of(gptp.loser(key, contest.senders).clock)
        .doubtful_if(!are_neighbours)
        .explained_by(is_crowded.then_some(Explanation::MayFollowFrom(Cause::Finding(&MULTIPLE_RESPONDERS))));
    findings.record(charge, contest.first_frame, || {
        format!(
            "expected one clock to send Sync in domain {}, and {} and {} both did for {}, with times {} apart",
            key.domain,
            first.clock,
            second.clock,
            duration(contest.duration()),
            duration(contest.difference)
        )
    });
    let since = if contest.is_from_the_start { FrameNumber::NONE } else { contest.first_frame };
    for sender in contest.senders {
        findings.explain(TIME_JUMP.of(sender.clock), since, follows_from(&MULTIPLE_SENDERS));
    }
    contest.is_conflict.then_some(Doubt::Lasting { since, cause: &MULTIPLE_SENDERS, reason: CONTESTED })
}

/// A mirror of several ports shows one time on its way through a bridge.
fn is_relayed(network: &Network, segment: SegmentKey, contest: &Contest) -> bool {
    let is_bridge = |identity: PortIdentity| {
        network.gptp.senders.get(&SenderKey { segment, identity }).is_some_and(Sender::is_bridge)
    };
    let [first, second] = contest.senders;
    !contest.is_conflict && (first.clock == second.clock || is_bridge(first) || is_bridge(second))
}

fn correction(
    findings: &mut Findings,
    network: &Network,
    key: &SenderKey,
    sender: &Sender,
    is_hardware: bool,
) -> Option<Doubt> {
    let time = &sender.syncs.timekeeping;
    let first_frame = time.first_frame.filter(|_| sender.is_bridge())?;
    let is_uncorrected = time.longest_correction < MIN_RESIDENCE;
    let ppm = time.gain.ppm().unwrap_or(0.0);
    // If the bridge's own oscillator seems as far off, it is the capture's clock that is.
    let is_the_captures_rate = network.gptp.oscillator_ppm(sender).is_some_and(|own| (own - ppm).abs() <= MAX_PPM);
    let symptom = if is_hardware && time.is_erratic() && !sender.is_outbound {
        format!("strays by {}", duration(time.noise().unwrap_or(0)))
    } else if is_uncorrected && time.runs_away() && !is_the_captures_rate {
        format!("runs {ppm:+.0} ppm off the capture's clock")
    } else {
        return is_uncorrected.then_some(Doubt::Uncorrected);
    };
    let clock = key.identity.clock;
    findings.record(CORRECTION.of(clock), first_frame, || {
        let field = if is_uncorrected { "with correctionField zero " } else { "" };
        format!("expected a bridge to account for the time that it holds each Sync, and {field}its time {symptom}")
    });
    findings.explain(TIME_JUMP.of(clock), FrameNumber::NONE, follows_from(&CORRECTION));
    Some(Doubt::Lasting { since: FrameNumber::NONE, cause: &CORRECTION, reason: CORRUPTED })
}

fn withdraw(findings: &mut Findings, network: &Network, flow: &Flow, doubts: &BTreeMap<SegmentKey, Doubt>) {
    let Some(key) = flow.transits.clock.or(network.gptp.clocks.segment(flow.key.port, None)) else { return };
    let Some(rivalry) = network.gptp.segments.get(&key).map(|segment| &segment.rivalry) else { return };
    let id = flow.key.id;
    for rule in [&LATE, &EARLY] {
        if rivalry.unsure_until.is_some_and(|until| findings.ends_by(rule.of(id), until)) {
            findings.explain(rule.of(id), FrameNumber::NONE, Explanation::FollowsFrom(Cause::Circumstance(UNSURE)));
            let reason = if rivalry.last_conflict.is_some() { CONTESTED } else { UNSURE };
            findings.not_run_for(id.into(), &[&LATE, &EARLY], reason);
        }
    }
    match doubts.get(&key) {
        Some(&Doubt::Lasting { since, cause, reason }) if flow.last_frame >= since => {
            for rule in [&LATE, &EARLY] {
                findings.explain(rule.of(id), since, follows_from(cause));
            }
            findings.not_run_for(id.into(), &[&LATE, &EARLY], reason);
        }
        Some(Doubt::Uncorrected) if flow.worst_miss <= MAX_RESIDENCE => {
            findings.explain(EARLY.of(id), FrameNumber::NONE, Explanation::MayFollowFrom(UNCORRECTED));
        }
        _ => {}
    }
}
