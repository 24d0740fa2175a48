//! An expression as a key or as an aggregate's operand: how it is written, and how its values order.

use arrow_buffer::NullBuffer;
use arrow_schema::Fields;

use super::bound::Values;
use super::path::Cursor;
use super::syntax::sql_tree::{AggregateCall, Form, Parsed, Role};
use super::typed::binder::UNKNOWN_COLLATION;
use super::typed::types::{Coercibility, TextType, Type};
use super::{Expr, Meaning, Scope, unbound};
use crate::dialect::collation::Collation;
use crate::kernel::Comparer;
use crate::kernel::vector::Vector;
use crate::{Config, JsonArray, JsonScalar, Order, Result};

type Variables<'v> = [(&'v str, JsonScalar)];

/// `EXPR [asc | desc] [nulls first | nulls last]`, or in SQL several of those. `$` is the row in SQL too.
pub(crate) fn parse_keys(
    text: &str,
    config: Config,
    variables: &Variables<'_>,
    default: Order,
) -> Result<Vec<(Expr, Order)>> {
    let ordered = |descends: Option<bool>, nulls_first: Option<bool>| {
        let order = descends.map_or(default, |descends| if descends { Order::DESC } else { Order::ASC });
        nulls_first.map_or(order, |first| order.with_absent_first(first))
    };
    if config.is_sql && text.trim() != "$" {
        let key = |parsed: Parsed| {
            let order = ordered(parsed.descends, parsed.nulls_first);
            (Expr::of_sql(text, parsed, Role::Value, config, variables), order)
        };
        return Ok(unbound::parse(text, config.checked()?, Form::Keys)?.into_iter().map(key).collect());
    }
    let key = Expr::parse_within(Cursor::new(text), config.with_sql(false), variables, |cursor| {
        let descends = if cursor.eat_words("desc") { Some(true) } else { cursor.eat_words("asc").then_some(false) };
        match cursor.eat_words("nulls") {
            false => Ok(ordered(descends, None)),
            true if cursor.eat_words("first") => Ok(ordered(descends, Some(true))),
            true if cursor.eat_words("last") => Ok(ordered(descends, Some(false))),
            true => Err(cursor.expected("`first` or `last`")),
        }
    });
    Ok(vec![key?])
}

/// [`parse_keys`] where there must be one.
#[cfg(feature = "cli")]
pub(crate) fn parse_key(
    text: &str,
    config: Config,
    variables: &Variables<'_>,
    default: Order,
) -> Result<(Expr, Order)> {
    let several = |_| Cursor::new(text).error_at(0, "expected one key; for several values, make a JSON array of them");
    let [key] = parse_keys(text, config, variables, default)?.try_into().map_err(several)?;
    Ok(key)
}

impl Expr {
    /// An aggregate in SQL, with its operand in the role that `role_of` gives it.
    pub(crate) fn parse_sql_aggregate(
        text: &str,
        config: Config,
        variables: &Variables<'_>,
        role_of: impl FnOnce(&str) -> Role,
    ) -> Result<(Self, AggregateCall)> {
        let mut parsed = unbound::parse(text, config.checked()?, Form::Aggregate)?.remove(0);
        let call = parsed.aggregate.take().ok_or_else(|| Cursor::new(text).error_at(0, "expected an aggregate"))?;
        Ok((Self::of_sql(text, parsed, role_of(&call.function), config, variables), call))
    }

    /// What can compare the keys of its values, in any collation that it may have.
    pub(crate) fn comparer(&self) -> Comparer {
        let named = if let Meaning::Sql(unbound) = &self.meaning { unbound.collations() } else { Vec::new() };
        Comparer::for_locales(named.into_iter().filter_map(Collation::locale).chain(self.config.rules().locale))
    }

    /// How its values are ordered, given how JSON is. An SQL value is not cut as JSON is, and text has a
    /// collation of its own.
    pub(crate) fn ordering_in(&self, scope: &Scope<'_>, of_json: Config) -> Result<Config> {
        let (ty, sql) = (self.bound_to(scope.fields())?.value.ty, &self.config.rules().sql);
        let plain = Config::new(of_json.dialect);
        Ok(match ty {
            _ if !self.config.is_sql => of_json,
            Type::Json if !sql.orders_json => {
                let reason = "cannot sort or group by JSON; cast it, or leave out --sql for jsonord's own order";
                return Err(Cursor::new(&self.text).error_at(0, &format!("{} {reason}", self.config.dialect)));
            }
            Type::Json => of_json,
            Type::Text(TextType { coercibility: Coercibility::Unknown, .. }) => {
                return Err(Cursor::new(&self.text).error_at(0, UNKNOWN_COLLATION));
            }
            Type::UNKNOWN => {
                return Err(Cursor::new(&self.text)
                    .error_at(0, &format!("the order of {ty} is not supported; cast it to text")));
            }
            Type::Text(TextType { collation: collation @ Collation::Locale(_), .. }) => plain.collating(collation),
            _ if self.rules().has_types => plain.for_sql_values(),
            _ => plain,
        })
    }

