//! An expression bound to a dialect: what the evaluator runs.

use std::sync::Arc;

use super::types::Typed;
use crate::expr::function::sqljson;
use crate::expr::path::Path;
use crate::expr::syntax::sql_tree::Quantifier;
use crate::kernel::Side;
use crate::value::{Projection, Tag, Writer};
use crate::{Config, Error, JsonScalar, Op, Result, Truth, Value};

/// The arguments of a function on one row.
#[derive(Clone, Copy)]
pub(crate) struct Args<'a> {
    pub sides: &'a [Side],
    pub row: usize,
}

impl<'a> Args<'a> {
    #[inline]
    pub fn get(self, index: usize) -> Option<Value<'a>> {
        self.sides.get(index)?.value(self.row)
    }

    pub fn len(self) -> usize {
        self.sides.len()
    }

    pub fn all(self) -> impl Iterator<Item = Option<Value<'a>>> {
        self.sides.iter().map(move |side| side.value(self.row))
    }

    /// With `null` for one that is absent.
    #[inline]
    pub fn value(self, index: usize) -> Value<'a> {
        self.get(index).unwrap_or(Value::NULL)
    }

    /// An argument that is known to be text.
    #[inline]
    pub fn text(self, index: usize) -> &'a [u8] {
        self.value(index).payload
    }

    /// An argument that is known to be a whole number.
    pub fn int(self, index: usize) -> i128 {
        self.value(index).number().map_or(0, |number| number.integer().unwrap_or(number.to_double() as i128))
    }
}

/// A function's result for one row: its tag, or `None` if it is absent.
pub(crate) type Written = Result<Option<Tag>>;

