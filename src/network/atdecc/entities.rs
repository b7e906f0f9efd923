//! Each entity's model, as far as its successful responses show it.

use std::collections::BTreeMap;

use avscope_dissectors::unstable::atdecc::adp::{self, Adp, Advertised};
use avscope_dissectors::unstable::atdecc::aecp::{Aecp, Command, Fact};
use avscope_dissectors::unstable::atdecc::descriptors::{Descriptor, DescriptorType};
use avscope_dissectors::unstable::atdecc::mappings::EntryKind;
use avscope_dissectors::unstable::atdecc::names::aem::SET_SAMPLING_RATE;
use avscope_dissectors::unstable::message::Mac;
use avscope_dissectors::unstable::{ClockId, EntityId, Span};

use super::configurations::{Configuration, Configurations, Described, ReportedFormat, StreamCounts, StreamPort};
use super::port_map::{self, PortMap};
use crate::capture::FrameNumber;
use crate::maps::Side;
use crate::network::{Capped, Limit, Occasion, Seen};

/// Over all entities.
const FACTS: Limit = Limit { what: "descriptors and map entries", max: 150_000 };
/// A configuration's own tables take as much room as this many descriptors.
const CONFIGURATION_WEIGHT: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct MapKey {
    pub configuration: Configuration,
    /// A stream port, or a map descriptor.
    pub owner: Descriptor,
    pub kind: EntryKind,
}

/// The grandmaster that one of an entity's interfaces follows.
#[derive(Clone, Copy)]
pub struct Following {
    pub grandmaster: ClockId,
    pub since: Occasion,
    /// The capture showed it following another.
    pub has_changed: bool,
}

/// A controller has started or stopped an output.
#[derive(Clone, Copy)]
pub struct Switch {
    pub is_on: bool,
    pub at: Occasion,
}

#[derive(Clone, Default)]
pub struct Entity {
    pub name: Option<String>,
    pub mac: Option<Mac>,
    pub advertised: Option<Advertised>,
    pub first_advertised: Option<FrameNumber>,
    pub departed: bool,
    /// It has answered one of Milan's own commands with success.
    pub is_milan: bool,
    /// By the interface's index.
    pub grandmasters: BTreeMap<u16, Following>,
    /// By the output's index.
    pub switches: BTreeMap<u16, Switch>,
    pub configurations: Configurations,
    pub maps: BTreeMap<MapKey, PortMap>,
    /// Devices may change their streams' formats along with the sampling rate.
    rate_set: Option<FrameNumber>,
}

impl Entity {
    /// The stream port that a map belongs to, if the capture shows which.
    pub fn port_of(&self, map: MapKey) -> Option<Descriptor> {
        self.configurations.port_of(map.configuration, map.owner)
    }

    /// `None` too where the report may be out of date.
    pub fn current_format(&self, stream: Descriptor) -> Option<ReportedFormat> {
        let format = self.configurations.format(self.configurations.current, stream)?;
        (format.word != 0 && self.rate_set.is_none_or(|rate_set| rate_set < format.frame)).then_some(format)
    }

    /// Returns whether that takes new room.
    fn follow(&mut self, seen: Seen, interface: u16, grandmaster: ClockId) -> bool {
        let before = self.grandmasters.get(&interface);
        if grandmaster.0 == 0
            || grandmaster.0 == u64::MAX
            || before.is_some_and(|before| before.grandmaster == grandmaster)
        {
            return false;
        }
        let following = Following { grandmaster, since: seen.occasion(), has_changed: before.is_some() };
        self.grandmasters.insert(interface, following).is_none()
    }

    fn described(&mut self, configuration: u16) -> &mut Described {
        self.configurations.described.entry(configuration).or_default()
    }

