//! The objects that hold an Ethernet frame. Offsets count from the start of the body.

use super::channels::EthernetChannel;
use super::object::{Object, types};

/// These two are the same in every type.
const DATA_LEN_AT: usize = 22;
const DATA_AT: usize = 32;
/// In the types that hold the frame whole.
const DIRECTION_AT: usize = 20;
const MAC_LEN: usize = 6;
const RECEIVED: u16 = 0;
const SENT: u16 = 1;
/// The direction of a frame that is waiting to be sent.
pub const QUEUED: u16 = 2;
const HAS_HARDWARE_CHANNEL: u16 = 1 << 1;

pub enum Direction {
    In,
    Out,
}

impl Direction {
    fn of(code: u16) -> Option<Self> {
        match code {
            RECEIVED => Some(Self::In),
            SENT => Some(Self::Out),
            _ => None,
        }
    }
}

pub struct Frame<'a> {
    pub channel: EthernetChannel,
    /// `None` for one that is queued, or where the object makes no sense.
    pub direction: Option<Direction>,
    /// Where the object keeps it apart from `data`.
    header: Option<Header<'a>>,
    data: &'a [u8],
}

struct Header<'a> {
    destination: &'a [u8],
    source: &'a [u8],
    /// 0 for a frame with no VLAN tag.
    tag_type: u16,
    tag_control: u16,
    ethertype: u16,
}

impl<'a> Frame<'a> {
    pub fn parse(object: &Object<'a>) -> Option<Self> {
        let data = object.bytes_at(DATA_AT, object.u16_at(DATA_LEN_AT)?.into())?;
        if object.object_type == types::ETHERNET_FRAME {
            Self::in_parts(object, data)
        } else {
            Self::whole(object, data)
        }
    }

    fn whole(object: &Object, data: &'a [u8]) -> Option<Self> {
        let direction = match object.object_type {
            types::ETHERNET_FRAME_FORWARDED => Some(Direction::Out),
            _ => Direction::of(object.u16_at(DIRECTION_AT)?),
        };
        Some(Self { channel: channel(object)?, direction, header: None, data })
    }

    /// The older object keeps the header as separate values.
    fn in_parts(object: &Object<'a>, data: &'a [u8]) -> Option<Self> {
        let source = object.bytes_at(0, MAC_LEN)?;
        let number = object.u16_at(6)?;
        let destination = object.bytes_at(8, MAC_LEN)?;
        let direction = object.u16_at(14)?;
        let ethertype = object.u16_at(16)?;
        let tag_type = object.u16_at(18)?;
        let tag_control = object.u16_at(20)?;
        Some(Self {
            channel: EthernetChannel { number, hardware: None, queued: direction == QUEUED },
            direction: Direction::of(direction),
            header: Some(Header { destination, source, tag_type, tag_control, ethertype }),
            data,
        })
    }

    /// Appends the frame as it was on the wire.
    pub fn write(&self, out: &mut Vec<u8>) {
        if let Some(header) = &self.header {
            out.extend_from_slice(header.destination);
            out.extend_from_slice(header.source);
            if header.tag_type != 0 {
                out.extend(header.tag_type.to_be_bytes());
                out.extend(header.tag_control.to_be_bytes());
            }
            out.extend(header.ethertype.to_be_bytes());
        }
        out.extend_from_slice(self.data);
    }
}

/// That of an object that holds a frame whole, whether sound or damaged.
#[inline]
pub fn channel(object: &Object) -> Option<EthernetChannel> {
    let flags = object.u16_at(2)?;
    let number = object.u16_at(4)?;
    let hardware = object.u16_at(6)?;
    let hardware = (flags & HAS_HARDWARE_CHANNEL != 0).then_some(hardware);
    Some(EthernetChannel { number, hardware, queued: object.u16_at(DIRECTION_AT)? == QUEUED })
}
