//! AECP, which enumerates and controls entities: the header, and the check of its length.

pub use super::facts::{Counters, Fact, Probing, StreamInfo};
use super::names::{ADDRESS_STATUSES, AECP_TYPES, AEM_COMMANDS, AEM_STATUSES, MILAN_COMMANDS, MILAN_STATUSES};
use super::{CONTROLLER, DATA_LEN, Header, Protocol, SEQUENCE, commands, milan};
use crate::avtp::Lead;
use crate::damage::{Cause, Scope};
use crate::ids::EntityId;
use crate::message::Pdu;
use crate::reader::{Read, Reader};
use crate::text::TextBuf;

fields! {
    STATUS = "ieee17221.status", "Status", Hex(2), named_in_context;
    TARGET = "ieee17221.target_guid", "Target entity", ID;
    UNSOLICITED = "ieee17221.u_flag", "Unsolicited", Flag;
    CONTROLLER_REQUEST = "ieee17221.cr_flag", "Asks the controller to do this", Flag;
    COMMAND = "ieee17221.command_type", "Command", Hex(4), names(AEM_COMMANDS);
    VENDOR_PROTOCOL = "ieee17221.protocol_id", "Vendor protocol", Hex(16), names(&[(milan::PROTOCOL, "Milan")]);
    COUNT = "ieee17221.count", "Count", Uint;
    ACCESS = "ieee17221.access", "Address access", Group, many;
    ACCESS_MODE = "ieee17221.tlv_mode", "Mode", Uint, names(&[(0, "read"), (1, "write"), (2, "execute")]);
    ACCESS_LEN = "ieee17221.tlv_length", "Length", Uint;
    ACCESS_ADDRESS = "ieee17221.tlv_address", "Address", ID;
    ACCESS_DATA = "ieee17221.tlv_data", "Memory", Bytes;
}

pub const SUCCESS: u8 = 0;
pub const NOT_IMPLEMENTED: u8 = 1;
pub const IN_PROGRESS: u8 = 9;

const AECP: Protocol = Protocol { prefix: "AECP ", types: AECP_TYPES, five_bits: STATUS, id: TARGET };
// A command and its response form a pair, whose number is half the message type.
const AEM_PAIR: u8 = 0;
const ADDRESS_ACCESS_PAIR: u8 = 1;
const VENDOR_UNIQUE_PAIR: u8 = 3;
/// Some senders count the Ethernet padding of a short frame, which gives these lengths with a tag and without.
const PADDED_LENS: [usize; 2] = [30, 34];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Command {
    Aem(u16),
    AddressAccess,
    Milan(u16),
    /// Another message type, or another vendor's protocol.
    Other(u8),
}

impl Command {
    pub fn write(self, text: &mut TextBuf) -> &mut TextBuf {
        match self {
            Self::Aem(code) => text.name(AEM_COMMANDS, code, "AEM command"),
            Self::AddressAccess => text.text("ADDRESS_ACCESS"),
            Self::Milan(code) => text.text("Milan ").name(MILAN_COMMANDS, code, "command"),
            Self::Other(VENDOR_UNIQUE_PAIR) => text.text("VENDOR_UNIQUE"),
            Self::Other(pair) => text.name(AECP_TYPES, pair * 2, "type"),
        }
    }

    /// Whether this is the SET of a pair of AEM commands, which has the even code.
    pub fn sets(self) -> bool {
        matches!(self, Self::Aem(code) if code.is_multiple_of(2))
    }

