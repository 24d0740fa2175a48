//! The definition of one column, and of its type.

use super::lexer::{Kind, Lexer, Token};
use super::statement::Statement;
use crate::column::declared::{Argument, SqlType, Vendor};
use crate::value::number::parse;
use crate::{Error, Result};

/// Each starts what may follow a type.
const AFTER_TYPE: &[&str] = &[
    "not",
    "null",
    "default",
    "primary",
    "unique",
    "key",
    "check",
    "references",
    "constraint",
    "collate",
    "charset",
    "generated",
    "as",
    "auto_increment",
    "comment",
    "on",
    "visible",
    "invisible",
    "storage",
    "compression",
    "srid",
];

#[derive(Clone, Debug)]
pub(crate) struct Column {
    pub name: String,
    pub declared: SqlType,
    pub is_required: bool,
    /// The server works it out, and so a dump does not have it.
    pub is_generated: bool,
}

/// Finds a type that an earlier statement made.
pub(super) type NamedTypes<'t> = dyn Fn(&str) -> Option<SqlType> + 't;

impl Statement<'_> {
    /// Whether an item of `CREATE TABLE` is a key or another constraint.
    pub fn is_constraint(&self) -> bool {
        let mut starts =
            vec!["constraint", "primary", "unique", "check", "foreign", "like", "not", "exclude using", "exclude ("];
        if self.vendor == Vendor::Mysql {
            starts.extend(["key", "index", "fulltext", "spatial"]);
        }
        starts.iter().any(|start| self.starts_with(start))
    }

    pub fn column(mut self, named_types: &NamedTypes<'_>) -> Option<Column> {
        let name = self.identifier()?;
        let declared = self.collated_type(named_types)?;
        let is_required = self.has("not null") || self.has("primary key");
        Some(Column { name, declared, is_required, is_generated: self.has("as (") })
    }

    /// It leaves what follows the type.
    pub fn collated_type(&mut self, named_types: &NamedTypes<'_>) -> Option<SqlType> {
        let (mut words, mut arguments) = (Vec::<String>::new(), Vec::new());
        while let Some(token) = self.tokens.first()
            && (words.is_empty() || !token.is_any(AFTER_TYPE))
            && !self.starts_with("character set")
        {
            if let Some(items) = self.bracketed() {
                arguments = items.iter().map(Self::argument).collect();
            } else if self.eat("[") {
                *words.last_mut()? += "[]";
                self.seek("]");
            } else {
                let name = self.name()?;
                let is_built_in = name.schema.as_deref().is_none_or(|schema| schema == "pg_catalog");
                words.push(if is_built_in { name.bare.to_ascii_lowercase() } else { name.to_string() });
            }
        }
        let name = Some(words.join(" ")).filter(|name| !name.is_empty())?;
        let mut declared = named_types(&name).unwrap_or_else(|| SqlType::new(self.vendor, &name, arguments));
        declared.collation = self.collation().or(declared.collation);
        Some(declared)
    }

    fn argument(&self) -> Argument {
        let text: Vec<u8> = self.tokens.iter().flat_map(|token| token.unquoted().into_owned()).collect();
        let is_quoted = self.tokens.iter().any(|token| matches!(token.kind, Kind::Text { .. }));
        parse(&text)
            .filter(|_| !is_quoted)
            .map_or_else(|| Argument::Label(String::from_utf8_lossy(&text).into()), Argument::Number)
    }

    pub fn labels(&mut self) -> Option<Vec<Argument>> {
        Some(self.bracketed()?.iter().map(Self::argument).collect())
    }

    /// The one that is named, or the default of the character set that is.
    pub fn collation(self) -> Option<String> {
        let value_of = |words| {
            let mut rest = self;
            rest.seek(words).then(|| rest.eat("="))?;
            Some(rest.name()?.bare)
        };
        value_of("collate").or_else(|| {
            let characters = value_of("character set").or_else(|| value_of("charset"))?.to_ascii_lowercase();
            // That of `utf8mb4` depends on the server's version, and so is the dialect's.
            Some(match &characters[..] {
                "utf8mb4" => "default".into(),
                "latin1" => "latin1_swedish_ci".into(),
                _ => format!("{characters}_general_ci"),
            })
        })
    }
}

/// A type as a flag gives it, perhaps with `COLLATE`.
pub(crate) fn parse_type(text: &str, vendor: Vendor) -> Result<SqlType> {
    let mut lexer = Lexer::new(text.as_bytes(), vendor);
    let tokens: Vec<Token<'_>> = lexer.by_ref().collect();
    let declared = Statement { tokens: &tokens, vendor }.collated_type(&|_| None).filter(|_| lexer.rest().is_empty());
    declared.ok_or_else(|| Error::argument(format!("{text:?} is no SQL type, such as bigint or decimal(10,2)")))
}
