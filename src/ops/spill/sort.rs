//! Holds rows until memory is full, then writes them out as a sorted run.

use std::path::PathBuf;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, BooleanArray, LargeBinaryArray, RecordBatch};

use super::Spill;
use super::merge::Merge;
use super::picks::{Cut, MAX_PICKS, Part, Picks, Sorted};
use super::run::Run;
use crate::Result;
use crate::column::batch;
use crate::kernel::sort_bytes::concat_keys;
use crate::ops::pipeline::Background;

/// How many runs are merged at once.
const FAN_IN: usize = 64;
/// What sorting needs for a row beside a second copy of its key: two records, an offset and an index.
const SORT_BYTES_A_ROW: usize = 36;

#[derive(Clone)]
struct Settings {
    cut: Cut,
    directory: PathBuf,
    /// The size of the batches that come out. A merge holds two of each run.
    batch_bytes: usize,
}

/// A stable sort of rows by their keys. Dictionary columns must come as codes.
pub(crate) struct ExternalSort {
    settings: Settings,
    memory: usize,
    held: Unsorted,
    rows_pushed: usize,
    /// With a limit, the key that a new row must be below.
    cutoff: Option<Vec<u8>>,
    /// The runs so far, the last of which may still be on its way to the disk.
    runs: Option<Background<Result<Runs>>>,
}

impl ExternalSort {
    pub fn new(spill: &Spill, cut: Cut) -> Self {
        let memory = spill.memory();
        let batch_bytes = (memory / (4 * FAN_IN)).clamp(4 << 10, 1 << 20);
        let settings = Settings { cut, directory: spill.directory(), batch_bytes };
        Self { settings, memory, held: Unsorted::default(), rows_pushed: 0, cutoff: None, runs: None }
    }

    /// The size of the batches that it is best fed with.
    pub fn batch_bytes(&self) -> usize {
        self.settings.batch_bytes
    }

    #[cfg(feature = "files")]
    pub fn max_rows_out(&self) -> usize {
        self.rows_pushed.min(self.settings.cut.limit.unwrap_or(usize::MAX))
    }

    pub fn push(&mut self, mut rows: RecordBatch, mut keys: LargeBinaryArray) -> Result<()> {
        self.rows_pushed += keys.len();
        if let Some(cutoff) = &self.cutoff {
            let within = BooleanArray::from_unary(&keys, |key| self.settings.cut.comparer.compare(key, cutoff).is_lt());
            rows = batch::filter(&rows, &within)?;
            keys = arrow_select::filter::filter(&keys, &within)?.as_binary().clone();
        }
        self.held.push(Part::new(rows, keys), &self.settings);
        // An eighth is left for the batches in flight. Once there are runs, one half of the rest
        // fills while the other is written.
        let room = (self.memory - self.memory / 8) / if self.runs.is_some() { 2 } else { 1 };
        if self.held.bytes > room || self.held.rows > (u32::MAX / 2) as usize {
            return self.spill();
        }
        match self.settings.cut.limit {
            Some(limit) if self.held.rows / 2 > limit && self.held.bytes < room / 2 => self.keep_first(limit),
            _ => Ok(()),
        }
    }

    fn keep_first(&mut self, limit: usize) -> Result<()> {
        for picks in std::mem::take(&mut self.held).sort(&self.settings)? {
            self.held.push(picks?.part()?, &self.settings);
        }
        if self.held.rows == limit {
            let last_key = self.held.parts.last().map(|part| part.keys.value(part.keys.len() - 1));
            self.cutoff = Some(last_key.unwrap_or_default().to_vec());
        }
        Ok(())
    }

    fn spill(&mut self) -> Result<()> {
        let mut held = std::mem::take(&mut self.held);
        let runs = match self.runs.take() {
            Some(writing) => writing.wait()?,
            None => {
                let later = Unsorted::of(held.parts.split_off(held.parts.len() / 2), &self.settings);
                let runs = Runs { settings: self.settings.clone(), runs: Vec::new() };
                runs.with(std::mem::replace(&mut held, later))?
            }
        };
        self.runs = Some(Background::start(move || runs.with(held)));
        Ok(())
    }

