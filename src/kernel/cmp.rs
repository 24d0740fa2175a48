//! Comparisons with the names and results of `arrow_ord::cmp`.
//!
//! Each is [`compare`] followed by [`Mask::to_boolean`](crate::Mask::to_boolean): a row is null
//! where the dialect's answer is SQL NULL, UNKNOWN, or Couchbase's NULL or MISSING.
//!
//! ```
//! # use jsonord::*;
//! let column = JsonArray::from_json(["1", "true"], Dialect::Mysql8)?;
//! assert!(cmp::lt(&column, &JsonScalar::from("a"), Dialect::Mysql8)?.iter().eq([Some(true), Some(false)]));
//! # Ok::<(), Error>(())
//! ```

use arrow_array::BooleanArray;

use crate::{Config, Op, Operand, Result, compare};

macro_rules! comparisons {
    ($($name:ident $op:ident $spelling:literal $one_against_two:literal;)*) => {$(
        #[doc = concat!("`left ", $spelling, " right`, row by row.")]
        ///
        /// ```
        /// # use jsonord::*;
        #[doc = concat!("let mask = cmp::", stringify!($name), "(&JsonArray::from_iter([1]), &JsonScalar::from(2.0), Dialect::Mysql8)?;")]
        #[doc = concat!("assert_eq!(mask.value(0), ", $one_against_two, ");")]
        /// # Ok::<(), Error>(())
        /// ```
        pub fn $name(
            left: &(impl Operand + ?Sized),
            right: &(impl Operand + ?Sized),
            config: impl Into<Config>,
        ) -> Result<BooleanArray> {
            compare(left, Op::$op, right, config).map(|mask| mask.to_boolean())
        }
    )*};
}

comparisons! {
    eq Eq "=" false;
    neq NotEq "!=" true;
    lt Lt "<" true;
    lt_eq LtEq "<=" true;
    gt Gt ">" false;
    gt_eq GtEq ">=" false;
    not_distinct NotDistinct "<=>" false;
    distinct Distinct "is distinct from" true;
}
