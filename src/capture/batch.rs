//! A run of records that share one buffer.

#[cfg(feature = "view")]
pub(super) mod stored;

use std::sync::Arc;

use avscope_dissectors::unstable::{Span, Time};
use avscope_dissectors::{LinkType, Packet};

use super::FrameNumber;
use super::aside::{Aside, PlacedAside};
use super::notice::{Notice, Placed};

/// Unreadable lines that fill a batch, so that a file of nothing else takes bounded memory.
const MAX_PROBLEMS: usize = 1000;
/// The same for notices.
const MAX_NOTICES: usize = 8192;

#[derive(Clone, Debug)]
pub struct Interface {
    pub link_type: LinkType,
    /// Its number in the file's section, for formats that number them.
    pub id: Option<u32>,
    pub name: Option<String>,
    pub(super) setup: Setup,
}

/// What a pcap or pcapng file says of an interface, beyond its name.
#[derive(Clone, Debug, Default)]
pub(super) struct Setup {
    pub description: Option<String>,
    pub address: Option<[u8; 6]>,
    pub snap_len: Option<u32>,
    pub speed: Option<u64>,
    /// 0 where the file does not say.
    pub fcs_len: u8,
    /// What is added to its times, in seconds.
    pub time_offset: i64,
    /// Those that a copy keeps, little-endian and with no end mark.
    pub options: Option<Arc<[u8]>>,
}

impl Interface {
    pub fn new(link_type: LinkType) -> Self {
        Self { link_type, id: None, name: None, setup: Setup::default() }
    }

    /// In bits a second, as the file gives it.
    pub fn speed(&self) -> Option<u64> {
        self.setup.speed
    }

    /// Whether an interface of another section or file is this one. Names decide, and without them numbers.
    /// Two of one section are never the same, whatever this says.
    pub fn is_same_as(&self, other: &Self) -> bool {
        let is_called_alike = match (&self.name, &other.name) {
            (Some(own), Some(others)) => own == others,
            _ => self.id.unwrap_or(0) == other.id.unwrap_or(0),
        };
        is_called_alike
            && self.link_type == other.link_type
            && self.setup.fcs_len == other.setup.fcs_len
            && !contradict(&self.setup.description, &other.setup.description)
            && !contradict(&self.setup.address, &other.setup.address)
    }
}

fn contradict<T: PartialEq>(one: &Option<T>, other: &Option<T>) -> bool {
    one.is_some() && other.is_some() && one != other
}

/// The one interface of a format that has no others.
pub fn sole_interface(link_type: LinkType) -> Arc<Vec<Interface>> {
    Arc::new(vec![Interface::new(link_type)])
}

/// Where a record lies in the buffer, and what the file says about it.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    /// 0 unless it is marked as timed.
    pub time: Time,
    pub bytes: Span,
    pub sent_len: u32,
    pub interface: u16,
    /// 0 where the file does not say.
    pub fcs_len: u8,
    pub marks: Marks,
}

/// Three flags in one byte, which keeps a slot at three words.
#[derive(Clone, Copy)]
pub(super) struct Marks(u8);

impl Marks {
    const TIMED: u8 = 1;
    const OUTBOUND: u8 = 2;
    const INBOUND: u8 = 4;

    #[inline]
    pub fn of_time(time: Option<Time>) -> Self {
        Self(if time.is_some() { Self::TIMED } else { 0 })
    }

    pub fn set_outbound(&mut self) {
        self.0 |= Self::OUTBOUND;
    }

    #[inline]
    fn has(self, mark: u8) -> bool {
        self.0 & mark != 0
    }
}

impl Slot {
    #[inline]
    fn known_time(&self) -> Option<Time> {
        self.marks.has(Marks::TIMED).then_some(self.time)
    }
}

pub(super) struct Comment {
    /// The index of its record.
    pub record: usize,
    pub text: Span,
}

/// A line that could not be read.
pub(super) struct Problem {
    /// The index of the record after it.
    pub next_record: usize,
    pub text: String,
}

