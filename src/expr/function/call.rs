//! One use of a function, as its implementation sees it.

use std::fmt;
use std::ops::Deref;

use arrow_buffer::BooleanBuffer;

use crate::dialect::collation::Collation;
use crate::expr::typed::binder::Binder;
use crate::expr::typed::function::{Absence, Args, Derived, Function, Written};
use crate::expr::typed::rules::SqlRules;
use crate::expr::typed::tree::{Reads, Typed};
use crate::expr::typed::types::Type;
use crate::kernel::vector::{Partial, Vector};
use crate::value::{Tag, Writer};
use crate::{Config, Result, Value};

/// While it is bound. The arguments have their parameters' types.
pub(crate) struct Call<'c> {
    pub binder: &'c Binder<'c>,
    pub at: usize,
    pub name: &'static str,
    pub arguments: Vec<Typed>,
}

impl Call<'_> {
    pub fn giving(&self, node: Typed, ty: Type) -> Result<Typed> {
        Ok(node.placed(ty, self.at))
    }

    pub fn of(self, function: impl Function, absence: Absence, ty: Type) -> Result<Typed> {
        Ok(Typed::call(function, absence, self.arguments, ty, self.at))
    }

    /// Absent where any argument is.
    pub fn strict(self, ty: Type, on_row: OnRow) -> Result<Typed> {
        let function = self.binder.named(self.name, on_row);
        self.of(function, Absence::Strict, ty)
    }

    pub fn lenient(self, ty: Type, on_row: OnRow) -> Result<Typed> {
        let function = self.binder.named(self.name, on_row);
        self.of(function, Absence::Lenient, ty)
    }

    pub fn constant(&self, index: usize) -> Option<Value<'_>> {
        self.arguments.get(index)?.constant()
    }

    /// Takes the first argument out.
    pub fn first(&mut self) -> Typed {
        self.arguments.remove(0)
    }

    /// Converts each argument.
    pub fn convert(&mut self, convert: impl Fn(&Binder<'_>, Typed) -> Result<Typed>) -> Result<()> {
        let converted = self.arguments.drain(..).map(|argument| convert(self.binder, argument));
        self.arguments = converted.collect::<Result<_>>()?;
        Ok(())
    }

    /// Lets ingest skip all but these parts of the first argument.
    pub fn reads_only(&mut self, reads: Reads) {
        self.arguments[0] = self.arguments[0].clone().trimmed(reads);
    }
}

/// While it runs, on one row.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    pub args: Args<'a>,
    pub config: &'a Config,
    pub rules: &'a SqlRules,
    /// That of its text arguments.
    pub collation: Collation,
}

impl<'a> Deref for Row<'a> {
    type Target = Args<'a>;

    fn deref(&self) -> &Args<'a> {
        &self.args
    }
}

pub(crate) type OnRow = fn(Row<'_>, &mut Writer) -> Written;

/// The same as an [`OnRow`], for some rows of a batch.
pub(crate) type OnBatch = fn(&[Vector], &BooleanBuffer) -> Option<Partial>;

/// A function that needs nothing but its arguments, and what a [`Row`] has.
pub(crate) struct Named {
    name: &'static str,
    on_row: OnRow,
    pub on_batch: Option<OnBatch>,
    config: Config,
    rules: &'static SqlRules,
    pub collation: Collation,
}

impl Binder<'_> {
    pub fn named(&self, name: &'static str, on_row: OnRow) -> Named {
        Named { name, on_row, on_batch: None, config: self.config, rules: self.rules(), collation: Collation::C }
    }
}

impl Function for Named {
    #[inline]
    fn write(&self, args: Args<'_>, writer: &mut Writer) -> Written {
        (self.on_row)(Row { args, config: &self.config, rules: self.rules, collation: self.collation }, writer)
    }

    fn run(&self, operands: &[Vector], rows: &BooleanBuffer) -> Option<Partial> {
        self.on_batch?(operands, rows)
    }
}

impl PartialEq for Named {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::fn_addr_eq(self.on_row, other.on_row)
            && self.config == other.config
            && self.collation == other.collation
    }
}

impl fmt::Debug for Named {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

/// Something costly to make of a text, such as a pattern. It is made once if the text is a constant.
pub(crate) type Prepared<T> = Derived<Option<Result<T>>>;

impl<T> Prepared<T> {
    pub fn of(text: &Typed, prepare: impl FnOnce(&[u8]) -> Result<T>) -> Self {
        Self(text.constant().and_then(Value::text).map(prepare))
    }

    /// `prepare` is for a text that is no constant.
    pub fn with<R>(&self, prepare: impl FnOnce() -> Result<T>, apply: impl FnOnce(&T) -> R) -> Result<R> {
        match &self.0 {
            Some(prepared) => Ok(apply(prepared.as_ref().map_err(Clone::clone)?)),
            None => Ok(apply(&prepare()?)),
        }
    }

    pub fn constant(&self) -> Option<&T> {
        self.0.as_ref()?.as_ref().ok()
    }
}

pub(crate) fn truth(holds: bool) -> Written {
    Ok(Some(Tag::boolean(holds)))
}
