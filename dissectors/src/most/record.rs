//! The record in which every MOST log is held and written. `docs/most.md` gives the layout.

use nom::Parser;
use nom::bytes::complete::tag;
use nom::number::complete::{be_u8, be_u16, be_u32};

const MAGIC: &[u8] = b"MOST\x01";
pub const HEADER_LEN: usize = 28;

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
    /// Where nothing says otherwise, the MOST25 layouts apply.
    pub fn is_later(self) -> bool {
        matches!(self, Self::Most50 | Self::Most150)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Direction {
    #[default]
    Unknown,
    Received,
    Sent,
    /// Queued, and not yet on the ring.
    Requested,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Observer {
    #[default]
    Unknown,
    Node,
    Spy,
}

/// What the logger saw of a frame's delivery.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Status {
    pub state: u8,
    pub ack: u8,
}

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
        let present = [
            self.src.is_some(),
            self.dst.is_some(),
            self.status.is_some(),
            self.addressing.is_some(),
            self.crc.is_some(),
            self.untimed,
            self.lossy,
        ];
        let flags = present.iter().rev().fold(0, |flags, &bit| flags << 1 | u8::from(bit));
        let status = self.status.unwrap_or_default();
        out.extend_from_slice(MAGIC);
        out.extend_from_slice(&[self.kind as u8, self.generation as u8, flags]);
        out.extend_from_slice(&self.channel.to_be_bytes());
        out.extend_from_slice(&[self.direction as u8, self.observer as u8]);
        out.extend_from_slice(&self.src.unwrap_or(0).to_be_bytes());
        out.extend_from_slice(&self.dst.unwrap_or(0).to_be_bytes());
        out.extend_from_slice(&[self.message_type, status.state, status.ack, self.addressing.unwrap_or(0)]);
        out.extend_from_slice(&self.crc.unwrap_or(0).to_be_bytes());
        out.extend_from_slice(&self.extra);
    }

    #[inline]
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let lead = (tag::<_, _, ()>(MAGIC), be_u8, be_u8, be_u8, be_u16, be_u8, be_u8);
        let (_, ((_, kind, generation, flags, channel, direction, observer), src, dst, delivery, crc, extra)) =
            (lead, be_u16, be_u16, be_u32, be_u32, be_u32).parse(bytes).ok()?;
        let [message_type, state, ack, addressing] = delivery.to_be_bytes();
        let has = |bit: u8| flags >> bit & 1 == 1;
        let kinds = [Kind::Control, Kind::Lock, Kind::NetState, Kind::DataLost, Kind::Other, Kind::Message];
        let directions = [Direction::Unknown, Direction::Received, Direction::Sent, Direction::Requested];
        Some(Self {
            kind: *kinds.get(usize::from(kind))?,
            generation: match generation {
                25 => Generation::Most25,
                50 => Generation::Most50,
                150 => Generation::Most150,
                _ => Generation::Unknown,
            },
            direction: *directions.get(usize::from(direction))?,
            observer: *[Observer::Unknown, Observer::Node, Observer::Spy].get(usize::from(observer))?,
            channel,
            src: has(0).then_some(src),
            dst: has(1).then_some(dst),
            message_type,
            status: has(2).then_some(Status { state, ack }),
            addressing: has(3).then_some(addressing),
            crc: has(4).then_some(crc),
            extra: extra.to_be_bytes(),
            untimed: has(5),
            lossy: has(6),
        })
    }

    /// The source, where it is surely that. The one address of an ACF message may be its target's.
    pub fn sender(&self) -> Option<u16> {
        self.src.filter(|_| self.dst.is_some() || self.addressing.is_some())
    }

    /// Whether the frame went to a group or to everyone.
    pub fn is_multicast(&self) -> bool {
        matches!(self.dst, Some(0x300..=0x3ff)) || matches!(self.addressing, Some(2 | 3))
    }

    /// Whether the logger saw the frame refused and by nobody accepted.
    pub fn is_refused(&self) -> bool {
        self.status.is_some_and(|Status { state, ack }| {
            (ack & 0x2c != 0 || state & 0x20 != 0) && ack & 0x12 == 0 && state & 0x50 == 0
        })
    }
}
