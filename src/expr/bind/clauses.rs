//! `JSON_EXISTS`, `JSON_VALUE` and `JSON_QUERY`, with their clauses.

use super::sql::SqlBinder;
use crate::dialect::Language;
use crate::dialect::collation::{Collation, MysqlCollation, characters};
use crate::expr::function::paths::PathArgument;
use crate::expr::function::postgres_json::query_of;
use crate::expr::function::sqljson::{Query, Run};
use crate::expr::function::{casts, decimal};
use crate::expr::syntax::sql_tree::{Ast, Behavior, Clauses, SqlJsonFunction, Wrapper};
use crate::expr::typed::cast::{Cast, Target};
use crate::expr::typed::node::{Args, Plan, Written};
use crate::expr::typed::types::{Coercibility, TextType, Type, Typed};
use crate::kernel::convert;
use crate::value::print::{print, print_unquoted};
use crate::value::{Tag, TextRules, Writer};
use crate::{Error, JsonScalar, Result, Value};

/// What `ON EMPTY` and `ON ERROR` give. `None` is an error.
struct Fallbacks {
    on_empty: Option<JsonScalar>,
    on_error: Option<JsonScalar>,
}

impl Fallbacks {
    /// `write` is `None` where the path finds nothing.
    fn settle(&self, write: Option<impl FnOnce(&mut Writer) -> Written>, writer: &mut Writer) -> Written {
        let open = writer.open();
        let (fallback, error) = match write.map(|write| write(writer)) {
            Some(Ok(tag)) => return Ok(tag),
            Some(Err(error)) => (&self.on_error, error),
            None => (&self.on_empty, Error::evaluation("the path finds nothing")),
        };
        // That jsonord lacks something is no error of the data.
        let fallback = fallback.as_ref().filter(|_| !error.is_unsupported()).ok_or(error)?;
        writer.roll_back(open);
        Ok(fallback.value().map(|value| writer.value(value)))
    }
}

