//! The counts of a comparison.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use crate::expr::path::spelled;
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
    /// Those that were skipped or taken as absent.
    pub(crate) bad_rows: usize,
    paths: Counts,
    /// By what would explain a difference, the rows that have it.
    pub(super) hints: Counts,
    /// By column, the cells whose numbers are equal and spelt differently.
    pub(super) respelt: Counts,
    /// Where two rows that are only on one side each differ, if there are no others.
    pub(super) paths_of_lone_rows: Vec<String>,
    /// How some columns were compared.
    notes: Vec<String>,
}

/// How many rows have each text.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Counts {
    /// In the order in which they first came.
    counts: Vec<(String, usize)>,
    index_of: BTreeMap<String, usize>,
    has_more: bool,
}

impl Counts {
    pub fn add_each(&mut self, texts: impl IntoIterator<Item = String>) {
        texts.into_iter().for_each(|text| self.add(text, 1));
    }

    fn add(&mut self, text: String, rows: usize) {
        let index = *self.index_of.entry(text).or_insert_with_key(|text| {
            self.counts.push((text.clone(), 0));
            self.counts.len() - 1
        });
        self.counts[index].1 += rows;
    }

    fn append(&mut self, later: Self) {
        for (text, rows) in later.counts {
            match self.counts.len() < MAX_PATHS || self.index_of.contains_key(&text) {
                true => self.add(text, rows),
                false => self.has_more = true,
            }
        }
    }

    fn most_first(&self) -> Vec<(&str, usize)> {
        let mut counts: Vec<_> = self.counts.iter().map(|(text, rows)| (&text[..], *rows)).collect();
        counts.sort_by_key(|&(text, rows)| (std::cmp::Reverse(rows), text));
        counts
    }
}

impl ComparisonSummary {
    pub(super) fn new(equal: usize, notes: Vec<String>) -> Self {
        Self { equal, notes, ..Self::default() }
    }

    pub(super) fn count_matched_row(&mut self, changed_paths: BTreeSet<String>) {
        *(if changed_paths.is_empty() { &mut self.equal } else { &mut self.changed }) += 1;
        self.paths.add_each(changed_paths);
    }

    pub(crate) fn append(&mut self, later: Self) {
        let sum = |ours: [usize; 2], theirs: [usize; 2]| [LEFT, RIGHT].map(|side| ours[side] + theirs[side]);
        (self.equal, self.changed) = (self.equal + later.equal, self.changed + later.changed);
        (self.only, self.absent) = (sum(self.only, later.only), sum(self.absent, later.absent));
        (self.repeated, self.repeated_keys) =
            (sum(self.repeated, later.repeated), self.repeated_keys + later.repeated_keys);
        self.paths.append(later.paths);
        self.hints.append(later.hints);
        self.respelt.append(later.respelt);
        if self.rows() == [1, 1] {
            self.paths_of_lone_rows.extend(later.paths_of_lone_rows);
        } else {
            self.paths_of_lone_rows.clear();
        }
    }

    /// Whether there is any difference, or may be: a bad row that was skipped or taken as absent was not compared.
    pub fn has_differences(&self) -> bool {
        self.rows() != [self.equal; 2] || self.bad_rows > 0
    }

    /// The rows that were skipped or taken as absent.
    pub fn bad_rows(&self) -> usize {
        self.bad_rows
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
        self.paths.most_first()
    }

    /// What would explain a difference that most rows have, and what was taken for granted.
    fn advice(&self) -> Vec<String> {
        let is_most = |rows: usize, of: usize| rows > of / 2;
        let hints = self.hints.most_first().into_iter().filter(|&(_, rows)| is_most(rows, self.equal + self.changed));
        let mut advice: Vec<_> = hints.take(PATHS_SHOWN).map(|(hint, _)| format!("in most rows, {hint}")).collect();
        let unmatched: usize = self.repeated.iter().chain(&self.absent).sum();
        if is_most(unmatched, self.rows().iter().sum()) {
            advice
                .push("most rows have a repeated key or none; --allow-repeated-keys matches those as multisets".into());
        }
        if !self.paths_of_lone_rows.is_empty() {
            let more = if self.paths_of_lone_rows.len() > PATHS_SHOWN { " and more" } else { "" };
            let paths = self.paths_of_lone_rows[..self.paths_of_lone_rows.len().min(PATHS_SHOWN)].join(", ");
            advice.push(format!(
                "the two rows differ at {paths}{more}; --key 1 matches them, and gives each path with its values"
            ));
        }
        advice.extend(self.respelt.most_first().into_iter().take(PATHS_SHOWN).map(|(name, cells)| {
            let numerals = if cells == 1 { "1 numeral was".into() } else { format!("{cells} numerals were") };
            format!(
                "in {}, {numerals} taken as equal though spelt differently; if it is text, pass --text-column {name}",
                spelled(&[name])
            )
        }));
        advice.extend(self.notes.iter().cloned());
        advice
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
        let verdict = match self.bad_rows {
            _ if self.rows() != [self.equal; 2] => "the inputs differ",
            0 => "the inputs are equal",
            _ => "the inputs may differ, since not every row was compared",
        };
        writeln!(f, "{verdict}; the left has {left} row{}, and the right {right}", if left == 1 { "" } else { "s" })?;
        let counts = [
            ("equal", self.equal),
            ("changed", self.changed),
            ("only on the left", self.only[LEFT]),
            ("only on the right", self.only[RIGHT]),
            ("with a repeated key", self.repeated[LEFT] + self.repeated[RIGHT]),
            ("with no key", self.absent[LEFT] + self.absent[RIGHT]),
            ("bad", self.bad_rows),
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
                if self.paths.has_more { "over " } else { "" },
                paths.len() - PATHS_SHOWN
            )?;
        }
        self.advice().iter().try_for_each(|advice| writeln!(f, "  {advice}"))
    }
}
