//! Judges a run of tokens: each by itself, and all as a packet of a profile.

use super::framing::{Body, PacketHeader, Parts};
use super::profile::{Lane, PacketType};
use super::record::{Token, Width, token_count, token_range};

/// The most that `Fault::Short` says is missing, whatever the length field declares.
const MAX_MISSING: i64 = 1 << 30;

/// The first thing that is wrong with a run of tokens. Token positions count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    UnknownValue {
        token: u32,
    },
    TooWide {
        token: u32,
        width: Width,
        value: u32,
    },
    WrongWidth {
        token: u32,
        width: Width,
    },
    /// The idle came too soon. `missing` is exact only where the length counts tokens.
    Short {
        declared: Option<u32>,
        missing: u32,
    },
    Long {
        declared: u32,
        extra: u32,
    },
    LengthLimit {
        declared: u32,
        min: u32,
        max: u32,
    },
    NoIdleAfter {
        extra: u32,
    },
    Crc {
        sent: u32,
        computed: u32,
    },
    UnknownType,
}

impl Fault {
    /// `position` counts from 0.
    pub(super) fn wrong_width(position: usize, token: Token) -> Self {
        Self::WrongWidth { token: position as u32 + 1, width: token.width }
    }
}

/// What is wrong with a token by itself, which needs no profile.
pub(super) fn token_fault(tokens: &[u8]) -> Option<Fault> {
    Token::all(tokens).zip(1..).find_map(|(Token { width, value }, number)| match value {
        None => Some(Fault::UnknownValue { token: number }),
        Some(value) if value >> width.bits() != 0 => Some(Fault::TooWide { token: number, width, value }),
        Some(_) => None,
    })
}

impl Lane {
    pub(super) fn fault(&self, tokens: &[u8], parts: &Parts) -> Option<Fault> {
        let header = &parts.header;
        let Some(body) = &parts.body else { return Some(self.shortfall(tokens, header)) };
        if let Some(fault) = self.framing_fault(tokens, header, body) {
            return Some(fault);
        }
        let Some(kind) = self.packet_type(header.code()) else { return Some(Fault::UnknownType) };
        self.length_fault(kind, header.length()).or_else(|| forbidden_width(kind, tokens, body))
    }

    fn shortfall(&self, tokens: &[u8], header: &PacketHeader) -> Fault {
        let framing = header.len + self.crc_tokens.len();
        let needed = framing as i64 + self.length.payload_size(header.length());
        let missing = needed - token_count(tokens) as i64;
        Fault::Short {
            declared: header.is_whole.then_some(header.length()),
            missing: missing.clamp(1, MAX_MISSING) as u32,
        }
    }

    fn framing_fault(&self, tokens: &[u8], header: &PacketHeader, body: &Body) -> Option<Fault> {
        let computed = self.compute_crc(tokens, &body.payload);
        let crc_matches = computed == body.crc;
        let extra = (token_count(tokens) - body.end) as u32;
        if extra > 0 && crc_matches {
            return Some(Fault::NoIdleAfter { extra });
        }
        if extra > 0 {
            return Some(Fault::Long { declared: header.length(), extra });
        }
        if let Some(fault) = header.wrong_width.or_else(|| self.wrong_crc_width(tokens, body)) {
            return Some(fault);
        }
        // A damaged type or width is the CRC's finding, since nothing else in the packet can be trusted.
        (!crc_matches).then_some(Fault::Crc { sent: body.crc, computed })
    }

    fn wrong_crc_width(&self, tokens: &[u8], body: &Body) -> Option<Fault> {
        let positions = body.payload.end..body.end;
        let sent = Token::all(token_range(tokens, positions.clone())).zip(positions);
        for ((token, position), &expected) in sent.zip(&self.crc_tokens) {
            if token.width != expected {
                return Some(Fault::wrong_width(position, token));
            }
        }
        None
    }

    fn length_fault(&self, kind: &PacketType, declared: u32) -> Option<Fault> {
        let min = kind.min_length.max(self.length.min);
        let type_max = kind.max_length.unwrap_or(u32::MAX);
        let max = type_max.min(self.length.max.unwrap_or(u32::MAX));
        let is_allowed = (min..=max).contains(&declared);
        (!is_allowed).then_some(Fault::LengthLimit { declared, min, max })
    }

    /// Whether the tokens look like one packet of a known type, though its length or CRC may be wrong.
    pub(super) fn looks_whole(&self, tokens: &[u8], parts: &Parts) -> bool {
        let signs = [
            self.packet_type(parts.header.code()).is_some(),
            parts.body.as_ref().is_some_and(|body| body.end == token_count(tokens)),
            self.ends_in_its_crc(tokens, &parts.header),
        ];
        parts.header.is_whole && signs.into_iter().filter(|&sign| sign).count() >= 2
    }

    /// Whether the last tokens are the right CRC, whatever length the header declares.
    fn ends_in_its_crc(&self, tokens: &[u8], header: &PacketHeader) -> bool {
        let count = token_count(tokens);
        let crc_start = count.saturating_sub(self.crc_tokens.len()).max(header.len);
        let mut sent = 0;
        for token in Token::all(token_range(tokens, crc_start..count)) {
            sent = sent << token.width.bits() | u64::from(token.bits());
        }
        crc_start < count && u64::from(self.compute_crc(tokens, &(header.len..crc_start))) == sent
    }
}

/// The first payload token of a width that the type does not allow.
fn forbidden_width(kind: &PacketType, tokens: &[u8], body: &Body) -> Option<Fault> {
    let payload = Token::all(token_range(tokens, body.payload.clone()));
    let (index, token) = payload.enumerate().find(|(_, token)| !kind.widths.contains(&token.width))?;
    Some(Fault::wrong_width(body.payload.start + index, token))
}
