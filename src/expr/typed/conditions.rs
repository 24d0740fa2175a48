//! SQL's truth values, and the expressions that choose one of several results.

use super::binder::Binder;
use super::comparison::widest;
use super::node::{Args, Plan};
use super::types::{Scale, Type, Typed, Width, plans_of};
use crate::Result;
use crate::dialect::sql::Typing;
use crate::value::Tag;

impl Binder<'_> {
    /// The operand where a condition belongs.
    pub fn condition(&self, operand: Typed) -> Result<Plan> {
        match operand.ty {
            _ if self.typing() == Typing::Dynamic => Ok(operand.plan),
            Type::Json if self.sql().json_holds_unless_zero => Ok(Plan::IsNotZero(Box::new(operand.plan))),
            // MySQL 5.7 rounds JSON to an integer.
            Type::Json if self.typing() == Typing::Coercing => self.condition(self.cast(operand, Type::BIGINT)?),
            ty if self.converts(ty, Type::Boolean) => Ok(self.cast(operand, Type::Boolean)?.plan),
            ty => Err(self.refuse(operand.at, &format!("needs a boolean here, and this is {ty}"))),
        }
    }

    /// The condition of an `IF` or a `WHEN`, where MySQL casts JSON to a number.
    pub fn when(&self, operand: Typed) -> Result<Plan> {
        match operand.ty {
            Type::Json if self.sql().json_holds_unless_zero => self.condition(self.cast(operand, Type::Boolean)?),
            _ => self.condition(operand),
        }
    }

    /// `IS TRUE` or `IS FALSE`, which are never NULL.
    pub fn has_truth(&self, operand: Typed, truth: bool) -> Result<Plan> {
        let is = move |args: Args<'_>, _: &mut _| Ok(Some(Tag::boolean(args.value(0).as_bool() == Some(truth))));
        Ok(Plan::call(vec![self.condition(operand)?], is))
    }

    /// The type of an expression that gives any one of these.
    pub fn common_type(&self, at: usize, results: &[Typed]) -> Result<Type> {
        let types: Vec<_> = results.iter().map(|result| result.ty).filter(|ty| !ty.is_open()).collect();
        let all = |test: fn(Type) -> bool| types.iter().all(|&ty| test(ty));
        let text = || self.merged_text(results).map(Type::Text);
        match self.typing() {
            Typing::Dynamic => Ok(Type::Json),
            Typing::Strict if all(Type::is_text) => text(),
            Typing::Strict => widest(&types).ok_or_else(|| {
                let names: Vec<_> = types.iter().map(Type::to_string).collect();
                self.refuse(at, &format!("has no common type for {}; add a cast", names.join(" and ")))
            }),
            _ if types.is_empty() => Ok(Type::Null),
            Typing::Coercing if all(Type::is_truth) => Ok(Type::Flag),
            Typing::Casting if types.contains(&Type::Json) => Ok(Type::Json),
            _ if !types[0].is_text() && types.iter().all(|&ty| ty == types[0]) => Ok(types[0]),
            _ if all(|ty| ty.is_number() || ty.is_truth()) => Ok(common_number(&types)),
            _ if all(Type::has_date) => Ok(Type::Timestamp(fraction_digits(&types))),
            _ if all(|ty| matches!(ty, Type::Time(_))) => Ok(Type::Time(fraction_digits(&types))),
            _ if all(Type::is_temporal) => Err(self.unsupported(at, "mixing a time with a date")),
            _ => text(),
        }
    }

    /// The results in their common type.
    pub fn unified(&self, at: usize, results: Vec<Typed>) -> Result<(Vec<Plan>, Type)> {
        let ty = self.common_type(at, &results)?;
        let results = results.into_iter().map(|result| self.cast(result, ty));
        Ok((plans_of(results.collect::<Result<Vec<_>>>()?), ty))
    }

    /// There is one more result than there are conditions.
    pub fn case(&self, at: usize, conditions: Vec<Plan>, results: Vec<Typed>) -> Result<Typed> {
        let (mut plans, mut ty) = self.unified(at, results.clone())?;
        if self.typing() == Typing::Coercing && ty == Type::Double {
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

fn fraction_digits(types: &[Type]) -> u8 {
    let digits = |ty: &Type| if let Type::Time(digits) | Type::Timestamp(digits) = *ty { digits } else { 0 };
    types.iter().map(digits).max().unwrap_or(0)
}

fn common_number(types: &[Type]) -> Type {
    const UNSIGNED: Type = Type::Integer(Width::Unsigned);
    if types.iter().any(|ty| matches!(ty, Type::Real | Type::Double)) {
        Type::Double
    } else if types.iter().any(|&ty| matches!(ty, Type::Decimal(_) | UNSIGNED)) {
        Type::Decimal(Scale::fixed(types.iter().map(|ty| ty.scale_digits()).max().unwrap_or(0)))
    } else {
        Type::BIGINT
    }
}

/// Couchbase's `IS VALUED`.
pub(crate) fn is_valued(operand: Plan) -> Plan {
    Plan::call(vec![operand], |args, _| Ok(Some(Tag::boolean(!args.value(0).is_null()))))
}

/// Couchbase's `IS NULL`, which is MISSING of what is missing.
pub(crate) fn is_json_null(operand: Plan) -> Plan {
    operand.map(|value, _| Ok(Some(Tag::boolean(value.is_null()))))
}
