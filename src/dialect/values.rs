//! How a dialect takes JSON to and from SQL values, and how it aggregates JSON.

#[derive(Clone, Copy, Debug)]
pub(crate) struct CastRules {
    pub manner: Manner,
    pub booleans: BooleanRule,
    /// Whether JSON can hold dates, times, decimals and bytes as what they are.
    pub has_typed_scalars: bool,
    /// Whether an ordinary operand that meets JSON is cast to it, text by being parsed.
    pub casts_operands: bool,
    pub reads_dates_from_strings: bool,
    /// Whether a strict cast of `null` gives SQL NULL, and no error.
    pub passes_null: bool,
    pub prints_containers: bool,
}

/// How a dialect meets a value that is not what the cast wants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Manner {
    /// Make the best of it.
    Coerce,
    /// Read booleans and whole numeric strings, and give up on the rest.
    Lenient,
    /// An error.
    Strict,
}

/// What else is true or false, beside the booleans.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BooleanRule {
    Nothing,
    /// Whatever casts to a number.
    Numbers,
    /// Those, and the strings `true` and `false` in any case.
    NumbersAndWords,
    /// Any value but `null`. Zero and what is empty are false.
    Anything,
}

impl CastRules {
    pub const STRICT: Self = Self {
        manner: Manner::Strict,
        booleans: BooleanRule::Nothing,
        has_typed_scalars: false,
        casts_operands: false,
        reads_dates_from_strings: true,
        passes_null: false,
        prints_containers: true,
    };
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct AggregateRules {
    pub sums: SumRule,
    pub skips_null: bool,
    /// Whether an aggregate of no values is `null`, and not absent.
    pub gives_null: bool,
    /// Whether strings keep their quotes when they are joined.
    pub joins_json_text: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SumRule {
    /// Each value is cast to a double.
    Doubles,
    /// Only numbers count, and the sum is an integer for as long as they all are.
    Numbers,
    /// Any other value is an error. With `pads`, an average keeps its trailing zeros.
    Decimals { pads: bool },
}
