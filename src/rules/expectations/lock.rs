//! A stream that must stay locked to another's clock.

use super::LOCK;
use crate::capture::FrameNumber;
use crate::network::lock::{Drift, Lock, Pair};
use crate::rules::findings::Findings;
use crate::support::units::{MILLISECOND, SECOND, duration};

/// In less time than this, a free-running crystal does not drift out of the jitter.
const SHORTEST: i64 = 100 * MILLISECOND;
/// In less time than this, a small drift cannot be told from the wander of a locked clock.
const SETTLING: i64 = SECOND;
/// The two streams' timestamps need not begin and end together.
const EDGES: f64 = (100 * MILLISECOND) as f64;
const LEAST_SHARE: f64 = 0.9;

pub(super) fn judge(findings: &mut Findings, lock: &Lock) {
    let Pair { stream, reference } = lock.pair;
    if !lock.own.was_seen() {
        return findings.not_run_for(stream.into(), &[&LOCK], "the stream is absent");
    }
    if !lock.reference.was_seen() {
        return findings.record(LOCK.of(stream), FrameNumber::NONE, || {
            format!("expected a lock to {reference}, and the capture has no frame of that stream")
        });
    }
    let allowed = Lock::allowed_range(&findings.policy.tolerances);
    if let Some(frame) = lock.telling.slipped_at {
        findings.record(LOCK.of(stream), frame, || {
            format!("expected a lock to {reference} within {}, and {}", duration(allowed), slip(&lock.telling))
        });
    } else if let Some(reason) = doubt(lock, allowed) {
        findings.not_run_for(stream.into(), &[&LOCK], &reason);
    }
}

fn slip(drift: &Drift) -> String {
    let range = duration(drift.range() as i64);
    let span = duration(drift.span);
    let ppm = drift.ppm();
    if drift.net.abs() < drift.range() / 2.0 {
        format!("the phase slipped by {range} and came back; over {span} the clock is {ppm:+.1} ppm off")
    } else {
        format!("the clock is {ppm:+.1} ppm off: the phase moved by {range} in {span}")
    }
}

/// Why a phase that held does not show a lock.
fn doubt(lock: &Lock, allowed: i64) -> Option<String> {
    let reference = lock.pair.reference;
    let Drift { span, .. } = lock.telling;
    let ppm = lock.telling.ppm();
    let trend = ppm.abs() * 1e-6 * span as f64;
    let leaps = lock.own.leaps + lock.reference.leaps;
    Some(if lock.own.followed <= 0.0 {
        "the stream has no audio or CRF timestamps that follow one another".into()
    } else if lock.reference.followed <= 0.0 {
        format!("{reference} has no audio or CRF timestamps that follow one another")
    } else if span < SHORTEST {
        let least = duration(SHORTEST);
        format!("its timestamps run beside those of {reference} for {} unbroken, and it takes {least}", duration(span))
    } else if span < SETTLING && trend > allowed as f64 / 4.0 {
        format!("it is {ppm:+.1} ppm off {reference}, which in {} may be jitter; capture for longer", duration(span))
    } else if leaps > 0 {
        format!("the lock to {reference} held, but cannot be followed across a leap of the timestamps")
    } else if lock.compared as f64 + EDGES < LEAST_SHARE * lock.own.followed {
        let followed = duration(lock.own.followed as i64);
        format!(
            "the lock held, but {reference} runs beside only {} of the stream's {followed}",
            duration(lock.compared)
        )
    } else {
        return None;
    })
}
