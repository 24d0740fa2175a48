//! What an expression means on some rows.

use std::sync::Arc;

use arrow_buffer::BooleanBuffer;

use super::database;
use super::function::comparison::CollationKey;
use super::function::shown::Forms;
use super::function::sqljson::{Asked, Wanted};
use super::path::{Leg, Path};
use super::run::apply;
use super::run::program::Program;
use super::run::scope::Scope;
use super::typed::function::{Absence, Callee};
use super::typed::tree::{Operation, Typed};
use super::typed::types::{TextType, Type};
use crate::column::all_or_nothing;
use crate::dialect::collation::Collation;
use crate::kernel::vector::{Vector, VectorKind};
use crate::{Config, Error, JsonArray, Mask, Result};

pub(crate) struct Bound {
    pub config: Config,
    pub value: Typed,
    pub program: Program,
    /// The same as a filter, unless the dialect refuses it there.
    pub condition: Result<(Typed, Program)>,
    pub forms: Forms,
    /// The columns that SQL names. Its types depend on them, even where no step reads one.
    pub named_columns: Vec<String>,
}

impl Bound {
    pub fn new(value: Typed, condition: Result<Typed>, config: Config) -> Self {
        let rules = database::of(config.dialect).rules();
        let with_program = |tree: Typed| {
            let program = Program::of_condition(&tree, config, rules);
            (tree, program)
        };
        Self {
            config,
            program: Program::of_value(&value, config, rules),
            value,
            condition: condition.map(with_program),
            forms: Forms::default(),
            named_columns: Vec::new(),
        }
    }

    /// A row on which it fails is absent, and noted in the scope.
    pub fn values_in(self: &Arc<Self>, scope: &mut Scope<'_>) -> Result<Values> {
        let vector = scope.run(&self.program, self.value.ty.vector_kind())?;
        Ok(Values { vector, len: scope.len, bound: self.clone() })
    }

    pub fn mask_in(&self, scope: &mut Scope<'_>) -> Result<Mask> {
        let (_, program) = self.condition.as_ref().map_err(Clone::clone)?;
        let truths = scope.run(program, VectorKind::Truths)?;
        truths.truths(scope.len).ok_or_else(|| Error::evaluation("a condition gave no truth value"))
    }

    /// The path from the row, if the expression is no more than that.
    pub fn path(&self) -> Option<Path> {
        match &self.value.operation {
            _ if self.value.is_constant() => None,
            Operation::Select(path) => Some(path.clone()),
            Operation::Column(name) => {
                Some(Path { legs: vec![Leg::Member(name.clone().into())], language: self.config.rules().language })
            }
            Operation::Call(callee) => callee.as_a::<Asked>().filter(|asked| asked.1 == Wanted::Items)?.0.member_path(),
            _ => None,
        }
    }
}

/// An expression's values on a batch, in their own type.
#[derive(Clone)]
pub(crate) struct Values {
    pub vector: Vector,
    pub len: usize,
    pub(super) bound: Arc<Bound>,
}

impl Values {
    pub fn take(&self, rows: &[u32]) -> Self {
        Self { vector: self.vector.take(rows), len: rows.len(), bound: self.bound.clone() }
    }

    /// As a result shows them.
    pub fn shown(&self) -> Result<JsonArray> {
        self.converted(self.bound.forms.shown.as_ref())
    }

    /// Stand-ins that order as the values do, where the values as they are shown would not: for dates and
    /// decimals in SQL, and text in MySQL's collations. A sort may count only so many bytes of such text.
    pub fn stand_ins(&self, max_sort_length: Option<usize>) -> Result<Option<JsonArray>> {
        match &self.bound.forms.order {
            Some(order) => self.converted(Some(order)).map(Some),
            None => self.as_compared(max_sort_length),
        }
    }

    /// Stand-ins that compare as the values do, if those as they are shown might not.
    pub fn as_compared(&self, max_sort_length: Option<usize>) -> Result<Option<JsonArray>> {
        let converted = match self.bound.value.ty {
            Type::Text(TextType { collation: Collation::Mysql(collation), .. }) if self.bound.config.is_sql => {
                let counted = max_sort_length.map_or(usize::MAX, |bytes| collation.sorted_characters(bytes));
                let key = CollationKey { collation, sorted_characters: Some(counted) };
                self.converted(Some(&Callee::new(key, Absence::Strict)))
            }
            Type::Decimal(_) => self.converted(self.bound.forms.exact.as_ref()),
            ty if ty.is_temporal() => self.converted(None),
            _ => return Ok(None),
        };
        converted.map(Some)
    }

    /// Those stand-ins, or else the values as they are shown.
    pub fn for_order(&self, max_sort_length: Option<usize>) -> Result<JsonArray> {
        self.stand_ins(max_sort_length)?.map_or_else(|| self.shown(), Ok)
    }

    fn converted(&self, callee: Option<&Callee>) -> Result<JsonArray> {
        let Some(callee) = callee else { return Ok(self.vector.clone().into_json(self.len)) };
        let operand = std::slice::from_ref(&self.vector);
        match apply(callee, operand, &BooleanBuffer::new_set(self.len), VectorKind::Json) {
            Err(error) if error.is_oversized() => {
                let rows = Vec::from_iter(0..self.len as u32);
                let halves = rows.chunks(self.len.div_ceil(2)).map(|half| self.take(half).converted(Some(callee)));
                JsonArray::concat(&halves.collect::<Result<Vec<_>>>()?)
            }
            applied => Ok(all_or_nothing(applied?)?.into_json(self.len)),
        }
    }
}
