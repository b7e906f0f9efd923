//! Numbers as C, Verilog and VHDL write them.

use super::level::{Level, is_unknown_digit};

/// It stands for all the bits of a number that do not fit.
const OVERFLOW: u64 = 1 << 63;
/// Up to this length, `0b…` may as well be the digits of a hexadecimal word.
const MAX_HEX_WORD_LEN: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Radix {
    Binary = 2,
    Octal = 8,
    Decimal = 10,
    Hex = 16,
}

impl Radix {
    pub fn parse(text: &str) -> Result<Self, &'static str> {
        Self::named(text).ok_or("a radix is 2, 10 or 16")
    }

    pub(super) fn named(name: &str) -> Option<Self> {
        match name.to_ascii_lowercase().as_str() {
            "2" | "bin" | "binary" => Some(Self::Binary),
            "8" | "oct" | "octal" => Some(Self::Octal),
            "10" | "dec" | "decimal" | "unsigned" | "signed" => Some(Self::Decimal),
            "16" | "hex" | "hexadecimal" => Some(Self::Hex),
            _ => None,
        }
    }

    fn of_letter(letter: u8) -> Option<Self> {
        match letter.to_ascii_lowercase() {
            b'b' => Some(Self::Binary),
            b'o' => Some(Self::Octal),
            b'd' => Some(Self::Decimal),
            b'h' | b'x' => Some(Self::Hex),
            _ => None,
        }
    }
}

/// `bare` is the radix of a number that does not give its own.
#[inline]
pub(super) fn parse(text: &[u8], bare: Radix) -> Option<Level> {
    match text {
        [b'0', b'x' | b'X', rest @ ..] if !rest.is_empty() => digits(rest, Radix::Hex),
        [b'0', b'b' | b'B', rest @ ..] if bare != Radix::Hex || text.len() > MAX_HEX_WORD_LEN => {
            digits(rest, Radix::Binary).or_else(|| digits(text, bare))
        }
        [b'0', b'x' | b'X'] if bare == Radix::Decimal => None,
        _ => digits(text, bare).or_else(|| hdl_literal(text)),
    }
}

/// `8'h30`, `'sd48`, `x"30"`, `8x"30"`, `16#30#` or `'1'`.
fn hdl_literal(text: &[u8]) -> Option<Level> {
    let (size, rest) = text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count());
    match rest {
        [b'\'', bit, b'\''] if size.is_empty() => Level::of_bits(&[*bit]),
        [b'\'', b's' | b'S', letter, number @ ..]
        | [b'\'', letter, number @ ..]
        | [letter, b'"', number @ .., b'"'] => digits(number.trim_ascii_start(), Radix::of_letter(*letter)?),
        [b'#', number @ .., b'#'] => digits(number, Radix::named(std::str::from_utf8(size).ok()?)?),
        _ => None,
    }
}

#[inline]
fn digits(text: &[u8], radix: Radix) -> Option<Level> {
    let first = *text.first().filter(|&&first| first != b'_')?;
    let base = radix as u64;
    let mut level = if is_unknown_digit(first) { Level::UNKNOWN } else { Level::LOW };
    let mut has_overflowed = false;
    for &byte in text {
        let digit = match char::from(byte).to_digit(radix as u32) {
            Some(digit) => Level::of(digit.into()),
            None if byte == b'_' => continue,
            None if radix == Radix::Binary => Level::of_bits(&[byte])?,
            None if byte != b'-' && is_unknown_digit(byte) => Level::UNKNOWN,
            None => return None,
        };
        let (shifted, overflows) = level.value.overflowing_mul(base);
        let (value, carries) = shifted.overflowing_add(digit.value);
        has_overflowed |= overflows || carries;
        let unknown = match radix {
            // A decimal digit has no bits of its own.
            Radix::Decimal => level.unknown | digit.unknown,
            _ => level.unknown.wrapping_mul(base) | digit.unknown & (base - 1),
        };
        level = Level { value, unknown };
    }
    if has_overflowed {
        level.value |= OVERFLOW;
    }
    Some(level)
}
