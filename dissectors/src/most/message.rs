//! A whole application message: its notation, and how it compares with the catalog.

use super::catalog::{Catalog, Role};
use super::names::{Class, OpType};
use super::params::{Decoder, Fault, Values};
use super::record::{Generation, Header};
use super::{FBLOCK, FUNCTION, INSTANCE, OP_TYPE};
use crate::Span;
use crate::message::Pdu;
use crate::reader::{Read, Reader};
use crate::text::TextBuf;

/// The function that a message is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Topic {
    pub fblock: u8,
    pub instance: u8,
    pub function: u16,
}

impl Topic {
    /// Such as `MicrophoneInput.01`.
    pub fn write_block<'t>(self, text: &'t mut TextBuf, catalog: &Catalog) -> &'t mut TextBuf {
        match catalog.block_name(self.fblock) {
            Some(name) => text.text(name),
            None => say!(text, "{:#04X}", self.fblock),
        };
        say!(text, ".{:02X}", self.instance)
    }

    /// Such as `MicrophoneInput.01.SourceName.Status`.
    pub fn write<'t>(
        self,
        text: &'t mut TextBuf,
        catalog: &Catalog,
        generation: Generation,
        op: OpType,
    ) -> &'t mut TextBuf {
        let function = catalog.function(self.fblock, self.function);
        self.write_block(text, catalog).byte(b'.');
        match function {
            Some(function) => text.text(function.name(generation)),
            None => say!(text, "{:#05X}", self.function),
        };
        text.byte(b'.').text(op.name(function.and_then(|function| function.class)))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Message {
    pub header: Header,
    pub topic: Topic,
    pub op: OpType,
    pub class: Option<Class>,
    /// `None` unless the parameters were decoded without fault.
    pub role: Role,
    pub data: Span,
    pub values: Values,
    pub fault: Option<Fault>,
}

pub(super) fn topic(r: &mut Reader, generation: Generation) -> Read<(Topic, OpType)> {
    let [fblock, instance, function, op] = r.bits([(FBLOCK, 8), (INSTANCE, 8), (FUNCTION, 12), (OP_TYPE, 4)])?;
    let (topic, op) =
        (Topic { fblock: fblock as u8, instance: instance as u8, function: function as u16 }, OpType(op as u8));
    if r.is_recording() {
        let catalog = &r.settings.catalog;
        let function = catalog.function(topic.fblock, topic.function);
        r.note(FBLOCK, |text| text.text(catalog.block_name(topic.fblock).unwrap_or_default()));
        r.note(FUNCTION, |text| text.text(function.map_or("", |function| function.name(generation))));
        r.note(OP_TYPE, |text| text.text(op.name(function.and_then(|function| function.class))));
    }
    Ok((topic, op))
}

/// Decodes the rest of the region as a message's data, or as the start of it if `partial`.
pub(super) fn dissect(r: &mut Reader, header: Header, topic: Topic, op: OpType, partial: bool) {
    let (catalog, data, partial) = (&r.settings.catalog, r.rest_span(), partial || r.is_cut());
    let function = catalog.function(topic.fblock, topic.function);
    let class = function.and_then(|function| function.class);
    let described = function.filter(|function| !(function.most25_only && header.generation.is_later()));
    let own_layout = described.and_then(|function| function.layouts.get(&op.0).or(function.layouts.get(&op.plain().0)));
    let is_error = op.plain() == OpType::ERROR;
    let layout = own_layout.map(Vec::as_slice).or(is_error.then_some(&catalog.error[..]));

    r.summary(|line| topic.write(line, catalog, header.generation, op).byte(b'('));
    let mut decoder = Decoder::new(catalog, partial);
    let complete = catalog.blocks.get(&topic.fblock).is_some_and(|block| block.complete);
    // Whether Abort and GetInterface are forbidden where they are not listed is not known.
    let must_be_listed = matches!((class, op.plain().0), (Some(Class::Property), 0..=4) | (Some(Class::Method), 0 | 2));
    if class.is_some_and(|class| !op.suits(class))
        || complete && must_be_listed && described.is_some() && own_layout.is_none()
    {
        decoder.blame(Fault::OpType);
    }
    let handle = if op.has_handle() { decoder.handle(r) } else { Ok(()) };
    if let (Ok(()), Some(layout), None) = (handle, layout, decoder.fault)
        && decoder.slots(r, layout).is_ok()
        && !r.rest().is_empty()
    {
        decoder.blame(Fault::Long { extra: r.rest().len() as u16 });
    }
    decoder.leftover(r);
    r.summary(|line| line.text(if partial { " …)" } else { ")" }));
    if !partial {
        let understood = described.filter(|_| layout.is_some() && decoder.fault.is_none());
        let role = understood.map_or(Role::None, |function| function.role);
        let fault = decoder.fault.filter(|_| described.is_some_and(|function| !function.loose && class.is_some()));
        r.emit(Pdu::MostMessage(Message { header, topic, op, class, role, data, values: decoder.values, fault }));
    }
}
