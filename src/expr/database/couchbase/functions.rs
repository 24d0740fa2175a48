//! Couchbase's own functions and operators.

use crate::expr::function::sign::{self, Sign};
use crate::expr::function::signature::Body::{Lenient, Planned, Strict};
use crate::expr::function::signature::Param::{Any, Integer, Text, Value};
use crate::expr::function::signature::{Gives, Signature, sql};
use crate::expr::function::text::{self, BOTH, LEADING, TRAILING};
use crate::expr::function::{arithmetic, couchbase, json};
use crate::expr::syntax::path_tree::Arithmetic::{Add, Divide, Multiply, Remainder, Subtract};

#[rustfmt::skip]
pub(crate) static FUNCTIONS: &[Signature] = &[
    sql(&["+"], &[Any, Any], Planned(|call| arithmetic::on_json(call, Add))),
    sql(&["-"], &[Any, Any], Planned(|call| arithmetic::on_json(call, Subtract))),
    sql(&["*"], &[Any, Any], Planned(|call| arithmetic::on_json(call, Multiply))),
    sql(&["/"], &[Any, Any], Planned(|call| arithmetic::on_json(call, Divide))),
    sql(&["%"], &[Any, Any], Planned(|call| arithmetic::on_json(call, Remainder))),
    sql(&["-"], &[Any], Planned(|call| sign::of_json_sign(call, Sign::Negate))),
    sql(&["abs"], &[Any], Planned(|call| sign::of_json_sign(call, Sign::Abs))),
    sql(&["length"], &[Text], Strict(Gives::Integer, text::byte_count)),
    sql(&["concat"], &[Text], Strict(Gives::Text, text::concat)).and_many(&[Text]),
    sql(&["||"], &[Text, Text], Strict(Gives::Text, text::concat)),
    sql(&["trim", "btrim"], &[Text], Strict(Gives::Text, text::trim_white_space::<BOTH>)).or(&[Text]),
    sql(&["ltrim", "trim leading"], &[Text], Strict(Gives::Text, text::trim_white_space::<LEADING>)).or(&[Text]),
    sql(&["rtrim", "trim trailing"], &[Text], Strict(Gives::Text, text::trim_white_space::<TRAILING>)).or(&[Text]),
    sql(&["substr"], &[Text, Integer], Strict(Gives::Text, couchbase::substring)).or(&[Integer]),
    sql(&["replace"], &[Text, Text, Text], Strict(Gives::TextOfFirst, couchbase::replace)),
    sql(&["contains"], &[Text, Text], Strict(Gives::Boolean, text::contains)),
    sql(&["[..]"], &[], Lenient(Gives::Json, json::array)).and_many(&[Value]),
    sql(&["{..}"], &[], Lenient(Gives::Json, json::object)).and_many(&[Text, Value]),
    sql(&["[]"], &[Any, Any], Planned(couchbase::subscript)),
    sql(&["[:]"], &[Any, Any, Any], Planned(couchbase::slice)),
    sql(&["in"], &[Any, Any], Planned(couchbase::is_in)),
    sql(&["ifmissing"], &[Any, Any], Lenient(Gives::Json, couchbase::if_missing)).and_many(&[Any]),
    sql(&["ifnull"], &[Any, Any], Lenient(Gives::Json, couchbase::if_null)).and_many(&[Any]),
    sql(&["ifmissingornull", "coalesce"], &[Any, Any],
        Lenient(Gives::Json, couchbase::if_missing_or_null)).and_many(&[Any]),
    sql(&["nvl"], &[Any, Any], Lenient(Gives::Json, couchbase::if_missing_or_null)),
    sql(&["missingif"], &[Any, Any], Strict(Gives::Json, couchbase::missing_if)),
    sql(&["nullif"], &[Any, Any], Strict(Gives::Json, couchbase::null_if)),
    sql(&["type", "typename"], &[Any], Lenient(Gives::Json, couchbase::type_name)),
    sql(&["isarray", "is_array"], &[Any], Strict(Gives::Json, |row, _| couchbase::is_of_type(row, "array"))),
    sql(&["isatom", "is_atom"], &[Any], Strict(Gives::Json, couchbase::is_atom)),
    sql(&["isboolean", "is_boolean"], &[Any], Strict(Gives::Json, |row, _| couchbase::is_of_type(row, "boolean"))),
    sql(&["isnumber", "is_number"], &[Any], Strict(Gives::Json, |row, _| couchbase::is_of_type(row, "number"))),
    sql(&["isobject", "is_object"], &[Any], Strict(Gives::Json, |row, _| couchbase::is_of_type(row, "object"))),
    sql(&["isstring", "is_string"], &[Any], Strict(Gives::Json, |row, _| couchbase::is_of_type(row, "string"))),
    sql(&["array_contains"], &[Any, Any], Strict(Gives::Json, couchbase::array_contains)),
    sql(&["array_length"], &[Any], Strict(Gives::Json, couchbase::array_length)),
    sql(&["object_length"], &[Any], Strict(Gives::Json, couchbase::object_length)),
];
