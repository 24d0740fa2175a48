//! PostgreSQL's operators and functions that look into `jsonb`.

use super::call::{Call, Row, truth};
use super::sqljson::{Asked, Query, Run, Wanted};
use crate::dialect::zone::TimeZone;
use crate::dialect::{Rules, compare};
use crate::expr::path::{Index, Leg, Path};
use crate::expr::typed::binder::Binder;
use crate::expr::typed::function::{Absence, Args, Function, Written};
use crate::expr::typed::tree::{Operation, Origin, Stop, Typed};
use crate::expr::typed::types::{Type, Width};
use crate::value::number::parse;
use crate::value::{KeyOrder, Tag, TextRules, Writer};
use crate::{Config, Error, JsonScalar, Op, Result, Value};

/// By its key, or by its index. For an index, a scalar counts as an array of one.
pub(crate) fn write_child(args: Args<'_>, writer: &mut Writer) -> Written {
    let parent = args.value(0);
    let found = match (args.value(1).as_i64().map(Index::signed), parent.items()) {
        (None, _) => parent.lookup(args.text(1)),
        (Some(index), None) => index.within(1).map(|_| parent),
        (Some(index), Some(items)) => index.within(items.len()).and_then(|index| parent.element(index)),
    };
    Ok(found.map(|found| writer.value(found)))
}

fn member(call: &Call<'_>, document: Typed, key: &[u8]) -> Typed {
    document.select(Path { legs: vec![Leg::Member(key.to_vec())], language: call.binder.language() })
}

pub(crate) fn child(mut call: Call<'_>) -> Result<Typed> {
    match call.constant(1).and_then(Value::text).map(Vec::from) {
        Some(key) => {
            let document = call.first();
            call.giving(member(&call, document, &key), Type::Json)
        }
        None => call.strict(Type::Json, |row, writer| write_child(row.args, writer)),
    }
}

/// A step of a path that is given as text is an index where it meets an array.
pub(crate) fn index_in(step: &[u8]) -> Option<i32> {
    parse(step.trim_ascii_start())
}

fn follow<'v>(value: Value<'v>, step: Value<'_>) -> Option<Value<'v>> {
    match value.array() {
        Some(elements) => value.element(Index::signed(index_in(step.text()?)?.into()).within(elements.len())?),
        None => value.lookup(step.text()?),
    }
}

pub(crate) fn descendant(mut call: Call<'_>) -> Result<Typed> {
    // The steps that can only be keys make a plain path, which ingest can look into.
    if let Some(steps) = call.constant(1).map(JsonScalar::from) {
        let steps: Vec<_> = steps.value().iter().flat_map(|steps| steps.elements()).collect();
        let keys = steps.iter().map_while(|step| step.text().filter(|key| index_in(key).is_none()));
        let rest = &steps[keys.clone().count()..];
        let document = keys.fold(call.arguments[0].clone(), |document, key| member(&call, document, key));
        if rest.is_empty() {
            return call.giving(document, Type::Json);
        }
        let rest = JsonScalar::write(|writer| writer.array(rest.iter().copied()));
        call.arguments = vec![document, Typed::literal(rest, Type::TextArray, call.at)];
    }
    call.strict(Type::Json, |row, writer| {
        Ok(row.value(1).elements().try_fold(row.value(0), follow).map(|found| writer.value(found)))
    })
}

pub(crate) fn extract_path(mut call: Call<'_>) -> Result<Typed> {
    let function = call.binder.named("array", |row, writer| Ok(Some(writer.array(row.all().flatten()))));
    let steps = Typed::call(function, Absence::Strict, call.arguments.split_off(1), Type::TextArray, call.at);
    call.arguments.push(call.binder.folded_constants(steps)?);
    descendant(call)
}

pub(crate) fn subscript(mut call: Call<'_>) -> Result<Typed> {
    let (binder, step) = (call.binder, call.arguments.remove(1));
    if !matches!(step.ty, Type::Text(_) | Type::Literal | Type::Null | Type::Integer(Width::Small | Width::Int)) {
        return Err(
            binder.refuse(step.at, &format!("needs text or an integer as a subscript, and this is {}", step.ty))
        );
    }
    call.arguments.push(binder.cast_to_text(step)?);
    extract_path(call)
}

