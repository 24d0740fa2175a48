//! MySQL's own functions and operators.

use crate::Kind;
use crate::expr::function::mysql_edit::{self, Change};
use crate::expr::function::signature::Body::{Lenient, Planned, Strict};
use crate::expr::function::signature::Param::{Any, Document, Integer, Path, Text, Value};
use crate::expr::function::signature::{Gives, Signature, both, in_paths, sql};
use crate::expr::function::text::{self, BOTH, LEADING, TRAILING};
use crate::expr::function::{bytes, choice, json, matching, mysql_json, paths, pretty};
use crate::expr::path::edit::Put;
use crate::expr::typed::types::Type;

#[rustfmt::skip]
pub(crate) static FUNCTIONS: &[Signature] = &[
    in_paths(&["date"], &[Any], Planned(|call| json::typed_scalar(call, Kind::Date))),
    in_paths(&["time"], &[Any], Planned(|call| json::typed_scalar(call, Kind::Time))),
    in_paths(&["datetime"], &[Any], Planned(|call| json::typed_scalar(call, Kind::Datetime))),
    in_paths(&["decimal"], &[Any], Planned(|call| json::typed_scalar(call, Kind::Number))),
    in_paths(&["blob"], &[Any], Planned(|call| json::typed_scalar(call, Kind::Blob))),
    in_paths(&["bit"], &[Any], Planned(|call| json::typed_scalar(call, Kind::Bit))),
    in_paths(&["opaque"], &[Any], Planned(|call| json::typed_scalar(call, Kind::Opaque))),
    sql(&["xor"], &[Any, Any], Planned(choice::xor)),
    sql(&["trim"], &[Text], Strict(Gives::TextOfFirst, text::trim_repeats::<BOTH>)).or(&[Text]),
    sql(&["trim leading"], &[Text], Strict(Gives::TextOfFirst, text::trim_repeats::<LEADING>)).or(&[Text]),
    sql(&["trim trailing"], &[Text], Strict(Gives::TextOfFirst, text::trim_repeats::<TRAILING>)).or(&[Text]),
    sql(&["ltrim"], &[Text], Strict(Gives::Text, text::trim_repeats::<LEADING>)),
    sql(&["rtrim"], &[Text], Strict(Gives::Text, text::trim_repeats::<TRAILING>)),
    sql(&["lpad"], &[Text, Integer, Text], Strict(Gives::TextOfFirst, text::pad_or_empty::<LEADING>)),
    sql(&["rpad"], &[Text, Integer, Text], Strict(Gives::TextOfFirst, text::pad_or_empty::<TRAILING>)),
    sql(&["substring_index"], &[Text, Text, Integer], Strict(Gives::TextOfFirst, text::up_to_delimiter)),
    sql(&["unhex"], &[Text], Planned(|call| call.strict(Type::BINARY, bytes::from_hex))),
    sql(&["regexp"], &[Text, Text], Planned(matching::regexp)),
    sql(&["->"], &[Document, Path], Planned(paths::extract)),
    sql(&["->>"], &[Document, Path], Planned(|call| json::as_text(call, paths::extract))),
    both(&["json_extract"], &[Document, Path], Planned(paths::extract)).and_many(&[Path]),
    sql(&["json_array"], &[], Lenient(Gives::Json, json::array)).and_many(&[Value]),
    sql(&["json_object"], &[], Lenient(Gives::Json, json::object)).and_many(&[Text, Value]),
    both(&["json_unquote"], &[Any], Planned(mysql_json::unquote)),
    sql(&["json_quote"], &[Any], Planned(mysql_json::quote)),
    both(&["json_type"], &[Document], Strict(Gives::TextOfJson, mysql_json::type_name)),
    both(&["json_valid"], &[Any], Planned(mysql_json::valid)),
    sql(&["json_depth"], &[Document], Strict(Gives::Integer, mysql_json::depth)),
    sql(&["json_length"], &[Document], Planned(mysql_json::length)).or(&[Path]),
    sql(&["json_keys"], &[Document], Planned(mysql_json::keys)).or(&[Path]),
    sql(&["json_contains"], &[Document, Document], Planned(mysql_json::contains)).or(&[Path]),
    sql(&["json_contains_path"], &[Document, Text, Path], Planned(mysql_json::contains_path)).and_many(&[Path]),
    sql(&["json_search"], &[Document, Text, Text], Planned(matching::search)).or(&[Text]).and_many(&[Path]),
    sql(&["json_pretty"], &[Document], Strict(Gives::TextOfJson, pretty::as_mysql)),
    both(&["json_set"], &[Document, Path, Value],
        Planned(|call| mysql_edit::edit(call, Change::Put(Put::Set)))).and_many(&[Path, Value]),
    both(&["json_insert"], &[Document, Path, Value],
        Planned(|call| mysql_edit::edit(call, Change::Put(Put::Insert)))).and_many(&[Path, Value]),
    both(&["json_replace"], &[Document, Path, Value],
        Planned(|call| mysql_edit::edit(call, Change::Put(Put::Replace)))).and_many(&[Path, Value]),
    sql(&["json_array_append"], &[Document, Path, Value], Planned(|call| mysql_edit::edit(call, Change::Append))).and_many(&[Path, Value]),
    sql(&["json_array_insert"], &[Document, Path, Value],
        Planned(|call| mysql_edit::edit(call, Change::InsertElement))).and_many(&[Path, Value]),
    both(&["json_remove"], &[Document, Path], Planned(|call| mysql_edit::edit(call, Change::Remove))).and_many(&[Path]),
    both(&["json_merge", "json_merge_preserve"], &[Document, Document],
        Strict(Gives::Json, mysql_edit::merge_preserve)).and_many(&[Document]),
    both(&["json_merge_patch"], &[Document, Document],
        Lenient(Gives::Json, mysql_edit::merge_patch)).and_many(&[Document]),
];

#[rustfmt::skip]
pub(crate) static SINCE_8: &[Signature] = &[
    sql(&["regexp_like"], &[Text, Text], Planned(matching::regexp)).or(&[Text]),
    sql(&["json_overlaps"], &[Document, Document], Strict(Gives::Boolean, mysql_json::overlaps)),
    sql(&["member of"], &[Value, Document], Strict(Gives::Boolean, mysql_json::member_of)),
];
