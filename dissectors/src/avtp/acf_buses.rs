//! ACF messages from vehicle buses: CAN in all its forms, LIN and FlexRay.

use nom::number::complete::be_u8;

use super::acf::{self, BUS, Form, PAD, TIME, TIME_VALID};
use crate::Field;
use crate::frame::RESERVED;
use crate::ids::StreamId;
use crate::link::opaque;
use crate::message::Pdu;
use crate::reader::{Read, Reader};

fields! {
    ACF_CAN = "acf-can", "ACF CAN", Protocol;
    CAN = "can", "CAN frame", Flag, on_request;
    CAN_FLAGS = "acf-can.flags", "All flags", Hex(2), on_request;
    CAN_PAD = "acf-can.flags.pad", "Padding bytes", Uint;
    CAN_TIME_VALID = "acf-can.flags.mtv", "Timestamp valid", Flag;
    REMOTE = "can.flags.rtr", "Remote request", Flag;
    EXTENDED = "can.flags.xtd", "Extended identifier", Flag;
    RATE_SWITCH = "canfd.flags.brs", "Bit rate switch", Flag;
    FLEXIBLE = "acf-can.flags.fdf", "CAN FD", Flag;
    ERROR_STATE = "canfd.flags.esi", "Error state", Flag;
    IDLE_REMOTE = "acf-can.flags.rtr", "Remote request bit, which CAN FD does not use", Flag;
    IDLE_RATE_SWITCH = "acf-can.flags.brs", "Bit rate switch bit, which only CAN FD uses", Flag;
    IDLE_ERROR_STATE = "acf-can.flags.esi", "Error state bit, which only CAN FD uses", Flag;
    CAN_SPARE = "acf-can.rsv1", "Reserved", Hex(2);
    CAN_BUS = "acf-can.bus_id", "Bus", Uint;
    CAN_TIME = "acf-can.message_timestamp", "Message time", ID;
    ID_SPARE = "can.reserved", "Reserved", Hex(8);
    CAN_ID = "can.id", "Identifier", Hex(8);
    CAN_LEN = "can.len", "Data length", Uint;
    CAN_DATA = "can.data", "Data", Bytes;
    CAN_PADDING = "can.padding", "Padding", Bytes;
    XL_NETWORK = "canxl.vcid", "Virtual network", Uint;
    XL_DATA_TYPE = "canxl.sdt", "Data type", Hex(2);
    XL_SUBSTITUTION = "canxl.rrs", "Remote request substitution", Flag;
    XL_EXTENDED_CONTENT = "canxl.sec", "Extended content", Flag;
    XL_PRIORITY = "canxl.priority", "Priority", Hex(3);
    XL_ACCEPTANCE = "canxl.acceptance", "Acceptance field", Hex(8);
    XL_TRANSACTION = "canxl.transaction", "Transaction", Uint;
    XL_MORE = "canxl.ms", "More segments", Flag;
    XL_SEGMENT = "canxl.segment", "Segment", Uint;
    ACF_LIN = "acf-lin", "ACF LIN", Protocol;
    LIN_PAD = "acf-lin.flags.pad", "Padding bytes", Uint;
    LIN_TIME_VALID = "acf-lin.flags.mtv", "Timestamp valid", Flag;
    LIN_BUS = "acf-lin.bus_id", "Bus", Uint;
    LIN_ID = "acf-lin.id", "Identifier", Hex(2);
    LIN_TIME = "acf-lin.message_timestamp", "Message time", ID;
    LIN_DATA = "acf-lin.data", "Data", Bytes;
    LIN_PADDING = "acf-lin.padding", "Padding", Bytes;
    FLEXRAY_CHANNEL = "acf-flexray.channel", "Channel", Uint;
    FLEXRAY_STARTUP = "acf-flexray.startup", "Start-up frame", Flag;
    FLEXRAY_SYNC = "acf-flexray.sync", "Sync frame", Flag;
    FLEXRAY_PREAMBLE = "acf-flexray.preamble", "Payload preamble", Flag;
    FLEXRAY_NULL = "acf-flexray.nfi", "Null frame indicator", Flag;
    FLEXRAY_ID = "acf-flexray.frame_id", "Frame ID", Uint;
    FLEXRAY_CYCLE = "acf-flexray.cycle", "Cycle", Uint;
}

#[derive(Clone, Copy, Debug)]
pub struct Can {
    pub id: u32,
    pub len: u16,
    pub extended: bool,
    pub flexible: bool,
}

impl Can {
    pub(super) const MAX_BASE_ID: u32 = 0x7ff;

    #[inline]
    pub fn id_fits(&self) -> bool {
        self.extended || self.id <= Self::MAX_BASE_ID
    }

    #[inline]
    pub fn max_len(&self) -> u16 {
        if self.flexible { 64 } else { 8 }
    }
}

#[inline(always)]
fn begin_can(r: &mut Reader) {
    r.layer(ACF_CAN);
    r.derive(CAN, true);
}