    pub fn finish(self) -> Result<Sorted> {
        match self.runs {
            None => self.held.sort(&self.settings),
            Some(writing) => writing.wait()?.with(self.held)?.merge_from(0),
        }
    }
}

/// Rows in memory, in the order in which they came.
#[derive(Default)]
struct Unsorted {
    parts: Vec<Part>,
    bytes: usize,
    rows: usize,
}

impl Unsorted {
    fn of(parts: Vec<Part>, settings: &Settings) -> Self {
        let mut held = Self::default();
        parts.into_iter().for_each(|part| held.push(part, settings));
        held
    }

    fn push(&mut self, part: Part, settings: &Settings) {
        if !part.keys.is_empty() {
            self.bytes += (part.row_bytes + SORT_BYTES_A_ROW) * part.keys.len();
            self.bytes += settings.cut.comparer.copies_of_keys() * part.keys.value_data().len();
            self.rows += part.keys.len();
            self.parts.push(part);
        }
    }

    fn sort(self, settings: &Settings) -> Result<Sorted> {
        let parts: Arc<[Part]> = self.parts.into();
        if parts.is_empty() {
            return Ok(Box::new(std::iter::empty()));
        }
        let keys = concat_keys(parts.iter().map(|part| &part.keys))?;
        let mut order = settings.cut.comparer.sorted_rows(&keys, settings.cut.unique, settings.cut.limit)?.into_iter();
        let (index, batch_bytes) = (PartIndex::new(&parts), settings.batch_bytes);
        Ok(Box::new(std::iter::from_fn(move || {
            let (mut rows, mut bytes) = (Vec::new(), 0);
            while bytes < batch_bytes
                && rows.len() < MAX_PICKS
                && let Some(row) = order.next()
            {
                let (part, row) = index.locate(row as usize);
                bytes += parts[part].row_bytes;
                rows.push((part, row));
            }
            (!rows.is_empty()).then(|| Ok(Picks { parts: parts.clone(), rows }))
        })))
    }
}

/// Rows on disk.
struct Runs {
    settings: Settings,
    /// Oldest first, each with how many merges made it.
    runs: Vec<(Run, usize)>,
}

impl Runs {
    fn with(mut self, held: Unsorted) -> Result<Self> {
        let (mut sorted, mut level) = (held.sort(&self.settings)?, 0);
        loop {
            let directory = &self.settings.directory;
            let written = Run::write(sorted, directory);
            let run =
                written.map_err(|error| error.with_context(format_args!("cannot spill to {}", directory.display())))?;
            self.runs.extend(run.map(|run| (run, level)));
            // Merging as soon as there are enough runs of a size bounds the number of open files.
            if self.runs.iter().rev().take_while(|(_, of_level)| *of_level == level).count() < FAN_IN {
                return Ok(self);
            }
            sorted = self.merge_from(self.runs.len() - FAN_IN)?;
            level += 1;
        }
    }

    fn merge_from(&mut self, first: usize) -> Result<Sorted> {
        let runs = self.runs.drain(first..).map(|(run, _)| run).collect();
        Ok(Box::new(Merge::new(runs, self.settings.cut, self.settings.batch_bytes)?))
    }
}

/// Finds the part of a row that is numbered through all parts.
struct PartIndex {
    starts: Vec<usize>,
    /// The part of every `STRIDE`th row.
    hints: Vec<u32>,
}

impl PartIndex {
    const STRIDE: usize = 256;

    fn new(parts: &[Part]) -> Self {
        let mut starts = vec![0];
        starts.extend(parts.iter().scan(0, |end, part| {
            *end += part.keys.len();
            Some(*end)
        }));
        let hinted_rows = (0..starts[parts.len()]).step_by(Self::STRIDE);
        let hints = hinted_rows.map(|row| starts.partition_point(|&start| start <= row) as u32 - 1).collect();
        Self { starts, hints }
    }

    #[inline]
    fn locate(&self, row: usize) -> (usize, usize) {
        let mut part = self.hints[row / Self::STRIDE] as usize;
        while self.starts[part + 1] <= row {
            part += 1;
        }
        (part, row - self.starts[part])
    }
}
