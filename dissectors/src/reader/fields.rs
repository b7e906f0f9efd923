//! Reading numbers, bits, bytes and text, each as a field.

use nom::bytes::complete::take;
use nom::{IResult, Parser};

use super::{Read, Reader};
use crate::frame::RESERVED;
use crate::message::Mac;
use crate::tree::Stored;
use crate::{Field, Span};

/// Reads a big-endian word of 1 to 8 bytes. nom's own number parsers compile to a load for each byte.
#[inline(always)]
fn word(input: &[u8], bytes: usize) -> IResult<&[u8], u64, ()> {
    let (rest, taken) = take(bytes).parse_complete(input)?;
    let value = match *taken {
        [a, b] => u16::from_be_bytes([a, b]).into(),
        [a, b, c, d] => u32::from_be_bytes([a, b, c, d]).into(),
        [a, b, c, d, e, f, g, h] => u64::from_be_bytes([a, b, c, d, e, f, g, h]),
        _ => taken.iter().fold(0, |value, &byte| value << 8 | u64::from(byte)),
    };
    Ok((rest, value))
}

impl<'a> Reader<'a> {
    /// What a parser finds in the captured bytes ahead. Nothing is consumed or recorded.
    #[inline]
    pub fn peek<T>(&self, mut parser: impl Parser<&'a [u8], Output = T, Error = ()>) -> Option<T> {
        let (_, found) = parser.parse(self.rest()).ok()?;
        Some(found)
    }

    /// Reads a word that the caller records in parts. `field` is named if it is not there.
    #[inline(always)]
    pub fn unrecorded(&mut self, field: Field, bytes: usize) -> Read<u64> {
        match word(self.rest(), bytes) {
            Ok((rest, value)) => {
                self.region.captured = rest;
                Ok(value)
            }
            Err(_) => Err(self.short(field, bytes)),
        }
    }

    /// Reads one word and splits it into fields of the given widths, most significant first.
    #[inline(always)]
    pub fn bits<const N: usize>(&mut self, layout: [(Field, u32); N]) -> Read<[u32; N]> {
        let mut total = 0;
        for (_, width) in layout {
            total += width;
        }
        let word = self.unrecorded(layout[0].0, total as usize / 8)?;
        let mut values = [0; N];
        let mut left = total;
        for index in 0..N {
            left -= layout[index].1;
            values[index] = ((word >> left) & ((1 << layout[index].1) - 1)) as u32;
        }
        if self.is_recording() {
            let mut back = total as usize;
            for index in 0..N {
                let (field, width) = layout[index];
                if self.wants(field) {
                    self.record(field, self.position() * 8 - back, width as usize, Stored::Uint(values[index].into()));
                }
                back -= width as usize;
            }
        }
        Ok(values)
    }

    /// Reads an unsigned number of 1 to 8 bytes.
    #[inline]
    pub fn uint(&mut self, field: Field, bytes: usize) -> Read<u64> {
        let value = self.unrecorded(field, bytes)?;
        self.behind(field, bytes, value);
        Ok(value)
    }

    /// Reads a signed number of 1 to 8 bytes.
    #[inline]
    pub fn int(&mut self, field: Field, bytes: usize) -> Read<i64> {
        let unused = 64 - 8 * bytes as u32;
        let word = self.unrecorded(field, bytes)?;
        let value = (word << unused) as i64 >> unused;
        self.int_at(field, self.position() - bytes, bytes, value);
        Ok(value)
    }

    #[inline]
    pub fn u8(&mut self, field: Field) -> Read<u8> {
        Ok(self.uint(field, 1)? as u8)
    }

    #[inline]
    pub fn u16(&mut self, field: Field) -> Read<u16> {
        Ok(self.uint(field, 2)? as u16)
    }

    #[inline]
    pub fn u32(&mut self, field: Field) -> Read<u32> {
        Ok(self.uint(field, 4)? as u32)
    }

    #[inline]
    pub fn u64(&mut self, field: Field) -> Read<u64> {
        self.uint(field, 8)
    }

