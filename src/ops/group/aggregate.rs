//! Aggregates over the rows of one group, under each dialect's rules for what they skip.

use std::collections::HashSet;
use std::sync::{Arc, OnceLock};

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, LargeBinaryArray};
use bigdecimal::{BigDecimal, ToPrimitive};

use crate::column::Failures;
use crate::dialect::{Language, compare};
use crate::expr::function::decimal;
use crate::expr::path::Cursor;
use crate::expr::typed::rules::Quotient;
use crate::expr::{AggregateCall, Role, Scope, held_integer};
use crate::kernel::keys::unchecked_keys;
use crate::kernel::{Comparer, convert};
use crate::value::number::Number;
use crate::value::print::{print, print_unquoted};
use crate::value::{MAX_VALUE_BYTES, Tag, Writer, fault};
use crate::{Config, Error, Expr, JsonArray, JsonScalar, Order, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Function {
    Count,
    Min,
    Max,
    Sum,
    Avg,
    Concat,
}

const FUNCTIONS: [(&str, Function); 6] = [
    ("count", Function::Count),
    ("min", Function::Min),
    ("max", Function::Max),
    ("sum", Function::Sum),
    ("avg", Function::Avg),
    ("group_concat", Function::Concat),
];

#[derive(Clone, Debug)]
pub(super) struct Aggregate {
    pub name: String,
    pub operand: Expr,
    function: Function,
    distinct: bool,
    separator: String,
    comparer: Comparer,
    /// The places of the operand's decimals in SQL, once its columns are known.
    scale: Arc<OnceLock<u8>>,
}

/// An aggregate's input on each row of a batch.
pub(super) struct Inputs {
    values: JsonArray,
    /// For `min` and `max`. A row has a key only where its JSON form would misorder it.
    order_keys: Option<LargeBinaryArray>,
    /// For `distinct`, what tells equal values apart. These are not spilled, but made again.
    identities: Option<LargeBinaryArray>,
}

impl Inputs {
    pub fn append_to(&self, columns: &mut Vec<ArrayRef>) {
        columns.push(Arc::new(self.values.to_storage()));
        columns.extend(self.order_keys.clone().map(|keys| Arc::new(keys) as _));
    }
}

impl Aggregate {
    /// Reads `FN([distinct] EXPR) [as NAME]`.
    pub fn parse(text: &str, config: Config, variables: &[(&str, JsonScalar)]) -> Result<Self> {
        if config.is_sql {
            return Self::parse_sql(text, config, variables);
        }
        let mut cursor = Cursor::new(text);
        let Some((_, function)) = FUNCTIONS.into_iter().find(|(name, _)| cursor.eat_words(name)) else {
            return Err(cursor.expected("`count`, `min`, `max`, `sum`, `avg` or `group_concat`"));
        };
        cursor.expect("(")?;
        let distinct = cursor.eat_words("distinct");
        let name = |cursor: &mut Cursor<'_>| {
            cursor.expect(")")?;
            let alias = cursor.eat_words("as").then(|| cursor.key(config.rules().text)).transpose()?;
            Ok(alias.map_or_else(|| text.trim().into(), |alias| String::from_utf8_lossy(&alias).into()))
        };
        if function == Function::Count && !distinct && cursor.eat("*") {
            let name = name(&mut cursor)?;
            let every_row = Self::new(name, Expr::parse("true", config)?, function, distinct);
            return if cursor.rest().is_empty() { Ok(every_row) } else { Err(cursor.expected("`as` or the end")) };
        }
        let (operand, name) = Expr::parse_within(cursor, config, variables, name)?;
        Ok(Self::new(name, operand, function, distinct))
    }

    fn parse_sql(text: &str, config: Config, variables: &[(&str, JsonScalar)]) -> Result<Self> {
        let function_of = |name: &str| {
            FUNCTIONS.iter().find(|(known, _)| *known == name).map_or(Function::Concat, |&(_, function)| function)
        };
        let role_of = |name: &str| match function_of(name) {
            Function::Count => Role::Value,
            Function::Min | Function::Max => Role::Compared,
            Function::Sum | Function::Avg => Role::Summed,
            Function::Concat => Role::Joined { casts: name == "group_concat" },
        };
        let (operand, call) = Expr::parse_sql_aggregate(text, config, variables, role_of)?;
        let AggregateCall { function, is_distinct, separator, alias } = call;
        let aggregate =
            Self::new(alias.unwrap_or_else(|| text.trim().into()), operand, function_of(&function), is_distinct);
        Ok(Self { separator: separator.unwrap_or(aggregate.separator), ..aggregate })
    }

    fn new(name: String, operand: Expr, function: Function, distinct: bool) -> Self {
        Self {
            name,
            comparer: operand.comparer(),
            operand,
            function,
            distinct,
            separator: ",".into(),
            scale: Arc::default(),
        }
    }

    /// Whether the operand gives SQL values, which have been converted to what the function takes.
    fn is_typed(&self) -> bool {
        self.operand.config.is_sql && self.operand.rules().has_types
    }

    /// The values to aggregate. Those that the dialect skips are absent, and those it refuses fail.
    pub fn inputs(&self, scope: &mut Scope<'_>) -> Result<Inputs> {
        let (values, config) = (self.operand.column_in(scope)?, &self.operand.config);
        let (language, is_numeric) = (config.rules().language, matches!(self.function, Function::Sum | Function::Avg));
        let order_keys = if self.has_order_keys() { Some(self.order_keys(scope)?) } else { None };
        let scale = self.operand.scale_in(scope)?;
        self.scale.get_or_init(|| scale);
        let is_always_kept = |row: usize| matches!(Tag(values.tags[row]), Tag::INT | Tag::UINT | Tag::DOUBLE);
        if self.is_typed() || (0..values.len()).all(|row| is_always_kept(row) || !values.is_present(row)) {
            return Ok(Inputs { values, order_keys, identities: None });
        }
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
        Ok(Inputs { values: inputs, order_keys, identities: None })
    }

    fn has_order_keys(&self) -> bool {
        matches!(self.function, Function::Min | Function::Max) || (self.distinct && self.is_typed())
    }

    fn keys_of(&self, values: &JsonArray) -> LargeBinaryArray {
        unchecked_keys(values, Order::ASC, self.operand.config.dialect.into())
    }

    fn order_keys(&self, scope: &mut Scope<'_>) -> Result<LargeBinaryArray> {
        let ordering = self.operand.ordering_in(scope, self.operand.config.uncut())?;
        let evaluated = self.operand.values_in(scope)?;
        let values = match self.operand.order_of(&evaluated, scope, None)? {
            Some(stand_ins) => stand_ins,
            None if self.is_typed() || ordering.rules().locale.is_some() => evaluated.shown()?,
            None => return Ok(LargeBinaryArray::new_null(scope.len)),
        };
        Ok(self.comparer.keys(&values, Order::ASC, ordering))
    }

    /// Takes from the front of `columns` what [`Inputs::append_to`] put there.
    pub fn take_inputs(&self, columns: &mut &[ArrayRef]) -> Result<Inputs> {
        let values = JsonArray::from_sound_storage(&columns[0])?;
        let order_keys = self.has_order_keys().then(|| columns[1].as_binary().clone());
        *columns = &columns[1 + usize::from(order_keys.is_some())..];
        let identities = self
            .distinct
            .then(|| order_keys.clone().filter(|_| self.is_typed()).unwrap_or_else(|| self.keys_of(&values)));
        Ok(Inputs { values, order_keys, identities })
    }

    pub fn add(&self, state: &mut State, inputs: &Inputs, row: usize) -> Result<()> {
        let Some(value) = inputs.values.value(row) else { return Ok(()) };
        if inputs.identities.as_ref().is_some_and(|identities| !state.is_new(identities.value(row))) {
            return Ok(());
        }
        let config = &self.operand.config;
        let rules = config.rules();
        state.count += 1;
        match self.function {
            Function::Count => {}
            Function::Min | Function::Max => {
                let order_key =
                    inputs.order_keys.as_ref().filter(|keys| keys.is_valid(row)).map(|keys| keys.value(row));
                if let Some(best) = state.best.as_ref().and_then(JsonScalar::value) {
                    if !rules.has_order_between(best.tag, value.tag) {
                        let (first, second) = (best.kind().described(), value.kind().described());
                        return Err(Error::evaluation(format!(
                            "{} has no order between {first} and {second}",
                            config.dialect
                        )));
                    }
                    let ordering = match (order_key, &state.best_order_key) {
                        (Some(key), Some(best_key)) => self.comparer.compare(key, best_key),
                        _ => compare::order(value, best, rules),
                    };
                    if ordering.is_eq() || ordering.is_lt() != (self.function == Function::Min) {
                        return Ok(());
                    }
                }
                state.best = Some(value.into());
                state.best_order_key = order_key.map(Vec::from);
            }
            Function::Concat => {
                if state.count > 1 {
                    state.text.extend(self.separator.bytes());
                }
                let write = if !self.is_typed() && (rules.language.is_mysql() || rules.language == Language::Postgres) {
                    print
                } else {
                    print_unquoted
                };
                write(value, rules.style, &mut state.text);
                if state.text.len() > MAX_VALUE_BYTES {
                    return Err(fault::too_large());
                }
            }
            Function::Sum | Function::Avg if self.is_typed() => match value.known_number() {
                Number::Int(int) => state.integer += i128::from(int),
                exact @ (Number::Uint(_) | Number::Decimal(..)) => state.exact += self.addend(decimal::read(exact)?),
                double => (state.double, state.has_fraction) = (state.double + double.to_double(), true),
            },
            Function::Sum | Function::Avg if rules.language.has_sql_json() => {
                state.exact += decimal::read(value.known_number())?
            }
            Function::Sum | Function::Avg => {
                state.double += convert::to_double(value, config)?.unwrap_or(0.0);
                let integer = (rules.language == Language::Couchbase).then(|| held_integer(value, config)).flatten();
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
            (Function::Sum, _) if self.is_typed() && state.has_fraction => double(state.double, writer)?,
            _ if self.is_typed() && state.has_fraction => double(state.double / state.count as f64, writer)?,
            _ if self.is_typed() => {
                self.write_exact(state.exact + BigDecimal::from(state.integer), state.count, writer)?
            }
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

    fn scale(&self) -> i64 {
        self.scale.get().map_or(0, |&scale| i64::from(scale))
    }

    /// MySQL's quotients carry more places than their type has, and lose them when they are added up.
    fn addend(&self, exact: BigDecimal) -> BigDecimal {
        let is_strict = self.operand.rules().numbers.scales_by_value;
        if is_strict { exact } else { decimal::rounded(&exact, self.scale()) }
    }

    /// The sum or average of SQL integers or decimals.
    fn write_exact(&self, sum: BigDecimal, count: i64, writer: &mut Writer) -> Result<Tag> {
        let (scale, count) = (self.scale(), BigDecimal::from(count));
        let result = match (self.function, self.operand.rules().numbers.quotient) {
            (Function::Sum, Quotient::Significant) => sum,
            (Function::Sum, _) => decimal::rounded(&sum, scale),
            (_, Quotient::Significant) => decimal::divide(&sum, &count, true),
            (_, Quotient::InGroups) => decimal::rounded(&decimal::divide_in_groups(&sum, &count), (scale + 4).min(30)),
            _ if scale == 0 => return Ok(writer.double(sum.to_f64().unwrap_or(0.0) / count.to_f64().unwrap_or(1.0))),
            _ => {
                let places = (scale + 6).min(12).max(scale);
                decimal::rounded(&decimal::cut_quotient(&sum, &count, places + 1), places)
            }
        };
        decimal::write(&result, writer)
    }
}

/// One aggregate of the group that is being read.
#[derive(Default)]
pub(super) struct State {
    count: i64,
    best: Option<JsonScalar>,
    best_order_key: Option<Vec<u8>>,
    text: Vec<u8>,
    double: f64,
    exact: BigDecimal,
    /// Couchbase's sum, for as long as every input is an integer.
    integer: i128,
    has_fraction: bool,
    seen: HashSet<Vec<u8>>,
    seen_bytes: usize,
}

impl State {
    fn is_new(&mut self, identity: &[u8]) -> bool {
        let is_new = !self.seen.contains(identity);
        if is_new {
            self.seen.insert(identity.to_vec());
            self.seen_bytes += identity.len() + 3 * size_of::<Vec<u8>>();
        }
        is_new
    }

    /// About what it has allocated.
    pub fn held_bytes(&self) -> usize {
        let best = self.best.as_ref().and_then(JsonScalar::value).map_or(0, |best| best.payload.len());
        let exact = self.exact.as_bigint_and_scale().0.bits() as usize / 8;
        best + self.best_order_key.as_ref().map_or(0, Vec::len) + self.text.capacity() + exact + self.seen_bytes
    }
}
