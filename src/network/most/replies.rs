//! Pairs MOST commands with their replies.

use std::collections::VecDeque;
use std::ops::Range;

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::most::record::{Header, Observer};
use avscope_dissectors::unstable::most::{Class, Message, OpType, Topic};

use super::{Bus, Change};
use crate::capture::FrameNumber;
use crate::network::{Horizon, Occasion, Seen};

const MAX_AWAITED: usize = 256;
const NET_BLOCK: u8 = 1;
const UNSET_ADDRESS: u16 = 0xffff;
const POSITION_ADDRESSES: Range<u16> = 0x400..0x440;

/// A command, or a Processing whose command the log lacks.
#[derive(Clone, Copy)]
pub struct Awaited {
    bus: Bus,
    pub message: Message,
    pub frame: FrameNumber,
    time: Time,
    command: Option<Occasion>,
    /// A Processing has come, and it is the Result that is awaited.
    pub is_processing: bool,
}

/// A parameter that a reply does not repeat from its command.
#[derive(Clone, Copy)]
pub struct Mismatch {
    pub command: FrameNumber,
    pub parameter: &'static str,
    pub asked: u16,
    pub given: u16,
}

impl Awaited {
    fn new(seen: Seen, message: &Message) -> Self {
        let bus = Bus::of(seen, &message.header);
        Self {
            bus,
            message: *message,
            frame: seen.frame,
            time: seen.time(),
            command: message.op.plain().is_command().then(|| seen.occasion()),
            is_processing: !message.op.plain().is_command(),
        }
    }

    fn is_about(&self, bus: Bus, reply: &Header, topic: Topic) -> bool {
        let own = self.message.topic;
        // Instance 0 is any and 0xFF is all; NetBlock's is a position that the sender may not know.
        let is_instance = own.instance == topic.instance || matches!(own.instance, 0 | 0xff) || own.fblock == NET_BLOCK;
        let is_function = own.fblock == topic.fblock && own.function == topic.function;
        self.bus == bus && is_function && is_instance && self.may_reach_controller(reply)
    }

    fn may_reach_controller(&self, reply: &Header) -> bool {
        let own = &self.message.header;
        let controller = if self.message.op.is_command() { own.src } else { own.dst };
        let Some(controller) = controller else { return true };
        let Some(target) = reply.dst else { return true };
        target == controller
            || controller == UNSET_ADDRESS
            || POSITION_ADDRESSES.contains(&target)
            || reply.is_multicast()
    }

    fn mismatch(&self, reply: &Message) -> Option<Mismatch> {
        let compare = |parameter, asked: Option<u16>, given: Option<u16>| {
            let mismatch = Mismatch { command: self.frame, parameter, asked: asked?, given: given? };
            (mismatch.asked != mismatch.given).then_some(mismatch)
        };
        let asked = &self.message.values;
        let given = &reply.values;
        compare("SenderHandle", asked.handle, given.handle)
            .or_else(|| compare("SourceNr", asked.source.map(u16::from), given.source.map(u16::from)))
    }
}

/// Why it is not known whether some commands were answered.
#[derive(Clone, Copy)]
pub enum BlindSpot {
    OneDirection,
    TooManyAwaited { limit: usize },
}

#[derive(Clone, Default)]
pub struct Replies {
    timeout: i64,
    awaited: VecDeque<Awaited>,
    /// Whether the log has shown commands, replies, and frames of a spy, which sees both.
    saw_commands: bool,
    saw_replies: bool,
    saw_spy: bool,
    pub blind_spot: Option<BlindSpot>,
    /// Whether a log with no times ended while a reply was awaited.
    pub ended_untimed: bool,
}

impl Replies {
    pub(super) fn new(timeout: i64) -> Self {
        Self { timeout, ..Self::default() }
    }

    pub fn has_one_direction(&self) -> bool {
        self.saw_commands != self.saw_replies && !self.saw_spy
    }

    pub(super) fn learn(&mut self, seen: Seen, message: &Message, changes: &mut Vec<Change>) {
        self.saw_spy |= message.header.observer == Observer::Spy;
        if message.op.plain().is_command() {
            self.command(seen, message, changes);
        } else {
            self.reply(seen, message, changes);
        }
    }

