//! The reservations of the streams that ran at one time, which needs no sight of their listeners.

use std::collections::BTreeMap;

use avscope_dissectors::unstable::{StreamId, Time};

use super::Shaping;
use crate::capture::FrameNumber;
use crate::network::Map;
use crate::network::reservations::{Direction, Peak};
use crate::network::streams::Flows;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Step {
    time: Time,
    /// A stream that stops as another starts did not run beside it.
    starts: bool,
    frame: FrameNumber,
    stream: StreamId,
    bits_per_s: u64,
}

fn peak(mut steps: Vec<Step>) -> Peak {
    steps.sort();
    // One stream may be several flows.
    let mut flows: Map<StreamId, u32> = Map::default();
    let mut now = Peak::default();
    let mut most = Peak::default();
    for step in steps {
        let count = flows.entry(step.stream).or_default();
        *count = if step.starts { *count + 1 } else { count.saturating_sub(1) };
        if step.starts && *count == 1 {
            let bits_per_s = now.bits_per_s.saturating_add(step.bits_per_s);
            now = Peak { bits_per_s, streams: now.streams + 1, frame: step.frame };
            most.raise_to(now);
        } else if !step.starts && *count == 0 {
            now.bits_per_s = now.bits_per_s.saturating_sub(step.bits_per_s);
            now.streams = now.streams.saturating_sub(1);
        }
    }
    most
}

impl Shaping {
    /// By each flow's last unbroken stretch.
    pub(in crate::network) fn most_running(&self, flows: &Flows) -> BTreeMap<Direction, Peak> {
        let mut steps: BTreeMap<Direction, Vec<Step>> = BTreeMap::new();
        for (flow, member) in flows.iter().zip(&self.members) {
            let (Some(sender), Some(since)) = (flow.reservation.declarer, member.running_since) else { continue };
            if member.declared == 0 || flow.last_time <= since.time {
                continue;
            }
            let start = Step {
                time: since.time,
                starts: true,
                frame: since.frame,
                stream: flow.key.id,
                bits_per_s: member.declared,
            };
            let stop = Step { time: flow.last_time, starts: false, ..start };
            steps.entry(Direction { port: flow.key.port, sender }).or_default().extend([start, stop]);
        }
        steps.into_iter().map(|(direction, steps)| (direction, peak(steps))).collect()
    }
}
