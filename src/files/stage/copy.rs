//! Rows from one file to another, in their order.

use super::pass_through::PassThrough;
use crate::files::scan::{BadRows, Chunk, Needs, Request, Scan};
use crate::files::sink::{Output, Renderer, Sink};
use crate::{Expr, Input, Result};

impl Scan {
    /// Writes the rows that pass the filter, unchanged and in order.
    pub fn copy(&self, sink: &Sink) -> Result<BadRows> {
        self.copy_with(Renderer::new(sink, &self.options), sink)
    }

    /// As [`Self::copy`], but [`JsonType`](crate::JsonType) columns and those that
    /// [`Self::with_json_column`] named become `arrow.json` text, unless the sink chooses a type.
    pub fn convert(&self, sink: &Sink) -> Result<BadRows> {
        self.copy_with(Renderer::new(sink, &self.options).converting(), sink)
    }

    fn copy_with(&self, renderer: Renderer<'_>, sink: &Sink) -> Result<BadRows> {
        let mut request = Request::new(&self.options, Vec::new(), Needs::WholeRows);
        (request.makes_table, request.is_live) = (!sink.is_text(), sink.is_live());
        let source = self.source(&request)?;
        let mut output = Output::create(sink, self, None)?;
        let mut table = PassThrough::in_order(&source, renderer)?;
        let prepare = |chunk: &mut Chunk| {
            if !chunk.is_filtered {
                // With no expression to serve, a scope only checks the text.
                let check = |input: Input<'_>| {
                    Ok(((), Expr::scope_of([], input, self.options.dialect.into())?.into_failures()))
                };
                let ((), failures) = chunk.evaluate(check)?;
                chunk.settle(&failures)?;
            }
            renderer.render(chunk)
        };
        let write = |chunk, ()| {
            let rows = table.admit(chunk, &mut output)?;
            output.write(rows)
        };
        let bad_rows = source.run(prepare, write)?;
        output.finish()?;
        Ok(bad_rows)
    }
}
