//! `LIKE`, regular expressions, and MySQL's search of a document.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use arrow_buffer::BooleanBuffer;

use super::call::{Call, Prepared, truth};
use super::like::Pattern;
use super::mysql_json::wants_all;
use super::paths::PathArgument;
use super::regex::{Regex, RegexOptions};
use crate::dialect::collation::{Case, Collation, characters, map_characters};
use crate::expr::path::{Index, Leg};
use crate::expr::syntax::grammar::RegexSyntax;
use crate::expr::typed::function::{Absence, Args, Derived, Function, Written};
use crate::expr::typed::rules::SqlRules;
use crate::expr::typed::tree::Typed;
use crate::expr::typed::types::{Coercibility, Type};
use crate::kernel::vector::{Partial, Selected, Vector};
use crate::value::print::print_string;
use crate::value::{KeyOrder, TextRules, Writer};
use crate::{Config, Error, Result, Value};

/// How one use of `LIKE` reads its texts and patterns.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Like {
    config: Config,
    rules: &'static SqlRules,
    collation: Collation,
    ignores_case: bool,
}

impl Like {
    fn folded(&self, text: &[u8]) -> Result<Option<Vec<u8>>> {
        let mut folded = Vec::new();
        match self.collation {
            _ if self.ignores_case => self.collation.write_in(Case::Lower, text, &mut folded)?,
            _ if self.collation.folds_characters() => {
                map_characters(text, |letter| self.collation.folded(letter), &mut folded)
            }
            _ => return Ok(None),
        }
        Ok(Some(folded))
    }

    fn pattern(&self, pattern: &[u8], escape: Option<&[u8]>) -> Result<Pattern> {
        if !self.config.is_sql || !self.rules.has_types {
            return Pattern::new(pattern, escape);
        }
        let escape = escape.unwrap_or(b"\\");
        if characters(escape).count() > 1 {
            return Err(Error::evaluation("the escape of a pattern must be one character or none"));
        }
        // Folding may make a wildcard of a letter, so each literal one gets a backslash.
        let (mut respelled, mut literal, mut rest) = (Vec::new(), Vec::new(), characters(pattern).peekable());
        while let Some(letter) = rest.next() {
            let is_escape = letter == escape && (rest.peek().is_some() || self.rules.text.refuses_last_escape);
            let wildcard = Some(letter).filter(|_| !is_escape && matches!(letter, b"%" | b"_"));
            match wildcard {
                None if is_escape => literal
                    .extend(rest.next().ok_or_else(|| Error::evaluation("the pattern ends in its escape character"))?),
                None => literal.extend(letter),
                Some(_) => {}
            }
            if wildcard.is_some() || rest.peek().is_none() {
                let folded = self.folded(&literal)?;
                characters(folded.as_ref().unwrap_or(&literal))
                    .for_each(|letter| respelled.extend(b"\\".iter().chain(letter)));
                respelled.extend(wildcard.unwrap_or_default());
                literal.clear();
            }
        }
        Pattern::new(&respelled, None)
    }

    fn matches(&self, pattern: &Pattern, text: &[u8]) -> Result<bool> {
        Ok(pattern.matches(self.folded(text)?.as_deref().unwrap_or(text)))
    }
}

pub(crate) fn like(call: Call<'_>) -> Result<Typed> {
    bind_like(call, false)
}

pub(crate) fn ilike(call: Call<'_>) -> Result<Typed> {
    bind_like(call, true)
}

/// A bad constant pattern fails only on rows that get as far as matching.
fn bind_like(call: Call<'_>, ignores_case: bool) -> Result<Typed> {
    let config = call.binder.config;
    let collation =
        if config.is_sql { call.binder.collation_of(call.at, &call.arguments[..2])? } else { Collation::CodePoints };
    let like = Like { config, rules: call.binder.rules(), collation, ignores_case };
    let constants: Option<Vec<_>> = (1..call.arguments.len()).map(|index| call.constant(index)?.text()).collect();
    let compiled = constants.map(|constants| like.pattern(constants[0], constants.get(1).copied()));
    call.of(Matches { like, compiled: Derived(compiled) }, Absence::Strict, Type::Boolean)
}

