//! The functions: which dialect has which, and those that several share.

pub(super) mod arithmetic;
mod case;
pub(super) mod like;
mod mysql;

use std::borrow::Cow;
use std::ops::RangeInclusive;

use super::bind::{Binder, select};
use super::plan::{Args, Plan};
use super::sqljson;
use super::syntax::Ast;
use crate::dialect::Language::{self, Actian, Couchbase, Mysql8, Mysql57, Postgres, StarRocks};
use crate::kernel::convert;
use crate::path::edit::Put;
use crate::path::{Index, Leg, Path};
use crate::value::print::print_unquoted;
use crate::value::{KeyOrder, Tag, Writer};
use crate::{Config, Error, JsonScalar, Kind, Result, Value};

const MYSQL: &[Language] = &[Mysql57, Mysql8];
const SQL: &[Language] = &[Mysql57, Mysql8, StarRocks, Postgres];
const ALL: &[Language] = &[Mysql57, Mysql8, StarRocks, Postgres, Couchbase, Actian];
const MANY: usize = usize::MAX;

/// A function's name, the languages that have it, and how many arguments it takes.
const SIGNATURES: &[(&str, &[Language], RangeInclusive<usize>)] = &[
    ("[..]", ALL, 0..=MANY),
    ("{..}", ALL, 0..=MANY),
    ("->", SQL, 2..=2),
    ("->>", SQL, 2..=2),
    ("json_array", ALL, 0..=MANY),
    ("json_object", ALL, 0..=MANY),
    ("json_query", &[StarRocks, Postgres, Actian], 2..=2),
    ("json_type", MYSQL, 1..=1),
    ("json_valid", MYSQL, 1..=1),
    ("json_unquote", MYSQL, 1..=1),
    ("json_extract", MYSQL, 2..=MANY),
    ("json_merge", MYSQL, 2..=MANY),
    ("json_merge_preserve", MYSQL, 2..=MANY),
    ("json_merge_patch", MYSQL, 2..=MANY),
    ("json_set", MYSQL, 3..=MANY),
    ("json_insert", MYSQL, 3..=MANY),
    ("json_replace", MYSQL, 3..=MANY),
    ("json_remove", MYSQL, 2..=MANY),
    ("lower", ALL, 1..=1),
    ("upper", ALL, 1..=1),
    ("to_text", ALL, 1..=1),
    ("to_int", ALL, 1..=1),
    ("to_uint", ALL, 1..=1),
    ("to_double", ALL, 1..=1),
    ("date", MYSQL, 1..=1),
    ("time", MYSQL, 1..=1),
    ("datetime", MYSQL, 1..=1),
    ("decimal", MYSQL, 1..=1),
    ("blob", MYSQL, 1..=1),
    ("bit", MYSQL, 1..=1),
    ("opaque", MYSQL, 1..=1),
];

fn check_signature(binder: &Binder<'_>, at: usize, name: &str, count: usize) -> Result<()> {
    let Some((_, languages, counts)) = SIGNATURES.iter().find(|(known, ..)| *known == name) else {
        if matches!(name, "greatest" | "least") && binder.language().is_mysql() {
            return Err(binder.refuse(at, &format!("does not support `{name}` on JSON; compare with `<`")));
        }
        let usable = SIGNATURES.iter().filter(|(known, languages, _)| {
            known.starts_with(char::is_alphabetic) && languages.contains(&binder.language())
        });
        let names: Vec<_> = usable.map(|(known, ..)| *known).collect();
        return Err(binder.error(at, &format!("unknown function `{name}`; expected one of {}", names.join(", "))));
    };
    let wanted = match name {
        _ if !languages.contains(&binder.language()) => return Err(binder.refuse(at, &format!("has no `{name}`"))),
        "json_object" if count % 2 == 1 => "pairs of a key and a value".into(),
        "json_set" | "json_insert" | "json_replace" if count.is_multiple_of(2) => {
            "a document, then pairs of a path and a value".into()
        }
        _ if counts.contains(&count) => return Ok(()),
        _ if *counts.end() == MANY => format!("at least {} arguments", counts.start()),
        _ => ["one argument", "two arguments"][counts.end() - 1].into(),
    };
    Err(binder.error(at, &format!("`{name}` takes {wanted}")))
}

