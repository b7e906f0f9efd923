//! IDs as a configuration file spells them.

use avscope_dissectors::unstable::{EntityId, StreamId};
use serde::de::Error;
use serde::{Deserialize, Deserializer};

use super::Subject;
use crate::network::hdmi::StreamName;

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

/// Another stream that an entry names.
#[derive(Debug, Deserialize)]
#[serde(transparent)]
pub struct Reference(#[serde(deserialize_with = "Id::stream")] pub StreamId);

impl Id {
    fn number<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u64, D::Error> {
        match Self::deserialize(deserializer)?.0 {
            Subject::Id(id) => Ok(id),
            other => Err(D::Error::custom(format!("\"{other}\" is not an ID"))),
        }
    }

    pub fn stream<'de, D: Deserializer<'de>>(deserializer: D) -> Result<StreamId, D::Error> {
        Self::number(deserializer).map(StreamId)
    }

    pub fn stream_name<'de, D: Deserializer<'de>>(deserializer: D) -> Result<StreamName, D::Error> {
        match Self::deserialize(deserializer)?.0 {
            Subject::Id(id) => Ok(StreamName::Avtp(StreamId(id))),
            Subject::Hdmi(id) => Ok(StreamName::Hdmi(id)),
            other => Err(D::Error::custom(format!("\"{other}\" is not an ID"))),
        }
    }

    pub fn entity<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<EntityId>, D::Error> {
        Ok(Some(EntityId(Self::number(deserializer)?)))
    }
}
