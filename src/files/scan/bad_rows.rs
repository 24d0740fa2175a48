//! What becomes of a bad row, and the account that is given of them.

use crate::Error;

const ERRORS_KEPT: usize = 5;

/// What to do with a row that is not valid, or on which an expression fails.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum OnError {
    /// Stop, and leave any output file as it was.
    #[default]
    Fail,
    /// Leave the row out.
    Skip,
    /// Keep the row, with an absent value.
    Absent,
}

/// The rows that were skipped, or taken as absent.
#[derive(Clone, Debug, Default)]
pub struct BadRows {
    count: usize,
    first: Vec<Error>,
}

impl BadRows {
    /// How many there were.
    pub fn count(&self) -> usize {
        self.count
    }

    /// What was wrong with the first few. Each message names the file, and the line or row.
    pub fn first_errors(&self) -> &[Error] {
        &self.first
    }

    /// In words, if there were any.
    #[cfg(feature = "cli")]
    pub(crate) fn account(&self, on_error: OnError) -> Option<String> {
        let rows = format!("{} row{}", self.count, if self.count == 1 { "" } else { "s" });
        let done = if on_error == OnError::Skip { format!("skipped {rows}") } else { format!("took {rows} as absent") };
        let more = (self.count > self.first.len()).then(|| format!("and {} more", self.count - self.first.len()));
        let lines: Vec<_> = self.first.iter().map(Error::to_string).chain(more).collect();
        (self.count > 0).then(|| format!("{done}:\n  {}", lines.join("\n  ")))
    }

    pub(crate) fn add(&mut self, error: impl FnOnce() -> Error) {
        self.count += 1;
        if self.first.len() < ERRORS_KEPT {
            self.first.push(error());
        }
    }

    pub(crate) fn append(&mut self, later: Self) {
        self.count += later.count;
        self.first.extend(later.first.into_iter().take(ERRORS_KEPT - self.first.len()));
    }
}
