//! Each database in one place: its grammar, its conversions and its list of functions.
//!
//! `common` has the functions that all have, `converting` what MySQL and StarRocks share, and `standard` what
//! PostgreSQL and Actian take from the SQL standard.

mod actian;
mod common;
mod converting;
mod couchbase;
mod interface;
mod mysql;
mod postgres;
mod standard;
mod starrocks;

pub(crate) use self::interface::Database;
use crate::Dialect;

pub(crate) fn of(dialect: Dialect) -> &'static dyn Database {
    match dialect {
        Dialect::Mysql57 => &mysql::MYSQL57,
        Dialect::Mysql8 => &mysql::MYSQL8,
        Dialect::StarRocks | Dialect::Selena => &starrocks::StarRocks,
        Dialect::Couchbase => &couchbase::Couchbase,
        Dialect::Actian => &actian::ACTIAN,
        Dialect::Postgres => &postgres::POSTGRES,
    }
}
