//! Decoded rows on their way through a stage, with the account of the bad ones.

use std::collections::BTreeSet;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{BooleanArray, LargeBinaryArray, RecordBatch};
use arrow_buffer::BooleanBuffer;

use super::bad_rows::{BadRows, OnError};
use super::guard::guard;
use super::input_file::InputFile;
use super::layout::Layout;
use super::place::Place;
use super::request::Request;
use super::table_schema::TableView;
use super::watch::{Phase, Watch};
use crate::column::{Failures, batch, rows_without};
use crate::{Error, Expr, Input, Result};

/// The most that a chunk's values may take once they are worked out, or written out of a dictionary.
pub(super) const MAX_EXPANDED_BYTES: usize = 32 << 20;

pub(crate) struct Chunk {
    pub rows: RecordBatch,
    pub layout: Layout,
    /// A sort key a row, once a stage has made them.
    pub keys: Option<LargeBinaryArray>,
    /// How many rows of the input each stands for, if the request takes counts and the format gives them.
    pub counts: Option<Vec<u32>>,
    pub place: Place,
    pub bad_rows: BadRows,
    /// The place's numbers of the bad rows that were kept, so that none is counted twice.
    pub taken_as_absent: BTreeSet<usize>,
    /// Whether the request's filter has been applied.
    pub is_filtered: bool,
    other_bytes: usize,
    on_error: OnError,

    view: Arc<TableView>,
    watch: Arc<Watch>,
}

impl Chunk {
    /// `rows` have the columns that the file stores, or some of them.
    pub fn new(rows: RecordBatch, place: Place, request: &Request) -> Result<Self> {
        Ok(Self {
            rows: place.file.completed(rows)?,
            layout: place.file.layout,
            keys: None,
            counts: None,
            place,
            bad_rows: BadRows::default(),
            taken_as_absent: BTreeSet::new(),
            is_filtered: false,
            other_bytes: 0,
            on_error: request.options.on_error,
            view: request.view.clone(),
            watch: request.watch.clone(),
        })
    }

    pub fn empty(file: Arc<InputFile>, request: &Request) -> Result<Self> {
        let place = Place::in_table(file, 0);
        let rows = guard("a table", || Ok(RecordBatch::new_empty(place.file.schema.clone())));
        Self::new(rows.map_err(|error| place.locate(&error))?, place, request)
    }

    /// Runs expressions on the rows. An error that stops them is given its place.
    pub fn evaluate<T>(&self, run: impl FnOnce(Input<'_>) -> Result<(T, Failures)>) -> Result<(T, Failures)> {
        let max_bytes = if self.rows.num_rows() > 1 { MAX_EXPANDED_BYTES } else { usize::MAX };
        let ran = match self.view.fields(&self.place.file).filter(|_| self.layout == Layout::Records) {
            Some(fields) => self
                .view
                .of_records(&self.rows)
                .and_then(|records| run(Input::of_table(&records, fields).with_max_bytes(max_bytes))),
            None => run(self.layout.input(&self.rows).with_max_bytes(max_bytes)),
        };
        ran.map_err(|error| self.place.locate(&error))
    }

    /// Into some chunks of fewer rows, in order. The first has the account of the bad rows.
    pub(super) fn split(mut self, count: usize) -> impl Iterator<Item = Result<Self>> {
        let len = self.rows.num_rows();
        let step = len.div_ceil(count);
        (0..len).step_by(step).map(move |start| {
            let mut piece = Self {
                rows: self.rows.clone(),
                keys: self.keys.clone(),
                counts: self.counts.clone(),
                place: self.place.clone(),
                bad_rows: std::mem::take(&mut self.bad_rows),
                taken_as_absent: self.taken_as_absent.clone(),
                view: self.view.clone(),
                watch: self.watch.clone(),
                ..self
            };
            piece.retain(BooleanBuffer::collect_bool(len, |row| (start..start + step).contains(&row)))?;
            Ok(piece)
        })
    }

    /// Puts in place of the rows what was made of them, a row for each.
    pub fn replace(&mut self, rows: RecordBatch, layout: Layout) {
        (self.rows, self.layout) = (rows, layout);
    }

    /// For a stage that passes on something else, of about so many bytes. Only the number of rows is kept.
    pub fn let_go_of_rows(&mut self, bytes: usize) -> Result<()> {
        self.rows = self.rows.project(&[])?;
        self.other_bytes = bytes;
        Ok(())
    }

    /// Stops at the first failure, or counts them all.
    pub fn count(&mut self, failures: &[Error]) -> Result<()> {
        for failure in failures {
            let is_new = match self.on_error {
                OnError::Fail => return Err(self.place.locate(failure)),
                OnError::Skip => true,
                OnError::Absent => self.taken_as_absent.insert(self.place.number_of(failure.row().unwrap_or(0))),
            };
            if is_new {
                self.bad_rows.add(|| self.place.locate(failure));
            }
        }
        Ok(())
    }

    /// [`Self::count`], and leaves the rows out if they are to be skipped.
    pub fn settle(&mut self, failures: &[Error]) -> Result<()> {
        self.count(failures)?;
        self.unskipped(failures).map_or(Ok(()), |keep| self.retain(keep))
    }

    /// The rows that stay, unless that is all.
    pub fn unskipped(&self, failures: &[Error]) -> Option<BooleanBuffer> {
        rows_without(failures, self.rows.num_rows()).filter(|_| self.on_error == OnError::Skip)
    }

    pub fn apply_filter(&mut self, predicate: &Expr) -> Result<()> {
        self.watch.look(Phase::Filter, &self.rows, &self.place.file);
        let (holds, failures) = self.evaluate(|input| {
            let mut scope = predicate.scope(input)?;
            Ok((predicate.mask_in(&mut scope)?.holds, scope.into_failures()))
        })?;
        self.count(&failures)?;
        self.is_filtered = true;
        match self.unskipped(&failures) {
            Some(unskipped) => self.retain(&holds & &unskipped),
            None => self.retain(holds),
        }
    }

    pub fn retain(&mut self, keep: BooleanBuffer) -> Result<()> {
        if keep.count_set_bits() == keep.len() {
            return Ok(());
        }
        self.place.retain(&keep);
        if let Some(counts) = &mut self.counts {
            *counts = keep.set_indices().map(|row| counts[row]).collect();
        }
        let keep = BooleanArray::new(keep, None);
        self.rows = batch::filter(&self.rows, &keep).map_err(|error| self.place.locate(&error))?;
        if let Some(keys) = &mut self.keys {
            *keys = arrow_select::filter::filter(keys, &keep)?.as_binary().clone();
        }
        Ok(())
    }

    /// For rows that will be held for long.
    pub fn store_in(&mut self, slabs: Option<&batch::Slabs>) -> Result<()> {
        if let Some(slabs) = slabs {
            self.rows = slabs.store(&self.rows)?;
        }
        Ok(())
    }

    pub fn keys(&self) -> Result<&LargeBinaryArray> {
        self.keys.as_ref().ok_or_else(|| Error::argument("the rows have no keys"))
    }

    /// How many rows of the input it stands for.
    pub fn input_rows(&self) -> u64 {
        self.counts.as_ref().map_or(self.rows.num_rows() as u64, |counts| counts.iter().copied().map(u64::from).sum())
    }

    pub fn bytes(&self) -> usize {
        self.other_bytes + batch::bytes(&self.rows) + self.keys.as_ref().map_or(0, |keys| keys.value_data().len())
    }
}
