//! One parser for every dialect. Only the precedence of comparisons depends on the dialect.

use super::path_tree::{Arithmetic, Ast, Matcher, Node, Step, Test};
use crate::dialect::{Language, Rules};
use crate::expr::path::Cursor;
use crate::{Config, JsonScalar, Mode, Op, Result, Value};

/// How deep an expression nests, which bounds every recursion over one.
pub(crate) const MAX_NESTING: usize = 128;

pub(crate) fn too_deep() -> String {
    format!("the expression nests deeper than the limit of {MAX_NESTING} levels")
}

/// How tightly operators bind, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Or,
    And,
    Not,
    /// `is` in SQL.
    LooseTest,
    Equality,
    /// Only Couchbase binds `<` tighter than `=`.
    Ordering,
    Like,
    Between,
    /// `is` in Couchbase and SQL/JSON.
    TightTest,
    Sum,
    Product,
    Sign,
}

#[derive(Clone, Copy)]
enum Infix {
    Or,
    And,
    Compare(Op),
    Between,
    In,
    Match(Matcher),
    Is,
    Arithmetic(Arithmetic),
}

pub(crate) struct Parser<'t> {
    pub cursor: Cursor<'t>,
    /// The dialect, with the mode that the text may have set.
    pub config: Config,
    depth: usize,
}

impl<'t> Parser<'t> {
    pub fn new(text: &'t str, config: Config, depth: usize) -> Self {
        Self { cursor: Cursor::new(text), config, depth }
    }

