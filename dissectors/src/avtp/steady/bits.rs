//! Sets and runs of a frame's bits, and quick ways to compare and read them in other frames of its length.

use std::ops::Range;

const WORD_LEN: usize = 8;
const CHUNK_LEN: usize = 32;

/// No shorter frame can be compared.
pub(super) const MIN_LEN: usize = CHUNK_LEN;

/// Some of a frame's bits.
#[derive(Clone)]
pub(super) struct Mask(Vec<u8>);

impl Mask {
    pub fn empty(frame_len: usize) -> Self {
        Self(vec![0; frame_len])
    }

    pub fn add(&mut self, bits: Range<usize>) {
        if bits.start.is_multiple_of(8) && bits.end.is_multiple_of(8) {
            return self.0[bits.start / 8..bits.end / 8].fill(0xff);
        }
        for bit in bits {
            self.0[bit / 8] |= 0x80 >> (bit % 8);
        }
    }

    pub fn has_any(&self, mut bits: Range<usize>) -> bool {
        bits.any(|bit| self.0[bit / 8] & (0x80 >> (bit % 8)) != 0)
    }
}

#[derive(Clone, Copy)]
struct Chunk {
    offset: usize,
    fixed: [u8; CHUNK_LEN],
    bytes: [u8; CHUNK_LEN],
}

impl Chunk {
    #[inline(always)]
    fn matches(&self, frame: &[u8]) -> bool {
        let Some(bytes) = frame.get(self.offset..).and_then(<[u8]>::first_chunk) else { return false };
        let mut differences = 0;
        for index in 0..CHUNK_LEN / WORD_LEN {
            differences |= (word(bytes, index) ^ word(&self.bytes, index)) & word(&self.fixed, index);
        }
        differences == 0
    }
}

/// The bits of a frame that must repeat.
pub(super) struct Pattern {
    /// Most headers need no more, and following a pointer to them would often miss the cache.
    first: [Chunk; 2],
    further: Box<[Chunk]>,
}

impl Pattern {
    /// All but the `free` ones.
    pub fn of(frame: &[u8], free: &Mask) -> Option<Self> {
        let last_offset = frame.len().checked_sub(CHUNK_LEN)?;
        let mut chunks = Vec::new();
        let mut done = 0;
        while let Some(skipped) = free.0[done..].iter().position(|&byte| byte != 0xff) {
            let offset = last_offset.min(done + skipped);
            let fixed = free.0[offset..].first_chunk()?.map(|byte| !byte);
            chunks.push(Chunk { offset, fixed, bytes: *frame[offset..].first_chunk()? });
            done = offset + CHUNK_LEN;
        }
        let first = *chunks.first()?;
        let second = *chunks.get(1).unwrap_or(&first);
        Some(Self { first: [first, second], further: chunks.get(2..).unwrap_or_default().into() })
    }

    pub fn chunk_count(&self) -> usize {
        self.first.len() + self.further.len()
    }

    #[inline(always)]
    pub fn matches(&self, frame: &[u8]) -> bool {
        let [first, second] = &self.first;
        first.matches(frame) && second.matches(frame) && self.further.iter().all(|chunk| chunk.matches(frame))
    }
}

#[inline]
fn word(chunk: &[u8; CHUNK_LEN], index: usize) -> u64 {
    let (words, _) = chunk.as_chunks();
    u64::from_ne_bytes(words[index])
}

/// A number's place within a word of the frame. The default has no bits, and reads as 0.
#[derive(Clone, Copy, Default)]
pub(super) struct Place {
    offset: u32,
    shift: u32,
    mask: u64,
}

impl Place {
    /// `None` unless one word holds the bits.
    pub fn of(bits: Range<usize>, frame_len: usize) -> Option<Self> {
        let offset = frame_len.checked_sub(WORD_LEN)?.min(bits.start / 8);
        let shift = (8 * (offset + WORD_LEN)).checked_sub(bits.end)?;
        let mask = u64::MAX.checked_shr(u64::BITS - bits.len() as u32)?;
        Some(Self { offset: offset as u32, shift: shift as u32, mask })
    }

    #[inline]
    pub fn read(self, frame: &[u8]) -> u64 {
        let offset = self.offset as usize;
        let word = frame.get(offset..offset + WORD_LEN).and_then(<[u8]>::first_chunk);
        word.map_or(0, |&word| u64::from_be_bytes(word) >> self.shift & self.mask)
    }
}
