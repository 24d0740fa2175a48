//! One dictionary a column, for batches that each bring their own.
//!
//! Arrow's kernels merge the dictionaries of the batches that they join. That takes time in the size
//! of the dictionaries for every batch, and loses the order of categories and those that are not
//! used. So a dictionary column travels as plain codes, and gets its values back at the end.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, DictionaryArray, RecordBatch, UInt32Array, downcast_integer, new_empty_array};
use arrow_data::ArrayData;
use arrow_row::{RowConverter, SortField};
use arrow_schema::{DataType, Field, SchemaRef};

use super::leaves;
use crate::{Error, Result};

/// One column's distinct values so far, in the order in which its dictionaries gave them.
struct Dictionary {
    converter: RowConverter,
    codes: HashMap<Box<[u8]>, u32>,
    /// To be joined when the values are asked for.
    pieces: Vec<ArrayRef>,
    /// The dictionary of the last batch, which the next one mostly repeats or extends.
    last: ArrayData,
    codes_of_last: UInt32Array,
}

/// Whether the first values of `longer` are those of `start`.
pub(crate) fn starts_with(longer: &ArrayData, start: &ArrayData) -> bool {
    longer.ptr_eq(start) || (longer.len() >= start.len() && longer.slice(0, start.len()) == *start)
}

impl Dictionary {
    fn new(value_type: &DataType) -> Result<Self> {
        let empty = new_empty_array(value_type);
        Ok(Self {
            converter: RowConverter::new(vec![SortField::new(value_type.clone())])?,
            codes: HashMap::new(),
            last: empty.to_data(),
            pieces: vec![empty],
            codes_of_last: UInt32Array::new_null(0),
        })
    }

    fn encode(&mut self, array: &ArrayRef) -> Result<ArrayRef> {
        let dictionary = array.as_any_dictionary();
        let values = dictionary.values().to_data();
        let known = if starts_with(&values, &self.last) { self.last.len() } else { 0 };
        if known < values.len() || known == 0 {
            let mut codes = self.codes_of_last.values()[..known].to_vec();
            self.add(&dictionary.values().slice(known, values.len() - known), &mut codes)?;
            self.codes_of_last = codes.into();
        }
        self.last = values;
        Ok(arrow_select::take::take(&self.codes_of_last, dictionary.keys(), None)?)
    }

    /// Appends the code of each value to `codes`.
    fn add(&mut self, values: &ArrayRef, codes: &mut Vec<u32>) -> Result<()> {
        let mut new = Vec::new();
        for (row, index) in self.converter.convert_columns(std::slice::from_ref(values))?.iter().zip(0..) {
            let code = match self.codes.get(row.data()) {
                Some(&code) => code,
                None => {
                    let code = i32::try_from(self.codes.len()).map_err(|_| too_many_values())? as u32;
                    self.codes.insert(row.data().into(), code);
                    new.push(index);
                    code
                }
            };
            codes.push(code);
        }
        if !new.is_empty() {
            self.pieces.push(super::compact(arrow_select::take::take(values, &UInt32Array::from(new), None)?)?);
        }
        Ok(())
    }

    fn values(&mut self) -> Result<ArrayRef> {
        if self.pieces.len() > 1 {
            let pieces: Vec<_> = self.pieces.iter().map(|piece| &**piece).collect();
            self.pieces = vec![arrow_select::concat::concat(&pieces)?];
        }
        Ok(self.pieces[0].clone())
    }
}

fn too_many_values() -> Error {
    Error::value("its dictionary is past the limit of 2^31 values")
}

/// The dictionaries of a table, depth first.
pub(crate) struct Dictionaries {
    schema: SchemaRef,
    /// The schema with `UInt32` in place of each dictionary.
    coded: SchemaRef,
    columns: Vec<Dictionary>,
}

impl Dictionaries {
    pub fn new(schema: SchemaRef) -> Result<Self> {
        let mut columns = Vec::new();
        let coded = leaves::map_schema(&schema, |leaf| {
            let DataType::Dictionary(_, value_type) = leaf.data_type() else { return Ok(leaf.clone()) };
            columns.push(Dictionary::new(value_type).map_err(|error| error.with_context(leaves::describe(leaf)))?);
            Ok(leaf.clone().with_data_type(DataType::UInt32))
        })?;
        Ok(Self { schema, coded, columns })
    }

    pub fn coded_schema(&self) -> &SchemaRef {
        &self.coded
    }

    pub fn encode(&mut self, batch: RecordBatch) -> Result<RecordBatch> {
        if self.columns.is_empty() {
            return Ok(batch);
        }
        let mut columns = self.columns.iter_mut();
        leaves::retype_batch(&batch, &self.coded, |array, _| match (columns.next(), array.data_type()) {
            (Some(column), DataType::Dictionary(..)) => column.encode(array),
            _ => Err(Error::argument("it is not of the type that the schema gives")),
        })
    }

    /// What gives the batches so far their dictionaries back.
    pub fn decoder(&mut self) -> Result<Decoder> {
        let values = self.columns.iter_mut().map(Dictionary::values).collect::<Result<Vec<_>>>()?;
        let mut lens = values.iter().map(Array::len);
        let schema = leaves::map_schema(&self.schema, |leaf| Ok(with_room_for(leaf, &mut lens)))?;
        Ok(Decoder { schema: if values.is_empty() { self.schema.clone() } else { schema }, values })
    }
}

/// Dictionaries that each fit a narrow key may not do so together, and then the key is widened.
fn with_room_for(leaf: &Field, lens: &mut impl Iterator<Item = usize>) -> Field {
    let DataType::Dictionary(key_type, value_type) = leaf.data_type() else { return leaf.clone() };
    let capacity = match **key_type {
        DataType::Int8 => 1 << 7,
        DataType::UInt8 => 1 << 8,
        DataType::Int16 => 1 << 15,
        DataType::UInt16 => 1 << 16,
        _ => usize::MAX,
    };
    match lens.next() {
        Some(len) if len > capacity => {
            leaf.clone().with_data_type(DataType::Dictionary(Box::new(DataType::Int32), value_type.clone()))
        }
        _ => leaf.clone(),
    }
}

#[derive(Clone)]
pub(crate) struct Decoder {
    pub schema: SchemaRef,
    /// The values of each dictionary, depth first.
    pub values: Vec<ArrayRef>,
}

impl Decoder {
    pub fn decode(&self, coded: RecordBatch) -> Result<RecordBatch> {
        if self.values.is_empty() {
            return Ok(coded);
        }
        let mut values = self.values.iter();
        leaves::retype_batch(&coded, &self.schema, |codes, field| match (values.next(), field.data_type()) {
            (Some(values), DataType::Dictionary(key_type, _)) => dictionary_array(codes, key_type, values),
            _ => Err(Error::argument("it is not of the type that the schema gives")),
        })
    }
}

fn dictionary_array(codes: &ArrayRef, key_type: &DataType, values: &ArrayRef) -> Result<ArrayRef> {
    let keys = arrow_cast::cast(codes, key_type)?;
    macro_rules! with_keys {
        ($key:ty) => {
            Ok(Arc::new(DictionaryArray::<$key>::try_new(keys.as_primitive().clone(), values.clone())?))
        };
    }
    downcast_integer! {
        key_type => (with_keys),
        other => Err(Error::argument(format!("{other} cannot be the key of a dictionary"))),
    }
}
