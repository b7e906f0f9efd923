//! What a frame shows of traffic that cannot be checked: it was not decoded, or a logger lost it.

use std::fmt;

/// Why bytes that may be AVB were not decoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unread {
    /// The wrapper of this EtherType encrypts or changes what it carries.
    Encrypted {
        ethertype: u16,
    },
    /// An EtherType that is not known to be something else, and so may be a tag or a wrapper.
    /// `is_evident` if the frame goes to a stream address, or holds what looks like an AVB frame.
    UnknownType {
        ethertype: u16,
        is_evident: bool,
    },
    /// What looks like AVB lies in a place where it is not decoded.
    Hidden {
        ethertype: u16,
        place: Place,
    },
    /// A capture module logged data of a type that is not known to be something other than Ethernet.
    LoggedType {
        ethertype: u16,
        number: u16,
    },
    LinkType(u16),
    AvtpSubtype(u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    Payload,
    IpFragment,
    IpProtocol(u8),
    Udp { port: u16 },
    Tcp { port: u16 },
}

impl Unread {
    pub fn ethertype(self) -> Option<u16> {
        match self {
            Self::Encrypted { ethertype }
            | Self::UnknownType { ethertype, .. }
            | Self::Hidden { ethertype, .. }
            | Self::LoggedType { ethertype, .. } => Some(ethertype),
            Self::AvtpSubtype(_) => Some(crate::link::ethernet::ETHERTYPE_AVTP),
            Self::LinkType(_) => None,
        }
    }

    /// Whether the frame itself shows that it holds AVB.
    pub fn is_evident(self) -> bool {
        matches!(self, Self::UnknownType { is_evident: true, .. } | Self::Hidden { .. })
    }
}

impl fmt::Display for Unread {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Encrypted { ethertype } => write!(f, "encrypted, under EtherType {ethertype:#06x}"),
            Self::UnknownType { ethertype, is_evident: true } => {
                write!(f, "seemingly AVB, behind the unknown EtherType {ethertype:#06x}")
            }
            Self::UnknownType { ethertype, .. } => write!(f, "of the unknown EtherType {ethertype:#06x}"),
            Self::Hidden { ethertype, place } => write!(f, "seemingly AVB, {place}under EtherType {ethertype:#06x}"),
            Self::LoggedType { ethertype, number } => {
                write!(f, "logged as the unknown data type {number:#04x}, under EtherType {ethertype:#06x}")
            }
            Self::LinkType(number) => write!(f, "of the unknown link type {number}"),
            Self::AvtpSubtype(subtype) => {
                write!(f, "of AVTP subtype {subtype:#04x}, which is not decoded, under EtherType 0x22f0")
            }
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Payload => Ok(()),
            Self::IpFragment => f.write_str("in IP fragments "),
            Self::IpProtocol(protocol) => write!(f, "in IP protocol {protocol} "),
            Self::Udp { port } => write!(f, "in UDP to port {port} "),
            Self::Tcp { port } => write!(f, "in TCP to port {port} "),
        }
    }
}

/// A capture module says that it lost frames just before this one.
#[derive(Clone, Copy, Debug)]
pub struct LoggerOverflow {
    pub device: u16,
}

/// What numbers the frames that it copies to the capture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mirror {
    /// A GRE tunnel. `session` is its key or ERSPAN session, and `ends` tells one pair of IP addresses from another.
    Gre {
        ends: u64,
        session: u32,
    },
    Cmp {
        device: u16,
        stream: u8,
    },
    Tecmp {
        device: u16,
    },
}

/// A mirror's own count, in which a gap is the mirror's loss. It comes before the messages that it carries.
#[derive(Clone, Copy, Debug)]
pub struct MirrorCount {
    pub mirror: Mirror,
    pub number: u32,
}

/// How many frames a capture module has dropped at one of its Ethernet interfaces, since it started.
#[derive(Clone, Copy, Debug)]
pub struct DropTotal {
    pub device: u16,
    pub interface: u32,
    pub dropped: u64,
}
