//! Runs a SQL/JSON query on one row.

use bumpalo::Bump;

use super::{Accessor, Predicate, Query, Sequence, decimal};
use crate::dialect::Language;
use crate::dialect::sqljson::{any_pair, compare_items};
use crate::value::digits::Digits;
use crate::value::{KeyOrder, Tag, TextRules, Writer};
use crate::{Error, Mode, Op, Result, Truth, Value};

/// Lists of indexes and `**` can multiply a sequence at every step.
const MAX_ITEMS: usize = 1 << 24;

pub(super) type Found<'a> = Vec<Value<'a>>;

impl Query {
    fn run<'a>(&'a self, root: Value<'a>, arena: &'a Bump) -> Result<Found<'a>> {
        Context { query: self, arena, root, current: root, last: -1 }.sequence(&self.body)
    }

    /// Writes the one item, or the array of several.
    pub fn write_items(&self, root: Value<'_>, writer: &mut Writer) -> Result<Option<Tag>> {
        let direct = self.body.member_chain().and_then(|mut keys| keys.try_fold(root, Value::lookup));
        if let Some(found) = direct {
            return Ok(Some(writer.value(found)));
        }
        match self.run(root, &Bump::new())?[..] {
            [] => Ok(None),
            [item] => Ok(Some(writer.value(item))),
            ref items => writer.bounded_array(items, &TextRules::NEUTRAL).map(Some),
        }
    }

    pub fn write_array(&self, root: Value<'_>, writer: &mut Writer) -> Result<Tag> {
        writer.bounded_array(&self.run(root, &Bump::new())?, &TextRules::NEUTRAL)
    }

    /// The answer of a query that is a predicate.
    pub fn test(&self, root: Value<'_>) -> Truth {
        let answer = self.run(root, &Bump::new()).ok().and_then(|found| found.first()?.as_bool());
        answer.map_or(Truth::Absent, Truth::from)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    query: &'a Query,
    /// Holds the items that are computed, and not part of the row.
    arena: &'a Bump,
    root: Value<'a>,
    current: Value<'a>,
    last: i64,
}

pub(super) fn mismatch(what: &str, wanted: &str, found: Value<'_>) -> Error {
    Error::evaluation(format!("{what} needs {wanted}, found {}", found.kind().described()))
}

impl<'a> Context<'a> {
    pub fn is_lax(self) -> bool {
        self.query.mode == Mode::Lax
    }

    pub fn is_postgres(self) -> bool {
        self.query.rules.language == Language::Postgres
    }

