//! The tree of an expression as written, before a dialect gives it a meaning.

use crate::{JsonScalar, Op};

#[derive(Debug)]
pub(crate) struct Ast {
    /// Where errors about this node point.
    pub at: usize,
    pub node: Node,
}

#[derive(Debug)]
pub(crate) enum Node {
    Literal(JsonScalar),
    /// A string in single quotes, which in SQL might be parsed.
    Quoted(JsonScalar),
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
pub(crate) enum Step {
    Member(Vec<u8>),
    AnyMember,
    AnyElement,
    /// With PostgreSQL's `{M to N}`, in which `last` is `u32::MAX`.
    Descend(Option<[u32; 2]>),
    /// Each is an index, or the two ends of `M to N`.
    Subscripts(Vec<(Ast, Option<Ast>)>),
    Slice(Option<Ast>, Option<Ast>),
    Filter(Ast),
    Method(String, Vec<Ast>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Matcher {
    Like,
    SimilarTo,
    StartsWith,
    /// Its third operand is its flags.
    Regex,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Test {
    Null,
    Missing,
    /// Also spelt `known`.
    Valued,
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

impl Arithmetic {
    /// The name of its function.
    pub fn symbol(self) -> &'static str {
        ["+", "-", "*", "/", "%"][self as usize]
    }

    /// The result, if it is an integer that fits.
    pub fn on_integers(self, left: i64, right: i64) -> Option<i64> {
        match self {
            Self::Add => left.checked_add(right),
            Self::Subtract => left.checked_sub(right),
            Self::Multiply => left.checked_mul(right),
            Self::Divide => (left.checked_rem(right)? == 0).then(|| left / right),
            Self::Remainder => left.checked_rem(right),
        }
    }

    /// `None` for a division by zero.
    pub fn on_doubles(self, left: f64, right: f64) -> Option<f64> {
        match self {
            Self::Add => Some(left + right),
            Self::Subtract => Some(left - right),
            Self::Multiply => Some(left * right),
            Self::Divide => (right != 0.0).then(|| left / right),
            Self::Remainder => (right != 0.0).then(|| left % right),
        }
    }
}
