//! From the keys of a sort to one byte string a row.

use std::sync::Arc;

use arrow_array::{ArrayRef, LargeBinaryArray};
use arrow_row::{RowConverter, SortField};

use crate::column::declared::{SqlKind, SqlType};
use crate::column::nested::value_type;
use crate::column::{Failures, stored_as};
use crate::expr::Scope;
use crate::kernel::Comparer;
use crate::kernel::comparable::{TypeSample, check_comparable};
use crate::kernel::keys::{collation_mark, join_keys};
use crate::ops::spellings::SpeltColumns;
use crate::{Config, Error, Expr, Input, JsonArray, Order, Result, parallel};

#[derive(Clone, Debug)]
pub(crate) enum KeySource {
    Expr(Expr),
    Column(String),
}

impl KeySource {
    pub fn expr(&self) -> Option<&Expr> {
        if let Self::Expr(expr) = self { Some(expr) } else { None }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum KeyUse {
    /// The keys last for one sort, and so may say more than the stored format does.
    Sorting,
    Storing,
}

enum KeyColumn {
    Json(JsonArray),
    /// Times in whole microseconds, with the nanoseconds that were rounded off each.
    Rounded(JsonArray, Vec<i16>),
    Ordinary(ArrayRef),
}

/// The joined keys of a batch.
pub(crate) struct Keyed {
    pub keys: LargeBinaryArray,
    /// For each key, what later batches must be comparable with.
    pub samples: Vec<Option<TypeSample>>,
}

/// The values of each key on one batch.
pub(crate) struct KeyColumns {
    /// Each with how it is ordered.
    columns: Vec<(KeyColumn, Order, Config)>,
    len: usize,
}

impl KeyColumns {
    pub fn evaluate(
        keys: &[(KeySource, Order)],
        input: Input<'_>,
        config: Config,
        key_use: KeyUse,
    ) -> Result<(Self, Failures)> {
        let exprs = keys.iter().filter_map(|(source, _)| source.expr());
        let mut scope = Expr::scope_of(exprs, input, config.dialect.into())?;
        let mut columns = Vec::new();
        for (source, order) in keys {
            let (column, ordering) = match source {
                KeySource::Expr(expr) => {
                    (of_expr(expr, &mut scope, config, key_use)?, expr.ordering_in(&scope, config)?)
                }
                KeySource::Column(name) => (of_column(name, &mut scope, config)?, config),
            };
            columns.push((column, *order, ordering));
        }
        Ok((Self { columns, len: scope.len }, scope.into_failures()))
    }

    /// Adds the keys that tell apart equal numerals.
    pub fn break_ties(&mut self, keys: &[(KeySource, Order)], spelt_columns: &SpeltColumns) {
        for (index, (source, _)) in keys.iter().enumerate() {
            if let (Some(expr), (KeyColumn::Json(values), _, config)) = (source.expr(), &self.columns[index])
                && let Some(spellings) = spelt_columns.tie_breaks(expr, values)
            {
                self.columns.push((KeyColumn::Ordinary(Arc::new(spellings)), Order::ASC, *config));
            }
        }
    }

    /// The one key, if it can be sorted without being written out.
    pub fn only_json(&self) -> Option<(&JsonArray, Order, Config)> {
        match &self.columns[..] {
            [(KeyColumn::Json(column), order, config)] => Some((column, *order, *config)),
            [(KeyColumn::Rounded(column, nanos), order, config)] if nanos.iter().all(|&nanos| nanos == 0) => {
                Some((column, *order, *config))
            }
            _ => None,
        }
    }

    /// Whether some key is an array or an object.
    #[cfg(feature = "files")]
    pub fn has_containers(&self) -> bool {
        self.columns.iter().any(|(column, ..)| {
            let KeyColumn::Json(values) = column else { return false };
            (0..values.len()).any(|row| crate::value::Tag(values.tags[row]).is_container() && values.is_present(row))
        })
    }

    pub fn join(&self, comparer: Comparer, key_use: KeyUse) -> Result<Keyed> {
        let (mut parts, mut samples) = (Vec::new(), Vec::new());
        for &(ref column, ref order, config) in &self.columns {
            if key_use == KeyUse::Storing {
                parts.extend(collation_mark(config, self.len)?);
            }
            match column {
                KeyColumn::Json(values) | KeyColumn::Rounded(values, _) => {
                    samples.push(check_comparable(values, config.rules())?);
                    parts.push(comparer.keys(values, *order, config));
                }
                KeyColumn::Ordinary(array) => parts.push(comparer.adopt(arrow_keys(array, *order, config)?)),
            }
            if let KeyColumn::Rounded(values, nanos) = column {
                parts.push(comparer.adopt(nanosecond_keys(values, nanos, *order)));
            }
        }
        Ok(Keyed { keys: join_keys(parts, self.len), samples })
    }
}

fn of_expr(expr: &Expr, scope: &mut Scope<'_>, config: Config, key_use: KeyUse) -> Result<KeyColumn> {
    let stand_ins = match expr.order_of_column(scope)? {
        Some(stand_ins) => stand_ins,
        None => return expr.values_in(scope)?.for_order(config.max_sort_length).map(KeyColumn::Json),
    };
    Ok(match expr.rounded_off_nanos(scope)? {
        Some(nanos) if key_use == KeyUse::Sorting => KeyColumn::Rounded(stand_ins, nanos),
        _ => KeyColumn::Json(stand_ins),
    })
}

fn of_column(name: &str, scope: &mut Scope<'_>, config: Config) -> Result<KeyColumn> {
    let table = scope.table().ok_or_else(|| Error::argument("only a record batch has columns to sort by"))?;
    let found = table.schema_ref().column_with_name(name);
    let (index, field) = found.ok_or_else(|| Error::argument(format!("there is no column {name:?}")))?;

    let is_collated = config.rules().locale.is_some() && value_type(field.data_type()).is_string();
    Ok(match stored_as(field).is_some() || is_collated || SqlType::kind_of_field(field) == Some(SqlKind::Numeric) {
        true => KeyColumn::Json(scope.whole_column(table, index)?),
        false => KeyColumn::Ordinary(table.column(index).clone()),
    })
}

fn arrow_keys(array: &ArrayRef, order: Order, config: Config) -> Result<LargeBinaryArray> {
    let field = SortField::new_with_options(array.data_type().clone(), order.resolve(config.rules()));
    let rows = RowConverter::new(vec![field])?.convert_columns(std::slice::from_ref(array))?;
    Ok(LargeBinaryArray::from_iter_values(rows.iter()))
}

fn nanosecond_keys(times: &JsonArray, nanos: &[i16], order: Order) -> LargeBinaryArray {
    let (offsets, bytes) = parallel::strings_by_row(times.len(), |row, out| {
        if times.is_present(row) {
            let ascending = (nanos[row] ^ i16::MIN) as u16;
            out.extend(if order.descending { !ascending } else { ascending }.to_be_bytes());
        }
    });
    LargeBinaryArray::new(offsets, bytes, None)
}
