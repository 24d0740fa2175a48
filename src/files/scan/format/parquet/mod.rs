//! Parquet. A unit is a row group, or a range of the rows of a large one.

mod coded_texts;
mod codes;
mod columns;
mod decode;
mod distinct;
mod pages;
mod schema;
mod statistics;

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader, RowGroupMetaData};

use self::columns::Leaves;
use self::decode::{Reads, RowRange};
use self::pages::Pages;
use self::schema::ReadSchema;
use self::statistics::Statistics;
use super::interface::{Format, Opened, RawInput, Unit, Units};
use crate::files::io::shared_file::SharedFile;
use crate::files::scan::input_file::{InputFile, ParquetOrigin};
use crate::files::scan::options::ReadOptions;
use crate::files::scan::request::Request;
use crate::{Error, Expr, Result};

const MAGIC: &[u8] = b"PAR1";

fn guard<T>(step: impl FnOnce() -> Result<T>) -> Result<T> {
    crate::files::scan::guard::guard("Parquet", step)
}

pub(super) struct Parquet;

impl Format for Parquet {
    fn recognises(&self, raw: &RawInput<'_>, _: &ReadOptions) -> bool {
        raw.start.starts_with(MAGIC)
    }

    fn open(&self, raw: RawInput<'_>, request: &Request) -> Result<Opened> {
        let input = raw.input;
        let bytes = guard(|| raw.into_shared_file(request))?;
        let metadata = Arc::new(guard(|| read_footer(&bytes))?);
        let schema = guard(|| ReadSchema::new(metadata.file_metadata()))?;
        // Some writers leave the footer's own count at 0.
        let rows = guard(|| metadata.row_groups().iter().map(rows_in).sum())?;
        let origin = ParquetOrigin {
            metadata: metadata.clone(),
            fields: schema.table.fields().clone(),
            stored_schema: schema.stored.clone(),
        };
        let mut file = InputFile::of_table(input, &schema.table, &request.options.json_columns)?;
        (file.rows, file.parquet) = (Some(rows), Some(origin));
        let file = Arc::new(file);
        let table = Arc::new(ParquetFile { file: file.clone(), pages: Pages { bytes, metadata }, schema });
        let units = RowGroups { table, next_group: 0, next_row: 0, ranges: VecDeque::new() };
        Ok(Opened { file, units: Box::new(units) })
    }
}

fn read_footer(bytes: &SharedFile) -> Result<ParquetMetaData> {
    let mut reader = ParquetMetaDataReader::new();
    reader.try_parse(bytes)?;
    let footer_at = bytes.size().saturating_sub(reader.metadata_size().unwrap_or(0) as u64);
    let metadata = reader.finish()?;
    let chunks = metadata.row_groups().iter().flat_map(|group| group.columns());
    let ends = chunks.map(|chunk| {
        let start = chunk.dictionary_page_offset().filter(|&offset| offset > 0).unwrap_or(chunk.data_page_offset());
        start.saturating_add(chunk.compressed_size())
    });
    // The footer holds users' text, and so is no place to look for a seam.
    bytes.check_not_joined(ends.max().unwrap_or(0).max(0) as u64..footer_at, MAGIC)?;
    Ok(metadata)
}

fn rows_in(group: &RowGroupMetaData) -> Result<usize> {
    usize::try_from(group.num_rows()).map_err(|_| Error::value("it is damaged"))
}

/// What the units of one file share.
struct ParquetFile {
    file: Arc<InputFile>,
    pages: Pages,
    schema: ReadSchema,
}

struct RowGroups {
    table: Arc<ParquetFile>,
    next_group: usize,
    next_row: usize,
    /// What is left of the last row group.
    ranges: VecDeque<RowRange>,
}

impl RowGroups {
    fn plan_next_group(&mut self, request: &Request) -> Result<()> {
        let (table, index, first_row) = (&self.table, self.next_group, self.next_row);
        let group = table.pages.metadata.row_group(index);
        let rows = rows_in(group)?;
        self.next_group += 1;
        self.next_row += rows;
        let filter = request.options.filter.as_ref().filter(|_| request.options.prunes);
        let may_pass = |filter: &Expr| {
            let statistics = |has_times| Statistics { table, group, dialect: filter.config.dialect, has_times };
            filter.may_hold(request.view.fields(&table.file), &|keys, has_times| statistics(has_times).bounds(keys))
        };
        if rows == 0 {
            return Ok(());
        } else if !filter.is_none_or(may_pass) {
            request.watch.note_unread_rows();
            return Ok(());
        }
        let reads = Arc::new(Reads::plan(table, group, request));
        for range in split(table, index, &reads.all, request.unit_bytes)? {
            let (table, reads) = (table.clone(), reads.clone());
            self.ranges.push_back(RowRange { table, reads, group: index, group_first_row: first_row, range });
        }
        Ok(())
    }
}

impl Units for RowGroups {
    fn next_unit(&mut self, request: &Request) -> Result<Option<Box<dyn Unit>>> {
        while self.ranges.is_empty() && self.next_group < self.table.pages.metadata.num_row_groups() {
            guard(|| self.plan_next_group(request))?;
        }
        Ok(self.ranges.pop_front().map(|range| Box::new(range) as _))
    }

    fn fraction_done(&self) -> Option<f64> {
        let rows_done = self.ranges.front().map_or(self.next_row, |next| next.group_first_row + next.range.start);
        Some(rows_done as f64 / self.table.file.rows?.max(1) as f64)
    }
}

/// Cuts a large row group into ranges for several threads, as far as that wastes little. To reach
/// its first row, a range decodes a page of each column again, and all of a column of lists.
fn split(table: &ParquetFile, index: usize, leaves: &Leaves, unit_bytes: usize) -> Result<Vec<Range<usize>>> {
    const MIN_PAGES_A_RANGE: usize = 3;
    let group = table.pages.metadata.row_group(index);
    let (rows, bytes) = (rows_in(group)?, leaves.decoded_bytes(group));
    let mut count = bytes / unit_bytes;
    if let Some(largest) = leaves.largest(group).filter(|_| count > 1) {
        let in_lists = leaves.retaining(|leaf| group.column(leaf).column_descr().max_rep_level() > 0);
        count = count.min(bytes / in_lists.decoded_bytes(group).max(1) / 2);
        count = count.min(table.pages.count(index, largest)? / MIN_PAGES_A_RANGE);
    }
    let step = rows.div_ceil(count.max(1));
    Ok((0..rows).step_by(step).map(|start| start..rows.min(start + step)).collect())
}
