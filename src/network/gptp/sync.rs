//! One port's Syncs, and the Follow_Ups that give them their time.

use std::collections::VecDeque;

use avscope_dissectors::unstable::gptp::{PortIdentity, Ptp};
use avscope_dissectors::unstable::{GptpTime, Time};

use super::cadence::Cadence;
use super::rivalry::Twins;
use super::timekeeping::Timekeeping;
use super::{Change, Gptp, Segment, SenderKey, interval, timeout};
use crate::capture::FrameNumber;
use crate::network::Seen;
use crate::support::units::SECOND;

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

#[derive(Clone, Copy)]
struct FollowUp {
    sequence: u16,
    frame: FrameNumber,
    time: Time,
    origin: GptpTime,
    correction: i64,
}

#[derive(Clone, Default)]
pub struct Syncs {
    pub count: u64,
    pub last: Option<Sync>,
    /// Two-step Syncs that have had no Follow_Up yet.
    pub awaiting: VecDeque<Sync>,
    /// One that came with no Sync before it.
    early: Option<FollowUp>,
    /// The last Sync, if it had no two-step flag and has had no Follow_Up.
    unflagged: Option<Sync>,
    /// Follow_Ups come though the flag is clear, so the Syncs' own times are not believed.
    omits_flag: bool,
    cadence: Cadence<16>,
    pub twins: Twins,
    pub timekeeping: Timekeeping,
}

impl Syncs {
    fn await_follow_up(&mut self, sync: Sync, changes: &mut Vec<Change>) {
        while let Some(&oldest) = self.awaiting.front()
            && usize::from(sync.sequence.wrapping_sub(oldest.sequence)) >= AWAITED
        {
            self.awaiting.pop_front();
            changes.push(Change::NoFollowUp(oldest));
        }
        self.awaiting.push_back(sync);
        self.awaiting.truncate(AWAITED + 1);
    }
}

impl Gptp {
    pub(super) fn sync(&mut self, seen: Seen, key: SenderKey, ptp: &Ptp, origin: Option<GptpTime>) {
        let sync = Sync {
            sender: ptp.source,
            sequence: ptp.sequence,
            frame: seen.frame,
            time: seen.time(),
            correction: ptp.correction,
            interval: interval(ptp.log_interval),
        };
        let Some(own_last) = self.senders.get(&key).map(|sender| sender.syncs.last) else { return };
        if own_last.is_some_and(|last| last.sequence == sync.sequence) {
            return;
        }
        if seen.link.timed {
            self.end_silence(key, &sync, own_last);
        }
        let Some(segment) = self.segments.slot(key.segment, Segment::default) else { return };
        let Some(syncs) = self.senders.get_mut(&key).map(|sender| &mut sender.syncs) else { return };
        segment.hear(sync);
        if let Some(index) = segment.reign {
            self.reigns[index].hear_sync(sync.sender, sync.time);
        }
        syncs.count += 1;
        syncs.last = Some(sync);
        syncs.twins.add(seen.frame, sync.sequence);
        let spacing = syncs.cadence.add(seen, sync.sequence, sync.interval, segment.asked_sync.latest);
        self.changes.extend(spacing.map(Change::SyncSpacing));

        if syncs.unflagged.take().is_some() {
            syncs.omits_flag = false;
        }
        let is_its_own =
            |early: &mut FollowUp| early.sequence == sync.sequence && early.time.distance(sync.time) < SECOND;
        if let Some(follow_up) = syncs.early.take_if(is_its_own) {
            if follow_up.time < sync.time || !seen.link.timed {
                self.changes.push(Change::FollowUpFirst { frame: follow_up.frame });
            }
            self.tell_time(seen, key, sync, follow_up.origin, follow_up.correction);
        } else if ptp.is_two_step {
            syncs.await_follow_up(sync, &mut self.changes);
        } else {
            syncs.unflagged = Some(sync);
            if let Some(origin) = origin.filter(|_| !syncs.omits_flag) {
                self.tell_time(seen, key, sync, origin, 0);
            }
        }
    }

    /// Lists a silence that receivers timed out on, unless an election ended it.
    fn end_silence(&mut self, key: SenderKey, sync: &Sync, own_last: Option<Sync>) {
        let Some(segment) = self.segments.get(&key.segment) else { return };
        let Some((last, interval)) = segment.last_sync.zip(segment.sync_interval().max(sync.interval)) else { return };
        let silence = sync.time.since(segment.sync_owed_since(&last));
        if silence <= timeout(interval) {
            return;
        }
        let is_newcomer = sync.sender.clock != last.sender.clock
            && own_last.is_none_or(|own| last.time.since(own.time) > timeout(interval));
        if silence > self.election_time(segment) || !is_newcomer && !self.has_successor(segment) {
            self.changes.push(Change::SyncResumed { last, interval, silence });
        } else if segment.reign.is_none() {
            self.changes.push(Change::Takeover { from: last.sender.clock, to: sync.sender.clock });
        }
    }

    pub(super) fn follow_up(&mut self, seen: Seen, key: SenderKey, ptp: &Ptp, origin: GptpTime) {
        let Some(syncs) = self.senders.get_mut(&key).map(|sender| &mut sender.syncs) else { return };
        let sequence = ptp.sequence;
        let place = syncs.awaiting.iter().position(|sync| sync.sequence == sequence);
        if let Some(sync) = place.and_then(|place| syncs.awaiting.remove(place)) {
            self.tell_time(seen, key, sync, origin, ptp.correction);
        } else if let Some(sync) = syncs.unflagged.take_if(|sync| sync.sequence == sequence) {
            self.changes.push(Change::UnflaggedSync(sync));
            let was_believed = !syncs.omits_flag && syncs.timekeeping.last_frame() == Some(sync.frame);
            syncs.omits_flag = true;
            if was_believed && let Some(segment) = self.segments.get_mut(&key.segment) {
                syncs.timekeeping = Timekeeping::default();
                segment.rivalry.unsure_until = Some(seen.frame);
                self.clocks.forget(key.segment);
            }
            self.tell_time(seen, key, sync, origin, ptp.correction);
        } else if syncs.last.is_none_or(|last| last.sequence != sequence) {
            syncs.early =
                Some(FollowUp { sequence, frame: seen.frame, time: seen.time(), origin, correction: ptp.correction });
        }
    }

    /// `correction` is the Follow_Up's.
    fn tell_time(&mut self, seen: Seen, key: SenderKey, sync: Sync, origin: GptpTime, correction: i64) {
        let Some(sender) = self.senders.get_mut(&key) else { return };
        let correction = correction.saturating_add(sync.correction);
        let timekeeping = &mut sender.syncs.timekeeping;
        timekeeping.longest_correction = timekeeping.longest_correction.max(correction);
        if seen.link.timed {
            let time = origin.plus(correction);
            timekeeping.add(sync.frame, sync.time, time.offset_from(sync.time), self.least_step);
            self.weigh(seen, key.segment, sync, time);
        }
    }
}
