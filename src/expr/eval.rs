//! Runs a plan a batch at a time: paths give columns, and comparisons go through the kernels.
//!
//! A row that fails is noted in the scope and goes on as absent, so that `and` and `or` can
//! forgive what they would have skipped, and a caller can choose to skip the row.

use arrow_buffer::BooleanBuffer;

use super::input::Scope;
use super::plan::{Args, Plan, RowFn};
use crate::dialect::Operator;
use crate::kernel::compare::compare_sides;
use crate::kernel::{Side, convert};
use crate::value::Tag;
use crate::{Config, ErrorKind, JsonArray, Mask, Op, Result, Truth, simd};

pub(super) struct Evaluator<'e, 'a> {
    pub scope: &'e mut Scope<'a>,
    pub config: Config,
}

impl Evaluator<'_, '_> {
    pub fn values(&mut self, plan: &Plan) -> Result<Side> {
        match plan {
            Plan::Constant(scalar) => Ok(Side::scalar(scalar.value())),
            Plan::Select(path) => self.scope.select(path).map(Side::column),
            Plan::Call(function, arguments) => self.call(function, arguments),
            Plan::SqlJsonItems(query) => {
                let roots = self.scope.roots()?;
                let items = JsonArray::from_writes(roots.len(), |row, writer| {
                    roots.value(row).map_or(Ok(None), |root| query.write_items(root, writer))
                });
                Ok(Side::column(self.scope.note(items)))
            }
            _ => self.mask(plan).map(|mask| Side::column(mask.to_json())),
        }
    }

    pub fn all_values(&mut self, plans: &[Plan]) -> Result<Vec<Side>> {
        plans.iter().map(|plan| self.values(plan)).collect()
    }

    fn call(&mut self, function: &RowFn, arguments: &[Plan]) -> Result<Side> {
        let sides = &self.all_values(arguments)?;
        let run = |len| JsonArray::from_writes(len, |row, writer| function(Args { sides, row }, writer));
        if !sides.iter().all(|side| side.is_scalar) {
            return Ok(Side::column(self.scope.note(run(self.scope.len))));
        }
        let (rows, failures) = run(1);
        for failure in failures {
            self.scope.failures.extend((0..self.scope.len).map(|row| failure.clone().at_row(row)));
        }
        Ok(Side { rows, is_scalar: true })
    }

    pub fn mask(&mut self, plan: &Plan) -> Result<Mask> {
        match plan {
            Plan::Compare(op, pair) => self.operands(pair).and_then(|[left, right]| self.compare(&left, *op, &right)),
            Plan::Between(operands) => self.between(operands),
            Plan::AnyOf(operands) => self.any_of(operands),
            Plan::And(operands) => self.fold(operands, Mask::and, Mask::fails),
            Plan::Or(operands) => self.fold(operands, Mask::or, |mask| mask.holds.clone()),
            Plan::Not(operand) => self.mask(operand).map(|mask| mask.not()),
            Plan::IsAbsent(operand) => self.values(operand).map(|side| self.absent_rows(&side)),
            Plan::SqlJsonTest(query) => {
                let roots = self.scope.roots()?;
                Ok(Mask::from_fn(roots.len(), |row| roots.value(row).map_or(Truth::Absent, |root| query.test(root))))
            }
            Plan::LaxCompare(comparison, query) => self.lax_compare(comparison, query),
            _ => self.values(plan).map(|side| self.truth_of(side)),
        }
    }

    pub fn operands(&mut self, pair: &[Plan; 2]) -> Result<[Side; 2]> {
        let ordinary = pair
            .each_ref()
            .map(|plan| if let Plan::Select(path) = plan { self.scope.ordinary_column(path) } else { None });
        let mut operand = |side: usize| {
            let meets_json = ordinary[1 - side].is_none() && !matches!(pair[1 - side], Plan::Constant(_));
            let cast = ordinary[side].filter(|_| meets_json).map(|index| self.scope.cast_operand(index)).transpose()?;
            cast.flatten().map_or_else(|| self.values(&pair[side]), |column| Ok(Side::column(column)))
        };
        Ok([operand(0)?, operand(1)?])
    }

    fn compare(&self, left: &Side, op: Op, right: &Side) -> Result<Mask> {
        Ok(compare_sides(simd::level()?, left, op, right, self.config, self.scope.len))
    }

    fn between(&mut self, operands: &[Plan]) -> Result<Mask> {
        let sides = self.all_values(operands)?;
        let (above, below) =
            (self.compare(&sides[0], Op::GtEq, &sides[1])?, self.compare(&sides[0], Op::LtEq, &sides[2])?);
        Ok(if self.config.operator() == Operator::NullAware { above.and_if_decided(&below) } else { above.and(&below) })
    }

    fn any_of(&mut self, operands: &[Plan]) -> Result<Mask> {
        let sides = self.all_values(operands)?;
        let equals = |item| self.compare(&sides[0], Op::Eq, item);
        sides[2..].iter().try_fold(equals(&sides[1])?, |any, item| Ok(any.or(&equals(item)?)))
    }

    fn fold(
        &mut self,
        operands: &[Plan],
        join: fn(&Mask, &Mask) -> Mask,
        deciding: fn(&Mask) -> BooleanBuffer,
    ) -> Result<Mask> {
        let mut joined = self.mask(&operands[0])?;
        for operand in &operands[1..] {
            let known_failures = self.scope.failures.len();
            let next = self.mask(operand)?;
            // Bad data is a fault of the row whether or not the operand would have run.
            let (skipped, mut failures) = (deciding(&joined), self.scope.failures.split_off(known_failures));
            failures.retain(|failure| {
                failure.kind() != ErrorKind::Evaluation || !failure.row().is_some_and(|row| skipped.value(row))
            });
            self.scope.failures.append(&mut failures);
            joined = join(&joined, &next);
        }
        Ok(joined)
    }

    fn absent_rows(&self, side: &Side) -> Mask {
        let holds = match &side.rows.nulls {
            None => BooleanBuffer::new_unset(self.scope.len),
            Some(_) if side.is_scalar => BooleanBuffer::collect_bool(self.scope.len, |_| !side.rows.is_present(0)),
            Some(nulls) => !nulls.inner(),
        };
        Mask { holds, decided: None, null: None }
    }

    fn lax_compare(&mut self, comparison: &Plan, query: &super::sqljson::Query) -> Result<Mask> {
        let Plan::Compare(op, pair) = comparison else { return self.mask(comparison) };
        let [left, right] = self.operands(pair)?;
        let mask = self.compare(&left, *op, &right)?;
        if left.rows.nulls.is_none() && right.rows.nulls.is_none() {
            return Ok(mask);
        }
        let roots = self.scope.roots()?;
        Ok(Mask::from_fn(mask.len(), |row| match roots.value(row) {
            Some(root) if left.value(row).is_none() || right.value(row).is_none() => query.test(root),
            _ => mask.truth(row),
        }))
    }

    fn truth_of(&mut self, side: Side) -> Mask {
        let config = self.config;
        let truths = JsonArray::from_writes(self.scope.len, |row, _| {
            let Some(value) = side.value(row) else { return Ok(None) };
            Ok(convert::to_boolean(value, &config)?.map(Tag::boolean).or(super::functions::wrong_type(config)))
        });
        let truths = self.scope.note(truths);
        Mask::from_fn(truths.len(), |row| {
            truths.value(row).map_or(Truth::Absent, |value| value.as_bool().map_or(Truth::Null, Truth::from))
        })
    }
}
