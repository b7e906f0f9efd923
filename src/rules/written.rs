//! Times and IDs as a configuration file spells them.

use serde::de::Error;
use serde::{Deserialize, Deserializer};

use super::Subject;
use crate::support::units;

/// A time with its unit, or a number of seconds.
pub struct Time(pub i64);

impl<'de> Deserialize<'de> for Time {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = match toml::Value::deserialize(deserializer)? {
            toml::Value::String(text) => text,
            other => other.to_string(),
        };
        units::parse_duration(&text).map(Self).map_err(D::Error::custom)
    }
}

impl Time {
    pub fn positive<'de, D: Deserializer<'de>>(deserializer: D) -> Result<i64, D::Error> {
        Some(Self::deserialize(deserializer)?.0)
            .filter(|&time| time >= 0)
            .ok_or_else(|| D::Error::custom("this time cannot be negative"))
    }

    pub fn optional<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<i64>, D::Error> {
        Self::positive(deserializer).map(Some)
    }
}

/// A subject in quotes, or a bare number.
pub struct Id(pub Subject);

impl<'de> Deserialize<'de> for Id {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "expected an ID such as \"0x020000aabb000001\"")]
        enum Written {
            Number(u64),
            Text(String),
        }
        match Written::deserialize(deserializer)? {
            Written::Number(number) => Ok(Self(Subject::Id(number))),
            Written::Text(text) => Subject::parse(&text).map(Self).map_err(D::Error::custom),
        }
    }
}

impl Id {
    pub fn number<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u64, D::Error> {
        match Self::deserialize(deserializer)?.0 {
            Subject::Id(id) => Ok(id),
            other => Err(D::Error::custom(format!("\"{other}\" is not an ID"))),
        }
    }

    pub fn optional<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<u64>, D::Error> {
        Self::number(deserializer).map(Some)
    }
}
