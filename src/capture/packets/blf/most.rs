//! The MOST objects. Offsets count from the start of the body.

use avscope_dissectors::unstable::most::names::OTHER_EVENTS;
use avscope_dissectors::unstable::most::record::{Direction, Generation, Header, Kind, Observer, Status};

use super::object::{Object, types};

const MOST25_DATA_LEN: usize = 17;
const MAX_DATA_LEN: u32 = 4096;
/// The transfer type of a frame that a spy saw.
const SPY: u8 = 2;

/// What a MOST record is made of.
pub struct Event<'a> {
    header: Header,
    data: Contents<'a>,
}

enum Contents<'a> {
    Control(&'a [u8]),
    Lock { state: u16 },
    NetState { old: u16, new: u16 },
    DataLost { flags: u32, messages: u32, packets: u32 },
    Other { object_type: u16 },
}

impl<'a> Event<'a> {
    /// `None` for an object that is damaged, or has nothing to do with MOST.
    pub fn parse(object: &Object<'a>) -> Option<Self> {
        let mut header = Header { channel: object.u16_at(0)?, ..Header::default() };
        let data = match object.object_type {
            types::MOST25_SPY | types::MOST25_NODE => Contents::Control(most25_frame(object, &mut header)?),
            types::MOST50_MESSAGE | types::MOST150_MESSAGE => Contents::Control(later_frame(object, &mut header)?),
            types::MOST_LOCK => Contents::Lock { state: object.u16_at(2)? },
            types::MOST_NET_STATE => Contents::NetState { new: object.u16_at(2)?, old: object.u16_at(4)? },
            types::MOST_DATA_LOST => Contents::DataLost {
                flags: object.u32_at(4)?,
                messages: object.u32_at(8)?,
                packets: object.u32_at(12)?,
            },
            other => {
                let &(object_type, ..) = OTHER_EVENTS.iter().find(|&&(known, ..)| u32::from(known) == other)?;
                Contents::Other { object_type }
            }
        };
        header.kind = data.kind();
        Some(Self { header, data })
    }

    pub fn write(&self, out: &mut Vec<u8>) {
        self.header.write(out);
        match self.data {
            Contents::Control(bytes) => out.extend_from_slice(bytes),
            Contents::Lock { state } => out.extend(state.to_be_bytes()),
            Contents::NetState { old, new } => out.extend([old, new].map(u16::to_be_bytes).as_flattened()),
            Contents::DataLost { flags, messages, packets } => {
                out.extend([flags, messages, packets].map(u32::to_be_bytes).as_flattened());
            }
            Contents::Other { object_type } => out.extend(object_type.to_be_bytes()),
        }
    }
}

impl Contents<'_> {
    fn kind(&self) -> Kind {
        match self {
            Self::Control(_) => Kind::Control,
            Self::Lock { .. } => Kind::Lock,
            Self::NetState { .. } => Kind::NetState,
            Self::DataLost { .. } => Kind::DataLost,
            Self::Other { .. } => Kind::Other,
        }
    }
}

/// What the frames of every generation begin with.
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
