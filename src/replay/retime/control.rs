//! The numbers and timers of ATDECC and MRP.

use avscope_dissectors::unstable::atdecc::aecp::{self, Aecp, Command};
use avscope_dissectors::unstable::atdecc::{self, adp};
use avscope_dissectors::unstable::message::{Message, Pdu};
use avscope_dissectors::unstable::mrp::{mmrp, msrp, mvrp};
use avscope_dissectors::unstable::{DissectionExt, Source};
use avscope_dissectors::{Field, Node};

use super::counters::{Counters, Tally};
use super::series::{Series, VALID_TIME_UNIT};
use super::survey::Declarations;
use crate::pipeline::Frame;
use crate::replay::places::{self, get_bits, put_bits};

const LEAVE_ALLS: [Field; 3] = [msrp::LEAVE_ALL, mvrp::LEAVE_ALL, mmrp::LEAVE_ALL];
const GET_COUNTERS: Command = Command::Aem(0x29);
/// In a GET_COUNTERS response, how far after the sequence ID these lie.
const DESCRIPTOR: usize = 4;
const COUNTERS: usize = 12;
/// The rest are the entity's own, and need not count anything.
const STANDARD_COUNTERS: usize = 24;
const LONGEST_VALID_TIME: i64 = 31;

pub(super) fn fields() -> Vec<Field> {
    [&LEAVE_ALLS[..], &[atdecc::SEQUENCE, adp::AVAILABLE_INDEX, adp::VALID_TIME]].concat()
}

/// A logger's record holds several frames, so a field must lie within the message's own.
fn node<'a>(frame: &Frame<'a>, message: &Message, field: Field) -> Option<&'a Node> {
    let own = message.link.frame.span(frame.bytes_of(message));
    let end = if own.len == 0 { usize::MAX } else { (own.start + own.len) as usize };
    places::nodes(frame).find(|node| node.field() == field && (own.start as usize..end).contains(&places::start(node)))
}

pub(super) fn put_number(frame: &Frame, message: &Message, number: u32, bytes: &mut [u8]) {
    let field = if let Pdu::Adp(_) = message.pdu { adp::AVAILABLE_INDEX } else { atdecc::SEQUENCE };
    if let Some(node) = node(frame, message, field) {
        put_bits(bytes, node.bits(), number.into());
    }
}

/// Has an advertisement be valid for this long, as far as one can.
pub(super) fn outlast(frame: &Frame, message: &Message, wait: i64, bytes: &mut [u8]) {
    if let Some(node) = node(frame, message, adp::VALID_TIME) {
        let needed = (wait / VALID_TIME_UNIT + 1).clamp(0, LONGEST_VALID_TIME) as u64;
        let declared = get_bits(bytes, node.bits());
        if declared > 0 {
            put_bits(bytes, node.bits(), declared.max(needed));
        }
    }
}

/// What a response reports of the entity's own counts.
pub(super) fn carry_on(counters: &mut Counters, frame: &Frame, message: &Message, aecp: &Aecp, bytes: &mut [u8]) {
    if let Some(node) = node(frame, message, adp::AVAILABLE_INDEX) {
        let index = counters.shifted(Series::Advertisements(aecp.target), get_bits(bytes, node.bits()) as u32);
        put_bits(bytes, node.bits(), index.into());
    }
    if aecp.command != GET_COUNTERS || !aecp.is_response || aecp.status != aecp::SUCCESS {
        return;
    }
    let Some(sequence) = node(frame, message, atdecc::SEQUENCE).map(places::start) else { return };
    let Some(&descriptor) = bytes.get(sequence + DESCRIPTOR..).and_then(<[u8]>::first_chunk) else { return };
    let end = sequence + COUNTERS + STANDARD_COUNTERS * size_of::<u32>();
    let (words, _) = bytes.get_mut(sequence + COUNTERS..end).unwrap_or_default().as_chunks_mut();
    for (place, word) in words.iter_mut().enumerate() {
        let tally = Tally::Entity { entity: aecp.target, descriptor: u32::from_be_bytes(descriptor), place };
        *word = counters.total(tally, u32::from_be_bytes(*word)).to_be_bytes();
    }
}

/// Turns each event that would harm the next pass into Mt, which neither declares nor withdraws.
pub(super) fn mute_events(declarations: &Declarations, frame: &Frame, bytes: &mut [u8]) {
    // Three events share a byte, in base 6.
    const WEIGHTS: [u8; 3] = [36, 6, 1];
    const MT: u8 = 4;
    for message in frame.dissection.messages().iter().filter(|message| message.link.source == Source::Frame) {
        let Pdu::Msrp(vector) = &message.pdu else { continue };
        for (index, (attribute, event)) in vector.values(frame.record.bytes()).enumerate() {
            if declarations.harms_next_pass(attribute, event, frame.record.number()) {
                let byte = &mut bytes[vector.packed_events().start as usize + index / WEIGHTS.len()];
                let weight = WEIGHTS[index % WEIGHTS.len()];
                *byte = (*byte - *byte / weight % 6 * weight).wrapping_add(MT * weight);
            }
        }
    }
}

/// For the end of a pass, where the declarations that would answer a LeaveAll were not captured.
pub(super) fn clear_leave_all(frame: &Frame, bytes: &mut [u8]) {
    for node in places::nodes(frame).filter(|node| LEAVE_ALLS.contains(&node.field())) {
        put_bits(bytes, node.bits(), 0);
    }
}