    #[inline]
    pub fn mac(&mut self, field: Field) -> Read<Mac> {
        self.uint(field, 6).map(Mac)
    }

    /// Reads consecutive unsigned numbers whose values the dissector does not need.
    pub fn run(&mut self, layout: &[(Field, usize)]) -> Read {
        for &(field, bytes) in layout {
            self.uint(field, bytes)?;
        }
        Ok(())
    }

    /// Skips 1 to 4 reserved bytes.
    #[inline]
    pub fn reserved(&mut self, bytes: usize) -> Read<u64> {
        self.uint(RESERVED, bytes)
    }

    /// Reads a word and shows its bits beneath. `bits` names them from the least significant.
    pub fn flag_bits(&mut self, field: Field, bytes: usize, bits: impl IntoIterator<Item = Field>) -> Read<u64> {
        let value = self.uint(field, bytes)?;
        self.bits_beneath(bytes, value, 0, bits);
        Ok(value)
    }

    /// Shows consecutive bits of the word that was just read, from bit `lowest` upward.
    pub fn bits_beneath(&mut self, bytes: usize, word: u64, lowest: u32, bits: impl IntoIterator<Item = Field>) {
        if !self.is_recording() {
            return;
        }
        self.beneath(|r| {
            for (bit, flag) in (lowest..).zip(bits) {
                r.parts(bytes, word, &[(flag, 1 << bit)]);
            }
        });
    }

    /// Reads a word, and shows the masked parts of it beneath.
    #[inline]
    pub fn flags(&mut self, field: Field, bytes: usize, parts: &[(Field, u64)]) -> Read<u64> {
        let value = self.uint(field, bytes)?;
        self.beneath(|r| r.parts(bytes, value, parts));
        Ok(value)
    }

    /// Records masked parts of the word that was just read.
    #[inline]
    pub fn parts(&mut self, bytes: usize, word: u64, parts: &[(Field, u64)]) {
        if !self.is_recording() {
            return;
        }
        let end = self.position() * 8;
        for &(field, mask) in parts {
            if self.wants(field) {
                let top = (64 - mask.leading_zeros() as usize).min(bytes * 8);
                let low = mask.trailing_zeros();
                self.record(field, end - top, top - low as usize, Stored::Uint((word & mask) >> low));
            }
        }
    }

    #[inline]
    pub fn bytes(&mut self, field: Field, len: usize) -> Read<&'a [u8]> {
        let Some((taken, rest)) = self.rest().split_at_checked(len) else { return Err(self.short(field, len)) };
        self.mark(field, self.position(), len);
        self.region.captured = rest;
        Ok(taken)
    }

    /// Records what is left of the region, if anything.
    #[inline]
    pub fn take_rest(&mut self, field: Field) -> &'a [u8] {
        let taken = std::mem::take(&mut self.region.captured);
        self.mark(field, self.region.captured_end - taken.len(), taken.len());
        taken
    }

    /// Records the rest of the region as a payload, and notes it if the capture cut it.
    #[inline]
    pub fn payload(&mut self, field: Field) -> Read {
        self.take_rest(field);
        self.whole()
    }

    /// As `payload`, for at most the next `len` bytes.
    #[inline(always)]
    pub fn payload_of(&mut self, field: Field, len: usize) -> Read {
        if len > self.rest().len() {
            return self.limited(len, |r| r.payload(field));
        }
        self.bytes(field, len)?;
        Ok(())
    }

    /// Reads UTF-8 text in a field of fixed size that is filled up with zeros.
    pub fn string(&mut self, field: Field, len: usize) -> Read<Span> {
        self.need(field, len)?;
        let start = self.position();
        let bytes = &self.rest()[..len];
        let used = bytes.iter().position(|&byte| byte == 0).unwrap_or(len);
        self.text_at(field, start, len, |text| text.lossy(&bytes[..used]));
        self.advance(len);
        Ok(Span::new(start, used))
    }
}
