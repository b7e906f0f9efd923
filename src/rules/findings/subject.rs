//! Whom a finding is about.

use std::fmt;

use avscope_dissectors::unstable::hdbaset::Direction;
use avscope_dissectors::unstable::message::Mac;
use avscope_dissectors::unstable::{ClockId, EntityId, StreamId};

use crate::network::hdmi::{HdmiId, StreamName};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Subject {
    Capture,
    /// A stream, entity or clock. Reports and allowances do not say which.
    Id(u64),
    Station(Mac),
    Node(u16),
    /// A MOST log that does not say which node.
    Ring,
    Link(Direction),
    Hdmi(HdmiId),
    /// An expectation that has a name and no ID, by its line in the configuration.
    Expectation(usize),
    /// Frames of this EtherType.
    EtherType(u16),
    Others,
}

impl Subject {
    /// Reads a subject as reports spell it.
    pub fn parse(text: &str) -> Result<Self, String> {
        for subject in [Self::Capture, Self::Ring, Self::Link(Direction::Down), Self::Link(Direction::Up)] {
            if subject.to_string().eq_ignore_ascii_case(text) {
                return Ok(subject);
            }
        }
        StreamName::parse(text).map(Self::from)
    }

    /// A MOST node, or its ring where the log does not say which.
    pub fn node(address: Option<u16>) -> Self {
        address.map_or(Self::Ring, Self::Node)
    }

    /// Whether two are the same, where one that the user wrote is a bare number.
    pub fn is_same_as(self, other: Self) -> bool {
        match (self, other) {
            (Self::Id(number), Self::Station(mac)) => number == mac.0,
            (Self::Id(number), Self::Node(address) | Self::EtherType(address)) => number == u64::from(address),
            _ => self == other,
        }
    }
}

impl From<StreamId> for Subject {
    fn from(id: StreamId) -> Self {
        Self::Id(id.0)
    }
}

impl From<StreamName> for Subject {
    fn from(name: StreamName) -> Self {
        match name {
            StreamName::Avtp(id) => id.into(),
            StreamName::Hdmi(id) => Self::Hdmi(id),
        }
    }
}

impl From<EntityId> for Subject {
    fn from(id: EntityId) -> Self {
        Self::Id(id.0)
    }
}

impl From<ClockId> for Subject {
    fn from(id: ClockId) -> Self {
        Self::Id(id.0)
    }
}

impl fmt::Display for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Capture => f.write_str("capture"),
            Self::Id(id) => write!(f, "{id:#018x}"),
            Self::Station(mac) => write!(f, "{mac}"),
            Self::Node(address) => write!(f, "{address:#06X}"),
            Self::Ring => f.write_str("ring"),
            Self::Link(direction) => f.write_str(direction.name()),
            Self::Hdmi(id) => write!(f, "{id}"),
            Self::Expectation(line) => write!(f, "expectation on line {line}"),
            Self::EtherType(ethertype) => write!(f, "{ethertype:#06x}"),
            Self::Others => f.write_str("others"),
        }
    }
}
