//! The `min` and `max` aggregates.

use std::cmp::Ordering;
use std::sync::Arc;

use datafusion::arrow::array::ArrayRef;
use datafusion::arrow::datatypes::{DataType, FieldRef};
use datafusion::common::{Result, ScalarValue, exec_err};
use datafusion::logical_expr::function::{AccumulatorArgs, StateFieldsArgs};
use datafusion::logical_expr::{Accumulator, AggregateUDF, AggregateUDFImpl, Signature, Volatility};
use datafusion::physical_expr::expressions::Literal;
use jsonord::{Dialect, JsonArray, JsonScalar, JsonType, Kind};

use crate::arguments::{self, external, to_json};

#[derive(Debug, PartialEq, Eq, Hash)]
struct Function {
    name: &'static str,
    /// How a better value stands to the best so far.
    better: Ordering,
    signature: Signature,
}

pub fn all() -> impl Iterator<Item = AggregateUDF> {
    let functions = [("jsonord_min", Ordering::Less), ("jsonord_max", Ordering::Greater)];
    functions
        .into_iter()
        .map(|(name, better)| Function { name, better, signature: Signature::any(2, Volatility::Immutable) }.into())
}

impl AggregateUDFImpl for Function {
    fn name(&self) -> &str {
        self.name
    }

    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn return_type(&self, _: &[DataType]) -> Result<DataType> {
        Ok(JsonType::field(self.name).data_type().clone())
    }

    fn return_field(&self, _: &[FieldRef]) -> Result<FieldRef> {
        Ok(Arc::new(JsonType::field(self.name)))
    }

    fn state_fields(&self, args: StateFieldsArgs<'_>) -> Result<Vec<FieldRef>> {
        Ok(vec![Arc::new(JsonType::field(format!("{}[best]", args.name)))])
    }

    fn accumulator(&self, args: AccumulatorArgs<'_>) -> Result<Box<dyn Accumulator>> {
        let dialect = arguments::dialect(self.name, args.exprs[1].downcast_ref::<Literal>().map(Literal::value))?;
        Ok(Box::new(Best {
            field: args.expr_fields[0].clone(),
            dialect,
            better: self.better,
            value: JsonScalar::ABSENT,
            bytes: 0,
        }))
    }
}

#[derive(Debug)]
struct Best {
    field: FieldRef,
    dialect: Dialect,
    better: Ordering,
    value: JsonScalar,
    /// About the size of `value`.
    bytes: usize,
}

impl Best {
    fn consider(&mut self, column: &JsonArray) -> Result<()> {
        let skips_null = matches!(self.dialect, Dialect::Couchbase | Dialect::Actian);
        let (mut best, mut has_changed) = (self.value.value(), false);
        for value in column.iter().flatten().filter(|value| !skips_null || value.kind() != Kind::Null) {
            match best.map_or(Some(self.better), |best| self.dialect.order(value, best)) {
                Some(ordering) if ordering == self.better => (best, has_changed) = (Some(value), true),
                Some(_) => {}
                None => {
                    return exec_err!(
                        "{} has no order between {value:.40} and {:.40}",
                        self.dialect,
                        JsonScalar::from(best)
                    );
                }
            }
        }
        if has_changed {
            self.value = best.into();
            self.bytes = self.value.to_string().len();
        }
        Ok(())
    }
}

fn stored(value: JsonScalar) -> ScalarValue {
    ScalarValue::Struct(Arc::new(JsonArray::from_iter([value]).to_storage()))
}

impl Accumulator for Best {
    fn update_batch(&mut self, values: &[ArrayRef]) -> Result<()> {
        self.consider(&to_json(&self.field, &values[0], self.dialect).map_err(external)?)
    }

    fn merge_batch(&mut self, states: &[ArrayRef]) -> Result<()> {
        self.consider(&JsonArray::from_storage(&states[0]).map_err(external)?)
    }

    fn state(&mut self) -> Result<Vec<ScalarValue>> {
        Ok(vec![stored(self.value.clone())])
    }

    fn evaluate(&mut self) -> Result<ScalarValue> {
        // Couchbase gives NULL when it has skipped everything.
        let is_null = self.dialect == Dialect::Couchbase && self.value.value().is_none();
        Ok(stored(if is_null { "null".parse().map_err(external)? } else { self.value.clone() }))
    }

    fn size(&self) -> usize {
        size_of::<Self>() + self.bytes
    }
}
