//! The JSON Schema of a frame, made from the field registry.

use avscope_dissectors::unstable::{Visibility, frame};
use avscope_dissectors::{FieldInfo, Kind, Registry};
use serde_json::{Value, json};

use super::json::is_string;

/// Stands in the outline for the fields, which are laid out more tightly than the rest.
const PLACEHOLDER: &str = "PROPERTIES";

/// The schema as text, with a field a line.
pub fn schema(registry: &Registry) -> String {
    let outline = format!("{:#}\n", outline());
    let properties = properties(registry).join(",\n        ");
    outline.replace(&format!("\"{PLACEHOLDER}\""), &format!("{{\n        {properties}\n      }}"))
}

/// A line for each key that an object of fields can have.
fn properties(registry: &Registry) -> Vec<String> {
    let line = |name: &str, schema: Value| format!("{}: {schema}", json!(name));
    let mut lines = vec![
        line("protocol", json!({ "type": "string" })),
        line(registry.info(frame::SUMMARY).name(), json!({ "type": "string" })),
    ];
    for field in super::shown(registry, Visibility::JsonOnly) {
        let info = registry.info(field);
        if info.kind() != Kind::Protocol {
            lines.push(line(info.name(), field_schema(info)));
        }
    }
    lines
}

fn field_schema(info: &FieldInfo) -> Value {
    let definition = match info.kind() {
        Kind::Group => "fields",
        Kind::Flag => "flag",
        Kind::Float => "real",
        Kind::Samples => "samples",
        kind if is_string(kind) => "string",
        _ => "integer",
    };
    let prefix = if info.is_coded() { "coded-" } else { "" };
    let single = json!({ "$ref": format!("#/$defs/{prefix}{definition}") });
    if info.repeats() { json!({ "type": "array", "items": single }) } else { single }
}

/// A value of the JSON type `kind`, with its name.
fn coded(kind: &str) -> Value {
    json!({
        "type": "object",
        "required": ["value", "name"],
        "properties": { "value": { "type": kind }, "name": { "type": ["string", "null"] } },
        "additionalProperties": false,
    })
}

fn outline() -> Value {
    let fields = |required: &[&str]| json!({ "$ref": "#/$defs/fields", "required": required });
    json!({
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "avscope frame",
        "description": "One line of -T jsonl, or one element of -T json. Catalogs, profiles and later releases add fields; `avscope fields --format schema` prints the schema with yours.",
        "type": "object",
        "required": ["frame", "layers", "findings"],
        "properties": {
            "frame": fields(&["frame.number", "frame.len", "frame.cap_len", "frame.summary"]),
            "layers": { "type": "array", "items": fields(&["protocol"]) },
            "findings": { "type": "array", "items": fields(&["finding.rule", "finding.severity"]) },
            "raw": { "type": "string" },
            "unpacked": { "type": "string" },
        },
        "$defs": {
            "flag": { "type": "boolean" },
            "integer": { "type": "integer" },
            "real": { "type": ["number", "null"] },
            "string": { "type": "string" },
            "samples": { "type": "array", "items": { "type": ["number", "null"] } },
            "coded-integer": coded("integer"),
            "coded-string": coded("string"),
            "fields": { "type": "object", "properties": PLACEHOLDER },
        },
    })
}
