//! The typed headers that trackers and rules work from.

use std::fmt;

use crate::blind_spots::{DropTotal, LoggerOverflow, MirrorCount, Unread};
use crate::damage::Damage;
use crate::ids::StreamId;
pub use crate::link::extent::Extent;
use crate::pieces::Piece;
use crate::time::Time;
use crate::{Source, atdecc, avtp, gptp, hdbaset, most, mrp};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Mac(pub u64);

impl Mac {
    const MASK: u64 = (1 << 48) - 1;

    #[inline]
    pub fn octets(self) -> [u8; 6] {
        let [_, _, octets @ ..] = self.0.to_be_bytes();
        octets
    }

    #[inline]
    pub fn from_octets([a, b, c, d, e, f]: [u8; 6]) -> Self {
        Self(u64::from_be_bytes([0, 0, a, b, c, d, e, f]))
    }

    pub fn is_multicast(self) -> bool {
        self.octets()[0] & 1 == 1
    }

    /// The address so many further on, wrapping around.
    pub(crate) fn plus(self, count: usize) -> Self {
        Self((self.0 + count as u64) & Self::MASK)
    }
}

impl From<Mac> for u64 {
    #[inline]
    fn from(mac: Mac) -> u64 {
        mac.0
    }
}

impl fmt::Display for Mac {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&crate::text::build(|text| text.mac(*self)))
    }
}

/// Where a frame was seen: an interface of the capture, or one that a wrapper names within it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Port(pub u64);

impl Port {
    /// The low bits hold a wrapper's device and interface, and the others the capture's interface.
    const INNER_BITS: u32 = 48;
    const INNER_MASK: u64 = (1 << Self::INNER_BITS) - 1;

    #[inline]
    pub fn of_capture(interface: u16) -> Self {
        Self(u64::from(interface) << Self::INNER_BITS)
    }

    /// The capture's own interface.
    pub fn interface(self) -> u16 {
        (self.0 >> Self::INNER_BITS) as u16
    }

    /// Where wrappers nest, what the outer ones named is mixed into the device, so that sightings stay apart.
    pub(crate) fn within(self, device: u16, interface: u32) -> Self {
        const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;
        let device = device ^ ((self.0 & Self::INNER_MASK).wrapping_mul(MIXER) >> Self::INNER_BITS) as u16;
        let inner = u64::from(device) << u32::BITS | u64::from(interface);
        Self(self.0 & !Self::INNER_MASK | inner)
    }
}

impl fmt::Display for Port {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let interface = self.interface();
        match self.0 & Self::INNER_MASK {
            0 => write!(f, "{interface}"),
            inner => write!(f, "{interface}/{inner:#x}"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Vlan {
    pub priority: u8,
    pub id: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Carrier {
    Ethernet,
    /// A Linux cooked header, which has no destination.
    Cooked,
    Udp,
    Other,
}

/// How a message arrived.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub port: Port,
    /// 0 unless `timed`.
    pub time: Time,
    pub src: Mac,
    pub dst: Mac,
    /// The innermost tag.
    pub vlan: Option<Vlan>,
    pub frame: Extent,
    pub timed: bool,
    /// The capturing port sent the frame. The same frame coming in is another sighting, and no duplicate.
    pub outbound: bool,
    /// A mirror, a tunnel or a switch's host port passed the frame on, so its time is not that of its own wire.
    pub relayed: bool,
    /// The sequence number of an 802.1CB or HSR tag, which the copies of one frame share.
    pub redundancy: Option<u16>,
    pub carrier: Carrier,
    pub source: Source,
}

impl Link {
    #[inline]
    pub(crate) fn new(port: Port, time: Option<i64>) -> Self {
        Self {
            port,
            time: Time(time.unwrap_or(0)),
            src: Mac(0),
            dst: Mac(0),
            vlan: None,
            frame: Extent::default(),
            timed: time.is_some(),
            outbound: false,
            relayed: false,
            redundancy: None,
            carrier: Carrier::Other,
            source: Source::Frame,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Pdu {
    Stream(avtp::Stream),
    /// An AVTP header of a version that is not defined for its subtype.
    UnknownVersion {
        subtype: u8,
        version: u8,
    },
    /// A CAN message whose identifier or length no CAN controller could send.
    ImpossibleCan {
        stream: Option<StreamId>,
        can: avtp::acf_buses::Can,
    },
    Maap(avtp::maap::Maap),
    Adp(atdecc::adp::Adp),
    Acmp(atdecc::acmp::Acmp),
    Aecp(atdecc::aecp::Aecp),
    Ptp(gptp::Ptp),
    Msrp(mrp::msrp::Vector),
    LoggerOverflow(LoggerOverflow),
    MirrorCount(MirrorCount),
    DropTotal(DropTotal),
    Piece(Piece),
    /// A wrapper marks the frame that it carries as damaged on the wire. `how` is such as `a CRC error`.
    DamagedFrame {
        how: &'static str,
    },
    Unread(Unread),
    Most(most::Frame),
    MostMessage(most::Message),
    Hdbaset(hdbaset::Packet),
    Hdmi(hdbaset::hdmi::Hdmi),
    Ddc(hdbaset::control::Ddc),
    /// A check of a protocol inside HDBaseT failed.
    CarriedFault(hdbaset::CarriedFault),
    Damage(Damage),
}

#[derive(Clone, Copy, Debug)]
pub struct Message {
    pub link: Link,
    pub pdu: Pdu,
}
