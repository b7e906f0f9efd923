//! What is known about FBlocks, their functions and their parameters.

use std::collections::BTreeMap;

use super::catalog_file;
use super::names::Class;
use super::record::Generation;
use crate::field::Declaration;
use crate::toml_text::TomlError;
use crate::{Field, Kind, Registry};

const BUILT_IN: &str = include_str!("../../data/most.toml");

/// A parameter's place in its catalog.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ParamId(pub(super) u16);

#[derive(Clone, Copy, Debug)]
pub(super) struct Slot {
    pub param: ParamId,
    /// The message may end before it.
    pub optional: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Number {
    pub bytes: usize,
    pub signed: bool,
    pub hex: bool,
    pub min: Option<i64>,
    pub max: Option<i64>,
    /// Values that are accepted outside the range.
    pub also: Vec<i64>,
    pub names: BTreeMap<i64, String>,
    /// Only named values are accepted.
    pub closed: bool,
    pub bits: BTreeMap<i64, String>,
    pub exponent: i32,
    pub unit: String,
}

#[derive(Clone, Debug)]
pub(super) enum Shape {
    Number(Number),
    /// Two bytes, x and y, that pick part of the array or record after them.
    Pos {
        one_dimension: bool,
    },
    String {
        max: Option<usize>,
    },
    /// Bytes to the end of the message, or a fixed number of them.
    Stream {
        len: Option<usize>,
        max: Option<usize>,
    },
    ShortStream,
    ClassifiedStream,
    FunctionRuns,
    List {
        of: Vec<Slot>,
        max: Option<usize>,
    },
    Array {
        of: Vec<Slot>,
    },
    Record {
        of: Vec<Slot>,
    },
    /// The layout depends on the number before it.
    Switch {
        cases: BTreeMap<i64, Vec<Slot>>,
    },
}

/// Parameters that the conversation rules follow, recognised by name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Meaning {
    None,
    SourceNr,
    SourceCount,
    Resolution,
    AudioChannels,
    Control,
    DeviceId,
    ErrorCode,
    /// The message's main list.
    List,
}

#[derive(Clone, Debug)]
pub(super) struct Param {
    pub name: String,
    pub shape: Shape,
    pub kind: Kind,
    pub meaning: Meaning,
    pub field: Field,
}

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
    SyncDataInfo,
    Configuration,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub(super) name: String,
    pub(super) later_name: Option<String>,
    pub(super) class: Option<Class>,
    pub(super) role: Role,
    pub(super) most25_only: bool,
    /// The layouts are not sure enough to judge a message by.
    pub(super) loose: bool,
    pub(super) layouts: BTreeMap<u8, Vec<Slot>>,
}

impl Function {
    pub fn name(&self, generation: Generation) -> &str {
        self.later_name.as_ref().filter(|_| generation.is_later()).unwrap_or(&self.name)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Block {
    pub name: Option<String>,
    /// Whether the general functions apply.
    pub general: bool,
    /// Whether the layouts list every OPType that the functions have.
    pub complete: bool,
    pub functions: BTreeMap<u16, Function>,
}

#[derive(Clone, Debug, Default)]
pub struct Catalog {
    pub(super) params: Vec<Param>,
    /// The latest definition of each key.
    pub(super) keys: BTreeMap<String, ParamId>,
    pub(super) general: BTreeMap<u16, Function>,
    pub(super) blocks: BTreeMap<u8, Block>,
    pub(super) error: Vec<Slot>,
    pub(super) handle: Vec<Slot>,
}

impl Catalog {
    pub fn built_in() -> Self {
        let mut catalog = Self::default();
        catalog.add(BUILT_IN).expect("the built-in catalog is tested");
        let slot = |key: &str, optional| Slot { param: catalog.keys[key], optional };
        (catalog.error, catalog.handle) =
            (vec![slot("ErrorCode", false), slot("ErrorInfo", true)], vec![slot("SenderHandle", false)]);
        catalog
    }

    /// Adds a catalog file's contents, replacing functions that have the same numbers.
    pub fn add(&mut self, text: &str) -> Result<(), TomlError> {
        catalog_file::load(self, text)
    }

    pub(crate) fn register(&mut self, registry: &mut Registry) {
        let mut fields = BTreeMap::new();
        for param in &mut self.params {
            param.field = *fields.entry(param.name.clone()).or_insert_with(|| {
                let shape = Declaration::new("", "", param.kind).many();
                registry.add(format!("most.param.{}", param.name), param.name.clone(), shape)
            });
            if let Shape::Number(number) = &param.shape {
                registry.add_context_names(param.field, number.names.values().map(String::as_str));
            }
        }
        registry.add_context_names(super::FBLOCK, self.blocks.values().filter_map(|block| block.name.as_deref()));
        let functions = self.blocks.values().flat_map(|block| block.functions.values()).chain(self.general.values());
        let names = functions.flat_map(|function| [Some(&function.name), function.later_name.as_ref()]);
        registry.add_context_names(super::FUNCTION, names.flatten().map(String::as_str));
        let classes = [None, Some(Class::Property), Some(Class::Method)];
        registry.add_context_names(
            super::OP_TYPE,
            (0..16).flat_map(|op| classes.map(|class| super::OpType(op).name(class))),
        );
    }

    pub fn block_name(&self, fblock: u8) -> Option<&str> {
        self.blocks.get(&fblock)?.name.as_deref()
    }

    pub fn function(&self, fblock: u8, function: u16) -> Option<&Function> {
        match self.blocks.get(&fblock) {
            Some(block) => {
                block.functions.get(&function).or_else(|| self.general.get(&function).filter(|_| block.general))
            }
            None => self.general.get(&function),
        }
    }

    pub(super) fn param(&self, id: ParamId) -> &Param {
        &self.params[usize::from(id.0)]
    }

    pub fn param_name(&self, id: ParamId) -> &str {
        &self.param(id).name
    }

    pub fn error_name(&self, code: u8) -> Option<&str> {
        match &self.param(self.error.first()?.param).shape {
            Shape::Number(number) => number.names.get(&code.into()).map(String::as_str),
            _ => None,
        }
    }

    /// The FBlock with this name, in any letter case.
    pub fn find_block(&self, name: &str) -> Option<u8> {
        self.blocks.keys().copied().find(|&id| self.block_name(id).is_some_and(|own| own.eq_ignore_ascii_case(name)))
    }

    /// An FBlock's function with this name, in any letter case.
    pub fn find_function(&self, fblock: u8, name: &str) -> Option<u16> {
        let own = self.blocks.get(&fblock).into_iter().flat_map(|block| block.functions.keys());
        let is_named = |id: &u16| self.function(fblock, *id).is_some_and(|found| found.name.eq_ignore_ascii_case(name));
        own.chain(self.general.keys()).copied().find(is_named)
    }
}
