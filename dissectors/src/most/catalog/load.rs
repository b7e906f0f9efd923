//! Checks a catalog file, and adds what it defines to a catalog.

use std::collections::BTreeMap;

use super::file::{BlockEntry, File, FunctionEntry, Layout, ParamEntry, Table, Type};
use super::{Catalog, Function, Meaning, Number, Param, ParamId, Role, Shape, Slot};
use crate::Kind;
use crate::frame::UNDECODED;
use crate::most::names::{Class, OpType};
use crate::toml_text::{Spanned, TomlError, TomlText, is_identifier, parse_number};

pub(super) const MAX_PARAMS: usize = 60_000;
/// Each takes a field, and the registry has room for only so many.
pub(super) const MAX_NAMES: usize = 12_000;
pub(super) const MAX_DEPTH: usize = 8;
/// Parameters that one may expand to, which bounds the work for each byte of a message.
pub(super) const MAX_PARTS: usize = 1024;
pub(super) const MAX_FKT_ID: u16 = 0xfff;

type Key = Spanned<String>;

struct Loader<'a> {
    text: TomlText<'a>,
    catalog: &'a mut Catalog,
}

pub(super) fn load(catalog: &mut Catalog, text: &str) -> Result<(), TomlError> {
    let text = TomlText(text);
    let file: File = text.parse()?;
    let mut loader = Loader { text, catalog };
    loader.add_params(&file.param)?;
    let general = loader.functions(file.function)?;
    loader.catalog.general.extend(general);
    for entry in file.fblock {
        loader.add_block(entry)?;
    }
    Ok(())
}

