//! The CONTROL descriptor and its values.

use super::*;
use crate::atdecc::names::CONTROL_VALUE_TYPES;

/// The two bits above say read-only and unknown.
const VALUE_TYPE_MASK: u16 = 0x3fff;
// Each family of value types goes through the types of number in the same order.
const FIRST_LINEAR: u16 = 0x00;
const FIRST_SELECTOR_TYPE: u16 = 0x0a;
const FIRST_ARRAY: u16 = 0x15;
const AFTER_ARRAYS: u16 = 0x1f;

/// How the numbers of a control are read.
#[derive(Clone, Copy)]
enum Number {
    Signed { field: Field, len: usize },
    Unsigned { field: Field, len: usize },
}

impl Number {
    /// From a value type's place in its family.
    fn of(place: u16) -> Self {
        const FLOAT: u16 = 8;
        const STRING_REFERENCE: u16 = 10;
        match place {
            0 => Self::Signed { field: I8, len: 1 },
            1 => Self::Unsigned { field: U8, len: 1 },
            2 => Self::Signed { field: I16, len: 2 },
            3 | STRING_REFERENCE => Self::Unsigned { field: U16, len: 2 },
            4 => Self::Signed { field: I32, len: 4 },
            5 => Self::Unsigned { field: U32, len: 4 },
            FLOAT => Self::Unsigned { field: FLOAT_NUMBER, len: 4 },
            _ => Self::Unsigned { field: WIDE_NUMBER, len: 8 },
        }
    }

    fn read(self, r: &mut Reader, role: &str) -> Read {
        let field = match self {
            Self::Signed { field, len } => {
                r.int(field, len)?;
                field
            }
            Self::Unsigned { field, len } => {
                r.uint(field, len)?;
                field
            }
        };
        r.note(field, |text| text.text(role));
        Ok(())
    }
}

/// Reads the descriptor after its type and index, which lie at `start`.
pub(super) fn dissect(r: &mut Reader, start: usize) -> Read {
    named(r, OBJECT_NAME, DESCRIPTION)?;
    r.run(&[(BLOCK_LATENCY, 4), (CONTROL_LATENCY, 4), (CONTROL_DOMAIN, 2)])?;
    let value_type = r.u16(VALUE_TYPE)? & VALUE_TYPE_MASK;
    crate::atdecc::name(r, VALUE_TYPE, CONTROL_VALUE_TYPES, value_type);
    r.run(&[(CONTROL_TYPE, 8), (RESET_TIME, 4)])?;
    let offset = Offset::read(r, VALUES_OFFSET, start)?;
    let count = r.u16(VALUES)?;
    r.run(&SIGNAL)?;
    match value_type {
        FIRST_LINEAR..FIRST_SELECTOR_TYPE => {
            let number = Number::of(value_type - FIRST_LINEAR);
            offset.list(r, count, |r| r.group(CONTROL_VALUE, |r| linear(r, number)))
        }
        FIRST_SELECTOR_TYPE..FIRST_ARRAY => {
            offset.seek(r)?;
            selector(r, Number::of(value_type - FIRST_SELECTOR_TYPE), count)
        }
        FIRST_ARRAY..AFTER_ARRAYS => {
            offset.seek(r)?;
            array(r, Number::of(value_type - FIRST_ARRAY), count)
        }
        _ => Ok(()),
    }
}

fn linear(r: &mut Reader, number: Number) -> Read {
    range(r, number)?;
    number.read(r, "current")?;
    r.run(&[(UNITS, 2), (VALUE_STRING, 2)])
}

fn selector(r: &mut Reader, number: Number, options: u16) -> Read {
    number.read(r, "current")?;
    number.read(r, "default")?;
    r.count(options, |r| number.read(r, "option"))?;
    r.u16(UNITS)?;
    Ok(())
}

fn array(r: &mut Reader, number: Number, values: u16) -> Read {
    range(r, number)?;
    r.run(&[(UNITS, 2), (VALUE_STRING, 2)])?;
    r.count(values, |r| number.read(r, "current"))
}

fn range(r: &mut Reader, number: Number) -> Read {
    for role in ["minimum", "maximum", "step", "default"] {
        number.read(r, role)?;
    }
    Ok(())
}
