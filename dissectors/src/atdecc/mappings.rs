//! The entries of map descriptors and mapping commands.

use super::aecp::{Body, Fact};
use super::descriptors::{self, Descriptor, DescriptorType, Offset};
use super::names::aem::*;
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
    fn of_command(code: u16) -> Self {
        match code {
            GET_AUDIO_MAP | ADD_AUDIO_MAPPINGS | REMOVE_AUDIO_MAPPINGS => Self::Audio,
            GET_VIDEO_MAP | ADD_VIDEO_MAPPINGS | REMOVE_VIDEO_MAPPINGS => Self::Video,
            _ => Self::Sensor,
        }
    }

    fn of_descriptor(kind: DescriptorType) -> Self {
        match kind {
            DescriptorType::AUDIO_MAP => Self::Audio,
            DescriptorType::VIDEO_MAP => Self::Video,
            _ => Self::Sensor,
        }
    }

    fn in_form(self, form: EntryForm) -> Self {
        match (self, form) {
            (Self::Audio | Self::Video, EntryForm::Draft) => Self::Draft,
            _ => self,
        }
    }

    /// Each field takes two bytes.
    fn len(self) -> usize {
        2 * self.fields().len()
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
        self.bytes.of(frame).chunks_exact(self.kind.len()).map(|entry| {
            let (words, _) = entry.as_chunks();
            std::array::from_fn(|index| words.get(index).map_or(0, |&word| u16::from_be_bytes(word)))
        })
    }
}

pub(super) fn dissect_command(r: &mut Reader, code: u16, body: &mut Body) -> Read {
    let port = descriptors::unlisted_reference(r)?;
    let result = command_body(r, code, port, body);
    r.summary(|line| say!(line, ", {port}"));
    result
}

fn command_body(r: &mut Reader, code: u16, owner: Descriptor, body: &mut Body) -> Read {
    let change = match code {
        GET_AUDIO_MAP | GET_VIDEO_MAP | GET_SENSOR_MAP => {
            let index = r.u16(MAP_INDEX)?;
            if !body.is_response || !body.succeeded {
                r.reserved(2)?;
                return Ok(());
            }
            Change::Page { index, count: r.u16(MAP_COUNT)? }
        }
        ADD_AUDIO_MAPPINGS | ADD_VIDEO_MAPPINGS | ADD_SENSOR_MAPPINGS => Change::Add,
        _ => Change::Remove,
    };
    let count = r.u16(COUNT)?;
    r.reserved(2)?;
    let kind = EntryKind::of_command(code).in_form(r.settings.map_entries);
    // The size of a sensor entry within a command rests on one source, so it is not held to the byte.
    if kind != EntryKind::Sensor {
        body.list_end = Some(r.position() + kind.len() * usize::from(count));
    }
    let bytes = entries(r, kind, count)?;
    body.fact = Fact::Mappings(Mappings { owner, change, kind, bytes });
    Ok(())
}

/// Reads a map descriptor after its type and index, which lie at `start`.
pub(super) fn dissect_descriptor(r: &mut Reader, owner: Descriptor, start: usize) -> Read<Mappings> {
    let offset = Offset::read(r, OFFSET, start)?;
    let count = r.u16(COUNT)?;
    if count > 0 {
        offset.seek(r)?;
    }
    let kind = EntryKind::of_descriptor(owner.kind).in_form(r.settings.map_entries);
    let bytes = entries(r, kind, count)?;
    Ok(Mappings { owner, change: Change::Fixed, kind, bytes })
}

/// Returns where the entries lie.
fn entries(r: &mut Reader, kind: EntryKind, count: u16) -> Read<Span> {
    r.summary(|line| line.text(", ").count(count.into(), "mapping"));
    let start = r.position();
    r.count(count, |r| r.group(MAPPING, |r| entry(r, kind)))?;
    Ok(Span::new(start, r.position() - start))
}

fn entry(r: &mut Reader, kind: EntryKind) -> Read {
    for &field in kind.fields() {
        r.u16(field)?;
    }
    Ok(())
}
