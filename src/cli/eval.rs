use super::args::{InputArgs, OutputArgs, Semantics};
use super::job::Job;
use crate::Result;

/// Print an expression's value for each row, as JSON
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  jsonord eval '$.user.name' events.jsonl
  jsonord eval --absent UNKNOWN -d actian '$.value > 0' events.jsonl
  jsonord eval 'json_set($, \"$.seen\", true)' events.jsonl")]
pub(super) struct Eval {
    /// The expression; `$` is the row
    #[arg(allow_hyphen_values = true)]
    expr: String,
    /// What to print where the result is absent
    #[arg(long, value_name = "TEXT", default_value = "null", allow_hyphen_values = true)]
    absent: String,
    #[command(flatten)]
    semantics: Semantics,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    output: OutputArgs,
}

impl Eval {
    pub fn run(self) -> Result<()> {
        let expr = self.semantics.expr(&self.expr)?;
        let job = Job::new(&self.input, &self.output, self.semantics.dialect())?.converting();
        job.stream(|_, input| {
            let mut scope = expr.scope(input)?;
            let values = job.renderer.values(&expr.column_in(&mut scope)?, &self.absent)?;
            Ok((values.into(), scope.into_failures()))
        })
    }
}
