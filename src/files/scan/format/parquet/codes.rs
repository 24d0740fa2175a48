//! A number for each row of a dictionary-encoded leaf, which is equal only where the rows are. No value is decoded.
//!
//! The parquet crate does not give out indices. So its reader is shown a dictionary of 0, 1, 2 and so on.

use std::sync::Arc;

use parquet::basic::{Encoding, Type as Physical};
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::column::reader::ColumnReaderImpl;
use parquet::data_type::Int32Type;
use parquet::errors::{ParquetError, Result};
use parquet::schema::types::ColumnDescriptor;

use crate::files::io::parquet_types::leaf_like;

/// A null's code is its definition level. A value's is the greatest level plus its index.
pub(super) struct Codes {
    /// How many there can be.
    pub count: u32,
    /// Among the rows that were read.
    pub nulls: u64,
    max_level: i16,
    reader: ColumnReaderImpl<Int32Type>,
    levels: Vec<i16>,
    values: Vec<i32>,
}

impl Codes {
    /// `None` for a leaf in a list, without a dictionary, or with more than `max_count` codes.
    pub fn open(leaf: &ColumnDescriptor, mut pages: Box<dyn PageReader>, max_count: u32) -> Result<Option<Self>> {
        let Some(Page::DictionaryPage { num_values, .. }) = pages.get_next_page()? else { return Ok(None) };
        let max_level = leaf.max_def_level();
        let count = num_values.saturating_add(max_level as u32);
        if leaf.max_rep_level() > 0 || !(1..=max_count).contains(&count) {
            return Ok(None);
        }
        let buf = (max_level as u32..count).flat_map(u32::to_le_bytes).collect();
        let dictionary = Page::DictionaryPage { buf, num_values, encoding: Encoding::PLAIN, is_sorted: false };
        let integer = Arc::new(leaf_like(leaf.self_type(), Physical::INT32).build()?);
        let shown = Arc::new(ColumnDescriptor::new(integer, max_level, 0, leaf.path().clone()));
        let reader = ColumnReaderImpl::new(shown, Box::new(CodedPages { dictionary: Some(dictionary), pages }));
        Ok(Some(Self { count, nulls: 0, max_level, reader, levels: Vec::new(), values: Vec::new() }))
    }

    pub fn skip(&mut self, rows: usize) -> Result<()> {
        if self.reader.skip_records(rows)? == rows { Ok(()) } else { Err(no_codes()) }
    }

    pub fn is_at_end(&mut self) -> Result<bool> {
        Ok(self.reader.skip_records(1)? == 0)
    }

    /// Appends the next rows' codes to `numbers`, each as one more digit.
    pub fn append_to(&mut self, numbers: &mut [u32]) -> Result<()> {
        self.levels.clear();
        self.values.clear();
        let (rows, ..) = self.reader.read_records(numbers.len(), Some(&mut self.levels), None, &mut self.values)?;
        if rows != numbers.len() {
            return Err(no_codes());
        }
        self.nulls += (rows - self.values.len()) as u64;
        if self.values.len() == rows {
            for (number, &code) in numbers.iter_mut().zip(&self.values) {
                *number = *number * self.count + code as u32;
            }
            return Ok(());
        }
        let mut values = self.values.iter();
        for (number, &level) in numbers.iter_mut().zip(&self.levels) {
            let code = match level {
                level if level == self.max_level => *values.next().ok_or_else(no_codes)? as u32,
                level if (0..self.max_level).contains(&level) => level as u32,
                _ => return Err(no_codes()),
            };
            *number = *number * self.count + code;
        }
        Ok(())
    }
}

fn no_codes() -> ParquetError {
    ParquetError::General("some rows have no dictionary index".into())
}

/// A leaf's data pages behind another dictionary.
struct CodedPages {
    dictionary: Option<Page>,
    pages: Box<dyn PageReader>,
}

impl PageReader for CodedPages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        if self.dictionary.is_some() {
            return Ok(self.dictionary.take());
        }
        let has_indices = |page: &Page| {
            page.is_data_page() && matches!(page.encoding(), Encoding::RLE_DICTIONARY | Encoding::PLAIN_DICTIONARY)
        };
        match self.pages.get_next_page()? {
            Some(page) if !has_indices(&page) => Err(no_codes()),
            page => Ok(page),
        }
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        match self.dictionary {
            Some(_) => Ok(Some(PageMetadata { num_rows: None, num_levels: None, is_dict: true })),
            None => self.pages.peek_next_page(),
        }
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.dictionary.take().map_or_else(|| self.pages.skip_next_page(), |_| Ok(()))
    }
}

impl Iterator for CodedPages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}
