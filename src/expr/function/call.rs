//! One use of a function, as its implementation sees it.

use std::ops::Deref;

use crate::dialect::collation::Collation;
use crate::expr::typed::binder::Binder;
use crate::expr::typed::node::{Args, Plan, Written};
use crate::expr::typed::rules::SqlRules;
use crate::expr::typed::types::{Type, Typed, plans_of};
use crate::value::{Tag, Writer};
use crate::{Config, Result, Value};

/// While it is bound. The arguments have their parameters' types.
pub(crate) struct Call<'c> {
    pub binder: &'c Binder<'c>,
    pub at: usize,
    pub name: &'c str,
    pub arguments: Vec<Typed>,
}

impl Call<'_> {
    pub fn giving(&self, plan: Plan, ty: Type) -> Result<Typed> {
        Ok(Typed { plan, ty, at: self.at })
    }

    /// Absent where any argument is.
    pub fn strict(
        self,
        ty: Type,
        function: impl Fn(Args<'_>, &mut Writer) -> Written + Send + Sync + 'static,
    ) -> Result<Typed> {
        Ok(Typed { plan: Plan::strict(plans_of(self.arguments), function), ty, at: self.at })
    }

    pub fn lenient(
        self,
        ty: Type,
        function: impl Fn(Args<'_>, &mut Writer) -> Written + Send + Sync + 'static,
    ) -> Result<Typed> {
        Ok(Typed { plan: Plan::call(plans_of(self.arguments), function), ty, at: self.at })
    }

    pub fn constant(&self, index: usize) -> Option<Value<'_>> {
        self.arguments.get(index)?.plan.constant()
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

/// Something costly to make of a text, such as a pattern. It is made once if the text is a constant.
pub(crate) struct Prepared<T> {
    constant: Option<Result<T>>,
    prepare: Box<Prepare<T>>,
}

type Prepare<T> = dyn Fn(&[u8]) -> Result<T> + Send + Sync;

impl<T> Prepared<T> {
    pub fn new(text: &Plan, prepare: impl Fn(&[u8]) -> Result<T> + Send + Sync + 'static) -> Self {
        Self { constant: text.constant().and_then(Value::text).map(&prepare), prepare: Box::new(prepare) }
    }

    /// Refuses a constant that is no good.
    pub fn checked(self, binder: &Binder<'_>, at: usize) -> Result<Self> {
        match &self.constant {
            Some(Err(error)) => Err(binder.error(at, error.message())),
            _ => Ok(self),
        }
    }

    pub fn with<R>(&self, text: &[u8], apply: impl FnOnce(&T) -> R) -> Result<R> {
        match &self.constant {
            Some(prepared) => Ok(apply(prepared.as_ref().map_err(Clone::clone)?)),
            None => Ok(apply(&(self.prepare)(text)?)),
        }
    }
}

pub(crate) fn truth(holds: bool) -> Written {
    Ok(Some(Tag::boolean(holds)))
}

pub(crate) type OnRow = fn(Row<'_>, &mut Writer) -> Written;
