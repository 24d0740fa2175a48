//! The pages of a dictionary column.
//!
//! pyarrow and pandas take a column's categories, and their order, from its dictionary page. The parquet
//! crate fills that page with the values as it meets them, so these pages are written here.

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, LargeBinaryArray};
use arrow_schema::DataType;
use bytes::Bytes;
use parquet::basic::{Compression, Encoding};
use parquet::column::page::{CompressedPage, Page, PageWriteSpec, PageWriter};
use parquet::column::writer::ColumnCloseResult;
use parquet::file::metadata::{ColumnChunkMetaData, OffsetIndexBuilder};
use parquet::file::statistics::Statistics;
use parquet::file::writer::{SerializedPageWriter, TrackedWrite};
use parquet::schema::types::ColumnDescPtr;

use super::levels::Slot;
use crate::{Error, Result};

const SLOTS_A_PAGE: usize = 20_000;
/// A dictionary up to this size is repeated whole in every row group.
const SMALL_DICTIONARY_BYTES: usize = 1 << 20;
/// Longer bounds would swell the footer.
const MAX_BOUND_BYTES: usize = 64;

/// What becomes of the values that no row of a row group has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Unused {
    Keep,
    KeepIfFew,
}

pub(super) struct DictionaryColumn {
    leaf: ColumnDescPtr,
    values: LargeBinaryArray,
    /// Each index is one in `values`.
    slots: Vec<Slot>,
    is_used: Vec<bool>,
    /// For each of `values`, its place in the dictionary page.
    places: Vec<Option<u32>>,
    page_len: u32,
}

impl DictionaryColumn {
    pub fn new(leaf: ColumnDescPtr, values: &ArrayRef, slots: Vec<Slot>, unused: Unused) -> Result<Self> {
        let values = arrow_cast::cast(values, &DataType::LargeBinary)?.as_binary::<i64>().clone();
        let mut is_used = vec![false; values.len()];
        slots.iter().filter_map(|slot| slot.index).for_each(|index| is_used[index] = true);
        let keeps_unused = unused == Unused::Keep || values.value_data().len() <= SMALL_DICTIONARY_BYTES;
        let (mut places, mut page_len) = (Vec::new(), 0);
        for (index, &is_used) in is_used.iter().enumerate() {
            let is_kept = is_used || (keeps_unused && values.is_valid(index));
            places.push(is_kept.then_some(page_len));
            page_len += u32::from(is_kept);
        }
        Ok(Self { leaf, values, slots, is_used, places, page_len })
    }

    pub fn encode(self) -> Result<(Bytes, ColumnCloseResult)> {
        let mut bytes = TrackedWrite::new(Vec::new());
        let mut writer = SerializedPageWriter::new(&mut bytes);
        let dictionary = self.write_dictionary_page(&mut writer)?;
        let (mut plain_size, mut rows, mut page_index) = (dictionary.uncompressed_size, 0, OffsetIndexBuilder::new());
        let mut rest = &self.slots[..];
        while !rest.is_empty() {
            // A page ends where a row does.
            let len = (SLOTS_A_PAGE..rest.len()).find(|&at| rest[at].repetition == 0).unwrap_or(rest.len());
            let slots = rest.split_off(..len).unwrap_or_default();
            let page = self.write_data_page(slots, &mut writer)?;
            let page_rows = slots.iter().filter(|slot| slot.repetition == 0).count();
            page_index.append_row_count(page_rows as i64);
            page_index.append_offset_and_size(page.offset as i64, page.compressed_size as i32);
            plain_size += page.uncompressed_size;
            rows += page_rows;
        }
        let bytes = Bytes::from(bytes.into_inner()?);
        let decoded_size = self.slots.iter().filter_map(|slot| slot.index).map(|index| self.values.value_length(index));
        let metadata = ColumnChunkMetaData::builder(self.leaf.clone())
            .set_compression(Compression::SNAPPY)
            .set_encodings(vec![Encoding::PLAIN, Encoding::RLE, Encoding::RLE_DICTIONARY])
            .set_num_values(self.slots.len() as i64)
            .set_total_compressed_size(bytes.len() as i64)
            .set_total_uncompressed_size(plain_size as i64)
            .set_unencoded_byte_array_data_bytes(Some(decoded_size.sum()))
            .set_dictionary_page_offset(Some(0))
            .set_data_page_offset(dictionary.bytes_written as i64)
            .set_statistics(self.statistics())
            .build()?;
        let summary = ColumnCloseResult {
            bytes_written: bytes.len() as u64,
            rows_written: rows as u64,
            metadata,
            bloom_filter: None,
            column_index: None,
            offset_index: Some(page_index.build()),
        };
        Ok((bytes, summary))
    }