    fn rules(&self) -> &'static Rules {
        self.config.rules()
    }

    fn is_sql_json(&self) -> bool {
        self.config.sql_json_mode().is_some()
    }

    /// An expression with its optional `lax` or `strict`.
    pub fn moded(&mut self) -> Result<Ast> {
        let at = self.cursor.position();
        for (word, mode) in [("lax", Mode::Lax), ("strict", Mode::Strict)] {
            if self.cursor.eat_words(word) {
                self.config =
                    self.config.with_mode(mode).checked().map_err(|error| self.cursor.error_at(at, error.message()))?;
                break;
            }
        }
        self.expression(Level::Or)
    }

    pub fn finish(&mut self) -> Result<()> {
        if self.cursor.rest().is_empty() { Ok(()) } else { Err(self.cursor.expected("an operator or the end")) }
    }

    fn deepen(&mut self) -> Result<()> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(self.cursor.error_at(self.cursor.at, &too_deep()));
        }
        Ok(())
    }

    fn expression(&mut self, loosest: Level) -> Result<Ast> {
        let outer = self.depth;
        self.deepen()?;
        let mut left = self.prefixed()?;
        let mut previous = None;
        loop {
            let (before, at) = (self.cursor, self.cursor.position());
            let Some((infix, negated)) = self.infix()?.filter(|&(infix, _)| self.level(infix) >= loosest) else {
                self.cursor = before;
                break;
            };
            let level = self.level(infix);
            if previous == Some(level)
                && matches!(level, Level::Equality | Level::Ordering)
                && !self.rules().language.is_mysql()
            {
                return Err(self
                    .cursor
                    .error_at(at, "comparisons do not chain; join them with `and`, or add parentheses"));
            }
            // A chain of `and` or `or` is one node, however long.
            if previous != Some(level) || level > Level::And {
                self.deepen()?;
            }
            previous = Some(level);
            left = Ast { at, node: self.operation(infix, left)? };
            if negated {
                left = Ast { at, node: Node::Not(Box::new(left)) };
            }
        }
        self.depth = outer;
        Ok(left)
    }

    fn level(&self, infix: Infix) -> Level {
        let is_couchbase = self.rules().language == Language::Couchbase;
        match infix {
            Infix::Or => Level::Or,
            Infix::And => Level::And,
            Infix::Compare(op) if is_couchbase && !op.is_equality() => Level::Ordering,
            Infix::Compare(_) => Level::Equality,
            Infix::In | Infix::Match(_) => Level::Like,
            Infix::Between => Level::Between,
            Infix::Is if is_couchbase || self.is_sql_json() => Level::TightTest,
            Infix::Is => Level::LooseTest,
            Infix::Arithmetic(Arithmetic::Add | Arithmetic::Subtract) => Level::Sum,
            Infix::Arithmetic(_) => Level::Product,
        }
    }

    /// The next operator, and whether `not` stands before it.
    fn infix(&mut self) -> Result<Option<(Infix, bool)>> {
        const SYMBOLS: [(&str, Infix); 16] = [
            ("||", Infix::Or),
            ("&&", Infix::And),
            ("<=>", Infix::Compare(Op::NotDistinct)),
            ("<=", Infix::Compare(Op::LtEq)),
            ("<>", Infix::Compare(Op::NotEq)),
            ("<", Infix::Compare(Op::Lt)),
            (">=", Infix::Compare(Op::GtEq)),
            (">", Infix::Compare(Op::Gt)),
            ("!=", Infix::Compare(Op::NotEq)),
            ("==", Infix::Compare(Op::Eq)),
            ("=", Infix::Compare(Op::Eq)),
            ("+", Infix::Arithmetic(Arithmetic::Add)),
            ("-", Infix::Arithmetic(Arithmetic::Subtract)),
            ("*", Infix::Arithmetic(Arithmetic::Multiply)),
            ("/", Infix::Arithmetic(Arithmetic::Divide)),
            ("%", Infix::Arithmetic(Arithmetic::Remainder)),
        ];
        const WORDS: [(&str, Infix); 3] = [("or", Infix::Or), ("and", Infix::And), ("is", Infix::Is)];
        const NEGATABLE: [(&str, Infix); 6] = [
            ("like_regex", Infix::Match(Matcher::Regex)),
            ("between", Infix::Between),
            ("in", Infix::In),
            ("like", Infix::Match(Matcher::Like)),
            ("similar to", Infix::Match(Matcher::SimilarTo)),
            ("starts with", Infix::Match(Matcher::StartsWith)),
        ];
        if let Some((symbol, infix)) = SYMBOLS.into_iter().find(|(symbol, _)| self.cursor.eat(symbol)) {
            if symbol == "=" && self.is_sql_json() {
                return Err(self.refuse(self.cursor.at - 1, "has no single `=`; write `==`"));
            }
            return Ok(Some((infix, false)));
        }
        if self.config.is_sql && ["and", "or", "not"].iter().any(|word| { self.cursor }.eat_words(word)) {
            return Err(self.cursor.expected("`&&`, `||` or `!`"));
        }
        let negated = self.cursor.eat_words("not");
        let words = WORDS.into_iter().filter(|_| !negated).chain(NEGATABLE);
        match words.into_iter().find(|(words, _)| self.cursor.eat_words(words)) {
            None if negated => Err(self.cursor.expected("`between`, `in` or `like` after `not`")),
            found => Ok(found.map(|(_, infix)| (infix, negated))),
        }
    }

    fn refuse(&self, at: usize, reason: &str) -> crate::Error {
        self.cursor.error_at(at, &format!("SQL/JSON in {} {reason}", self.config.dialect))
    }

    fn operation(&mut self, infix: Infix, left: Ast) -> Result<Node> {
        Ok(match (infix, left) {
            (Infix::Or, Ast { node: Node::Or(operands), .. }) => Node::Or(self.extend(operands, Level::And)?),
            (Infix::Or, left) => Node::Or(self.extend(vec![left], Level::And)?),
            (Infix::And, Ast { node: Node::And(operands), .. }) => Node::And(self.extend(operands, Level::Not)?),
            (Infix::And, left) => Node::And(self.extend(vec![left], Level::Not)?),
            (Infix::Compare(op), left) => {
                let tighter = if op.is_equality() { Level::Ordering } else { Level::Like };
                Node::Compare(op, Box::new([left, self.expression(tighter)?]))
            }
            (Infix::Between, left) => self.between(left)?,
            (Infix::In, left) => Node::In(Box::new([left, self.list()?])),
            (Infix::Match(matcher), left) => {
                let operands = self.extend(vec![left], Level::Between)?;
                let has_more = match matcher {
                    Matcher::StartsWith => false,
                    Matcher::Regex => self.cursor.eat_words("flag"),
                    Matcher::Like | Matcher::SimilarTo => self.cursor.eat_words("escape"),
                };
                Node::Match(matcher, if has_more { self.extend(operands, Level::Between)? } else { operands })
            }
            (Infix::Is, left) => self.test(left)?,
            (Infix::Arithmetic(operator), left) => {
                let tighter = if self.level(infix) == Level::Sum { Level::Product } else { Level::Sign };
                Node::Arithmetic(operator, Box::new([left, self.expression(tighter)?]))
            }
        })
    }

    fn extend(&mut self, mut operands: Vec<Ast>, loosest: Level) -> Result<Vec<Ast>> {
        operands.push(self.expression(loosest)?);
        Ok(operands)
    }

    fn between(&mut self, value: Ast) -> Result<Node> {
        let low = self.expression(Level::Sum)?;
        if !self.cursor.eat_words("and") {
            return Err(self.cursor.expected("`and` and the upper bound"));
        }
        Ok(Node::Between(Box::new([value, low, self.expression(Level::Sum)?])))
    }

    /// The right side of `in`: an array, or SQL's list in parentheses.
    fn list(&mut self) -> Result<Ast> {
        let at = self.cursor.position();
        if self.cursor.eat("(") {
            Ok(Ast { at, node: Node::Call("[..]".into(), self.arguments(")")?) })
        } else {
            self.expression(Level::Sum)
        }
    }

    fn test(&mut self, operand: Ast) -> Result<Node> {
        const TESTS: [(&str, Test); 5] = [
            ("null", Test::Null),
            ("missing", Test::Missing),
            ("valued", Test::Valued),
            ("known", Test::Valued),
            ("unknown", Test::Unknown),
        ];
        let (at, negated) = (self.cursor.position(), self.cursor.eat_words("not"));
        if self.cursor.eat_words("distinct from") {
            let op = if negated { Op::NotDistinct } else { Op::Distinct };
            let tighter = if self.level(Infix::Is) == Level::LooseTest { Level::Equality } else { Level::Sum };
            return Ok(Node::Compare(op, Box::new([operand, self.expression(tighter)?])));
        }
        let Some((_, test)) = TESTS.into_iter().find(|(word, _)| self.cursor.eat_words(word)) else {
            return Err(self.cursor.expected("`null`, `missing`, `valued`, `known`, `unknown` or `distinct from`"));
        };
        let node = Node::Is(test, Box::new(operand));
        Ok(if negated { Node::Not(Box::new(Ast { at, node })) } else { node })
    }

    fn prefixed(&mut self) -> Result<Ast> {
        let (at, rest) = (self.cursor.position(), self.cursor.rest());
        let node = if self.cursor.eat_words("not") || (!rest.starts_with("!=") && self.cursor.eat("!")) {
            let operand = self.expression(Level::Not)?;
            if self.is_sql_json() && !matches!(operand.node, Node::Parenthesized(_) | Node::Exists(_)) {
                return Err(self.refuse(at, "negates only `(predicate)` or `exists(...)`"));
            }
            Node::Not(Box::new(operand))
        } else if number_len(rest) == 0 && (self.cursor.eat("-") || self.cursor.eat("+")) {
            Node::Sign { negative: rest.starts_with('-'), operand: Box::new(self.expression(Level::Sign)?) }
        } else {
            let primary = Ast { at, node: self.primary()? };
            return self.suffixed(primary);
        };
        Ok(Ast { at, node })
    }

    fn primary(&mut self) -> Result<Node> {
        let (rest, text_rules) = (self.cursor.rest(), self.rules().text);
        // A path inside SQL has none of the forms that are the path language's own.
        if self.config.is_sql && rest.starts_with(['\'', '[', '{']) {
            return Err(self.cursor.expected("a path, a number or a string in double quotes"));
        }
        if let Some(string) = self.cursor.string(text_rules)? {
            Ok(if rest.starts_with('\'') { Node::Quoted(string) } else { Node::Literal(string) })
        } else if let len @ 1.. = number_len(rest).max(container_len(rest)) {
            self.cursor.json(len, text_rules).map(Node::Literal)
        } else if self.cursor.eat("(") {
            let inner = self.expression(Level::Or)?;
            self.cursor.expect(")").map(|()| Node::Parenthesized(Box::new(inner)))
        } else if self.cursor.eat("[") {
            Ok(Node::Call("[..]".into(), self.arguments("]")?))
        } else if self.cursor.eat("{") {
            self.object()
        } else if self.cursor.eat("@") {
            Ok(Node::Current)
        } else if rest.starts_with("$\"") && self.cursor.eat("$") {
            Ok(Node::Variable(String::from_utf8_lossy(&self.cursor.key(text_rules)?).into()))
        } else if self.cursor.eat("$") {
            let is_named = rest[1..].starts_with(|letter: char| letter.is_alphabetic() || letter == '_');
            Ok(if is_named { Node::Variable(self.cursor.word().unwrap_or_default().into()) } else { Node::Root })
        } else {
            self.named()
        }
    }

    fn named(&mut self) -> Result<Node> {
        let (mut before, word) = (self.cursor, self.cursor.word().unwrap_or_default());
        let name = word.to_ascii_lowercase();
        let constant = match &*name {
            "true" | "false" => Value::boolean(name == "true"),
            "null" => Value::NULL,
            "missing" => return Ok(Node::Literal(JsonScalar::ABSENT)),
            "last" => return Ok(Node::Last),
            "unknown" => {
                return Err(before.error_at(before.at, "`unknown` is not a value; write `(predicate) is unknown`"));
            }
            "" => return Err(before.expected("a path, a value or a function")),
            _ if !self.cursor.eat("(") => {
                let path = hyphenated_path(before.text, before.position()).unwrap_or_else(|| format!("$.{word}"));
                return Err(before.expected(&format!("a path such as `{path}`, a value or a function")));
            }
            "exists" => {
                let operand = self.expression(Level::Or)?;
                return self.cursor.expect(")").map(|()| Node::Exists(Box::new(operand)));
            }
            _ => return Ok(Node::Call(name, self.arguments(")")?)),
        };
        if word != name && self.is_sql_json() && self.rules().language == Language::Postgres {
            return Err(self.refuse(before.at, &format!("takes `{name}` in lower case only")));
        }
        Ok(Node::Literal(constant.into()))
    }

    fn arguments(&mut self, close: &str) -> Result<Vec<Ast>> {
        let mut arguments = Vec::new();
        while !self.closes(close, arguments.is_empty())? {
            arguments.push(self.expression(Level::Or)?);
        }
        Ok(arguments)
    }

    fn object(&mut self) -> Result<Node> {
        let mut arguments = Vec::new();
        while !self.closes("}", arguments.is_empty())? {
            let at = self.cursor.position();
            let key = self.cursor.string(self.rules().text)?.ok_or_else(|| self.cursor.expected("a key in quotes"))?;
            self.cursor.expect(":")?;
            arguments.extend([Ast { at, node: Node::Literal(key) }, self.expression(Level::Or)?]);
        }
        Ok(Node::Call("{..}".into(), arguments))
    }

    /// Takes the end of a list, or else the comma before its next item.
    fn closes(&mut self, close: &str, is_first: bool) -> Result<bool> {
        if self.cursor.eat(close) {
            Ok(true)
        } else if is_first || self.cursor.eat(",") {
            Ok(false)
        } else {
            Err(self.cursor.expected(&format!("`,` or `{close}`")))
        }
    }

    fn suffixed(&mut self, mut base: Ast) -> Result<Ast> {
        loop {
            let mut steps = Vec::new();
            while let (at, Some(step)) = (self.cursor.position(), self.step()?) {
                steps.push((at, step));
            }
            if !steps.is_empty() {
                base = Ast { at: base.at, node: Node::Steps(Box::new(base), steps) };
            }
            let at = self.cursor.position();
            let Some(arrow) = ["->>", "->"].into_iter().find(|arrow| self.cursor.eat(arrow)) else { return Ok(base) };
            self.deepen()?;
            let path = Ast { at: self.cursor.position(), node: self.primary()? };
            base = Ast { at, node: Node::Call(arrow.into(), vec![base, path]) };
        }
    }

    fn step(&mut self) -> Result<Option<Step>> {
        if self.cursor.eat("**") || (self.is_sql_json() && self.cursor.eat(".**")) {
            return self.levels().map(|levels| Some(Step::Descend(levels)));
        }
        if self.cursor.eat("?") {
            self.cursor.expect("(")?;
            let predicate = self.expression(Level::Or)?;
            return self.cursor.expect(")").map(|()| Some(Step::Filter(predicate)));
        }
        let dotted = self.cursor.eat(".");
        Ok(Some(if self.cursor.eat("[") {
            self.subscripts()?
        } else if !dotted {
            return Ok(None);
        } else if self.cursor.eat("*") {
            Step::AnyMember
        } else {
            let key = self.cursor.key(self.rules().text)?;
            if !self.cursor.eat("(") {
                return Ok(Some(Step::Member(key)));
            }
            Step::Method(String::from_utf8_lossy(&key).to_ascii_lowercase(), self.arguments(")")?)
        }))
    }

    /// `{N}` or `{M to N}`, if that follows.
    fn levels(&mut self) -> Result<Option<[u32; 2]>> {
        if !self.is_sql_json() || !self.cursor.eat("{") {
            return Ok(None);
        }
        let first = self.depth_level()?;
        let last = if self.cursor.eat_words("to") { self.depth_level()? } else { first };
        self.cursor.expect("}").map(|()| Some([first, last]))
    }

    fn depth_level(&mut self) -> Result<u32> {
        if self.cursor.eat_words("last") {
            return Ok(u32::MAX);
        }
        let level = self.cursor.unsigned().ok_or_else(|| self.cursor.expected("a level or `last`"))?;
        Ok(level.min(i32::MAX as usize) as u32)
    }

    fn subscripts(&mut self) -> Result<Step> {
        if self.cursor.eat("*") {
            return self.cursor.expect("]").map(|()| Step::AnyElement);
        }
        let mut subscripts = Vec::new();
        while subscripts.is_empty() || !self.closes("]", false)? {
            let may_slice = subscripts.is_empty();
            if may_slice && self.cursor.eat(":") {
                return self.slice(None);
            }
            let from = self.expression(Level::Sum)?;
            if may_slice && self.cursor.eat(":") {
                return self.slice(Some(from));
            }
            let to = self.cursor.eat_words("to").then(|| self.expression(Level::Sum)).transpose()?;
            subscripts.push((from, to));
        }
        Ok(Step::Subscripts(subscripts))
    }

    fn slice(&mut self, from: Option<Ast>) -> Result<Step> {
        let to = (!self.cursor.rest().starts_with(']')).then(|| self.expression(Level::Sum)).transpose()?;
        self.cursor.expect("]").map(|()| Step::Slice(from, to))
    }
}

