//! The result of a diff, as a table and as JSON.

use std::collections::BTreeMap;
use std::fmt;

use super::assumed::Assumed;
use crate::value::Duplicates;
use crate::{Cause, Dialect, JsonScalar, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Aspect {
    Order,
    Groups,
    Filter,
    Refusals,
}

impl Aspect {
    /// Its name, and what is counted in it.
    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Order => ("order", "neighbouring pair"),
            Self::Groups => ("groups", "neighbouring pair"),
            Self::Filter => ("filter", "row"),
            Self::Refusals => ("refusals", "row"),
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Example {
    pub rows: Vec<usize>,
    pub summary: String,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct OrderChanges {
    pub moved: usize,
    pub groups: [usize; 2],
    pub merged: usize,
    pub split: usize,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct FilterChanges {
    pub kept: [usize; 2],
    pub flipped: usize,
}

/// What a [`Diff`](crate::Diff) found. It prints as a table, with causes and examples whose
/// rows are numbered from 1.
///
/// ```
/// # use jsonord::*;
/// let rows = JsonArray::from_json(["[9]", "[1, 2]"], Dialect::Mysql8)?;
/// let table = Diff::new(Dialect::Mysql8, Dialect::Postgres).run(&rows)?.to_string();
/// assert!(table.contains("[1,2] before [9] in mysql8; [1,2] after [9] in postgres"));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct DiffReport {
    pub(super) assumed: Assumed,
    max_examples: usize,
    pub(super) rows: usize,
    pub(super) order: Option<OrderChanges>,
    /// One of the dialects cannot sort these rows at all.
    pub(super) has_no_order: bool,
    pub(super) filter: Option<FilterChanges>,
    pub(super) refused: usize,
    findings: BTreeMap<(Aspect, Cause), (usize, Vec<Example>)>,
}

macro_rules! counts {
    ($($(#[$doc:meta])* $name:ident($report:ident) = $count:expr, $in_example:literal;)*) => {$(
        $(#[$doc])*
        ///
        /// ```
        /// # use jsonord::*;
        /// let rows = JsonArray::from_json(["18446744073709551616", "18446744073709551615"], Dialect::Postgres)?;
        /// let report = Diff::new(Dialect::Postgres, Dialect::Couchbase).run(&rows)?;
        #[doc = concat!("assert_eq!(report.", stringify!($name), "(), ", $in_example, ");")]
        /// # Ok::<(), Error>(())
        /// ```
        pub fn $name(&self) -> usize {
            let $report = self;
            $count
        }
    )*};
}

impl DiffReport {
    pub(super) fn new(assumed: Assumed, max_examples: usize) -> Self {
        let findings = BTreeMap::new();
        Self { assumed, max_examples, rows: 0, order: None, has_no_order: false, filter: None, refused: 0, findings }
    }

    pub(super) fn emptied(&self) -> Self {
        Self::new(self.assumed, self.max_examples)
    }

    pub(super) fn dialects(&self) -> [Dialect; 2] {
        self.assumed.configs.map(|config| config.dialect)
    }

    /// Adds the rows, the filter's changes and the findings of a report whose row 0 is `first_row` here.
    pub(super) fn append(&mut self, later: Self, first_row: usize) {
        self.rows += later.rows;
        self.refused += later.refused;
        if let Some(FilterChanges { kept, flipped }) = later.filter {
            let sum = self.filter.get_or_insert_default();
            *sum =
                FilterChanges { kept: [sum.kept[0] + kept[0], sum.kept[1] + kept[1]], flipped: sum.flipped + flipped };
        }
        for (finding, (later_count, later_examples)) in later.findings {
            let (count, examples) = self.findings.entry(finding).or_default();
            *count += later_count;
            for mut example in later_examples.into_iter().take(self.max_examples - examples.len()) {
                example.rows.iter_mut().for_each(|row| *row += first_row);
                examples.push(example);
            }
        }
    }

    pub(super) fn note(&mut self, aspect: Aspect, cause: Cause, example: impl FnOnce() -> Example) {
        let (count, examples) = self.findings.entry((aspect, cause)).or_default();
        *count += 1;
        if examples.len() < self.max_examples {
            examples.push(example());
        }
    }

    counts! {
        /// The rows that have another place in the sorted output.
        moved_rows(report) = report.order.unwrap_or_default().moved, 2;
        /// The target's groups that hold rows from several of the source's.
        merged_groups(report) = report.order.unwrap_or_default().merged, 1;
        /// The source's groups whose rows fall into several of the target's.
        split_groups(report) = report.order.unwrap_or_default().split, 0;
        /// The rows that the predicate keeps in one dialect and drops in the other.
        flipped_rows(report) = report.filter.unwrap_or_default().flipped, 0;
        /// The rows that only one of the dialects accepts. The other counts leave them out.
        refused_rows(report) = report.refused, 0;
    }

    /// Whether anything changes, which includes that only one dialect can sort the rows.
    ///
    /// ```
    /// # use jsonord::*;
    /// let rows = JsonArray::from_json(["1", "true"], Dialect::Mysql8)?;
    /// assert!(Diff::new(Dialect::Mysql8, Dialect::Actian).run(&rows)?.has_changes());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn has_changes(&self) -> bool {
        !self.findings.is_empty()
    }

    /// The causes of the changes, each once.
    ///
    /// ```
    /// # use jsonord::*;
    /// let rows = JsonArray::from_json([r#"{"a":1}"#, r#"{"b":1}"#], Dialect::Mysql8)?;
    /// assert_eq!(Diff::new(Dialect::Mysql8, Dialect::StarRocks).run(&rows)?.causes(), [Cause::ObjectRule]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn causes(&self) -> Vec<Cause> {
        let causes: std::collections::BTreeSet<_> = self.findings.keys().map(|&(_, cause)| cause).collect();
        causes.into_iter().collect()
    }

    /// The whole report as JSON text, in the form that `docs/commands.md` gives.
    ///
    /// ```
    /// # use jsonord::*;
    /// let report = Diff::new(Dialect::Mysql8, Dialect::Postgres).run(&JsonArray::from_iter([1]))?;
    /// assert!(report.to_json().starts_with(r#"{"from":"mysql8","to":"postgres","rows":1,"changed":false,"#));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn to_json(&self) -> String {
        let text = |text: &dyn fmt::Display| JsonScalar::from(&*text.to_string());
        let count = |count: usize| JsonScalar::from(count as i64);
        let causes = self.findings.iter().map(|((aspect, cause), (times, examples))| {
            let examples = examples.iter().map(|example| {
                object([
                    ("rows", array(example.rows.iter().map(|row| count(row + 1)))),
                    ("summary", text(&example.summary)),
                ])
            });
            object([
                ("cause", text(cause)),
                ("affects", text(&aspect.words().0)),
                ("count", count(*times)),
                ("examples", array(examples)),
            ])
        });
        let groups = |order: OrderChanges| {
            object(
                [("from", order.groups[0]), ("to", order.groups[1]), ("merged", order.merged), ("split", order.split)]
                    .map(|(name, size)| (name, count(size))),
            )
        };
        let filter = |filter: FilterChanges| {
            object(
                [("kept_from", filter.kept[0]), ("kept_to", filter.kept[1]), ("flipped", filter.flipped)]
                    .map(|(name, size)| (name, count(size))),
            )
        };
        let order = (self.order.is_some() || self.has_no_order).then(|| {
            object([
                ("sortable", (!self.has_no_order).into()),
                ("moved", self.order.map(|order| count(order.moved)).into()),
            ])
        });
        let assumed = |side: usize| {
            let length = self.assumed.max_sort_length(side).map(count);
            object([("collation", text(&self.assumed.collation(side))), ("max_sort_length", length.into())])
        };
        let assumed =
            self.assumed.is_beyond_dialects.then(|| ("assumed", object([("from", assumed(0)), ("to", assumed(1))])));
        let members = [
            ("from", text(&self.dialects()[0])),
            ("to", text(&self.dialects()[1])),
            ("rows", count(self.rows)),
            ("changed", self.has_changes().into()),
            ("order", order.into()),
            ("groups", self.order.map(groups).into()),
            ("filter", self.filter.map(filter).into()),
            ("refused", count(self.refused)),
            ("causes", array(causes)),
        ];
        object(members.into_iter().chain(assumed)).to_string()
    }
}

fn object(members: impl IntoIterator<Item = (&'static str, JsonScalar)>) -> JsonScalar {
    let members = Vec::from_iter(members);
    let members = members.iter().map(|(key, value)| (key.as_bytes(), value.value().unwrap_or(Value::NULL)));
    JsonScalar::write(|writer| writer.object(members, Duplicates::KeepLast))
}

fn array(elements: impl Iterator<Item = JsonScalar>) -> JsonScalar {
    let elements: Vec<_> = elements.collect();
    JsonScalar::write(|writer| writer.array(elements.iter().filter_map(JsonScalar::value)))
}

impl fmt::Display for DiffReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [from, to] = self.dialects();
        writeln!(f, "{from} to {to}: {}\n", if self.has_changes() { "the results change" } else { "nothing changes" })?;
        let mut line = |what: &str, count: &dyn fmt::Display, detail: &str| {
            writeln!(f, "{}", format!("{what:<24}{count:>10}  {detail}").trim_end())
        };
        line("rows", &self.rows, "")?;
        if self.has_no_order {
            line("rows that move", &"-", "(one dialect cannot sort these rows)")?;
        }
        if let Some(OrderChanges { moved, groups: [before, after], merged, split }) = self.order {
            line("rows that move", &moved, "")?;
            line("groups that merge", &merged, &format!("({before} groups become {after})"))?;
            line("groups that split", &split, "")?;
        }
        if let Some(FilterChanges { kept: [before, after], flipped }) = self.filter {
            line("filter results that flip", &flipped, &format!("({before} rows kept become {after})"))?;
        }
        if self.refused > 0 {
            line("rows that one refuses", &self.refused, "")?;
        }
        for ((aspect, cause), (times, examples)) in &self.findings {
            let (name, unit) = aspect.words();
            writeln!(f, "\n{cause} ({name}, {times} {unit}{})", if *times == 1 { "" } else { "s" })?;
            for Example { rows, summary } in examples {
                let numbers: Vec<_> = rows.iter().map(|row| (row + 1).to_string()).collect();
                writeln!(f, "  row{} {}: {summary}", if rows.len() == 1 { "" } else { "s" }, numbers.join(" and "))?;
            }
        }
        write!(f, "\n{}", self.assumed)
    }
}
