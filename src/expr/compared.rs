//! The operands of each comparison in an expression, by which a diff tells why its answer changed.

use std::collections::HashSet;

use super::run::program::Program;
use super::typed::tree::Operation;
use super::{Expr, Scope};
use crate::Result;
use crate::dialect::collation::Collation;
use crate::kernel::Side;
use crate::kernel::vector::VectorKind;

pub(crate) struct Compared {
    pub sides: [Side; 2],
    /// That in which text is compared.
    pub collation: Collation,
}

impl Expr {
    pub(crate) fn comparisons_in(&self, scope: &mut Scope<'_>) -> Result<Vec<Compared>> {
        let bound = self.bound_to(scope.fields())?;
        let mut pending = vec![&bound.value];
        let mut visited = HashSet::new();
        let mut found = Vec::new();
        while let Some(node) = pending.pop() {
            let comparator = match node.operation {
                _ if node.is_constant() || !visited.insert(node.operands.as_ptr()) => continue,
                Operation::Compare(_, comparator) | Operation::AnyOf(comparator) => comparator,
                Operation::Between | Operation::IsAbsent => self.config.into(),
                _ => {
                    pending.extend(node.operands.iter().rev());
                    continue;
                }
            };
            let of_config = comparator.config.rules().locale.map_or(Collation::C, Collation::Locale);
            let collation = comparator.collation.map_or(of_config, Collation::Mysql);
            let mut sides = Vec::new();
            for index in 0..node.operands.len() {
                let program = Program::of_operand(node, index, self.config, self.rules());
                sides.push(scope.run(&program, VectorKind::Json)?.into_side(scope.len));
            }
            sides.extend((node.operation == Operation::IsAbsent).then(|| Side::scalar(None)));
            found.extend(
                sides[1..].iter().map(|other| Compared { sides: [sides[0].clone(), other.clone()], collation }),
            );
        }
        Ok(found)
    }
}
