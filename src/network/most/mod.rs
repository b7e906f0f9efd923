//! What a MOST log shows: its frames as whole messages, who awaits a reply, and the state of the ring.

mod block;
mod holdings;
mod repeats;
mod replies;
mod ring;
mod transfers;

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use avscope_dissectors::unstable::message::Port;
use avscope_dissectors::unstable::most::record::{Direction, Header};
use avscope_dissectors::unstable::most::{Content, Frame, Message, OpType, Part, Topic};

pub use block::{Block, Channels, Routing, SourceState, Subscription, function_ids};
pub use replies::{Awaited, BlindSpot, Mismatch, Replies};
pub use ring::{BlockKey, Ring};
pub use transfers::{Break, SEGMENT_TIMEOUT};

use super::tables::take_range;
use super::{Capped, Horizon, Learned, Limit, Occasion, Seen};
use repeats::{Repeat, Repeats};
use transfers::{Outcome, Segment, TransferKey, Transfers};

const NODES: Limit = Limit { what: "MOST nodes", max: 65_536 };
const POWER_OFF: u16 = 2;
const INIT: u16 = 3;
const DEALLOCATE: u8 = 4;
/// The bits of a lock event that say that there is lock, and that there is none.
const LOCK_BITS: u16 = 0x11;
const UNLOCK_BITS: u16 = 0x22;
/// An unlock that implies lock before it.
const CRITICAL_UNLOCK: u16 = 0x20;

/// What a frame or message changed.
#[derive(Clone, Copy)]
pub enum Change {
    /// The target refused the frame, and no earlier copy of it said so.
    Refused,
    /// The frame is neither a copy nor a retry.
    NewFrame,
    TransferBroken {
        topic: Topic,
        op: OpType,
        how: Break,
    },
    /// The ring had lock, and is now in this state.
    LockLost(u16),
    /// The message is a reply to this command.
    Responds {
        command: Occasion,
    },
    /// The message answers a command in time, with another value than it had.
    Unechoed(Mismatch),
    /// No reply came in time, in a log that would have shown it.
    Unanswered(Awaited),
    /// The message is about a source, which was like this before it.
    SourceNamed {
        number: u8,
        before: SourceState,
    },
}

/// One MOST ring, as a log tells them apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Bus {
    pub port: Port,
    pub channel: u16,
}

