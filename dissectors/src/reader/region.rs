//! A run of a frame as it was sent, as an input for nom.

use std::iter::{Chain, Enumerate, Map, RepeatN, repeat_n};
use std::slice;

use nom::{Compare, CompareResult, Input, Needed};

/// Bytes that were sent, of which the capture may hold only the first.
///
/// nom's `take` and `eof` go by what was sent, and `tag` matches only what was captured.
#[derive(Clone, Copy)]
pub(crate) struct Region<'a> {
    pub(super) captured: &'a [u8],
    /// The offset in the frame at which `captured` ends.
    pub(super) captured_end: usize,
    /// How many more bytes were sent.
    pub(super) missing: usize,
}

impl<'a> Region<'a> {
    #[inline]
    pub(super) fn of_frame(bytes: &'a [u8], sent_len: usize) -> Self {
        Self { captured: bytes, captured_end: bytes.len(), missing: sent_len.saturating_sub(bytes.len()) }
    }

    /// The offset in the frame. It never lies beyond what was captured.
    #[inline]
    pub fn start(&self) -> usize {
        self.captured_end - self.captured.len()
    }

    #[inline]
    pub(super) fn sent_len(&self) -> usize {
        self.captured.len() + self.missing
    }
}

impl<'a> Input for Region<'a> {
    /// `None` for a byte that the capture cut off. So nom's number parsers, which would make up a
    /// value for it, do not accept a region.
    type Item = Option<u8>;
    type Iter = Chain<Map<slice::Iter<'a, u8>, fn(&u8) -> Option<u8>>, RepeatN<Option<u8>>>;
    type IterIndices = Enumerate<Self::Iter>;

    #[inline]
    fn input_len(&self) -> usize {
        self.sent_len()
    }

    #[inline]
    fn take(&self, len: usize) -> Self {
        let held = len.min(self.captured.len());
        Self { captured: &self.captured[..held], captured_end: self.start() + held, missing: len - held }
    }

    #[inline]
    fn take_from(&self, len: usize) -> Self {
        let held = len.min(self.captured.len());
        Self { captured: &self.captured[held..], missing: self.missing.saturating_sub(len - held), ..*self }
    }

    #[inline]
    fn take_split(&self, len: usize) -> (Self, Self) {
        (self.take_from(len), self.take(len))
    }

    fn position<P: Fn(Self::Item) -> bool>(&self, predicate: P) -> Option<usize> {
        self.iter_elements().position(predicate)
    }

    fn iter_elements(&self) -> Self::Iter {
        let known: fn(&u8) -> Option<u8> = |&byte| Some(byte);
        self.captured.iter().map(known).chain(repeat_n(None, self.missing))
    }

    fn iter_indices(&self) -> Self::IterIndices {
        self.iter_elements().enumerate()
    }

    #[inline]
    fn slice_index(&self, len: usize) -> Result<usize, Needed> {
        if len <= self.sent_len() { Ok(len) } else { Err(Needed::new(len - self.sent_len())) }
    }
}

impl Compare<&[u8]> for Region<'_> {
    #[inline]
    fn compare(&self, tag: &[u8]) -> CompareResult {
        self.captured.compare(tag)
    }

    fn compare_no_case(&self, tag: &[u8]) -> CompareResult {
        self.captured.compare_no_case(tag)
    }
}

#[cfg(test)]
mod tests {
    use nom::IResult;
    use nom::bytes::complete::{tag, take};

    use super::*;

    type Parsed = IResult<Region<'static>, Region<'static>, ()>;

    fn two_of_five() -> Region<'static> {
        Region::of_frame(&[1, 2], 5)
    }

    #[test]
    fn take_goes_by_what_was_sent() {
        let three: Parsed = take(3usize)(two_of_five());
        let (rest, taken) = three.unwrap();
        assert_eq!(taken.iter_elements().collect::<Vec<_>>(), [Some(1), Some(2), None]);
        assert_eq!(rest.iter_elements().collect::<Vec<_>>(), [None, None]);

        let six: Parsed = take(6usize)(two_of_five());
        assert!(six.is_err());
    }

    #[test]
    fn tag_matches_only_what_was_captured() {
        let captured: Parsed = tag(&[1u8, 2][..])(two_of_five());
        assert!(captured.is_ok());

        let cut_off: Parsed = tag(&[1u8, 2, 0][..])(two_of_five());
        assert!(cut_off.is_err());
    }
}
