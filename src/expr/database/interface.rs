//! What jsonord must know of a database to run its expressions.

use crate::expr::function::signature::Signature;
use crate::expr::typed::binder::Conversions;

/// Its grammar and conversions come with [`Conversions`].
pub(crate) trait Database: Conversions {
    /// Its functions and operators. Of several with one name, the first that takes the arguments is chosen.
    fn functions(&self) -> &'static [&'static [Signature]];
}
