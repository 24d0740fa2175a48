//! What a dump's statements and comments say of the dump itself: how its values are spelt, and whether it is whole.

use memchr::memmem;

use super::lexer::{Lexer, Token};
use super::statement::Statement;
use crate::column::declared::Vendor;
use crate::dialect::zone::TimeZone;
use crate::{Error, Result};

#[derive(Default)]
pub(crate) struct Settings {
    /// Whether the user has named an encoding, from which the text has been decoded.
    pub is_decoded: bool,
    /// That in which MySQL printed its instants.
    pub zone: Option<TimeZone>,
    /// What a whole dump is sure to have further on.
    pub awaited: Vec<&'static str>,
    /// Whether it has had the comment that starts a dump, and not yet the one that ends it.
    pub awaits_last_comment: bool,
}

impl Settings {
    /// MySQL has most of its settings in comments that only its server reads.
    pub(super) fn note_comments(&mut self, comments: &[u8], vendor: Vendor) -> Result<()> {
        let has = |text: &str| memmem::find(comments, text.as_bytes()).is_some();
        self.awaits_last_comment |=
            has("-- MySQL dump") || has("-- MariaDB dump") || has("-- PostgreSQL database dump");
        self.awaits_last_comment &= !has("-- Dump completed") && !has("-- PostgreSQL database dump complete");
        for start in memmem::find_iter(comments, b"/*!") {
            let inside = &comments[start + 3..];
            let inside = &inside[..memmem::find(inside, b"*/").unwrap_or(0)];
            let version_len = inside.iter().take_while(|byte| byte.is_ascii_digit()).count();
            let tokens: Vec<Token<'_>> = Lexer::new(&inside[version_len..], vendor).take(16).collect();
            self.note(Statement { tokens: &tokens, vendor })?;
        }
        Ok(())
    }

    pub(super) fn note(&mut self, mut statement: Statement<'_>) -> Result<()> {
        let value = |statement: &mut Statement<'_>| {
            _ = statement.eat("=") || statement.eat("to");
            statement.take().map(|token| token.name(Vendor::Mysql).to_ascii_lowercase()).unwrap_or_default()
        };
        if statement.eat("set names") || statement.eat("set client_encoding") {
            let encoding = value(&mut statement);
            if !self.is_decoded && !encoding.starts_with("utf") && !matches!(&encoding[..], "ascii" | "sql_ascii") {
                let advice = "dump it in UTF-8, or name the encoding with --encoding";
                return Err(Error::value(format!("the dump is in the encoding {encoding}; {advice}")));
            }
        } else if statement.eat("set standard_conforming_strings") && value(&mut statement) != "on" {
            return Err(Error::value("a dump with standard_conforming_strings off is not supported"));
        } else if statement.eat("set time_zone") {
            // The dump's last setting gives the session its own back.
            self.zone = TimeZone::named(&value(&mut statement)).ok().or(self.zone);
        } else if statement.starts_with("lock tables") || statement.starts_with("unlock tables") {
            self.set_awaited("UNLOCK TABLES", statement.starts_with("lock"));
        } else if statement.starts_with("alter table")
            && (statement.has("disable keys") || statement.has("enable keys"))
        {
            self.set_awaited("ENABLE KEYS", statement.has("disable"));
        }
        Ok(())
    }

    /// A line for `psql`, which starts with a backslash.
    pub(super) fn note_command(&mut self, line: &[u8]) -> Result<()> {
        match line.split(u8::is_ascii_whitespace).next().unwrap_or_default() {
            command @ (br"\restrict" | br"\unrestrict") => self.set_awaited(r"\unrestrict", command == br"\restrict"),
            br"\connect" | br"\encoding" => {}
            other => {
                return Err(Error::value(format!(
                    "psql's command {:.20} is not supported in a dump",
                    String::from_utf8_lossy(other)
                )));
            }
        }
        Ok(())
    }

    fn set_awaited(&mut self, what: &'static str, is_awaited: bool) {
        self.awaited.retain(|awaited| *awaited != what);
        self.awaited.extend(is_awaited.then_some(what));
    }
}
