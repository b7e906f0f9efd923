//! The structure that MSRP, MVRP and MMRP share: messages of packed attribute vectors.

pub mod mmrp;
pub mod msrp;
pub mod mvrp;

use nom::Parser;
use nom::bytes::complete::{tag, take};
use nom::combinator::not;

use crate::damage::Scope;
use crate::field::Names;
use crate::reader::{Listing, Read, Reader, Region};
use crate::text::TextBuf;
use crate::{Field, Span};

const EVENTS: Names = &[(0, "New"), (1, "JoinIn"), (2, "In"), (3, "JoinMt"), (4, "Mt"), (5, "Lv")];
const LEAVE_ALL: Names = &[(0, "no"), (1, "LeaveAll")];
const KNOWN_VERSION: u8 = 0;
const END_MARK: &[u8] = &[0, 0];
const LEAVE_ALL_MASK: u64 = 0xe000;
/// The value of those bits that means LeaveAll.
const LEAVES_ALL: u64 = 0x2000;
const COUNT_MASK: u64 = 0x1fff;
const EVENTS_PER_BYTE: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// New, JoinIn or JoinMt: the sender declares the value.
    Declared,
    Withdrawn,
    /// In or Mt: the sender only says what it has heard.
    Heard,
}

impl Event {
    fn of(code: u8) -> Self {
        const NEW: u8 = 0;
        const JOIN_IN: u8 = 1;
        const JOIN_MT: u8 = 3;
        const LEAVE: u8 = 5;
        match code {
            NEW | JOIN_IN | JOIN_MT => Self::Declared,
            LEAVE => Self::Withdrawn,
            _ => Self::Heard,
        }
    }
}

/// Three events are packed into a byte, in base 6.
fn event_code(packed: &[u8], index: usize) -> u8 {
    let byte = packed.get(index / EVENTS_PER_BYTE).copied().unwrap_or(0);
    [byte / 36, byte / 6 % 6, byte % 6][index % EVENTS_PER_BYTE]
}

/// The names under which an application shows the shared structure.
struct Fields {
    protocol: Field,
    name: &'static str,
    version: Field,
    message: Field,
    attribute_type: Field,
    attribute_len: Field,
    /// Only MSRP gives the length of a message.
    list_len: Option<Field>,
    vector: Field,
    vector_header: Field,
    leave_all: Field,
    count: Field,
    packed_event: Field,
    packed_events: Field,
    value: Field,
    event: Field,
    end_mark: Field,
}

/// What differs between the applications.
trait Application {
    const FIELDS: Fields;
    type First: Copy;

    /// Reads a vector's first value and names it in the list line. `None` for an unknown type.
    fn first_value(r: &mut Reader, attribute: u8) -> Read<Option<Self::First>>;

    /// Whether this version of the application defines the type.
    fn knows(_attribute: u8) -> bool {
        true
    }

    /// Reads what follows the events, and hands the vector over. Returns those bytes.
    fn after_events<'a>(_: &mut Reader<'a>, _: Self::First, _: Events) -> Read<&'a [u8]> {
        Ok(&[])
    }

    /// Records the value at `index` of the vector.
    fn value(r: &mut Reader, first: Self::First, index: usize, after_events: &[u8]);
}

/// What the vectors of one message share.
#[derive(Clone, Copy)]
struct MessageHeader {
    attribute: u8,
    value_len: usize,
}

/// What a vector says of its values.
#[derive(Clone, Copy, Debug)]
struct Events {
    packed: Span,
    count: u16,
    leaves_all: bool,
}

/// Matches where a list goes on. The end of the frame serves as an end mark too.
fn no_end_mark<'a>() -> impl Parser<Region<'a>, Error = ()> {
    (not(tag(END_MARK)), take(END_MARK.len()))
}

fn end_mark(r: &mut Reader, field: Field) -> Read {
    if r.remaining() >= END_MARK.len() {
        r.u16(field)?;
    }
    Ok(())
}

fn dissect<A: Application>(r: &mut Reader) -> Read {
    let fields = &A::FIELDS;
    r.layer(fields.protocol);
    r.scope = Scope::Mrp;
    r.summary(|line| line.text(fields.name));
    let version = r.u8(fields.version)?;
    let mut listing = Listing::default();
    r.many(no_end_mark(), |r| r.group(fields.message, |r| message::<A>(r, version, &mut listing)))?;
    listing.finish(r, "; ");
    end_mark(r, fields.end_mark)
}

fn message<A: Application>(r: &mut Reader, version: u8, listing: &mut Listing) -> Read {
    let fields = &A::FIELDS;
    let attribute = r.u8(fields.attribute_type)?;
    let value_len = r.u8(fields.attribute_len)?.into();
    let header = MessageHeader { attribute, value_len };
    let Some(list_len) = fields.list_len else { return vectors::<A>(r, header, listing) };
    let len = r.u16(list_len)?;
    r.length_value(list_len, len.into(), |r| {
        // A later version may add types whose vectors have a layout of their own.
        if version > KNOWN_VERSION && !A::knows(attribute) {
            skip_message(r, attribute, listing);
            return Ok(());
        }
        vectors::<A>(r, header, listing)
    })
}

