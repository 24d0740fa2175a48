//! The pages of a file, as the parquet crate's readers ask for them.

use std::io::BufReader;
use std::sync::Arc;

use bytes::Bytes;
use parquet::arrow::arrow_reader::RowGroups;
use parquet::column::page::{PageIterator, PageReader};
use parquet::errors::Result;
use parquet::file::metadata::{ParquetMetaData, RowGroupMetaData};
use parquet::file::reader::{ChunkReader, Length};
use parquet::file::serialized_reader::SerializedPageReader;

use crate::files::io::shared_file::{ReaderAt, SharedFile};

impl Length for SharedFile {
    fn len(&self) -> u64 {
        self.size()
    }
}

impl ChunkReader for SharedFile {
    type T = BufReader<ReaderAt>;

    /// Only the header of a page is read this way.
    fn get_read(&self, start: u64) -> Result<Self::T> {
        Ok(BufReader::with_capacity(1 << 10, self.reader_at(start)))
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes> {
        Ok(self.bytes_at(start, length)?.into())
    }
}

pub(super) struct Pages {
    pub bytes: SharedFile,
    pub metadata: Arc<ParquetMetaData>,
}

impl Pages {
    pub fn reader(&self, group: usize, leaf: usize) -> Result<SerializedPageReader<SharedFile>> {
        let group = self.metadata.row_group(group);
        SerializedPageReader::new(Arc::new(self.bytes.clone()), group.column(leaf), group.num_rows() as usize, None)
    }

    /// Reads only their headers.
    pub fn count(&self, group: usize, leaf: usize) -> Result<usize> {
        let (mut reader, mut count) = (self.reader(group, leaf)?, 0);
        while reader.peek_next_page()?.is_some() {
            reader.skip_next_page()?;
            count += 1;
        }
        Ok(count)
    }

    pub fn of_group(&self, group: usize) -> impl RowGroups + '_ {
        OneGroup { pages: self, group }
    }
}

struct OneGroup<'a> {
    pages: &'a Pages,
    group: usize,
}

impl RowGroups for OneGroup<'_> {
    fn num_rows(&self) -> usize {
        self.pages.metadata.row_group(self.group).num_rows() as usize
    }

    fn column_chunks(&self, leaf: usize) -> Result<Box<dyn PageIterator>> {
        Ok(Box::new(OneChunk(Some(Box::new(self.pages.reader(self.group, leaf)?)))))
    }

    fn row_groups(&self) -> Box<dyn Iterator<Item = &RowGroupMetaData> + '_> {
        Box::new(std::iter::once(self.pages.metadata.row_group(self.group)))
    }

    fn metadata(&self) -> &ParquetMetaData {
        &self.pages.metadata
    }
}

struct OneChunk(Option<Box<dyn PageReader>>);

impl Iterator for OneChunk {
    type Item = Result<Box<dyn PageReader>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.take().map(Ok)
    }
}

impl PageIterator for OneChunk {}
