//! A dialect with its options.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use super::collated::CollatedRules;
use super::collation::Collation;
use super::sql::Collations;
use super::zone::TimeZone;
use super::{Dialect, NumberRule, Op, Operator, Rules, Truth, compare, sqljson};
use crate::{Error, Result, Value};

/// How SQL/JSON treats a document whose shape does not fit.
///
/// ```
/// # use jsonord::*;
/// let (array, one) = ("[1]".parse::<JsonScalar>()?, JsonScalar::from(1));
/// let answer = |mode| compare(&array, Op::Eq, &one, Config::new(Dialect::Actian).with_mode(mode));
/// assert_eq!(answer(Mode::Lax)?.truth(0), Truth::True);
/// assert_eq!(answer(Mode::Strict)?.truth(0), Truth::Absent);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mode {
    /// Arrays are unwrapped, and a missing member gives no item.
    Lax,
    /// Nothing is unwrapped, and a missing member is an error.
    Strict,
}

/// A dialect with its options. Whatever takes one also takes a plain [`Dialect`].
///
/// ```
/// # use jsonord::*;
/// let config = Config::new(Dialect::Postgres).with_mode(Mode::Strict);
/// assert_eq!(config.dialect(), Dialect::Postgres);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Config {
    pub(crate) dialect: Dialect,
    pub(crate) mode: Option<Mode>,
    pub(crate) max_sort_length: Option<usize>,
    pub(crate) failed_casts_absent: bool,
    /// `None` for the dialect's own collation.
    pub(crate) collated: Option<CollatedRules>,
    pub(crate) is_sql: bool,
    pub(crate) row_name: Option<&'static str>,
    pub(crate) zone: TimeZone,
}

impl Config {
    /// The dialect with no option set.
    ///
    /// ```
    /// # use jsonord::*;
    /// assert_eq!(Config::new(Dialect::Mysql8), Config::default());
    /// ```
    pub fn new(dialect: Dialect) -> Self {
        Self { dialect, ..Self::default() }
    }

    /// Compares as SQL/JSON does in `mode`. For `actian`, which is otherwise lax, and `postgres`,
    /// which otherwise compares as `jsonb`. Sorting is not affected.
    ///
    /// ```
    /// # use jsonord::*;
    /// let config = Config::new(Dialect::Postgres).with_mode(Mode::Lax);
    /// assert!(cmp::lt(&JsonScalar::from("a"), &JsonScalar::from(1), config)?.iter().eq([None]));
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn with_mode(self, mode: Mode) -> Self {
        Self { mode: Some(mode), ..self }
    }

