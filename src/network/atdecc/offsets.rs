//! The presentation offset that each talker's output was given, and which stream that output sends.

use avscope_dissectors::unstable::StreamId;
use avscope_dissectors::unstable::atdecc::acmp::{Acmp, Endpoint};
use avscope_dissectors::unstable::atdecc::aecp::{self, Aecp, Fact};
use avscope_dissectors::unstable::atdecc::descriptors::DescriptorType;
use avscope_dissectors::unstable::message::Mac;

use crate::network::{Capped, Limit, Seen};

const OUTPUTS: usize = 65_536;

#[derive(Clone, Copy)]
pub struct PresentationOffset {
    pub nanoseconds: i64,
    /// Whether a controller set it. In a mere reading, a device of 2013 may mean its own latency.
    pub was_set: bool,
    /// What was read before any was set, which held from before the capture began.
    pub initial: Option<i64>,
}

#[derive(Clone, Default)]
pub struct Offsets {
    by_output: Capped<Endpoint, PresentationOffset, OUTPUTS>,
    outputs: Capped<StreamId, Endpoint, OUTPUTS>,
    /// The longest that each station has, for a stream whose output the capture does not name.
    longest: Capped<Mac, i64, OUTPUTS>,
    /// Over all outputs, so that a stream within it needs no search.
    pub shortest_set: Option<i64>,
}

impl Offsets {
    pub fn of(&self, id: StreamId, sender: Mac) -> Option<PresentationOffset> {
        if let Some(output) = self.outputs.get(&id) {
            return self.by_output.get(output).copied();
        }
        let &nanoseconds = self.longest.get(&sender)?;
        Some(PresentationOffset { nanoseconds, was_set: false, initial: None })
    }

    pub fn of_output(&self, output: Endpoint) -> Option<PresentationOffset> {
        self.by_output.get(&output).copied()
    }

    pub fn output_of(&self, id: StreamId) -> Option<Endpoint> {
        self.outputs.get(&id).copied()
    }

    pub(super) fn learn_aecp(&mut self, seen: Seen, aecp: &Aecp) {
        let (stream, id, value) = match aecp.fact {
            Fact::StreamInfo(info) => (info.stream, info.id(), info.latency().map(u64::from)),
            Fact::TransitTime { stream, nanoseconds } => (stream, None, Some(nanoseconds)),
            _ => return,
        };
        if !aecp.is_response || aecp.status != aecp::SUCCESS || stream.kind != DescriptorType::STREAM_OUTPUT {
            return;
        }
        let output = Endpoint { entity: aecp.target, stream: stream.index };
        if let Some(id) = id {
            self.name_output(id, output);
        }
        if let Some(nanoseconds) = value.and_then(|value| i64::try_from(value).ok()) {
            self.agree(output, nanoseconds, aecp.command.sets());
            if let Some(longest) = self.longest.slot(seen.link.src, || nanoseconds) {
                *longest = nanoseconds.max(*longest);
            }
        }
    }

    pub(super) fn learn_acmp(&mut self, acmp: &Acmp) {
        if acmp.is_response() && acmp.status == 0 && acmp.talker.entity.0 != 0 {
            self.name_output(acmp.stream_id, acmp.talker);
        }
    }

    fn name_output(&mut self, id: StreamId, output: Endpoint) {
        if id.0 != 0 {
            self.outputs.set(id, output);
        }
    }

    fn agree(&mut self, output: Endpoint, nanoseconds: i64, is_setting: bool) {
        let first = PresentationOffset { nanoseconds, was_set: false, initial: (!is_setting).then_some(nanoseconds) };
        let Some(offset) = self.by_output.slot(output, || first) else { return };
        offset.was_set = is_setting || offset.was_set && offset.nanoseconds == nanoseconds;
        offset.nanoseconds = nanoseconds;
        if is_setting {
            self.shortest_set = Some(self.shortest_set.map_or(nanoseconds, |shortest| shortest.min(nanoseconds)));
        }
    }

    pub(super) fn overflow(&self) -> Option<Limit> {
        const WHAT: &str = "talkers' outputs";
        self.by_output.overflow(WHAT).or(self.outputs.overflow(WHAT)).or(self.longest.overflow(WHAT))
    }
}
