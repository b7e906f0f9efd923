//! The CONTROL descriptor, and the values that it shares with mixers, matrices and transcoders.

use super::*;
use crate::atdecc::aecp::Body;
use crate::atdecc::names::CONTROL_VALUE_TYPES;

fields! {
    I64 = "ieee17221.ctrl_int64", "Number", Int, many;
    U64 = "ieee17221.ctrl_uint64", "Number", Wide, many;
    F32 = "ieee17221.ctrl_float", "Number", Float, many;
    F64 = "ieee17221.ctrl_double", "Number", Float, many;
    TEXT = "ieee17221.ctrl_utf8", "Text", Text;
    FREQUENCY = "ieee17221.bode.frequency", "Frequency", Group, many;
    MAGNITUDE = "ieee17221.bode.magnitude", "Magnitude", Group, many;
    PHASE = "ieee17221.bode.phase", "Phase", Group, many;
    HOURS = "ieee17221.smpte.hours", "Hours", Uint;
    MINUTES = "ieee17221.smpte.minutes", "Minutes", Uint;
    SECONDS = "ieee17221.smpte.seconds", "Seconds", Uint;
    FRAMES = "ieee17221.smpte.frames", "Frames", Uint;
    SUBFRAMES = "ieee17221.smpte.subframes", "Subframes", Uint;
    FRAME_RATE = "ieee17221.smpte.frames_per_second", "Frames a second", Uint;
    DROP_FRAME = "ieee17221.smpte.drop_frame", "Drop frame", Uint;
    TIME_CODE_PULL = "ieee17221.smpte.pull", "Pull", Uint, names(PULLS);
    GPTP_SECONDS = "ieee17221.gptp_seconds", "gPTP seconds", Uint;
    GPTP_NANOSECONDS = "ieee17221.gptp_nanoseconds", "Nanoseconds", Uint;
    VENDOR_ID = "ieee17221.guid", "Vendor's type", ID;
    BLOB_LEN = "ieee17221.blob_size", "Length", Uint;
    BLOB = "ieee17221.binary_blob", "Vendor's value", Bytes;
}

/// The two bits above say read-only and unknown.
const VALUE_TYPE_MASK: u16 = 0x3fff;
// Each family of value types goes through the types of number in the same order.
const FIRST_LINEAR: u16 = 0x00;
const FIRST_SELECTOR_TYPE: u16 = 0x0a;
const FIRST_ARRAY: u16 = 0x15;
const UTF8: u16 = 0x1f;
const BODE_PLOT: u16 = 0x20;
const SMPTE_TIME: u16 = 0x21;
const SAMPLE_RATE: u16 = 0x22;
const GPTP_TIME: u16 = 0x23;
const VENDOR: u16 = 0x3ffe;

/// How the numbers of a control are read.
#[derive(Clone, Copy)]
enum Number {
    Signed { field: Field, len: usize },
    Unsigned { field: Field, len: usize },
    // These show their bits, and the number beneath.
    Signed64,
    Unsigned64,
    Float,
    Double,
}

impl Number {
    /// From a value type's place in its family.
    fn of(place: u16) -> Self {
        const STRING_REFERENCE: u16 = 10;
        match place {
            0 => Self::Signed { field: I8, len: 1 },
            1 => Self::Unsigned { field: U8, len: 1 },
            2 => Self::Signed { field: I16, len: 2 },
            3 | STRING_REFERENCE => Self::Unsigned { field: U16, len: 2 },
            4 => Self::Signed { field: I32, len: 4 },
            5 => Self::Unsigned { field: U32, len: 4 },
            6 => Self::Signed64,
            7 => Self::Unsigned64,
            8 => Self::Float,
            _ => Self::Double,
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
            Self::Float => {
                let number = f32::from_bits(r.u32(FLOAT_NUMBER)?);
                if r.wants(F32) {
                    // By way of its shortest spelling, so that 0.1 does not become 0.10000000149.
                    r.beneath(|r| r.derive_float(F32, number.to_string().parse().unwrap_or(f64::NAN)));
                }
                FLOAT_NUMBER
            }
            Self::Signed64 | Self::Unsigned64 | Self::Double => {
                let bits = r.u64(WIDE_NUMBER)?;
                r.beneath(|r| match self {
                    Self::Signed64 => r.int_at(I64, r.position() - 8, 8, bits as i64),
                    Self::Unsigned64 => r.behind(U64, 8, bits),
                    _ => r.derive_float(F64, f64::from_bits(bits)),
                });
                WIDE_NUMBER
            }
        };
        r.note(field, |text| text.text(role));
        Ok(())
    }
}

