//! Finds a function by its name and arguments.

use crate::expr::database;
use crate::expr::function::call::Call;
use crate::expr::function::json;
use crate::expr::function::signature::{Param, Signature};
use crate::expr::typed::binder::Binder;
use crate::expr::typed::tree::Typed;
use crate::expr::typed::types::Type;
use crate::{Dialect, Error, Result};

/// Whether an SQL function takes JSON as this one of its `count` arguments.
#[cfg(feature = "files")]
pub(crate) fn takes_document(name: &str, index: usize, count: usize, config: crate::Config) -> bool {
    // Couchbase has no type for JSON, but these make sense only of an array or an object.
    let opens_container = matches!(name, "[]" | "[:]" | "array_contains" | "array_length" | "object_length");
    let mut named =
        functions_of(config.dialect).filter(|function| function.names.contains(&name) && function.takes_count(count));
    named.any(|function| {
        function.in_sql && (function.param(index) == Param::Document || (opens_container && index == 0))
    })
}

fn functions_of(dialect: Dialect) -> impl Iterator<Item = &'static Signature> {
    database::of(dialect).functions().iter().copied().flatten()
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
            |function: &Signature, (index, argument): (usize, &Typed)| self.takes(function.param(index), argument.ty);
        let Some(function) =
            counted.iter().find(|function| arguments.iter().enumerate().all(|pair| takes(function, pair)))
        else {
            return Err(self.no_overload(at, name, &arguments));
        };
        let converted =
            arguments.into_iter().enumerate().map(|(index, argument)| self.pass(argument, function.param(index)));
        let name = function.names.iter().copied().find(|known| *known == name).unwrap_or(function.names[0]);
        let result = function.bind(Call { binder: self, at, name, arguments: converted.collect::<Result<_>>()? })?;
        self.folded_constants(Typed { at, is_stable: result.is_stable || function.is_stable, ..result })
    }

    /// Those of this dialect and front end.
    fn functions(&self) -> impl Iterator<Item = &'static Signature> {
        let is_sql = self.config.is_sql;
        functions_of(self.config.dialect)
            .filter(move |function| if is_sql { function.in_sql } else { function.in_paths })
    }

    pub fn has_function(&self, name: &str) -> bool {
        self.functions().any(|function| function.names.contains(&name))
    }

    pub fn unknown_function(&self, at: usize, name: &str) -> Error {
        let named_in = |dialect| functions_of(dialect).filter(|function| function.names.contains(&name));
        if self.config.is_sql {
            let what = if name.starts_with(char::is_alphabetic) { "function" } else { "operator" };
            return self.error(at, &format!("the {what} `{name}` is not supported in {}'s SQL", self.config.dialect));
        }
        if matches!(name, "greatest" | "least") && self.rules().json.doubles_as_text {
            return self.refuse(at, &format!("does not support `{name}` on JSON; compare with `<`"));
        }
        if Dialect::ALL.iter().any(|&dialect| named_in(dialect).any(|function| function.in_paths)) {
            return self.refuse(at, &format!("has no `{name}`"));
        }
        if named_in(self.config.dialect).any(|function| function.in_sql) {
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
        match param {
            _ if !self.config.is_sql => true,
            Param::Value => true,
            Param::Document if self.rules().json.doubles_as_text => {
                matches!(ty, Type::Json | Type::Text(_) | Type::Null)
            }
            _ => param.ty(self).is_none_or(|wanted| self.converts(ty, wanted)),
        }
    }

    /// The argument in the type of its parameter.
    fn pass(&self, argument: Typed, param: Param) -> Result<Typed> {
        match param {
            _ if !self.rules().has_types => Ok(argument),
            Param::Document if argument.ty.is_text() && self.rules().json.doubles_as_text => {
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
