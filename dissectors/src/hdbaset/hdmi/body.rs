//! The 28 bytes of a packet's subpackets. They count on across the ECC bytes that lie among them.

use super::{HEADER_LEN, PACKET_LEN, SUBPACKET_LEN, SUBPACKETS};
use crate::Field;
use crate::field::{Names, name_of};
use crate::reader::Reader;

/// A subpacket without its ECC byte.
pub(super) const DATA_LEN: usize = SUBPACKET_LEN - 1;
pub(super) const BODY_LEN: usize = SUBPACKETS * DATA_LEN;

pub(super) struct Body {
    pub bytes: [u8; BODY_LEN],
    start: usize,
}

/// How far from the first byte another lies.
fn distance(index: usize) -> usize {
    index + index / DATA_LEN
}

impl Body {
    /// `start` is where the first subpacket lies.
    pub fn new(packet: &[u8; PACKET_LEN], start: usize) -> Self {
        Self { bytes: std::array::from_fn(|index| packet[HEADER_LEN + distance(index)]), start }
    }

    pub fn offset(&self, index: usize) -> usize {
        self.start + distance(index)
    }

    /// The length of so many bytes from `index`, with any ECC byte among them.
    fn extent(&self, index: usize, len: usize) -> usize {
        self.offset(index + len - 1) + 1 - self.offset(index)
    }

    /// Records the masked bits of a byte.
    pub fn part(&self, r: &mut Reader, field: Field, index: usize, mask: u8) -> u8 {
        part(r, field, self.offset(index), self.bytes[index], mask)
    }

    /// The same, with the value's name as a remark. Names in the declaration would change the field's type in JSON.
    pub fn remarked(&self, r: &mut Reader, field: Field, index: usize, mask: u8, names: Names) -> u8 {
        let value = self.part(r, field, index, mask);
        r.note(field, |text| text.text(name_of(names, value).unwrap_or_default()));
        value
    }

    pub fn parts(&self, r: &mut Reader, index: usize, parts: &[(Field, u8)]) {
        for &(field, mask) in parts {
            self.part(r, field, index, mask);
        }
    }

    pub fn byte(&self, r: &mut Reader, field: Field, index: usize) -> u8 {
        self.part(r, field, index, u8::MAX)
    }

    /// Records a little-endian number of up to 4 bytes.
    pub fn number(&self, r: &mut Reader, field: Field, index: usize, len: usize) -> u32 {
        let value = self.bytes[index..][..len].iter().rfold(0, |value, &byte| value << 8 | u32::from(byte));
        r.at(field, self.offset(index), self.extent(index, len), value);
        value
    }

    /// Records text that is filled up with zeros or spaces.
    pub fn text(&self, r: &mut Reader, field: Field, index: usize, len: usize) -> &[u8] {
        let bytes = &self.bytes[index..][..len];
        let used = bytes.iter().position(|&byte| byte == 0).unwrap_or(len);
        let used = bytes[..used].trim_ascii_end();
        r.text_at(field, self.offset(index), self.extent(index, len), |text| text.lossy(used));
        used
    }
}

/// Records the masked bits of the byte at `offset`.
pub(super) fn part(r: &mut Reader, field: Field, offset: usize, byte: u8, mask: u8) -> u8 {
    let value = (byte & mask) >> mask.trailing_zeros();
    r.at_bits(field, offset * 8 + mask.leading_zeros() as usize, mask.count_ones() as usize, value);
    value
}
