//! Runs a program on a batch.
//!
//! Each step is given a *selection*: the rows for which its value is needed. `AND`, `OR`, `CASE` and `COALESCE`
//! narrow it, so that skipped work is not done and its errors never arise. Outside the selection a value may be
//! anything. A row that fails is noted, and goes on as absent.

use arrow_buffer::BooleanBuffer;

use super::call::{SPARE_BYTES, apply, as_condition};
use super::program::{Action, Program, Step, StepId};
use super::quantifier::test_elements;
use crate::column::Failures;
use crate::dialect::Operator;
use crate::expr::typed::function::{Absence, Callee};
use crate::expr::typed::tree::Stop;
use crate::kernel::vector::{Vector, VectorKind};
use crate::{Config, Error, JsonArray, Mask, Op, Result};

/// How many times fewer rows are taken at once, after a value was too large for them.
const SHRINK: usize = 8;

impl Program {
    /// `sources` has the values of the program's. A result of more than `max_bytes` may be [`Error::oversized`].
    pub fn run(&self, sources: &[Vector], len: usize, max_bytes: usize) -> Result<(Vector, Failures)> {
        match Evaluator::run(self, sources, &BooleanBuffer::new_set(len)) {
            Err(error) if error.is_oversized() => self.run_in_windows(sources, len, max_bytes),
            Ok((values, _)) if values.exceeds(max_bytes, len) => Err(Error::oversized()),
            whole => whole,
        }
    }

    /// A few rows at a time, for values that are far larger than the rows that they come from.
    fn run_in_windows(&self, sources: &[Vector], len: usize, max_bytes: usize) -> Result<(Vector, Failures)> {
        let mut pieces = Vec::new();
        let mut failures = Vec::new();
        let mut window = len.div_ceil(SHRINK);
        let mut start = 0;
        let mut bytes = 0;
        while start < len {
            let rows = start..len.min(start + window);
            match Evaluator::run(self, sources, &BooleanBuffer::collect_bool(len, |row| rows.contains(&row))) {
                Err(error) if error.is_oversized() && window > 1 => window = window.div_ceil(SHRINK),
                ran => {
                    let (values, mut failed) = ran?;
                    let piece = values.take(&Vec::from_iter(rows.start as u32..rows.end as u32)).into_json(rows.len());
                    bytes += piece.body_bytes();
                    if bytes > max_bytes {
                        return Err(Error::oversized());
                    }
                    pieces.push(piece);
                    failures.append(&mut failed);
                    start = rows.end;
                }
            }
        }
        Ok((Vector::Json(JsonArray::concat(&pieces)?), failures))
    }
}

struct Evaluator<'e> {
    program: &'e Program,
    sources: &'e [Vector],
    /// For each step that several others use, its last values and their selection.
    results: Vec<Option<(BooleanBuffer, Vector)>>,
    failures: Failures,
    len: usize,
}

impl<'e> Evaluator<'e> {
    fn run(program: &'e Program, sources: &'e [Vector], rows: &BooleanBuffer) -> Result<(Vector, Failures)> {
        let results = vec![None; program.steps.len()];
        let mut evaluator = Self { program, sources, results, failures: Vec::new(), len: rows.len() };
        let values = evaluator.values(program.steps.len() - 1, rows)?;
        Ok((values, evaluator.failures))
    }

    fn values(&mut self, id: StepId, rows: &BooleanBuffer) -> Result<Vector> {
        let step = &self.program.steps[id];
        if !self.program.is_shared[id] || matches!(step.action, Action::Constant(_) | Action::Read(_)) {
            return self.compute(step, rows);
        }
        let Some((done, known)) = self.results[id].clone() else {
            let values = self.compute(step, rows)?;
            self.results[id] = Some((rows.clone(), values.clone()));
            return Ok(values);
        };
        let others = rows & &!&done;
        if others.count_set_bits() == 0 {
            return Ok(known);
        }
        let all = &done | &others;
        let more = self.compute(step, &others)?;
        let values = Vector::merge(vec![(done, known), (others, more)], step.kind, self.len);
        self.results[id] = Some((all, values.clone()));
        Ok(values)
    }

