//! PostgreSQL's collations that come from ICU or from the system's C library.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{Mutex, OnceLock, PoisonError};

use super::characters::{Case, map_characters};
use super::system::SystemLocale;
use crate::{Error, Result};

/// Each is made once, and lives as long as the program, so that a handle to it is `Copy`.
pub(crate) struct Locale {
    name: String,
    number: u16,
    provider: Provider,
}

enum Provider {
    #[cfg(feature = "icu")]
    Icu(Box<icu_collator::CollatorBorrowed<'static>>),
    System(SystemLocale),
}

const MAX_LOCALES: usize = 2048;
static LOCALES: [OnceLock<&'static Locale>; MAX_LOCALES] = [const { OnceLock::new() }; MAX_LOCALES];
const ICU_ENDING: &str = "-x-icu";

impl Locale {
    pub(super) fn named(name: &str) -> Result<&'static Self> {
        static ADDING: Mutex<()> = Mutex::new(());
        let _alone = ADDING.lock().unwrap_or_else(PoisonError::into_inner);
        let name = if name == "unicode" { "und-x-icu" } else { name };
        for (slot, number) in LOCALES.iter().zip(0..) {
            match slot.get() {
                Some(known) if known.name == name => return Ok(known),
                Some(_) => {}
                None => {
                    let locale = Self { name: name.into(), number, provider: Provider::named(name)? };
                    return Ok(slot.get_or_init(|| Box::leak(Box::new(locale))));
                }
            }
        }
        Err(Error::argument(format!("one program can use at most {MAX_LOCALES} collations")))
    }

    /// What stands for it in a key that stays within this program.
    pub fn number(&self) -> u16 {
        self.number
    }

    pub fn numbered(number: u16) -> Option<&'static Self> {
        LOCALES.get(usize::from(number))?.get().copied()
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// The system's own, if it is one. Such a collation has no exact sort keys.
    pub fn system(&self) -> Option<&SystemLocale> {
        match &self.provider {
            Provider::System(system) => Some(system),
            #[cfg(feature = "icu")]
            Provider::Icu(_) => None,
        }
    }

    pub fn compare(&self, left: &[u8], right: &[u8]) -> Ordering {
        let by_locale = match &self.provider {
            _ if left == right => return Ordering::Equal,
            #[cfg(feature = "icu")]
            Provider::Icu(collator) => collator.compare_utf8(left, right),
            Provider::System(system) => system.compare(&[left, b"\0"].concat(), &[right, b"\0"].concat()),
        };
        by_locale.then_with(|| left.cmp(right))
    }

    /// Bytes without a zero among them. They order as the text does, but for ties; the system's nearly do.
    pub fn write_key(&self, text: &[u8], out: &mut Vec<u8>) {
        match &self.provider {
            #[cfg(feature = "icu")]
            Provider::Icu(collator) => _ = collator.write_sort_key_utf8_to(text, out),
            Provider::System(system) => system.write_key(&[text, b"\0"].concat(), out),
        }
    }

    pub(super) fn letter_in(&self, case: Case, letter: char) -> char {
        match (self.system(), case) {
            (Some(system), Case::Lower) => system.lower(letter),
            (Some(system), Case::Upper) => system.upper(letter),
            (None, _) => case.of_letter(letter),
        }
    }

    pub(super) fn write_in(&self, case: Case, text: &[u8], out: &mut Vec<u8>) -> Result<()> {
        let language = self.name.split('-').next().unwrap_or_default();
        match case {
            _ if self.system().is_some() => map_characters(text, |letter| self.letter_in(case, letter), out),
            _ if matches!((language, case), ("tr" | "az" | "lt", _) | ("el" | "hy", Case::Upper)) => {
                return Err(Error::evaluation(format!("changing the case of text in {self:?} is not supported")));
            }
            Case::Lower => out.extend(String::from_utf8_lossy(text).to_lowercase().bytes()),
            Case::Upper => out.extend(String::from_utf8_lossy(text).to_uppercase().bytes()),
        }
        Ok(())
    }
}

impl Provider {
    fn named(name: &str) -> Result<Self> {
        let unknown = |advice: &str| Error::argument(format!("unknown collation {name:?}; {advice}"));
        if let Some(tag) = name.strip_suffix(ICU_ENDING) {
            if !include_str!("tables/icu_names.txt").lines().skip(1).any(|known| known == tag) {
                return Err(unknown("PostgreSQL's ICU collations have names such as en-US-x-icu and und-x-icu"));
            }
            return Self::icu(tag);
        }
        let (language, encoding) = name.split_once('.').unwrap_or((name, "UTF-8"));
        let is_plain =
            !language.is_empty() && language.chars().all(|letter| letter.is_ascii_alphabetic() || letter == '_');
        if !is_plain || !["utf8", "utf-8"].contains(&&*encoding.to_ascii_lowercase()) {
            return Err(unknown("expected C, an ICU name such as en-US-x-icu, or a UTF-8 locale such as en_US.UTF-8"));
        }
        let spellings = [encoding, "UTF-8"].map(|encoding| format!("{language}.{encoding}"));
        let opened = spellings.iter().find_map(|spelling| SystemLocale::open(spelling));
        let advice = "this system has no such locale; `locale -a` lists those that it has, and `locale-gen` adds one";
        opened.map(Self::System).ok_or_else(|| unknown(advice))
    }

    #[cfg(feature = "icu")]
    fn icu(tag: &str) -> Result<Self> {
        let unusable = |error: &dyn fmt::Display| Error::argument(format!("ICU has no collation for {tag}: {error}"));
        let locale: icu_locale_core::Locale = tag.parse().map_err(|error| unusable(&error))?;
        if !locale.extensions.is_empty() {
            return Err(unusable(&"variants are not supported"));
        }
        let collator = icu_collator::CollatorBorrowed::try_new((&locale).into(), Default::default());
        Ok(Self::Icu(Box::new(collator.map_err(|error| unusable(&error))?)))
    }

    #[cfg(not(feature = "icu"))]
    fn icu(_: &str) -> Result<Self> {
        Err(Error::argument("an ICU collation takes jsonord's `icu` feature"))
    }
}

impl PartialEq for Locale {
    fn eq(&self, other: &Self) -> bool {
        self.number == other.number
    }
}

impl Eq for Locale {}

impl Hash for Locale {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.number.hash(state);
    }
}

impl fmt::Debug for Locale {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.name)
    }
}
