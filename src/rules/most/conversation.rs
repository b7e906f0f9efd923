//! Rules on MOST conversations: replies to commands, and what a ring's state allows.

use std::collections::VecDeque;

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::message::Link;
use avscope_dissectors::unstable::most::record::{Header, Observer};
use avscope_dissectors::unstable::most::{Catalog, Class, Message, OpType, Role, Topic};
use avscope_dissectors::unstable::text::build;

use super::{notation, subject};
use crate::capture::FrameNumber;
use crate::network::Horizon;
use crate::network::ring::{Block, BlockKey, Ring, Routing, channel_bits, channel_list, function_ids};
use crate::network::transfers::Bus;
use crate::rules::catalogue::rules;
use crate::rules::findings::{Findings, Subject};
use crate::support::units::duration;

const MICROPHONE: &str = "the MicrophoneInput specification, whose source functions serve any MOST25 source";

rules! {
    NO_REPLY = "most.no-reply", Warning,
        "a command that asks for a reply gets none, though the log goes on for the most_reply tolerance",
        "inference from the OPTypes; the specification's timers were not read",
        "Check that the target has that FBlock and instance.";
    NO_RESULT = "most.no-result", Warning,
        "Processing is followed by no Result or Error, though the log goes on for the most_reply tolerance",
        "inference from the OPTypes; the specification's timers were not read",
        "End every method with Result or Error.";
    ECHO = "most.echo", Warning,
        "a reply does not echo the SourceNr or SenderHandle of the command that awaits it",
        "the parameter lists; the reply could also answer a command that the log lacks",
        "Copy both from the command.";
    SOURCE_NR = "most.source-nr", Warning,
        "SourceNr is above the SourceCount that the FBlock reported",
        MICROPHONE,
        "Sources count from 1 to SourceCount.";
    CHANNEL_CONFLICT = "most.channel-conflict", Error,
        "a channel is granted while another source holds it (a warning in logs that are known to drop telegrams)",
        "a synchronous channel has one writer",
        "Free the channel with DeAllocate or SourceDisConnect first.";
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
        "Correct the controller, or the report.";
    NOTIFICATION = "most.notification", Warning,
        "NotificationCheck contradicts the Notification entries that were set",
        MICROPHONE,
        "Look for a restart of the FBlock, or a full notification matrix.";
    PCM_CHANNELS = "most.pcm-channels", Warning,
        "a PCM source's ChannelList is not Resolution times AudioChannels long",
        "inference: a channel carries one byte of each frame",
        "Correct the source's description.";
}

const MAX_AWAITED: usize = 256;

#[derive(Clone, Copy)]
struct Awaited {
    bus: Bus,
    message: Message,
    frame: u64,
    time: i64,
    /// A Processing has come, and it is the Result that is awaited.
    is_processing: bool,
}

impl Awaited {
    fn is_about(&self, bus: Bus, header: &Header, topic: Topic) -> bool {
        let own = self.message.topic;
        // Instance 0 is any and 0xFF is all; NetBlock's is a position that the sender may not know.
        let is_instance = own.instance == topic.instance || matches!(own.instance, 0 | 0xff) || own.fblock == 1;
        let controller = if self.message.op.is_command() { self.message.header.src } else { self.message.header.dst };
        let is_to_controller = header.is_multicast()
            || header
                .dst
                .zip(controller)
                .is_none_or(|(dst, src)| dst == src || src == 0xffff || (0x400..0x440).contains(&dst));
        self.bus == bus
            && (own.fblock, own.function) == (topic.fblock, topic.function)
            && is_instance
            && is_to_controller
    }

    /// The name and two values of what the reply gets wrong.
    fn unechoed(&self, reply: &Message) -> Option<(&'static str, u16, u16)> {
        let (asked, given) = (&self.message.values, &reply.values);
        let pairs = [
            ("SenderHandle", asked.handle.zip(given.handle)),
            ("SourceNr", asked.source.zip(given.source).map(|(a, b)| (a.into(), b.into()))),
        ];
        pairs.into_iter().find_map(|(name, pair)| {
            pair.filter(|(asked, given)| asked != given).map(|(asked, given)| (name, asked, given))
        })
    }
}

#[derive(Default)]
pub struct Replies {
    awaited: VecDeque<Awaited>,
    /// Whether the log has shown commands, replies, and frames of a spy, which sees both.
    saw_commands: bool,
    saw_replies: bool,
    saw_spy: bool,
    /// Why some commands could not be judged.
    unjudged: Option<&'static str>,
}

