//! An aggregate as it is written.

use crate::expr::path::Cursor;
use crate::expr::{AggregateCall, Role};
use crate::kernel::Comparer;
use crate::{Config, Expr, JsonScalar, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Function {
    Count,
    Min,
    Max,
    Sum,
    Avg,
    Concat,
}

const FUNCTIONS: [(&str, Function); 6] = [
    ("count", Function::Count),
    ("min", Function::Min),
    ("max", Function::Max),
    ("sum", Function::Sum),
    ("avg", Function::Avg),
    ("group_concat", Function::Concat),
];

#[derive(Clone, Debug)]
pub(super) struct Aggregate {
    pub name: String,
    pub operand: Expr,
    pub function: Function,
    pub distinct: bool,
    pub separator: String,
    pub comparer: Comparer,
}

impl Aggregate {
    /// Reads `FN([distinct] EXPR) [as NAME]`.
    pub fn parse(text: &str, config: Config, variables: &[(&str, JsonScalar)]) -> Result<Self> {
        if config.is_sql {
            return Self::parse_sql(text, config, variables);
        }
        let mut cursor = Cursor::new(text);
        let Some((_, function)) = FUNCTIONS.into_iter().find(|(name, _)| cursor.eat_words(name)) else {
            return Err(cursor.expected("`count`, `min`, `max`, `sum`, `avg` or `group_concat`"));
        };
        cursor.expect("(")?;
        let distinct = cursor.eat_words("distinct");
        let name = |cursor: &mut Cursor<'_>| {
            cursor.expect(")")?;
            let alias = cursor.eat_words("as").then(|| cursor.key(config.rules().text)).transpose()?;
            Ok(alias.map_or_else(|| text.trim().into(), |alias| String::from_utf8_lossy(&alias).into()))
        };
        if function == Function::Count && !distinct && cursor.eat("*") {
            let name = name(&mut cursor)?;
            let every_row = Self::new(name, Expr::parse("true", config)?, function, distinct);
            return if cursor.rest().is_empty() { Ok(every_row) } else { Err(cursor.expected("`as` or the end")) };
        }
        let (operand, name) = Expr::parse_within(cursor, config, variables, name)?;
        Ok(Self::new(name, operand, function, distinct))
    }

    fn parse_sql(text: &str, config: Config, variables: &[(&str, JsonScalar)]) -> Result<Self> {
        let function_of = |name: &str| {
            FUNCTIONS.iter().find(|(known, _)| *known == name).map_or(Function::Concat, |&(_, function)| function)
        };
        let role_of = |name: &str| match function_of(name) {
            Function::Count => Role::Value,
            Function::Min | Function::Max => Role::Compared,
            Function::Sum | Function::Avg => Role::Summed,
            Function::Concat => Role::Joined { casts: name == "group_concat" },
        };
        let (operand, call) = Expr::parse_sql_aggregate(text, config, variables, role_of)?;
        let AggregateCall { function, is_distinct, separator, alias } = call;
        let aggregate =
            Self::new(alias.unwrap_or_else(|| text.trim().into()), operand, function_of(&function), is_distinct);
        Ok(Self { separator: separator.unwrap_or(aggregate.separator), ..aggregate })
    }

    fn new(name: String, operand: Expr, function: Function, distinct: bool) -> Self {
        Self { name, comparer: operand.comparer(), operand, function, distinct, separator: ",".into() }
    }

    /// Whether the operand gives SQL values, which have been converted to what the function takes.
    pub fn is_typed(&self) -> bool {
        self.operand.config.is_sql && self.operand.rules().has_types
    }
}
