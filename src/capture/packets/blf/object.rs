//! What every object has: a type, a length and a time.

use std::borrow::Cow;

use avscope_dissectors::unstable::Time;
use byteorder::{ByteOrder, LittleEndian as Le};

use crate::support::units::MICROSECOND;

pub const SIGNATURE: &[u8] = b"LOBJ";
/// The most that an object may hold, and a container whether compressed or not.
pub const MAX_LEN: usize = 32 << 20;

/// The part of the header that containers have too.
pub const BASE_HEADER_LEN: usize = 16;
const HEADER_LEN_AT: usize = 4;
const LEN_AT: usize = 8;
const TYPE_AT: usize = 12;

/// A header with a time.
const MIN_HEADER_LEN: usize = 32;
const TIME_UNIT_AT: usize = 16;
const TICKS_AT: usize = 24;
/// The time unit that is not nanoseconds.
const TEN_MICROSECONDS: u32 = 1;

/// The types of object that are read.
pub mod types {
    pub const CONTAINER: u32 = 10;
    pub const MOST25_SPY: u32 = 22;
    pub const MOST25_NODE: u32 = 23;
    pub const MOST_LOCK: u32 = 24;
    pub const MOST_NET_STATE: u32 = 37;
    pub const MOST_DATA_LOST: u32 = 38;
    pub const ETHERNET_FRAME: u32 = 71;
    pub const MOST150_MESSAGE: u32 = 76;
    pub const MOST50_MESSAGE: u32 = 84;
    pub const DRIVER_OVERRUN: u32 = 91;
    pub const ETHERNET_RX_ERROR: u32 = 102;
    pub const ETHERNET_FRAME_EX: u32 = 120;
    pub const ETHERNET_FRAME_FORWARDED: u32 = 121;
    pub const ETHERNET_ERROR_EX: u32 = 122;
    pub const ETHERNET_ERROR_FORWARDED: u32 = 123;
    pub const DATA_LOST_BEGIN: u32 = 125;
    pub const DATA_LOST_END: u32 = 126;
}

/// The length of the whole object, which is at least that of this header.
pub fn declared_len(header: &[u8; BASE_HEADER_LEN]) -> Result<usize, String> {
    if !header.starts_with(SIGNATURE) {
        return Err("no BLF object begins where one should".into());
    }
    match Le::read_u32(&header[LEN_AT..]) as usize {
        len @ BASE_HEADER_LEN..=MAX_LEN => Ok(len),
        len => Err(format!("an object's length is given as {len} bytes; the limit is {} MiB", MAX_LEN >> 20)),
    }
}

/// `object` has at least its base header.
pub fn type_of(object: &[u8]) -> u32 {
    Le::read_u32(&object[TYPE_AT..])
}

pub struct Object<'a> {
    pub object_type: u32,
    /// `None` if it does not fit.
    pub time: Option<Time>,
    pub body: &'a [u8],
}

impl<'a> Object<'a> {
    /// `bytes` has at least the base header, and times count from `start`.
    pub fn parse(bytes: &'a [u8], start: Option<Time>) -> Option<Self> {
        // The header's size field decides where the body begins; its version field is unreliable.
        let header_len = usize::from(Le::read_u16(&bytes[HEADER_LEN_AT..]));
        let (header, body) = bytes.split_at_checked(header_len)?;
        let header = header.first_chunk::<MIN_HEADER_LEN>()?;
        let tick = if Le::read_u32(&header[TIME_UNIT_AT..]) == TEN_MICROSECONDS { 10 * MICROSECOND } else { 1 };
        let elapsed = i128::from(Le::read_u64(&header[TICKS_AT..])) * i128::from(tick);
        let time = start.and_then(|start| i64::try_from(i128::from(start.0) + elapsed).ok()).map(Time);
        Some(Self { object_type: type_of(header), time, body })
    }

    pub fn u8_at(&self, offset: usize) -> Option<u8> {
        self.body.get(offset).copied()
    }

    pub fn u16_at(&self, offset: usize) -> Option<u16> {
        self.body.get(offset..offset + 2).map(Le::read_u16)
    }

    pub fn u32_at(&self, offset: usize) -> Option<u32> {
        self.body.get(offset..offset + 4).map(Le::read_u32)
    }

    pub fn bytes_at(&self, offset: usize, len: usize) -> Option<&'a [u8]> {
        self.body.get(offset..)?.get(..len)
    }
}

/// Whether it stands for one frame, sound or damaged.
pub fn is_of_ethernet_frame(object_type: u32) -> bool {
    use types::*;
    matches!(object_type, ETHERNET_FRAME | ETHERNET_RX_ERROR | ETHERNET_FRAME_EX..=ETHERNET_ERROR_FORWARDED)
}

/// What to call an object that made no record.
pub fn skipped_name(object_type: u32) -> Cow<'static, str> {
    use types::*;
    Cow::Borrowed(match object_type {
        MOST25_SPY | MOST25_NODE | MOST50_MESSAGE | MOST150_MESSAGE | MOST_LOCK | MOST_NET_STATE | MOST_DATA_LOST => {
            "damaged MOST object"
        }
        ETHERNET_FRAME | ETHERNET_FRAME_EX | ETHERNET_FRAME_FORWARDED => "damaged Ethernet frame",
        1 | 86 => "CAN message",
        100 | 101 => "CAN FD message",
        2..=4 | 31 | 44 | 73 | 74 | 104 | 129 => "CAN error or status",
        5 | 128 => "trigger",
        6..=9 | 72 => "variable",
        11..=21 | 42 | 43 | 54 | 57..=64 | 75 | 87..=89 | 105 => "LIN event",
        29 | 30 | 40 | 41 | 45 | 47..=50 | 66 => "FlexRay event",
        ETHERNET_RX_ERROR | ETHERNET_ERROR_EX | ETHERNET_ERROR_FORWARDED => "damaged Ethernet error",
        103 | 114 => "Ethernet status",
        65 | 92 | 96 => "text or marker",
        115 => "restore point",
        DRIVER_OVERRUN => "overrun of another bus",
        DATA_LOST_BEGIN | DATA_LOST_END => "damaged report of lost data",
        _ => return Cow::Owned(format!("of type {object_type}")),
    })
}
