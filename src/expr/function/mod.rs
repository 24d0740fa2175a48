//! What functions and operators do. Each database lists its own in `database/`.

pub(crate) mod arithmetic;
mod batched;
pub(crate) mod call;
pub(crate) mod casts;
pub(crate) mod choice;
pub(crate) mod comparison;
pub(crate) mod conditions;
pub(crate) mod couchbase;
pub(crate) mod decimal;
pub(crate) mod json;
pub(crate) mod like;
pub(crate) mod matching;
pub(crate) mod mysql_edit;
pub(crate) mod mysql_json;
pub(crate) mod paths;
pub(crate) mod postgres_edit;
pub(crate) mod postgres_json;
pub(crate) mod pretty;
pub(crate) mod regex;
pub(crate) mod rounding;
pub(crate) mod shown;
pub(crate) mod sign;
pub(crate) mod signature;
pub(crate) mod sql_json;
pub(crate) mod sqljson;
pub(crate) mod starrocks;
pub(crate) mod text;
