//! Arithmetic outside SQL/JSON: on doubles, and in Couchbase on integers while they fit.

use super::wrong_type;
use crate::dialect::Language;
use crate::dialect::numbers::Held;
use crate::expr::plan::Plan;
use crate::expr::syntax::Arithmetic;
use crate::kernel::convert;
use crate::{Config, Error, Value};

impl Arithmetic {
    /// The result, if it is an integer that fits.
    pub(in crate::expr) fn on_integers(self, left: i64, right: i64) -> Option<i64> {
        match self {
            Self::Add => left.checked_add(right),
            Self::Subtract => left.checked_sub(right),
            Self::Multiply => left.checked_mul(right),
            Self::Divide => (left.checked_rem(right)? == 0).then(|| left / right),
            Self::Remainder => left.checked_rem(right),
        }
    }

    /// `None` for a division by zero.
    fn on_doubles(self, left: f64, right: f64) -> Option<f64> {
        match self {
            Self::Add => Some(left + right),
            Self::Subtract => Some(left - right),
            Self::Multiply => Some(left * right),
            Self::Divide => (right != 0.0).then(|| left / right),
            Self::Remainder => (right != 0.0).then(|| left % right),
        }
    }
}

/// A number that Couchbase holds as an `int64`.
pub(crate) fn held_integer(value: Value<'_>, config: &Config) -> Option<i64> {
    match Held::new(value.number()?, config.rules().numbers) {
        Held::Integer(int) => int.try_into().ok(),
        _ => None,
    }
}

pub(in crate::expr) fn plan(operator: Arithmetic, operands: Vec<Plan>, config: Config) -> Plan {
    let is_couchbase = config.rules().language == Language::Couchbase;
    Plan::call(operands, move |args, writer| {
        let (Some(left), Some(right)) = (args.get(0), args.get(1)) else { return Ok(None) };
        let doubles = if is_couchbase {
            let integers = held_integer(left, &config).zip(held_integer(right, &config));
            if let Some(int) = integers.and_then(|(left, right)| operator.on_integers(left, right)) {
                return Ok(Some(writer.int(int)));
            }
            left.as_f64().zip(right.as_f64())
        } else {
            convert::to_double(left, &config)?.zip(convert::to_double(right, &config)?)
        };
        match doubles.and_then(|(left, right)| operator.on_doubles(left, right)) {
            Some(double) if double.is_finite() => Ok(Some(writer.double(double))),
            Some(_) => Err(Error::evaluation("the result is out of range for a double")),
            None => Ok(wrong_type(config)),
        }
    })
}
