//! A function as the typed tree holds it: a plain value that says what it computes.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use arrow_buffer::BooleanBuffer;

use crate::kernel::vector::{Encoded, Partial, Vector};
use crate::value::{Tag, Writer};
use crate::{JsonScalar, Result, Truth, Value};

/// The arguments of a function on one row.
#[derive(Clone, Copy)]
pub(crate) struct Args<'a> {
    pub operands: &'a [Encoded],
    pub row: usize,
}

impl<'a> Args<'a> {
    #[inline]
    pub fn get(self, index: usize) -> Option<Value<'a>> {
        self.operands.get(index)?.value(self.row)
    }

    pub fn len(self) -> usize {
        self.operands.len()
    }

    pub fn all(self) -> impl Iterator<Item = Option<Value<'a>>> {
        self.operands.iter().map(move |operand| operand.value(self.row))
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

/// Two are equal only if they give the same on the same operands, since equal calls are worked out once.
pub(crate) trait Function: fmt::Debug + Send + Sync + Comparable {
    /// Writes its result for one row. This defines the function.
    fn write(&self, args: Args<'_>, writer: &mut Writer) -> Written;

    /// The same for some rows of a batch, in the operands' own types. It may leave rows unsettled, or give
    /// `None`, and [`Self::write`] then takes those.
    fn run(&self, _operands: &[Vector], _rows: &BooleanBuffer) -> Option<Partial> {
        None
    }

    /// Whether a planner works it out, where its operands are constants.
    fn is_planned(&self) -> bool {
        true
    }

    /// The most places of a number that it gives, from those of its operands. `None` if there is no such bound.
    fn max_scale(&self, _of_operands: &[Option<i64>]) -> Option<i64> {
        None
    }
}

pub(crate) trait Comparable: Any {
    fn equals(&self, other: &dyn Any) -> bool;
}

impl<T: PartialEq + Any> Comparable for T {
    fn equals(&self, other: &dyn Any) -> bool {
        other.downcast_ref() == Some(self)
    }
}

/// What an absent operand does to a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Absence {
    /// The function is called all the same.
    Lenient,
    /// The result is absent. A database that stops at NULL does not work out the later operands.
    Strict,
    /// The result is absent, but every operand is worked out, and so may fail.
    Eager,
    /// The first makes the result absent, and the others are not worked out. Those others are passed as they are.
    FirstDecides,
}

/// A function with its rule for absent operands.
#[derive(Clone)]
pub(crate) struct Callee {
    pub function: Arc<dyn Function>,
    pub absence: Absence,
}

impl Callee {
    pub fn new(function: impl Function, absence: Absence) -> Self {
        Self { function: Arc::new(function), absence }
    }

    pub fn is_strict(&self) -> bool {
        matches!(self.absence, Absence::Strict | Absence::Eager)
    }

    #[inline]
    pub fn write(&self, args: Args<'_>, writer: &mut Writer) -> Written {
        let is_absent = match self.absence {
            Absence::Lenient => false,
            Absence::Strict | Absence::Eager => args.all().any(|operand| operand.is_none()),
            Absence::FirstDecides => args.get(0).is_none(),
        };
        if is_absent { Ok(None) } else { self.function.write(args, writer) }
    }

    pub fn on_scalars(&self, scalars: impl IntoIterator<Item = JsonScalar>) -> Result<JsonScalar> {
        let operands: Vec<_> = scalars.into_iter().map(Encoded::Scalar).collect();
        let mut writer = Writer::default();
        let tag = self.write(Args { operands: &operands, row: 0 }, &mut writer)?;
        Ok(tag.map(|tag| Value { tag, payload: &writer.out }).into())
    }

    /// The function, if it is of this kind.
    pub fn as_a<T: Function>(&self) -> Option<&T> {
        (&*self.function as &dyn Any).downcast_ref()
    }
}

impl PartialEq for Callee {
    fn eq(&self, other: &Self) -> bool {
        self.absence == other.absence && Comparable::equals(&*self.function, &*other.function as &dyn Any)
    }
}

impl fmt::Debug for Callee {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.function.fmt(f)
    }
}

/// What a function has prepared from its other fields and its constant operands, such as a compiled pattern.
/// It says nothing that those do not, and so is neither compared nor printed.
#[derive(Clone)]
pub(crate) struct Derived<T>(pub T);

impl<T> PartialEq for Derived<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<T> fmt::Debug for Derived<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("_")
    }
}

/// A value that equals another only if it has the same bytes.
#[derive(Clone, Debug)]
pub(crate) struct Literal(pub JsonScalar);

impl Literal {
    pub fn bytes(&self) -> Option<(u8, &[u8])> {
        self.0.value().map(|value| (value.tag.0, value.payload))
    }
}

impl PartialEq for Literal {
    fn eq(&self, other: &Self) -> bool {
        self.bytes() == other.bytes()
    }
}

pub(crate) fn truth_as_json(truth: Truth) -> Option<Value<'static>> {
    match truth {
        Truth::Absent => None,
        Truth::Null => Some(Value::NULL),
        _ => Some(Value::boolean(truth == Truth::True)),
    }
}
