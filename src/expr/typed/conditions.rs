//! SQL's truth values, and the expressions that choose one of several results.

use super::binder::Binder;
use super::node::{Args, Plan};
use super::types::{Type, Typed, plans_of};
use crate::Result;
use crate::value::Tag;

impl Binder<'_> {
    /// The operand where a condition belongs.
    pub fn condition(&self, operand: Typed) -> Result<Plan> {
        self.database.condition(self, operand)
    }

    /// The condition of an `IF` or a `WHEN`, where MySQL casts JSON to a number.
    pub fn when(&self, operand: Typed) -> Result<Plan> {
        match operand.ty {
            Type::Json if self.rules().json.holds_unless_zero => self.condition(self.cast(operand, Type::Boolean)?),
            _ => self.condition(operand),
        }
    }

    /// `IS TRUE` or `IS FALSE`, which are never NULL.
    pub fn has_truth(&self, operand: Typed, truth: bool) -> Result<Plan> {
        let is = move |args: Args<'_>, _: &mut _| Ok(Some(Tag::boolean(args.value(0).as_bool() == Some(truth))));
        Ok(Plan::call(vec![self.condition(operand)?], is))
    }

    /// The results in their common type.
    pub fn unified(&self, at: usize, results: Vec<Typed>) -> Result<(Vec<Plan>, Type)> {
        let ty = self.database.common_type(self, at, &results)?;
        let results = results.into_iter().map(|result| self.cast(result, ty));
        Ok((plans_of(results.collect::<Result<Vec<_>>>()?), ty))
    }

    /// There is one more result than there are conditions.
    pub fn case(&self, at: usize, conditions: Vec<Plan>, results: Vec<Typed>) -> Result<Typed> {
        let (mut plans, mut ty) = self.unified(at, results.clone())?;
        if self.rules().stops_at_null && ty == Type::Double {
            plans = plans.into_iter().zip(results).map(|(plan, result)| remembering(plan, result)).collect();
        }
        if let Type::Decimal(scale) = &mut ty {
            scale.pads = false;
        }
        let (mut conditions, mut operands) = (conditions.into_iter(), Vec::new());
        for result in plans {
            operands.extend(conditions.next());
            operands.push(result);
        }
        Ok(Typed { plan: Plan::Case(operands), ty, at })
    }
}

/// MySQL converts the result of a `CASE` from the type of the branch that was taken.
fn remembering(widened: Plan, branch: Typed) -> Plan {
    if !matches!(branch.ty, Type::Integer(_) | Type::Decimal(_)) {
        return widened;
    }
    widened.map(|value, writer| Ok(Some(writer.value(value)))).made_of(branch)
}

/// Couchbase's `IS VALUED`.
pub(crate) fn is_valued(operand: Plan) -> Plan {
    Plan::call(vec![operand], |args, _| Ok(Some(Tag::boolean(!args.value(0).is_null()))))
}

/// Couchbase's `IS NULL`, which is MISSING of what is missing.
pub(crate) fn is_json_null(operand: Plan) -> Plan {
    operand.map(|value, _| Ok(Some(Tag::boolean(value.is_null()))))
}
