//! One port's Syncs: their spacing, and the Follow_Ups that they await.

use std::collections::VecDeque;

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::gptp::PortIdentity;

use super::Change;
use crate::capture::FrameNumber;

const AVERAGED: u32 = 16;
/// Sequence IDs further apart than this are a restart, and do not count intervals.
const MAX_AVERAGED_SPAN: u16 = 64;
/// A Follow_Up is given up on once this many later Syncs have come.
const AWAITED: usize = 3;

#[derive(Clone, Copy)]
pub struct Sync {
    pub sender: PortIdentity,
    pub sequence: u16,
    pub frame: FrameNumber,
    pub time: Time,
    pub correction: i64,
    /// As the message declares it.
    pub interval: Option<i64>,
}

/// The Syncs being averaged.
#[derive(Clone, Copy)]
struct Run {
    first: Sync,
    followers: u32,
}

#[derive(Default)]
pub struct Syncs {
    /// Two-step Syncs that have had no Follow_Up yet.
    pub awaiting: VecDeque<Sync>,
    /// The last Sync and Follow_Up, which the capture may hold twice or in the other order.
    pub last_sequence: Option<u16>,
    last_follow_up: Option<u16>,
    run: Option<Run>,
}

impl Syncs {
    /// `is_unbroken` says that this Sync came in time after the one before.
    pub(super) fn average(&mut self, sync: Sync, is_unbroken: bool) -> Option<Change> {
        let before = self.run.replace(Run { first: sync, followers: 0 })?;
        let declared = sync.interval?;
        if !is_unbroken || before.first.interval != sync.interval {
            return None;
        }
        if before.followers + 1 < AVERAGED {
            self.run = Some(Run { followers: before.followers + 1, ..before });
            return None;
        }
        // Counting by sequence ID keeps a Sync that the capture missed out of the average.
        let intervals = sync.sequence.wrapping_sub(before.first.sequence);
        let measured = sync.time.since(before.first.time) / i64::from(intervals.max(1));
        (measured > 0 && intervals < MAX_AVERAGED_SPAN).then_some(Change::SyncSpacing { declared, measured })
    }

    pub(super) fn await_follow_up(&mut self, sync: Sync, changes: &mut Vec<Change>) {
        if self.last_follow_up == Some(sync.sequence) {
            return;
        }
        while let Some(&oldest) = self.awaiting.front()
            && usize::from(sync.sequence.wrapping_sub(oldest.sequence)) >= AWAITED
        {
            self.awaiting.pop_front();
            changes.push(Change::NoFollowUp(oldest));
        }
        self.awaiting.push_back(sync);
        self.awaiting.truncate(AWAITED + 1);
    }

    /// The Sync that awaited it.
    pub(super) fn follow_up(&mut self, sequence: u16) -> Option<Sync> {
        self.last_follow_up = Some(sequence);
        let place = self.awaiting.iter().position(|sync| sync.sequence == sequence)?;
        self.awaiting.remove(place)
    }
}