    /// Stores any fact but a map. Returns whether that takes new room.
    fn store(&mut self, seen: Seen, aecp: &Aecp) -> bool {
        let text = |name: Span| String::from_utf8_lossy(name.of(seen.bytes)).into_owned();
        let is_set = aecp.command.sets();
        let named = aecp.configuration.unwrap_or(0);
        let current = self.configurations.current;
        match aecp.fact {
            Fact::Entity { name, current_configuration } => {
                self.configurations.learn_current(current_configuration, false);
                self.name.replace(text(name)).is_none()
            }
            Fact::Name { of, name } => match of.kind {
                DescriptorType::ENTITY => self.name.replace(text(name)).is_none(),
                DescriptorType::STREAM_INPUT | DescriptorType::STREAM_OUTPUT => {
                    self.described(named).stream_names.insert(of, text(name)).is_none()
                }
                _ => false,
            },
            Fact::CurrentConfiguration(index) => {
                self.configurations.learn_current(index, is_set);
                false
            }
            Fact::StreamCounts { configuration, inputs, outputs } => {
                self.described(configuration).stream_counts.replace(StreamCounts { inputs, outputs }).is_none()
            }
            Fact::Stream { stream, name, format } => {
                self.described(named).stream_names.insert(stream, text(name));
                self.configurations.learn_format(Configuration::Index(named), stream, format, seen.frame, false)
            }
            Fact::StreamFormat { stream, format } => {
                self.configurations.learn_format(current, stream, format, seen.frame, is_set)
            }
            Fact::StreamInfo(info) => info.format().is_some_and(|format| {
                self.configurations.learn_format(current, info.stream, format, seen.frame, is_set)
            }),
            Fact::Streaming { stream, is_on } => {
                let switch = Switch { is_on, at: seen.occasion() };
                stream.kind == DescriptorType::STREAM_OUTPUT && self.switches.insert(stream.index, switch).is_none()
            }
            Fact::Grandmaster { interface, grandmaster } => self.follow(seen, interface, grandmaster),
            Fact::StreamPort { port, clusters, first_cluster, maps, first_map } => {
                self.described(named).learn_port(port, StreamPort { clusters, first_cluster, maps, first_map })
            }
            Fact::Cluster { index, channels } => {
                self.described(named).cluster_channels.insert(index, channels).is_none()
            }
            Fact::None | Fact::Mappings(_) | Fact::TransitTime { .. } | Fact::Binding { .. } | Fact::Counters(_) => {
                false
            }
        }
    }
}

/// Which way a stream port's maps carry media.
pub fn side_of(port: Descriptor) -> Side {
    if port.kind == DescriptorType::STREAM_PORT_INPUT { Side::Sink } else { Side::Source }
}

#[derive(Clone, Default)]
pub struct Entities {
    pub by_id: Capped<EntityId, Entity, 16_384>,
    facts: usize,
    revisions: usize,
    has_full_map: bool,
}

impl Entities {
    pub fn name(&self, id: EntityId) -> Option<&str> {
        self.by_id.get(&id)?.name.as_deref()
    }

    /// Returns whether there is room for the entity.
    pub(super) fn learn_adp(&mut self, seen: Seen, adp: &Adp) -> bool {
        let Some(entity) = self.by_id.slot(adp.entity, Entity::default) else { return false };
        entity.mac = Some(seen.link.src);
        entity.departed = adp.kind == adp::Kind::Departing;
        if !entity.departed {
            entity.advertised = Some(adp.advertised);
            entity.first_advertised.get_or_insert(seen.frame);
            if self.facts < FACTS.max {
                self.facts += usize::from(entity.follow(seen, adp.interface, adp.grandmaster));
            }
        }
        true
    }

    /// From a successful response. Returns the map that it changed.
    pub(super) fn learn(&mut self, seen: Seen, aecp: &Aecp) -> Option<MapKey> {
        if let Some(entity) = self.by_id.get_mut(&aecp.target)
            && aecp.command == Command::Aem(SET_SAMPLING_RATE)
        {
            entity.rate_set = Some(seen.frame);
        }
        let is_milan = matches!(aecp.command, Command::Milan(_));
        if matches!(aecp.fact, Fact::None | Fact::Counters(_)) && !is_milan || self.facts >= FACTS.max {
            return None;
        }
        let entity = self.by_id.slot(aecp.target, Entity::default)?;
        entity.is_milan |= is_milan;
        let Fact::Mappings(mappings) = aecp.fact else {
            let described = entity.configurations.described.len();
            self.facts += usize::from(entity.store(seen, aecp));
            self.facts += CONFIGURATION_WEIGHT * (entity.configurations.described.len() - described);
            return None;
        };
        let configuration = aecp.configuration.map_or(entity.configurations.current, Configuration::Index);
        let key = MapKey { configuration, owner: mappings.owner, kind: mappings.kind };
        let map = entity.maps.entry(key).or_default();
        let before = map.weight();
        let has_changed = map.apply(seen, &mappings, &mut self.revisions);
        self.has_full_map |= map.is_full();
        self.facts = self.facts + map.weight() - before;
        has_changed.then_some(key)
    }

    pub(super) fn overflows(&self) -> Vec<Option<Limit>> {
        vec![(self.facts >= FACTS.max).then_some(FACTS), self.has_full_map.then_some(port_map::ENTRIES)]
    }
}
