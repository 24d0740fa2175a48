//! Whether a predicate can be true anywhere in rows of which only the least and greatest values are known.

use super::typed::tree::{Comparator, Operation, Typed};
use crate::{Config, JsonScalar, Op, Truth, Value};

/// What is known of the values at a path. They are scalars of one type, and reading them fails no row.
pub(crate) struct Bounds {
    /// No value is below the first or above the second. `None` if no row has a value.
    pub range: Option<[JsonScalar; 2]>,
    pub may_be_absent: bool,
}

/// Given the member names of a path, and whether dates and times are wanted as typed scalars in any dialect.
pub(crate) type BoundsOf<'a> = dyn Fn(&[&[u8]], bool) -> Option<Bounds> + 'a;

/// The answers that some row may give. An answer that is ruled out is certain not to occur.
#[derive(Clone, Copy)]
struct Possible {
    is_true: bool,
    is_false: bool,
}

impl Possible {
    fn not(self) -> Self {
        Self { is_true: self.is_false, is_false: self.is_true }
    }

    fn and(self, other: Self) -> Self {
        Self { is_true: self.is_true && other.is_true, is_false: self.is_false || other.is_false }
    }

    fn or(self, other: Self) -> Self {
        self.not().and(other.not()).not()
    }
}

/// False only if the predicate is true of no row, and fails on none: a bad row must be
/// reported whether or not it would have been kept.
pub(crate) fn may_hold(predicate: &Typed, config: Config, bounds_of: &BoundsOf<'_>) -> bool {
    Judge { config, bounds_of }.possible(predicate).is_none_or(|possible| possible.is_true)
}

#[derive(Clone, Copy)]
struct Judge<'a> {
    config: Config,
    bounds_of: &'a BoundsOf<'a>,
}

impl Judge<'_> {
    /// `None` if the bounds do not cover all that the node does.
    fn possible(&self, node: &Typed) -> Option<Possible> {
        let operands = &node.operands[..];
        let of_each = || operands.iter().map(|operand| self.possible(operand));
        match node.operation {
            _ if node.is_constant() => None,
            Operation::Compare(op, Comparator { config, collation: None }) => {
                Self { config, ..*self }.compare(&operands[0], op, &operands[1])
            }
            Operation::LaxCompare => self.possible(&operands[0]),
            Operation::Between => {
                let above = self.compare(&operands[0], Op::GtEq, &operands[1])?;
                Some(above.and(self.compare(&operands[0], Op::LtEq, &operands[2])?))
            }
            Operation::AnyOf(Comparator { config, collation: None }) => {
                let judge = Self { config, ..*self };
                let bounds = self.bounds(&operands[0])?;
                fold(operands[1..].iter().map(|item| judge.against(&bounds, Op::Eq, item.constant()?)), Possible::or)
            }
            Operation::And(_) => fold(of_each(), Possible::and),
            Operation::Or => fold(of_each(), Possible::or),
            Operation::Not => self.possible(&operands[0]).map(Possible::not),
            Operation::IsAbsent => {
                let bounds = self.bounds(&operands[0])?;
                Some(Possible { is_true: bounds.may_be_absent, is_false: bounds.range.is_some() })
            }
            _ => None,
        }
    }

    fn bounds(&self, node: &Typed) -> Option<Bounds> {
        match &node.operation {
            Operation::Select(path) if path.is_members() => {
                (self.bounds_of)(&Vec::from_iter(path.leading_keys()), false)
            }
            Operation::Column(name) => (self.bounds_of)(&[name.as_bytes()], node.ty.is_temporal()),
            _ => None,
        }
    }

    fn compare(&self, left: &Typed, op: Op, right: &Typed) -> Option<Possible> {
        let (path, op, constant) = match left.constant() {
            Some(constant) => (right, mirrored(op), constant),
            None => (left, op, right.constant()?),
        };
        self.against(&self.bounds(path)?, op, constant)
    }

    fn against(&self, bounds: &Bounds, op: Op, constant: Value<'_>) -> Option<Possible> {
        // Statistics order text by its bytes.
        if constant.text().is_some() && self.config.rules().locale.is_some() {
            return None;
        }
        // Lax mode would compare with each element of an array.
        if constant.tag.is_container() && self.config.sql_json_mode().is_some() {
            return None;
        }
        let of_values = match &bounds.range {
            Some([least, greatest]) => self.within([least.value()?, greatest.value()?], op, constant),
            None => Possible { is_true: false, is_false: false },
        };
        // An absent value gives false in lax mode, and either answer to a null-safe operator.
        Some(Possible {
            is_true: of_values.is_true || (bounds.may_be_absent && op.is_null_safe()),
            is_false: of_values.is_false || bounds.may_be_absent,
        })
    }

    fn within(&self, [least, greatest]: [Value<'_>; 2], op: Op, constant: Value<'_>) -> Possible {
        let answer = |value, op| self.config.compare(Some(value), op, Some(constant));
        if least.tag.class() != constant.tag.class() {
            // The types alone decide, so every value gives the same answer.
            return Possible { is_true: answer(least, op) == Truth::True, is_false: answer(least, op) == Truth::False };
        }
        let holds = |value, op| answer(value, op) == Truth::True;
        let some_below = Possible { is_true: holds(least, Op::Lt), is_false: holds(greatest, Op::GtEq) };
        let some_above = Possible { is_true: holds(greatest, Op::Gt), is_false: holds(least, Op::LtEq) };
        match op {
            Op::Lt => some_below,
            Op::GtEq => some_below.not(),
            Op::Gt => some_above,
            Op::LtEq => some_above.not(),
            Op::NotEq | Op::Distinct => some_below.or(some_above),
            Op::Eq | Op::NotDistinct => some_below.or(some_above).not(),
        }
    }
}

fn fold(
    mut operands: impl Iterator<Item = Option<Possible>>,
    join: fn(Possible, Possible) -> Possible,
) -> Option<Possible> {
    let first = operands.next()??;
    operands.try_fold(first, |joined, operand| Some(join(joined, operand?)))
}

/// The operator that gives the same answers with its sides swapped.
fn mirrored(op: Op) -> Op {
    match op {
        Op::Lt => Op::Gt,
        Op::LtEq => Op::GtEq,
        Op::Gt => Op::Lt,
        Op::GtEq => Op::LtEq,
        symmetric => symmetric,
    }
}