    /// Stand-ins that are equal where the values are equal in SQL, if the values themselves might not be.
    #[cfg(feature = "spill")]
    pub(crate) fn equality_of(&self, values: &Values) -> Result<Option<JsonArray>> {
        let ty = values.bound.value.ty;
        let has_own = match ty {
            Type::Time(_) | Type::Timestamp(_) => self.rules().times.prints_digits_of_unit,
            _ => matches!(ty, Type::Decimal(_) | Type::Text(TextType { collation: Collation::Mysql(_), .. })),
        };
        if has_own && self.config.is_sql { values.as_compared(None) } else { Ok(None) }
    }

    /// The names that lead to its values, if it does no more than select them.
    pub(crate) fn member_names(&self, fields: Option<&Fields>) -> Option<Vec<Vec<u8>>> {
        let path = self.bound_to(fields).ok()?.path().filter(|path| path.is_members())?;
        Some(path.leading_keys().map(Vec::from).collect())
    }

    /// That of its text, if its values are SQL text.
    pub(crate) fn collation_in(&self, scope: &Scope<'_>) -> Result<Option<Collation>> {
        Ok(match self.bound_to(scope.fields())?.value.ty {
            Type::Text(TextType { collation, .. }) if self.config.is_sql => Some(collation),
            _ => None,
        })
    }

    /// Its values, with all that their keys are made of. `of_json` says how JSON is ordered.
    pub(crate) fn ordered_in(&self, scope: &mut Scope<'_>, of_json: Config) -> Result<Ordered> {
        let values = self.values_in(scope)?;
        let mut of_column = self.order_of_column(scope)?;
        if let Some(stand_ins) = &mut of_column {
            stand_ins.nulls = NullBuffer::union(stand_ins.nulls.as_ref(), values.vector.nulls(values.len).as_ref());
        }
        Ok(Ordered { values, of_column, ordering: self.ordering_in(scope, of_json)? })
    }

    /// Reads the rows again, if the expression names an ordinary field whose JSON form may misorder it.
    pub(crate) fn order_of_column(&self, scope: &mut Scope<'_>) -> Result<Option<JsonArray>> {
        let bound = self.bound_to(scope.fields())?;
        let ty = bound.value.ty;
        let path = bound.path().filter(|_| !ty.is_temporal() && !ty.is_text() && !matches!(ty, Type::Decimal(_)));
        let Some(mut for_order) = path.map_or(Ok(None), |path| scope.for_order(&path))? else { return Ok(None) };
        let stand_ins = self.column_in(&mut for_order)?;
        scope.failures.append(&mut for_order.failures);
        Ok(Some(stand_ins))
    }

    /// Where the expression names times that the dialect rounds to microseconds, what that takes off.
    pub(crate) fn rounded_off_nanos(&self, scope: &Scope<'_>) -> Result<Option<Vec<i16>>> {
        let bound = self.bound_to(scope.fields())?;
        bound.path().filter(|_| !bound.value.ty.is_temporal()).map_or(Ok(None), |path| scope.rounded_off_nanos(&path))
    }
}

/// An expression's values, from which keys can be made for just those rows that need one.
#[derive(Clone)]
pub(crate) struct Ordered {
    pub values: Values,
    /// Stand-ins for a table's durations, bytes and far dates, whose JSON form would misorder them.
    of_column: Option<JsonArray>,
    pub ordering: Config,
}

impl Ordered {
    /// Values of which no keys will be made.
    pub fn unordered(values: Values) -> Self {
        Self { ordering: values.bound.config, values, of_column: None }
    }

    /// With some rows made absent.
    pub fn with_vector(self, vector: Vector) -> Self {
        Self { values: Values { vector, ..self.values }, ..self }
    }

    /// The values, if rows that are the same there have the same key.
    pub fn deciding(&self) -> Option<&Vector> {
        self.of_column.is_none().then_some(&self.values.vector)
    }

    pub fn take(&self, rows: &[u32]) -> Self {
        let take = |stand_ins: &JsonArray| Vector::Json(stand_ins.clone()).take(rows).into_json(rows.len());
        Self { values: self.values.take(rows), of_column: self.of_column.as_ref().map(take), ordering: self.ordering }
    }

    /// `None` if the values order as they are shown.
    pub fn stand_ins(&self, max_sort_length: Option<usize>) -> Result<Option<JsonArray>> {
        self.of_column.clone().map_or_else(|| self.values.stand_ins(max_sort_length), |stand_ins| Ok(Some(stand_ins)))
    }
}