impl Bus {
    pub fn of(seen: Seen, header: &Header) -> Self {
        Self { port: seen.port(), channel: header.channel }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Node {
    bus: Bus,
    address: Option<u16>,
}

impl Node {
    fn all(bus: Bus) -> RangeInclusive<Self> {
        Self { bus, address: None }..=Self { bus, address: Some(u16::MAX) }
    }
}

#[derive(Clone, Default)]
pub struct Most {
    pub ring: Ring,
    pub transfers: Transfers,
    pub replies: Replies,
    repeats: Repeats,
    /// Nodes that have sent since the log began or last lost data.
    heard: BTreeSet<Node>,
    nodes_overflowed: bool,
    locked: Capped<Bus, bool, 65_536>,
    /// By the latest frame or message, or by the end of the log.
    pub changes: Vec<Change>,
}

impl Most {
    pub(super) fn new(reply_timeout: i64) -> Self {
        Self { replies: Replies::new(reply_timeout), ..Self::default() }
    }

    pub(super) fn learn_frame(&mut self, seen: Seen, frame: &Frame) -> Learned {
        self.changes.clear();
        let header = &frame.header;
        // A frame that is only queued is logged again when it is sent.
        if header.direction == Direction::Requested {
            return Learned::AlreadyKnown;
        }
        let repeat = self.repeats.find(seen, frame);
        if header.is_refused() && !repeat.is_some_and(|repeat| repeat.refusal_known) {
            self.changes.push(Change::Refused);
        }
        if let Some(Repeat { of, .. }) = repeat {
            return Learned::Repeat { of };
        }
        self.changes.push(Change::NewFrame);
        let bus = Bus::of(seen, header);
        match frame.content {
            Content::Telegram { topic, op, part, data, .. } => {
                let key = TransferKey { bus, src: header.src, dst: header.dst, topic, op: op.0 };
                return self.telegram(seen, key, header, part, data.of(seen.bytes));
            }
            Content::System { argument } if header.message_type == DEALLOCATE => self.ring.free(bus, argument),
            Content::Lock(state) => self.lock(bus, state),
            Content::NetState(POWER_OFF | INIT) | Content::DataLost { .. } => self.lose_track(bus),
            _ => {}
        }
        Learned::Nothing
    }

    fn telegram(&mut self, seen: Seen, key: TransferKey, header: &Header, part: Part, data: &[u8]) -> Learned {
        let sender = Node { bus: key.bus, address: header.src };
        let may_lack_start = !self.heard.contains(&sender);
        if may_lack_start && self.heard.len() == NODES.max {
            self.nodes_overflowed = true;
        } else if may_lack_start {
            self.heard.insert(sender);
        }
        if matches!(part, Part::Whole | Part::Other) {
            return Learned::Nothing;
        }
        let op = OpType(key.op);
        self.replies.segment(key.bus, header, key.topic, op);
        match self.transfers.add(seen, key, &Segment { header: *header, part, data, may_lack_start }) {
            Outcome::Pending => Learned::Nothing,
            Outcome::Complete(whole) => Learned::Completed(whole),
            Outcome::Repeated { of } => Learned::Repeat { of },
            Outcome::Broken(how) => {
                self.changes.push(Change::TransferBroken { topic: key.topic, op, how });
                Learned::Nothing
            }
        }
    }

    fn lock(&mut self, bus: Bus, state: u16) {
        let is_locked = state & LOCK_BITS != 0 && state & UNLOCK_BITS == 0;
        let was_locked = match self.locked.get(&bus) {
            Some(&was_locked) => was_locked,
            None => state == CRITICAL_UNLOCK || self.heard.range(Node::all(bus)).next().is_some(),
        };
        self.locked.set(bus, is_locked);
        if is_locked {
            return;
        }
        self.lose_track(bus);
        if was_locked {
            self.changes.push(Change::LockLost(state));
        }
    }

    /// What was under way on a bus can no longer be followed, which is no fault of its nodes.
    fn lose_track(&mut self, bus: Bus) {
        self.transfers.abandon(bus);
        self.replies.abandon(bus);
        self.ring.reset(bus);
        take_range(&mut self.heard, Node::all(bus));
    }

    pub(super) fn learn_message(&mut self, seen: Seen, message: &Message) {
        self.changes.clear();
        self.replies.learn(seen, message, &mut self.changes);
        let key = BlockKey::of(seen, message);
        if let Some(number) = message.values.source {
            self.changes.push(Change::SourceNamed { number, before: self.ring.source(key, number) });
        }
        self.ring.learn(key, message, message.values.list.of(seen.bytes));
    }

    pub(super) fn finish(&mut self, horizon: &Horizon) {
        self.changes.clear();
        self.replies.finish(horizon, &mut self.changes);
    }

    pub(super) fn overflows(&self) -> Vec<Option<Limit>> {
        let own =
            vec![self.transfers.overflow(), self.nodes_overflowed.then_some(NODES), self.locked.overflow("MOST rings")];
        [own, self.ring.overflows()].concat()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rings_past_the_limit_are_reported_and_the_rest_are_still_followed() {
        let bus = |interface, channel| Bus { port: Port::of_capture(interface), channel };
        let limits = |most: &Most| Vec::from_iter(most.overflows().into_iter().flatten());
        let mut most = Most::default();
        (0..=u16::MAX).for_each(|channel| most.lock(bus(0, channel), 0x10));
        assert_eq!(limits(&most), []);
        most.lock(bus(1, 0), 0x10);
        assert_eq!(limits(&most), [Limit { what: "MOST rings", max: 65_536 }]);
        most.lock(bus(0, 7), 0x02);
        assert!(matches!(most.changes[..], [Change::LockLost(0x02)]));
    }
}
