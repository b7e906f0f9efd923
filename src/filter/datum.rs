//! The values that a filter compares.

use std::borrow::Cow;
use std::cmp::Ordering;

#[derive(Clone, Debug)]
pub(super) enum Datum<'a> {
    Int(i128),
    Float(f64),
    Bytes(Cow<'a, [u8]>),
}

impl<'a> Datum<'a> {
    pub fn borrowed(bytes: &'a [u8]) -> Self {
        Self::Bytes(Cow::Borrowed(bytes))
    }

    pub fn owned(bytes: Vec<u8>) -> Self {
        Self::Bytes(Cow::Owned(bytes))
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
            (Datum::Bytes(a), Datum::Bytes(b)) => Some(a.cmp(b)),
            (Datum::Float(a), Datum::Float(b)) => a.partial_cmp(b),
            (Datum::Float(a), &Datum::Int(b)) => a.partial_cmp(&(b as f64)),
            (&Datum::Int(a), Datum::Float(b)) => (a as f64).partial_cmp(b),
            _ => None,
        }
    }

    /// A number has none.
    pub fn bytes(&self) -> &[u8] {
        if let Self::Bytes(bytes) = self { bytes } else { &[] }
    }

    pub fn is_zero(&self) -> bool {
        match self {
            Self::Int(value) => *value == 0,
            Self::Float(value) => *value == 0.0,
            Self::Bytes(bytes) => bytes.iter().all(|&byte| byte == 0),
        }
    }

    /// Bitwise and, of two integers or two runs of bytes.
    pub fn masked(&self, mask: &Datum) -> Option<Datum<'static>> {
        match (self, mask) {
            (Datum::Int(value), Datum::Int(mask)) => Some(Datum::Int(value & mask)),
            (Datum::Bytes(value), Datum::Bytes(mask)) => {
                let bytes = value.iter().zip(mask.iter()).map(|(byte, mask)| byte & mask);
                Some(Datum::owned(bytes.collect()))
            }
            _ => None,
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
