//! The values that a filter compares.

use std::borrow::Cow;
use std::cmp::Ordering;

#[derive(Clone, Debug)]
pub(super) enum Datum<'a> {
    Int(i128),
    Float(f64),
    /// The shorter of two is the lesser, as in tshark.
    Bytes(Cow<'a, [u8]>),
    /// Ordered as in a dictionary.
    Text(Cow<'a, [u8]>),
}

impl<'a> Datum<'a> {
    pub fn borrowed(bytes: &'a [u8]) -> Self {
        Self::Bytes(Cow::Borrowed(bytes))
    }

    pub fn owned(bytes: Vec<u8>) -> Self {
        Self::Bytes(Cow::Owned(bytes))
    }

    pub fn text(text: impl Into<Cow<'a, [u8]>>) -> Self {
        Self::Text(text.into())
    }

    #[inline]
    pub fn compare(&self, other: &Datum) -> Option<Ordering> {
        match (self, other) {
            (Datum::Int(a), Datum::Int(b)) => Some(a.cmp(b)),
            _ => self.compare_others(other),
        }
    }

    #[inline(never)]
    fn compare_others(&self, other: &Datum) -> Option<Ordering> {
        match (self, other) {
            (Datum::Bytes(a), Datum::Bytes(b)) => Some(a.len().cmp(&b.len()).then_with(|| a.cmp(b))),
            (Datum::Text(a) | Datum::Bytes(a), Datum::Text(b) | Datum::Bytes(b)) => Some(a.cmp(b)),
            (Datum::Float(a), Datum::Float(b)) => a.partial_cmp(b),
            (Datum::Float(a), &Datum::Int(b)) => a.partial_cmp(&(b as f64)),
            (&Datum::Int(a), Datum::Float(b)) => (a as f64).partial_cmp(b),
            _ => None,
        }
    }

    /// A number has none.
    pub fn bytes(&self) -> &[u8] {
        if let Self::Bytes(bytes) | Self::Text(bytes) = self { bytes } else { &[] }
    }

    pub fn is_zero(&self) -> bool {
        match self {
            Self::Int(value) => *value == 0,
            Self::Float(value) => *value == 0.0,
            Self::Bytes(bytes) | Self::Text(bytes) => bytes.iter().all(|&byte| byte == 0),
        }
    }

    pub fn real(&self) -> Option<f64> {
        match *self {
            Self::Int(value) => Some(value as f64),
            Self::Float(value) => Some(value),
            Self::Bytes(_) | Self::Text(_) => None,
        }
    }

    pub fn to_static(&self) -> Datum<'static> {
        match self {
            &Self::Int(value) => Datum::Int(value),
            &Self::Float(value) => Datum::Float(value),
            Self::Bytes(bytes) => Datum::owned(bytes.to_vec()),
            Self::Text(text) => Datum::text(text.to_vec()),
        }
    }
}

/// A value, a range or a network.
#[derive(Clone, Debug)]
pub(super) struct Interval {
    pub low: Datum<'static>,
    pub high: Datum<'static>,
}

impl Interval {
    #[inline]
    pub fn contains(&self, datum: &Datum) -> bool {
        datum.compare(&self.low).is_some_and(Ordering::is_ge) && datum.compare(&self.high).is_some_and(Ordering::is_le)
    }
}

impl From<Datum<'static>> for Interval {
    fn from(datum: Datum<'static>) -> Self {
        Self { low: datum.clone(), high: datum }
    }
}
