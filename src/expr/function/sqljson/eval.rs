//! Runs a SQL/JSON query on one row.
//!
//! A server takes each item through the whole path before the next. Here each step takes all the items,
//! and stops at one that fails. The steps after it go on with those before, so that both find the
//! same items before the same error.

use bumpalo::Bump;

use super::fatal::{fatal, is_fatal};
use super::moment::Moment;
use super::{Accessor, Predicate, Query, Sequence};
use crate::dialect::Language;
use crate::dialect::sqljson::{any_pair, compare_items};
use crate::expr::function::decimal;
use crate::value::digits::Digits;
use crate::value::{KeyOrder, Tag, Writer};
use crate::{Error, Mode, Op, Result, Truth, Value};

/// Each name with its value, which is absent for SQL NULL.
pub(crate) type Variables<'a> = [(&'a [u8], Option<Value<'a>>)];

#[derive(Clone, Copy)]
pub(crate) struct Run<'a> {
    pub query: &'a Query,
    pub root: Value<'a>,
    pub variables: &'a Variables<'a>,
    /// Whether a time without a zone may meet one with a zone. It is then in UTC.
    pub uses_zone: bool,
    /// Whether data that does not fit the path gives what was found before it, and no error.
    pub is_silent: bool,
}

/// Lists of indexes and `**` can multiply a sequence at every step.
const MAX_ITEMS: usize = 1 << 24;

pub(super) type Found<'a> = Vec<Value<'a>>;

#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub run: Run<'a>,
    /// Holds the items that are computed, and not part of the row.
    arena: &'a Bump,
    current: Value<'a>,
    last: i64,
    /// How many `**` have had the rest of their path run apart.
    descents: usize,
}

pub(super) fn mismatch(what: &str, wanted: &str, found: Value<'_>) -> Error {
    let found = if Moment::of(found).is_some() { "a date or time" } else { found.kind().described() };
    Error::evaluation(format!("{what} needs {wanted}, found {found}"))
}

impl<'a> Context<'a> {
    pub fn new(run: Run<'a>, arena: &'a Bump) -> Self {
        Self { run, arena, current: run.root, last: -1, descents: 0 }
    }

    pub fn is_lax(self) -> bool {
        self.run.query.mode == Mode::Lax
    }

    pub fn is_postgres(self) -> bool {
        self.run.query.rules.language == Language::Postgres
    }

