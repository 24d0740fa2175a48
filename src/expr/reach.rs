//! What a scan asks of an expression beside its value: which members it names, and what it rules out.

use std::fmt;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::Fields;

use super::bound::Bound;
use super::path::{Leg, Path};
use super::run::program::{Objects, Program, Source};
use super::typed::tree::{Operation, Typed};
use super::{Expr, Input, Meaning, Scope};
use crate::column::Conversion;
use crate::value::Projection;
use crate::{JsonArray, JsonScalar, Result, Truth, Value};

/// The member names of a path.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct KeyChain {
    pub keys: Vec<Vec<u8>>,
    /// Whether the path may pass through arrays between them.
    pub enters_arrays: bool,
}

impl KeyChain {
    fn of_path(path: &Path) -> Self {
        let legs = || path.legs.iter().take_while(|leg| !matches!(leg, Leg::AnyMember | Leg::Descend));
        let keys: Vec<_> =
            legs().filter_map(|leg| if let Leg::Member(key) = leg { Some(key.clone()) } else { None }).collect();
        Self { enters_arrays: keys.len() > path.leading_keys().count(), keys }
    }

    pub fn is_in(&self, value: Value<'_>) -> bool {
        self.is_below(value, 0)
    }

    fn is_below(&self, value: Value<'_>, followed: usize) -> bool {
        let Some(key) = self.keys.get(followed) else { return true };
        match value.lookup(key) {
            Some(member) => self.is_below(member, followed + 1),
            None => self.enters_arrays && value.elements().any(|element| self.is_below(element, followed)),
        }
    }
}

/// As a path.
impl fmt::Display for KeyChain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&crate::expr::path::spelled(&self.keys))
    }
}

fn chains_of(program: &Program) -> Vec<KeyChain> {
    let mut chains = Vec::new();
    for source in &program.sources {
        match source {
            Source::Path(path) | Source::Compared(path, _) | Source::Condition(path) => {
                chains.push(KeyChain::of_path(path))
            }
            _ => {
                let owned = source.reads().into_iter().map(|keys| keys.into_iter().map(Vec::from).collect());
                chains
                    .extend(owned.map(|keys| KeyChain { keys, enters_arrays: matches!(source, Source::Trimmed(..)) }));
            }
        }
    }
    // A lax comparison reads its paths in both ways, and the laxer counts.
    let lax: Vec<_> = chains.iter().filter(|chain| chain.enters_arrays).map(|chain| chain.keys.clone()).collect();
    chains.retain(|chain| chain.enters_arrays || !lax.contains(&chain.keys));
    chains
}

/// Each row with at least the wanted members. One that cannot be read is absent.
pub(crate) fn trimmed_rows(input: Input<'_>, wanted: Projection) -> Result<JsonArray> {
    Scope::new(input, Conversion::NEUTRAL, wanted, Objects::Built)?.roots()
}

impl Expr {
    /// There are none if it does not fit the columns. The row itself has no keys.
    pub(crate) fn key_chains(&self, fields: Option<&Fields>) -> Vec<KeyChain> {
        self.bound_to(fields).map_or_else(|_| Vec::new(), |bound| chains_of(&bound.program))
    }

    /// The names in it, if it is SQL.
    #[cfg(feature = "files")]
    pub(crate) fn mentions(&self) -> Option<Vec<super::Mention>> {
        if let Meaning::Sql(unbound) = &self.meaning { Some(unbound.mentions(self.config)) } else { None }
    }

    /// Its value, if it reads nothing of a row.
    pub(crate) fn constant(&self, fields: Option<&Fields>) -> Option<JsonScalar> {
        let bound = self.bound_to(fields).ok()?;
        let mut wanted = Projection::NOTHING;
        bound.program.project(&mut wanted);
        if !matches!(wanted, Projection::Members(members) if members.is_empty()) {
            return None;
        }
        let any_row = JsonArray::from_iter([0]);
        let mut scope =
            Scope::new((&any_row).into(), Conversion::NEUTRAL, Projection::NOTHING, Objects::Skipped).ok()?;
        Some(bound.values_in(&mut scope).and_then(|values| values.shown()).ok()?.value(0).into())
    }

    /// Whether the predicate is true of no row that has the values of this one, whatever its other columns.
    pub(crate) fn rules_out(&self, values: &RecordBatch) -> bool {
        let fields = values.schema_ref().fields();
        let is_known = |chain: &KeyChain| {
            chain.keys.first().is_some_and(|key| fields.iter().any(|field| field.name().as_bytes() == key))
        };
        self.conjuncts().iter().any(|conjunct| {
            conjunct.key_chains(Some(fields)).iter().all(is_known)
                && conjunct.test(values).is_ok_and(|mask| mask.truth(0) != Truth::True)
        })
    }

    /// The predicates that must all hold.
    fn conjuncts(&self) -> Vec<Self> {
        let meanings = match &self.meaning {
            Meaning::Sql(unbound) => unbound.conjuncts().into_iter().map(|part| Meaning::Sql(Arc::new(part))).collect(),
            Meaning::Bound(bound) => match &bound.condition {
                Ok((Typed { operation: Operation::And(_), operands, .. }, _)) => {
                    let alone = |part: &Typed| {
                        Meaning::Bound(Arc::new(Bound::new(part.clone(), Ok(part.clone()), self.config)))
                    };
                    operands.iter().map(alone).collect()
                }
                _ => vec![self.meaning.clone()],
            },
        };
        meanings.into_iter().map(|meaning| Self { meaning, ..self.clone() }).collect()
    }
}
