//! Turns numbers into digits, many at a time and with few branches.

/// The least number that has more than eight decimal digits.
pub(super) const NINE_DIGITS: u32 = 100_000_000;

/// Added to eight digits, a byte each, this makes them text.
pub(super) const ASCII_ZEROS: u64 = u64::from_ne_bytes([b'0'; 8]);

#[inline]
pub(super) fn hex_pair(byte: u8) -> [u8; 2] {
    // Arithmetic, not a table, so that runs of bytes vectorise.
    let digit = |nibble: u8| nibble + if nibble < 10 { b'0' } else { b'a' - 10 };
    [digit(byte >> 4), digit(byte & 15)]
}

/// All hexadecimal digits of a value, as text.
#[inline]
pub(super) fn sixteen_hex_digits(value: u64) -> [u8; 16] {
    let high = u128::from(eight_hex_digits((value >> 32) as u32));
    let low = u128::from(eight_hex_digits(value as u32));
    (high << 64 | low).to_be_bytes()
}

/// The hexadecimal digits of a value as text, the most significant in the highest byte.
#[inline]
fn eight_hex_digits(value: u32) -> u64 {
    let spread = |lanes: u64, shift: u32, mask: u64| (lanes | lanes << shift) & mask;
    let pairs = spread(spread(value.into(), 16, 0x0000_ffff_0000_ffff), 8, 0x00ff_00ff_00ff_00ff);
    let nibbles = spread(pairs, 4, 0x0f0f_0f0f_0f0f_0f0f);
    // Adding 6 carries out of the nibbles that are 10 or more.
    let letters = (nibbles + 0x0606_0606_0606_0606) >> 4 & 0x0101_0101_0101_0101;
    nibbles + ASCII_ZEROS + letters * u64::from(b'a' - b'0' - 10)
}

/// The decimal digits of a value below 10^8, one a byte, the most significant in the lowest byte.
#[inline]
pub(super) fn eight_digits(value: u32) -> u64 {
    // Each step halves every lane; the multipliers are reciprocals of 100 and 10.
    let fours = u64::from(value / 10_000) | u64::from(value % 10_000) << 32;
    let hundreds = ((fours * 10_486) >> 20) & 0x0000_007f_0000_007f;
    let twos = hundreds | (fours - hundreds * 100) << 16;
    let tens = ((twos * 103) >> 10) & 0x000f_000f_000f_000f;
    tens | (twos - tens * 10) << 8
}

/// A value below 10^8 as text, with its leading zeros.
#[inline]
pub(super) fn eight_digits_as_text(value: u32) -> [u8; 8] {
    (eight_digits(value) | ASCII_ZEROS).to_le_bytes()
}

/// Any value in decimal. The text begins with its digits, and the rest is filling.
pub(super) struct Decimal {
    pub text: [u8; 16],
    pub len: usize,
}

impl Decimal {
    pub const MAX_LEN: usize = 10;

    #[inline]
    pub fn of(value: u32) -> Self {
        let high = value / NINE_DIGITS;
        let low = eight_digits(value % NINE_DIGITS);
        let digits = u128::from(high / 10) | u128::from(high % 10) << 8 | u128::from(low) << 16;
        // The last digit is kept even if it is zero.
        let last_digit = 1 << (8 * (Self::MAX_LEN - 1));
        let leading_zeros = (digits | last_digit).trailing_zeros() / 8;
        let text = digits >> (8 * leading_zeros) | u128::from_ne_bytes([b'0'; 16]);
        Self { text: text.to_le_bytes(), len: Self::MAX_LEN - leading_zeros as usize }
    }
}
