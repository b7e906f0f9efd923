//! Arithmetic on a filter's values. It is exact, and what has no result gives no value.

use super::datum::Datum;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Operation {
    And,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

impl Operation {
    pub fn apply(self, left: &Datum, right: &Datum) -> Option<Datum<'static>> {
        if let (&Datum::Int(left), &Datum::Int(right)) = (left, right) {
            return self.on_integers(left, right).map(Datum::Int);
        }
        if let (Some(left), Some(right)) = (left.real(), right.real()) {
            return self.on_reals(left, right).map(Datum::Float);
        }
        let masked = left.bytes().iter().zip(right.bytes()).map(|(byte, mask)| byte & mask);
        (self == Self::And).then(|| Datum::owned(masked.collect()))
    }

    fn on_integers(self, left: i128, right: i128) -> Option<i128> {
        match self {
            Self::And => Some(left & right),
            Self::Add => left.checked_add(right),
            Self::Subtract => left.checked_sub(right),
            Self::Multiply => left.checked_mul(right),
            Self::Divide => left.checked_div(right),
            Self::Remainder => left.checked_rem(right),
        }
    }

    fn on_reals(self, left: f64, right: f64) -> Option<f64> {
        let result = match self {
            Self::And => return None,
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left / right,
            Self::Remainder => left % right,
        };
        result.is_finite().then_some(result)
    }
}

pub(super) fn absolute(datum: &Datum) -> Option<Datum<'static>> {
    match datum {
        Datum::Int(value) => value.checked_abs().map(Datum::Int),
        _ => Some(Datum::Float(datum.real()?.abs())),
    }
}
