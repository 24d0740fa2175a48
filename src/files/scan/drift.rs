//! Columns that changed from one file to the next: the type that holds both, and the way to it.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, StructArray, make_array, new_null_array};
use arrow_cast::CastOptions;
use arrow_schema::extension::{EXTENSION_TYPE_METADATA_KEY, EXTENSION_TYPE_NAME_KEY, ExtensionType, Json};
use arrow_schema::{DataType, Field, FieldRef, Fields};

use crate::column::batch::{int96, leaves};
use crate::column::extension::int96_type;
use crate::column::nested::children;
use crate::{Error, Result};

/// Field metadata on a time of day in UTC, which the parquet crate writes as Parquet's TIMETZ.
pub(super) const ZONED_TIME_KEY: &str = "adjusted_to_utc";

/// Where the field at `index` of one list is in another. Of several with one name, the first goes with the first.
fn partner(fields: &Fields, index: usize, others: &Fields) -> Option<usize> {
    let name = fields[index].name();
    let namesakes_before = fields[..index].iter().filter(|field| field.name() == name).count();
    (0..others.len()).filter(|&other| others[other].name() == name).nth(namesakes_before)
}

/// The first list's fields, and then the new ones. The error is the pair that no type holds.
pub(super) fn joined_fields(first: &Fields, later: &Fields) -> Result<Fields, [FieldRef; 2]> {
    let nullable = |field: &FieldRef| Arc::new((**field).clone().with_nullable(true));
    let mut joined = Vec::new();
    for (index, field) in first.iter().enumerate() {
        joined.push(match partner(first, index, later).map(|other| &later[other]) {
            Some(other) => Arc::new(joined_field(field, other).ok_or_else(|| [field.clone(), other.clone()])?),
            None => nullable(field),
        });
    }
    let new = (0..later.len()).filter(|&index| partner(later, index, first).is_none());
    Ok(joined.into_iter().chain(new.map(|index| nullable(&later[index]))).collect())
}

pub(super) fn joined_field(first: &Field, later: &Field) -> Option<Field> {
    let stands_for = |field: &Field| int96_type(field).unwrap_or_else(|| field.data_type().clone());
    let joined = match (first.data_type(), later.data_type()) {
        (_, DataType::Null) => first.clone(),
        (DataType::Null, _) => later.clone().with_name(first.name()),
        _ if meaning(first) != meaning(later) => return None,
        _ if stands_for(first) == stands_for(later) => first.clone(),
        // What such a type means may depend on its fields, as a Variant's shredding does.
        _ if first.extension_type_name().is_some() && !nest_alike(first, later) => return None,
        (first_type, later_type) => first.clone().with_data_type(joined_type(first_type, later_type)?),
    };
    Some(joined.with_nullable(first.is_nullable() || later.is_nullable()))
}

/// The metadata that says what the values mean, and whether categories have an order.
fn meaning(field: &Field) -> (Vec<(&String, &String)>, bool) {
    let has_parameters = field.extension_type_name() != Some(Json::NAME);
    let has_meaning = |(key, value): &(&String, &String)| match key.as_str() {
        EXTENSION_TYPE_NAME_KEY | ZONED_TIME_KEY => true,
        EXTENSION_TYPE_METADATA_KEY => has_parameters && !value.is_empty(),
        // Polars keeps an enum's categories here.
        other => other.starts_with("_PL_ENUM"),
    };
    let mut metadata: Vec<_> = field.metadata().iter().filter(has_meaning).collect();
    metadata.sort_unstable();
    (metadata, field.dict_is_ordered() == Some(true))
}

fn nest_alike(first: &Field, later: &Field) -> bool {
    let (inside, later_inside) = (children(first.data_type()), children(later.data_type()));
    let is_struct = matches!(first.data_type(), DataType::Struct(_));
    inside.len() == later_inside.len()
        && inside
            .iter()
            .zip(&later_inside)
            .all(|(one, other)| (!is_struct || one.name() == other.name()) && nest_alike(one, other))
}

fn joined_type(first: &DataType, later: &DataType) -> Option<DataType> {
    use DataType::*;
    let by_position = |first: &DataType, later: &DataType| {
        let inside = children(first).into_iter().zip(children(later));
        let joined = inside.map(|(one, other)| joined_field(&one, &other).map(Arc::new)).collect::<Option<_>>()?;
        Some(leaves::with_children(first, joined))
    };
    let is_bytes = |data_type: &DataType| matches!(data_type, Binary | LargeBinary | BinaryView);
    Some(match (first, later) {
        _ if first == later => first.clone(),
        (Dictionary(keys, values), Dictionary(later_keys, later_values)) => Dictionary(
            Box::new(joined_type(keys, later_keys).filter(DataType::is_integer).unwrap_or(Int64)),
            Box::new(joined_type(values, later_values)?),
        ),
        (Dictionary(_, values), plain) | (plain, Dictionary(_, values)) => joined_type(values, plain)?,
        (Struct(fields), Struct(later_fields)) => Struct(joined_fields(fields, later_fields).ok()?),
        (Map(entries, is_sorted), Map(later_entries, later_is_sorted)) => {
            let joined = by_position(entries.data_type(), later_entries.data_type())?;
            Map(Arc::new((**entries).clone().with_data_type(joined)), *is_sorted && *later_is_sorted)
        }
        (List(_), List(_)) | (ListView(_), ListView(_)) | (LargeListView(_), LargeListView(_)) => {
            by_position(first, later)?
        }
        (FixedSizeList(_, size), FixedSizeList(_, later_size)) if size == later_size => by_position(first, later)?,
        (List(item) | LargeList(item), List(_) | LargeList(_)) => by_position(&LargeList(item.clone()), later)?,
        (Timestamp(unit, zone), Timestamp(later_unit, later_zone)) if zone == later_zone => {
            Timestamp(*unit.max(later_unit), zone.clone())
        }
        (Duration(unit), Duration(later_unit)) => Duration(*unit.max(later_unit)),
        _ if first.is_string() && later.is_string() => LargeUtf8,
        _ if is_bytes(first) && is_bytes(later) => LargeBinary,
        _ if first.is_floating() && later.is_floating() => {
            [first, later].into_iter().max_by_key(|float| float.primitive_width())?.clone()
        }
        _ => joined_integer(first, later).or_else(|| joined_decimal(first, later))?,
    })
}

