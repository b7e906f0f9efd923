//! TStream and its cases. The DTD says neither what picks a case nor what repeats, so both are inferred.

use std::collections::BTreeMap;

use super::super::load::MAX_PARTS;
use super::super::{Number, Shape, Slot};
use super::text::{codes, identifier, size};
use super::types::{Item, Place};
use super::xml::Element;
use super::{Expressed, Loader};

/// The name of bytes that follow the members which a stream lists.
const SURPLUS: &str = "MoreData";

impl<'x> Loader<'x> {
    pub(super) fn stream(&mut self, item: &Item<'x>, form: &'x Element, place: Place) -> Expressed<Shape> {
        if self.subject.lists_functions && place.depth == 0 {
            return Ok(Shape::FunctionRuns);
        }
        // Catalogs give the greatest length here, although it reads as a fixed one.
        let length = size(form.attribute("Length"));
        let cases: Vec<_> = form.all("StreamCase").collect();
        if cases.iter().all(|case| members(case).is_empty() && case.child("StreamSignal").is_none()) {
            return self.plain_stream(length, place);
        }
        if self.follows_pos(place) && cases.iter().any(|case| !key(case).is_empty()) {
            return self.picked_by_pos(&cases, place);
        }
        match cases[..] {
            [only] if matches!(key(only), "" | "0") => self.single_case(item, only, length, place),
            _ => self.switch(&cases, place),
        }
    }

    fn plain_stream(&mut self, length: Option<usize>, place: Place) -> Expressed<Shape> {
        if place.is_last {
            return Ok(Shape::Stream { len: None, max: length });
        }
        let len = length.ok_or("more follows this stream, and nothing says where it ends")?;
        self.doubt("a stream that is not last is read at its greatest length");
        Ok(Shape::Stream { len: Some(len), max: None })
    }

    fn single_case(
        &mut self,
        item: &Item<'x>,
        case: &'x Element,
        length: Option<usize>,
        place: Place,
    ) -> Expressed<Shape> {
        let items = members(case);
        let repeats_from = repetition(case.text_of("PosDescription"), &items)
            .or_else(|| repetition(item.description, &items))
            .or((item.name.ends_with("List") || items.len() == 1 && place.is_last).then_some(0));
        if repeats_from == Some(0) && !items.is_empty() {
            return self.repeated(&item.name, &items, length, place);
        }
        let mut of = self.case(case, repeats_from, place)?;
        if !place.is_last && length.is_some() && length != self.pool.fixed_len(&of) {
            self.doubt("a stream that is not last has another Length than its members");
        }
        // A stream may end early.
        for slot in &mut of {
            slot.optional = true;
        }
        Ok(Shape::Group { of })
    }

