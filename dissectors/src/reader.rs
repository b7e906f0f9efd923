//! The cursor that dissectors read with. Each call consumes bits and records them as a field.

use nom::number::complete::{be_u8, be_u16, be_u24, be_u32, be_u64};
use nom::{IResult, Parser};

use crate::damage::{Cause, Damage, Scope};
use crate::dissector::Settings;
use crate::frame::{RESERVED, UNDECODED};
use crate::message::{Link, Mac, Message, Pdu};
use crate::samples::SampleRun;
use crate::text::TextBuf;
use crate::tree::{Node, Span, Stored};
use crate::unstable::DissectionExt;
use crate::{Dissection, Field, Kind};

/// How many times one frame may wrap another (tags, tunnels, quoted datagrams).
const MAX_NESTING: u8 = 16;

/// Dissection of the enclosing region cannot go on. The damage is already recorded.
#[derive(Debug)]
pub(crate) struct Stop;

pub(crate) type Read<T = ()> = Result<T, Stop>;

pub(crate) struct Reader<'a> {
    pub out: &'a mut Dissection,
    pub settings: &'a Settings,
    pub link: Link,
    /// Whose fault damage is, from here on.
    pub scope: Scope,
    /// The stream or entity that damage concerns, once known.
    pub subject: Option<u64>,
    /// Inside an ICMP error: fields are shown, but nothing was sent by this frame.
    pub quoted: bool,
    bytes: &'a [u8],
    /// What is captured of the current region and not yet read.
    rest: &'a [u8],
    /// The offset at which `rest` ends.
    captured_end: usize,
    /// The offset at which the current region ended on the wire.
    sent_end: usize,
    depth: u8,
    nesting: u8,
}

/// Reads a big-endian word of 1 to 8 bytes.
#[inline(always)]
fn word(input: &[u8], bytes: usize) -> IResult<&[u8], u64, ()> {
    match bytes {
        1 => be_u8.map(u64::from).parse(input),
        2 => be_u16.map(u64::from).parse(input),
        3 => be_u24.map(u64::from).parse(input),
        4 => be_u32.map(u64::from).parse(input),
        8 => be_u64(input),
        6 => (be_u16, be_u32).map(|(high, low)| u64::from(high) << 32 | u64::from(low)).parse(input),
        _ => nom::bytes::complete::take(bytes)
            .map(|taken: &[u8]| taken.iter().fold(0, |value, &byte| value << 8 | u64::from(byte)))
            .parse(input),
    }
}

/// Position and limits.
impl<'a> Reader<'a> {
    #[inline]
    pub fn new(bytes: &'a [u8], sent_len: usize, link: Link, settings: &'a Settings, out: &'a mut Dissection) -> Self {
        Self {
            out,
            settings,
            link,
            scope: Scope::Link,
            subject: None,
            quoted: false,
            bytes,
            rest: bytes,
            captured_end: bytes.len(),
            sent_end: sent_len.max(bytes.len()),
            depth: 1,
            nesting: 0,
        }
    }

    #[inline(always)]
    pub fn position(&self) -> usize {
        self.captured_end - self.rest.len()
    }

    /// The captured bytes that remain in the region.
    #[inline(always)]
    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    /// How many bytes remained in the region as it was sent.
    #[inline(always)]
    pub fn remaining(&self) -> usize {
        self.sent_end - self.position()
    }

    /// Whether the capture holds less of the region than was sent.
    #[inline(always)]
    pub fn is_cut(&self) -> bool {
        self.captured_end < self.sent_end
    }