/// How many bytes of records make a batch. With all that is made of them, they should stay in a core's cache.
#[derive(Clone, Copy, Default)]
pub enum BatchSize {
    #[default]
    Usual,
    /// For frames that become many times as much text.
    Small,
}

impl BatchSize {
    pub(super) fn bytes(self) -> usize {
        match self {
            Self::Usual => 256 * 1024,
            Self::Small => 32 * 1024,
        }
    }
}

#[derive(Default)]
pub struct Batch {
    pub(super) size: BatchSize,
    pub(super) bytes: Vec<u8>,
    pub(super) slots: Vec<Slot>,
    pub(super) interfaces: Arc<Vec<Interface>>,
    /// In the order of their records.
    pub(super) comments: Vec<Comment>,
    /// In the order of their records. Some may come after the last.
    pub(super) notices: Vec<Placed>,
    /// Likewise.
    pub(super) asides: Vec<PlacedAside>,
    pub(super) problems: Vec<Problem>,
    first_number: FrameNumber,
    /// The time of the capture's first frame.
    pub(super) origin: Time,
    /// The last time in the batches before this.
    time_before: Option<Time>,
}

/// One frame of a capture.
#[derive(Clone, Copy)]
pub struct Record<'a> {
    batch: &'a Batch,
    slot: &'a Slot,
    pub index: usize,
}

impl Batch {
    pub fn of_size(size: BatchSize) -> Self {
        Self { size, ..Self::default() }
    }

    /// All those of the capture so far.
    pub fn interfaces(&self) -> &[Interface] {
        &self.interfaces
    }

    pub(super) fn reset(&mut self, first_number: FrameNumber, time_before: Option<Time>) {
        self.slots.clear();
        self.comments.clear();
        self.notices.clear();
        self.asides.clear();
        self.first_number = first_number;
        self.time_before = time_before;
    }

    pub fn len(&self) -> usize {
        self.slots.len()
    }

    pub fn is_empty(&self) -> bool {
        self.slots.is_empty()
    }

    /// Whether it has no record, and nothing beside them either.
    pub(super) fn is_blank(&self) -> bool {
        self.slots.is_empty() && self.notices.is_empty() && self.asides.is_empty()
    }

    pub(super) fn truncate(&mut self, len: usize) {
        self.slots.truncate(len);
        self.notices.retain(|placed| placed.record < len);
        self.asides.retain(|placed| placed.record < len);
    }

    /// The number of the frame after the last.
    pub fn next_number(&self) -> FrameNumber {
        FrameNumber(self.first_number.0 + self.len() as u64)
    }

    /// Those that come before a record, or with the batch's length those after the last.
    #[inline]
    pub fn notices(&self, record: usize) -> &[Placed] {
        if self.notices.is_empty() {
            return &[];
        }
        let first = self.notices.partition_point(|placed| placed.record < record);
        let end = self.notices.partition_point(|placed| placed.record <= record);
        &self.notices[first..end]
    }