impl SqlBinder<'_> {
    pub(crate) fn sql_json(&mut self, ast: &Ast, clauses: &Clauses) -> Result<Typed> {
        let is_mysql = self.language().is_mysql();
        self.check_clauses(ast.at, clauses)?;
        let mut operands = ast.operands.iter().map(|operand| self.bind(operand)).collect::<Result<Vec<_>>>()?;
        let (document, path) = (operands.remove(0), operands.remove(0));
        if !matches!(document.ty, Type::Json | Type::Text(_) | Type::Literal | Type::Null) {
            return Err(self.refuse(document.at, &format!("needs JSON or its text here, and this is {}", document.ty)));
        }
        let document = self.cast(document, Type::Json)?.plan;
        let target = self.returned_type(ast.at, clauses)?;
        let by_default = if clauses.function == SqlJsonFunction::Exists { false.into() } else { JsonScalar::ABSENT };
        let fallbacks = Fallbacks {
            on_empty: self.fallback(clauses.on_empty.as_ref(), target, JsonScalar::ABSENT)?,
            on_error: self.fallback(clauses.on_error.as_ref(), target, by_default)?,
        };
        let plan = if is_mysql {
            self.mysql_value(document, &path, target, fallbacks)?
        } else if path.plan.is_null_constant() {
            Plan::ABSENT
        } else {
            let query = query_of(self, &path)?;
            let passed =
                operands.into_iter().map(|value| Ok(self.cast_to_json(value)?.plan)).collect::<Result<Vec<_>>>()?;
            let operands = [document.trimmed(query.reads())].into_iter().chain(passed).collect();
            let function = Standard {
                function: clauses.function,
                names: clauses.passing.iter().map(|name| self.folded(name)).collect(),
                wrapper: clauses.wrapper.unwrap_or(Wrapper::Without),
                omits_quotes: clauses.omits_quotes == Some(true),
                from_text: self.conversion(Type::Literal, target),
                query,
                target,
                fallbacks,
            };
            Plan::unless_first_absent(operands, move |args, writer| function.write(args, writer))
        };
        Ok(Typed { plan, ty: target.ty, at: ast.at })
    }

    fn check_clauses(&self, at: usize, clauses: &Clauses) -> Result<()> {
        use SqlJsonFunction::{Exists, Query, Value};
        let function = clauses.function;
        let takes = |behavior: &Behavior| match behavior {
            Behavior::Error => true,
            Behavior::Unknown | Behavior::Truth(_) => function == Exists,
            Behavior::Null | Behavior::Default(_) => function != Exists,
            Behavior::Empty(_) => function == Query,
        };
        let is_wrapped = clauses.wrapper.is_some_and(|wrapper| wrapper != Wrapper::Without);
        let reason = match self.language() {
            Language::Mysql8 if function == Value && !clauses.passing.is_empty() => "has no PASSING",
            language if !language.has_sql_json() && (language, function) != (Language::Mysql8, Value) => {
                "has no such function"
            }
            _ if function != Query && (clauses.wrapper.is_some() || clauses.omits_quotes.is_some()) => {
                "has WRAPPER and QUOTES only in JSON_QUERY"
            }
            _ if function == Exists && (clauses.returning.is_some() || clauses.on_empty.is_some()) => {
                "has no RETURNING or ON EMPTY in JSON_EXISTS"
            }
            _ if is_wrapped && clauses.omits_quotes == Some(true) => "cannot omit quotes inside a wrapper",
            _ if !clauses.on_empty.iter().chain(&clauses.on_error).all(takes) => {
                "has no such ON EMPTY or ON ERROR in this function"
            }
            _ => return Ok(()),
        };
        Err(self.refuse(at, reason))
    }

    fn returned_type(&self, at: usize, clauses: &Clauses) -> Result<Target> {
        let mysql_text = Type::Text(TextType {
            collation: Collation::Mysql(MysqlCollation::UnicodeBin),
            coercibility: Coercibility::Literal,
        });
        let is_mysql = self.language().is_mysql();
        Ok(match (&clauses.returning, clauses.function) {
            (Some(name), _) => match self.type_named(at, name)? {
                target if is_mysql && target.ty.is_text() => Target { ty: mysql_text, ..target },
                Target { ty: Type::TextArray, .. } => return Err(self.unsupported(at, "returning an array")),
                target => target,
            },
            (None, SqlJsonFunction::Exists) => Type::Boolean.into(),
            (None, SqlJsonFunction::Query) => Type::Json.into(),
            (None, SqlJsonFunction::Value) if is_mysql => Target { length: Some(512), ..mysql_text.into() },
            (None, SqlJsonFunction::Value) => self.text(Coercibility::Literal).into(),
        })
    }

    fn fallback(
        &mut self,
        behavior: Option<&Behavior>,
        target: Target,
        by_default: JsonScalar,
    ) -> Result<Option<JsonScalar>> {
        let value = match behavior {
            None => return Ok(Some(by_default)),
            Some(Behavior::Error) => return Ok(None),
            Some(Behavior::Null | Behavior::Unknown) => return Ok(Some(JsonScalar::ABSENT)),
            Some(Behavior::Truth(truth)) => return Ok(Some((*truth).into())),
            Some(Behavior::Empty(text)) => Typed::constant(*text, Type::Literal, 0),
            Some(Behavior::Default(ast)) => self.bind(ast)?,
        };
        let (at, from) = (value.at, value.ty);
        if self.language().is_mysql() && target.ty != Type::Json {
            let constant = value.plan.constant().ok_or_else(|| self.refuse(at, "needs a literal here"))?;
            let as_json = self.cast_to_text(value.clone()).ok().filter(|_| target.ty.is_text());
            let constant = as_json.as_ref().and_then(|text| text.plan.constant()).unwrap_or(constant);
            let mut writer = Writer::default();
            let tag = write_exactly(constant, &self.conversion(Type::Json, target), &mut writer)
                .map_err(|error| self.error(at, error.message()))?;
            return Ok(Some(tag.map(|tag| Value { tag, payload: &writer.out }).into()));
        }
        match self.cast(value, target)?.plan {
            Plan::Constant(constant) => Ok(Some(constant)),
            _ => Err(self.unsupported(at, &format!("a default that is no constant {}, but {from},", target.ty))),
        }
    }

    fn mysql_value(&self, document: Plan, path: &Typed, target: Target, fallbacks: Fallbacks) -> Result<Plan> {
        let parsed = PathArgument::new(path, 0, self)?.constant.filter(|_| path.ty.is_text());
        let path = parsed.ok_or_else(|| self.refuse(path.at, "needs a path in quotes here"))?;
        let cast = self.conversion(Type::Json, target);
        let reads = vec![path.leading_keys().map(Vec::from).collect()];
        let value = document.trimmed(reads).map(move |root, writer| {
            let matches = if path.is_definite() { Vec::from_iter(path.find(root)) } else { path.matches(root) };
            let write = |writer: &mut Writer| match matches[..] {
                [only] if only.is_null() => Ok(None),
                [only] => write_exactly(only, &cast, writer),
                _ => Err(Error::evaluation("the path finds more than one value")),
            };
            fallbacks.settle((!matches.is_empty()).then_some(write), writer)
        });
        // Its JSON becomes an integer by way of its text, as that of a `CASE` does.
        Ok(if target.ty == Type::Json { Plan::Case(vec![value]) } else { value })
    }
}