    pub fn compute(self, write: impl FnOnce(&mut Writer) -> Result<Tag>) -> Result<Value<'a>> {
        let mut writer = Writer::default();
        Ok(Value { tag: write(&mut writer)?, payload: self.arena.alloc_slice_copy(&writer.out) })
    }

    fn unwrap(self, items: Found<'a>) -> Found<'a> {
        if !self.is_lax() || !items.iter().any(|item| item.tag.is_array()) {
            return items;
        }
        items.into_iter().flat_map(|item| item.elements().chain((!item.tag.is_array()).then_some(item))).collect()
    }

    fn items(self, sequence: &'a Sequence) -> Result<Found<'a>> {
        let mut found = Vec::new();
        self.sequence(sequence, &mut found).map(|()| found)
    }

    fn operand(self, sequence: &'a Sequence) -> Result<Found<'a>> {
        self.items(sequence).map(|items| self.unwrap(items))
    }

    /// `None` for SQL NULL.
    fn variable(self, sequence: &'a Sequence) -> Result<Option<Value<'a>>> {
        let Sequence::Variable(name, by_default) = sequence else { return Ok(None) };
        let passed = self.run.variables.iter().find(|(known, _)| *known == name.as_bytes()).map(|&(_, value)| value);
        let value = passed.or(by_default.as_ref().map(|scalar| scalar.value()));
        let value = value.ok_or_else(|| fatal(&format!("the path's variable ${name} is not passed")))?;
        Ok(value.or(self.is_postgres().then_some(Value::NULL)))
    }

    /// Adds the items to `found`: after an error, those that came before it.
    pub fn sequence(self, sequence: &'a Sequence, found: &mut Found<'a>) -> Result<()> {
        match sequence {
            Sequence::Constant(scalar) => found.extend(scalar.value()),
            Sequence::SqlNull | Sequence::Variable(..) => found.extend(self.variable(sequence)?),
            Sequence::Root => found.push(self.run.root),
            Sequence::Current => found.push(self.current),
            Sequence::Last => found.push(self.compute(|writer| Ok(writer.int(self.last)))?),
            Sequence::Steps(base, accessors) if matches!(**base, Sequence::Root | Sequence::Current) => {
                let start = if matches!(**base, Sequence::Root) { self.run.root } else { self.current };
                return self.steps_from(start, accessors, found);
            }
            Sequence::Steps(base, accessors) => {
                let mut items = Vec::new();
                let of_base = self.sequence(base, &mut items);
                return self.steps(items, accessors, self.is_lax(), found).and(of_base);
            }
            Sequence::Sign { negative, operand } => {
                for item in self.operand(operand)? {
                    let number = item.number().ok_or_else(|| mismatch("a sign", "a number", item))?;
                    found.push(if *negative {
                        self.compute(|writer| Ok(decimal::negate(number, writer)))?
                    } else {
                        item
                    });
                }
            }
            Sequence::Arithmetic(operator, pair) => {
                let (left, right) = (self.operand(&pair[0])?, self.operand(&pair[1])?);
                let (left, right) = (one_number("arithmetic", &left)?, one_number("arithmetic", &right)?);
                found.push(self.compute(|writer| decimal::apply(*operator, left, right, self.is_postgres(), writer))?);
            }
            Sequence::Query(documents, query) => {
                for root in self.items(documents)? {
                    found.push(self.compute(|writer| query.write_array(root, writer))?);
                }
            }
            Sequence::Truth(predicate) => match self.test(predicate)? {
                Truth::Absent => found.extend(self.is_postgres().then_some(Value::NULL)),
                truth => found.push(Value::boolean(truth == Truth::True)),
            },
        }
        Ok(())
    }

    /// While the steps are members of objects there is one item, and no list is needed.
    fn steps_from(self, mut item: Value<'a>, mut accessors: &'a [Accessor], found: &mut Found<'a>) -> Result<()> {
        while let ([Accessor::Member(key), rest @ ..], Some(members)) = (accessors, item.object()) {
            match members.find(key) {
                Some(member) => (item, accessors) = (member, rest),
                None if self.is_lax() => return Ok(()),
                None => break,
            }
        }
        if accessors.is_empty() {
            found.push(item);
            return Ok(());
        }
        self.steps(vec![item], accessors, self.is_lax(), found)
    }

    fn steps(
        self,
        mut items: Found<'a>,
        accessors: &'a [Accessor],
        mut forgiving: bool,
        found: &mut Found<'a>,
    ) -> Result<()> {
        /// Bounds the recursion.
        const MAX_DESCENTS: usize = 16;
        let mut ending = Ok(());
        for (done, accessor) in accessors.iter().enumerate() {
            if let Accessor::Descend([0, last]) = *accessor
                && self.run.is_silent
                && self.descents < MAX_DESCENTS
            {
                let inner = Self { descents: self.descents + 1, ..self };
                let rest = &accessors[done + 1..];
                return items
                    .into_iter()
                    .try_for_each(|item| inner.descend_silently(item, last, rest, found))
                    .and(ending);
            }
            let mut next = Vec::new();
            ending = self.access(items, accessor, forgiving, &mut next).and(ending);
            items = next;
            // PostgreSQL passes over whatever does not fit after `**`, even in strict mode.
            forgiving |= matches!(accessor, Accessor::Descend(_));
        }
        found.append(&mut items);
        ending
    }

    /// Where errors are not raised at once, the server loses one on the container at which `**` starts.
    fn descend_silently(self, item: Value<'a>, last: u32, rest: &'a [Accessor], found: &mut Found<'a>) -> Result<()> {
        match self.steps(vec![item], rest, true, found) {
            Err(error) if is_fatal(&error) || !item.tag.is_container() => return Err(error),
            _ => check_count(found)?,
        }
        let mut inside = Vec::new();
        descend(item, [1, last], &mut inside);
        self.steps(inside, rest, true, found)
    }

    fn access(
        self,
        mut items: Found<'a>,
        accessor: &'a Accessor,
        forgiving: bool,
        found: &mut Found<'a>,
    ) -> Result<()> {
        let unwraps = match accessor {
            Accessor::Member(_) | Accessor::Filter(_) => true,
            Accessor::AnyMember => self.is_postgres(),
            Accessor::Method(method) => method.unwraps(),
            _ => false,
        };
        if unwraps {
            items = self.unwrap(items);
        }
        for (nth, item) in items.into_iter().enumerate() {
            match accessor {
                Accessor::Method(method) => method.apply(self, item, nth, forgiving, found)?,
                Accessor::Filter(predicate) => {
                    let holds = Self { current: item, ..self }.test(predicate)? == Truth::True;
                    found.extend(holds.then_some(item));
                }
                _ => match self.access_item(item, accessor, forgiving, found)? {
                    Some(misfit) if !forgiving => return Err(misfit.describe(accessor, item)),
                    _ => {}
                },
            }
            check_count(found)?;
        }
        Ok(())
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
            (Accessor::Descend(levels), _) => descend(item, *levels, found),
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
        let index = one_number("an index", &self.items(sequence)?)?.with_text(|text| {
            let digits = Digits::read(text);
            digits.truncated().saturating_sub((digits.negative && !digits.is_whole() && !self.is_postgres()).into())
        });
        if self.is_postgres() && i32::try_from(index).is_err() {
            return Err(Error::evaluation("the index is out of range for an integer"));
        }
        Ok(index.clamp(i64::MIN.into(), i64::MAX.into()) as i64)
    }

    /// In lax mode PostgreSQL stops at the first item, and passes over a sign on what is no number.
    pub fn exists(self, sequence: &'a Sequence) -> Result<bool> {
        let stops_early = self.is_lax() && self.is_postgres();
        if let Sequence::Sign { operand, .. } = sequence
            && stops_early
        {
            return Ok(self.operand(operand)?.iter().any(|item| item.number().is_some()));
        }
        let mut found = Vec::new();
        match self.sequence(sequence, &mut found) {
            Err(error) if found.is_empty() || !stops_early => Err(error),
            _ => Ok(!found.is_empty()),
        }
    }

    /// An error in an operand makes the answer unknown, unless it is fatal.
    fn test(mut self, predicate: &'a Predicate) -> Result<Truth> {
        self.run.is_silent = true;
        let of_text = |item: Value<'_>, test: &dyn Fn(&[u8]) -> bool| {
            Ok(item.text().map_or(Truth::Absent, |text| test(text).into()))
        };
        let answer = match predicate {
            Predicate::And(operands) => self.fold(operands, Truth::False),
            Predicate::Or(operands) => self.fold(operands, Truth::True),
            Predicate::Not(operand) => self.test(operand).map(|truth| !truth),
            Predicate::IsUnknown(operand) => self.test(operand).map(|truth| (truth == Truth::Absent).into()),
            Predicate::IsNoBoolean(operand) => {
                let are_booleans =
                    |items: Found<'a>| !items.is_empty() && items.iter().all(|item| item.as_bool().is_some());
                Ok((!self.operand(operand).is_ok_and(are_booleans)).into())
            }
            Predicate::Exists(operand) => self.exists(operand).map(Truth::from),
            Predicate::Similar(operand, pattern) => {
                self.each(operand, |item| of_text(item, &|text| pattern.matches(text)))
            }
            Predicate::Regex(operand, regex) => {
                self.each(operand, |item| of_text(item, &|text| regex.is_found_in(text)))
            }
            Predicate::StartsWith([texts, prefixes]) => {
                let prefixes = || if self.is_postgres() { self.items(prefixes) } else { self.operand(prefixes) };
                self.pairs(texts, prefixes, |item, prefix| match prefix.text() {
                    Some(prefix) => of_text(item, &|text| text.starts_with(prefix)),
                    None => Ok(Truth::Absent),
                })
            }
            Predicate::Compare(op, pair) => self.compare(*op, pair),
        };
        answer.or_else(|error| if is_fatal(&error) { Err(error) } else { Ok(Truth::Absent) })
    }

    fn compare(self, op: Op, [left, right]: &'a [Sequence; 2]) -> Result<Truth> {
        let is_sql_null = |side| {
            matches!(side, &Sequence::SqlNull | &Sequence::Variable(..))
                && self.variable(side).is_ok_and(|value| value.is_none())
        };
        let beside_sql_null = |item: Value<'_>| Ok(if item.is_null() { op.holds(None).into() } else { Truth::Absent });
        match (is_sql_null(left), is_sql_null(right)) {
            (true, true) => Ok(Truth::Absent),
            (true, false) => self.each(right, beside_sql_null),
            (false, true) => self.each(left, beside_sql_null),
            (false, false) => self.pairs(
                left,
                || self.operand(right),
                |left, right| match Moment::of(left).zip(Moment::of(right)) {
                    Some((left, right)) => Ok(left
                        .compare(right, self.run.uses_zone)?
                        .map_or(Truth::Absent, |order| op.holds(Some(order)).into())),
                    None => Ok(compare_items(left, op, right, self.run.query.rules)),
                },
            ),
        }
    }

    /// Stops at the answer that decides, or at an error before it.
    fn any(self, answers: impl Iterator<Item = Result<Truth>>) -> Result<Truth> {
        let mut failure = None;
        let sound = answers.map_while(|answer| answer.map_err(|error| failure = Some(error)).ok());
        let answer = any_pair(sound, self.run.query.rules, self.run.query.mode);
        failure.map_or(Ok(answer), Err)
    }

    fn each(self, operand: &'a Sequence, test: impl Fn(Value<'a>) -> Result<Truth>) -> Result<Truth> {
        self.any(self.operand(operand)?.into_iter().map(test))
    }

    fn pairs(
        self,
        left: &'a Sequence,
        right: impl FnOnce() -> Result<Found<'a>>,
        test: impl Fn(Value<'a>, Value<'a>) -> Result<Truth> + Copy,
    ) -> Result<Truth> {
        let (left, right) = (self.operand(left)?, right()?);
        self.any(left.into_iter().flat_map(|left| right.iter().map(move |&right| test(left, right))))
    }

    fn fold(self, operands: &'a [Predicate], deciding: Truth) -> Result<Truth> {
        let mut answer = !deciding;
        for operand in operands {
            match self.test(operand)? {
                Truth::Absent => answer = Truth::Absent,
                truth if truth == deciding => return Ok(deciding),
                _ => {}
            }
        }
        Ok(answer)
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
        Err(fatal(&format!("the path gives more than the limit of {MAX_ITEMS} items")))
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

/// Each parent comes before its children. `{last}` alone gives the scalars inside, at any level.
fn descend<'a>(from: Value<'a>, [first, last]: [u32; 2], found: &mut Found<'a>) {
    let mut stack = vec![(from, 0)];
    while let Some((value, level)) = stack.pop() {
        if level >= first || ([first, last] == [u32::MAX; 2] && level > 0 && !value.tag.is_container()) {
            found.extend((level <= last).then_some(value));
        }
        if let Some(items) = value.items().filter(|_| level < last) {
            stack.extend(
                (0..items.len()).rev().map(|nth| (items.value(items.position(KeyOrder::Length, nth)), level + 1)),
            );
        }
    }
}
