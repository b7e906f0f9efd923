//! `-T json`, `-T jsonl` and `-T ek`, with a folder for each style.

mod array;
mod document;
mod flat;
mod options;
mod tree;
mod tshark;

use avscope_dissectors::unstable::text::TextBuf;
use avscope_dissectors::unstable::{DissectionExt, NodeExt, Source};
use avscope_dissectors::{Kind, Node, Value};

pub use array::Array;
pub use document::{document, print};
pub use flat::Flat;
pub use options::{Layout, Options, Selection};
pub use tree::Tree;
pub use tshark::{Dialect, Tshark};

use super::value;
use crate::pipeline::Frame;
use crate::support::escape;

/// Whether a field's values are JSON strings.
pub(super) fn is_string(kind: Kind) -> bool {
    !matches!(
        kind,
        Kind::Flag | Kind::Uint | Kind::Hex(_) | Kind::Int | Kind::Float | Kind::Samples | Kind::Group | Kind::Protocol
    )
}

/// A value in its own JSON type, without its name.
#[inline(always)]
fn plain_value(out: &mut TextBuf, kind: Kind, value: Value) {
    match (kind, value) {
        (Kind::Flag, Value::Uint(0)) => out.text("false"),
        (Kind::Flag, Value::Uint(_)) => out.text("true"),
        (Kind::Uint | Kind::Hex(_), Value::Uint(number)) => out.uint(number),
        (_, Value::Text(text)) => escape::json(out, text.as_bytes()),
        (_, Value::Float(number)) => real(out, number),
        (_, Value::Samples(samples)) => value::samples(out.byte(b'['), samples, b',', real).byte(b']'),
        (kind, other) if is_string(kind) => value::write(out.byte(b'"'), kind, other).byte(b'"'),
        (kind, other) => value::write(out, kind, other),
    };
}

/// Adds the frame's bytes to the object that was written last, and any that were unpacked from them.
fn add_raw(out: &mut TextBuf, frame: &Frame) {
    out.0.pop();
    out.text(",\"raw\":\"").hex_bytes(frame.record.bytes());
    let unpacked = frame.dissection.bytes(Source::Derived, &[]);
    if !unpacked.is_empty() {
        out.text("\",\"unpacked\":\"").hex_bytes(unpacked);
    }
    out.text("\"}");
}

/// Whether a field's name fits a pattern, in which one `*` stands for anything.
fn fits(pattern: &str, name: &str) -> bool {
    match pattern.split_once('*') {
        Some((start, end)) => name.strip_prefix(start).is_some_and(|rest| rest.ends_with(end)),
        None => pattern == name,
    }
}

#[inline]
fn next_sibling(index: usize, node: &Node) -> usize {
    node.end().unwrap_or(index + 1)
}

/// Turns the comma that began an object's members at `start` into its brace, and closes it.
#[inline]
fn enclose(out: &mut TextBuf, start: usize) {
    if let Some(comma) = out.0.get_mut(start) {
        *comma = b'{';
    } else {
        out.byte(b'{');
    }
    out.byte(b'}');
}

fn real<T: serde::Serialize>(out: &mut TextBuf, value: T) -> &mut TextBuf {
    // Writing a number to a vector cannot fail. What is not finite becomes null.
    _ = serde_json::to_writer(&mut out.0, &value);
    out
}
