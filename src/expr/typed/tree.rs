//! An expression bound to a dialect and to its columns: a tree of plain data, which prints and compares.

use std::fmt;
use std::sync::Arc;

use super::function::{Absence, Args, Callee, Function, Literal, Written, truth_as_json};
use super::types::Type;
use crate::dialect::collation::MysqlCollation;
use crate::expr::path::Path;
use crate::expr::syntax::sql_tree::Quantifier;
use crate::value::Writer;
use crate::{Config, Error, JsonScalar, Op, Result, Value};

/// A node of the tree. A clone shares its operands, so using a value twice costs nothing.
#[derive(Clone)]
pub(crate) struct Typed {
    pub operation: Operation,
    pub operands: Arc<[Typed]>,
    pub ty: Type,
    pub origin: Origin,
    /// Its value, where that is known to depend on no row.
    pub known: Option<Literal>,
    /// Whether it comes of a function that may read the session, so that no planner knows its value.
    pub is_stable: bool,
    /// The most digits that an exact number's declared type has before the point, where that is known.
    pub whole_digits: Option<u8>,
    /// Where errors about it point.
    pub at: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Operation {
    Constant,
    /// A path from the row.
    Select(Path),
    /// As `Select`, but an object may lack the members that are not read.
    Trimmed(Path, Reads),
    /// Whether there is a value at a path of members, of which some part is read as well.
    Present(Path),
    /// An ordinary column of a table, as values of the node's type.
    Column(String),
    /// In the test of a quantifier: the element at 0, and after it the quantifier's other operands.
    Captured(usize),
    Compare(Op, Comparator),
    /// The value and its two bounds.
    Between,
    /// Whether the first operand equals any of the others, of which there is at least one.
    AnyOf(Comparator),
    And(Stop),
    Or,
    Not,
    IsAbsent,
    /// Whether JSON is other than the number 0.
    IsNotZero,
    /// Pairs of a condition and a result, and then the result where none holds.
    Case,
    Coalesce,
    /// Tests each element of the first operand.
    Quantified(Quantifier, Arc<Typed>),
    Call(Callee),
    /// A comparison of SQL/JSON in lax mode. The first operand settles each row in which both of its own are
    /// found, and the second the rest.
    LaxCompare,
}

/// The member names that lead to each part of a value that is read.
pub(crate) type Reads = Vec<Vec<Vec<u8>>>;

/// How values of one type are compared.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Comparator {
    /// The expression's own for JSON, and an exact one for SQL values.
    pub config: Config,
    /// That of text which compares by its keys.
    pub collation: Option<MysqlCollation>,
}

impl From<Config> for Comparator {
    fn from(config: Config) -> Self {
        Self { config, collation: None }
    }
}

/// After which operand an `AND` works out no more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    AtFalse,
    /// At the top of a `WHERE`.
    UnlessTrue,
    Never,
}

/// Where a value came from. Some of MySQL's conversions depend on that, and not on the type alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    Literal,
    Column,
    /// A column whose own type has 64 bits.
    BigintColumn,
    /// A `CHAR(n)` column, without its padding. Its operand has that.
    PaddedColumn,
    Function,
    /// A `CASE`, or what the server treats as one.
    Choice,
    Coalesce,
    /// A branch of a choice, converted to the type of the whole. Its operand is the branch as it was written.
    Branch,
}

impl Origin {
    pub fn is_column(self) -> bool {
        matches!(self, Self::Column | Self::BigintColumn | Self::PaddedColumn)
    }
}

impl Typed {
    pub fn new(operation: Operation, operands: impl IntoIterator<Item = Self>, ty: Type, at: usize) -> Self {
        let origin = match operation {
            Operation::Constant => Origin::Literal,
            Operation::Select(_) | Operation::Trimmed(..) | Operation::Column(_) => Origin::Column,
            Operation::Case => Origin::Choice,
            Operation::Coalesce => Origin::Coalesce,
            _ => Origin::Function,
        };
        let operands: Arc<[Self]> = operands.into_iter().collect();
        let whole_digits = match operation {
            _ if ty.is_truth() => Some(1),
            Operation::Case => most_whole_digits(operands.chunks(2).filter_map(<[Self]>::last)),
            Operation::Coalesce => most_whole_digits(&operands[..]),
            _ => None,
        };
        Self { operation, operands, ty, origin, known: None, is_stable: false, whole_digits, at }
    }

