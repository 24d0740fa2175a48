//! What a row group's statistics say of the values at a path.

use arrow_schema::{DataType, Field};
use parquet::arrow::arrow_reader::statistics::StatisticsConverter;
use parquet::basic::ColumnOrder;
use parquet::file::metadata::RowGroupMetaData;

use super::ParquetFile;
use super::columns::{Node, nodes};
use crate::column::declared::{SqlKind, SqlType};
use crate::column::{Conversion, Stored, all_or_nothing, stored_as};
use crate::expr::bounds::Bounds;
use crate::files::scan::layout::Layout;
use crate::{Dialect, JsonScalar};

const ALWAYS_ABSENT: Bounds = Bounds { range: None, may_be_absent: true };

pub(super) struct Statistics<'a> {
    pub table: &'a ParquetFile,
    pub group: &'a RowGroupMetaData,
    pub dialect: Dialect,
    /// Whether dates and times are typed scalars, whatever the dialect.
    pub has_times: bool,
}

impl Statistics<'_> {
    /// `None` unless the path leads to a column of one scalar type whose statistics can be believed.
    pub fn bounds(&self, keys: &[&[u8]]) -> Option<Bounds> {
        let columns = nodes(self.table.file.schema.fields(), 0);
        match self.table.file.layout {
            Layout::Records if self.is_added(keys.first()?) => None,
            Layout::Records => self.in_members(&columns, keys),
            Layout::Documents | Layout::Lines => self.in_field(columns.first()?, keys),
        }
    }

    fn is_added(&self, column: &[u8]) -> bool {
        self.table.file.added.schema_ref().fields().iter().any(|field| field.name().as_bytes() == column)
    }

    fn in_members(&self, members: &[Node<'_>], keys: &[&[u8]]) -> Option<Bounds> {
        let (key, rest) = keys.split_first()?;
        let mut named = members.iter().filter(|member| member.field.name().as_bytes() == *key);
        match (named.next(), named.next()) {
            (None, _) => Some(ALWAYS_ABSENT),
            (Some(only), None) => self.in_field(only, rest),
            _ => None,
        }
    }

    fn in_field(&self, node: &Node<'_>, keys: &[&[u8]]) -> Option<Bounds> {
        match (stored_as(node.field), node.field.data_type()) {
            (None, DataType::Struct(_)) => self.in_members(&node.members(), keys),
            // The statistics of a decimal that is held as text are those of the text.
            (None, _) if SqlType::kind_of_field(node.field) == Some(SqlKind::Numeric) => None,
            (None, _) if keys.is_empty() => self.of_leaf(node),
            // At the top, a Variant with neither `value` nor `typed_value` is `null`, and not absent.
            (Some(Stored::Variant), _) if !keys.is_empty() => self.in_variant(node, keys),
            _ => None,
        }
    }

    /// Types rank across each other, so the typed column decides only where no row has a value of another type.
    fn in_variant(&self, level: &Node<'_>, keys: &[&[u8]]) -> Option<Bounds> {
        let typed = level.member("typed_value")?;
        let has_no_value = level.member("value").is_none_or(|value| value.is_all_null(self.group));
        let Some((key, rest)) = keys.split_first() else { return self.of_leaf(&typed).filter(|_| has_no_value) };
        let member = typed.member(str::from_utf8(key).ok()?)?;
        // Beside a shredded object, `value` has only the other members.
        self.in_variant(&member, rest).filter(|_| has_no_value || typed.is_never_null(self.group))
    }

    fn of_leaf(&self, node: &Node<'_>) -> Option<Bounds> {
        let data_type = match node.field.data_type() {
            DataType::Dictionary(_, values) => values,
            plain => plain,
        };
        let leaf = node.leaves.start;
        if node.is_all_null(self.group) {
            return Some(ALWAYS_ABSENT);
        } else if !self.is_believable(data_type, leaf) {
            return None;
        }
        let field = Field::new("", data_type.clone(), true);
        let descriptor = self.table.pages.metadata.file_metadata().schema_descr();
        let converter = StatisticsConverter::from_column_index(leaf, &field, descriptor).ok()?;
        let [least, greatest] = [converter.row_group_mins([self.group]), converter.row_group_maxes([self.group])];
        let as_json = |bound: arrow_array::ArrayRef| {
            let convert = |dialect| {
                let mut conversion = Conversion::from(dialect).without_operand_cast();
                conversion.scalars.typed |= self.has_times;
                conversion.column(&field, &bound).and_then(all_or_nothing).ok()
            };
            // The text of a year that MySQL refuses does not order as the year does.
            convert(Dialect::Mysql8)?;
            convert(self.dialect)?.value(0).map(JsonScalar::from)
        };
        let range = [as_json(least.ok()?)?, as_json(greatest.ok()?)?];
        Some(Bounds { range: Some(range), may_be_absent: !node.is_never_null(self.group) })
    }

    /// Whether the least and greatest values bound all others, in the order that their JSON forms have.
    fn is_believable(&self, data_type: &DataType, leaf: usize) -> bool {
        let Some(statistics) = self.group.column(leaf).statistics() else { return false };
        let order = self.table.pages.metadata.file_metadata().column_order(leaf);
        // Old writers compared every type as if it were signed.
        let has_true_order = !statistics.is_min_max_deprecated() && matches!(order, ColumnOrder::TYPE_DEFINED_ORDER(_));
        match data_type {
            DataType::Boolean | DataType::Date32 | DataType::Timestamp(..) => true,
            signed if signed.is_signed_integer() => true,
            // The bounds leave out NaN, which fails its row.
            DataType::Float32 | DataType::Float64 => statistics.nan_count_opt() == Some(0),
            other => has_true_order && (other.is_unsigned_integer() || other.is_decimal() || other.is_string()),
        }
    }
}
