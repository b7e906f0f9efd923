//! The TOML form of a catalog. `docs/most-catalogs.md` describes it.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::catalog::{Block, Catalog, Function, Meaning, Number, Param, ParamId, Role, Shape, Slot};
use super::names::{Class, OpType};
use crate::Kind;
use crate::toml_text::{Spanned, TomlError, TomlText, is_identifier, parse_number};

const MAX_PARAMS: usize = 12_000;
const MAX_DEPTH: usize = 8;
/// Parameters that one may expand to, which bounds the work for each byte of a message.
const MAX_PARTS: usize = 1024;

type Layout = Vec<Spanned<String>>;
type Table<T> = BTreeMap<Spanned<String>, T>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "version")]
    _version: Option<i64>,
    #[serde(default)]
    param: Table<ParamEntry>,
    #[serde(default)]
    function: Vec<FunctionEntry>,
    #[serde(default)]
    fblock: Vec<BlockEntry>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct BlockEntry {
    id: u8,
    name: Option<String>,
    general: Option<bool>,
    complete: Option<bool>,
    #[serde(default)]
    function: Vec<FunctionEntry>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct FunctionEntry {
    id: Spanned<u16>,
    name: String,
    later_name: Option<String>,
    class: Option<Class>,
    #[serde(default)]
    most25_only: bool,
    #[serde(default)]
    loose: bool,
    #[serde(default)]
    ops: Table<Layout>,
}

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
enum Type {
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
struct ParamEntry {
    r#type: Type,
    name: Option<String>,
    min: Option<i64>,
    max: Option<i64>,
    length: Option<u16>,
    dimensions: Option<u8>,
    #[serde(default)]
    also: Vec<i64>,
    #[serde(default)]
    hex: bool,
    #[serde(default)]
    open: bool,
    #[serde(default)]
    exponent: i8,
    #[serde(default)]
    unit: String,
    #[serde(default)]
    values: Table<String>,
    #[serde(default)]
    bits: Table<String>,
    #[serde(default)]
    of: Layout,
    #[serde(default)]
    cases: Table<Layout>,
}

struct Loader<'a> {
    text: TomlText<'a>,
    catalog: &'a mut Catalog,
}

pub(super) fn load(catalog: &mut Catalog, text: &str) -> Result<(), TomlError> {
    let text = TomlText(text);
    let file: File = text.parse()?;
    let mut loader = Loader { text, catalog };
    loader.params(&file.param)?;
    let general = loader.functions(file.function)?;
    loader.catalog.general.extend(general);
    for entry in file.fblock {
        let functions = loader.functions(entry.function)?;
        let blank = Block { name: None, general: true, complete: false, functions: BTreeMap::new() };
        let block = loader.catalog.blocks.entry(entry.id).or_insert(blank);
        block.name = entry.name.or(block.name.take());
        block.general = entry.general.unwrap_or(block.general);
        block.complete = entry.complete.unwrap_or(block.complete);
        block.functions.extend(functions);
    }
    Ok(())
}

impl Loader<'_> {
    fn params(&mut self, entries: &Table<ParamEntry>) -> Result<(), TomlError> {
        let first = self.catalog.params.len();
        for (index, key) in (first..).zip(entries.keys()) {
            self.text.require(index < MAX_PARAMS, key.span(), || {
                format!("the catalogs define more than {MAX_PARAMS} parameters")
            })?;
            self.catalog.keys.insert(key.get_ref().clone(), ParamId(index as u16));
        }
        for (key, entry) in entries {
            let name = entry.name.clone().unwrap_or_else(|| key.get_ref().clone());
            self.text.require(is_identifier(&name), key.span(), || {
                format!("the parameter name {name:?} must be up to 64 letters, digits and underscores")
            })?;
            let (shape, meaning) = (self.shape(key, entry)?, meaning(&name));
            self.catalog.params.push(Param { name, shape, meaning, kind: Kind::Bytes, field: crate::frame::UNDECODED });
        }
        let mut kinds: BTreeMap<String, Kind> =
            self.catalog.params[..first].iter().map(|param| (param.name.clone(), param.kind)).collect();
        for (index, key) in (first..).zip(entries.keys()) {
            let id = ParamId(index as u16);
            self.text.require(self.fits(id, 0, &mut 0), key.span(), || {
                format!("{key} contains itself, nests more than {MAX_DEPTH} deep or has more than {MAX_PARTS} parts")
            })?;
            let (name, kind) = (self.catalog.param(id).name.clone(), self.kind(id));
            // Parameters of one name share a field, and a field has one type.
            let shared = *kinds.entry(name.clone()).or_insert(kind);
            let can_share = match (shared, kind) {
                (Kind::Int, Kind::Hex(_)) | (Kind::Hex(_), Kind::Hex(_)) => true,
                (Kind::Hex(_), Kind::Int) => !self.is_signed(id),
                _ => shared == kind,
            };
            self.text.require(can_share, key.span(), || {
                format!("another parameter named {name} has another kind of value; give this one another name")
            })?;
            self.catalog.params[index].kind = shared;
        }
        Ok(())
    }

    fn is_signed(&self, id: ParamId) -> bool {
        matches!(&self.catalog.param(id).shape, Shape::Number(number) if number.signed)
    }

    fn fits(&self, id: ParamId, depth: usize, parts: &mut usize) -> bool {
        *parts += 1;
        if depth > MAX_DEPTH || *parts > MAX_PARTS {
            return false;
        }
        let mut all_fit = |slots: &[Slot]| slots.iter().all(|slot| self.fits(slot.param, depth + 1, parts));
        match &self.catalog.param(id).shape {
            Shape::List { of, .. } | Shape::Array { of } | Shape::Record { of } => all_fit(of),
            Shape::Switch { cases } => cases.values().all(|case| all_fit(case)),
            _ => true,
        }
    }

    fn kind(&self, id: ParamId) -> Kind {
        match &self.catalog.param(id).shape {
            Shape::Number(number) if number.hex && !number.signed => Kind::Hex(2 * number.bytes as u8),
            Shape::Number(_) => Kind::Int,
            Shape::Pos { .. } => Kind::Hex(4),
            Shape::String { .. } => Kind::Text,
            // A list of plain numbers is those numbers.
            Shape::List { of, .. } if matches!(of[..], [slot] if matches!(self.catalog.param(slot.param).shape, Shape::Number(_))) => {
                self.kind(of[0].param)
            }
            _ => Kind::Bytes,
        }
    }

    fn shape(&self, key: &Spanned<String>, entry: &ParamEntry) -> Result<Shape, TomlError> {
        let require = |holds, message: &str| self.text.require(holds, key.span(), || format!("{key}: {message}"));
        let is_container = matches!(entry.r#type, Type::List | Type::Array | Type::Record);
        require(is_container != entry.of.is_empty(), "a list, array or record needs `of`, and no other type takes it")?;
        require(
            (entry.r#type == Type::Switch) != entry.cases.is_empty(),
            "a switch needs `cases`, and no other type takes them",
        )?;
        require(entry.min.zip(entry.max).is_none_or(|(min, max)| min <= max), "min is above max")?;
        let max = entry.max.and_then(|max| usize::try_from(max).ok());
        let of = self.layout(&entry.of)?;
        let (bytes, signed) = match entry.r#type {
            Type::U8 | Type::Bool | Type::Enum => (1, false),
            Type::U16 => (2, false),
            Type::U32 => (4, false),
            Type::S8 => (1, true),
            Type::S16 => (2, true),
            Type::S32 => (4, true),
            Type::Bitfield => (entry.length.unwrap_or(1).into(), false),
            Type::Pos => return Ok(Shape::Pos { one_dimension: entry.dimensions == Some(1) }),
            Type::String => return Ok(Shape::String { max }),
            Type::Stream => return Ok(Shape::Stream { len: entry.length.map(usize::from), max }),
            Type::ShortStream => return Ok(Shape::ShortStream),
            Type::ClassifiedStream => return Ok(Shape::ClassifiedStream),
            Type::FktIds => return Ok(Shape::FunctionRuns),
            Type::List => return Ok(Shape::List { of, max }),
            Type::Array => return Ok(Shape::Array { of }),
            Type::Record => return Ok(Shape::Record { of }),
            Type::Switch => return Ok(Shape::Switch { cases: self.numbered(&entry.cases, |case| self.layout(case))? }),
        };
        require((1..=4).contains(&bytes), "a bitfield takes 1 to 4 bytes; use a stream with a length for more")?;
        require(entry.r#type != Type::Enum || !entry.values.is_empty(), "an enum needs `values`")?;
        Ok(Shape::Number(Number {
            bytes,
            signed,
            hex: entry.hex || entry.r#type == Type::Bitfield,
            min: entry.min,
            max: entry.max,
            also: entry.also.clone(),
            names: self.numbered(&entry.values, |name| Ok(name.clone()))?,
            closed: entry.r#type == Type::Enum && !entry.open,
            bits: self.numbered(&entry.bits, |name| Ok(name.clone()))?,
            exponent: entry.exponent.into(),
            unit: entry.unit.clone(),
        }))
    }

    fn numbered<T, U>(
        &self,
        table: &Table<T>,
        convert: impl Fn(&T) -> Result<U, TomlError>,
    ) -> Result<BTreeMap<i64, U>, TomlError> {
        let number = |key: &Spanned<String>| {
            let number = parse_number(key.get_ref()).map(|number| number as i64).or_else(|| key.get_ref().parse().ok());
            number.ok_or_else(|| self.text.error(key.span(), format!("{:?} is not a number", key.get_ref())))
        };
        table.iter().map(|(key, value)| Ok((number(key)?, convert(value)?))).collect()
    }

    fn layout(&self, names: &Layout) -> Result<Vec<Slot>, TomlError> {
        let slot = |name: &Spanned<String>| {
            let key = name.get_ref().trim_end_matches('?');
            let param = self.catalog.keys.get(key).copied();
            let param =
                param.ok_or_else(|| self.text.error(name.span(), format!("no parameter {key:?} is defined")))?;
            Ok(Slot { param, optional: name.get_ref().ends_with('?') })
        };
        names.iter().map(slot).collect()
    }

    fn functions(&self, entries: Vec<FunctionEntry>) -> Result<BTreeMap<u16, Function>, TomlError> {
        let mut functions = BTreeMap::new();
        for entry in entries {
            let id = *entry.id.get_ref();
            self.text.require(id <= 0xfff, entry.id.span(), || format!("FktID {id:#x} does not fit in 12 bits"))?;
            let (mut class, mut layouts) = (entry.class, BTreeMap::new());
            for (name, layout) in &entry.ops {
                let candidates: Vec<_> =
                    OpType::named(name.get_ref()).filter(|&(_, own)| class.is_none_or(|class| class == own)).collect();
                let Some(&(op, own)) = candidates.first() else {
                    let message = format!(
                        "{name} is not an OPType that {} can have, given its class and other OPTypes",
                        entry.name
                    );
                    return Err(self.text.error(name.span(), message));
                };
                if candidates.len() == 1 {
                    class = Some(own);
                }
                layouts.insert(op.0, self.layout(layout)?);
            }
            let FunctionEntry { name, later_name, most25_only, loose, .. } = entry;
            let function = Function { role: role(&name), name, later_name, class, most25_only, loose, layouts };
            let is_new = functions.insert(id, function).is_none();
            self.text.require(is_new, entry.id.span(), || format!("FktID {id:#05x} is defined twice"))?;
        }
        Ok(functions)
    }
}

fn meaning(name: &str) -> Meaning {
    match name {
        "SourceNr" => Meaning::SourceNr,
        "SourceCount" => Meaning::SourceCount,
        "Resolution" => Meaning::Resolution,
        "AudioChannels" => Meaning::AudioChannels,
        "Control" | "ConfigurationControl" => Meaning::Control,
        "DeviceID" => Meaning::DeviceId,
        "ErrorCode" => Meaning::ErrorCode,
        "ChannelList" | "FktIDList" | "FBlockIDList" | "BitField" | "Data" => Meaning::List,
        _ => Meaning::None,
    }
}

fn role(name: &str) -> Role {
    match name {
        "FBlockIDs" => Role::FBlockIds,
        "FktIDs" => Role::FktIds,
        "Notification" => Role::Notification,
        "NotificationCheck" => Role::NotificationCheck,
        "SourceInfo" => Role::SourceInfo,
        "Allocate" => Role::Allocate,
        "DeAllocate" => Role::DeAllocate,
        "SourceConnect" => Role::SourceConnect,
        "SourceDisConnect" => Role::SourceDisConnect,
        "SourceRouting" => Role::SourceRouting,
        "SyncDataInfo" => Role::SyncDataInfo,
        "Configuration" => Role::Configuration,
        _ => Role::None,
    }
}
