//! What the callers of a query ask of it on one row.

use bumpalo::Bump;

use super::Query;
use super::eval::{Context, Found, Run};
use super::fatal::is_fatal;
use super::moment::Moment;
use crate::expr::typed::function::{Args, Function, Written, truth_as_json};
use crate::value::{Tag, TextRules, Writer};
use crate::{Error, Result, Truth, Value};

/// The items in order, as far as the first error.
pub(crate) struct Outcome<'a> {
    pub items: Found<'a>,
    /// Only in a silent run.
    pub error: Option<Error>,
}

impl Run<'_> {
    /// A date or time among the items is yet to be made a string, by [`Self::as_json`] or [`Self::as_text`].
    pub fn with_outcome<T>(self, read: impl FnOnce(Outcome<'_>) -> T) -> Result<T> {
        let (arena, mut items) = (Bump::new(), Vec::new());
        let error = Context::new(self, &arena).sequence(&self.query.body, &mut items).err();
        self.pass_over(&error)?;
        Ok(read(Outcome { items, error }))
    }

    fn pass_over(self, error: &Option<Error>) -> Result<()> {
        match error {
            Some(error) if is_fatal(error) || !self.is_silent => Err(Error::evaluation(error.message())),
            _ => Ok(()),
        }
    }

    pub fn with_items<T>(self, read: impl FnOnce(&[Value<'_>]) -> T) -> Result<T> {
        self.with_outcome(|outcome| Self::as_json(&outcome.items, read))
    }

    pub fn as_json<T>(items: &[Value<'_>], read: impl FnOnce(&[Value<'_>]) -> T) -> T {
        if !items.iter().any(|&item| Moment::of(item).is_some()) {
            return read(items);
        }
        let texts: Vec<_> = items.iter().map(|&item| Moment::of(item).map(Moment::to_json_text)).collect();
        read(
            &items
                .iter()
                .zip(&texts)
                .map(|(&item, text)| text.as_deref().map_or(item, Value::string))
                .collect::<Vec<_>>(),
        )
    }

    /// A date or time as SQL prints it, if the item is one.
    pub fn as_text(item: Value<'_>) -> Option<Vec<u8>> {
        Moment::of(item).map(Moment::to_sql_text)
    }

    /// `None` after an error in a silent run.
    pub fn exists(self) -> Result<Option<bool>> {
        let arena = Bump::new();
        match Context::new(self, &arena).exists(&self.query.body) {
            Ok(exists) => Ok(Some(exists)),
            Err(error) => self.pass_over(&Some(error)).map(|()| None),
        }
    }

    /// The one item, which must be a boolean or `null`.
    pub fn matches(self) -> Result<Option<bool>> {
        self.with_outcome(|outcome| match outcome.items[..] {
            [item] if item.as_bool().is_some() || item.is_null() => Ok(item.as_bool()),
            _ if self.is_silent => Ok(None),
            _ => Err(Error::evaluation("the path must give one boolean")),
        })?
    }
}

impl Query {
    fn on<'a>(&'a self, root: Value<'a>) -> Run<'a> {
        Run { query: self, root, variables: &[], uses_zone: false, is_silent: false }
    }

    /// Writes the one item, or the array of several.
    pub fn write_items(&self, root: Value<'_>, writer: &mut Writer) -> Result<Option<Tag>> {
        let direct = self.body.member_chain().and_then(|mut keys| keys.try_fold(root, Value::lookup));
        if let Some(found) = direct {
            return Ok(Some(writer.value(found)));
        }
        self.on(root).with_items(|items| match items {
            [] => Ok(None),
            [item] => Ok(Some(writer.value(*item))),
            items => writer.bounded_array(items, &TextRules::NEUTRAL).map(Some),
        })?
    }

    pub fn write_array(&self, root: Value<'_>, writer: &mut Writer) -> Result<Tag> {
        self.on(root).with_items(|items| writer.bounded_array(items, &TextRules::NEUTRAL))?
    }

    /// The answer of a query that is a predicate.
    pub fn test(&self, root: Value<'_>) -> Result<Truth> {
        let answer = self.on(root).with_outcome(|outcome| outcome.items.first()?.as_bool())?;
        Ok(answer.map_or(Truth::Absent, Truth::from))
    }
}

/// What the path language wants of a query.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wanted {
    Items,
    Array,
    Truth,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Asked(pub Query, pub Wanted);

impl Function for Asked {
    fn write(&self, args: Args<'_>, writer: &mut Writer) -> Written {
        let Self(query, wanted) = self;
        match wanted {
            Wanted::Items => query.write_items(args.value(0), writer),
            Wanted::Array => query.write_array(args.value(0), writer).map(Some),
            Wanted::Truth => Ok(truth_as_json(query.test(args.value(0))?).map(|truth| truth.tag)),
        }
    }
}
