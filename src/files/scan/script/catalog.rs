//! The tables that a script defines.

use std::collections::HashMap;

use super::columns::Column;
use super::name::Name;
use super::statement::Statement;
use crate::column::declared::{SqlType, Vendor};
use crate::{Error, Result};

const MAX_COLUMNS: usize = 16_384;
const NAMES_SHOWN: usize = 20;

#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub name: Name,
    /// None if its definition takes them from elsewhere.
    pub columns: Vec<Column>,
    pub primary_key: Vec<String>,
    /// The tables whose rows its own are too, as a partition's are.
    parents: Vec<Name>,
    is_partition: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Catalog {
    pub vendor: Vendor,
    pub tables: Vec<Table>,
    index_of: HashMap<Name, usize>,
    /// PostgreSQL's enums and domains.
    types: HashMap<String, SqlType>,
    /// The last that `USE` named.
    database: Option<String>,
}

impl Catalog {
    pub fn new(vendor: Vendor) -> Self {
        Self { vendor, tables: Vec::new(), index_of: HashMap::new(), types: HashMap::new(), database: None }
    }

    pub(super) fn table_name(&self, statement: &mut Statement<'_>) -> Option<Name> {
        let name = statement.name()?;
        Some(Name { schema: name.schema.or_else(|| self.database.clone()), ..name })
    }

    pub fn find(&self, name: &Name) -> Option<&Table> {
        self.index_of.get(name).map(|&index| &self.tables[index])
    }

    pub fn add(&mut self, table: Table) -> Result<()> {
        if self.index_of.insert(table.name.clone(), self.tables.len()).is_some() {
            return Err(Error::value(format!(
                "the table {} is defined twice; dump one database at a time",
                table.name
            )));
        }
        self.tables.push(table);
        Ok(())
    }

