//! A JSON column from the host's own values, without any text between.

use arrow_array::Array;
use arrow_schema::Field;

use crate::column::{Conversion, all_or_nothing};
use crate::value::{Open, Parser, Projection, Tag, TextRules, Writer};
use crate::{Dialect, Error, JsonArray, JsonScalar, Kind, Result, Value};

/// A value that has just been written, and must now end a row or become a child.
#[must_use]
pub struct Written(Tag);

/// An array or object whose children are being written.
pub struct Container(Open);

/// Writes values children first. After an error it must be dropped.
pub struct ColumnWriter {
    writer: Writer,
    /// The tag of each row, and where its payload starts. One more start follows the last.
    tags: Vec<Option<Tag>>,
    starts: Vec<usize>,
    depth: usize,
    conversion: Conversion,
}

impl ColumnWriter {
    /// The dialect gives the limits, and the form of dates and bytes.
    pub fn new(dialect: Dialect) -> Self {
        let conversion = Conversion::from(dialect).without_operand_cast();
        Self { writer: Writer::default(), tags: Vec::new(), starts: vec![0], depth: 0, conversion }
    }

    fn rules(&self) -> TextRules {
        self.conversion.text
    }

    /// JSON's `null`.
    pub fn null(&mut self) -> Written {
        Written(self.writer.value(Value::NULL))
    }

    /// `true` or `false`.
    pub fn boolean(&mut self, truth: bool) -> Written {
        Written(self.writer.value(Value::boolean(truth)))
    }

    /// An integer.
    pub fn int(&mut self, int: i64) -> Written {
        Written(self.writer.int(int))
    }

    /// A double, which must be finite.
    pub fn double(&mut self, double: f64) -> Result<Written> {
        crate::column::scalars::finite(double, &mut self.writer).map(Written)
    }

    /// A string.
    pub fn string(&mut self, text: &str) -> Written {
        Written(self.writer.string(text.as_bytes()))
    }

    /// The value that JSON text spells.
    pub fn parsed(&mut self, text: &str) -> Result<Written> {
        let parsed = Parser::new(self.rules()).parse(text.as_bytes(), &Projection::Whole, &mut self.writer);
        parsed.map(Written).map_err(|error| Error::new(error.kind(), error.message()))
    }

    /// SQL's DECIMAL, or if it has too many digits for that, a JSON number.
    pub fn decimal(&mut self, text: &str) -> Result<Written> {
        match JsonScalar::typed(Kind::Number, text).as_ref().map(JsonScalar::value) {
            Ok(Some(value)) => Ok(Written(self.writer.value(value))),
            _ => self.parsed(text),
        }
    }

    /// The only value of an Arrow array, as it would be in a column of that type.
    pub fn arrow(&mut self, only: &dyn Array) -> Result<Written> {
        let field = Field::new("", only.data_type().clone(), true);
        let converted = all_or_nothing(self.conversion.column(&field, only)?)?;
        Ok(Written(self.writer.value(converted.value(0).unwrap_or(Value::NULL))))
    }

    /// Starts an array or an object.
    pub fn open(&mut self) -> Result<Container> {
        self.depth += 1;
        if self.depth > self.rules().max_depth {
            return Err(self.rules().too_deep());
        }
        Ok(Container(self.writer.open()))
    }

    /// Comes before the value of a member.
    pub fn key(&mut self, object: &Container, key: &str) {
        self.writer.key(object.0, key.as_bytes());
    }

    /// Ends an element, or the value of a member.
    pub fn child(&mut self, container: &Container, child: Written) {
        self.writer.child(container.0, child.0);
    }

    /// Ends an array.
    pub fn close_array(&mut self, array: Container) -> Written {
        self.depth -= 1;
        Written(self.writer.close_array(array.0))
    }

    /// Ends an object.
    pub fn close_object(&mut self, object: Container) -> Written {
        self.depth -= 1;
        Written(self.writer.close_object(object.0, self.rules().duplicates))
    }

    /// Ends a row with its value, or as absent. An error is given its row.
    pub fn end_row(&mut self, value: Result<Option<Written>>) -> Result<()> {
        let (row, rules) = (self.tags.len(), self.rules());
        let check = |Written(tag)| self.writer.check_written(tag, self.starts[row], &rules);
        let tag = value.and_then(|value| value.map(check).transpose()).map_err(|error| error.at_row(row))?;
        self.tags.push(tag);
        self.starts.push(self.writer.out.len());
        Ok(())
    }

    /// The rows that were ended.
    pub fn finish(self) -> JsonArray {
        let payload = |row: usize| &self.writer.out[self.starts[row]..self.starts[row + 1]];
        JsonArray::from_values(self.tags.len(), |row| Some(Value { tag: self.tags[row]?, payload: payload(row) }))
    }
}
