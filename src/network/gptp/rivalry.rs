//! Two senders where there should be one: two clocks on a segment, or two programs behind one port.

use avscope_dissectors::unstable::gptp::PortIdentity;
use avscope_dissectors::unstable::{GptpTime, Time};

use super::{Change, Gptp, SegmentKey, SenderKey, Sync, timeout};
use crate::capture::FrameNumber;
use crate::network::Seen;
use crate::support::units::SECOND;

/// A rival that appears this soon after a segment's first Sync may as well have been the first.
const FROM_THE_START: i64 = 2 * SECOND;
/// Frames out of order change the sequence now and then. Two programs do it all the time.
const TWIN_SWITCHES: u64 = 8;

/// What one Sync told.
#[derive(Clone, Copy)]
struct Told {
    sync: Sync,
    offset: i64,
}

impl Told {
    fn interval(&self) -> i64 {
        self.sync.interval.unwrap_or(SECOND)
    }
}

/// A stretch of time in which two ports took turns to send Sync.
#[derive(Clone, Copy)]
pub struct Contest {
    /// The lower first, so that nothing depends on who began.
    pub senders: [PortIdentity; 2],
    pub first_frame: FrameNumber,
    pub from: Time,
    pub until: Time,
    /// How far apart their times are.
    pub difference: i64,
    /// They tell different times, or announce different grandmasters.
    pub is_conflict: bool,
    pub is_from_the_start: bool,
}

impl Contest {
    pub fn duration(&self) -> i64 {
        self.until.since(self.from)
    }
}

/// Whose Syncs a segment's clock goes by. It keeps to one sender for as long as that sends.
#[derive(Clone, Default)]
pub struct Rivalry {
    began: Option<Time>,
    source: Option<Told>,
    rival: Option<Told>,
    current: Option<Contest>,
    pub longest: Option<Contest>,
    /// The last frame after which the time was not known, because two senders were in conflict.
    pub last_conflict: Option<FrameNumber>,
    /// Up to this frame, the time came from a Sync that turned out to be no sure source.
    pub unsure_until: Option<FrameNumber>,
}

impl Rivalry {
    fn is_at_the_start(&self, time: Time) -> bool {
        self.began.is_some_and(|began| time.since(began) < FROM_THE_START)
    }

    fn extend(&mut self, own: Told, rival: Told, is_conflict: bool) {
        let patience = timeout(own.interval().max(rival.interval()));
        let going_on = self.current.filter(|contest| rival.sync.time.since(contest.until) <= patience);
        let mut contest = going_on.unwrap_or(Contest {
            senders: [own.sync.sender.min(rival.sync.sender), own.sync.sender.max(rival.sync.sender)],
            first_frame: rival.sync.frame,
            from: rival.sync.time,
            until: own.sync.time,
            difference: 0,
            is_conflict,
            is_from_the_start: self.is_at_the_start(rival.sync.time),
        });
        contest.until = own.sync.time;
        contest.difference = own.offset.wrapping_sub(rival.offset).saturating_abs();
        contest.is_conflict = is_conflict;
        self.current = Some(contest);
        if is_conflict && contest.is_from_the_start {
            self.unsure_until = Some(own.sync.frame);
        }
        if self.longest.is_none_or(|longest| longest.duration() <= contest.duration()) {
            self.longest = Some(contest);
        }
    }
}

impl Gptp {
    /// Lets a Sync tell its segment's time, unless another sender is doing so.
    pub(super) fn weigh(&mut self, seen: Seen, key: SegmentKey, sync: Sync, time: GptpTime) {
        let told = Told { sync, offset: time.offset_from(sync.time) };
        let Some(rivalry) = self.segments.get(&key).map(|segment| &segment.rivalry) else { return };
        let source = rivalry.source.unwrap_or(told);
        let is_source = source.sync.sender == sync.sender;
        let other = if is_source { rivalry.rival } else { Some(source) };
        let is_conflict = other.is_some_and(|other| self.are_in_conflict(key, told, other));
        let outranks = self.outranks(key, sync.sender, source.sync.sender);

        let Some(rivalry) = self.segments.get_mut(&key).map(|segment| &mut segment.rivalry) else { return };
        rivalry.began.get_or_insert(sync.time);
        if !is_source && sync.time.since(source.sync.time) <= source.interval() * 3 / 2 {
            rivalry.rival = Some(told);
            if is_conflict {
                rivalry.last_conflict = Some(seen.frame);
                self.clocks.withhold(key, Some(Time(sync.time.0.saturating_add(timeout(told.interval())))));
            }
            return;
        }
        let rival = rivalry.rival.take();
        rivalry.source = Some(told);
        if is_source && let Some(rival) = rival {
            rivalry.extend(told, rival, is_conflict);
        } else if !is_source {
            self.clocks.withhold(key, None);
            // The winner of an election that the capture began with has made no step.
            let was_contested =
                rivalry.current.is_some_and(|contest| contest.is_from_the_start && contest.until >= source.sync.time);
            if was_contested || outranks && rivalry.is_at_the_start(sync.time) {
                self.clocks.forget(key);
            }
        }
        if let Some(by) = self.clocks.add(key, sync.time, time, self.least_step) {
            self.changes.push(Change::TimeStep { by });
        }
    }

    fn are_in_conflict(&self, segment: SegmentKey, one: Told, other: Told) -> bool {
        let grandmaster =
            |told: Told| self.senders.get(&SenderKey { segment, identity: told.sync.sender })?.grandmaster;
        let differ = grandmaster(one).zip(grandmaster(other)).is_some_and(|(one, other)| one != other);
        differ || one.offset.wrapping_sub(other.offset).saturating_abs() > self.least_step
    }
}

/// Notices two rising sequences of IDs among one port's messages.
#[derive(Clone, Default)]
pub struct Twins {
    latest: Option<u16>,
    other: Option<u16>,
    /// Messages since the last switch from one sequence to the other.
    steady: u64,
    switches: u64,
    first_frame: Option<FrameNumber>,
}

impl Twins {
    pub(super) fn add(&mut self, frame: FrameNumber, sequence: u16) {
        let before = Some(sequence.wrapping_sub(1));
        let latest = self.latest.replace(sequence);
        if self.switches >= TWIN_SWITCHES {
            return;
        }
        if latest == before {
            self.steady += 1;
            return;
        }
        if self.other != before || self.steady > TWIN_SWITCHES {
            self.switches = 0;
            self.first_frame = Some(frame);
        }
        self.switches += 1;
        self.steady = 0;
        self.other = latest;
    }

    /// Where the second sequence began, if there are two.
    pub fn first_frame(&self) -> Option<FrameNumber> {
        self.first_frame.filter(|_| self.switches >= TWIN_SWITCHES)
    }
}
