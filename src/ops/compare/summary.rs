//! The counts of a comparison.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use crate::ops::matching::{LEFT, RIGHT};

/// Where ids serve as keys, each row may have a path of its own.
const MAX_PATHS: usize = 1000;
const PATHS_SHOWN: usize = 20;

/// The counts of a [`Comparison`](crate::Comparison). It prints as a table.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ComparisonSummary {
    pub(super) equal: usize,
    changed: usize,
    pub(super) only: [usize; 2],
    pub(super) repeated_keys: usize,
    /// The rows that have those keys.
    pub(super) repeated: [usize; 2],
    pub(super) absent: [usize; 2],
    /// In the order in which they first came.
    paths: Vec<(String, usize)>,
    index_of_path: BTreeMap<String, usize>,
    has_more_paths: bool,
}

impl ComparisonSummary {
    pub(super) fn count_matched_row(&mut self, changed_paths: BTreeSet<String>) {
        *(if changed_paths.is_empty() { &mut self.equal } else { &mut self.changed }) += 1;
        changed_paths.into_iter().for_each(|path| self.count_path(path, 1));
    }

    fn count_path(&mut self, path: String, rows: usize) {
        let index = *self.index_of_path.entry(path).or_insert_with_key(|path| {
            self.paths.push((path.clone(), 0));
            self.paths.len() - 1
        });
        self.paths[index].1 += rows;
    }

    pub(crate) fn append(&mut self, later: Self) {
        let sum = |ours: [usize; 2], theirs: [usize; 2]| [LEFT, RIGHT].map(|side| ours[side] + theirs[side]);
        (self.equal, self.changed) = (self.equal + later.equal, self.changed + later.changed);
        (self.only, self.absent) = (sum(self.only, later.only), sum(self.absent, later.absent));
        (self.repeated, self.repeated_keys) =
            (sum(self.repeated, later.repeated), self.repeated_keys + later.repeated_keys);
        for (path, rows) in later.paths {
            match self.paths.len() < MAX_PATHS || self.index_of_path.contains_key(&path) {
                true => self.count_path(path, rows),
                false => self.has_more_paths = true,
            }
        }
    }

    /// Whether there is any difference.
    pub fn has_differences(&self) -> bool {
        self.rows() != [self.equal; 2]
    }

    /// The rows on the left, and on the right.
    pub fn rows(&self) -> [usize; 2] {
        [LEFT, RIGHT].map(|side| self.equal + self.changed + self.only[side] + self.repeated[side] + self.absent[side])
    }

    /// The rows that are on both sides, and equal.
    pub fn equal_rows(&self) -> usize {
        self.equal
    }

    /// The rows whose key is once on each side, and that differ.
    pub fn changed_rows(&self) -> usize {
        self.changed
    }

    /// The rows that are only on the left, and only on the right.
    pub fn unmatched_rows(&self) -> [usize; 2] {
        self.only
    }

    /// The keys that some side has more than once.
    pub fn repeated_keys(&self) -> usize {
        self.repeated_keys
    }

    /// The rows whose key is absent, on the left and on the right.
    pub fn keyless_rows(&self) -> [usize; 2] {
        self.absent
    }

    /// Each path, with `[*]` for its indexes, and in how many rows it changed, the most first.
    /// Only the first 1,000 paths that occur are counted.
    pub fn changed_paths(&self) -> Vec<(&str, usize)> {
        let mut paths: Vec<_> = self.paths.iter().map(|(path, rows)| (&path[..], *rows)).collect();
        paths.sort_by_key(|&(path, rows)| (std::cmp::Reverse(rows), path));
        paths
    }
}

/// Never 0 for some, nor 100 for less than all.
fn percentage(part: usize, whole: usize) -> String {
    match 100.0 * part as f64 / whole as f64 {
        ..0.1 => "under 0.1%".into(),
        small @ ..1.0 => format!("{small:.1}%"),
        99.5.. if part < whole => "over 99%".into(),
        share => format!("{share:.0}%"),
    }
}

impl fmt::Display for ComparisonSummary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [left, right] = self.rows();
        let verdict = if self.has_differences() { "the inputs differ" } else { "the inputs are equal" };
        writeln!(f, "{verdict}; the left has {left} row{}, and the right {right}", if left == 1 { "" } else { "s" })?;
        let counts = [
            ("equal", self.equal),
            ("changed", self.changed),
            ("only on the left", self.only[LEFT]),
            ("only on the right", self.only[RIGHT]),
            ("with a repeated key", self.repeated[LEFT] + self.repeated[RIGHT]),
            ("with no key", self.absent[LEFT] + self.absent[RIGHT]),
        ];
        for (what, count) in counts.into_iter().filter(|&(_, count)| count > 0 && self.has_differences()) {
            writeln!(f, "  {what:<20}{count:>10}")?;
        }
        let paths = self.changed_paths();
        for &(path, rows) in paths.iter().take(PATHS_SHOWN) {
            writeln!(f, "  {path} changed in {} of rows ({rows})", percentage(rows, self.equal + self.changed))?;
        }
        if paths.len() > PATHS_SHOWN {
            writeln!(
                f,
                "  and {}{} more paths",
                if self.has_more_paths { "over " } else { "" },
                paths.len() - PATHS_SHOWN
            )?;
        }
        Ok(())
    }
}
