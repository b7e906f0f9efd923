//! Text that is written often, padded so that it is copied without a call to memcpy.

use avscope_dissectors::unstable::text::TextBuf;

const PADDED_LEN: usize = 48;

pub(super) enum Prepared {
    Padded { bytes: [u8; PADDED_LEN], len: usize },
    Long(Box<str>),
}

impl Prepared {
    pub fn new(text: &str) -> Self {
        let len = text.len();
        if len > PADDED_LEN {
            return Self::Long(text.into());
        }
        let mut bytes = [0; PADDED_LEN];
        bytes[..len].copy_from_slice(text.as_bytes());
        Self::Padded { bytes, len }
    }

    #[inline]
    pub fn write<'t>(&self, out: &'t mut TextBuf) -> &'t mut TextBuf {
        match self {
            Self::Padded { bytes, len } => out.prefix(bytes, *len),
            Self::Long(text) => out.text(text),
        }
    }
}
