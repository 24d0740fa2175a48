//! Stages whose results stay in memory. They name a row by its index among all rows of the scan.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::UInt32Type;
use arrow_array::{ArrayRef, BooleanArray, LargeBinaryArray, RecordBatch, UInt32Array};
use arrow_select::filter::filter;

use super::join::NO_MATCH;
use super::key_check::{KeyCheck, warn_of_containers};
use crate::column::{Failures, rows_without};
use crate::files::scan::{BadRows, Chunk, Event, Needs, OnError, Place, Request, Scan, Source, Spot};
use crate::ops::join::pairs::Pairs;
use crate::ops::matching::{LEFT, RIGHT};
use crate::ops::sort::gathered::GatheredKeys;
use crate::ops::sort::key_columns::{KeyColumns, KeyUse, Keyed};
use crate::{Error, Expr, Input, Join, JsonArray, Result, Sorter, Spill, parallel};

/// What was made of each row of a chunk, the skipped ones included.
struct Piece<T> {
    made: T,
    rows: std::ops::Range<u32>,
    /// `None` if none is skipped.
    unskipped: Option<BooleanArray>,
    place: Place,
}

impl<T> Piece<T> {
    fn without_skipped(&self, values: ArrayRef) -> Result<ArrayRef> {
        Ok(self.unskipped.as_ref().map_or(Ok(values.clone()), |unskipped| filter(&values, unskipped))?)
    }

    fn add_keys(&self, keyed: &Keyed, gathered: &mut GatheredKeys<Spot>) -> Result<()> {
        let keys = self.without_skipped(Arc::new(keyed.keys.clone()))?.as_binary().clone();
        gathered.push(Keyed { keys, samples: keyed.samples.clone() }, |row| self.place.spot(row))
    }

    fn indices(&self) -> Result<ArrayRef> {
        self.without_skipped(Arc::new(UInt32Array::from_iter_values(self.rows.clone())))
    }
}