    pub fn compute(self, write: impl FnOnce(&mut Writer) -> Result<Tag>) -> Result<Value<'a>> {
        let mut writer = Writer::default();
        Ok(Value { tag: write(&mut writer)?, payload: self.arena.alloc_slice_copy(&writer.out) })
    }

    pub fn unwrap(self, items: Found<'a>) -> Found<'a> {
        if !self.is_lax() || !items.iter().any(|item| item.tag.is_array()) {
            return items;
        }
        items.into_iter().flat_map(|item| item.elements().chain((!item.tag.is_array()).then_some(item))).collect()
    }

    fn operand(self, sequence: &'a Sequence) -> Result<Found<'a>> {
        self.sequence(sequence).map(|items| self.unwrap(items))
    }

    fn sequence(self, sequence: &'a Sequence) -> Result<Found<'a>> {
        Ok(match sequence {
            Sequence::Constant(scalar) => scalar.value().into_iter().collect(),
            Sequence::SqlNull => Vec::new(),
            Sequence::Root => vec![self.root],
            Sequence::Current => vec![self.current],
            Sequence::Last => vec![self.compute(|writer| Ok(writer.int(self.last)))?],
            Sequence::Steps(base, accessors) => {
                let (mut items, mut forgiving) = (self.sequence(base)?, self.is_lax());
                for accessor in accessors {
                    items = self.access(items, accessor, forgiving)?;
                    // PostgreSQL passes over whatever does not fit after `**`, even in strict mode.
                    forgiving |= matches!(accessor, Accessor::Descend);
                }
                items
            }
            Sequence::Sign { negative, operand } => {
                let signed = |item: Value<'a>| match item.number() {
                    Some(number) if *negative => self.compute(|writer| Ok(decimal::negate(number, writer))),
                    Some(_) => Ok(item),
                    None => Err(mismatch("a sign", "a number", item)),
                };
                self.operand(operand)?.into_iter().map(signed).collect::<Result<_>>()?
            }
            Sequence::Arithmetic(operator, pair) => {
                let (left, right) = (
                    one_number("arithmetic", &self.operand(&pair[0])?)?,
                    one_number("arithmetic", &self.operand(&pair[1])?)?,
                );
                vec![self.compute(|writer| decimal::apply(*operator, left, right, self.is_postgres(), writer))?]
            }
            Sequence::Query(documents, query) => {
                let arrays = self
                    .sequence(documents)?
                    .into_iter()
                    .map(|root| self.compute(|writer| query.write_array(root, writer)));
                arrays.collect::<Result<_>>()?
            }
            Sequence::Truth(predicate) => match self.test(predicate) {
                Truth::Absent => self.is_postgres().then_some(Value::NULL).into_iter().collect(),
                truth => vec![Value::boolean(truth == Truth::True)],
            },
        })
    }

    fn access(self, mut items: Found<'a>, accessor: &'a Accessor, forgiving: bool) -> Result<Found<'a>> {
        if matches!(accessor, Accessor::Member(_) | Accessor::Filter(_))
            || (matches!(accessor, Accessor::AnyMember) && self.is_postgres())
        {
            items = self.unwrap(items);
        }
        let mut found = Vec::new();
        match accessor {
            Accessor::Method(method) => return method.apply(self, items, forgiving),
            Accessor::Filter(predicate) => found
                .extend(items.into_iter().filter(|&current| Self { current, ..self }.test(predicate) == Truth::True)),
            _ => {
                for item in items {
                    if let Some(misfit) =
                        self.access_item(item, accessor, forgiving, &mut found)?.filter(|_| !forgiving)
                    {
                        return Err(misfit.describe(accessor, item));
                    }
                    check_count(&found)?;
                }
            }
        }
        Ok(found)
    }

    fn access_item(
        self,
        item: Value<'a>,
        accessor: &'a Accessor,
        forgiving: bool,
        found: &mut Found<'a>,
    ) -> Result<Option<Misfit>> {
        let is_array = item.tag.is_array();
        match (accessor, item.object()) {
            (Accessor::Member(key), Some(members)) => match members.find(key) {
                Some(value) => found.push(value),
                None => return Ok(Some(Misfit::NoSuchKey)),
            },
            (Accessor::AnyMember, Some(members)) => {
                found.extend(members.members(KeyOrder::Length).map(|(_, value)| value))
            }
            (Accessor::AnyMember, None) if is_array && !self.is_postgres() => found.extend(item.elements()),
            (Accessor::Member(_) | Accessor::AnyMember, None) => return Ok(Some(Misfit::NoObject)),
            (Accessor::Descend, _) => descend(item, found),
            _ if !is_array && !self.is_lax() => return Ok(Some(Misfit::NoArray)),
            (Accessor::Subscripts(subscripts), _) => {
                let last = item.array().map_or(0, |elements| elements.len() as i64 - 1);
                let inner = Self { last, ..self };
                for (from, to) in subscripts {
                    let from = inner.index(from)?;
                    let to = to.as_ref().map_or(Ok(from), |to| inner.index(to))?;
                    if !forgiving && (from < 0 || from > to || to > last) {
                        return Ok(Some(Misfit::OutOfRange));
                    }
                    found
                        .extend((from.max(0)..=to.min(last)).map(|index| item.element(index as usize).unwrap_or(item)));
                    check_count(found)?;
                }
            }
            _ => found.extend(item.elements().chain((!is_array).then_some(item))),
        }
        Ok(None)
    }

    fn index(self, sequence: &'a Sequence) -> Result<i64> {
        let index = one_number("an index", &self.sequence(sequence)?)?.with_text(|text| {
            let digits = Digits::read(text);
            digits.truncated().saturating_sub((digits.negative && !digits.is_whole() && !self.is_postgres()).into())
        });
        if self.is_postgres() && i32::try_from(index).is_err() {
            return Err(Error::evaluation("the index is out of range for an integer"));
        }
        Ok(index.clamp(i64::MIN.into(), i64::MAX.into()) as i64)
    }

    /// An error in an operand makes the answer unknown.
    fn test(self, predicate: &'a Predicate) -> Truth {
        let answer = match predicate {
            Predicate::And(operands) => Ok(self.fold(operands, Truth::False)),
            Predicate::Or(operands) => Ok(self.fold(operands, Truth::True)),
            Predicate::Not(operand) => Ok(!self.test(operand)),
            Predicate::IsUnknown(operand) => Ok((self.test(operand) == Truth::Absent).into()),
            Predicate::IsNoBoolean(operand) => {
                let are_booleans =
                    |items: Found<'a>| !items.is_empty() && items.iter().all(|item| item.as_bool().is_some());
                Ok((!self.operand(operand).is_ok_and(are_booleans)).into())
            }
            Predicate::Exists(operand) => self.sequence(operand).map(|items| (!items.is_empty()).into()),
            Predicate::Similar(operand, pattern) => {
                self.each(operand, |item| item.text().map_or(Truth::Absent, |text| pattern.matches(text).into()))
            }
            Predicate::StartsWith([texts, prefixes]) => {
                let prefixes = if self.is_postgres() { self.sequence(prefixes) } else { self.operand(prefixes) };
                self.pairs(texts, prefixes, |text, prefix| {
                    text.text()
                        .zip(prefix.text())
                        .map_or(Truth::Absent, |(text, prefix)| text.starts_with(prefix).into())
                })
            }
            Predicate::Compare(op, pair) => self.compare(*op, pair),
        };
        answer.unwrap_or(Truth::Absent)
    }

    fn compare(self, op: Op, pair: &'a [Sequence; 2]) -> Result<Truth> {
        match pair {
            [Sequence::SqlNull, Sequence::SqlNull] => Ok(Truth::Absent),
            [Sequence::SqlNull, other] | [other, Sequence::SqlNull] => {
                self.each(other, |item| if item.is_null() { op.holds(None).into() } else { Truth::Absent })
            }
            [left, right] => {
                self.pairs(left, self.operand(right), |left, right| compare_items(left, op, right, self.query.rules))
            }
        }
    }

    fn each(self, operand: &'a Sequence, test: impl Fn(Value<'a>) -> Truth) -> Result<Truth> {
        Ok(any_pair(self.operand(operand)?.into_iter().map(test), self.query.rules, self.query.mode))
    }

    fn pairs(
        self,
        left: &'a Sequence,
        right: Result<Found<'a>>,
        test: impl Fn(Value<'a>, Value<'a>) -> Truth + Copy,
    ) -> Result<Truth> {
        let (left, right) = (self.operand(left)?, right?);
        let pairs = left.into_iter().flat_map(|left| right.iter().map(move |&right| test(left, right)));
        Ok(any_pair(pairs, self.query.rules, self.query.mode))
    }

    fn fold(self, operands: &'a [Predicate], deciding: Truth) -> Truth {
        let mut answer = !deciding;
        for operand in operands {
            match self.test(operand) {
                Truth::Absent => answer = Truth::Absent,
                truth if truth == deciding => return deciding,
                _ => {}
            }
        }
        answer
    }
}

