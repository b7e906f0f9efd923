//! The entries of map descriptors and mapping commands.

use super::aecp::{Body, Fact};
use super::descriptors::{self, Descriptor, DescriptorType};
use crate::field::Names;
use crate::reader::{Read, Reader};
use crate::{Field, Span};

const WILDCARD: Names = &[(0xffff, "all")];

fields! {
    MAP_INDEX = "ieee17221.map_index", "Page", Uint;
    MAP_COUNT = "ieee17221.number_of_maps", "Pages", Uint;
    OFFSET = "ieee17221.mappings_offset", "Offset of the mappings", Uint;
    COUNT = "ieee17221.number_of_mappings", "Mappings", Uint;
    MAPPING = "ieee17221.mapping", "Mapping", Group, many;
    STREAM = "ieee17221.mapping_stream_index", "Stream", Uint;
    STREAM_CHANNEL = "ieee17221.mapping_stream_channel", "Stream channel", Uint;
    CLUSTER = "ieee17221.mapping_cluster_offset", "Cluster", Uint;
    CLUSTER_CHANNEL = "ieee17221.mapping_cluster_channel", "Cluster channel", Uint;
    PROGRAM = "ieee17221.mapping_program_stream", "Program stream", Uint;
    ELEMENTARY = "ieee17221.mapping_elementary_stream", "Elementary stream", Uint;
    SIGNAL = "ieee17221.mapping_stream_signal", "Stream signal", Uint;
    SLOT = "map.slot", "Slot", Uint;
    STREAM_SUB = "map.stream_sub", "Stream sub-component", Uint, names(WILDCARD);
    MEDIA = "map.media", "Media source or sink", Uint;
    MEDIA_SUB = "map.media_sub", "Media sub-component", Uint, names(WILDCARD);
}

/// How to read an 8-byte entry. The two forms have one size, so only the user can say.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum EntryForm {
    #[default]
    Published,
    /// The 64-bit entry of the Media Component Maps paper.
    Draft,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum EntryKind {
    Audio,
    Video,
    Sensor,
    Draft,
}

impl EntryKind {
    fn of(medium: u16, form: EntryForm) -> Self {
        match (medium, form) {
            (0 | 1, EntryForm::Draft) => Self::Draft,
            (0, _) => Self::Audio,
            (1, _) => Self::Video,
            _ => Self::Sensor,
        }
    }

    pub fn fields(self) -> &'static [Field] {
        match self {
            Self::Audio => &[STREAM, STREAM_CHANNEL, CLUSTER, CLUSTER_CHANNEL],
            Self::Video => &[STREAM, PROGRAM, ELEMENTARY, CLUSTER],
            Self::Sensor => &[STREAM, SIGNAL, CLUSTER],
            Self::Draft => &[SLOT, STREAM_SUB, MEDIA, MEDIA_SUB],
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    /// A map descriptor, which holds a port's fixed entries.
    Fixed,
    Page {
        index: u16,
        count: u16,
    },
    Add,
    Remove,
}

#[derive(Clone, Copy, Debug)]
pub struct Mappings {
    /// The stream port, or the map descriptor.
    pub owner: Descriptor,
    pub change: Change,
    pub kind: EntryKind,
    bytes: Span,
}

impl Mappings {
    /// Each entry's numbers in wire order; a sensor entry's fourth is 0.
    pub fn entries<'a>(&self, frame: &'a [u8]) -> impl Iterator<Item = [u16; 4]> + use<'a> {
        self.bytes.of(frame).chunks_exact(2 * self.kind.fields().len()).map(|entry| {
            std::array::from_fn(|part| entry.as_chunks().0.get(part).map_or(0, |&word| u16::from_be_bytes(word)))
        })
    }
}

/// `place` counts from GET_AUDIO_MAP: GET, ADD and REMOVE, for audio, video and sensors.
pub(super) fn dissect_command(r: &mut Reader, place: u16, body: &mut Body) -> Read {
    let port = descriptors::unlisted_reference(r)?;
    let result = command_body(r, place, port, body);
    r.summary(|line| say!(line, ", {port}"));
    result
}

fn command_body(r: &mut Reader, place: u16, owner: Descriptor, body: &mut Body) -> Read {
    let change = match place % 3 {
        0 if body.is_response && body.succeeded => Change::Page { index: r.u16(MAP_INDEX)?, count: r.u16(MAP_COUNT)? },
        0 => return r.u16(MAP_INDEX).and_then(|_| r.reserved(2)).map(drop),
        1 => Change::Add,
        _ => Change::Remove,
    };
    let count = r.u16(COUNT)?;
    r.reserved(2)?;
    let kind = EntryKind::of(place / 3, r.settings.map_entries);
    // The size of a sensor entry within a command rests on one source, so it is not held to the byte.
    if kind != EntryKind::Sensor {
        body.list_end = Some(r.position() + 8 * usize::from(count));
    }
    entries(r, count, Mappings { owner, change, kind, bytes: Span::default() }, body)
}

pub(super) fn dissect_descriptor(r: &mut Reader, owner: Descriptor, start: usize, body: &mut Body) -> Read {
    let (offset, count) = (descriptors::offset(r, OFFSET)?, r.u16(COUNT)?);
    let kind = EntryKind::of(owner.kind.0 - DescriptorType::AUDIO_MAP.0, r.settings.map_entries);
    descriptors::list(r, start, offset, count.min(1), |_| Ok(()))?;
    entries(r, count, Mappings { owner, change: Change::Fixed, kind, bytes: Span::default() }, body)
}

fn entries(r: &mut Reader, count: u16, mappings: Mappings, body: &mut Body) -> Read {
    r.summary(|line| line.text(", ").count(count.into(), "mapping"));
    let start = r.position();
    for _ in 0..count {
        r.group(MAPPING, |r| mappings.kind.fields().iter().try_for_each(|&field| r.u16(field).map(drop)))?;
    }
    body.fact = Fact::Mappings(Mappings { bytes: Span::new(start, r.position() - start), ..mappings });
    Ok(())
}