/// Runs `make` on the chunks in parallel, and `take` on those that have rows, in order.
fn each_piece<T: Send>(
    source: Source<'_>,
    make: impl Fn(&Chunk, Input<'_>) -> Result<(T, Failures)> + Sync,
    mut take: impl FnMut(Piece<T>) -> Result<()> + Send,
) -> Result<BadRows> {
    let skips = source.request.options.on_error == OnError::Skip;
    let work = |chunk: &mut Chunk| {
        let (made, failures) = chunk.evaluate(|input| make(chunk, input))?;
        chunk.count(&failures)?;
        let sound = rows_without(&failures, chunk.rows.num_rows()).filter(|_| skips);
        Ok((made, sound.map(|sound| BooleanArray::new(sound, None))))
    };
    let mut first_row = 0;
    source.run(work, |chunk, (made, unskipped)| {
        let end = u32::try_from(first_row as usize + chunk.rows.num_rows())
            .map_err(|_| Error::argument("a result in memory can have 4,294,967,295 rows; write it to a file"))?;
        let rows = std::mem::replace(&mut first_row, end)..end;
        if rows.is_empty() { Ok(()) } else { take(Piece { made, rows, unskipped, place: chunk.place }) }
    })
}

fn all_pieces<T: Send>(
    source: Source<'_>,
    make: impl Fn(&Chunk, Input<'_>) -> Result<(T, Failures)> + Sync,
) -> Result<(Vec<Piece<T>>, BadRows)> {
    let mut pieces = Vec::new();
    let keep = |piece| {
        pieces.push(piece);
        Ok(())
    };
    let bad_rows = each_piece(source, make, keep)?;
    Ok((pieces, bad_rows))
}

fn request_for(scan: &Scan, expr: &Expr) -> Request {
    Request::new(&scan.options, vec![expr.clone()], Needs::NO_MORE)
}

fn masks(scan: &Scan, predicate: &Expr) -> Result<(Vec<Piece<BooleanArray>>, BadRows)> {
    predicate.check_predicate()?;
    all_pieces(scan.source(&request_for(scan, predicate))?, |_, input| {
        let mut scope = predicate.scope(input)?;
        Ok((predicate.mask_in(&mut scope)?.to_boolean(), scope.into_failures()))
    })
}

/// The predicate on each row, as booleans.
pub fn truths(scan: &Scan, predicate: &Expr) -> Result<(Vec<ArrayRef>, BadRows)> {
    let (pieces, bad_rows) = masks(scan, predicate)?;
    let truths = pieces.iter().map(|piece| piece.without_skipped(Arc::new(piece.made.clone())));
    Ok((truths.collect::<Result<_>>()?, bad_rows))
}

/// The rows of which the predicate is true.
pub fn kept_rows(scan: &Scan, predicate: &Expr) -> Result<(UInt32Array, BadRows)> {
    let (pieces, bad_rows) = masks(scan, predicate)?;
    let mut kept = Vec::<u32>::new();
    for piece in pieces {
        let truths = piece.without_skipped(Arc::new(piece.made.clone()))?;
        kept.extend(filter(&piece.indices()?, truths.as_boolean())?.as_primitive::<UInt32Type>().values());
    }
    Ok((kept.into(), bad_rows))
}

/// The expression's value on each row, in the form that `finish` gives it.
pub fn values(
    scan: &Scan,
    expr: &Expr,
    finish: impl Fn(&JsonArray) -> ArrayRef + Sync,
) -> Result<(Vec<ArrayRef>, BadRows)> {
    let (pieces, bad_rows) = all_pieces(scan.source(&request_for(scan, expr))?, |_, input| {
        let mut scope = expr.scope(input)?;
        Ok((finish(&expr.column_in(&mut scope)?), scope.into_failures()))
    })?;
    Ok((pieces.iter().map(|piece| piece.without_skipped(piece.made.clone())).collect::<Result<_>>()?, bad_rows))
}

fn request_for_keys(scan: &Scan, sorter: &Sorter) -> Result<(Request, KeyCheck)> {
    let (exprs, columns) = sorter.sources()?;
    Ok((Request::new(&scan.options, exprs.clone(), Needs::Columns(columns)), KeyCheck::new(exprs)))
}

/// Each row's [`Sorter::keys`].
pub fn stored_keys(scan: &Scan, sorter: &Sorter) -> Result<(Vec<ArrayRef>, BadRows)> {
    let (request, check) = request_for_keys(scan, sorter)?;
    let (pieces, bad_rows) = all_pieces(scan.source(&request)?, |chunk, input| {
        let keyed = sorter.stored_keys(input)?;
        check.look_at_expressions(chunk, &request);
        Ok(keyed)
    })?;
    let mut keys = GatheredKeys::new(sorter);
    for piece in &pieces {
        piece.add_keys(&piece.made, &mut keys)?;
    }
    Ok((keys.into_batches().map(|keys| Arc::new(keys) as _).collect(), bad_rows))
}

/// The rows in the sorter's order.
pub fn sorted_rows(scan: &Scan, sorter: &Sorter) -> Result<(UInt32Array, BadRows)> {
    let (request, check) = request_for_keys(scan, sorter)?;
    let request = if sorter.unique { request.merging_by(&sorter.sources()?.0) } else { request };
    let mut source = scan.source(&request)?;
    let sorter = &sorter.with_spelt_columns(source.spelt_columns()?);
    let (pieces, bad_rows) = all_pieces(source, |chunk, input| {
        let (columns, failures) = sorter.key_columns(input, KeyUse::Sorting)?;
        check.look_at_expressions(chunk, &request);
        warn_of_containers(sorter, &columns, &request);
        Ok((columns, failures))
    })?;
    let order = match &pieces[..] {
        [only] if only.unskipped.is_none() => {
            sorter.sorted_columns(&only.made).map_err(|error| only.place.locate(&error))?
        }
        _ => sorted_pieces(&pieces, sorter)?,
    };
    // Only a sort that moved no row can have had a constant key.
    if order.values().is_sorted() && !sorter.unique {
        check.look_at_keys(&keys_of(&pieces, sorter)?);
        check.finish(&request);
    }
    Ok((order, bad_rows))
}

fn sorted_pieces(pieces: &[Piece<KeyColumns>], sorter: &Sorter) -> Result<UInt32Array> {
    let order = sorter.sorted_rows(&keys_of(pieces, sorter)?)?;
    if pieces.iter().all(|piece| piece.unskipped.is_none()) {
        return Ok(order);
    }
    let mut indices = Vec::<u32>::new();
    for piece in pieces {
        indices.extend(piece.indices()?.as_primitive::<UInt32Type>().values());
    }
    Ok(order.unary(|nth| indices[nth as usize]))
}

fn keys_of(pieces: &[Piece<KeyColumns>], sorter: &Sorter) -> Result<LargeBinaryArray> {
    let joined = parallel::map(pieces.iter().collect(), |piece| piece.made.join(sorter.comparer(), KeyUse::Sorting));
    let mut keys = GatheredKeys::new(sorter);
    for (piece, keyed) in pieces.iter().zip(joined) {
        piece.add_keys(&keyed.map_err(|error| piece.place.locate(&error))?, &mut keys)?;
    }
    keys.joined()
}

/// The left and the right row of each row of a join. The right one is null where there is none.
pub fn joined_rows(scans: [&Scan; 2], join: &Join, spill: &Spill) -> Result<([UInt32Array; 2], BadRows)> {
    let spill = &spill.settled();
    let mut sorts = join.sorts(spill);
    let mut bad_rows = BadRows::default();
    let requests = [LEFT, RIGHT]
        .map(|side| Request::new(&scans[side].options, join.keys[side].clone(), Needs::NO_MORE).matching());
    let sources = Scan::sources([LEFT, RIGHT].map(|side| (scans[side], &requests[side])), &join.keys)?;
    let keyer = join.keyer(&sources.each_ref().map(Source::columns))?;
    for (side, source) in sources.into_iter().enumerate() {
        let hold = |piece: Piece<(JsonArray, LargeBinaryArray)>| {
            let keys = piece.without_skipped(Arc::new(piece.made.1.clone()))?;
            sorts[side].push(RecordBatch::try_from_iter([("", piece.indices()?)])?, keys.as_binary().clone())
        };
        bad_rows.append(each_piece(source, |_, input| keyer.evaluate(side, input), hold)?);
    }
    let has_rows = sorts.iter().all(|sort| sort.max_rows_out() > 0);
    let mut pairs = Pairs::new(join.kind, &keyer, sorts, spill)?;
    let (mut lefts, mut rights) = (Vec::<u32>::new(), Vec::new());
    let indices_in = |rows: &RecordBatch| rows.column(0).as_primitive::<UInt32Type>().values().clone();
    for paired in &mut pairs {
        let Some(joined) = paired?.gather()? else { continue };
        lefts.extend(&indices_in(&joined.left));
        let right = joined.right.as_ref().map(indices_in);
        rights.extend(joined.partners.iter().map(|partner| Some(right.as_ref()?[partner? as usize])));
    }
    if has_rows && !pairs.has_matched {
        (scans[LEFT].options.listener)(Event::Warning(NO_MATCH));
    }
    Ok(([lefts.into(), rights.into()], bad_rows))
}
