//! All inputs as a few large chunks, for measuring kernels on data of any size.

use arrow_array::RecordBatch;

use super::request::Needs;
use super::{BadRows, Chunk, OneTable, Place, Request, Scan};
use crate::column::batch::Dictionaries;
use crate::{Expr, Result};

const MAX_ROWS: usize = 1 << 20;
const MAX_BYTES: usize = 256 << 20;

/// The chunks that will make one.
struct Gathered {
    dictionaries: Dictionaries,
    batches: Vec<RecordBatch>,
    /// Each with its first row.
    places: Vec<(usize, Place)>,
    len: usize,
    bytes: usize,
}

impl Gathered {
    fn new(table: &OneTable) -> Result<Self> {
        let dictionaries = Dictionaries::new(table.schema.clone())?;
        Ok(Self { dictionaries, batches: Vec::new(), places: Vec::new(), len: 0, bytes: 0 })
    }

    fn push(&mut self, rows: RecordBatch, place: Place) -> Result<()> {
        self.places.push((self.len, place));
        self.len += rows.num_rows();
        self.bytes +=
            rows.columns().iter().filter_map(|column| column.to_data().get_slice_memory_size().ok()).sum::<usize>();
        self.batches.push(self.dictionaries.encode(rows)?);
        Ok(())
    }

    fn joined(mut self, request: &Request) -> Result<Chunk> {
        let coded = arrow_select::concat::concat_batches(self.dictionaries.coded_schema(), &self.batches)?;
        let mut whole = Chunk::empty(self.places[0].1.file.clone(), request)?;
        (whole.rows, whole.place) = (self.dictionaries.decoder()?.decode(coded)?, Place::joined(self.places));
        Ok(whole)
    }
}

impl Scan {
    /// Gives `take` about a million rows at a time, or fewer if they are long. `expr` is what it will evaluate.
    pub(crate) fn read_in_large_chunks(
        &self,
        expr: &Expr,
        mut take: impl FnMut(&mut Chunk) -> Result<()> + Send,
    ) -> Result<BadRows> {
        let mut request = Request::new(&self.options, vec![expr.clone()], Needs::WholeRows);
        request.makes_table = true;
        let source = self.source(&request)?;
        let others = source
            .kinds_of_input
            .iter()
            .map(|file| Chunk::empty(file.clone(), &request))
            .collect::<Result<Vec<_>>>()?;
        let (mut table, mut gathered, mut of_taken) = (None, None, BadRows::default());
        let mut hand_on = |gathered: Gathered| {
            let mut chunk = gathered.joined(&request)?;
            take(&mut chunk)?;
            of_taken.append(chunk.bad_rows);
            Ok(())
        };
        let append = |chunk: Chunk, ()| {
            let table = match &mut table {
                Some(table) => table,
                None => table.insert(OneTable::new(&chunk, &others)?),
            };
            let mut coming = gathered.take().map_or_else(|| Gathered::new(table), Ok)?;
            let Chunk { rows, layout, place, .. } = chunk;
            coming.push(table.admit(rows, layout, &place)?, place)?;
            if coming.len >= MAX_ROWS || coming.bytes >= MAX_BYTES {
                return hand_on(coming);
            }
            gathered = Some(coming);
            Ok(())
        };
        let mut bad_rows = source.run(|_| Ok(()), append)?;
        gathered.map_or(Ok(()), hand_on)?;
        bad_rows.append(of_taken);
        Ok(bad_rows)
    }
}
