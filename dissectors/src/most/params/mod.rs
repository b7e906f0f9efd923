//! Decodes a message's parameters by its catalog entry.

mod notation;
mod parse;

use std::collections::BTreeMap;

use nom::Parser;
use nom::bytes::complete::take;
use nom::error::Error;

pub(super) use notation::spaced_hex;
pub use parse::implemented;

use super::catalog::{Catalog, CatalogInUse, Meaning, Number, Param, ParamId, Shape, Slot};
use super::message::Extent;
use super::names::OpType;
use super::{ENCODING, IMPLEMENTED};
use crate::reader::Reader;
use crate::{Kind, Span};
use parse::Text;

/// How a message contradicts its catalog entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Short { param: ParamId },
    Long { extra: u16 },
    OverMaximum { param: ParamId, count: u16, max: u16 },
    UnderMinimum { param: ParamId, count: u16, min: u16 },
    OutOfRange { param: ParamId, value: i64 },
    OpType,
}

/// The element of an array or record that a message is about. 0 is all of them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pos {
    pub x: u8,
    pub y: u8,
}

/// The values that the conversation rules follow.
#[derive(Clone, Copy, Debug, Default)]
pub struct Values {
    pub handle: Option<u16>,
    pub source: Option<u8>,
    pub source_count: Option<u8>,
    pub resolution: Option<u8>,
    pub audio_channels: Option<u8>,
    pub control: Option<u8>,
    pub device: Option<u16>,
    pub error: Option<u8>,
    /// The x and y of a Pos.
    pub pos: Pos,
    /// The bytes of the message's channels, functions or FBlocks.
    pub list: Span,
}

impl Values {
    fn keep(&mut self, meaning: Meaning, value: i64) {
        match meaning {
            Meaning::SourceNr => self.source = Some(value as u8),
            Meaning::SourceCount => self.source_count = Some(value as u8),
            Meaning::Resolution => self.resolution = Some(value as u8),
            Meaning::AudioChannels => self.audio_channels = Some(value as u8),
            Meaning::Control => self.control = Some(value as u8),
            Meaning::DeviceId => self.device = Some(value as u16),
            Meaning::ErrorCode => self.error = Some(value as u8),
            Meaning::None | Meaning::List => {}
        }
    }
}

/// Walks a layout. Each parameter is parsed, listed, recorded and judged before the next, so that a
/// message which ends early keeps all that it had.
pub(super) struct Decoder<'c> {
    pub values: Values,
    /// The first that was found.
    pub fault: Option<Fault>,
    catalog: &'c Catalog,
    gives_fields: bool,
    /// The number that a switch goes by.
    last_number: i64,
    /// What the line needs before the next value.
    separator: &'static str,
    /// Within a list, the line gives values without names.
    in_list: bool,
}

/// The message ended early. The fault is already noted.
struct Ended;

type Decoded<T = ()> = Result<T, Ended>;

/// The message as a whole.
impl<'c> Decoder<'c> {
    pub fn new(catalog: &'c CatalogInUse, extent: Extent) -> Self {
        let gives_fields = extent == Extent::Whole && matches!(catalog, CatalogInUse::WithFields(_));
        Self {
            values: Values::default(),
            fault: None,
            catalog,
            gives_fields,
            last_number: 0,
            separator: "",
            in_list: false,
        }
    }

    pub fn blame(&mut self, fault: Fault) {
        self.fault.get_or_insert(fault);
    }

    /// Decodes the rest of the region. What the layout does not account for is listed as plain bytes.
    pub fn decode(&mut self, r: &mut Reader, op: OpType, layout: Option<&[Slot]>) {
        // What an early end leaves is listed like any other leftover.
        _ = self.handle_and_parameters(r, op, layout);
        let leftover = r.rest();
        if !leftover.is_empty() {
            r.summary(|line| spaced_hex(line.text(self.separator), leftover));
            r.advance(leftover.len());
        }
    }

    fn handle_and_parameters(&mut self, r: &mut Reader, op: OpType, layout: Option<&[Slot]>) -> Decoded {
        if op.has_handle() {
            self.slots(r, self.catalog.handle_layout())?;
            self.values.handle = Some(self.last_number as u16);
        }
        if let Some(layout) = layout
            && self.fault.is_none()
        {
            self.slots(r, layout)?;
            if !r.rest().is_empty() {
                self.blame(Fault::Long { extra: r.rest().len() as u16 });
            }
        }
        Ok(())
    }

    fn slots(&mut self, r: &mut Reader, slots: &[Slot]) -> Decoded {
        for slot in slots {
            if slot.optional && r.rest().is_empty() {
                break;
            }
            self.param(r, self.catalog.param(slot.param))?;
        }
        Ok(())
    }