    pub fn literal(value: impl Into<JsonScalar>, ty: Type, at: usize) -> Self {
        Self { known: Some(Literal(value.into())), ..Self::new(Operation::Constant, [], ty, at) }
    }

    pub fn absent(ty: Type, at: usize) -> Self {
        Self::literal(JsonScalar::ABSENT, ty, at)
    }

    pub fn path(path: Path, at: usize) -> Self {
        Self::new(Operation::Select(path), [], Type::Json, at)
    }

    /// A truth value. It stands where its first operand does.
    pub fn test(operation: Operation, operands: impl IntoIterator<Item = Self>) -> Self {
        let test = Self::new(operation, operands, Type::Boolean, 0);
        Self { at: test.operands.first().map_or(0, |first| first.at), ..test }
    }

    pub fn call(
        function: impl Function,
        absence: Absence,
        operands: impl IntoIterator<Item = Self>,
        ty: Type,
        at: usize,
    ) -> Self {
        Self::new(Operation::Call(Callee::new(function, absence)), operands, ty, at)
    }

    /// A function of this alone, which is absent where this is.
    pub fn map(self, function: impl Function, ty: Type) -> Self {
        let at = self.at;
        Self::call(function, Absence::Strict, [self], ty, at)
    }

    pub fn not(self) -> Self {
        Self::test(Operation::Not, [self])
    }

    pub fn tested_absent(self) -> Self {
        Self::test(Operation::IsAbsent, [self])
    }

    /// The same values under another type.
    pub fn retyped(self, ty: Type) -> Self {
        Self { ty, ..self }
    }

    pub fn with_whole_digits(self, whole_digits: Option<u8>) -> Self {
        Self { whole_digits, ..self }
    }

    pub fn placed(self, ty: Type, at: usize) -> Self {
        Self { ty, at, ..self }
    }

    /// Applies `path`. On the row itself it stays a plain path, which ingest can look into.
    pub fn select(self, path: Path) -> Self {
        match &self.operation {
            Operation::Select(leading) if leading.is_definite() => {
                Self::path(Path { legs: [&leading.legs[..], &path.legs].concat(), ..*leading }, self.at)
            }
            _ => self.map(path, Type::Json),
        }
    }

    /// For a function that reads only these parts of the value, so that ingest may skip the others.
    pub fn trimmed(self, reads: Reads) -> Self {
        let reads_parts = !reads.is_empty() && !reads.iter().any(Vec::is_empty);
        match self.operation {
            Operation::Select(path) if path.is_members() && reads_parts => {
                Self { operation: Operation::Trimmed(path, reads), ..self }
            }
            _ => self,
        }
    }

