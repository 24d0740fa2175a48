//! Notices that a run did nothing of what was meant: a path that is in no row, or an export read as JSON Lines.

mod advice;

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use arrow_array::RecordBatch;
use arrow_schema::{DataType, Fields};

use self::advice::Sample;
use super::input_file::InputFile;
use crate::Expr;
use crate::column::stored_as;
use crate::expr::reach::{KeyChain, trimmed_rows};
use crate::value::{Projection, fault};

const SAMPLED_ROWS: usize = 64;
const PATHS_REPORTED: usize = 3;

/// Which expressions some rows are about to meet.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Phase {
    Filter,
    Stage,
}

struct Watched {
    chain: KeyChain,
    step: Phase,
    is_found: bool,
    /// Whether some sound row lacked it.
    was_missed: bool,
    /// Whether it leads into JSON, so that only the rows can tell.
    may_be_in_unread_rows: bool,
}

#[derive(Default)]
struct Findings {
    paths: Vec<Watched>,
    has_unread_rows: bool,
    sample: Sample,
    /// The first input whose backslashes are all doubled.
    escaped_input: Option<Arc<str>>,
}

pub(crate) struct Watch {
    exprs: Vec<(Phase, Expr)>,
    findings: Mutex<Findings>,
    may_be_escaped: AtomicBool,
}

/// Whether a table has the field. `None` if the keys lead into JSON, a map or a list.
fn has_field(fields: &Fields, keys: &[Vec<u8>]) -> Option<bool> {
    let Some(field) = fields.iter().find(|field| field.name().as_bytes() == keys[0]) else { return Some(false) };
    match field.data_type() {
        _ if keys.len() == 1 => Some(true),
        DataType::Struct(members) if stored_as(field).is_none() => has_field(members, &keys[1..]),
        _ => None,
    }
}

impl Watch {
    pub fn new(filter: Option<Expr>, stage_exprs: Vec<Expr>) -> Self {
        let of_stage = stage_exprs.into_iter().map(|expr| (Phase::Stage, expr));
        let exprs = filter.map(|filter| (Phase::Filter, filter)).into_iter().chain(of_stage).collect();
        Self { exprs, findings: Mutex::default(), may_be_escaped: AtomicBool::new(true) }
    }

    fn findings(&self) -> MutexGuard<'_, Findings> {
        self.findings.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn note_paths(&self, paths: &[PathBuf]) {
        self.findings().sample.note_paths(paths);
    }

    pub fn note_unread_rows(&self) {
        self.findings().has_unread_rows = true;
    }

    /// Each input comes here before its rows.
    pub fn meet(&self, file: &Arc<InputFile>) {
        let Findings { paths, sample, .. } = &mut *self.findings();
        sample.file.get_or_insert_with(|| file.clone());
        for (step, expr) in &self.exprs {
            for chain in expr.key_chains(file.fields()).into_iter().filter(|chain| !chain.keys.is_empty()) {
                let in_table = file.fields().and_then(|fields| has_field(fields, &chain.keys));
                let index = paths.iter().position(|known| known.chain == chain).unwrap_or_else(|| {
                    paths.push(Watched {
                        chain,
                        step: *step,
                        is_found: false,
                        was_missed: false,
                        may_be_in_unread_rows: false,
                    });
                    paths.len() - 1
                });
                paths[index].is_found |= in_table == Some(true);
                paths[index].may_be_in_unread_rows |= in_table.is_none();
            }
        }
    }

    /// Once each path has been in some row, which is mostly among the first, this costs nothing.
    pub fn look(&self, step: Phase, rows: &RecordBatch, file: &Arc<InputFile>) {
        let first_rows = rows.num_rows().min(SAMPLED_ROWS);
        for (offset, len) in [(0, first_rows), (first_rows, rows.num_rows() - first_rows)] {
            let is_sought = |path: &&Watched| path.step == step && !path.is_found;
            let sought: Vec<_> =
                self.findings().paths.iter().filter(is_sought).map(|path| path.chain.clone()).collect();
            if sought.is_empty() || len == 0 {
                return;
            }
            self.search(&sought, &rows.slice(offset, len), file);
        }
    }

    fn search(&self, sought: &[KeyChain], rows: &RecordBatch, file: &Arc<InputFile>) {
        let mut wanted = Projection::NOTHING;
        sought.iter().for_each(|chain| wanted.include(chain.keys.iter().map(|key| &key[..])));
        let Ok(values) = trimmed_rows(file.layout.input(rows), wanted) else { return };
        let has_rows = values.iter().any(|value| value.is_some());
        let found: Vec<_> =
            sought.iter().filter(|chain| values.iter().flatten().any(|value| chain.is_in(value))).collect();
        let findings = &mut *self.findings();
        for path in findings.paths.iter_mut().filter(|path| sought.contains(&path.chain)) {
            path.is_found |= found.contains(&&path.chain);
            path.was_missed |= has_rows;
        }
        if findings.paths.iter().all(|path| path.is_found) {
            findings.sample.rows = None;
        } else if has_rows && findings.sample.rows.is_none() {
            (findings.sample.rows, findings.sample.file) = (Some(rows.clone()), Some(file.clone()));
        }
    }

    /// Exports have a space after each colon, as servers print JSON, and all their backslashes in pairs.
    pub fn look_for_escapes(&self, lines: &[u8], file: &InputFile) {
        let first_line = lines.split(|&byte| byte == b'\n').next().unwrap_or_default();
        if !self.may_be_escaped.load(Relaxed) {
            return;
        } else if first_line.starts_with(b"{\"") && memchr::memmem::find(first_line, b"\": ").is_none() {
            return self.may_be_escaped.store(false, Relaxed);
        }
        let mut at = 0;
        while let Some(offset) = memchr::memchr(b'\\', &lines[at..]) {
            let start = memchr::memrchr(b'\n', &lines[..at + offset]).map_or(0, |end| end + 1);
            at = memchr::memchr(b'\n', &lines[at + offset..]).map_or(lines.len(), |len| at + offset + len);
            if lines[start..at].trim_ascii() != br"\N" && !fault::is_escaped_export(&lines[start..at]) {
                return self.may_be_escaped.store(false, Relaxed);
            }
        }
        if at > 0 {
            self.findings().escaped_input.get_or_insert_with(|| file.name.clone());
        }
    }

    /// Once all rows have been seen.
    pub fn warnings(&self) -> Vec<String> {
        let findings = self.findings();
        let is_in_no_row = |path: &&Watched| match findings.has_unread_rows {
            true => !path.is_found && !path.may_be_in_unread_rows,
            false => !path.is_found && path.was_missed,
        };
        let missing = findings.paths.iter().filter(is_in_no_row).take(PATHS_REPORTED);
        let mut warnings: Vec<_> =
            missing.map(|path| format!("{} is in no row{}", path.chain, findings.sample.advice(&path.chain))).collect();
        if let Some(name) = findings.escaped_input.as_ref().filter(|_| self.may_be_escaped.load(Relaxed)) {
            warnings.push(format!("every backslash in {name} is doubled, as in an export; {}", fault::UNESCAPE_IT));
        }
        warnings
    }
}
