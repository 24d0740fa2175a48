//! The flags that commands share for dialects, keys and memory.

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};

use super::{allocator, as_usage, usage};
use crate::dialect::zone::TimeZone;
use crate::expr::parse_keys;
use crate::{Config, Dialect, Expr, JsonScalar, Order, Result, Sorter, Spill};

pub(super) fn dialect_parser() -> impl TypedValueParser<Value = Dialect> {
    let names =
        Dialect::ALL.iter().map(|dialect| PossibleValue::new(dialect.rules().name).aliases(dialect.rules().aliases));
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Dialect>())
}

#[derive(Args)]
pub(super) struct DialectArg {
    /// The database whose answers to give
    #[arg(short, long, default_value_t, value_parser = dialect_parser(), ignore_case = true)]
    pub dialect: Dialect,
}

#[derive(Args)]
pub(super) struct Variables {
    /// Bind $NAME, and @NAME in MySQL's SQL, to a JSON value, or to SQL NULL with NAME=missing
    #[arg(long = "var", value_name = "NAME=JSON")]
    bindings: Vec<String>,
}

impl Variables {
    pub fn parse(&self, dialect: Dialect) -> Result<Vec<(&str, JsonScalar)>> {
        let parse = |binding| -> Result<(&str, JsonScalar)> {
            let (name, text) =
                str::split_once(binding, '=').ok_or_else(|| usage(format!("--var {binding}: expected NAME=JSON")))?;
            let value = match text.trim().eq_ignore_ascii_case("missing") {
                true => JsonScalar::ABSENT,
                false => JsonScalar::parse_with(text.as_bytes(), dialect.rules().text).map_err(|error| {
                    usage(format!(
                        "--var {name}: {}; a string needs its quotes, as in --var '{name}=\"text\"'",
                        error.message()
                    ))
                })?,
            };
            Ok((name.strip_prefix(['$', '@']).unwrap_or(name), value))
        };
        self.bindings.iter().map(|binding| parse(binding)).collect()
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum FailedCast {
    /// 0, as the server gives
    Zero,
    /// SQL NULL, as the manual says
    Absent,
}

#[derive(Args)]
pub(super) struct SqlArgs {
    /// Read every expression as the dialect's own SQL, in which a JSON row is the column `doc`
    #[arg(long)]
    sql: bool,
    /// The name of that column
    #[arg(long = "as", value_name = "NAME", requires = "sql")]
    row_name: Option<String>,
    /// It is among the flags for input.
    #[arg(from_global)]
    time_zone: Option<TimeZone>,
}

impl SqlArgs {
    pub fn config(&self, dialect: Dialect, collation: Option<&str>) -> Result<Config> {
        let config = Config { zone: self.time_zone.unwrap_or_default(), ..Config::new(dialect).with_sql(self.sql) };
        let config = self.row_name.as_ref().map_or(config, |name| config.with_row_name(name));
        collation.map_or(Ok(config), |name| config.with_collation(name).map_err(as_usage))
    }
}

/// Says of an expression that does not parse that it would as SQL, if that is so.
pub(super) fn with_sql_hint<T>(config: Config, parse: impl Fn(Config) -> Result<T>) -> Result<T> {
    parse(config).map_err(|error| {
        let names_column =
            error.message().contains("a path such as") || error.message().contains("an operator or the end");
        match !config.is_sql && names_column && parse(config.with_sql(true)).is_ok() {
            true => usage(format!("{error}\nif this is SQL, pass --sql")),
            false => error,
        }
    })
}

/// Once a run.
pub(super) fn warn_of<'e>(exprs: impl IntoIterator<Item = &'e Expr>) {
    if let Some(warning) = exprs.into_iter().find_map(Expr::warning) {
        super::warn(warning);
    }
}

/// What gives expressions their meaning.
#[derive(Args)]
pub(super) struct Semantics {
    #[command(flatten)]
    dialect: DialectArg,
    #[command(flatten)]
    sql: SqlArgs,
    /// The database's collation, for postgres: C, an ICU name such as en-US-x-icu, or a locale such as en_US.UTF-8
    #[arg(long, value_name = "NAME")]
    collation: Option<String>,
    #[command(flatten)]
    variables: Variables,
    /// What a MySQL cast to a number gives when it fails
    #[arg(long, value_name = "RESULT", default_value = "zero")]
    failed_cast: FailedCast,
}

impl Semantics {
    pub fn dialect(&self) -> Dialect {
        self.dialect.dialect
    }

    pub fn config(&self) -> Result<Config> {
        let config = self.sql.config(self.dialect(), self.collation.as_deref())?;
        Ok(config.with_failed_casts_absent(self.failed_cast == FailedCast::Absent))
    }

    pub fn variables(&self) -> Result<Vec<(&str, JsonScalar)>> {
        self.variables.parse(self.dialect())
    }

    pub fn expr(&self, text: &str) -> Result<Expr> {
        let variables = self.variables()?;
        let expr = with_sql_hint(self.config()?, |config| Expr::parse_with(text, config, &variables))?;
        warn_of([&expr]);
        Ok(expr)
    }
}

#[derive(Args)]
pub(super) struct KeyArgs {
    /// A sort key; it may end in `asc` or `desc`, and `nulls first` or `nulls last`. Repeat it for ties
    #[arg(long, value_name = "EXPR", default_value = "$", allow_hyphen_values = true)]
    by: Vec<String>,
    /// Largest first, for each key that does not say
    #[arg(long)]
    desc: bool,
    /// Sort as a MySQL server does: by this many bytes of a key, and containers by their count
    #[arg(long, value_name = "BYTES")]
    max_sort_length: Option<usize>,
}

impl KeyArgs {
    pub fn sorter(&self, semantics: &Semantics, unique: bool) -> Result<Sorter> {
        let config = Config { max_sort_length: self.max_sort_length, ..semantics.config()? };
        let mut sorter = Sorter::new(config).with_unique(unique);
        sorter.check().map_err(as_usage)?;
        let (variables, order) = (semantics.variables()?, if self.desc { Order::DESC } else { Order::ASC });
        let mut keys = Vec::new();
        for text in &self.by {
            keys.extend(with_sql_hint(config, |config| parse_keys(text, config, &variables, order))?);
        }
        warn_of(keys.iter().map(|(expr, _)| expr));
        for (expr, order) in keys {
            sorter = sorter.by_expr(expr, order);
        }
        Ok(sorter)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Memory")]
pub(super) struct MemoryArgs {
    /// Spill to disk past this, such as 256M or 2G [default: half of what is available]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    memory: Option<usize>,
    /// Where to spill [default: the system's directory for temporary files]
    #[arg(long, value_name = "DIR")]
    temp_dir: Option<PathBuf>,
}

fn size(text: &str) -> Result<usize, String> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.to_ascii_lowercase();
    let power = ["", "k", "m", "g", "t"]
        .iter()
        .position(|name| ["", "b", "ib"].iter().any(|suffix| unit == format!("{name}{suffix}")));
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some(power)) if number > 0.0 => Ok((number * 1024f64.powi(power as i32)) as usize),
        _ => Err("expected a size such as 256M or 2G".into()),
    }
}

impl MemoryArgs {
    pub fn spill(&self) -> Spill {
        let spill = Spill::default().with_directory(self.temp_dir.clone().unwrap_or_else(std::env::temp_dir));
        self.memory.into_iter().for_each(allocator::stay_within);
        match self.memory {
            Some(bytes) => spill.with_memory(bytes),
            None => spill,
        }
    }
}
