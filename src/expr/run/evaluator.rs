//! Runs a plan a batch at a time: paths give columns, and comparisons go through the kernels.
//!
//! A row that fails is noted in the scope and goes on as absent, so that `and` and `or` can
//! forgive what they would have skipped, and a caller can choose to skip the row.

use arrow_buffer::BooleanBuffer;

use super::scope::Scope;
use crate::column::Conversion;
use crate::dialect::Operator;
use crate::expr::database;
use crate::expr::function::sqljson::Query;
use crate::expr::syntax::sql_tree::Quantifier;
use crate::expr::typed::node::{Args, Call, Plan, Written, truth_as_json};
use crate::kernel::compare::compare_sides;
use crate::kernel::{Side, convert};
use crate::value::{Projection, Tag};
use crate::{Config, ErrorKind, JsonArray, JsonScalar, Mask, Op, Result, Truth, Value, simd};

pub(crate) struct Evaluator<'e, 'a> {
    scope: &'e mut Scope<'a>,
    config: Config,
    /// What [`Plan::Shared`] stands for, the innermost last.
    shared: Vec<Side>,
}

impl<'e, 'a> Evaluator<'e, 'a> {
    pub fn new(scope: &'e mut Scope<'a>, config: Config) -> Self {
        Self { scope, config, shared: Vec::new() }
    }

