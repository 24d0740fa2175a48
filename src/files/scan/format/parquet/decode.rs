//! Decodes a range of rows. With a filter, its columns come first, and the others only for the rows that pass.

use std::collections::{BTreeSet, VecDeque};
use std::ops::Range;
use std::sync::Arc;

use arrow_array::{Array, ArrayRef, RecordBatch};
use arrow_buffer::BooleanBufferBuilder;
use arrow_schema::{DataType, Field, Schema, SchemaRef};
use parquet::arrow::arrow_reader::{ParquetRecordBatchReader, RowSelection};
use parquet::arrow::{ProjectionMask, parquet_to_arrow_field_levels};
use parquet::file::metadata::RowGroupMetaData;

use super::coded_texts::{CheckedDictionaries, coded_texts, with_dictionaries, written_out};
use super::columns::{Leaves, nodes};
use super::distinct::DistinctRows;
use super::schema::finish_column;
use super::{ParquetFile, guard, rows_in};
use crate::column::{Failures, batch, first_of_each_row};
use crate::files::scan::format::interface::{Emit, Unit};
use crate::files::scan::place::Place;
use crate::files::scan::request::Request;
use crate::files::scan::{BadRows, Chunk, OnError};
use crate::value::Projection;
use crate::{Error, Expr, Result};

const MAX_BATCH_ROWS: usize = 8192;

/// What is read of one row group.
pub(super) struct Reads {
    pub all: Leaves,
    /// Whether only expressions see the rows, which may then be in whatever form is quickest.
    is_for_expressions: bool,

    /// `None` if all is best read at once.
    in_two_steps: Option<TwoSteps>,
}

struct TwoSteps {
    filter: Leaves,
    stage: Leaves,
    /// The flat columns that both read, whose values are kept from the first step to the second.
    shared: Leaves,
}

impl Reads {
    pub fn plan(table: &ParquetFile, group: &RowGroupMetaData, request: &Request) -> Self {
        let needed = |reads: &Projection| Leaves::needed(&table.file, group, reads);
        if !request.options.prunes {
            return Self { all: needed(&Projection::Whole), is_for_expressions: false, in_two_steps: None };
        }
        let all = needed(&request.all_reads(&table.file));
        let is_for_expressions = request.has_only_expressions();
        if request.options.filter.is_none() {
            return Self { all, is_for_expressions, in_two_steps: None };
        }
        let (filter, stage) = (needed(&request.filter_reads(&table.file)), needed(&request.stage_reads(&table.file)));
        let is_flat = |data_type: &DataType| !data_type.is_nested() && !matches!(data_type, DataType::Dictionary(..));
        let columns = nodes(table.file.schema.fields(), 0);
        let flat = columns.iter().filter(|column| is_flat(column.field.data_type())).map(|column| column.leaves.start);
        let shared = Leaves(flat.filter(|leaf| filter.0.contains(leaf) && stage.0.contains(leaf)).collect());
        let read_twice = filter.retaining(|leaf| stage.0.contains(&leaf) && !shared.0.contains(&leaf));
        let read_late = stage.retaining(|leaf| !filter.0.contains(&leaf));
        let pays = read_late.decoded_bytes(group) > read_twice.decoded_bytes(group);
        Self { all, is_for_expressions, in_two_steps: pays.then_some(TwoSteps { filter, stage, shared }) }
    }
}

pub(super) struct RowRange {
    pub table: Arc<ParquetFile>,
    pub reads: Arc<Reads>,
    pub group: usize,
    pub group_first_row: usize,
    /// Within the row group.
    pub range: Range<usize>,
}

impl Unit for RowRange {
    fn decode(self: Box<Self>, request: &Request, emit: &mut Emit<'_>) -> Result<()> {
        if let Some(distinct) = self.distinct_rows(request) {
            return self.decode_distinct(&distinct, request, emit);
        }
        match (&self.reads.in_two_steps, &request.options.filter) {
            (Some(steps), Some(filter)) => {
                let passed = self.apply_filter(steps, filter, request)?;
                self.decode_passed(steps, passed, request, emit)
            }
            _ => self.decode_range(&self.reads.all, self.reads.is_for_expressions, request, emit),
        }
    }
}

/// What the filter leaves of a range.
#[derive(Default)]
struct Passed {
    /// Their numbers in the file.
    rows: Vec<usize>,
    /// The shared columns of those rows. `None` if they are too many to hold.
    shared: Option<VecDeque<RecordBatch>>,
    bad_rows: BadRows,
    taken_as_absent: BTreeSet<usize>,
}

impl RowRange {
    fn metadata(&self) -> &RowGroupMetaData {
        self.table.pages.metadata.row_group(self.group)
    }

    fn in_file(&self, error: Error) -> Error {
        error.with_context(&self.table.file.name)
    }