pub(super) fn bind(binder: &Binder<'_>, at: usize, name: &str, asts: &[Ast]) -> Result<Plan> {
    check_signature(binder, at, name, asts.len())?;
    let config = binder.config;
    if name == "json_query" && binder.language().has_sql_json() {
        return sqljson::query_function(binder, binder.bind(&asts[0])?, &asts[1]);
    }
    let mut arguments = binder.bind_all(asts)?;
    Ok(match name {
        "[..]" | "json_array" => Plan::call(arguments, move |args, writer| {
            let elements: Vec<_> = args.all().map(|element| element.unwrap_or(Value::NULL)).collect();
            writer.bounded_array(&elements, &config.rules().text).map(Some)
        }),
        "{..}" | "json_object" => Plan::call(arguments, move |args, writer| object(args, config, writer).map(Some)),
        "->" | "json_query" => extract(binder, asts, arguments)?,
        "->>" => unquote(extract(binder, asts, arguments)?, config),
        "json_extract" if asts.len() == 2 => extract(binder, asts, arguments)?,
        "json_extract" => mysql::extract_many(PathArgument::every(binder, asts, &arguments, 1)?, arguments),
        "json_set" => mysql::put(binder, Put::Set, asts, arguments)?,
        "json_insert" => mysql::put(binder, Put::Insert, asts, arguments)?,
        "json_replace" => mysql::put(binder, Put::Replace, asts, arguments)?,
        "json_remove" => mysql::remove(binder, asts, arguments)?,
        "json_merge" | "json_merge_preserve" => mysql::merge_preserve(arguments, config),
        "json_merge_patch" => mysql::merge_patch(arguments, config),
        _ => unary(binder, name, asts[0].at, arguments.remove(0))?,
    })
}

fn unary(binder: &Binder<'_>, name: &str, at: usize, operand: Plan) -> Result<Plan> {
    let config = binder.config;
    let unsigned = name == "to_uint";
    let kind = match name {
        "json_type" => return Ok(mysql::type_name(operand)),
        "json_valid" => return Ok(mysql::valid(operand, config)),
        "json_unquote" => return Ok(unquote(operand, config)),
        "lower" => return Ok(case::plan(operand, case::lower, config)),
        "upper" => return Ok(case::plan(operand, case::upper, config)),
        "to_text" => return Ok(operand.map(move |value, writer| Ok(to_text(value, config, writer)))),
        "to_int" | "to_uint" => {
            return Ok(operand.map(move |value, writer| {
                let int = convert::to_integer(value, unsigned, &config)?;
                Ok(int
                    .map(|int| if unsigned { writer.uint(int as u64) } else { writer.int(int as i64) })
                    .or(wrong_type(config)))
            }));
        }
        "to_double" => {
            return Ok(operand.map(move |value, writer| {
                Ok(convert::to_double(value, &config)?.map(|double| writer.double(double)).or(wrong_type(config)))
            }));
        }
        "date" => Kind::Date,
        "time" => Kind::Time,
        "datetime" => Kind::Datetime,
        "decimal" => Kind::Number,
        "blob" => Kind::Blob,
        "bit" => Kind::Bit,
        _ => Kind::Opaque,
    };
    let typed = move |value: Value<'_>| mysql::typed_scalar(value, kind, config);
    Ok(match operand.constant() {
        Some(constant) => Plan::Constant(typed(constant).map_err(|error| binder.error(at, error.message()))?),
        None => operand.map(move |value, writer| Ok(typed(value)?.value().map(|value| writer.value(value)))),
    })
}

/// The result of an operation on a value of the wrong type: NULL in Couchbase, else absent.
pub(super) fn wrong_type(config: Config) -> Option<Tag> {
    (config.rules().language == Couchbase).then_some(Tag::NULL)
}

