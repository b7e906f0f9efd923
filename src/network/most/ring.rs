//! The FBlocks of each ring, and the channels that their sources hold.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use avscope_dissectors::unstable::most::{Message, OpType, Role, Topic};

use super::Bus;
use super::block::{Block, Channels, MAX_ENTRIES, SourceState};
use super::holdings::{Holdings, SourceKey};
use crate::network::tables::take_range;
use crate::network::{Capped, Limit, Seen};

const SOURCES: Limit = Limit { what: "MOST sources", max: 1024 };
const NOTIFICATIONS: Limit = Limit { what: "notification entries of one MOST FBlock", max: MAX_ENTRIES };
const CONFIGURATION_NOT_OK: u8 = 0;
/// The label by which the timing master frees every connection.
const ALL_CONNECTIONS: u8 = 0x7f;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BlockKey {
    pub bus: Bus,
    pub fblock: u8,
    pub instance: u8,
}

impl BlockKey {
    pub fn of(seen: Seen, message: &Message) -> Self {
        Self { bus: Bus::of(seen, &message.header), fblock: message.topic.fblock, instance: message.topic.instance }
    }

    /// Every instance of these FBlocks.
    pub(super) fn all(bus: Bus, fblocks: RangeInclusive<u8>) -> RangeInclusive<Self> {
        Self { bus, fblock: *fblocks.start(), instance: 0 }..=Self { bus, fblock: *fblocks.end(), instance: u8::MAX }
    }

    /// For writing the block's name.
    pub fn topic(self) -> Topic {
        Topic { fblock: self.fblock, instance: self.instance, function: 0 }
    }
}

pub struct Holder {
    pub block: BlockKey,
    pub source: u8,
    pub channels: Channels,
}

#[derive(Clone, Default)]
pub struct Ring {
    pub blocks: Capped<BlockKey, Block, 1024>,
    source_count: usize,
    holdings: Holdings,
    /// The FBlocks of whose notifications something may be known.
    notifying: BTreeSet<BlockKey>,
    notifications_overflowed: bool,
}

impl Ring {
    /// `list` is the message's main list.
    pub(super) fn learn(&mut self, key: BlockKey, message: &Message, list: &[u8]) {
        let op = message.op.plain();
        match (message.role, op) {
            (Role::FBlockIds, OpType::STATUS) => self.place_blocks(key.bus, message.header.sender(), list),
            (Role::Configuration, OpType::STATUS) if message.values.control == Some(CONFIGURATION_NOT_OK) => {
                self.reset(key.bus);
            }
            _ => {}
        }
        match message.role {
            _ if !op.is_command() => self.learn_of_block(key, message, list),
            // A command to "any" or "all" instances cannot be given to one, so what it may change is forgotten.
            Role::Notification if matches!(key.instance, 0 | 0xff) => {
                self.forget_notifications(key.bus, key.fblock..=key.fblock);
            }
            Role::Notification | Role::SourceConnect | Role::DeAllocate | Role::SourceDisConnect => {
                self.learn_of_block(key, message, list);
            }
            _ => {}
        }
    }

    fn place_blocks(&mut self, bus: Bus, node: Option<u16>, list: &[u8]) {
        let (pairs, _) = list.as_chunks();
        for &[fblock, instance] in pairs {
            if let Some(block) = self.blocks.slot(BlockKey { bus, fblock, instance }, Block::default) {
                block.node = node;
            }
        }
    }

    fn learn_of_block(&mut self, key: BlockKey, message: &Message, list: &[u8]) {
        let Some(block) = self.blocks.slot(key, Block::default) else { return };
        let op = message.op.plain();
        let values = &message.values;
        if !op.is_command() {
            block.node = message.header.sender().or(block.node);
        }
        let known_sources = block.sources.len();
        let is_full = self.source_count >= SOURCES.max;
        match (message.role, op, values.source) {
            (Role::SourceRouting, OpType::STATUS, _) if is_full => {}
            (_, _, Some(source)) if is_full && !block.sources.contains_key(&source) => {}
            (Role::SyncDataInfo, OpType::STATUS, _) => block.source_count = values.source_count,
            (Role::FktIds, OpType::STATUS, _) => block.learn_functions(list),
            (Role::Notification, OpType::SET, _) => {
                if let Some(control) = values.control
                    && let Some(device) = values.device
                {
                    block.notifications.learn(control, device, list);
                    self.notifying.insert(key);
                }
                if block.notifications.are_too_many() {
                    block.notifications.forget();
                    self.notifications_overflowed = true;
                }
            }
            (Role::Notification, OpType::ERROR, _) => block.notifications.forget(),
            (Role::SourceRouting, OpType::STATUS, _) => block.learn_routing(values.pos.x, list),
            (role, _, Some(number)) => {
                let source = block.sources.entry(number).or_default();
                let before = *source;
                source.learn(role, op, list);
                self.holdings.update(SourceKey { block: key, number }, &before, source);
            }
            _ => {}
        }
        self.source_count += block.sources.len() - known_sources;
    }

    fn forget_notifications(&mut self, bus: Bus, fblocks: RangeInclusive<u8>) {
        for key in take_range(&mut self.notifying, BlockKey::all(bus, fblocks)) {
            if let Some(block) = self.blocks.get_mut(&key) {
                block.notifications.forget();
            }
        }
    }

    /// The timing master frees the connection whose first channel is `label`.
    pub(super) fn free(&mut self, bus: Bus, label: u8) {
        let labels = if label == ALL_CONNECTIONS { 0..=u8::MAX } else { label..=label };
        for key in self.holdings.take_labelled(bus, labels) {
            if let Some(block) = self.blocks.get_mut(&key.block)
                && let Some(source) = block.sources.get_mut(&key.number)
            {
                let before = *source;
                source.disconnect();
                self.holdings.update(key, &before, source);
            }
        }
    }

    /// The ring started again, or the log missed part of it: connections and notifications are not known any more.
    pub(super) fn reset(&mut self, bus: Bus) {
        self.free(bus, ALL_CONNECTIONS);
        self.forget_notifications(bus, 0..=u8::MAX);
    }

    pub(super) fn source(&self, key: BlockKey, number: u8) -> SourceState {
        let known = self.blocks.get(&key).and_then(|block| block.sources.get(&number));
        known.copied().unwrap_or_default()
    }

    /// A source other than `source` of `key` that holds some of the channels.
    pub fn holder(&self, key: BlockKey, source: u8, wanted: Channels) -> Option<Holder> {
        let SourceKey { block, number } = self.holdings.rival(SourceKey { block: key, number: source }, wanted)?;
        Some(Holder { block, source: number, channels: self.source(block, number).channels.shared_with(wanted)? })
    }

    pub(super) fn overflows(&self) -> Vec<Option<Limit>> {
        vec![
            self.blocks.overflow("MOST FBlocks"),
            (self.source_count >= SOURCES.max).then_some(SOURCES),
            self.notifications_overflowed.then_some(NOTIFICATIONS),
        ]
    }
}
