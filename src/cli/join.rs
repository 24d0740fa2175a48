use super::args::MemoryArgs;
use super::choices::{Choice, choice_parser};
use super::output::OutputArgs;
use super::progress::Printing;
use super::sides::{Sides, exact_by_default};
use crate::{JoinKind, Result};

const KINDS: &[Choice<JoinKind>] = &[
    Choice::new("inner", JoinKind::Inner, r#"Each pair whose keys match, as {"left":...,"right":...}"#),
    Choice::new("left", JoinKind::Left, "Those, and each left row that matches none"),
    Choice::new("semi", JoinKind::Semi, "Each left row that matches some row, unchanged"),
    Choice::new("anti", JoinKind::Anti, "Each left row that matches none, unchanged"),
];

/// Join two inputs on a key, in key order. An absent key matches nothing
#[derive(clap::Args)]
#[command(
    mut_arg("dialect", exact_by_default),
    after_help = "\
Examples:
  jsonord join --key '$.user' --right-key '$.id' orders.jsonl users.csv
  jsonord join --how anti --key '$.id' source.parquet target.jsonl -o lost.parquet"
)]
pub(super) struct Join {
    /// What matches rows. Repeat it for a key of several parts
    #[arg(long, value_name = "EXPR", required = true, allow_hyphen_values = true)]
    key: Vec<String>,
    /// Which rows to give
    #[arg(long, value_name = "KIND", default_value = "inner", value_parser = choice_parser(KINDS))]
    how: JoinKind,
    #[command(flatten)]
    sides: Sides,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    memory: MemoryArgs,
}

impl Join {
    pub fn run(self) -> Result<()> {
        let mut parts = self.sides.keys(&self.key)?;
        let [left_key, right_key] = parts.remove(0);
        let join = crate::Join::new(self.how, left_key).with_right_key(right_key);
        let join = parts.into_iter().fold(join, |join, [left, right]| join.and_key(left, right));
        let (sink, printing) = (self.output.sink()?, self.output.printing(Printing::AfterReading));
        let bad_rows =
            self.sides.with_scans(printing, |left, right| left.join(&right, &join, &self.memory.spill(), &sink))?;
        self.sides.reading.report(&bad_rows);
        Ok(())
    }
}
