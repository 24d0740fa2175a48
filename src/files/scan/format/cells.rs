//! From the cells of records to the columns of a chunk, whichever text they stood in.

use std::sync::Arc;

use arrow_array::{ArrayRef, BinaryArray, StringArray};
use arrow_buffer::{NullBufferBuilder, OffsetBuffer};

use super::text_rows::TextRows;
use crate::column::declared::CellReader;
use crate::column::{Failures, batch, first_of_each_row, in_column};
use crate::files::scan::chunk::Chunk;
use crate::files::scan::input_file::InputFile;
use crate::files::scan::place::Place;
use crate::files::scan::request::{Request, of_column};
use crate::{Error, Result};

/// How one column of an input is read.
#[derive(Clone)]
pub(super) struct CellSource {
    /// Its place in a record.
    pub position: usize,
    /// `None` for one that has no declared type.
    pub reader: Option<CellReader>,
    /// Whether it cannot be NULL, so that what stands for NULL is its text.
    pub is_never_absent: bool,
}

/// What the blocks of one input share.
pub(super) struct CellTable {
    pub file: Arc<InputFile>,
    /// Those that the request reads, each with its index among the file's.
    wanted: Vec<(usize, CellSource)>,
    /// Whether some column, read or not, need not be UTF-8.
    pub has_raw_bytes: bool,
}

impl CellTable {
    /// There is a source for each column of the file.
    pub fn new(file: Arc<InputFile>, sources: Vec<CellSource>, request: &Request) -> Self {
        let has_raw_bytes =
            sources.iter().flat_map(|source| &source.reader).any(|reader| reader.declared.has_raw_bytes());
        let reads = request.all_reads(&file);
        let wanted =
            sources.into_iter().enumerate().filter(|(index, _)| of_column(&reads, &file, *index).is_some()).collect();
        Self { file, wanted, has_raw_bytes }
    }

    pub fn start(&self) -> Cells<'_> {
        let new_column =
            |_| Column { bytes: Vec::new(), offsets: vec![0], nulls: NullBufferBuilder::new(0), is_present: false };
        Cells { table: self, columns: self.wanted.iter().map(new_column).collect(), len: 0, failures: Vec::new() }
    }
}

struct Column {
    bytes: Vec<u8>,
    offsets: Vec<i32>,
    nulls: NullBufferBuilder,
    /// In the record that is being read.
    is_present: bool,
}

/// The wanted cells of some records.
pub(super) struct Cells<'t> {
    table: &'t CellTable,
    columns: Vec<Column>,
    len: usize,
    failures: Failures,
}

impl Cells<'_> {
    /// `write` appends a cell, and says whether there is one. An error, and `fault`, is why the record is bad. All
    /// its cells are then absent.
    #[inline]
    pub fn append(
        &mut self,
        mut fault: Option<String>,
        mut write: impl FnMut(&CellSource, &mut Vec<u8>) -> Result<bool, String>,
    ) {
        for ((_, source), column) in self.table.wanted.iter().zip(&mut self.columns) {
            if fault.is_none() {
                match write(source, &mut column.bytes) {
                    Ok(is_present) => column.is_present = is_present,
                    Err(cause) => fault = Some(cause),
                }
            }
        }
        for column in &mut self.columns {
            if fault.is_some() {
                column.bytes.truncate(column.offsets[self.len] as usize);
            }
            column.nulls.append(fault.is_none() && column.is_present);
            column.offsets.push(column.bytes.len() as i32);
        }
        self.failures.extend(fault.map(|cause| Error::value(cause).at_row(self.len)));
        self.len += 1;
    }

    /// `texts` has the records as they stood.
    pub fn into_chunk(mut self, texts: TextRows, request: &Request) -> Result<Chunk> {
        let file = &self.table.file;
        let mut arrays: Vec<ArrayRef> = Vec::new();
        for ((index, source), mut column) in self.table.wanted.iter().zip(self.columns) {
            let cells = BinaryArray::try_new(
                OffsetBuffer::new(column.offsets.into()),
                column.bytes.into(),
                column.nulls.finish(),
            )?;
            arrays.push(match &source.reader {
                None => Arc::new(StringArray::try_from_binary(cells)?),
                Some(reader) => {
                    let (array, mut misfits) = in_column(file.schema.field(*index).name(), reader.column(&cells))?;
                    self.failures.append(&mut misfits);
                    array
                }
            });
        }
        let indices: Vec<_> = self.table.wanted.iter().map(|(index, _)| *index).collect();
        let rows = batch::new(Arc::new(file.schema.project(&indices)?), arrays, self.len)?;
        let mut chunk = Chunk::new(rows, Place::in_text(file.clone(), texts.into_place()?), request)?;
        chunk.settle(&first_of_each_row(self.failures))?;
        Ok(chunk)
    }
}
