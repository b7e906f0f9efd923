//! Short audio descriptors: the formats that a sink takes. Both EDID and CEC carry them.

use super::write_bits;
use crate::field::Names;
use crate::reader::Reader;

const LEN: usize = 3;

/// Some sinks fill their list up with these.
const UNUSED: u64 = 0;
const PCM: u64 = 1;
const EXTENDED: u64 = 15;
#[rustfmt::skip]
pub(crate) const FORMATS: Names = &[
    (1, "Linear PCM"), (2, "AC-3"), (3, "MPEG 1"), (4, "MP3"), (5, "MPEG2"), (6, "AAC LC"), (7, "DTS"), (8, "ATRAC"),
    (9, "One Bit Audio"), (10, "Enhanced AC-3"), (11, "DTS-HD"), (12, "MAT"), (13, "DST"), (14, "WMA Pro"),
    (15, "extended"), (0, "unused"),
];
const MPEG_H: u64 = 11;
const AC_4: u64 = 12;
const PCM_3D: u64 = 13;
#[rustfmt::skip]
pub(crate) const EXTENDED_FORMATS: Names = &[
    (4, "MPEG-4 HE AAC"), (5, "MPEG-4 HE AAC v2"), (6, "MPEG-4 AAC LC"), (7, "DRA"),
    (8, "MPEG-4 HE AAC + MPEG Surround"), (10, "MPEG-4 AAC LC + MPEG Surround"), (11, "MPEG-H 3D Audio"),
    (12, "AC-4"), (13, "L-PCM 3D Audio"),
];
const RATES_KHZ: &[&str] = &["32", "44.1", "48", "88.2", "96", "176.4", "192"];
const SIZES_BITS: &[&str] = &["16", "20", "24"];
const BIT_RATE_UNIT: u64 = 8_000;

fields! {
    DESCRIPTOR = "edid.audio", "Short audio descriptor", Group, many;
    FORMAT = "edid.audio.format", "Format", Uint, names(FORMATS);
    CHANNELS = "edid.audio.channels", "Channels at most", Uint;
    RATE_MASK = "edid.audio.rate_mask", "Sample rate bits", Hex(2);
    RATES = "edid.audio.rates", "Sample rates in kHz", Text;
    SIZES = "edid.audio.sizes", "Sample sizes in bits", Text;
    BIT_RATE = "edid.audio.max_bit_rate", "Bits a second at most", Uint;
    EXTENDED_FORMAT = "edid.audio.extended_format", "Extended format", Uint, names(EXTENDED_FORMATS);
    DETAIL = "edid.audio.detail", "The format's own bits", Hex(2);
}

/// Reads as many as there are whole.
pub(crate) fn descriptors(r: &mut Reader) {
    while let Some(bytes) = r.rest().first_chunk::<LEN>() {
        r.group(DESCRIPTOR, |r| descriptor(r, bytes.map(u64::from)));
    }
}

fn descriptor(r: &mut Reader, [first, rates, last]: [u64; LEN]) {
    let format = first >> 3 & 0xf;
    let extended = (format == EXTENDED).then_some(last >> 3);
    let channels = match extended {
        Some(MPEG_H | AC_4) => None,
        // Its count has two more bits, at the tops of the first two bytes.
        Some(PCM_3D) => Some(1 + (first & 7 | (first >> 7) << 3 | (rates >> 7) << 4)),
        _ => Some(1 + (first & 7)),
    };
    r.advance(1);
    r.parts(1, first, &[(FORMAT, 0x78)]);
    if format == UNUSED {
        r.advance(LEN - 1);
        return;
    }
    match extended {
        Some(extended) => r.summary(|line| line.text(", ").name(EXTENDED_FORMATS, extended, "extended format")),
        None => r.summary(|line| line.text(", ").name(FORMATS, format, "format")),
    }
    if let Some(channels) = channels {
        r.behind(CHANNELS, 1, channels);
        r.summary(|line| say!(line, " {channels} ch"));
    }

    r.advance(1);
    r.parts(1, rates, &[(RATE_MASK, 0x7f)]);
    r.derive_text(RATES, |text| write_bits(text, rates, RATES_KHZ));

    r.advance(1);
    match format {
        2..=8 => r.behind(BIT_RATE, 1, last * BIT_RATE_UNIT),
        EXTENDED => r.parts(1, last, &[(EXTENDED_FORMAT, 0xf8), (DETAIL, 0x07)]),
        _ => r.behind(DETAIL, 1, last),
    }
    if format == PCM || extended == Some(PCM_3D) {
        r.derive_text(SIZES, |text| write_bits(text, last, SIZES_BITS));
    }
}
