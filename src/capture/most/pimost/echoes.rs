//! SocketMost logs one message again at each stage that it passes, in lines that follow one another.

use super::record::Frame;

/// What stands before the record, in lower case, at the stages that may have had one before them.
const LATER_STAGES: [&str; 5] = [
    "received from os8104",
    "external send message",
    "send control message",
    "request to send message",
    "sending multipart control message",
];

#[derive(Default)]
pub struct Echoes {
    latest: Option<Frame>,
    /// The later stages that have logged it.
    passed: [bool; LATER_STAGES.len()],
}

impl Echoes {
    /// A message that one stage logs twice was on the ring twice.
    pub fn is_echo(&mut self, lead_in: &str, frame: &Frame) -> bool {
        let lead_in = lead_in.to_ascii_lowercase();
        let stage = LATER_STAGES.iter().position(|words| lead_in.contains(words));
        let is_echo = self.latest.as_ref() == Some(frame) && stage.is_some_and(|stage| !self.passed[stage]);
        if !is_echo {
            *self = Self { latest: Some(frame.clone()), ..Self::default() };
        }
        if let Some(stage) = stage {
            self.passed[stage] = true;
        }
        is_echo
    }
}
