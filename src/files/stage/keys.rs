//! The sort key of each row.

use std::sync::Arc;

use arrow_array::{Array, LargeBinaryArray, RecordBatch};
use arrow_schema::{DataType, Field, Schema};

use super::key_check::KeyCheck;
use super::sorting::KeyTypes;
use crate::files::scan::layout::{self, Layout};
use crate::files::scan::{BadRows, Chunk, Needs, Request, Scan};
use crate::files::sink::{Output, OutputFormat, Sink};
use crate::kernel::comparable::FirstTypes;
use crate::{Config, Result, SORT_KEY_VERSION, Sorter, parallel};

impl Scan {
    /// Writes each row's [`Sorter::keys`]: in text a line of hex digits, and in a table the binary
    /// column `key`.
    pub fn keys(&self, sorter: &Sorter, sink: &Sink) -> Result<BadRows> {
        // Hex digits are no JSON, so they make no array.
        let sink = &if sink.is_text() { sink.clone().with_format(OutputFormat::Jsonl) } else { sink.clone() };
        let (exprs, columns) = sorter.sources()?;
        let check = KeyCheck::new(exprs.clone());
        let mut request = Request::new(&self.options, exprs, Needs::Columns(columns));
        request.is_live = sink.is_live();
        let source = self.source(&request)?;
        let mut output = Output::create(sink, self, None)?;
        let prepare = |chunk: &mut Chunk| {
            let (keyed, failures) = chunk.evaluate(|input| sorter.stored_keys(input))?;
            check.look_at_expressions(chunk, &request);
            if sink.is_text() {
                chunk.replace(in_hex(&keyed.keys)?, Layout::Lines);
            } else {
                chunk.replace(as_table(keyed.keys, sorter.config)?, Layout::Records);
            }
            let types = KeyTypes::new(keyed.samples, &chunk.place);
            chunk.settle(&failures)?;
            Ok(types)
        };
        let mut first_types = FirstTypes::new(sorter.config.rules());
        let write = |chunk: Chunk, types: KeyTypes| {
            types.check_against(&mut first_types)?;
            output.write(chunk.rows)
        };
        let bad_rows = source.run(prepare, write)?;
        output.finish()?;
        Ok(bad_rows)
    }
}

fn in_hex(keys: &LargeBinaryArray) -> Result<RecordBatch> {
    const DIGITS: &[u8; 16] = b"0123456789abcdef";
    layout::lines(parallel::strings_by_row(keys.len(), |row, out| {
        for &byte in keys.value(row) {
            out.extend([DIGITS[usize::from(byte >> 4)], DIGITS[usize::from(byte & 0xF)]]);
        }
        out.push(b'\n');
    }))
}

fn as_table(keys: LargeBinaryArray, config: Config) -> Result<RecordBatch> {
    let mut field = Field::new("key", DataType::LargeBinary, false);
    let collation = config.rules().locale.map_or(String::new(), |locale| format!(r#","collation":"{locale:?}""#));
    let format = format!(r#"{{"version":{SORT_KEY_VERSION},"dialect":"{}"{collation}}}"#, config.dialect);
    field.metadata_mut().insert("jsonord.sort_key", format);
    Ok(RecordBatch::try_new(Arc::new(Schema::new(vec![field])), vec![Arc::new(keys)])?)
}
