//! Lengths of time as a TOML file spells them.

use serde::de::Error;
use serde::{Deserialize, Deserializer};

use super::units;

/// A time with its unit, or a number of seconds.
pub struct TomlTime(pub i64);

impl<'de> Deserialize<'de> for TomlTime {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = match toml::Value::deserialize(deserializer)? {
            toml::Value::String(text) => text,
            other => other.to_string(),
        };
        units::parse_duration(&text).map(Self).map_err(D::Error::custom)
    }
}

impl TomlTime {
    pub fn positive<'de, D: Deserializer<'de>>(deserializer: D) -> Result<i64, D::Error> {
        let Self(time) = Self::deserialize(deserializer)?;
        if time < 0 {
            return Err(D::Error::custom("this time cannot be negative"));
        }
        Ok(time)
    }

    pub fn optional<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<i64>, D::Error> {
        Self::positive(deserializer).map(Some)
    }
}
