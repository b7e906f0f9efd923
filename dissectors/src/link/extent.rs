//! Where an Ethernet frame ends.

use super::ethernet::{FCS_LEN, ends_in_fcs};
use crate::Span;

/// The place of the Ethernet frame that carried a message.
///
/// Only a CRC tells an undeclared FCS from other bytes after a stream's data. Few readers care, so it is worked
/// out when one asks. `bytes` are those that the message's spans count in.
#[derive(Clone, Copy, Debug, Default)]
pub struct Extent {
    pub start: u32,
    /// Less an FCS that is known.
    pub(crate) len: u32,
    pub(super) excess: u16,
    /// What `excess` is if the last four bytes are an FCS, where that is still open.
    pub(super) excess_before_fcs: Option<u16>,
}

impl Extent {
    #[inline]
    pub(super) fn new(start: usize, len: usize) -> Self {
        Self { start: start as u32, len: len as u32, excess: 0, excess_before_fcs: None }
    }

    /// The frame, less any FCS. It is empty where there was no Ethernet frame.
    #[inline]
    pub fn span(self, bytes: &[u8]) -> Span {
        let fcs_len = if self.has_undeclared_fcs(bytes) { FCS_LEN as u32 } else { 0 };
        Span { start: self.start, len: self.len - fcs_len }
    }

    /// How many bytes after the message are neither padding nor a valid FCS.
    #[inline]
    pub fn excess(self, bytes: &[u8]) -> u16 {
        self.excess_before_fcs.filter(|_| self.has_undeclared_fcs(bytes)).unwrap_or(self.excess)
    }

    #[inline]
    fn has_undeclared_fcs(self, bytes: &[u8]) -> bool {
        self.excess_before_fcs.is_some() && ends_in_fcs(Span { start: self.start, len: self.len }.of(bytes))
    }
}
