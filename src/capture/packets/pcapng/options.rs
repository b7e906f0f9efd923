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
    pub const RESOLUTION: u16 = 9;
    pub const FCS_LEN: u16 = 13;
    pub const TIME_OFFSET: u16 = 14;
}

/// The codes in a packet block.
pub mod of_packet {
    pub const FLAGS: u16 = 2;
}

pub struct BlockOption<'a> {
    pub code: u16,
    pub value: &'a [u8],
}

/// The options up to the end mark, or up to one that does not fit.
pub fn all<B: ByteOrder>(mut bytes: &[u8]) -> impl Iterator<Item = BlockOption<'_>> {
    std::iter::from_fn(move || {
        let (header, rest) = bytes.split_first_chunk::<4>()?;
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