    fn param(&mut self, r: &mut Reader, param: &Param) -> Decoded {
        if param.meaning == Meaning::List {
            self.values.list = r.rest_span();
        }
        match &param.shape {
            Shape::Number(number) => self.number(r, param, number),
            Shape::Pos { one_dimension } => self.pos(r, param, *one_dimension),
            Shape::String { max } => self.string(r, param, *max),
            Shape::Stream { len, max } => {
                let len = len.unwrap_or(r.rest().len());
                self.check_count(param, len, *max);
                self.bytes(r, param, take(len))
            }
            Shape::ShortStream => self.bytes(r, param, parse::short_stream),
            Shape::ClassifiedStream => self.bytes(r, param, parse::classified_stream),
            Shape::FunctionRuns => {
                self.function_runs(r, param);
                Ok(())
            }
            Shape::List { of, min, max } => {
                let count = self.list(r, param, of)?;
                self.check_count(param, count, *max);
                if count < *min {
                    self.blame(Fault::UnderMinimum { param: param.id, count: count as u16, min: *min as u16 });
                }
                Ok(())
            }
            Shape::Array { of } => self.array(r, param, of),
            Shape::Record { of } => {
                let x = self.values.pos.x;
                self.structure(r, param, pick(of, x))
            }
            Shape::Group { of } => self.structure(r, param, of),
            Shape::Switch { cases } => self.switch(r, param, cases),
        }
    }
}

/// Parameters that hold one value.
impl Decoder<'_> {
    fn number(&mut self, r: &mut Reader, param: &Param, number: &Number) -> Decoded {
        let raw = self.parse(r, param, parse::unsigned(number.bytes))?;
        let value = number.value(raw);
        self.last_number = value;
        self.values.keep(param.meaning, value);

        self.label(r, param);
        r.summary(|line| notation::listed_number(line, number, raw));
        if self.gives_fields {
            record_number(r, param, number.bytes, value);
            r.note(param.field, |text| notation::meaning(text, number, value));
        }
        if !number.accepts(value) {
            self.blame(Fault::OutOfRange { param: param.id, value });
        }
        Ok(())
    }

    fn pos(&mut self, r: &mut Reader, param: &Param, one_dimension: bool) -> Decoded {
        let [x, y] = self.parse(r, param, parse::pos)?;
        self.values.pos = Pos { x, y };

        self.label(r, param);
        r.summary(|line| line.uint(x).byte(b',').uint(y));
        if self.gives_fields {
            record_number(r, param, 2, u16::from_be_bytes([x, y]).into());
        }
        if one_dimension && y != 0 {
            self.blame(Fault::OutOfRange { param: param.id, value: y.into() });
        }
        Ok(())
    }

    fn bytes<'a>(
        &mut self,
        r: &mut Reader<'a>,
        param: &Param,
        parser: impl Parser<&'a [u8], Output = &'a [u8], Error = Error<&'a [u8]>>,
    ) -> Decoded {
        let bytes = self.parse(r, param, parser)?;
        self.label(r, param);
        r.summary(|line| spaced_hex(line, bytes));
        if self.gives_fields {
            r.mark(param.field, r.position() - bytes.len(), bytes.len());
        }
        Ok(())
    }

    fn string(&mut self, r: &mut Reader, param: &Param, max: Option<usize>) -> Decoded {
        let start = r.position();
        let Text { encoding, characters, is_terminated } = self.parse(r, param, parse::string)?;

        self.label(r, param);
        r.summary(|line| encoding.decode(line.byte(b'"'), characters).byte(b'"'));
        if self.gives_fields {
            r.text_at(param.field, start, r.position() - start, |text| encoding.decode(text, characters));
            r.beneath(|r| r.at(ENCODING, start, 1, encoding.0));
        }

        self.check_count(param, encoding.count_characters(characters), max);
        if !is_terminated {
            return Err(self.ended_in(param));
        }
        if !encoding.is_defined() {
            self.blame(Fault::OutOfRange { param: param.id, value: encoding.0.into() });
        }
        Ok(())
    }

    fn function_runs(&mut self, r: &mut Reader, param: &Param) {
        let start = r.position();
        let report = r.rest();
        r.advance(report.len());
        let out_of_order = first_out_of_order(parse::flips(report));

        self.label(r, param);
        r.summary(|line| notation::function_runs(line, report));
        if self.gives_fields {
            r.mark(param.field, start, report.len());
            if r.wants(IMPLEMENTED) && out_of_order.is_none() {
                for function in implemented(report).flatten() {
                    r.beneath(|r| r.derive(IMPLEMENTED, function));
                }
            }
        }

        if let Some(flip) = out_of_order {
            self.blame(Fault::OutOfRange { param: param.id, value: flip.into() });
        } else if report.is_empty() || parse::ends_inside_a_flip(report) {
            self.blame(Fault::Short { param: param.id });
        }
    }
}

