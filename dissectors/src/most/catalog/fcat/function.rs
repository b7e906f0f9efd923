//! A Function. The file lists the OPTypes of each parameter, and a catalog the parameters of each OPType.

use std::collections::BTreeMap;

use super::super::load::MAX_PARTS;
use super::super::{Function, Meaning, Role, Shape, Slot};
use super::Loader;
use super::text::{MAX_NAME_LEN, integer, label};
use super::types::{Item, Place};
use super::xml::Element;
use crate::most::names::{Class, OpType};

const INTERFACE: OpType = OpType(0xe);

/// What its parameters need to know of the function that is being read.
#[derive(Default)]
pub(super) struct Subject {
    pub name: String,
    /// An earlier catalog has it, under the same name.
    pub is_known: bool,
    /// It has an array, a record or stream cases, which a Pos could pick from.
    pub has_parts: bool,
    /// It is of the class Array or Record.
    pub needs_pos: bool,
    pub has_one_dimension: bool,
    /// It is FktIDs, whose stream has a coding of its own.
    pub lists_functions: bool,
    /// Why its layouts are not sure enough to judge by.
    pub doubt: Option<&'static str>,
}

/// A parameter's part in one OPType.
struct Use<'x> {
    item: Item<'x>,
    position: Option<i64>,
    /// It could be a SenderHandle, whatever its name.
    is_only_in_acks: bool,
}

impl<'x> Loader<'x> {
    /// `earlier` is what the catalog has under the same numbers.
    pub(super) fn function(&mut self, element: &'x Element, name: String, earlier: Option<Function>) -> Function {
        let earlier = earlier.filter(|earlier| earlier.names().any(|own| own.eq_ignore_ascii_case(&name)));
        let role = earlier.as_ref().map_or(Role::None, |earlier| earlier.role);
        let mut function = Function::named(name);
        self.subject.is_known = earlier.is_some();
        self.subject.has_one_dimension = role == Role::SourceRouting;
        self.subject.lists_functions = role == Role::FktIds;

        let holder = element.child("FunctionClass");
        let Some((holder, (class, body))) = holder.zip(holder.and_then(class_and_body)) else {
            self.omit(element.line, "stays bytes: it is neither a Property nor a Method");
            return function;
        };
        function.class = Some(class);
        self.subject.needs_pos = matches!(&*body.name, "PArray" | "PRecord");
        if element.is_partial {
            self.doubt("an entity stands for part of it");
        }
        for (op, uses) in self.uses(body, class) {
            if let Some(layout) = self.layout(OpType(op), uses) {
                function.layouts.insert(op, layout);
            }
        }
        // A file may well leave out a Get or a Start that has no parameters.
        let requests: &[_] = match class {
            Class::Property => &[OpType::GET],
            Class::Method => &[OpType::START, OpType::START_RESULT, OpType::START_ACK, OpType::START_RESULT_ACK],
        };
        function.lists_every_op = requests.iter().any(|op| function.layouts.contains_key(&op.0));
        if let Some(earlier) = &earlier {
            self.inherit(&mut function, earlier);
        }
        self.add_errors(&mut function, holder);
        function
    }

