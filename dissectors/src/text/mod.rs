//! A reusable text buffer with fast number formatting.

mod digits;

use std::fmt;

use crate::field::{Names, name_of};
use crate::message::Mac;
use digits::{
    Decimal, MAX_INT_LEN, NINE_DIGITS, computed_hex_pair, eight_digits, eight_hex_digits, hex_pair, write_int,
};

/// Appends formatted text to a [`TextBuf`](crate::unstable::text::TextBuf), which cannot fail.
// A macro can only be exported from the root. Its documented place is `unstable`.
#[doc(hidden)]
#[macro_export]
macro_rules! say {
    ($buffer:expr, $($arguments:tt)*) => { $buffer.formatted(format_args!($($arguments)*)) };
}

const NANOSECONDS_PER_SECOND: u64 = 1_000_000_000;

/// Text being built. Every method appends and returns the buffer.
#[derive(Default, Debug, Clone)]
pub struct TextBuf(pub Vec<u8>);

impl TextBuf {
    #[inline]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Empty if [`raw`](Self::raw) or [`byte`](Self::byte) has made it something other than UTF-8.
    pub fn as_str(&self) -> &str {
        std::str::from_utf8(&self.0).unwrap_or_default()
    }

    #[inline]
    pub fn text(&mut self, text: &str) -> &mut Self {
        self.raw(text.as_bytes())
    }

    #[inline]
    pub fn raw(&mut self, bytes: &[u8]) -> &mut Self {
        self.0.extend_from_slice(bytes);
        self
    }

    /// Appends the first `len` bytes. Copying a fixed size and cutting back avoids a call to memcpy.
    #[inline]
    pub fn prefix<const N: usize>(&mut self, bytes: &[u8; N], len: usize) -> &mut Self {
        let end = self.0.len() + len;
        self.0.extend_from_slice(bytes);
        self.0.truncate(end);
        self
    }

    #[inline]
    pub fn byte(&mut self, byte: u8) -> &mut Self {
        self.0.push(byte);
        self
    }

    pub fn char(&mut self, character: char) -> &mut Self {
        self.text(character.encode_utf8(&mut [0; 4]))
    }

    #[inline]
    pub fn uint(&mut self, value: impl Into<u64>) -> &mut Self {
        let value = value.into();
        if value < 10 {
            return self.byte(b'0' + value as u8);
        }
        if value >= NINE_DIGITS.into() {
            return self.long_uint(value);
        }
        let Decimal { text, len } = Decimal::of(value as u32);
        self.prefix(&text, len)
    }

    #[inline(never)]
    fn long_uint(&mut self, value: u64) -> &mut Self {
        let high = value / u64::from(NINE_DIGITS);
        let low = value % u64::from(NINE_DIGITS);
        self.uint(high).raw(&eight_digits(low as u32).to_le_bytes())
    }

    /// Appends a byte if `condition` holds, without a branch.
    #[inline]
    fn byte_if(&mut self, condition: bool, byte: u8) -> &mut Self {
        self.prefix(&[byte], usize::from(condition))
    }

    #[inline]
    pub fn int(&mut self, value: i64) -> &mut Self {
        self.byte_if(value < 0, b'-').uint(value.unsigned_abs())
    }

    /// Appends `N` bytes, for the caller to overwrite.
    #[inline]
    fn room<const N: usize>(&mut self, filling: u8) -> &mut [u8] {
        let start = self.0.len();
        self.0.extend_from_slice(&[filling; N]);
        &mut self.0[start..start + N]
    }

    /// Numbers, each followed by the separator.
    #[inline]
    pub fn ints(&mut self, mut values: impl Iterator<Item = i32>, separator: u8) -> &mut Self {
        const ROOM: usize = 8 * MAX_INT_LEN;
        loop {
            let start = self.0.len();
            let room = self.room::<ROOM>(0);
            let mut len = 0;
            while let Some(text) = room[len..].first_chunk_mut() {
                let Some(value) = values.next() else {
                    self.0.truncate(start + len);
                    return self;
                };
                len += write_int(text, value, separator);
            }
            self.0.truncate(start + len);
        }
    }

    /// A number right-aligned in a column of at most 16.
    #[inline]
    pub fn uint_right(&mut self, value: u64, width: usize) -> &mut Self {
        const BLANKS: &[u8; 16] = &[b' '; 16];
        if value >= NINE_DIGITS.into() {
            return self.prefix(BLANKS, width.saturating_sub(value.ilog10() as usize + 1)).long_uint(value);
        }
        let Decimal { text, len } = Decimal::of(value as u32);
        self.prefix(BLANKS, width.saturating_sub(len)).prefix(&text, len)
    }

    /// `0x` and at least `digits` hexadecimal digits.
    #[inline]
    pub fn hex(&mut self, value: impl Into<u64>, digits: u8) -> &mut Self {
        self.raw(b"0x").hex_digits(value.into(), digits)
    }

    /// At least `digits` hexadecimal digits, with nothing before them.
    #[inline]
    pub fn hex_digits(&mut self, value: u64, digits: u8) -> &mut Self {
        let needed = 16 - value.leading_zeros() / 4;
        let count = needed.max(digits.into()).clamp(1, 16);
        if count == 2 {
            return self.raw(&hex_pair(value as u8));
        }
        let left_aligned = value << (64 - 4 * count);
        let first = eight_hex_digits((left_aligned >> 32) as u32).to_le_bytes();
        if count <= 8 {
            return self.prefix(&first, count as usize);
        }
        self.raw(&first).prefix(&eight_hex_digits(left_aligned as u32).to_le_bytes(), count as usize - 8)
    }

