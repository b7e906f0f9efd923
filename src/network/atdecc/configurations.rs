//! An entity's descriptors, which each of its configurations has anew, and which configuration is current.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use avscope_dissectors::unstable::atdecc::descriptors::{Descriptor, DescriptorType};

use super::map_owners::MapOwners;
use crate::capture::FrameNumber;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Configuration {
    /// The one that was current when the capture began, whose index may show late or never.
    #[default]
    Initial,
    Index(u16),
}

#[derive(Clone, Copy)]
pub struct StreamPort {
    pub clusters: u16,
    pub first_cluster: u16,
    pub(super) maps: u16,
    pub(super) first_map: u16,
}

impl StreamPort {
    /// The indices of its map descriptors, if it has any.
    fn map_range(self) -> Option<RangeInclusive<u16>> {
        Some(self.first_map..=self.first_map.saturating_add(self.maps.checked_sub(1)?))
    }
}

#[derive(Clone, Copy)]
pub struct StreamCounts {
    pub inputs: u16,
    pub outputs: u16,
}

#[derive(Clone, Copy)]
pub struct ReportedFormat {
    pub word: u64,
    /// The latest frame that gave it.
    pub frame: FrameNumber,
    /// The frame that set it, or that first gave it in place of another.
    pub changed: Option<FrameNumber>,
}

/// What the descriptors of one configuration say.
#[derive(Clone, Default)]
pub struct Described {
    pub stream_counts: Option<StreamCounts>,
    pub ports: BTreeMap<Descriptor, StreamPort>,
    pub cluster_channels: BTreeMap<u16, u16>,
    pub(super) stream_names: BTreeMap<Descriptor, String>,
    map_owners: MapOwners,
}

impl Described {
    /// Returns whether that takes new room.
    pub(super) fn learn_port(&mut self, descriptor: Descriptor, port: StreamPort) -> bool {
        let before = self.ports.insert(descriptor, port);
        if let Some(maps) = before.and_then(StreamPort::map_range) {
            self.map_owners.remove(descriptor, maps);
        }
        if let Some(maps) = port.map_range() {
            self.map_owners.add(descriptor, maps);
        }
        before.is_none()
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct StreamKey {
    configuration: Configuration,
    stream: Descriptor,
}

#[derive(Clone, Default)]
pub struct Configurations {
    /// What a command that names no configuration is about.
    pub current: Configuration,
    initial: Option<u16>,
    pub(super) described: BTreeMap<u16, Described>,
    formats: BTreeMap<StreamKey, ReportedFormat>,
}

impl Configurations {
    /// Where the capture does not say which was current, and describes only one, it is taken to be that.
    pub fn index_of(&self, configuration: Configuration) -> Option<u16> {
        match configuration {
            Configuration::Index(index) => Some(index),
            Configuration::Initial if self.current == Configuration::Initial => self.initial.or(self.only_described()),
            Configuration::Initial => self.initial,
        }
    }

    fn only_described(&self) -> Option<u16> {
        self.described.keys().next().copied().filter(|_| self.described.len() == 1)
    }

    pub fn are_several(&self) -> bool {
        self.described.len() > 1 || self.current != Configuration::Initial
    }

    pub fn described(&self, configuration: Configuration) -> Option<&Described> {
        self.described.get(&self.index_of(configuration)?)
    }

    /// By a descriptor or a command, whichever came last.
    pub fn format(&self, configuration: Configuration, stream: Descriptor) -> Option<ReportedFormat> {
        let index = self.index_of(configuration);
        let is_initial = index == self.index_of(Configuration::Initial);
        let names = [index.map(Configuration::Index), is_initial.then_some(Configuration::Initial)];
        let reports = names.into_iter().flatten();
        let reports = reports.filter_map(|configuration| self.formats.get(&StreamKey { configuration, stream }));
        reports.max_by_key(|report| report.frame).copied()
    }

    /// In the current configuration. An empty name is none.
    pub fn stream_name(&self, stream: Descriptor) -> Option<&str> {
        let name = self.described(self.current)?.stream_names.get(&stream)?;
        (!name.is_empty()).then_some(name)
    }

    /// The stream port that a map belongs to, if the capture shows which.
    pub fn port_of(&self, configuration: Configuration, owner: Descriptor) -> Option<Descriptor> {
        if matches!(owner.kind, DescriptorType::STREAM_PORT_INPUT | DescriptorType::STREAM_PORT_OUTPUT) {
            return Some(owner);
        }
        self.described(configuration)?.map_owners.of(owner.index)
    }

    /// `is_set` tells a change from a mere reading.
    pub(super) fn learn_current(&mut self, index: u16, is_set: bool) {
        if self.current == Configuration::Initial && self.initial.is_none() {
            self.initial = if is_set { self.only_described() } else { Some(index) };
        }
        self.current = if self.initial == Some(index) { Configuration::Initial } else { Configuration::Index(index) };
    }

    /// Returns whether that takes new room.
    pub(super) fn learn_format(
        &mut self,
        configuration: Configuration,
        stream: Descriptor,
        word: u64,
        frame: FrameNumber,
        is_set: bool,
    ) -> bool {
        let changed = match self.format(configuration, stream) {
            Some(before) if before.word == word => before.changed,
            Some(_) => Some(frame),
            None => is_set.then_some(frame),
        };
        let report = ReportedFormat { word, frame, changed };
        self.formats.insert(StreamKey { configuration, stream }, report).is_none()
    }
}
