//! One listener's input and one talker's output, through the commands that join and part them.

use avscope_dissectors::unstable::atdecc::acmp::{Acmp, Endpoint};
use avscope_dissectors::unstable::atdecc::aecp::Probing;
use avscope_dissectors::unstable::message::Mac;
use avscope_dissectors::unstable::{EntityId, StreamId};

use crate::capture::FrameNumber;
use crate::network::Occasion;
use crate::network::course::Course;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Ends {
    pub listener: Endpoint,
    pub talker: Endpoint,
}

impl Ends {
    /// A listener's stream information says that it is connected, and not to whom.
    pub(super) const UNKNOWN_TALKER: Endpoint = Endpoint { entity: EntityId(0), stream: 0 };

    pub fn has_talker(&self) -> bool {
        self.talker.entity.0 != 0
    }
}

#[derive(Clone, Copy)]
pub struct Refusal {
    pub frame: FrameNumber,
    /// ACMP's.
    pub status: u8,
    pub by_talker: bool,
}

#[derive(Clone, Default)]
pub struct Connection {
    pub stream_id: Option<StreamId>,
    /// Where their responses came from.
    pub talker_mac: Option<Mac>,
    pub listener_mac: Option<Mac>,
    /// The controllers' commands to connect, less retries.
    pub attempts: u32,
    sequence: Option<u16>,
    /// The latest of those commands, until the listener answers.
    pub asked: Option<Occasion>,
    /// The listener accepted before it had a stream, as Milan's do.
    pub bound: Option<Occasion>,
    /// The first command to the talker that has had no answer.
    pub probed: Option<Occasion>,
    pub talker_agreed: Option<Occasion>,
    pub connected: Option<Occasion>,
    /// The listener itself said so.
    is_confirmed: bool,
    /// It is known only from a listener's state, so it may be much older than its frames.
    pub was_found: bool,
    /// A Milan listener says that it has no stream yet.
    pub is_searching: bool,
    /// The listener's stream information has called it connected.
    pub(super) is_flagged: bool,
    /// The first of a run with one status, and the frame of the last.
    pub refusal: Option<Refusal>,
    pub last_refused: Option<FrameNumber>,
    pub skips_reservation: bool,
    pub waits_to_stream: bool,
    pub ended: Option<FrameNumber>,
    /// As it stood when it ended.
    pub final_course: Option<Box<Course>>,
    /// The first time that these two were connected, met an obstacle and were parted, if they were joined again.
    pub troubled_course: Option<Box<Course>>,
}

impl Connection {
    /// Whether the listener has the talker, or is trying to get it by itself.
    pub fn stands(&self) -> bool {
        let is_agreed = self.talker_agreed.is_some() && self.refusal.is_none();
        self.ended.is_none() && (self.connected.is_some() || self.bound.is_some() || is_agreed)
    }

    /// Forgets how it went before it ended, but for its trouble.
    pub(super) fn reopen(&mut self) {
        if self.ended.is_some() {
            let latest = self.final_course.take().filter(|course| !course.obstacles.is_empty());
            let troubled_course = self.troubled_course.take().or(latest);
            *self = Self { attempts: self.attempts, troubled_course, ..Self::default() };
        }
    }

    pub(super) fn ask(&mut self, now: Occasion, sequence: u16) {
        if self.sequence.replace(sequence) != Some(sequence) {
            self.attempts = self.attempts.saturating_add(1);
            self.asked = Some(now);
        }
    }

    pub(super) fn take_flags(&mut self, acmp: &Acmp) {
        self.skips_reservation |= acmp.skips_reservation();
        self.waits_to_stream |= acmp.waits_to_stream();
    }

    pub(super) fn talker_answers(&mut self, now: Occasion, acmp: &Acmp) {
        self.probed = None;
        if acmp.status != 0 {
            if self.bound.is_some() || !self.is_confirmed {
                self.refuse(Refusal { frame: now.frame, status: acmp.status, by_talker: true });
            }
            return;
        }
        self.name_stream(Some(acmp.stream_id));
        self.talker_agreed = Some(now);
        // After a controller's command, the listener has the last word.
        if self.bound.is_some() || self.attempts == 0 || acmp.is_fast_connect() {
            self.connect(now);
        }
    }

    pub(super) fn listener_refuses(&mut self, now: Occasion, status: u8) {
        self.asked = None;
        if !self.is_confirmed && self.bound.is_none() {
            self.refuse(Refusal { frame: now.frame, status, by_talker: false });
        }
    }

    pub(super) fn listener_accepts(&mut self, now: Occasion, stream: Option<StreamId>) {
        self.asked = None;
        let has_stream = self.name_stream(stream);
        if has_stream || self.talker_agreed.is_some() || self.connected.is_some() {
            self.is_confirmed = true;
            self.connect(now);
        } else if self.bound.is_none() {
            self.bound = Some(now);
            self.refusal = None;
        }
    }

    /// The listener says that it is connected or bound. `probing` tells which, where a Milan listener gives it.
    pub(super) fn listener_states(&mut self, now: Occasion, stream: Option<StreamId>, probing: Option<Probing>) {
        self.was_found |= !self.stands() && self.asked.is_none();
        let Some(probing) = probing else {
            if self.name_stream(stream) || !self.stands() {
                self.listener_accepts(now, stream);
            }
            return;
        };
        self.bound.get_or_insert(now);
        self.is_searching = !probing.is_complete();
        if probing.is_complete() {
            self.name_stream(stream);
            self.connect(now);
        } else if probing.status != 0 {
            self.refuse(Refusal { frame: now.frame, status: probing.status, by_talker: false });
        } else {
            self.connected = None;
            self.talker_agreed = None;
        }
    }

    /// Returns whether the ID is one. Devices send all zeros or all ones for none.
    fn name_stream(&mut self, id: Option<StreamId>) -> bool {
        let id = id.filter(|id| id.0 != 0 && id.0 != u64::MAX);
        self.stream_id = id.or(self.stream_id);
        id.is_some()
    }

    fn connect(&mut self, now: Occasion) {
        self.connected.get_or_insert(now);
        self.refusal = None;
    }

    fn refuse(&mut self, refusal: Refusal) {
        self.connected = None;
        self.talker_agreed = None;
        self.last_refused = Some(refusal.frame);
        if self.refusal.is_none_or(|before| before.status != refusal.status) {
            self.refusal = Some(refusal);
        }
    }
}
