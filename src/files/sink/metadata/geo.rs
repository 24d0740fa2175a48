//! GeoParquet's account of a table's geometry columns.

use arrow_schema::Schema;

use super::json::Object;
use crate::JsonScalar;

pub(super) const KEY: &str = "geo";

/// The whole, and what it says of each column.
fn parse(schema: &Schema) -> Option<(Object, Vec<(String, Object)>)> {
    let root = Object::parse(schema.metadata().get(KEY)?)?;
    let columns = Object::parse(root.get("columns")?)?.0.into_iter();
    let columns = columns.map(|(name, column)| Some((name, Object::parse(&column)?))).collect::<Option<_>>()?;
    Some((root, columns))
}

/// The metadata without the bounds and the kinds of geometry, which hold for one input alone.
pub(super) fn for_any_rows(schema: &Schema) -> Option<String> {
    let (mut root, columns) = parse(schema)?;
    let mut general = Object(Vec::new());
    for (name, mut column) in columns {
        column.0.retain(|(key, _)| key != "bbox");
        column.set("geometry_types", "[]");
        general.set(&name, column.to_text());
    }
    root.set("columns", general.to_text());
    Some(root.to_text())
}

/// A column whose coordinates mean one thing in `first` and another in `later`.
pub(super) fn differing_column(first: &Schema, later: &Schema) -> Option<String> {
    let ((_, first), (_, later)) = (parse(first)?, parse(later)?);
    let meaning = |column: &Object| {
        ["crs", "edges", "encoding", "epoch"].map(|key| Some(column.get(key)?.parse::<JsonScalar>().ok()?.to_string()))
    };
    let differs = |(name, column): &(String, Object)| {
        later.iter().any(|(later_name, later)| later_name == name && meaning(later) != meaning(column))
    };
    first.into_iter().find(differs).map(|(name, _)| name)
}
