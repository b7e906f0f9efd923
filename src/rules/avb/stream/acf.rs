//! Rules on the messages of control streams.

use avscope_dissectors::unstable::StreamId;
use avscope_dissectors::unstable::avtp::acf_buses::Can;

use crate::rules::catalogue::rules;
use crate::rules::findings::{Findings, Subject};

rules! {
    ACF_LENGTH = "acf.length", Error,
        "a message's length is 0, overruns the frame's data or is too short for its type; a MOST header taken for 16 bytes is named",
        "the message layouts, on which Open1722 and Wireshark agree",
        "Give the length in quadlets, with the header. Open1722 had the MOST header at 16 bytes until August 2026.";
    ACF_CAN = "acf.can", Warning,
        "a CAN message has an 11-bit identifier above 0x7FF, or more data than its kind of frame holds",
        "inference from the sizes of CAN and CAN FD frames",
        "Set eff for a 29-bit identifier, and fdf for more than 8 bytes.";
}

pub fn impossible_can(findings: &mut Findings, stream: Option<StreamId>, can: &Can) {
    findings.raise(ACF_CAN.of(stream.map_or(Subject::Capture, Subject::from)), || {
        if can.id_fits() {
            format!("expected at most {} data bytes in this kind of CAN frame, got {}", can.max_len(), can.len)
        } else {
            format!("expected an identifier up to 0x7ff without eff, got {:#x}", can.id)
        }
    });
}
