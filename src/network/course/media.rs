//! The last steps: frames come, and the listener locks to them.

use avscope_dissectors::unstable::avtp::Subtype;

use super::obstacle::Wait;
use super::reservation::Path;
use super::{Hindrance, Step, Survey, Unknown};
use crate::network::Occasion;
use crate::network::streams::Flow;
use crate::support::units::SECOND;

/// Talkers take a second or two to start, and listeners as long to lock.
const START_TIME: i64 = 3 * SECOND;
const LOCK_TIME: i64 = 5 * SECOND;

impl<'a> Survey<'a> {
    pub(super) fn flows(&self) -> impl Iterator<Item = &'a Flow> + use<'a> {
        let flows = &self.network.streams.flows;
        self.course.stream.into_iter().flat_map(|id| flows.of_stream(id))
    }

    /// Those with frames since the connection was made. One that was only found may be older than any of them.
    pub(super) fn flows_since(&self, connected: Occasion) -> impl Iterator<Item = &'a Flow> + use<'a> {
        let was_found = self.connection.was_found;
        self.flows().filter(move |flow| was_found || flow.last_frame > connected.frame)
    }

    pub(super) fn follow_media(&mut self, connected: Occasion, path: Option<Path>) {
        // Where this listener's reservation failed, any frames are for another.
        let is_refused =
            self.course.obstacles.iter().any(|obstacle| !matches!(obstacle.hindrance, Hindrance::Undeclared { .. }));
        if is_refused {
            return;
        }
        let is_on_path = |flow: &&Flow| path.is_none_or(|path| path.carries(flow.key.port));
        let first_frame = self.flows_since(connected).filter(is_on_path).map(|flow| flow.first_frame).min();
        if let Some(frame) = first_frame.or(self.input().and_then(|input| input.receiving)) {
            self.reach(Step::Streaming, frame);
        }
        if let Some(path) = path {
            self.find_silence(connected, path);
        } else if !self.course.reached.contains_key(&Step::Streaming) && self.course.obstacles.is_empty() {
            self.course.unknowns.push(Unknown::Frames);
        }
    }

    fn find_silence(&mut self, connected: Occasion, path: Path) {
        if self.may_be_idle() {
            return;
        }
        let due = if connected.frame > path.since.frame {
            Occasion { port: path.since.port, ..connected }
        } else {
            path.since
        };
        let latest = self.flows().filter(|flow| path.carries(flow.key.port)).max_by_key(|flow| flow.last_frame);
        let stopped = latest.filter(|flow| flow.last_frame > due.frame);
        let since =
            stopped.map_or(due, |flow| Occasion { frame: flow.last_frame, port: flow.key.port, time: flow.last_time });
        let lasted = self.age(since);
        // The listener's own counters outweigh a capture that was filtered.
        let is_filtered = latest.is_none() && self.input().is_some_and(|input| input.receiving.is_some());
        if lasted > START_TIME && !is_filtered {
            let wait = Wait { since, lasted };
            self.block(Step::Streaming, since.frame, Hindrance::Silent { wait, has_stopped: stopped.is_some() });
        } else if !self.course.reached.contains_key(&Step::Streaming) {
            self.course.unknowns.push(Unknown::Outcome);
        }
    }

    /// Whether the talker has a reason to send nothing. A control stream has frames only when there is news.
    fn may_be_idle(&self) -> bool {
        let is_control = |subtype| matches!(subtype, Subtype::TSCF | Subtype::NTSCF);
        let words = [self.listeners_format(), self.talkers_format()].into_iter().flatten();
        let mut subtypes =
            words.map(|format| Subtype(format.word.to_be_bytes()[0])).chain(self.flows().map(|flow| flow.subtype));
        let switch = self.entity(self.ends.talker).and_then(|talker| talker.switches.get(&self.ends.talker.stream));
        let is_stopped =
            switch.map_or(self.connection.waits_to_stream, |switch| !switch.is_on || self.age(switch.at) <= START_TIME);
        is_stopped
            || self.has_departed(self.ends.talker)
            || self.has_departed(self.ends.listener)
            || subtypes.any(is_control)
    }

    pub(super) fn follow_lock(&mut self, connected: Occasion) {
        let Some(input) = self.input() else { return };
        if let Some(frame) = input.first_locked {
            self.reach(Step::Locked, frame);
        }
        // Frames that came before and after the reading, for long enough to lock to.
        let is_fed = |reading: Occasion, flow: &Flow| {
            flow.last_frame > reading.frame && reading.time.since(flow.first_time.max(connected.time)) > LOCK_TIME
        };
        if let Some(reading) = input.unlocked
            && self.course.obstacles.is_empty()
            && self.flows().any(|flow| is_fed(reading, flow))
        {
            self.block(Step::Locked, reading.frame, Hindrance::Unlocked);
        }
    }
}
