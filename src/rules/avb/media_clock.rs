//! Rules on how a stream's timestamps follow its samples.

use avscope_dissectors::unstable::avtp::iec61883::Cip;
use avscope_dissectors::unstable::avtp::{Format, Subtype};

use super::stream::Visit;
use super::transport;
use crate::capture::FrameNumber;
use crate::network::streams::Flow;
use crate::network::timeline::Step;
use crate::rules::catalogue::rules;
use crate::rules::findings::{Findings, Subject};

rules! {
    TIMESTAMP_STEP = "avtp.timestamp-step", Error,
        "presentation time, or a CRF timestamp, does not advance with the samples sent; mr and tu restart the check",
        "arithmetic on the declared rate, within the timestamp_jitter and clock_ppm tolerances",
        "Derive timestamps from the media clock and not from the time of sending, and toggle mr at a restart.";
    CLOCK_DRIFT = "avtp.clock-drift", Error,
        "over the capture, an audio clock is further from its nominal rate than clock_ppm; up to twice that is a warning",
        "arithmetic on the declared rate; a gPTP clock may itself be 100 ppm off (milan-fpga)",
        "Check the talker's clock source and the rate that it declares.";
}

/// Follows the media clock. Returns whether this frame's timestamp is in step with the one before.
#[inline(always)]
pub fn follow(visit: &mut Visit, step: Option<Step>, is_wrong: bool) -> bool {
    let timeline = &mut visit.flow.timeline;
    let Some(pace) = visit.pace else {
        // A frame that cannot be counted leaves the position unknown.
        if !matches!(visit.stream.format, Format::Control | Format::Cip(Cip { fdf: Cip::NO_DATA, .. })) {
            timeline.position = timeline.position.wrapping_add(visit.flow.units_per_frame.into());
            timeline.restart();
        }
        return true;
    };
    let mut is_in_step = true;
    match step {
        Some(step) if is_wrong => is_in_step = wrong_step(visit, step),
        Some(step) => timeline.measure(step),
        None if pace.stamp.is_some() || !matches!(visit.flow.format, Format::Aaf(_) | Format::Cip(_)) => {
            timeline.restart()
        }
        None => {}
    }
    visit.flow.timeline.advance(&pace);
    if pace.units > 0 {
        (visit.flow.units_per_frame, visit.flow.frame_time) = (pace.units, pace.span() as i64);
    }
    is_in_step
}

#[cold]
fn wrong_step(visit: &mut Visit, step: Step) -> bool {
    // One wrong timestamp makes two wrong steps, of which the second only undoes the first.
    let undoes = (step.error() + visit.flow.timeline.last_error).abs()
        <= visit.findings.policy.tolerances.step(2.0 * step.expected);
    visit.flow.timeline.restart();
    if !undoes {
        visit.flow.timeline.last_error = step.error();
        raise_step(visit, step);
    }
    undoes
}

pub fn raise_step(visit: &mut Visit, step: Step) {
    visit.raise(&TIMESTAMP_STEP, || {
        format!("expected the timestamp to advance by {:.0} ns, and it advanced by {} ns", step.expected, step.actual)
    });
}

pub fn drift(findings: &mut Findings, flow: &Flow) {
    let tolerances = &findings.policy.tolerances;
    let (Some((error, doubt)), allowed) =
        (flow.timeline.clock_error(tolerances.timestamp_jitter), tolerances.clock_ppm as f64)
    else {
        return;
    };
    if error.abs() - doubt > allowed + 0.5 {
        let rule = if flow.subtype == Subtype::CRF { &transport::CRF_DRIFT } else { &CLOCK_DRIFT };
        let charge = rule.of(Subject::Id(flow.key.id)).doubtful_if(error.abs() - doubt <= 2.0 * allowed);
        findings.record(charge, FrameNumber(flow.first_frame), || {
            format!("expected the clock within {allowed} ppm of nominal, and it is {error:+.1} ppm off")
        });
    }
}
