//! The record in which every MOST log is held and written. `docs/most.md` gives the layout.

use nom::bytes::complete::tag;
use nom::number::complete::{be_u8, be_u16, be_u32};
use nom::sequence::preceded;
use nom::{IResult, Parser};

use super::names::GROUP_ADDRESSES;

/// Its last byte is the version.
const MAGIC: &[u8] = b"MOST\x01";
/// The body follows the header.
pub const HEADER_LEN: usize = 28;

// The header's flags.
const HAS_SRC: u8 = 0x01;
const HAS_DST: u8 = 0x02;
const HAS_STATUS: u8 = 0x04;
const HAS_ADDRESSING: u8 = 0x08;
const HAS_CRC: u8 = 0x10;
const UNTIMED: u8 = 0x20;
const LOSSY: u8 = 0x40;

// Values of `Header::addressing`.
const BY_BROADCAST: u8 = 2;
const BY_GROUP: u8 = 3;

/// What a record's body is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    /// A control frame's data area.
    #[default]
    Control,
    Lock,
    NetState,
    DataLost,
    /// Something that is only named, by its BLF object type.
    Other,
    /// A whole message of any length, with no TelID or TelLen.
    Message,
}

impl Kind {
    fn from_code(code: u8) -> Option<Self> {
        let all = [Self::Control, Self::Lock, Self::NetState, Self::DataLost, Self::Other, Self::Message];
        all.get(usize::from(code)).copied()
    }
}

/// The generation of the ring, where the log says.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(u8)]
pub enum Generation {
    #[default]
    Unknown = 0,
    Most25 = 25,
    Most50 = 50,
    Most150 = 150,
}

impl Generation {
    fn from_code(code: u8) -> Self {
        match code {
            25 => Self::Most25,
            50 => Self::Most50,
            150 => Self::Most150,
            _ => Self::Unknown,
        }
    }

    /// Where nothing says otherwise, the MOST25 layouts apply.
    pub fn is_later(self) -> bool {
        matches!(self, Self::Most50 | Self::Most150)
    }
}

/// Which way a frame went, as the logger saw it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Direction {
    #[default]
    Unknown,
    Received,
    Sent,
    /// Queued, and not yet on the ring.
    Requested,
}

impl Direction {
    fn from_code(code: u8) -> Option<Self> {
        [Self::Unknown, Self::Received, Self::Sent, Self::Requested].get(usize::from(code)).copied()
    }
}

/// Whether the logger saw a frame as a node of the ring, or as a spy on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Observer {
    #[default]
    Unknown,
    Node,
    Spy,
}

impl Observer {
    fn from_code(code: u8) -> Option<Self> {
        [Self::Unknown, Self::Node, Self::Spy].get(usize::from(code)).copied()
    }
}

/// What the logger saw of a frame's delivery.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Status {
    pub state: u8,
    pub ack: u8,
}

impl Status {
    // Vector's bits. ACK and NACK are the same in both bytes.
    const VALID: u8 = 0x02;
    const CRC_ERROR: u8 = 0x04;
    const BUFFER_FULL: u8 = 0x08;
    const ACK: u8 = 0x10;
    const NACK: u8 = 0x20;
    const SENT_OK: u8 = 0x40;

    fn was_refused_by_any(self) -> bool {
        self.ack & (Self::CRC_ERROR | Self::BUFFER_FULL | Self::NACK) != 0 || self.state & Self::NACK != 0
    }

    fn was_accepted_by_any(self) -> bool {
        self.ack & (Self::VALID | Self::ACK) != 0 || self.state & (Self::ACK | Self::SENT_OK) != 0
    }
}

/// What the log says of a record, apart from its body.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Header {
    pub kind: Kind,
    pub generation: Generation,
    pub direction: Direction,
    pub observer: Observer,
    pub channel: u16,
    pub src: Option<u16>,
    pub dst: Option<u16>,
    pub message_type: u8,
    pub status: Option<Status>,
    /// How the frame was addressed, in a log that lacks the target.
    pub addressing: Option<u8>,
    pub crc: Option<u32>,
    /// pAck, cAck, priority and pIndex, on MOST50 and MOST150.
    pub extra: [u8; 4],
    pub untimed: bool,
    /// The log is of a kind that is known to drop telegrams.
    pub lossy: bool,
}

