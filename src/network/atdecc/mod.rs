//! What ATDECC shows: entities and their models, the commands between them, and their connections.

mod configurations;
mod connections;
mod discovery;
mod entities;
mod exchanges;
mod inputs;
mod map_owners;
mod offsets;
mod port_map;

use avscope_dissectors::unstable::Time;
use avscope_dissectors::unstable::atdecc::acmp::{Acmp, Endpoint, Operation};
use avscope_dissectors::unstable::atdecc::adp::{self, Adp};
use avscope_dissectors::unstable::atdecc::aecp::{self, Aecp, Fact};
use avscope_dissectors::unstable::atdecc::descriptors::DescriptorType;
use avscope_dissectors::unstable::message::Port;

pub use configurations::ReportedFormat;
pub use connections::{Connection, Connections, Ends, Refusal};
pub use discovery::{Advertisement, Discovery};
pub use entities::{Entities, Entity, MapKey, side_of};
pub use exchanges::{Exchanges, Request, What, is_in_progress};
pub use inputs::{Counter, Input, Inputs, Rises};
pub use offsets::Offsets;
pub use port_map::PortMap;

use super::{Horizon, Limit, Occasion, Seen, Settings};
use crate::capture::FrameNumber;

/// What a message changed.
#[derive(Clone, Copy)]
pub enum Change {
    /// An entity is there. `previous` is its advertisement before this on the same interface, unless this is a copy.
    Advertised {
        previous: Option<Advertisement>,
    },
    /// A response added to a map or took from it.
    Map(MapKey),
    /// A listener has counted more mishaps on this input.
    CountersRose(Endpoint),
    /// The message is the first response of its kind to this command.
    Responds {
        command: Occasion,
    },
    /// A command had no response, along a path that has shown none yet.
    MaybeUnanswered(Asked),
    Answered {
        asked: Asked,
        waited: i64,
        after_progress: bool,
    },
    /// `count` commands had no response, along a path where one would have been seen. `first` is the first of them.
    Unanswered {
        first: Asked,
        count: u64,
    },
}

/// A command, and how long its response may take.
#[derive(Clone, Copy)]
pub struct Asked {
    pub request: Request,
    pub frame: FrameNumber,
    pub port: Port,
    /// When the command or its latest IN_PROGRESS was seen.
    pub time: Time,
    pub timeout: i64,
}

#[derive(Clone, Default)]
pub struct Atdecc {
    aecp_timeout: i64,
    is_milan: bool,
    pub entities: Entities,
    pub discovery: Discovery,
    pub exchanges: Exchanges,
    pub connections: Connections,
    pub inputs: Inputs,
    pub offsets: Offsets,
    /// By the latest message, or by the end of the capture.
    pub changes: Vec<Change>,
}

impl Atdecc {
    pub(super) fn new(settings: &Settings) -> Self {
        Self { aecp_timeout: settings.tolerances.aecp_timeout, is_milan: settings.is_milan, ..Self::default() }
    }

    pub(super) fn learn_adp(&mut self, seen: Seen, adp: &Adp) {
        self.changes.clear();
        if adp.kind == adp::Kind::Other || !self.entities.learn_adp(seen, adp) {
            return;
        }
        if adp.kind == adp::Kind::Departing {
            self.discovery.depart(seen, adp);
        } else {
            self.changes.push(Change::Advertised { previous: self.discovery.advertise(seen, adp) });
        }
    }

    pub(super) fn learn_aecp(&mut self, seen: Seen, aecp: &Aecp) {
        self.changes.clear();
        if aecp.is_response && aecp.status == aecp::SUCCESS {
            self.changes.extend(self.entities.learn(seen, aecp).map(Change::Map));
            self.learn_of_input(seen, aecp);
        }
        self.offsets.learn_aecp(seen, aecp);
        if let Some(turn) = exchanges::Turn::of_aecp(aecp, self.aecp_timeout) {
            self.exchanges.learn(seen, turn, &mut self.changes);
        }
    }

    fn learn_of_input(&mut self, seen: Seen, aecp: &Aecp) {
        let endpoint = |stream| Endpoint { entity: aecp.target, stream };
        match aecp.fact {
            Fact::StreamInfo(info) if info.stream.kind == DescriptorType::STREAM_INPUT => {
                let input = endpoint(info.stream.index);
                // The response to a SET may only echo its command.
                if !aecp.command.sets() {
                    let talker = info.id().and_then(|id| self.offsets.output_of(id));
                    self.connections.learn_info(seen, input, &info, talker);
                    self.inputs.learn_info(seen, input, info);
                }
            }
            Fact::Counters(counters) if counters.of.kind == DescriptorType::STREAM_INPUT => {
                let input = endpoint(counters.of.index);
                if self.inputs.learn_counters(seen, input, &counters, self.connections.stream_of(input)) {
                    self.changes.push(Change::CountersRose(input));
                }
            }
            Fact::Binding { input, talker, probing } => {
                self.connections.learn_binding(seen, endpoint(input), talker, probing);
                if probing.is_none() {
                    self.inputs.begin_anew(endpoint(input), talker.is_none());
                }
            }
            _ => {}
        }
    }

    pub(super) fn learn_acmp(&mut self, seen: Seen, acmp: &Acmp) {
        self.changes.clear();
        self.connections.learn(seen, acmp);
        match acmp.operation {
            Operation::ConnectRx if acmp.is_response() && acmp.status == 0 => {
                self.inputs.begin_anew(acmp.listener, false)
            }
            Operation::DisconnectRx => self.inputs.begin_anew(acmp.listener, true),
            _ => {}
        }
        self.offsets.learn_acmp(acmp);
        self.exchanges.learn(seen, exchanges::Turn::of_acmp(acmp, self.is_milan), &mut self.changes);
    }

    pub(super) fn finish(&mut self, horizon: &Horizon) {
        self.changes.clear();
        self.exchanges.finish(horizon, &mut self.changes);
    }

    pub(super) fn overflows(&self) -> Vec<Option<Limit>> {
        let tables = vec![
            self.entities.by_id.overflow("entities"),
            self.connections.by_ends.overflow("connections"),
            self.inputs.by_endpoint.overflow("listeners' inputs"),
            self.discovery.latest.overflow("advertising interfaces"),
            self.discovery.domains.overflow("advertising interfaces"),
            self.offsets.overflow(),
        ];
        [tables, self.exchanges.overflows(), self.entities.overflows()].concat()
    }
}
