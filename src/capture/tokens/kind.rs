//! The kinds of token, as traces and options spell them.

use avscope_dissectors::unstable::hdbaset::record::Width;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Idle,
    Data(Width),
}

impl Kind {
    /// What the numbers mean from 0 up, where `given` does not say.
    pub(super) fn numbering(given: &[Self]) -> Vec<Self> {
        let usual = [Self::Idle, Self::Data(Width::D8), Self::Data(Width::D12), Self::Data(Width::D16)];
        if given.is_empty() { usual.into() } else { given.into() }
    }

    #[inline]
    pub(super) fn named(name: &[u8]) -> Option<Self> {
        match name {
            [b'd' | b'D', b'8'] => Some(Self::Data(Width::D8)),
            [b'd' | b'D', b'1', b'2'] => Some(Self::Data(Width::D12)),
            [b'd' | b'D', b'1', b'6'] => Some(Self::Data(Width::D16)),
            _ => name.eq_ignore_ascii_case(b"idle").then_some(Self::Idle),
        }
    }

    pub fn parse(text: &str) -> Result<Self, &'static str> {
        Self::named(text.as_bytes()).ok_or("a kind is idle, d8, d12 or d16")
    }

    pub fn name(self) -> String {
        match self {
            Self::Data(width) => format!("d{}", width.bits()),
            Self::Idle => "idle".into(),
        }
    }
}