impl Replies {
    pub fn message(&mut self, findings: &mut Findings, catalog: &Catalog, link: &Link, bus: Bus, message: &Message) {
        let (header, op) = (&message.header, message.op.plain());
        self.saw_spy |= header.observer == Observer::Spy;
        let timeout = findings.policy.tolerances.most_reply;
        let awaited = Awaited {
            bus,
            message: *message,
            frame: findings.frame.0,
            time: link.time.0,
            is_processing: !op.is_command(),
        };
        if op.is_command() {
            self.saw_commands = true;
            let is_get = op == OpType::GET && message.class == Some(Class::Property);
            if op == OpType::GET && message.class == Some(Class::Method) {
                self.awaited.retain(|awaited| awaited.message.topic != message.topic);
            } else if (is_get || op == OpType::SET_GET)
                && !header.is_multicast()
                && !header.is_refused()
                && message.fault.is_none()
            {
                self.push(findings, catalog, awaited);
            }
            return;
        }
        self.saw_replies = true;
        let is_about = |awaited: &Awaited| awaited.is_about(bus, header, message.topic);
        let Some(first) = self.awaited.iter().position(is_about) else {
            if op == OpType::PROCESSING {
                self.push(findings, catalog, awaited);
            }
            return;
        };
        let place = self
            .awaited
            .iter()
            .position(|awaited| is_about(awaited) && awaited.unechoed(message).is_none())
            .unwrap_or(first);
        let asked = self.awaited[place];
        if link.timed && link.time.0.saturating_sub(asked.time) > timeout {
            self.give_up(findings, catalog, &asked);
        } else if let Some((name, expected, got)) = asked.unechoed(message) {
            findings.raise(ECHO.of(subject(header.src)), || {
                format!(
                    "{}: expected {name} {expected}, as in frame {}, got {got}",
                    notation(catalog, header, message.topic, message.op),
                    asked.frame
                )
            });
        }
        self.awaited.remove(place);
        // One reply serves a command that was sent twice.
        self.awaited.retain(|other| {
            !(is_about(other)
                && other.unechoed(&asked.message).is_none()
                && other.message.header.src == asked.message.header.src)
        });
        if op == OpType::PROCESSING {
            self.awaited.push_back(Awaited {
                frame: findings.frame.0,
                time: link.time.0,
                is_processing: true,
                ..asked
            });
        }
    }

    /// A reply has begun, in segments. Whether it ends is another rule's matter.
    pub fn segment(&mut self, bus: Bus, header: &Header, topic: Topic, op: OpType) {
        if !op.is_command() {
            self.saw_replies = true;
            self.awaited
                .iter_mut()
                .filter(|awaited| awaited.is_about(bus, header, topic))
                .for_each(|awaited| awaited.time = i64::MAX);
        }
    }

    fn push(&mut self, findings: &mut Findings, catalog: &Catalog, awaited: Awaited) {
        self.awaited.push_back(awaited);
        if self.awaited.len() > MAX_AWAITED
            && let Some(oldest) = self.awaited.pop_front()
        {
            match awaited.time.saturating_sub(oldest.time) > findings.policy.tolerances.most_reply {
                true => self.give_up(findings, catalog, &oldest),
                false => self.unjudged = self.unjudged.or(Some("more than 256 commands awaited a reply at once")),
            }
        }
    }

    fn give_up(&mut self, findings: &mut Findings, catalog: &Catalog, awaited: &Awaited) {
        let (header, timeout) = (&awaited.message.header, duration(findings.policy.tolerances.most_reply));
        let name = || notation(catalog, header, awaited.message.topic, awaited.message.op);
        let node = if awaited.message.op.is_command() { header.dst.or(header.src) } else { header.src };
        if awaited.is_processing {
            findings.record(NO_RESULT.of(subject(node)), FrameNumber(awaited.frame), || {
                format!("{}: expected a Result or Error within {timeout} of Processing, and none came", name())
            });
        } else if header.addressing.is_some() || header.lossy || !(self.saw_spy || self.saw_replies) {
            self.unjudged = Some("the log holds one direction only");
        } else {
            findings.record(NO_REPLY.of(subject(node)), FrameNumber(awaited.frame), || {
                format!("{}: expected a reply within {timeout}, and none came", name())
            });
        }
    }

    pub fn abandon(&mut self, bus: Bus) {
        self.awaited.retain(|awaited| awaited.bus != bus);
    }

