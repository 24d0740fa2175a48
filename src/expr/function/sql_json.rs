//! What `JSON_EXISTS`, `JSON_VALUE` and `JSON_QUERY` do on a row.

use super::sqljson::{Query, Run};
use super::{casts, decimal};
use crate::dialect::Language;
use crate::dialect::collation::characters;
use crate::expr::path::Path;
use crate::expr::syntax::sql_tree::{SqlJsonFunction, Wrapper};
use crate::expr::typed::cast::{Cast, Target};
use crate::expr::typed::function::{Args, Function, Literal, Written};
use crate::expr::typed::types::Type;
use crate::kernel::convert;
use crate::value::print::{print, print_unquoted};
use crate::value::{Tag, TextRules, Writer};
use crate::{Error, Value};

/// What `ON EMPTY` and `ON ERROR` give. `None` is an error.
#[derive(Debug, PartialEq)]
pub(crate) struct Fallbacks {
    pub on_empty: Option<Literal>,
    pub on_error: Option<Literal>,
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
        Ok(fallback.0.value().map(|value| writer.value(value)))
    }
}

/// One use of MySQL's `JSON_VALUE`.
#[derive(Debug, PartialEq)]
pub(crate) struct MysqlValue {
    pub path: Path,
    pub cast: Cast,
    pub fallbacks: Fallbacks,
}

impl Function for MysqlValue {
    fn write(&self, args: Args<'_>, writer: &mut Writer) -> Written {
        let root = args.value(0);
        let matches =
            if self.path.is_definite() { Vec::from_iter(self.path.find(root)) } else { self.path.matches(root) };
        let write = |writer: &mut Writer| match matches[..] {
            [only] if only.is_null() => Ok(None),
            [only] => write_exactly(only, &self.cast, writer),
            _ => Err(Error::evaluation("the path finds more than one value")),
        };
        self.fallbacks.settle((!matches.is_empty()).then_some(write), writer)
    }
}

/// MySQL's cast of JSON, where what a `CAST` would warn of is an error.
pub(crate) fn write_exactly(value: Value<'_>, cast: &Cast, writer: &mut Writer) -> Written {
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
    cast.write_value(value, writer)?.map(Some).ok_or_else(unfit)
}

/// One use of the standard's functions.
#[derive(Debug, PartialEq)]
pub(crate) struct StandardCall {
    pub function: SqlJsonFunction,
    pub query: Query,
    /// Those of the operands after the document.
    pub names: Vec<String>,
    pub wrapper: Wrapper,
    pub omits_quotes: bool,
    pub target: Target,
    pub fallbacks: Fallbacks,
    pub from_text: Cast,
}

impl Function for StandardCall {
    fn is_planned(&self) -> bool {
        false
    }

    fn write(&self, args: Args<'_>, writer: &mut Writer) -> Written {
        let Some(root) = args.get(0) else { return Ok(None) };
        let variables: Vec<_> = self.names.iter().map(String::as_bytes).zip(args.all().skip(1)).collect();
        let is_silent = self.fallbacks.on_error.is_some();
        let run = Run { query: &self.query, root, variables: &variables, uses_zone: true, is_silent };
        if self.function == SqlJsonFunction::Exists {
            let on_error = || self.fallbacks.on_error.as_ref()?.0.value()?.as_bool();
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
}

impl StandardCall {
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
        self.from_text.write_value(Value::string(text), writer)
    }
}