/// MySQL's cast of JSON, where what a `CAST` would warn of is an error.
fn write_exactly(value: Value<'_>, cast: &Cast, writer: &mut Writer) -> Written {
    let Cast { to, config, .. } = *cast;
    let unfit = || Error::evaluation(format!("{:.60} does not fit {}", value, to.ty));
    let is_number = |text: &[u8]| match to.ty {
        Type::Integer(_) => crate::value::number::parse::<i128>(text.trim_ascii_start()).is_some(),
        Type::Decimal(_) => convert::is_numeric(text.trim_ascii()),
        _ => text.is_empty() || convert::is_numeric(text.trim_ascii_start()),
    };
    if to.ty.is_number()
        && !(value.number().is_some() || value.as_bool().is_some() || value.text().is_some_and(is_number))
    {
        return Err(unfit());
    }
    match to.ty {
        Type::Text(_) => {
            let start = writer.out.len();
            print_unquoted(value, config.rules().style, &mut writer.out);
            let fits = to.length.is_none_or(|length| characters(&writer.out[start..]).count() <= length);
            return fits.then(|| Some(Tag::string(&writer.out[start..]))).ok_or_else(unfit);
        }
        Type::Integer(width) => {
            let exact = convert::with_digits(value, &config, |digits| digits.rounded()).ok_or_else(unfit)?;
            let is_double = value.number().is_some_and(|number| number.integer().is_none())
                && !matches!(value.tag, Tag::DECIMAL | Tag::LONG_DECIMAL);
            let int = value.as_f64().filter(|_| is_double).map_or(exact, |double| double.round_ties_even() as i128);
            return casts::write_integer(int, width, writer).map(Some);
        }
        Type::Decimal(_) => {
            // It keeps all its places until it is shown.
            let fits = |exact: &_| to.digits.is_some_and(|digits| casts::fitted(exact, digits).is_some());
            let exact = casts::to_mysql_decimal(value, &config).filter(fits);
            return decimal::write_exact(&exact.ok_or_else(unfit)?, writer).map(Some);
        }
        _ => {}
    }
    cast.write(value, writer)?.map(Some).ok_or_else(unfit)
}

