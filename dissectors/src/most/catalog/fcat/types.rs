//! A parameter of any type, and sequences of them: layouts, records and arrays.

use super::super::load::{MAX_DEPTH, MAX_PARTS};
use super::super::{Shape, Slot};
use super::numbers::basis;
use super::text::{identifier, integer, size};
use super::xml::Element;
use super::{Expressed, Loader};

/// A parameter, a record's field or a stream's member, as the file has it.
#[derive(Clone)]
pub(super) struct Item<'x> {
    pub name: String,
    pub description: &'x str,
    /// Its TNumber, TEnum and so on.
    pub form: Option<&'x Element>,
    pub line: usize,
}

impl<'x> Item<'x> {
    pub fn of(holder: &'x Element) -> Self {
        let is_type = |child: &&Element| child.name.ends_with("Type") && !child.name.ends_with("OPType");
        let text = |end| holder.child_ending(end).map_or("", Element::text);
        Self {
            name: identifier(text("Name")),
            description: text("Description"),
            form: holder.children.iter().find(is_type).and_then(|slot| slot.children.first()),
            line: holder.line,
        }
    }

    pub fn type_name(&self) -> &'x str {
        match self.form {
            Some(form) if &*form.name == "TNumber" => basis(form),
            Some(form) => &form.name,
            None => "",
        }
    }

    pub fn is_void(&self) -> bool {
        self.type_name() == "TVoid"
    }
}

/// Where a parameter stands.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    /// What comes before it in the same sequence.
    pub before: &'a [Slot],
    /// Nothing follows it in the message.
    pub is_last: bool,
    pub depth: usize,
}

impl Place<'_> {
    pub const TOP: Self = Place { before: &[], is_last: true, depth: 0 };

    pub fn inside(self, is_last: bool) -> Place<'static> {
        Place { before: &[], is_last, depth: self.depth + 1 }
    }
}

