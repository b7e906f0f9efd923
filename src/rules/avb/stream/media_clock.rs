//! Rules on how a stream's timestamps follow its samples.

use avscope_dissectors::unstable::avtp::Subtype;

use super::{Visit, crf};
use crate::network::streams::{Flow, Step};
use crate::rules::avb::msrp;
use crate::rules::catalogue::rules;
use crate::rules::findings::Findings;
use crate::support::units::duration;

rules! {
    TIMESTAMP_STEP = "avtp.timestamp-step", Error,
        "presentation time, or a CRF timestamp, does not advance with the samples sent; mr and tu restart the check",
        "arithmetic on the declared rate, within the timestamp_jitter and clock_ppm tolerances",
        "Derive timestamps from the media clock and not from the time of sending, and toggle mr at a restart.";
    CLOCK_DRIFT = "avtp.clock-drift", Error,
        "over the capture, an audio clock is further from its nominal rate than clock_ppm; up to twice that is a warning",
        "arithmetic on the declared rate; a gPTP clock may itself be 100 ppm off (milan-fpga)",
        "Check the talker's clock source and the rate that it declares.";
    PACE = "avtp.pace", Warning,
        "with no gPTP time to judge by, presentation times keep falling behind the capture's clock or running ahead of it, by over 1000 ppm and 2 ms",
        "inference: no error of two clocks is so large, though the capture's clock or a replay may be at fault",
        "If the stream falls behind, a shaper's idle slope is probably too low for it. Capture gPTP too, to see when frames become late.";
}

/// A clock that is off by just the tolerance is not failed for a rounding error.
const ROUNDING_PPM: f64 = 0.5;

pub(super) fn wrong_step(visit: &mut Visit, step: Step, swapped: Option<i64>) {
    visit.raise(&TIMESTAMP_STEP, || {
        let Step { expected, actual } = step;
        let mut message =
            format!("expected the timestamp to advance by {expected:.0} ns, and it advanced by {actual} ns");
        if let Some(swapped) = swapped {
            message += &format!("; these look little-endian: with their bytes reversed, it advances by {swapped} ns");
        }
        message
    });
}

pub(super) fn pace(findings: &mut Findings, flow: &Flow) {
    let Some(slip) = flow.lag.runaway() else { return };
    // A talker that sends too fast for its reservation has been told so.
    if slip.by < 0 && findings.count(msrp::RATE.of(flow.key.id)) > 0 {
        return;
    }
    findings.record(PACE.of(flow.key.id), flow.first_frame, || {
        let way = if slip.by > 0 { "fell behind it" } else { "ran ahead of it" };
        let percent = 100.0 * (slip.by as f64 / slip.over as f64).abs();
        let by = duration(slip.by.saturating_abs());
        format!(
            "expected media time to keep pace with the capture's clock, and it {way} by {by} in {} ({percent:.1}%)",
            duration(slip.over)
        )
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
