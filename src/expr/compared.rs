//! The operands of each comparison in an expression, by which a diff tells why its answer changed.

use super::run::evaluator::Evaluator;
use super::typed::node::{Call, Plan};
use super::typed::types::{TextType, Type};
use super::{Expr, Scope};
use crate::Result;
use crate::dialect::collation::Collation;
use crate::kernel::Side;

pub(crate) struct Compared {
    pub sides: [Side; 2],
    /// That in which text is compared.
    pub collation: Collation,
}

/// The text of which the plan makes a key in one of MySQL's collations.
fn collated_text(plan: &Plan) -> Option<(&Plan, Collation)> {
    let Plan::Call(Call { origin: Some(text), .. }) = plan else { return None };
    if let Type::Text(TextType { collation, .. }) = text.ty { Some((&text.plan, collation)) } else { None }
}

impl Expr {
    pub(crate) fn comparisons_in(&self, scope: &mut Scope<'_>) -> Result<Vec<Compared>> {
        let bound = self.bound_to(scope.fields())?;
        let (mut pending, mut found) = (vec![&bound.value.plan], Vec::new());
        let mut evaluator = Evaluator::new(scope, self.config);
        while let Some(plan) = pending.pop() {
            let config =
                if let Plan::Compare(_, config, _) | Plan::AnyOf(config, _) = plan { config } else { &self.config };
            let of_config = config.rules().locale.map_or(Collation::C, Collation::Locale);
            let collation =
                plan.operands().first().and_then(collated_text).map_or(of_config, |(_, collation)| collation);
            match plan {
                Plan::Compare(op, _, pair) if !self.config.is_sql => {
                    found.push(Compared { sides: evaluator.operands(*op, pair)?, collation })
                }
                Plan::Compare(..) | Plan::AnyOf(..) | Plan::Between(_) => {
                    let operands =
                        plan.operands().iter().map(|operand| collated_text(operand).map_or(operand, |(text, _)| text));
                    let sides = operands.map(|operand| evaluator.values(operand)).collect::<Result<Vec<_>>>()?;
                    found.extend(
                        sides[1..].iter().map(|other| Compared { sides: [sides[0].clone(), other.clone()], collation }),
                    );
                }
                Plan::IsAbsent(operand) => {
                    found.push(Compared { sides: [evaluator.values(operand)?, Side::scalar(None)], collation })
                }
                Plan::Share(pair) => pending.push(&pair[0]),
                other => pending.extend(other.operands().iter().rev()),
            }
        }
        Ok(found)
    }
}