    fn compute(&mut self, step: &'e Step, rows: &BooleanBuffer) -> Result<Vector> {
        let operands = &step.operands[..];
        let mask = match &step.action {
            Action::Constant(literal) => return Ok(Vector::Scalar(literal.0.clone())),
            Action::Read(source) => return Ok(self.sources[*source].clone()),
            _ if rows.count_set_bits() == 0 => return Ok(Vector::ABSENT),
            Action::Call(callee) => return self.call(callee, step, rows),
            Action::Case => return self.case(step, rows),
            Action::Coalesce => return self.coalesce(step, rows),
            Action::Compare(op, config) => {
                let sides = self.operands(operands, rows, self.stops_at_null() && !op.is_null_safe())?;
                sides[0].compare(*op, &sides[1], *config, self.len)?
            }
            Action::InSet(set) => set.0.contains(&self.values(operands[0], rows)?, rows),
            Action::AnyOf(config) => self.any_of(operands, *config, rows)?,
            Action::Between => self.between(operands, rows)?,
            Action::And(stop) => self.all(operands, *stop, rows)?,
            Action::Or => self.any(operands, rows)?,
            Action::Not => self.mask(operands[0], rows)?.not(),
            Action::IsAbsent => Mask::of_bits(!&self.values(operands[0], rows)?.present(self.len)),
            Action::Truth => self.mask(operands[0], rows)?,
            Action::Quantified(quantifier, test) => {
                let operands = self.operands(operands, rows, false)?;
                let tested = test_elements(*quantifier, &test.0, &operands, rows)?;
                self.note(tested)
            }
            Action::LaxCompare => return self.lax_compare(operands, rows),
        };
        Ok(Vector::Truths(mask))
    }

    fn note<T>(&mut self, (result, mut failures): (T, Failures)) -> T {
        self.failures.append(&mut failures);
        result
    }

    fn stops_at_null(&self) -> bool {
        self.program.config.is_sql && self.program.rules.stops_at_null
    }

    /// With `stops`, none is needed in a row in which an earlier one is absent.
    fn operands(&mut self, operands: &[StepId], rows: &BooleanBuffer, stops: bool) -> Result<Vec<Vector>> {
        let mut needed = rows.clone();
        let mut all: Vec<Vector> = Vec::with_capacity(operands.len());
        for &operand in operands {
            if let Some(nulls) = all.last().filter(|_| stops).and_then(|earlier| earlier.nulls(self.len)) {
                needed = &needed & nulls.inner();
            }
            all.push(self.values(operand, &needed)?);
        }
        Ok(all)
    }

    fn call(&mut self, callee: &Callee, step: &Step, rows: &BooleanBuffer) -> Result<Vector> {
        let operands = if callee.absence == Absence::FirstDecides {
            let first = self.values(step.operands[0], rows)?;
            let others = self.operands(&step.operands[1..], &(rows & &first.present(self.len)), false)?;
            [vec![first], others].concat()
        } else {
            self.operands(&step.operands, rows, self.stops_at_null() && callee.absence == Absence::Strict)?
        };
        let results = apply(callee, &operands, rows, step.kind)?;
        Ok(self.note(results))
    }

    fn case(&mut self, step: &Step, rows: &BooleanBuffer) -> Result<Vector> {
        let (branches, otherwise) = step.operands.as_chunks();
        let mut undecided = rows.clone();
        let mut shares = Vec::new();
        for &[condition, result] in branches {
            let chosen = &self.mask(condition, &undecided)?.holds & &undecided;
            undecided = &undecided ^ &chosen;
            let values = self.values(result, &chosen)?;
            shares.push((chosen, values));
        }
        let values = self.values(otherwise[0], &undecided)?;
        shares.push((undecided, values));
        self.merge(shares, step.kind)
    }