    fn decode_range(
        &self,
        leaves: &Leaves,
        keeps_dictionaries: bool,
        request: &Request,
        emit: &mut Emit<'_>,
    ) -> Result<()> {
        let group_rows = rows_in(self.metadata())?;
        let part = || RowSelection::from_consecutive_ranges([self.range.clone()].into_iter(), self.range.end);
        let selection = (self.range.len() < group_rows).then(part);
        let coded =
            if keeps_dictionaries { coded_texts(&self.table.file, self.metadata(), leaves) } else { Leaves::default() };
        let mut batches = self.batches(leaves, &coded, selection, self.range.len(), request)?;
        let mut first_row = self.group_first_row + self.range.start;
        while let Some((rows, failures)) = batches.next().map_err(|error| self.in_file(error))? {
            let place = Place::in_table(self.table.file.clone(), first_row);
            first_row += rows.num_rows();
            let mut chunk = Chunk::new(rows, place, request)?;
            chunk.settle(&failures)?;
            emit(chunk)?;
        }
        Ok(())
    }

    /// Bad rows are counted one by one, and damage is worded by the reading of every row.
    fn distinct_rows(&self, request: &Request) -> Option<DistinctRows> {
        if !request.takes_counts || !request.options.prunes || request.options.on_error != OnError::Fail {
            return None;
        }
        guard(|| DistinctRows::find(&self.table.pages, self.group, &self.reads.all, self.range.clone())).ok()?
    }

    fn decode_distinct(&self, distinct: &DistinctRows, request: &Request, emit: &mut Emit<'_>) -> Result<()> {
        let numbers: Vec<_> = distinct.firsts.iter().map(|row| self.group_first_row + row).collect();
        let mut batches =
            self.batches(&self.reads.all, &Leaves::default(), Some(self.selection(&numbers)), numbers.len(), request)?;
        let mut done = 0;
        while let Some((rows, failures)) = batches.next().map_err(|error| self.in_file(error))? {
            let span = done..done + rows.num_rows();
            done = span.end;
            let mut chunk = Chunk::new(rows, Place::at_rows(self.table.file.clone(), &numbers[span.clone()]), request)?;
            chunk.counts = Some(distinct.counts[span].to_vec());
            chunk.settle(&failures)?;
            emit(chunk)?;
        }
        Ok(())
    }

    fn apply_filter(&self, steps: &TwoSteps, filter: &Expr, request: &Request) -> Result<Passed> {
        let shared_columns = self.positions(&steps.shared, &steps.filter);
        let (mut passed, mut shared_bytes) = (Passed { shared: Some(VecDeque::new()), ..Passed::default() }, 0);
        let shared_schema = steps.shared.schema(&self.table.file.schema);
        self.decode_range(&steps.filter, true, request, &mut |mut chunk| {
            chunk.apply_filter(filter)?;
            passed.rows.extend((0..chunk.rows.num_rows()).map(|row| chunk.place.number_of(row)));
            passed.bad_rows.append(chunk.bad_rows);
            passed.taken_as_absent.extend(chunk.taken_as_absent);
            let shared = written_out(&chunk.rows.project(&shared_columns)?, &shared_schema)?;
            shared_bytes += batch::bytes(&shared);
            match &mut passed.shared {
                Some(kept) if shared_bytes <= 2 * request.unit_bytes => kept.push_back(shared),
                too_many => *too_many = None,
            }
            Ok(())
        })?;
        Ok(passed)
    }

    fn decode_passed(
        &self,
        steps: &TwoSteps,
        mut passed: Passed,
        request: &Request,
        emit: &mut Emit<'_>,
    ) -> Result<()> {
        let schema = steps.stage.schema(&self.table.file.schema);
        let shared_columns =
            if passed.shared.is_some() { self.positions(&steps.shared, &steps.stage) } else { Vec::new() };
        let late = steps.stage.retaining(|leaf| passed.shared.is_none() || !steps.shared.0.contains(&leaf));
        let mut emit_rows = |rows: RecordBatch, numbers: &[usize], failures: &[Error]| {
            let mut chunk = Chunk::new(rows, Place::at_rows(self.table.file.clone(), numbers), request)?;
            chunk.is_filtered = true;
            chunk.bad_rows = std::mem::take(&mut passed.bad_rows);
            chunk.taken_as_absent =
                numbers.iter().copied().filter(|row| passed.taken_as_absent.contains(row)).collect();
            chunk.settle(failures)?;
            emit(chunk)
        };
        if passed.rows.is_empty() {
            return emit_rows(RecordBatch::new_empty(schema), &[], &[]);
        }
        let mut batches =
            self.batches(&late, &Leaves::default(), Some(self.selection(&passed.rows)), passed.rows.len(), request)?;
        let mut numbers = &passed.rows[..];
        while let Some((late_rows, failures)) = batches.next().map_err(|error| self.in_file(error))? {
            let (len, mut columns) = (late_rows.num_rows(), late_rows.columns().to_vec());
            if let Some(shared) = &mut passed.shared {
                for (&position, column) in shared_columns.iter().zip(take_front(shared, len)?) {
                    columns.insert(position, column);
                }
            }
            emit_rows(
                batch::new(schema.clone(), columns, len)?,
                numbers.split_off(..len).unwrap_or_default(),
                &failures,
            )?;
        }
        Ok(())
    }

