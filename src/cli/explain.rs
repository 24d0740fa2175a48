use std::fmt::Write;

use crate::dialect::explain;
use crate::files::sink::Sink;
use crate::value::{Surrogates, TextRules};
use crate::{Config, Dialect, JsonScalar, Op, Result, Truth};

/// Show each dialect's answer for two JSON texts, and the rule that decided it
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  jsonord explain '[9]' '[1, 2]'
  jsonord explain 9007199254740993 9007199254740992.0")]
pub(super) struct Explain {
    /// The left value, as JSON
    #[arg(allow_hyphen_values = true)]
    a: String,
    /// The right value, as JSON
    #[arg(allow_hyphen_values = true)]
    b: String,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<std::path::PathBuf>,
}

impl Explain {
    pub fn run(self) -> Result<()> {
        self.parse(TextRules { surrogates: Surrogates::Keep, ..TextRules::NEUTRAL })?;
        let mut table = String::new();
        for &dialect in Dialect::ALL {
            let (answer, reason) = match self.parse(dialect.rules().text) {
                Ok([a, b]) => judge(&a, &b, dialect),
                Err(error) => ("refused", error.message().into()),
            };
            _ = writeln!(table, "{dialect:<10} {answer:<8} {reason}");
        }
        Sink::new(self.output).print(table.as_bytes())
    }

    fn parse(&self, rules: TextRules) -> Result<[JsonScalar; 2]> {
        let parse = |name, text: &str| {
            JsonScalar::parse_with(text.as_bytes(), rules)
                .map_err(|error| crate::Error::value(format!("{name}: {error}")))
        };
        Ok([parse("A", &self.a)?, parse("B", &self.b)?])
    }
}

fn judge(a: &JsonScalar, b: &JsonScalar, dialect: Dialect) -> (&'static str, String) {
    let (Some(a), Some(b)) = (a.value(), b.value()) else { return ("absent", String::new()) };
    let truths = [Op::Lt, Op::Eq, Op::Gt].map(|op| Config::new(dialect).compare_values(a, op, b));
    let answer = match truths {
        [Truth::True, Truth::True, _] | [Truth::True, _, Truth::True] | [_, Truth::True, Truth::True] => "several",
        [Truth::True, ..] => "A < B",
        [_, Truth::True, _] => "A = B",
        [_, _, Truth::True] => "A > B",
        [Truth::False, Truth::False, Truth::False] => "A != B",
        [Truth::Null, ..] => "NULL",
        _ => "UNKNOWN",
    };
    let mut reason = explain(a, b, dialect.rules());
    if truths[..2] == [Truth::Null, Truth::False] {
        reason += "; yet = is false";
    }
    if let Some(order) = dialect.order(a, b).filter(|&order| truths[(order as i8 + 1) as usize] != Truth::True) {
        reason += ["; A sorts first", "; they sort as equal", "; B sorts first"][(order as i8 + 1) as usize];
    }
    (answer, reason)
}
