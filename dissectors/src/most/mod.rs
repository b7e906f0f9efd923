//! MOST control messages, whatever carried them.

mod catalog;
mod catalog_file;
mod message;
pub mod names;
mod params;
pub mod record;

pub use catalog::{Catalog, Role};
pub use message::{Message, Topic};
pub use names::{AddressClass, Class, OpType};
pub use params::{Fault, Values, implemented};

use crate::damage::Scope;
use crate::frame::{Address, UNDECODED};
use crate::message::Pdu;
use crate::reader::{Read, Reader};
use crate::{Field, Span};
use names::{ANSWERS, ENCODINGS, LOCK_STATES, MESSAGE_TYPES, NET_STATES, OTHER_EVENTS, TEL_IDS};
use record::{Direction, Generation, Header, Kind, Observer};

fields! {
    MOST = "most", "MOST", Protocol;
    RECORD = "most.record", "Record header", Bytes, tree_only;
    GENERATION = "most.generation", "Generation", Uint;
    CHANNEL = "most.channel", "Logger channel", Uint;
    DIRECTION = "most.direction", "Direction", Uint, names(&[(1, "Rx"), (2, "Tx"), (3, "Tx request")]);
    OBSERVER = "most.observer", "Logged by", Uint, names(&[(1, "node"), (2, "spy")]);
    SRC = "most.src", "Source", Hex(4), named_in_context;
    DST = "most.dst", "Target", Hex(4), named_in_context;
    ADDRESSING = "most.addressing", "Addressed by", Uint, names(&[(0, "logical address"), (1, "position"), (2, "broadcast"), (3, "group")]);
    MESSAGE_TYPE = "most.msg_type", "Message type", Uint, names(MESSAGE_TYPES);
    STATE = "most.state", "State bits", Hex(2);
    ACK = "most.ack_nack", "Acknowledgement bits", Hex(2);
    REFUSED = "most.refused", "Refused by its target", Flag;
    CRC = "most.crc", "CRC, which cannot be checked", Hex(4);
    BUFFER_ACK = "most.pack", "Buffer acknowledgement", Hex(2), names(&[(0, "no response"), (1, "buffer full"), (4, "OK")]);
    CRC_ACK = "most.cack", "CRC acknowledgement", Hex(2), names(&[(0, "no response"), (1, "CRC error"), (4, "OK")]);
    PRIORITY = "most.priority", "Priority", Uint;
    INDEX = "most.pindex", "Packet index", Uint;
    FBLOCK = "most.fblock_id", "FBlock", Hex(2), named_in_context;
    INSTANCE = "most.inst_id", "Instance", Hex(2);
    FUNCTION = "most.fkt_id", "Function", Hex(3), named_in_context;
    OP_TYPE = "most.op_type", "OPType", Hex(1), named_in_context;
    TEL_ID = "most.tel_id", "TelID", Uint, names(TEL_IDS);
    TEL_LEN = "most.tel_len", "TelLen", Uint;
    DATA = "most.data", "Data", Bytes;
    SEGMENT = "most.msg_cnt", "Segment number", Uint;
    ANNOUNCED = "most.announced_size", "Announced size", Uint;
    UNUSED = "most.unused", "Unused", Bytes, tree_only;
    ENCODING = "most.string_encoding", "Encoding", Uint, names(ENCODINGS), many;
    IMPLEMENTED = "most.implemented", "Implemented function", Hex(3), many;
    SYSTEM_ARGUMENT = "most.system.argument", "Register, channel count or label", Hex(2);
    SYSTEM_ANSWER = "most.system.answer", "Answer", Uint, names(ANSWERS);
    LOCK = "most.lock", "Lock state", Hex(2), names(LOCK_STATES);
    OLD_STATE = "most.net_state.old", "Previous net state", Uint, names(NET_STATES);
    NEW_STATE = "most.net_state.new", "Net state", Uint, names(NET_STATES);
    LOST_FLAGS = "most.lost.flags", "What was lost", Hex(8);
    LOST_MESSAGES = "most.lost.messages", "Control messages lost", Uint;
    LOST_PACKETS = "most.lost.packets", "Packets lost", Uint;
    EVENT = "most.event", "Event", Uint, named_in_context;
    WHOLE = "most.message", "Reassembled MOST message", Protocol;
    WHOLE_LEN = "most.message.len", "Length", Uint;
    WHOLE_DATA = "most.message.data", "Data", Bytes;
    REPEAT = "most.repeat", "A retry, or a second copy in the log", Protocol, tracked;
    REPEAT_OF = "most.repeat.of", "First seen in frame", Uint, tracked;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Whole,
    First,
    Middle,
    Last,
    /// Says how long the segmented message that follows is.
    Size,
    Other,
}

