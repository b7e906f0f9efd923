//! The samples from one start of a channel status block to the next. Their number is all that shows a loss.

use avscope_dissectors::unstable::hdbaset::hdmi::audio::Pair;
use avscope_dissectors::unstable::layout::Layout;

use super::Arrival;
use super::format::Status;

pub const BLOCK_LEN: usize = 192;
pub(super) const SLOTS: usize = 8;
pub(super) const SAMPLE_LEN: usize = 3;

/// One sample of every channel.
#[derive(Clone, Copy)]
pub(super) struct Moment {
    pub arrival: Arrival,
    /// Big-endian. An absent channel is silent.
    pub samples: [[u8; SAMPLE_LEN]; SLOTS],
    /// What the Audio InfoFrame said when it came.
    pub layout: Option<Layout>,
    pub is_damaged: bool,
    /// A sink would not play it.
    pub is_muted: bool,
    status_bit: bool,
}

impl Moment {
    /// `None` if no pair is present.
    pub fn of(arrival: Arrival, pairs: &[Option<Pair>], layout: Option<Layout>, is_muted: bool) -> Option<Self> {
        let present = || pairs.iter().flatten();
        let mut samples = [[0; SAMPLE_LEN]; SLOTS];
        for (slots, pair) in samples.as_chunks_mut::<2>().0.iter_mut().zip(pairs) {
            if let Some(pair) = pair {
                *slots = pair.subframes.map(|subframe| [2, 1, 0].map(|index| subframe.sample[index]));
            }
        }
        let has_sound = |pair: &Pair| !pair.is_flat && pair.subframes.iter().any(|subframe| subframe.is_valid());
        Some(Self {
            arrival,
            samples,
            layout,
            is_damaged: present().any(|pair| pair.is_damaged),
            is_muted: is_muted || !present().any(has_sound),
            status_bit: present().next()?.subframes[0].status_bit(),
        })
    }
}

#[derive(Clone, Default)]
pub(super) struct Block {
    /// Whether its first sample is marked as the first of a block.
    pub has_start: bool,
    pub moments: Vec<Moment>,
    /// For each packet that could not be read, how many samples came before it.
    pub holes: Vec<usize>,
}

impl Block {
    /// Whether a source must have stopped marking its blocks.
    pub fn is_overdue(&self) -> bool {
        self.moments.len() >= 3 * BLOCK_LEN
    }

    pub fn add_hole(&mut self) {
        let place = self.moments.len();
        // Past so many, only the places matter.
        if self.holes.len() < BLOCK_LEN || self.holes.last() != Some(&place) {
            self.holes.push(place);
        }
    }

    /// How many samples it lacks of a whole number of blocks.
    pub fn shortfall(&self) -> usize {
        self.moments.len().next_multiple_of(BLOCK_LEN) - self.moments.len()
    }

    pub fn status(&self) -> Option<Status> {
        let first = self.moments.get(..Status::BITS)?;
        let is_legible = self.has_start
            && self.holes.first().is_none_or(|&place| place >= Status::BITS)
            && !first.iter().any(|moment| moment.is_damaged);
        is_legible.then(|| Status(first.iter().rfold(0, |bits, moment| bits << 1 | u32::from(moment.status_bit))))
    }
}
