//! What must be known of a scan's inputs before any row is read: their columns, and how those fit together.

use std::collections::BTreeSet;
use std::fs::File;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use arrow_array::new_null_array;
use arrow_schema::{FieldRef, Schema};

use super::input_file::InputFile;
use super::inputs::{self, InputPath, in_file, is_stdin};
use super::source::{OpenFile, Source, Waiting};
use super::table_schema::TableSchema;
use crate::column::batch;
use crate::column::cells::CellType;
use crate::files::io::pipe;
use crate::ops::matching::{Columns, columns_in_nanos};
use crate::ops::spellings::SpeltColumns;
use crate::{Expr, Result};

impl Source<'_> {
    /// Finds one input for each set of columns. A pipe stays open, since it cannot be read twice.
    pub(super) fn survey(&mut self, keeps_first: bool) -> Result<Vec<Arc<InputFile>>> {
        let mut kinds = Vec::new();
        for (index, waiting) in self.waiting.iter_mut().enumerate() {
            let opened = waiting.opened.take().map_or_else(|| OpenFile::new(&waiting.input, self.request), Ok)?;
            note_kind(&mut kinds, opened.file.clone());
            waiting.opened = (waiting.input.size.is_none() || (keeps_first && index == 0)).then_some(opened);
        }
        Ok(kinds)
    }

    /// Binds SQL to one schema. The inputs that are not read count for it too.
    pub(super) fn settle_schema(&mut self, unread: &[InputPath]) -> Result<()> {
        let request = self.request;
        // A file that is not read may be damaged.
        let unread = unread.iter().filter_map(|input| Some(OpenFile::new(input, request).ok()?.file));
        let mut files = self.kinds_of_input.clone();
        unread.for_each(|file| note_kind(&mut files, file));
        let schema = TableSchema::new(&files, &Vec::from_iter(request.sql_exprs()))?;
        let is_in_one_file = |names: &[&String; 2]| {
            files.iter().any(|file| names.iter().all(|name| file.all_columns().find(name).is_some()))
        };
        if let Some([named, other]) = schema.lookalikes().find(|names| !is_in_one_file(names)) {
            request.warn(&format!(
                "some inputs have a column {other:?} and no {named:?}, which is then NULL in their rows"
            ));
        }
        _ = request.view.schema.set(schema);
        self.add_lacking_columns()
    }

    /// In SQL a column must exist, so one that only some tables have is null in the others.
    fn add_lacking_columns(&mut self) -> Result<()> {
        let mut lacking: Vec<FieldRef> = Vec::new();
        let tables = || self.kinds_of_input.iter().filter_map(|file| file.fields());
        for field in tables().flatten() {
            let is_in_all = tables().all(|fields| fields.find(field.name()).is_some());
            if !is_in_all && !lacking.iter().any(|known| known.name() == field.name()) {
                lacking.push(Arc::new((**field).clone().with_nullable(true)));
            }
        }
        for Waiting { input, .. } in self.waiting.iter_mut().filter(|_| !lacking.is_empty()) {
            let fields: Vec<_> = input.added.schema_ref().fields().iter().chain(&lacking).cloned().collect();
            let mut columns = input.added.columns().to_vec();
            columns.extend(lacking.iter().map(|field| new_null_array(field.data_type(), 1)));
            input.added = batch::new(Arc::new(Schema::new(fields)), columns, 1)?;
        }
        Ok(())
    }

    /// Makes one instant one value, in whatever units the inputs count it. A pipe is not opened, since that may wait, and
    /// an input that cannot be opened says so in its turn.
    pub(super) fn align_own_times(&self) {
        let declarations = &self.request.options.declarations;
        let has_types = declarations.schema.is_some() || !declarations.types.is_empty();
        let mut files = Vec::new();
        for Waiting { input, opened, .. } in &self.waiting {
            match opened {
                Some(opened) => note_kind(&mut files, opened.file.clone()),
                None if input.size.is_some() && (has_types || inputs::may_be_typed(&input.path)) => {
                    OpenFile::new(input, self.request)
                        .into_iter()
                        .for_each(|opened| note_kind(&mut files, opened.file));
                }
                None => {}
            }
        }
        let inputs: Vec<_> = files.iter().filter_map(|file| Some((file.fields()?, &[][..]))).collect();
        _ = self.request.view.in_nanos.set(columns_in_nanos(&inputs));
    }

    /// Finds the columns of two sides whose rows are matched by these keys.
    pub(super) fn describe_both(sources: &mut [Self; 2], keys: &[Vec<Expr>; 2]) -> Result<()> {
        let [left, right] = sources;
        left.open_pipes_with(right)?;
        left.described = left.survey(true)?;
        right.request.wants_primary_key.fetch_and(left.primary_key().is_empty(), Relaxed);
        right.described = right.survey(true)?;
        let sides = sources.iter().zip(keys);
        let files = sides.flat_map(|(source, key)| source.described.iter().map(move |file| (file, &key[..])));
        let names = columns_in_nanos(&Vec::from_iter(files.filter_map(|(file, key)| Some((file.fields()?, key)))));
        sources.iter().for_each(|source| _ = source.request.view.in_nanos.set(names.clone()));
        Ok(())
    }

    /// One writer may fill two pipes in turn, and so start on the second only once the first has been read.
    fn open_pipes_with(&mut self, right: &mut Self) -> Result<()> {
        let is_one_pipe = |source: &Self| {
            source.waiting.len() == 1 && source.waiting[0].input.size.is_none() && source.waiting[0].opened.is_none()
        };
        if !is_one_pipe(self) || !is_one_pipe(right) {
            return Ok(());
        }
        let [first, second] = [&*self, &*right].map(|source| source.waiting[0].input.clone());
        let open = |input: &InputPath| {
            if is_stdin(&input.path) { pipe::stdin() } else { File::open(&input.path).map(pipe::pausing) }
        };
        let first_pipe = open(&first).map_err(|error| in_file(&error.into(), &first.name))?;
        let names = format!("{} and {}", first.name, second.name);
        let pipes = pipe::once_both_flow(first_pipe, move || open(&second), &self.request.temp_dir);
        for (source, pipe) in [self, right].into_iter().zip(pipes.map_err(|error| in_file(&error.into(), &names))?) {
            source.waiting[0].opened = Some(OpenFile::of_pipe(&source.waiting[0].input, pipe, source.request)?);
        }
        Ok(())
    }

    /// The columns of cells that hold some text which is no number, in any input.
    pub fn spelt_columns(&mut self) -> Result<SpeltColumns> {
        let may_have_cells = |waiting: &Waiting| self.request.options.names_format_of(&waiting.input.path);
        if self.request.matched_cells.is_none() || !self.waiting.iter().any(may_have_cells) {
            return Ok(SpeltColumns::default());
        }
        let files = self.survey(true)?;
        let has_text = |field: &&FieldRef| matches!(CellType::of_field(field), Some(CellType::Text | CellType::Mixed));
        let fields = files.iter().filter_map(|file| file.fields()).flatten().filter(has_text);
        let names: BTreeSet<_> = fields.map(|field| field.name().clone()).collect();
        Ok(SpeltColumns(names.into_iter().collect()))
    }

    /// Once it has been described.
    pub fn columns(&self) -> Columns {
        self.described.iter().map(|file| self.request.view.fields(file).cloned()).collect()
    }

    /// That of a dump, or else of the schema. It has no columns if neither says.
    pub fn primary_key(&self) -> Vec<String> {
        let own = self.described.iter().map(|file| &file.primary_key).find(|key| !key.is_empty());
        let in_schema = || Some(&self.request.options.declarations.table().ok()??.primary_key);
        own.or_else(in_schema).cloned().unwrap_or_default()
    }
}

fn note_kind(kinds: &mut Vec<Arc<InputFile>>, file: Arc<InputFile>) {
    if !kinds.iter().any(|known| known.all_columns() == file.all_columns()) {
        kinds.push(file);
    }
}