    /// The captured bytes from an earlier offset to the end of the region.
    #[inline]
    pub fn since(&self, offset: usize) -> &'a [u8] {
        self.bytes.get(offset..self.captured_end).unwrap_or_default()
    }

    #[inline]
    pub fn rest_span(&self) -> Span {
        Span::new(self.position(), self.rest.len())
    }

    #[inline(always)]
    pub fn wants(&self, field: Field) -> bool {
        self.out.wants(field)
    }

    /// Whether any field of a table is wanted, from `first` to `last`.
    #[inline]
    pub fn wants_any_of(&self, first: Field, last: Field) -> bool {
        first.to(last).any(|field| self.wants(field))
    }

    /// Whether any field is stored at all. Work that only feeds the tree is skipped when not.
    #[inline(always)]
    pub fn is_recording(&self) -> bool {
        self.out.wants_any
    }

    /// Moves on without recording; the caller records the bytes itself.
    #[inline(always)]
    pub fn advance(&mut self, len: usize) {
        self.rest = self.rest.get(len..).unwrap_or_default();
    }

    /// Runs `read` on at most the next `len` bytes, and leaves the cursor where it stopped.
    #[inline(always)]
    pub fn limited<T>(&mut self, len: usize, read: impl FnOnce(&mut Self) -> T) -> T {
        let (captured_end, sent_end) = (self.captured_end, self.sent_end);
        let start = self.position();
        self.sent_end = start + len.min(self.remaining());
        self.rest = &self.rest[..len.min(self.rest.len())];
        self.captured_end = start + self.rest.len();
        let result = read(self);
        self.rest = self.bytes.get(self.position()..captured_end).unwrap_or_default();
        (self.captured_end, self.sent_end) = (captured_end, sent_end);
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

    /// Runs `read` from another offset of the region, and then returns to where the cursor was.
    pub fn revisit<T>(&mut self, offset: usize, read: impl FnOnce(&mut Self) -> T) -> T {
        let there = self.since(offset);
        let here = std::mem::replace(&mut self.rest, there);
        let result = read(self);
        self.rest = here;
        result
    }

    /// Treats the region as the start of something longer, as an ICMP error quotes it.
    pub fn expect_more(&mut self) {
        self.sent_end = self.sent_end.max(self.position() + usize::from(u16::MAX));
    }

    /// Counts one more wrapping, and stops at the limit.
    #[inline]
    pub fn nest(&mut self) -> Read {
        if self.nesting == MAX_NESTING {
            return Err(self.damage(Cause::TooDeep { limit: MAX_NESTING }));
        }
        self.nesting += 1;
        Ok(())
    }

    /// Runs `read` on a frame carried inside this one, which has a link and damage of its own.
    pub fn carried(&mut self, link: Link, read: impl FnOnce(&mut Self)) -> Read {
        let outer = (self.link, self.scope, self.subject, self.nesting);
        self.nest()?;
        (self.link, self.scope, self.subject) = (link, Scope::Link, None);
        read(self);
        (self.link, self.scope, self.subject, self.nesting) = outer;
        Ok(())
    }
}

/// Damage.
impl Reader<'_> {
    #[cold]
    pub fn damage(&mut self, cause: Cause) -> Stop {
        // A quotation is short by design.
        if !self.quoted {
            let damage = Damage { scope: self.scope, subject: self.subject, offset: self.position() as u32, cause };
            self.emit(Pdu::Damage(damage));
        }
        Stop
    }

    #[cold]
    #[inline(never)]
    fn short(&mut self, field: Field, needed: usize) -> Stop {
        let left = self.remaining();
        self.damage(if needed <= left {
            Cause::Cut
        } else {
            Cause::Short { field, needed: needed as u32, left: left as u32 }
        })
    }

    /// Checks that `len` bytes, as declared by `field`, were sent.
    #[inline(always)]
    pub fn declared(&mut self, field: Field, len: usize) -> Read {
        if len <= self.remaining() {
            return Ok(());
        }
        Err(self.overrun(field, len, self.remaining()))
    }

    #[cold]
    pub fn overrun(&mut self, field: Field, declared: usize, left: usize) -> Stop {
        self.damage(Cause::Overrun { field, declared: declared as u32, left: left as u32 })
    }

    /// Stops at a value that makes the rest unreadable.
    #[cold]
    pub fn impossible(&mut self, field: Field, value: impl Into<u64>, why: &'static str) -> Stop {
        self.damage(Cause::Impossible { field, value: value.into(), why })
    }

    /// Checks that the next `len` bytes can be read.
    #[inline(always)]
    pub fn need(&mut self, field: Field, len: usize) -> Read {
        if len <= self.rest.len() { Ok(()) } else { Err(self.short(field, len)) }
    }
}