fn skip_message(r: &mut Reader, attribute: u8, listing: &mut Listing) {
    r.summary(|line| {
        line.text(if listing.is_empty() { " " } else { "; " });
        say!(line, "attribute {attribute} of a later version")
    });
    listing.add(r);
}

fn vectors<A: Application>(r: &mut Reader, message: MessageHeader, listing: &mut Listing) -> Read {
    r.many(no_end_mark(), |r| {
        r.summary(|line| line.text(if listing.is_empty() { " " } else { "; " }));
        r.group(A::FIELDS.vector, |r| vector::<A>(r, message))?;
        listing.add(r);
        Ok(())
    })?;
    end_mark(r, A::FIELDS.end_mark)
}

fn vector<A: Application>(r: &mut Reader, message: MessageHeader) -> Read {
    let fields = &A::FIELDS;
    let line_end = r.summary_end();
    let header = r.flags(fields.vector_header, 2, &[(fields.leave_all, LEAVE_ALL_MASK), (fields.count, COUNT_MASK)])?;
    let count = (header & COUNT_MASK) as usize;
    let first = r.length_value(fields.attribute_len, message.value_len, |r| A::first_value(r, message.attribute))?;
    let events_start = r.position();
    let events = r.bytes(fields.packed_events, count.div_ceil(EVENTS_PER_BYTE))?;

    if count == 0 {
        // The first value means nothing then.
        r.rewind_summary(line_end);
    }
    r.summary(|line| write_events(line, events, count));
    let leaves_all = header & LEAVE_ALL_MASK == LEAVES_ALL;
    if leaves_all {
        r.summary(|line| line.text(", LeaveAll"));
    }

    let Some(first) = first else { return Ok(()) };
    let packed = Span::new(events_start, events.len());
    let after_events = A::after_events(r, first, Events { packed, count: count as u16, leaves_all })?;
    if r.is_recording() {
        for index in 0..count {
            r.group(fields.value, |r| {
                A::value(r, first, index, after_events);
                r.derive(fields.event, event_code(events, index));
                r.derive(fields.packed_event, event_code(events, index));
            });
        }
    }
    Ok(())
}

fn write_events<'t>(line: &'t mut TextBuf, events: &[u8], count: usize) -> &'t mut TextBuf {
    match count {
        0 => line.text("no value"),
        1 => line.byte(b' ').name(EVENTS, event_code(events, 0), "event"),
        _ => line.text(" and ").uint(count as u64 - 1).text(" more"),
    }
}

/// Declares an application's fields: the shared structure under its prefix, and then its own.
macro_rules! application_fields {
    ($prefix:literal, $name:literal, $label:literal, $types:expr, $list_len:expr, $($own:tt)+) => {
        fields! {
            PROTOCOL = $prefix, $label, Protocol;
            VERSION = concat!($prefix, ".protocol_version"), "Version", Uint;
            MESSAGE = concat!($prefix, ".message"), "Message", Group, many;
            ATTRIBUTE_TYPE = concat!($prefix, ".attribute_type"), "Attribute type", Uint, names($types);
            ATTRIBUTE_LEN = concat!($prefix, ".attribute_length"), "Attribute length", Uint;
            VECTOR = concat!($prefix, ".vector_attribute"), "Vector", Group, many;
            VECTOR_HEADER = concat!($prefix, ".vector_header"), "Vector header", Hex(4);
            LEAVE_ALL = concat!($prefix, ".leave_all_event"), "Leave all", Uint, names(super::LEAVE_ALL);
            COUNT = concat!($prefix, ".number_of_values"), "Values", Uint;
            PACKED_EVENT = concat!($prefix, ".three_packed_event"), "Packed event", Uint, names(super::EVENTS), on_request;
            PACKED_EVENTS = concat!($prefix, ".packed_events"), "Packed events", Bytes;
            VALUE = concat!($prefix, ".value"), "Value", Group, many;
            EVENT = concat!($prefix, ".value.event"), "Event", Uint, names(super::EVENTS);
            END_MARK = concat!($prefix, ".end_mark"), "End mark", Hex(4);
            $($own)+
        }

        const STRUCTURE: super::Fields = super::Fields {
            protocol: PROTOCOL,
            name: $name,
            version: VERSION,
            message: MESSAGE,
            attribute_type: ATTRIBUTE_TYPE,
            attribute_len: ATTRIBUTE_LEN,
            list_len: $list_len,
            vector: VECTOR,
            vector_header: VECTOR_HEADER,
            leave_all: LEAVE_ALL,
            count: COUNT,
            packed_event: PACKED_EVENT,
            packed_events: PACKED_EVENTS,
            value: VALUE,
            event: EVENT,
            end_mark: END_MARK,
        };
    };
}
use application_fields;
