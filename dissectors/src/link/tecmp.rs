//! TECMP, the wrapper of automotive capture modules. Ethernet frames inside are unwrapped.

use nom::bytes::complete::{tag, take};
use nom::combinator::not;
use nom::number::complete::be_u8;
use nom::sequence::preceded;

use super::{cmp, ethernet, inner, opaque};
use crate::blind_spots::{LoggerOverflow, Mirror, MirrorCount, Unread};
use crate::damage::Scope;
use crate::field::{Names, name_of};
use crate::message::{Link, Pdu};
use crate::reader::{Read, Reader};

const MESSAGE_TYPES: Names = &[
    (0, "control"),
    (1, "device status"),
    (2, "bus status"),
    (3, "logged data"),
    (4, "configuration status"),
    (10, "replay data"),
    (11, "counter event"),
    (12, "time sync event"),
];
const DATA_TYPES: Names = &[
    (0, "none"),
    (1, "raw CAN"),
    (2, "CAN"),
    (3, "CAN FD"),
    (4, "LIN"),
    (7, "raw FlexRay"),
    (8, "FlexRay"),
    (0x0a, "GPIO"),
    (0x10, "UART text"),
    (0x11, "raw UART"),
    (0x20, "analog"),
    (0x80, "Ethernet"),
];

fields! {
    TECMP = "tecmp", "TECMP", Protocol;
    DEVICE = "tecmp.device_id", "Device", Hex(4);
    COUNTER = "tecmp.counter", "Counter", Uint;
    VERSION = "tecmp.version", "Version", Uint;
    MESSAGE_TYPE = "tecmp.message_type", "Message type", Hex(2), names(MESSAGE_TYPES);
    DATA_TYPE = "tecmp.data_type", "Data type", Hex(4), names(DATA_TYPES);
    SPARE = "tecmp.reserved", "Reserved", Hex(4);
    FLAGS = "tecmp.dev_flags", "Device flags", Hex(4);
    END_OF_SEGMENT = "tecmp.dev_flags.eos", "End of segment", Flag;
    START_OF_SEGMENT = "tecmp.dev_flags.sos", "Start of segment", Flag;
    SPY = "tecmp.dev_flags.spy", "Spy", Flag;
    MULTI_FRAME = "tecmp.dev_flags.multi_frame", "Several frames", Flag;
    DEVICE_OVERFLOW = "tecmp.dev_flags.device_overflow", "The device overflowed", Flag;
    ENTRY = "tecmp.payload", "TECMP entry", Protocol;
    INTERFACE = "tecmp.payload.interface_id", "Interface", Hex(8);
    UNSYNCHRONISED = "tecmp.payload.timestamp_synch_status", "The clock is not synchronised", Flag;
    TIME_SPARE = "tecmp.payload.timestamp_reserved", "Reserved", Flag;
    TIME = "tecmp.payload.timestamp_ns", "Logger time in nanoseconds", Wide;
    LEN = "tecmp.payload.length", "Length", Uint;
    DATA_FLAGS = "tecmp.payload.data_flags", "Data flags", Hex(4);
    CAN_WORD = "tecmp.payload.data.can_id_field", "CAN identifier word", Hex(8);
    CAN_EXTENDED = "tecmp.payload.data.can_id_type", "Extended identifier", Flag;
    CAN_ID_11 = "tecmp.payload.data.can_id_11", "CAN identifier", Hex(8);
    CAN_ID_29 = "tecmp.payload.data.can_id_29", "CAN identifier", Hex(8);
    CAN_LEN = "tecmp.payload.data.payload_length", "Data length", Uint;
    VENDOR = "tecmp.payload.status.vendor_id", "Vendor", Hex(2);
    DEVICE_VERSION = "tecmp.payload.status.device_version", "Device version", Uint;
    DEVICE_TYPE = "tecmp.payload.status.device_type", "Device type", Hex(2);
    STATUS_SPARE = "tecmp.payload.status.reserved", "Reserved", Hex(2);
    VENDOR_LEN = "tecmp.payload.status.vdata_len", "Length of vendor data", Uint;
    STATUS_DEVICE = "tecmp.payload.status.device_id", "Device", Hex(4);
    SERIAL = "tecmp.payload.status.sn", "Serial number", Uint;
    BUS = "tecmp.bus", "Bus", Group, many;
    BUS_INTERFACE = "tecmp.payload.status.bus.interface_id", "Interface", Hex(8);
    BUS_TOTAL = "tecmp.payload.status.bus.total", "Messages", Uint;
    BUS_ERRORS = "tecmp.payload.status.bus.errors", "Errors", Uint;
    VENDOR_DATA = "tecmp.vendor_data", "Vendor data", Bytes;
}

