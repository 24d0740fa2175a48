//! The functions and operators of both MySQL and StarRocks.

use std::cmp::Ordering::{Greater, Less};

use crate::expr::function::choice::{self, Nulls};
use crate::expr::function::signature::Body::{Lenient, Planned, Strict};
use crate::expr::function::signature::Param::{Any, Document, Integer, Path, Text};
use crate::expr::function::signature::{Gives, Signature, in_paths, sql};
use crate::expr::function::{arithmetic, json, paths, rounding, text};

#[rustfmt::skip]
pub(crate) static FUNCTIONS: &[Signature] = &[
    in_paths(&["->"], &[Document, Path], Planned(paths::extract)),
    in_paths(&["->>"], &[Document, Path], Planned(|call| json::as_text(call, paths::extract))),
    sql(&["div"], &[Any, Any], Planned(arithmetic::whole_quotient)),
    sql(&["truncate"], &[Any, Integer], Planned(rounding::truncate)),
    sql(&["ifnull"], &[Any, Any], Planned(choice::coalesce)),
    sql(&["if"], &[Any, Any, Any], Planned(choice::if_else)),
    sql(&["isnull"], &[Any], Planned(choice::is_null)),
    sql(&["greatest"], &[Any, Any], Planned(|call| choice::extreme(call, Greater, Nulls::Spread))).and_many(&[Any]),
    sql(&["least"], &[Any, Any], Planned(|call| choice::extreme(call, Less, Nulls::Spread))).and_many(&[Any]),
    sql(&["lcase"], &[Text], Strict(Gives::Text, text::lower)),
    sql(&["ucase"], &[Text], Strict(Gives::Text, text::upper)),
    sql(&["length"], &[Text], Strict(Gives::Integer, text::byte_count)).batched(text::byte_counts),
    sql(&["concat"], &[Text], Strict(Gives::Text, text::concat)).and_many(&[Text]),
    sql(&["concat_ws"], &[Text, Text], Lenient(Gives::Text, text::concat_with)).and_many(&[Text]),
    sql(&["substring", "substr", "mid"], &[Text, Integer],
        Strict(Gives::Text, text::substring_from_either_end)).or(&[Integer]),
    sql(&["left"], &[Text, Integer], Strict(Gives::Text, text::left::<false>)),
    sql(&["right"], &[Text, Integer], Strict(Gives::Text, text::right::<false>)),
    sql(&["locate"], &[Text, Text], Planned(text::locate)).or(&[Integer]),
    sql(&["instr"], &[Text, Text], Planned(text::locate_in)),
];
