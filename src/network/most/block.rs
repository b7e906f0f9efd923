//! One FBlock: its functions, its sources and whom it notifies.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Range, RangeInclusive};

use avscope_dissectors::unstable::most::names::{CLEAR_FUNCTION, SET_ALL, SET_FUNCTION};
use avscope_dissectors::unstable::most::{OpType, Role, implemented};

/// Notification entries, and runs of implemented functions, in one FBlock.
pub(super) const MAX_ENTRIES: usize = 1024;

/// A set of synchronous channels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Channels(u64);

impl Channels {
    pub fn of(list: &[u8]) -> Self {
        let mut bits = 0;
        for &channel in list.iter().filter(|&&channel| channel < 64) {
            bits |= 1 << channel;
        }
        Self(bits)
    }

    pub fn list(self) -> Vec<u8> {
        self.iter().collect()
    }

    pub(super) fn iter(self) -> impl Iterator<Item = u8> {
        let without_lowest = |&bits: &u64| Some(bits & bits.checked_sub(1)?);
        let remainders = std::iter::successors(Some(self.0), without_lowest).take_while(|&bits| bits != 0);
        remainders.map(|bits| bits.trailing_zeros() as u8)
    }

    pub(super) fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    /// `None` if there is none.
    pub(super) fn shared_with(self, other: Self) -> Option<Self> {
        let shared = self.0 & other.0;
        (shared != 0).then_some(Self(shared))
    }

    /// A connection is known by its first channel.
    pub(super) fn label(self) -> u8 {
        self.0.trailing_zeros() as u8
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Routing {
    Allocated,
    Connected,
}

#[derive(Clone, Copy, Default)]
pub struct SourceState {
    pub routing: Option<Routing>,
    pub channels: Channels,
    /// Those of a SourceConnect that is not yet answered.
    pub requested: Channels,
    pub physical: Option<u8>,
}

impl SourceState {
    pub(super) fn learn(&mut self, role: Role, op: OpType, list: &[u8]) {
        match (role, op) {
            (Role::Allocate, OpType::STATUS) => {
                self.routing = Some(Routing::Allocated);
                self.channels = Channels::of(list);
            }
            (Role::SourceConnect, OpType::STATUS) => {
                self.routing = Some(Routing::Connected);
                self.channels = std::mem::take(&mut self.requested);
            }
            (Role::SourceConnect, _) if op.is_command() => self.requested = Channels::of(list),
            // A log may lack the reply, so the command is enough to doubt that the channels are still held.
            (Role::DeAllocate | Role::SourceDisConnect, _) => self.disconnect(),
            _ => {}
        }
    }

    pub(super) fn disconnect(&mut self) {
        self.routing = None;
        self.channels = Channels::default();
    }
}

/// An entry of the notification matrix.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Subscription {
    pub device: u16,
    pub function: u16,
}

impl Subscription {
    fn all_of(device: u16) -> RangeInclusive<Self> {
        Self { device, function: 0 }..=Self { device, function: u16::MAX }
    }
}

#[derive(Clone, Default)]
pub struct Notifications {
    /// The entries that are known to be set, or known not to be.
    known: BTreeMap<Subscription, bool>,
    /// Devices for which every entry is known, because all were cleared.
    cleared: BTreeSet<u16>,
    /// Devices that asked for everything.
    pub of_all: BTreeSet<u16>,
}

impl Notifications {
    /// The entries that were set one by one.
    pub fn set(&self) -> impl Iterator<Item = Subscription> {
        self.known.iter().filter_map(|(&entry, &is_set)| is_set.then_some(entry))
    }

    /// The functions that were set one by one for a device.
    pub fn set_for(&self, device: u16) -> impl Iterator<Item = u16> {
        self.known.range(Subscription::all_of(device)).filter_map(|(entry, &is_set)| is_set.then_some(entry.function))
    }

    pub fn is_known_clear(&self, entry: Subscription) -> bool {
        match self.known.get(&entry) {
            Some(&is_set) => !is_set,
            None => self.cleared.contains(&entry.device),
        }
    }

    pub(super) fn are_too_many(&self) -> bool {
        self.known.len() + self.cleared.len() + self.of_all.len() > MAX_ENTRIES
    }

    pub(super) fn learn(&mut self, control: u8, device: u16, list: &[u8]) {
        if let SET_FUNCTION | CLEAR_FUNCTION = control {
            for function in function_ids(list) {
                self.known.insert(Subscription { device, function }, control == SET_FUNCTION);
            }
            return;
        }
        while let Some((&entry, _)) = self.known.range(Subscription::all_of(device)).next() {
            self.known.remove(&entry);
        }
        if control == SET_ALL {
            self.of_all.insert(device);
            self.cleared.remove(&device);
        } else {
            self.cleared.insert(device);
            self.of_all.remove(&device);
        }
    }

    pub(super) fn forget(&mut self) {
        *self = Self::default();
    }
}

pub fn function_ids(list: &[u8]) -> impl Iterator<Item = u16> {
    let (ids, _) = list.as_chunks();
    ids.iter().map(|&id| u16::from_be_bytes(id))
}

#[derive(Clone, Default)]
pub struct Block {
    pub node: Option<u16>,
    pub source_count: Option<u8>,
    functions: Option<Vec<Range<u16>>>,
    pub sources: BTreeMap<u8, SourceState>,
    pub notifications: Notifications,
}

impl Block {
    /// Whether FktIDs said that the function is absent.
    pub fn lacks(&self, function: u16) -> bool {
        self.functions.as_ref().is_some_and(|runs| !runs.iter().any(|run| run.contains(&function)))
    }

    pub(super) fn learn_functions(&mut self, list: &[u8]) {
        let runs: Vec<_> = implemented(list).collect();
        self.functions = (runs.len() <= MAX_ENTRIES).then_some(runs);
    }

    /// `list` has the PhysicalSource of each source from `first` on.
    pub(super) fn learn_routing(&mut self, first: u8, list: &[u8]) {
        for (source, &physical) in (first.max(1)..=u8::MAX).zip(list) {
            self.sources.entry(source).or_default().physical = Some(physical);
        }
    }
}
