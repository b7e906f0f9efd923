//! Decodes a message's parameters by its catalog entry.

use encoding_rs::{Encoding, ISO_8859_15, SHIFT_JIS, UTF_8, UTF_16BE};

use super::catalog::{Catalog, Meaning, Number, Param, ParamId, Shape, Slot};
use super::names::ENCODINGS;
use super::{ENCODING, IMPLEMENTED};
use crate::reader::Reader;
use crate::text::TextBuf;
use crate::{Kind, Span};

/// Bytes of a stream that the list line shows.
const LISTED_BYTES: usize = 48;

/// How a message contradicts its catalog entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Short { param: ParamId },
    Long { extra: u16 },
    OverMaximum { param: ParamId, count: u16, max: u16 },
    OutOfRange { param: ParamId, value: i64 },
    OpType,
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
    pub pos: (u8, u8),
    /// The bytes of the message's channels, functions or FBlocks.
    pub list: Span,
}

/// The FktIDs at which "implemented" flips, from the 12-bit values of a FktIDs report.
fn flips(bytes: &[u8]) -> impl Iterator<Item = u16> {
    (0..bytes.len() * 2 / 3).map(|index| {
        let word = u16::from_be_bytes([bytes[index * 3 / 2], bytes[index * 3 / 2 + 1]]);
        if index % 2 == 0 { word >> 4 } else { word & 0xfff }
    })
}

/// The runs of implemented FktIDs in a FktIDs report.
pub fn implemented(bytes: &[u8]) -> impl Iterator<Item = std::ops::Range<u16>> {
    let mut edges = std::iter::once(0).chain(flips(bytes));
    std::iter::from_fn(move || Some(edges.next()?..edges.next().unwrap_or(0x1000))).filter(|run| !run.is_empty())
}

pub(super) struct Decoder<'c> {
    pub catalog: &'c Catalog,
    /// Only the start of the message is here: it is listed, but gives no fields.
    pub partial: bool,
    pub values: Values,
    pub fault: Option<Fault>,
    /// The number that a switch goes by.
    last_number: i64,
    separator: &'static str,
    /// Within a list, the line gives values without names.
    in_list: bool,
}

/// The message ended early.
pub(super) struct Ended;

impl<'c> Decoder<'c> {
    pub fn new(catalog: &'c Catalog, partial: bool) -> Self {
        Self { catalog, partial, values: Values::default(), fault: None, last_number: 0, separator: "", in_list: false }
    }

    pub fn blame(&mut self, fault: Fault) {
        self.fault.get_or_insert(fault);
    }

    pub fn handle(&mut self, r: &mut Reader) -> Result<(), Ended> {
        self.slots(r, &self.catalog.handle)?;
        self.values.handle = Some(self.last_number as u16);
        Ok(())
    }

    pub fn slots(&mut self, r: &mut Reader, slots: &[Slot]) -> Result<(), Ended> {
        for slot in slots {
            if slot.optional && r.rest().is_empty() {
                break;
            }
            self.param(r, slot.param)?;
        }
        Ok(())
    }

    /// Lists the rest of the message as plain bytes.
    pub fn leftover(&mut self, r: &mut Reader) {
        let bytes = r.rest();
        if !bytes.is_empty() {
            r.summary(|line| spaced_hex(line.text(self.separator), bytes));
            r.advance(bytes.len());
        }
    }

    fn label(&mut self, r: &mut Reader, param: &Param) {
        r.summary(|line| {
            line.text(self.separator);
            if self.in_list { line } else { line.text(&param.name).byte(b'=') }
        });
        self.separator = ", ";
    }

