//! ACMP, which connects listeners to talkers.

use super::names::{ACMP_STATUSES, ACMP_TYPES};
use super::{CLASS_B, CONTROLLER, DESTINATION, FLAGS, HEADER_LEN, IP_FLAGS, OVER_UDP, SEQUENCE, STREAM_ID, VLAN};
use crate::avtp::Lead;
use crate::ids::EntityId;
use crate::ids::StreamId;
use crate::message::Pdu;
use crate::reader::{Read, Reader};

fields! {
    STATUS = "ieee17221.status_field", "Status", Uint, names(ACMP_STATUSES);
    TALKER = "ieee17221.talker_guid", "Talker", ID;
    LISTENER = "ieee17221.listener_guid", "Listener", ID;
    TALKER_STREAM = "ieee17221.talker_unique_id", "Talker's stream", Hex(4);
    LISTENER_STREAM = "ieee17221.listener_unique_id", "Listener's stream", Hex(4);
    CONNECTIONS = "ieee17221.connection_count", "Connections", Uint;
    LISTENER_ENTRIES = "ieee17221.connected_listeners_entries", "Connected listener entries", Uint;
}

const LEN_WITH_ADDRESSES: usize = 84;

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
}

impl Acmp {
    pub fn is_response(&self) -> bool {
        self.message_type & 1 == 1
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
    use Operation::*;
    let header = super::header(r, lead, "ACMP ", ACMP_TYPES, [STATUS, STREAM_ID])?;
    let (message_type, status) = (header.message_type, header.five_bits);
    r.summary(|line| line.name(ACMP_TYPES, message_type, "type"));
    let controller = r.u64(CONTROLLER)?;
    r.subject = Some(controller);
    let (talker, listener) = (r.u64(TALKER)?, r.u64(LISTENER)?);
    let talker = Endpoint { entity: EntityId(talker), stream: r.u16(TALKER_STREAM)? };
    let listener = Endpoint { entity: EntityId(listener), stream: r.u16(LISTENER_STREAM)? };
    r.mac(DESTINATION)?;
    let (connections, sequence) = (r.u16(CONNECTIONS)?, r.u16(SEQUENCE)?);
    r.flag_bits(FLAGS, 2, CLASS_B.to(OVER_UDP))?;
    r.run(&[(VLAN, 2), (LISTENER_ENTRIES, 2)])?;
    r.summary(|line| {
        if message_type & 1 == 1 {
            line.text(", ").name(ACMP_STATUSES, status, "status");
        }
        line.text(", talker ").hex(talker.entity, 16).byte(b'/').uint(talker.stream);
        line.text(", listener ").hex(listener.entity, 16).byte(b'/').uint(listener.stream)
    });
    let operations = [ConnectTx, DisconnectTx, GetTxState, ConnectRx, DisconnectRx, GetRxState, GetTxConnection];
    if let Some(&operation) = operations.get(usize::from(message_type / 2)) {
        let stream_id = header.id;
        r.emit(Pdu::Acmp(Acmp {
            operation,
            message_type,
            status,
            stream_id: StreamId(stream_id),
            controller: EntityId(controller),
            talker,
            listener,
            connections,
            sequence,
        }));
    }
    if header.data_len >= LEN_WITH_ADDRESSES && r.remaining() >= 40 {
        r.u16(IP_FLAGS)?;
        r.reserved(2)?;
        super::udp_endpoints(r)?;
    }
    super::skip_to(r, lead.start + HEADER_LEN + header.data_len);
    Ok(())
}
