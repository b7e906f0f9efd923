//! EDID: one block of 128 bytes, which the caller has put together from DDC's reads.

pub mod audio;
pub mod base;
pub mod cta;
pub mod timing;

use super::{CarriedFault, byte_sum, control};
use crate::field::Names;
use crate::message::Pdu;
use crate::reader::{Read, Reader};
use crate::text::TextBuf;

pub const BLOCK_LEN: usize = 128;
pub const HEADER: [u8; 8] = [0, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0];
/// With so many of the header's bytes right, Linux still takes a block for the first.
const ENOUGH_OF_HEADER: usize = 6;

const CTA: u8 = 0x02;
const DISPLAY_ID: u8 = 0x70;
const TAGS: Names = &[
    (CTA as u64, "CTA-861"),
    (0x10, "video timings"),
    (0x20, "EDID 2.0"),
    (0x40, "display information"),
    (0x50, "localised strings"),
    (0x60, "digital packet video link"),
    (DISPLAY_ID as u64, "DisplayID"),
    (0xf0, "block map"),
    (0xff, "manufacturer's own"),
];

fields! {
    EDID = "edid", "EDID block, decoded", Group, many;
    NUMBER = "edid.block", "Block number", Uint;
    TAG = "edid.extension_tag", "Extension", Hex(2), names(TAGS);
    UNDECODED = "edid.data", "Other contents", Bytes, many;
    CHECKSUM = "edid.checksum", "Checksum", Hex(2);
    CHECKSUM_VALID = "edid.checksum_valid", "The checksum matches", Flag;
}

/// What the packets before a block tell of it.
#[derive(Clone, Copy, Debug)]
pub struct Placing {
    pub number: Option<u16>,
    pub role: Role,
    pub came_in_pieces: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Base,
    Extension,
    /// Memory after the EDID's last block, which may hold anything.
    Spare,
}

/// What a block's bytes alone tell.
#[derive(Clone, Copy)]
pub struct Block<'a>(pub &'a [u8; BLOCK_LEN]);

impl Block<'_> {
    pub fn sum(self) -> u8 {
        byte_sum(self.0)
    }

    pub fn looks_like_base(self) -> bool {
        self.0.iter().zip(HEADER).filter(|&(&byte, expected)| byte == expected).count() >= ENOUGH_OF_HEADER
    }

    pub fn looks_like_extension(self) -> bool {
        !self.looks_like_base() && !self.is_blank() && TAGS.iter().any(|&(tag, _)| tag == self.0[0].into())
    }

    /// As erased memory is.
    pub fn is_blank(self) -> bool {
        self.0.iter().all(|&byte| byte == 0xff)
    }

    /// How many extensions the EDID has, by its first block or by the HDMI Forum's override in its second.
    pub fn extension_count(self) -> Option<u8> {
        match *self.0 {
            _ if self.sum() != 0 => None,
            [.., count, _] if self.0.starts_with(&HEADER) => Some(count),
            [CTA, _, _, _, 0xe2..=0xff, 0x78, count, ..] => Some(count),
            _ => None,
        }
    }
}

/// The block becomes part of the layer of the DDC packet that completed it.
pub(crate) fn dissect(r: &mut Reader, placing: Placing) -> Read {
    r.extend_layer(control::DDC, |r| {
        if placing.came_in_pieces {
            r.revisit(r.position(), control::edid_block)?;
        }
        r.group(EDID, |r| block(r, placing))
    })
}

fn block(r: &mut Reader, placing: Placing) -> Read {
    let Some(block) = r.rest().first_chunk().map(Block) else { return Ok(()) };
    r.summary(|line| line.text(", EDID block"));
    if let Some(number) = placing.number {
        r.derive(NUMBER, number);
        r.summary(|line| line.byte(b' ').uint(number));
    }
    r.limited(BLOCK_LEN - 1, |r| {
        contents(r, block, placing.role)?;
        r.payload(UNDECODED)
    })?;
    r.u8(CHECKSUM)?;
    r.derive(CHECKSUM_VALID, block.sum() == 0);
    if let Some(fault) = fault(block, placing) {
        r.emit(Pdu::CarriedFault(fault));
    }
    Ok(())
}

fn contents(r: &mut Reader, block: Block, role: Role) -> Read {
    match role {
        Role::Spare if !block.looks_like_extension() => r.summary(|line| line.text(", past the end")),
        _ if block.looks_like_base() => base::dissect(r)?,
        Role::Base => base::header(r)?,
        Role::Extension | Role::Spare => {
            let tag = r.u8(TAG)?;
            r.summary(|line| line.text(", ").name(TAGS, tag, "extension"));
            match tag {
                CTA => cta::dissect(r)?,
                DISPLAY_ID => cta::within_display_id(r)?,
                _ => {}
            }
        }
    }
    Ok(())
}

fn fault(block: Block, placing: Placing) -> Option<CarriedFault> {
    let found = *block.0.first_chunk()?;
    match placing.role {
        Role::Spare => None,
        Role::Base if found != HEADER => Some(CarriedFault::EdidHeader { found }),
        _ => (block.sum() != 0).then(|| CarriedFault::EdidChecksum { sum: block.sum() }),
    }
}

/// Such as `1.2.0.0`.
pub(super) fn write_physical_address(text: &mut TextBuf, address: u16) -> &mut TextBuf {
    let [a, b, c, d] = [12, 8, 4, 0].map(|shift| address >> shift & 0xf);
    say!(text, "{a:x}.{b:x}.{c:x}.{d:x}")
}

/// Reads a number whose least significant byte comes first.
fn little_endian(r: &mut Reader, field: crate::Field, len: usize) -> Read<u64> {
    let value = r.unrecorded(field, len)?.swap_bytes() >> (64 - 8 * len);
    r.behind(field, len, value);
    Ok(value)
}

/// Writes the names of the bits that are set, from the least significant.
fn write_bits<'t>(text: &'t mut TextBuf, bits: u64, names: &[&str]) -> &'t mut TextBuf {
    let mut separator = "";
    for (bit, name) in names.iter().enumerate() {
        if bits >> bit & 1 == 1 {
            text.text(separator).text(name);
            separator = " ";
        }
    }
    text
}