/// The length of the number, well formed or not, with which `text` starts.
fn number_len(text: &str) -> usize {
    let bytes = text.as_bytes();
    let is_digit = |at: usize| bytes.get(at).is_some_and(u8::is_ascii_digit);
    let start = usize::from(text.starts_with('-'));
    let continues = |&at: &usize| match bytes[at] {
        b'0'..=b'9' | b'e' | b'E' => true,
        b'.' => is_digit(at + 1),
        b'+' | b'-' => matches!(bytes[at - 1], b'e' | b'E'),
        _ => false,
    };
    if is_digit(start) { start + (start..bytes.len()).take_while(continues).count() } else { 0 }
}

/// The length of the JSON array or object with which `text` starts; 0 if it holds expressions.
fn container_len(text: &str) -> usize {
    let mut jiter = jiter::Jiter::new(text.as_bytes());
    if text.starts_with(['[', '{']) && jiter.next_skip().is_ok() { jiter.current_index() } else { 0 }
}

/// The path that was meant, if the word at `at` is the end of a key with a hyphen.
fn hyphenated_path(text: &str, at: usize) -> Option<String> {
    let is_in_key = |letter: char| letter.is_alphanumeric() || matches!(letter, '_' | '-');
    let to_parent = text[..at].strip_suffix('-')?.trim_end_matches(is_in_key).strip_suffix('.')?;
    let key = text[to_parent.len() + 1..].split(|letter| !is_in_key(letter)).next()?;
    Some(crate::expr::path::spelled(&[key]).replacen('$', &to_parent[to_parent.rfind(['$', '@'])?..], 1))
}
