//! Functions and operators. [`table`] lists them all, and the other files do their work.

mod arithmetic;
mod call;
pub(crate) mod casts;
mod choice;
mod couchbase;
pub(crate) mod decimal;
mod json;
pub(crate) mod like;
mod matching;
mod mysql_edit;
mod mysql_json;
mod paths;
mod postgres_edit;
mod postgres_json;
mod pretty;
pub(crate) mod regex;
mod rounding;
mod signature;
pub(crate) mod sqljson;
mod starrocks;
mod table;
mod text;

pub(crate) use self::arithmetic::held_integer;
use self::call::Call;
pub(crate) use self::paths::PathArgument;
pub(crate) use self::postgres_json::query_of;
use self::signature::{Function, Param};
use self::table::FUNCTIONS;
use super::typed::binder::Binder;
use super::typed::types::{Type, Typed};
use crate::dialect::sql::Typing;
use crate::{Error, Result};

/// Whether an SQL function takes JSON as this one of its `count` arguments.
#[cfg(feature = "cli")]
pub(crate) fn takes_document(name: &str, index: usize, count: usize, config: crate::Config) -> bool {
    // Couchbase has no type for JSON, but these make sense only of an array or an object.
    let opens_container = matches!(name, "[]" | "[:]" | "array_contains" | "array_length" | "object_length");
    let mut named = FUNCTIONS.iter().filter(|function| function.names.contains(&name) && function.takes_count(count));
    named.any(|function| {
        function.in_sql.contains(&config.rules().language)
            && (function.param(index) == Param::Document || (opens_container && index == 0))
    })
}

impl Binder<'_> {
    /// A function or operator, by its name in lower case.
    pub fn call(&self, at: usize, name: &str, arguments: Vec<Typed>) -> Result<Typed> {
        let named: Vec<_> = self.functions().filter(|function| function.names.contains(&name)).collect();
        let Some(first) = named.first() else { return Err(self.unknown_function(at, name)) };
        let counted: Vec<_> = named.iter().filter(|function| function.takes_count(arguments.len())).collect();
        if counted.is_empty() {
            return Err(self.error(at, &format!("`{name}` takes {}", first.described_count())));
        }
        let takes =
            |function: &Function, (index, argument): (usize, &Typed)| self.takes(function.param(index), argument.ty);
        let Some(function) =
            counted.iter().find(|function| arguments.iter().enumerate().all(|pair| takes(function, pair)))
        else {
            return Err(self.no_overload(at, name, &arguments));
        };
        let converted =
            arguments.into_iter().enumerate().map(|(index, argument)| self.pass(argument, function.param(index)));
        let result = function.bind(Call { binder: self, at, name, arguments: converted.collect::<Result<_>>()? })?;
        self.typed(result.plan, result.ty, at)
    }

    /// Those of this dialect and front end.
    fn functions(&self) -> impl Iterator<Item = &'static Function> {
        let (language, is_sql) = (self.language(), self.config.is_sql);
        FUNCTIONS
            .iter()
            .filter(move |function| if is_sql { function.in_sql } else { function.in_paths }.contains(&language))
    }

    pub fn has_function(&self, name: &str) -> bool {
        self.functions().any(|function| function.names.contains(&name))
    }

    pub fn unknown_function(&self, at: usize, name: &str) -> Error {
        let mut others = FUNCTIONS.iter().filter(|function| function.names.contains(&name));
        if self.config.is_sql {
            let what = if name.starts_with(char::is_alphabetic) { "function" } else { "operator" };
            return self.error(at, &format!("the {what} `{name}` is not supported in {}'s SQL", self.config.dialect));
        }
        if matches!(name, "greatest" | "least") && self.typing() == Typing::Coercing {
            return self.refuse(at, &format!("does not support `{name}` on JSON; compare with `<`"));
        }
        if others.clone().any(|function| !function.in_paths.is_empty()) {
            return self.refuse(at, &format!("has no `{name}`"));
        }
        if others.any(|function| function.in_sql.contains(&self.language())) {
            return self.error(at, &format!("unknown function `{name}`; it is SQL's, so pass --sql"));
        }
        let names = self.functions().flat_map(|function| function.names.iter().copied());
        let mut names: Vec<_> = names.filter(|name| name.starts_with(char::is_alphabetic) && *name != "like").collect();
        names.sort_unstable();
        names.dedup();
        self.error(at, &format!("unknown function `{name}`; expected one of {}", names.join(", ")))
    }

    fn no_overload(&self, at: usize, name: &str, arguments: &[Typed]) -> Error {
        let types: Vec<_> = arguments.iter().map(|argument| argument.ty.to_string()).collect();
        let wants_json =
            self.functions().any(|function| function.names.contains(&name) && function.param(0) == Param::Document);
        let advice = match wants_json && arguments[0].ty.is_text() {
            true => "cast the text to JSON, or name its column with --json-column",
            false => "add a cast",
        };
        self.refuse(at, &format!("has no `{name}` for {}; {advice}", types.join(" and ")))
    }

    fn takes(&self, param: Param, ty: Type) -> bool {
        match (self.typing(), param) {
            _ if !self.config.is_sql => true,
            (Typing::Strict, Param::Value) => true,
            (Typing::Coercing, Param::Document) => matches!(ty, Type::Json | Type::Text(_) | Type::Null),
            _ => param.ty(self).is_none_or(|wanted| self.converts(ty, wanted)),
        }
    }

    /// The argument in the type of its parameter.
    fn pass(&self, argument: Typed, param: Param) -> Result<Typed> {
        match param {
            _ if self.typing() == Typing::Dynamic => Ok(argument),
            Param::Document if argument.ty.is_text() && self.typing() == Typing::Coercing => {
                self.cast(argument, Type::Json)
            }
            Param::Text if !self.config.is_sql => Ok(json::unquoted(self, argument)),
            _ if !self.config.is_sql => Ok(argument),
            Param::Value => self.cast_to_json(argument),
            Param::Text | Param::Path => self.cast_to_text(argument),
            _ => match param.ty(self) {
                Some(wanted) => self.cast(argument, wanted),
                None => Ok(argument),
            },
        }
    }
}