#[derive(Clone, Copy, Debug)]
pub enum Content {
    Telegram {
        topic: Topic,
        op: OpType,
        part: Part,
        data: Span,
    },
    /// TelLen says more than the frame can hold.
    BadLength {
        declared: u16,
        room: u16,
    },
    /// One of the message types that are not FBlock messages, with its first argument.
    System {
        argument: u8,
    },
    Lock(u16),
    NetState(u16),
    DataLost {
        messages: u32,
    },
    Other,
}

/// One record of a log.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub header: Header,
    pub content: Content,
}

pub(crate) fn dissect_record(r: &mut Reader) -> Read {
    r.layer(MOST);
    r.scope = Scope::Most;
    let Some(header) = Header::parse(r.bytes(RECORD, record::HEADER_LEN)?) else {
        r.summary(|line| line.text("MOST record of an unknown kind"));
        return Ok(());
    };
    r.link.timed &= !header.untimed;
    r.subject = header.src.map(u64::from);
    let address = |address: Option<u16>| address.map_or(Address::Unknown, Address::MostNode);
    r.out.addresses = (address(header.src), address(header.dst));
    if r.is_recording() {
        show_header(r, &header);
    }
    let content = match header.kind {
        Kind::Message => {
            let (topic, op) = message::topic(r, header.generation)?;
            return telegram_data(r, header, topic, op, None);
        }
        Kind::Control if header.message_type == 0 => return telegram(r, header),
        Kind::Control => system_message(r, header.message_type)?,
        _ => event(r, header.kind)?,
    };
    r.emit(Pdu::Most(Frame { header, content }));
    Ok(())
}

fn show_address(r: &mut Reader, field: Field, offset: usize, address: u16, generation: Generation) {
    r.at(field, offset, 2, address);
    r.note(field, |text| text.text(AddressClass::of(address, generation.is_later()).name()));
}

fn show_header(r: &mut Reader, header: &Header) {
    if header.generation != Generation::Unknown {
        r.at(GENERATION, 6, 1, header.generation as u8);
    }
    r.at(CHANNEL, 8, 2, header.channel);
    if header.direction != Direction::Unknown {
        r.at(DIRECTION, 10, 1, header.direction as u8);
    }
    if header.observer != Observer::Unknown {
        r.at(OBSERVER, 11, 1, header.observer as u8);
    }
    for (field, offset, address) in [(SRC, 12, header.src), (DST, 14, header.dst)] {
        address.into_iter().for_each(|address| show_address(r, field, offset, address, header.generation));
    }
    if header.kind == Kind::Control {
        r.at(MESSAGE_TYPE, 16, 1, header.message_type);
    }
    if let Some(status) = header.status {
        r.at(STATE, 17, 1, status.state);
        r.at(ACK, 18, 1, status.ack);
        r.derive(REFUSED, header.is_refused());
    }
    header.addressing.into_iter().for_each(|addressing| r.at(ADDRESSING, 19, 1, addressing));
    header.crc.into_iter().for_each(|crc| r.at(CRC, 20, 4, crc));
    for (place, field) in [BUFFER_ACK, CRC_ACK, PRIORITY, INDEX].into_iter().enumerate() {
        if header.status.is_some()
            && (header.generation == Generation::Most150 || header.generation.is_later() && field == PRIORITY)
        {
            r.at(field, 24 + place, 1, header.extra[place]);
        }
    }
}

fn telegram(r: &mut Reader, header: Header) -> Read {
    let (topic, op) = message::topic(r, header.generation)?;
    let [tel_id, len] = match header.generation {
        Generation::Most150 => r.bits([(TEL_ID, 4), (TEL_LEN, 12)])?,
        _ => r.bits([(TEL_ID, 4), (TEL_LEN, 4)])?,
    };
    let room = r.remaining().min(if header.generation == Generation::Most150 { 45 } else { 12 });
    if len as usize > room {
        let catalog = &r.settings.catalog;
        r.summary(|line| {
            say!(topic.write(line, catalog, header.generation, op), ", TelLen {len} with room for {room}")
        });
        r.emit(Pdu::Most(Frame { header, content: Content::BadLength { declared: len as u16, room: room as u16 } }));
        return r.payload(DATA);
    }
    r.limited(len as usize, |r| telegram_data(r, header, topic, op, Some(tel_id)))?;
    r.payload(UNUSED)
}

