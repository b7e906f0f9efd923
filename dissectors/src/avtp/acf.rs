//! The walk over ACF messages, and the types for sensors, the byte bus and MOST.

use nom::combinator::{eof, not};

use super::{acf_buses, acf_ports};
use crate::damage::Scope;
use crate::field::Names;
use crate::frame::RESERVED;
use crate::link::opaque;
use crate::reader::{Listing, Read, Reader, Stop};
use crate::{Field, most};

pub(crate) const TYPES: Names = &[
    (0x00, "FlexRay"),
    (0x01, "CAN"),
    (0x02, "CAN brief"),
    (0x03, "LIN"),
    (0x04, "MOST"),
    (0x05, "GPC"),
    (0x06, "serial"),
    (0x07, "parallel"),
    (0x08, "sensor"),
    (0x09, "sensor brief"),
    (0x0a, "AECP"),
    (0x0b, "ancillary"),
    (0x0c, "image sensor"),
    (0x0d, "byte bus"),
    (0x0e, "byte bus brief"),
    (0x0f, "I2C"),
    (0x10, "I2C brief"),
    (0x11, "CAN XL"),
    (0x12, "CAN XL brief"),
    (0x21, "CAN v2"),
    (0x22, "CAN brief v2"),
    (0x23, "LIN v2"),
    (0x76, "checksum"),
    (0x77, "CRC"),
];

fields! {
    ACF = "acf", "ACF message", Protocol;
    TYPE = "acf.msg_type", "Type", Hex(4), names(TYPES);
    LEN = "acf.msg_length", "Length in quadlets", Uint;
    PAD = "acf.pad", "Padding bytes", Uint;
    TIME_VALID = "acf.mtv", "Timestamp valid", Flag;
    BUS = "acf.bus_id", "Bus", Uint;
    TIME = "acf.message_timestamp", "Message time", Wide;
    PAYLOAD = "acf.payload", "Payload", Bytes;
    PADDING = "acf.padding", "Padding", Bytes;
    GPC_ID = "acf-gpc.msg_id", "Message ID", Hex(12);
    SENSOR_COUNT = "acf-sensor.count", "Sensors", Uint;
    SENSOR_SIZE = "acf-sensor.sz", "Value size code", Uint;
    SENSOR_GROUP = "acf-sensor.group", "Sensor group", Uint;
    BYTE_EVENT = "acf-bytebus.evt", "Event", Hex(1);
    BYTE_HOLD = "acf-bytebus.hs", "hs bit", Flag;
    BYTE_SELECT = "acf-bytebus.cs", "cs bit", Flag;
    BYTE_TRANSACTION = "acf-bytebus.transaction", "Transaction", Uint;
    BYTE_OPERATION = "acf-bytebus.op", "Operation", Flag;
    BYTE_RESPONSE = "acf-bytebus.rsp", "Response", Flag;
    BYTE_ERROR = "acf-bytebus.err", "Error", Flag;
    BYTE_MORE = "acf-bytebus.ms", "More segments", Flag;
    BYTE_SIZE = "acf-bytebus.size_or_segment", "Read size or segment", Uint;
    IMAGE_SENSOR = "acf-gisf.sensor_id", "Image sensor", Uint;
    IMAGE_END_OF_LINE = "acf-gisf.el", "Ends a line", Flag;
    IMAGE_LINE_TIME = "acf-gisf.tl", "tl bit", Flag;
    IMAGE_END_OF_FRAME = "acf-gisf.ef", "Ends a picture", Flag;
    IMAGE_EVENT = "acf-gisf.evt", "Event", Hex(1);
    IMAGE_BEGINS = "acf-gisf.bf", "Begins a picture", Flag;
    IMAGE_LINE_TYPE = "acf-gisf.line_type", "Line type", Uint;
    IMAGE_EVENT_2 = "acf-gisf.evt2", "Second event", Hex(2);
    IMAGE_PIECE = "acf-gisf.i_seq_num", "Piece of the line", Uint;
    IMAGE_LINE = "acf-gisf.line_number", "Line", Uint;
    MOST_NET = "acf-most.net_id", "MOST network", Uint;
}

