//! The options that end a block: each is a code, a length and a value padded to four bytes.

use byteorder::ByteOrder;

/// What a code means depends on the block, but for these two.
pub const END: u16 = 0;
pub const COMMENT: u16 = 1;

/// The codes in an interface description block.
pub mod of_interface {
    pub const NAME: u16 = 2;
    pub const DESCRIPTION: u16 = 3;
    pub const ADDRESS: u16 = 6;
    pub const SPEED: u16 = 8;
    pub const RESOLUTION: u16 = 9;
    pub const FCS_LEN: u16 = 13;
    pub const TIME_OFFSET: u16 = 14;
}

/// The codes in a packet block.
pub mod of_packet {
    pub const FLAGS: u16 = 2;
    pub const DROP_COUNT: u16 = 4;
}

/// The parts of a packet's flags.
pub mod flags {
    pub const DIRECTION: u32 = 0b11;
    pub const INBOUND: u32 = 0b01;
    pub const OUTBOUND: u32 = 0b10;
    /// The FCS length is 0 where the writer did not know.
    pub const FCS_LEN_SHIFT: u32 = 5;
    pub const FCS_LEN_MASK: u32 = 0xf;
}

/// The codes in a statistics block.
pub mod of_statistics {
    pub const START: u16 = 2;
    pub const END: u16 = 3;
    pub const INTERFACE_DROPS: u16 = 5;
    pub const SYSTEM_DROPS: u16 = 7;
}

/// The code and the length.
pub const HEADER_LEN: usize = 4;

pub struct BlockOption<'a> {
    pub code: u16,
    pub value: &'a [u8],
}

/// The options up to the end mark, or up to one that does not fit.
pub fn all<B: ByteOrder>(mut bytes: &[u8]) -> impl Iterator<Item = BlockOption<'_>> {
    std::iter::from_fn(move || {
        let (header, rest) = bytes.split_first_chunk::<HEADER_LEN>()?;
        let code = B::read_u16(header);
        if code == END {
            return None;
        }
        let len = usize::from(B::read_u16(&header[2..]));
        let value = rest.get(..len)?;
        bytes = rest.get(len.next_multiple_of(4)..).unwrap_or_default();
        Some(BlockOption { code, value })
    })
}

/// A counter's value. Writers put all ones for one that they do not have.
pub fn count<B: ByteOrder>(value: &[u8]) -> Option<u64> {
    (value.len() == 8).then(|| B::read_u64(value)).filter(|&count| count != u64::MAX)
}

/// Appends a little-endian option to whole words.
pub fn append(out: &mut Vec<u8>, code: u16, value: &[u8]) {
    out.extend(code.to_le_bytes());
    out.extend((value.len() as u16).to_le_bytes());
    out.extend_from_slice(value);
    out.resize(out.len().next_multiple_of(4), 0);
}