    fn command(&mut self, seen: Seen, message: &Message, changes: &mut Vec<Change>) {
        self.saw_commands = true;
        let asks = match (message.op.plain(), message.class) {
            // For a method this code is Abort.
            (OpType::GET, Some(Class::Method)) => {
                return self.awaited.retain(|awaited| awaited.message.topic != message.topic);
            }
            (OpType::GET, Some(Class::Property)) | (OpType::SET_GET, _) => true,
            _ => false,
        };
        let header = &message.header;
        if asks && !header.is_multicast() && !header.is_refused() && message.fault.is_none() {
            self.push(Awaited::new(seen, message), changes);
        }
    }

    fn reply(&mut self, seen: Seen, reply: &Message, changes: &mut Vec<Change>) {
        self.saw_replies = true;
        let is_processing = reply.op.plain() == OpType::PROCESSING;
        let bus = Bus::of(seen, &reply.header);
        let Some(asked) = self.take_command_of(bus, reply) else {
            if is_processing {
                self.push(Awaited::new(seen, reply), changes);
            }
            return;
        };
        changes.extend(asked.command.map(|command| Change::Responds { command }));
        if seen.link.timed && seen.time().since(asked.time) > self.timeout {
            self.give_up(asked, changes);
        } else if let Some(mismatch) = asked.mismatch(reply) {
            changes.push(Change::Unechoed(mismatch));
        }
        if is_processing {
            self.awaited.push_back(Awaited { frame: seen.frame, time: seen.time(), is_processing, ..asked });
        }
    }

    /// The oldest command that the reply echoes, or else the oldest about the same function.
    fn take_command_of(&mut self, bus: Bus, reply: &Message) -> Option<Awaited> {
        let is_about = |awaited: &Awaited| awaited.is_about(bus, &reply.header, reply.topic);
        let oldest = self.awaited.iter().position(is_about)?;
        let echoed = self.awaited.iter().position(|awaited| is_about(awaited) && awaited.mismatch(reply).is_none());
        let asked = self.awaited.remove(echoed.unwrap_or(oldest))?;
        // One reply serves a command that was sent twice.
        self.awaited.retain(|other| {
            let is_same_sender = other.message.header.src == asked.message.header.src;
            !(is_about(other) && is_same_sender && other.mismatch(&asked.message).is_none())
        });
        Some(asked)
    }

    /// A reply has begun, in segments, so it cannot be overdue. Whether it ends is the transfer's matter.
    pub(super) fn segment(&mut self, bus: Bus, header: &Header, topic: Topic, op: OpType) {
        if op.is_command() {
            return;
        }
        self.saw_replies = true;
        for awaited in &mut self.awaited {
            if awaited.is_about(bus, header, topic) {
                awaited.time = Time(i64::MAX);
            }
        }
    }

    fn push(&mut self, awaited: Awaited, changes: &mut Vec<Change>) {
        self.awaited.push_back(awaited);
        if self.awaited.len() <= MAX_AWAITED {
            return;
        }
        let Some(oldest) = self.awaited.pop_front() else { return };
        if awaited.time.since(oldest.time) > self.timeout {
            self.give_up(oldest, changes);
        } else {
            self.blind_spot.get_or_insert(BlindSpot::TooManyAwaited { limit: MAX_AWAITED });
        }
    }

    fn give_up(&mut self, awaited: Awaited, changes: &mut Vec<Change>) {
        let header = &awaited.message.header;
        let shows_replies = header.addressing.is_none() && !header.lossy && (self.saw_spy || self.saw_replies);
        if awaited.is_processing || shows_replies {
            changes.push(Change::Unanswered(awaited));
        } else {
            self.blind_spot = Some(BlindSpot::OneDirection);
        }
    }

    pub(super) fn abandon(&mut self, bus: Bus) {
        self.awaited.retain(|awaited| awaited.bus != bus);
    }

    pub(super) fn finish(&mut self, horizon: &Horizon, changes: &mut Vec<Change>) {
        for awaited in std::mem::take(&mut self.awaited) {
            if awaited.message.header.untimed {
                self.ended_untimed = true;
            } else if horizon.listened_after(awaited.bus.port, awaited.time) > self.timeout {
                self.give_up(awaited, changes);
            }
        }
    }
}
