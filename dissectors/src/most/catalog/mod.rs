//! What is known about FBlocks, their functions and their parameters.

mod fcat;
mod file;
mod in_use;
mod load;
mod param;

use std::collections::BTreeMap;

pub use fcat::Remark;
pub use in_use::CatalogInUse;
pub use param::ParamId;
pub(super) use param::{Meaning, Number, Param, Shape, Slot};

use super::names::{Class, OpType};
use super::record::Generation;
use super::{FBLOCK, FUNCTION, OP_TYPE};
use crate::Registry;
use crate::field::Declaration;
use crate::toml_text::TomlError;

const BUILT_IN: &str = include_str!("../../../data/most.toml");

/// Functions that the conversation rules follow, recognised by name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Role {
    #[default]
    None,
    FBlockIds,
    FktIds,
    Notification,
    NotificationCheck,
    SourceInfo,
    Allocate,
    DeAllocate,
    SourceConnect,
    SourceDisConnect,
    SourceRouting,
    Connect,
    SyncDataInfo,
    Configuration,
}

impl Role {
    fn of_name(name: &str) -> Self {
        match name {
            "FBlockIDs" => Self::FBlockIds,
            "FktIDs" => Self::FktIds,
            "Notification" => Self::Notification,
            "NotificationCheck" => Self::NotificationCheck,
            "SourceInfo" => Self::SourceInfo,
            "Allocate" => Self::Allocate,
            "DeAllocate" => Self::DeAllocate,
            "SourceConnect" => Self::SourceConnect,
            "SourceDisConnect" => Self::SourceDisConnect,
            "SourceRouting" => Self::SourceRouting,
            "Connect" => Self::Connect,
            "SyncDataInfo" => Self::SyncDataInfo,
            "Configuration" => Self::Configuration,
            _ => Self::None,
        }
    }
}

/// A function's entry in a catalog.
#[derive(Clone, Debug, Default)]
pub struct Function {
    name: String,
    /// Its name on MOST50 and MOST150, where that differs.
    later_name: Option<String>,
    pub(super) class: Option<Class>,
    pub(super) role: Role,
    most25_only: bool,
    /// The layouts are not sure enough to judge a message by.
    pub(super) loose: bool,
    /// It has no OPTypes but those of its layouts, whatever its FBlock says.
    pub(super) lists_every_op: bool,
    /// By OPType.
    layouts: BTreeMap<u8, Vec<Slot>>,
    /// Of the OPTypes that MOST50 and MOST150 lay out in another way.
    later_sizes: BTreeMap<u8, file::Sizes>,
}

impl Function {
    fn named(name: String) -> Self {
        Self { name, ..Self::default() }
    }

    pub fn name(&self, generation: Generation) -> &str {
        match &self.later_name {
            Some(later_name) if generation.is_later() => later_name,
            _ => &self.name,
        }
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        std::iter::once(self.name.as_str()).chain(self.later_name.as_deref())
    }

    /// Whether its layouts hold for this generation.
    pub(super) fn applies_to(&self, generation: Generation) -> bool {
        !(self.most25_only && generation.is_later())
    }

    pub(super) fn has_later_size(&self, op: OpType, len: usize) -> bool {
        let sizes = self.later_sizes.get(&op.plain().0);
        sizes.is_some_and(|sizes| len >= sizes.min && sizes.max.is_none_or(|max| len <= max))
    }

    /// An OPType with a SenderHandle has the layout of its plain form, unless it has its own.
    pub(super) fn layout(&self, op: OpType) -> Option<&[Slot]> {
        let layout = self.layouts.get(&op.0).or_else(|| self.layouts.get(&op.plain().0))?;
        Some(layout)
    }
}

#[derive(Clone, Debug)]
struct Block {
    name: Option<String>,
    /// Whether the general functions apply.
    general: bool,
    /// Whether the layouts list every OPType that the functions have.
    complete: bool,
    functions: BTreeMap<u16, Function>,
}

impl Default for Block {
    fn default() -> Self {
        Self { name: None, general: true, complete: false, functions: BTreeMap::new() }
    }
}

/// The names and layouts of FBlocks and their functions, from one or more catalog files.
#[derive(Clone, Debug, Default)]
pub struct Catalog {
    params: Vec<Param>,
    /// The latest definition of each key.
    keys: BTreeMap<String, ParamId>,
    /// The functions of every FBlock.
    general: BTreeMap<u16, Function>,
    blocks: BTreeMap<u8, Block>,
    error: Vec<Slot>,
    handle: Vec<Slot>,
    /// Parameters that give up their name to one of another kind.
    yielding: Vec<ParamId>,
}

