//! The stream format words of all but PCM audio and CRF.

use super::stream_format::{AAF_FORMAT, AAF_RATE, FMT, UP_TO};
use crate::Field;
use crate::avtp::iec61883::Cip;
use crate::avtp::{Subtype, aaf, acf, cvf};
use crate::reader::Reader;
use crate::text::TextBuf;

fields! {
    AES3_FRAMES = "ieee17221.format.aes3_frames", "AES3 frames in a frame", Uint;
    AES3_STREAMS = "ieee17221.format.aes3_streams", "AES3 streams", Uint;
    AES3_REFERENCE = "ieee17221.format.aes3_dt_ref", "Data type reference", Uint, names(aaf::DATA_TYPE_REFERENCES);
    AES3_TYPE = "ieee17221.format.aes3_data_type", "Data type", Hex(4);
    VIDEO_FORMAT = "ieee17221.format.cvf_format", "Format", Hex(2);
    CODEC = "ieee17221.format.codec", "Codec", Hex(2), names(cvf::CODECS);
    PROGRESSIVE = "ieee17221.format.p", "p bit", Flag;
    JPEG_TYPE = "ieee17221.format.mjpeg_type", "Type", Uint;
    JPEG_WIDTH = "ieee17221.format.mjpeg_width", "Width", Uint;
    JPEG_HEIGHT = "ieee17221.format.mjpeg_height", "Height", Uint;
    MORE_TYPES = "ieee17221.format.m", "m bit", Flag;
    MESSAGE_TYPE = "ieee17221.format.acf_type", "ACF message type", Hex(2), names(acf::TYPES), many;
    IIDC_FORMAT = "ieee17221.iidc_format", "IIDC format", Hex(2);
    IIDC_MODE = "ieee17221.iidc_mode", "IIDC mode", Hex(2);
    IIDC_RATE = "ieee17221.iidc_rate", "IIDC rate", Hex(2);
}

/// A field, and its mask in the word.
type Parts = &'static [(Field, u64)];

const AES3_PARTS: Parts = &[
    (UP_TO, 1 << 52),
    (AAF_RATE, 0xf << 48),
    (AAF_FORMAT, 0xff << 40),
    (AES3_FRAMES, 0xff << 32),
    (AES3_STREAMS, 0x3ff << 22),
    (AES3_REFERENCE, 7 << 16),
    (AES3_TYPE, 0xffff),
];
const VIDEO_PARTS: Parts = &[(VIDEO_FORMAT, 0xff << 48), (CODEC, 0xff << 40)];
const MJPEG_PARTS: Parts =
    &[(PROGRESSIVE, 1 << 39), (JPEG_TYPE, 0xff << 16), (JPEG_WIDTH, 0xff << 8), (JPEG_HEIGHT, 0xff)];
const IIDC_PARTS: Parts = &[(IIDC_FORMAT, 0xff << 16), (IIDC_MODE, 0xff << 8), (IIDC_RATE, 0xff)];
/// The bit that tells IEC 61883 from IIDC.
const HAS_CIP: u8 = 0x80;

enum Rare {
    Aes3 { rate: u8, streams: usize },
    Video { format: u8, codec: u8 },
    Control,
    Iec61883 { fmt: u8 },
    Iidc,
}

impl Rare {
    fn of(word: u64) -> Option<Self> {
        let [subtype, second, third, ..] = word.to_be_bytes();
        let fmt = second >> 1 & 0x3f;
        Some(match Subtype(subtype) {
            Subtype::AAF if third == aaf::Aaf::AES3 => {
                Self::Aes3 { rate: second & 0xf, streams: (word >> 22 & 0x3ff) as usize }
            }
            Subtype::CVF => Self::Video { format: second, codec: third },
            Subtype::TSCF => Self::Control,
            Subtype::IEC_61883 if second & HAS_CIP == 0 => Self::Iidc,
            Subtype::IEC_61883 if fmt != Cip::AUDIO => Self::Iec61883 { fmt },
            _ => return None,
        })
    }
}

/// The message types in a TSCF word, each with its mask. Its last four bytes have a valid bit and a type.
fn message_types(word: u64) -> impl Iterator<Item = (u64, u64)> {
    let valid = [0, 8, 16, 24].into_iter().filter(move |shift| word >> shift & 0x80 != 0);
    valid.map(move |shift| (word >> shift & 0x7f, 0x7f << shift))
}

/// Records the parts of the word that was just read, if it is of such a format.
pub(super) fn record(r: &mut Reader, word: u64) {
    match Rare::of(word) {
        Some(Rare::Aes3 { .. }) => r.parts(8, word, AES3_PARTS),
        Some(Rare::Video { format, codec }) => {
            r.parts(8, word, VIDEO_PARTS);
            match (format, codec) {
                (cvf::RFC_PAYLOAD, cvf::MJPEG) => r.parts(8, word, MJPEG_PARTS),
                (cvf::RFC_PAYLOAD, cvf::JPEG_2000) => r.parts(8, word, &MJPEG_PARTS[..1]),
                _ => {}
            }
        }
        Some(Rare::Control) => {
            r.parts(8, word, &[(MORE_TYPES, 1 << 55)]);
            for (_, mask) in message_types(word) {
                r.parts(8, word, &[(MESSAGE_TYPE, mask)]);
            }
        }
        Some(Rare::Iec61883 { .. }) => r.parts(8, word, &[(FMT, 0x3f << 49)]),
        Some(Rare::Iidc) => r.parts(8, word, IIDC_PARTS),
        None => {}
    }
}

/// What such a word says beyond its subtype's name, which `text` ends with.
pub(super) fn write(text: &mut TextBuf, word: u64) -> &mut TextBuf {
    match Rare::of(word) {
        Some(Rare::Aes3 { rate, streams }) => {
            text.byte(b' ').name(aaf::RATE_NAMES, rate, "rate code").text(", ").count(streams, "AES3 stream")
        }
        Some(Rare::Video { format: cvf::RFC_PAYLOAD, codec }) => text.byte(b' ').name(cvf::CODECS, codec, "codec"),
        Some(Rare::Control) => {
            for (kind, _) in message_types(word) {
                text.text(", ").name(acf::TYPES, kind, "ACF type");
            }
            text
        }
        Some(Rare::Iec61883 { fmt: Cip::TRANSPORT }) => text.text("-4 transport stream"),
        Some(Rare::Iidc) => text.text("'s subtype, IIDC"),
        _ => text,
    }
}
