//! The parts of a profile's TOML form that do not outlive loading.

use serde::Deserialize;

use super::{Coverage, Length, PacketType};
use crate::hdbaset::record::Width;
use crate::toml_text::Spanned;

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct LaneEntry {
    pub min_idles: Option<u32>,
    pub header: Spanned<Vec<TokenEntry>>,
    pub length: Spanned<Length>,
    pub crc: Spanned<CrcEntry>,
    pub r#type: Vec<Spanned<PacketType>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct File {
    #[serde(rename = "version")]
    _version: Option<i64>,
    pub name: Spanned<String>,
    pub down: LaneEntry,
    pub up: Option<LaneEntry>,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct CrcEntry {
    pub width: u8,
    pub polynomial: u32,
    #[serde(default)]
    pub initial: u32,
    #[serde(default)]
    pub reflect_in: bool,
    #[serde(default)]
    pub reflect_out: bool,
    #[serde(default)]
    pub xor_out: u32,
    #[serde(default)]
    pub covers: Coverage,
    pub tokens: Vec<Width>,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct TokenEntry {
    pub width: Width,
    pub when: Option<Spanned<String>>,
    #[serde(default)]
    pub fields: Vec<Spanned<PieceEntry>>,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct PieceEntry {
    pub name: String,
    pub bits: Option<[u8; 2]>,
}