#[derive(Debug, PartialEq)]
struct Matches {
    like: Like,
    compiled: Prepared<Pattern>,
}

impl Function for Matches {
    fn write(&self, args: Args<'_>, _: &mut Writer) -> Written {
        if args.all().flatten().any(|operand| operand.text().is_none()) {
            return Ok(self.like.rules.wrong_type());
        }
        let compile = || self.like.pattern(args.text(1), args.get(2).and_then(Value::text));
        truth(self.compiled.with(compile, |pattern| self.like.matches(pattern, args.text(0)))??)
    }

    fn run(&self, operands: &[Vector], rows: &BooleanBuffer) -> Option<Partial> {
        let folds = self.like.ignores_case || self.like.collation.folds_characters();
        let (pattern, texts) = (self.compiled.constant().filter(|_| !folds)?, operands[0].texts()?);
        Some(Selected::present(rows, operands).truths(|row| pattern.matches(texts.value(row))))
    }
}

pub(crate) fn regexp(call: Call<'_>) -> Result<Typed> {
    bind_regexp(call, false)
}

pub(crate) fn regexp_in_any_case(call: Call<'_>) -> Result<Typed> {
    bind_regexp(call, true)
}

fn bind_regexp(mut call: Call<'_>, ignores_case: bool) -> Result<Typed> {
    let (binder, syntax) = (call.binder, call.binder.rules().regex);
    let collation = binder.collation_of(call.at, &call.arguments[..2])?;
    let mut options = RegexOptions::new(syntax, collation);
    options.ignores_case = ignores_case || matches!(collation, Collation::Mysql(mysql) if mysql.ignores_case());
    if let Some(flags) = call.arguments.split_off(2).pop() {
        let letters = flags.constant().ok_or_else(|| binder.unsupported(flags.at, "a flag that is no constant"))?;
        for &flag in letters.payload {
            match flag {
                b'c' | b'i' => options.ignores_case = flag == b'i',
                b'n' if syntax == RegexSyntax::Icu => options.dot_takes_newline = true,
                _ => return Err(binder.unsupported(flags.at, &format!("the flag `{}`", flag.escape_ascii()))),
            }
        }
    }
    let pattern = &call.arguments[1];
    let compiled = Prepared::of(pattern, |text| Regex::new(text, options));
    if let Some(Err(error)) = &compiled.0 {
        return Err(binder.error(pattern.at, error.message()));
    }
    call.of(IsFound { options, compiled }, Absence::Strict, Type::Boolean)
}

#[derive(Debug, PartialEq)]
struct IsFound {
    options: RegexOptions,
    compiled: Prepared<Regex>,
}

impl Function for IsFound {
    fn write(&self, args: Args<'_>, _: &mut Writer) -> Written {
        truth(self.compiled.with(|| Regex::new(args.text(1), self.options), |regex| regex.is_found_in(args.text(0)))?)
    }

    fn run(&self, operands: &[Vector], rows: &BooleanBuffer) -> Option<Partial> {
        let (regex, texts) = (self.compiled.constant()?, operands[0].texts()?);
        Some(Selected::present(rows, operands).truths(|row| regex.is_found_in(texts.value(row))))
    }
}

/// `JSON_SEARCH(doc, one_or_all, pattern, escape, path, ...)`
pub(crate) fn search(call: Call<'_>) -> Result<Typed> {
    let (binder, config) = (call.binder, call.binder.config);
    let document = Typed { ty: Type::Text(binder.text_of_json(Coercibility::Literal)), ..call.arguments[0].clone() };
    let like = Like {
        config,
        rules: binder.rules(),
        collation: binder.collation_of(call.at, [&document, &call.arguments[2]])?,
        ignores_case: false,
    };
    if let Some(escape) = call.arguments.get(3).filter(|escape| !escape.is_constant()) {
        return Err(binder.refuse(escape.at, "needs a constant escape here"));
    }
    let escape = call.constant(3).map(|escape| escape.payload.to_vec()).filter(|escape| !escape.is_empty());
    let pattern = Prepared::of(&call.arguments[2], |text| like.pattern(text, escape.as_deref()));
    let paths = PathArgument::every(&call, 4, 1)?;
    call.of(JsonSearch { like, escape, pattern, paths }, Absence::Lenient, Type::Json)
}

