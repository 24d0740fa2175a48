//! Aggregates over the rows of one group, under each dialect's rules for what they skip.

use std::collections::HashSet;

use bigdecimal::BigDecimal;

use crate::column::Failures;
use crate::dialect::{Language, compare};
use crate::expr::{Scope, decimal, held_integer};
use crate::kernel::convert;
use crate::kernel::keys::unchecked_keys;
use crate::path::Cursor;
use crate::value::print::{print, print_unquoted};
use crate::value::{MAX_VALUE_BYTES, Tag, Writer, fault};
use crate::{Config, Error, Expr, JsonArray, JsonScalar, Order, Result, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Function {
    Count,
    Min,
    Max,
    Sum,
    Avg,
    Concat,
}

#[derive(Clone, Debug)]
pub(super) struct Aggregate {
    pub name: String,
    pub operand: Expr,
    function: Function,
    distinct: bool,
}

impl Aggregate {
    /// Reads `FN([distinct] EXPR) [as NAME]`.
    pub fn parse(text: &str, config: Config, variables: &[(&str, JsonScalar)]) -> Result<Self> {
        use Function::{Avg, Concat, Count, Max, Min, Sum};
        let mut cursor = Cursor::new(text);
        let functions =
            [("count", Count), ("min", Min), ("max", Max), ("sum", Sum), ("avg", Avg), ("group_concat", Concat)];
        let Some((_, function)) = functions.into_iter().find(|(name, _)| cursor.eat_words(name)) else {
            return Err(cursor.expected("`count`, `min`, `max`, `sum`, `avg` or `group_concat`"));
        };
        cursor.expect("(")?;
        let distinct = cursor.eat_words("distinct");
        let name = |cursor: &mut Cursor<'_>| {
            cursor.expect(")")?;
            let alias = cursor.eat_words("as").then(|| cursor.key(config.rules().text)).transpose()?;
            Ok(alias.map_or_else(|| text.trim().into(), |alias| String::from_utf8_lossy(&alias).into()))
        };
        if function == Count && !distinct && cursor.eat("*") {
            let name = name(&mut cursor)?;
            let every_row = Self { name, operand: Expr::parse("true", config)?, function, distinct };
            return if cursor.rest().is_empty() { Ok(every_row) } else { Err(cursor.expected("`as` or the end")) };
        }
        let (operand, name) = Expr::parse_within(cursor, config, variables, name)?;
        Ok(Self { name, operand, function, distinct })
    }

    /// The values to aggregate. Those that the dialect skips are absent, and those it refuses fail.
    pub fn inputs(&self, scope: &mut Scope<'_>) -> Result<JsonArray> {
        let (values, config) = (self.operand.column_in(scope)?, &self.operand.config);
        let (language, is_numeric) = (config.rules().language, matches!(self.function, Function::Sum | Function::Avg));
        let (inputs, mut failures): (_, Failures) = JsonArray::from_writes(values.len(), |row, writer| {
            let Some(value) = values.value(row) else { return Ok(None) };
            let is_kept = match language {
                Language::Couchbase | Language::Actian if value.is_null() => false,
                _ if !is_numeric => true,
                Language::Couchbase => value.number().is_some(),
                Language::Actian | Language::Postgres => {
                    let not_number =
                        || Error::evaluation(format!("{} cannot add {}", config.dialect, value.kind().described()));
                    decimal::read(value.number().ok_or_else(not_number)?).map(|_| true)?
                }
                _ => convert::to_double(value, config)?.is_some(),
            };
            Ok(is_kept.then(|| writer.value(value)))
        });
        scope.failures.append(&mut failures);
        Ok(inputs)
    }

    /// For `distinct`, what tells equal inputs apart.
    pub fn identities(&self, inputs: &JsonArray) -> Option<arrow_array::LargeBinaryArray> {
        self.distinct.then(|| unchecked_keys(inputs, Order::ASC, self.operand.config.dialect.into()))
    }

    pub fn add(&self, state: &mut State, value: Value<'_>, identity: Option<&[u8]>) -> Result<()> {
        if identity.is_some_and(|identity| !state.seen.insert(identity.to_vec())) {
            return Ok(());
        }
        let config = &self.operand.config;
        let rules = config.rules();
        state.count += 1;
        match self.function {
            Function::Count => {}
            Function::Min | Function::Max => {
                if let Some(best) = state.best.as_ref().and_then(JsonScalar::value) {
                    if !rules.has_order_between(best.tag, value.tag) {
                        let (first, second) = (best.kind().described(), value.kind().described());
                        return Err(Error::evaluation(format!(
                            "{} has no order between {first} and {second}",
                            config.dialect
                        )));
                    }
                    let ordering = compare::order(value, best, rules);
                    if ordering.is_eq() || ordering.is_lt() != (self.function == Function::Min) {
                        return Ok(());
                    }
                }
                state.best = Some(value.into());
            }
            Function::Concat => {
                if state.count > 1 {
                    state.text.push(b',');
                }
                let write = if rules.language.is_mysql() || rules.language == Language::Postgres {
                    print
                } else {
                    print_unquoted
                };
                write(value, rules.style, &mut state.text);
                if state.text.len() > MAX_VALUE_BYTES {
                    return Err(fault::too_large());
                }
            }
            Function::Sum | Function::Avg if rules.language.has_sql_json() => {
                state.exact += decimal::read(value.known_number())?
            }
            Function::Sum | Function::Avg => {
                state.double += convert::to_double(value, config)?.unwrap_or(0.0);
                let integer = held_integer(value, config);
                state.integer += i128::from(integer.unwrap_or(0));
                state.has_fraction |= integer.is_none();
            }
        }
        Ok(())
    }

    pub fn finish(&self, state: State, writer: &mut Writer) -> Result<Option<Tag>> {
        let language = self.operand.config.rules().language;
        let integer =
            i64::try_from(state.integer).ok().filter(|_| language == Language::Couchbase && !state.has_fraction);
        let double = |double: f64, writer: &mut Writer| {
            if double.is_finite() {
                Ok(writer.double(double))
            } else {
                Err(Error::evaluation("the sum is out of range for a double"))
            }
        };
        Ok(Some(match (self.function, integer) {
            (Function::Count, _) => writer.int(state.count),
            _ if state.count == 0 => return Ok((language == Language::Couchbase).then_some(Tag::NULL)),
            (Function::Min | Function::Max, _) => {
                return Ok(state.best.as_ref().and_then(JsonScalar::value).map(|best| writer.value(best)));
            }
            (Function::Concat, _) => writer.string(&state.text),
            (Function::Sum, _) if language.has_sql_json() => decimal::write(&state.exact, writer)?,
            (Function::Avg, _) if language.has_sql_json() => decimal::write(
                &decimal::divide(&state.exact, &state.count.into(), language == Language::Postgres),
                writer,
            )?,
            (Function::Sum, Some(integer)) => writer.int(integer),
            (Function::Sum, None) => double(state.double, writer)?,
            (Function::Avg, _) => {
                double(integer.map_or(state.double, |integer| integer as f64) / state.count as f64, writer)?
            }
        }))
    }
}

/// One aggregate of the group that is being read.
#[derive(Default)]
pub(super) struct State {
    count: i64,
    best: Option<JsonScalar>,
    text: Vec<u8>,
    double: f64,
    exact: BigDecimal,
    /// Couchbase's sum, for as long as every input is an integer.
    integer: i128,
    has_fraction: bool,
    seen: HashSet<Vec<u8>>,
}
