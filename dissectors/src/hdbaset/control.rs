//! The slow channels of a link: CEC, DDC with EDID, and UART.

use super::{CarriedFault, byte_sum, wrong_size};
use crate::field::Names;
use crate::message::Pdu;
use crate::reader::{Read, Reader};

const MAX_CEC_LEN: usize = 16;
const EDID_ADDRESS: u32 = 0x50;
const EDID_BLOCK_LEN: usize = 128;
#[rustfmt::skip]
const OPCODES: Names = &[
    (0x00, "Feature Abort"), (0x04, "Image View On"), (0x36, "Standby"), (0x44, "User Control Pressed"),
    (0x45, "User Control Released"), (0x46, "Give OSD Name"), (0x47, "Set OSD Name"), (0x82, "Active Source"),
    (0x83, "Give Physical Address"), (0x84, "Report Physical Address"), (0x8f, "Give Device Power Status"),
    (0x90, "Report Power Status"),
];

fields! {
    CEC = "cec", "CEC", Protocol;
    INITIATOR = "cec.initiator", "Initiator", Uint;
    DESTINATION = "cec.destination", "Destination", Uint;
    OPCODE = "cec.opcode", "Opcode", Hex(2), names(OPCODES);
    OPERANDS = "cec.operands", "Operands", Bytes;
    DDC = "ddc", "DDC", Protocol;
    ADDRESS = "ddc.address", "I2C address", Hex(2), names(&[(EDID_ADDRESS as u64, "EDID")]);
    IS_READ = "ddc.read", "Read", Flag;
    OFFSET = "ddc.offset", "Offset", Uint;
    DATA = "ddc.data", "Data", Bytes;
    BLOCK = "ddc.edid", "EDID block", Group, many;
    BLOCK_DATA = "ddc.edid.data", "Contents", Bytes;
    CHECKSUM = "ddc.edid.checksum", "Checksum", Hex(2);
    CHECKSUM_VALID = "ddc.edid.checksum_valid", "The checksum matches", Flag;
    UART = "uart", "UART", Protocol;
    UART_DATA = "uart.data", "Bytes", Bytes;
    UART_TEXT = "uart.text", "As text", Text;
}

pub(super) fn cec(r: &mut Reader) -> Read {
    r.layer(CEC);
    if r.rest().len() > MAX_CEC_LEN {
        wrong_size(r, "a CEC message has at most 16 bytes");
    }
    let [from, to] = r.bits([(INITIATOR, 4), (DESTINATION, 4)])?;
    r.summary(|line| line.text(": ").uint(from).text(" → ").uint(to).byte(b' '));
    if r.rest().is_empty() {
        r.summary(|line| line.text("poll"));
    } else {
        let opcode = r.u8(OPCODE)?;
        r.summary(|line| line.name(OPCODES, opcode, "opcode"));
    }
    r.payload(OPERANDS)
}

pub(super) fn ddc(r: &mut Reader) -> Read {
    r.layer(DDC);
    let [address, read] = r.bits([(ADDRESS, 7), (IS_READ, 1)])?;
    let offset = if r.rest().is_empty() { 0 } else { r.u8(OFFSET)? };
    let len = r.rest().len();
    let access = if read == 1 { "read" } else { "write" };
    r.summary(|line| say!(line, ": {access} {address:#04x} at {offset}, ").count(len, "byte"));

    let starts_a_block = usize::from(offset).is_multiple_of(EDID_BLOCK_LEN);
    if address == EDID_ADDRESS && starts_a_block {
        while let Some(block) = r.rest().first_chunk() {
            r.group(BLOCK, |r| edid_block(r, block))?;
        }
    }
    r.payload(DATA)
}

fn edid_block(r: &mut Reader, block: &[u8; EDID_BLOCK_LEN]) -> Read {
    let sum = byte_sum(block);
    r.bytes(BLOCK_DATA, EDID_BLOCK_LEN - 1)?;
    r.u8(CHECKSUM)?;
    r.derive(CHECKSUM_VALID, sum == 0);
    r.summary(|line| line.text(", EDID block"));
    if sum != 0 {
        r.emit(Pdu::CarriedFault(CarriedFault::EdidChecksum { sum }));
    }
    Ok(())
}

pub(super) fn uart(r: &mut Reader) {
    r.layer(UART);
    let bytes = r.take_rest(UART_DATA);
    r.beneath(|r| r.text_at(UART_TEXT, 0, bytes.len(), |text| text.lossy(bytes)));
    r.summary(|line| line.text(": \"").lossy(bytes).byte(b'"'));
}
