//! What each side of a diff makes of one batch.

use super::Diff;
use super::filter::{self, Filtered};
use super::keyed::{KeyedRows, Keys};
use super::order::Purpose;
use super::report::{Aspect, DiffReport, Example};
use super::tally::Examined;
use crate::column::{Conversion, Failures};
use crate::value::TextRules;
use crate::{Cause, Error, ErrorKind, Expr, Input, Result};

struct Reading {
    len: usize,
    keys: Option<Keys>,
    filtered: Option<Filtered>,
    failures: Failures,
}

impl Diff {
    /// Rows that both dialects refuse are returned, and left out unless they count `as_absent`.
    pub(crate) fn examine(&self, input: Input<'_>, as_absent: bool) -> Result<(Examined, Failures)> {
        let [from, to] = self.configs.map(|config| Conversion::from(config.dialect));
        // The target's answers on the source's choice of duplicate keys show what that choice alone changes.
        let crossed = Conversion { text: TextRules { duplicates: from.text.duplicates, ..to.text }, ..to };
        let both = [self.read(input, from, 0)?, self.read(input, to, 1)?];
        let crossed = (crossed.text != to.text).then(|| self.read(input, crossed, 1)).transpose()?;
        let readings = [&both[0], &both[1], crossed.as_ref().unwrap_or(&both[1])];

        let mut report = self.empty_report();
        report.rows = both[0].len;
        let (rows, failures) = settle_failures(&both, as_absent, &mut report);
        if let (Some(exprs), [Some(from), Some(to), Some(crossed)]) =
            (&self.filter, readings.map(|reading| reading.filtered.as_ref()))
        {
            filter::compare([from, to, crossed], exprs, &rows, &mut report);
        }
        let mut examined = Examined { report, keyed: Vec::new(), has_collated_text: false };
        if let [Some(from), Some(to), Some(crossed)] = readings.map(|reading| reading.keys.as_ref()) {
            examined.has_collated_text = from.has_collation || to.has_collation;
            for &purpose in self.purposes() {
                examined.keyed.push(KeyedRows::pick([from, to, crossed], purpose == Purpose::OrderByCutKeys, &rows)?);
            }
        }
        Ok((examined, failures))
    }

    fn read(&self, input: Input<'_>, conversion: Conversion, side: usize) -> Result<Reading> {
        let mut scope = Expr::scope_of(self.exprs_of(side), input, conversion)?;
        let keys = self.by.as_ref().map(|lists| Keys::new(&lists[side], self.comparer(), &mut scope)).transpose()?;
        let filtered = self.filter.as_ref().map(|filters| Filtered::new(&filters[side], &mut scope)).transpose()?;
        Ok(Reading { len: scope.len, keys, filtered, failures: scope.into_failures() })
    }
}

/// Notes the rows that fail on one side. It gives the rows that count, and the failures of both sides.
fn settle_failures(readings: &[Reading; 2], as_absent: bool, report: &mut DiffReport) -> (Vec<usize>, Failures) {
    let mut all: Vec<_> =
        (0..2).flat_map(|side| readings[side].failures.iter().map(move |failure| (failure, side))).collect();
    all.sort_by_key(|(failure, _)| failure.row());
    let (mut is_counted, mut of_both) = (vec![true; readings[0].len], Vec::new());
    for (failure, side) in all {
        let row = failure.row().unwrap_or(0);
        let is_of_both = readings[1 - side].failures.binary_search_by_key(&Some(row), Error::row).is_ok();
        is_counted[row] = is_of_both && as_absent;
        if is_of_both {
            of_both.extend((side == 0).then(|| failure.clone()));
            continue;
        }
        let is_of_query = failure.kind() == ErrorKind::Evaluation && report.assumed.is_beyond_dialects;
        let (cause, verb) =
            if is_of_query { (Cause::OneSidedError, "fails on") } else { (Cause::RefusedRow, "refuses") };
        let dialect = report.dialects()[side];
        report.refused += 1;
        report.note(Aspect::Refusals, cause, || Example {
            rows: vec![row],
            summary: format!("{dialect} {verb} it: {}", failure.message()),
        });
    }
    ((0..is_counted.len()).filter(|&row| is_counted[row]).collect(), of_both)
}
