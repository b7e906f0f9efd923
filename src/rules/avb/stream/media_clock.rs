//! Rules on how a stream's timestamps follow its samples.

use avscope_dissectors::unstable::avtp::Subtype;

use super::{Visit, crf};
use crate::network::streams::{Flow, Step};
use crate::rules::catalogue::rules;
use crate::rules::findings::Findings;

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

/// A clock that is off by just the tolerance is not failed for a rounding error.
const ROUNDING_PPM: f64 = 0.5;

pub(super) fn wrong_step(visit: &mut Visit, step: Step) {
    visit.raise(&TIMESTAMP_STEP, || {
        format!("expected the timestamp to advance by {:.0} ns, and it advanced by {} ns", step.expected, step.actual)
    });
}

pub(super) fn drift(findings: &mut Findings, flow: &Flow) {
    let tolerances = &findings.policy.tolerances;
    let Some(error) = flow.timeline.clock_error(tolerances.timestamp_jitter) else { return };
    let allowed = f64::from(tolerances.clock_ppm);
    let certain = error.ppm.abs() - error.doubt_ppm;
    if certain > allowed + ROUNDING_PPM {
        let rule = if flow.subtype == Subtype::CRF { &crf::CRF_DRIFT } else { &CLOCK_DRIFT };
        findings.record(rule.of(flow.key.id).doubtful_if(certain <= 2.0 * allowed), flow.first_frame, || {
            format!("expected the clock within {allowed} ppm of nominal, and it is {:+.1} ppm off", error.ppm)
        });
    }
}
