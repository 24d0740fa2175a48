//! Any Arrow array to JSON values, as a dialect converts its SQL values.

use std::collections::HashMap;
use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::UInt64Type;
use arrow_array::{Array, ArrayRef, StructArray, downcast_run_array, make_array};
use arrow_schema::{DataType, Field};

use super::cells::{self, CellType};
use super::declared::{SqlType, stand_ins};
use super::extension::check_version;
use super::ingest::{Ingest, OnInvalid};
use super::row_texts::texts_of;
use super::scalars::{self, Encode, by_text, cast};
use super::temporal::ScalarForm;
use super::units::{IN_NANOS_KEY, units_differ};
use super::{Failures, JsonArray, Parts, Stored, all_or_nothing, nested, stored_as};
use crate::value::print::{Style, print_unquoted};
use crate::value::{Open, Parser, Projection, Tag, TextRules, Writer};
use crate::{Dialect, Error, Result};

#[derive(Clone, Copy)]
pub(crate) struct Conversion {
    pub text: TextRules,
    pub scalars: ScalarForm,
    /// StarRocks' cast of an operand that is not JSON.
    pub casts_operand: bool,
    /// A struct's null field of an ordinary type becomes `null`, and is not left out.
    pub null_members: bool,
}

impl From<Dialect> for Conversion {
    fn from(dialect: Dialect) -> Self {
        let casts = dialect.rules().casts;
        Self {
            text: dialect.rules().text,
            scalars: ScalarForm { typed: casts.has_typed_scalars, ..ScalarForm::default() },
            casts_operand: casts.casts_operands,
            null_members: false,
        }
    }
}

impl Conversion {
    pub const NEUTRAL: Self = Self {
        text: TextRules::NEUTRAL,
        scalars: ScalarForm { typed: false, for_order: false, in_nanos: false, names_specials: false },
        casts_operand: false,
        null_members: false,
    };

    /// For a column that is not compared with JSON.
    pub fn without_operand_cast(self) -> Self {
        Self { casts_operand: false, ..self }
    }

    /// For one of two columns that are compared with each other.
    pub fn between(mut self, left: &Field, right: &Field) -> Self {
        self.scalars.in_nanos = units_differ(left, right);
        self
    }

    pub fn column(self, field: &Field, array: &dyn Array) -> Result<(JsonArray, Failures)> {
        self.projected(field, array, &Projection::Whole)
    }

    /// Converts at least what `wanted` selects. JSON text is checked whole; of a struct, a map or
    /// a Variant, the other members are not looked at.
    pub fn projected(self, field: &Field, array: &dyn Array, wanted: &Projection) -> Result<(JsonArray, Failures)> {
        match stored_as(field) {
            Some(Stored::Text) => Ingest { rules: self.text, wanted, on_invalid: OnInvalid::Report }.array(array),
            Some(Stored::Encoded) => {
                if field.extension_type_name().is_some() {
                    check_version(field.extension_type_metadata())?;
                }
                JsonArray::from_storage_leniently(array)
            }
            #[cfg(feature = "variant")]
            Some(Stored::Variant) => {
                super::variant::read(array, ScalarForm { for_order: false, ..self.scalars }, wanted)
            }
            #[cfg(not(feature = "variant"))]
            Some(Stored::Variant) => Err(Error::argument("reading a Variant column takes jsonord's `variant` feature")),
            None => {
                let encode = self.encoder(field, &make_array(array.to_data()), wanted)?;
                Ok(JsonArray::from_writes(array.len(), encode))
            }
        }
    }

    /// As [`Self::projected`], without the objects around the wanted members where that is quicker.
    pub fn parts(self, field: &Field, array: &dyn Array, wanted: &Projection) -> Result<(Parts, Failures)> {
        match stored_as(field) {
            Some(Stored::Text) => {
                let ingest = Ingest { rules: self.text, wanted, on_invalid: OnInvalid::Report };
                return Ok(ingest.parts(array.len(), &*texts_of(array)?));
            }
            #[cfg(feature = "variant")]
            Some(Stored::Variant) => {
                let form = ScalarForm { for_order: false, ..self.scalars };
                if let Some(parts) = super::variant::shredded_parts(array, form, wanted) {
                    return Ok((parts, Vec::new()));
                }
            }
            _ => {}
        }
        self.projected(field, array, wanted).map(|(rows, failures)| (Parts::whole(rows), failures))
    }