    pub fn values(&mut self, plan: &Plan) -> Result<Side> {
        match plan {
            Plan::Constant(scalar) => Ok(Side::scalar(scalar.value())),
            Plan::Select(path) | Plan::Trimmed(path, _) => self.scope.select(path).map(Side::column),
            Plan::Temporal(column) => self.scope.temporal_column(column).map(Side::column),
            Plan::Call(call) => self.call(call),
            Plan::Case(operands) => self.case(operands),
            Plan::Coalesce(operands) => self.coalesce(operands),
            Plan::Share(pair) => self.sharing(pair, Self::values),
            Plan::Shared => Ok(self.shared.last().cloned().unwrap_or_else(|| Side::scalar(None))),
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

    /// Forgives the failures on the rows that would have skipped `run`. Bad data is a fault of its row all the same.
    fn unless_skipped<T>(&mut self, skipped: &BooleanBuffer, run: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let known_failures = self.scope.failures.len();
        let result = run(self)?;
        let mut failures = self.scope.failures.split_off(known_failures);
        failures.retain(|failure| {
            failure.kind() != ErrorKind::Evaluation || !failure.row().is_some_and(|row| skipped.value(row))
        });
        self.scope.failures.append(&mut failures);
        Ok(result)
    }

    /// The operands of something that is absent where any is. MySQL stops at the first that is.
    fn strict_operands(&mut self, plans: &[Plan]) -> Result<Vec<Side>> {
        if !self.config.is_sql || !database::of(self.config.dialect).rules().stops_at_null {
            return self.all_values(plans);
        }
        let (mut sides, mut skipped) = (Vec::new(), BooleanBuffer::new_unset(self.scope.len));
        for plan in plans {
            let side = self.unless_skipped(&skipped, |this| this.values(plan))?;
            skipped = &skipped | &self.absent_rows(&side).holds;
            sides.push(side);
        }
        Ok(sides)
    }

    fn call(&mut self, call: &Call) -> Result<Side> {
        let sides =
            &if call.is_strict { self.strict_operands(&call.operands) } else { self.all_values(&call.operands) }?;
        let run = |len| JsonArray::from_writes(len, |row, writer| call.run(Args { sides, row }, writer));
        if !sides.iter().all(|side| side.is_scalar) {
            return Ok(Side::column(self.scope.note(run(self.scope.len))));
        }
        let (rows, failures) = run(1);
        for failure in failures {
            self.scope.failures.extend((0..self.scope.len).map(|row| failure.clone().at_row(row)));
        }
        Ok(Side { rows, is_scalar: true })
    }

    fn sharing<T>(&mut self, [value, body]: &[Plan; 2], run: fn(&mut Self, &Plan) -> Result<T>) -> Result<T> {
        let value = self.values(value)?;
        self.shared.push(value);
        let result = run(self, body);
        self.shared.pop();
        result
    }

    fn case(&mut self, operands: &[Plan]) -> Result<Side> {
        let (len, (branches, otherwise)) = (self.scope.len, operands.as_chunks());
        let (mut results, mut choices) = (Vec::new(), vec![branches.len(); len]);
        let mut decided = BooleanBuffer::new_unset(len);
        for [condition, result] in branches {
            let chosen = &self.unless_skipped(&decided, |this| this.mask(condition))?.holds & &!&decided;
            chosen.set_indices().for_each(|row| choices[row] = results.len());
            results.push(self.unless_skipped(&!&chosen, |this| this.values(result))?);
            decided = &decided | &chosen;
        }
        results.push(self.unless_skipped(&decided, |this| this.values(&otherwise[0]))?);
        Ok(Side::column(JsonArray::from_values(len, |row| results[choices[row]].value(row))))
    }

    fn coalesce(&mut self, operands: &[Plan]) -> Result<Side> {
        let (mut sides, mut decided) = (Vec::new(), BooleanBuffer::new_unset(self.scope.len));
        for operand in operands {
            let side = self.unless_skipped(&decided, |this| this.values(operand))?;
            decided = &decided | &!&self.absent_rows(&side).holds;
            sides.push(side);
        }
        Ok(Side::column(JsonArray::from_values(self.scope.len, |row| sides.iter().find_map(|side| side.value(row)))))
    }

    pub fn mask(&mut self, plan: &Plan) -> Result<Mask> {
        match plan {
            Plan::Compare(op, config, pair) => {
                let [left, right] = self.operands(*op, pair)?;
                self.compare(&left, *op, &right, *config)
            }
            Plan::Between(operands) => self.between(operands),
            Plan::AnyOf(config, operands) => self.any_of(operands, *config),
            Plan::And(operands) => self.fold(operands, Mask::and, Mask::fails),
            Plan::AllHold(operands) => self.fold(operands, Mask::and, |mask| !&mask.holds),
            Plan::EagerAnd(operands) => {
                self.fold(operands, Mask::and, |mask| BooleanBuffer::new_unset(mask.holds.len()))
            }
            Plan::Or(operands) => self.fold(operands, Mask::or, |mask| mask.holds.clone()),
            Plan::Not(operand) => self.mask(operand).map(|mask| mask.not()),
            Plan::IsAbsent(operand) => self.values(operand).map(|side| self.absent_rows(&side)),
            Plan::IsNotZero(operand) => self.is_not_zero(operand),
            Plan::Share(pair) => self.sharing(pair, Self::mask),
            Plan::Quantified(quantifier, test, operands) => self.quantified(*quantifier, test, operands),
            Plan::SqlJsonTest(query) => self.test_rows(query, |_| None),
            Plan::LaxCompare(comparison, query) => self.lax_compare(comparison, query),
            _ => self.values(plan).map(|side| self.truth_of(side)),
        }
    }

    pub fn operands(&mut self, op: Op, pair: &[Plan; 2]) -> Result<[Side; 2]> {
        // SQL's casts are all in its plan.
        if self.config.is_sql {
            let mut sides = if op.is_null_safe() { self.all_values(pair) } else { self.strict_operands(pair) }?;
            return Ok([sides.remove(0), sides.remove(0)]);
        }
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

    fn compare(&self, left: &Side, op: Op, right: &Side, config: Config) -> Result<Mask> {
        Ok(compare_sides(simd::level()?, left, op, right, config, self.scope.len))
    }

    fn between(&mut self, operands: &[Plan]) -> Result<Mask> {
        let sides = self.all_values(operands)?;
        let above = self.compare(&sides[0], Op::GtEq, &sides[1], self.config)?;
        let below = self.compare(&sides[0], Op::LtEq, &sides[2], self.config)?;
        Ok(if self.config.operator() == Operator::NullAware { above.and_if_decided(&below) } else { above.and(&below) })
    }

    fn any_of(&mut self, operands: &[Plan], config: Config) -> Result<Mask> {
        let sides = self.all_values(operands)?;
        let equals = |item| self.compare(&sides[0], Op::Eq, item, config);
        sides[2..].iter().try_fold(equals(&sides[1])?, |any, item| Ok(any.or(&equals(item)?)))
    }

    /// A value from a column that does not hold JSON is an SQL value, and is cast.
    fn is_not_zero(&mut self, operand: &Plan) -> Result<Mask> {
        let side = self.values(operand)?;
        match operand {
            Plan::Select(path) if !self.config.is_sql && self.scope.is_ordinary(path) => Ok(self.truth_of(side)),
            _ => self.compare(&side, Op::NotEq, &Side::scalar(JsonScalar::from(0).value()), self.config),
        }
    }

    /// Tests the elements of all rows together, some thousands at a time.
    fn quantified(&mut self, quantifier: Quantifier, test: &Plan, operands: &[Plan]) -> Result<Mask> {
        const BATCH_BYTES: usize = 4 << 20;
        const BYTES_AN_ELEMENT: usize = 256;
        let (len, sides) = (self.scope.len, self.all_values(operands)?);
        let elements_of = |row| sides[0].value(row).unwrap_or(Value::NULL).elements();
        let captured = |row| sides[1..].iter().map(move |side| side.value(row));
        let mut elements = (0..len).flat_map(|row| elements_of(row).map(move |element| (row, element))).peekable();
        let mut passed = vec![0; len];
        while elements.peek().is_some() {
            let (mut batch, mut bytes) = (Vec::new(), 0);
            while let Some((row, element)) = elements.next_if(|_| bytes < BATCH_BYTES) {
                bytes += BYTES_AN_ELEMENT + captured(row).flatten().map(|value| value.payload.len()).sum::<usize>();
                batch.push((row, element));
            }
            let (rows, _) = JsonArray::from_writes(batch.len(), |nth, writer| {
                let ((row, element), open) = (batch[nth], writer.open());
                for value in [Some(element)].into_iter().chain(captured(row)) {
                    let tag = writer.array(value);
                    writer.child(open, tag);
                }
                Ok(Some(writer.close_array(open)))
            });
            let mut inner = Scope::new((&rows).into(), Conversion::NEUTRAL, Projection::Whole, false)?;
            let holds = Evaluator::new(&mut inner, self.config).mask(test)?.holds;
            holds.set_indices().for_each(|nth| passed[batch[nth].0] += 1);
            let in_outer_row = |failure: crate::Error| {
                let row = batch[failure.row().unwrap_or(0)].0;
                failure.at_row(row)
            };
            self.scope.failures.extend(inner.failures.into_iter().map(in_outer_row));
        }
        Ok(Mask::from_fn(len, |row| match (sides[0].value(row), quantifier) {
            (None, _) => Truth::Absent,
            (Some(other), _) if !other.tag.is_array() => Truth::Null,
            (_, Quantifier::Any) => (passed[row] > 0).into(),
            (_, Quantifier::Every) => (passed[row] == elements_of(row).len()).into(),
            (_, Quantifier::AnyAndEvery) => (passed[row] == elements_of(row).len().max(1)).into(),
        }))
    }

    fn fold(
        &mut self,
        operands: &[Plan],
        join: fn(&Mask, &Mask) -> Mask,
        deciding: fn(&Mask) -> BooleanBuffer,
    ) -> Result<Mask> {
        let mut joined = self.mask(&operands[0])?;
        for operand in &operands[1..] {
            let next = self.unless_skipped(&deciding(&joined), |this| this.mask(operand))?;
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

    fn lax_compare(&mut self, comparison: &Plan, query: &Query) -> Result<Mask> {
        let Plan::Compare(op, config, pair) = comparison else { return self.mask(comparison) };
        let [left, right] = self.operands(*op, pair)?;
        let mask = self.compare(&left, *op, &right, *config)?;
        if left.rows.nulls.is_none() && right.rows.nulls.is_none() {
            return Ok(mask);
        }
        self.test_rows(query, |row| left.value(row).and(right.value(row)).map(|_| mask.truth(row)))
    }

    /// Runs a SQL/JSON predicate on the rows for which no answer is known.
    fn test_rows(&mut self, query: &Query, known: impl Fn(usize) -> Option<Truth> + Sync) -> Result<Mask> {
        let roots = self.scope.roots()?;
        Ok(self.truths(|row| {
            let truth = match (known(row), roots.value(row)) {
                (None, Some(root)) => query.test(root)?,
                (known, _) => known.unwrap_or(Truth::Absent),
            };
            Ok(truth_as_json(truth).map(|value| value.tag))
        }))
    }

    fn truth_of(&mut self, side: Side) -> Mask {
        let config = self.config;
        self.truths(|row| {
            let Some(value) = side.value(row) else { return Ok(None) };
            Ok(convert::to_boolean(value, &config)?
                .map(Tag::boolean)
                .or(database::of(config.dialect).rules().wrong_type()))
        })
    }

    /// From a boolean, `null` or nothing for each row.
    fn truths(&mut self, truth: impl Fn(usize) -> Written + Sync) -> Mask {
        let truths = JsonArray::from_writes(self.scope.len, |row, _| truth(row));
        let truths = self.scope.note(truths);
        Mask::from_fn(truths.len(), |row| {
            truths.value(row).map_or(Truth::Absent, |value| value.as_bool().map_or(Truth::Null, Truth::from))
        })
    }
}
