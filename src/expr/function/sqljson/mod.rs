//! SQL/JSON paths and predicates, for Actian and for PostgreSQL after `lax` or `strict`.

mod compile;
mod eval;
mod fatal;
mod methods;
mod moment;
mod run;
mod template;

use std::fmt;

use super::like::Pattern;
use super::regex::Regex;
use crate::dialect::{Language, Rules};
use crate::expr::path::{Leg, Path};
use crate::expr::syntax::path_tree::Arithmetic;
use crate::{JsonScalar, Mode, Op};
pub(crate) use compile::is_predicate;
pub(crate) use eval::Run;
pub(crate) use run::{Asked, Wanted};

/// Yields a sequence of items.
enum Sequence {
    /// No item if it is absent.
    Constant(JsonScalar),
    /// An SQL null that was passed as a variable.
    SqlNull,
    /// One that SQL passes on each row, with what it is where SQL does not.
    Variable(String, Option<JsonScalar>),
    Root,
    Current,
    Last,
    Steps(Box<Sequence>, Vec<Accessor>),
    Sign {
        negative: bool,
        operand: Box<Sequence>,
    },
    Arithmetic(Arithmetic, Box<[Sequence; 2]>),
    /// `json_query`: for each item, the array of what the query finds in it.
    Query(Box<Sequence>, Box<Query>),
    /// A predicate at the top of a query: one boolean, unless it is unknown.
    Truth(Box<Predicate>),
}

enum Accessor {
    Member(Vec<u8>),
    AnyMember,
    AnyElement,
    /// The first and last level, where the item itself is level 0.
    Descend([u32; 2]),
    Subscripts(Vec<(Sequence, Option<Sequence>)>),
    Filter(Predicate),
    Method(methods::Method),
}

enum Predicate {
    Compare(Op, [Sequence; 2]),
    StartsWith([Sequence; 2]),
    Similar(Sequence, Pattern),
    Regex(Sequence, Regex),
    Exists(Sequence),
    And(Vec<Predicate>),
    Or(Vec<Predicate>),
    Not(Box<Predicate>),
    IsUnknown(Box<Predicate>),
    /// Actian's `is unknown` straight on a path.
    IsNoBoolean(Sequence),
}

/// A whole path, in its mode.
pub(crate) struct Query {
    /// Its syntax, spelt out.
    spelling: String,
    body: Sequence,
    mode: Mode,
    is_in_sql: bool,
    rules: &'static Rules,
    /// The member names that lead from `$` to each part of the row that it reads.
    reads: Vec<Vec<Vec<u8>>>,
}

pub(crate) enum Operand {
    Constant(JsonScalar),
    Members(Path),
}

/// The variables of one expression are the same throughout.
impl PartialEq for Query {
    fn eq(&self, other: &Self) -> bool {
        self.mode == other.mode && self.spelling == other.spelling
    }
}

impl fmt::Debug for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} {}", self.mode, self.spelling)
    }
}

impl Query {
    pub fn reads(&self) -> Vec<Vec<Vec<u8>>> {
        self.reads.clone()
    }

    pub fn mode(&self) -> Mode {
        self.mode
    }

    pub fn member_path(&self) -> Option<Path> {
        self.body.member_path(self.rules.language)
    }

    /// If it is one comparison of member paths or constants: the operator, and what each side is.
    pub fn plain_comparison(&self) -> Option<(Op, [Operand; 2])> {
        let Sequence::Truth(predicate) = &self.body else { return None };
        let Predicate::Compare(op, [left, right]) = &**predicate else { return None };
        let operand = |sequence: &Sequence| match sequence {
            Sequence::Constant(scalar) => scalar.value().map(|_| Operand::Constant(scalar.clone())),
            path => path.member_path(self.rules.language).map(Operand::Members),
        };
        Some((*op, [operand(left)?, operand(right)?]))
    }
}

impl Sequence {
    fn member_path(&self, language: Language) -> Option<Path> {
        Some(Path { legs: self.member_chain()?.map(|key| Leg::Member(key.to_vec())).collect(), language })
    }

    /// The names, if this is `$` followed only by members.
    fn member_chain(&self) -> Option<impl Iterator<Item = &[u8]>> {
        let accessors = match self {
            Self::Root => &[][..],
            Self::Steps(base, accessors) if matches!(**base, Self::Root) => accessors,
            _ => return None,
        };
        accessors.iter().all(|accessor| matches!(accessor, Accessor::Member(_))).then(|| leading_keys(accessors))
    }
}

fn leading_keys(accessors: &[Accessor]) -> impl Iterator<Item = &[u8]> {
    accessors.iter().map_while(|accessor| if let Accessor::Member(key) = accessor { Some(&key[..]) } else { None })
}