    fn encoder(mut self, field: &Field, array: &ArrayRef, wanted: &Projection) -> Result<Encode> {
        self.scalars.in_nanos |= field.metadata().contains_key(IN_NANOS_KEY);
        // A declared date may be infinite, and its name orders as it does.
        self.scalars.names_specials |= field.data_type().is_temporal() && SqlType::of_field(field).is_some();
        let encode = match stored_as(field) {
            Some(_) => {
                let name = field.name().clone();
                let converted = self.projected(field, array, wanted).map_err(|error| error.with_context(&name))?;
                let value_of = by_row(converted);
                Box::new(move |row, writer: &mut Writer| {
                    value_of(row, writer).map_err(|error| error.with_context(&name))
                })
            }
            None => self.ordinary(field, array, wanted)?,
        };
        Ok(match array.logical_nulls() {
            Some(nulls) => Box::new(move |row, writer| if nulls.is_null(row) { Ok(None) } else { encode(row, writer) }),
            None => encode,
        })
    }

    fn ordinary(self, field: &Field, array: &ArrayRef, wanted: &Projection) -> Result<Encode> {
        let inner = self.without_operand_cast();
        Ok(match array.data_type() {
            DataType::Utf8 if CellType::of_field(field).is_some() => {
                let of_text = self.ordinary(&Field::new("", DataType::Utf8, true), array, wanted)?;
                cells::encoder(array, self.text, of_text)
            }
            DataType::UInt64 if self.casts_operand => {
                let uints = array.as_primitive::<UInt64Type>().clone();
                Box::new(move |row, writer| {
                    let uint = uints.value(row);
                    Ok(i64::try_from(uint).is_ok().then(|| writer.uint(uint)))
                })
            }
            text if text.is_string() && self.casts_operand && !stand_ins::needs_encoder(field, array) => {
                by_text(array, move |text, writer| parse_json(text.as_bytes(), self.text, writer))?
            }
            DataType::List(item)
            | DataType::LargeList(item)
            | DataType::ListView(item)
            | DataType::LargeListView(item)
            | DataType::FixedSizeList(item, _) => {
                let lists = cast(array, &DataType::LargeList(item.clone()))?.as_list::<i64>().clone();
                let (values, span) = narrowed(lists.values(), lists.value_offsets());
                list(inner.encoder(item, &values, &Projection::Whole)?, span)
            }
            DataType::Struct(_) => inner.record(array.as_struct(), wanted)?,
            DataType::Map(..) => inner.map(array, wanted)?,
            DataType::Dictionary(..) => {
                let dictionary = array.as_any_dictionary();
                if dictionary.values().len() > array.len() {
                    // A large dictionary is shared by many batches, each of which must not convert it all.
                    let values = arrow_select::take::take(dictionary.values(), dictionary.keys(), None)?;
                    return self.indirect(field, &values, (0..array.len()).collect(), wanted);
                }
                let keys = if dictionary.values().is_empty() { Vec::new() } else { dictionary.normalized_keys() };
                self.indirect(field, dictionary.values(), keys, wanted)?
            }
            DataType::RunEndEncoded(..) => downcast_run_array!(
                array => {
                    let runs = (0..array.len()).map(|row| array.get_physical_index(row)).collect();
                    self.indirect(field, array.values(), runs, wanted)?
                },
                other => return Err(Error::argument(format!("{other} has no JSON form")))
            ),
            DataType::Union(fields, _) => {
                let union = array.as_union().clone();
                let mut arms = HashMap::new();
                for (id, arm) in fields.iter() {
                    arms.insert(id, self.encoder(arm, union.child(id), wanted)?);
                }
                Box::new(move |row, writer| {
                    arms.get(&union.type_id(row)).map_or(Ok(None), |arm| arm(union.value_offset(row), writer))
                })
            }
            _ => stand_ins::encoder(field, array, self.scalars, scalars::encoder(field, array, self.scalars)?)?,
        })
    }