    fn statistics(&self) -> Statistics {
        let used = || (0..self.values.len()).filter(|&index| self.is_used[index]).map(|index| self.values.value(index));
        let is_short = |(least, greatest): &(&[u8], &[u8])| least.len().max(greatest.len()) <= MAX_BOUND_BYTES;
        let (least, greatest) = used().min().zip(used().max()).filter(is_short).unzip();
        let nulls = self.slots.iter().filter(|slot| slot.index.is_none()).count();
        let bound = |bytes: &[u8]| bytes.to_vec().into();
        Statistics::byte_array(least.map(bound), greatest.map(bound), None, Some(nulls as u64), false)
    }

    fn write_dictionary_page(&self, writer: &mut impl PageWriter) -> Result<PageWriteSpec> {
        let mut body = Vec::new();
        for index in (0..self.values.len()).filter(|&index| self.places[index].is_some()) {
            append_with_length(self.values.value(index), &mut body);
        }
        let page = Page::DictionaryPage {
            buf: compress(&body)?,
            num_values: self.page_len,
            encoding: Encoding::PLAIN,
            is_sorted: false,
        };
        Ok(writer.write_page(CompressedPage::new(page, body.len()))?)
    }

    fn write_data_page(&self, slots: &[Slot], writer: &mut impl PageWriter) -> Result<PageWriteSpec> {
        let mut body = Vec::new();
        append_levels(slots.iter().map(|slot| slot.repetition), self.leaf.max_rep_level(), &mut body);
        append_levels(slots.iter().map(|slot| slot.definition), self.leaf.max_def_level(), &mut body);
        let places: Vec<_> = slots.iter().filter_map(|slot| self.places[slot.index?]).collect();
        let width = bit_width(self.page_len.saturating_sub(1)).max(1);
        body.push(width as u8);
        append_runs(&places, width, &mut body);
        let page = Page::DataPage {
            buf: compress(&body)?,
            num_values: slots.len() as u32,
            encoding: Encoding::RLE_DICTIONARY,
            def_level_encoding: Encoding::RLE,
            rep_level_encoding: Encoding::RLE,
            statistics: None,
        };
        Ok(writer.write_page(CompressedPage::new(page, body.len()))?)
    }
}

fn compress(body: &[u8]) -> Result<Bytes> {
    let compressed = snap::raw::Encoder::new().compress_vec(body);
    Ok(compressed.map_err(|_| Error::value("a dictionary is past the size of a Parquet page"))?.into())
}

fn bit_width(greatest: u32) -> usize {
    (u32::BITS - greatest.leading_zeros()) as usize
}

fn append_with_length(bytes: &[u8], out: &mut Vec<u8>) {
    out.extend((bytes.len() as u32).to_le_bytes());
    out.extend_from_slice(bytes);
}

fn append_levels(levels: impl Iterator<Item = i16>, greatest: i16, out: &mut Vec<u8>) {
    if greatest > 0 {
        let mut runs = Vec::new();
        append_runs(&levels.map(|level| level as u32).collect::<Vec<_>>(), bit_width(greatest as u32), &mut runs);
        append_with_length(&runs, out);
    }
}

/// Parquet's hybrid of repeated and bit-packed runs. A run starts with twice its length, plus one if
/// it is packed, and then its length counts groups of eight.
///
/// At a width of 2, `[3, 3, 3]` is `06 03`, and `[1, 2, 3]` is `03`, `0b00_11_10_01`, `00`.
fn append_runs(numbers: &[u32], width: usize, out: &mut Vec<u8>) {
    /// So that the start of a run is one byte.
    const RUN_LEN: usize = 56;
    for run in numbers.chunks(RUN_LEN) {
        if run.iter().all(|&number| number == run[0]) {
            out.push(2 * run.len() as u8);
            out.extend_from_slice(&run[0].to_le_bytes()[..width.div_ceil(8)]);
            continue;
        }
        let groups = run.len().div_ceil(8);
        out.push(2 * groups as u8 + 1);
        let (mut pending, mut pending_bits) = (0_u64, 0);
        for nth in 0..8 * groups {
            pending |= u64::from(run.get(nth).copied().unwrap_or(0)) << pending_bits;
            pending_bits += width;
            while pending_bits >= 8 {
                out.push(pending as u8);
                pending >>= 8;
                pending_bits -= 8;
            }
        }
    }
}
