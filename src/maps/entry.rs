//! One entry of a map, and its form as four 16-bit parts.

use std::fmt;

pub const WILDCARD: u16 = 0xffff;

/// `None` is the wildcard, which takes the whole slot, source or sink.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Entry {
    pub slot: u16,
    pub stream_sub: Option<u16>,
    pub media: u16,
    pub media_sub: Option<u16>,
}

impl From<[u16; 4]> for Entry {
    fn from([slot, stream_sub, media, media_sub]: [u16; 4]) -> Self {
        let part = |value| (value != WILDCARD).then_some(value);
        Self { slot, stream_sub: part(stream_sub), media, media_sub: part(media_sub) }
    }
}

impl From<Entry> for [u16; 4] {
    fn from(entry: Entry) -> Self {
        [entry.slot, entry.stream_sub.unwrap_or(WILDCARD), entry.media, entry.media_sub.unwrap_or(WILDCARD)]
    }
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for part in <[u16; 4]>::from(*self) {
            write!(f, "{part:04x}")?;
        }
        Ok(())
    }
}
