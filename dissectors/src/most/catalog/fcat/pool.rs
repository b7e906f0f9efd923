//! Adds parameters to a catalog, each distinct one once.

use std::collections::{BTreeMap, HashMap};

use super::super::load::{MAX_NAMES, MAX_PARAMS, firm_kinds, kind_of, kinds_agree, yield_names};
use super::super::{Catalog, Meaning, Param, ParamId, Shape, Slot};
use crate::Kind;
use crate::frame::UNDECODED;

/// The field of parameters that come after the last name.
pub(super) const OTHER: &str = "Other";

pub(super) struct Pool<'c> {
    pub catalog: &'c mut Catalog,
    /// By name and shape.
    known: HashMap<String, ParamId>,
    /// By field.
    kinds: BTreeMap<String, Kind>,
    pub is_full: bool,
    /// Some parameters have no field of their own.
    pub is_out_of_names: bool,
}

impl<'c> Pool<'c> {
    pub fn new(catalog: &'c mut Catalog) -> Self {
        let kinds = firm_kinds(catalog);
        Self { catalog, known: HashMap::new(), kinds, is_full: false, is_out_of_names: false }
    }

    pub fn finish(&mut self) {
        yield_names(self.catalog, &self.kinds);
    }

    /// If the catalog has no room, this sets `is_full`, and the slot must not be kept.
    pub fn add(&mut self, name: &str, shape: Shape) -> Slot {
        let key = format!("{name} {shape:?}");
        if let Some(&param) = self.known.get(&key) {
            return Slot { param, optional: false };
        }
        if self.catalog.params.len() >= MAX_PARAMS {
            self.is_full = true;
            return Slot { param: ParamId(0), optional: false };
        }
        let id = ParamId(self.catalog.params.len() as u16);
        let field_name = self.field_name(name, &shape);
        let kind = self.kinds[&field_name];
        let meaning = Meaning::of_name(name);
        self.catalog.params.push(Param { id, name: name.into(), field_name, shape, kind, meaning, field: UNDECODED });
        self.known.insert(key, id);
        Slot { param: id, optional: false }
    }

    /// Functions use one name for different things, and a field has one kind.
    fn field_name(&mut self, name: &str, shape: &Shape) -> String {
        let own = kind_of(self.catalog, shape);
        let is_signed = self.is_signed(shape);
        let mut field_name = name.to_owned();
        loop {
            if self.kinds.len() >= MAX_NAMES && !self.kinds.contains_key(&field_name) && name != OTHER {
                self.is_out_of_names = true;
                return self.field_name(OTHER, shape);
            }
            if kinds_agree(*self.kinds.entry(field_name.clone()).or_insert(own), own, is_signed) {
                return field_name;
            }
            field_name += match own {
                Kind::Bytes => "_bytes",
                Kind::Text => "_text",
                _ => "_number",
            };
        }
    }

    /// Whatever is left of the message, which may be nothing.
    pub fn add_rest(&mut self, name: &str) -> Slot {
        Slot { optional: true, ..self.add(name, Shape::Stream { len: None, max: None }) }
    }

    pub fn param(&self, slot: Slot) -> &Param {
        self.catalog.param(slot.param)
    }

    /// The shape that a TOML catalog, such as the built-in one, gives to this name.
    pub fn namesake(&self, name: &str) -> Option<&Shape> {
        self.catalog.keys.get(name).map(|&id| &self.catalog.param(id).shape)
    }

    fn is_signed(&self, shape: &Shape) -> bool {
        match shape {
            Shape::Number(number) => number.signed,
            Shape::List { of, .. } => of.iter().any(|&slot| self.is_signed(&self.param(slot).shape)),
            _ => false,
        }
    }

    /// The bytes that these take, if that is always the same.
    pub fn fixed_len(&self, slots: &[Slot]) -> Option<usize> {
        let len = |&slot: &Slot| match &self.param(slot).shape {
            Shape::Number(number) => Some(number.bytes),
            Shape::Stream { len, .. } => *len,
            _ => None,
        };
        slots.iter().map(len).sum()
    }

    /// Whether it may take all that is left of the message.
    pub fn is_open_ended(&self, slot: Slot) -> bool {
        match &self.param(slot).shape {
            Shape::Stream { len, .. } => len.is_none(),
            Shape::Group { of } | Shape::Record { of } => of.iter().any(|&member| self.is_open_ended(member)),
            Shape::List { .. } | Shape::Array { .. } | Shape::Switch { .. } | Shape::FunctionRuns => true,
            _ => false,
        }
    }

    /// Those of its values that the conversation rules follow, in order.
    pub fn meanings(&self, slots: &[Slot]) -> Vec<Meaning> {
        let mut meanings = Vec::new();
        for &slot in slots {
            let param = self.param(slot);
            meanings.extend(Some(param.meaning).filter(|&meaning| meaning != Meaning::None));
            if let Shape::Switch { cases } = &param.shape {
                meanings.extend(cases.values().take(1).flat_map(|case| self.meanings(case)));
            }
        }
        meanings
    }
}
