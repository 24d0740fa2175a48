//! What a scan is asked for. It is settled before anything is read, so that formats can read less.

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, PoisonError};

use super::input_file::InputFile;
use super::layout::Layout;
use super::options::{Event, ReadOptions};
use super::table_schema::TableView;
use super::watch::Watch;
use crate::value::Projection;
use crate::{Expr, Spill};

/// What a stage reads of the rows that pass the filter, beside what its expressions do.
pub(crate) enum Needs {
    WholeRows,
    Columns(Vec<String>),
}

impl Needs {
    pub const NO_MORE: Self = Self::Columns(Vec::new());
}

/// The options, and what a stage adds to them.
pub(crate) struct Request {
    pub options: ReadOptions,
    stage_exprs: Vec<Expr>,
    stage_needs: Needs,
    /// Whether the columns of all inputs go into one table, and so need their types up front.
    pub makes_table: bool,
    /// Whether someone may be waiting for each row as it comes.
    pub is_live: bool,
    /// Whether rows that are alike in all that is read may come as the first of them and a count.
    pub takes_counts: bool,
    /// Whether rows are compared with each other, and not only looked at one by one.
    pub relates_rows: bool,
    /// The columns of cells of which it must be known whether they hold any text.
    pub matched_cells: Option<Projection>,
    /// Whether the primary key is worth reading all of a dump for.
    pub wants_primary_key: AtomicBool,
    pub view: Arc<TableView>,
    pub watch: Arc<Watch>,
    warnings: Mutex<HashSet<String>>,
    /// The size of a chunk: large enough to hide the cost of a batch, and small enough to stay in a core's cache.
    pub chunk_bytes: usize,
    /// The size, once decoded, of a unit that gives several chunks.
    pub unit_bytes: usize,
    /// How much may be decoded ahead of its turn.
    pub waiting_bytes: usize,
    pub temp_dir: PathBuf,
}

impl Request {
    /// For a stage that holds no rows.
    pub fn new(options: &ReadOptions, stage_exprs: Vec<Expr>, stage_needs: Needs) -> Self {
        const UNIT_BYTES: usize = 16 << 20;
        Self {
            options: options.clone(),
            watch: Arc::new(Watch::new(options.filter.clone(), stage_exprs.clone())),
            stage_exprs,
            stage_needs,
            makes_table: false,
            is_live: false,
            takes_counts: false,
            relates_rows: false,
            matched_cells: None,
            wants_primary_key: AtomicBool::new(false),
            view: Arc::default(),
            warnings: Mutex::default(),
            chunk_bytes: 512 << 10,
            unit_bytes: UNIT_BYTES,
            waiting_bytes: UNIT_BYTES * rayon::current_num_threads(),
            temp_dir: std::env::temp_dir(),
        }
    }

    /// For a stage that holds rows, and leaves an eighth of its memory to the scan.
    pub fn within(self, spill: &Spill, batch_bytes: usize) -> Self {
        let memory = spill.memory();
        Self {
            chunk_bytes: self.chunk_bytes.min(batch_bytes),
            unit_bytes: self.unit_bytes.min((memory / 8).max(4 << 20)),
            waiting_bytes: self.waiting_bytes.min(memory / 8),
            temp_dir: spill.directory(),
            relates_rows: true,
            ..self
        }
    }

    /// For a stage that tells which values are equal.
    pub fn matching(self) -> Self {
        Self { matched_cells: Some(Projection::Whole), ..self }
    }

    /// For a stage that merges the rows with equal keys. SQL gives a column one type anyway.
    pub fn merging_by(mut self, keys: &[Expr]) -> Self {
        let paths = keys.iter().filter(|key| !key.config.is_sql).filter_map(|key| key.member_names(None));
        for path in paths.filter(|path| path.len() <= 1) {
            self.matched_cells.get_or_insert(Projection::NOTHING).include(path.iter().map(Vec::as_slice));
        }
        self
    }

    pub fn matches_cells_of(&self, column: &str) -> bool {
        self.matched_cells.as_ref().is_some_and(|matched| matched.member(column.as_bytes()).is_some())
    }

    pub fn tell(&self, event: Event<'_>) {
        (self.options.listener)(event);
    }

    pub(super) fn warn_of_unused_types(&self, file: &InputFile) {
        for (name, _) in
            self.options.declarations.types.iter().filter(|(name, _)| file.all_columns().find(name).is_none())
        {
            self.warn(&format!("--type does nothing for {}: {}", file.name, file.no_column(name)));
        }
    }

    /// Each warning is given once.
    pub fn warn(&self, warning: &str) {
        if self.warnings.lock().unwrap_or_else(PoisonError::into_inner).insert(warning.into()) {
            self.tell(Event::Warning(warning));
        }
    }

    pub fn exprs(&self) -> impl Iterator<Item = &Expr> {
        self.stage_exprs.iter().chain(&self.options.filter)
    }

    /// Those that are SQL, and so depend on the columns and their types.
    pub fn sql_exprs(&self) -> impl Iterator<Item = &Expr> {
        self.exprs().filter(|expr| expr.config.is_sql)
    }

    /// Whether the stage reads nothing of a row but through its expressions.
    pub fn has_only_expressions(&self) -> bool {
        matches!(&self.stage_needs, Needs::Columns(columns) if columns.is_empty())
    }

    pub fn stage_reads(&self, file: &InputFile) -> Projection {
        let Needs::Columns(columns) = &self.stage_needs else { return Projection::Whole };
        let mut wanted = self.reads_of(&self.stage_exprs, file);
        columns.iter().for_each(|name| wanted.include([name.as_bytes()]));
        wanted
    }

    /// What the filter reads of every row.
    pub fn filter_reads(&self, file: &InputFile) -> Projection {
        self.reads_of(self.options.filter.as_slice(), file)
    }

    /// What the stage and the filter read together.
    pub fn all_reads(&self, file: &InputFile) -> Projection {
        let mut all = self.stage_reads(file);
        all.widen(&self.filter_reads(file));
        all
    }

    /// An expression that does not fit the columns says so when it runs.
    fn reads_of(&self, exprs: &[Expr], file: &InputFile) -> Projection {
        Expr::projection(exprs, self.view.fields(file)).unwrap_or(Projection::Whole)
    }
}

/// The part of a projection of rows that falls on one column of a table.
pub(super) fn of_column<'p>(reads: &'p Projection, file: &InputFile, index: usize) -> Option<&'p Projection> {
    match file.layout {
        Layout::Records => reads.member(file.schema.field(index).name().as_bytes()),
        Layout::Documents | Layout::Lines => Some(reads),
    }
}
