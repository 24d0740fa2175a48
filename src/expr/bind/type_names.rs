//! The types that casts name.

use crate::Result;
use crate::expr::typed::binder::Binder;
use crate::expr::typed::cast::Target;

/// Such as `decimal` and `[30, 1]`, from `DECIMAL(30,1)`.
fn split(spelling: &str) -> Option<(String, Vec<i64>)> {
    let spelling = spelling.to_ascii_lowercase();
    let Some((before, rest)) = spelling.split_once('(') else { return Some((spelling, Vec::new())) };
    let (inside, after) = rest.split_once(')')?;
    let numbers = inside.split(',').map(|number| number.trim().parse().ok()).collect::<Option<_>>()?;
    Some(([before, after].concat(), numbers))
}

impl Binder<'_> {
    pub(crate) fn type_named(&self, at: usize, spelling: &str) -> Result<Target> {
        let found = split(spelling).and_then(|(name, numbers)| self.database.type_named(self, &name, &numbers));
        found.ok_or_else(|| match self.rules().has_types {
            false => self.refuse(at, "has no CAST"),
            true if spelling.eq_ignore_ascii_case("json") => {
                self.error(at, "the type json is not supported; write jsonb")
            }
            true => self.error(at, &format!("the type {spelling} is not supported in {}'s casts", self.config.dialect)),
        })
    }
}
