//! Arithmetic. It is exact on whole numbers, and gives null where there is no finite result.

use crate::Scalar;
use crate::number::Number;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Operator {
    Add,
    Subtract,
    Multiply,
    /// `/`, which keeps the fraction.
    Divide,
    /// `div`, which rounds towards zero.
    DivideWhole,
    Remainder,
    Power,
}

impl Operator {
    /// Text that spells a number counts as one.
    pub fn apply(self, left: &Scalar<'_>, right: &Scalar<'_>) -> Scalar<'static> {
        let (Some(left), Some(right)) = (left.number(), right.number()) else {
            return Scalar::Null;
        };
        if let (Number::Whole(left), Number::Whole(right)) = (left, right)
            && let Some(whole) = self.on_whole(left, right)
        {
            return Scalar::computed(Number::Whole(whole));
        }
        Number::real(self.on_real(left.to_f64(), right.to_f64()))
            .map_or(Scalar::Null, Scalar::computed)
    }

    /// The result, if it is a whole number that fits.
    fn on_whole(self, left: i128, right: i128) -> Option<i128> {
        match self {
            Self::Add => left.checked_add(right),
            Self::Subtract => left.checked_sub(right),
            Self::Multiply => left.checked_mul(right),
            Self::Divide if left.checked_rem(right)? != 0 => None,
            Self::Divide | Self::DivideWhole => left.checked_div(right),
            Self::Remainder => left.checked_rem(right),
            Self::Power => left.checked_pow(right.try_into().ok()?),
        }
    }

    fn on_real(self, left: f64, right: f64) -> f64 {
        match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left / right,
            Self::DivideWhole => (left / right).trunc(),
            Self::Remainder => left % right,
            Self::Power => left.powf(right),
        }
    }
}
