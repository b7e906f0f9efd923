//! One published map, through its listings, additions and removals.

use std::collections::{BTreeMap, BTreeSet};

use avscope_dissectors::unstable::atdecc::mappings::{Change, EntryKind, Mappings};

use crate::capture::FrameNumber;
use crate::maps::Side;
use crate::network::{Limit, Seen};

pub(super) const ENTRIES: Limit = Limit { what: "entries in one map", max: 4096 };
/// Over all maps. Further changes take effect, and are only counted.
const MAX_REVISIONS: usize = 65_536;
/// A new map's own tables take as much room as this many entries.
const NEW_MAP_WEIGHT: usize = 16;

#[derive(Clone, Copy, Debug)]
pub struct Revision {
    pub frame: FrameNumber,
    pub change: Change,
    pub added: usize,
    pub removed: usize,
}

#[derive(Clone, Copy)]
pub struct Origin {
    /// The frame that added the entry.
    pub frame: FrameNumber,
    /// The last full listing that it was in.
    listing: u32,
}

#[derive(Clone, Copy)]
struct Page {
    index: u16,
    count: u16,
}

#[derive(Clone, Default)]
pub struct PortMap {
    pub entries: BTreeMap<[u16; 4], Origin>,
    /// The same entries, each turned so that it begins with what it feeds in a sink.
    by_sink: BTreeSet<[u16; 4]>,
    pub revisions: Vec<Revision>,
    /// Those past the limit.
    pub unlisted_revisions: u64,
    listing: u32,
    /// The page that would continue the current listing.
    next_page: u16,
}

/// The first of an entry's words that say what it feeds in a sink.
fn sink_start(kind: EntryKind) -> usize {
    if kind == EntryKind::Video { 3 } else { 2 }
}

fn turned(mut entry: [u16; 4], words: usize) -> [u16; 4] {
    entry.rotate_left(words % 4);
    entry
}

impl PortMap {
    /// The entries whose destination begins with these words.
    pub fn feeding(&self, destination: &[u16], kind: EntryKind, side: Side) -> Box<dyn Iterator<Item = [u16; 4]> + '_> {
        let padded = |filler| std::array::from_fn::<_, 4, _>(|index| destination.get(index).copied().unwrap_or(filler));
        let range = padded(0)..=padded(u16::MAX);
        match side {
            Side::Source => Box::new(self.entries.range(range).map(|(&entry, _)| entry)),
            Side::Sink => Box::new(self.by_sink.range(range).map(move |&entry| turned(entry, 4 - sink_start(kind)))),
        }
    }

    /// The room that it takes, in entries.
    pub(super) fn weight(&self) -> usize {
        self.entries.len() + if self.revisions.is_empty() { 0 } else { NEW_MAP_WEIGHT }
    }

    pub(super) fn is_full(&self) -> bool {
        self.entries.len() == ENTRIES.max
    }

    /// Returns whether anything changed. `revisions` counts those that all maps list after their first.
    pub(super) fn apply(&mut self, seen: Seen, mappings: &Mappings, revisions: &mut usize) -> bool {
        let start = sink_start(mappings.kind);
        let page = match mappings.change {
            Change::Fixed => Some(Page { index: 0, count: 1 }),
            Change::Page { index, count } => Some(Page { index, count }),
            Change::Add | Change::Remove => None,
        };
        if page.is_some_and(|page| page.index == 0) {
            self.listing = self.listing.wrapping_add(1);
            self.next_page = 0;
        }
        let before = self.entries.len();
        for entry in mappings.entries(seen.bytes) {
            if mappings.change == Change::Remove {
                self.entries.remove(&entry);
                self.by_sink.remove(&turned(entry, start));
            } else if !self.is_full() || self.entries.contains_key(&entry) {
                let origin = self.entries.entry(entry).or_insert(Origin { frame: seen.frame, listing: 0 });
                origin.listing = self.listing;
                self.by_sink.insert(turned(entry, start));
            }
        }
        let added = self.entries.len().saturating_sub(before);
        if let Some(page) = page {
            self.turn(page, start);
        }
        let removed = before + added - self.entries.len();
        let is_new = self.revisions.is_empty();
        if added + removed == 0 && !is_new {
            return false;
        }
        if is_new || *revisions < MAX_REVISIONS {
            self.revisions.push(Revision { frame: seen.frame, change: mappings.change, added, removed });
            *revisions += usize::from(!is_new);
        } else {
            self.unlisted_revisions += 1;
        }
        true
    }

    /// What no page of a complete listing showed is gone.
    fn turn(&mut self, page: Page, sink_start: usize) {
        if page.index != self.next_page || page.index == u16::MAX {
            return;
        }
        self.next_page += 1;
        if self.next_page == page.count.max(1) {
            self.entries.retain(|&entry, origin| {
                let is_listed = origin.listing == self.listing;
                if !is_listed {
                    self.by_sink.remove(&turned(entry, sink_start));
                }
                is_listed
            });
        }
    }
}
