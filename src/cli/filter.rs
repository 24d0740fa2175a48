use super::args::{InputArgs, OutputArgs, Semantics};
use super::job::{Job, Product};
use crate::Result;

/// Keep the rows for which a predicate is true, unchanged and in order
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  jsonord filter '$.user.age > 80' events.jsonl
  jsonord filter -d couchbase '$.url like \"%/amber/%\" and $.value is valued' events.jsonl
  jsonord filter -d actian 'strict $.tags[*] == $tag' --var 'tag=\"kelp\"' events.jsonl")]
pub(super) struct Filter {
    /// The predicate; `$` is the row
    #[arg(allow_hyphen_values = true)]
    expr: String,
    #[command(flatten)]
    semantics: Semantics,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    output: OutputArgs,
}

impl Filter {
    pub fn run(self) -> Result<()> {
        let predicate = self.semantics.expr(&self.expr)?;
        predicate.check_predicate()?;
        Job::new(&self.input, &self.output, self.semantics.dialect())?.stream(|rows, input| {
            let mut scope = predicate.scope(input)?;
            let keep = Some(predicate.mask_in(&mut scope)?.holds);
            Ok((Product { keep, ..rows.clone().into() }, scope.into_failures()))
        })
    }
}
