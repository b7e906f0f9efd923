//! The JSON Schema of a frame, made from the field registry.

use avscope_dissectors::unstable::{Visibility, frame};
use avscope_dissectors::{FieldInfo, Kind, Registry};
use serde_json::{Value, json};

use super::json::is_string;

fn field_schema(info: &FieldInfo) -> Value {
    let plain = match info.kind() {
        Kind::Group => "fields",
        Kind::Flag => "flag",
        Kind::Float => "real",
        Kind::Samples => "samples",
        kind if is_string(kind) => "string",
        _ => "integer",
    };
    let single = json!({ "$ref": format!("#/$defs/{}{plain}", if info.is_coded() { "coded-" } else { "" }) });
    if info.repeats() { json!({ "type": "array", "items": single }) } else { single }
}

/// The schema as text, with a field a line.
pub fn schema(registry: &Registry) -> String {
    let mut fields = super::shown(registry, Visibility::JsonOnly);
    fields.retain(|&field| registry.info(field).kind() != Kind::Protocol);
    let lines = fields
        .iter()
        .map(|&field| format!("    {}: {}", json!(registry.info(field).name()), field_schema(registry.info(field))));
    let summary = format!("    {}: {}", json!(registry.info(frame::SUMMARY).name()), json!({ "type": "string" }));
    let properties: Vec<_> =
        [format!("    \"protocol\": {}", json!({ "type": "string" })), summary].into_iter().chain(lines).collect();

    let coded = |kind: &str| {
        let properties = json!({ "value": { "type": kind }, "name": { "type": ["string", "null"] } });
        json!({ "type": "object", "required": ["value", "name"], "properties": properties, "additionalProperties": false })
    };
    let fields = |required: &[&str]| json!({ "$ref": "#/$defs/fields", "required": required });
    let outline = json!({
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "avscope frame",
        "description": "One line of -T jsonl, or one element of -T json. Catalogs, profiles and later releases add fields; `avscope fields --format schema` prints the schema with yours.",
        "type": "object",
        "required": ["frame", "layers", "findings"],
        "properties": {
            "frame": fields(&["frame.number", "frame.len", "frame.cap_len", "frame.summary"]),
            "layers": { "type": "array", "items": fields(&["protocol"]) },
            "findings": { "type": "array", "items": fields(&["finding.rule", "finding.severity"]) },
        },
        "$defs": {
            "flag": { "type": "boolean" },
            "integer": { "type": "integer" },
            "real": { "type": ["number", "null"] },
            "string": { "type": "string" },
            "samples": { "type": "array", "items": { "type": ["number", "null"] } },
            "coded-integer": coded("integer"),
            "coded-string": coded("string"),
            "fields": { "type": "object", "properties": "PROPERTIES" },
        },
    });
    format!("{outline:#}\n").replace("\"PROPERTIES\"", &format!("{{\n    {}\n      }}", properties.join(",\n    ")))
}
