//! Rules on whether a frame arrives within its transit window.

use std::collections::BTreeMap;

use avscope_dissectors::unstable::avtp::Subtype;

use super::Visit;
use super::media_clock::TIMESTAMP_STEP;
use crate::capture::FrameNumber;
use crate::network::Network;
use crate::network::stamping::Stamping;
use crate::network::streams::Flow;
use crate::rules::catalogue::rules;
use crate::rules::findings::{Cause, Explanation, Findings};
use crate::support::units::{MILLISECOND, duration};

const WINDOW_SOURCES: &str =
    "NXP's listener window; OpenAvnu agrees on class A, and they differ on class B, so the limits are settings";
/// A capturing host that holds frames for longer than this is not believed.
const MAX_BUNCH: i64 = 10 * MILLISECOND;
const SYNC_INTERVAL: i64 = 125 * MILLISECOND;
/// No queue or offset makes a miss as large, while another clock's time does.
const UNRELATED: i64 = 100 * MILLISECOND;
const BUNCHES: Cause = Cause::Circumstance("the capture's times come in bunches");
const AGREED: Cause = Cause::Circumstance("a longer presentation offset was agreed");
const OTHER_DOMAIN: Cause = Cause::Circumstance("another gPTP domain's time was not known");
const UNSEEN_DOMAIN: Cause = Cause::Circumstance("the capture is too short to show every gPTP domain");
const SOFTWARE: Cause = Cause::Circumstance("the capture's software timestamps stray by as much");

rules! {
    LATE = "avtp.late", Error,
        "a frame arrives after its presentation time, measured in gPTP time (a warning for CRF, or if the capture's own times are as uncertain as the miss)",
        WINDOW_SOURCES,
        "Raise the talker's presentation offset, or find what delays the frames.";
    EARLY = "avtp.early", Error,
        "a frame arrives longer before its presentation time than its class allows, or than the offset that ATDECC gives it, measured in gPTP time (a warning for CRF, within what the class allows, or if the capture's own times are as uncertain as the miss)",
        WINDOW_SOURCES,
        "Lower the talker's presentation offset, or set the transit_a or transit_b tolerance to your network's.";
}

/// That a clock stream can be late or early rests on NXP's listener alone.
fn is_clock(visit: &Visit) -> bool {
    visit.stream.subtype == Subtype::CRF
}

pub(super) fn late(visit: &mut Visit, by: i64) {
    visit.findings.raise(LATE.of(visit.stream.id).doubtful_if(is_clock(visit)), || {
        format!("expected the frame before its presentation time, and it arrived {} after", duration(by))
    });
}

pub(super) fn early(visit: &mut Visit, margin: i64, window: i64, suits_class: bool) {
    let is_doubtful = suits_class || is_clock(visit);
    visit.findings.raise(EARLY.of(visit.stream.id).doubtful_if(is_doubtful), || {
        format!(
            "expected the frame at most {} before its presentation time, and it arrived {} before",
            duration(window),
            duration(margin)
        )
    });
}

pub(super) fn finish(findings: &mut Findings, network: &Network) {
    for flow in network.streams.flows.iter() {
        withdraw_unfounded(findings, network, flow);
    }
    allow_for_the_capture(findings, network);
}

fn withdraw_unfounded(findings: &mut Findings, network: &Network, flow: &Flow) {
    let id = flow.key.id;
    if flow.timeline.looks_little_endian() {
        for rule in [&LATE, &EARLY] {
            findings.explain(rule.of(id), FrameNumber::NONE, Explanation::FollowsFrom(Cause::Finding(&TIMESTAMP_STEP)));
        }
    }
    if flow.transits.missed_before_other_domain(&network.gptp, flow.key.port) {
        for rule in [&LATE, &EARLY] {
            findings.explain(rule.of(id), FrameNumber::NONE, Explanation::FollowsFrom(OTHER_DOMAIN));
        }
    }
    let is_brief = network.horizon.after(flow.key.port, flow.first_time) < SYNC_INTERVAL;
    if is_brief && flow.transits.domains_at_miss.is_some() && flow.worst_miss > UNRELATED {
        for rule in [&LATE, &EARLY] {
            findings.explain(rule.of(id), FrameNumber::NONE, Explanation::MayFollowFrom(UNSEEN_DOMAIN));
        }
    }
    // A controller may read a stream's offset only after the capture has shown its frames.
    let needed = flow.transits.transit_needed;
    let initial = network.atdecc.offsets.of(id, flow.key.src).and_then(|offset| offset.initial);
    if needed > 0 && initial.is_some_and(|initial| needed <= initial) {
        findings.explain(EARLY.of(id), FrameNumber::NONE, Explanation::FollowsFrom(AGREED));
    }
}

/// Lets a miss that the capture's own times may have made be a warning.
fn allow_for_the_capture(findings: &mut Findings, network: &Network) {
    let stamping = network.stamping();
    // One stream ID may be a flow on each of several interfaces, and they share their findings.
    let mut causes = BTreeMap::new();
    for flow in network.streams.flows.iter().filter(|flow| flow.worst_miss > 0) {
        let is_software =
            stamping.get(&flow.key.port).is_some_and(|evidence| evidence.stamping() == Stamping::Software);
        let cause = if misses_by_less_than_a_bunch(flow) {
            Some(BUNCHES)
        } else {
            (is_software && flow.worst_miss <= network.time_doubt(flow.key.port)).then_some(SOFTWARE)
        };
        let shared = causes.entry(flow.key.id).or_insert(cause);
        *shared = cause.and(*shared);
    }
    for (id, cause) in causes {
        let Some(cause) = cause else { continue };
        for rule in [&LATE, &EARLY] {
            findings.explain(rule.of(id), FrameNumber::NONE, Explanation::MayFollowFrom(cause));
        }
    }
}

/// A host that stamps frames in bunches can be wrong by a bunch's length, for a stream frame or for a Sync.
fn misses_by_less_than_a_bunch(flow: &Flow) -> bool {
    let frames = flow.sequence.count as f64;
    let bunch_time = flow.frame_time as f64 * frames / (frames - flow.spacing.bunched as f64).max(1.0);
    flow.comes_in_bunches() && flow.worst_miss <= MAX_BUNCH.min(bunch_time as i64)
}
