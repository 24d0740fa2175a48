//! The encoding of one row group, on any thread.

use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_array::cast::AsArray;
use arrow_schema::{DataType, SchemaRef};
use bytes::Bytes;
use parquet::arrow::arrow_writer::{ArrowColumnChunk, ArrowColumnWriter, compute_leaves};
use parquet::basic::Type as Physical;
use parquet::column::writer::{ColumnCloseResult, ColumnWriterImpl};
use parquet::data_type::{Int96, Int96Type};
use parquet::file::properties::WriterPropertiesPtr;
use parquet::file::writer::{SerializedPageWriter, SerializedRowGroupWriter, TrackedWrite};
use parquet::schema::types::{ColumnDescPtr, SchemaDescriptor};

use super::dictionary_pages::{DictionaryColumn, Unused};
use super::{levels, storage};
use crate::Result;
use crate::column::batch::{Decoder, leaves};
use crate::files::io::encode::Destination;

/// What the row groups of a file share.
pub(super) struct Shape {
    pub stored: SchemaRef,
    pub descriptor: SchemaDescriptor,
    pub properties: WriterPropertiesPtr,
}

pub(super) enum EncodedChunk {
    ByCrate(ArrowColumnChunk),
    Pages(Bytes, ColumnCloseResult),
}

impl EncodedChunk {
    pub fn append_to(self, group: &mut SerializedRowGroupWriter<'_, Destination>) -> Result<()> {
        match self {
            Self::ByCrate(chunk) => Ok(chunk.append_to_row_group(group)?),
            Self::Pages(pages, summary) => Ok(group.append_column(&pages, summary)?),
        }
    }
}

pub(super) struct RowGroup {
    pub shape: Arc<Shape>,
    /// The rows, with codes in place of dictionaries.
    pub coded: Vec<RecordBatch>,
    pub decoder: Decoder,
    /// One for each leaf.
    pub writers: Vec<ArrowColumnWriter>,
    pub is_first: bool,
}

/// A leaf, by the number of its column and its number within that.
#[derive(Clone, Copy)]
struct LeafAt {
    column: usize,
    leaf: usize,
}

impl RowGroup {
    pub fn encode(self) -> Result<Vec<EncodedChunk>> {
        let Self { shape, coded, decoder, writers, is_first } = self;
        let stored = |coded| storage::batch(&decoder.decode(coded)?, &shape.stored);
        let batches = coded.into_iter().map(stored).collect::<Result<Vec<_>>>()?;
        let mut writers = writers.into_iter().zip(shape.descriptor.columns());
        let mut chunks = Vec::new();
        for (column, field) in shape.stored.fields().iter().enumerate() {
            let crate_levels = batches.iter().map(|batch| compute_leaves(field, batch.column(column)));
            let crate_levels = crate_levels.collect::<Result<Vec<_>, _>>()?;
            let leaf_fields = leaves::of(std::slice::from_ref(field));
            for ((leaf, leaf_field), (mut writer, descriptor)) in leaf_fields.iter().enumerate().zip(&mut writers) {
                let at = LeafAt { column, leaf };
                chunks.push(if descriptor.physical_type() == Physical::INT96 {
                    encode_int96(&batches, at, descriptor, &shape.properties)?
                } else if matches!(leaf_field.data_type(), DataType::Dictionary(..)) {
                    // Readers take the order of categories from the first dictionary, or from each if they are ordered.
                    let keeps_all = is_first || leaf_field.dict_is_ordered() == Some(true);
                    encode_dictionary(
                        &batches,
                        at,
                        descriptor,
                        if keeps_all { Unused::Keep } else { Unused::KeepIfFew },
                    )?
                } else {
                    crate_levels.iter().try_for_each(|levels| writer.write(&levels[leaf]))?;
                    EncodedChunk::ByCrate(writer.close()?)
                });
            }
        }
        Ok(chunks)
    }
}

fn slots_in(batch: &RecordBatch, at: LeafAt) -> (&dyn arrow_array::Array, Vec<levels::Slot>) {
    levels::of_leaf(batch.schema_ref().field(at.column), batch.column(at.column), at.leaf)
}

/// `batches` share one dictionary, and there is at least one.
fn encode_dictionary(
    batches: &[RecordBatch],
    at: LeafAt,
    leaf: &ColumnDescPtr,
    unused: Unused,
) -> Result<EncodedChunk> {
    let mut slots = Vec::new();
    for batch in batches {
        let (array, of_batch) = slots_in(batch, at);
        let keys = array.as_dictionary::<arrow_array::types::Int32Type>().keys().values();
        let with_key = |slot: levels::Slot| levels::Slot { index: slot.index.map(|row| keys[row] as usize), ..slot };
        slots.extend(of_batch.into_iter().map(with_key));
    }
    let values = slots_in(&batches[0], at).0.as_any_dictionary().values();
    let (pages, summary) = DictionaryColumn::new(leaf.clone(), values, slots, unused)?.encode()?;
    Ok(EncodedChunk::Pages(pages, summary))
}

fn encode_int96(
    batches: &[RecordBatch],
    at: LeafAt,
    leaf: &ColumnDescPtr,
    properties: &WriterPropertiesPtr,
) -> Result<EncodedChunk> {
    let mut pages = TrackedWrite::new(Vec::new());
    let page_writer = Box::new(SerializedPageWriter::new(&mut pages));
    let mut writer = ColumnWriterImpl::<Int96Type>::new(leaf.clone(), properties.clone(), page_writer);
    for batch in batches {
        let (array, slots) = slots_in(batch, at);
        let value_at = |index| {
            let (words, _) = array.as_fixed_size_binary().value(index).as_chunks();
            Int96::from(words.iter().copied().map(u32::from_le_bytes).collect::<Vec<_>>())
        };
        let values: Vec<_> = slots.iter().filter_map(|slot| slot.index).map(value_at).collect();
        let (definitions, repetitions): (Vec<_>, Vec<_>) =
            slots.iter().map(|slot| (slot.definition, slot.repetition)).unzip();
        writer.write_batch(&values, Some(&definitions), Some(&repetitions))?;
    }
    let summary = writer.close()?;
    Ok(EncodedChunk::Pages(pages.into_inner()?.into(), summary))
}