fn joined_integer(first: &DataType, later: &DataType) -> Option<DataType> {
    use DataType::*;
    let holds = |wide: &DataType, narrow: &DataType| match (wide.is_signed_integer(), narrow.is_signed_integer()) {
        _ if !narrow.is_integer() => false,
        (false, true) => false,
        (true, false) => wide.primitive_width() > narrow.primitive_width(),
        _ => wide.primitive_width() >= narrow.primitive_width(),
    };
    [Int8, UInt8, Int16, UInt16, Int32, UInt32, Int64, UInt64]
        .into_iter()
        .find(|wide| holds(wide, first) && holds(wide, later))
}

fn joined_decimal(first: &DataType, later: &DataType) -> Option<DataType> {
    use DataType::*;
    let whole_and_places = |data_type: &DataType| match *data_type {
        Decimal32(digits, places)
        | Decimal64(digits, places)
        | Decimal128(digits, places)
        | Decimal256(digits, places) => Some((i16::from(digits) - i16::from(places), places)),
        _ => data_type.is_integer().then_some((20, 0)),
    };
    let ((whole, places), (later_whole, later_places)) = (whole_and_places(first)?, whole_and_places(later)?);
    let places = places.max(later_places);
    let digits = u8::try_from(whole.max(later_whole) + i16::from(places)).ok()?;
    // Few tools read more than 38 digits. A value that then does not fit is an error.
    let is_wide = matches!(first, Decimal256(..)) || matches!(later, Decimal256(..));
    Some(if is_wide { Decimal256(digits.min(76), places) } else { Decimal128(digits.min(38), places) })
}

/// Columns of `len` rows as the wanted ones, which [`joined_fields`] gave.
pub(super) fn conformed_columns(
    fields: &Fields,
    columns: &[ArrayRef],
    wanted: &Fields,
    len: usize,
) -> Result<Vec<ArrayRef>> {
    let column = |(index, field): (usize, &FieldRef)| match partner(wanted, index, fields) {
        Some(found) => {
            conformed(&columns[found], field.data_type()).map_err(|error| error.with_context(leaves::describe(field)))
        }
        None => Ok(new_null_array(field.data_type(), len)),
    };
    wanted.iter().enumerate().map(column).collect()
}

pub(super) fn conformed(array: &ArrayRef, to: &DataType) -> Result<ArrayRef> {
    let strictly = CastOptions { safe: false, ..CastOptions::default() };
    Ok(match (array.data_type(), to) {
        (from, _) if from == to => array.clone(),
        (DataType::Null, _) => new_null_array(to, array.len()),
        (DataType::FixedSizeBinary(12), DataType::Timestamp(..)) => int96::to_timestamps(array, to)?,
        (DataType::Timestamp(..), DataType::FixedSizeBinary(12)) => int96::from_timestamps(array)?,
        (DataType::Struct(fields), DataType::Struct(wanted)) => {
            let columns = conformed_columns(fields, array.as_struct().columns(), wanted, array.len())?;
            Arc::new(StructArray::try_new_with_length(wanted.clone(), columns, array.nulls().cloned(), array.len())?)
        }
        (DataType::Map(..), DataType::Map(entries, _)) => {
            let inside = children(entries.data_type());
            let pair = array.as_map().entries().columns().iter().zip(&inside);
            let pair = pair.map(|(column, field)| conformed(column, field.data_type())).collect::<Result<_>>()?;
            let entries = StructArray::try_new(inside.into(), pair, None)?;
            make_array(
                array.to_data().into_builder().data_type(to.clone()).child_data(vec![entries.into_data()]).build()?,
            )
        }
        (from, _) if from.is_nested() && !matches!(from, DataType::Dictionary(..)) => {
            let (data, inside) = (array.to_data(), children(to));
            let items = conformed(&make_array(data.child_data()[0].clone()), inside[0].data_type())?;
            let lists =
                data.into_builder().data_type(leaves::with_children(from, inside)).child_data(vec![items.to_data()]);
            arrow_cast::cast_with_options(&make_array(lists.build()?), to, &strictly)?
        }
        _ => arrow_cast::cast_with_options(array, to, &strictly)?,
    })
}

pub(super) fn differs(cause: impl std::fmt::Display) -> Error {
    let advice = "JSON Lines can hold both";
    Error::value(format!(
        "its columns differ from an earlier input's, so they cannot form one table: {cause}; {advice}"
    ))
}

/// An input has `found` where the one called `name` has `known`.
pub(super) fn conflict(found: &Field, known: &Field, name: &str) -> Error {
    let (known, found) = (leaves::describe(known), leaves::describe(found));
    let there = if known == found { "it has another meaning".into() } else { format!("there is {known}") };
    differs(format_args!("it has {found}, and in {name} {there}"))
}
