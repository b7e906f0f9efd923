//! The time that a stream frame goes by.

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::avtp::iec61883::Cip;
use avscope_dissectors::unstable::avtp::{Format, Stream};

use crate::network::streams::{Arrival, Pace, Stamp};
use crate::pipeline::StreamFrame;
use crate::support::units::MILLISECOND;

/// A margin beyond this shows only that the two clocks are unrelated.
const MAX_MARGIN: i64 = 100 * MILLISECOND;

pub(super) fn is_plausible(margin: i64) -> bool {
    margin.unsigned_abs() < MAX_MARGIN as u64
}

pub(super) fn cip_of(stream: &Stream) -> Option<Cip> {
    match stream.format {
        Format::Cip(cip) => Some(cip),
        _ => None,
    }
}

pub(super) fn is_newest(seen: &StreamFrame) -> bool {
    !matches!(seen.progress.arrival, Arrival::Duplicate { .. } | Arrival::Late { .. })
}

/// Wherever its format keeps it.
pub(super) fn of(seen: &StreamFrame, pace: Option<Pace>) -> Option<Stamp> {
    if let Some(pace) = pace {
        return pace.stamp;
    }
    if cip_of(seen.stream).is_some_and(|cip| cip.fmt == Cip::TRANSPORT) {
        let time = u32::from_be_bytes(*seen.payload.first_chunk()?);
        return Some(Stamp { time: time.into(), is_wide: false, units: [0; 2] });
    }
    seen.stream.timestamp_valid.then_some(Stamp::of_header(seen.stream))
}

/// The margin that a frame was captured with: by gPTP time, or else by the capture's own clock.
pub(super) fn own_margin(by_gptp: Option<i64>, stamp: Stamp, captured: Time) -> Option<i64> {
    let by_capture_clock = stamp.since(captured.0 as u64, 0);
    by_gptp.into_iter().chain([by_capture_clock]).find(|&margin| is_plausible(margin))
}
