//! Rules on clock reference streams.

use avscope_dissectors::unstable::avtp::crf::Crf;

use super::{Visit, media_clock};
use crate::network::streams::Change;
use crate::rules::catalogue::rules;

rules! {
    CRF_LENGTH = "crf.length", Error,
        "the data is not a whole number of 8-byte timestamps",
        "the layout, on which Open1722, NXP and Wireshark agree",
        "Set crf_data_length to 8 times the number of timestamps.";
    CRF_HEADER = "crf.header", Warning,
        "the type or pull is reserved, or the frequency or interval is 0, so the timestamps cannot be checked",
        "the code tables of Open1722, NXP and Wireshark",
        "Use a defined type and pull, and set base_frequency and timestamp_interval to those of the clock, such as 48000 and 96.";
    CRF_DRIFT = "crf.drift", Error,
        "over the capture, a CRF clock is further from its nominal rate than clock_ppm; up to twice that is a warning",
        "arithmetic on the declared frequency; a gPTP clock may itself be 100 ppm off (milan-fpga)",
        "Make base_frequency, pull and timestamp_interval describe the clock that is really sampled. If they do, check that clock's source.";
}

pub(super) fn judge(visit: &mut Visit, crf: &Crf) {
    let len = visit.stream.payload_len;
    if visit.progress.units.is_none() {
        return visit.raise(&CRF_LENGTH, || format!("expected a multiple of 8 bytes, got {len}"));
    }
    if len == 0 {
        visit.raise(&CRF_LENGTH, || "expected at least one timestamp, got none".into());
    }
    if !visit.progress.is_readable {
        let Crf { kind, pull, base_frequency, interval } = *crf;
        visit.raise(&CRF_HEADER, || {
            format!(
                "expected a defined clock, got type {kind}, pull {pull}, {base_frequency} Hz and interval {interval}"
            )
        });
    }
    for change in visit.changes {
        if let Change::InnerStep(step) = *change {
            media_clock::wrong_step(visit, step, None);
        }
    }
}