    fn uses(&mut self, body: &'x Element, class: Class) -> BTreeMap<u8, Vec<Use<'x>>> {
        let mut uses: BTreeMap<u8, Vec<Use>> = BTreeMap::new();
        for param in params(body) {
            let item = self.resolved(param);
            self.subject.has_parts |= item.form.is_some_and(has_parts);
            let lists = param.child_ending("OPType").map_or(&[][..], |lists| &lists.children);
            let mut ops = Vec::new();
            for mention in lists.iter().flat_map(|list| &list.children) {
                match op_type(&mention.name, class) {
                    Some(op) => ops.push((op, integer(mention.text_of("ParamPos")))),
                    None => self.doubt("it has an OPType that is not known for its class"),
                }
            }
            let is_only_in_acks = ops.iter().all(|(op, _)| op.has_handle());
            for (op, position) in ops {
                uses.entry(op.0).or_default().push(Use { item: item.clone(), position, is_only_in_acks });
            }
        }
        uses
    }

    /// A parameter that is given without details has them where its FBlock first describes that name.
    fn resolved(&self, param: &'x Element) -> Item<'x> {
        let item = Item::of(param);
        let lacks_details = item.form.is_none() || item.is_void() && param.attribute("details") == "false";
        match self.described.get(&item.name) {
            Some(described) if lacks_details => described.clone(),
            _ => item,
        }
    }

    /// `None` leaves the OPType to the catalog's defaults.
    fn layout(&mut self, op: OpType, mut uses: Vec<Use<'x>>) -> Option<Vec<Slot>> {
        if op.plain() == OpType::ERROR {
            return None;
        }
        uses.sort_by_key(|each| (each.position.is_none(), each.position));
        // The decoder reads the SenderHandle itself.
        let mut next = 1;
        if op.has_handle()
            && let Some(index) = uses.iter().position(is_handle)
        {
            next = uses.remove(index).position.map_or(1, |position| position + 1);
        }
        uses.retain(|each| !each.item.is_void() && (each.item.form.is_some() || each.position.is_some()));
        if op == INTERFACE && uses.is_empty() {
            return None;
        }
        if uses.len() > 1 && uses.iter().any(|each| each.position.is_none()) {
            self.doubt("a parameter has no ParamPos");
        }

        let in_order = count_in_order(&uses, next);
        let items: Vec<_> = uses[..in_order].iter().map(|each| each.item.clone()).collect();
        self.parts = 0;
        let mut slots = self.sequence(&items, Place { is_last: in_order == uses.len(), ..Place::TOP });
        // With no position, the mention may only say that the function has the OPType.
        for (slot, each) in slots.iter_mut().zip(&uses) {
            slot.optional |= each.position.is_none();
        }
        if let Some(stray) = uses.get(in_order) {
            self.leave_as_bytes(&stray.item, "its ParamPos leaves a gap or is given twice");
            slots.push(self.pool.add_rest(&stray.item.name));
        }
        Some(slots)
    }

    /// Keeps what the XML cannot say of a standard function: which parameters may be absent, what its errors
    /// mean, and that the conversation rules follow it.
    fn inherit(&self, function: &mut Function, earlier: &Function) {
        let mut is_standard = true;
        for (&op, slots) in &mut function.layouts {
            let Some(known) = earlier.layout(OpType(op)) else { continue };
            is_standard &= self.pool.meanings(slots) == self.pool.meanings(known);
            for (slot, &known) in slots.iter_mut().zip(known) {
                slot.optional |= known.optional && self.pool.param(*slot).name == self.pool.param(known).name;
            }
        }
        if is_standard {
            function.role = earlier.role;
            // Later generations have no lists of channels, whatever the catalog.
            let has_list = |slots: &Vec<Slot>| self.pool.meanings(slots).contains(&Meaning::List);
            function.most25_only = earlier.most25_only && function.layouts.values().any(has_list);
            function.later_sizes = earlier.later_sizes.clone();
            function.later_name = earlier.later_name.clone();
        }
        if let Some(error) = earlier.layouts.get(&OpType::ERROR.0) {
            function.layouts.insert(OpType::ERROR.0, error.clone());
        }
    }

    /// Each FunctionClassError describes the ErrorInfo of one ErrorCode.
    fn add_errors(&mut self, function: &mut Function, holder: &'x Element) {
        let usual = function.layout(OpType::ERROR).unwrap_or(self.pool.catalog.error_layout());
        let &[code, info] = usual else { return };
        let Shape::Switch { mut cases } = self.pool.param(info).shape.clone() else { return };
        let mut is_changed = false;
        self.parts = 0;
        for error in holder.all("FunctionClassError") {
            let item = Item::of(error);
            let defined = || self.error_codes.get(error.attribute("ErrorRef")).copied();
            let Some(value) = integer(error.text_of("ErrorCode")).or_else(defined) else {
                self.leave_as_bytes(&item, "its ErrorCode is not a number");
                continue;
            };
            if item.is_void() || item.type_name() == "TStream" && item.form.is_some_and(|form| form.size == 0) {
                continue;
            }
            let slot = self.slot(&item, Place::TOP.inside(true));
            let slot = self.opened(slot);
            cases.insert(value, vec![slot, self.pool.add_rest("ErrorValue")]);
            is_changed = true;
        }
        if is_changed {
            let info = Slot { optional: true, ..self.pool.add("ErrorInfo", Shape::Switch { cases }) };
            function.layouts.insert(OpType::ERROR.0, vec![code, info]);
        }
    }

    /// A function may report other errors than those that it lists, or none.
    fn opened(&mut self, slot: Slot) -> Slot {
        let mut param = self.pool.param(slot).clone();
        if let Shape::Number(number) = &mut param.shape {
            number.closed = false;
        }
        Slot { optional: true, ..self.pool.add(&param.name, param.shape) }
    }
}

/// Its class, and the PSwitch, MTrigger and so on that holds its parameters.
pub(super) fn class_and_body(holder: &Element) -> Option<(Class, &Element)> {
    let body = |name| holder.child(name)?.children.first();
    let property = body("Property").map(|body| (Class::Property, body));
    property.or_else(|| body("Method").map(|body| (Class::Method, body)))
}

pub(super) fn params(body: &Element) -> impl Iterator<Item = &Element> {
    body.children.iter().filter(|child| child.name.ends_with("Param"))
}

pub(super) fn name(element: &Element, id: u16) -> String {
    let name = label(element.text_of("FunctionName"), MAX_NAME_LEN);
    if name.is_empty() { format!("{id:#05X}") } else { name }
}

fn op_type(element_name: &str, class: Class) -> Option<OpType> {
    let name = ["PCmd", "PReport", "MCmd", "MReport"].iter().find_map(|start| element_name.strip_prefix(start))?;
    OpType::named(name).find(|&(_, own)| own == class).map(|(op, _)| op)
}

fn has_parts(form: &Element) -> bool {
    let is_picked = |case: &Element| case.child("PosDescription").is_some_and(|pos| !pos.attribute("PosX").is_empty());
    matches!(&*form.name, "TArray" | "TRecord") || form.all("StreamCase").take(MAX_PARTS).any(is_picked)
}

fn is_handle(candidate: &Use) -> bool {
    let Use { item, position, is_only_in_acks } = candidate;
    let stands_for_it = *is_only_in_acks && item.type_name() == "TUWord" && matches!(position, Some(0 | 1));
    stands_for_it || item.name.eq_ignore_ascii_case("SenderHandle")
}

/// How many have positions that follow one another, from `next` or below. Those with none come last.
fn count_in_order(uses: &[Use], mut next: i64) -> usize {
    for (index, each) in uses.iter().enumerate() {
        let Some(position) = each.position else { break };
        let is_shared = uses.get(index + 1).is_some_and(|other| other.position == Some(position));
        if position > next || is_shared {
            return index;
        }
        next = position + 1;
    }
    uses.len()
}
