//! All inputs as one chunk, for the commands that need every row at once.

use super::request::Needs;
use super::{Chunk, OneTable, Place, Request, Scan};
use crate::column::batch::Dictionaries;
use crate::{Error, Result};

impl Scan {
    pub(crate) fn read_whole(&self) -> Result<Chunk> {
        let mut request = Request::new(&self.options, Vec::new(), Needs::WholeRows);
        request.makes_table = true;
        let source = self.source(&request)?;
        let others = source
            .kinds_of_input
            .iter()
            .map(|file| Chunk::empty(file.clone(), &request))
            .collect::<Result<Vec<_>>>()?;
        let (mut first, mut batches, mut places, mut len) = (None, Vec::new(), Vec::new(), 0);
        let append = |chunk: Chunk, ()| {
            let (table, dictionaries) = match &mut first {
                Some(first) => first,
                None => {
                    let table = OneTable::new(&chunk, &others)?;
                    let dictionaries = Dictionaries::new(table.schema.clone())?;
                    first.insert((table, dictionaries))
                }
            };
            let Chunk { rows, layout, place, .. } = chunk;
            let rows = dictionaries.encode(table.admit(rows, layout, &place)?)?;
            places.push((len, place));
            len += rows.num_rows();
            batches.push(rows);
            Ok(())
        };
        let bad_rows = source.run(|_| Ok(()), append)?;
        let (_, mut dictionaries) = first.ok_or_else(|| Error::value("there is no input"))?;
        let coded = arrow_select::concat::concat_batches(dictionaries.coded_schema(), &batches)?;
        let mut whole = Chunk::empty(places[0].1.file.clone(), &request)?;
        (whole.rows, whole.place, whole.bad_rows) =
            (dictionaries.decoder()?.decode(coded)?, Place::joined(places), bad_rows);
        Ok(whole)
    }
}
