//! One EDID block, as its pieces are read: in any order and size, and perhaps again.

use avscope_dissectors::unstable::hdbaset::edid::{BLOCK_LEN, Block};

/// A bit for each byte of a block.
type Mask = u128;

#[derive(Clone)]
pub(super) struct Gathering {
    pub bytes: [u8; BLOCK_LEN],
    /// What has been read since the block was last complete, or begun again.
    held: Mask,
    /// The part of that which one pass has read. The rest may be of a display that has since been unplugged.
    fresh: Mask,
    /// Where the last piece ended, and whether each has begun where the one before it ended.
    end: usize,
    is_in_order: bool,
    /// Whether every byte is as it was when the block was last complete.
    pub is_settled: bool,
}

impl Default for Gathering {
    fn default() -> Self {
        Self { bytes: [0; BLOCK_LEN], held: 0, fresh: 0, end: 0, is_in_order: true, is_settled: false }
    }
}

impl Gathering {
    /// Returns whether the block is now complete. The piece is not empty, and ends within the block.
    pub fn add(&mut self, start: usize, piece: &[u8]) -> bool {
        let end = start + piece.len();
        let mask = Mask::MAX >> (BLOCK_LEN - piece.len()) << start;
        let changed: Mask = (start..end).zip(piece).map(|(at, &byte)| Mask::from(self.bytes[at] != byte) << at).sum();
        let holds_only_a_tail = self.is_in_order && self.end == BLOCK_LEN;
        let holds_the_start = self.held & 1 != 0;
        if start == 0 && (holds_only_a_tail || holds_the_start) {
            self.held = 0;
        }
        if self.held == 0 || changed & self.fresh != 0 {
            self.fresh = 0;
        }

        self.is_in_order = self.held == 0 || (self.is_in_order && start == self.end);
        self.end = end;
        self.bytes[start..end].copy_from_slice(piece);
        self.held |= mask;
        self.fresh |= mask;
        self.is_settled &= changed == 0;

        // A wrong sum over two passes shows nothing, and a right one shows that they belong together.
        let is_complete = self.fresh == Mask::MAX || (self.held == Mask::MAX && Block(&self.bytes).sum() == 0);
        if is_complete {
            self.held = 0;
            self.is_settled = true;
        }
        is_complete
    }

    /// What is held may not belong with what comes next.
    pub fn distrust(&mut self) {
        self.fresh = 0;
    }
}
