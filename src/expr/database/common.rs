//! The functions and operators that the databases share.

use bigdecimal::RoundingMode;

use crate::expr::function::sign::{self, Sign};
use crate::expr::function::signature::Body::{Lenient, Planned, Strict};
use crate::expr::function::signature::Param::{Any, Integer, Text, Value};
use crate::expr::function::signature::{Gives, Signature, both, in_paths, sql};
use crate::expr::function::{arithmetic, choice, json, matching, rounding, text};
use crate::expr::syntax::path_tree::Arithmetic::{Add, Divide, Multiply, Remainder, Subtract};
use crate::expr::typed::types::Type;

#[rustfmt::skip]
pub(crate) static EVERYWHERE: &[Signature] = &[
    in_paths(&["[..]", "json_array"], &[], Lenient(Gives::Json, json::array)).and_many(&[Value]),
    in_paths(&["{..}", "json_object"], &[], Lenient(Gives::Json, json::object)).and_many(&[Any, Value]),
    in_paths(&["like"], &[Text, Text], Planned(matching::like)).or(&[Text]),
    in_paths(&["+"], &[Any, Any], Planned(|call| arithmetic::on_json(call, Add))),
    in_paths(&["-"], &[Any, Any], Planned(|call| arithmetic::on_json(call, Subtract))),
    in_paths(&["*"], &[Any, Any], Planned(|call| arithmetic::on_json(call, Multiply))),
    in_paths(&["/"], &[Any, Any], Planned(|call| arithmetic::on_json(call, Divide))),
    in_paths(&["%"], &[Any, Any], Planned(|call| arithmetic::on_json(call, Remainder))),
    in_paths(&["to_text"], &[Any], Planned(json::to_text)),
    in_paths(&["to_int"], &[Any], Planned(|call| json::to_number(call, Type::BIGINT))),
    in_paths(&["to_uint"], &[Any], Planned(|call| json::to_number(call, Type::UNSIGNED))),
    in_paths(&["to_double"], &[Any], Planned(|call| json::to_number(call, Type::Double))),
    both(&["lower"], &[Text], Strict(Gives::Text, text::lower)),
    both(&["upper"], &[Text], Strict(Gives::Text, text::upper)),
    sql(&["reverse"], &[Text], Strict(Gives::Text, text::reverse)),
    sql(&["like"], &[Text, Text], Planned(matching::like)).or(&[Text]),
];

/// Those of every database that has types.
#[rustfmt::skip]
pub(crate) static WITH_TYPES: &[Signature] = &[
    sql(&["+"], &[Any, Any], Planned(|call| arithmetic::on_numbers(call, Add))),
    sql(&["-"], &[Any, Any], Planned(|call| arithmetic::on_numbers(call, Subtract))),
    sql(&["*"], &[Any, Any], Planned(|call| arithmetic::on_numbers(call, Multiply))),
    sql(&["/"], &[Any, Any], Planned(|call| arithmetic::on_numbers(call, Divide))),
    sql(&["%"], &[Any, Any], Planned(|call| arithmetic::on_numbers(call, Remainder))),
    sql(&["mod"], &[Any, Any], Planned(|call| arithmetic::on_numbers(call, Remainder))),
    sql(&["-"], &[Any], Planned(|call| sign::of_sign(call, Sign::Negate))),
    sql(&["abs"], &[Any], Planned(|call| sign::of_sign(call, Sign::Abs))),
    sql(&["floor"], &[Any], Planned(|call| rounding::to_whole(call, RoundingMode::Floor))),
    sql(&["ceil", "ceiling"], &[Any], Planned(|call| rounding::to_whole(call, RoundingMode::Ceiling))),
    sql(&["round"], &[Any], Planned(rounding::round)).or(&[Integer]),
    sql(&["coalesce"], &[Any], Planned(choice::coalesce)).and_many(&[Any]),
    sql(&["nullif"], &[Any, Any], Planned(choice::null_if)),
    sql(&["char_length", "character_length"], &[Text], Strict(Gives::Integer, text::character_count)).batched(text::character_counts),
    sql(&["octet_length"], &[Text], Strict(Gives::Integer, text::byte_count)).batched(text::byte_counts),
    sql(&["replace"], &[Text, Text, Text], Strict(Gives::TextOfFirst, text::replace)),
    sql(&["repeat"], &[Text, Integer], Strict(Gives::Text, text::repeat)),
    sql(&["position"], &[Text, Text], Planned(text::locate)),
];
