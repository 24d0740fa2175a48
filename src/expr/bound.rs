//! What an expression means on some rows.

use super::typed::node::Plan;
use super::typed::types::Typed;
use crate::Result;

pub(crate) struct Bound {
    pub value: Typed,
    /// The same, as a result shows it.
    pub shown: Plan,
    /// The same as a filter, unless the dialect refuses it there.
    pub condition: Result<Plan>,
    /// The columns that SQL names. Its types depend on them, even where no plan reads one.
    #[cfg_attr(not(feature = "files"), allow(dead_code))]
    pub named_columns: Vec<String>,
}
