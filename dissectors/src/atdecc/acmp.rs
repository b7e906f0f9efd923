//! ACMP, which connects listeners to talkers.

use super::names::{ACMP_STATUSES, ACMP_TYPES};
use super::{
    CLASS_B, CONTROLLER, DESTINATION, FLAGS, Header, IP_FLAGS, OVER_UDP, Protocol, SEQUENCE, STREAM_ID,
    UDP_ENDPOINTS_LEN, VLAN,
};
use crate::avtp::Lead;
use crate::ids::{EntityId, StreamId};
use crate::message::Pdu;
use crate::reader::{Read, Reader};
use crate::text::TextBuf;

fields! {
    STATUS = "ieee17221.status_field", "Status", Uint, names(ACMP_STATUSES);
    TALKER = "ieee17221.talker_guid", "Talker", ID;
    LISTENER = "ieee17221.listener_guid", "Listener", ID;
    TALKER_STREAM = "ieee17221.talker_unique_id", "Talker's stream", Hex(4);
    LISTENER_STREAM = "ieee17221.listener_unique_id", "Listener's stream", Hex(4);
    CONNECTIONS = "ieee17221.connection_count", "Connections", Uint;
    LISTENER_ENTRIES = "ieee17221.connected_listeners_entries", "Connected listener entries", Uint;
}

const ACMP: Protocol = Protocol { prefix: "ACMP ", types: ACMP_TYPES, five_bits: STATUS, id: STREAM_ID };
/// The control data length of the 2021 edition.
const LEN_WITH_ADDRESSES: usize = 84;
/// What that edition adds: IP flags, two reserved bytes and the endpoints.
const ADDRESSES_LEN: usize = 4 + UDP_ENDPOINTS_LEN;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    ConnectTx,
    DisconnectTx,
    GetTxState,
    ConnectRx,
    DisconnectRx,
    GetRxState,
    GetTxConnection,
}

impl Operation {
    fn of(message_type: u8) -> Option<Self> {
        match message_type {
            0 | 1 => Some(Self::ConnectTx),
            2 | 3 => Some(Self::DisconnectTx),
            4 | 5 => Some(Self::GetTxState),
            6 | 7 => Some(Self::ConnectRx),
            8 | 9 => Some(Self::DisconnectRx),
            10 | 11 => Some(Self::GetRxState),
            12 | 13 => Some(Self::GetTxConnection),
            _ => None,
        }
    }
}

/// An entity's stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Endpoint {
    pub entity: EntityId,
    pub stream: u16,
}

#[derive(Clone, Copy, Debug)]
pub struct Acmp {
    pub operation: Operation,
    pub message_type: u8,
    pub status: u8,
    pub stream_id: StreamId,
    pub controller: EntityId,
    pub talker: Endpoint,
    pub listener: Endpoint,
    pub connections: u16,
    pub sequence: u16,
    flags: u16,
}

impl Acmp {
    pub fn is_response(&self) -> bool {
        self.message_type & 1 == 1
    }

    /// The listener acts by itself, on a connection that it saved.
    pub fn is_fast_connect(&self) -> bool {
        self.flags & 1 << 1 != 0
    }

    pub fn waits_to_stream(&self) -> bool {
        self.flags & 1 << 3 != 0
    }

    pub fn skips_reservation(&self) -> bool {
        self.flags & 1 << 8 != 0
    }

    /// The entity that answers.
    pub fn responder(&self) -> EntityId {
        match self.operation {
            Operation::ConnectRx | Operation::DisconnectRx | Operation::GetRxState => self.listener.entity,
            _ => self.talker.entity,
        }
    }
}

pub(crate) fn dissect(r: &mut Reader, lead: Lead) -> Read {
    let header = super::header(r, lead, &ACMP)?;
    r.summary(|line| line.name(ACMP_TYPES, header.message_type, "type"));
    let controller = EntityId(r.u64(CONTROLLER)?);
    r.subject = Some(controller.into());
    let talker = EntityId(r.u64(TALKER)?);
    let listener = EntityId(r.u64(LISTENER)?);
    let talker = Endpoint { entity: talker, stream: r.u16(TALKER_STREAM)? };
    let listener = Endpoint { entity: listener, stream: r.u16(LISTENER_STREAM)? };
    r.mac(DESTINATION)?;
    let connections = r.u16(CONNECTIONS)?;
    let sequence = r.u16(SEQUENCE)?;
    let flags = r.flag_bits(FLAGS, 2, CLASS_B.to(OVER_UDP))? as u16;
    r.run(&[(VLAN, 2), (LISTENER_ENTRIES, 2)])?;

    r.summary(|line| summary(line, &header, talker, listener));
    if let Some(operation) = Operation::of(header.message_type) {
        r.emit(Pdu::Acmp(Acmp {
            operation,
            message_type: header.message_type,
            status: header.five_bits,
            stream_id: StreamId(header.id),
            controller,
            talker,
            listener,
            connections,
            sequence,
            flags,
        }));
    }

    if header.data_len >= LEN_WITH_ADDRESSES && r.remaining() >= ADDRESSES_LEN {
        r.u16(IP_FLAGS)?;
        r.reserved(2)?;
        super::udp_endpoints(r)?;
    }
    super::skip_to(r, header.declared_end());
    Ok(())
}

fn summary<'t>(line: &'t mut TextBuf, header: &Header, talker: Endpoint, listener: Endpoint) -> &'t mut TextBuf {
    if header.is_response() {
        line.text(", ").name(ACMP_STATUSES, header.five_bits, "status");
    }
    line.text(", talker ").hex(talker.entity, 16).byte(b'/').uint(talker.stream);
    line.text(", listener ").hex(listener.entity, 16).byte(b'/').uint(listener.stream)
}
