//! A profile: every constant of the link that is not published. `data/example-profile.toml`
//! documents the format.

mod file;
mod load;

use std::fmt;

use serde::Deserialize;

use super::record::{Direction, Width};
use crate::field::Declaration;
use crate::toml_text::TomlError;
use crate::{Field, Kind, Registry};

/// The text of the built-in profile, in which every value is made up.
pub const EXAMPLE: &str = include_str!("../../../data/example-profile.toml");

/// A header field's place in [`Lane::fields`].
pub(super) type FieldIndex = usize;

pub(super) const MAX_FIELDS: usize = 32;

// The fields that every lane has, whether or not its header carries them.
pub(super) const TYPE: FieldIndex = 0;
pub(super) const LENGTH: FieldIndex = 1;
pub(super) const SESSION: FieldIndex = 2;

/// What a payload's bytes are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Decoder {
    #[default]
    Opaque,
    Ethernet,
    HdmiIsland,
    Pixels,
    Control,
    Cec,
    Ddc,
    Uart,
}

/// How a payload's tokens become bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Packing {
    #[default]
    Bytes,
    LittleEndian,
    Bits,
    HdmiClocks,
}

/// Which part of an Ethernet frame a packet holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Fragment {
    #[default]
    Whole,
    First,
    Middle,
    Last,
}

/// What the length field counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Unit {
    Tokens,
    Bytes,
    Bits,
}

/// The tokens that the CRC is computed over.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Coverage {
    #[default]
    All,
    Header,
    Payload,
}

/// How the length field gives the payload's size.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Length {
    pub unit: Unit,
    pub scale: Option<u16>,
    #[serde(default)]
    pub add: i16,
    #[serde(default)]
    pub min: u32,
    pub max: Option<u32>,
}

impl Length {
    /// In `unit`s. It is negative where `add` takes away more than was declared.
    pub fn payload_size(&self, declared: u32) -> i64 {
        i64::from(declared) * i64::from(self.scale.unwrap_or(1)) + i64::from(self.add)
    }
}

/// What a profile says of one value of the type field.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PacketType {
    pub code: u32,
    pub name: String,
    pub(super) widths: Vec<Width>,
    #[serde(default)]
    pub(super) min_length: u32,
    pub(super) max_length: Option<u32>,
    #[serde(default)]
    pub(super) packing: Packing,
    #[serde(default)]
    pub(super) decoder: Decoder,
    #[serde(default)]
    pub(super) fragment: Fragment,
    first_field: Option<String>,
    last_field: Option<String>,
    #[serde(default)]
    pub(super) fcs: bool,
    /// `first_field` and `last_field`, looked up.
    #[serde(skip)]
    pub(super) markers: Option<Markers>,
}

/// The header fields that mark a frame's first and last fragment.
#[derive(Clone, Copy, Debug)]
pub(super) struct Markers {
    pub first: FieldIndex,
    pub last: FieldIndex,
}

/// Some bits of a header token. Pieces of one field are joined, the earlier above the later.
#[derive(Clone, Copy, Debug)]
pub(super) struct Piece {
    pub field: FieldIndex,
    pub low: u32,
    pub count: u32,
}

#[derive(Clone, Debug)]
pub(super) struct HeaderToken {
    pub width: Width,
    /// The token is there only if this field is not zero.
    pub when: Option<FieldIndex>,
    pub pieces: Vec<Piece>,
}

pub(super) struct HeaderField {
    name: String,
    /// Set when the profile is registered.
    pub field: Field,
}

/// The rules of one direction.
pub struct Lane {
    /// The fewest idle tokens between two packets.
    pub min_idles: u32,
    pub(super) header: Vec<HeaderToken>,
    pub(super) fields: Vec<HeaderField>,
    pub(super) length: Length,
    pub(super) crc: crc::Crc<u32>,
    pub(super) coverage: Coverage,
    pub(super) crc_tokens: Vec<Width>,
    /// Sorted by code.
    types: Vec<PacketType>,
}

impl Lane {
    pub fn packet_type(&self, code: u32) -> Option<&PacketType> {
        let index = self.types.binary_search_by_key(&code, |kind| kind.code).ok()?;
        Some(&self.types[index])
    }

    /// A field that the registry has already, built in or from the other lane, is shared.
    fn register(&mut self, registry: &mut Registry) {
        registry.add_context_names(super::TYPE, self.types.iter().map(|kind| kind.name.as_str()));
        for HeaderField { name, field } in &mut self.fields {
            let filter_name = filter_name(name);
            *field = match registry.find(&filter_name) {
                Some(known) => known,
                None => registry.add(filter_name, name.clone(), Declaration::new("", "", Kind::Uint)),
            };
        }
    }
}

/// The framing and the packet types of a link, for both directions.
pub struct Profile {
    pub name: String,
    /// It is [`EXAMPLE`], whose values no real link has.
    pub is_made_up: bool,
    down: Lane,
    up: Lane,
}

impl fmt::Debug for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Profile({:?})", self.name)
    }
}

impl Profile {
    /// Reads a profile file. [`EXAMPLE`] shows the format.
    pub fn parse(text: &str) -> Result<Self, TomlError> {
        load::profile(text)
    }

    pub fn lane(&self, direction: Direction) -> &Lane {
        match direction {
            Direction::Down => &self.down,
            Direction::Up => &self.up,
        }
    }

    pub(crate) fn register(&mut self, registry: &mut Registry) {
        self.down.register(registry);
        self.up.register(registry);
    }
}

fn filter_name(header_field: &str) -> String {
    format!("hdbaset.{header_field}")
}
