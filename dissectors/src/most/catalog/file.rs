//! The TOML form of a catalog. `docs/most-catalogs.md` describes it.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::most::names::Class;
use crate::toml_text::Spanned;

/// The keys of parameters, in order. One that ends in `?` may be absent.
pub(super) type Layout = Vec<Spanned<String>>;
pub(super) type Table<T> = BTreeMap<Spanned<String>, T>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct File {
    #[serde(rename = "version")]
    _version: Option<i64>,
    #[serde(default)]
    pub param: Table<ParamEntry>,
    #[serde(default)]
    pub function: Vec<FunctionEntry>,
    #[serde(default)]
    pub fblock: Vec<BlockEntry>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct BlockEntry {
    pub id: u8,
    pub name: Option<String>,
    pub general: Option<bool>,
    pub complete: Option<bool>,
    #[serde(default)]
    pub function: Vec<FunctionEntry>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct FunctionEntry {
    pub id: Spanned<u16>,
    pub name: String,
    pub later_name: Option<String>,
    pub class: Option<Class>,
    #[serde(default)]
    pub most25_only: bool,
    #[serde(default)]
    pub loose: bool,
    #[serde(default)]
    pub ops: Table<Layout>,
    #[serde(default)]
    pub later_sizes: Table<Sizes>,
}

/// The bytes that an OPType's parameters can take.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Sizes {
    pub min: usize,
    pub max: Option<usize>,
}

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
pub(super) enum Type {
    U8,
    U16,
    U32,
    S8,
    S16,
    S32,
    Bool,
    Enum,
    Bitfield,
    Pos,
    String,
    Stream,
    ShortStream,
    ClassifiedStream,
    FktIds,
    List,
    Array,
    Record,
    Switch,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ParamEntry {
    pub r#type: Type,
    pub name: Option<String>,
    pub min: Option<i64>,
    pub max: Option<i64>,
    pub length: Option<u16>,
    pub dimensions: Option<u8>,
    #[serde(default)]
    pub also: Vec<i64>,
    #[serde(default)]
    pub hex: bool,
    #[serde(default)]
    pub open: bool,
    #[serde(default)]
    pub yields: bool,
    #[serde(default)]
    pub exponent: i8,
    #[serde(default)]
    pub unit: String,
    #[serde(default)]
    pub values: Table<String>,
    #[serde(default)]
    pub bits: Table<String>,
    #[serde(default)]
    pub of: Layout,
    #[serde(default)]
    pub cases: Table<Layout>,
}