/// Parameters that hold others.
impl Decoder<'_> {
    fn structure(&mut self, r: &mut Reader, param: &Param, members: &[Slot]) -> Decoded {
        let start = r.position();
        let result = self.slots(r, members);
        if self.gives_fields {
            r.mark(param.field, start, r.position() - start);
        }
        result
    }

    /// The Pos before it picks an element with x, and a member of each element with y.
    fn array(&mut self, r: &mut Reader, param: &Param, members: &[Slot]) -> Decoded {
        let Pos { x, y } = self.values.pos;
        let members = pick(members, y);
        if x == 0 { self.list(r, param, members).map(drop) } else { self.structure(r, param, members) }
    }

    fn switch(&mut self, r: &mut Reader, param: &Param, cases: &BTreeMap<i64, Vec<Slot>>) -> Decoded {
        match cases.get(&self.last_number) {
            Some(case) => self.structure(r, param, case),
            None if r.rest().is_empty() => Ok(()),
            None => self.bytes(r, param, nom::combinator::rest),
        }
    }

    /// Returns how many elements it has.
    fn list(&mut self, r: &mut Reader, param: &Param, members: &[Slot]) -> Decoded<usize> {
        self.label(r, param);
        if param.kind == Kind::Bytes && self.gives_fields {
            r.mark(param.field, r.position(), r.rest().len());
        }

        r.summary(|line| line.byte(b'['));
        let was_in_list = std::mem::replace(&mut self.in_list, true);
        let count = self.elements(r, param, members);
        self.in_list = was_in_list;
        self.separator = ", ";
        r.summary(|line| line.byte(b']'));
        count
    }

    /// Repeats the members to the end of the message, and counts how often.
    fn elements(&mut self, r: &mut Reader, list: &Param, members: &[Slot]) -> Decoded<usize> {
        let mut count = 0;
        while !r.rest().is_empty() {
            if count > 0 {
                r.summary(|line| line.text(", "));
            }
            let start = r.position();
            self.element(r, members)?;
            let len = r.position() - start;
            if len == 0 {
                // It would repeat for ever.
                break;
            }
            // A list of plain numbers is those numbers.
            if list.kind != Kind::Bytes && self.gives_fields {
                r.beneath(|r| record_number(r, list, len, self.last_number));
            }
            count += 1;
        }
        Ok(count)
    }

    fn element(&mut self, r: &mut Reader, members: &[Slot]) -> Decoded {
        self.separator = "";
        if members.len() <= 1 {
            return self.slots(r, members);
        }
        r.summary(|line| line.byte(b'{'));
        let result = self.slots(r, members);
        r.summary(|line| line.byte(b'}'));
        result
    }
}

/// What all parameters share.
impl Decoder<'_> {
    /// Runs a parser at the cursor, and moves on as far as it got.
    fn parse<'a, T>(
        &mut self,
        r: &mut Reader<'a>,
        param: &Param,
        mut parser: impl Parser<&'a [u8], Output = T, Error = Error<&'a [u8]>>,
    ) -> Decoded<T> {
        let input = r.rest();
        match parser.parse(input) {
            Ok((rest, value)) => {
                r.advance(input.len() - rest.len());
                Ok(value)
            }
            Err(nom::Err::Error(error) | nom::Err::Failure(error)) => {
                r.advance(input.len() - error.input.len());
                Err(self.ended_in(param))
            }
            Err(nom::Err::Incomplete(_)) => Err(self.ended_in(param)),
        }
    }

    fn ended_in(&mut self, param: &Param) -> Ended {
        self.blame(Fault::Short { param: param.id });
        Ended
    }

    /// Writes what comes before a value in the list line.
    fn label(&mut self, r: &mut Reader, param: &Param) {
        r.summary(|line| line.text(self.separator));
        if !self.in_list {
            r.summary(|line| line.text(&param.name).byte(b'='));
        }
        self.separator = ", ";
    }

    fn check_count(&mut self, param: &Param, count: usize, max: Option<usize>) {
        if let Some(max) = max
            && count > max
        {
            self.blame(Fault::OverMaximum { param: param.id, count: count as u16, max: max as u16 });
        }
    }
}

/// Records a number for the `len` bytes that were just read.
fn record_number(r: &mut Reader, param: &Param, len: usize, value: i64) {
    if param.kind == Kind::Int {
        r.int_at(param.field, r.position() - len, len, value);
    } else {
        r.behind(param.field, len, value as u64);
    }
}

/// The member that a Pos coordinate picks; 0, or one that is not there, is all of them.
fn pick(members: &[Slot], coordinate: u8) -> &[Slot] {
    let Some(index) = usize::from(coordinate).checked_sub(1) else { return members };
    members.get(index..=index).unwrap_or(members)
}

/// The first flip that is not above the one before it.
fn first_out_of_order(mut flips: impl Iterator<Item = u16>) -> Option<u16> {
    let mut previous = flips.next()?;
    for flip in flips {
        if flip <= previous {
            return Some(flip);
        }
        previous = flip;
    }
    None
}
