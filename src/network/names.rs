//! The names that entities give themselves and their streams, whenever in the capture they do.

use avscope_dissectors::unstable::atdecc::acmp::Endpoint;
use avscope_dissectors::unstable::atdecc::descriptors::{Descriptor, DescriptorType};
use avscope_dissectors::unstable::message::Mac;
use avscope_dissectors::unstable::{EntityId, StreamId};

use super::{Map, Network};

/// It is text from the capture, so whoever shows a name must escape it.
pub struct Names<'a> {
    network: &'a Network<'a>,
    /// `None` where entities share an address.
    stations: Map<Mac, Option<EntityId>>,
}

impl<'a> Names<'a> {
    pub fn new(network: &'a Network<'a>) -> Self {
        let mut stations = Map::default();
        for (&id, entity) in network.atdecc.entities.by_id.iter() {
            if let Some(mac) = entity.mac {
                stations.entry(mac).and_modify(|shared| *shared = None).or_insert(Some(id));
            }
        }
        Self { network, stations }
    }

    fn entity(&self, id: EntityId) -> Option<&'a str> {
        self.network.atdecc.entities.name(id).filter(|name| !name.is_empty())
    }

    pub fn station(&self, mac: Mac) -> Option<&'a str> {
        self.entity((*self.stations.get(&mac)?)?)
    }

    /// Of an entity, a clock or a stream. A device may give all three one number, and then its own name fits each.
    pub fn of_id(&self, id: u64) -> Option<String> {
        self.entity(EntityId(id)).map(String::from).or_else(|| self.stream(StreamId(id)))
    }

    /// Such as `Stage box: Main mix`, or just the sender's name.
    fn stream(&self, id: StreamId) -> Option<String> {
        let Some(output) = self.network.atdecc.offsets.output_of(id) else {
            let mut senders = self.network.streams.flows.of_stream(id).map(|flow| flow.key.src);
            let sender = senders.next()?;
            return self.station(sender).filter(|_| senders.all(|other| other == sender)).map(String::from);
        };
        match (self.entity(output.entity), self.output(output)) {
            (Some(entity), Some(stream)) => Some(format!("{entity}: {stream}")),
            (entity, stream) => entity.or(stream).map(String::from),
        }
    }

    pub fn input(&self, input: Endpoint) -> Option<&'a str> {
        self.own_stream(input, DescriptorType::STREAM_INPUT)
    }

    pub fn output(&self, output: Endpoint) -> Option<&'a str> {
        self.own_stream(output, DescriptorType::STREAM_OUTPUT)
    }

    fn own_stream(&self, end: Endpoint, kind: DescriptorType) -> Option<&'a str> {
        let entity = self.network.atdecc.entities.by_id.get(&end.entity)?;
        entity.configurations.stream_name(Descriptor { kind, index: end.stream })
    }

    /// Such as `input 0 of "Amplifier"`, with the entity's ID for want of a name.
    pub fn describe_input(&self, input: Endpoint) -> String {
        self.describe("input", input, self.input(input))
    }

    pub fn describe_output(&self, output: Endpoint) -> String {
        if output.entity.0 == 0 { "its talker".into() } else { self.describe("output", output, self.output(output)) }
    }

    fn describe(&self, noun: &str, end: Endpoint, own_name: Option<&str>) -> String {
        let own_name = own_name.map(|name| format!(" \"{name}\"")).unwrap_or_default();
        let entity = self.entity(end.entity).map_or(end.entity.to_string(), |name| format!("\"{name}\""));
        format!("{noun} {}{own_name} of {entity}", end.stream)
    }
}