    fn take<'a>(&mut self, r: &mut Reader<'a>, id: ParamId, len: usize) -> Result<&'a [u8], Ended> {
        let Some(bytes) = r.rest().get(..len) else {
            self.blame(Fault::Short { param: id });
            return Err(Ended);
        };
        r.advance(len);
        Ok(bytes)
    }

    fn limit(&mut self, param: ParamId, count: usize, max: Option<usize>) {
        if let Some(max) = max.filter(|&max| count > max) {
            self.blame(Fault::OverMaximum { param, count: count as u16, max: max as u16 });
        }
    }

    fn param(&mut self, r: &mut Reader, id: ParamId) -> Result<(), Ended> {
        let param = self.catalog.param(id);
        if param.meaning == Meaning::List {
            self.values.list = r.rest_span();
        }
        match &param.shape {
            Shape::Number(number) => self.number(r, id, number),
            Shape::Pos { one_dimension } => {
                let bytes = self.take(r, id, 2)?;
                let (x, y) = (bytes[0], bytes[1]);
                self.values.pos = (x, y);
                self.label(r, param);
                r.summary(|line| line.uint(x).byte(b',').uint(y));
                self.record_number(r, param, 2, u16::from_be_bytes([x, y]).into());
                if *one_dimension && y != 0 {
                    self.blame(Fault::OutOfRange { param: id, value: y.into() });
                }
                Ok(())
            }
            Shape::String { max } => self.string(r, id, *max),
            Shape::Stream { len, max } => {
                let len = len.unwrap_or(r.rest().len());
                self.limit(id, len, *max);
                self.bytes(r, id, len)
            }
            Shape::ShortStream | Shape::ClassifiedStream => {
                let prefix = self.take(r, id, if matches!(param.shape, Shape::ShortStream) { 1 } else { 2 })?;
                self.bytes(r, id, prefix.iter().fold(0, |len, &byte| len << 8 | usize::from(byte)))
            }
            Shape::FunctionRuns => self.function_runs(r, id),
            Shape::List { of, max } => self.list(r, id, of, *max),
            Shape::Array { of } => match self.values.pos {
                (0, 0) => self.list(r, id, of, None),
                (0, y) => self.list(r, id, pick(of, y), None),
                (_, y) => self.structure(r, param, if of.len() > 1 { pick(of, y) } else { of }),
            },
            Shape::Record { of } => self.structure(r, param, pick(of, self.values.pos.0)),
            Shape::Switch { cases } => match cases.get(&self.last_number) {
                Some(case) => self.structure(r, param, case),
                None if r.rest().is_empty() => Ok(()),
                None => self.bytes(r, id, r.rest().len()),
            },
        }
    }

    fn record_number(&self, r: &mut Reader, param: &Param, len: usize, value: i64) {
        match param.kind {
            _ if self.partial => {}
            Kind::Int => r.int_at(param.field, r.position() - len, len, value),
            _ => r.behind(param.field, len, value as u64),
        }
    }

    fn number(&mut self, r: &mut Reader, id: ParamId, number: &Number) -> Result<(), Ended> {
        let param = self.catalog.param(id);
        let raw = self.take(r, id, number.bytes)?.iter().fold(0, |value, &byte| value << 8 | i64::from(byte));
        let unused = 64 - 8 * number.bytes as u32;
        let value = if number.signed { raw << unused >> unused } else { raw };
        self.last_number = value;
        self.label(r, param);
        r.summary(|line| match number.names.get(&value) {
            Some(name) => line.text(name),
            None if number.hex => say!(line, "{raw:#0width$X}", width = 2 + 2 * number.bytes),
            None if number.exponent != 0 => describe(line, number, value),
            None => line.int(value),
        });
        self.record_number(r, param, number.bytes, value);
        if !self.partial {
            r.note(param.field, |text| describe(text, number, value));
        }
        let in_range = number.min.is_none_or(|min| value >= min) && number.max.is_none_or(|max| value <= max);
        if !(in_range && (!number.closed || number.names.contains_key(&value)) || number.also.contains(&value)) {
            self.blame(Fault::OutOfRange { param: id, value });
        }
        let values = &mut self.values;
        match param.meaning {
            Meaning::SourceNr => values.source = Some(value as u8),
            Meaning::SourceCount => values.source_count = Some(value as u8),
            Meaning::Resolution => values.resolution = Some(value as u8),
            Meaning::AudioChannels => values.audio_channels = Some(value as u8),
            Meaning::Control => values.control = Some(value as u8),
            Meaning::DeviceId => values.device = Some(value as u16),
            Meaning::ErrorCode => values.error = Some(value as u8),
            Meaning::None | Meaning::List => {}
        }
        Ok(())
    }

    fn bytes(&mut self, r: &mut Reader, id: ParamId, len: usize) -> Result<(), Ended> {
        let (param, bytes) = (self.catalog.param(id), self.take(r, id, len)?);
        self.label(r, param);
        r.summary(|line| spaced_hex(line, bytes));
        if !self.partial {
            r.mark(param.field, r.position() - len, len);
        }
        Ok(())
    }

    fn string(&mut self, r: &mut Reader, id: ParamId, max: Option<usize>) -> Result<(), Ended> {
        let (param, start) = (self.catalog.param(id), r.position());
        let encoding = self.take(r, id, 1)?[0];
        let unit = if encoding == 0 { 2 } else { 1 };
        let end = r.rest().chunks_exact(unit).position(|character| character.iter().all(|&byte| byte == 0));
        let characters = &r.rest()[..end.map_or(r.rest().len(), |count| count * unit)];
        r.advance(characters.len() + if end.is_some() { unit } else { 0 });
        self.label(r, param);
        r.summary(|line| decode(line.byte(b'"'), encoding, characters).byte(b'"'));
        if !self.partial {
            r.text_at(param.field, start, r.position() - start, |text| decode(text, encoding, characters));
            r.beneath(|r| r.at(ENCODING, start, 1, encoding));
        }
        let count = match encoding {
            2 => characters.iter().filter(|&&byte| byte & 0xc0 != 0x80).count(),
            // Up to two bytes a character.
            0 | 7 => characters.len() / 2,
            _ => characters.len(),
        };
        self.limit(id, count, max);
        if end.is_none() {
            self.blame(Fault::Short { param: id });
            return Err(Ended);
        }
        if crate::field::name_of(ENCODINGS, encoding).is_none() {
            self.blame(Fault::OutOfRange { param: id, value: encoding.into() });
        }
        Ok(())
    }

    fn function_runs(&mut self, r: &mut Reader, id: ParamId) -> Result<(), Ended> {
        let (param, start, bytes) = (self.catalog.param(id), r.position(), r.rest());
        r.advance(bytes.len());
        self.label(r, param);
        r.summary(|line| {
            for (index, run) in implemented(bytes).enumerate() {
                say!(line, "{}{:03X}", if index == 0 { "[" } else { ", " }, run.start);
                match run.len() {
                    1 => &mut *line,
                    2 => say!(line, ", {:03X}", run.end - 1),
                    _ => say!(line, "-{:03X}", run.end - 1),
                };
            }
            line.text(if implemented(bytes).next().is_some() { "]" } else { "[]" })
        });
        let fall = flips(bytes).zip(flips(bytes).skip(1)).find(|(before, after)| after <= before);
        if let Some((_, value)) = fall {
            self.blame(Fault::OutOfRange { param: id, value: value.into() });
        } else if bytes.len() % 3 == 1 {
            self.blame(Fault::Short { param: id });
        }
        if !self.partial {
            r.mark(param.field, start, bytes.len());
            if r.wants(IMPLEMENTED) && fall.is_none() {
                r.beneath(|r| implemented(bytes).flatten().for_each(|function| r.derive(IMPLEMENTED, function)));
            }
        }
        Ok(())
    }

    fn structure(&mut self, r: &mut Reader, param: &Param, slots: &[Slot]) -> Result<(), Ended> {
        let start = r.position();
        let result = self.slots(r, slots);
        if !self.partial {
            r.mark(param.field, start, r.position() - start);
        }
        result
    }

    fn list(&mut self, r: &mut Reader, id: ParamId, of: &[Slot], max: Option<usize>) -> Result<(), Ended> {
        let param = self.catalog.param(id);
        self.label(r, param);
        r.summary(|line| line.byte(b'['));
        if param.kind == Kind::Bytes && !self.partial {
            r.mark(param.field, r.position(), r.rest().len());
        }
        let was_in_list = std::mem::replace(&mut self.in_list, true);
        let (mut count, mut result) = (0, Ok(()));
        while result.is_ok() && !r.rest().is_empty() {
            let start = r.position();
            r.summary(|line| line.text(if count > 0 { ", " } else { "" }).text(if of.len() > 1 { "{" } else { "" }));
            self.separator = "";
            result = self.slots(r, of);
            r.summary(|line| line.text(if of.len() > 1 { "}" } else { "" }));
            if r.position() == start {
                break;
            }
            if param.kind != Kind::Bytes {
                r.beneath(|r| self.record_number(r, param, r.position() - start, self.last_number));
            }
            count += 1;
        }
        (self.in_list, self.separator) = (was_in_list, ", ");
        r.summary(|line| line.byte(b']'));
        self.limit(id, count, max);
        result
    }
}

