//! How text is ordered, and which letters are the other case of which.

mod characters;
mod locale;
mod mysql;
pub(crate) mod system;
mod uca;

use std::cmp::Ordering;
use std::fmt;

pub(crate) use characters::{Case, characters, map_characters};
pub(crate) use locale::Locale;
pub(crate) use mysql::MysqlCollation;

use crate::Result;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Collation {
    /// By bytes. Only ASCII letters have a case.
    C,
    /// By bytes, with Unicode's simple case mappings.
    CodePoints,
    Mysql(MysqlCollation),
    /// One of PostgreSQL's. It breaks ties by bytes, so only equal bytes are equal.
    Locale(&'static Locale),
}

impl Collation {
    /// By its name in PostgreSQL.
    pub fn of_postgres(name: &str) -> Result<Self> {
        match name {
            "C" | "POSIX" | "ucs_basic" => Ok(Self::C),
            "pg_c_utf8" => Ok(Self::CodePoints),
            _ => Locale::named(name).map(Self::Locale),
        }
    }

    pub fn locale(self) -> Option<&'static Locale> {
        if let Self::Locale(locale) = self { Some(locale) } else { None }
    }

    pub fn compare(self, left: &[u8], right: &[u8]) -> Ordering {
        match self {
            Self::C | Self::CodePoints => left.cmp(right),
            Self::Mysql(collation) => collation.compare(left, right),
            Self::Locale(locale) => locale.compare(left, right),
        }
    }

    /// One letter in the other case, where a letter's neighbours do not matter.
    pub fn letter_in(self, case: Case, letter: char) -> char {
        match self {
            Self::C if !letter.is_ascii() => letter,
            Self::C | Self::CodePoints => case.of_letter(letter),
            Self::Mysql(collation) => collation.letter_in(case, letter),
            Self::Locale(locale) => locale.letter_in(case, letter),
        }
    }

    pub fn write_in(self, case: Case, text: &[u8], out: &mut Vec<u8>) -> Result<()> {
        match self {
            Self::Locale(locale) => return locale.write_in(case, text, out),
            _ if text.is_ascii() => out.extend(text.iter().map(|&byte| case.of_ascii(byte))),
            _ => map_characters(text, |letter| self.letter_in(case, letter), out),
        }
        Ok(())
    }

    /// Whether `LIKE` takes some different letters for the same.
    pub fn folds_characters(self) -> bool {
        matches!(self, Self::Mysql(collation) if !collation.is_binary())
    }

    /// One letter for all that `LIKE` takes for the same.
    pub fn folded(self, letter: char) -> char {
        if let Self::Mysql(collation) = self { collation.folded(letter) } else { letter }
    }
}

impl fmt::Display for Collation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::C => "C",
            Self::CodePoints => "pg_c_utf8",
            Self::Mysql(collation) => collation.name(),
            Self::Locale(locale) => locale.name(),
        })
    }
}
