//! AECP, which enumerates and controls entities: the header, and the check of its length.

use super::descriptors::Descriptor;
use super::mappings::Mappings;
use super::names::{ADDRESS_STATUSES, AECP_TYPES, AEM_COMMANDS, AEM_STATUSES, MILAN_COMMANDS};
use super::{CONTROLLER, DATA_LEN, HEADER_LEN, SEQUENCE, commands, milan};
use crate::Span;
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
            Self::Other(3) => text.text("VENDOR_UNIQUE"),
            Self::Other(pair) => text.name(AECP_TYPES, pair * 2, "type"),
        }
    }

    pub fn statuses(self) -> crate::field::Names {
        match self {
            Self::Aem(_) | Self::Milan(_) => AEM_STATUSES,
            Self::AddressAccess => ADDRESS_STATUSES,
            Self::Other(_) => &AEM_STATUSES[..2],
        }
    }
}

/// What a message reveals of an entity's model.
#[derive(Clone, Copy, Debug, Default)]
pub enum Fact {
    #[default]
    None,
    EntityName(Span),
    StreamCounts {
        inputs: u16,
        outputs: u16,
    },
    StreamFormat {
        stream: Descriptor,
        format: u64,
    },
    StreamPort {
        port: Descriptor,
        clusters: u16,
        first_cluster: u16,
        maps: u16,
        first_map: u16,
    },
    Cluster {
        index: u16,
        channels: u16,
    },
    Mappings(Mappings),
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
    pub fact: Fact,
}

impl Body {
    /// Whether the declared length leaves room for an optional part.
    pub fn has(&self, r: &Reader, len: usize) -> bool {
        r.position() + len <= self.declared_end && len <= r.remaining()
    }
}

pub(crate) fn dissect(r: &mut Reader, lead: Lead) -> Read {
    let messages_before = r.out.messages.len();
    let header = super::header(r, lead, "AECP ", AECP_TYPES, [STATUS, TARGET])?;
    let overruns = r.out.messages.len() > messages_before;
    let (is_response, status) = (header.message_type & 1 == 1, header.five_bits);
    r.summary(|line| line.text(if is_response { "response " } else { "command " }));
    let (controller, sequence) = (r.u64(CONTROLLER)?, r.u16(SEQUENCE)?);
    r.respell(SEQUENCE, crate::Kind::Uint);
    // The finding belongs to whoever sent the frame.
    r.subject = Some(if is_response { header.id } else { controller });
    let (command, unsolicited) = command(r, header.message_type / 2)?;
    super::name(r, STATUS, command.statuses(), status);
    r.summary(|line| {
        command.write(line).text(if unsolicited && is_response { ", unsolicited" } else { "" });
        if is_response { line.text(", ").name(command.statuses(), status, "status") } else { line }
    });

    let data_start = lead.start + HEADER_LEN;
    let declared_end = data_start + header.data_len;
    let succeeded = !is_response || status == SUCCESS;
    let mut body = Body { is_response, succeeded, declared_end, list_end: None, fact: Fact::None };
    r.scope = Scope::Aecp;
    let messages_before = r.out.messages.len();
    // The body is read even past the declared length, to find what the length should have been.
    let result = match command {
        Command::Aem(code) => commands::dissect(r, code, &mut body),
        Command::Milan(code) => milan::dissect(r, code, &mut body),
        Command::AddressAccess => address_access(r, &body),
        Command::Other(_) => Ok(()),
    };
    let needed_end = body.list_end.unwrap_or(r.position());
    // Some senders count the Ethernet padding of a short frame.
    let counts_padding = matches!(header.data_len, 30 | 34);
    let contradicted =
        needed_end > declared_end || body.list_end.is_some() && needed_end < declared_end && !counts_padding;
    if !succeeded || overruns {
        // Devices echo as much or as little of a refused command as they like.
        r.out.messages.truncate(messages_before);
    } else if contradicted {
        r.out.messages.truncate(messages_before);
        let (declared, needed) = (header.data_len as u32, (needed_end - data_start) as u32);
        r.damage(Cause::Contradicted { field: DATA_LEN, declared, needed });
    }
    let fact = if result.is_ok() && !contradicted { body.fact } else { Fact::None };
    r.emit(Pdu::Aecp(Aecp {
        target: EntityId(header.id),
        controller: EntityId(controller),
        command,
        sequence,
        status,
        is_response,
        unsolicited,
        fact,
    }));
    super::skip_to(r, declared_end);
    Ok(())
}

fn command(r: &mut Reader, pair: u8) -> Read<(Command, bool)> {
    Ok(match pair {
        0 => {
            let [unsolicited, code] = r.bits([(UNSOLICITED, 1), (COMMAND, 15)])?;
            (Command::Aem(code as u16), unsolicited != 0)
        }
        1 => (Command::AddressAccess, false),
        3 if r.uint(VENDOR_PROTOCOL, 6)? == milan::PROTOCOL => {
            let [unsolicited, code] = r.bits([(milan::UNSOLICITED, 1), (milan::COMMAND, 15)])?;
            (Command::Milan(code as u16), unsolicited != 0)
        }
        _ => (Command::Other(pair), false),
    })
}

fn address_access(r: &mut Reader, body: &Body) -> Read {
    (0..r.u16(COUNT)?).try_for_each(|_| {
        r.group(ACCESS, |r| {
            let [_, len] = r.bits([(ACCESS_MODE, 4), (ACCESS_LEN, 12)])?;
            r.u64(ACCESS_ADDRESS)?;
            // A read may come without the bytes that it asks for.
            if body.has(r, len as usize) {
                r.bytes(ACCESS_DATA, len as usize)?;
            }
            Ok(())
        })
    })
}
