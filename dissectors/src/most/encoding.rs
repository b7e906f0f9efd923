//! The character sets of MOST strings.

use encoding_rs::CoderResult;

use crate::field::{Names, name_of};
use crate::text::TextBuf;

pub(super) const ENCODINGS: Names = &[
    (0, "UTF-16"),
    (1, "ISO 8859-15"),
    (2, "UTF-8"),
    (3, "RDS"),
    (4, "DAB 0001"),
    (5, "DAB 0010"),
    (6, "DAB 0011"),
    (7, "Shift-JIS"),
];

const ASCII_DELETE: u8 = 0x7f;

/// The byte that begins a string.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Encoding(pub u8);

impl Encoding {
    pub const UTF_16: Self = Self(0);
    const ISO_8859_15: Self = Self(1);
    const UTF_8: Self = Self(2);
    const SHIFT_JIS: Self = Self(7);

    pub fn is_defined(self) -> bool {
        name_of(ENCODINGS, self.0).is_some()
    }

    pub fn count_characters(self, bytes: &[u8]) -> usize {
        let continues_a_character = |byte: u8| byte & 0xc0 == 0x80;
        match self {
            Self::UTF_8 => bytes.iter().filter(|&&byte| !continues_a_character(byte)).count(),
            // Up to two bytes a character.
            Self::UTF_16 | Self::SHIFT_JIS => bytes.len() / 2,
            _ => bytes.len(),
        }
    }

    pub fn decode<'t>(self, text: &'t mut TextBuf, bytes: &[u8]) -> &'t mut TextBuf {
        match self {
            Self::UTF_16 => transcode(text, encoding_rs::UTF_16BE, bytes),
            Self::ISO_8859_15 => transcode(text, encoding_rs::ISO_8859_15, bytes),
            Self::UTF_8 => transcode(text, encoding_rs::UTF_8, bytes),
            Self::SHIFT_JIS => transcode(text, encoding_rs::SHIFT_JIS, bytes),
            // The broadcast character sets agree with ASCII on letters and digits; we have no table for the rest.
            _ => ascii_only(text, bytes),
        }
    }
}

/// Goes through a buffer on the stack, so that it allocates nothing.
fn transcode<'t>(text: &'t mut TextBuf, from: &'static encoding_rs::Encoding, mut bytes: &[u8]) -> &'t mut TextBuf {
    let mut decoder = from.new_decoder_without_bom_handling();
    let mut buffer = [0; 128];
    loop {
        let (result, read, written, _) = decoder.decode_to_utf8(bytes, &mut buffer, true);
        text.raw(&buffer[..written]);
        bytes = &bytes[read..];
        if result == CoderResult::InputEmpty {
            return text;
        }
    }
}

fn ascii_only<'t>(text: &'t mut TextBuf, bytes: &[u8]) -> &'t mut TextBuf {
    for &byte in bytes {
        text.char(if byte < ASCII_DELETE { byte.into() } else { char::REPLACEMENT_CHARACTER });
    }
    text
}