    fn indirect(self, field: &Field, values: &ArrayRef, positions: Vec<usize>, wanted: &Projection) -> Result<Encode> {
        let encode = self.encoder(&field.clone().with_data_type(values.data_type().clone()), values, wanted)?;
        Ok(Box::new(move |row, writer| encode(positions[row], writer)))
    }

    fn record(self, records: &StructArray, wanted: &Projection) -> Result<Encode> {
        let mut members = Vec::new();
        for (field, column) in records.fields().iter().zip(records.columns()) {
            if let Some(wanted) = wanted.member(field.name().as_bytes()) {
                let keeps_null = self.null_members && stored_as(field).is_none();
                members.push((field.name().clone(), self.encoder(field, column, wanted)?, keeps_null));
            }
        }
        Ok(Box::new(move |row, writer| {
            let open = writer.open();
            for (name, encode, keeps_null) in &members {
                writer.key(open, name.as_bytes());
                match encode(row, writer)? {
                    None if !keeps_null => writer.drop_key(name.len()),
                    tag => writer.child(open, tag.unwrap_or(Tag::NULL)),
                }
            }
            within_limits(writer.close_object(open, self.text.duplicates), open, writer)
        }))
    }

    fn map(self, array: &ArrayRef, wanted: &Projection) -> Result<Encode> {
        let map = array.as_map();
        let offsets: Vec<i64> = map.value_offsets().iter().map(|&offset| offset.into()).collect();
        let (key_field, value_field) = (&map.entries().fields()[0], &map.entries().fields()[1]);
        let key_of = map_keys(key_field, &narrowed(map.keys(), &offsets).0)?;
        let (values, span) = narrowed(map.values(), &offsets);
        let encode = self.encoder(value_field, &values, &Projection::Whole)?;
        let wanted = wanted.clone();
        Ok(Box::new(move |row, writer| {
            let open = writer.open();
            for entry in span(row) {
                let start = writer.out.len();
                key_of(entry, writer)?;
                if wanted.member(&writer.out[start..]).is_none() {
                    writer.out.truncate(start);
                    continue;
                }
                writer.end_slot(open);
                let tag = encode(entry, writer)?;
                writer.child(open, tag.unwrap_or(Tag::NULL));
            }
            within_limits(writer.close_object(open, self.text.duplicates), open, writer)
        }))
    }
}

/// Whether some ordinary value in the field may order otherwise than its JSON form does.
pub(crate) fn needs_order_form(field: &Field, wanted: &Projection) -> bool {
    match field.data_type() {
        _ if stored_as(field).is_some() => false,
        DataType::Struct(fields) => fields.iter().any(|member| {
            wanted.member(member.name().as_bytes()).is_some_and(|wanted| needs_order_form(member, wanted))
        }),
        DataType::Dictionary(_, values) => needs_order_form(&field.clone().with_data_type((**values).clone()), wanted),
        other => {
            let mut children = nested::children(other).into_iter();
            scalars::needs_order_form(other) || children.any(|child| needs_order_form(&child, &Projection::Whole))
        }
    }
}

/// Gives each row of a converted column, or its failure.
fn by_row((column, failures): (JsonArray, Failures)) -> Encode {
    Box::new(move |row, writer| match failures.binary_search_by_key(&Some(row), Error::row) {
        Ok(failed) => Err(failures[failed].clone()),
        Err(_) => Ok(column.value(row).map(|value| writer.value(value))),
    })
}

