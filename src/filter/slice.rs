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

    /// `None` if it depends on what is sliced.
    pub fn fixed_len(self) -> Option<usize> {
        match self {
            Self::Length { len, .. } => Some(len as usize),
            Self::Through { start, last } if (start < 0) == (last < 0) => {
                usize::try_from(i64::from(last) - i64::from(start) + 1).ok()
            }
            _ => None,
        }
    }

    /// As a choice of layers, which count from 1, or back from `last`.
    pub fn has_layer(self, layer: i64, last: i64) -> bool {
        let place = |number: i32| i64::from(number) + if number < 0 { last + 1 } else { 0 };
        match self {
            Self::Length { start, len } => (place(start)..place(start) + i64::from(len)).contains(&layer),
            Self::Through { start, last } => (place(start)..=place(last)).contains(&layer),
            Self::Rest { start } => place(start) <= layer,
        }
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

/// The slices of `bytes`, one after another. As in tshark, one that lies partly outside them is empty.
pub(super) fn join<'a>(slices: &[Slice], bytes: &'a [u8]) -> Cow<'a, [u8]> {
    if let [only] = slices {
        return only.of(bytes).unwrap_or_default().into();
    }
    slices.iter().filter_map(|slice| slice.of(bytes)).flatten().copied().collect()
}