/// Writes a function's result for one row. Whatever could be prepared from constant arguments has been.
pub(crate) type RowFn = Arc<dyn Fn(Args<'_>, &mut Writer) -> Written + Send + Sync>;

#[derive(Clone)]
pub(crate) struct Call {
    pub function: RowFn,
    pub operands: Vec<Plan>,
    /// Whether the result is absent, without a call, where an operand is.
    pub is_strict: bool,
    /// Whether it is the making of text in `->>`, which a cast to an integer can mostly do without.
    pub unquotes: bool,
    /// What the value was before a conversion that may have to be looked through: the widening of a branch of
    /// a `CASE`, or the making of a collation's key.
    pub origin: Option<Arc<Typed>>,
}

impl Call {
    #[inline]
    pub fn run(&self, args: Args<'_>, writer: &mut Writer) -> Written {
        if self.is_strict && args.all().any(|operand| operand.is_none()) {
            return Ok(None);
        }
        (self.function)(args, writer)
    }

    /// `None` unless every operand is a constant.
    fn run_on_constants(&self) -> Option<Result<JsonScalar>> {
        let side = |operand: &Plan| operand.is_constant().then(|| Side::scalar(operand.constant()));
        let sides: Vec<_> = self.operands.iter().map(side).collect::<Option<_>>()?;
        let mut writer = Writer::default();
        let written = self.run(Args { sides: &sides, row: 0 }, &mut writer);
        Some(written.map(|tag| tag.map(|tag| Value { tag, payload: &writer.out }).into()))
    }
}

/// The member names that lead to each part of a value that is read.
pub(crate) type Reads = Vec<Vec<Vec<u8>>>;

#[derive(Clone)]
pub(crate) enum Plan {
    Constant(JsonScalar),
    /// A path from the row.
    Select(Path),
    /// As `Select`, but an object may lack the members that are not read.
    Trimmed(Path, Reads),
    /// A column of dates or times, as typed scalars in any dialect.
    Temporal(String),
    /// The config is the expression's own for JSON, and an exact one for SQL values.
    Compare(Op, Config, Box<[Plan; 2]>),
    /// The value and its two bounds.
    Between(Vec<Plan>),
    /// Whether the first operand equals any of the others, of which there is at least one.
    AnyOf(Config, Vec<Plan>),
    And(Vec<Plan>),
    /// The `AND` at the top of a `WHERE`, which stops at the first operand that is not true.
    AllHold(Vec<Plan>),
    /// An `AND` in which any operand may fail, even after one that is false.
    EagerAnd(Vec<Plan>),
    Or(Vec<Plan>),
    Not(Box<Plan>),
    IsAbsent(Box<Plan>),
    /// Whether JSON is other than the number 0.
    IsNotZero(Box<Plan>),
    /// Pairs of a condition and a result, and then the result where none holds.
    Case(Vec<Plan>),
    Coalesce(Vec<Plan>),
    /// Evaluates the first plan once, for the second to use as [`Self::Shared`].
    Share(Box<[Plan; 2]>),
    Shared,
    /// The operands are an array, and the values that the test needs beside each element. The test runs
    /// on rows that are arrays of an element and those values, each of those in an array that is empty if it is absent.
    Quantified(Quantifier, Box<Plan>, Vec<Plan>),
    Call(Call),
    SqlJsonItems(Arc<sqljson::Query>),
    SqlJsonTest(Arc<sqljson::Query>),
    /// A lax comparison of member paths or constants. The kernel settles each row in which both
    /// are found, and the query the rest.
    LaxCompare(Box<Plan>, Arc<sqljson::Query>),
}

impl Plan {
    pub const ABSENT: Self = Self::Constant(JsonScalar::ABSENT);

    pub fn call(
        operands: Vec<Self>,
        function: impl Fn(Args<'_>, &mut Writer) -> Written + Send + Sync + 'static,
    ) -> Self {
        Self::Call(Call { function: Arc::new(function), operands, is_strict: false, unquotes: false, origin: None })
    }

    /// A function that is absent where any operand is.
    pub fn strict(
        operands: Vec<Self>,
        function: impl Fn(Args<'_>, &mut Writer) -> Written + Send + Sync + 'static,
    ) -> Self {
        Self::Call(Call { function: Arc::new(function), operands, is_strict: true, unquotes: false, origin: None })
    }

    /// A function that is absent where its first operand is, and whose other operands then cannot fail.
    pub fn unless_first_absent(
        mut operands: Vec<Self>,
        function: impl Fn(Args<'_>, &mut Writer) -> Written + Send + Sync + 'static,
    ) -> Self {
        if operands[1..].iter().all(Self::is_constant) {
            return Self::call(operands, function);
        }
        let first = std::mem::replace(&mut operands[0], Self::Shared);
        let guarded =
            Self::Case(vec![Self::IsAbsent(Box::new(Self::Shared)), Self::ABSENT, Self::call(operands, function)]);
        Self::Share(Box::new([first, guarded]))
    }

    /// [`Self::strict`] of one operand.
    pub fn map(self, function: impl Fn(Value<'_>, &mut Writer) -> Written + Send + Sync + 'static) -> Self {
        Self::strict(vec![self], move |args, writer| function(args.value(0), writer))
    }

    /// A call, with what its operand was before it.
    pub fn made_of(mut self, origin: Typed) -> Self {
        if let Self::Call(call) = &mut self {
            call.origin = Some(Arc::new(origin));
        }
        self
    }

    /// A call, marked as [`Call::unquotes`].
    pub fn unquoting(mut self) -> Self {
        if let Self::Call(call) = &mut self {
            call.unquotes = true;
        }
        self
    }

    pub fn not(self) -> Self {
        Self::Not(Box::new(self))
    }

    /// Applies `path`. On the row itself it stays a plain path, which ingest can look into.
    pub fn select(self, mut path: Path) -> Self {
        match self {
            Self::Select(mut leading) if leading.is_definite() => {
                leading.legs.append(&mut path.legs);
                Self::Select(leading)
            }
            base => base.map(move |value, writer| path.write(value, writer)),
        }
    }

    /// For a function that reads only these parts of the value, so that ingest may skip the others.
    pub fn trimmed(self, reads: Reads) -> Self {
        let reads_parts = !reads.is_empty() && !reads.iter().any(Vec::is_empty);
        match self {
            Self::Select(path) if path.is_members() && reads_parts => Self::Trimmed(path, reads),
            other => other,
        }
    }

    /// A plan that uses this one several times. `body` gets what stands for it, and must not share another.
    pub fn shared(self, body: impl FnOnce(Self) -> Result<Self>) -> Result<Self> {
        match self {
            Self::Constant(_) | Self::Select(_) | Self::Temporal(_) => body(self),
            _ => Ok(Self::Share(Box::new([self, body(Self::Shared)?]))),
        }
    }

    pub fn constant(&self) -> Option<Value<'_>> {
        if let Self::Constant(scalar) = self { scalar.value() } else { None }
    }

    pub fn is_constant(&self) -> bool {
        matches!(self, Self::Constant(_))
    }

    pub fn is_null_constant(&self) -> bool {
        self.is_constant() && self.constant().is_none()
    }

    /// With a constant for each call or comparison of constants, and the first such that fails. With
    /// `spreads_null`, one absent constant is enough, as in PostgreSQL's planner.
    pub fn folded(mut self, spreads_null: bool) -> (Self, Option<Error>) {
        let (operands, is_strict) = match &mut self {
            Self::Call(call) if call.origin.is_none() => (&mut call.operands[..], call.is_strict),
            Self::Compare(op, _, pair) => (&mut pair[..], !op.is_null_safe()),
            Self::Not(operand) => (std::slice::from_mut(&mut **operand), true),
            _ => return (self, None),
        };
        let mut first_failure = None;
        for operand in &mut *operands {
            let (folded, failure) = std::mem::replace(operand, Self::ABSENT).folded(spreads_null);
            (*operand, first_failure) = (folded, first_failure.or(failure));
        }
        if spreads_null && is_strict && operands.iter().any(Self::is_null_constant) {
            return (Self::ABSENT, first_failure);
        }
        let result = match &self {
            Self::Call(call) => call.run_on_constants(),
            Self::Compare(op, config, pair) if pair.iter().all(Self::is_constant) => {
                Some(Ok(truth_as_json(config.compare(pair[0].constant(), *op, pair[1].constant())).into()))
            }
            Self::Not(operand) => operand.constant().and_then(Value::as_bool).map(|truth| Ok((!truth).into())),
            _ => None,
        };
        match result {
            Some(Ok(constant)) => (Self::Constant(constant), first_failure),
            Some(Err(failure)) => (self, first_failure.or(Some(failure))),
            None => (self, first_failure),
        }
    }

    /// Those that run on the same rows.
    pub fn operands(&self) -> &[Self] {
        match self {
            Self::Constant(_) | Self::Select(_) | Self::Trimmed(..) | Self::Temporal(_) | Self::Shared => &[],
            Self::SqlJsonItems(_) | Self::SqlJsonTest(_) => &[],
            Self::Compare(_, _, pair) | Self::Share(pair) => &pair[..],
            Self::Between(operands) | Self::AnyOf(_, operands) | Self::Quantified(_, _, operands) => operands,
            Self::And(operands) | Self::AllHold(operands) | Self::EagerAnd(operands) | Self::Or(operands) => operands,
            Self::Case(operands) | Self::Coalesce(operands) => operands,
            Self::Call(call) => &call.operands,
            Self::Not(operand) | Self::IsAbsent(operand) | Self::IsNotZero(operand) | Self::LaxCompare(operand, _) => {
                std::slice::from_ref(operand)
            }
        }
    }

    /// Whether it is given objects with some of their members, and not only the members that its paths name.
    pub fn reads_trimmed(&self) -> bool {
        matches!(self, Self::Trimmed(..) | Self::SqlJsonItems(_) | Self::SqlJsonTest(_) | Self::LaxCompare(..))
            || self.operands().iter().any(Self::reads_trimmed)
    }

    /// Widens `wanted` to all that the plan reads of a row.
    pub fn project(&self, wanted: &mut Projection) {
        match self {
            Self::Select(path) => wanted.include(path.leading_keys()),
            Self::Temporal(column) => wanted.include([column.as_bytes()]),
            Self::Trimmed(path, reads) => {
                for keys in reads {
                    wanted.include(path.leading_keys().chain(keys.iter().map(|key| &key[..])));
                }
            }
            Self::SqlJsonItems(query) | Self::SqlJsonTest(query) => query.project(wanted),
            other => other.operands().iter().for_each(|operand| operand.project(wanted)),
        }
    }
}

pub(crate) fn truth_as_json(truth: Truth) -> Option<Value<'static>> {
    match truth {
        Truth::Absent => None,
        Truth::Null => Some(Value::NULL),
        _ => Some(Value::boolean(truth == Truth::True)),
    }
}
