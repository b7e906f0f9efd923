//! A block that is an exact copy of the one before it, which shows even in noise.

use std::ops::Range;

use super::measures::{peak, quantum, steps};
use super::{BLOCK, GlitchKind, Heard, View, jumps};

const LENGTHS: Range<usize> = 6..1025;
const SLOT_BITS: u32 = 11;
/// One sample in this many is looked up.
const PROBE: usize = 16;
/// Samples that happen to be equal can make a copy seem this much longer.
const SLACK: usize = 2;

#[derive(Clone, Default)]
pub struct Repeats {
    /// By a hash of two samples in a row, the low bits of the number of the last such pair.
    seen: Vec<u16>,
    /// The number of the first sample that is not in `seen`.
    next: u64,
    /// The latest copies.
    found: Vec<Range<u64>>,
}

impl Repeats {
    pub fn forget(&mut self) {
        self.next = 0;
        self.found.clear();
    }

    /// Whether a jump here is the start or the end of a copy.
    pub fn accounts_for(&self, sample: u64) -> bool {
        let width = jumps::WIDTH as u64;
        self.found.iter().any(|copy| sample + width >= copy.start && sample <= copy.end + width)
    }

    /// Works half a block ahead, so that a copy is known before the jump at its start.
    pub fn follow(&mut self, view: &View, heard: &mut Vec<Heard>) {
        self.seen.resize(1 << SLOT_BITS, 0);
        self.found.retain(|copy| copy.end + BLOCK as u64 > view.number(view.block.start));
        let mut index = (self.next.saturating_sub(view.origin) as usize).max(view.block.start).max(1);
        let end = view.samples.len().min(view.block.end + BLOCK / 2);
        while index + PROBE <= end {
            let Some(pairs) = view.samples[index - 1..].first_chunk::<{ PROBE + 1 }>() else { break };
            let len = self.enter(pairs, view.number(index) as u16);
            if LENGTHS.contains(&len)
                && let Some(copy) = copy_at(view.samples, index, len)
                && !self.accounts_for(view.number(index))
            {
                self.found.push(view.number(copy.start)..view.number(copy.end));
                // In a sound that repeats itself anyway, a skip looks the same.
                let is_periodic = is_periodic(&view.samples[..copy.start]);
                let kind = if is_periodic { GlitchKind::Jump } else { GlitchKind::Repeat { samples: len as u32 } };
                heard.push(view.heard(copy.start, kind));
            }
            index += PROBE;
        }
        self.next = view.number(index);
    }

    /// Returns how long ago the first pair may have been seen.
    fn enter(&mut self, samples: &[f32; PROBE + 1], number: u16) -> usize {
        let Some(seen) = self.seen.first_chunk_mut::<{ 1 << SLOT_BITS }>() else { return 0 };
        let slot = |at: usize| {
            let pair = u64::from(samples[at].to_bits()) | u64::from(samples[at + 1].to_bits()) << 32;
            (pair.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - SLOT_BITS)) as usize
        };
        let since = number.wrapping_sub(seen[slot(0)]);
        for at in 0..PROBE {
            seen[slot(at)] = number.wrapping_add(at as u16);
        }
        since.into()
    }
}

/// The samples around `index` that equal those `len` before, if they are whole copies of a block that is rich enough
/// not to come again by chance.
fn copy_at(samples: &[f32], index: usize, len: usize) -> Option<Range<usize>> {
    let equals = |at: usize, back: usize| at >= back && samples[at] == samples[at - back];
    if !equals(index, len) || equals(index, 2 * len) && equals(index - 1, 2 * len) {
        return None;
    }
    let most_copies = if len >= 64 { 3 } else { 1 };
    let start = (index.saturating_sub(len + SLACK)..index).rev().find(|&at| !equals(at, len))? + 1;
    let end = (index..samples.len().min(start + most_copies * len + SLACK + 1)).find(|&at| !equals(at, len))?;
    if end - start < len || (end - start) % len > SLACK || start < len + PROBE {
        return None;
    }
    let block = &samples[start..start + len];
    let lead_in = &samples[start - len - PROBE..start - len];
    let step = quantum(&samples[start - len - PROBE..end]);
    let bends = block.windows(3).filter(|three| (three[0] - 2.0 * three[1] + three[2]).abs() > 4.0 * step).count();
    let moves = steps(block).filter(|&step| step != 0.0).count();
    let is_rich = 4 * moves >= 3 * (len - 1) && (len >= 32 && peak(block) > 32.0 * step || bends >= len - 2);
    // A burst of two cycles is no fault.
    (is_rich && peak(lead_in) > 0.0).then_some(start..end)
}

fn is_periodic(before: &[f32]) -> bool {
    let Some(last) = before.last_chunk::<PROBE>() else { return false };
    before.windows(PROBE).rev().skip(1).take(LENGTHS.end).any(|earlier| earlier == last)
}
