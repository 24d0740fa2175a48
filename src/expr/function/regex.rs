//! The databases' regular expressions, respelled for the regex crate.
//!
//! That takes linear time, and so lacks back references and lookaround. Whatever would not mean there
//! what it means in the database is refused by name.

use std::fmt::Write;
use std::iter::Peekable;
use std::vec::IntoIter;

use crate::dialect::collation::{Case, Collation};
use crate::expr::syntax::grammar::RegexSyntax;
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct RegexOptions {
    syntax: RegexSyntax,
    /// Says what is a letter, and which is its other case.
    collation: Collation,
    pub ignores_case: bool,
    pub dot_takes_newline: bool,
    /// Whether `^` and `$` hold at each line.
    pub is_multiline: bool,
    /// Whether no letter of the pattern is special.
    pub is_literal: bool,
}

impl RegexOptions {
    pub fn new(syntax: RegexSyntax, collation: Collation) -> Self {
        let dot_takes_newline = syntax != RegexSyntax::Icu;
        Self { syntax, collation, ignores_case: false, dot_takes_newline, is_multiline: false, is_literal: false }
    }
}

#[cfg(feature = "sql")]
pub(crate) struct Regex(regex::bytes::Regex);

#[cfg(feature = "sql")]
impl Regex {
    pub fn new(pattern: &[u8], options: RegexOptions) -> Result<Self> {
        let compiled = regex::bytes::Regex::new(&respelled(pattern, options)?);
        compiled.map(Self).map_err(|error| invalid(error.to_string().lines().last().unwrap_or_default()))
    }

    pub fn is_found_in(&self, text: &[u8]) -> bool {
        self.0.is_match(text)
    }
}

#[cfg(not(feature = "sql"))]
pub(crate) enum Regex {}

#[cfg(not(feature = "sql"))]
impl Regex {
    pub fn new(_: &[u8], _: RegexOptions) -> Result<Self> {
        Err(Error::evaluation("a regular expression takes jsonord's `sql` feature"))
    }

    pub fn is_found_in(&self, _: &[u8]) -> bool {
        match *self {}
    }
}

fn invalid(reason: &str) -> Error {
    Error::evaluation(format!("the regular expression is not valid: {}", reason.trim_start_matches("error: ")))
}

fn unsupported(what: &str) -> Error {
    Error::evaluation(format!("{what} in a regular expression is not supported"))
}

const ICU_LINE_ENDS: &str = r"\n\x0B\x0C\r\x{85}\x{2028}\x{2029}";

fn respelled(pattern: &[u8], mut options: RegexOptions) -> Result<String> {
    let inline_case =
        pattern.strip_prefix(b"(?i)").filter(|_| options.syntax != RegexSyntax::Posix && !options.is_literal);
    options.ignores_case |= inline_case.is_some();
    let pattern = inline_case.unwrap_or(pattern);
    let (letters, flags): (Vec<char>, _) = match options.syntax {
        RegexSyntax::Icu | RegexSyntax::Posix if pattern.is_empty() => return Err(invalid("it is empty")),
        RegexSyntax::Posix => (pattern.iter().map(|&byte| byte.into()).collect(), "(?-u)"),
        RegexSyntax::Icu if options.ignores_case => (String::from_utf8_lossy(pattern).chars().collect(), "(?i)"),
        _ => (String::from_utf8_lossy(pattern).chars().collect(), if options.is_multiline { "(?m)" } else { "" }),
    };
    let mut respeller = Respeller { rest: letters.into_iter().peekable(), options, out: flags.into() };
    let mut is_repeatable = false;
    while let Some(letter) = respeller.rest.next() {
        is_repeatable = respeller.piece(letter, is_repeatable)?;
    }
    Ok(respeller.out)
}

struct Respeller {
    rest: Peekable<IntoIter<char>>,
    options: RegexOptions,
    out: String,
}

/// What a backslash starts.
enum Escaped {
    Letter(char),
    /// In brackets, as the regex crate spells it.
    Class(String),
    Assertion(&'static str),
}

impl Respeller {
    fn is(&self, syntax: RegexSyntax) -> bool {
        self.options.syntax == syntax
    }

    fn eat(&mut self, letter: char) -> bool {
        self.rest.next_if_eq(&letter).is_some()
    }

