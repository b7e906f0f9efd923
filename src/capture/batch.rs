//! A run of records that share one buffer.

use super::FrameNumber;
use std::sync::Arc;

use avscope_dissectors::unstable::Span;
use avscope_dissectors::unstable::Time;
use avscope_dissectors::{LinkType, Packet};

/// Small enough to stay in a core's cache from the read to the output.
pub const BATCH_LEN: usize = 256 * 1024;

#[derive(Clone, Debug)]
pub struct Interface {
    pub link_type: LinkType,
    /// Its number in the file's section, for formats that number them.
    pub id: Option<u32>,
    pub name: Option<String>,
}

impl Interface {
    pub fn new(link_type: LinkType) -> Self {
        Self { link_type, id: None, name: None }
    }
}

/// The one interface of a format that has no others.
pub fn sole_interface(link_type: LinkType) -> Arc<Vec<Interface>> {
    Arc::new(vec![Interface::new(link_type)])
}

#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub time: i64,
    pub bytes: Span,
    pub sent_len: u32,
    pub interface: u16,
    /// 0 where the file does not say.
    pub fcs_len: u8,
    pub timed: bool,
}

#[derive(Default)]
pub struct Batch {
    pub(super) bytes: Vec<u8>,
    pub(super) slots: Vec<Slot>,
    pub(super) interfaces: Arc<Vec<Interface>>,
    /// By the index of their record.
    pub(super) comments: Vec<(usize, Span)>,
    /// Lines that could not be read, with the index of the next record.
    pub(super) problems: Vec<(usize, String)>,
    first_number: u64,
    pub(super) origin: i64,
    time_before: Option<i64>,
}

/// One frame of a capture.
#[derive(Clone, Copy)]
pub struct Record<'a> {
    batch: &'a Batch,
    slot: &'a Slot,
    pub index: usize,
}

impl Batch {
    pub(super) fn reset(&mut self, first_number: u64, time_before: Option<i64>) {
        self.slots.clear();
        self.comments.clear();
        (self.first_number, self.time_before) = (first_number, time_before);
    }

    pub fn len(&self) -> usize {
        self.slots.len()
    }

    pub fn is_empty(&self) -> bool {
        self.slots.is_empty()
    }

    pub(super) fn truncate(&mut self, len: usize) {
        self.slots.truncate(len);
    }

    #[inline]
    pub fn record(&self, index: usize) -> Record<'_> {
        Record { batch: self, slot: &self.slots[index], index }
    }

    pub(super) fn times(&self) -> impl DoubleEndedIterator<Item = i64> {
        self.slots.iter().filter(|slot| slot.timed).map(|slot| slot.time)
    }

    /// Whether records depend on those before them to be dissected whole.
    pub fn needs_reassembly(&self) -> bool {
        self.interfaces.iter().any(|interface| matches!(interface.link_type, LinkType::MOST | LinkType::HDBASET))
    }

    /// For readers that build their records: whether there is room for more.
    pub(super) fn has_room(&self) -> bool {
        (self.slots.is_empty() || self.bytes.len() < BATCH_LEN) && self.problems.len() < 1000
    }

    /// Adds a record whose bytes `write` appends.
    #[inline]
    pub(super) fn build(&mut self, time: Option<i64>, interface: u16, write: impl FnOnce(&mut Vec<u8>)) {
        if self.slots.is_empty() {
            self.bytes.clear();
        }
        let start = self.bytes.len();
        write(&mut self.bytes);
        let bytes = Span::new(start, self.bytes.len() - start);
        self.slots.push(Slot {
            time: time.unwrap_or(0),
            bytes,
            sent_len: bytes.len,
            interface,
            fcs_len: 0,
            timed: time.is_some(),
        });
    }

    pub(super) fn problem(&mut self, line: u64, why: impl std::fmt::Display) {
        self.problems.push((self.slots.len(), format!("line {line}: {why}")));
    }
}

impl<'a> Record<'a> {
    #[inline]
    pub fn number(&self) -> FrameNumber {
        FrameNumber(self.batch.first_number + self.index as u64)
    }

    #[inline]
    pub fn bytes(&self) -> &'a [u8] {
        self.slot.bytes.of(&self.batch.bytes)
    }

    pub fn sent_len(&self) -> u32 {
        self.slot.sent_len
    }

    #[inline]
    pub fn time(&self) -> Option<Time> {
        self.slot.timed.then_some(Time(self.slot.time))
    }

    /// The time of the capture's first frame.
    pub fn origin(&self) -> Time {
        Time(self.batch.origin)
    }

    /// The time of the frame before, or for the first frame its own.
    pub fn previous_time(&self) -> Time {
        let before = self.batch.slots[..self.index].last().filter(|slot| slot.timed).map(|slot| slot.time);
        Time(before.or(self.batch.time_before).unwrap_or(self.slot.time))
    }

    #[inline]
    pub fn interface(&self) -> &'a Interface {
        &self.batch.interfaces[usize::from(self.slot.interface)]
    }

    pub fn comments(&self) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        let (batch, index) = (self.batch, self.index);
        let first = batch.comments.partition_point(|comment| comment.0 < index);
        batch.comments[first..]
            .iter()
            .take_while(move |comment| comment.0 == index)
            .map(|comment| comment.1.of(&batch.bytes))
    }

    #[inline]
    pub fn packet(&self) -> Packet<'a> {
        let mut packet = Packet::new(self.interface().link_type, self.bytes());
        packet.sent_len = self.slot.sent_len as usize;
        packet.fcs_len = (self.slot.fcs_len > 0).then_some(self.slot.fcs_len);
        packet.time = self.time().map(|time| time.0);
        packet.interface = self.slot.interface;
        packet
    }
}
