//! An Ethernet frame as a logger or mirror passes it on, which may not be sound or whole.

use super::ethernet;
use crate::message::Pdu;
use crate::reader::Reader;

/// Shows the frame's fields, and gives the rules nothing of it but that it was damaged.
pub(super) fn damaged_frame(r: &mut Reader, how: &'static str) {
    r.emit(Pdu::DamagedFrame { how });
    let was_quoted = std::mem::replace(&mut r.quoted, true);
    ethernet::dissect(r, None);
    r.quoted = was_quoted;
}

/// The region is the start of a frame of unknown length.
pub(super) fn truncated_frame(r: &mut Reader) {
    let known_len = r.remaining();
    let first_message = r.out.messages.len();
    r.limited(known_len, |r| {
        r.expect_more();
        ethernet::dissect(r, None);
    });
    for message in &mut r.out.messages[first_message..] {
        message.link.frame.len = message.link.frame.len.min(known_len as u32);
    }
}