    /// Whether what it wrote can be repeated.
    fn piece(&mut self, letter: char, follows_repeatable: bool) -> Result<bool> {
        let starts_bound =
            letter == '{' && (self.is(RegexSyntax::Icu) || self.rest.peek().is_some_and(char::is_ascii_digit));
        match letter {
            _ if self.options.is_literal => self.letter(letter),
            '*' | '+' | '?' if follows_repeatable => return self.repetition(letter),
            '{' if starts_bound && follows_repeatable => return self.repetition(letter),
            _ if starts_bound || matches!(letter, '*' | '+' | '?') => {
                return Err(invalid("there is nothing to repeat"));
            }
            '}' if self.is(RegexSyntax::Icu) => return Err(invalid("a brace closes nothing")),
            '(' if self.eat('?') && (self.is(RegexSyntax::Posix) || !self.eat(':')) => {
                return Err(unsupported("lookaround, a named group or a flag"));
            }
            '$' if self.is(RegexSyntax::Icu) => {
                if self.rest.clone().find(|&next| next != ')').is_some_and(|next| next != '|') {
                    return Err(unsupported("`$` before more of the pattern"));
                }
                _ = write!(self.out, r"(?:\r\n|[{ICU_LINE_ENDS}])?\z");
            }
            '(' | '|' | '^' | '$' => {
                self.out.push(letter);
                return Ok(false);
            }
            ')' => self.out.push(letter),
            '.' if self.options.dot_takes_newline => self.out.push_str("(?s:.)"),
            '.' if self.is(RegexSyntax::Icu) => _ = write!(self.out, "[^{ICU_LINE_ENDS}]"),
            '.' => self.out.push('.'),
            '[' => self.brackets()?,
            '\\' => match self.escaped()? {
                Escaped::Letter(letter) => self.letter(letter),
                Escaped::Class(class) => self.out.push_str(&class),
                Escaped::Assertion(assertion) => {
                    self.out.push_str(assertion);
                    return Ok(false);
                }
            },
            _ => self.letter(letter),
        }
        Ok(true)
    }

    fn repetition(&mut self, mark: char) -> Result<bool> {
        self.out.push(mark);
        if mark == '{' {
            let bounds: String =
                std::iter::from_fn(|| self.rest.next_if(|next| next.is_ascii_digit() || *next == ',')).collect();
            let is_large = bounds.split(',').any(|bound| bound.parse().is_ok_and(|bound: u32| bound > 255));
            if !self.eat('}') || (is_large && !self.is(RegexSyntax::Icu)) {
                return Err(invalid("a count of repeats is wrong"));
            }
            _ = write!(self.out, "{bounds}}}");
        }
        // Whether a match is the shortest changes nothing about whether there is one.
        if !self.is(RegexSyntax::Posix) {
            self.eat('?');
        }
        if self.is(RegexSyntax::Icu) && self.eat('+') { Err(unsupported("a possessive repeat")) } else { Ok(false) }
    }

    fn letter(&mut self, letter: char) {
        self.out.push('[');
        self.range(letter, letter);
        self.out.push(']');
    }

    /// Inside brackets, with the other cases of its letters where those count.
    fn range(&mut self, first: char, last: char) {
        let is_bytes = self.is(RegexSyntax::Posix);
        let spelled = |letter: char| {
            if is_bytes { format!(r"\x{:02X}", letter as u32) } else { format!(r"\x{{{:X}}}", letter as u32) }
        };
        _ = write!(self.out, "{}-{}", spelled(first), spelled(last));
        if self.options.ignores_case && !self.is(RegexSyntax::Icu) {
            let collation = if is_bytes { Collation::C } else { self.options.collation };
            let cases = (first..=last)
                .flat_map(|letter| [Case::Lower, Case::Upper].map(|case| collation.letter_in(case, letter)));
            self.out.extend(cases.filter(|letter| !(first..=last).contains(letter)).map(spelled));
        }
    }

    fn brackets(&mut self) -> Result<()> {
        let is_negated = self.eat('^');
        self.out.push_str(if is_negated { "[^" } else { "[" });
        if is_negated && !self.options.dot_takes_newline && self.is(RegexSyntax::Advanced) {
            self.out.push_str(r"\n");
        }
        let mut is_first = true;
        while is_first || !self.eat(']') {
            is_first = false;
            match self.in_brackets()? {
                Escaped::Letter(first) if self.rest.peek() == Some(&'-') && self.rest.clone().nth(1) != Some(']') => {
                    self.rest.next();
                    let Escaped::Letter(last) = self.in_brackets()? else {
                        return Err(invalid("a range ends in a class"));
                    };
                    self.range(first, last);
                }
                Escaped::Letter(letter) => self.range(letter, letter),
                Escaped::Class(class) => self.out.push_str(&class),
                Escaped::Assertion(_) => return Err(unsupported("an assertion in brackets")),
            }
        }
        self.out.push(']');
        Ok(())
    }

