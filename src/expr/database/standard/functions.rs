//! The functions and operators of both PostgreSQL and Actian.

use crate::expr::function::postgres_json;
use crate::expr::function::signature::Body::{Planned, Strict};
use crate::expr::function::signature::Param::{Any, Document, Integer, Path, Text};
use crate::expr::function::signature::{Gives, Signature, in_paths, sql};
use crate::expr::function::text::{self, BOTH, LEADING, TRAILING};

#[rustfmt::skip]
pub(crate) static FUNCTIONS: &[Signature] = &[
    in_paths(&["json_query"], &[Document, Path], Planned(postgres_json::path_language_query)),
    sql(&["length"], &[Text], Strict(Gives::Integer, text::character_count)).batched(text::character_counts),
    sql(&["||"], &[Any, Any], Planned(text::join)),
    sql(&["trim", "btrim"], &[Text], Strict(Gives::Text, text::trim_characters::<BOTH>)).or(&[Text]),
    sql(&["ltrim", "trim leading"], &[Text], Strict(Gives::Text, text::trim_characters::<LEADING>)).or(&[Text]),
    sql(&["rtrim", "trim trailing"], &[Text], Strict(Gives::Text, text::trim_characters::<TRAILING>)).or(&[Text]),
    sql(&["substring", "substr"], &[Text, Integer], Planned(text::substring)).or(&[Integer]),
    sql(&["left"], &[Text, Integer], Strict(Gives::Text, text::left::<true>)),
    sql(&["right"], &[Text, Integer], Strict(Gives::Text, text::right::<true>)),
];