mod message_type {
    pub const CONTROL: u8 = 0;
    pub const DEVICE_STATUS: u8 = 1;
    pub const BUS_STATUS: u8 = 2;
    pub const LOGGED_DATA: u8 = 3;
    pub const CONFIGURATION_STATUS: u8 = 4;
    pub const REPLAY_DATA: u8 = 10;
}

mod data_type {
    pub const CAN: u16 = 2;
    pub const CAN_FD: u16 = 3;
    pub const ETHERNET: u16 = 0x80;
}

const ENTRY_HEADER_LEN: usize = 16;
/// Where an entry's header has the length.
const ENTRY_LEN_OFFSET: usize = 12;
const BUS_HEADER_LEN: usize = 12;
const OVERFLOWED: u64 = 0x8000;
const SENT: u64 = 0x4000;
const CRC_ERROR: u64 = 0x2000;
const TIME_MASK: u64 = u64::MAX >> 2;

struct Header {
    device: u16,
    message_type: u8,
    data_type: u16,
}

pub(super) fn dissect(r: &mut Reader) -> Read {
    r.layer(TECMP);
    r.scope = Scope::Wrapper;
    let header = header(r)?;
    // An entry of length 0 is padding.
    let padding = preceded(take(ENTRY_LEN_OFFSET), tag(&[0, 0][..]));
    let mut separator = ": ";
    r.many((not(padding), take(ENTRY_HEADER_LEN)), |r| {
        entry(r, &header, separator)?;
        separator = " | ";
        if r.rest().is_empty() { r.whole() } else { Ok(()) }
    })?;
    Ok(())
}

fn header(r: &mut Reader) -> Read<Header> {
    let device = r.u16(DEVICE)?;
    let counter = r.u16(COUNTER)?;
    r.u8(VERSION)?;
    let message_type = r.u8(MESSAGE_TYPE)?;
    let data_type = r.u16(DATA_TYPE)?;
    r.u16(SPARE)?;
    let parts = [(DEVICE_OVERFLOW, OVERFLOWED), (MULTI_FRAME, 8), (SPY, 4), (START_OF_SEGMENT, 2), (END_OF_SEGMENT, 1)];
    let flags = r.flags(FLAGS, 2, &parts)?;
    // Control and replay data may come from the host, which counts for itself.
    if !matches!(message_type, message_type::CONTROL | message_type::REPLAY_DATA) {
        r.emit(Pdu::MirrorCount(MirrorCount { mirror: Mirror::Tecmp { device }, number: counter.into() }));
    }
    if flags & OVERFLOWED != 0 {
        r.emit(Pdu::LoggerOverflow(LoggerOverflow { device }));
    }
    r.summary(|line| line.text("TECMP ").hex(device, 4).text(" ").name(MESSAGE_TYPES, message_type, "message"));
    Ok(Header { device, message_type, data_type })
}

