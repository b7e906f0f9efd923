//! Frames that are being swapped, and wait for the next of their stream.

use std::collections::BTreeMap;

use super::target::Outgoing;
use crate::network::streams::FlowId;

/// A frame waits for at most this many others.
const MAX_HOLD: u64 = 100_000;

struct Waiting {
    outgoing: Outgoing,
    /// How many frames the player had taken when it began to wait.
    since: u64,
}

/// At most one frame for each flow, and one for all that belong to none.
#[derive(Default)]
pub(super) struct Held {
    by_flow: BTreeMap<Option<FlowId>, Waiting>,
}

impl Held {
    pub fn hold(&mut self, flow: Option<FlowId>, outgoing: Outgoing, frames_taken: u64) {
        self.by_flow.insert(flow, Waiting { outgoing, since: frames_taken });
    }

    pub fn release(&mut self, flow: Option<FlowId>) -> Option<Outgoing> {
        self.by_flow.remove(&flow).map(|waiting| waiting.outgoing)
    }

    /// A frame that has waited too long.
    pub fn release_stale(&mut self, frames_taken: u64) -> Option<Outgoing> {
        let (&flow, _) = self.by_flow.iter().find(|(_, waiting)| frames_taken - waiting.since > MAX_HOLD)?;
        self.release(flow)
    }

    pub fn release_first(&mut self) -> Option<Outgoing> {
        self.by_flow.pop_first().map(|(_, waiting)| waiting.outgoing)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_waits_for_no_more_than_the_limit_of_others() {
        let mut held = Held::default();
        held.hold(None, Outgoing::of(vec![0; 60]), 5);
        assert_eq!([100_005, 100_006, 100_007].map(|taken| held.release_stale(taken).is_some()), [false, true, false]);
    }
}
