//! An expression's value for each row.

use crate::files::scan::{BadRows, Chunk, Needs, Request, Scan};
use crate::files::sink::{Output, Renderer, Sink};
use crate::{Expr, Result};

impl Scan {
    /// Writes the expression's value for each row: in text a line, and in a table the column `json`.
    pub fn evaluate(&self, expr: &Expr, sink: &Sink) -> Result<BadRows> {
        let mut request = Request::new(&self.options, vec![expr.clone()], Needs::NO_MORE);
        request.is_live = sink.is_live();
        let source = self.source(&request)?;
        let mut output = Output::create(sink, self, None)?;
        let renderer = Renderer::new(sink, &self.options).converting();
        let prepare = |chunk: &mut Chunk| {
            let (values, failures) = chunk.evaluate(|input| {
                let mut scope = expr.scope(input)?;
                Ok((expr.column_in(&mut scope)?, scope.into_failures()))
            })?;
            renderer.put_values(&values, chunk)?;
            chunk.settle(&failures)?;
            renderer.render(chunk)
        };
        let bad_rows = source.run(prepare, |chunk, ()| output.write(chunk.rows))?;
        output.finish()?;
        Ok(bad_rows)
    }
}