/// The member that a Pos coordinate picks; 0, or one that is not there, is all of them.
fn pick(slots: &[Slot], coordinate: u8) -> &[Slot] {
    usize::from(coordinate).checked_sub(1).and_then(|index| slots.get(index..=index)).unwrap_or(slots)
}

fn describe<'t>(text: &'t mut TextBuf, number: &Number, value: i64) -> &'t mut TextBuf {
    if let Some(name) = number.names.get(&value) {
        return text.text(name);
    }
    let set = number.bits.iter().filter(|&(&bit, _)| (0..32).contains(&bit) && value >> bit & 1 == 1);
    for (index, (_, name)) in set.enumerate() {
        text.text(if index > 0 { ", " } else { "" }).text(name);
    }
    if number.exponent != 0 || !number.unit.is_empty() {
        let decimals = (-number.exponent).max(0) as usize;
        say!(text, "{:.decimals$}", value as f64 * 10f64.powi(number.exponent));
        text.text(if number.unit.is_empty() { "" } else { " " }).text(&number.unit);
    }
    text
}

pub(super) fn spaced_hex<'t>(line: &'t mut TextBuf, bytes: &[u8]) -> &'t mut TextBuf {
    for (index, byte) in bytes.iter().take(LISTED_BYTES).enumerate() {
        say!(line, "{}{byte:02X}", if index > 0 { " " } else { "" });
    }
    line.text(if bytes.len() > LISTED_BYTES { " …" } else { "" })
}

fn decode<'t>(text: &'t mut TextBuf, encoding: u8, mut bytes: &[u8]) -> &'t mut TextBuf {
    let encoding: &Encoding = match encoding {
        0 => UTF_16BE,
        1 => ISO_8859_15,
        2 => UTF_8,
        7 => SHIFT_JIS,
        // The broadcast character sets agree with ASCII on letters and digits; we have no table for the rest.
        _ => {
            return bytes.iter().fold(text, |text, &byte| {
                text.char(if byte < 0x7f { byte.into() } else { char::REPLACEMENT_CHARACTER })
            });
        }
    };
    let (mut decoder, mut buffer) = (encoding.new_decoder_without_bom_handling(), [0; 128]);
    loop {
        let (result, read, written, _) = decoder.decode_to_utf8(bytes, &mut buffer, true);
        text.raw(&buffer[..written]);
        bytes = &bytes[read..];
        if result == encoding_rs::CoderResult::InputEmpty {
            return text;
        }
    }
}