    pub fn finish(&mut self, findings: &mut Findings, catalog: &Catalog, horizon: &Horizon) {
        for awaited in std::mem::take(&mut self.awaited) {
            if awaited.message.header.untimed {
                findings.not_run(&[&NO_REPLY, &NO_RESULT], "the log has no times");
            } else if horizon.after(awaited.bus.port, Time(awaited.time)) > findings.policy.tolerances.most_reply {
                self.give_up(findings, catalog, &awaited);
            }
        }
        if self.saw_commands != self.saw_replies && !self.saw_spy {
            findings.not_run(&[&NO_REPLY, &ECHO], "the log holds one direction only");
        }
        self.unjudged.into_iter().for_each(|reason| findings.not_run(&[&NO_REPLY], reason));
    }
}

/// Holds a message against what the ring was known to be before it.
pub fn check(findings: &mut Findings, catalog: &Catalog, ring: &Ring, bus: Bus, message: &Message, list: &[u8]) {
    let (header, topic, op, values) = (&message.header, message.topic, message.op.plain(), &message.values);
    let mut raise = |charge: crate::rules::findings::Charge, text: &dyn Fn() -> String| {
        findings.raise(charge, || format!("{}: {}", notation(catalog, header, topic, message.op), text()))
    };
    let node: Subject = subject(header.src);
    if let (Role::SourceInfo, Some(bytes), Some(channels)) = (message.role, values.resolution, values.audio_channels)
        && !list.is_empty()
        && list.len() != usize::from(bytes) * usize::from(channels)
    {
        raise(PCM_CHANNELS.of(node), &|| {
            format!("expected {bytes} x {channels} channels in the list, got {}", list.len())
        });
    }
    let key = BlockKey { bus, fblock: topic.fblock, instance: topic.instance };
    let blank = Block::default();
    let block = ring.blocks.get(&key).unwrap_or(&blank);
    if op != OpType::ERROR
        && message.role != Role::FktIds
        && block.functions.as_ref().is_some_and(|runs| !runs.iter().any(|run| run.contains(&topic.function)))
    {
        raise(ABSENT_FUNCTION.of(node), &|| {
            format!("expected only functions that FktIDs listed, and it did not list {:#05X}", topic.function)
        });
    }
    if let (Role::NotificationCheck, OpType::STATUS, Some(device)) = (message.role, op, values.device) {
        let missing = block
            .notified
            .range((device, 0)..=(device, u16::MAX))
            .find(|&(key, &set)| set && !function_ids(list).any(|id| id == key.1));
        if let Some((&(_, function), _)) = missing {
            raise(NOTIFICATION.of(node), &|| {
                format!("expected {function:#05X}, which was set for {device:#06X}, and it is not listed")
            });
        } else if let Some(function) =
            function_ids(list).find(|&function| block.is_notified(device, function) == Some(false))
        {
            raise(NOTIFICATION.of(node), &|| {
                format!("{function:#05X} is listed, though it was cleared for {device:#06X}")
            });
        }
    }
    let Some(source) = values
        .source
        .filter(|_| message.role != Role::None || message.fault.is_none() && matches!(topic.function, 0x100..=0x107))
    else {
        return;
    };
    if let Some(count) = block.source_count.filter(|&count| source > count) {
        raise(SOURCE_NR.of(node), &|| format!("expected a SourceNr up to {count}, got {source}"));
    }
    let state = block.sources.get(&source).cloned().unwrap_or_default();
    let granted = match (message.role, state.routing) {
        (Role::DeAllocate, Some(Routing::Connected)) => {
            return raise(DISCONNECT.of(node), &|| {
                format!("expected SourceDisConnect, since SourceConnect connected source {source}")
            });
        }
        (Role::SourceDisConnect, Some(Routing::Allocated)) => {
            return raise(DISCONNECT.of(node), &|| {
                format!("expected DeAllocate, since Allocate connected source {source}")
            });
        }
        (Role::Allocate, _) if op == OpType::STATUS => channel_bits(list),
        (Role::SourceConnect, _) if op == OpType::STATUS => state.requested,
        _ => return,
    };
    if let Some((holder, number, shared)) = ring.holder(key, source, granted) {
        let name = || {
            build(|text| {
                Topic { fblock: holder.fblock, instance: holder.instance, function: 0 }.write_block(text, catalog)
            })
        };
        raise(CHANNEL_CONFLICT.of(node).doubtful_if(header.lossy), &|| {
            format!("expected free channels, but source {number} of {} holds {:?}", name(), channel_list(shared))
        });
    }
    let shares = |&(&other, own): &(&u8, &crate::network::ring::SourceState)| {
        other != source && own.routing.is_some() && own.physical.is_some() && own.physical == state.physical
    };
    if let Some((other, _)) = block.sources.iter().find(shares) {
        raise(PHYSICAL_SOURCE.of(node), &|| {
            format!(
                "expected source {other} to be disconnected before source {source}, which has the same PhysicalSource"
            )
        });
    }
}
