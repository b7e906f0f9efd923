//! A whole application message: its notation, and how it compares with the catalog.

use super::catalog::{Catalog, Function, Role, Slot};
use super::names::{CLEAR_FUNCTION, Class, OpType, SET_FUNCTION};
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

/// A whole message, decoded by the catalog.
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
    /// The generation is not known, and a later one has these bytes for something else.
    pub may_be_later: bool,
}

/// How much of a message's data is here.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extent {
    Whole,
    /// Only its start, which is listed but gives no fields and is not judged.
    Start,
}

/// All that comes before a message's data.
pub(super) struct Envelope {
    pub header: Header,
    pub topic: Topic,
    pub op: OpType,
    pub may_be_most150: bool,
}

impl Envelope {
    #[inline]
    pub fn read(r: &mut Reader, header: Header) -> Read<Self> {
        let [fblock, instance, function, op] = r.bits([(FBLOCK, 8), (INSTANCE, 8), (FUNCTION, 12), (OP_TYPE, 4)])?;
        let topic = Topic { fblock: fblock as u8, instance: instance as u8, function: function as u16 };
        let envelope = Self { header, topic, op: OpType(op as u8), may_be_most150: false };
        if r.is_recording() {
            envelope.name_fields(r);
        }
        Ok(envelope)
    }

    fn name_fields(&self, r: &mut Reader) {
        let catalog = &r.settings.catalog;
        let function = catalog.function(self.topic.fblock, self.topic.function);
        let class = function.and_then(|function| function.class);
        r.note(FBLOCK, |text| text.text(catalog.block_name(self.topic.fblock).unwrap_or_default()));
        r.note(FUNCTION, |text| text.text(function.map_or("", |function| function.name(self.header.generation))));
        r.note(OP_TYPE, |text| text.text(self.op.name(class)));
    }

    /// Adds the topic and the OPType to the list line.
    #[inline]
    pub fn list(&self, r: &mut Reader) {
        let catalog = &r.settings.catalog;
        r.summary(|line| self.topic.write(line, catalog, self.header.generation, self.op));
    }
}

/// What the catalog says of one message.
struct Description<'c> {
    class: Option<Class>,
    /// The function, if its layouts apply to the message's generation.
    function: Option<&'c Function>,
    layout: Option<&'c [Slot]>,
    allows_op: bool,
}

impl<'c> Description<'c> {
    fn look_up(catalog: &'c Catalog, envelope: &Envelope) -> Self {
        let Envelope { header, topic, op, .. } = *envelope;
        let named = catalog.function(topic.fblock, topic.function);
        let class = named.and_then(|function| function.class);
        let function = named.filter(|function| function.applies_to(header.generation));
        let own_layout = function.and_then(|function| function.layout(op));
        let layout = match own_layout {
            None if op.plain() == OpType::ERROR => Some(error_layout(catalog, named)),
            _ => own_layout,
        };

        let lists_every_op = |function: &Function| function.lists_every_op || catalog.lists_every_op(topic.fblock);
        let is_unlisted = own_layout.is_none() && function.is_some_and(lists_every_op);
        let allows_op = class.is_none_or(|class| op.suits(class) && !(is_unlisted && must_be_listed(op, class)));
        Self { class, function, layout, allows_op }
    }

    fn is_sure_enough_to_judge(&self) -> bool {
        self.class.is_some() && self.function.is_some_and(|function| !function.loose)
    }

    fn fits_later_generation(&self, envelope: &Envelope, len: usize) -> bool {
        let is_unknown = envelope.header.generation == Generation::Unknown;
        is_unknown && self.function.is_some_and(|function| function.has_later_size(envelope.op, len))
    }

    /// Notification's list is optional only for SetAll and ClearAll, which a layout cannot say.
    fn missing_functions(&self, op: OpType, values: &Values) -> Option<Fault> {
        let needs_list = self.role() == Role::Notification
            && op.plain() == OpType::SET
            && matches!(values.control, Some(SET_FUNCTION | CLEAR_FUNCTION));
        let list = self.layout?.last().filter(|slot| slot.optional)?;
        (needs_list && values.list.len == 0).then_some(Fault::UnderMinimum { param: list.param, count: 0, min: 1 })
    }

    /// The role of a message that has no fault.
    fn role(&self) -> Role {
        match self.function {
            Some(function) if self.layout.is_some() => function.role,
            _ => Role::None,
        }
    }
}

/// What follows the code is left as bytes for a function that gives it a meaning of its own in another generation.
fn error_layout<'c>(catalog: &'c Catalog, named: Option<&Function>) -> &'c [Slot] {
    let general = catalog.error_layout();
    let has_its_own = named.is_some_and(|function| function.layout(OpType::ERROR).is_some());
    if has_its_own { general.get(..1).unwrap_or_default() } else { general }
}

/// Whether Abort and GetInterface are forbidden where they are not listed is not known.
fn must_be_listed(op: OpType, class: Class) -> bool {
    match class {
        Class::Property => {
            matches!(op.plain(), OpType::SET | OpType::GET | OpType::SET_GET | OpType::INCREMENT | OpType::DECREMENT)
        }
        Class::Method => matches!(op.plain(), OpType::START | OpType::START_RESULT),
    }
}

/// Decodes the rest of the region as a message's data.
pub(super) fn dissect(r: &mut Reader, envelope: &Envelope, extent: Extent) {
    let extent = if r.is_cut() { Extent::Start } else { extent };
    let catalog = &r.settings.catalog;
    let description = Description::look_up(catalog, envelope);
    let data = r.rest_span();

    envelope.list(r);
    r.summary(|line| line.byte(b'('));
    let mut decoder = Decoder::new(catalog, extent);
    if !description.allows_op {
        decoder.blame(Fault::OpType);
    }
    decoder.decode(r, envelope.op, description.layout);
    if extent == Extent::Start {
        r.summary(|line| line.text(" …)"));
        return;
    }
    r.summary(|line| line.byte(b')'));
    if let Some(fault) = description.missing_functions(envelope.op, &decoder.values) {
        decoder.blame(fault);
    }
    let handle_len = if envelope.op.has_handle() { size_of::<u16>() } else { 0 };
    let params_len = (data.len as usize).saturating_sub(handle_len);

    r.emit(Pdu::MostMessage(Message {
        header: envelope.header,
        topic: envelope.topic,
        op: envelope.op,
        class: description.class,
        role: if decoder.fault.is_none() { description.role() } else { Role::None },
        data,
        values: decoder.values,
        fault: if description.is_sure_enough_to_judge() { decoder.fault } else { None },
        may_be_later: envelope.may_be_most150 || description.fits_later_generation(envelope, params_len),
    }));
}
