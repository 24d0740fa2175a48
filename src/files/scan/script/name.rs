//! The name of a table or a type.

use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Name {
    /// In MySQL, the database.
    pub schema: Option<String>,
    pub bare: String,
}

impl Name {
    /// With or without its schema.
    pub fn answers_to(&self, asked: &str) -> bool {
        self.bare == asked || self.to_string() == asked
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.schema {
            Some(schema) => write!(f, "{schema}.{}", self.bare),
            None => f.write_str(&self.bare),
        }
    }
}
