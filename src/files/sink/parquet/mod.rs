//! Parquet. Rows are collected into row groups, which are encoded side by side and written in order.

mod dictionary_pages;
mod footer;
mod levels;
mod row_group;
mod schema;
mod storage;

use std::collections::VecDeque;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::{Schema, SchemaRef};
use parquet::arrow::arrow_writer::ArrowRowGroupWriterFactory;
use parquet::basic::Compression;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;

use self::row_group::{EncodedChunk, RowGroup, Shape};
use super::format_writer::FormatWriter;
use crate::column::batch::{self, Dictionaries};
use crate::files::io::encode::Destination;
use crate::files::scan::InputFile;
use crate::ops::pipeline::Background;
use crate::{Error, Result};

const MAX_GROUP_ROWS: usize = 1 << 20;
/// What an array costs however few its rows.
const BYTES_AN_ARRAY: usize = 256;

/// Refuses a column of a type that Parquet cannot hold.
pub(super) fn check(schema: &Schema) -> Result<()> {
    storage::schema(schema).map(drop)
}

pub(super) struct ParquetWriter {
    file: SerializedFileWriter<Destination>,
    factory: ArrowRowGroupWriterFactory,
    shape: Arc<Shape>,
    origins: Vec<Arc<InputFile>>,
    dictionaries: Dictionaries,
    open: OpenGroup,
    /// The size of a row group before it is encoded. It does not depend on the threads, so the file does not.
    group_bytes: usize,
    groups_started: usize,
    encoding: VecDeque<Background<Result<Vec<EncodedChunk>>>>,
    max_encoding: usize,
}

#[derive(Default)]
struct OpenGroup {
    batches: Vec<RecordBatch>,
    rows: usize,
    bytes: usize,
}

impl ParquetWriter {
    /// It takes about a quarter of `memory`.
    pub fn new(
        destination: Destination,
        table: SchemaRef,
        origins: Vec<Arc<InputFile>>,
        memory: usize,
    ) -> Result<Self> {
        let stored = storage::schema(&table)?;
        let descriptor = schema::descriptor(&table, &stored, &origins)?;
        let properties = Arc::new(WriterProperties::builder().set_compression(Compression::SNAPPY).build());
        let file = SerializedFileWriter::new(destination, descriptor.root_schema_ptr(), properties.clone())?;
        let group_bytes = (memory / 32).clamp(256 << 10, 16 << 20);
        Ok(Self {
            factory: ArrowRowGroupWriterFactory::try_new(&file, stored.clone())?,
            file,
            shape: Arc::new(Shape { stored, descriptor, properties }),
            origins,
            dictionaries: Dictionaries::new(table)?,
            open: OpenGroup::default(),
            group_bytes,
            groups_started: 0,
            encoding: VecDeque::new(),
            max_encoding: (memory / 8 / group_bytes).clamp(1, rayon::current_num_threads()),
        })
    }

    fn start_encoding(&mut self) -> Result<()> {
        if self.encoding.len() == self.max_encoding {
            self.append_oldest()?;
        }
        let group = RowGroup {
            shape: self.shape.clone(),
            coded: std::mem::take(&mut self.open).batches,
            decoder: self.dictionaries.decoder()?,
            writers: self.factory.create_column_writers(self.groups_started)?,
            is_first: self.groups_started == 0,
        };
        self.groups_started += 1;
        self.encoding.push_back(Background::start(move || group.encode()));
        Ok(())
    }

    fn append_oldest(&mut self) -> Result<()> {
        let Some(oldest) = self.encoding.pop_front() else { return Ok(()) };
        let chunks = oldest.wait()?;
        let mut group = self.file.next_row_group()?;
        for chunk in chunks {
            chunk.append_to(&mut group)?;
        }
        group.close()?;
        Ok(())
    }
}

impl FormatWriter for ParquetWriter {
    fn write(&mut self, rows: RecordBatch) -> Result<()> {
        if rows.num_columns() == 0 && rows.num_rows() > 0 {
            return Err(Error::value("Parquet cannot hold rows that have no columns; Arrow IPC can"));
        }
        let mut rest = self.dictionaries.encode(rows)?;
        let row_bytes = batch::bytes(&rest).div_ceil(rest.num_rows().max(1)).max(1);
        while rest.num_rows() > 0 {
            let room = (self.group_bytes - self.open.bytes).div_ceil(row_bytes).min(MAX_GROUP_ROWS - self.open.rows);
            let len = rest.num_rows().min(room);
            self.open.batches.push(rest.slice(0, len));
            self.open.rows += len;
            self.open.bytes += len * row_bytes + BYTES_AN_ARRAY * self.shape.descriptor.num_columns();
            rest = rest.slice(len, rest.num_rows() - len);
            if self.open.bytes >= self.group_bytes || self.open.rows == MAX_GROUP_ROWS {
                self.start_encoding()?;
            }
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Result<Destination> {
        if self.open.rows > 0 {
            self.start_encoding()?;
        }
        while !self.encoding.is_empty() {
            self.append_oldest()?;
        }
        let table = self.dictionaries.decoder()?.schema;
        for pair in footer::key_values(&table, &self.origins)? {
            self.file.append_key_value_metadata(pair);
        }
        Ok(self.file.into_inner()?)
    }
}