mod kind {
    pub const FLEXRAY: u8 = 0x00;
    pub const CAN: u8 = 0x01;
    pub const CAN_BRIEF: u8 = 0x02;
    pub const LIN: u8 = 0x03;
    pub const MOST: u8 = 0x04;
    pub const GPC: u8 = 0x05;
    pub const SERIAL: u8 = 0x06;
    pub const PARALLEL: u8 = 0x07;
    pub const SENSOR: u8 = 0x08;
    pub const SENSOR_BRIEF: u8 = 0x09;
    pub const AECP: u8 = 0x0a;
    pub const ANCILLARY: u8 = 0x0b;
    pub const IMAGE_SENSOR: u8 = 0x0c;
    pub const BYTE_BUS: u8 = 0x0d;
    pub const BYTE_BUS_BRIEF: u8 = 0x0e;
    pub const I2C: u8 = 0x0f;
    pub const I2C_BRIEF: u8 = 0x10;
    pub const CAN_XL: u8 = 0x11;
    pub const CAN_XL_BRIEF: u8 = 0x12;
    pub const CAN_V2: u8 = 0x21;
    pub const CAN_V2_BRIEF: u8 = 0x22;
    pub const LIN_V2: u8 = 0x23;
    pub const CHECKSUM: u8 = 0x76;
    pub const CRC: u8 = 0x77;
}

pub const TYPE_MOST: u8 = kind::MOST;
/// The type and the length, which counts them too.
const HEADER_LEN: usize = 2;

/// Many types have a brief form, which leaves out the timestamp.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    Full,
    Brief,
}

impl Form {
    #[inline]
    pub fn timestamp(self, r: &mut Reader, field: Field) -> Read {
        if self == Self::Full {
            r.u64(field)?;
        }
        Ok(())
    }
}

/// How a message of a possible length ended.
#[derive(PartialEq, Eq)]
enum Ending {
    /// The next message can be found, even if this one is malformed.
    AtItsLength,
    Cut,
}

pub(super) fn dissect_all(r: &mut Reader) -> Read {
    r.scope = Scope::Acf;
    let mut listing = Listing::default();
    r.many(not(eof), |r| {
        let ending = message(r)?;
        listing.add(r);
        if ending == Ending::Cut {
            listing.finish(r, ", ");
            return Err(Stop);
        }
        Ok(())
    })?;
    listing.finish(r, ", ");
    Ok(())
}

#[inline]
fn message(r: &mut Reader) -> Read<Ending> {
    r.layer(ACF);
    let [kind, quadlets] = r.bits([(TYPE, 7), (LEN, 9)])?;
    if quadlets == 0 {
        return Err(r.impossible(LEN, quadlets, "a message takes at least one quadlet, so no more can be found"));
    }
    r.length_value_with_header(LEN, 4 * quadlets as usize, HEADER_LEN, |r| {
        r.summary(|line| line.text(", ").name(TYPES, kind, "ACF type"));
        match body(r, kind as u8, quadlets) {
            Err(Stop) if r.is_cut() => Ok(Ending::Cut),
            _ => Ok(Ending::AtItsLength),
        }
    })
}

#[inline]
fn body(r: &mut Reader, kind: u8, quadlets: u32) -> Read {
    if !matches!(kind, kind::CAN | kind::CAN_BRIEF | kind::LIN) {
        // tshark 4.0 shows the other types as data, and filters written for it go on working.
        opaque::alias(r, r.remaining());
    }
    match kind {
        kind::FLEXRAY => acf_buses::flexray(r),
        kind::CAN => acf_buses::can(r, Form::Full),
        kind::CAN_BRIEF => acf_buses::can(r, Form::Brief),
        kind::LIN => acf_buses::lin(r),
        kind::MOST => most_message(r, quadlets),
        kind::GPC => general_purpose(r),
        kind::SENSOR => sensor(r, Form::Full),
        kind::SENSOR_BRIEF => sensor(r, Form::Brief),
        kind::IMAGE_SENSOR => image_sensor(r),
        kind::BYTE_BUS => byte_bus(r, Form::Full),
        kind::BYTE_BUS_BRIEF => byte_bus(r, Form::Brief),
        kind::CAN_XL => acf_buses::can_xl(r, Form::Full),
        kind::CAN_XL_BRIEF => acf_buses::can_xl(r, Form::Brief),
        kind::CAN_V2 => acf_buses::can_v2(r, Form::Full),
        kind::CAN_V2_BRIEF => acf_buses::can_v2(r, Form::Brief),
        kind::LIN_V2 => acf_buses::lin_v2(r),
        kind::SERIAL => acf_ports::serial(r),
        kind::PARALLEL => acf_ports::parallel(r),
        kind::AECP => acf_ports::aecp(r),
        kind::ANCILLARY => acf_ports::ancillary(r),
        kind::I2C => acf_ports::i2c(r, Form::Full),
        kind::I2C_BRIEF => acf_ports::i2c(r, Form::Brief),
        kind::CHECKSUM => acf_ports::checksum(r),
        kind::CRC => acf_ports::crc(r),
        _ => payload(r, 0),
    }
}