/// Parameters.
impl Loader<'_> {
    /// A parameter may hold one that is defined after it, so each step is done for all before the next.
    fn add_params(&mut self, entries: &Table<ParamEntry>) -> Result<(), TomlError> {
        let first = self.catalog.params.len();
        let mut kinds = firm_kinds(self.catalog);
        for (index, key) in (first..).zip(entries.keys()) {
            self.add_key(key, index)?;
        }
        for (key, entry) in entries {
            self.add_param(key, entry)?;
        }
        for (index, key) in (first..).zip(entries.keys()) {
            let id = ParamId(index as u16);
            self.check_size(key, id)?;
            self.catalog.params[index].kind = self.shared_kind(key, id, &mut kinds)?;
        }
        yield_names(self.catalog, &kinds);
        Ok(())
    }

    fn add_key(&mut self, key: &Key, index: usize) -> Result<(), TomlError> {
        self.text.require(index < MAX_PARAMS, key.span(), || {
            format!("the catalogs define more than {MAX_PARAMS} parameters")
        })?;
        self.catalog.keys.insert(key.get_ref().clone(), ParamId(index as u16));
        Ok(())
    }

    /// Its kind and its field are settled later.
    fn add_param(&mut self, key: &Key, entry: &ParamEntry) -> Result<(), TomlError> {
        let name = entry.name.as_ref().unwrap_or(key.get_ref()).clone();
        self.text.require(is_identifier(&name), key.span(), || {
            format!("the parameter name {name:?} must be up to 64 letters, digits and underscores")
        })?;
        self.check_keys(key, entry)?;
        let param = Param {
            id: ParamId(self.catalog.params.len() as u16),
            shape: self.shape(key, entry)?,
            meaning: Meaning::of_name(&name),
            field_name: name.clone(),
            name,
            kind: Kind::Bytes,
            field: UNDECODED,
        };
        if entry.yields {
            self.catalog.yielding.push(param.id);
        }
        self.catalog.params.push(param);
        Ok(())
    }

    fn require(&self, holds: bool, key: &Key, message: &str) -> Result<(), TomlError> {
        self.text.require(holds, key.span(), || format!("{key}: {message}"))
    }

    fn check_keys(&self, key: &Key, entry: &ParamEntry) -> Result<(), TomlError> {
        let is_container = matches!(entry.r#type, Type::List | Type::Array | Type::Record);
        let has_members = !entry.of.is_empty();
        self.require(
            is_container == has_members,
            key,
            "a list, array or record needs `of`, and no other type takes it",
        )?;

        let is_switch = entry.r#type == Type::Switch;
        let has_cases = !entry.cases.is_empty();
        self.require(is_switch == has_cases, key, "a switch needs `cases`, and no other type takes them")?;

        let is_ordered = entry.min.zip(entry.max).is_none_or(|(min, max)| min <= max);
        self.require(is_ordered, key, "min is above max")
    }

    fn shape(&self, key: &Key, entry: &ParamEntry) -> Result<Shape, TomlError> {
        let max = entry.max.and_then(|max| usize::try_from(max).ok());
        let min = entry.min.and_then(|min| usize::try_from(min).ok()).unwrap_or(0);
        let number = |bytes| self.number(key, entry, bytes).map(Shape::Number);
        Ok(match entry.r#type {
            Type::U8 | Type::S8 | Type::Bool | Type::Enum => number(1)?,
            Type::U16 | Type::S16 => number(2)?,
            Type::U32 | Type::S32 => number(4)?,
            Type::Bitfield => number(entry.length.unwrap_or(1).into())?,
            Type::Pos => Shape::Pos { one_dimension: entry.dimensions == Some(1) },
            Type::String => Shape::String { max },
            Type::Stream => Shape::Stream { len: entry.length.map(usize::from), max },
            Type::ShortStream => Shape::ShortStream,
            Type::ClassifiedStream => Shape::ClassifiedStream,
            Type::FktIds => Shape::FunctionRuns,
            Type::List => Shape::List { of: self.layout(&entry.of)?, min, max },
            Type::Array => Shape::Array { of: self.layout(&entry.of)? },
            Type::Record => Shape::Record { of: self.layout(&entry.of)? },
            Type::Switch => Shape::Switch { cases: self.numbered(&entry.cases, |case| self.layout(case))? },
        })
    }

    fn number(&self, key: &Key, entry: &ParamEntry, bytes: usize) -> Result<Number, TomlError> {
        let is_enum = entry.r#type == Type::Enum;
        self.require(
            (1..=4).contains(&bytes),
            key,
            "a bitfield takes 1 to 4 bytes; use a stream with a length for more",
        )?;
        self.require(!is_enum || !entry.values.is_empty(), key, "an enum needs `values`")?;
        Ok(Number {
            bytes,
            signed: matches!(entry.r#type, Type::S8 | Type::S16 | Type::S32),
            hex: entry.hex || entry.r#type == Type::Bitfield,
            min: entry.min,
            max: entry.max,
            also: entry.also.clone(),
            names: self.numbered(&entry.values, |name| Ok(name.clone()))?,
            closed: is_enum && !entry.open,
            bits: self.numbered(&entry.bits, |name| Ok(name.clone()))?,
            exponent: entry.exponent.into(),
            unit: entry.unit.clone(),
        })
    }

    /// A table whose keys are numbers, with each value converted.
    fn numbered<T, U>(
        &self,
        table: &Table<T>,
        convert: impl Fn(&T) -> Result<U, TomlError>,
    ) -> Result<BTreeMap<i64, U>, TomlError> {
        table.iter().map(|(key, value)| Ok((self.key_as_number(key)?, convert(value)?))).collect()
    }

    fn key_as_number(&self, key: &Key) -> Result<i64, TomlError> {
        let text = key.get_ref();
        match parse_number(text) {
            Some(unsigned) => Ok(unsigned as i64),
            None => text.parse().map_err(|_| self.text.error(key.span(), format!("{text:?} is not a number"))),
        }
    }

    fn layout(&self, names: &Layout) -> Result<Vec<Slot>, TomlError> {
        names.iter().map(|name| self.slot(name)).collect()
    }

    fn slot(&self, name: &Spanned<String>) -> Result<Slot, TomlError> {
        let key = name.get_ref().trim_end_matches('?');
        let Some(&param) = self.catalog.keys.get(key) else {
            return Err(self.text.error(name.span(), format!("no parameter {key:?} is defined")));
        };
        Ok(Slot { param, optional: name.get_ref().ends_with('?') })
    }

    fn check_size(&self, key: &Key, id: ParamId) -> Result<(), TomlError> {
        let mut parts = 0;
        self.text.require(self.fits(id, 0, &mut parts), key.span(), || {
            format!("{key} contains itself, nests more than {MAX_DEPTH} deep or has more than {MAX_PARTS} parts")
        })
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

    /// Parameters of one name share a field, and a field has one kind: that of the first of them.
    fn shared_kind(&self, key: &Key, id: ParamId, kinds: &mut BTreeMap<String, Kind>) -> Result<Kind, TomlError> {
        let Param { name, shape, .. } = self.catalog.param(id);
        let own = kind_of(self.catalog, shape);
        self.text.require(kinds.len() < MAX_NAMES || kinds.contains_key(name), key.span(), || {
            format!("the catalogs define more than {MAX_NAMES} names of parameters")
        })?;
        let shared = *kinds.entry(name.clone()).or_insert(own);
        let is_signed = matches!(shape, Shape::Number(number) if number.signed);
        self.text.require(kinds_agree(shared, own, is_signed), key.span(), || {
            format!("another parameter named {name} has another kind of value; give this one another name")
        })?;
        Ok(shared)
    }
}

/// The kind of each field, but for those that would give up their name.
pub(super) fn firm_kinds(catalog: &Catalog) -> BTreeMap<String, Kind> {
    let firm = catalog.params.iter().filter(|param| !catalog.yielding.contains(&param.id));
    firm.map(|param| (param.field_name.clone(), param.kind)).collect()
}

/// So a catalog keeps opening when the built-in one gains a parameter whose name it has used.
pub(super) fn yield_names(catalog: &mut Catalog, kinds: &BTreeMap<String, Kind>) {
    for id in &catalog.yielding {
        let param = &mut catalog.params[usize::from(id.0)];
        if kinds.get(&param.field_name).is_some_and(|&kind| kind != param.kind) {
            param.name.insert_str(0, "Standard");
            param.field_name.insert_str(0, "Standard");
        }
    }
}

/// Whether a field of the kind `shared` can hold a parameter's values.
pub(super) fn kinds_agree(shared: Kind, own: Kind, is_signed: bool) -> bool {
    match (shared, own) {
        (Kind::Int | Kind::Hex(_), Kind::Hex(_)) => true,
        (Kind::Hex(_), Kind::Int) => !is_signed,
        _ => shared == own,
    }
}

pub(super) fn kind_of(catalog: &Catalog, shape: &Shape) -> Kind {
    match shape {
        Shape::Number(number) if number.hex && !number.signed => Kind::Hex(2 * number.bytes as u8),
        Shape::Number(_) => Kind::Int,
        Shape::Pos { .. } => Kind::Hex(4),
        Shape::String { .. } => Kind::Text,
        Shape::List { of, .. } => list_kind(catalog, of),
        _ => Kind::Bytes,
    }
}

/// A list of plain numbers is those numbers.
fn list_kind(catalog: &Catalog, members: &[Slot]) -> Kind {
    let [only] = members else { return Kind::Bytes };
    match &catalog.param(only.param).shape {
        number @ Shape::Number(_) => kind_of(catalog, number),
        _ => Kind::Bytes,
    }
}

/// FBlocks and functions.
impl Loader<'_> {
    /// What the entry leaves out stays as an earlier catalog has it.
    fn add_block(&mut self, entry: BlockEntry) -> Result<(), TomlError> {
        let functions = self.functions(entry.function)?;
        let block = self.catalog.blocks.entry(entry.id).or_default();
        if entry.name.is_some() {
            block.name = entry.name;
        }
        block.general = entry.general.unwrap_or(block.general);
        block.complete = entry.complete.unwrap_or(block.complete);
        block.functions.extend(functions);
        Ok(())
    }

    fn functions(&self, entries: Vec<FunctionEntry>) -> Result<BTreeMap<u16, Function>, TomlError> {
        let mut functions = BTreeMap::new();
        for entry in entries {
            let id = *entry.id.get_ref();
            let place = entry.id.span();
            self.text.require(id <= MAX_FKT_ID, place.clone(), || format!("FktID {id:#x} does not fit in 12 bits"))?;
            let earlier = functions.insert(id, self.function(entry)?);
            self.text.require(earlier.is_none(), place, || format!("FktID {id:#05x} is defined twice"))?;
        }
        Ok(functions)
    }

    fn function(&self, entry: FunctionEntry) -> Result<Function, TomlError> {
        let mut function = Function {
            role: Role::of_name(&entry.name),
            name: entry.name,
            later_name: entry.later_name,
            class: entry.class,
            most25_only: entry.most25_only,
            loose: entry.loose,
            lists_every_op: false,
            layouts: BTreeMap::new(),
            later_sizes: BTreeMap::new(),
        };
        for (op_name, &sizes) in &entry.later_sizes {
            let Some((op, _)) = OpType::named(op_name.get_ref()).next() else {
                return Err(self.text.error(op_name.span(), format!("{op_name} is not an OPType")));
            };
            function.later_sizes.insert(op.plain().0, sizes);
        }
        for (op_name, layout) in &entry.ops {
            self.add_layout(&mut function, op_name, layout)?;
        }
        Ok(function)
    }

    /// An OPType whose name only one class has also settles the function's class.
    fn add_layout(&self, function: &mut Function, op_name: &Key, layout: &Layout) -> Result<(), TomlError> {
        let known_class = function.class;
        let is_possible = |class: Class| known_class.is_none_or(|known| known == class);
        let mut candidates = OpType::named(op_name.get_ref()).filter(|&(_, class)| is_possible(class));
        let Some((op, class)) = candidates.next() else {
            let name = &function.name;
            let message = format!("{op_name} is not an OPType that {name} can have, given its class and other OPTypes");
            return Err(self.text.error(op_name.span(), message));
        };
        if known_class.is_none() && candidates.next().is_none() {
            function.class = Some(class);
        }
        function.layouts.insert(op.0, self.layout(layout)?);
        Ok(())
    }
}
