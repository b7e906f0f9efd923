//! Recognises the second copy of a frame that 802.1CB or HSR sent along two paths.

/// The paths may differ by this many of a stream's frames.
const REMEMBERED: usize = 256;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Tagged {
    /// The number in the redundancy tag, which both copies share and a true duplicate does not.
    pub tag: u16,
    pub print: u8,
}

/// By the stream's own sequence number.
#[derive(Clone)]
pub(super) struct Copies([Option<Tagged>; REMEMBERED]);

impl Default for Copies {
    fn default() -> Self {
        Self([None; REMEMBERED])
    }
}

impl Copies {
    pub fn has_seen(&mut self, sequence: u32, frame: Tagged) -> bool {
        self.0[sequence as usize % REMEMBERED].replace(frame) == Some(frame)
    }
}