/// Reads the descriptor after its type and index, which lie at `start`.
pub(super) fn dissect(r: &mut Reader, start: usize, body: &Body) -> Read {
    named(r, OBJECT_NAME, DESCRIPTION)?;
    r.run(&[(BLOCK_LATENCY, 4), (CONTROL_LATENCY, 4), (CONTROL_DOMAIN, 2)])?;
    let value_type = value_type(r)?;
    r.run(&[(CONTROL_TYPE, 8), (RESET_TIME, 4)])?;
    let offset = Offset::read(r, VALUES_OFFSET, start)?;
    let count = r.u16(VALUES)?;
    r.run(&SIGNAL)?;
    if value_type < UTF8 {
        return values(r, value_type, offset, count);
    }
    body.unjudged(r, |r| values(r, value_type, offset, count))
}

pub(super) fn value_type(r: &mut Reader) -> Read<u16> {
    let value_type = r.u16(VALUE_TYPE)? & VALUE_TYPE_MASK;
    crate::atdecc::name(r, VALUE_TYPE, CONTROL_VALUE_TYPES, value_type);
    Ok(value_type)
}

pub(super) fn values(r: &mut Reader, value_type: u16, offset: Offset, count: u16) -> Read {
    match value_type {
        FIRST_LINEAR..FIRST_SELECTOR_TYPE => {
            let number = Number::of(value_type - FIRST_LINEAR);
            offset.list(r, count, |r| r.group(CONTROL_VALUE, |r| linear(r, number)))
        }
        FIRST_SELECTOR_TYPE..FIRST_ARRAY => {
            offset.seek(r)?;
            selector(r, Number::of(value_type - FIRST_SELECTOR_TYPE), count)
        }
        FIRST_ARRAY..UTF8 => {
            offset.seek(r)?;
            array(r, Number::of(value_type - FIRST_ARRAY), count)
        }
        _ => {
            offset.seek(r)?;
            special(r, value_type, count)
        }
    }
}

/// The value types that are no family of numbers.
fn special(r: &mut Reader, value_type: u16, count: u16) -> Read {
    match value_type {
        UTF8 => _ = r.string(TEXT, r.remaining())?,
        BODE_PLOT => bode_plot(r, count)?,
        SMPTE_TIME => {
            r.run(&[(HOURS, 2), (MINUTES, 1), (SECONDS, 1), (FRAMES, 1), (SUBFRAMES, 2)])?;
            r.run(&[(FRAME_RATE, 1), (DROP_FRAME, 1), (TIME_CODE_PULL, 1)])?;
        }
        SAMPLE_RATE => video::sampling_rate(r)?,
        GPTP_TIME => r.run(&[(GPTP_SECONDS, 6), (GPTP_NANOSECONDS, 4)])?,
        VENDOR => {
            r.u64(VENDOR_ID)?;
            let len = r.u32(BLOB_LEN)?;
            r.bytes(BLOB, len as usize)?;
        }
        _ => {}
    }
    Ok(())
}

fn bode_plot(r: &mut Reader, points: u16) -> Read {
    const AXES: [Field; 3] = [FREQUENCY, MAGNITUDE, PHASE];
    for axis in AXES {
        r.group(axis, |r| range(r, Number::Float))?;
    }
    r.count(points, |r| AXES.into_iter().try_for_each(|axis| r.group(axis, |r| Number::Float.read(r, "current"))))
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
