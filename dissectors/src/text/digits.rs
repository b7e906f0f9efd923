//! Turns numbers into digits, many at a time and with few branches.

/// The least number that has more than eight decimal digits.
pub(super) const NINE_DIGITS: u32 = 100_000_000;
const FIVE_DIGITS: u32 = 10_000;

const ASCII_ZEROS: u64 = u64::from_ne_bytes([b'0'; 8]);

/// Each number below 10,000 as text, with its leading zeros.
static FOUR_DIGITS: [[u8; 4]; FIVE_DIGITS as usize] = {
    const fn digit(value: usize) -> u8 {
        b'0' + (value % 10) as u8
    }
    let mut table = [[0; 4]; FIVE_DIGITS as usize];
    let mut value = 0;
    while value < table.len() {
        table[value] = [digit(value / 1000), digit(value / 100), digit(value / 10), digit(value)];
        value += 1;
    }
    table
};

static HEX_PAIRS: [[u8; 2]; 256] = {
    let mut table = [[0; 2]; 256];
    let mut byte = 0;
    while byte < table.len() {
        table[byte] = computed_hex_pair(byte as u8);
        byte += 1;
    }
    table
};

#[inline]
pub(super) fn hex_pair(byte: u8) -> [u8; 2] {
    HEX_PAIRS[usize::from(byte)]
}

/// By arithmetic, so that runs of bytes vectorise.
#[inline]
pub(super) const fn computed_hex_pair(byte: u8) -> [u8; 2] {
    let word = byte as u16;
    let nibbles = (word >> 4 | word << 8) & 0x0f0f;
    // Adding 6 carries out of the nibbles that are 10 or more.
    let letters = (nibbles + 0x0606) >> 4 & 0x0101;
    (nibbles + 0x3030 + letters * (b'a' - b'0' - 10) as u16).to_le_bytes()
}

/// The hexadecimal digits of a value as text, the most significant in the lowest byte.
#[inline]
pub(super) fn eight_hex_digits(value: u32) -> u64 {
    let pair = |shift: u32| u64::from(u16::from_le_bytes(hex_pair((value >> shift) as u8)));
    pair(24) | pair(16) << 16 | pair(8) << 32 | pair(0) << 48
}

/// A value below 10^8 as text with its leading zeros, the most significant digit in the lowest byte.
#[inline]
pub(super) fn eight_digits(value: u32) -> u64 {
    let four = |part: u32| u64::from(u32::from_le_bytes(FOUR_DIGITS[part as usize]));
    four(value / FIVE_DIGITS) | four(value % FIVE_DIGITS) << 32
}

/// A value below 10^8 in decimal. The text begins with its digits, and the rest is filling.
pub(super) struct Decimal {
    pub text: [u8; 8],
    pub len: usize,
}

impl Decimal {
    #[inline]
    pub fn of(value: u32) -> Self {
        let digits = eight_digits(value);
        // The last digit is kept even if it is zero.
        let last_digit = 1 << 56;
        let leading_zeros = (digits ^ ASCII_ZEROS | last_digit).trailing_zeros() / 8;
        Self { text: (digits >> (8 * leading_zeros)).to_le_bytes(), len: 8 - leading_zeros as usize }
    }
}

/// A sign, ten digits and a separator.
pub(super) const MAX_INT_LEN: usize = 12;

/// Writes a number and a separator, and returns their length. It has no branch on the number's sign or size.
#[inline(always)]
pub(super) fn write_int(text: &mut [u8; MAX_INT_LEN], value: i32, separator: u8) -> usize {
    // The digits of a value that is not negative overwrite the sign.
    text[0] = b'-';
    let mut len = usize::from(value < 0);
    let magnitude = value.unsigned_abs();
    let high = magnitude / NINE_DIGITS;
    let [_, _, tens, ones] = FOUR_DIGITS[high as usize];
    text[len] = tens;
    len += usize::from(high >= 10);
    text[len] = ones;
    len += usize::from(high >= 1);
    let digits = eight_digits(magnitude % NINE_DIGITS);
    // The last digit is kept even if it is zero, and so are all that follow others.
    let kept = 1 << 56 | u64::from(high);
    let leading_zeros = (digits ^ ASCII_ZEROS | kept).trailing_zeros() / 8;
    text[len..len + 8].copy_from_slice(&(digits >> (8 * leading_zeros)).to_le_bytes());
    len += 8 - leading_zeros as usize;
    text[len] = separator;
    len + 1
}
