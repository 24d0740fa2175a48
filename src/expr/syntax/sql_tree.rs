//! The tree of an SQL expression, the same for every dialect.

use crate::Op;

#[derive(Clone)]
pub(crate) struct Ast {
    /// Where errors about this node point.
    pub(crate) at: usize,
    pub(crate) node: Node,
    pub(crate) operands: Vec<Ast>,
    /// How many levels it has, which is bounded.
    pub(crate) depth: usize,
    pub(crate) is_parenthesized: bool,
}

#[derive(Clone)]
pub(crate) enum Node {
    Null,
    Missing,
    Boolean(bool),
    Number(String),
    String(String),
    Name(Name),
    /// After a dot.
    Member(Name),
    Variable(String),
    /// A function or an operator of the table, in lower case.
    Call(String),
    Compare(Op),
    /// `x = ANY (array)`, or with `true`, `ALL`.
    CompareEach(Op, bool),
    Between,
    /// The value, and then the items.
    In,
    And,
    Or,
    Not,
    Is(Test),
    /// Pairs of a condition and a result, and then the result where none holds.
    Case,
    /// The same after a value, with which each condition is compared.
    CaseOf,
    Cast(String),
    Collate(String),
    Array,
    /// The document, the path, and then the values of `PASSING`.
    SqlJson(Box<Clauses>),
    /// With the name of each element. The operands are the array and the test.
    Quantified(Quantifier, String),
}

#[derive(Clone)]
pub(crate) struct Name {
    pub text: String,
    pub is_quoted: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Test {
    Null,
    Truth(bool),
    Unknown,
    Missing,
    Valued,
    Json { kind: JsonKind, has_unique_keys: bool },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum JsonKind {
    Any,
    Scalar,
    Array,
    Object,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SqlJsonFunction {
    Exists,
    Value,
    Query,
}

/// What `JSON_EXISTS`, `JSON_VALUE` or `JSON_QUERY` says after its path.
#[derive(Clone)]
pub(crate) struct Clauses {
    pub function: SqlJsonFunction,
    pub passing: Vec<Name>,
    pub returning: Option<String>,
    pub wrapper: Option<Wrapper>,
    pub omits_quotes: Option<bool>,
    pub on_empty: Option<Behavior>,
    pub on_error: Option<Behavior>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wrapper {
    Without,
    Conditional,
    Unconditional,
}

#[derive(Clone)]
pub(crate) enum Behavior {
    Error,
    Null,
    Unknown,
    Truth(bool),
    /// With its JSON text.
    Empty(&'static str),
    Default(Ast),
}

impl Ast {
    pub(crate) fn collations(&self) -> Vec<&str> {
        let own = if let Node::Collate(name) = &self.node { Some(&name[..]) } else { None };
        own.into_iter().chain(self.operands.iter().flat_map(Self::collations)).collect()
    }
}

/// What a text is to hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Expression,
    /// One or more, each with its direction.
    Keys,
    Aggregate,
}

/// An expression with what stood around it.
pub(crate) struct Parsed {
    pub ast: Ast,
    pub text: String,
    pub descends: Option<bool>,
    pub nulls_first: Option<bool>,
    pub aggregate: Option<AggregateCall>,
}

pub(crate) struct AggregateCall {
    /// In lower case.
    pub function: String,
    pub is_distinct: bool,
    pub separator: Option<String>,
    pub alias: Option<String>,
}

/// What an expression's values are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Value,
    Summed,
    /// For `min` and `max`.
    Compared,
    /// Whether any type is cast to text.
    Joined {
        casts: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantifier {
    Any,
    Every,
    AnyAndEvery,
}