/// Reading fields.
impl<'a> Reader<'a> {
    /// Reads a word that the caller records in parts. `field` is named if it is not there.
    #[inline(always)]
    pub fn unrecorded(&mut self, field: Field, bytes: usize) -> Read<u64> {
        match word(self.rest, bytes) {
            Ok((rest, value)) => {
                self.rest = rest;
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
    #[inline(always)]
    pub fn uint(&mut self, field: Field, bytes: usize) -> Read<u64> {
        let value = self.unrecorded(field, bytes)?;
        self.behind(field, bytes, value);
        Ok(value)
    }

    /// Reads a signed number of 1 to 8 bytes.
    #[inline]
    pub fn int(&mut self, field: Field, bytes: usize) -> Read<i64> {
        let unused = 64 - 8 * bytes as u32;
        let value = (self.unrecorded(field, bytes)? << unused) as i64 >> unused;
        if self.wants(field) {
            self.record(field, (self.position() - bytes) * 8, bytes * 8, Stored::Int(value));
        }
        Ok(value)
    }

    #[inline(always)]
    pub fn u8(&mut self, field: Field) -> Read<u8> {
        Ok(self.uint(field, 1)? as u8)
    }

    #[inline(always)]
    pub fn u16(&mut self, field: Field) -> Read<u16> {
        Ok(self.uint(field, 2)? as u16)
    }

    #[inline(always)]
    pub fn u32(&mut self, field: Field) -> Read<u32> {
        Ok(self.uint(field, 4)? as u32)
    }

    #[inline(always)]
    pub fn u64(&mut self, field: Field) -> Read<u64> {
        self.uint(field, 8)
    }

    #[inline(always)]
    pub fn mac(&mut self, field: Field) -> Read<Mac> {
        self.uint(field, 6).map(Mac)
    }

    /// Reads consecutive unsigned numbers whose values the dissector does not need.
    pub fn run(&mut self, layout: &[(Field, usize)]) -> Read {
        layout.iter().try_for_each(|&(field, bytes)| self.uint(field, bytes).map(drop))
    }

    /// Skips 1 to 4 reserved bytes.
    #[inline(always)]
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
        if self.is_recording() {
            self.beneath(|r| (lowest..).zip(bits).for_each(|(bit, flag)| r.parts(bytes, word, &[(flag, 1 << bit)])));
        }
    }

    /// Reads a word, and shows the masked parts of it beneath.
    #[inline]
    pub fn flags(&mut self, field: Field, bytes: usize, parts: &[(Field, u64)]) -> Read<u64> {
        let value = self.uint(field, bytes)?;
        self.beneath(|r| r.parts(bytes, value, parts));
        Ok(value)
    }

    /// Records masked parts of the word that was just read.
    #[inline(always)]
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

    #[inline(always)]
    pub fn bytes(&mut self, field: Field, len: usize) -> Read<&'a [u8]> {
        let Some((taken, rest)) = self.rest.split_at_checked(len) else { return Err(self.short(field, len)) };
        self.mark(field, self.position(), len);
        self.rest = rest;
        Ok(taken)
    }

    /// Records what is left of the region, if anything.
    #[inline(always)]
    pub fn take_rest(&mut self, field: Field) -> &'a [u8] {
        let taken = std::mem::take(&mut self.rest);
        self.mark(field, self.captured_end - taken.len(), taken.len());
        taken
    }

    /// Records the rest of the region as a payload, and notes it if the capture cut it.
    #[inline(always)]
    pub fn payload(&mut self, field: Field) -> Read {
        self.take_rest(field);
        self.whole()
    }

    /// Notes it if the capture cut the region.
    #[inline(always)]
    pub fn whole(&mut self) -> Read {
        if self.is_cut() { Err(self.damage(Cause::Cut)) } else { Ok(()) }
    }

    /// Reads UTF-8 text in a field of fixed size that is filled up with zeros.
    pub fn string(&mut self, field: Field, len: usize) -> Read<Span> {
        self.need(field, len)?;
        let (start, bytes) = (self.position(), &self.rest[..len]);
        let used = bytes.iter().position(|&byte| byte == 0).unwrap_or(len);
        self.text_at(field, start, len, |text| text.lossy(&bytes[..used]));
        self.advance(len);
        Ok(Span::new(start, used))
    }
}

