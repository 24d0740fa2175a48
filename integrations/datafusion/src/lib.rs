//! SQL functions for DataFusion that compare, sort and group JSON exactly as a named database does.
//!
//! ```
//! use datafusion::prelude::SessionContext;
//!
//! # #[tokio::main] async fn main() -> datafusion::error::Result<()> {
//! let context = SessionContext::new();
//! jsonord_datafusion::register(&context);
//!
//! let sql = r#"SELECT v FROM (VALUES ('1'), ('"a"')) AS t(v) ORDER BY jsonord_sort_key(v, 'postgres') LIMIT 1"#;
//! let first = context.sql(sql).await?.to_string().await?;
//! assert!(first.contains(r#""a""#));
//! # Ok(()) }
//! ```
//!
//! `docs/integrations.md` in the repository lists the functions.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod arguments;
mod extreme;
mod scalar;

use datafusion::prelude::SessionContext;

/// Registers the `jsonord_*` functions.
///
/// ```
/// use datafusion::execution::FunctionRegistry;
///
/// let context = datafusion::prelude::SessionContext::new();
/// jsonord_datafusion::register(&context);
/// assert!(context.udfs().contains("jsonord_sort_key"));
/// ```
pub fn register(context: &SessionContext) {
    scalar::all().for_each(|function| context.register_udf(function));
    extreme::all().for_each(|function| context.register_udaf(function));
}