    fn in_brackets(&mut self) -> Result<Escaped> {
        let (letter, next) =
            (self.rest.next().ok_or_else(|| invalid("a bracket is not closed"))?, self.rest.peek().copied());
        match (letter, next) {
            ('[', Some(':')) => {
                let name: String = self.rest.by_ref().take_while(|&letter| letter != ']').collect();
                self.class(name.trim_matches(':')).map(Escaped::Class)
            }
            ('[', Some('.' | '=')) => Err(unsupported("a collating element")),
            ('[' | '{', _) | ('&', Some('&')) | ('-', Some('-')) | (':', _)
                if self.is(RegexSyntax::Icu) && self.is_set_syntax(letter) =>
            {
                Err(unsupported("an operation on sets"))
            }
            ('\\', _) if !self.is(RegexSyntax::Posix) => self.escaped(),
            _ => Ok(Escaped::Letter(letter)),
        }
    }

    /// A colon is special only at the start, where ICU reads `[:alpha:]` as a class.
    fn is_set_syntax(&self, letter: char) -> bool {
        letter != ':' || self.out.ends_with('[')
    }

    fn escaped(&mut self) -> Result<Escaped> {
        let letter = self.rest.next().ok_or_else(|| invalid("it ends in a backslash"))?;
        let is_icu = self.is(RegexSyntax::Icu);
        let is_ascii = self.options.collation == Collation::C;
        Ok(match letter {
            _ if !letter.is_ascii_alphanumeric() || self.is(RegexSyntax::Posix) => Escaped::Letter(letter),
            't' => Escaped::Letter('\t'),
            'n' => Escaped::Letter('\n'),
            'r' => Escaped::Letter('\r'),
            'f' => Escaped::Letter('\x0C'),
            'u' => {
                let hex: String = self.rest.by_ref().take(4).collect();
                let point = u32::from_str_radix(&hex, 16).ok().filter(|_| hex.len() == 4).and_then(char::from_u32);
                Escaped::Letter(point.ok_or_else(|| invalid("`\\u` needs four hex digits"))?)
            }
            'd' | 'D' | 's' | 'S' | 'w' | 'W' => {
                let class =
                    self.class(["digit", "space", "word"]["dsw".find(letter.to_ascii_lowercase()).unwrap_or(0)])?;
                Escaped::Class(if letter.is_ascii_uppercase() { format!("[^{class}]") } else { class })
            }
            'A' => Escaped::Assertion(r"\A"),
            'z' if is_icu => Escaped::Assertion(r"\z"),
            'b' if is_icu => Escaped::Assertion(r"\b"),
            'Z' if !is_icu => Escaped::Assertion(r"\z"),
            'y' if !is_icu => Escaped::Assertion(if is_ascii { r"(?-u:\b)" } else { r"\b" }),
            'm' if !is_icu => Escaped::Assertion(if is_ascii { r"(?-u:\b{start})" } else { r"\b{start}" }),
            'M' if !is_icu => Escaped::Assertion(if is_ascii { r"(?-u:\b{end})" } else { r"\b{end}" }),
            '1'..='9' => return Err(unsupported("a back reference")),
            _ => return Err(unsupported(&format!("`\\{letter}`"))),
        })
    }

    /// A named class, in brackets.
    fn class(&self, name: &str) -> Result<String> {
        let is_icu = self.is(RegexSyntax::Icu);
        let name =
            if self.options.ignores_case && !is_icu && matches!(name, "upper" | "lower") { "alpha" } else { name };
        let in_unicode = match name {
            "alpha" if is_icu => r"\p{Alphabetic}",
            "alnum" if is_icu => r"\p{Alphabetic}\d",
            "word" if is_icu => r"\w",
            "upper" if is_icu => r"\p{Uppercase}",
            "lower" if is_icu => r"\p{Lowercase}",
            "space" if is_icu => r"\s",
            "alpha" => r"\pL",
            "alnum" => r"\pL\d",
            "word" => r"\pL\d_",
            "upper" => r"\p{Lu}",
            "lower" => r"\p{Ll}",
            "space" => r"\s\x1C-\x1F",
            "digit" => r"\d",
            "punct" => r"\pP",
            _ => return Err(unsupported(&format!("the class `{name}`"))),
        };
        let system = self.options.collation.locale().and_then(|locale| locale.system());
        Ok(match (system, self.options.collation) {
            (Some(_), _) if name == "word" => format!("[{}_]", self.class("alnum")?),
            (Some(system), _) => listed(system.class(&std::ffi::CString::new(name).unwrap_or_default())),
            (None, Collation::C) => format!("[[:{name}:]]"),
            _ if self.is(RegexSyntax::Posix) => format!("[[:{name}:]]"),
            _ => format!("[{in_unicode}]"),
        })
    }
}

/// The class of the letters that pass a test.
fn listed(test: impl Fn(char) -> bool) -> String {
    let members: Vec<u32> = ('\0'..=char::MAX).filter(|&letter| test(letter)).map(u32::from).collect();
    let runs = members.chunk_by(|&left, &right| left + 1 == right);
    format!("[{}]", runs.map(|run| format!(r"\x{{{:X}}}-\x{{{:X}}}", run[0], run[run.len() - 1])).collect::<String>())
}
