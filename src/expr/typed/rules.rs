//! The choices of a database's SQL that are plain data. Each names a property, and no database.

use std::fmt;

use super::types::Width;
use crate::expr::syntax::grammar::{Grammar, RegexSyntax};
use crate::value::Tag;

#[derive(Clone, Copy)]
pub(crate) struct SqlRules {
    pub grammar: Grammar,
    pub regex: RegexSyntax,
    /// Otherwise all values are JSON, and one of the wrong type gives `null`.
    pub has_types: bool,
    /// Whether a value of another type is converted where it stands. Otherwise the expression is refused.
    pub converts_any_type: bool,
    /// Whether a quoted literal takes the type that is needed.
    pub has_untyped_literals: bool,
    /// Whether a planner works out constants first: one that fails refuses the expression, and one that
    /// decides a call or a junction stands for the whole.
    pub plans_constants: bool,
    /// Whether a function works out no more arguments after one that is NULL.
    pub stops_at_null: bool,
    /// Whether a column's name is found in any case.
    pub ignores_name_case: bool,
    pub json: JsonRules,
    pub numbers: NumericRules,
    pub text: StringRules,
    pub times: TimeRules,
}

/// Where JSON meets SQL values.
#[derive(Clone, Copy)]
pub(crate) struct JsonRules {
    /// Whether text is parsed where a document is needed, and a document is its text where text is.
    pub doubles_as_text: bool,
    /// Whether `->>` makes the text `null` of a JSON null, and not NULL.
    pub unquotes_null: bool,
    /// Whether JSON holds as a condition unless it is the number 0, and is not cast.
    pub holds_unless_zero: bool,
    /// Whether `BETWEEN` and `IN` compare JSON in the path language.
    pub has_between: bool,
    pub has_in: bool,
    /// Which quoted literals SQL parses where they meet JSON.
    pub parsed_literals: ParsedLiterals,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ParsedLiterals {
    None,
    /// Those that start with a bracket or a quote.
    Delimited,
    All,
}

#[derive(Clone, Copy)]
pub(crate) struct NumericRules {
    /// The narrowest integer that arithmetic has. It is also the type of counts and positions.
    pub narrowest: Width,
    pub has_unsigned: bool,
    /// Whether each decimal has a scale of its own, and not that of its type.
    pub scales_by_value: bool,
    /// Whether a decimal is printed at the scale of its type, though it may hold more places.
    pub prints_scale_of_type: bool,
    /// How many digits a decimal may have before the point.
    pub max_whole_digits: Option<i64>,
    pub quotient: Quotient,
    /// Whether a zero divisor, and a product that underflows, are errors. Otherwise they give NULL and 0.
    pub fails_on_zero: bool,
    /// Whether `ROUND` takes a double's half to the even neighbour.
    pub rounds_doubles_to_even: bool,
    /// Whether a cast of a decimal to an integer rounds, and does not cut.
    pub rounds_to_integer: bool,
    /// Whether `FLOOR` and `CEIL` of a decimal whose type is short enough are integers.
    pub floors_to_integer: bool,
}

/// How many places the quotient of two decimals has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Quotient {
    /// At least 16 significant digits.
    Significant,
    /// Whole groups of nine, of which four more than the dividend's are shown.
    InGroups,
    /// Six more than the dividend, up to twelve. Two integers give a double.
    UpToTwelve,
}

#[derive(Clone, Copy)]
pub(crate) struct StringRules {
    /// Whether `COLLATE` on an argument holds for a function's result, and a cast of text keeps its collation.
    pub keeps_collation: bool,
    /// Whether a pattern that ends in its escape character is an error.
    pub refuses_last_escape: bool,
    /// Whether a UUID is a type of its own, and not text.
    pub has_uuid: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct TimeRules {
    /// Whether a timestamp with a zone is a type of its own.
    pub has_zones: bool,
    /// Whether a column's unit says how many digits of a second are printed.
    pub prints_digits_of_unit: bool,
}

impl SqlRules {
    /// The result of an operation on a value of the wrong type.
    pub fn wrong_type(&self) -> Option<Tag> {
        (!self.has_types).then_some(Tag::NULL)
    }

    /// Whether it has types, and refuses to convert between their families.
    pub fn is_strict(&self) -> bool {
        self.has_types && !self.converts_any_type
    }
}

/// Each database has one, for as long as the program runs.
impl PartialEq for SqlRules {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl fmt::Debug for SqlRules {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SqlRules").finish_non_exhaustive()
    }
}