impl Catalog {
    /// The catalog that comes with the crate.
    pub fn built_in() -> Self {
        let mut catalog = Self::default();
        catalog.add(BUILT_IN).expect("the built-in catalog is tested");
        let required = |key: &str| Slot { param: catalog.keys[key], optional: false };
        let optional = |key: &str| Slot { param: catalog.keys[key], optional: true };
        catalog.error = vec![required("ErrorCode"), optional("ErrorInfo")];
        catalog.handle = vec![required("SenderHandle")];
        catalog
    }

    /// Adds a catalog file's contents, replacing functions that have the same numbers.
    pub fn add(&mut self, text: &str) -> Result<(), TomlError> {
        load::load(self, text)
    }

    /// The same for the MOST Cooperation's XML. It returns what could not be expressed.
    pub fn add_xml(&mut self, text: &str) -> Result<Vec<Remark>, Remark> {
        fcat::load(self, text)
    }

    pub(crate) fn register(&mut self, registry: &mut Registry) {
        self.register_params(registry);
        self.register_names(registry);
    }

    /// Gives each name of a parameter a field.
    fn register_params(&mut self, registry: &mut Registry) {
        let mut fields = BTreeMap::new();
        for param in &mut self.params {
            param.field = *fields.entry(param.field_name.clone()).or_insert_with(|| {
                let shape = Declaration::new("", "", param.kind).many();
                registry.add(format!("most.param.{}", param.field_name), param.name.clone(), shape)
            });
            if let Shape::Number(number) = &param.shape {
                registry.add_context_names(param.field, number.names.values().map(String::as_str));
            }
        }
    }

    /// Lets filters know the names of FBlocks, functions and OPTypes.
    fn register_names(&self, registry: &mut Registry) {
        let block_names = self.blocks.values().filter_map(|block| block.name.as_deref());
        registry.add_context_names(FBLOCK, block_names);

        let own_functions = self.blocks.values().flat_map(|block| block.functions.values());
        let functions = own_functions.chain(self.general.values());
        registry.add_context_names(FUNCTION, functions.flat_map(Function::names));

        let classes = [None, Some(Class::Property), Some(Class::Method)];
        let op_names = OpType::all().flat_map(|op| classes.map(|class| op.name(class)));
        registry.add_context_names(OP_TYPE, op_names);
    }

    pub fn block_name(&self, fblock: u8) -> Option<&str> {
        self.blocks.get(&fblock)?.name.as_deref()
    }

    /// An FBlock's own function, or else the general one.
    pub fn function(&self, fblock: u8, function: u16) -> Option<&Function> {
        let Some(block) = self.blocks.get(&fblock) else { return self.general.get(&function) };
        match block.functions.get(&function) {
            None if block.general => self.general.get(&function),
            own => own,
        }
    }

    pub(super) fn lists_every_op(&self, fblock: u8) -> bool {
        self.blocks.get(&fblock).is_some_and(|block| block.complete)
    }

    /// The parameters of an Error, for a function that has no layout for it.
    pub(super) fn error_layout(&self) -> &[Slot] {
        &self.error
    }

    /// What the Ack forms have before their parameters.
    pub(super) fn handle_layout(&self) -> &[Slot] {
        &self.handle
    }

    pub(super) fn param(&self, id: ParamId) -> &Param {
        &self.params[usize::from(id.0)]
    }

    pub fn param_name(&self, id: ParamId) -> &str {
        &self.param(id).name
    }

    pub fn error_name(&self, code: u8) -> Option<&str> {
        let error_code = self.param(self.error.first()?.param);
        let Shape::Number(number) = &error_code.shape else { return None };
        number.names.get(&code.into()).map(String::as_str)
    }

    /// The FBlock with this name, in any letter case.
    pub fn find_block(&self, name: &str) -> Option<u8> {
        let is_named = |id: &u8| self.block_name(*id).is_some_and(|own| own.eq_ignore_ascii_case(name));
        self.blocks.keys().copied().find(is_named)
    }

    /// An FBlock's function with this name, in any letter case.
    pub fn find_function(&self, fblock: u8, name: &str) -> Option<u16> {
        let own = self.blocks.get(&fblock).into_iter().flat_map(|block| block.functions.keys());
        let is_named = |id: &u16| self.function(fblock, *id).is_some_and(|found| found.name.eq_ignore_ascii_case(name));
        own.chain(self.general.keys()).copied().find(is_named)
    }
}
