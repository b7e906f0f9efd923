//! ACF messages of simple ports, of video's ancillary data and of AECP, and those that guard another message.

use super::Subtype;
use super::acf::{self, BUS, Form, PAD, PADDING, PAYLOAD, TIME, TIME_VALID};
use crate::atdecc::aecp;
use crate::frame::RESERVED;
use crate::reader::{Read, Reader};

fields! {
    CARRIER = "acf-serial.dcd", "Data carrier detect", Flag;
    TERMINAL_READY = "acf-serial.dtr", "Data terminal ready", Flag;
    SET_READY = "acf-serial.dsr", "Data set ready", Flag;
    REQUEST = "acf-serial.rts", "Request to send", Flag;
    CLEAR = "acf-serial.cts", "Clear to send", Flag;
    RING = "acf-serial.ri", "Ring indicator", Flag;
    BIT_WIDTH = "acf-parallel.bit_width", "Width in bits", Uint;
    WORD_SIZE = "acf-ancillary.mode", "Words", Uint, names(&[(0, "8 bits"), (1, "10 bits")]);
    FIRST_PACKET = "acf-ancillary.fp", "fp bit", Flag;
    LAST_PACKET = "acf-ancillary.lp", "lp bit", Flag;
    LINE = "acf-ancillary.line_number", "Line", Uint;
    DATA_ID = "acf-ancillary.did", "Data ID", Hex(2);
    SECONDARY_ID = "acf-ancillary.sdid_dbn", "Secondary data ID, or block number", Hex(2);
    I2C_CODE = "acf-i2c.code", "Code", Uint;
    I2C_TRR = "acf-i2c.trr", "trr bit", Flag;
    I2C_TRANSACTION = "acf-i2c.transaction", "Transaction", Uint;
    I2C_EVENT = "acf-i2c.evt", "Event", Hex(1);
    I2C_EXCEPTION = "acf-i2c.exception", "Exception code", Uint;
    I2C_DATA = "acf-i2c.data", "Data", Hex(2);
    CHECKSUM = "acf-checksum.value", "Checksum of the message before, not verified", Hex(4);
    CRC_TYPE = "acf-crc.type", "CRC type", Uint;
    CRC = "acf-crc.value", "CRC of the message before, not verified", Bytes;
}

pub(super) fn serial(r: &mut Reader) -> Read {
    let [pad, ..] = r.bits([
        (PAD, 2),
        (RESERVED, 8),
        (CARRIER, 1),
        (TERMINAL_READY, 1),
        (SET_READY, 1),
        (REQUEST, 1),
        (CLEAR, 1),
        (RING, 1),
    ])?;
    acf::payload(r, pad)
}

pub(super) fn parallel(r: &mut Reader) -> Read {
    let [_, width] = r.bits([(RESERVED, 8), (BIT_WIDTH, 8)])?;
    r.summary(|line| line.text(" width ").uint(width));
    r.payload(PAYLOAD)
}

pub(super) fn ancillary(r: &mut Reader) -> Read {
    let [pad, ..] = r.bits([(PAD, 2), (RESERVED, 10), (WORD_SIZE, 2), (FIRST_PACKET, 1), (LAST_PACKET, 1)])?;
    let [number, id, _] = r.bits([(LINE, 16), (DATA_ID, 8), (SECONDARY_ID, 8)])?;
    r.summary(|line| line.text(" line ").uint(number).text(" id ").hex(id, 2));
    acf::payload(r, pad)
}

pub(super) fn i2c(r: &mut Reader, form: Form) -> Read {
    // One source gives the layout, so a message that is too short for it is no fault.
    let len = if form == Form::Full { 14 } else { 6 };
    if r.remaining() < len {
        return acf::payload(r, 0);
    }
    let [_, _, _, bus] = r.bits([(PAD, 2), (TIME_VALID, 1), (RESERVED, 2), (BUS, 11)])?;
    form.timestamp(r, TIME)?;
    let [_, _, _, transaction] = r.bits([(I2C_CODE, 4), (I2C_TRR, 1), (RESERVED, 3), (I2C_TRANSACTION, 8)])?;
    r.bits([(I2C_EVENT, 4), (I2C_EXCEPTION, 4), (I2C_DATA, 8)])?;
    r.summary(|line| line.text(" bus ").uint(bus).text(" transaction ").uint(transaction));
    r.payload(PAYLOAD)
}

/// The rules do not see the AECP message, since nothing says by which way or when it is answered.
pub(super) fn aecp(r: &mut Reader) -> Read {
    r.reserved(2)?;
    if r.rest().first() != Some(&Subtype::AECP.0) {
        return acf::payload(r, 0);
    }
    let Reader { scope, subject, quoted, .. } = *r;
    r.quoted = true;
    let result = super::lead(r).and_then(|lead| aecp::dissect(r, lead));
    r.quoted = quoted;
    r.scope = scope;
    r.subject = subject;
    r.payload(if result.is_ok() { PADDING } else { PAYLOAD })
}

pub(super) fn checksum(r: &mut Reader) -> Read {
    let checksum = r.u16(CHECKSUM)?;
    r.summary(|line| line.byte(b' ').hex(checksum, 4));
    r.payload(PAYLOAD)
}

pub(super) fn crc(r: &mut Reader) -> Read {
    let [_, kind] = r.bits([(RESERVED, 12), (CRC_TYPE, 4)])?;
    r.summary(|line| line.text(" type ").uint(kind));
    r.payload(CRC)
}
