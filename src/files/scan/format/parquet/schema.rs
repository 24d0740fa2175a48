//! The Arrow type of each Parquet column.
//!
//! The parquet crate's own choice loses values or meaning for some: it wraps an INT96 past the year
//! 2262, drops an INTERVAL's months, and reads an ENUM as bytes. Such a leaf is shown to the crate as
//! plain bytes, and given its type afterwards.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, IntervalMonthDayNanoArray, StringArray};
use arrow_buffer::IntervalMonthDayNano;
use arrow_cast::{CastOptions, cast_with_options};
use arrow_schema::extension::Uuid;
use arrow_schema::{DataType, Field, FieldRef, Fields, IntervalUnit, Schema, SchemaRef};
use base64::Engine;
use parquet::arrow::{ARROW_SCHEMA_META_KEY, parquet_to_arrow_schema};
use parquet::basic::{ConvertedType, LogicalType, Type as Physical};
use parquet::file::metadata::FileMetaData;
use parquet::schema::types::{ColumnDescriptor, SchemaDescriptor, Type};
use parquet_variant_compute::VariantType;

use crate::column::Failures;
use crate::column::batch::leaves;
use crate::column::extension::{INT96_KEY, PARQUET_INTERVAL_KEY};
use crate::files::io::parquet_types::{leaf_like, map_leaves};
use crate::files::scan::drift::ZONED_TIME_KEY;
use crate::files::scan::layout::as_json_text;
use crate::{Error, Result};

pub(super) struct ReadSchema {
    /// The columns as the scan gives them.
    pub table: SchemaRef,
    /// The Arrow schema that the file's writer left in it.
    pub stored: Option<Schema>,
    /// The file's schema as the crate is shown it, and the Arrow types that it is asked for.
    pub shown: SchemaDescriptor,
    pub asked_for: Fields,
}

impl ReadSchema {
    pub fn new(file: &FileMetaData) -> Result<Self> {
        let descriptor = file.schema_descr();
        let inferred = parquet_to_arrow_schema(descriptor, file.key_value_metadata())?;
        let stored = stored_schema(file)?;
        let stored_leaves = stored.as_ref().map(|stored| leaves::of(stored.fields()));
        let stored_leaves = stored_leaves.filter(|leaves| leaves.len() == descriptor.num_columns());

        let mut numbers = 0..descriptor.num_columns();
        let table = leaves::map_schema(&inferred, |leaf| {
            let number = numbers.next().ok_or_else(|| Error::value("it is damaged"))?;
            let stored_type = stored_leaves.as_ref().map(|leaves| leaves[number].data_type());
            Ok(true_leaf(leaf.clone(), &descriptor.column(number), stored_type))
        })?;
        let table = with_variants(&table, descriptor);

        let ask_for = |column: &FieldRef| match column.data_type() {
            // Text is checked here, so that one bad value costs one row.
            text if text.is_string() => Ok(Arc::new((**column).clone().with_data_type(DataType::Binary))),
            _ => leaves::map_field(column, &mut |leaf| Ok(leaf.clone().with_data_type(type_to_ask_for(leaf)))),
        };
        let asked_for: Fields = table.fields().iter().map(ask_for).collect::<Result<Vec<_>>>()?.into();
        let asked_leaves = leaves::of(&asked_for);
        let shown = map_leaves(descriptor, |number, leaf| leaf_to_show(leaf, asked_leaves[number].data_type()))?;
        Ok(Self { table, stored, shown, asked_for })
    }
}

fn stored_schema(file: &FileMetaData) -> Result<Option<Schema>> {
    let pair = file.key_value_metadata().into_iter().flatten().rfind(|pair| pair.key == ARROW_SCHEMA_META_KEY);
    let Some(text) = pair.and_then(|pair| pair.value.as_ref()) else { return Ok(None) };
    let bytes =
        base64::prelude::BASE64_STANDARD.decode(text).map_err(|_| Error::value("its Arrow schema is damaged"))?;
    let schema = arrow_ipc::convert::try_schema_from_ipc_buffer(&bytes);
    Ok(Some(schema.or_else(|_| arrow_ipc::convert::try_schema_from_flatbuffer_bytes(&bytes))?))
}

/// Mends the crate's choice for one leaf. Where it merely differs from pyarrow's, pyarrow's is taken.
fn true_leaf(mut leaf: Field, column: &ColumnDescriptor, stored_type: Option<&DataType>) -> Field {
    let (is_dictionary, values) = match leaf.data_type() {
        DataType::Dictionary(_, values) => (true, (**values).clone()),
        plain => (false, plain.clone()),
    };
    let values = match (values, column.converted_type(), stored_type) {
        (timestamp, ..) if column.physical_type() == Physical::INT96 => {
            leaf.metadata_mut().insert(INT96_KEY, timestamp.to_string());
            DataType::FixedSizeBinary(12)
        }
        (interval, ConvertedType::INTERVAL, Some(stored @ DataType::Interval(unit)))
            if interval == *stored && *unit != IntervalUnit::MonthDayNano =>
        {
            interval
        }
        (_, ConvertedType::INTERVAL, _) => {
            leaf.metadata_mut().insert(PARQUET_INTERVAL_KEY, "");
            DataType::Interval(IntervalUnit::MonthDayNano)
        }
        (DataType::Binary, ConvertedType::ENUM, _) => DataType::Utf8,
        (DataType::Date64, ConvertedType::DATE, _) => DataType::Date32,
        // Parquet has no seconds, and the crate drops the zone along with the unit.
        (DataType::Timestamp(unit, Some(_)), _, Some(DataType::Timestamp(_, zone @ Some(_)))) => {
            DataType::Timestamp(unit, zone.clone())
        }
        (text, ..) if is_dictionary && text.is_string() => DataType::Utf8,
        (DataType::LargeBinary | DataType::BinaryView, ..) if is_dictionary => DataType::Binary,
        (other, ..) => other,
    };
    let data_type = match leaf.data_type() {
        DataType::Dictionary(key, _) if matches!(values, DataType::Utf8 | DataType::Binary) => {
            DataType::Dictionary(key.clone(), Box::new(values))
        }
        _ => values,
    };
    with_annotation(leaf.with_data_type(data_type), column)
}