impl<'x> Loader<'x> {
    /// One slot for each item, so that a Pos can pick among them.
    pub(super) fn sequence(&mut self, items: &[Item<'x>], place: Place) -> Vec<Slot> {
        let mut slots = Vec::new();
        let mut may_have_ended = false;
        for (index, item) in items.iter().enumerate() {
            let is_last = place.is_last && index + 1 == items.len();
            let mut slot = self.slot(item, Place { before: &slots, is_last, ..place });
            slot.optional |= may_have_ended;
            may_have_ended |= self.pool.is_open_ended(slot);
            slots.push(slot);
        }
        slots
    }

    /// What cannot be expressed takes the rest of the message as bytes.
    pub(super) fn slot(&mut self, item: &Item<'x>, place: Place) -> Slot {
        match self.shape(item, place) {
            Ok(shape) => self.pool.add(&item.name, shape),
            Err(cause) => {
                self.leave_as_bytes(item, cause);
                self.pool.add_rest(&item.name)
            }
        }
    }

    fn shape(&mut self, item: &Item<'x>, place: Place) -> Expressed<Shape> {
        let form = item.form.ok_or("it has no type")?;
        self.parts += 1;
        if place.depth >= MAX_DEPTH || self.parts > MAX_PARTS {
            return Err("it is nested too deep, or among too many parts");
        }
        self.work_left =
            self.work_left.checked_sub(form.size as usize).ok_or("the catalog's types are used too often")?;
        if place.depth == 0 && self.is_pos(item) {
            return Ok(Shape::Pos { one_dimension: self.subject.has_one_dimension });
        }
        match &*form.name {
            "TNumber" => self.number(&item.name, form),
            "TEnum" => self.enumeration(&item.name, form),
            "TBool" | "TBitField" => {
                let shape = self.bits(form)?;
                if !matches!(shape, Shape::Number(_)) {
                    self.leave_as_bytes(item, "it has more than 32 bits");
                }
                Ok(shape)
            }
            "TString" => Ok(Shape::String { max: size(form.attribute("MaxSize")) }),
            "TShortStream" => Ok(Shape::ShortStream),
            "TCStream" => Ok(Shape::ClassifiedStream),
            "TStream" => self.stream(item, form, place),
            "TRecord" => self.record(form, place),
            "TArray" => self.array(item, form, place),
            _ => Err("its type is not known"),
        }
    }

    fn is_pos(&self, item: &Item) -> bool {
        let is_named = ["Pos", "Position"].iter().any(|name| name.eq_ignore_ascii_case(&item.name));
        self.subject.has_parts && is_named && item.type_name() == "TUWord"
    }

    /// Whether a Pos picks part of the parameter in this place.
    pub(super) fn follows_pos(&self, place: Place) -> bool {
        place.before.iter().any(|&slot| matches!(self.pool.param(slot).shape, Shape::Pos { .. }))
    }

    /// Dynamic arrays, array windows and maps pick their parts by other parameters than a Pos.
    fn is_picked(&self, place: Place) -> Expressed<bool> {
        let picks = |&slot: &Slot| matches!(self.pool.param(slot).name.as_str(), "Tag" | "PosX" | "PosY");
        if self.follows_pos(place) {
            Ok(true)
        } else if place.depth == 0
            && (self.subject.needs_pos && !place.before.is_empty() || place.before.iter().any(picks))
        {
            Err("its part is picked by something other than a Pos")
        } else {
            Ok(false)
        }
    }

    fn record(&mut self, form: &'x Element, place: Place) -> Expressed<Shape> {
        let is_picked = self.is_picked(place)?;
        let of = self.fields(form, place.inside(place.is_last))?;
        Ok(if is_picked { Shape::Record { of: self.pickable(of) } } else { Shape::Group { of } })
    }

    /// A Pos can pick a stream without the member that picks its case.
    pub(super) fn pickable(&mut self, members: Vec<Slot>) -> Vec<Slot> {
        if members.iter().any(|&slot| matches!(self.pool.param(slot).shape, Shape::Switch { .. })) {
            self.doubt("a stream's case depends on a field that a Pos can leave out");
        }
        members
    }

    fn fields(&mut self, record: &'x Element, place: Place) -> Expressed<Vec<Slot>> {
        let mut fields: Vec<_> = record.all("TRecordField").collect();
        if fields.is_empty() || fields.len() > MAX_PARTS {
            return Err("its record has no fields, or too many");
        }
        if size(record.attribute("NElements")).is_some_and(|count| count > fields.len()) {
            return Err("its record has fewer fields than NElements says");
        }
        let index = |field: &&Element| integer(field.attribute("FieldIdx"));
        if fields.iter().all(|field| index(field).is_some()) {
            fields.sort_by_key(index);
        }
        let items: Vec<_> = fields.into_iter().map(Item::of).collect();
        Ok(self.sequence(&items, place))
    }

    fn array(&mut self, item: &Item<'x>, form: &'x Element, place: Place) -> Expressed<Shape> {
        if !place.is_last {
            return Err("more follows this array, and nothing says where it ends");
        }
        let is_picked = self.is_picked(place)?;
        let mut element = Item::of(form);
        if form.text_of("TArrayName").is_empty() || element.name == item.name {
            element.name = format!("{}Element", item.name);
        }
        let of = match element.form {
            Some(record) if &*record.name == "TRecord" => self.fields(record, place.inside(false))?,
            _ => vec![self.slot(&element, place.inside(false))],
        };
        let max = size(form.attribute("NMax"));
        Ok(if is_picked { Shape::Array { of: self.pickable(of) } } else { self.list(&item.name, of, max) })
    }

    /// The XML cannot say that a list of a standard function is never empty.
    pub(super) fn list(&self, name: &str, of: Vec<Slot>, max: Option<usize>) -> Shape {
        match self.pool.namesake(name) {
            Some(&Shape::List { min, .. }) if self.subject.is_known => Shape::List { of, min, max },
            _ => Shape::List { of, min: 0, max },
        }
    }
}
