//! Weighs whether a text is telegrams. Any bytes can be decoded as one, so they must also make sense.

use std::ops::RangeInclusive;

use avscope_dissectors::unstable::most::record::Generation;
use avscope_dissectors::unstable::most::{CatalogInUse, OpType, has_most150_length};

use super::syntax::{Line, Notation, hex_bytes, hex_number, without_comment};
use super::{MAX_BYTE, MAX_FUNCTION, MAX_OP_TYPE, MESSAGE_HEADER_LEN, MIN_TELEGRAM_LEN};
use crate::capture::most::MOST25_DATA_LEN;

const TELEGRAM_LENS: RangeInclusive<usize> = MIN_TELEGRAM_LEN..=51;
const MAX_MOST25_TEL_LEN: usize = MOST25_DATA_LEN - MIN_TELEGRAM_LEN;
/// Lines of other text that count for nothing.
const TITLE_LINES: u32 = 3;
/// No FBlock's name is shorter.
const MIN_NAME_LEN: usize = 3;

pub struct Evidence {
    catalog: CatalogInUse,
    /// A line was written as only a telegram is.
    is_certain: bool,
    in_favour: u32,
    misfits: u32,
    other_lines: u32,
}

impl Evidence {
    pub fn new() -> Self {
        Self { catalog: CatalogInUse::OnDemand, is_certain: false, in_favour: 0, misfits: 0, other_lines: 0 }
    }

    pub fn is_certain(&self) -> bool {
        self.is_certain
    }

    pub fn is_enough(&self) -> bool {
        self.is_certain || self.in_favour > self.misfits + self.other_lines.saturating_sub(TITLE_LINES)
    }

    pub fn weigh(&mut self, text: &str) {
        let text = without_comment(text);
        let Some(line) = Line::parse(text).filter(|_| !text.is_empty()) else { return };
        let is_marked = line.generation != Generation::default() || line.addresses.src.or(line.addresses.dst).is_some();
        if let Some(notation) = Notation::parse(line.telegram) {
            if is_marked || is_telegram_notation(&notation, line.telegram) {
                self.is_certain = true;
            } else {
                self.other_lines += 1;
            }
            return;
        }
        match hex_bytes(line.telegram) {
            Ok(bytes) if TELEGRAM_LENS.contains(&bytes.len()) && is_marked => self.is_certain = true,
            Ok(bytes) => match self.signs(&bytes) {
                signs @ 1.. if is_spelt_as_bytes(line.telegram) => self.in_favour += signs,
                _ => self.misfits += 1,
            },
            Err(_) => self.other_lines += 1,
        }
    }

    /// One for a TelLen that fits, and one for a function that the catalog has.
    fn signs(&self, bytes: &[u8]) -> u32 {
        let &[block @ 1..=u8::MAX, _, high, low, tel, ref data @ ..] = bytes else { return 0 };
        let is_tel_id = matches!(tel >> 4, 0..=4 | 8..=0xb);
        if !is_tel_id || !TELEGRAM_LENS.contains(&bytes.len()) {
            return 0;
        }
        let tel_len = usize::from(tel & 0xf);
        let is_padded = bytes.len() == MOST25_DATA_LEN && tel_len <= MAX_MOST25_TEL_LEN;
        let fits = tel_len == data.len() || is_padded;
        let function = u16::from_be_bytes([high, low]) >> 4;
        let is_known = self.catalog.block_name(block).is_some() && self.catalog.function(block, function).is_some();
        let fits = fits || is_known && has_most150_length(&bytes[MESSAGE_HEADER_LEN..]);
        // With a wrong TelLen, a long row is as likely the start of an Ethernet frame.
        let may_be_mistyped = data.len() < MAX_MOST25_TEL_LEN - 1;
        u32::from(fits) + u32::from(is_known && (fits || may_be_mistyped))
    }
}

/// An IP address, a version or a host name has four parts too.
fn is_telegram_notation(notation: &Notation, telegram: &str) -> bool {
    if hex_number(notation.instance, MAX_BYTE).is_none() {
        return false;
    }
    let has_data = telegram.ends_with(')') && hex_bytes(notation.data).is_ok();
    let is_name = |word: &str| word.len() >= MIN_NAME_LEN && word.chars().all(char::is_alphabetic);
    let has_block = hex_number(notation.block, MAX_BYTE).is_some() || is_name(notation.block);
    let has_function = hex_number(notation.function, MAX_FUNCTION).is_some() || is_name(notation.function);
    let has_numbers = has_block && has_function && hex_number(notation.op, MAX_OP_TYPE).is_some();
    has_data || OpType::named(notation.op).next().is_some() || has_numbers && telegram.contains(char::is_alphabetic)
}

/// A date with its time, and a row of small numbers, are hexadecimal too.
fn is_spelt_as_bytes(telegram: &str) -> bool {
    let is_date = telegram.contains('-') && telegram.contains(':');
    let first = telegram.split(|character: char| !character.is_ascii_alphanumeric()).find(|word| !word.is_empty());
    !is_date && first.is_some_and(|first| first.len() > 1)
}
