//! Compares two vectors in their own type, with the answers that their JSON values would give.

use arrow_array::{Datum, Int64Array, LargeBinaryArray};
use arrow_buffer::BooleanBuffer;
use fearless_simd::Level;

use super::fixed::Decimals;
use super::values::{Dictionary, Vector};
use crate::dialect::NumberRule;
use crate::kernel::compare::compare_sides;
use crate::{Config, Mask, Op, Result, simd};

impl Vector {
    pub fn compare(&self, op: Op, other: &Self, config: Config, len: usize) -> Result<Mask> {
        let through = |dictionary: &Dictionary, mask: Mask| mask.take(&dictionary.keys);
        match (self, other) {
            (Self::Dictionary(left), Self::Scalar(_)) => {
                return Ok(through(left, left.values.compare(op, other, config, left.value_count)?));
            }
            (Self::Scalar(_), Self::Dictionary(right)) => {
                return Ok(through(right, self.compare(op, &right.values, config, right.value_count)?));
            }
            (Self::Dictionary(_), _) | (_, Self::Dictionary(_)) => {
                let [left, right] = [self, other].map(|side| side.encoded(len));
                return Ok(Mask::from_fn(len, |row| config.compare(left.value(row), op, right.value(row))));
            }
            _ => {}
        }
        let level = simd::level()?;
        Ok(match typed(level, [self, other], op, config, len) {
            Some(holds) => Mask::of_pairs(holds, op, [self.nulls(len), other.nulls(len)]),
            None => compare_sides(level, &self.clone().into_side(len), op, &other.clone().into_side(len), config, len),
        })
    }
}

/// Where the operator holds, whatever it says of absent rows. `None` where the JSON kernel must decide.
fn typed(level: Level, sides: [&Vector; 2], op: Op, config: Config, len: usize) -> Option<BooleanBuffer> {
    let [left, right] = sides;
    let of_ints = |left: Int64Array, right: Int64Array| {
        simd::compare_numbers(level, left.values(), right.values(), |less, equal, greater| {
            op.select(less, equal, greater)
        })
    };
    let of_decimals = || {
        // Elsewhere a decimal among JSON values is a double.
        let are_exact = matches!(config.rules().numbers, NumberRule::Exact | NumberRule::ShortestDigits);
        let rows_of = |side: &Vector| if matches!(side, Vector::Scalar(_)) { len.min(1) } else { len };
        let (left, right) = (left.decimals(rows_of(left)).filter(|_| are_exact)?, right.decimals(rows_of(right))?);
        let scale = left.max_scale().max(right.max_scale());
        let narrowed = |side: &Decimals| {
            side.narrowed(scale).map(|units| if units.len() < len { vec![units[0]; len] } else { units })
        };
        if let Some((left, right)) = narrowed(&left).zip(narrowed(&right)) {
            return Some(of_ints(left.into(), right.into()));
        }
        let value = |side: &Decimals, row: usize| side.value(row.min(side.units.len() - 1));
        Some(BooleanBuffer::collect_bool(len, |row| op.holds(Some(value(&left, row).compare(value(&right, row))))))
    };
    match (left, right) {
        (Vector::Json(_), _) | (_, Vector::Json(_)) => None,
        (Vector::Times(tag, _), _) | (_, Vector::Times(tag, _)) => {
            Some(of_ints(left.ticks(*tag, len)?, right.ticks(*tag, len)?))
        }
        (Vector::Doubles(_), _) | (_, Vector::Doubles(_)) => {
            let (left, right) = (left.doubles(len)?, right.doubles(len)?);
            Some(simd::compare_numbers(level, left.values(), right.values(), |less, equal, greater| {
                op.select(less, equal, greater)
            }))
        }
        (Vector::Decimals(_), _) | (_, Vector::Decimals(_)) => of_decimals(),
        (Vector::Integers(_), _) | (_, Vector::Integers(_)) => match left.integers(len).zip(right.integers(len)) {
            Some((left, right)) => Some(of_ints(left, right)),
            None => of_decimals(),
        },
        (Vector::Texts(_), _) | (_, Vector::Texts(_)) if op.is_equality() || config.rules().locale.is_none() => {
            let [left, right] = sides.map(text_datum);
            with_arrow(&*left?, op, &*right?)
        }
        _ => None,
    }
}

fn text_datum(side: &Vector) -> Option<Box<dyn Datum>> {
    Some(match side {
        Vector::Scalar(scalar) => Box::new(LargeBinaryArray::new_scalar(scalar.value()?.text()?)),
        column => Box::new(column.texts()?),
    })
}

/// Where the operator holds by Arrow's order, whatever it says of absent rows.
pub(crate) fn with_arrow(left: &dyn Datum, op: Op, right: &dyn Datum) -> Option<BooleanBuffer> {
    let kernel = match op {
        Op::Eq | Op::NotDistinct => arrow_ord::cmp::eq,
        Op::NotEq | Op::Distinct => arrow_ord::cmp::neq,
        Op::Lt => arrow_ord::cmp::lt,
        Op::LtEq => arrow_ord::cmp::lt_eq,
        Op::Gt => arrow_ord::cmp::gt,
        Op::GtEq => arrow_ord::cmp::gt_eq,
    };
    Some(kernel(left, right).ok()?.into_parts().0)
}