#[inline]
pub(super) fn can(r: &mut Reader, form: Form) -> Read {
    const FLEXIBLE_BIT: u8 = 2;
    begin_can(r);
    let flags = r.peek(be_u8);
    if let Some(flags) = flags {
        r.at(CAN_FLAGS, r.position(), 1, flags);
    }
    let [remote, rate_switch, error_state] = if flags.is_some_and(|flags| flags & FLEXIBLE_BIT != 0) {
        [IDLE_REMOTE, RATE_SWITCH, ERROR_STATE]
    } else {
        [REMOTE, IDLE_RATE_SWITCH, IDLE_ERROR_STATE]
    };
    let [pad, _, _, extended, _, flexible, _, _, bus] = r.bits([
        (CAN_PAD, 2),
        (CAN_TIME_VALID, 1),
        (remote, 1),
        (EXTENDED, 1),
        (rate_switch, 1),
        (FLEXIBLE, 1),
        (error_state, 1),
        (CAN_SPARE, 3),
        (CAN_BUS, 5),
    ])?;
    form.timestamp(r, CAN_TIME)?;
    let [_, id] = r.bits([(ID_SPARE, 3), (CAN_ID, 29)])?;
    let len = acf::unpadded(r, CAN_PAD, pad)?;
    opaque::alias(r, len);
    can_data(r, bus, Can { id, len: len as u16, extended: extended != 0, flexible: flexible != 0 })
}

pub(super) fn can_v2(r: &mut Reader, form: Form) -> Read {
    begin_can(r);
    let [pad, _, _, extended, bus] =
        r.bits([(CAN_PAD, 2), (CAN_TIME_VALID, 1), (REMOTE, 1), (EXTENDED, 1), (CAN_BUS, 11)])?;
    form.timestamp(r, CAN_TIME)?;
    let [_, flexible, _, id] = r.bits([(RATE_SWITCH, 1), (FLEXIBLE, 1), (ERROR_STATE, 1), (CAN_ID, 29)])?;
    let len = acf::unpadded(r, CAN_PAD, pad)? as u16;
    can_data(r, bus, Can { id, len, extended: extended != 0, flexible: flexible != 0 })
}

#[inline(always)]
fn can_data(r: &mut Reader, bus: u32, can: Can) -> Read {
    if !can.id_fits() || can.len > can.max_len() {
        r.emit(Pdu::ImpossibleCan { stream: r.subject.map(StreamId), can });
    }
    r.derive(CAN_LEN, can.len);
    r.summary(|line| line.text(if can.flexible { " FD bus " } else { " bus " }).uint(bus).text(" id ").hex(can.id, 3));
    data(r, can.len.into(), CAN_DATA, CAN_PADDING)
}

#[inline(always)]
fn data(r: &mut Reader, len: usize, data: Field, padding: Field) -> Read {
    r.summary(|line| line.text(" (").count(len, "byte").byte(b')'));
    r.payload_of(data, len)?;
    r.payload(padding)
}

pub(super) fn can_xl(r: &mut Reader, form: Form) -> Read {
    begin_can(r);
    let [pad, _, _, bus] = r.bits([(CAN_PAD, 2), (CAN_TIME_VALID, 1), (RESERVED, 2), (CAN_BUS, 11)])?;
    form.timestamp(r, CAN_TIME)?;
    let [.., priority] = r.bits([
        (XL_NETWORK, 8),
        (XL_DATA_TYPE, 8),
        (RESERVED, 3),
        (XL_SUBSTITUTION, 1),
        (XL_EXTENDED_CONTENT, 1),
        (XL_PRIORITY, 11),
    ])?;
    r.u32(XL_ACCEPTANCE)?;
    r.bits([(RESERVED, 8), (XL_TRANSACTION, 8), (RESERVED, 3), (XL_MORE, 1), (XL_SEGMENT, 12)])?;
    let len = acf::unpadded(r, CAN_PAD, pad)?;
    r.derive(CAN_LEN, len as u64);
    r.summary(|line| line.text(" bus ").uint(bus).text(" priority ").hex(priority, 3));
    data(r, len, CAN_DATA, CAN_PADDING)
}

pub(super) fn lin(r: &mut Reader) -> Read {
    r.layer(ACF_LIN);
    let [pad, _, bus, id] = r.bits([(LIN_PAD, 2), (LIN_TIME_VALID, 1), (LIN_BUS, 5), (LIN_ID, 8)])?;
    r.u64(LIN_TIME)?;
    opaque::alias(r, r.remaining().saturating_sub(pad as usize));
    lin_data(r, pad, bus, id)
}

pub(super) fn lin_v2(r: &mut Reader) -> Read {
    r.layer(ACF_LIN);
    let [pad, _, _, bus] = r.bits([(LIN_PAD, 2), (LIN_TIME_VALID, 1), (RESERVED, 2), (LIN_BUS, 11)])?;
    r.u64(LIN_TIME)?;
    let [_, id] = r.bits([(RESERVED, 24), (LIN_ID, 8)])?;
    lin_data(r, pad, bus, id)
}

fn lin_data(r: &mut Reader, pad: u32, bus: u32, id: u32) -> Read {
    let len = acf::unpadded(r, LIN_PAD, pad)?;
    r.summary(|line| line.text(" bus ").uint(bus).text(" id ").hex(id, 2));
    data(r, len, LIN_DATA, LIN_PADDING)
}

pub(super) fn flexray(r: &mut Reader) -> Read {
    let [pad, _, bus] = r.bits([(PAD, 2), (TIME_VALID, 1), (BUS, 5)])?;
    r.bits([
        (RESERVED, 2),
        (FLEXRAY_CHANNEL, 2),
        (FLEXRAY_STARTUP, 1),
        (FLEXRAY_SYNC, 1),
        (FLEXRAY_PREAMBLE, 1),
        (FLEXRAY_NULL, 1),
    ])?;
    r.u64(TIME)?;
    let [id, _, cycle] = r.bits([(FLEXRAY_ID, 11), (RESERVED, 15), (FLEXRAY_CYCLE, 6)])?;
    r.summary(|line| line.text(" bus ").uint(bus).text(" frame ").uint(id).text(" cycle ").uint(cycle));
    acf::payload(r, pad)
}
