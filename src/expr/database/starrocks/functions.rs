//! StarRocks' own functions and operators.

use crate::expr::function::signature::Body::{Lenient, Planned, Strict};
use crate::expr::function::signature::Param::{Document, Integer, Path, Text, Value};
use crate::expr::function::signature::{Gives, Signature, in_paths, sql};
use crate::expr::function::text::{self, BOTH, LEADING, TRAILING};
use crate::expr::function::{json, paths, starrocks};
use crate::expr::typed::types::Type;

#[rustfmt::skip]
pub(crate) static FUNCTIONS: &[Signature] = &[
    in_paths(&["json_query"], &[Document, Path], Planned(paths::extract)),
    sql(&["trim", "btrim"], &[Text], Strict(Gives::Text, text::trim_characters::<BOTH>)).or(&[Text]),
    sql(&["ltrim", "trim leading"], &[Text], Strict(Gives::Text, text::trim_characters::<LEADING>)).or(&[Text]),
    sql(&["rtrim", "trim trailing"], &[Text], Strict(Gives::Text, text::trim_characters::<TRAILING>)).or(&[Text]),
    sql(&["lpad"], &[Text, Integer], Strict(Gives::Text, text::pad_or_null::<LEADING>)).or(&[Text]),
    sql(&["rpad"], &[Text, Integer], Strict(Gives::Text, text::pad_or_null::<TRAILING>)).or(&[Text]),
    sql(&["starts_with", "^@"], &[Text, Text], Strict(Gives::Boolean, text::starts_with)),
    sql(&["parse_json"], &[Text], Planned(starrocks::parse)),
    sql(&["->", "json_query"], &[Document, Path], Planned(paths::extract)),
    sql(&["->>", "get_json_string", "get_json_object"], &[Document, Path], Planned(starrocks::get_text)),
    sql(&["get_json_int"], &[Document, Path], Planned(|call| starrocks::get(call, Type::BIGINT))),
    sql(&["get_json_double"], &[Document, Path], Planned(|call| starrocks::get(call, Type::Double))),
    sql(&["get_json_bool"], &[Document, Path], Planned(|call| starrocks::get(call, Type::Boolean))),
    sql(&["json_exists"], &[Document, Path], Planned(starrocks::exists)),
    sql(&["json_length"], &[Document], Planned(starrocks::length)).or(&[Path]),
    sql(&["json_keys"], &[Document], Planned(starrocks::keys)).or(&[Path]),
    sql(&["json_string"], &[Document], Strict(Gives::Text, starrocks::printed)),
    sql(&["json_array"], &[], Lenient(Gives::Json, json::array)).and_many(&[Value]),
    sql(&["json_object"], &[], Lenient(Gives::Json, json::object)).and_many(&[Text, Value]),
];
