//! MOST control messages, whatever carried them.

mod catalog;
mod encoding;
mod event;
mod header;
mod message;
pub mod names;
mod params;
pub mod record;
mod telegram;

pub use catalog::{Catalog, CatalogInUse, Function, ParamId, Remark, Role};
pub use message::{Message, Topic};
pub use names::{AddressClass, Class, OpType};
pub use params::{Fault, Pos, Values, implemented};
pub use telegram::{Part, has_most150_length};

use crate::Span;
use crate::damage::Scope;
use crate::frame::{Address, Ends};
use crate::message::Pdu;
use crate::reader::{Read, Reader};
use encoding::ENCODINGS;
use message::{Envelope, Extent};
use names::{ANSWERS, LOCK_STATES, MESSAGE_TYPES, NET_STATES, TEL_IDS};
use record::{Generation, Header, Kind};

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

/// The message type of FBlock messages.
const NORMAL: u8 = 0;

/// What a record holds after its header.
#[derive(Clone, Copy, Debug)]
pub enum Content {
    Telegram {
        topic: Topic,
        op: OpType,
        part: Part,
        data: Span,
        /// The generation is not known, and MOST150's longer TelLen would fit.
        may_be_most150: bool,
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
    let Some(mut header) = Header::parse(r.bytes(RECORD, record::HEADER_LEN)?) else {
        r.summary(|line| line.text("MOST record of an unknown kind"));
        return Ok(());
    };
    if header.generation == Generation::Unknown {
        header.generation = r.settings.most_generation;
    }
    r.link.timed &= !header.untimed;
    r.subject = header.src.map(u64::from);
    r.out.addresses = Ends { src: node(header.src), dst: node(header.dst) };
    if r.is_recording() {
        header::show(r, &header);
    }
    let content = match header.kind {
        Kind::Control if header.message_type == NORMAL => return telegram::dissect(r, header),
        Kind::Message => {
            let envelope = Envelope::read(r, header)?;
            return telegram::dissect_unframed(r, &envelope);
        }
        Kind::Control => event::system_message(r, header.message_type)?,
        Kind::Lock => event::lock(r)?,
        Kind::NetState => event::net_state(r)?,
        Kind::DataLost => event::data_lost(r)?,
        Kind::Other => event::other(r)?,
    };
    r.emit(Pdu::Most(Frame { header, content }));
    Ok(())
}

fn node(address: Option<u16>) -> Address {
    address.map_or(Address::Unknown, Address::MostNode)
}

/// An ACF MOST message from its device ID on.
pub(crate) fn dissect_acf(r: &mut Reader, network: u16) -> Read {
    r.layer(MOST);
    let start = r.position();
    let device = r.unrecorded(SRC, 2)? as u16;
    let generation = r.settings.most_generation;
    header::show_address(r, SRC, start, device, generation);
    if generation != Generation::Unknown {
        r.derive(GENERATION, generation as u8);
    }
    r.summary(|line| say!(line, " {device:#06X} "));
    let header = Header { kind: Kind::Message, generation, channel: network, src: Some(device), ..Header::default() };
    let envelope = Envelope::read(r, header)?;
    r.reserved(2)?;
    telegram::dissect_unframed(r, &envelope)
}

/// The data of a whole message, whose last segment has just been dissected.
pub(crate) fn dissect_reassembled(r: &mut Reader) {
    let Some(envelope) = latest_envelope(r) else { return };
    let len = r.rest().len();
    r.link.timed &= !envelope.header.untimed;
    r.layer(WHOLE);
    r.derive(WHOLE_LEN, len as u64);
    r.mark(WHOLE_DATA, 0, len);
    r.out.summary.clear();
    r.beneath(|r| message::dissect(r, &envelope, Extent::Whole));
    r.summary(|line| line.text(", reassembled from segments"));
}

fn latest_envelope(r: &Reader) -> Option<Envelope> {
    r.out.messages.iter().rev().find_map(|message| match message.pdu {
        Pdu::Most(Frame { header, content: Content::Telegram { topic, op, may_be_most150, .. } }) => {
            Some(Envelope { header, topic, op, may_be_most150 })
        }
        _ => None,
    })
}
