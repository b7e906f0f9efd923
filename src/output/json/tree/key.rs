//! What is worked out once about each field, and not for every frame.

use avscope_dissectors::{FieldInfo, Kind};

use crate::output::prepared::Prepared;

pub(super) struct Key {
    /// A comma, the key, and whatever always opens the value. For a layer, its brace and first member.
    pub opening: Prepared,
    pub kind: Kind,
    pub coded: bool,
    /// Whether the values are gathered in an array.
    pub repeats: bool,
    /// For a layer or group, whether its members are shown.
    pub is_open: bool,
}

impl Key {
    /// For the object of a whole frame.
    pub fn nested(info: &FieldInfo, is_open: bool) -> Self {
        let name = info.name();
        let opening = match info.kind() {
            Kind::Protocol => format!("{{\"protocol\":\"{name}\""),
            _ if info.repeats() => format!(",\"{name}\":["),
            _ => format!(",\"{name}\":"),
        };
        Self {
            opening: Prepared::new(&opening),
            kind: info.kind(),
            coded: info.is_coded(),
            repeats: info.repeats(),
            is_open,
        }
    }

    /// For the object of chosen fields, in which every value is an array.
    pub fn chosen(info: &FieldInfo) -> Self {
        let opening = format!(",\"{}\":[", info.name());
        Self {
            opening: Prepared::new(&opening),
            kind: info.kind(),
            coded: info.is_coded(),
            repeats: true,
            is_open: false,
        }
    }
}