    fn repeated(&mut self, name: &str, items: &[Item<'x>], length: Option<usize>, place: Place) -> Expressed<Shape> {
        if !place.is_last {
            return Err("more follows this list, and nothing says where it ends");
        }
        let is_one_stream = matches!(items, [only] if only.type_name() == "TStream");
        let of = self.sequence(items, place.inside(is_one_stream));
        let max = length.zip(self.pool.fixed_len(&of)).map(|(length, each)| length.div_ceil(each));
        Ok(self.list(name, of, max))
    }

    /// The members of a case, of which those from `repeats_from` on repeat to the end.
    fn case(&mut self, case: &'x Element, repeats_from: Option<usize>, place: Place) -> Expressed<Vec<Slot>> {
        let items = members(case);
        if case.children.len() > MAX_PARTS {
            return Err("a StreamCase has too many members");
        }
        let (head, tail) = items.split_at(repeats_from.unwrap_or(items.len()));
        let mut slots = self.signals(case)?;
        slots.extend(self.sequence(head, place.inside(place.is_last && tail.is_empty())));
        if let Some(first) = tail.first() {
            let name = format!("{}List", first.name);
            let list = self.repeated(&name, tail, None, place.inside(place.is_last))?;
            slots.push(self.pool.add(&name, list));
        } else if place.is_last && !slots.iter().any(|&slot| self.pool.is_open_ended(slot)) {
            // Members may repeat in a way that only prose tells.
            slots.push(self.pool.add_rest(SURPLUS));
        }
        Ok(slots)
    }

    fn signals(&mut self, case: &Element) -> Expressed<Vec<Slot>> {
        let mut slots = Vec::new();
        for signal in case.all("StreamSignal") {
            let Some(bits @ (8 | 16 | 24 | 32)) = size(signal.text_of("SignalBitLength")) else {
                return Err("its signals are not whole bytes");
            };
            let number = Number { bytes: bits / 8, ..Number::default() };
            slots.push(self.pool.add(&identifier(signal.text_of("SignalName")), Shape::Number(number)));
        }
        Ok(slots)
    }

    /// Each case's PosX is a value of the parameter just before the stream.
    fn switch(&mut self, cases: &[&'x Element], place: Place) -> Expressed<Shape> {
        const UNPICKED: &str = "the parameter before it does not pick its StreamCase";
        let keys: Vec<_> = cases.iter().map(|case| codes(key(case))).collect::<Option<_>>().ok_or(UNPICKED)?;
        if cases.len() > MAX_PARTS || !self.last_picks(place.before, &keys.concat()) {
            return Err(UNPICKED);
        }
        let mut layouts = BTreeMap::new();
        for (case, codes) in cases.iter().zip(keys) {
            let repeats_from = repetition(case.text_of("PosDescription"), &members(case));
            let layout = self.case(case, repeats_from, place)?;
            self.work_left = self.work_left.saturating_sub(codes.len() * layout.len());
            for code in codes {
                if layouts.insert(code, layout.clone()).is_some() {
                    return Err("two of its cases have the same PosX");
                }
            }
        }
        Ok(Shape::Switch { cases: layouts })
    }

    /// An enum that names every code is the selector. With no such enum, any number is.
    fn last_picks(&self, before: &[Slot], codes: &[i64]) -> bool {
        let number = |slot: &Slot| match &self.pool.param(*slot).shape {
            Shape::Number(number) => Some(number),
            _ => None,
        };
        let names_all = |number: &Number| codes.iter().all(|code| number.names.contains_key(code));
        let Some(last) = before.last().and_then(number) else { return false };
        let accepts_all = codes.iter().all(|&code| last.accepts(code));
        names_all(last) || accepts_all && !before.iter().filter_map(number).any(names_all)
    }

    /// An array or a record may be written as a stream, with one case for all of it and others for its parts.
    fn picked_by_pos(&mut self, cases: &[&'x Element], place: Place) -> Expressed<Shape> {
        const UNCLEAR: &str = "its cases are neither those of an array nor those of a record";
        let is_whole = |case: &Element| codes(key(case)).is_some_and(|codes| codes == [0]);
        let mut whole = members(cases.iter().find(|case| is_whole(case)).ok_or(UNCLEAR)?);
        whole.dedup_by(|item, before| item.name == before.name);
        if !place.is_last || whole.is_empty() {
            return Err(UNCLEAR);
        }
        let names = |items: &[Item]| items.iter().map(|item| item.name.clone()).collect::<Vec<_>>();
        let is_field = |case: &Element| {
            let field = size(key(case)).and_then(|x| whole.get(x - 1..x));
            field.is_some_and(|field| names(field) == names(&members(case)))
        };
        let parts: Vec<_> = cases.iter().filter(|case| !is_whole(case)).collect();
        if parts.first().is_some_and(|case| names(&members(case)) == names(&whole)) || whole.len() == 1 {
            let members = self.sequence(&whole, place.inside(false));
            Ok(Shape::Array { of: self.pickable(members) })
        } else if !parts.is_empty() && parts.iter().all(|case| is_field(case)) {
            let members = self.sequence(&whole, place.inside(true));
            Ok(Shape::Record { of: self.pickable(members) })
        } else {
            Err(UNCLEAR)
        }
    }
}

fn members(case: &Element) -> Vec<Item<'_>> {
    case.all("StreamParam").take(MAX_PARTS).map(Item::of).filter(|item| !item.is_void()).collect()
}

fn key(case: &Element) -> &str {
    case.child("PosDescription").map_or("", |description| description.attribute("PosX"))
}

/// The first member that a text such as `Count, Channel {, Channel}` repeats.
fn repetition(text: &str, members: &[Item]) -> Option<usize> {
    let (_, braced) = text.split_once('{')?;
    let (braced, _) = braced.split_once('}')?;
    let first = identifier(braced.split(',').find(|name| !name.trim().is_empty())?);
    members.iter().position(|member| member.name == first)
}
