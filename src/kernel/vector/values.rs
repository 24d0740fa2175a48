//! A batch of values in the type that they have.

use std::sync::Arc;

use arrow_array::{Array, Float64Array, Int64Array, LargeBinaryArray};
use arrow_buffer::{ArrowNativeType, BooleanBuffer, Buffer, NullBuffer, ScalarBuffer};

use super::fixed::Decimals;
use crate::kernel::Side;
use crate::kernel::mask::gather_bits;
use crate::value::number::EXACT_INTEGERS;
use crate::value::{Tag, Writer, head};
use crate::{JsonArray, JsonScalar, Mask, Value, parallel};

/// Each stands for some JSON values, which [`Self::into_json`] gives: integers for integers, times for typed
/// scalars, and so on. So no answer depends on the variant, and `Json` can hold whatever the others cannot.
#[derive(Clone, Debug)]
pub(crate) enum Vector {
    /// The same in every row.
    Scalar(JsonScalar),
    Json(JsonArray),
    Truths(Mask),
    Integers(Int64Array),
    /// All are finite.
    Doubles(Float64Array),
    Decimals(Decimals),
    Texts(LargeBinaryArray),
    /// Days or microseconds, as the tag says.
    Times(Tag, Int64Array),
    Dictionary(Dictionary),
}

/// Each row is one of a few values, of which some may be absent.
#[derive(Clone, Debug)]
pub(crate) struct Dictionary {
    pub keys: ScalarBuffer<u32>,
    /// No dictionary themselves.
    pub values: Arc<Vector>,
    pub value_count: usize,
}

impl Dictionary {
    /// Which of its values stand in `rows`.
    pub fn used_by(&self, rows: &BooleanBuffer) -> BooleanBuffer {
        let mut is_used = vec![false; self.value_count];
        rows.set_indices().for_each(|row| is_used[self.keys[row] as usize] = true);
        is_used.into()
    }
}

/// Values that a function reads a row at a time.
pub(crate) enum Encoded {
    Scalar(JsonScalar),
    Rows(JsonArray),
    Keyed(ScalarBuffer<u32>, JsonArray),
}

impl Encoded {
    #[inline(always)]
    pub fn value(&self, row: usize) -> Option<Value<'_>> {
        match self {
            Self::Scalar(scalar) => scalar.value(),
            Self::Rows(rows) => rows.value(row),
            Self::Keyed(keys, values) => values.value(keys[row] as usize),
        }
    }

    /// The size of the values that it holds, however often the rows repeat them.
    pub fn held_bytes(&self) -> usize {
        match self {
            Self::Scalar(scalar) => scalar.value().map_or(0, |value| value.payload.len()),
            Self::Rows(rows) | Self::Keyed(_, rows) => rows.body_bytes(),
        }
    }
}

fn gather<T: ArrowNativeType>(values: &[T], rows: &[u32]) -> ScalarBuffer<T> {
    rows.iter().map(|&row| values[row as usize]).collect()
}

fn gather_nulls(nulls: Option<&NullBuffer>, rows: &[u32]) -> Option<NullBuffer> {
    nulls.map(|nulls| NullBuffer::new(gather_bits(nulls.inner(), rows)))
}

impl Vector {
    pub const ABSENT: Self = Self::Scalar(JsonScalar::ABSENT);

    /// The rows that have a value, out of `len`. `None` if all do.
    pub fn nulls(&self, len: usize) -> Option<NullBuffer> {
        match self {
            Self::Scalar(scalar) => scalar.value().is_none().then(|| NullBuffer::new_null(len)),
            Self::Json(rows) => rows.nulls.clone(),
            Self::Truths(mask) => mask.decided.as_ref().map(|decided| NullBuffer::new(decided | &mask.nulls())),
            Self::Integers(ints) | Self::Times(_, ints) => ints.nulls().cloned(),
            Self::Doubles(doubles) => doubles.nulls().cloned(),
            Self::Decimals(decimals) => decimals.nulls.clone(),
            Self::Texts(texts) => texts.nulls().cloned(),
            Self::Dictionary(Dictionary { keys, values, value_count }) => {
                let nulls = values.nulls(*value_count).filter(|nulls| nulls.null_count() > 0);
                gather_nulls(nulls.as_ref(), keys)
            }
        }
    }

    pub fn present(&self, len: usize) -> BooleanBuffer {
        self.nulls(len).map_or_else(|| BooleanBuffer::new_set(len), NullBuffer::into_inner)
    }

    /// The rows at these indices, without a copy of any text.
    pub fn pick(&self, keys: ScalarBuffer<u32>, len: usize) -> Self {
        match self {
            Self::Scalar(_) | Self::Dictionary(_) | Self::Truths(_) => self.take(&keys),
            values => Self::Dictionary(Dictionary { keys, values: Arc::new(values.clone()), value_count: len }),
        }
    }

    /// A copy of the rows at these indices.
    pub fn take(&self, rows: &[u32]) -> Self {
        let ints = |ints: &Int64Array| Int64Array::new(gather(ints.values(), rows), gather_nulls(ints.nulls(), rows));
        match self {
            Self::Scalar(_) => self.clone(),
            Self::Json(values) => {
                Self::Json(JsonArray::from_values(rows.len(), |nth| values.value(rows[nth] as usize)))
            }
            Self::Truths(mask) => Self::Truths(mask.take(rows)),
            Self::Integers(values) => Self::Integers(ints(values)),
            Self::Times(tag, ticks) => Self::Times(*tag, ints(ticks)),
            Self::Doubles(values) => {
                Self::Doubles(Float64Array::new(gather(values.values(), rows), gather_nulls(values.nulls(), rows)))
            }
            Self::Decimals(Decimals { units, scales, nulls }) => Self::Decimals(Decimals {
                units: gather(units, rows),
                scales: gather(scales, rows),
                nulls: gather_nulls(nulls.as_ref(), rows),
            }),
            Self::Texts(texts) => {
                let copy = |nth: usize, out: &mut Vec<u8>| out.extend_from_slice(texts.value(rows[nth] as usize));
                let (offsets, bytes) = parallel::strings_by_row(rows.len(), copy);
                Self::Texts(LargeBinaryArray::new(offsets, bytes, gather_nulls(texts.nulls(), rows)))
            }
            Self::Dictionary(dictionary) => {
                Self::Dictionary(Dictionary { keys: gather(&dictionary.keys, rows), ..dictionary.clone() })
            }
        }
    }

