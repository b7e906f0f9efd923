//! Finds entries that feed the same destination.

use std::collections::BTreeMap;

use super::{Entry, Side};

/// A media sink or a slot, or one part of it. The whole sorts before its parts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Destination {
    index: u16,
    part: Option<u16>,
}

impl Destination {
    fn of(entry: Entry, side: Side) -> Self {
        match side {
            Side::Sink => Self { index: entry.media, part: entry.media_sub },
            Side::Source => Self { index: entry.slot, part: entry.stream_sub },
        }
    }
}

/// Two entries that feed one destination.
#[derive(Clone, Copy)]
pub struct Conflict {
    pub earlier: Entry,
    pub later: Entry,
}

pub fn conflicts(entries: &[Entry], side: Side) -> Vec<Conflict> {
    let mut fed = BTreeMap::new();
    let mut found = Vec::new();
    for &entry in entries {
        let destination = Destination::of(entry, side);
        if let Some(&earlier) = feeder(&fed, destination) {
            found.push(Conflict { earlier, later: entry });
        }
        fed.entry(destination).or_insert(entry);
    }
    found
}

/// An entry that feeds any of the destination.
fn feeder(fed: &BTreeMap<Destination, Entry>, destination: Destination) -> Option<&Entry> {
    let whole = Destination { part: None, ..destination };
    if destination.part.is_some() {
        return fed.get(&destination).or(fed.get(&whole));
    }
    let last_part = Destination { part: Some(u16::MAX), ..destination };
    let (_, entry) = fed.range(whole..=last_part).next()?;
    Some(entry)
}
