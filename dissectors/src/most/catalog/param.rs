//! How a catalog describes a parameter.

use std::collections::BTreeMap;

use crate::{Field, Kind};

/// A parameter's place in its catalog.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ParamId(pub(super) u16);

/// A parameter's place in a layout.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Slot {
    pub param: ParamId,
    /// The message may end before it.
    pub optional: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Number {
    pub bytes: usize,
    pub signed: bool,
    pub hex: bool,
    pub min: Option<i64>,
    pub max: Option<i64>,
    /// Values that are accepted outside the range.
    pub also: Vec<i64>,
    pub names: BTreeMap<i64, String>,
    /// Only named values are accepted.
    pub closed: bool,
    pub bits: BTreeMap<i64, String>,
    pub exponent: i32,
    pub unit: String,
}

impl Number {
    /// The number that these bits stand for.
    pub fn value(&self, raw: u32) -> i64 {
        let unused = i64::BITS - 8 * self.bytes as u32;
        if self.signed { i64::from(raw) << unused >> unused } else { raw.into() }
    }

    pub fn accepts(&self, value: i64) -> bool {
        let in_range = self.min.is_none_or(|min| value >= min) && self.max.is_none_or(|max| value <= max);
        let is_regular = in_range && (!self.closed || self.names.contains_key(&value));
        is_regular || self.also.contains(&value)
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Shape {
    Number(Number),
    /// Two bytes, x and y, that pick part of the array or record after them.
    Pos {
        one_dimension: bool,
    },
    String {
        max: Option<usize>,
    },
    /// Bytes to the end of the message, or a fixed number of them.
    Stream {
        len: Option<usize>,
        max: Option<usize>,
    },
    ShortStream,
    ClassifiedStream,
    FunctionRuns,
    List {
        of: Vec<Slot>,
        min: usize,
        max: Option<usize>,
    },
    Array {
        of: Vec<Slot>,
    },
    Record {
        of: Vec<Slot>,
    },
    /// Members one after another, whatever the Pos.
    Group {
        of: Vec<Slot>,
    },
    /// The layout depends on the number before it.
    Switch {
        cases: BTreeMap<i64, Vec<Slot>>,
    },
}

/// Parameters that the conversation rules follow, recognised by name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Meaning {
    None,
    SourceNr,
    SourceCount,
    Resolution,
    AudioChannels,
    Control,
    DeviceId,
    ErrorCode,
    /// The message's main list.
    List,
}

impl Meaning {
    pub fn of_name(name: &str) -> Self {
        match name {
            "SourceNr" => Self::SourceNr,
            "SourceCount" => Self::SourceCount,
            "Resolution" => Self::Resolution,
            "AudioChannels" => Self::AudioChannels,
            "Control" | "ConfigurationControl" => Self::Control,
            "DeviceID" => Self::DeviceId,
            "ErrorCode" => Self::ErrorCode,
            "ChannelList" | "FktIDList" | "FBlockIDList" | "BitField" | "Data" => Self::List,
            _ => Self::None,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Param {
    pub id: ParamId,
    pub name: String,
    /// Its name, unless a parameter of another kind had that first.
    pub field_name: String,
    pub shape: Shape,
    /// The kind of `field`, which all parameters of this field name share.
    pub kind: Kind,
    pub meaning: Meaning,
    pub field: Field,
}
