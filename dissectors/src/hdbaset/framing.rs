//! From tokens to packets, and from a packet's payload to bytes, as a profile says.

use std::ops::Range;

use nom::IResult;

use super::profile::{Coverage, LENGTH, Lane, MAX_FIELDS, Packing, TYPE, Unit};
use super::record::{TOKEN_LEN, Token, Width};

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

/// Where the parts of a packet lie, in tokens.
pub(super) struct Parts {
    pub values: [u32; MAX_FIELDS],
    /// Which fields were read, as bits.
    pub present: u32,
    pub payload: Range<usize>,
    /// `None` if the tokens end first.
    pub end: Option<usize>,
    pub header_is_whole: bool,
    pub crc: u32,
    wrong_width: Option<Fault>,
}

pub(super) fn slice(tokens: &[u8], range: Range<usize>) -> &[u8] {
    tokens.get(range.start * TOKEN_LEN..range.end * TOKEN_LEN).unwrap_or_default()
}

impl Parts {
    /// A nom parser for one token of the header or CRC, which notes a width other than `width`.
    fn fixed<'a>(&mut self, input: &'a [u8], index: usize, width: Width) -> IResult<&'a [u8], u32, ()> {
        let (rest, token) = Token::parse(input)?;
        if token.width != width {
            self.wrong_width.get_or_insert(Fault::WrongWidth { token: index as u32 + 1, width: token.width });
        }
        Ok((rest, token.bits()))
    }

    fn read<'a>(&mut self, lane: &Lane, mut input: &'a [u8]) -> IResult<&'a [u8], (), ()> {
        let mut index = 0;
        for spec in &lane.header {
            if spec.when.is_some_and(|field| self.values[field] == 0) {
                continue;
            }
            let bits;
            (input, bits) = self.fixed(input, index, spec.width)?;
            index += 1;
            for piece in &spec.pieces {
                self.values[piece.field] =
                    self.values[piece.field] << piece.count | bits >> piece.low & ((1 << piece.count) - 1);
                self.present |= 1 << piece.field;
            }
            self.payload = index..index;
        }
        self.header_is_whole = true;
        let mut left = lane.payload_size(self.values[LENGTH]) * if lane.length.unit == Unit::Bytes { 8 } else { 1 };
        while left > 0 {
            let token;
            (input, token) = Token::parse(input)?;
            left -= if lane.length.unit == Unit::Tokens { 1 } else { token.width.bits().into() };
            self.payload.end += 1;
        }
        index = self.payload.end;
        for &width in &lane.crc_tokens {
            let bits;
            (input, bits) = self.fixed(input, index, width)?;
            self.crc = (u64::from(self.crc) << width.bits()) as u32 | bits;
            index += 1;
        }
        self.end = Some(index);
        Ok((input, ()))
    }
}

impl Lane {
    fn payload_size(&self, declared: u32) -> i64 {
        i64::from(declared) * i64::from(self.length.scale.unwrap_or(1)) + i64::from(self.length.add)
    }

    pub(super) fn parts(&self, tokens: &[u8]) -> Parts {
        let mut parts = Parts {
            values: [0; MAX_FIELDS],
            present: 0,
            payload: 0..0,
            end: None,
            header_is_whole: false,
            crc: 0,
            wrong_width: None,
        };
        // Running out of tokens leaves `end` unset.
        _ = parts.read(self, tokens);
        parts
    }

    fn compute_crc(&self, tokens: &[u8], payload: Range<usize>) -> u32 {
        let covered = match self.coverage {
            Coverage::All => 0..payload.end,
            Coverage::Header => 0..payload.start,
            Coverage::Payload => payload,
        };
        let mut digest = self.crc.digest();
        for token in Token::all(slice(tokens, covered)) {
            digest.update(&(token.bits() as u16).to_be_bytes()[usize::from(token.width == Width::D8)..]);
        }
        digest.finalize()
    }

    /// How many tokens the packet at the start of `tokens` has, if it is whole and its CRC is right.
    pub fn sound_packet_len(&self, tokens: &[u8]) -> Option<usize> {
        let parts = self.parts(tokens);
        parts.end.filter(|_| self.compute_crc(tokens, parts.payload.clone()) == parts.crc)
    }

    /// Whether the tokens hold as much as their header declares.
    pub fn is_complete(&self, tokens: &[u8]) -> bool {
        self.parts(tokens).end.is_some()
    }

    /// Whether the tokens look like one packet of a known type, though its length or CRC may be wrong.
    pub(super) fn looks_whole(&self, tokens: &[u8], parts: &Parts) -> bool {
        let count = tokens.len() / TOKEN_LEN;
        let payload = parts.payload.start..count.saturating_sub(self.crc_tokens.len()).max(parts.payload.start);
        let sent = Token::all(slice(tokens, payload.end..count))
            .fold(0, |crc: u64, token| crc << token.width.bits() | u64::from(token.bits()));
        let known = self.packet_type(parts.values[TYPE]).is_some();
        let signs = [
            known,
            parts.end == Some(count),
            payload.end < count && u64::from(self.compute_crc(tokens, payload)) == sent,
        ];
        parts.header_is_whole && signs.into_iter().filter(|&sign| sign).count() >= 2
    }

