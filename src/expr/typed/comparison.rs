//! SQL's comparisons: in which type two values meet, and `IN` and `BETWEEN`.

use super::binder::{Binder, List};
use super::node::Plan;
use super::rules::SqlRules;
use super::types::{Coercibility, JsonAs, TextType, Type, Typed, known_types, listed};
use crate::dialect::collation::Collation;
use crate::value::Tag;
use crate::{Config, Op, Result, Truth};

impl Binder<'_> {
    pub fn compared_type(&self, at: usize, operands: &[&Typed], json_as: JsonAs) -> Result<Type> {
        if operands.iter().any(|operand| matches!(operand.ty, Type::Other(_) | Type::TextArray)) {
            return Err(self.unsupported(at, &format!("comparing {}", listed(operands.iter().copied(), "with"))));
        }
        if known_types(operands.iter().copied()).iter().all(|ty| ty.is_text()) && self.rules().has_types {
            return self.compared_text(at, operands);
        }
        self.database.compared_type(self, at, operands, json_as)
    }

    /// Text in the collation in which the operands compare.
    pub fn compared_text(&self, at: usize, operands: &[&Typed]) -> Result<Type> {
        let collation = self.collation_of(at, operands.iter().copied())?;
        Ok(Type::Text(TextType { collation, coercibility: Coercibility::Explicit }))
    }

    /// The operand as the kernel is to compare it.
    fn comparable(&self, operand: Typed, ty: Type) -> Result<Plan> {
        let operand = self.database.comparable(self, operand, ty)?;
        match ty {
            Type::Text(TextType { collation: Collation::Mysql(collation), .. }) => {
                let text = operand;
                let key = text.plan.clone().map(move |text, writer| {
                    collation.write_key(text.payload, &mut writer.out);
                    Ok(Some(Tag::BLOB))
                });
                Ok(key.made_of(text))
            }
            _ => Ok(operand.plan),
        }
    }

    /// How the kernel compares values of the type.
    pub fn comparing(&self, ty: Type) -> Config {
        match ty {
            Type::Json => Config { mode: None, ..self.config },
            Type::Text(TextType { collation: collation @ Collation::Locale(_), .. }) => {
                Config::exact().collating(collation)
            }
            _ => Config::exact(),
        }
    }

    pub fn compare_as(&self, ty: Type, left: Typed, op: Op, right: Typed) -> Result<Plan> {
        let pair = [self.comparable(left, ty)?, self.comparable(right, ty)?];
        Ok(Plan::Compare(op, self.comparing(ty), Box::new(pair)).folded(self.rules().plans_constants).0)
    }

    pub fn comparison(&self, at: usize, left: Typed, op: Op, right: Typed) -> Result<Plan> {
        self.database.comparison(self, at, left, op, right)
    }

    /// In the type that [`Self::compared_type`] gives.
    pub fn plain_comparison(&self, at: usize, left: Typed, op: Op, right: Typed) -> Result<Plan> {
        self.compare_as(self.compared_type(at, &[&left, &right], JsonAs::Json)?, left, op, right)
    }

    pub fn between(&self, at: usize, operands: [Typed; 3]) -> Result<Plan> {
        self.database.between(self, at, operands)
    }

    /// `BETWEEN` with both tests in one type.
    pub fn between_as(&self, ty: Type, [value, low, high]: [Typed; 3], join: fn(Vec<Plan>) -> Plan) -> Result<Plan> {
        value.plan.clone().shared(|plan| {
            let value = Typed { plan, ..value };
            Ok(join(vec![
                self.compare_as(ty, value.clone(), Op::GtEq, low)?,
                self.compare_as(ty, value, Op::LtEq, high)?,
            ]))
        })
    }

    /// A test for each item, of whether the value equals it. The value's plan must be cheap to repeat.
    pub fn equal_to_each(&self, at: usize, value: &Typed, items: Vec<Typed>, is_case: bool) -> Result<Vec<Plan>> {
        let types = self.database.listed_types(self, at, List { value, items: &items, is_case })?;
        items.into_iter().zip(types).map(|(item, ty)| self.compare_as(ty, value.clone(), Op::Eq, item)).collect()
    }

    /// There is at least one item.
    pub fn is_in(&self, at: usize, value: Typed, items: Vec<Typed>) -> Result<Plan> {
        let types = self.database.listed_types(self, at, List { value: &value, items: &items, is_case: false })?;
        if types.iter().all(|&ty| ty == types[0]) && items.iter().all(|item| item.plan.is_constant()) {
            let operands = [value].into_iter().chain(items).map(|operand| self.comparable(operand, types[0]));
            return Ok(Plan::AnyOf(self.comparing(types[0]), operands.collect::<Result<_>>()?));
        }
        value
            .plan
            .clone()
            .shared(|plan| Ok(Plan::Or(self.equal_to_each(at, &Typed { plan, ..value }, items, false)?)))
    }
}

/// Whether the value equals an element of a JSON array.
pub(crate) fn in_array(value: Plan, list: Plan, config: Config, rules: &'static SqlRules) -> Plan {
    if let Some(constants) = list.constant().filter(|list| list.elements().len() > 0) {
        let items = constants.elements().map(|item| Plan::Constant(item.into()));
        return Plan::AnyOf(config, [value].into_iter().chain(items).collect());
    }
    Plan::strict(vec![value, list], move |args, _| {
        if !args.value(1).tag.is_array() {
            return Ok(rules.wrong_type());
        }
        let answers = || args.value(1).elements().map(|item| config.compare_values(args.value(0), Op::Eq, item));
        let found = [Truth::True, Truth::Null].into_iter().find(|&wanted| answers().any(|answer| answer == wanted));
        Ok(Some(if found == Some(Truth::Null) { Tag::NULL } else { Tag::boolean(found.is_some()) }))
    })
}
