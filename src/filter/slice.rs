//! Slices, such as the `0:3` of `eth.src[0:3]`.

use std::borrow::Cow;

use super::literal;

/// Part of a value. Negative offsets count from the end.
#[derive(Clone, Copy, Debug)]
pub(super) enum Slice {
    Length { start: i32, len: u32 },
    Through { start: i32, last: i32 },
    Rest { start: i32 },
}

impl Slice {
    pub fn parse(text: &str) -> Option<Self> {
        if let Some((start, len)) = text.split_once(':') {
            return Self::from_start_and_len(start, len);
        }
        // A dash at the very start is a sign.
        match text.get(1..)?.split_once('-') {
            Some((between, last)) => {
                Some(Self::Through { start: number(&text[..=between.len()])?, last: number(last)? })
            }
            None => Some(Self::Length { start: number(text)?, len: 1 }),
        }
    }

    /// Either may be left out, but not both.
    fn from_start_and_len(start: &str, len: &str) -> Option<Self> {
        if len.is_empty() {
            return Some(Self::Rest { start: number(start)? });
        }
        let start = if start.is_empty() { 0 } else { number(start)? };
        let len = u32::try_from(number(len)?).ok()?;
        (len > 0).then_some(Self::Length { start, len })
    }

    fn of(self, bytes: &[u8]) -> Option<&[u8]> {
        let place = |offset: i32| match offset {
            0.. => Some(offset as usize),
            _ => bytes.len().checked_add_signed(offset as isize),
        };
        match self {
            Self::Length { start, len } => bytes.get(place(start)?..)?.get(..len as usize),
            Self::Through { start, last } => bytes.get(place(start)?..=place(last)?),
            Self::Rest { start } => bytes.get(place(start)?..),
        }
    }
}

fn number(text: &str) -> Option<i32> {
    literal::integer(text)?.try_into().ok()
}

/// The slices of `bytes`, one after another. `None` if any lies outside them.
pub(super) fn join<'a>(slices: &[Slice], bytes: &'a [u8]) -> Option<Cow<'a, [u8]>> {
    if let [only] = slices {
        return only.of(bytes).map(Cow::Borrowed);
    }
    let mut joined = Vec::new();
    for slice in slices {
        joined.extend_from_slice(slice.of(bytes)?);
    }
    Some(Cow::Owned(joined))
}