/// One use of the standard's functions.
struct Standard {
    function: SqlJsonFunction,
    query: Query,
    /// Those of the operands after the document.
    names: Vec<String>,
    wrapper: Wrapper,
    omits_quotes: bool,
    target: Target,
    fallbacks: Fallbacks,
    from_text: Cast,
}

impl Standard {
    fn write(&self, args: Args<'_>, writer: &mut Writer) -> Written {
        let Some(root) = args.get(0) else { return Ok(None) };
        let variables: Vec<_> = self.names.iter().map(String::as_bytes).zip(args.all().skip(1)).collect();
        let is_silent = self.fallbacks.on_error.is_some();
        let run = Run { query: &self.query, root, variables: &variables, uses_zone: true, is_silent };
        if self.function == SqlJsonFunction::Exists {
            let on_error = || self.fallbacks.on_error.as_ref()?.value()?.as_bool();
            return Ok(run.exists()?.or_else(on_error).map(Tag::boolean));
        }
        run.with_outcome(|outcome| {
            let is_empty = outcome.items.is_empty() && outcome.error.is_none();
            let write = |writer: &mut Writer| match (outcome.error, self.function) {
                (Some(error), _) => Err(error),
                (None, SqlJsonFunction::Value) => self.write_value(&outcome.items, writer),
                (None, _) => Run::as_json(&outcome.items, |items| self.write_query(items, writer)),
            };
            self.fallbacks.settle((!is_empty).then_some(write), writer)
        })?
    }

    fn write_value(&self, items: &[Value<'_>], writer: &mut Writer) -> Written {
        let &[item] = items else { return Err(Error::evaluation("the path finds more than one item")) };
        let mut text = Vec::new();
        match (item.as_bool(), Run::as_text(item)) {
            _ if item.tag.is_container() => {
                return Err(Error::evaluation(format!("the path finds {}, and no scalar", item.kind().described())));
            }
            _ if item.is_null() => return Ok(None),
            _ if self.target.ty == Type::Json => return Ok(Some(Run::as_json(items, |items| writer.value(items[0])))),
            // PostgreSQL prints a boolean as its own client does.
            (Some(truth), _) if self.from_text.config.rules().language == Language::Postgres => {
                text.push(if truth { b't' } else { b'f' })
            }
            (_, Some(moment)) => text = moment,
            _ => print_unquoted(item, self.from_text.config.rules().style, &mut text),
        }
        self.write_from_text(&text, writer)
    }

    fn write_query(&self, items: &[Value<'_>], writer: &mut Writer) -> Written {
        let mut wrapped = Writer::default();
        // The standard wraps a lone scalar on condition, and PostgreSQL does not.
        let keeps_scalars = self.from_text.config.rules().language == Language::Postgres;
        let result = match (items, self.wrapper) {
            (&[item], Wrapper::Without) => item,
            (&[item], Wrapper::Conditional) if keeps_scalars || item.tag.is_container() => item,
            (_, Wrapper::Without) => {
                return Err(Error::evaluation("the path finds more than one item; add WITH WRAPPER"));
            }
            _ => Value { tag: wrapped.bounded_array(items, &TextRules::NEUTRAL)?, payload: &wrapped.out },
        };
        match result.text().filter(|_| self.omits_quotes) {
            Some(text) => self.write_from_text(text, writer),
            None if self.target.ty == Type::Json => Ok(Some(writer.value(result))),
            None if result.is_null() && !self.target.ty.is_text() => Ok(None),
            None => {
                let mut text = Vec::new();
                print(result, self.from_text.config.rules().style, &mut text);
                self.write_from_text(&text, writer)
            }
        }
    }

    /// Text that is too long is an error here, where a cast would cut it.
    fn write_from_text(&self, text: &[u8], writer: &mut Writer) -> Written {
        if self.target.length.is_some_and(|length| characters(text).skip(length).any(|letter| letter != b" ")) {
            return Err(Error::evaluation("the text is too long for the type that is returned"));
        }
        self.from_text.write(Value::string(text), writer)
    }
}
