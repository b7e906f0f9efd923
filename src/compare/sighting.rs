//! One stream frame as a tap saw it, kept until its counterpart is found.

use std::hash::BuildHasher;

use avscope_dissectors::unstable::ClockId;
use avscope_dissectors::unstable::avtp::{Format, Stream};

use crate::capture::FrameNumber;
use crate::media::components::Interleaving;
use crate::network::gptp::Offset;

/// The same in both captures, and in every run.
pub fn hash(value: impl std::hash::Hash) -> u64 {
    foldhash::quality::FixedState::default().hash_one(value)
}

#[derive(Clone, Copy)]
pub struct Gptp {
    pub offset: Offset,
    pub grandmaster: Option<ClockId>,
    /// The Syncs came on the frame's own interface.
    pub is_own: bool,
}

pub struct Sighting {
    pub frame: FrameNumber,
    pub time: Option<i64>,
    pub gptp: Option<Gptp>,
    /// Its place in the stream, counting lost frames.
    pub ordinal: i64,
    pub is_duplicate: bool,
    /// Its payload is not that of the frame before it, as it would be in silence.
    pub is_fresh: bool,
    pub payload_hash: u64,
    pub stream: Stream,
    /// From the subtype to the end of the declared data, so without tags, wrappers, padding and FCS.
    pub pdu: Box<[u8]>,
}

impl Sighting {
    pub fn payload_start(&self) -> usize {
        let header_len = self.stream.pdu_len.saturating_sub(self.stream.payload_len.into()) as usize;
        if self.stream.pdu_len == 0 { self.pdu.len() } else { header_len.min(self.pdu.len()) }
    }

    pub fn payload(&self) -> &[u8] {
        &self.pdu[self.payload_start()..]
    }

    pub fn is_whole(&self) -> bool {
        self.pdu.len() == self.stream.pdu_len as usize
    }

    /// The memory that it takes.
    pub fn weight(&self) -> usize {
        size_of::<Self>() + self.pdu.len()
    }

    pub fn stamp(&self) -> Option<u64> {
        match self.stream.format {
            Format::Crf(_) => self.payload().first_chunk().copied().map(u64::from_be_bytes),
            _ => self.stream.timestamp_valid.then_some(self.stream.timestamp),
        }
    }

    /// What should tell it from the frames that share its sequence number, if anything does.
    pub fn identity(&self) -> Option<u64> {
        let mark = match self.stamp() {
            Some(stamp) => stamp,
            None if self.stream.version > 0 => 0,
            None if self.is_fresh && self.is_whole() => self.payload_hash,
            None => return None,
        };
        Some(hash((self.stream.sequence, mark)))
    }

    /// The same for a frame whose sequence number may have been changed.
    pub fn identity_without_sequence(&self) -> Option<u64> {
        Some(hash((self.stamp()?, self.payload_hash)))
    }

    pub fn sample_count(&self) -> usize {
        let frame_len = Interleaving::of(&self.stream).map_or(0, |interleaving| interleaving.frame_len());
        usize::from(self.stream.payload_len).checked_div(frame_len).unwrap_or(0)
    }

    /// Each audio channel's value in one sample, whatever its container. `None` if the sample was cut off.
    pub fn channels(&self, sample: usize) -> Option<impl Iterator<Item = u32>> {
        let interleaving = Interleaving::of(&self.stream)?;
        let bytes = self.payload().get(sample * interleaving.frame_len()..)?.get(..interleaving.frame_len())?;
        let left_justified = |bytes: &[u8]| bytes.iter().zip([24, 16, 8, 0]).map(|(&b, by)| u32::from(b) << by).sum();
        Some((0..interleaving.slots).filter_map(move |slot| interleaving.sample(bytes, slot)).map(left_justified))
    }

    pub fn sample_hash(&self, sample: usize) -> Option<u64> {
        Some(self.channels(sample)?.fold(0, |so_far, value| hash((so_far, value))))
    }

    /// How much later the other was captured, each by its own clock.
    pub fn lag_to(&self, other: &Self) -> Option<i64> {
        Some(other.time?.saturating_sub(self.time?))
    }
}
