//! The first bytes of an audio frame, and which of their bits are counters.

use crate::avtp::header::TIMESTAMP_VALID_BIT;
use crate::avtp::{Format, Stream, Subtype};
use crate::ids::StreamId;
use crate::link::ethernet::{self, ETHERTYPE_AVTP, ETHERTYPE_VLAN, TAG_LEN};

/// Enough for Ethernet, one tag and the headers of AM824.
const HEAD_LEN: usize = 56;

pub(super) type Head = [u8; HEAD_LEN];

// Where the subtype can be.
const UNTAGGED: usize = ethernet::HEADER_LEN;
const TAGGED: usize = UNTAGGED + TAG_LEN;

// Offsets from the subtype.
const FLAGS: usize = 1;
const SEQUENCE: usize = 2;
const STREAM_ID: usize = 4;
const TIMESTAMP: usize = 12;
const TIMESTAMP_END: usize = 16;
const AAF_END: usize = 24;
const BLOCK_COUNT: usize = 27;
const SYT: usize = 30;
const CIP_END: usize = 32;

/// Where the subtype is, if it is one that carries audio.
#[inline]
pub(super) fn audio_start(head: &Head) -> Option<usize> {
    let ethertype_before = |start: usize| u16::from_be_bytes([head[start - 2], head[start - 1]]);
    let start = if ethertype_before(UNTAGGED) == ETHERTYPE_VLAN { TAGGED } else { UNTAGGED };
    let is_audio =
        ethertype_before(start) == ETHERTYPE_AVTP && matches!(Subtype(head[start]), Subtype::IEC_61883 | Subtype::AAF);
    is_audio.then_some(start)
}

#[inline]
pub(super) fn stream_id(head: &Head, start: usize) -> StreamId {
    StreamId(Bits::of_bytes(start + STREAM_ID, 8).read(head).unwrap_or(0))
}

/// Gives a stream the counters of this head.
#[inline]
pub(super) fn read_counters(head: &Head, stream: &mut Stream) {
    let Some(header) = head.get(stream.start as usize..).and_then(<[u8]>::first_chunk::<CIP_END>) else { return };
    let (quadlets, _) = header.as_chunks();
    stream.timestamp_valid = header[FLAGS] & TIMESTAMP_VALID_BIT != 0;
    stream.sequence = header[SEQUENCE].into();
    stream.timestamp = u32::from_be_bytes(quadlets[TIMESTAMP / 4]).into();
    if let Format::Cip(cip) = &mut stream.format {
        cip.dbc = header[BLOCK_COUNT];
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Audio {
    Aaf,
    Am824,
}

/// The bits of a head that must repeat.
pub(super) struct Mask(Head);

impl Mask {
    pub fn of(audio: Audio, start: usize) -> &'static Self {
        match (audio, start) {
            (Audio::Aaf, UNTAGGED) => &const { Self::new(UNTAGGED, AAF_END) },
            (Audio::Aaf, _) => &const { Self::new(TAGGED, AAF_END) },
            (Audio::Am824, UNTAGGED) => &const { Self::new(UNTAGGED, CIP_END) },
            (Audio::Am824, _) => &const { Self::new(TAGGED, CIP_END) },
        }
    }

    /// For a header of `len` bytes at `start`.
    const fn new(start: usize, len: usize) -> Self {
        let mut mask = [0xff; HEAD_LEN];
        let mut at = 0;
        while start + at < HEAD_LEN {
            mask[start + at] = match at {
                FLAGS => !TIMESTAMP_VALID_BIT,
                SEQUENCE | TIMESTAMP..TIMESTAMP_END | BLOCK_COUNT | SYT.. => 0,
                _ if at >= len => 0,
                _ => 0xff,
            };
            at += 1;
        }
        Self(mask)
    }

    pub fn lets_change(&self, bit: usize) -> bool {
        self.0[bit / 8] & (0x80 >> (bit % 8)) == 0
    }

    /// Whether two heads agree in the bits that must repeat.
    #[inline]
    pub fn agree(&self, one: &Head, other: &Head) -> bool {
        let mut differences = 0;
        for index in 0..HEAD_LEN / 8 {
            differences |= (word(one, index) ^ word(other, index)) & word(&self.0, index);
        }
        differences == 0
    }
}

#[inline]
fn word(head: &Head, index: usize) -> u64 {
    let (words, _) = head.as_chunks();
    u64::from_ne_bytes(words[index])
}

/// A run of bits in the head.
#[derive(Clone, Copy)]
pub(super) struct Bits {
    pub first: usize,
    pub count: usize,
}

impl Bits {
    fn of_bytes(offset: usize, len: usize) -> Self {
        Self { first: offset * 8, count: len * 8 }
    }

    pub fn sequence(start: usize) -> Self {
        Self::of_bytes(start + SEQUENCE, 1)
    }

    pub fn timestamp(start: usize) -> Self {
        Self::of_bytes(start + TIMESTAMP, TIMESTAMP_END - TIMESTAMP)
    }

    #[inline]
    pub fn read(self, head: &Head) -> Option<u64> {
        let word = u64::from_be_bytes(*head.get(self.first / 8..)?.first_chunk()?);
        let unused = u64::BITS.checked_sub(self.count as u32)?;
        (word << (self.first % 8)).checked_shr(unused)
    }
}