    fn coalesce(&mut self, step: &Step, rows: &BooleanBuffer) -> Result<Vector> {
        let mut undecided = rows.clone();
        let mut shares = Vec::new();
        for &operand in &step.operands {
            let values = self.values(operand, &undecided)?;
            let chosen = &values.present(self.len) & &undecided;
            undecided = &undecided ^ &chosen;
            shares.push((chosen, values));
        }
        self.merge(shares, step.kind)
    }

    /// A long constant, or a dictionary's value, is then written out in each row that has it.
    fn merge(&self, shares: Vec<(BooleanBuffer, Vector)>, kind: VectorKind) -> Result<Vector> {
        let selected: usize = shares.iter().map(|(rows, _)| rows.count_set_bits()).sum();
        let repeated = shares.iter().filter(|(_, values)| matches!(values, Vector::Scalar(_) | Vector::Dictionary(_)));
        let bytes: usize =
            repeated.map(|(rows, values)| values.expanded_bytes(self.len) / self.len * rows.count_set_bits()).sum();
        if selected > 1 && bytes > SPARE_BYTES + 256 * selected {
            return Err(Error::oversized());
        }
        Ok(Vector::merge(shares, kind, self.len))
    }

    fn any_of(&mut self, operands: &[StepId], config: Config, rows: &BooleanBuffer) -> Result<Mask> {
        let sides = self.operands(operands, rows, false)?;
        let equals = |item| sides[0].compare(Op::Eq, item, config, self.len);
        sides[2..].iter().try_fold(equals(&sides[1])?, |any, item| Ok(any.or(&equals(item)?)))
    }

    fn between(&mut self, operands: &[StepId], rows: &BooleanBuffer) -> Result<Mask> {
        let config = self.program.config;
        let sides = self.operands(operands, rows, false)?;
        let above = sides[0].compare(Op::GtEq, &sides[1], config, self.len)?;
        let below = sides[0].compare(Op::LtEq, &sides[2], config, self.len)?;
        Ok(if config.operator() == Operator::NullAware { above.and_if_decided(&below) } else { above.and(&below) })
    }

    fn all(&mut self, operands: &[StepId], stop: Stop, rows: &BooleanBuffer) -> Result<Mask> {
        let mut joined = self.mask(operands[0], rows)?;
        for &operand in &operands[1..] {
            let open = if stop == Stop::Never { rows.clone() } else { rows & &!&joined.fails() };
            let known_failures = self.failures.len();
            let next = self.mask(operand, &open)?;
            // A server skips an unknown row here, and so cannot fail on it. The mask still tells false from unknown.
            if stop == Stop::UnlessTrue {
                let raised = self.failures.split_off(known_failures);
                let is_reached = |failure: &Error| failure.row().is_none_or(|row| joined.holds.value(row));
                self.failures.extend(raised.into_iter().filter(is_reached));
            }
            joined = joined.and(&next);
        }
        Ok(joined)
    }

    fn any(&mut self, operands: &[StepId], rows: &BooleanBuffer) -> Result<Mask> {
        let mut joined = self.mask(operands[0], rows)?;
        for &operand in &operands[1..] {
            let next = self.mask(operand, &(rows & &!&joined.holds))?;
            joined = joined.or(&next);
        }
        Ok(joined)
    }

    fn lax_compare(&mut self, operands: &[StepId], rows: &BooleanBuffer) -> Result<Vector> {
        let sides = self.operands(&self.program.steps[operands[0]].operands, rows, false)?;
        let found = &sides[0].present(self.len) & &sides[1].present(self.len);
        let others = rows & &!&found;
        let by_kernel = self.values(operands[0], rows)?;
        if others.count_set_bits() == 0 {
            return Ok(by_kernel);
        }
        let by_query = self.values(operands[1], &others)?;
        Ok(Vector::merge(vec![(found, by_kernel), (others, by_query)], VectorKind::Truths, self.len))
    }

    fn mask(&mut self, id: StepId, rows: &BooleanBuffer) -> Result<Mask> {
        let values = self.values(id, rows)?;
        let truths = as_condition(&values, rows, self.program.config, self.program.rules);
        Ok(self.note(truths))
    }
}