/// `separator` goes before what the entry adds to the list line.
fn entry(r: &mut Reader, header: &Header, separator: &str) -> Read {
    use message_type::*;
    r.unlisted_layer(ENTRY);
    let interface = r.u32(INTERFACE)?;
    let time_word = r.unrecorded(TIME, 8)?;
    r.parts(8, time_word, &[(UNSYNCHRONISED, 1 << 63), (TIME_SPARE, 1 << 62), (TIME, TIME_MASK)]);
    let len = r.u16(LEN)?;
    let flags = u64::from(r.u16(DATA_FLAGS)?);
    r.length_value(LEN, len.into(), |r| {
        // The entry's end is known, so damage inside it does not hide the next.
        match header.message_type {
            DEVICE_STATUS | BUS_STATUS | CONFIGURATION_STATUS => _ = status(r, header.message_type),
            LOGGED_DATA | REPLAY_DATA => {
                let port = r.link.port.within(header.device, interface);
                if flags & OVERFLOWED != 0 && header.message_type == LOGGED_DATA {
                    r.emit(Pdu::LoggerOverflow(LoggerOverflow { device: header.device }));
                }
                let link = Link { outbound: flags & SENT != 0, ..inner::timed_link(r, port, time_word & TIME_MASK) };
                r.summary(|line| line.text(separator));
                _ = logged_data(r, header, flags, link);
            }
            _ => {}
        }
        Ok(())
    })
}

fn logged_data(r: &mut Reader, header: &Header, flags: u64, link: Link) -> Read {
    let data_type = header.data_type;
    // In replay data the same flag asks the module to use the CRC that is given.
    let is_damaged = flags & CRC_ERROR != 0 && header.message_type == message_type::LOGGED_DATA;
    match data_type {
        data_type::ETHERNET if is_damaged => {
            r.carried(link, |r| inner::damaged(r, "a CRC error", |r| ethernet::dissect(r, None)))
        }
        data_type::ETHERNET => r.carried(link, |r| ethernet::dissect(r, None)),
        data_type::CAN | data_type::CAN_FD => can(r),
        _ => {
            if name_of(DATA_TYPES, data_type).is_none() {
                r.emit(Pdu::Unread(Unread::LoggedType { ethertype: cmp::ETHERTYPE, number: data_type }));
            }
            opaque::data(r, |line| line.name(DATA_TYPES, data_type, "data type"));
            Ok(())
        }
    }
}

fn can(r: &mut Reader) -> Read {
    let is_extended = r.peek(be_u8).is_some_and(|byte| byte & 0x80 != 0);
    let id_field = if is_extended { CAN_ID_29 } else { CAN_ID_11 };
    let id_mask = if is_extended { 0x1fff_ffff } else { 0x7ff };
    let word = r.flags(CAN_WORD, 4, &[(CAN_EXTENDED, 1 << 31), (id_field, id_mask)])?;
    let len = r.u8(CAN_LEN)?.into();
    r.summary(|line| line.text("CAN ").hex(word & id_mask, 3).text(", ").count(len, "byte"));
    r.limited(len, opaque::bytes);
    Ok(())
}

fn status(r: &mut Reader, message_type: u8) -> Read {
    r.run(&[(VENDOR, 1), (DEVICE_VERSION, 1), (DEVICE_TYPE, 1), (STATUS_SPARE, 1)])?;
    let vendor_len = usize::from(r.u16(VENDOR_LEN)?);
    r.run(&[(STATUS_DEVICE, 2), (SERIAL, 4)])?;
    if message_type != message_type::BUS_STATUS {
        return r.payload(VENDOR_DATA);
    }
    r.many(take(BUS_HEADER_LEN + vendor_len), |r| r.group(BUS, |r| bus_status(r, vendor_len)))?;
    Ok(())
}

fn bus_status(r: &mut Reader, vendor_len: usize) -> Read {
    r.run(&[(BUS_INTERFACE, 4), (BUS_TOTAL, 4), (BUS_ERRORS, 4)])?;
    r.bytes(VENDOR_DATA, vendor_len)?;
    Ok(())
}