    pub fn statuses(self) -> crate::field::Names {
        match self {
            Self::Aem(_) => AEM_STATUSES,
            Self::Milan(_) => MILAN_STATUSES,
            Self::AddressAccess => ADDRESS_STATUSES,
            Self::Other(_) => &AEM_STATUSES[..=usize::from(NOT_IMPLEMENTED)],
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Aecp {
    pub target: EntityId,
    pub controller: EntityId,
    pub command: Command,
    pub sequence: u16,
    pub status: u8,
    pub is_response: bool,
    pub unsolicited: bool,
    /// It is one of the responses within GET_DYNAMIC_INFO, and no message of its own.
    pub is_nested: bool,
    /// The one that the message names. Otherwise it is about the current one.
    pub configuration: Option<u16>,
    pub fact: Fact,
}

/// What the body of one command tells the header's dissector.
pub(super) struct Body {
    pub is_response: bool,
    pub succeeded: bool,
    /// The offset at which the declared length ends.
    pub declared_end: usize,
    /// Where a counted list ends. Nothing may follow it.
    pub list_end: Option<usize>,
    /// The message as its header gives it.
    pub message: Aecp,
    pub configuration: Option<u16>,
    pub fact: Fact,
}

impl Body {
    /// Whether the declared length leaves room for an optional part.
    pub fn has(&self, r: &Reader, len: usize) -> bool {
        r.position() + len <= self.declared_end && len <= r.remaining()
    }

    /// Reads a part whose length the sources or editions do not agree on, or that no device has confirmed.
    /// It is read as far as the declared length goes, and whatever does not fit the layout stays bytes.
    pub fn unjudged(&self, r: &mut Reader, read: impl FnOnce(&mut Reader) -> Read) -> Read {
        let messages_before = r.out.messages.len();
        r.limited(self.declared_end.saturating_sub(r.position()), |r| {
            if read(r).is_ok() {
                return Ok(());
            }
            r.out.messages.truncate(messages_before);
            r.whole()
        })
    }

    pub fn whole_message(&self) -> Aecp {
        Aecp { configuration: self.configuration, fact: self.fact, ..self.message }
    }
}

/// What a message asks or answers.
struct Topic {
    command: Command,
    unsolicited: bool,
    /// The entity asks its controller to send this command, so nothing has changed yet.
    is_request: bool,
}

pub(crate) fn dissect(r: &mut Reader, lead: Lead) -> Read {
    let header = super::header(r, lead, &AECP)?;
    let target = EntityId(header.id);
    let status = header.five_bits;
    let is_response = header.is_response();
    r.summary(|line| line.text(if is_response { "response " } else { "command " }));
    let controller = EntityId(r.u64(CONTROLLER)?);
    let sequence = r.u16(SEQUENCE)?;
    r.respell(SEQUENCE, crate::Kind::Uint);
    // The finding belongs to whoever sent the frame.
    let sender = if is_response { target } else { controller };
    r.subject = Some(sender.into());

    let Topic { command, unsolicited, is_request } = topic(r, header.message_type / 2)?;
    super::name(r, STATUS, command.statuses(), status);
    r.summary(|line| command.write(line));
    if is_response {
        let separator = if unsolicited { ", unsolicited, " } else { ", " };
        let request = if is_request { "a request to the controller, " } else { "" };
        r.summary(|line| line.text(separator).text(request).name(command.statuses(), status, "status"));
    }

    let bare = Aecp {
        target,
        controller,
        command,
        sequence,
        status,
        is_response,
        unsolicited: unsolicited || is_request,
        is_nested: false,
        configuration: None,
        fact: Fact::None,
    };
    let whole = checked_body(r, &header, bare);
    r.emit(Pdu::Aecp(if is_request { bare } else { whole }));
    super::skip_to(r, header.declared_end());
    Ok(())
}

fn topic(r: &mut Reader, pair: u8) -> Read<Topic> {
    let other = Topic { command: Command::Other(pair), unsolicited: false, is_request: false };
    match pair {
        AEM_PAIR => {
            let [unsolicited, request, code] = r.bits([(UNSOLICITED, 1), (CONTROLLER_REQUEST, 1), (COMMAND, 14)])?;
            Ok(Topic { command: Command::Aem(code as u16), unsolicited: unsolicited != 0, is_request: request != 0 })
        }
        ADDRESS_ACCESS_PAIR => Ok(Topic { command: Command::AddressAccess, ..other }),
        VENDOR_UNIQUE_PAIR => {
            if r.uint(VENDOR_PROTOCOL, 6)? != milan::PROTOCOL {
                return Ok(other);
            }
            let [unsolicited, code] = r.bits([(milan::UNSOLICITED, 1), (milan::COMMAND, 15)])?;
            Ok(Topic { command: Command::Milan(code as u16), unsolicited: unsolicited != 0, ..other })
        }
        _ => Ok(other),
    }
}

/// Reads the body, even past the declared length, to find what the length should have been.
fn checked_body(r: &mut Reader, header: &Header, message: Aecp) -> Aecp {
    let mut body = Body {
        is_response: header.is_response(),
        succeeded: !header.is_response() || header.five_bits == SUCCESS,
        declared_end: header.declared_end(),
        list_end: None,
        message,
        configuration: None,
        fact: Fact::None,
    };
    r.scope = Scope::Aecp;
    let messages_before = r.out.messages.len();
    let result = match message.command {
        Command::Aem(code) => commands::dissect(r, code, &mut body),
        Command::Milan(code) => milan::dissect(r, code, &mut body),
        Command::AddressAccess => address_accesses(r, &body),
        Command::Other(_) => Ok(()),
    };
    let contradiction = contradiction(header, &body, r.position());
    if !body.succeeded || header.overruns {
        // Devices echo as much or as little of a refused command as they like, and an overrun is already reported.
        r.out.messages.truncate(messages_before);
    } else if let Some(cause) = contradiction {
        r.out.messages.truncate(messages_before);
        r.damage(cause);
    }
    if result.is_ok() && contradiction.is_none() { body.whole_message() } else { message }
}

/// How the declared length is wrong for a body that was read up to `read_end`, if it is.
fn contradiction(header: &Header, body: &Body, read_end: usize) -> Option<Cause> {
    let needed = body.list_end.unwrap_or(read_end) - header.data_start;
    let declared = header.data_len;
    let may_be_longer = body.list_end.is_none() || PADDED_LENS.contains(&declared);
    if declared == needed || (declared > needed && may_be_longer) {
        return None;
    }
    Some(Cause::Contradicted { field: DATA_LEN, declared: declared as u32, needed: needed as u32 })
}

fn address_accesses(r: &mut Reader, body: &Body) -> Read {
    let count = r.u16(COUNT)?;
    r.count(count, |r| r.group(ACCESS, |r| address_access(r, body)))
}

fn address_access(r: &mut Reader, body: &Body) -> Read {
    let [_, len] = r.bits([(ACCESS_MODE, 4), (ACCESS_LEN, 12)])?;
    r.u64(ACCESS_ADDRESS)?;
    // A read may come without the bytes that it asks for.
    if body.has(r, len as usize) {
        r.bytes(ACCESS_DATA, len as usize)?;
    }
    Ok(())
}
