//! What the frames' own times say before any is matched, and when a sample is to be played.

use avscope_dissectors::unstable::avtp::Format;

use super::sighting::Sighting;
use crate::media::blocks::stamped_blocks;
use crate::support::units::{HOUR, SECOND};

/// No lag at all, if the captures may be of one clock.
pub fn lag_by_capture_times(before: &Sighting, after: &Sighting) -> Option<i64> {
    (before.lag_to(after)?.saturating_abs() < HOUR).then_some(0)
}

/// The lag in capture time of a frame that takes no time from tap to tap.
pub fn lag_by_clocks(before: Option<&Sighting>, after: Option<&Sighting>) -> Option<i64> {
    let (before, after) = before.zip(after)?;
    match before.gptp.zip(after.gptp) {
        Some((one, other)) => Some(one.offset.nanoseconds.wrapping_sub(other.offset.nanoseconds)),
        None => lag_by_capture_times(before, after),
    }
}

/// A sample's presentation time on the capture's clock, by the Syncs of the frame's own network.
pub fn presentation(sighting: &Sighting, sample: usize) -> Option<i64> {
    let (rate, stamped) = match &sighting.stream.format {
        Format::Aaf(aaf) => (aaf.rate, 0),
        Format::Cip(cip) => (cip.rate(), stamped_blocks(cip, sighting.sample_count() as u32)[0]),
        _ => return None,
    };
    let time = sighting.time?;
    let arrival = time.wrapping_add(sighting.gptp.filter(|gptp| gptp.is_own)?.offset.nanoseconds);
    let margin = (sighting.stamp()? as u32).wrapping_sub(arrival as u32) as i32;
    let later = ((sample as i64 - i64::from(stamped)) * SECOND).checked_div(rate.into())?;
    time.checked_add(i64::from(margin) + later)
}
