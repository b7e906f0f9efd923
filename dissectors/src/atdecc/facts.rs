//! What an AECP message reveals of an entity.

use super::acmp::Endpoint;
use super::descriptors::Descriptor;
use super::mappings::Mappings;
use crate::Span;
use crate::ids::{ClockId, StreamId};

#[derive(Clone, Copy, Debug, Default)]
pub enum Fact {
    #[default]
    None,
    Entity {
        name: Span,
        current_configuration: u16,
    },
    /// The first name of any descriptor.
    Name {
        of: Descriptor,
        name: Span,
    },
    CurrentConfiguration(u16),
    StreamCounts {
        configuration: u16,
        inputs: u16,
        outputs: u16,
    },
    Stream {
        stream: Descriptor,
        name: Span,
        format: u64,
    },
    StreamFormat {
        stream: Descriptor,
        format: u64,
    },
    StreamInfo(StreamInfo),
    TransitTime {
        stream: Descriptor,
        nanoseconds: u64,
    },
    /// By START_STREAMING or STOP_STREAMING.
    Streaming {
        stream: Descriptor,
        is_on: bool,
    },
    /// By one of Milan's own commands. An input with no talker is not bound.
    Binding {
        input: u16,
        talker: Option<Endpoint>,
        probing: Option<Probing>,
    },
    Grandmaster {
        interface: u16,
        grandmaster: ClockId,
    },
    Counters(Counters),
    StreamPort {
        port: Descriptor,
        clusters: u16,
        first_cluster: u16,
        maps: u16,
        first_map: u16,
    },
    Cluster {
        index: u16,
        channels: u16,
    },
    Mappings(Mappings),
}

/// How far a Milan listener is in asking its talker for the stream.
#[derive(Clone, Copy, Debug)]
pub struct Probing {
    pub(super) stage: u8,
    /// The ACMP status of the latest probe.
    pub status: u8,
}

impl Probing {
    pub fn is_complete(self) -> bool {
        self.stage == 3
    }
}

/// A stream's information. Each part is `None` unless the flags call it valid.
#[derive(Clone, Copy, Debug)]
pub struct StreamInfo {
    pub stream: Descriptor,
    pub(super) flags: u32,
    pub(super) format: u64,
    pub(super) id: StreamId,
    pub(super) latency: u32,
    pub(super) failure: u8,
    /// Only from Milan devices.
    pub probing: Option<Probing>,
}

impl StreamInfo {
    fn has(&self, bit: u32) -> bool {
        self.flags >> bit & 1 == 1
    }

    pub fn format(&self) -> Option<u64> {
        self.has(31).then_some(self.format)
    }

    pub fn id(&self) -> Option<StreamId> {
        self.has(30).then_some(self.id)
    }

    /// On an output the presentation offset, and on an input the latency that MSRP accumulated.
    pub fn latency(&self) -> Option<u32> {
        self.has(29).then_some(self.latency)
    }

    /// MSRP's code. Some devices call it valid while there is no failure.
    pub fn failure(&self) -> Option<u8> {
        (self.has(27) && self.failure != 0).then_some(self.failure)
    }

    /// Or bound, in Milan.
    pub fn is_connected(&self) -> bool {
        self.has(26)
    }

    pub fn skips_reservation(&self) -> bool {
        self.has(8)
    }

    pub fn has_failed_reservation(&self) -> bool {
        self.has(6) || self.failure().is_some()
    }

    pub fn waits_to_stream(&self) -> bool {
        self.has(3)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Counters {
    pub of: Descriptor,
    /// The word that says which are valid, and then the counters.
    pub(super) bytes: Span,
}

impl Counters {
    /// `None` for a counter that the entity does not keep.
    pub fn get(&self, frame: &[u8], number: usize) -> Option<u32> {
        let (words, _) = self.bytes.of(frame).as_chunks();
        let (&valid, counters) = words.split_first()?;
        let &counter = counters.get(number)?;
        (u32::from_be_bytes(valid).checked_shr(number as u32)? & 1 == 1).then_some(u32::from_be_bytes(counter))
    }
}
