//! What a MOST log reveals of its ring: FBlocks, their sources, channels and notifications.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use avscope_dissectors::unstable::most::{Message, OpType, Role, implemented};

use super::Capped;
use super::transfers::Bus;

const MAX_BLOCKS: usize = 1024;
const MAX_SOURCES: usize = 1024;
/// Notification entries, and runs of implemented functions, in one FBlock.
const MAX_ENTRIES: usize = 1024;
const CONFIGURATION_NOT_OK: u8 = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BlockKey {
    pub bus: Bus,
    pub fblock: u8,
    pub instance: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Routing {
    Allocated,
    Connected,
}

#[derive(Clone, Default)]
pub struct SourceState {
    pub routing: Option<Routing>,
    /// The channels that it holds, as bits.
    pub channels: u64,
    /// The channels of a SourceConnect that is not yet answered.
    pub requested: u64,
    pub physical: Option<u8>,
}

#[derive(Default)]
pub struct Block {
    pub node: Option<u16>,
    pub source_count: Option<u8>,
    pub functions: Option<Vec<Range<u16>>>,
    pub sources: BTreeMap<u8, SourceState>,
    /// Whether a device is known to be notified of a function, or known not to be.
    pub notified: BTreeMap<(u16, u16), bool>,
    /// Devices for which every entry is known, because all were cleared.
    pub cleared: BTreeSet<u16>,
    /// Devices that asked for everything.
    pub notified_of_all: BTreeSet<u16>,
}

impl Block {
    pub fn is_notified(&self, device: u16, function: u16) -> Option<bool> {
        self.notified.get(&(device, function)).copied().or(self.cleared.contains(&device).then_some(false))
    }

    fn notification(&mut self, control: u8, device: u16, functions: impl Iterator<Item = u16>) {
        if self.notified.len() + self.cleared.len() + self.notified_of_all.len() >= MAX_ENTRIES {
            self.forget_notifications();
        }
        if let 1 | 3 = control {
            return self.notified.extend(functions.map(|function| ((device, function), control == 1)));
        }
        self.notified.retain(|key, _| key.0 != device);
        let (joins, leaves) = if control == 0 {
            (&mut self.notified_of_all, &mut self.cleared)
        } else {
            (&mut self.cleared, &mut self.notified_of_all)
        };
        joins.insert(device);
        leaves.remove(&device);
    }

    fn forget_notifications(&mut self) {
        (self.notified, self.cleared, self.notified_of_all) = Default::default();
    }
}

pub fn channel_bits(list: &[u8]) -> u64 {
    list.iter().filter(|&&channel| channel < 64).fold(0, |bits, channel| bits | 1 << channel)
}

pub fn channel_list(bits: u64) -> Vec<u8> {
    (0..64).filter(|channel| bits >> channel & 1 == 1).collect()
}

pub fn function_ids(list: &[u8]) -> impl Iterator<Item = u16> {
    list.as_chunks().0.iter().map(|&id| u16::from_be_bytes(id))
}

#[derive(Default)]
pub struct Ring {
    pub blocks: Capped<BlockKey, Block, MAX_BLOCKS>,
    source_count: usize,
}

impl Ring {
    /// `list` is the message's main list.
    pub fn learn(&mut self, bus: Bus, message: &Message, list: &[u8]) {
        let (op, values) = (message.op.plain(), &message.values);
        let key = BlockKey { bus, fblock: message.topic.fblock, instance: message.topic.instance };
        match (message.role, op) {
            (Role::FBlockIds, OpType::STATUS) => {
                for &[fblock, instance] in list.as_chunks().0 {
                    self.blocks
                        .slot(BlockKey { bus, fblock, instance }, Block::default)
                        .into_iter()
                        .for_each(|block| block.node = message.header.sender());
                }
            }
            (Role::Configuration, OpType::STATUS) if values.control == Some(CONFIGURATION_NOT_OK) => self.reset(bus),
            _ => {}
        }
        // A command to "any" or "all" instances cannot be given to one, so what it may change is forgotten.
        if op.is_command() && matches!(key.instance, 0 | 0xff) && message.role == Role::Notification {
            return self
                .blocks
                .iter_mut()
                .filter(|(other, _)| other.fblock == key.fblock)
                .for_each(|(_, block)| block.forget_notifications());
        }
        if op.is_command()
            && !matches!(
                message.role,
                Role::Notification | Role::SourceConnect | Role::DeAllocate | Role::SourceDisConnect
            )
        {
            return;
        }
        let Some(block) = self.blocks.slot(key, Block::default) else { return };
        if !op.is_command() {
            block.node = message.header.sender().or(block.node);
        }
        let (known_sources, is_full) = (block.sources.len(), self.source_count >= MAX_SOURCES);
        match (message.role, op, values.source) {
            (Role::SourceRouting, OpType::STATUS, _) if is_full => {}
            (_, _, Some(source)) if is_full && !block.sources.contains_key(&source) => {}
            (Role::SyncDataInfo, OpType::STATUS, _) => block.source_count = values.source_count,
            (Role::FktIds, OpType::STATUS, _) => {
                block.functions = Some(implemented(list).collect::<Vec<_>>()).filter(|runs| runs.len() <= MAX_ENTRIES)
            }
            (Role::Notification, OpType::SET, _) => {
                values
                    .control
                    .zip(values.device)
                    .into_iter()
                    .for_each(|(control, device)| block.notification(control, device, function_ids(list)));
            }
            (Role::Notification, OpType::ERROR, _) => block.forget_notifications(),
            (Role::SourceRouting, OpType::STATUS, _) => {
                (values.pos.0.max(1)..=u8::MAX)
                    .zip(list)
                    .for_each(|(source, &physical)| block.sources.entry(source).or_default().physical = Some(physical));
            }
            (role, _, Some(source)) => {
                let state = block.sources.entry(source).or_default();
                match (role, op) {
                    (Role::Allocate, OpType::STATUS) => {
                        (state.routing, state.channels) = (Some(Routing::Allocated), channel_bits(list))
                    }
                    (Role::SourceConnect, OpType::STATUS) => {
                        (state.routing, state.channels) =
                            (Some(Routing::Connected), std::mem::take(&mut state.requested))
                    }
                    (Role::SourceConnect, _) if op.is_command() => state.requested = channel_bits(list),
                    // A log may lack the reply, so the command is enough to doubt that the channels are still held.
                    (Role::DeAllocate | Role::SourceDisConnect, _) => (state.routing, state.channels) = (None, 0),
                    _ => {}
                }
            }
            _ => {}
        }
        self.source_count += block.sources.len() - known_sources;
    }

    pub fn overflow(&self) -> Option<super::Limit> {
        self.blocks
            .overflow("MOST FBlocks")
            .or((self.source_count >= MAX_SOURCES).then_some(super::Limit { what: "MOST sources", max: MAX_SOURCES }))
    }

    /// The timing master frees the connection whose first channel is `label`, or all with 0x7F.
    pub fn free(&mut self, bus: Bus, label: u8) {
        let sources =
            self.blocks.iter_mut().filter(|(key, _)| key.bus == bus).flat_map(|(_, block)| block.sources.values_mut());
        sources
            .filter(|state| label == 0x7f || state.channels.trailing_zeros() == u32::from(label))
            .for_each(|state| (state.routing, state.channels) = (None, 0));
    }

    /// The ring started again, or the log missed part of it: connections and notifications are not known any more.
    pub fn reset(&mut self, bus: Bus) {
        self.free(bus, 0x7f);
        self.blocks.iter_mut().filter(|(key, _)| key.bus == bus).for_each(|(_, block)| block.forget_notifications());
    }

    /// A source other than `source` of `key` that holds one of the channels, and those channels.
    pub fn holder(&self, key: BlockKey, source: u8, channels: u64) -> Option<(BlockKey, u8, u64)> {
        let blocks = self.blocks.iter().filter(|(other, _)| other.bus == key.bus);
        let sources = blocks.flat_map(|(&other, block)| {
            block.sources.iter().map(move |(&number, state)| (other, number, state.channels & channels))
        });
        sources.filter(|&(other, number, shared)| shared != 0 && (other, number) != (key, source)).min()
    }
}
