//! What a comparison does at some paths: it passes over them, takes only them, or is less strict there.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use bigdecimal::BigDecimal;

use crate::expr::function::decimal;
use crate::expr::path::{Cursor, Index, Leg, Path};
use crate::ops::matching::names::Names;
use crate::value::number::Number;
use crate::{Dialect, Result};

/// From a container to one of its items.
#[derive(Clone, Copy)]
pub(super) enum PathLeg<'k> {
    Member(&'k [u8]),
    Element(usize),
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Effect {
    Ignore,
    Only,
    Unordered,
    Tolerance(BigDecimal),
    RelativeTolerance(BigDecimal),
}

#[derive(Clone, Debug)]
pub(super) struct Rule {
    pub text: String,
    path: Path,
    pub effect: Effect,
}

impl Rule {
    pub fn new(text: &str, effect: Effect) -> Result<Self> {
        let path = Path::parse(text, Dialect::Mysql8.rules())?;
        let is_from_end = |leg: &Leg| {
            matches!(
                leg,
                Leg::Element(Index::FromEnd(_)) | Leg::Range(Index::FromEnd(_), _) | Leg::Range(_, Index::FromEnd(_))
            )
        };
        match &path.legs[..] {
            [] if effect == Effect::Ignore => Err(Cursor::new(text).error_at(0, "this would ignore the whole row")),
            legs if legs.iter().any(is_from_end) => {
                Err(Cursor::new(text).error_at(0, "the path cannot count from the end"))
            }
            _ => Ok(Self { text: text.into(), path, effect }),
        }
    }

    pub fn is_tolerance(&self) -> bool {
        matches!(self.effect, Effect::Tolerance(_) | Effect::RelativeTolerance(_))
    }
}

/// The rules of one run, each with whether some row has had its path.
pub(super) struct Rules(Vec<(Rule, AtomicBool)>);

impl Rules {
    pub fn new(rules: &[Rule], names: &Names) -> Self {
        let with_shared_name = |mut rule: Rule| {
            if let Some(Leg::Member(name)) = rule.path.legs.first_mut() {
                *name = names.folded(name);
            }
            (rule, AtomicBool::new(false))
        };
        Self(rules.iter().cloned().map(with_shared_name).collect())
    }

    /// Whether some part of a row is not compared.
    pub fn leave_out(&self) -> bool {
        self.0.iter().any(|(rule, _)| matches!(rule.effect, Effect::Ignore | Effect::Only))
    }

    /// A path that alone was to be compared, and that no row has had.
    pub fn unmet(&self) -> Option<&str> {
        self.0
            .iter()
            .find(|(rule, is_met)| rule.effect == Effect::Only && !is_met.load(Relaxed))
            .map(|(rule, _)| &rule.text[..])
    }

    pub fn at_row(&self) -> Place<'_> {
        let is_compared = self.0.iter().all(|(rule, _)| rule.effect != Effect::Only);
        let mut place =
            Place { pending: Vec::new(), is_compared, is_unordered: false, tolerance: None, relative_tolerance: None };
        self.0.iter().for_each(|rule| _ = place.reach(rule, &rule.0.path.legs));
        place
    }
}

/// What holds at some place in a row.
#[derive(Clone)]
pub(super) struct Place<'r> {
    /// The rules for what lies inside it, each with what is left of its path.
    pending: Vec<(&'r (Rule, AtomicBool), &'r [Leg])>,
    /// False on the way to the only paths that are.
    pub is_compared: bool,
    pub is_unordered: bool,
    pub tolerance: Option<&'r BigDecimal>,
    pub relative_tolerance: Option<&'r BigDecimal>,
}

impl<'r> Place<'r> {
    /// `None` if the rule ignores it.
    fn reach(&mut self, rule: &'r (Rule, AtomicBool), rest: &'r [Leg]) -> Option<()> {
        if !rest.is_empty() {
            if !self.pending.iter().any(|(_, known)| std::ptr::eq(*known, rest)) {
                self.pending.push((rule, rest));
            }
            return Some(());
        }
        if !rule.1.load(Relaxed) {
            rule.1.store(true, Relaxed);
        }
        match &rule.0.effect {
            Effect::Ignore => return None,
            Effect::Only => self.is_compared = true,
            Effect::Unordered => self.is_unordered = true,
            Effect::Tolerance(tolerance) => self.tolerance = Some(tolerance),
            Effect::RelativeTolerance(tolerance) => self.relative_tolerance = Some(tolerance),
        }
        Some(())
    }

    /// `None` if nothing that lies there is compared.
    pub fn after(&self, step: PathLeg<'_>) -> Option<Self> {
        let mut inside = Self { pending: Vec::new(), is_unordered: false, ..*self };
        for &(rule, legs) in &self.pending {
            let (from_here, goes_on) =
                if let [Leg::Descend, rest @ ..] = legs { (rest, Some(legs)) } else { (legs, None) };
            let is_taken = match (&from_here[0], step) {
                (Leg::Member(name), PathLeg::Member(key)) => name == key,
                (Leg::Element(index), PathLeg::Element(nth)) => *index == Index::FromStart(nth),
                (Leg::Range(Index::FromStart(first), Index::FromStart(last)), PathLeg::Element(nth)) => {
                    (*first..=*last).contains(&nth)
                }
                (Leg::AnyMember, PathLeg::Member(_)) | (Leg::AnyElement, PathLeg::Element(_)) => true,
                _ => false,
            };
            for rest in is_taken.then(|| &from_here[1..]).into_iter().chain(goes_on) {
                inside.reach(rule, rest)?;
            }
        }
        let leads_on = inside.pending.iter().any(|((rule, _), _)| rule.effect == Effect::Only);
        (inside.is_compared || leads_on).then_some(inside)
    }

    /// Whether all of a value here is compared, and in its order.
    pub fn takes_all(&self) -> bool {
        self.is_compared && !self.is_unordered && self.pending.iter().all(|((rule, _), _)| rule.is_tolerance())
    }

    /// Of the texts of two numbers. One that has too many digits for exact arithmetic is close to no other.
    pub fn are_close(&self, texts: [&[u8]; 2]) -> bool {
        let [Some(left), Some(right)] = texts.map(exact) else { return false };
        let distance = (&left - &right).abs();
        self.tolerance.is_some_and(|tolerance| distance <= *tolerance)
            || self.relative_tolerance.is_some_and(|tolerance| distance <= tolerance * left.abs().max(right.abs()))
    }
}

fn exact(text: &[u8]) -> Option<BigDecimal> {
    decimal::read(Number::Spelled(0.0, text)).ok()
}
