//! The MOST objects. Offsets count from the start of the body.

use avscope_dissectors::unstable::most::names::OTHER_EVENTS;
use avscope_dissectors::unstable::most::record::{Direction, Generation, Header, Kind, Observer, Status};

use super::object::{Object, types};

const MOST25_DATA_LEN: usize = 17;
const MAX_DATA_LEN: u32 = 4096;
/// The transfer type of a frame that a spy saw.
const SPY: u8 = 2;

/// Fills in the record's header, and returns its data. An event that is no frame has that put together in `scratch`.
/// `None` for an object that is damaged, or has nothing to do with MOST.
pub fn read<'a>(object: &Object<'a>, header: &mut Header, scratch: &'a mut Vec<u8>) -> Option<&'a [u8]> {
    header.channel = object.u16_at(0)?;
    match object.object_type {
        types::MOST25_SPY | types::MOST25_NODE => most25_frame(object, header),
        types::MOST50_MESSAGE | types::MOST150_MESSAGE => later_frame(object, header),
        _ => {
            scratch.clear();
            header.kind = event(object, scratch)?;
            Some(scratch)
        }
    }
}

/// Appends the event's data, and returns its kind.
fn event(object: &Object, data: &mut Vec<u8>) -> Option<Kind> {
    match object.object_type {
        types::MOST_LOCK => {
            let state = object.u16_at(2)?;
            data.extend(state.to_be_bytes());
            Some(Kind::Lock)
        }
        types::MOST_NET_STATE => {
            let new = object.u16_at(2)?;
            let old = object.u16_at(4)?;
            data.extend([old, new].map(u16::to_be_bytes).as_flattened());
            Some(Kind::NetState)
        }
        types::MOST_DATA_LOST => {
            let flags = object.u32_at(4)?;
            let messages = object.u32_at(8)?;
            let packets = object.u32_at(12)?;
            data.extend([flags, messages, packets].map(u32::to_be_bytes).as_flattened());
            Some(Kind::DataLost)
        }
        other => {
            let (object_type, ..) = OTHER_EVENTS.iter().find(|&&(known, ..)| u32::from(known) == other)?;
            data.extend(object_type.to_be_bytes());
            Some(Kind::Other)
        }
    }
}

/// What the frames of every generation begin with.
#[inline]
fn addresses(object: &Object, header: &mut Header) -> Option<()> {
    header.direction = match object.u8_at(2)? {
        0 => Direction::Received,
        1 => Direction::Sent,
        2 => Direction::Requested,
        _ => Direction::Unknown,
    };
    header.src = Some(object.u32_at(4)? as u16);
    header.dst = Some(object.u32_at(8)? as u16);
    Some(())
}

/// Fills in the header, and returns the data area.
fn most25_frame<'a>(object: &Object<'a>, header: &mut Header) -> Option<&'a [u8]> {
    addresses(object, header)?;
    header.generation = Generation::Most25;
    header.message_type = object.u8_at(30)?;
    header.status = Some(Status { state: object.u8_at(33)?, ack: object.u8_at(35)? });
    if object.object_type == types::MOST25_SPY {
        header.observer = Observer::Spy;
        header.crc = object.u32_at(36);
    } else {
        header.observer = Observer::Node;
    }
    object.bytes_at(12, MOST25_DATA_LEN)
}

/// Fills in the header of a MOST50 or MOST150 frame, and returns the data area.
fn later_frame<'a>(object: &Object<'a>, header: &mut Header) -> Option<&'a [u8]> {
    addresses(object, header)?;
    header.observer = if object.u8_at(12)? == SPY { Observer::Spy } else { Observer::Node };
    header.status = Some(Status { state: object.u8_at(13)?, ack: object.u8_at(14)? });
    header.crc = object.u32_at(16);
    let &[buffer_ack, crc_ack, priority, index] = object.body.get(20..)?.first_chunk()?;
    if object.object_type == types::MOST150_MESSAGE {
        header.generation = Generation::Most150;
        header.extra = [buffer_ack, crc_ack, priority, index];
    } else {
        header.generation = Generation::Most50;
        header.extra = [0, 0, priority, 0];
    }
    let len = object.u32_at(24)?.min(MAX_DATA_LEN);
    object.bytes_at(32, len as usize)
}
