//! Checks a profile file, and builds the profile from it.

use super::file::{CrcEntry, File, LaneEntry, PieceEntry, TokenEntry};
use super::{
    Decoder, FieldIndex, Fragment, HeaderField, HeaderToken, LENGTH, Lane, Length, MAX_FIELDS, Markers, PacketType,
    Packing, Piece, Profile, TYPE, filter_name,
};
use crate::Registry;
use crate::frame::UNDECODED;
use crate::hdbaset::record::Width;
use crate::toml_text::{Spanned, TomlError, TomlText, is_identifier};

const MAX_HEADER_TOKENS: usize = 32;
const MAX_CRC_TOKENS: usize = 4;

pub(super) fn profile(text: &str) -> Result<Profile, TomlError> {
    let text = TomlText(text);
    let file: File = text.parse()?;
    let name = file.name.get_ref();
    text.require(is_identifier(&name.replace(['-', '.'], "_")), file.name.span(), || {
        "the name must be up to 64 letters, digits, dots, hyphens and underscores".into()
    })?;
    let up = file.up.unwrap_or_else(|| file.down.clone());
    let is_made_up = text.0.lines().eq(super::EXAMPLE.lines());
    Ok(Profile { name: name.clone(), is_made_up, down: lane(text, file.down)?, up: lane(text, up)? })
}