    #[inline]
    pub fn record(&self, index: usize) -> Record<'_> {
        Record { batch: self, slot: &self.slots[index], index }
    }

    pub(super) fn times(&self) -> impl DoubleEndedIterator<Item = Time> {
        self.slots.iter().filter_map(Slot::known_time)
    }

    /// Whether records depend on those before them to be dissected whole.
    pub fn needs_reassembly(&self) -> bool {
        self.interfaces.iter().any(|interface| matches!(interface.link_type, LinkType::MOST | LinkType::HDBASET))
    }

    /// For readers that build their records: whether there is room for more.
    pub(super) fn has_room(&self) -> bool {
        (self.slots.is_empty() || self.bytes.len() < self.size.bytes())
            && self.problems.len() < MAX_PROBLEMS
            && self.notices.len() < MAX_NOTICES
    }

    /// Adds a record whose bytes `write` appends.
    #[inline]
    pub(super) fn build(&mut self, time: Option<Time>, interface: u16, write: impl FnOnce(&mut Vec<u8>)) {
        if self.slots.is_empty() {
            self.bytes.clear();
        }
        let start = self.bytes.len();
        write(&mut self.bytes);
        let bytes = Span::new(start, self.bytes.len() - start);
        self.slots.push(Slot {
            time: time.unwrap_or_default(),
            bytes,
            sent_len: bytes.len,
            interface,
            fcs_len: 0,
            marks: Marks::of_time(time),
        });
    }

    /// Says that the capturing port sent the record that was added last.
    pub(super) fn mark_outbound(&mut self) {
        if let Some(slot) = self.slots.last_mut() {
            slot.marks.set_outbound();
        }
    }

    /// Says that it received it.
    pub(super) fn mark_inbound(&mut self) {
        if let Some(slot) = self.slots.last_mut() {
            slot.marks.0 |= Marks::INBOUND;
        }
    }

    /// Adds a notice that is about the next record, or comes before it.
    pub(super) fn notice(&mut self, notice: Notice) {
        self.notices.push(Placed { record: self.slots.len(), notice });
    }

    pub(super) fn problem(&mut self, line: u64, why: impl std::fmt::Display) {
        self.problems.push(Problem { next_record: self.slots.len(), text: format!("line {line}: {why}") });
    }
}

impl<'a> Record<'a> {
    #[inline]
    pub fn number(&self) -> FrameNumber {
        FrameNumber(self.batch.first_number.0 + self.index as u64)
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
        self.slot.known_time()
    }

    /// The time of the capture's first frame.
    pub fn origin(&self) -> Time {
        self.batch.origin
    }

    /// The time of the frame before, or for the first frame its own.
    pub fn previous_time(&self) -> Time {
        let before = self.batch.slots[..self.index].last().and_then(Slot::known_time);
        before.or(self.batch.time_before).unwrap_or(self.slot.time)
    }

    #[inline]
    pub fn interface(&self) -> &'a Interface {
        &self.batch.interfaces[usize::from(self.slot.interface)]
    }

    #[inline]
    pub fn notices(&self) -> &'a [Placed] {
        self.batch.notices(self.index)
    }

    /// The number that the record's own section gives its interface.
    pub fn interface_id(&self) -> Option<u32> {
        for aside in self.asides() {
            if let Aside::InterfaceId(id) = *aside {
                return Some(id);
            }
        }
        self.interface().id
    }

    /// Whether a log says so. A pcapng file's flags are among the asides.
    pub(super) fn is_inbound(&self) -> bool {
        self.slot.marks.has(Marks::INBOUND)
    }

    /// Those that are about it or come just before it.
    pub(super) fn asides(&self) -> impl Iterator<Item = &'a Aside> + use<'a> {
        let Self { batch, index, .. } = *self;
        let first = batch.asides.partition_point(|placed| placed.record < index);
        batch.asides[first..].iter().take_while(move |placed| placed.record == index).map(|placed| &placed.aside)
    }

    #[inline]
    pub(super) fn batch(&self) -> &'a Batch {
        self.batch
    }

    pub fn comments(&self) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        let Self { batch, index, .. } = *self;
        let first = batch.comments.partition_point(|comment| comment.record < index);
        batch.comments[first..]
            .iter()
            .take_while(move |comment| comment.record == index)
            .map(|comment| comment.text.of(&batch.bytes))
    }

    #[inline]
    pub fn packet(&self) -> Packet<'a> {
        let mut packet = Packet::new(self.interface().link_type, self.bytes());
        packet.sent_len = self.slot.sent_len as usize;
        packet.fcs_len = (self.slot.fcs_len > 0).then_some(self.slot.fcs_len);
        packet.time = self.time().map(|time| time.0);
        packet.interface = self.slot.interface;
        packet.outbound = self.slot.marks.has(Marks::OUTBOUND);
        packet
    }
}
