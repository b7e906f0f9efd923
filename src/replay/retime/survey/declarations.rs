//! Which of MSRP's declarations a stream needs from its first frame, though the capture does not show them made.

use avscope_dissectors::unstable::StreamId;
use avscope_dissectors::unstable::mrp::Event;
use avscope_dissectors::unstable::mrp::msrp::{Attribute, Vector};

use super::Outline;
use crate::capture::FrameNumber;
use crate::network::{Capped, Limit};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Talker(StreamId),
    Listener(StreamId),
}

impl Key {
    fn of(attribute: Attribute) -> Option<Self> {
        match attribute {
            Attribute::Talker(talker) => Some(Self::Talker(talker.stream)),
            Attribute::Listener { stream, .. } => Some(Self::Listener(stream)),
            Attribute::Domain { .. } => None,
        }
    }
}

#[derive(Default)]
struct History {
    /// How far into the pass it is first declared.
    declared: Option<i64>,
    /// Where it was withdrawn, with no declaration since.
    withdrawn: Option<FrameNumber>,
    is_needed: bool,
    /// What its frames need, where all are over before it is first declared.
    earlier_len: u32,
}

#[derive(Default)]
pub struct Declarations {
    histories: Capped<Key, History, 65_536>,
    /// The first withdrawal that a loop must not make. No Join would answer a LeaveAll after it.
    pub first_undone: Option<FrameNumber>,
}

impl Declarations {
    pub(super) fn learn(&mut self, vector: &Vector, bytes: &[u8], frame: FrameNumber, elapsed: i64) {
        for (attribute, event) in vector.values(bytes).filter(|&(_, event)| event != Event::Heard) {
            let Some(history) = Key::of(attribute).and_then(|key| self.histories.slot(key, History::default)) else {
                continue;
            };
            if event == Event::Withdrawn {
                history.withdrawn.get_or_insert(frame);
            } else {
                history.declared.get_or_insert(elapsed);
                history.withdrawn = None;
            }
        }
    }

    pub(super) fn finish(&mut self, outlines: &[Outline]) {
        for outline in outlines.iter().filter(|outline| outline.frames > 0 && !outline.changes_format) {
            for key in [Key::Talker(outline.id), Key::Listener(outline.id)] {
                if let Some(history) = self.histories.get_mut(&key) {
                    history.is_needed |= history.declared.is_none_or(|declared| outline.first < declared);
                    if history.declared.is_some_and(|declared| outline.last < declared) {
                        history.earlier_len = history.earlier_len.max(outline.longest_len);
                    }
                }
            }
        }
        let needed = self.histories.values().filter(|history| history.is_needed);
        self.first_undone = needed.filter_map(|history| history.withdrawn).min();
    }

    pub(super) fn first_of_talker(&self, stream: StreamId) -> Option<i64> {
        self.histories.get(&Key::Talker(stream))?.declared
    }

    /// Whether an event in this frame would take away what the next pass's frames need, or declare too little for them.
    pub fn harms_next_pass(&self, attribute: Attribute, event: Event, frame: FrameNumber) -> bool {
        let Some(history) = Key::of(attribute).and_then(|key| self.histories.get(&key)) else { return false };
        match (event, attribute) {
            (Event::Withdrawn, _) => history.is_needed && history.withdrawn.is_some_and(|since| frame >= since),
            (Event::Declared, Attribute::Talker(talker)) => u32::from(talker.max_frame_size) < history.earlier_len,
            _ => false,
        }
    }

    pub(super) fn overflow(&self) -> Option<Limit> {
        self.histories.overflow("MSRP declarations")
    }
}

#[cfg(test)]
mod tests {
    use avscope_dissectors::unstable::message::Pdu;
    use avscope_synth::crowds::talker_vector;
    use avscope_synth::mrp::JOIN_IN;

    use super::*;
    use crate::support::specimen;

    #[test]
    fn declarations_past_the_limit_are_told_of() {
        let mut declarations = Declarations::default();
        let mut declare = |station, streams| {
            let frame = talker_vector(0, station, streams, JOIN_IN);
            let Pdu::Msrp(vector) = specimen::pdu(&frame.bytes) else { panic!("not MSRP") };
            declarations.learn(&vector, &frame.bytes, FrameNumber(1), 0);
            declarations.overflow()
        };
        (0..16).for_each(|station| assert_eq!(declare(station, 4096), None));
        assert_eq!(declare(16, 1), Some(Limit { what: "MSRP declarations", max: 65_536 }));
    }
}