/// The crate ignores legacy annotations, and all of them in a file that has an Arrow schema.
fn with_annotation(mut leaf: Field, column: &ColumnDescriptor) -> Field {
    match column.logical_type_ref() {
        _ if leaf.extension_type_name().is_some() => {}
        _ if column.converted_type() == ConvertedType::JSON => return as_json_text(leaf),
        Some(LogicalType::Uuid) => _ = leaf.try_with_extension_type(Uuid),
        Some(LogicalType::Time(time)) if time.is_adjusted_to_u_t_c => {
            _ = leaf.metadata_mut().insert(ZONED_TIME_KEY, "")
        }
        _ => {}
    }
    leaf
}

fn with_variants(table: &Schema, descriptor: &SchemaDescriptor) -> SchemaRef {
    let is_variant = |name: &str| {
        let root = descriptor.root_schema().get_fields().iter().find(|root| root.name() == name);
        root.is_some_and(|root| matches!(root.get_basic_info().logical_type_ref(), Some(LogicalType::Variant(_))))
    };
    let mut columns: Vec<Field> = table.fields().iter().map(|column| (**column).clone()).collect();
    for column in
        columns.iter_mut().filter(|column| column.extension_type_name().is_none() && is_variant(column.name()))
    {
        _ = column.try_with_extension_type(VariantType);
    }
    Arc::new(Schema::new_with_metadata(columns, table.metadata().clone()))
}

fn type_to_ask_for(leaf: &Field) -> DataType {
    match leaf.data_type() {
        DataType::Interval(IntervalUnit::MonthDayNano) => DataType::FixedSizeBinary(12),
        // The crate refuses a dictionary that fills its key type.
        DataType::Dictionary(_, values) => DataType::Dictionary(Box::new(DataType::Int32), values.clone()),
        // Views would hold on to whole pages.
        DataType::Utf8View => DataType::Utf8,
        DataType::BinaryView => DataType::Binary,
        other => other.clone(),
    }
}

fn leaf_to_show(leaf: &Type, asked_for: &DataType) -> parquet::errors::Result<Option<Type>> {
    let values = if let DataType::Dictionary(_, values) = asked_for { values } else { asked_for };
    let shown = match values {
        DataType::FixedSizeBinary(12) => leaf_like(leaf, Physical::FIXED_LEN_BYTE_ARRAY).with_length(12),
        DataType::Binary => leaf_like(leaf, Physical::BYTE_ARRAY),
        // The crate checks the UTF-8 of only this annotation.
        text if text.is_string() => leaf_like(leaf, Physical::BYTE_ARRAY).with_logical_type(Some(LogicalType::String)),
        _ => return Ok(None),
    };
    shown.build().map(Some)
}

/// Gives a column that the crate has read its true type. Text that is not UTF-8 fails its row, and
/// is null or empty there.
pub(super) fn finish_column(read: &ArrayRef, column: &Field) -> Result<(ArrayRef, Failures)> {
    let cast = |array: &dyn Array, to: &DataType| {
        Ok(cast_with_options(array, to, &CastOptions { safe: false, ..CastOptions::default() })?)
    };
    if column.data_type().is_string() {
        let (text, failures) = checked_text(&cast(read, &DataType::Binary)?, column);
        return Ok((cast(&text, column.data_type())?, failures));
    }
    let finished = leaves::retype(read, column, &mut |leaf, target| match target.data_type() {
        DataType::Interval(_) => Ok(intervals(leaf)),
        other => cast(leaf, other),
    });
    Ok((finished?, Vec::new()))
}

fn checked_text(read: &ArrayRef, column: &Field) -> (StringArray, Failures) {
    let bytes = read.as_binary::<i32>();
    if let Ok(text) = StringArray::try_from_binary(bytes.clone()) {
        return (text, Vec::new());
    }
    let mut failures = Vec::new();
    let check = |(row, value): (usize, Option<_>)| match str::from_utf8(value?) {
        Ok(text) => Some(text),
        Err(_) => {
            failures.push(Error::value(format!("column {:?}: the text is not UTF-8", column.name())).at_row(row));
            (!column.is_nullable()).then_some("")
        }
    };
    let text = bytes.iter().enumerate().map(check).collect();
    (text, failures)
}

/// Months, days and milliseconds, four bytes each. As in DuckDB, the first two have a sign.
fn intervals(stored: &ArrayRef) -> ArrayRef {
    let interval = |bytes: &[u8]| {
        let [months, days, millis] = [0, 4, 8].map(|at| u32::from_le_bytes(std::array::from_fn(|nth| bytes[at + nth])));
        IntervalMonthDayNano::new(months as i32, days as i32, i64::from(millis) * 1_000_000)
    };
    Arc::new(IntervalMonthDayNanoArray::from_iter(
        stored.as_fixed_size_binary().iter().map(|bytes| bytes.map(interval)),
    ))
}
