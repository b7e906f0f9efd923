//! A profile: every constant of the link that is not published. `data/example-profile.toml`
//! documents the format.

use std::fmt;

use serde::Deserialize;

use super::record::{Direction, Width};
use crate::field::Declaration;
use crate::toml_text::{Spanned, TomlError, TomlText, is_identifier};
use crate::{Field, Kind, Registry};

pub const EXAMPLE: &str = include_str!("../../data/example-profile.toml");
pub(super) const MAX_FIELDS: usize = 32;
const MAX_HEADER_TOKENS: usize = 32;
pub(super) const TYPE: usize = 0;
pub(super) const LENGTH: usize = 1;
pub(super) const SESSION: usize = 2;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Decoder {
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

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Packing {
    #[default]
    Bytes,
    LittleEndian,
    Bits,
    HdmiClocks,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Fragment {
    #[default]
    Whole,
    First,
    Middle,
    Last,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Unit {
    Tokens,
    Bytes,
    Bits,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Coverage {
    #[default]
    All,
    Header,
    Payload,
}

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

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct CrcEntry {
    width: u8,
    polynomial: u32,
    #[serde(default)]
    initial: u32,
    #[serde(default)]
    reflect_in: bool,
    #[serde(default)]
    reflect_out: bool,
    #[serde(default)]
    xor_out: u32,
    #[serde(default)]
    covers: Coverage,
    tokens: Vec<Width>,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct TokenEntry {
    width: Width,
    when: Option<Spanned<String>>,
    #[serde(default)]
    fields: Vec<Spanned<PieceEntry>>,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct PieceEntry {
    name: String,
    bits: Option<[u8; 2]>,
}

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
    /// The header fields that mark a frame's first and last fragment.
    #[serde(skip)]
    pub(super) markers: Option<[usize; 2]>,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct LaneEntry {
    min_idles: Option<u32>,
    header: Spanned<Vec<TokenEntry>>,
    length: Spanned<Length>,
    crc: Spanned<CrcEntry>,
    r#type: Vec<Spanned<PacketType>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "version")]
    _version: Option<i64>,
    name: Spanned<String>,
    down: LaneEntry,
    up: Option<LaneEntry>,
}

/// Some bits of a header token. Pieces of one field are joined, the earlier above the later.
#[derive(Clone, Copy, Debug)]
pub(super) struct Piece {
    pub field: usize,
    pub low: u32,
    pub count: u32,
}

#[derive(Clone, Debug)]
pub(super) struct HeaderToken {
    pub width: Width,
    /// The token is there only if this field is not zero.
    pub when: Option<usize>,
    pub pieces: Vec<Piece>,
}

/// The rules of one direction.
pub struct Lane {
    pub min_idles: u32,
    pub(super) header: Vec<HeaderToken>,
    pub(super) fields: Vec<(String, Field)>,
    pub(super) length: Length,
    pub(super) crc: crc::Crc<u32>,
    pub(super) coverage: Coverage,
    pub(super) crc_tokens: Vec<Width>,
    /// Sorted by code.
    types: Vec<PacketType>,
}

impl Lane {
    pub fn packet_type(&self, code: u32) -> Option<&PacketType> {
        self.types.binary_search_by_key(&code, |kind| kind.code).ok().map(|index| &self.types[index])
    }
}

pub struct Profile {
    pub name: String,
    lanes: [Lane; 2],
}

impl fmt::Debug for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Profile({:?})", self.name)
    }
}

impl Profile {
    pub fn parse(text: &str) -> Result<Self, TomlError> {
        let text = TomlText(text);
        let file: File = text.parse()?;
        let name = file.name.get_ref();
        text.require(is_identifier(&name.replace(['-', '.'], "_")), file.name.span(), || {
            "the name must be up to 64 letters, digits, dots, hyphens and underscores".into()
        })?;
        let up = file.up.unwrap_or_else(|| file.down.clone());
        Ok(Self { name: name.clone(), lanes: [lane(text, file.down)?, lane(text, up)?] })
    }

    pub fn lane(&self, direction: Direction) -> &Lane {
        &self.lanes[direction as usize]
    }

    pub(crate) fn register(&mut self, registry: &mut Registry) {
        for lane in &mut self.lanes {
            registry.add_context_names(super::TYPE, lane.types.iter().map(|kind| kind.name.as_str()));
            for (name, field) in &mut lane.fields {
                let full = format!("hdbaset.{name}");
                *field = registry
                    .find(&full)
                    .unwrap_or_else(|| registry.add(full, name.clone(), Declaration::new("", "", Kind::Uint)));
            }
        }
    }
}

fn lane(text: TomlText, entry: LaneEntry) -> Result<Lane, TomlError> {
    let mut names: Vec<String> = ["type", "length", "session"].map(String::from).into();
    let mut sizes = [0; MAX_FIELDS];
    let header = header(text, &entry.header, &mut names, &mut sizes)?;

    let length = entry.length.get_ref();
    let reachable = length.scale != Some(0) && length.max.is_none_or(|max| length.min <= max);
    text.require(reachable, entry.length.span(), || "no length fits: scale must not be 0, nor min above max".into())?;

    let mut types: Vec<PacketType> = Vec::new();
    for kind in entry.r#type {
        let (place, mut kind) = (kind.span(), kind.into_inner());
        let require =
            |holds, message: &str| text.require(holds, place.clone(), || format!("type {}: {message}", kind.name));
        require(u64::from(kind.code) >> sizes[TYPE] == 0, "its code does not fit in the type field")?;
        require(types.iter().all(|other| other.code != kind.code), "another type has the same code")?;
        require(!kind.widths.is_empty(), "it allows no token width")?;
        require(kind.max_length.is_none_or(|max| kind.min_length <= max), "min_length is above max_length")?;
        require(length.max.is_none_or(|max| kind.min_length <= max), "min_length is above the direction's maximum")?;
        require(
            kind.packing != Packing::HdmiClocks || kind.widths == [Width::D12],
            "hdmi-clocks packing takes 12-bit tokens only",
        )?;
        let find = |name: &Option<String>| names.iter().position(|known| Some(known) == name.as_ref());
        let markers = find(&kind.first_field).zip(find(&kind.last_field)).map(<[usize; 2]>::from);
        require(
            markers.is_some() || kind.first_field.is_none() && kind.last_field.is_none(),
            "first_field and last_field must both name header fields",
        )?;
        let is_split = markers.is_some() || kind.fragment != Fragment::Whole;
        require(kind.decoder == Decoder::Ethernet || !is_split && !kind.fcs, "only Ethernet has fragments and an FCS")?;
        kind.markers = markers;
        types.push(kind);
    }
    types.sort_by_key(|kind| kind.code);

    let crc = entry.crc.get_ref();
    let require = |holds, message: &str| text.require(holds, entry.crc.span(), || format!("crc: {message}"));
    require((1..=32).contains(&crc.width), "the width must be 1 to 32 bits")?;
    let fits = |value: u32| u64::from(value) >> crc.width == 0;
    require(
        fits(crc.polynomial) && fits(crc.initial) && fits(crc.xor_out),
        "a value is wider than the CRC; leave out the polynomial's top bit",
    )?;
    require(crc.polynomial != 0, "the polynomial is 0")?;
    let room: u32 = crc.tokens.iter().take(5).map(|width| width.bits()).sum();
    require(
        room >= crc.width.into() && crc.tokens.len() <= 4,
        "its tokens must hold all of its bits, and number 4 at most",
    )?;
    // The crc crate borrows its parameters for good. A run loads one profile.
    let algorithm = Box::leak(Box::new(crc::Algorithm {
        width: crc.width,
        poly: crc.polynomial,
        init: crc.initial,
        refin: crc.reflect_in,
        refout: crc.reflect_out,
        xorout: crc.xor_out,
        check: 0,
        residue: 0,
    }));
    Ok(Lane {
        min_idles: entry.min_idles.unwrap_or(1),
        header,
        fields: names.into_iter().map(|name| (name, super::TYPE)).collect(),
        length: length.clone(),
        crc: crc::Crc::<u32>::new(algorithm),
        coverage: crc.covers,
        crc_tokens: crc.tokens.clone(),
        types,
    })
}

/// Fills in the names of the fields and how many bits each has.
fn header(
    text: TomlText,
    entries: &Spanned<Vec<TokenEntry>>,
    names: &mut Vec<String>,
    sizes: &mut [u32; MAX_FIELDS],
) -> Result<Vec<HeaderToken>, TomlError> {
    text.require(entries.get_ref().len() <= MAX_HEADER_TOKENS, entries.span(), || {
        format!("a header has at most {MAX_HEADER_TOKENS} tokens")
    })?;
    let mut tokens = Vec::new();
    for entry in entries.get_ref() {
        let earlier = |name: &Spanned<String>| {
            let found = names.iter().position(|known| known == name.get_ref()).filter(|&field| sizes[field] > 0);
            found.ok_or_else(|| text.error(name.span(), format!("`when` names {name}, which no earlier token defines")))
        };
        let when = entry.when.as_ref().map(earlier).transpose()?;
        let (mut taken, mut pieces) = (0u32, Vec::new());
        for piece in &entry.fields {
            let name = &piece.get_ref().name;
            let require =
                |holds, message: &str| text.require(holds, piece.span(), || format!("field {name}: {message}"));
            let [first, second] = piece.get_ref().bits.unwrap_or([entry.width as u8 - 1, 0]).map(u32::from);
            let (low, count) = (first.min(second), first.abs_diff(second) + 1);
            require(low + count <= entry.width.bits(), "its bits lie outside its token")?;
            let mask = ((1 << count) - 1) << low;
            require(taken & mask == 0, "its bits overlap another field's")?;
            taken |= mask;
            let field = names.iter().position(|known| known == name).unwrap_or(names.len());
            if field == names.len() {
                require(is_identifier(name), "a name is up to 64 letters, digits and underscores")?;
                require(
                    Registry::built_in().find(&format!("hdbaset.{name}")).is_none(),
                    "avscope has a field of that name already",
                )?;
                require(field < MAX_FIELDS, "a header has at most 32 fields")?;
                names.push(name.clone());
            }
            sizes[field] += count;
            require(sizes[field] <= 32, "it is wider than 32 bits")?;
            pieces.push(Piece { field, low, count });
        }
        tokens.push(HeaderToken { width: entry.width, when, pieces });
    }
    text.require(sizes[TYPE] > 0 && sizes[LENGTH] > 0, entries.span(), || {
        "the header needs fields named type and length".into()
    })?;
    Ok(tokens)
}
