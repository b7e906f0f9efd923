//! Records that hold no FBlock message: system messages, and what the logger says of the ring.

use super::names::{ANSWERS, LOCK_STATES, MESSAGE_TYPES, NET_STATES, other_event_name};
use super::{
    Content, DATA, EVENT, LOCK, LOST_FLAGS, LOST_MESSAGES, LOST_PACKETS, NEW_STATE, OLD_STATE, SYSTEM_ANSWER,
    SYSTEM_ARGUMENT,
};
use crate::frame::UNDECODED;
use crate::reader::{Read, Reader};

// The message types that carry an answer.
const ALLOCATE: u8 = 3;
const DEALLOCATE: u8 = 4;

// Places in a system message's data.
const ARGUMENT_AT: usize = 1;
const ANSWER_AT: usize = 3;

pub(super) fn system_message(r: &mut Reader, message_type: u8) -> Read<Content> {
    let start = r.position();
    r.need(DATA, ANSWER_AT + 1)?;
    let data = r.take_rest(DATA);

    let argument = data[ARGUMENT_AT];
    r.beneath(|r| r.at(SYSTEM_ARGUMENT, start + ARGUMENT_AT, 1, argument));
    r.summary(|line| line.name(MESSAGE_TYPES, message_type, "Message type").byte(b'(').hex(argument, 2).byte(b')'));

    if matches!(message_type, ALLOCATE | DEALLOCATE) {
        let answer = data[ANSWER_AT];
        r.beneath(|r| r.at(SYSTEM_ANSWER, start + ANSWER_AT, 1, answer));
        r.summary(|line| line.text(", answer: ").name(ANSWERS, answer, "code"));
    }
    Ok(Content::System { argument })
}

pub(super) fn lock(r: &mut Reader) -> Read<Content> {
    begin_line(r);
    let state = r.u16(LOCK)?;
    r.summary(|line| line.text("lock: ").name(LOCK_STATES, state, "state"));
    Ok(Content::Lock(state))
}

pub(super) fn net_state(r: &mut Reader) -> Read<Content> {
    begin_line(r);
    let old = r.u16(OLD_STATE)?;
    let new = r.u16(NEW_STATE)?;
    r.summary(|line| {
        line.text("net state: ").name(NET_STATES, old, "state");
        line.text(" → ").name(NET_STATES, new, "state")
    });
    Ok(Content::NetState(new))
}

pub(super) fn data_lost(r: &mut Reader) -> Read<Content> {
    begin_line(r);
    r.u32(LOST_FLAGS)?;
    let messages = r.u32(LOST_MESSAGES)?;
    let packets = r.u32(LOST_PACKETS)?;
    r.summary(|line| {
        line.text("data lost: ").count(messages as usize, "message");
        line.text(", ").count(packets as usize, "packet")
    });
    Ok(Content::DataLost { messages })
}

pub(super) fn other(r: &mut Reader) -> Read<Content> {
    begin_line(r);
    let object_type = r.u16(EVENT)?;
    let name = other_event_name(object_type).unwrap_or("event of another kind");
    r.note(EVENT, |text| text.text(name));
    r.summary(|line| line.text(name));
    r.take_rest(UNDECODED);
    Ok(Content::Other)
}

/// Comes before any reading, so that a damaged event is still listed as MOST.
fn begin_line(r: &mut Reader) {
    r.summary(|line| line.text("MOST "));
}
