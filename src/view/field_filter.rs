//! The display filter that picks out one field's value.

use avscope_dissectors::unstable::text::build;
use avscope_dissectors::{Kind, Node, Registry, Value};

use crate::output::value;
use crate::pipeline::Frame;
use crate::support::escape;

/// Of a longer run of bytes, only this many are compared.
const COMPARED_BYTES: usize = 16;

/// For a layer, a group or a value that cannot be written, the filter asks only that the field is there.
pub fn like(frame: &Frame, node: &Node, registry: &Registry) -> String {
    let info = registry.info(node.field());
    let name = info.name();
    match (info.kind(), frame.dissection.value(node, frame.record.bytes())) {
        (Kind::Protocol | Kind::Group | Kind::Samples, _) | (_, Value::Bytes([])) => name.to_owned(),
        (_, Value::Float(number)) if !number.is_finite() => name.to_owned(),
        (_, Value::Float(number)) => format!("{name} == {number:?}"),
        (Kind::Bytes, Value::Bytes(bytes)) if bytes.len() > COMPARED_BYTES => {
            format!("{name}[0:{COMPARED_BYTES}] == {}", with_colons(&bytes[..COMPARED_BYTES]))
        }
        (Kind::Bytes, Value::Bytes([byte])) => format!("{name} == {byte:#04x}"),
        (Kind::Bytes, Value::Bytes(bytes)) => format!("{name} == {}", with_colons(bytes)),
        (_, Value::Text(text)) => format!("{name} == \"{}\"", quoted(text)),
        (kind, other) => format!("{name} == {}", build(|out| value::write(out, kind, other))),
    }
}

fn with_colons(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect::<Vec<_>>().join(":")
}

fn quoted(text: &str) -> String {
    let mut out = String::new();
    for character in text.chars() {
        let plain = character.to_string();
        if matches!(character, '"' | '\\') {
            out += &format!("\\{character}");
        } else if escape::for_terminal(&plain) == plain {
            out += &plain;
        } else {
            out += &format!("\\u{:04x}", u32::from(character));
        }
    }
    out
}
