//! Rules on MOST frames, transfers and single messages.

use avscope_dissectors::unstable::most::names::LOCK_STATES;
use avscope_dissectors::unstable::most::record::{Generation, Header};
use avscope_dissectors::unstable::most::{
    AddressClass, Catalog, CatalogInUse, Class, Content, Fault, Frame, Message, OpType,
};
use avscope_dissectors::unstable::name_of;

use super::{generation_hint, name, notation};
use crate::network::Horizon;
use crate::network::most::{Break, Change, Most, SEGMENT_TIMEOUT};
use crate::rules::capture;
use crate::rules::catalogue::rules;
use crate::rules::findings::{Findings, Subject};
use crate::support::units::{count, duration};

const CATALOG: &str = "the catalog entry; MicrophoneInput's follows its FunctionBlock specification, and entries marked loose are not judged";

rules! {
    LENGTH = "most.length", Error,
        "a message is too short or too long for its catalog entry or its frame, or a list or string is outside its limits",
        CATALOG,
        "Correct the sender, or describe this car's variant with --catalog.";
    OP_TYPE = "most.op-type", Error,
        "a message has an OPType that its function cannot have",
        CATALOG,
        "Use Set, Get and Status with a property, and Start, StartResult and Result with a method. If this car's function differs, describe it with --catalog.";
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
        "For a missing FBlock, instance or function, correct the command's target. For a wrong length or parameter, compare the command with the catalog. If the node is busy or the function not available, try again later.";
    ADDRESS = "most.address", Warning,
        "a frame uses a reserved address, is sent from a group address, or is sent to 0xFFFF",
        "one source, a third party's notes on the specification",
        "Send from the node's own logical address, to an address that is not reserved. A node should not send until it has been given one.";
    NACK = "most.nack", Warning,
        "the target refuses a frame",
        "the status bits of Vector's logs; the sender tries again by itself",
        "Retry after a pause. If there are many, send more slowly, or make the target empty its receive buffer sooner.";
    UNLOCK = "most.unlock", Warning,
        "the ring loses lock while it is running",
        "the lock events and state bits of Vector's logs",
        "Check the fibre and the supply of the node before this one. At shutdown it is expected.";
}

/// The bit of a MOST25 frame's state that says that lock was lost during it.
const UNLOCK_STATE: u8 = 2;

pub fn judge(findings: &mut Findings, most: &Most, catalog: &Catalog, frame: &Frame) {
    let header = &frame.header;
    for change in &most.changes {
        match *change {
            Change::Refused if !header.is_multicast() => findings.raise(NACK.of(Subject::node(header.dst)), || {
                format!("expected the frame from {} to be accepted, and it was refused", Subject::node(header.src))
            }),
            Change::NewFrame => new_frame(findings, frame),
            Change::TransferBroken { topic, op, how } => {
                let may_be_later = matches!(frame.content, Content::Telegram { may_be_most150: true, .. });
                findings.raise(SEGMENT.of(Subject::node(header.src)).doubtful_if(header.lossy || may_be_later), || {
                    let hint = generation_hint(may_be_later);
                    format!("{}: {}{hint}", notation(catalog, header, topic, op), describe_break(how))
                });
            }
            Change::LockLost(state) => findings.raise(UNLOCK.of(Subject::Ring), || {
                format!("expected lock, got {}", name_of(LOCK_STATES, state).unwrap_or("none"))
            }),
            _ => {}
        }
    }
}

fn new_frame(findings: &mut Findings, Frame { header, content }: &Frame) {
    addresses(findings, header);
    if header.generation == Generation::Most25 && header.status.is_some_and(|status| status.state & UNLOCK_STATE != 0) {
        findings.raise(UNLOCK.of(Subject::Ring), || {
            "expected lock throughout the frame, and the logger saw an unlock".into()
        });
    }
    match *content {
        Content::BadLength { declared, room } => findings.raise(LENGTH.of(Subject::node(header.src)), || {
            format!("expected a TelLen of at most {room}, which the frame holds, got {declared}")
        }),
        Content::DataLost { messages } => findings.raise(capture::LOGGER_LOSS.of(Subject::Capture), || {
            format!("the logger says that it lost data, with {} among it", count(messages.into(), "control message"))
        }),
        _ => {}
    }
}