/// Writes each key of a map as a string: bytes as the text that they spell, and any other value as it prints.
fn map_keys(field: &Field, keys: &ArrayRef) -> Result<Encode> {
    let data_type = keys.data_type();
    if data_type.is_string() || data_type.is_numeric() {
        return by_text(keys, |text, writer| Some(writer.string(text.as_bytes())));
    }
    if data_type.is_binary() && field.extension_type_name().is_none() {
        let keys = cast(keys, &DataType::LargeBinary)?.as_binary::<i64>().clone();
        return Ok(Box::new(move |entry, writer| match str::from_utf8(keys.value(entry)) {
            Ok(key) => Ok(Some(writer.string(key.as_bytes()))),
            Err(_) => Err(Error::value("a key of the map is not UTF-8")),
        }));
    }
    let encode = Conversion::NEUTRAL.encoder(field, keys, &Projection::Whole)?;
    Ok(Box::new(move |entry, writer| {
        let start = writer.out.len();
        let tag = encode(entry, writer)?.unwrap_or(Tag::NULL);
        let payload = writer.out.split_off(start);
        print_unquoted(crate::Value { tag, payload: &payload }, Style::Compact, &mut writer.out);
        Ok(Some(Tag::string(&writer.out[start..])))
    }))
}

/// The part of `values` that a sliced list reaches, and each row's range in that part.
fn narrowed(values: &ArrayRef, offsets: &[i64]) -> (ArrayRef, impl Fn(usize) -> Range<usize> + use<>) {
    let bounds: Vec<_> = offsets.iter().map(|offset| (offset - offsets[0]) as usize).collect();
    (values.slice(offsets[0] as usize, bounds[bounds.len() - 1]), move |row| bounds[row]..bounds[row + 1])
}

fn list(encode: Encode, span: impl Fn(usize) -> Range<usize> + Send + Sync + 'static) -> Encode {
    Box::new(move |row, writer| {
        let open = writer.open();
        for element in span(row) {
            let tag = encode(element, writer)?;
            writer.child(open, tag.unwrap_or(Tag::NULL));
        }
        within_limits(writer.close_array(open), open, writer)
    })
}

fn within_limits(tag: Tag, open: Open, writer: &Writer) -> Result<Option<Tag>> {
    writer.check_written(tag, open.start(), &TextRules::NEUTRAL).map(Some)
}

/// StarRocks' `PARSE_JSON`.
pub(crate) fn parse_json(text: &[u8], rules: TextRules, writer: &mut Writer) -> Option<Tag> {
    const MAX_BYTES: usize = 16 << 20;
    match text.trim_ascii_start().first() {
        _ if text.len() > MAX_BYTES => None,
        Some(b'{' | b'[' | b'"') => Parser::new(rules).parse(text, &Projection::Whole, writer).ok(),
        _ => Some(writer.string(text)),
    }
}

impl JsonArray {
    /// Converts any Arrow column, as `dialect` converts an SQL value that it compares with JSON.
    ///
    /// The field says whether the column already holds JSON: as [`JsonType`](crate::JsonType),
    /// which is checked, as `arrow.json` text, or as Parquet Variant. Otherwise numbers,
    /// booleans and strings become their JSON selves, lists arrays, and structs and maps
    /// objects. A null is absent. `docs/dialects.md` has the whole table.
    ///
    /// ```
    /// # use jsonord::*;
    /// # use arrow_schema::*;
    /// let (field, text) = (Field::new("s", DataType::Utf8, true), arrow_array::StringArray::from(vec!["[1]"]));
    /// assert_eq!(format!("{:?}", JsonArray::from_arrow(&field, &text, Dialect::Mysql8)?), r#"["[1]"]"#);
    /// assert_eq!(format!("{:?}", JsonArray::from_arrow(&field, &text, Dialect::StarRocks)?), "[[1]]");
    /// # Ok::<(), Error>(())
    /// ```
    pub fn from_arrow(field: &Field, array: &dyn Array, dialect: Dialect) -> Result<Self> {
        all_or_nothing(Conversion::from(dialect).column(field, array)?)
    }
}
