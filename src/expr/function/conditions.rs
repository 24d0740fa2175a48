//! SQL's truth values, and the expressions that choose one of several results.

use super::call::{OnRow, truth};
use crate::Result;
use crate::expr::typed::binder::Binder;
use crate::expr::typed::function::Absence;
use crate::expr::typed::tree::{Operation, Origin, Typed};
use crate::expr::typed::types::Type;
use crate::value::Tag;

impl Binder<'_> {
    /// The operand where a condition belongs.
    pub fn condition(&self, operand: Typed) -> Result<Typed> {
        self.database.condition(self, operand)
    }

    /// The condition of an `IF` or a `WHEN`, where MySQL casts JSON to a number.
    pub fn when(&self, operand: Typed) -> Result<Typed> {
        match operand.ty {
            Type::Json if self.rules().json.holds_unless_zero => self.condition(self.cast(operand, Type::Boolean)?),
            _ => self.condition(operand),
        }
    }

    /// `IS TRUE` or `IS FALSE`, which are never NULL.
    pub fn has_truth(&self, operand: Typed, wanted: bool) -> Result<Typed> {
        let is: OnRow = if wanted {
            |row, _| truth(row.value(0).tag == Tag::TRUE)
        } else {
            |row, _| truth(row.value(0).tag == Tag::FALSE)
        };
        let function = self.named(if wanted { "is true" } else { "is false" }, is);
        let at = operand.at;
        Ok(Typed::call(function, Absence::Lenient, [self.condition(operand)?], Type::Boolean, at))
    }

    /// Couchbase's `IS VALUED`.
    pub fn is_valued(&self, operand: Typed) -> Typed {
        let function = self.named("is valued", |row, _| truth(!row.value(0).is_null()));
        let at = operand.at;
        Typed::call(function, Absence::Lenient, [operand], Type::Boolean, at)
    }

    /// Couchbase's `IS NULL`, which is MISSING of what is missing.
    pub fn is_json_null(&self, operand: Typed) -> Typed {
        operand.map(self.named("is null", |row, _| truth(row.value(0).is_null())), Type::Boolean)
    }

    /// The results in their common type.
    pub fn unified(&self, at: usize, results: Vec<Typed>) -> Result<(Vec<Typed>, Type)> {
        let ty = self.database.common_type(self, at, &results)?;
        let results = results.into_iter().map(|result| self.cast(result, ty));
        Ok((results.collect::<Result<_>>()?, ty))
    }

    /// There is one more result than there are conditions.
    pub fn case(&self, at: usize, conditions: Vec<Typed>, results: Vec<Typed>) -> Result<Typed> {
        let (mut branches, mut ty) = self.unified(at, results.clone())?;
        for (branch, written) in branches.iter_mut().zip(results) {
            if ty == Type::Double && matches!(written.ty, Type::Integer(_) | Type::Decimal(_)) {
                branch.origin = Origin::Branch;
            }
        }
        if let Type::Decimal(scale) = &mut ty {
            scale.pads = false;
        }
        let (mut conditions, mut operands) = (conditions.into_iter(), Vec::new());
        for result in branches {
            operands.extend(conditions.next());
            operands.push(result);
        }
        Ok(Typed::new(Operation::Case, operands, ty, at))
    }
}
