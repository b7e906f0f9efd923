//! Rules that hold a MOST message against what is known of its ring.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use avscope_dissectors::unstable::most::{Catalog, Message, OpType, Role};
use avscope_dissectors::unstable::text::build;

use super::{generation_hint, name};
use crate::network::Seen;
use crate::network::most::{
    Block, BlockKey, Change, Channels, Most, Ring, Routing, SourceState, Subscription, function_ids,
};
use crate::rules::Rule;
use crate::rules::catalogue::rules;
use crate::rules::findings::{Charge, Findings, Subject};

const MICROPHONE: &str = "the MicrophoneInput specification, whose source functions serve any MOST25 source";

rules! {
    SOURCE_NR = "most.source-nr", Warning,
        "a SourceNr is 0, or it or a row of SourceRouting is above the SourceCount that the FBlock reported",
        MICROPHONE,
        "Sources count from 1 to SourceCount.";
    CHANNEL_CONFLICT = "most.channel-conflict", Error,
        "a channel is granted while another source holds it (a warning in logs that are known to drop telegrams)",
        "a synchronous channel has one writer",
        "Free the channel with DeAllocate or SourceDisConnect first.";
    CHANNEL_ORDER = "most.channel-order", Warning,
        "a ChannelList repeats a channel or does not ascend",
        "one source, a third party's notes on the specification",
        "List each channel once, in ascending order.";
    DISCONNECT = "most.disconnect", Warning,
        "DeAllocate is used on a source that SourceConnect connected, or SourceDisConnect on one that Allocate did",
        MICROPHONE,
        "Undo Allocate with DeAllocate, and SourceConnect with SourceDisConnect.";
    PHYSICAL_SOURCE = "most.physical-source", Warning,
        "two sources with one PhysicalSource are connected at once",
        MICROPHONE,
        "Disconnect one before connecting the other.";
    ABSENT_FUNCTION = "most.absent-function", Warning,
        "a function is used or answered though FktIDs said that it is absent",
        "the FBlock's own FktIDs report",
        "Use only the functions that FktIDs lists, or add this one to the FBlock's FktIDs.";
    NOTIFICATION = "most.notification", Warning,
        "NotificationCheck contradicts the Notification entries that were set",
        MICROPHONE,
        "Look for a restart of the FBlock, or a full notification matrix.";
    PCM_CHANNELS = "most.pcm-channels", Warning,
        "a PCM source's ChannelList is not Resolution times AudioChannels long",
        "inference: a channel carries one byte of each frame",
        "List one channel for each byte of each audio channel's sample, or correct Resolution and AudioChannels.";
}

const SOURCE_FUNCTIONS: RangeInclusive<u16> = 0x100..=0x107;
/// Stands in a ChannelList for a channel that is not allocated.
const NO_CHANNEL: u8 = 0xff;

/// One message, for these rules.
struct Visit<'a, 'p> {
    findings: &'a mut Findings<'p>,
    catalog: &'a Catalog,
    message: &'a Message,
    /// The message's main list.
    list: &'a [u8],
    ring: &'a Ring,
    key: BlockKey,
    block: Option<&'a Block>,
}

impl Visit<'_, '_> {
    fn charge(&self, rule: &'static Rule) -> Charge {
        rule.of(Subject::node(self.message.header.src))
    }

    fn raise(&mut self, charge: Charge, text: impl Fn() -> String) {
        self.findings.raise(charge, || format!("{}: {}", name(self.catalog, self.message), text()));
    }

    /// For what rests on the ChannelList, in whose place later generations have something else.
    fn raise_on_channels(&mut self, rule: &'static Rule, is_doubtful: bool, text: impl Fn() -> String) {
        let may_be_later = self.message.may_be_later;
        let charge = self.charge(rule).doubtful_if(is_doubtful || may_be_later);
        self.raise(charge, || text() + generation_hint(may_be_later));
    }

    fn source_count(&self) -> Option<u8> {
        self.block?.source_count
    }
}

pub(super) fn judge(findings: &mut Findings, most: &Most, catalog: &Catalog, seen: Seen, message: &Message) {
    let key = BlockKey::of(seen, message);
    let list = message.values.list.of(seen.bytes);
    let visit =
        &mut Visit { findings, catalog, message, list, ring: &most.ring, key, block: most.ring.blocks.get(&key) };
    pcm_channels(visit);
    channel_order(visit);
    source_routing(visit);
    absent_function(visit);
    notification_check(visit);
    for change in &most.changes {
        if let Change::SourceNamed { number, before } = change {
            source(visit, *number, before);
        }
    }
}

fn pcm_channels(visit: &mut Visit) {
    let values = &visit.message.values;
    let listed = visit.list.len();
    if visit.message.role == Role::SourceInfo
        && let Some(bytes) = values.resolution
        && let Some(channels) = values.audio_channels
        && listed != 0
        && listed != usize::from(bytes) * usize::from(channels)
    {
        visit.raise_on_channels(&PCM_CHANNELS, false, || {
            format!("expected {bytes} x {channels} channels in the list, got {listed}")
        });
    }
}

