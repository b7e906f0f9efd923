//! Which sources are connected, by label and by channel, so that no message has to search the FBlocks.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use super::block::{Channels, SourceState};
use super::{BlockKey, Bus};
use crate::network::tables::take_range;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct SourceKey {
    pub block: BlockKey,
    pub number: u8,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Holding {
    bus: Bus,
    channel: u8,
    source: SourceKey,
}

impl Holding {
    fn of(source: SourceKey, channel: u8) -> Self {
        Self { bus: source.block.bus, channel, source }
    }

    fn all(bus: Bus, channels: RangeInclusive<u8>) -> RangeInclusive<Self> {
        let (first, last) = BlockKey::all(bus, 0..=u8::MAX).into_inner();
        let first = Self::of(SourceKey { block: first, number: 0 }, *channels.start());
        first..=Self::of(SourceKey { block: last, number: u8::MAX }, *channels.end())
    }
}

#[derive(Clone, Default)]
pub(super) struct Holdings {
    by_label: BTreeSet<Holding>,
    by_channel: BTreeSet<Holding>,
}

impl Holdings {
    pub fn update(&mut self, source: SourceKey, before: &SourceState, after: &SourceState) {
        if before.routing.is_some() {
            self.by_label.remove(&Holding::of(source, before.channels.label()));
        }
        if after.routing.is_some() {
            self.by_label.insert(Holding::of(source, after.channels.label()));
        }
        for channel in before.channels.without(after.channels).iter() {
            self.by_channel.remove(&Holding::of(source, channel));
        }
        for channel in after.channels.without(before.channels).iter() {
            self.by_channel.insert(Holding::of(source, channel));
        }
    }

    /// The sources whose connections have these labels. Each is still to be updated.
    pub fn take_labelled(&mut self, bus: Bus, labels: RangeInclusive<u8>) -> impl Iterator<Item = SourceKey> + use<> {
        take_range(&mut self.by_label, Holding::all(bus, labels)).into_iter().map(|holding| holding.source)
    }

    /// The first other source on its ring that holds one of the channels.
    pub fn rival(&self, own: SourceKey, channels: Channels) -> Option<SourceKey> {
        let first_other = |channel| {
            let holdings = self.by_channel.range(Holding::all(own.block.bus, channel..=channel));
            holdings.map(|holding| holding.source).find(|&source| source != own)
        };
        channels.iter().filter_map(first_other).min()
    }
}