/// A document whose shape does not fit the path: an error in strict mode only.
#[derive(Clone, Copy)]
enum Misfit {
    NoSuchKey,
    NoObject,
    NoArray,
    OutOfRange,
}

impl Misfit {
    fn describe(self, accessor: &Accessor, item: Value<'_>) -> Error {
        match (self, accessor) {
            (Self::NoSuchKey, Accessor::Member(key)) => {
                Error::evaluation(format!("in strict mode, the object has no key {}", Value::string(key)))
            }
            (Self::NoSuchKey | Self::NoObject, _) => mismatch("in strict mode, a member accessor", "an object", item),
            (Self::NoArray, _) => mismatch("in strict mode, an array accessor", "an array", item),
            (Self::OutOfRange, _) => Error::evaluation("in strict mode, the index is out of range"),
        }
    }
}

fn check_count(found: &Found<'_>) -> Result<()> {
    if found.len() > MAX_ITEMS {
        Err(Error::evaluation(format!("the path gives more than the limit of {MAX_ITEMS} items")))
    } else {
        Ok(())
    }
}

fn one_number<'a>(what: &str, items: &[Value<'a>]) -> Result<crate::value::number::Number<'a>> {
    match *items {
        [item] => item.number().ok_or_else(|| mismatch(what, "a number", item)),
        _ => Err(Error::evaluation(format!("{what} needs one number, found {} items", items.len()))),
    }
}

fn descend<'a>(from: Value<'a>, found: &mut Found<'a>) {
    let mut stack = vec![from];
    while let Some(value) = stack.pop() {
        found.push(value);
        if let Some(items) = value.items() {
            stack.extend((0..items.len()).rev().map(|nth| items.value(items.position(KeyOrder::Length, nth))));
        }
    }
}
