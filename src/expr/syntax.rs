//! The tree of an expression as written, before a dialect gives it a meaning.

use crate::{JsonScalar, Op};

#[derive(Debug)]
pub(super) struct Ast {
    /// Where errors about this node point.
    pub at: usize,
    pub node: Node,
}

#[derive(Debug)]
pub(super) enum Node {
    Literal(JsonScalar),
    Root,
    Current,
    Last,
    Variable(String),
    Parenthesized(Box<Ast>),
    Steps(Box<Ast>, Vec<(usize, Step)>),
    Compare(Op, Box<[Ast; 2]>),
    Between(Box<[Ast; 3]>),
    In(Box<[Ast; 2]>),
    /// The text, the pattern, and perhaps an escape.
    Match(Matcher, Vec<Ast>),
    Is(Test, Box<Ast>),
    Exists(Box<Ast>),
    And(Vec<Ast>),
    Or(Vec<Ast>),
    Not(Box<Ast>),
    Sign {
        negative: bool,
        operand: Box<Ast>,
    },
    Arithmetic(Arithmetic, Box<[Ast; 2]>),
    /// A function in lower case. `->`, `->>`, `[..]` and `{..}` are functions with those names.
    Call(String, Vec<Ast>),
}

#[derive(Debug)]
pub(super) enum Step {
    Member(Vec<u8>),
    AnyMember,
    AnyElement,
    Descend,
    /// Each is an index, or the two ends of `M to N`.
    Subscripts(Vec<(Ast, Option<Ast>)>),
    Slice(Option<Ast>, Option<Ast>),
    Filter(Ast),
    Method(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Matcher {
    Like,
    SimilarTo,
    StartsWith,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Test {
    Null,
    Missing,
    /// Also spelt `known`.
    Valued,
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}