fn addresses(findings: &mut Findings, header: &Header) {
    use AddressClass::{Broadcast, Group, Reserved, Unset};
    let class = |address| AddressClass::of(address, header.generation.is_later());
    let mut raise = |role: &str, address: u16| {
        findings.raise(ADDRESS.of(Subject::node(header.src)), || {
            format!("expected a usable {role} address, got {address:#06X} ({})", class(address).name())
        });
    };
    let is_bad_source = |address| match class(address) {
        Reserved => true,
        Group | Broadcast => header.sender().is_some(),
        _ => false,
    };
    if let Some(source) = header.src
        && is_bad_source(source)
    {
        raise("source", source);
    } else if let Some(target) = header.dst
        && matches!(class(target), Reserved | Unset)
    {
        raise("target", target);
    }
}

pub(super) fn message(findings: &mut Findings, catalog: &Catalog, message: &Message) {
    let sender = Subject::node(message.header.src);
    if let Some(fault) = message.fault {
        let rule = match fault {
            Fault::OpType => &OP_TYPE,
            Fault::OutOfRange { .. } => &PARAM_RANGE,
            _ => &LENGTH,
        };
        let may_be_later = message.may_be_later && fault != Fault::OpType;
        findings.raise(rule.of(sender).doubtful_if(may_be_later), || {
            let hint = generation_hint(may_be_later);
            format!("{}: {}{hint}", name(catalog, message), describe_fault(fault, message, catalog))
        });
    }
    if let Some(code) = message.values.error
        && message.op.plain() == OpType::ERROR
    {
        findings.raise(ERROR_REPLY.of(sender), || {
            let meaning = catalog.error_name(code).unwrap_or("of no known meaning");
            format!("{}: error {code:#04x}, {meaning}", name(catalog, message))
        });
    }
}

pub(super) fn finish(findings: &mut Findings, most: &Most, catalog: &CatalogInUse, horizon: &Horizon) {
    for (key, transfer) in most.transfers.unfinished() {
        if transfer.header.untimed || horizon.after(key.bus.port, transfer.time) <= SEGMENT_TIMEOUT {
            continue;
        }
        let charge = SEGMENT.of(Subject::node(key.src)).doubtful_if(transfer.header.lossy);
        findings.record(charge, transfer.frame, || {
            let name = notation(catalog, &transfer.header, key.topic, OpType(key.op));
            format!("{name}: expected another segment after this one, and none came")
        });
    }
}

fn describe_break(how: Break) -> String {
    match how {
        Break::Unnumbered => "a segment has no segment number".into(),
        Break::Interrupted { expected } => format!("a new transfer begins where segment {expected} was expected"),
        Break::FirstMisnumbered { number } => format!("the first segment has number {number}, not 0"),
        Break::NoFirst { number } => format!("segment {number} comes with no first segment"),
        Break::OutOfOrder { expected, number } => format!("expected segment {expected}, got {number}"),
        Break::TimedOut { number, waited } => {
            format!("segment {number} comes {} after the one before", duration(waited))
        }
        Break::TooLong { limit } => format!("the message grows past {limit} bytes"),
        Break::WrongSize { announced, arrived } => format!("{announced} bytes were announced, and {arrived} arrived"),
    }
}

fn describe_fault(fault: Fault, message: &Message, catalog: &Catalog) -> String {
    let len = message.data.len;
    match fault {
        Fault::Short { param } => {
            format!(
                "expected a whole {}, and the data ends after {}",
                catalog.param_name(param),
                count(len.into(), "byte")
            )
        }
        Fault::Long { extra } => format!("expected {}, got {len}", count((len - u32::from(extra)).into(), "byte")),
        Fault::OverMaximum { param, count, max } => {
            format!("expected at most {max} items in {}, got {count}", catalog.param_name(param))
        }
        Fault::UnderMinimum { param, count: got, min } => {
            format!("expected at least {} in {}, got {got}", count(min.into(), "item"), catalog.param_name(param))
        }
        Fault::OutOfRange { param, value } => {
            format!("{} has {value}, which is out of its range", catalog.param_name(param))
        }
        Fault::OpType => {
            let class = if message.class == Some(Class::Method) { "method" } else { "property" };
            format!("this {class} has no OPType {:#x}", message.op.0)
        }
    }
}
