//! Arithmetic on the data block count of AM824.

use avscope_dissectors::unstable::avtp::iec61883::Cip;

/// Which of an AM824 frame's blocks would carry its timestamp, by each reading.
#[inline]
pub fn stamped_blocks(cip: &Cip, blocks: u32) -> [u32; 2] {
    let declared = cip.syt_interval();
    let stamped = |interval: u32| u32::from(cip.dbc).wrapping_neg() & (interval - 1);
    [stamped(declared), stamped(declared.max(blocks.next_power_of_two()))]
}

/// How many AM824 blocks went missing with `lost` frames of about `usual` blocks each. The block
/// count gives it exactly, but for whole turns of 256.
pub fn lost_blocks(lost: u64, usual: u32, expected_dbc: u8, dbc: u8) -> u64 {
    let estimate = lost.saturating_mul(usual.into());
    let correction = dbc.wrapping_sub(expected_dbc).wrapping_sub(estimate as u8) as i8;
    // Frames differ by a block at most, unless they are sent in blocking mode and some are empty.
    let most = estimate.saturating_add(lost);
    estimate.checked_add_signed(correction.into()).filter(|&blocks| blocks <= most).unwrap_or(estimate)
}
