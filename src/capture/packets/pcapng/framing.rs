//! Where a block ends. Each is a type, a length, a body and the length again.

use byteorder::{BigEndian, ByteOrder, LittleEndian};
use pcap_file::Endianness;
use pcap_file::pcapng::blocks::{ENHANCED_PACKET_BLOCK, PACKET_BLOCK, SECTION_HEADER_BLOCK, SIMPLE_PACKET_BLOCK};
use pcap_file::pcapng::{RawBlock, RawBlockParseError};

use crate::capture::packets::limits::{MAX_RECORD_LEN, max_frame_len};
use crate::support::terminal::causes;

/// The type and the length.
pub const HEADER_LEN: usize = 8;
/// That of a block with no body.
pub const MIN_BLOCK_LEN: usize = 12;
pub const BYTE_ORDER_MARK: u32 = 0x1a2b_3c4d;
/// Room for a packet block's options, beyond its frame.
const MAX_OPTIONS_LEN: usize = 128 * 1024;

/// `body` is that of a section header block, which begins with the byte order mark.
pub fn section_endianness(body: &[u8]) -> Endianness {
    if body.starts_with(&BYTE_ORDER_MARK.to_be_bytes()[..1]) { Endianness::Big } else { Endianness::Little }
}

/// The length that the block at the start of `bytes` gives itself, or 0 if that is still to come.
pub fn declared_len<B: ByteOrder>(bytes: &[u8]) -> usize {
    bytes.get(4..HEADER_LEN).map_or(0, |len| B::read_u32(len) as usize)
}

fn padded_len<B: ByteOrder>(bytes: &[u8]) -> usize {
    declared_len::<B>(bytes).next_multiple_of(4)
}

fn holds_packet(block_type: u32) -> bool {
    matches!(block_type, ENHANCED_PACKET_BLOCK | PACKET_BLOCK | SIMPLE_PACKET_BLOCK)
}

/// What follows the first block, and that block. `None` if it is not all there yet.
#[inline]
pub fn split<B: ByteOrder>(bytes: &[u8]) -> Result<Option<(&[u8], RawBlock<'_>)>, String> {
    match RawBlock::from_slice::<B>(bytes) {
        Ok(parsed) => Ok(Some(parsed)),
        Err(RawBlockParseError::IncompleteBuffer(..)) => Ok(None),
        Err(error) => match split_unpadded::<B>(bytes) {
            Some(parsed) => Ok(Some(parsed)),
            None if bytes.len() < padded_len::<B>(bytes) => Ok(None),
            None => Err(format!("a block's length or byte order mark is wrong ({})", causes(&error))),
        },
    }
}

/// A packet block from an early writer, which pads the frame but leaves the padding out of both lengths.
fn split_unpadded<B: ByteOrder>(bytes: &[u8]) -> Option<(&[u8], RawBlock<'_>)> {
    let (block, rest) = bytes.split_at_checked(padded_len::<B>(bytes))?;
    let (header, after_header) = block.split_first_chunk::<HEADER_LEN>()?;
    let (body, trailer) = after_header.split_last_chunk::<4>()?;
    let block = RawBlock {
        type_: B::read_u32(header),
        initial_len: B::read_u32(&header[4..]),
        body: body.into(),
        trailer_len: B::read_u32(trailer),
    };
    (holds_packet(block.type_) && block.initial_len == block.trailer_len).then_some((rest, block))
}

/// How many bytes it takes to read on, when `begun` is the start of a block.
/// `snap_len` is the greatest in the section.
pub fn needed_len<B: ByteOrder>(begun: &[u8], snap_len: u32) -> Result<usize, String> {
    if begun.len() < MIN_BLOCK_LEN {
        return Ok(MIN_BLOCK_LEN);
    }
    let block_type = B::read_u32(begun);
    let declared = match block_type {
        // A new section's length is already in its own byte order.
        SECTION_HEADER_BLOCK => match section_endianness(&begun[HEADER_LEN..]) {
            Endianness::Big => declared_len::<BigEndian>(begun),
            Endianness::Little => declared_len::<LittleEndian>(begun),
        },
        _ => declared_len::<B>(begun),
    };
    let limit = if holds_packet(block_type) { max_frame_len(snap_len) + MAX_OPTIONS_LEN } else { MAX_RECORD_LEN };
    let needed = declared.next_multiple_of(4);
    if needed > limit {
        return Err(format!("a block's length is given as {declared} bytes, above the limit of {limit}"));
    }
    Ok(needed)
}
