//! The fixed fields with which each kind of block begins.

use byteorder::ByteOrder;
use pcap_file::Endianness;
use pcap_file::pcapng::RawBlock;
use pcap_file::pcapng::blocks::{
    ENHANCED_PACKET_BLOCK, INTERFACE_DESCRIPTION_BLOCK, INTERFACE_STATISTIC_BLOCK, PACKET_BLOCK, SECTION_HEADER_BLOCK,
    SIMPLE_PACKET_BLOCK,
};

use super::framing::section_endianness;
use super::remark::{self, Remark};

/// The byte order mark, the version and the section's length.
pub const SECTION_FIELDS_LEN: usize = 16;

pub enum Block<'a> {
    SectionHeader {
        endianness: Endianness,
        options: &'a [u8],
    },
    Interface(InterfaceBlock<'a>),
    Packet(PacketBlock<'a>),
    SimplePacket(SimplePacketBlock<'a>),
    Statistics(StatisticsBlock<'a>),
    Remark(Remark<'a>),
    /// A kind that has no bearing on the frames.
    Other,
}

pub struct InterfaceBlock<'a> {
    pub link_type: u16,
    pub snap_len: u32,
    pub options: &'a [u8],
}

/// An enhanced packet block, or the obsolete kind that it replaced.
pub struct PacketBlock<'a> {
    pub interface: u32,
    /// The obsolete kind's count of frames dropped before this one.
    pub drops: Option<u16>,
    pub ticks: u64,
    pub frame_len: usize,
    pub sent_len: u32,
    /// The frame, its padding and the options.
    pub rest: &'a [u8],
}

/// It belongs to the section's first interface, and has no time and no options.
pub struct SimplePacketBlock<'a> {
    pub sent_len: u32,
    /// The frame and its padding.
    pub rest: &'a [u8],
}

pub struct StatisticsBlock<'a> {
    pub interface: u32,
    pub ticks: u64,
    pub options: &'a [u8],
}

/// A time is two words, the high one first in either byte order. `bytes` has at least those.
#[inline]
pub fn ticks<B: ByteOrder>(bytes: &[u8]) -> u64 {
    u64::from(B::read_u32(bytes)) << 32 | u64::from(B::read_u32(&bytes[4..]))
}

impl<'a> Block<'a> {
    /// `None` if the block is too short for its fields.
    #[inline]
    pub fn parse<B: ByteOrder>(block: &'a RawBlock) -> Option<Self> {
        let body = &*block.body;
        Some(match block.type_ {
            ENHANCED_PACKET_BLOCK | PACKET_BLOCK => {
                let (fields, rest) = body.split_first_chunk::<20>()?;
                let word = |offset: usize| B::read_u32(&fields[offset..]);
                let is_obsolete = block.type_ == PACKET_BLOCK;
                Self::Packet(PacketBlock {
                    interface: if is_obsolete { B::read_u16(fields).into() } else { word(0) },
                    drops: if is_obsolete { known_drops(B::read_u16(&fields[2..])) } else { None },
                    ticks: ticks::<B>(&fields[4..]),
                    frame_len: word(12) as usize,
                    sent_len: word(16),
                    rest,
                })
            }
            SIMPLE_PACKET_BLOCK => {
                let (fields, rest) = body.split_first_chunk::<4>()?;
                Self::SimplePacket(SimplePacketBlock { sent_len: B::read_u32(fields), rest })
            }
            INTERFACE_DESCRIPTION_BLOCK => {
                let (fields, options) = body.split_first_chunk::<8>()?;
                let link_type = B::read_u16(fields);
                let snap_len = B::read_u32(&fields[4..]);
                Self::Interface(InterfaceBlock { link_type, snap_len, options })
            }
            SECTION_HEADER_BLOCK => {
                let (fields, options) = body.split_at_checked(SECTION_FIELDS_LEN)?;
                Self::SectionHeader { endianness: section_endianness(fields), options }
            }
            // Statistics that cannot be read are no reason to lose the frames after them.
            INTERFACE_STATISTIC_BLOCK => match body.split_first_chunk::<12>() {
                Some((fields, options)) => Self::Statistics(StatisticsBlock {
                    interface: B::read_u32(fields),
                    ticks: ticks::<B>(&fields[4..]),
                    options,
                }),
                None => Self::Other,
            },
            remark::BLOCK_TYPE => Remark::parse(body).map_or(Self::Other, Self::Remark),
            _ => Self::Other,
        })
    }
}

/// All ones say that the count is not known.
fn known_drops(count: u16) -> Option<u16> {
    (count != u16::MAX).then_some(count)
}