    /// With a dictionary's values written out in each row.
    pub fn expanded(self) -> Self {
        match self {
            Self::Dictionary(dictionary) => dictionary.values.take(&dictionary.keys),
            other => other,
        }
    }

    /// The size of its values of varying length, once a dictionary's are written out.
    pub fn expanded_bytes(&self, len: usize) -> usize {
        match self {
            Self::Scalar(scalar) => len * scalar.value().map_or(0, |value| value.payload.len()),
            Self::Json(rows) => rows.body_bytes(),
            Self::Texts(texts) => (texts.value_offsets()[len] - texts.value_offsets()[0]) as usize,
            Self::Dictionary(Dictionary { keys, values, .. }) if !values.offsets().is_empty() => {
                let offsets = values.offsets();
                keys.iter().map(|&key| (offsets[key as usize + 1] - offsets[key as usize]) as usize).sum()
            }
            _ => 0,
        }
    }

    /// Whether [`Self::expanded_bytes`] is more than `max_bytes`. A dictionary's longest value mostly says that it is not.
    pub fn exceeds(&self, max_bytes: usize, len: usize) -> bool {
        if let Self::Dictionary(dictionary) = self {
            let lens = dictionary.values.offsets().windows(2).map(|ends| (ends[1] - ends[0]) as usize);
            if lens.max().unwrap_or(0).saturating_mul(len) <= max_bytes {
                return false;
            }
        }
        self.expanded_bytes(len) > max_bytes
    }

    /// Where each value's bytes start. Values of a fixed width have none.
    fn offsets(&self) -> &[i64] {
        match self {
            Self::Json(rows) => &rows.offsets,
            Self::Texts(texts) => texts.value_offsets(),
            _ => &[],
        }
    }

    pub fn encoded(&self, len: usize) -> Encoded {
        match self {
            Self::Scalar(scalar) => Encoded::Scalar(scalar.clone()),
            Self::Dictionary(Dictionary { keys, values, value_count }) => {
                Encoded::Keyed(keys.clone(), Self::clone(values).into_json(*value_count))
            }
            other => Encoded::Rows(other.clone().into_json(len)),
        }
    }

    pub fn into_side(self, len: usize) -> Side {
        match self {
            Self::Scalar(scalar) => Side::scalar(scalar.value()),
            other => Side::column(other.into_json(len)),
        }
    }

    pub fn into_json(self, len: usize) -> JsonArray {
        let nulls = self.nulls(len).filter(|nulls| nulls.null_count() > 0);
        let written = |write: &(dyn Fn(usize, &mut Writer) -> Tag + Sync)| {
            let is_present = |row| nulls.as_ref().is_none_or(|nulls| nulls.is_valid(row));
            JsonArray::from_writes(len, |row, writer| Ok(is_present(row).then(|| write(row, writer)))).0
        };
        match self {
            Self::Scalar(scalar) => JsonArray::repeat(scalar.value(), len),
            Self::Json(rows) => rows,
            Self::Truths(mask) => mask.to_json(),
            Self::Integers(ints) if ints.values().iter().all(|int| int.unsigned_abs() <= EXACT_INTEGERS) => {
                in_heads(Tag::INT, ints.values().iter().map(|&int| head::from_double(int as f64)).collect(), nulls)
            }
            Self::Integers(ints) => written(&|row, writer| writer.int(ints.value(row))),
            Self::Doubles(doubles) if doubles.values().iter().all(|double| double.to_bits() != head::SIGN) => {
                in_heads(Tag::DOUBLE, doubles.values().iter().map(|&double| head::from_double(double)).collect(), nulls)
            }
            Self::Doubles(doubles) => written(&|row, writer| writer.double(doubles.value(row))),
            Self::Decimals(decimals) => written(&|row, writer| decimals.value(row).write(writer)),
            Self::Times(tag, ticks) => {
                in_heads(tag, ticks.values().iter().map(|&ticks| head::from_ticks(ticks)).collect(), nulls)
            }
            Self::Texts(texts) => strings(&texts, nulls),
            dictionary @ Self::Dictionary(_) => dictionary.expanded().into_json(len),
        }
    }
}

fn in_heads(tag: Tag, heads: ScalarBuffer<u64>, nulls: Option<NullBuffer>) -> JsonArray {
    let len = heads.len();
    JsonArray {
        tags: vec![tag.0; len].into(),
        heads,
        offsets: vec![0; len + 1].into(),
        bodies: Buffer::default(),
        nulls,
    }
}

/// They share the bytes.
fn strings(texts: &LargeBinaryArray, nulls: Option<NullBuffer>) -> JsonArray {
    let bytes = texts.value_data();
    let spans = || texts.value_offsets().windows(2).map(|ends| ends[0] as usize..ends[1] as usize);
    JsonArray {
        tags: spans().map(|span| Tag::string(&bytes[span]).0).collect(),
        heads: spans().map(|span| head::from_buffer(bytes, span.start, span.len())).collect(),
        offsets: texts.offsets().inner().clone(),
        bodies: texts.values().clone(),
        nulls,
    }
}