#[derive(Debug, PartialEq)]
struct JsonSearch {
    like: Like,
    escape: Option<Vec<u8>>,
    pattern: Prepared<Pattern>,
    paths: Vec<PathArgument>,
}

impl Function for JsonSearch {
    fn write(&self, args: Args<'_>, writer: &mut Writer) -> Written {
        let Self { like, escape, pattern, paths } = self;
        let (Some(document), Some(word)) = (args.get(0), args.get(1)) else { return Ok(None) };
        let mut search = Search { wants_all: wants_all(word.payload)?, ..Search::default() };
        let mut starts = Vec::from_iter(paths.is_empty().then_some(0));
        for path in paths {
            let Some(path) = path.get(args)? else { return Ok(None) };
            // The server would give the path as it was written, with `last` for the index.
            if path.legs.iter().any(|leg| matches!(leg, Leg::Element(Index::FromEnd(_)))) {
                return Err(Error::unsupported("`last` in a path of JSON_SEARCH"));
            }
            starts.extend(path.matched_nodes(document));
        }
        let Some(text) = args.get(2) else { return Ok(None) };
        pattern.with(
            || like.pattern(text.payload, escape.as_deref()),
            |pattern| {
                search.run(document, &starts, &|text| like.matches(pattern, text).unwrap_or(false));
            },
        )?;
        let found: Vec<_> = search.found.iter().map(|path| Value::string(path)).collect();
        match found[..] {
            [] => Ok(None),
            [only] => Ok(Some(writer.value(only))),
            _ => writer.bounded_array(&found, &TextRules::NEUTRAL).map(Some),
        }
    }
}

#[derive(Default)]
struct Search {
    wants_all: bool,
    /// The way to the value that is being looked at.
    path: Vec<u8>,
    /// The path of each string that matches.
    hits: Vec<Vec<u8>>,
    /// For each node, the range of the hits that lie in it.
    spans: HashMap<usize, Range<usize>>,
    found: Vec<Vec<u8>>,
}

impl Search {
    /// Lists the hits under each of the starting nodes in turn, each once.
    fn run(&mut self, document: Value<'_>, starts: &[usize], matches: &dyn Fn(&[u8]) -> bool) {
        self.path.push(b'$');
        self.visit(document, 0, matches);
        let mut seen = HashSet::new();
        let hits = starts.iter().filter_map(|start| self.spans.get(start).cloned()).flatten();
        let hits = hits.filter(|&hit| seen.insert(hit)).take(if self.wants_all { usize::MAX } else { 1 });
        self.found = hits.map(|hit| self.hits[hit].clone()).collect();
    }

    fn visit(&mut self, value: Value<'_>, node: usize, matches: &dyn Fn(&[u8]) -> bool) {
        let (first_hit, path_len) = (self.hits.len(), self.path.len());
        if value.text().is_some_and(matches) {
            self.hits.push(self.path.clone());
        }
        if let Some(items) = value.items() {
            for index in (0..items.len()).map(|nth| items.position(KeyOrder::Length, nth)) {
                match items.is_object() {
                    true => write_member(items.key(index), &mut self.path),
                    false => self.path.extend(format!("[{index}]").bytes()),
                }
                self.visit(items.value(index), items.node_id(index), matches);
                self.path.truncate(path_len);
            }
        }
        if self.hits.len() > first_hit {
            self.spans.insert(node, first_hit..self.hits.len());
        }
    }
}

/// In quotes, unless it is an identifier.
fn write_member(key: &[u8], path: &mut Vec<u8>) {
    let name = String::from_utf8_lossy(key);
    let starts = |letter: char| letter.is_alphabetic() || matches!(letter, '_' | '$');
    path.push(b'.');
    if name.starts_with(starts) && name.chars().all(|letter| starts(letter) || letter.is_ascii_digit()) {
        path.extend_from_slice(key);
    } else {
        print_string(key, path);
    }
}
