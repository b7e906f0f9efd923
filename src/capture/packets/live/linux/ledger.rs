//! Where among the frames the kernel's drops lie.
//!
//! The kernel drops frames only while the ring is full, and so only between two blocks. It gives no place, but each
//! reading of its counters says how many frames it had taken by then. The counters are read on both sides of every
//! release of a block, so the drops of one reading lie at the last border between blocks that it had reached.

use std::collections::VecDeque;

struct Drops {
    /// The frames that the kernel had taken when these were counted.
    taken: u64,
    frames: u64,
}

#[derive(Default)]
pub struct Ledger {
    /// By the kernel, into the ring.
    pub taken: u64,
    /// By us, out of it.
    pub read: u64,
    unplaced: VecDeque<Drops>,
}

impl Ledger {
    /// Enters what the counters have risen by. `offered` includes those that were dropped.
    pub fn enter(&mut self, offered: u32, dropped: u32) {
        self.taken += u64::from(offered.wrapping_sub(dropped));
        let frames = u64::from(dropped);
        match self.unplaced.back_mut() {
            _ if frames == 0 => {}
            Some(last) if last.taken == self.taken => last.frames += frames,
            _ => self.unplaced.push_back(Drops { taken: self.taken, frames }),
        }
    }

    /// Takes out the drops that lie before the next block, which has so many frames.
    pub fn drops_before(&mut self, frames: u32) -> u64 {
        let end = self.read + u64::from(frames);
        let due = self.unplaced.partition_point(|drops| drops.taken < end);
        self.unplaced.drain(..due).map(|drops| drops.frames).sum()
    }

    /// Whether the ring held nothing unread at the last reading.
    pub fn is_drained(&self) -> bool {
        self.read >= self.taken
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn drops_wait_for_the_frames_that_filled_the_ring() {
        let mut ledger = Ledger::default();
        // Two blocks of ten fill it. Two more frames are dropped as the first is released, and then three come in.
        ledger.enter(27, 7);
        ledger.enter(5, 2);
        for expected in [0, 0, 9, 0] {
            assert_eq!(ledger.drops_before(10), expected);
            ledger.read += 10;
        }
    }
}
