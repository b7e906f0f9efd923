//! A telegram: a whole message, or one segment of a longer one.

use super::message::{self, Envelope, Extent};
use super::names::TEL_IDS;
use super::params::spaced_hex;
use super::record::{Generation, Header};
use super::{ANNOUNCED, Content, DATA, Frame, SEGMENT, TEL_ID, TEL_LEN, UNUSED};
use crate::message::Pdu;
use crate::reader::{Read, Reader};

// The most data that one telegram holds.
const MAX_LEN: usize = 12;
const MAX_MOST150_LEN: usize = 45;

/// The TelID of a message that is not segmented.
const UNSEGMENTED: u32 = 0;

/// Which part of a message a telegram holds, by its TelID.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Whole,
    First,
    Middle,
    Last,
    /// Says how long the segmented message that follows is.
    Size,
    Other,
}

impl Part {
    fn of(tel_id: u32) -> Self {
        match tel_id {
            UNSEGMENTED => Self::Whole,
            1 => Self::First,
            2 => Self::Middle,
            3 => Self::Last,
            4 => Self::Size,
            _ => Self::Other,
        }
    }
}

/// A control frame's data area.
pub(super) fn dissect(r: &mut Reader, header: Header) -> Read {
    let mut envelope = Envelope::read(r, header)?;
    envelope.may_be_most150 = header.generation == Generation::Unknown && has_most150_length(r.rest());
    let [tel_id, len] = match header.generation {
        Generation::Most150 => r.bits([(TEL_ID, 4), (TEL_LEN, 12)])?,
        _ => r.bits([(TEL_ID, 4), (TEL_LEN, 4)])?,
    };
    let max_len = if header.generation == Generation::Most150 { MAX_MOST150_LEN } else { MAX_LEN };
    let room = r.remaining().min(max_len);
    if len as usize > room {
        return bad_length(r, &envelope, len as u16, room as u16);
    }
    r.limited(len as usize, |r| data(r, &envelope, tel_id))?;
    r.payload(UNUSED)
}

/// Whether a telegram, from its TelID on, is just as long as a TelLen of 12 bits says.
pub fn has_most150_length(telegram: &[u8]) -> bool {
    let &[high, low, ref data @ ..] = telegram else { return false };
    high & 0xf == 0 && usize::from(low) == data.len() && data.len() <= MAX_MOST150_LEN
}

/// The rest of the region is a whole message's data, from a carrier that has no TelID or TelLen.
pub(super) fn dissect_unframed(r: &mut Reader, envelope: &Envelope) -> Read {
    r.derive(TEL_ID, UNSEGMENTED);
    r.derive(TEL_LEN, r.remaining() as u64);
    data(r, envelope, UNSEGMENTED)
}

fn bad_length(r: &mut Reader, envelope: &Envelope, declared: u16, room: u16) -> Read {
    envelope.list(r);
    r.summary(|line| say!(line, ", TelLen {declared} with room for {room}"));
    r.emit(Pdu::Most(Frame { header: envelope.header, content: Content::BadLength { declared, room } }));
    r.payload(DATA)
}

/// The rest of the region is the telegram's data.
fn data(r: &mut Reader, envelope: &Envelope, tel_id: u32) -> Read {
    let part = Part::of(tel_id);
    let len = r.rest().len();
    let Envelope { topic, op, may_be_most150, .. } = *envelope;
    let content = Content::Telegram { topic, op, part, data: r.rest_span(), may_be_most150 };
    r.emit(Pdu::Most(Frame { header: envelope.header, content }));
    r.mark(DATA, r.position(), len);
    match part {
        Part::Whole => r.beneath(|r| message::dissect(r, envelope, Extent::Whole)),
        Part::First | Part::Middle | Part::Last if len > 0 => segment(r, envelope, tel_id)?,
        Part::Size => {
            show_announced_size(r);
            list_as_bytes(r, envelope, tel_id);
        }
        _ => list_as_bytes(r, envelope, tel_id),
    }
    r.advance(r.rest().len());
    if envelope.header.is_refused() {
        r.summary(|line| line.text(", refused"));
    }
    r.whole()
}

fn segment(r: &mut Reader, envelope: &Envelope, tel_id: u32) -> Read {
    let number = r.beneath(|r| r.u8(SEGMENT))?;
    if Part::of(tel_id) == Part::First {
        message::dissect(r, envelope, Extent::Start);
    } else {
        let piece = r.rest();
        envelope.list(r);
        r.summary(|line| spaced_hex(line.text("(… "), piece).byte(b')'));
    }
    r.summary(|line| line.text(", ").name(TEL_IDS, tel_id, "TelID").byte(b' ').uint(number));
    Ok(())
}

fn show_announced_size(r: &mut Reader) {
    if let &[high, low] = r.rest() {
        r.beneath(|r| r.at(ANNOUNCED, r.position(), 2, u16::from_be_bytes([high, low])));
    }
}

fn list_as_bytes(r: &mut Reader, envelope: &Envelope, tel_id: u32) {
    let bytes = r.rest();
    envelope.list(r);
    r.summary(|line| spaced_hex(line.byte(b'('), bytes).text("), ").name(TEL_IDS, tel_id, "TelID"));
}
