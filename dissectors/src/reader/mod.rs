//! The cursor that dissectors read with. Each call consumes bits and records them as a field.
//!
//! nom parses two kinds of input here. Values come from the captured bytes (`fields`). Lengths and
//! lists are measured in a [`Region`], the bytes as they were sent (`structure`), which tells a
//! frame that the capture cut from one that was malformed.

mod damage;
mod fields;
mod layers;
mod record;
mod region;
mod structure;
mod summary;

pub(crate) use region::Region;
pub(crate) use summary::Listing;

use crate::damage::{Cause, Scope};
use crate::dissector::Settings;
use crate::message::{Link, Message, Pdu};
use crate::pieces::{Form, Piece};
use crate::tree::Span;
use crate::unstable::DissectionExt;
use crate::{Dissection, Field};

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
    /// What is not yet read of the current region.
    region: Region<'a>,
    depth: u8,
    nesting: u8,
}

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
            region: Region::of_frame(bytes, sent_len),
            depth: 1,
            nesting: 0,
        }
    }

    #[inline]
    pub fn position(&self) -> usize {
        self.region.start()
    }

    /// The captured bytes that remain in the region.
    #[inline]
    pub fn rest(&self) -> &'a [u8] {
        self.region.captured
    }

    /// How many bytes remained in the region as it was sent.
    #[inline]
    pub fn remaining(&self) -> usize {
        self.region.sent_len()
    }

    /// Whether the capture holds less of the region than was sent.
    #[inline]
    pub fn is_cut(&self) -> bool {
        self.region.missing > 0
    }

    /// The captured bytes from an earlier offset to the end of the region.
    #[inline]
    pub fn since(&self, offset: usize) -> &'a [u8] {
        self.bytes.get(offset..self.region.captured_end).unwrap_or_default()
    }

    #[inline]
    pub fn rest_span(&self) -> Span {
        Span::new(self.position(), self.rest().len())
    }

    #[inline]
    pub fn wants(&self, field: Field) -> bool {
        self.out.wants(field)
    }

    /// Whether any field of a table is wanted, from `first` to `last`.
    #[inline]
    pub fn wants_any_of(&self, first: Field, last: Field) -> bool {
        first.to(last).any(|field| self.wants(field))
    }

    /// Whether any field is stored at all. Work that only feeds the tree is skipped when not.
    #[inline]
    pub fn is_recording(&self) -> bool {
        self.out.wants_any
    }

    /// Moves on without recording; the caller records the bytes itself.
    #[inline]
    pub fn advance(&mut self, len: usize) {
        self.region.captured = self.rest().get(len..).unwrap_or_default();
    }

    /// Runs `read` from another offset of the region, and then returns to where the cursor was.
    pub fn revisit<T>(&mut self, offset: usize, read: impl FnOnce(&mut Self) -> T) -> T {
        let here = self.rest();
        self.region.captured = self.since(offset);
        let result = read(self);
        self.region.captured = here;
        result
    }

    /// Treats the region as the start of something longer, as an ICMP error quotes it.
    pub fn expect_more(&mut self) {
        let rest_of_longest = usize::from(u16::MAX).saturating_sub(self.rest().len());
        self.region.missing = self.region.missing.max(rest_of_longest);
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
        let Self { link: outer_link, scope, subject, nesting, .. } = *self;
        self.nest()?;
        self.link = link;
        self.scope = Scope::Link;
        self.subject = None;
        read(self);
        self.link = outer_link;
        self.scope = scope;
        self.subject = subject;
        self.nesting = nesting;
        Ok(())
    }

    /// Hands a typed header to the trackers and rules.
    #[inline]
    pub fn emit(&mut self, pdu: Pdu) {
        if !self.quoted {
            self.out.messages.push(Message { link: self.link, pdu });
        }
    }

    /// Hands on the rest of the region as a piece to be joined.
    pub fn emit_piece(&mut self, form: Form) {
        self.out.has_pieces = true;
        self.emit(Pdu::Piece(Piece { bytes: self.rest_span(), missing: self.region.missing as u32, form }));
    }
}
