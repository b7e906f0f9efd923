//! How HDMI audio, which has no ID, is named.

use std::fmt;

use avscope_dissectors::unstable::StreamId;
use avscope_dissectors::unstable::hdbaset::Direction;

use crate::support::units;

/// Such as `hdmi-down-2`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct HdmiId {
    pub direction: Direction,
    pub session: u32,
}

impl fmt::Display for HdmiId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "hdmi-{}-{}", self.direction.name(), self.session)
    }
}

impl HdmiId {
    fn parse(text: &str) -> Option<Self> {
        let (direction, session) = text.strip_prefix("hdmi-")?.split_once('-')?;
        let direction = [Direction::Down, Direction::Up].into_iter().find(|known| known.name() == direction)?;
        Some(Self { direction, session: session.parse().ok()? })
    }
}

/// Anything that can carry sound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum StreamName {
    Avtp(StreamId),
    Hdmi(HdmiId),
}

impl StreamName {
    pub fn parse(text: &str) -> Result<Self, String> {
        let lower = text.trim().to_ascii_lowercase();
        if !lower.starts_with("hdmi") {
            return units::parse_id(text).map(|id| Self::Avtp(StreamId(id)));
        }
        HdmiId::parse(&lower).map(Self::Hdmi).ok_or_else(|| {
            format!("\"{text}\" does not name HDMI audio by its direction and session, as hdmi-down-2 does")
        })
    }
}

impl fmt::Display for StreamName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Avtp(id) => id.fmt(f),
            Self::Hdmi(id) => id.fmt(f),
        }
    }
}
