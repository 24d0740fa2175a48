//! The flag that would explain a difference.

use super::changes::{Values, path_of};
use super::rules::PathLeg;
use crate::column::declared::spelling::{self, Moment};
use crate::column::temporal::NANOS_A_SECOND;
use crate::dialect::{Rules, compare};
use crate::expr::path::spelled;
use crate::ops::matching::reading::unpadded;
use crate::value::TextRules;
use crate::{JsonScalar, Value};

/// A difference in one row, with the values as its two sides show them.
pub(super) struct Shown<'v> {
    pub steps: Vec<PathLeg<'v>>,
    pub values: Values<'v>,
}

/// Each says what holds of the row, and which flag takes that for no difference.
pub(super) fn hints(differences: &[Shown<'_>], rows: Values<'_>, rules: &Rules) -> Vec<String> {
    let mut hints: Vec<_> = differences.iter().filter_map(of_values).collect();
    hints.extend(of_names(differences, rules));
    let mut arrays: Vec<_> = differences.iter().filter_map(|difference| outermost_array(&difference.steps)).collect();
    arrays.dedup_by_key(|steps| path_of(steps, false));
    hints.extend(arrays.into_iter().filter_map(|steps| of_order(steps, rows, rules)));
    hints.sort();
    hints.dedup();
    hints
}

fn of_values(difference: &Shown<'_>) -> Option<String> {
    let path = path_of(&difference.steps, true);
    let [left, right] = match difference.values {
        [Some(left), Some(right)] => [left, right],
        [Some(only), None] | [None, Some(only)]
            if only.is_null() && matches!(difference.steps.last(), Some(PathLeg::Member(_))) =>
        {
            return Some(
                "a member is null on one side and missing on the other; --null-is-missing takes those for equal".into(),
            );
        }
        _ => return None,
    };
    if let Some((left, right)) = left.as_f64().zip(right.as_f64()) {
        let distance = (left - right).abs();
        return if distance <= 1e-6 * left.abs().max(right.abs()) {
            Some(format!("{path} differs by a millionth or less; --relative-tolerance '{path}=1e-6' allows that"))
        } else {
            (distance <= 0.01).then(|| format!("{path} differs by 0.01 or less; --tolerance '{path}=0.01' allows that"))
        };
    }
    let [PathLeg::Member(name)] = difference.steps[..] else { return None };
    let name = String::from_utf8_lossy(name);
    let as_json = |value: Value<'_>| match value.text() {
        Some(text) => JsonScalar::parse_with(text, TextRules::NEUTRAL)
            .ok()
            .filter(|parsed| parsed.value().is_some_and(|parsed| parsed.tag.is_container())),
        None => value.tag.is_container().then(|| value.into()),
    };
    if [left, right].iter().any(|value| value.text().is_some()) && as_json(left).and(as_json(right)).is_some() {
        return Some(format!("{path} is JSON held as text; to compare it as JSON, pass --json-column {name}"));
    }
    of_spellings([left, right], &path, &name)
}

fn of_spellings(values: [Value<'_>; 2], path: &str, name: &str) -> Option<String> {
    const QUARTER_HOUR: i128 = 900 * NANOS_A_SECOND;
    let [left, right] = values.map(|value| value.text().map_or_else(|| value.to_string().into_bytes(), Vec::from));
    let of_type = |ty: &str| {
        Some(format!(
            "{path} is spelt in two ways; --schema, or for an export --type '{name}={ty}', compares it by value"
        ))
    };
    if let (Some(Moment::Finite { nanos, offset }), Some(Moment::Finite { nanos: other, offset: other_offset })) =
        (spelling::moment(&left), spelling::moment(&right))
    {
        let distance = nanos - other - i128::from(offset.unwrap_or(0) - other_offset.unwrap_or(0)) * NANOS_A_SECOND;
        return match distance.abs() {
            0 => of_type("timestamptz"),
            hours if hours % QUARTER_HOUR == 0 && hours <= 56 * QUARTER_HOUR => Some(format!(
                "{path} differs by the offset of a time zone; --time-zone names that of timestamps that have none"
            )),
            _ => None,
        };
    }
    fn agree<T: PartialEq>(read: impl Fn(&[u8]) -> Option<T>, left: &[u8], right: &[u8]) -> bool {
        read(left).is_some_and(|left| Some(left) == read(right))
    }
    let types = [
        (agree(spelling::truth, &left, &right), "boolean"),
        (agree(spelling::time, &left, &right), "time(6)"),
        (agree(spelling::uuid, &left, &right), "uuid"),
        (agree(spelling::prefixed_hex, &left, &right), "bytea"),
        (unpadded(&left) == unpadded(&right), "bpchar"),
    ];
    of_type(types.into_iter().find(|(is_same, _)| *is_same && left != right)?.1)
}

/// Of the members that only one side has.
fn of_names(differences: &[Shown<'_>], rules: &Rules) -> Vec<String> {
    /// Pairing them takes the product of their numbers.
    const MAX_MEMBERS: usize = 100;
    let only_on = |side: usize| {
        let member = |difference: &Shown<'_>| match difference.steps[..] {
            [PathLeg::Member(name)] if difference.values[1 - side].is_none() => {
                Some((String::from_utf8_lossy(name).into_owned(), JsonScalar::from(difference.values[side])))
            }
            _ => None,
        };
        differences.iter().filter_map(member).take(MAX_MEMBERS).collect::<Vec<_>>()
    };
    let (lefts, rights) = (only_on(0), only_on(1));
    let hint = |(left, value): &(String, JsonScalar)| {
        if rights.iter().any(|(right, _)| right.to_lowercase() == left.to_lowercase()) {
            return Some("names differ in their case; --ignore-name-case pairs them".into());
        }
        let is_same = |other: &JsonScalar| {
            value.value().zip(other.value()).is_some_and(|(value, other)| compare::order(value, other, rules).is_eq())
        };
        let (right, _) = rights.iter().find(|(_, other)| lefts.len() + rights.len() == 2 || is_same(other))?;
        Some(format!(
            "{} and {} are each on one side; --rename '{left}={right}' pairs them",
            spelled(&[left]),
            spelled(&[right])
        ))
    };
    lefts.iter().filter_map(hint).collect()
}

fn outermost_array<'s, 'v>(steps: &'s [PathLeg<'v>]) -> Option<&'s [PathLeg<'v>]> {
    Some(&steps[..steps.iter().position(|step| matches!(step, PathLeg::Element(_)))?])
}

fn of_order(steps: &[PathLeg<'_>], rows: Values<'_>, rules: &Rules) -> Option<String> {
    let [left, right] = rows.map(|row| {
        let mut elements: Vec<_> = follow(row?, steps)?.elements().collect();
        elements.sort_by(|&left, &right| compare::order(left, right, rules));
        Some(elements)
    });
    let (left, right, path) = (left?, right?, path_of(steps, true));
    let are_same = left.len() == right.len()
        && left.iter().zip(right).all(|(&left, right)| compare::order(left, right, rules).is_eq());
    are_same.then(|| format!("{path} has the same elements in another order; --unordered '{path}' allows that"))
}

pub(super) fn follow<'v>(value: Value<'v>, steps: &[PathLeg<'_>]) -> Option<Value<'v>> {
    steps.iter().try_fold(value, |value, step| match *step {
        PathLeg::Member(key) => value.lookup(key),
        PathLeg::Element(index) => value.element(index),
    })
}
