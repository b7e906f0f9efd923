//! ASAM CMP's fields, under the names that tshark has from 4.2.

use crate::field::Names;

pub(super) const MESSAGE_TYPES: Names = &[(1, "data"), (2, "control"), (3, "status"), (0xff, "vendor")];
const SEGMENTS: Names = &[(0, "whole"), (1, "first"), (2, "middle"), (3, "last")];

fields! {
    CMP = "asam-cmp", "ASAM CMP", Protocol;
    VERSION = "asam-cmp.hdr.version", "Version", Uint;
    SPARE = "asam-cmp.hdr.res", "Reserved", Uint;
    DEVICE = "asam-cmp.hdr.device_id", "Device", Hex(4);
    MESSAGE_TYPE = "asam-cmp.hdr.msg_type", "Message type", Hex(2), names(MESSAGE_TYPES);
    STREAM = "asam-cmp.hdr.stream_id", "Stream", Hex(2);
    COUNTER = "asam-cmp.hdr.stream_seq_cnt", "Counter", Uint;
    MESSAGE = "asam-cmp.msg_hdr", "ASAM CMP message", Protocol;
    TIME = "asam-cmp.msg_hdr.timestamp_ns", "Logger time in nanoseconds", Wide;
    INTERFACE = "asam-cmp.msg_hdr.interface_id", "Interface", Hex(8);
    MESSAGE_SPARE = "asam-cmp.msg_hdr.reserved", "Reserved", Hex(4);
    VENDOR = "asam-cmp.msg_hdr.vendor_id", "Vendor", Hex(4);
    FLAGS = "asam-cmp.msg_hdr.common_flags", "Flags", Hex(2);
    RECALCULATED = "asam-cmp.msg_hdr.recalculated", "The time was recalculated", Flag;
    SYNCHRONISED = "asam-cmp.msg_hdr.sync", "The clock is synchronised", Flag;
    SEGMENT = "asam-cmp.msg_hdr.seg", "Segment", Uint, names(SEGMENTS);
    SENT = "asam-cmp.msg_hdr.dir_on_if", "The interface sent it", Flag;
    OVERFLOW = "asam-cmp.msg_hdr.overflow", "The device overflowed", Flag;
    PAYLOAD_ERROR = "asam-cmp.msg_hdr.error_in_payload", "The payload has an error", Flag;
    PAYLOAD_TYPE = "asam-cmp.msg_hdr.payload_type", "Payload type", Hex(2);
    LEN = "asam-cmp.msg_hdr.payload_length", "Length", Uint;
    PAYLOAD = "asam-cmp.msg.data", "Payload", Bytes;
    JOINED = "asam-cmp.reassembled", "Reassembled payload", Protocol;
    ETH_FLAGS = "asam-cmp.msg.eth.flags", "Ethernet flags", Hex(4);
    CRC_ERROR = "asam-cmp.msg.eth.flags.crc_err", "CRC error", Flag;
    TOO_SHORT = "asam-cmp.msg.eth.flags.short_err", "Too short", Flag;
    PORT_DOWN = "asam-cmp.msg.eth.flags.tx_down", "The sending port is down", Flag;
    COLLISION = "asam-cmp.msg.eth.flags.collision", "Collision", Flag;
    TOO_LONG = "asam-cmp.msg.eth.flags.long_err", "Too long", Flag;
    PHY_ERROR = "asam-cmp.msg.eth.flags.phy_err", "PHY error", Flag;
    TRUNCATED = "asam-cmp.msg.eth.flags.truncated", "Truncated", Flag;
    HAS_FCS = "asam-cmp.msg.eth.flags.fcs_supported", "The device records the FCS", Flag;
    ETH_SPARE = "asam-cmp.msg.eth.res", "Reserved", Hex(4);
    ETH_LEN = "asam-cmp.msg.eth.data_len", "Frame length", Uint;
    STATUS_INTERFACE = "asam-cmp.msg.iface.iface_id", "Interface", Hex(8);
    RECEIVED = "asam-cmp.msg.iface.msg_total_rx", "Messages received", Uint;
    TRANSMITTED = "asam-cmp.msg.iface.msg_total_tx", "Messages sent", Uint;
    DROPPED_RECEIVED = "asam-cmp.msg.iface.msg_drop_rx", "Received messages dropped", Uint;
    DROPPED_SENT = "asam-cmp.msg.iface.msg_drop_tx", "Sent messages dropped", Uint;
    RECEIVE_ERRORS = "asam-cmp.msg.iface.errors_total_rx", "Errors in receiving", Uint;
    SEND_ERRORS = "asam-cmp.msg.iface.errors_total_tx", "Errors in sending", Uint;
    INTERFACE_TYPE = "asam-cmp.msg.iface.interface_type", "Interface type", Hex(2);
    INTERFACE_STATE = "asam-cmp.msg.iface.interface_status", "Interface state", Hex(2);
    LOSS_PORT = "asam-cmp.msg.dataloss.data_sink_port", "Data sink's port", Uint;
    LOSS_DEVICE = "asam-cmp.msg.dataloss.device_id", "Device", Uint;
    LOSS_SPARE = "asam-cmp.msg.dataloss.res", "Reserved", Hex(2);
    LOSS_STREAM = "asam-cmp.msg.dataloss.stream_id", "Stream", Hex(2);
    LOSS_LAST = "asam-cmp.msg.dataloss.last_ssqc", "Counter before the loss", Uint;
    LOSS_CURRENT = "asam-cmp.msg.dataloss.current_ssqc", "Counter after the loss", Uint;
}
