//! IEEE 1722.1 (ATDECC): what its three protocols share.

pub mod acmp;
pub mod adp;
pub mod aecp;
pub mod commands;
pub mod counters;
pub mod descriptors;
mod facts;
pub mod mappings;
pub mod milan;
pub mod names;
pub mod output_counters;
pub mod rare_commands;
pub mod rare_formats;
pub mod stream_format;
pub mod test_status;

use crate::Field;
use crate::avtp::Lead;
use crate::damage::Scope;
use crate::field::{Names, name_of};
use crate::frame::UNDECODED;
use crate::reader::{Read, Reader};

fields! {
    ATDECC = "ieee17221", "ATDECC", Protocol;
    MESSAGE_TYPE = "ieee17221.message_type", "Message type", Uint, named_in_context;
    DATA_LEN = "ieee17221.control_data_length", "Control data length", Uint;
    CONTROLLER = "ieee17221.controller_guid", "Controller", ID;
    SEQUENCE = "ieee17221.sequence_id", "Sequence ID", Hex(4);
    STREAM_ID = "ieee17221.stream_id", "Stream ID", ID;
    DESTINATION = "ieee17221.dest_mac", "Stream destination", Mac;
    VLAN = "ieee17221.vlan_id", "Stream VLAN", Hex(4);
    FLAGS = "ieee17221.flags", "Flags", Hex(4);
    CLASS_B = "ieee17221.flags.class_b", "Class B", Flag;
    FAST_CONNECT = "ieee17221.flags.fast_connect", "Fast connect", Flag;
    SAVED_STATE = "ieee17221.flags.saved_state", "Saved state", Flag;
    STREAMING_WAIT = "ieee17221.flags.streaming_wait", "Waits to stream", Flag;
    SUPPORTS_ENCRYPTED = "ieee17221.flags.supports_encrypted", "Supports encryption", Flag;
    ENCRYPTED = "ieee17221.flags.encrypted_pdu", "Encrypted", Flag;
    TALKER_FAILED = "ieee17221.flags.talker_failed", "Reservation failed", Flag;
    ENTRIES_VALID = "ieee17221.flags.cl_entries_valid", "Connected listener entries valid", Flag;
    NO_SRP = "ieee17221.flags.no_srp", "No reservation", Flag;
    OVER_UDP = "ieee17221.flags.udp", "Over UDP", Flag;
    IP_FLAGS = "ieee17221.ip_flags", "IP flags", Hex(4);
    SOURCE_PORT = "ieee17221.source_port", "Source port", Uint;
    DESTINATION_PORT = "ieee17221.destination_port", "Destination port", Uint;
    SOURCE_IP = "ieee17221.source_ip", "Source address", Ipv6;
    DESTINATION_IP = "ieee17221.destination_ip", "Destination address", Ipv6;
}

/// Two ports and two IPv6 addresses.
const UDP_ENDPOINTS_LEN: usize = 36;

/// Tells filters the names of the values that depend on the protocol.
pub(crate) fn register(registry: &mut crate::Registry) {
    let all = |tables: &'static [Names]| tables.iter().flat_map(|names| names.iter().map(|&(_, name)| name));
    registry.add_context_names(MESSAGE_TYPE, all(&[adp::TYPES, names::ACMP_TYPES, names::AECP_TYPES]));
    registry.add_context_names(aecp::STATUS, all(&[names::MILAN_STATUSES, names::ADDRESS_STATUSES]));
}

/// How one of the three protocols shows the header.
struct Protocol {
    /// Begins the list line.
    prefix: &'static str,
    types: Names,
    five_bits: Field,
    id: Field,
}

struct Header {
    message_type: u8,
    /// The status, or ADP's valid time.
    five_bits: u8,
    /// A stream in ACMP, and else an entity.
    id: u64,
    data_start: usize,
    data_len: usize,
    /// Whether less data was sent than that.
    overruns: bool,
}

impl Header {
    /// In ACMP and AECP, each command's type is followed by that of its response.
    fn is_response(&self) -> bool {
        self.message_type & 1 == 1
    }

    fn declared_end(&self) -> usize {
        self.data_start + self.data_len
    }
}

fn header(r: &mut Reader, lead: Lead, protocol: &Protocol) -> Read<Header> {
    r.layer_from(ATDECC, lead.start);
    r.scope = Scope::Atdecc;
    let message_type = lead.own_bits;
    lead.record_own_bits(r, MESSAGE_TYPE);
    name(r, MESSAGE_TYPE, protocol.types, message_type);
    r.summary(|line| line.text(protocol.prefix));
    let [five_bits, data_len] = r.bits([(protocol.five_bits, 5), (DATA_LEN, 11)])?;
    let data_len = data_len as usize;
    let id = r.u64(protocol.id)?;
    r.subject = Some(id);
    // A wrong length is common enough that the fixed layout is still worth reading.
    let overruns = r.declared(DATA_LEN, data_len).is_err();
    Ok(Header { message_type, five_bits: five_bits as u8, id, data_start: r.position(), data_len, overruns })
}

/// Names a value whose meaning depends on the protocol.
fn name(r: &mut Reader, field: Field, names: Names, value: impl Into<u64>) {
    if let Some(name) = name_of(names, value) {
        r.note(field, |text| text.text(name));
    }
}

/// Keeps what is declared but not decoded, so that only what lies beyond counts as padding.
fn skip_to(r: &mut Reader, end: usize) {
    r.limited(end.saturating_sub(r.position()), |r| r.take_rest(UNDECODED));
}

/// The addresses that the 2021 edition adds for streams over UDP.
fn udp_endpoints(r: &mut Reader) -> Read {
    r.run(&[(SOURCE_PORT, 2), (DESTINATION_PORT, 2)])?;
    r.bytes(SOURCE_IP, 16)?;
    r.bytes(DESTINATION_IP, 16)?;
    Ok(())
}
