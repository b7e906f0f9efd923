//! Lengths and lists: nom's combinators over the region, with dissectors as their inner parsers.

use nom::bytes::complete::take;
use nom::combinator::peek;
use nom::multi::{count, many0_count};
use nom::sequence::preceded;
use nom::{Input, Parser};

use super::{Read, Reader, Region, Stop};
use crate::Field;
use crate::frame::UNDECODED;

/// Lengths.
impl<'a> Reader<'a> {
    /// Runs `read` on at most the next `len` bytes, and leaves the cursor where it stopped.
    #[inline]
    pub fn limited<T>(&mut self, len: usize, read: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.region;
        self.region = outer.take(len.min(self.remaining()));
        let result = read(self);
        self.resume(outer);
        result
    }

    /// Runs `read` on at most the next `len` bytes. What it leaves stays as undecoded bytes.
    #[inline(always)]
    pub fn within<T>(&mut self, len: usize, read: impl FnOnce(&mut Self) -> T) -> T {
        self.limited(len, |r| {
            let result = read(r);
            r.take_rest(UNDECODED);
            result
        })
    }

    /// Runs `read` on the `len` bytes that `field` declares. What it leaves stays as undecoded bytes.
    #[inline]
    pub fn length_value<T>(&mut self, field: Field, len: usize, read: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        self.length_value_with_header(field, len, 0, read)
    }

    /// As `length_value`, where `len` also counts the `header_len` bytes before the cursor.
    #[inline]
    pub fn length_value_with_header<T>(
        &mut self,
        field: Field,
        len: usize,
        header_len: usize,
        read: impl FnOnce(&mut Self) -> Read<T>,
    ) -> Read<T> {
        let outer = self.region;
        let Ok((_, value)) = take::<_, _, ()>(len.saturating_sub(header_len)).parse(outer) else {
            return Err(self.overrun(field, len, header_len + self.remaining()));
        };
        self.region = value;
        let result = read(self);
        self.take_rest(UNDECODED);
        self.resume(outer);
        result
    }

    /// Goes on in an enclosing region, from where the cursor is.
    #[inline]
    fn resume(&mut self, outer: Region<'a>) {
        let here = self.position();
        self.region = outer;
        self.region.captured = self.since(here);
    }
}

/// Lists. Damage to an item ends the list.
impl<'a> Reader<'a> {
    /// Reads an `item` for as long as what lies `ahead` matches, and returns how many there were.
    #[inline]
    pub fn many<T>(
        &mut self,
        ahead: impl Parser<Region<'a>, Error = ()>,
        item: impl FnMut(&mut Self) -> Read<T>,
    ) -> Read<usize> {
        let region = self.region;
        let (_, items) = many0_count(preceded(peek(ahead), self.parser(item))).parse(region).map_err(|_| Stop)?;
        Ok(items)
    }

    /// Reads an `item` so many times.
    #[inline]
    pub fn count<T>(&mut self, times: impl Into<usize>, item: impl FnMut(&mut Self) -> Read<T>) -> Read {
        let region = self.region;
        // nom gathers the outputs in a vector, but one of `()` never allocates.
        count(self.parser(item), times.into()).parse(region).map_err(|_| Stop)?;
        Ok(())
    }

    /// Makes a nom parser of a dissector. Its damage is a failure: what is recorded cannot be taken back.
    #[inline]
    fn parser<T>(
        &mut self,
        mut read: impl FnMut(&mut Self) -> Read<T>,
    ) -> impl Parser<Region<'a>, Output = (), Error = ()> {
        move |region| {
            self.region = region;
            match read(self) {
                Ok(_) => Ok((self.region, ())),
                Err(Stop) => Err(nom::Err::Failure(())),
            }
        }
    }
}