    pub fn constant(&self) -> Option<Value<'_>> {
        self.known.as_ref()?.0.value()
    }

    pub fn is_constant(&self) -> bool {
        self.known.is_some()
    }

    /// Whether a planner knows that it is this truth value.
    pub fn is_planned_as(&self, truth: bool) -> bool {
        self.constant().and_then(Value::as_bool) == Some(truth) && !self.is_stable
    }

    pub fn is_null_constant(&self) -> bool {
        self.is_constant() && self.constant().is_none()
    }

    /// With the value of each call or comparison of constants, and the first such that fails. With
    /// `spreads_null`, one absent constant is enough.
    pub fn folded(mut self, spreads_null: bool) -> (Self, Option<Error>) {
        let is_strict = match &self.operation {
            _ if self.is_constant() => return (self, None),
            Operation::Call(callee) if callee.function.is_planned() => callee.is_strict(),
            Operation::Compare(op, Comparator { collation: None, .. }) => !op.is_null_safe(),
            Operation::Not => true,
            _ if spreads_null => return (Self { known: self.planned_choice(), ..self }, None),
            _ => return (self, None),
        };
        let mut first_failure = None;
        let mut fold = |operand: &Self| {
            let (folded, failure) = operand.clone().folded(spreads_null);
            first_failure = first_failure.take().or(failure);
            folded
        };
        self.operands = self.operands.iter().map(&mut fold).collect();
        self.is_stable |= self.operands.iter().any(|operand| operand.is_stable);
        let is_planned_null = |operand: &Self| operand.is_null_constant() && !operand.is_stable;
        if spreads_null && is_strict && self.operands.iter().any(is_planned_null) {
            return (Self { known: Some(Literal(JsonScalar::ABSENT)), is_stable: false, ..self }, first_failure);
        }
        match self.of_constants() {
            Some(Ok(value)) => (Self { known: Some(Literal(value)), ..self }, first_failure),
            Some(Err(failure)) => (self, first_failure.or(Some(failure))),
            None => (self, first_failure),
        }
    }

    /// What a planner makes of a choice or a test that its constants decide.
    fn planned_choice(&self) -> Option<Literal> {
        let planned = |operand: &Self| operand.known.clone().filter(|_| !operand.is_stable);
        let is_planned_null = |operand: &&Self| operand.is_null_constant() && !operand.is_stable;
        match self.operation {
            Operation::Case => {
                let (branches, otherwise) = self.operands.as_chunks();
                let may_hold =
                    |[condition, _]: &&[Self; 2]| planned(condition).is_none() || condition.is_planned_as(true);
                match branches.iter().find(may_hold) {
                    Some([condition, result]) => planned(condition).and(planned(result)),
                    None => planned(&otherwise[0]),
                }
            }
            Operation::Coalesce => {
                planned(self.operands.iter().find(|operand| !is_planned_null(operand)).or(self.operands.last())?)
            }
            Operation::IsAbsent => planned(&self.operands[0]).map(|known| Literal(known.0.value().is_none().into())),
            Operation::And(_) | Operation::Or => {
                let deciding = self.operation == Operation::Or;
                let are_others = self.operands.iter().all(|operand| operand.is_planned_as(!deciding));
                are_others.then(|| Literal((!deciding).into()))
            }
            _ => None,
        }
    }

    fn of_constants(&self) -> Option<Result<JsonScalar>> {
        let scalars: Vec<_> =
            self.operands.iter().map(|operand| Some(operand.known.clone()?.0)).collect::<Option<_>>()?;
        Some(match &self.operation {
            Operation::Call(callee) => callee.on_scalars(scalars),
            Operation::Compare(op, Comparator { config, .. }) => {
                Ok(truth_as_json(config.compare(scalars[0].value(), *op, scalars[1].value())).into())
            }
            _ => Ok((!scalars[0].value()?.as_bool()?).into()),
        })
    }
}

impl Function for Path {
    fn write(&self, args: Args<'_>, writer: &mut Writer) -> Written {
        Self::write(self, args.value(0), writer)
    }
}

/// Wherever the two stand in their texts.
impl PartialEq for Typed {
    fn eq(&self, other: &Self) -> bool {
        let is_alike = self.ty == other.ty && self.origin == other.origin && self.known == other.known;
        is_alike && self.operation == other.operation && self.operands == other.operands
    }
}

/// As `operation(operands): type`, and a constant as its value.
impl fmt::Debug for Typed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.known {
            Some(Literal(value)) => write!(f, "{value}")?,
            None if self.operands.is_empty() => write!(f, "{:?}", self.operation)?,
            None => write!(f, "{:?}{:?}", self.operation, self.operands)?,
        }
        write!(f, ": {}", self.ty)
    }
}

/// The types of those operands that have one yet.
pub(crate) fn known_types<'t>(operands: impl IntoIterator<Item = &'t Typed>) -> Vec<Type> {
    operands.into_iter().map(|operand| operand.ty).filter(|ty| !ty.is_open()).collect()
}

/// The digits before the point of a value that may be any of these.
pub(crate) fn most_whole_digits<'t>(operands: impl IntoIterator<Item = &'t Typed>) -> Option<u8> {
    let mut values = operands.into_iter().filter(|operand| !operand.is_null_constant());
    values.try_fold(0, |most, operand| Some(operand.whole_digits?.max(most)))
}

/// Their types for a message, such as `text and date`.
pub(crate) fn listed<'t>(operands: impl IntoIterator<Item = &'t Typed>, joint: &str) -> String {
    operands.into_iter().map(|operand| operand.ty.to_string()).collect::<Vec<_>>().join(&format!(" {joint} "))
}
