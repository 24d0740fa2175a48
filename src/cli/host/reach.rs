//! What some expressions can read of a row, so that the host converts no more.

use arrow_schema::{DataType, Field, Fields};

use crate::Expr;
use crate::value::Projection;

/// What some expressions can read of a row.
pub struct Reach {
    projection: Projection,
    json_columns: Vec<String>,
}

/// The part of a value that is read.
#[derive(Clone, Copy)]
pub struct Wanted<'r>(&'r Projection);

impl Wanted<'_> {
    /// All of it.
    pub const WHOLE: Self = Self(&Projection::Whole);

    /// `None` if nothing of that member is read.
    pub fn member(self, key: &str) -> Option<Self> {
        self.0.member(key.as_bytes()).map(Self)
    }
}

impl Reach {
    /// `columns` are those of a table, and `None` stands for JSON rows. An expression that does not fit the rows
    /// reads nothing here, and says so when it runs.
    pub fn new(exprs: &[Expr], columns: Option<&[String]>) -> Self {
        let mut reach = Self { projection: Projection::NOTHING, json_columns: Vec::new() };
        let untyped = |name: &String| Field::new(name, DataType::Null, true);
        let fields: Option<Fields> = columns.map(|columns| columns.iter().map(untyped).collect());
        for expr in exprs {
            let needs_types = expr.rules().has_types;
            let mentions = expr.mentions().zip(columns);
            if mentions.is_none() || !needs_types {
                reach.projection.widen(&Expr::projection([expr], fields.as_ref()).unwrap_or(Projection::NOTHING));
            }
            let Some((mentions, columns)) = mentions else { continue };
            for mention in mentions {
                let is_named = |name: &str| name.to_lowercase() == mention.name.to_lowercase();
                if needs_types && expr.config.row_name.is_some_and(is_named) {
                    reach.projection = Projection::Whole;
                }
                let is_exact = columns.contains(&mention.name);
                for column in columns.iter().filter(|column| is_named(column)) {
                    if needs_types {
                        reach.projection.include([column.as_bytes()]);
                    }
                    if mention.is_json && (*column == mention.name || !is_exact) {
                        reach.json_columns.push(column.clone());
                    }
                }
            }
        }
        reach
    }

    /// Adds a column of a table that is read whole.
    pub fn include(&mut self, column: &str) {
        self.projection.include([column.as_bytes()]);
    }

    /// What is read of the row.
    pub fn of_row(&self) -> Wanted<'_> {
        Wanted(&self.projection)
    }

    /// The columns that SQL uses as JSON.
    pub fn json_columns(&self) -> &[String] {
        &self.json_columns
    }
}
