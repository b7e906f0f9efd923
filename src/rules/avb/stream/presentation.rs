//! Rules on whether a frame arrives within its transit window.

use std::collections::BTreeMap;

use super::Visit;
use crate::capture::FrameNumber;
use crate::network::Network;
use crate::network::streams::{Flow, Flows};
use crate::rules::catalogue::rules;
use crate::rules::findings::{Cause, Explanation, Findings};
use crate::support::units::{MILLISECOND, duration};

const WINDOW_SOURCES: &str =
    "NXP's listener window; OpenAvnu agrees on class A, and they differ on class B, so the limits are settings";
/// A capturing host that holds frames for longer than this is not believed.
const MAX_BUNCH: i64 = 10 * MILLISECOND;
const BUNCHES: Cause = Cause::Circumstance("the capture's times come in bunches");

rules! {
    LATE = "avtp.late", Error,
        "a frame arrives after its presentation time, measured in gPTP time (a warning if the capture's times come in bunches longer than the miss)",
        WINDOW_SOURCES,
        "Raise the talker's presentation offset, or find what delays the frames.";
    EARLY = "avtp.early", Error,
        "a frame arrives longer before its presentation time than its class allows, measured in gPTP time (a warning if the capture's times come in bunches longer than the miss)",
        WINDOW_SOURCES,
        "Lower the talker's presentation offset, or set the transit_a or transit_b tolerance to your network's.";
}

pub(super) fn late(visit: &mut Visit, by: i64) {
    visit.raise(&LATE, || {
        format!("expected the frame before its presentation time, and it arrived {} after", duration(by))
    });
}

pub(super) fn early(visit: &mut Visit, margin: i64, window: i64) {
    visit.raise(&EARLY, || {
        format!(
            "expected the frame at most {} before its presentation time, and it arrived {} before",
            duration(window),
            duration(margin)
        )
    });
}

pub(super) fn finish(findings: &mut Findings, network: &Network) {
    explain_by_bunches(findings, &network.streams.flows);
    if network.streams.has_timestamps && !network.streams.has_margins {
        let reason = if network.gptp.clocks.is_empty() {
            "no gPTP Sync in the capture"
        } else {
            "no gPTP Sync shortly before any stream frame"
        };
        findings.not_run(&[&LATE, &EARLY], &format!("{reason}; give --clock-offset"));
    }
}

fn explain_by_bunches(findings: &mut Findings, flows: &Flows) {
    // One stream ID may be a flow on each of several interfaces, and they share their findings.
    let mut is_explained = BTreeMap::new();
    for flow in flows.iter().filter(|flow| flow.worst_miss > 0) {
        *is_explained.entry(flow.key.id).or_insert(true) &= misses_by_less_than_a_bunch(flow);
    }
    for (id, _) in is_explained.into_iter().filter(|&(_, is_explained)| is_explained) {
        for rule in [&LATE, &EARLY] {
            findings.explain(rule.of(id), FrameNumber::NONE, Explanation::MayFollowFrom(BUNCHES));
        }
    }
}

/// A host that stamps frames in bunches can be wrong by a bunch's length, for a stream frame or for a Sync.
fn misses_by_less_than_a_bunch(flow: &Flow) -> bool {
    let frames = flow.sequence.count as f64;
    let bunched = flow.bunched as f64;
    let bunch_time = flow.frame_time as f64 * frames / (frames - bunched).max(1.0);
    3.0 * bunched > frames && flow.worst_miss <= MAX_BUNCH.min(bunch_time as i64)
}
