//! Counts the rows that are alike by their dictionary indices, so that only the first of each need be decoded.

use std::ops::Range;

use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::statistics::Statistics;

use super::codes::Codes;
use super::columns::Leaves;
use super::pages::Pages;
use super::rows_in;
use crate::Result;

/// Their counters should stay in a core's cache.
const MAX_COMBINATIONS: usize = 1 << 16;
const BLOCK_ROWS: usize = 4096;

/// The first row of each kind, in order, and how many rows there are of it.
pub(super) struct DistinctRows {
    /// Within the row group.
    pub firsts: Vec<usize>,
    pub counts: Vec<u32>,
}

impl DistinctRows {
    /// `None` unless all the leaves have dictionaries, and so small ones that many rows must repeat.
    pub fn find(pages: &Pages, group: usize, leaves: &Leaves, range: Range<usize>) -> Result<Option<Self>> {
        let metadata = pages.metadata.row_group(group);
        // Reading a larger dictionary only to give up would be felt.
        let is_small = |&leaf: &usize| dictionary_bytes(metadata.column(leaf)).is_some_and(|size| size <= range.len());
        if !leaves.0.iter().all(is_small) || u32::try_from(range.len()).is_err() {
            return Ok(None);
        }
        let max_combinations = MAX_COMBINATIONS.min(range.len() / 2) as u32;
        let (mut readers, mut combinations) = (Vec::new(), 1);
        for &leaf in &leaves.0 {
            let (column, pages) = (metadata.column(leaf).column_descr(), Box::new(pages.reader(group, leaf)?));
            let Some(mut codes) = Codes::open(column, pages, max_combinations / combinations)? else { return Ok(None) };
            codes.skip(range.start)?;
            combinations *= codes.count;
            readers.push(codes);
        }
        let distinct = Self::count(&mut readers, combinations, range.clone())?;
        let group_rows = rows_in(metadata)?;
        for (codes, &leaf) in readers.iter_mut().zip(&leaves.0) {
            // The crate's reader of levels lets damage pass that its reader of arrays refuses.
            let stated_nulls = metadata.column(leaf).statistics().and_then(Statistics::null_count_opt);
            let has_other_nulls = range.len() == group_rows && stated_nulls.is_some_and(|nulls| nulls != codes.nulls);
            if has_other_nulls || (range.end == group_rows && !codes.is_at_end()?) {
                return Ok(None);
            }
        }
        Ok(Some(distinct))
    }

    fn count(readers: &mut [Codes], combinations: u32, range: Range<usize>) -> Result<Self> {
        let mut count_of = vec![0; combinations as usize];
        let (mut firsts, mut first_combinations) = (Vec::new(), Vec::new());
        for start in range.clone().step_by(BLOCK_ROWS) {
            let block = &mut [0; BLOCK_ROWS][..BLOCK_ROWS.min(range.end - start)];
            for codes in &mut *readers {
                codes.append_to(block)?;
            }
            for (row, &combination) in (start..).zip(&*block) {
                let count = &mut count_of[combination as usize];
                if *count == 0 {
                    firsts.push(row);
                    first_combinations.push(combination);
                }
                *count += 1;
            }
        }
        let counts = first_combinations.iter().map(|&combination| count_of[combination as usize]).collect();
        Ok(Self { firsts, counts })
    }
}

fn dictionary_bytes(chunk: &ColumnChunkMetaData) -> Option<usize> {
    chunk.data_page_offset().checked_sub(chunk.dictionary_page_offset()?)?.try_into().ok()
}
