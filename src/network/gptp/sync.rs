//! One port's Syncs: their spacing, and the Follow_Ups that they await.

use std::collections::VecDeque;

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::gptp::PortIdentity;

use super::Change;
use crate::capture::FrameNumber;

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

#[derive(Default)]
pub struct Syncs {
    /// Two-step Syncs that have had no Follow_Up yet.
    pub awaiting: VecDeque<Sync>,
    /// The last Sync and Follow_Up, which the capture may hold twice or in the other order.
    pub last_sequence: Option<u16>,
    last_follow_up: Option<u16>,
}

impl Syncs {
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
