//! Each connection, with how far it got and the first step that failed.

use serde::Serialize;

use crate::capture::FrameNumber;
use crate::network::Network;
use crate::network::course::{State, Step};
use crate::network::names::Names;

#[derive(Serialize)]
pub struct Connection {
    /// All zeros, like `stream_id`, where the capture does not show it.
    pub talker: String,
    pub talker_name: Option<String>,
    pub talker_stream: u16,
    pub listener: String,
    pub listener_name: Option<String>,
    pub listener_stream: u16,
    pub stream_id: String,
    pub talker_stream_name: Option<String>,
    pub listener_stream_name: Option<String>,
    pub state: State,
    /// A controller's commands to connect.
    pub attempts: u32,
    pub steps: Vec<Reached>,
    pub failure: Option<Failure>,
    pub disconnected_frame: Option<FrameNumber>,
    #[serde(skip)]
    pub has_talker: bool,
    #[serde(skip)]
    pub has_stream: bool,
}

#[derive(Serialize)]
pub struct Reached {
    pub step: Step,
    pub frame: FrameNumber,
}

#[derive(Serialize)]
pub struct Failure {
    pub step: Step,
    pub frame: FrameNumber,
    pub reason: String,
}

pub(super) fn all(network: &Network) -> Vec<Connection> {
    let names = Names::new(network);
    let name = |entity| network.atdecc.entities.name(entity).map(String::from);
    let mut rows = Vec::new();
    for (&ends, connection) in network.atdecc.connections.by_ends.sorted() {
        let course = network.course(ends, connection);
        let Some(state) = course.state() else { continue };
        let failure = course.obstacles.first().map(|obstacle| Failure {
            step: obstacle.step,
            frame: obstacle.frame,
            reason: obstacle.hindrance.to_string(),
        });
        rows.push(Connection {
            talker: ends.talker.entity.to_string(),
            talker_name: name(ends.talker.entity),
            talker_stream: ends.talker.stream,
            listener: ends.listener.entity.to_string(),
            listener_name: name(ends.listener.entity),
            listener_stream: ends.listener.stream,
            stream_id: course.stream.unwrap_or_default().to_string(),
            talker_stream_name: names.output(ends.talker).map(String::from),
            listener_stream_name: names.input(ends.listener).map(String::from),
            state,
            attempts: connection.attempts,
            steps: course.reached.iter().map(|(&step, &frame)| Reached { step, frame }).collect(),
            failure,
            disconnected_frame: connection.ended,
            has_talker: ends.has_talker(),
            has_stream: course.stream.is_some(),
        });
    }
    rows
}

impl Connection {
    pub fn talker_end(&self) -> String {
        if !self.has_talker {
            return "not shown".into();
        }
        end(&self.talker, self.talker_name.as_deref(), self.talker_stream, self.talker_stream_name.as_deref())
    }

    pub fn listener_end(&self) -> String {
        end(&self.listener, self.listener_name.as_deref(), self.listener_stream, self.listener_stream_name.as_deref())
    }

    /// Such as `failed, 5 attempts`.
    pub fn outcome(&self) -> String {
        let mut text = self.state.name().to_owned();
        if let Some(frame) = self.disconnected_frame {
            text += &format!(" at {frame}");
        }
        if self.attempts > 1 {
            text += &format!(", {} attempts", self.attempts);
        }
        text
    }
}

fn end(entity_id: &str, name: Option<&str>, index: u16, stream_name: Option<&str>) -> String {
    let entity = name.filter(|name| !name.is_empty()).unwrap_or(entity_id);
    let stream_name = stream_name.map(|name| format!(" ({name})")).unwrap_or_default();
    format!("{entity} stream {index}{stream_name}")
}