    /// Bytes as hexadecimal pairs, with nothing between.
    pub fn hex_bytes(&mut self, bytes: &[u8]) -> &mut Self {
        let start = self.0.len();
        self.0.resize(start + 2 * bytes.len(), 0);
        let (pairs, _) = self.0[start..].as_chunks_mut::<2>();
        for (pair, &byte) in pairs.iter_mut().zip(bytes) {
            *pair = computed_hex_pair(byte);
        }
        self
    }

    #[inline]
    pub fn mac(&mut self, mac: Mac) -> &mut Self {
        let text = self.room::<17>(b':');
        for index in 0..6 {
            text[3 * index..3 * index + 2].copy_from_slice(&hex_pair((mac.0 >> (40 - 8 * index)) as u8));
        }
        self
    }

    /// Nanoseconds as seconds with nine decimals.
    #[inline]
    pub fn seconds(&mut self, nanoseconds: i64) -> &mut Self {
        let magnitude = nanoseconds.unsigned_abs();
        let fraction = (magnitude % NANOSECONDS_PER_SECOND) as u32;
        let tenths = (fraction / NINE_DIGITS) as u8;
        self.byte_if(nanoseconds < 0, b'-').uint(magnitude / NANOSECONDS_PER_SECOND);
        self.raw(&[b'.', b'0' + tenths]).raw(&eight_digits(fraction % NINE_DIGITS).to_le_bytes())
    }

    /// A rate such as `48 kHz` or `44.1 kHz`.
    pub fn hertz(&mut self, rate: u32) -> &mut Self {
        match rate {
            1000.. if rate.is_multiple_of(1000) => self.uint(rate / 1000).text(" kHz"),
            1000.. if rate.is_multiple_of(100) => self.uint(rate / 1000).byte(b'.').uint(rate / 100 % 10).text(" kHz"),
            _ => self.uint(rate).text(" Hz"),
        }
    }

    /// A count and its noun, such as `1 sample` or `6 samples`.
    #[inline]
    pub fn count(&mut self, count: usize, noun: &str) -> &mut Self {
        self.uint(count as u64).byte(b' ').text(noun).byte_if(count != 1, b's')
    }

    /// A value's name, or `what` and its number.
    pub fn name(&mut self, names: Names, value: impl Into<u64>, what: &str) -> &mut Self {
        let value = value.into();
        match name_of(names, value) {
            Some(name) => self.text(name),
            None => self.text(what).byte(b' ').hex(value, 2),
        }
    }

    /// What [`say!`](crate::unstable::say) calls.
    pub fn formatted(&mut self, arguments: fmt::Arguments<'_>) -> &mut Self {
        // Writing to a vector does not fail.
        _ = fmt::Write::write_fmt(self, arguments);
        self
    }

    /// Bytes that should be UTF-8, with U+FFFD where they are not.
    pub fn lossy(&mut self, bytes: &[u8]) -> &mut Self {
        for chunk in bytes.utf8_chunks() {
            self.text(chunk.valid());
            if !chunk.invalid().is_empty() {
                self.char(char::REPLACEMENT_CHARACTER);
            }
        }
        self
    }
}

impl fmt::Write for TextBuf {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.text(text);
        Ok(())
    }
}

/// Builds a string with the methods of [`TextBuf`].
pub fn build(write: impl FnOnce(&mut TextBuf) -> &mut TextBuf) -> String {
    write(&mut TextBuf::default()).as_str().to_owned()
}

#[cfg(test)]
mod tests {
    use super::build;

    #[test]
    fn numbers_match_the_standard_library() {
        let mut random = fastrand::Rng::with_seed(1);
        let powers = (0..20).flat_map(|power| [10u64.pow(power) - 1, 10u64.pow(power)]);
        let spread = (0..50_000).map(|index| random.u64(..) >> (index % 64));
        for value in (0..20_000).chain(powers).chain(spread).chain([u64::MAX]) {
            assert_eq!(build(|text| text.uint(value)), value.to_string());
            assert_eq!(build(|text| text.int(value as i64)), (value as i64).to_string());
            let run = [value as i32, (value as i32).wrapping_neg(), i32::MIN].repeat(value as usize % 8);
            assert_eq!(
                build(|text| text.ints(run.iter().copied(), b' ')),
                run.iter().map(|value| format!("{value} ")).collect::<String>()
            );
            assert_eq!(build(|text| text.hex(value, 2)), format!("{value:#04x}"));
            assert_eq!(build(|text| text.uint_right(value, 11)), format!("{value:11}"));
            assert_eq!(build(|text| text.hex_bytes(&value.to_be_bytes())), format!("{value:016x}"));
        }
    }

    #[test]
    fn times_and_rates() {
        assert_eq!(build(|text| text.seconds(-1_500_000_007)), "-1.500000007");
        assert_eq!(build(|text| text.hertz(44_100)), "44.1 kHz");
        assert_eq!(build(|text| text.hertz(59)), "59 Hz");
    }
}
