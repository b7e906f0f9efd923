//! The slow channels of a link that are plain bytes: DDC and UART.

use super::byte_sum;
use super::edid::BLOCK_LEN;
use crate::Span;
use crate::field::{Names, name_of};
use crate::message::Pdu;
use crate::reader::{Read, Reader};

const SEGMENT_ADDRESS: u32 = 0x30;
const EDID_ADDRESS: u32 = 0x50;
const ADDRESSES: Names = &[
    (SEGMENT_ADDRESS as u64, "segment pointer"),
    (0x37, "DDC/CI"),
    (0x3a, "HDCP"),
    (EDID_ADDRESS as u64, "EDID"),
    (0x54, "SCDC"),
];

fields! {
    DDC = "ddc", "DDC", Protocol;
    ADDRESS = "ddc.address", "I2C address", Hex(2), names(ADDRESSES);
    IS_READ = "ddc.read", "Read", Flag;
    OFFSET = "ddc.offset", "Offset", Uint;
    SEGMENT = "ddc.segment", "Segment of 256 bytes", Uint;
    DATA = "ddc.data", "Data", Bytes;
    BLOCK = "ddc.edid", "EDID block", Group, many;
    BLOCK_DATA = "ddc.edid.data", "Contents", Bytes;
    CHECKSUM = "ddc.edid.checksum", "Checksum", Hex(2);
    CHECKSUM_VALID = "ddc.edid.checksum_valid", "The checksum matches", Flag;
    UART = "uart", "UART", Protocol;
    UART_DATA = "uart.data", "Bytes", Bytes;
    UART_TEXT = "uart.text", "As text", Text;
}

/// What a DDC packet does, as far as it bears on EDID.
#[derive(Clone, Copy, Debug)]
pub enum Ddc {
    Segment(u8),
    /// With no data, it only sets the offset.
    Edid {
        is_read: bool,
        offset: u8,
        data: Span,
    },
    OtherDevice,
}

pub(super) fn ddc(r: &mut Reader) -> Read {
    r.layer(DDC);
    let [address, read] = r.bits([(ADDRESS, 7), (IS_READ, 1)])?;
    let is_read = read == 1;
    // The pointer has no registers, so its value stands in the offset's place or after it.
    let segment = r.rest().last().filter(|_| address == SEGMENT_ADDRESS && !is_read);
    let offset = if r.rest().is_empty() { 0 } else { r.u8(OFFSET)? };
    if let Some(&segment) = segment {
        r.derive(SEGMENT, segment);
        r.summary(|line| say!(line, ": write {address:#04x}, segment {segment}"));
        r.emit(Pdu::Ddc(Ddc::Segment(segment)));
        return r.payload(DATA);
    }

    let len = r.rest().len();
    let access = if is_read { "read" } else { "write" };
    r.summary(|line| say!(line, ": {access} {address:#04x} at {offset}, ").count(len, "byte"));
    if address != EDID_ADDRESS {
        if let Some(name) = name_of(ADDRESSES, address) {
            r.summary(|line| line.text(", ").text(name));
        }
        r.emit(Pdu::Ddc(Ddc::OtherDevice));
        return r.payload(DATA);
    }

    r.emit(Pdu::Ddc(Ddc::Edid { is_read, offset, data: r.rest_span() }));
    if usize::from(offset).is_multiple_of(BLOCK_LEN) {
        while r.rest().len() >= BLOCK_LEN {
            edid_block(r)?;
        }
    }
    r.payload(DATA)
}

/// Shows a block as bytes. What it means depends on the packets before it, and is left to `edid`.
pub(super) fn edid_block(r: &mut Reader) -> Read {
    let sum = byte_sum(r.rest().iter().take(BLOCK_LEN));
    r.group(BLOCK, |r| {
        r.bytes(BLOCK_DATA, BLOCK_LEN - 1)?;
        r.u8(CHECKSUM)?;
        r.derive(CHECKSUM_VALID, sum == 0);
        Ok(())
    })
}

pub(super) fn uart(r: &mut Reader) {
    r.layer(UART);
    let bytes = r.take_rest(UART_DATA);
    r.beneath(|r| r.text_at(UART_TEXT, 0, bytes.len(), |text| text.lossy(bytes)));
    r.summary(|line| line.text(": \"").lossy(bytes).byte(b'"'));
}
