//! A dialect's rules under another collation, so that whatever reads the rules gets that too.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{Mutex, PoisonError};

use super::Rules;
use super::collation::Collation;
use super::sql::SqlOrder;

/// Each is made once, and lives as long as the program, so that a `Config` stays `Copy`.
#[derive(Clone, Copy)]
pub(crate) struct CollatedRules(&'static Rules);

impl CollatedRules {
    pub(super) fn new(plain: &Rules, collation: Collation) -> Self {
        static MADE: Mutex<Vec<CollatedRules>> = Mutex::new(Vec::new());
        let mut made = MADE.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&known) = made.iter().find(|known| known.identity() == (plain.name, collation)) {
            return known;
        }
        let rules = Rules { sql: SqlOrder { collation, ..plain.sql }, locale: collation.locale(), ..*plain };
        let new = Self(Box::leak(Box::new(rules)));
        made.push(new);
        new
    }

    #[inline(always)]
    pub(super) fn rules(self) -> &'static Rules {
        self.0
    }

    fn identity(self) -> (&'static str, Collation) {
        (self.0.name, self.0.sql.collation)
    }
}

impl PartialEq for CollatedRules {
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for CollatedRules {}

impl Hash for CollatedRules {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}

impl fmt::Debug for CollatedRules {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0.sql.collation, f)
    }
}