    /// Sorts as a MySQL server's `ORDER BY` does: only the first `bytes` of a key count (at
    /// least 8; the server's default is 1024), and containers go by their count alone.
    /// Comparisons, hashes and groups are not affected.
    ///
    /// ```
    /// # use jsonord::*;
    /// let column = JsonArray::from_json(["[1, 2]", "[9]"], Dialect::Mysql8)?;
    /// let server = Config::new(Dialect::Mysql8).with_max_sort_length(1024);
    /// assert_eq!(sort_to_indices(&column, Order::ASC, None, server)?.values(), &[1, 0]);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn with_max_sort_length(self, bytes: usize) -> Self {
        Self { max_sort_length: Some(bytes), ..self }
    }

    /// Makes a MySQL cast to a number absent where it fails, as the manual says, and not 0, as
    /// the server does.
    ///
    /// ```
    /// # use jsonord::*;
    /// let config = Config::new(Dialect::Mysql8).with_failed_casts_absent(true);
    /// let column = JsonArray::from_json(["[]"], Dialect::Mysql8)?;
    /// assert!(Expr::parse("to_int($)", config)?.evaluate(&column)?.value(0).is_none());
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn with_failed_casts_absent(self, absent: bool) -> Self {
        Self { failed_casts_absent: absent, ..self }
    }

    /// Orders strings as a PostgreSQL database with this default collation does: `C`, an ICU name
    /// such as `en-US-x-icu`, which takes the feature `icu`, or one of the system's, such as
    /// `en_US.UTF-8`. Equality, hashes and groups are not affected.
    ///
    /// ```
    /// # use jsonord::*;
    /// let english = Config::new(Dialect::Postgres).with_collation("en-US-x-icu")?;
    /// let column = JsonArray::from_iter(["B", "a"]);
    /// assert_eq!(sort_to_indices(&column, Order::ASC, None, english)?.values(), &[1, 0]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn with_collation(self, name: &str) -> Result<Self> {
        match self.rules().sql.collations {
            Collations::Postgres => Ok(self.collating(Collation::of_postgres(name)?)),
            Collations::Mysql(_) => Err(Error::argument(format!(
                "{} orders the strings in JSON by their bytes, whatever the database's collation; \
                 in SQL, COLLATE names one for text",
                self.dialect
            ))),
            Collations::None => Err(Error::argument(format!("{} has no collations; postgres does", self.dialect))),
        }
    }

    /// Reads every expression, sort key and aggregate as the dialect's own SQL, which
    /// `docs/sql.md` describes. That takes the feature `sql`.
    ///
    /// ```
    /// # use jsonord::*;
    /// let config = Config::new(Dialect::Postgres).with_sql(true);
    /// let rows = JsonArray::from_json([r#"{"n": "7"}"#, r#"{"n": 3}"#], config)?;
    /// let mask = Expr::parse("(doc->>'n')::int > 5", config)?.test(&rows)?;
    /// assert!(mask.iter().eq([Truth::True, Truth::False]));
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn with_sql(self, is_sql: bool) -> Self {
        Self { is_sql, ..self }
    }

    /// Names the column as which SQL sees a JSON row, in place of `doc`. Each name that is given
    /// is kept for as long as the program runs.
    ///
    /// ```
    /// # use jsonord::*;
    /// let config = Config::new(Dialect::Mysql8).with_sql(true).with_row_name("payload");
    /// let rows = JsonArray::from_json(["[7]"], config)?;
    /// assert_eq!(format!("{:?}", Expr::parse("payload->'$[0]'", config)?.evaluate(&rows)?), "[7]");
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn with_row_name(self, name: &str) -> Self {
        static NAMES: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
        let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = names.get(name).copied().unwrap_or_else(|| String::from(name).leak());
        names.insert(kept);
        Self { row_name: Some(kept), ..self }
    }

    /// The zone of timestamps that have none: that of the session in SQL, and in a comparison that in which such a
    /// timestamp meets an instant. It is an offset such as `+05:30`, or with the feature `sql` a name such as
    /// `Europe/Paris`. The default is UTC.
    ///
    /// ```
    /// # use jsonord::*;
    /// assert!(Config::new(Dialect::Postgres).with_time_zone("+05:30").is_ok());
    /// assert!(Config::new(Dialect::Postgres).with_time_zone("Atlantis").is_err());
    /// ```
    pub fn with_time_zone(self, name: &str) -> Result<Self> {
        Ok(Self { zone: TimeZone::named(name)?, ..self })
    }

    /// The dialect.
    ///
    /// ```
    /// # use jsonord::*;
    /// assert_eq!(Config::from(Dialect::Selena).dialect(), Dialect::Selena);
    /// ```
    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    /// The plain comparison of one pair, `None` being absent. The kernels give the same answers.
    ///
    /// ```
    /// # use jsonord::*;
    /// let one = JsonScalar::from(1);
    /// assert_eq!(Config::default().compare(one.value(), Op::NotDistinct, None), Truth::False);
    /// ```
    pub fn compare(&self, left: Option<Value<'_>>, op: Op, right: Option<Value<'_>>) -> Truth {
        let null_aware = self.operator() == Operator::NullAware;
        let same = match (left, right) {
            (None, _) | (_, None) if !op.is_null_safe() => return Truth::Absent,
            (None, _) | (_, None) => left.is_none() && right.is_none(),
            (Some(left), Some(right)) if op.is_null_safe() && null_aware && (left.is_null() || right.is_null()) => {
                left.is_null() && right.is_null()
            }
            (Some(left), Some(right)) => {
                return match self.compare_values(left, op, right) {
                    Truth::Null if op == Op::Distinct => Truth::True,
                    truth => truth,
                };
            }
        };
        (same == (op == Op::NotDistinct)).into()
    }

    #[inline(always)]
    pub(crate) fn compare_values(&self, left: Value<'_>, op: Op, right: Value<'_>) -> Truth {
        match self.sql_json_mode() {
            Some(mode) => sqljson::compare_values(left, op, right, self.rules(), mode),
            None => compare::operate(left, op, right, self.rules()),
        }
    }

    #[inline(always)]
    pub(crate) fn rules(&self) -> &'static Rules {
        self.collated.map_or_else(|| self.dialect.rules(), CollatedRules::rules)
    }

    /// For a dialect with PostgreSQL's collations.
    pub(crate) fn collating(self, collation: Collation) -> Self {
        let is_own = collation == self.dialect.rules().sql.collation;
        Self { collated: (!is_own).then(|| CollatedRules::new(self.dialect.rules(), collation)), ..self }
    }

    /// Compares numbers by their exact value and strings by their bytes, as SQL values of one type are compared.
    pub(crate) fn exact() -> Self {
        Self::new(Dialect::Postgres)
    }

    /// What orders the dialect's SQL values. A decimal is exact there, even if inside JSON it would be a double.
    pub(crate) fn for_sql_values(self) -> Self {
        let has_exact_decimals = !matches!(self.rules().numbers, NumberRule::Binary { .. });
        if has_exact_decimals { self.uncut() } else { Self::new(Dialect::Mysql8) }
    }

    /// In SQL, with the server's own `max_sort_length` unless another was given.
    pub(crate) fn cut_as_in_sql(self) -> Self {
        let of_server = self.rules().sql.max_sort_length.filter(|_| self.is_sql);
        Self { max_sort_length: self.max_sort_length.or(of_server), ..self }
    }

    /// Only what orders whole values: the dialect and the collation.
    pub(crate) fn uncut(self) -> Self {
        Self { collated: self.collated, ..Self::new(self.dialect) }
    }

    #[inline(always)]
    pub(crate) fn sql_json_mode(&self) -> Option<Mode> {
        self.mode.or((self.rules().operator == Operator::SqlJson).then_some(Mode::Lax))
    }

    pub(crate) fn operator(&self) -> Operator {
        if self.mode.is_some() { Operator::SqlJson } else { self.rules().operator }
    }

    /// Refuses options that the dialect does not have.
    pub(crate) fn checked(self) -> Result<Self> {
        let language = self.rules().language;
        let fault = match self.max_sort_length {
            _ if self.mode.is_some() && !language.has_sql_json() => "has no lax or strict mode; actian and postgres do",
            Some(_) if !language.is_mysql() => "has no max_sort_length; mysql57 and mysql8 do",
            Some(0..8) => "needs a max_sort_length of at least 8",
            _ => return Ok(self),
        };
        Err(Error::argument(format!("{} {fault}", self.dialect)))
    }
}

impl From<Dialect> for Config {
    fn from(dialect: Dialect) -> Self {
        Self::new(dialect)
    }
}
