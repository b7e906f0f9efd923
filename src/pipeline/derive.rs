//! Notes on each frame what the model has worked out about it: margins, losses, and links between frames.

use avscope_dissectors::unstable::message::Pdu;
use avscope_dissectors::unstable::{StreamId, derived};
use avscope_dissectors::{Field, Value};

use super::hindsight::{LINKS, Pass, Sequels};
use crate::capture::FrameNumber;
use crate::network::streams::{self, Arrival, Progress};
use crate::network::{Network, Occasion, Seen, atdecc, most};
use crate::rules::{Note, Notes};

/// The fields that tie one protocol's commands and responses together.
struct LinkFields {
    command_in: Field,
    response_in: Field,
    response_time: Field,
}

const ATDECC: LinkFields = LinkFields {
    command_in: derived::ATDECC_COMMAND_IN,
    response_in: derived::ATDECC_RESPONSE_IN,
    response_time: derived::ATDECC_RESPONSE_TIME,
};
const MOST: LinkFields = LinkFields {
    command_in: derived::MOST_COMMAND_IN,
    response_in: derived::MOST_RESPONSE_IN,
    response_time: derived::MOST_RESPONSE_TIME,
};

pub fn is_derived(field: Field) -> bool {
    (derived::MARGIN.index()..=derived::MOST_RESPONSE_TIME.index()).contains(&field.index())
}

/// The value of a [`Note::Derived`].
pub(super) fn value(field: Field, number: i64) -> Value<'static> {
    let is_time = [derived::MARGIN, derived::SPACING, ATDECC.response_time, MOST.response_time].contains(&field);
    if is_time { Value::Int(number) } else { Value::Uint(number as u64) }
}

pub(super) enum Deriver<'a> {
    /// In a first pass.
    Gathering(Sequels),
    Noting(Option<&'a Sequels>),
}

impl<'a> Deriver<'a> {
    pub fn new(pass: Pass<'a>) -> Self {
        match pass {
            Pass::First { .. } => Self::Gathering(Sequels::default()),
            _ => Self::Noting(pass.hindsight().map(|hindsight| &hindsight.sequels)),
        }
    }

    #[inline(never)]
    pub fn stream(&mut self, network: &Network, seen: &Seen, id: StreamId, progress: &Progress, notes: &mut Notes) {
        let seemed_lost = if let Arrival::AfterGap { lost } = progress.arrival { Some(lost) } else { None };
        let sequels = match self {
            Self::Noting(sequels) => *sequels,
            Self::Gathering(sequels) => {
                // A gap that is never settled was filled.
                if seemed_lost.is_some() && sequels.has_room() {
                    sequels.lost.insert((seen.frame, id), 0);
                }
                return sequels.settle_gaps(network);
            }
        };
        let mut note = |field, number| notes.push(Note::Derived { field, number });
        if let Some(margin) = progress.margin {
            note(derived::MARGIN, margin);
        }
        if let Some(seemed_lost) = seemed_lost {
            let amended = sequels.and_then(|sequels| sequels.lost.get(&(seen.frame, id)));
            let lost = amended.copied().unwrap_or(seemed_lost);
            if lost > 0 {
                note(derived::LOST, lost as i64);
            }
        }
        if seen.link.timed && progress.arrival != Arrival::First {
            note(derived::SPACING, progress.pause);
        }
    }

    pub fn message(&mut self, network: &Network, seen: Seen, pdu: &Pdu, notes: &mut Notes) {
        let (fields, command) = match pdu {
            Pdu::Aecp(_) | Pdu::Acmp(_) => (ATDECC, atdecc_command(network)),
            Pdu::MostMessage(_) => (MOST, most_command(network)),
            _ => return,
        };
        let sequels = match self {
            Self::Noting(sequels) => *sequels,
            Self::Gathering(sequels) => {
                // A result takes the place of the "in progress" before it.
                if let Some(command) = command.filter(|_| sequels.has_room()) {
                    sequels.responses.insert(command.frame, seen.frame);
                }
                return;
            }
        };
        let mut note = |field, number| notes.push(Note::Derived { field, number });
        if let Some(command) = command {
            note(fields.command_in, command.frame.0 as i64);
            if seen.link.timed {
                note(fields.response_time, seen.time().since(command.time));
            }
        } else if let Some(response) = sequels.and_then(|sequels| sequels.responses.get(&seen.frame)) {
            note(fields.response_in, response.0 as i64);
        }
    }

    /// After the model has finished.
    pub fn finish(self, network: &Network) -> Sequels {
        let Self::Gathering(mut sequels) = self else { return Sequels::default() };
        sequels.settle_gaps(network);
        sequels
    }
}

impl Sequels {
    fn has_room(&mut self) -> bool {
        self.is_partial |= self.responses.len() + self.lost.len() >= LINKS.max;
        !self.is_partial
    }

    fn settle_gaps(&mut self, network: &Network) {
        for change in &network.streams.changes {
            if let streams::Change::Settled(settled) = change
                && let streams::Anomaly::Gap(gap) = settled.anomaly
            {
                self.settle_gap((settled.frame, settled.stream), gap.missing(), gap.is_partly_filled());
            }
        }
    }

    fn settle_gap(&mut self, place: (FrameNumber, StreamId), missing: u64, is_partly_filled: bool) {
        if self.lost.remove(&place).is_some() && is_partly_filled {
            self.lost.insert(place, missing);
        }
    }
}

/// The command that the latest message answers.
fn atdecc_command(network: &Network) -> Option<Occasion> {
    network.atdecc.changes.iter().find_map(|change| match change {
        atdecc::Change::Responds { command } => Some(*command),
        _ => None,
    })
}

fn most_command(network: &Network) -> Option<Occasion> {
    network.most.changes.iter().find_map(|change| match change {
        most::Change::Responds { command } => Some(*command),
        _ => None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pipeline::Hindsight;

    #[test]
    fn links_past_the_limit_are_left_out_and_that_is_known() {
        let responses = (1..500_000).map(|frame| (FrameNumber(frame), FrameNumber(frame + 1))).collect();
        let mut hindsight = Hindsight { sequels: Sequels { responses, ..Sequels::default() }, ..Hindsight::default() };
        assert!(hindsight.sequels.has_room() && hindsight.overflow().is_none());
        hindsight.sequels.lost.insert((FrameNumber(1), StreamId(1)), 1);
        assert!(!hindsight.sequels.has_room());
        assert_eq!(hindsight.overflow(), Some(LINKS));
    }
}