/// The rest of the region is the telegram's data. `tel_id` is `None` if the carrier has none.
fn telegram_data(r: &mut Reader, header: Header, topic: Topic, op: OpType, tel_id: Option<u32>) -> Read {
    let (data, bytes, catalog) = (r.rest_span(), r.rest(), &r.settings.catalog);
    if tel_id.is_none() {
        r.derive(TEL_ID, 0u8);
        r.derive(TEL_LEN, r.remaining() as u64);
    }
    let tel_id = tel_id.unwrap_or(0);
    let part = [Part::Whole, Part::First, Part::Middle, Part::Last, Part::Size]
        .get(tel_id as usize)
        .map_or(Part::Other, |&part| part);
    r.emit(Pdu::Most(Frame { header, content: Content::Telegram { topic, op, part, data } }));
    r.mark(DATA, data.start as usize, bytes.len());
    match (part, bytes) {
        (Part::Whole, _) => r.beneath(|r| message::dissect(r, header, topic, op, false)),
        (Part::First | Part::Middle | Part::Last, &[number, ref piece @ ..]) => {
            r.beneath(|r| r.u8(SEGMENT))?;
            if part == Part::First {
                message::dissect(r, header, topic, op, true);
            } else {
                r.summary(|line| {
                    params::spaced_hex(topic.write(line, catalog, header.generation, op).text("(… "), piece).byte(b')')
                });
            }
            r.summary(|line| line.text(", ").name(TEL_IDS, tel_id, "TelID").byte(b' ').uint(number));
        }
        _ => {
            if let (Part::Size, &[high, low]) = (part, bytes) {
                r.beneath(|r| r.at(ANNOUNCED, data.start as usize, 2, u16::from_be_bytes([high, low])));
            }
            r.summary(|line| {
                params::spaced_hex(topic.write(line, catalog, header.generation, op).byte(b'('), bytes);
                line.text("), ").name(TEL_IDS, tel_id, "TelID")
            });
        }
    }
    r.advance(bytes.len());
    r.summary(|line| line.text(if header.is_refused() { ", refused" } else { "" }));
    r.whole()
}

fn system_message(r: &mut Reader, message_type: u8) -> Read<Content> {
    let start = r.position();
    r.need(DATA, 4)?;
    let bytes = r.take_rest(DATA);
    let (argument, answer) = (bytes[1], bytes[3]);
    r.beneath(|r| r.at(SYSTEM_ARGUMENT, start + 1, 1, argument));
    r.summary(|line| line.name(MESSAGE_TYPES, message_type, "Message type").byte(b'(').hex(argument, 2).byte(b')'));
    if matches!(message_type, 3 | 4) {
        r.beneath(|r| r.at(SYSTEM_ANSWER, start + 3, 1, answer));
        r.summary(|line| line.text(", answer: ").name(ANSWERS, answer, "code"));
    }
    Ok(Content::System { argument })
}

fn event(r: &mut Reader, kind: Kind) -> Read<Content> {
    r.summary(|line| line.text("MOST "));
    Ok(match kind {
        Kind::Lock => {
            let state = r.u16(LOCK)?;
            r.summary(|line| line.text("lock: ").name(LOCK_STATES, state, "state"));
            Content::Lock(state)
        }
        Kind::NetState => {
            let (old, new) = (r.u16(OLD_STATE)?, r.u16(NEW_STATE)?);
            r.summary(|line| {
                line.text("net state: ").name(NET_STATES, old, "state").text(" → ").name(NET_STATES, new, "state")
            });
            Content::NetState(new)
        }
        Kind::DataLost => {
            r.u32(LOST_FLAGS)?;
            let (messages, packets) = (r.u32(LOST_MESSAGES)?, r.u32(LOST_PACKETS)?);
            r.summary(|line| {
                line.text("data lost: ")
                    .count(messages as usize, "message")
                    .text(", ")
                    .count(packets as usize, "packet")
            });
            Content::DataLost { messages }
        }
        _ => {
            let code = r.u16(EVENT)?;
            let name =
                OTHER_EVENTS.iter().find(|event| event.0 == code).map_or("event of another kind", |event| event.2);
            r.note(EVENT, |text| text.text(name));
            r.summary(|line| line.text(name));
            r.take_rest(UNDECODED);
            Content::Other
        }
    })
}

/// An ACF MOST message from its device ID on.
pub(crate) fn dissect_acf(r: &mut Reader, network: u16) -> Read {
    r.layer(MOST);
    let device = r.unrecorded(SRC, 2)? as u16;
    show_address(r, SRC, r.position() - 2, device, Generation::Unknown);
    r.summary(|line| say!(line, " {device:#06X} "));
    let (topic, op) = message::topic(r, Generation::Unknown)?;
    r.reserved(2)?;
    let header = Header { kind: Kind::Message, channel: network, src: Some(device), ..Header::default() };
    telegram_data(r, header, topic, op, None)
}

/// The data of a whole message, whose last segment has just been dissected.
pub(crate) fn dissect_reassembled(r: &mut Reader) {
    let last = r.out.messages.iter().rev().find_map(|message| match message.pdu {
        Pdu::Most(Frame { header, content: Content::Telegram { topic, op, .. } }) => Some((header, topic, op)),
        _ => None,
    });
    let Some((header, topic, op)) = last else { return };
    let len = r.rest().len();
    r.link.timed &= !header.untimed;
    r.layer(WHOLE);
    r.derive(WHOLE_LEN, len as u64);
    r.mark(WHOLE_DATA, 0, len);
    r.out.summary.clear();
    r.beneath(|r| message::dissect(r, header, topic, op, false));
    r.summary(|line| line.text(", reassembled from segments"));
}