pub(crate) fn is_contained(mut call: Call<'_>) -> Result<Typed> {
    call.arguments.swap(0, 1);
    contains(call)
}

pub(crate) fn contains(mut call: Call<'_>) -> Result<Typed> {
    /// Each takes a column.
    const MAX_LEAVES: usize = 8;
    let leaves = call.constant(1).map_or_else(Vec::new, leaves);
    if let Operation::Select(path) = &call.arguments[0].operation
        && path.is_members()
        && (1..=MAX_LEAVES).contains(&leaves.len())
    {
        return call.giving(has_leaves(&call, path, leaves), Type::Boolean);
    }
    call.reads_only(leaves.into_iter().map(|(keys, _)| keys).collect());
    call.strict(Type::Boolean, |row, _| {
        let rules = row.config.dialect.rules();
        let (outer, inner) = (row.value(0), row.value(1));
        // Only at the top may an array hold a scalar by itself.
        let is_element = !inner.tag.is_container() && outer.elements().any(|element| holds(element, inner, rules));
        truth(is_element || holds(outer, inner, rules))
    })
}

/// The keys that lead to a member that has no members itself, and its value.
type Leaf = (Vec<Vec<u8>>, JsonScalar);

fn leaves(value: Value<'_>) -> Vec<Leaf> {
    let mut found = Vec::new();
    for (key, member) in value.object().into_iter().flat_map(|members| members.members(KeyOrder::Written)) {
        let below = leaves(member);
        found.extend(below.is_empty().then(|| (vec![key.to_vec()], member.into())));
        found.extend(below.into_iter().map(|(keys, leaf)| ([vec![key.to_vec()], keys].concat(), leaf)));
    }
    found
}

/// A document contains an object if it holds each of its leaves. Each is then a column, and no object is built.
fn has_leaves(call: &Call<'_>, document: &Path, leaves: Vec<Leaf>) -> Typed {
    let holds_leaf = |(keys, leaf): Leaf| {
        let found = keys.iter().fold(call.arguments[0].clone(), |parent, key| member(call, parent, key));
        let is_scalar = leaf.value().is_some_and(|leaf| !leaf.tag.is_container());
        let operands = [found, Typed::literal(leaf, Type::Json, call.at)];
        if is_scalar {
            return Typed::test(Operation::Compare(Op::NotDistinct, Config::exact().into()), operands);
        }
        let function = call.binder.named("holds", |row, _| {
            truth(row.get(0).is_some_and(|found| holds(found, row.value(1), row.config.dialect.rules())))
        });
        Typed::call(function, Absence::Lenient, operands, Type::Boolean, call.at)
    };
    let all = Typed::test(Operation::And(Stop::AtFalse), leaves.into_iter().map(holds_leaf));
    let is_present = Typed::test(Operation::Present(document.clone()), []);
    let case = Typed::test(Operation::Case, [is_present, all, Typed::absent(Type::Boolean, call.at)]);
    Typed { origin: Origin::Function, ..case }
}

fn holds(outer: Value<'_>, inner: Value<'_>, rules: &Rules) -> bool {
    match outer.items().zip(inner.items()) {
        None => compare::order(outer, inner, rules).is_eq(),
        Some((members, wanted)) if members.is_object() && wanted.is_object() => wanted
            .members(KeyOrder::Written)
            .all(|(key, value)| members.find(key).is_some_and(|found| holds(found, value, rules))),
        Some((elements, wanted)) if !elements.is_object() && !wanted.is_object() => {
            wanted.values().all(|value| elements.values().any(|element| holds(element, value, rules)))
        }
        Some(_) => false,
    }
}

/// As a key, as an element, or as the string itself.
fn has(value: Value<'_>, key: &[u8]) -> bool {
    value.lookup(key).is_some() || value.elements().chain([value]).any(|element| element.text() == Some(key))
}

pub(crate) fn has_key(mut call: Call<'_>) -> Result<Typed> {
    let reads = call.constant(1).map(|key| vec![key.payload.to_vec()]).into_iter().collect();
    call.reads_only(reads);
    call.strict(Type::Boolean, |row, _| truth(has(row.value(0), row.text(1))))
}

