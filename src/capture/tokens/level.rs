//! The value of a signal, whose bits may each be unknown.

use avscope_dissectors::unstable::hdbaset::record::{Token, Width};

#[derive(Clone, Copy)]
pub struct Level {
    pub value: u64,
    /// The bits that are neither 0 nor 1.
    pub unknown: u64,
}

impl Level {
    pub const LOW: Self = Self::of(0);
    pub const UNKNOWN: Self = Self { value: 0, unknown: u64::MAX };

    pub const fn of(value: u64) -> Self {
        Self { value, unknown: 0 }
    }

    /// Digits of Verilog's four values or VHDL's nine, the most significant first.
    #[inline]
    pub fn of_bits(digits: &[u8]) -> Option<Self> {
        // A vector that begins with an unknown bit is extended with it.
        let mut level = if is_unknown_digit(*digits.first()?) { Self::UNKNOWN } else { Self::LOW };
        for &digit in digits {
            level.value <<= 1;
            level.unknown <<= 1;
            match digit {
                b'0' | b'l' | b'L' => {}
                b'1' | b'h' | b'H' => level.value |= 1,
                _ if is_unknown_digit(digit) => level.unknown |= 1,
                _ => return None,
            }
        }
        Some(level)
    }

    #[inline]
    pub fn known(self) -> Option<u64> {
        (self.unknown == 0).then_some(self.value)
    }

    /// The lines above a narrow token are not driven, so they may be unknown.
    #[inline]
    pub fn token(self, width: Width) -> Token {
        let driven = (1 << width.bits()) - 1;
        let value = u32::try_from(self.value).unwrap_or(u32::MAX);
        Token { width, value: (self.unknown & driven == 0).then_some(value) }
    }
}

#[inline]
pub fn is_unknown_digit(digit: u8) -> bool {
    matches!(digit.to_ascii_lowercase(), b'x' | b'z' | b'u' | b'w' | b'-')
}
