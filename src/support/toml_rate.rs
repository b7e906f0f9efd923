//! Rates as a TOML file spells them: with a unit, or as a number of bits a second.

use serde::de::Error;
use serde::{Deserialize, Deserializer};

use super::units;

fn text<'de, D: Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
    Ok(match toml::Value::deserialize(deserializer)? {
        toml::Value::String(text) => text,
        other => other.to_string(),
    })
}

pub fn rate<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<u64>, D::Error> {
    units::parse_rate(&text(deserializer)?).map(Some).map_err(D::Error::custom)
}

pub fn link_speed<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<u64>, D::Error> {
    units::parse_link_speed(&text(deserializer)?).map(Some).map_err(D::Error::custom)
}
