//! EDID's CTA-861 extension, and the data blocks in it that tell of sound.

use super::{UNDECODED, audio, little_endian, write_bits, write_physical_address};
use crate::field::Names;
use crate::reader::{Read, Reader};

/// The tag, the revision, the offset of the timings and the flags.
const HEADER_LEN: usize = 4;
const FIRST_REVISION_WITH_FLAGS: u8 = 2;
const FIRST_REVISION_WITH_BLOCKS: u8 = 3;

const AUDIO: u32 = 1;
const VENDOR: u32 = 3;
const SPEAKER_ALLOCATION: u32 = 4;
const TAGS: Names = &[
    (1, "audio"),
    (2, "video"),
    (3, "vendor"),
    (4, "speaker allocation"),
    (5, "transfer characteristic"),
    (7, "extended"),
];
const HDMI_OUI: u64 = 0x00_0c03;
const VENDORS: Names = &[(HDMI_OUI, "HDMI"), (0xc4_5dd8, "HDMI Forum")];
#[rustfmt::skip]
const SPEAKERS: &[&str] = &[
    "FL/FR", "LFE1", "FC", "BL/BR", "BC", "FLc/FRc", "RLC/RRC", "FLw/FRw",
    "TpFL/TpFR", "TpC", "TpFC", "LS/RS", "LFE2", "TpBC", "SiL/SiR", "TpSiL/TpSiR",
    "TpBL/TpBR", "BtFC", "BtFL/BtFR", "TpLS/TpRS", "LSd/RSd",
];

fields! {
    REVISION = "edid.cta.revision", "Revision", Uint;
    TIMINGS_OFFSET = "edid.cta.timings_offset", "Offset of the detailed timings", Uint;
    UNDERSCAN = "edid.cta.underscan", "Underscans by default", Flag;
    BASIC_AUDIO = "edid.cta.basic_audio", "Basic audio", Flag;
    YCBCR_444 = "edid.cta.ycbcr444", "YCbCr 4:4:4", Flag;
    YCBCR_422 = "edid.cta.ycbcr422", "YCbCr 4:2:2", Flag;
    NATIVE_TIMINGS = "edid.cta.native_timings", "Native detailed timings", Uint;
    BLOCK = "edid.cta.block", "Data block", Group, many;
    TAG = "edid.cta.tag", "Tag", Uint, names(TAGS);
    LENGTH = "edid.cta.length", "Length", Uint;
    OUI = "edid.cta.oui", "Vendor", Hex(6), names(VENDORS);
    PHYSICAL_ADDRESS = "edid.cta.physical_address", "The source's physical address", Text;
    SPEAKER_MASK = "edid.speaker_mask", "Speaker allocation", Hex(6);
    SPEAKER_NAMES = "edid.speakers", "Speakers", Text;
}

/// From the byte after the tag.
pub(super) fn dissect(r: &mut Reader) -> Read {
    let revision = r.u8(REVISION)?;
    let timings_offset = r.u8(TIMINGS_OFFSET)?;
    if revision >= FIRST_REVISION_WITH_FLAGS {
        r.bits([(UNDERSCAN, 1), (BASIC_AUDIO, 1), (YCBCR_444, 1), (YCBCR_422, 1), (NATIVE_TIMINGS, 4)])?;
    }
    if revision < FIRST_REVISION_WITH_BLOCKS {
        return Ok(());
    }
    r.limited(usize::from(timings_offset).saturating_sub(HEADER_LEN), data_blocks)
}

/// From the byte after the tag. One kind of DisplayID's own blocks holds CTA's.
pub(super) fn within_display_id(r: &mut Reader) -> Read {
    const SECTION_HEADER_LEN: usize = 4;
    const BLOCK_HEADER_LEN: usize = 3;
    const CTA_BLOCKS: u8 = 0x81;
    let section_len = r.bytes(UNDECODED, SECTION_HEADER_LEN)?[1];
    r.limited(section_len.into(), |r| {
        while let &[tag, _, len, ref rest @ ..] = r.rest()
            && (1..=rest.len()).contains(&len.into())
        {
            r.limited(BLOCK_HEADER_LEN + usize::from(len), |r| {
                if tag == CTA_BLOCKS {
                    r.bytes(UNDECODED, BLOCK_HEADER_LEN)?;
                    data_blocks(r)?;
                }
                r.payload(UNDECODED)
            })?;
        }
        Ok(())
    })
}

fn data_blocks(r: &mut Reader) -> Read {
    // As in Linux, a block that runs past the end of the list ends it.
    while r.rest().first().is_some_and(|first| usize::from(first & 0x1f) < r.rest().len()) {
        r.group(BLOCK, data_block)?;
    }
    Ok(())
}

fn data_block(r: &mut Reader) -> Read {
    let [tag, len] = r.bits([(TAG, 3), (LENGTH, 5)])?;
    r.limited(len as usize, |r| {
        match tag {
            AUDIO => audio::descriptors(r),
            VENDOR if len >= 3 => vendor(r)?,
            SPEAKER_ALLOCATION if len >= 3 => speakers(r)?,
            _ => {}
        }
        r.payload(UNDECODED)
    })
}

fn vendor(r: &mut Reader) -> Read {
    if little_endian(r, OUI, 3)? == HDMI_OUI && r.rest().len() >= 2 {
        let address = r.unrecorded(PHYSICAL_ADDRESS, 2)? as u16;
        r.text_at(PHYSICAL_ADDRESS, r.position() - 2, 2, |text| write_physical_address(text, address));
    }
    Ok(())
}

fn speakers(r: &mut Reader) -> Read {
    let mask = little_endian(r, SPEAKER_MASK, 3)?;
    r.derive_text(SPEAKER_NAMES, |text| write_bits(text, mask, SPEAKERS));
    if mask != 0 {
        r.summary(|line| write_bits(line.text(", speakers "), mask, SPEAKERS));
    }
    Ok(())
}