    /// Where the columns of `some` stand in a batch of `all`.
    fn positions(&self, some: &Leaves, all: &Leaves) -> Vec<usize> {
        let columns = nodes(self.table.file.schema.fields(), 0);
        let in_batch = columns.iter().filter(|column| all.has_any_of(column));
        in_batch.enumerate().filter(|(_, column)| some.has_any_of(column)).map(|(position, _)| position).collect()
    }

    fn selection(&self, rows: &[usize]) -> RowSelection {
        let len = rows.last().map_or(0, |last| last + 1 - self.group_first_row);
        let mut mask = BooleanBufferBuilder::new(len);
        mask.append_n(len, false);
        rows.iter().for_each(|row| mask.set_bit(row - self.group_first_row, true));
        RowSelection::from_boolean_buffer(mask.finish())
    }

    /// `coded` are the leaves that keep their dictionaries.
    fn batches(
        &self,
        leaves: &Leaves,
        coded: &Leaves,
        selection: Option<RowSelection>,
        rows: usize,
        request: &Request,
    ) -> Result<Batches> {
        let plain = leaves.retaining(|leaf| !coded.0.contains(&leaf));
        let row_bytes =
            plain.decoded_bytes(self.metadata()) / rows_in(self.metadata())? + size_of::<i32>() * coded.0.len();
        // Work on a dictionary's values is done for each batch, and so is shared by more rows in a larger one.
        let max_rows = if plain.0.is_empty() && !coded.0.is_empty() { 16 * MAX_BATCH_ROWS } else { MAX_BATCH_ROWS };
        let batch_rows = (request.chunk_bytes / row_bytes.max(1)).clamp(1, max_rows);
        let open = || {
            let (schema, pages) = (&self.table.schema, self.table.pages.of_group(self.group));
            let mask = ProjectionMask::leaves(&schema.shown, leaves.0.iter().copied());
            let levels =
                parquet_to_arrow_field_levels(&schema.shown, mask, Some(&with_dictionaries(&schema.asked_for, coded)))?;
            Ok(ParquetRecordBatchReader::try_new_with_row_groups(&levels, &pages, batch_rows, selection)?)
        };
        Ok(Batches {
            reader: guard(open).map_err(|error| self.in_file(error))?,
            schema: leaves.schema(&self.table.file.schema),
            dictionaries: CheckedDictionaries::default(),
            rows_left: rows,
            keeps_bad_rows: request.options.on_error == OnError::Absent,
        })
    }
}

/// The first `len` rows of the batches, as columns.
fn take_front(batches: &mut VecDeque<RecordBatch>, mut len: usize) -> Result<Vec<ArrayRef>> {
    let mut taken = Vec::new();
    while len > 0
        && let Some(batch) = batches.pop_front()
    {
        if batch.num_rows() > len {
            batches.push_front(batch.slice(len, batch.num_rows() - len));
        }
        taken.push(batch.slice(0, batch.num_rows().min(len)));
        len = len.saturating_sub(batch.num_rows());
    }
    let join = |index| {
        let pieces: Vec<&dyn Array> = taken.iter().map(|batch| &**batch.column(index)).collect();
        batch::compact(arrow_select::concat::concat(&pieces)?)
    };
    (0..taken.first().map_or(0, RecordBatch::num_columns)).map(join).collect()
}

struct Batches {
    reader: ParquetRecordBatchReader,
    schema: SchemaRef,
    dictionaries: CheckedDictionaries,
    rows_left: usize,
    keeps_bad_rows: bool,
}

impl Batches {
    fn next(&mut self) -> Result<Option<(RecordBatch, Failures)>> {
        guard(|| {
            let miscounted = || Error::value("a row group has another number of rows than it says");
            let Some(read) = self.reader.next().transpose()? else {
                return if self.rows_left == 0 { Ok(None) } else { Err(miscounted()) };
            };
            self.rows_left = self.rows_left.checked_sub(read.num_rows()).ok_or_else(miscounted)?;
            self.finish(&read).map(Some)
        })
    }

    fn finish(&mut self, read: &RecordBatch) -> Result<(RecordBatch, Failures)> {
        let (mut fields, mut columns, mut failures) = (self.schema.fields().to_vec(), Vec::new(), Vec::new());
        for (index, (field, column)) in self.schema.fields().iter().zip(read.columns()).enumerate() {
            if let Some(coded) = self.dictionaries.as_text(index, field, column) {
                fields[index] = Arc::new(Field::clone(field).with_data_type(coded.data_type().clone()));
                columns.push(coded);
                continue;
            }
            let in_column = |error: Error| error.with_context(batch::leaves::describe(field));
            let (column, mut failed) = finish_column(column, field).map_err(in_column)?;
            if self.keeps_bad_rows && !failed.is_empty() && !field.is_nullable() {
                return Err(in_column(Error::value("it has text that is not UTF-8, and cannot be null")));
            }
            columns.push(column);
            failures.append(&mut failed);
        }
        let schema = match fields[..] == self.schema.fields()[..] {
            true => self.schema.clone(),
            false => Arc::new(Schema::new_with_metadata(fields, self.schema.metadata().clone())),
        };
        Ok((batch::new(schema, columns, read.num_rows())?, first_of_each_row(failures)))
    }
}