    /// Whether the rows of one table are rows of the other.
    pub fn is_within<'c>(&'c self, name: &'c Name, ancestor: &Name) -> bool {
        let mut pending = vec![name];
        // A script may make two tables each other's parent.
        for _ in 0..=self.tables.len() {
            match pending.pop() {
                Some(name) if name == ancestor => return true,
                Some(name) => pending.extend(self.find(name).into_iter().flat_map(|table| &table.parents)),
                None => break,
            }
        }
        false
    }

    /// The table that the user names, or else the only one. `None` if there is none so far.
    pub fn chosen(&self, asked: Option<&str>) -> Result<Option<&Table>> {
        let is_meant = |table: &&Table| asked.map_or(!table.is_partition, |asked| table.name.answers_to(asked));
        match self.tables.iter().filter(is_meant).collect::<Vec<_>>()[..] {
            [] => Ok(None),
            [only] => Ok(Some(only)),
            ref several => {
                Err(Error::value(format!("it has several tables; name one with --table: {}", listed(several))))
            }
        }
    }

    /// As [`Self::chosen`], once all are known.
    pub fn needed(&self, asked: Option<&str>) -> Result<&Table> {
        let lacking = || match asked {
            Some(asked) if !self.tables.is_empty() => {
                format!("it has no table {asked:?}; its tables are {}", listed(&Vec::from_iter(&self.tables)))
            }
            _ => "it has no CREATE TABLE".into(),
        };
        let table = self.chosen(asked)?.ok_or_else(|| Error::value(lacking()))?;
        match table.columns.len() {
            0 => Err(Error::value(format!("the definition of {} does not list its columns", table.name))),
            1..=MAX_COLUMNS => Ok(table),
            _ => Err(Error::value(format!("{} has more than the limit of {MAX_COLUMNS} columns", table.name))),
        }
    }

    /// Takes note of a statement that defines something, and passes over any other.
    pub(super) fn apply(&mut self, mut statement: Statement<'_>) -> Result<()> {
        let unread = |what| Error::value(format!("this {what} is not in a form that a dump has"));
        if statement.eat("use") {
            self.database = statement.identifier();
        } else if statement.eat("create type") {
            self.create_enum(statement);
        } else if statement.eat("create domain") {
            self.create_domain(statement);
        } else if statement.eat("alter table") {
            return self.alter_table(statement).ok_or_else(|| unread("ALTER TABLE"));
        } else if statement.eat("create table") || statement.eat("create unlogged table") {
            return self.add(self.create_table(statement).ok_or_else(|| unread("CREATE TABLE"))?);
        }
        Ok(())
    }

    fn create_enum(&mut self, mut statement: Statement<'_>) -> Option<()> {
        let name = statement.name()?;
        let labels = statement.eat("as enum").then(|| statement.labels())??;
        self.types.insert(name.to_string(), SqlType::new(self.vendor, "enum", labels));
        Some(())
    }

    fn create_domain(&mut self, mut statement: Statement<'_>) -> Option<()> {
        let name = statement.name()?;
        statement.eat("as");
        let base = statement.collated_type(&|name| self.types.get(name).cloned())?;
        self.types.insert(name.to_string(), base);
        Some(())
    }

    fn create_table(&self, mut statement: Statement<'_>) -> Option<Table> {
        statement.eat("if not exists");
        let name = self.table_name(&mut statement)?;
        let mut table =
            Table { name, columns: Vec::new(), primary_key: Vec::new(), parents: Vec::new(), is_partition: false };
        if statement.eat("partition of") {
            table.parents.push(self.table_name(&mut statement)?);
            table.is_partition = true;
        }
        let items = if statement.starts_with("(") { statement.bracketed()? } else { Vec::new() };
        let mut options = statement;
        if options.seek("inherits") {
            table.parents =
                options.bracketed()?.iter_mut().map(|parent| self.table_name(parent)).collect::<Option<_>>()?;
        }
        let inherited =
            table.parents.iter().filter_map(|parent| self.find(parent)).flat_map(|parent| parent.columns.clone());
        let mut columns: Vec<_> = inherited.collect();
        for mut item in items {
            if item.is_constraint() && item.seek("primary key") {
                table.primary_key = item.key_columns()?;
            } else if !item.is_constraint() && !table.is_partition {
                let column = item.column(&|name| self.types.get(name).cloned())?;
                table.primary_key.extend(item.has("primary key").then(|| column.name.clone()));
                columns.push(column);
            }
        }
        let of_table = statement.collation().filter(|_| self.vendor == Vendor::Mysql);
        let mut names = std::collections::HashSet::new();
        for mut column in columns.into_iter().filter(|column| names.insert(column.name.clone())) {
            if column.declared.is_text() && column.declared.collation.is_none() {
                column.declared.collation.clone_from(&of_table);
            }
            table.columns.push(column);
        }
        Some(table)
    }

    /// `None` for one that changes the columns.
    fn alter_table(&mut self, mut statement: Statement<'_>) -> Option<()> {
        statement.eat("if exists");
        statement.eat("only");
        let name = self.table_name(&mut statement)?;
        if statement.eat("attach partition") {
            let partition = self.table_name(&mut statement)?;
            if let Some(&index) = self.index_of.get(&partition) {
                self.tables[index].parents.push(name);
                self.tables[index].is_partition = true;
            }
            return Some(());
        }
        let mut added = statement;
        let adds_column = added.eat("add") && !added.is_constraint();
        let changes = ["drop column", "rename", "change"].iter().any(|change| statement.starts_with(change));
        if statement.seek("primary key")
            && let Some(&index) = self.index_of.get(&name)
        {
            self.tables[index].primary_key = statement.key_columns()?;
        }
        (!adds_column && !changes).then_some(())
    }
}

impl Statement<'_> {
    fn key_columns(&mut self) -> Option<Vec<String>> {
        while !self.starts_with("(") {
            self.take()?;
        }
        self.names()
    }
}

/// With their schemas only where that tells them apart.
fn listed(tables: &[&Table]) -> String {
    let has_schemas = tables.iter().any(|table| table.name.schema != tables[0].name.schema);
    let name = |table: &&Table| if has_schemas { table.name.to_string() } else { table.name.bare.clone() };
    let mut names: Vec<_> = tables.iter().take(NAMES_SHOWN).map(name).collect();
    names.extend((tables.len() > NAMES_SHOWN).then(|| format!("and {} more", tables.len() - NAMES_SHOWN)));
    names.join(", ")
}
