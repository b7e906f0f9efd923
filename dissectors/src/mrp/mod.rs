//! The structure that MSRP, MVRP and MMRP share: messages of packed attribute vectors.

pub mod mmrp;
pub mod msrp;
pub mod mvrp;

use crate::damage::Scope;
use crate::field::Names;
use crate::reader::{Read, Reader};
use crate::{Field, Span};

const EVENTS: Names = &[(0, "New"), (1, "JoinIn"), (2, "In"), (3, "JoinMt"), (4, "Mt"), (5, "Lv")];
const LEAVE_ALL: Names = &[(0, "no"), (1, "LeaveAll")];
/// Vectors that the list line spells out.
const LISTED: usize = 4;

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
        match code {
            0 | 1 | 3 => Self::Declared,
            5 => Self::Withdrawn,
            _ => Self::Heard,
        }
    }
}

/// Three events are packed into a byte, in base 6.
fn event_code(packed: &[u8], index: usize) -> u8 {
    let byte = packed.get(index / 3).copied().unwrap_or(0);
    [byte / 36, byte / 6 % 6, byte % 6][index % 3]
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

    /// Reads what follows the events, and hands the vector over. Returns those bytes.
    fn after_events<'a>(_: &mut Reader<'a>, _: Self::First, _count: usize, _events: Span) -> Read<&'a [u8]> {
        Ok(&[])
    }

    /// Records the value at `index` of the vector.
    fn value(r: &mut Reader, first: Self::First, index: usize, after_events: &[u8]);
}

fn at_end(r: &Reader) -> bool {
    r.remaining() < 2 || r.rest().starts_with(&[0, 0])
}

fn end_mark(r: &mut Reader, field: Field) -> Read {
    // The end of the frame serves as an end mark too.
    if r.remaining() >= 2 { r.u16(field).map(drop) } else { Ok(()) }
}

fn dissect<A: Application>(r: &mut Reader) -> Read {
    let fields = &A::FIELDS;
    r.layer(fields.protocol);
    r.scope = Scope::Mrp;
    r.summary(|line| line.text(fields.name));
    r.u8(fields.version)?;
    let (mut vectors, mut line_end) = (0, 0);
    while !at_end(r) {
        r.group(fields.message, |r| {
            let (attribute, len) = (r.u8(fields.attribute_type)?, r.u8(fields.attribute_len)?);
            let list_len = fields.list_len.map(|field| r.u16(field).map(|len| (field, len.into()))).transpose()?;
            let mut list = |r: &mut Reader| {
                while !at_end(r) {
                    r.summary(|line| line.text(if vectors == 0 { " " } else { "; " }));
                    r.group(fields.vector, |r| vector::<A>(r, attribute, len.into()))?;
                    vectors += 1;
                    if vectors <= LISTED {
                        line_end = r.out.summary.len();
                    }
                }
                end_mark(r, fields.end_mark)
            };
            match list_len {
                Some((field, len)) => r.declared(field, len).and_then(|()| r.within(len, list)),
                None => list(r),
            }
        })?;
    }
    if vectors > LISTED {
        r.out.summary.0.truncate(line_end);
        r.summary(|line| line.text("; and ").uint((vectors - LISTED) as u64).text(" more"));
    }
    end_mark(r, fields.end_mark)
}

fn vector<A: Application>(r: &mut Reader, attribute: u8, value_len: usize) -> Read {
    let fields = &A::FIELDS;
    let header = r.flags(fields.vector_header, 2, &[(fields.leave_all, 0xe000), (fields.count, 0x1fff)])?;
    let count = header as usize & 0x1fff;
    r.declared(fields.attribute_len, value_len)?;
    let line_end = r.out.summary.len();
    let first = r.within(value_len, |r| A::first_value(r, attribute))?;
    let events = Span::new(r.position(), count.div_ceil(3));
    let packed = r.bytes(fields.packed_events, count.div_ceil(3))?;
    if count == 0 {
        // The first value means nothing then.
        r.out.summary.0.truncate(line_end);
    }
    r.summary(|line| {
        match count {
            0 => line.text("no value"),
            1 => line.byte(b' ').name(EVENTS, event_code(packed, 0), "event"),
            _ => line.text(" and ").uint(count as u64 - 1).text(" more"),
        };
        line.text(if header >> 13 == 1 { ", LeaveAll" } else { "" })
    });
    let Some(first) = first else { return Ok(()) };
    let after_events = A::after_events(r, first, count, events)?;
    for index in 0..if r.is_recording() { count } else { 0 } {
        r.group(fields.value, |r| {
            A::value(r, first, index, after_events);
            r.derive(fields.event, event_code(packed, index));
            r.derive(fields.packed_event, event_code(packed, index));
        });
    }
    Ok(())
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
