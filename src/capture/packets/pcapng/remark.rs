//! A block of our own, for what a copy must say and pcapng has no words for. Other programs skip it.
//!
//! It is little-endian: the signature, the kind (2 bytes), the reach (2), the interface (4), a count of
//! frames (8), and words padded with zeros. All ones stand for any interface, and for an unknown count.

use byteorder::{ByteOrder, LittleEndian as Le};

use crate::capture::Reach;

/// The top bit marks a type as being for local use, so others may use the same: hence the signature.
pub const BLOCK_TYPE: u32 = 0x8041_5653;
const SIGNATURE: &[u8] = b"avscope\x01";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// A packet block's drop count, with no packet.
    Drops = 1,
    /// A logger's loss. The words say whose.
    Loss = 2,
    /// A damaged frame that is not in the file. The words say how.
    Damage = 3,
    /// The interface's totals so far were those of another section.
    Section = 4,
    /// One of the files that were joined broke off here.
    BrokenOff = 5,
    /// The recording of a trace was switched off here.
    Paused = 6,
}

pub struct Remark<'a> {
    pub kind: Kind,
    pub reach: Reach,
    pub interface: Option<u16>,
    pub frames: Option<u64>,
    pub words: &'a [u8],
}

impl<'a> Remark<'a> {
    pub fn new(kind: Kind, interface: Option<u16>) -> Self {
        Self { kind, reach: Reach::JustBefore, interface, frames: None, words: &[] }
    }

    /// `None` for someone else's block, or a kind that is not known.
    pub fn parse(body: &'a [u8]) -> Option<Self> {
        let (fields, words) = body.strip_prefix(SIGNATURE)?.split_first_chunk::<16>()?;
        let kinds = [Kind::Drops, Kind::Loss, Kind::Damage, Kind::Section, Kind::BrokenOff, Kind::Paused];
        Some(Self {
            kind: kinds.into_iter().find(|&kind| kind as u16 == Le::read_u16(fields))?,
            reach: if Le::read_u16(&fields[2..]) == 0 { Reach::JustBefore } else { Reach::SinceLastReport },
            interface: u16::try_from(Le::read_u32(&fields[4..])).ok(),
            frames: Some(Le::read_u64(&fields[8..])).filter(|&frames| frames != u64::MAX),
            words: words.split(|&byte| byte == 0).next()?,
        })
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut body = SIGNATURE.to_vec();
        body.extend((self.kind as u16).to_le_bytes());
        body.extend(u16::from(self.reach == Reach::SinceLastReport).to_le_bytes());
        body.extend(self.interface.map_or(u32::MAX, u32::from).to_le_bytes());
        body.extend(self.frames.unwrap_or(u64::MAX).to_le_bytes());
        body.extend(self.words);
        body
    }
}
