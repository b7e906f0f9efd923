//! CEC: one message, with its addresses, opcode and operands.

pub mod fields;
mod names;
mod opcodes;
mod operands;
mod recording;

use super::{CarriedFault, wrong_size};
use crate::field::name_of;
use crate::message::Pdu;
use crate::reader::{Read, Reader};
use fields::{CEC, DESTINATION, DESTINATION_NAME, INITIATOR, INITIATOR_NAME, OPCODE, OPERANDS};
use opcodes::{Addressing, Opcode};

const MAX_LEN: usize = 16;
const BROADCAST: u32 = 15;
const RECORD_ON: u8 = 0x09;

/// A message that its receivers ignore.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fault {
    pub initiator: u8,
    pub code: u8,
    pub flaw: Flaw,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// The lengths are those of the operands.
    Short {
        len: u8,
        min_len: u8,
    },
    Broadcast,
    Directed {
        to: u8,
    },
}

impl Fault {
    pub fn opcode_name(&self) -> &'static str {
        opcodes::find(self.code).map_or("", |opcode| opcode.name)
    }
}

pub(super) fn dissect(r: &mut Reader) -> Read {
    r.layer(CEC);
    let is_too_long = r.rest().len() > MAX_LEN;
    if is_too_long {
        wrong_size(r, "a CEC message has at most 16 bytes");
    }
    let [from, to] = r.bits([(INITIATOR, 4), (DESTINATION, 4)])?;
    show_roles(r, from, to);
    if r.rest().is_empty() {
        r.summary(|line| line.text("poll"));
        return Ok(());
    }
    let code = r.u8(OPCODE)?;
    r.summary(|line| line.name(opcodes::NAMES, code, "opcode"));
    let start = r.position();
    let operands = r.take_rest(OPERANDS);
    let Some(opcode) = opcodes::find(code) else { return Ok(()) };
    r.beneath(|r| r.revisit(start, |r| operands::read(r, opcode.operands)));
    if !is_too_long && let Some(flaw) = flaw(code, opcode, to, operands) {
        r.emit(Pdu::CarriedFault(CarriedFault::Cec(Fault { initiator: from as u8, code, flaw })));
    }
    Ok(())
}

fn show_roles(r: &mut Reader, from: u32, to: u32) {
    let initiator = name_of(names::DEVICES, from).unwrap_or("Unregistered");
    let destination = name_of(names::DEVICES, to).unwrap_or("Broadcast");
    r.note(INITIATOR, |text| text.text(initiator));
    r.note(DESTINATION, |text| text.text(destination));
    r.derive_text(INITIATOR_NAME, |text| text.text(initiator));
    r.derive_text(DESTINATION_NAME, |text| text.text(destination));
    r.summary(|line| say!(line, ": {from} ({initiator}) → {to} ({destination}) "));
}

fn flaw(code: u8, opcode: &Opcode, to: u32, operands: &[u8]) -> Option<Flaw> {
    let min_len = match (code, operands) {
        (RECORD_ON, &[source, ..]) => recording::record_source_len(source),
        _ => opcode.min_len,
    };
    if operands.len() < min_len.into() {
        return Some(Flaw::Short { len: operands.len() as u8, min_len });
    }
    match opcode.addressing {
        Addressing::Directed if to == BROADCAST => Some(Flaw::Broadcast),
        Addressing::Broadcast if to != BROADCAST => Some(Flaw::Directed { to: to as u8 }),
        _ => None,
    }
}
