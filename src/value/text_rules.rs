//! What a database accepts as JSON text.

use super::Duplicates;
use super::digits::{Digits, MAX_EXPONENT, MAX_NUMBER_BYTES};
use super::number::Literal;
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TextRules {
    pub duplicates: Duplicates,
    pub max_depth: usize,
    /// Whether a scalar counts as a level towards `max_depth`.
    pub scalars_nest: bool,
    pub max_key_bytes: usize,
    pub numbers: NumberRange,
    pub allows_nul: bool,
    pub surrogates: Surrogates,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NumberRange {
    /// Whatever does not overflow a double.
    Double,
    /// The same, and no written exponent above 308.
    DoubleAndExponent,
    /// PostgreSQL's `numeric`.
    Numeric,
    /// Whatever is within our own limits.
    Any,
}

/// What becomes of a surrogate escape without its partner.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Surrogates {
    Refuse,
    Replace,
    Keep,
}

impl TextRules {
    /// Refuses only what is not JSON or is past our own limits.
    pub const NEUTRAL: Self = Self {
        duplicates: Duplicates::KeepLast,
        max_depth: super::MAX_DEPTH,
        scalars_nest: false,
        max_key_bytes: usize::MAX,
        numbers: NumberRange::Any,
        allows_nul: true,
        surrogates: Surrogates::Refuse,
    };

    pub fn too_deep(&self) -> Error {
        Error::value(format!("the value nests deeper than the limit of {} levels", self.max_depth))
    }

    pub fn check_number(&self, text: &[u8]) -> Result<()> {
        let digits = Digits::read(text);
        let overflows = || digits.magnitude > 308 && Literal::nearest(text).0.is_infinite();
        let refusal = match self.numbers {
            _ if text.len() > MAX_NUMBER_BYTES => "the number is longer than the limit of 32768 characters",
            _ if digits.exponent.abs() > MAX_EXPONENT => "the number's exponent is past the limit of 9 digits",
            NumberRange::Double | NumberRange::DoubleAndExponent if overflows() => {
                "the number is too large for a double, so this dialect refuses it; postgres holds such numbers"
            }
            NumberRange::DoubleAndExponent if digits.exponent > 308 => "this dialect refuses an exponent above 308",
            NumberRange::Numeric if !digits.fits_numeric() => {
                "the number is past this dialect's limit of 131072 digits before the point and 16383 after it"
            }
            _ => return Ok(()),
        };
        Err(Error::value(refusal))
    }
}