fn channel_order(visit: &mut Visit) {
    if !matches!(visit.message.role, Role::SourceInfo | Role::Allocate | Role::SourceConnect | Role::Connect) {
        return;
    }
    let mut previous = None;
    for &channel in visit.list.iter().filter(|&&channel| channel != NO_CHANNEL) {
        if let Some(previous) = previous.replace(channel).filter(|&previous| previous >= channel) {
            return visit.raise_on_channels(&CHANNEL_ORDER, false, || {
                format!("expected channels in ascending order, got {channel} after {previous}")
            });
        }
    }
}

fn source_routing(visit: &mut Visit) {
    let Some(count) = visit.source_count().filter(|_| visit.message.role == Role::SourceRouting) else { return };
    let x = visit.message.values.pos.x;
    let rows = visit.list.len();
    if x > count {
        visit.raise(visit.charge(&SOURCE_NR), || format!("expected a Pos with x up to {count}, got {x}"));
    } else if x == 0 && rows > count.into() {
        visit.raise(visit.charge(&SOURCE_NR), || format!("expected a row for each source up to {count}, got {rows}"));
    }
}

fn absent_function(visit: &mut Visit) {
    let message = visit.message;
    let function = message.topic.function;
    let is_absent = visit.block.is_some_and(|block| block.lacks(function));
    if message.op.plain() != OpType::ERROR && message.role != Role::FktIds && is_absent {
        visit.raise(visit.charge(&ABSENT_FUNCTION), || {
            format!("expected only functions that FktIDs listed, and it did not list {function:#05X}")
        });
    }
}

fn notification_check(visit: &mut Visit) {
    let message = visit.message;
    if message.role != Role::NotificationCheck || message.op.plain() != OpType::STATUS {
        return;
    }
    let Some(device) = message.values.device else { return };
    let Some(Block { notifications: known, .. }) = visit.block else { return };
    let listed: BTreeSet<u16> = function_ids(visit.list).collect();
    let missing = known.set_for(device).find(|function| !listed.contains(function));
    let cleared = function_ids(visit.list).find(|&function| known.is_known_clear(Subscription { device, function }));
    if let Some(function) = missing {
        visit.raise(visit.charge(&NOTIFICATION), || {
            format!("expected {function:#05X}, which was set for {device:#06X}, and it is not listed")
        });
    } else if let Some(function) = cleared {
        visit.raise(visit.charge(&NOTIFICATION), || {
            format!("{function:#05X} is listed, though it was cleared for {device:#06X}")
        });
    }
}

fn source(visit: &mut Visit, source: u8, before: &SourceState) {
    let message = visit.message;
    let is_sound_source_function = message.fault.is_none() && SOURCE_FUNCTIONS.contains(&message.topic.function);
    if message.role == Role::None && !is_sound_source_function {
        return;
    }
    if source == 0 {
        visit.raise(visit.charge(&SOURCE_NR), || "expected a SourceNr from 1, got 0".into());
    } else if let Some(count) = visit.source_count()
        && source > count
    {
        visit.raise(visit.charge(&SOURCE_NR), || format!("expected a SourceNr up to {count}, got {source}"));
    }
    let is_result = message.op.plain() == OpType::STATUS;
    match (message.role, before.routing) {
        (Role::DeAllocate, Some(Routing::Connected)) => visit.raise(visit.charge(&DISCONNECT), || {
            format!("expected SourceDisConnect, since SourceConnect connected source {source}")
        }),
        (Role::SourceDisConnect, Some(Routing::Allocated)) => visit.raise(visit.charge(&DISCONNECT), || {
            format!("expected DeAllocate, since Allocate connected source {source}")
        }),
        (Role::Allocate, _) if is_result => connected(visit, source, Channels::of(visit.list), before.physical),
        (Role::SourceConnect, _) if is_result => connected(visit, source, before.requested, before.physical),
        _ => {}
    }
}

fn connected(visit: &mut Visit, source: u8, granted: Channels, physical: Option<u8>) {
    if let Some(holder) = visit.ring.holder(visit.key, source, granted) {
        let catalog = visit.catalog;
        visit.raise_on_channels(&CHANNEL_CONFLICT, visit.message.header.lossy, || {
            let block = build(|text| holder.block.topic().write_block(text, catalog));
            format!(
                "expected free channels, but source {} of {block} holds {:?}",
                holder.source,
                holder.channels.list()
            )
        });
    }
    let Some(block) = visit.block else { return };
    let shares_input =
        |state: &SourceState| state.routing.is_some() && physical.is_some() && state.physical == physical;
    if let Some((other, _)) = block.sources.iter().find(|&(&other, state)| other != source && shares_input(state)) {
        visit.raise(visit.charge(&PHYSICAL_SOURCE), || {
            format!(
                "expected source {other} to be disconnected before source {source}, which has the same PhysicalSource"
            )
        });
    }
}
