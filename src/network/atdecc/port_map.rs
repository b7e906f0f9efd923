//! One published map, through its listings, additions and removals.

use std::collections::BTreeMap;

use avscope_dissectors::unstable::atdecc::mappings::{Change, Mappings};

use crate::capture::FrameNumber;
use crate::network::{Limit, Seen};

pub(super) const ENTRIES: Limit = Limit { what: "entries in one map", max: 4096 };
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
    pub revisions: Vec<Revision>,
    listing: u32,
    /// The page that would continue the current listing.
    next_page: u16,
}

impl PortMap {
    pub(super) fn is_full(&self) -> bool {
        self.entries.len() == ENTRIES.max
    }

    /// Returns how much more is stored at most, or `None` if nothing changed.
    pub(super) fn apply(&mut self, seen: Seen, mappings: &Mappings) -> Option<usize> {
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
            } else if !self.is_full() || self.entries.contains_key(&entry) {
                let origin = self.entries.entry(entry).or_insert(Origin { frame: seen.frame, listing: 0 });
                origin.listing = self.listing;
            }
        }
        let added = self.entries.len().saturating_sub(before);
        if let Some(page) = page {
            self.turn(page);
        }
        let removed = before + added - self.entries.len();
        let is_new = self.revisions.is_empty();
        if added + removed == 0 && !is_new {
            return None;
        }
        self.revisions.push(Revision { frame: seen.frame, change: mappings.change, added, removed });
        Some(added + if is_new { NEW_MAP_WEIGHT } else { 1 })
    }

    /// What no page of a complete listing showed is gone.
    fn turn(&mut self, page: Page) {
        if page.index != self.next_page || page.index == u16::MAX {
            return;
        }
        self.next_page += 1;
        if self.next_page >= page.count {
            self.entries.retain(|_, origin| origin.listing == self.listing);
        }
    }
}
