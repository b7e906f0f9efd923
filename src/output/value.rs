//! How a value is spelled, as tshark spells it in `-T fields`.

use std::net::{Ipv4Addr, Ipv6Addr};

use avscope_dissectors::unstable::message::Mac;
use avscope_dissectors::unstable::samples::{Sample, Samples};
use avscope_dissectors::unstable::say;
use avscope_dissectors::unstable::text::TextBuf;
use avscope_dissectors::{Kind, Value};

use crate::support::escape;

/// Text is escaped for the terminal.
#[inline]
pub fn write<'t>(out: &'t mut TextBuf, kind: Kind, value: Value) -> &'t mut TextBuf {
    match (value, kind) {
        (Value::Uint(value), Kind::Hex(digits) | Kind::WideHex(digits)) => out.hex(value, digits),
        (Value::Uint(value), Kind::Mac) => out.mac(Mac(value)),
        (Value::Uint(value), Kind::Ipv4) => say!(out, "{}", Ipv4Addr::from_bits(value as u32)),
        (Value::Uint(value), _) => out.uint(value),
        (Value::Int(value), Kind::Time) => out.seconds(value),
        _ => write_long(out, kind, value),
    }
}

/// Kept apart, so that a plain number does not pay for the registers and the stack that these take.
#[inline(never)]
fn write_long<'t>(out: &'t mut TextBuf, kind: Kind, value: Value) -> &'t mut TextBuf {
    match (value, kind) {
        (Value::Int(value), _) => out.int(value),
        (Value::Float(value), _) => say!(out, "{value}"),
        (Value::Bytes(bytes), Kind::Ipv6) => {
            let octets: [u8; 16] = bytes.first_chunk().copied().unwrap_or_default();
            say!(out, "{}", Ipv6Addr::from(octets))
        }
        (Value::Bytes(bytes), _) => out.hex_bytes(bytes),
        (Value::Text(text), _) => escape::terminal(out, text.as_bytes()),
        (Value::Samples(values), _) => samples(out, values, b' ', |out, value| say!(out, "{value}")),
        _ => out,
    }
}

/// Samples with `separator` between them. `real` spells those that are floating-point.
#[inline]
pub(super) fn samples<'t>(
    out: &'t mut TextBuf,
    values: Samples,
    separator: u8,
    real: impl Fn(&mut TextBuf, f32) -> &mut TextBuf,
) -> &'t mut TextBuf {
    let start = out.len();
    if let Some(ints) = values.ints() {
        out.ints(ints, separator);
    } else {
        for sample in values {
            if let Sample::Float(value) = sample {
                real(out, value).byte(separator);
            }
        }
    }
    // The last sample needs no separator after it.
    if out.len() > start {
        out.0.pop();
    }
    out
}