pub(crate) fn has_any_key(row: Row<'_>, _: &mut Writer) -> Written {
    truth(row.value(1).elements().filter_map(Value::text).any(|key| has(row.value(0), key)))
}

pub(crate) fn has_all_keys(row: Row<'_>, _: &mut Writer) -> Written {
    truth(row.value(1).elements().filter_map(Value::text).all(|key| has(row.value(0), key)))
}

pub(crate) fn type_name(row: Row<'_>, writer: &mut Writer) -> Written {
    Ok(Some(writer.string(row.value(0).kind().json_name().as_bytes())))
}

pub(crate) fn array_length(row: Row<'_>, writer: &mut Writer) -> Written {
    let not_array = || Error::evaluation(format!("expected an array, found {}", row.value(0).kind().described()));
    Ok(Some(writer.int(row.value(0).array().ok_or_else(not_array)?.len() as i64)))
}

/// The SQL/JSON path in a constant string.
pub(crate) fn query_of(binder: &Binder<'_>, path: &Typed) -> Result<Query> {
    let text = path.constant().and_then(Value::as_str);
    Query::quoted(binder, &text.ok_or_else(|| binder.error(path.at, "expected a path in quotes"))?, path.at)
}

pub(crate) fn path_language_query(mut call: Call<'_>) -> Result<Typed> {
    let (document, query) = (call.first(), query_of(call.binder, &call.arguments[0])?);
    call.giving(document.map(Asked(query, Wanted::Array), Type::Json), Type::Json)
}

/// What a function makes of the items of its path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Answer {
    Exists,
    Match,
    Array,
    First,
}

/// The zone of a time that has none, where it meets one that has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Zone {
    None,
    Utc,
}

impl Answer {
    fn write(self, run: Run<'_>, writer: &mut Writer) -> Written {
        match self {
            Self::Exists => Ok(run.exists()?.map(Tag::boolean)),
            Self::Match => Ok(run.matches()?.map(Tag::boolean)),
            Self::Array => run.with_items(|items| writer.bounded_array(items, &TextRules::NEUTRAL))?.map(Some),
            Self::First => run.with_items(|items| items.first().map(|&first| writer.value(first))),
        }
    }
}

/// `@?` and `@@`, which are silent.
pub(crate) fn path_operator(mut call: Call<'_>, answer: Answer) -> Result<Typed> {
    let no_variables = Value { tag: Tag::EMPTY_OBJECT, payload: &[] };
    call.arguments.push(Typed::literal(no_variables, Type::Json, call.at));
    call.arguments.push(Typed::literal(true, Type::Boolean, call.at));
    path_function(call, answer, Zone::None)
}

/// The `jsonb_path_` functions, which take a document, a path, variables and whether to be silent.
pub(crate) fn path_function(mut call: Call<'_>, answer: Answer, zone: Zone) -> Result<Typed> {
    let ty = if matches!(answer, Answer::Exists | Answer::Match) { Type::Boolean } else { Type::Json };
    if call.arguments[1].is_null_constant() {
        return call.giving(Typed::absent(ty, call.at), ty);
    }
    if zone == Zone::Utc && call.binder.config.zone != TimeZone::UTC {
        return Err(call.binder.unsupported(call.at, &format!("`{}` in another time zone than UTC", call.name)));
    }
    let query = query_of(call.binder, &call.arguments[1])?;
    call.reads_only(query.reads());
    call.of(PathFunction { query, answer, zone }, Absence::Strict, ty)
}

#[derive(Debug, PartialEq)]
struct PathFunction {
    query: Query,
    answer: Answer,
    zone: Zone,
}

impl Function for PathFunction {
    fn write(&self, args: Args<'_>, writer: &mut Writer) -> Written {
        let variables = match args.get(2).map(Value::object) {
            Some(Some(members)) if members.len() == 0 => Vec::new(),
            Some(Some(members)) => {
                members.members(KeyOrder::Written).map(|(name, value)| (name, Some(value))).collect()
            }
            Some(None) => return Err(Error::evaluation("the variables of a path must be an object")),
            None => Vec::new(),
        };
        let is_silent = args.value(3).tag == Tag::TRUE;
        let uses_zone = self.zone == Zone::Utc;
        self.answer
            .write(Run { query: &self.query, root: args.value(0), variables: &variables, uses_zone, is_silent }, writer)
    }
}