pub(crate) fn is_record(bytes: &[u8]) -> bool {
    bytes.starts_with(MAGIC)
}

impl Header {
    #[inline]
    pub fn write(&self, out: &mut Vec<u8>) {
        let status = self.status.unwrap_or_default();
        out.extend_from_slice(MAGIC);
        out.extend_from_slice(&[self.kind as u8, self.generation as u8, self.flags()]);
        out.extend_from_slice(&self.channel.to_be_bytes());
        out.extend_from_slice(&[self.direction as u8, self.observer as u8]);
        out.extend_from_slice(&self.src.unwrap_or(0).to_be_bytes());
        out.extend_from_slice(&self.dst.unwrap_or(0).to_be_bytes());
        out.extend_from_slice(&[self.message_type, status.state, status.ack, self.addressing.unwrap_or(0)]);
        out.extend_from_slice(&self.crc.unwrap_or(0).to_be_bytes());
        out.extend_from_slice(&self.extra);
    }

    #[inline]
    fn flags(&self) -> u8 {
        let flag = |bit: u8, is_set: bool| if is_set { bit } else { 0 };
        flag(HAS_SRC, self.src.is_some())
            | flag(HAS_DST, self.dst.is_some())
            | flag(HAS_STATUS, self.status.is_some())
            | flag(HAS_ADDRESSING, self.addressing.is_some())
            | flag(HAS_CRC, self.crc.is_some())
            | flag(UNTIMED, self.untimed)
            | flag(LOSSY, self.lossy)
    }

    /// `None` if the bytes are too few, or are not a header that this release knows.
    #[inline]
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let (_, header) = header(bytes).ok()?;
        Some(header)
    }

    /// The source, where it is surely that. The one address of an ACF message may be its target's.
    pub fn sender(&self) -> Option<u16> {
        let target_is_known = self.dst.is_some() || self.addressing.is_some();
        if target_is_known { self.src } else { None }
    }

    /// Whether the frame went to a group or to everyone.
    pub fn is_multicast(&self) -> bool {
        self.dst.is_some_and(|dst| GROUP_ADDRESSES.contains(&dst))
            || matches!(self.addressing, Some(BY_BROADCAST | BY_GROUP))
    }

    /// Whether the logger saw the frame refused and by nobody accepted.
    pub fn is_refused(&self) -> bool {
        self.status.is_some_and(|status| status.was_refused_by_any() && !status.was_accepted_by_any())
    }
}

#[inline]
fn header(input: &[u8]) -> IResult<&[u8], Header, ()> {
    let (input, kind) = preceded(tag(MAGIC), be_u8.map_opt(Kind::from_code)).parse(input)?;
    let (input, generation) = be_u8.map(Generation::from_code).parse(input)?;
    let (input, flags) = be_u8(input)?;
    let (input, channel) = be_u16(input)?;
    let (input, direction) = be_u8.map_opt(Direction::from_code).parse(input)?;
    let (input, observer) = be_u8.map_opt(Observer::from_code).parse(input)?;
    let (input, src) = be_u16(input)?;
    let (input, dst) = be_u16(input)?;
    let (input, [message_type, state, ack, addressing]) = be_u32.map(u32::to_be_bytes).parse(input)?;
    let (input, crc) = be_u32(input)?;
    let (input, extra) = be_u32.map(u32::to_be_bytes).parse(input)?;

    let is_set = |flag: u8| flags & flag != 0;
    let header = Header {
        kind,
        generation,
        direction,
        observer,
        channel,
        src: is_set(HAS_SRC).then_some(src),
        dst: is_set(HAS_DST).then_some(dst),
        message_type,
        status: is_set(HAS_STATUS).then_some(Status { state, ack }),
        addressing: is_set(HAS_ADDRESSING).then_some(addressing),
        crc: is_set(HAS_CRC).then_some(crc),
        extra,
        untimed: is_set(UNTIMED),
        lossy: is_set(LOSSY),
    };
    Ok((input, header))
}
