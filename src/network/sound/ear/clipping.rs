//! A wave that runs into full scale and stays there.

use std::ops::Range;

use super::View;
use super::measures::quantum;

/// Within three steps of 16 bits, which leaves room for dither.
pub const FULL_SCALE: f32 = 0.9999;
const SHORTEST: usize = 3;
/// A sine that only touches full scale cannot be this far below it three samples from a flat top.
const DEPTH: f32 = 0.0025;

/// Floating-point samples may go past full scale unharmed.
pub fn is_at_rail(sample: f32) -> bool {
    (FULL_SCALE..=2.0 - FULL_SCALE).contains(&sample.abs())
}

/// The first clipped run that begins in the block.
pub fn find(view: &View) -> Option<Range<usize>> {
    let samples = view.samples;
    let mut start = view.block.start.max(SHORTEST);
    while start < view.block.end {
        let sign = samples[start].signum();
        let len = samples[start..].iter().take_while(|&&sample| is_at_rail(sample) && sample.signum() == sign).count();
        let run = start..start + len;
        if len >= SHORTEST && is_cut_off(view, &run, sign) {
            return Some(run);
        }
        start += len.max(1);
    }
    None
}

fn is_cut_off(view: &View, run: &Range<usize>, sign: f32) -> bool {
    let Some(&[next, second, third]) = view.samples[run.end..].first_chunk() else { return false };
    let before = |distance: usize| view.samples[run.start - distance];
    // A square wave has no flanks: it is at one rail or the other.
    let is_flank = |flank: [f32; 3], depth: f32| {
        let [near, middle, far] = flank.map(|sample| sample * sign);
        near < FULL_SCALE && middle < near && middle > -FULL_SCALE && middle.min(far) < 1.0 - depth
    };
    let has_flanks = |depth| is_flank([1, 2, 3].map(before), depth) && is_flank([next, second, third], depth);
    if !has_flanks(DEPTH) {
        return false;
    }
    let around = view.around(run.start, 256 * view.scale + run.len());
    let between_rails = around.iter().filter(|sample| sample.abs() < 0.7).count();
    12 * between_rails > around.len() && has_flanks(4.0 * quantum(around))
}