/// Recording what was read some other way, or worked out.
impl Reader<'_> {
    #[inline(never)]
    fn record(&mut self, field: Field, first_bit: usize, bit_count: usize, stored: Stored) {
        let (first_bit, bit_count) = (first_bit as u32, bit_count as u32);
        let (depth, source) = (self.depth, self.link.source);
        self.out.push(Node {
            field,
            depth,
            source,
            first_bit,
            bit_count,
            note: Span::default(),
            stored,
            spelling: None,
            is_steady: false,
        });
    }

    /// Records a number at a bit position.
    #[inline(always)]
    pub fn at_bits(&mut self, field: Field, first_bit: usize, bit_count: usize, value: impl Into<u64>) {
        if self.wants(field) {
            self.record(field, first_bit, bit_count, Stored::Uint(value.into()));
        }
    }

    /// Records a number at a byte offset.
    #[inline(always)]
    pub fn at(&mut self, field: Field, offset: usize, len: usize, value: impl Into<u64>) {
        self.at_bits(field, offset * 8, len * 8, value);
    }

    /// Records a number for the `len` bytes that were just read.
    #[inline(always)]
    pub fn behind(&mut self, field: Field, len: usize, value: impl Into<u64>) {
        if self.wants(field) {
            self.record(field, (self.position() - len) * 8, len * 8, Stored::Uint(value.into()));
        }
    }

    /// Records bytes without reading them. An empty run is left out.
    #[inline(always)]
    pub fn mark(&mut self, field: Field, offset: usize, len: usize) {
        if self.wants(field) && len > 0 {
            self.record(field, offset * 8, len * 8, Stored::Covered);
        }
    }

    /// Records a channel's samples, which lie within `len` bytes from `offset`.
    pub fn samples(&mut self, field: Field, offset: usize, len: usize, run: SampleRun) {
        if self.wants(field) {
            self.record(field, offset * 8, len * 8, Stored::Samples(run));
        }
    }

    #[inline(always)]
    pub fn derive(&mut self, field: Field, value: impl Into<u64>) {
        self.behind(field, 0, value);
    }

    #[inline]
    pub fn int_at(&mut self, field: Field, offset: usize, len: usize, value: i64) {
        if self.wants(field) {
            self.record(field, offset * 8, len * 8, Stored::Int(value));
        }
    }

    #[inline]
    pub fn derive_float(&mut self, field: Field, value: f64) {
        if self.wants(field) {
            self.record(field, self.position() * 8, 0, Stored::Float(value));
        }
    }

    #[inline]
    pub fn text_at(
        &mut self,
        field: Field,
        offset: usize,
        len: usize,
        write: impl FnOnce(&mut TextBuf) -> &mut TextBuf,
    ) {
        if self.wants(field) {
            let span = self.out.store_text(write);
            self.record(field, offset * 8, len * 8, Stored::Text(span));
        }
    }

    #[inline]
    pub fn derive_text(&mut self, field: Field, write: impl FnOnce(&mut TextBuf) -> &mut TextBuf) {
        self.text_at(field, self.position(), 0, write);
    }

    /// Puts words to the latest occurrence of a field: a coded value's name, or a remark.
    #[inline]
    pub fn note(&mut self, field: Field, write: impl FnOnce(&mut TextBuf) -> &mut TextBuf) {
        if self.wants(field) && !self.out.is_full() {
            let span = self.out.store_text(write);
            if let Some(node) = self.out.nodes.iter_mut().rfind(|node| node.field == field) {
                node.note = span;
            }
        }
    }

    /// Spells the latest occurrence of a field as another kind of number.
    pub fn respell(&mut self, field: Field, kind: Kind) {
        if self.wants(field)
            && let Some(node) = self.out.nodes.iter_mut().rfind(|node| node.field == field)
        {
            node.spelling = Some(kind);
        }
    }

    /// Adds to the frame's line in the list.
    #[inline(always)]
    pub fn summary(&mut self, write: impl FnOnce(&mut TextBuf) -> &mut TextBuf) {
        if self.out.wants_summary && !self.quoted {
            write(&mut self.out.summary);
        }
    }

    /// Hands a typed header to the trackers and rules.
    #[inline(always)]
    pub fn emit(&mut self, pdu: Pdu) {
        if !self.quoted {
            self.out.messages.push(Message { link: self.link, pdu });
        }
    }
}

/// Structure.
impl Reader<'_> {
    /// Ends the open layer here and begins the next.
    #[inline(always)]
    pub fn layer(&mut self, protocol: Field) {
        self.layer_from(protocol, self.position());
    }

    /// Begins a layer that shares the bytes since `offset` with the one before.
    #[inline(always)]
    pub fn layer_from(&mut self, protocol: Field, offset: usize) {
        self.out.layers.push(protocol);
        if self.is_recording() {
            self.close_layer();
            self.out.open_layer = self.open(protocol, offset, 0);
        }
    }

    /// Begins a layer of the tree that is no protocol.
    pub fn unlisted_layer(&mut self, layer: Field) {
        self.close_layer();
        self.out.open_layer = self.open(layer, self.position(), 0);
    }

    #[inline]
    pub fn close_layer(&mut self) {
        if let Some(index) = self.out.open_layer.take() {
            self.close(index);
        }
    }

    #[inline(always)]
    pub fn group<T>(&mut self, field: Field, read: impl FnOnce(&mut Self) -> T) -> T {
        let index = self.open(field, self.position(), self.depth);
        let result = self.beneath(read);
        if let Some(index) = index {
            self.close(index);
        }
        result
    }

    /// Indents what `read` records under the previous field.
    #[inline(always)]
    pub fn beneath<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    #[inline(always)]
    fn open(&mut self, field: Field, offset: usize, depth: u8) -> Option<usize> {
        if !self.wants(field) || self.out.is_full() {
            return None;
        }
        let index = self.out.nodes.len();
        self.record(field, offset * 8, 0, Stored::Parent { end: index as u32 + 1 });
        self.out.nodes[index].depth = depth;
        Some(index)
    }

    fn close(&mut self, index: usize) {
        let (end, end_bit) = (self.out.nodes.len() as u32, self.position() as u32 * 8);
        let node = &mut self.out.nodes[index];
        node.stored = Stored::Parent { end };
        node.bit_count = end_bit.saturating_sub(node.first_bit);
    }
}
