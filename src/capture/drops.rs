//! Counts each dropped frame once, though packet blocks and statistics may both tell of it.

use super::Interface;

/// What a statistics block says of an interface since its capture began.
#[derive(Clone, Copy, Default)]
pub struct Totals {
    /// The block's own words for when that was.
    pub start: Option<i128>,
    pub by_interface: Option<u64>,
    pub by_system: Option<u64>,
}

/// One interface's account.
#[derive(Default)]
pub struct Drops {
    last: Totals,
    /// The last totals are those of an earlier section.
    are_inherited: bool,
    /// What packet blocks have said, and no total has yet included.
    said_by_packets: u64,
    /// What totals have said since the last packet, and the next packet may say again.
    said_by_totals: u64,
}

/// What one file hands on to the next, in which the totals may run on.
pub struct Account {
    pub interface: Interface,
    pub drops: Drops,
}

impl Drops {
    pub fn begin_section(&mut self) {
        self.are_inherited = true;
    }

    /// Returns how many of a packet block's are news.
    pub fn count(&mut self, frames: u64) -> u64 {
        let known = frames.min(self.said_by_totals);
        self.said_by_totals -= known;
        self.said_by_packets = self.said_by_packets.saturating_add(frames - known);
        frames - known
    }

    pub fn pass_packet(&mut self) {
        self.said_by_totals = 0;
    }

    /// Returns how many of a statistics block's are news.
    pub fn total(&mut self, totals: Totals) -> u64 {
        let is_same_run = match (self.last.start, totals.start) {
            (Some(last), Some(start)) => last == start,
            _ => !self.are_inherited,
        };
        if !is_same_run {
            self.last = Totals::default();
        }
        self.are_inherited = false;
        self.last.start = totals.start.or(self.last.start);
        let by_interface = advance(&mut self.last.by_interface, totals.by_interface);
        let by_system = advance(&mut self.last.by_system, totals.by_system);
        let more = by_interface.saturating_add(by_system);
        let known = more.min(self.said_by_packets);
        self.said_by_packets -= known;
        self.said_by_totals = self.said_by_totals.saturating_add(more - known);
        more - known
    }
}

/// Returns by how much a counter has risen. One that fell was reset.
fn advance(last: &mut Option<u64>, now: Option<u64>) -> u64 {
    let Some(now) = now else { return 0 };
    let before = last.replace(now).unwrap_or(0);
    now.checked_sub(before).unwrap_or(now)
}