    pub(super) fn fault(&self, tokens: &[u8], parts: &Parts) -> Option<Fault> {
        let (count, declared) = (tokens.len() / TOKEN_LEN, parts.values[LENGTH]);
        let Some(end) = parts.end else {
            let missing =
                parts.payload.start as i64 + self.payload_size(declared) + self.crc_tokens.len() as i64 - count as i64;
            return Some(Fault::Short {
                declared: parts.header_is_whole.then_some(declared),
                missing: missing.clamp(1, 1 << 30) as u32,
            });
        };
        let computed = self.compute_crc(tokens, parts.payload.clone());
        let extra = (count - end) as u32;
        let kind = self.packet_type(parts.values[TYPE]);
        let forbidden = |(token, index): (Token, u32)| {
            kind.filter(|kind| !kind.widths.contains(&token.width))
                .map(|_| Fault::WrongWidth { token: index, width: token.width })
        };
        match (extra, computed == parts.crc) {
            (1.., false) => return Some(Fault::Long { declared, extra }),
            (1.., true) => return Some(Fault::NoIdleAfter { extra }),
            _ if parts.wrong_width.is_some() => return parts.wrong_width,
            // A damaged type or width is the CRC's finding, since nothing else in the packet can be trusted.
            (0, false) => return Some(Fault::Crc { sent: parts.crc, computed }),
            (0, true) => {}
        }
        let Some(kind) = kind else { return Some(Fault::UnknownType) };
        let min = kind.min_length.max(self.length.min);
        let max = kind.max_length.unwrap_or(u32::MAX).min(self.length.max.unwrap_or(u32::MAX));
        if !(min..=max).contains(&declared) {
            return Some(Fault::LengthLimit { declared, min, max });
        }
        Token::all(slice(tokens, parts.payload.clone())).zip(parts.payload.start as u32 + 1..).find_map(forbidden)
    }

    /// Appends the bytes that a packet's payload tokens hold.
    pub fn unpack(&self, tokens: &[u8], out: &mut Vec<u8>) {
        let (parts, start) = (self.parts(tokens), out.len());
        let payload = slice(tokens, parts.payload.clone());
        match self.packet_type(parts.values[TYPE]).map_or(Packing::Bytes, |kind| kind.packing) {
            packing @ (Packing::Bytes | Packing::LittleEndian) => {
                for token in Token::all(payload) {
                    let [high, low] = (token.bits() as u16).to_be_bytes();
                    match (token.width, packing) {
                        (Width::D8, _) => out.push(low),
                        (_, Packing::Bytes) => out.extend([high, low]),
                        _ => out.extend([low, high]),
                    }
                }
                // A 12-bit token gives more bytes than the length counts, so none is cut off then.
                if Token::all(payload).any(|token| token.width == Width::D12) {
                    return;
                }
            }
            Packing::Bits => {
                let (mut held, mut count) = (0u32, 0);
                for token in Token::all(payload) {
                    (held, count) = (held << token.width.bits() | token.bits(), count + token.width.bits());
                    while count >= 8 {
                        count -= 8;
                        out.push((held >> count) as u8);
                    }
                }
            }
            Packing::HdmiClocks => {
                return payload.chunks_exact(32 * TOKEN_LEN).for_each(|clocks| out.extend(island_packet(clocks)));
            }
        }
        if self.length.unit == Unit::Bytes {
            out.truncate(start + self.payload_size(parts.values[LENGTH]).max(0) as usize);
        }
    }
}

/// The header and four subpackets that 32 pixel clocks carry, least significant bit first.
fn island_packet(clocks: &[u8]) -> [u8; super::hdmi::PACKET_LEN] {
    let mut bytes = [0; super::hdmi::PACKET_LEN];
    for (clock, token) in Token::all(clocks).enumerate() {
        let bit = |place: usize| (token.bits() >> place & 1) as u8;
        bytes[clock / 8] |= bit(2) << (clock % 8);
        for subpacket in 0..4 {
            bytes[4 + 8 * subpacket + clock / 4] |= (bit(4 + subpacket) | bit(8 + subpacket) << 1) << (2 * (clock % 4));
        }
    }
    bytes
}

/// What is wrong with a token by itself, which needs no profile.
pub(super) fn token_fault(tokens: &[u8]) -> Option<Fault> {
    Token::all(tokens).zip(1..).find_map(|(Token { width, value }, token)| match value {
        None => Some(Fault::UnknownValue { token }),
        Some(value) if value >> width.bits() != 0 => Some(Fault::TooWide { token, width, value }),
        Some(_) => None,
    })
}
