//! pandas' account of a table: the dtype of each column, and its index.

use arrow_schema::Schema;

use super::json::{self, Object};
use crate::files::scan::InputFile;

pub(super) const KEY: &str = "pandas";

/// An index that is stored as no column, but as a rule: row `n` has the label `start + n * step`.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct RangeIndex {
    /// As JSON.
    name: String,
    start: i64,
    step: i64,
}

impl Default for RangeIndex {
    /// What pandas gives a table that has no index.
    fn default() -> Self {
        Self { name: "null".into(), start: 0, step: 1 }
    }
}

impl RangeIndex {
    /// `None` if the file has none, or one of another length than its own, which pandas ignores.
    pub fn of(file: &InputFile) -> Option<Self> {
        let range = Pandas::of(&file.schema)?.range()?;
        let number = |key| range.get(key)?.parse::<i64>().ok();
        let (start, stop, step) = (number("start")?, number("stop")?, number("step")?);
        let distance = (i128::from(stop) - i128::from(start)) * i128::from(step.signum());
        let len = (distance + i128::from(step).abs() - 1).checked_div(i128::from(step).abs())?.max(0);
        let name = range.get("name").unwrap_or("null").into();
        file.rows.is_none_or(|rows| rows as i128 == len).then_some(Self { name, start, step })
    }

    pub fn label(&self, row: usize) -> i64 {
        self.start.wrapping_add(self.step.wrapping_mul(row as i64))
    }
}

pub(super) struct Pandas {
    root: Object,
    columns: Vec<Object>,
}

impl Pandas {
    pub fn of(schema: &Schema) -> Option<Self> {
        let root = Object::parse(schema.metadata().get(KEY)?)?;
        let columns = json::elements(root.get("columns")?)?;
        Some(Self { columns: columns.iter().map(|column| Object::parse(column)).collect::<Option<_>>()?, root })
    }

    fn range(&self) -> Option<Object> {
        let [only] = &json::elements(self.root.get("index_columns")?)?[..] else { return None };
        Object::parse(only).filter(|index| index.string("kind").as_deref() == Some("range"))
    }

    /// Says that the index is a last column, and gives that column the name which pyarrow would.
    pub fn store_index(&mut self, index: &RangeIndex, table: &Schema) -> String {
        let own_name = self.range().and_then(|range| range.string("name"));
        let is_free = |name: &String| table.column_with_name(name).is_none();
        let mut names = own_name.into_iter().chain((0..).map(|level| format!("__index_level_{level}__")));
        let name = names.find(is_free).unwrap_or_default();
        let mut column = Object(Vec::new());
        column.set("name", &index.name);
        column.set("field_name", json::quoted(&name));
        self.columns.push(with_dtype(column, "int64"));
        self.root.set("index_columns", json::array(&[json::quoted(&name)]));
        name
    }

    /// Says of a column whose type has changed that its dtype is not known.
    pub fn forget_dtype(&mut self, name: &str) {
        for column in self.columns.iter_mut().filter(|column| column.string("field_name").as_deref() == Some(name)) {
            *column = with_dtype(column.clone(), "object");
        }
    }

    pub fn into_text(mut self) -> String {
        self.root.set("columns", json::array(&self.columns.iter().map(Object::to_text).collect::<Vec<_>>()));
        self.root.to_text()
    }
}

fn with_dtype(mut column: Object, dtype: &str) -> Object {
    column.set("pandas_type", json::quoted(dtype));
    column.set("numpy_type", json::quoted(dtype));
    column.set("metadata", "null");
    column
}