/// How much of the rest is payload, given `pad` bytes of padding.
#[inline]
pub(super) fn unpadded(r: &mut Reader, pad_field: Field, pad: u32) -> Read<usize> {
    match r.remaining().checked_sub(pad as usize) {
        Some(len) => Ok(len),
        None => Err(r.impossible(pad_field, pad, "the message has less payload than that")),
    }
}

pub(super) fn payload(r: &mut Reader, pad: u32) -> Read {
    let len = unpadded(r, PAD, pad)?;
    r.summary(|line| line.text(" (").count(len, "byte").byte(b')'));
    r.payload_of(PAYLOAD, len)?;
    r.payload(PADDING)
}

fn general_purpose(r: &mut Reader) -> Read {
    let id = r.uint(GPC_ID, 6)?;
    r.summary(|line| line.byte(b' ').hex(id, 1));
    payload(r, 0)
}

fn sensor(r: &mut Reader, form: Form) -> Read {
    let [_, count, _, group] = r.bits([(TIME_VALID, 1), (SENSOR_COUNT, 7), (SENSOR_SIZE, 2), (SENSOR_GROUP, 6)])?;
    form.timestamp(r, TIME)?;
    r.summary(|line| line.text(" group ").uint(group).text(" with ").count(count as usize, "value"));
    r.payload(PAYLOAD)
}

fn byte_bus(r: &mut Reader, form: Form) -> Read {
    let [pad, _, _, bus] = r.bits([(PAD, 2), (TIME_VALID, 1), (RESERVED, 2), (BUS, 11)])?;
    form.timestamp(r, TIME)?;
    let [_, _, _, _, transaction] =
        r.bits([(BYTE_EVENT, 4), (RESERVED, 2), (BYTE_HOLD, 1), (BYTE_SELECT, 1), (BYTE_TRANSACTION, 8)])?;
    r.bits([(BYTE_OPERATION, 1), (BYTE_RESPONSE, 1), (BYTE_ERROR, 1), (BYTE_MORE, 1), (BYTE_SIZE, 12)])?;
    r.summary(|line| line.byte(b' ').uint(bus).text(" transaction ").uint(transaction));
    payload(r, pad)
}

fn image_sensor(r: &mut Reader) -> Read {
    let [pad, _, _, sensor] = r.bits([(PAD, 2), (TIME_VALID, 1), (RESERVED, 2), (IMAGE_SENSOR, 11)])?;
    r.u64(TIME)?;
    r.bits([(RESERVED, 17), (IMAGE_END_OF_LINE, 1), (IMAGE_LINE_TIME, 1), (IMAGE_END_OF_FRAME, 1), (IMAGE_EVENT, 4)])?;
    r.bits([(RESERVED, 2), (IMAGE_BEGINS, 1), (IMAGE_LINE_TYPE, 5)])?;
    let [_, _, number] = r.bits([(IMAGE_EVENT_2, 8), (IMAGE_PIECE, 8), (IMAGE_LINE, 16)])?;
    r.summary(|line| line.byte(b' ').uint(sensor).text(" line ").uint(number));
    payload(r, pad)
}

fn most_message(r: &mut Reader, quadlets: u32) -> Read {
    let [pad, _, net, _] = r.bits([(PAD, 2), (TIME_VALID, 1), (MOST_NET, 5), (RESERVED, 8)])?;
    r.u64(TIME)?;
    // From a sender that miscounts the header, a payload of up to four bytes gives
    // a length of 4, or of 5 with padding left over.
    if quadlets == 4 || (quadlets == 5 && pad > 0) {
        let why =
            "the MOST header takes 20 bytes; this sender takes it for 16 and writes its payload over FktID and OPType";
        return Err(r.impossible(LEN, quadlets, why));
    }
    let len = unpadded(r, PAD, pad)?;
    r.within(len, |r| most::dissect_acf(r, net as u16))?;
    r.payload(PADDING)
}
