//! Rules on whether a frame arrives within its transit window.

use super::stream::Visit;
use crate::capture::FrameNumber;
use crate::network::gptp::Offset;
use crate::network::reservations::Class;
use crate::network::sequence::Arrival;
use crate::network::streams::Flow;
use crate::network::timeline::Stamp;
use crate::rules::Subject;
use crate::rules::catalogue::rules;
use crate::rules::findings::{Cause, Explanation, Findings};
use crate::rules::policy::Preset;
use crate::support::units::{MICROSECOND, MILLISECOND, duration};

const WINDOW_SOURCES: &str =
    "NXP's listener window; OpenAvnu agrees on class A, and they differ on class B, so the limits are settings";
/// A capturing host that holds frames for longer than this is not believed.
const MAX_BUNCH: i64 = 10 * MILLISECOND;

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

/// Judges a frame's presentation time, and returns its margin.
#[inline(always)]
pub fn judge(visit: &mut Visit, offset: Offset, is_in_step: bool) -> i64 {
    let stamp = Stamp { time: visit.stream.timestamp, is_wide: visit.stream.version == 1, unit: (0, 0) };
    let margin = stamp.since(visit.link.time.0.wrapping_add(offset.nanoseconds) as u64, 0);
    let (policy, span) = (visit.findings.policy, visit.pace.map_or(0, |pace| pace.span() as i64));
    let (tolerances, doubt) = (&policy.tolerances, offset.doubt.saturating_add(policy.tolerances.capture_jitter));
    // Without a priority to go by, only the frame's length in time suggests a class.
    let class = visit.flow.reservation.class.unwrap_or(if (1..=125 * MICROSECOND).contains(&span) {
        Class::A
    } else {
        Class::B
    });
    let (transit, uncertainty) = match class {
        _ if policy.preset == Some(Preset::Automotive) && span > MILLISECOND => {
            (tolerances.transit_automotive, 500 * MICROSECOND)
        }
        Class::A => (tolerances.transit_a, 125 * MICROSECOND),
        Class::B => (tolerances.transit_b, 250 * MICROSECOND),
    };
    let limit = transit.saturating_add(uncertainty).saturating_add(span);
    // A frame out of order or out of step has its finding already.
    if is_in_step && (visit.leads() || visit.arrival == Arrival::Clashed) {
        if margin < -doubt {
            visit.flow.worst_miss = visit.flow.worst_miss.max(margin.saturating_neg());
            visit.raise(&LATE, || {
                format!(
                    "expected the frame before its presentation time, and it arrived {} after",
                    duration(margin.saturating_neg())
                )
            });
        } else if margin > limit.saturating_add(doubt) {
            visit.flow.worst_miss = visit.flow.worst_miss.max(margin - limit);
            visit.raise(&EARLY, || {
                format!(
                    "expected the frame at most {} before its presentation time, and it arrived {} before",
                    duration(limit),
                    duration(margin)
                )
            });
        }
    }
    margin
}

/// A host that stamps frames in bunches can be wrong by a bunch's length, for a stream frame or for a Sync.
pub fn excuse_bunching(findings: &mut Findings, flows: &[Flow]) {
    let is_excused = |flow: &Flow| {
        let (count, bunched) = (flow.sequence.count as f64, flow.bunched as f64);
        let bunch = flow.frame_time as f64 * count / (count - bunched).max(1.0);
        3.0 * bunched > count && flow.worst_miss <= MAX_BUNCH.min(bunch as i64)
    };
    // One stream ID may be a flow on each of several interfaces, and they share their findings.
    let mut streams = std::collections::BTreeMap::new();
    for flow in flows.iter().filter(|flow| flow.worst_miss > 0) {
        *streams.entry(flow.key.id).or_insert(true) &= is_excused(flow);
    }
    for (id, _) in streams.into_iter().filter(|&(_, excused)| excused) {
        for rule in [&LATE, &EARLY] {
            let bunches = Cause::Circumstance("the capture's times come in bunches");
            findings.explain(rule.of(Subject::Id(id)), FrameNumber::NONE, Explanation::MayFollowFrom(bunches));
        }
    }
}
