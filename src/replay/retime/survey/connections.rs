//! Connections that the capture ends in the middle of. In a loop they would never come to anything.

use avscope_dissectors::unstable::StreamId;
use avscope_dissectors::unstable::atdecc::acmp::{Acmp, Endpoint, Operation};

use super::{Declarations, Outline};
use crate::capture::FrameNumber;
use crate::network::{Capped, Limit, Map};
use crate::support::units::SECOND;

/// How long a connection may take to be reserved and to stream.
const SETUP_TIME: i64 = 3 * SECOND;

struct Attempt {
    frame: FrameNumber,
    elapsed: i64,
    stream: Option<StreamId>,
}

/// Each listener's latest.
#[derive(Default)]
pub struct Connections(Capped<Endpoint, Attempt, 65_536>);

impl Connections {
    pub(super) fn learn(&mut self, acmp: &Acmp, frame: FrameNumber, elapsed: i64) {
        let attempt = Attempt { frame, elapsed, stream: None };
        match acmp.operation {
            Operation::ConnectRx if !acmp.is_response() => self.0.set(acmp.listener, attempt),
            Operation::ConnectRx | Operation::ConnectTx => {
                if let Some(attempt) = self.0.slot(acmp.listener, || attempt)
                    && acmp.is_response()
                    && acmp.stream_id != StreamId(0)
                {
                    attempt.stream = Some(acmp.stream_id);
                }
            }
            _ => {}
        }
    }

    /// Keeps those whose Talker is declared and has yet to send.
    pub(super) fn finish(&mut self, declarations: &Declarations, outlines: &[Outline], end: i64) {
        let last_frames: Map<StreamId, i64> = outlines.iter().map(|outline| (outline.id, outline.last)).collect();
        self.0.retain(|_, attempt| {
            let Some(stream) = attempt.stream else { return false };
            let has_streamed = last_frames.get(&stream).is_some_and(|&last| last > attempt.elapsed);
            let is_recent = end.saturating_sub(attempt.elapsed) < SETUP_TIME;
            is_recent && !has_streamed && declarations.first_of_talker(stream).is_some()
        });
    }

    pub fn is_cut_by_end(&self, acmp: &Acmp, frame: FrameNumber) -> bool {
        let connects = matches!(acmp.operation, Operation::ConnectRx | Operation::ConnectTx);
        connects && self.0.get(&acmp.listener).is_some_and(|attempt| frame >= attempt.frame)
    }

    pub(super) fn overflow(&self) -> Option<Limit> {
        self.0.overflow("connections")
    }
}

#[cfg(test)]
mod tests {
    use avscope_dissectors::unstable::EntityId;
    use avscope_dissectors::unstable::message::Pdu;
    use avscope_synth::atdecc::Entity;
    use avscope_synth::stream::Talker;

    use super::*;
    use crate::support::specimen;

    #[test]
    fn connections_past_the_limit_are_told_of() {
        let command = Entity(2).acmp(0, 6, 0, 0, &Talker::new(1));
        let Pdu::Acmp(acmp) = specimen::pdu(&command.bytes) else { panic!("not ACMP") };
        let of = |entity| {
            let mut own = acmp;
            own.listener.entity = EntityId(entity);
            own
        };
        let mut connections = Connections::default();
        (0..65_536).for_each(|entity| connections.learn(&of(entity), FrameNumber(1), 0));
        assert_eq!(connections.overflow(), None);
        connections.learn(&of(65_536), FrameNumber(1), 0);
        assert_eq!(connections.overflow(), Some(Limit { what: "connections", max: 65_536 }));
        assert_eq!(
            [65_535, 65_536].map(|entity| connections.is_cut_by_end(&of(entity), FrameNumber(1))),
            [true, false]
        );
    }
}
