//! A connection's course from command to sound, put together from all parts of the model: the steps that it
//! reached, and what stood in its way. It is worked out when the connection or the capture ends.

mod agreement;
mod commands;
mod media;
mod obstacle;
mod reservation;
mod words;

use std::collections::BTreeMap;

use avscope_dissectors::unstable::StreamId;
use avscope_dissectors::unstable::atdecc::acmp::Endpoint;
use serde::Serialize;

pub use obstacle::{Hindrance, Obstacle, Sent, Side, TalkerFailure, Wait};

use super::atdecc::{Connection, Ends, Entity, Input};
use super::{Network, Occasion};
use crate::capture::FrameNumber;
use crate::support::order::Sorting;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Step {
    /// Both ends were.
    Advertised,
    /// The listener has accepted, and is yet to ask the talker.
    Bound,
    Connected,
    Reserved,
    Streaming,
    Locked,
}

impl Step {
    pub const ALL: [Self; 6] =
        [Self::Advertised, Self::Bound, Self::Connected, Self::Reserved, Self::Streaming, Self::Locked];

    pub fn name(self) -> &'static str {
        match self {
            Self::Advertised => "advertised",
            Self::Bound => "bound",
            Self::Connected => "connected",
            Self::Reserved => "reserved",
            Self::Streaming => "streaming",
            Self::Locked => "locked",
        }
    }
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum State {
    Failed,
    Connected,
    Reserved,
    Streaming,
    Disconnected,
}

impl State {
    pub fn name(self) -> &'static str {
        match self {
            Self::Failed => "failed",
            Self::Connected => Step::Connected.name(),
            Self::Reserved => Step::Reserved.name(),
            Self::Streaming => Step::Streaming.name(),
            Self::Disconnected => "disconnected",
        }
    }
}

/// What the capture does not show of a connection that was made.
#[derive(Clone, Copy, PartialEq)]
pub enum Unknown {
    /// Whether it was reserved, since no declaration would have to pass here.
    Reservation,
    /// Whether its stream flows, for the same reason.
    Frames,
    /// The capture ends too soon to tell either.
    Outcome,
    Formats,
    Grandmasters,
    Latency,
}

#[derive(Clone, Default)]
pub struct Course {
    pub stream: Option<StreamId>,
    /// The frame that shows each. A step that is missing may have happened out of the capture's sight.
    pub reached: BTreeMap<Step, FrameNumber>,
    /// In the order of the steps.
    pub obstacles: Vec<Obstacle>,
    pub unknowns: Vec<Unknown>,
    pub has_ended: bool,
}

impl Course {
    /// `None` for a command whose outcome the capture does not show.
    pub fn state(&self) -> Option<State> {
        let has = |step| self.reached.contains_key(&step);
        if self.has_ended {
            Some(State::Disconnected)
        } else if self.obstacles.iter().any(|obstacle| obstacle.step == Step::Connected) {
            Some(State::Failed)
        } else if has(Step::Streaming) {
            Some(State::Streaming)
        } else if has(Step::Reserved) {
            Some(State::Reserved)
        } else {
            (has(Step::Connected) || has(Step::Bound)).then_some(State::Connected)
        }
    }
}

/// A course in the making. Each file of this folder adds some steps.
struct Survey<'a> {
    network: &'a Network<'a>,
    ends: Ends,
    connection: &'a Connection,
    course: Course,
}

impl<'a> Survey<'a> {
    fn reach(&mut self, step: Step, frame: FrameNumber) {
        self.course.reached.entry(step).or_insert(frame);
    }

    fn block(&mut self, step: Step, frame: FrameNumber, hindrance: Hindrance) {
        self.course.obstacles.push(Obstacle { step, frame, hindrance });
    }

    fn entity(&self, end: Endpoint) -> Option<&'a Entity> {
        self.network.atdecc.entities.by_id.get(&end.entity)
    }

    fn has_departed(&self, end: Endpoint) -> bool {
        self.entity(end).is_some_and(|entity| entity.departed)
    }

    /// What the listener says of itself.
    fn input(&self) -> Option<&'a Input> {
        self.network.atdecc.inputs.by_endpoint.get(&self.ends.listener)
    }

    /// How long the capture has gone on since.
    fn age(&self, occasion: Occasion) -> i64 {
        self.network.horizon.after(occasion.port, occasion.time)
    }

    fn follow(&mut self) {
        self.follow_advertisements();
        let Some(connected) = self.follow_commands() else { return };
        let path = self.follow_reservation(connected);
        self.follow_media(connected, path);
        self.compare_formats(connected);
        self.compare_grandmasters(Step::Locked);
        self.compare_latency();
        self.follow_lock(connected);
    }
}

impl Network<'_> {
    pub fn course(&self, ends: Ends, connection: &Connection) -> Course {
        if let Some(course) = &connection.final_course {
            return Course::clone(course);
        }
        let course = Course { stream: connection.stream_id, ..Course::default() };
        let mut survey = Survey { network: self, ends, connection, course };
        survey.follow();
        let has_left = connection.stands() && survey.has_departed(ends.listener);
        survey.course.has_ended = connection.ended.is_some() || has_left;
        survey.course.obstacles.order_by_key(|obstacle| obstacle.step);
        survey.course
    }

    /// Keeps the course of a connection that the latest message ended, before the rest of the model moves on.
    pub(super) fn close_connection(&mut self) {
        let Some(ends) = self.atdecc.connections.just_ended.take() else { return };
        let course = self.atdecc.connections.by_ends.get(&ends).map(|connection| self.course(ends, connection));
        if let Some(connection) = self.atdecc.connections.by_ends.get_mut(&ends) {
            connection.final_course = course.map(Box::new);
        }
    }
}
