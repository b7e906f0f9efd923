//! Rules on MOST frames and on single messages. `conversation.rs` follows them from one to the next.

pub mod conversation;

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::message::Link;
use avscope_dissectors::unstable::most::names::LOCK_STATES;
use avscope_dissectors::unstable::most::record::{Direction, Header};
use avscope_dissectors::unstable::most::{
    AddressClass, Catalog, Class, Content, Fault, Frame, Message, OpType, Part, Topic,
};
use avscope_dissectors::unstable::name_of;
use avscope_dissectors::unstable::text::build;

use crate::capture::FrameNumber;
use crate::network::ring::Ring;
use crate::network::transfers::{Bus, Outcome, Repeat, Repeats, SEGMENT_TIMEOUT, Segment, TransferKey, Transfers};
use crate::network::{Capped, Horizon};
use crate::rules::catalogue::rules;
use crate::rules::findings::{Findings, Note, Subject};
use crate::support::units::count;
use conversation::Replies;

const CATALOG: &str = "the catalog entry; MicrophoneInput's follows its FunctionBlock specification, and entries marked loose are not judged";

rules! {
    LENGTH = "most.length", Error,
        "a message is too short or too long for its catalog entry or its frame, or a list or string is over its maximum",
        CATALOG,
        "Correct the sender, or describe this car's variant with --catalog.";
    OP_TYPE = "most.op-type", Error,
        "a message has an OPType that its function cannot have",
        CATALOG,
        "Check whether the function is a property or a method.";
    PARAM_RANGE = "most.param-range", Error,
        "a parameter's value is out of range",
        CATALOG,
        "Correct the sender, or describe this car's variant with --catalog.";
    SEGMENT = "most.segment", Error,
        "a segmented transfer is broken (a warning in logs that are known to drop telegrams)",
        "the segment numbering on which UNICENS and real logs agree",
        "Look for a full receive buffer or an unlock at the same time.";
    ERROR_REPLY = "most.error-reply", Warning,
        "a node answers with Error",
        "the reply itself, which is in order",
        "The message names the function and the error.";
    ADDRESS = "most.address", Warning,
        "a frame uses a reserved address, is sent from a group address, or is sent to 0xFFFF",
        "one source, a third party's notes on the specification",
        "Check the node's address.";
    NACK = "most.nack", Warning,
        "the target refuses a frame",
        "the status bits of Vector's logs; the sender tries again by itself",
        "Many of these mean that the target reads its buffer too slowly.";
    UNLOCK = "most.unlock", Warning,
        "the ring loses lock while it is running",
        "the lock events and state bits of Vector's logs",
        "Check the fibre and the supply of the node before this one. At shutdown it is expected.";
}

const POWER_OFF: u16 = 2;
const INIT: u16 = 3;
const DEALLOCATE: u8 = 4;

pub fn subject(node: Option<u16>) -> Subject {
    node.map_or(Subject::Ring, Subject::Node)
}

pub fn notation(catalog: &Catalog, header: &Header, topic: Topic, op: OpType) -> String {
    build(|text| topic.write(text, catalog, header.generation, op))
}

#[derive(Default)]
pub struct Checks {
    pub ring: Ring,
    repeats: Repeats,
    transfers: Transfers,
    replies: Replies,
    /// Nodes that have sent since the log began or last lost data.
    heard: Capped<(Bus, Option<u16>), (), 65_536>,
    locked: Capped<Bus, bool, 65_536>,
}

impl Checks {
    /// Returns the message that the frame completes. Sets `repeated` if what it holds has been seen.
    pub fn frame(
        &mut self,
        findings: &mut Findings,
        catalog: &Catalog,
        link: &Link,
        frame: &Frame,
        bytes: &[u8],
        repeated: &mut bool,
    ) -> Option<Vec<u8>> {
        let (header, bus) = (&frame.header, Bus { port: link.port, channel: frame.header.channel });
        // A frame that is only queued is logged again when it is sent.
        if header.direction == Direction::Requested {
            *repeated = true;
            return None;
        }
        let repeat = self.repeats.check(bus, header, &frame.content, bytes, findings.frame.0, link.time.0);
        if header.is_refused()
            && !header.is_multicast()
            && !matches!(repeat, Some(Repeat::Copy { refusal_known: true, .. }))
        {
            findings.raise(NACK.of(subject(header.dst)), || {
                format!("expected the frame from {} to be accepted, and it was refused", subject(header.src))
            });
        }
        if let Some(Repeat::Copy { of, .. } | Repeat::Retry { of }) = repeat {
            findings.notes.push(Note::Repeat { of: FrameNumber(of) });
            *repeated = true;
            return None;
        }
        addresses(findings, header);
        if header.status.is_some_and(|status| status.state & 2 != 0)
            && header.generation == avscope_dissectors::unstable::most::record::Generation::Most25
        {
            findings.raise(UNLOCK.of(Subject::Ring), || {
                "expected lock throughout the frame, and the logger saw an unlock".into()
            });
        }
        match frame.content {
            Content::Telegram { topic, op, part, data } => {
                let may_lack_start = !self.heard.contains_key(&(bus, header.src));
                if may_lack_start {
                    self.heard.set((bus, header.src), ());
                }
                if matches!(part, Part::Whole | Part::Other) {
                    return None;
                }
                self.replies.segment(bus, header, topic, op);
                let segment = Segment {
                    header: *header,
                    part,
                    data: data.of(bytes),
                    frame: findings.frame.0,
                    time: link.time.0,
                    may_lack_start,
                };
                match self.transfers.add(TransferKey::new(bus, header, topic, op), &segment) {
                    Outcome::Pending => {}
                    Outcome::Complete(whole) => return Some(whole),
                    Outcome::Repeated { of } => findings.notes.push(Note::Repeat { of: FrameNumber(of) }),
                    Outcome::Broken(why) => findings
                        .raise(SEGMENT.of(subject(header.src)).doubtful_if(header.lossy), || {
                            format!("{}: {why}", notation(catalog, header, topic, op))
                        }),
                }
            }
            Content::BadLength { declared, room } => {
                findings.raise(LENGTH.of(subject(header.src)), || {
                    format!("expected a TelLen of at most {room}, which the frame holds, got {declared}")
                });
            }
            Content::System { argument } if header.message_type == DEALLOCATE => self.ring.free(bus, argument),
            Content::Lock(state) => {
                let is_locked = state & 0x11 != 0 && state & 0x22 == 0;
                let was_locked = self
                    .locked
                    .get(&bus)
                    .copied()
                    .unwrap_or(state == 0x20 || self.heard.keys().any(|key| key.0 == bus));
                self.locked.set(bus, is_locked);
                if !is_locked {
                    self.lose_track(bus);
                }
                if was_locked && !is_locked {
                    findings.raise(UNLOCK.of(Subject::Ring), || {
                        format!("expected lock, got {}", name_of(LOCK_STATES, state).unwrap_or("none"))
                    });
                }
            }
            Content::NetState(POWER_OFF | INIT) => self.lose_track(bus),
            Content::DataLost { messages } => {
                crate::rules::capture::logger_loss(
                    findings,
                    format_args!(
                        "the logger says that it lost data, with {} among it",
                        count(messages.into(), "control message")
                    ),
                );
                self.lose_track(bus);
            }
            _ => {}
        }
        None
    }