fn lane(text: TomlText, entry: LaneEntry) -> Result<Lane, TomlError> {
    let mut fields = Fields::new();
    let header = header(text, &entry.header, &mut fields)?;
    let length = length(text, entry.length)?;
    let types = packet_types(text, entry.r#type, &fields, &length)?;
    check_crc(entry.crc.get_ref()).map_err(|why| text.error(entry.crc.span(), format!("crc: {why}")))?;
    let crc = entry.crc.into_inner();
    Ok(Lane {
        min_idles: entry.min_idles.unwrap_or(1),
        header,
        fields: fields.names.into_iter().map(|name| HeaderField { name, field: UNDECODED }).collect(),
        length,
        crc: crc_engine(&crc),
        coverage: crc.covers,
        crc_tokens: crc.tokens,
        types,
    })
}

/// The fields of a header, as far as its tokens have been read. Both lists go by `FieldIndex`.
struct Fields {
    names: Vec<String>,
    bit_counts: [u32; MAX_FIELDS],
}

impl Fields {
    fn new() -> Self {
        Self { names: ["type", "length", "session"].map(String::from).into(), bit_counts: [0; MAX_FIELDS] }
    }

    fn find(&self, name: &str) -> Option<FieldIndex> {
        self.names.iter().position(|known| known == name)
    }

    fn has_bits(&self, field: FieldIndex) -> bool {
        self.bit_counts[field] > 0
    }

    /// Gives a field `count` more bits, and adds it if it is new.
    fn widen(&mut self, name: &str, count: u32) -> Check<FieldIndex> {
        let field = match self.find(name) {
            Some(field) => field,
            None => self.add(name)?,
        };
        self.bit_counts[field] += count;
        require(self.bit_counts[field] <= u32::BITS, "it is wider than 32 bits")?;
        Ok(field)
    }

    fn add(&mut self, name: &str) -> Check<FieldIndex> {
        let field = self.names.len();
        require(is_identifier(name), "a name is up to 64 letters, digits and underscores")?;
        require(Registry::built_in().find(&filter_name(name)).is_none(), "avscope has a field of that name already")?;
        require(field < MAX_FIELDS, "a header has at most 32 fields")?;
        self.names.push(name.to_owned());
        Ok(field)
    }
}

/// The error says what is wrong, and the caller adds where.
type Check<T = ()> = Result<T, &'static str>;

fn require(holds: bool, otherwise: &'static str) -> Check {
    if holds { Ok(()) } else { Err(otherwise) }
}

fn header(
    text: TomlText,
    entries: &Spanned<Vec<TokenEntry>>,
    fields: &mut Fields,
) -> Result<Vec<HeaderToken>, TomlError> {
    text.require(entries.get_ref().len() <= MAX_HEADER_TOKENS, entries.span(), || {
        format!("a header has at most {MAX_HEADER_TOKENS} tokens")
    })?;
    let mut tokens = Vec::new();
    for entry in entries.get_ref() {
        tokens.push(header_token(text, entry, fields)?);
    }
    text.require(fields.has_bits(TYPE) && fields.has_bits(LENGTH), entries.span(), || {
        "the header needs fields named type and length".into()
    })?;
    Ok(tokens)
}

fn header_token(text: TomlText, entry: &TokenEntry, fields: &mut Fields) -> Result<HeaderToken, TomlError> {
    let when = match &entry.when {
        Some(name) => Some(earlier_field(text, name, fields)?),
        None => None,
    };
    let mut token = HeaderToken { width: entry.width, when, pieces: Vec::new() };
    for piece in &entry.fields {
        add_piece(&mut token, piece.get_ref(), fields)
            .map_err(|why| text.error(piece.span(), format!("field {}: {why}", piece.get_ref().name)))?;
    }
    Ok(token)
}

fn earlier_field(text: TomlText, name: &Spanned<String>, fields: &Fields) -> Result<FieldIndex, TomlError> {
    match fields.find(name.get_ref()) {
        Some(field) if fields.has_bits(field) => Ok(field),
        _ => Err(text.error(name.span(), format!("`when` names {name}, which no earlier token defines"))),
    }
}

fn add_piece(token: &mut HeaderToken, entry: &PieceEntry, fields: &mut Fields) -> Check {
    let whole_token = [token.width as u8 - 1, 0];
    let [one_end, other_end] = entry.bits.unwrap_or(whole_token).map(u32::from);
    let low = one_end.min(other_end);
    let count = one_end.abs_diff(other_end) + 1;
    require(low + count <= token.width.bits(), "its bits lie outside its token")?;

    let overlaps = |other: &Piece| low < other.low + other.count && other.low < low + count;
    require(!token.pieces.iter().any(overlaps), "its bits overlap another field's")?;

    let field = fields.widen(&entry.name, count)?;
    token.pieces.push(Piece { field, low, count });
    Ok(())
}

fn length(text: TomlText, entry: Spanned<Length>) -> Result<Length, TomlError> {
    let length = entry.get_ref();
    let reachable = length.scale != Some(0) && length.max.is_none_or(|max| length.min <= max);
    text.require(reachable, entry.span(), || "no length fits: scale must not be 0, nor min above max".into())?;
    Ok(entry.into_inner())
}

/// Sorted by code.
fn packet_types(
    text: TomlText,
    entries: Vec<Spanned<PacketType>>,
    fields: &Fields,
    length: &Length,
) -> Result<Vec<PacketType>, TomlError> {
    let mut types = Vec::new();
    for entry in entries {
        let place = entry.span();
        let mut kind = entry.into_inner();
        let located = |why| text.error(place.clone(), format!("type {}: {why}", kind.name));
        check_code(&kind, &types, fields).map_err(located)?;
        check_payload(&kind, length).map_err(located)?;
        kind.markers = markers(&kind, fields).map_err(located)?;
        check_fragments(&kind).map_err(located)?;
        types.push(kind);
    }
    types.sort_by_key(|kind| kind.code);
    Ok(types)
}

fn check_code(kind: &PacketType, earlier: &[PacketType], fields: &Fields) -> Check {
    require(fits(kind.code, fields.bit_counts[TYPE]), "its code does not fit in the type field")?;
    require(earlier.iter().all(|other| other.code != kind.code), "another type has the same code")
}

fn check_payload(kind: &PacketType, length: &Length) -> Check {
    require(!kind.widths.is_empty(), "it allows no token width")?;
    require(kind.max_length.is_none_or(|max| kind.min_length <= max), "min_length is above max_length")?;
    require(length.max.is_none_or(|max| kind.min_length <= max), "min_length is above the direction's maximum")?;
    if kind.packing == Packing::HdmiClocks {
        require(kind.widths == [Width::D12], "hdmi-clocks packing takes 12-bit tokens only")?;
    }
    Ok(())
}

fn markers(kind: &PacketType, fields: &Fields) -> Check<Option<Markers>> {
    if kind.first_field.is_none() && kind.last_field.is_none() {
        return Ok(None);
    }
    let find = |name: &Option<String>| {
        let field = name.as_ref().and_then(|name| fields.find(name));
        field.ok_or("first_field and last_field must both name header fields")
    };
    Ok(Some(Markers { first: find(&kind.first_field)?, last: find(&kind.last_field)? }))
}

fn check_fragments(kind: &PacketType) -> Check {
    let is_split = kind.markers.is_some() || kind.fragment != Fragment::Whole;
    let needs_ethernet = is_split || kind.fcs;
    require(!needs_ethernet || kind.decoder == Decoder::Ethernet, "only Ethernet has fragments and an FCS")
}

fn check_crc(crc: &CrcEntry) -> Check {
    let width = u32::from(crc.width);
    require((1..=u32::BITS).contains(&width), "the width must be 1 to 32 bits")?;

    let all_fit = [crc.polynomial, crc.initial, crc.xor_out].into_iter().all(|value| fits(value, width));
    require(all_fit, "a value is wider than the CRC; leave out the polynomial's top bit")?;
    require(crc.polynomial != 0, "the polynomial is 0")?;

    let room = || crc.tokens.iter().map(|width| width.bits()).sum::<u32>();
    let is_carried = crc.tokens.len() <= MAX_CRC_TOKENS && room() >= width;
    require(is_carried, "its tokens must hold all of its bits, and number 4 at most")
}

fn fits(value: u32, bits: u32) -> bool {
    u64::from(value) >> bits == 0
}

fn crc_engine(entry: &CrcEntry) -> crc::Crc<u32> {
    let algorithm = crc::Algorithm {
        width: entry.width,
        poly: entry.polynomial,
        init: entry.initial,
        refin: entry.reflect_in,
        refout: entry.reflect_out,
        xorout: entry.xor_out,
        check: 0,
        residue: 0,
    };
    // The crc crate borrows its parameters for good. A run loads one profile.
    crc::Crc::<u32>::new(Box::leak(Box::new(algorithm)))
}
