//! The files that the user's paths stand for, with the columns that their folders' names give them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch, StringArray};
use arrow_schema::{DataType, Field, Schema};
use walkdir::WalkDir;

use crate::column::batch;
use crate::column::cells::CellType;
use crate::files::io::extensions;
use crate::{Error, Result};

/// Stands for a null in the name of a folder.
const HIVE_NULL: &str = "__HIVE_DEFAULT_PARTITION__";

#[derive(Clone)]
pub(super) struct InputPath {
    pub path: PathBuf,
    pub name: Arc<str>,
    /// A pipe has none.
    pub size: Option<u64>,
    /// One row, with the columns that each of its rows gets unless the file has them.
    pub added: RecordBatch,
}

/// The keys and values of the folders named `key=value` above a file.
type Partition = Vec<(String, Option<String>)>;

pub(super) fn is_stdin(path: &Path) -> bool {
    path == "-"
}

pub(super) fn name_of(path: &Path) -> Arc<str> {
    if is_stdin(path) { "standard input".into() } else { path.to_string_lossy().into() }
}

pub(super) fn in_file(error: &Error, name: &str) -> Error {
    if name.is_empty() {
        return error.clone();
    }
    let joint = if error.message().starts_with("line ") { "," } else { ":" };
    error.reworded(format!("{name}{joint} {}", error.message()))
}

pub(super) fn is_named_as_table(path: &Path) -> bool {
    matches!(&*extensions(path).0, "parquet" | "pq" | "arrow" | "arrows" | "ipc" | "feather")
}

/// Whether a file may be Parquet or Arrow IPC, as its name or its first bytes show.
pub(super) fn may_be_typed(path: &Path) -> bool {
    let mut start = [0; 4];
    let read = std::fs::File::open(path).and_then(|mut file| std::io::Read::read_exact(&mut file, &mut start));
    let is_dump = extensions(path).0 == "sql" || start.starts_with(b"--");
    is_named_as_table(path)
        || is_dump
        || (read.is_ok() && matches!(&start, b"PAR1" | b"ARRO" | [0xFF, 0xFF, 0xFF, 0xFF]))
}

/// No path, or `-`, is standard input. There is at least one file, and none is missing.
pub(super) fn list(paths: &[PathBuf], text_columns: &[String]) -> Result<Vec<InputPath>> {
    let mut files = Vec::new();
    let stdin = ["-".into()];
    for path in if paths.is_empty() { &stdin } else { paths } {
        if !is_stdin(path) && path.is_dir() {
            files.extend(files_in(path).map_err(|error| in_file(&error, &name_of(path)))?);
        } else {
            files.push((path.clone(), Partition::new()));
        }
    }
    let schema = partition_schema(files.iter().flat_map(|(_, partition)| partition), text_columns);
    let mut inputs = Vec::new();
    for (path, partition) in files {
        let name = name_of(&path);
        let size = size_of(&path).map_err(|error| in_file(&error, &name))?;
        inputs.push(InputPath { path, name, size, added: values_of(&partition, &schema)? });
    }
    // An empty marker, such as Spark's `_SUCCESS`, has neither rows nor columns.
    let is_marker = |input: &InputPath| input.size == Some(0) && !is_named_as_table(&input.path);
    if !inputs.iter().all(is_marker) {
        inputs.retain(|input| !is_marker(input) || has_bytes(&input.path));
    }
    Ok(inputs)
}

/// Some of the system's files have no size, and yet contents.
fn has_bytes(path: &Path) -> bool {
    let first_byte = std::fs::File::open(path).and_then(|mut file| std::io::Read::read(&mut file, &mut [0]));
    !matches!(first_byte, Ok(0))
}

fn size_of(path: &Path) -> Result<Option<u64>> {
    if is_stdin(path) {
        return Ok(None);
    }
    let found = std::fs::metadata(path)?;
    Ok(found.is_file().then_some(found.len()))
}

fn files_in(folder: &Path) -> Result<Vec<(PathBuf, Partition)>> {
    let is_hidden = |name: &std::ffi::OsStr| matches!(name.as_encoded_bytes().first(), Some(b'.' | b'_'));
    let walk = WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter();
    // Of the folder's own path, only the partitions at its end count, so that `lake/day=1*` keeps its days.
    let own_partitions = folder.iter().rev().map_while(key_and_value).count();
    let above = folder.iter().count() - own_partitions;
    let mut files = Vec::new();
    for entry in walk.filter_entry(|entry| entry.depth() == 0 || !is_hidden(entry.file_name())) {
        let entry = entry.map_err(std::io::Error::from)?;
        if entry.file_type().is_file() {
            let folders = entry.path().parent().into_iter().flatten().skip(above);
            files.push((entry.path().to_owned(), folders.filter_map(key_and_value).collect()));
        }
    }
    if files.is_empty() {
        return Err(Error::value("the folder has no files, but for those whose names start with `.` or `_`"));
    }
    Ok(files)
}

pub(super) fn key_and_value(folder: &std::ffi::OsStr) -> Option<(String, Option<String>)> {
    let unescaped =
        |text: &str| percent_encoding::percent_decode_str(text).decode_utf8().map_or(text.into(), String::from);
    let (key, value) = folder.to_str()?.split_once('=').filter(|(key, _)| !key.is_empty())?;
    Some((unescaped(key), (value != HIVE_NULL).then(|| unescaped(value))))
}

/// A column holds numbers if every value is one, and else text.
fn partition_schema<'p>(
    pairs: impl Iterator<Item = &'p (String, Option<String>)>,
    text_columns: &[String],
) -> Arc<Schema> {
    let mut columns: Vec<(&String, CellType)> = Vec::new();
    for (key, value) in pairs {
        let cell_type = value.as_ref().map_or(CellType::Empty, |value| CellType::of_cell(value.as_bytes()));
        match columns.iter_mut().find(|(name, _)| *name == key) {
            Some((_, known)) => *known = known.join(cell_type),
            None => columns.push((key, cell_type)),
        }
    }
    let field = |(name, cell_type): (&String, CellType)| match cell_type {
        CellType::Integer | CellType::Decimal(..) if !text_columns.contains(name) => cell_type.field(name),
        _ => Field::new(name, DataType::Utf8, true),
    };
    Arc::new(Schema::new(columns.into_iter().map(field).collect::<Vec<_>>()))
}

fn values_of(partition: &Partition, schema: &Arc<Schema>) -> Result<RecordBatch> {
    let column = |name: &String| -> ArrayRef {
        let value = partition.iter().rfind(|(key, _)| key == name).and_then(|(_, value)| value.as_deref());
        Arc::new(StringArray::from(vec![value]))
    };
    batch::new(schema.clone(), schema.fields().iter().map(|field| column(field.name())).collect(), 1)
}