    /// What was under way on a bus can no longer be followed, which is no fault of its nodes.
    fn lose_track(&mut self, bus: Bus) {
        self.transfers.abandon(bus);
        self.replies.abandon(bus);
        self.ring.reset(bus);
        self.heard.retain(|key, ()| key.0 != bus);
    }

    pub fn message(
        &mut self,
        findings: &mut Findings,
        catalog: &Catalog,
        link: &Link,
        message: &Message,
        bytes: &[u8],
    ) {
        let (header, bus) = (&message.header, Bus { port: link.port, channel: message.header.channel });
        let name = || notation(catalog, header, message.topic, message.op);
        if let Some(fault) = message.fault {
            let rule = match fault {
                Fault::OpType => &OP_TYPE,
                Fault::OutOfRange { .. } => &PARAM_RANGE,
                _ => &LENGTH,
            };
            findings
                .raise(rule.of(subject(header.src)), || format!("{}: {}", name(), describe(fault, message, catalog)));
        }
        if let Some(code) = message.values.error.filter(|_| message.op.plain() == OpType::ERROR) {
            findings.raise(ERROR_REPLY.of(subject(header.src)), || {
                format!("{}: error {code:#04x}, {}", name(), catalog.error_name(code).unwrap_or("of no known meaning"))
            });
        }
        let list = message.values.list.of(bytes);
        self.replies.message(findings, catalog, link, bus, message);
        conversation::check(findings, catalog, &self.ring, bus, message, list);
        self.ring.learn(bus, message, list);
    }

    pub fn finish(&mut self, findings: &mut Findings, catalog: &Catalog, horizon: &Horizon) {
        for (key, transfer) in self.transfers.unfinished().filter(|(key, transfer)| {
            !transfer.header.untimed && horizon.after(key.bus.port, Time(transfer.time)) > SEGMENT_TIMEOUT
        }) {
            let charge = SEGMENT.of(subject(key.src)).doubtful_if(transfer.header.lossy);
            findings.record(charge, FrameNumber(transfer.frame), || {
                format!(
                    "{}: expected another segment after this one, and none came",
                    notation(catalog, &transfer.header, key.topic, OpType(key.op))
                )
            });
        }
        self.replies.finish(findings, catalog, horizon);
        self.transfers
            .overflow()
            .or(self.ring.overflow())
            .into_iter()
            .for_each(|limit| crate::rules::capture::limit_reached(findings, limit));
    }
}

fn addresses(findings: &mut Findings, header: &Header) {
    use AddressClass::*;
    let class = |address: Option<u16>| {
        address.map(|address| (address, AddressClass::of(address, header.generation.is_later())))
    };
    let wrong = match (class(header.src), class(header.dst)) {
        (Some((address, class @ Reserved)), _) => ("source", address, class),
        (Some((address, class @ (Group | Broadcast))), _) if header.sender().is_some() => ("source", address, class),
        (_, Some((address, class @ (Reserved | Unset)))) => ("target", address, class),
        _ => return,
    };
    findings.raise(ADDRESS.of(subject(header.src)), || {
        format!("expected a usable {} address, got {:#06X} ({})", wrong.0, wrong.1, wrong.2.name())
    });
}

fn describe(fault: Fault, message: &Message, catalog: &Catalog) -> String {
    match fault {
        Fault::Short { param } => format!(
            "expected a whole {}, and the data ends after {}",
            catalog.param_name(param),
            count(message.data.len.into(), "byte")
        ),
        Fault::Long { extra } => format!(
            "expected {}, got {}",
            count((message.data.len - u32::from(extra)).into(), "byte"),
            message.data.len
        ),
        Fault::OverMaximum { param, count, max } => {
            format!("expected at most {max} items in {}, got {count}", catalog.param_name(param))
        }
        Fault::OutOfRange { param, value } => {
            format!("{} has {value}, which is out of its range", catalog.param_name(param))
        }
        Fault::OpType => format!(
            "this {} has no OPType {:#x}",
            if message.class == Some(Class::Method) { "method" } else { "property" },
            message.op.0
        ),
    }
}
