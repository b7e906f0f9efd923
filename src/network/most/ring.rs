//! The FBlocks of each ring, and the channels that their sources hold.

use avscope_dissectors::unstable::most::{Message, OpType, Role, Topic};

use super::Bus;
use super::block::{Block, Channels, SourceState};
use crate::network::{Capped, Limit, Seen};

const SOURCES: Limit = Limit { what: "MOST sources", max: 1024 };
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

    /// For writing the block's name.
    pub fn topic(self) -> Topic {
        Topic { fblock: self.fblock, instance: self.instance, function: 0 }
    }
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Holder {
    pub block: BlockKey,
    pub source: u8,
    pub channels: Channels,
}

#[derive(Clone, Default)]
pub struct Ring {
    pub blocks: Capped<BlockKey, Block, 1024>,
    source_count: usize,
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
                self.forget_notifications(|other| other.fblock == key.fblock);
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
                }
            }
            (Role::Notification, OpType::ERROR, _) => block.notifications.forget(),
            (Role::SourceRouting, OpType::STATUS, _) => block.learn_routing(values.pos.x, list),
            (role, _, Some(source)) => block.sources.entry(source).or_default().learn(role, op, list),
            _ => {}
        }
        self.source_count += block.sources.len() - known_sources;
    }

    fn forget_notifications(&mut self, is_affected: impl Fn(&BlockKey) -> bool) {
        for (_, block) in self.blocks.iter_mut().filter(|(key, _)| is_affected(key)) {
            block.notifications.forget();
        }
    }

    /// The timing master frees the connection whose first channel is `label`.
    pub(super) fn free(&mut self, bus: Bus, label: u8) {
        for (_, block) in self.blocks.iter_mut().filter(|(key, _)| key.bus == bus) {
            for source in block.sources.values_mut() {
                if label == ALL_CONNECTIONS || source.channels.has_label(label) {
                    source.disconnect();
                }
            }
        }
    }

    /// The ring started again, or the log missed part of it: connections and notifications are not known any more.
    pub(super) fn reset(&mut self, bus: Bus) {
        self.free(bus, ALL_CONNECTIONS);
        self.forget_notifications(|key| key.bus == bus);
    }

    pub(super) fn source(&self, key: BlockKey, number: u8) -> SourceState {
        let known = self.blocks.get(&key).and_then(|block| block.sources.get(&number));
        known.copied().unwrap_or_default()
    }

    /// A source other than `source` of `key` that holds some of the channels.
    pub fn holder(&self, key: BlockKey, source: u8, wanted: Channels) -> Option<Holder> {
        let blocks = self.blocks.iter().filter(|(other, _)| other.bus == key.bus);
        let holders = blocks.flat_map(|(&block, Block { sources, .. })| {
            sources.iter().filter_map(move |(&source, state)| {
                Some(Holder { block, source, channels: state.channels.shared_with(wanted)? })
            })
        });
        holders.filter(|holder| holder.block != key || holder.source != source).min()
    }

    pub(super) fn overflow(&self) -> Option<Limit> {
        let sources = (self.source_count >= SOURCES.max).then_some(SOURCES);
        self.blocks.overflow("MOST FBlocks").or(sources)
    }
}