/// The SQL string that `->>` makes of a value.
fn sql_string(value: Value<'_>, config: Config) -> Option<Cow<'_, [u8]>> {
    if let Some(text) = value.text() {
        return Some(text.into());
    }
    let mut text = Vec::new();
    print_unquoted(value, config.rules().style, &mut text);
    (!value.is_null() || config.rules().language.is_mysql()).then_some(text.into())
}

/// The string that a string function works on. Couchbase converts nothing.
fn string_operand(value: Value<'_>, config: Config) -> Option<Cow<'_, [u8]>> {
    if config.rules().language == Couchbase { value.text().map(Cow::from) } else { sql_string(value, config) }
}

fn unquote(operand: Plan, config: Config) -> Plan {
    operand.map(move |value, writer| Ok(sql_string(value, config).map(|text| writer.string(&text))))
}

fn to_text(value: Value<'_>, config: Config, writer: &mut Writer) -> Option<Tag> {
    let start = writer.out.len();
    convert::to_text(value, &config, &mut writer.out).then(|| Tag::string(&writer.out[start..])).or(wrong_type(config))
}

fn object(args: Args<'_>, config: Config, writer: &mut Writer) -> Result<Tag> {
    let (rules, open) = (config.rules(), writer.open());
    for pair in (0..args.sides.len()).step_by(2) {
        let key = args
            .get(pair)
            .and_then(|key| sql_string(key, config))
            .ok_or_else(|| Error::evaluation("an object's key is absent"))?;
        // Couchbase leaves out a MISSING member.
        if let Some(value) = args.get(pair + 1).or((rules.language != Couchbase).then_some(Value::NULL)) {
            writer.key(open, &key);
            let tag = writer.value(value);
            writer.child(open, tag);
        }
    }
    let tag = writer.close_object(open, rules.text.duplicates);
    let members = Value { tag, payload: &writer.out[open.start()..] }.object();
    if members
        .is_some_and(|members| members.members(KeyOrder::Written).any(|(key, _)| key.len() > rules.text.max_key_bytes))
    {
        return Err(crate::value::fault::key_too_long(rules.text.max_key_bytes));
    }
    writer.check_written(tag, open.start(), &rules.text)
}

/// A path that is passed as a string: parsed once if it is a constant, else on each row.
#[derive(Clone)]
struct PathArgument {
    index: usize,
    constant: Option<Path>,
    config: Config,
}

impl PathArgument {
    /// The arguments from the second on, `stride` apart.
    fn every(binder: &Binder<'_>, asts: &[Ast], arguments: &[Plan], stride: usize) -> Result<Vec<Self>> {
        let config = binder.config;
        let new = |index: usize| {
            let constant = arguments[index].constant().map(|path| Self::parse(path, config)).transpose();
            Ok(Self { index, config, constant: constant.map_err(|error| in_path(error, asts[index].at))? })
        };
        (1..arguments.len()).step_by(stride).map(new).collect()
    }

    fn parse(path: Value<'_>, config: Config) -> Result<Path> {
        let language = config.rules().language;
        let leg = match (path.as_str(), path.as_i64()) {
            (Some(text), _) if language != Postgres || text.starts_with('$') => {
                return Path::parse(&text, config.rules());
            }
            // PostgreSQL's own `->` takes one key or index.
            (Some(_), _) => Leg::Member(path.payload.to_vec()),
            (_, Some(index @ 0..)) if language == Postgres => Leg::Element(Index::FromStart(index as usize)),
            (_, Some(index)) if language == Postgres => Leg::Element(Index::FromEnd(!index as usize)),
            _ => return Err(Error::evaluation(format!("expected a string, found {}", path.kind().described()))),
        };
        Ok(Path { legs: vec![leg], language })
    }

    fn get(&self, args: Args<'_>) -> Result<Option<Cow<'_, Path>>> {
        if let Some(path) = &self.constant {
            return Ok(Some(Cow::Borrowed(path)));
        }
        let parsed = args.get(self.index).map(|path| Self::parse(path, self.config)).transpose();
        parsed
            .map(|path| path.map(Cow::Owned))
            .map_err(|error| Error::evaluation(error.message()).with_context("in a path"))
    }
}

/// An error in a path string, as an error of the expression that holds the string at `at`.
pub(super) fn in_path(error: Error, at: usize) -> Error {
    Error::new(crate::ErrorKind::InvalidExpression, error.message()).with_context("in a path").at_position(at)
}

fn extract(binder: &Binder<'_>, asts: &[Ast], mut arguments: Vec<Plan>) -> Result<Plan> {
    let path = PathArgument::every(binder, asts, &arguments, 1)?.remove(0);
    Ok(match path.constant {
        Some(constant) => select(arguments.remove(0), constant),
        None => Plan::call(arguments, move |args, writer| match (args.get(0), path.get(args)?) {
            (Some(document), Some(path)) => path.write(document, writer),
            _ => Ok(None),
        }),
    })
}

/// A constant string, for arguments that cannot vary by row.
pub(super) fn constant_text(binder: &Binder<'_>, ast: &Ast) -> Result<String> {
    let scalar = match &ast.node {
        super::syntax::Node::Literal(literal) => literal.clone(),
        super::syntax::Node::Variable(name) => binder.variable(ast.at, name)?,
        _ => JsonScalar::ABSENT,
    };
    scalar
        .value()
        .and_then(Value::as_str)
        .map(Cow::into_owned)
        .ok_or_else(|| binder.error(ast.at, "expected a path in quotes"))
}
