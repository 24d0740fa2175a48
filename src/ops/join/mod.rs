//! Joining two inputs on a JSON key.

pub(crate) mod pairs;

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, RecordBatch, RecordBatchIterator, RecordBatchReader, StructArray, new_null_array};
use arrow_schema::{ArrowError, DataType, Field, Schema, SchemaRef};

use self::pairs::{Joined, Pairs};
use super::matching::names::Names;
use super::matching::{Columns, Keyer, LEFT, RIGHT, columns_in_nanos, on_side};
use super::pipeline::map_batches;
use super::spill::{ExternalSort, HeldRows};
use crate::column::all_or_nothing;
use crate::column::batch::Decoder;
use crate::column::units::in_nanos;
use crate::{Expr, Result, Spill};

/// Which rows a [`Join`] gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum JoinKind {
    /// Each pair of rows whose keys match.
    Inner,
    /// Those, and each left row that matches none.
    Left,
    /// Each left row that matches some row, once.
    Semi,
    /// Each left row that matches none.
    Anti,
}

impl JoinKind {
    pub(crate) fn has_right_rows(self) -> bool {
        matches!(self, Self::Inner | Self::Left)
    }

    /// Whether a left row is given without a right one.
    pub(super) fn keeps_alone(self, has_partner: bool) -> bool {
        if has_partner { self == Self::Semi } else { matches!(self, Self::Left | Self::Anti) }
    }
}

/// A join on keys that match as those of a [`Comparison`](crate::Comparison) do, and an absent key matches nothing.
///
/// A semi or anti join has the left side's columns. The others have two structs, `left` and `right`.
/// Rows come in key order, then in the order of the left side, and then of the right.
///
/// ```
/// # use jsonord::*;
/// let left = arrow_array::record_batch!(("id", Int32, [2, 1]))?;
/// let right = arrow_array::record_batch!(("id", Float64, [1.0]))?;
/// let join = Join::new(JoinKind::Anti, Expr::parse("$.id", Dialect::Postgres)?);
/// assert_eq!(join.run(&left, &right)?, arrow_array::record_batch!(("id", Int32, [2]))?);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Join {
    pub(crate) kind: JoinKind,
    /// The parts of each side's.
    pub(crate) keys: [Vec<Expr>; 2],
}

impl Join {
    /// The key's dialect says which values match.
    pub fn new(kind: JoinKind, key: Expr) -> Self {
        Self { kind, keys: [vec![key.clone()], vec![key]] }
    }

    /// Gives the right side a key of its own, or of several parts a first.
    #[must_use]
    pub fn with_right_key(mut self, key: Expr) -> Self {
        self.keys[RIGHT][0] = key;
        self
    }

    /// Adds a part to the key, with an expression for each side. Rows match where all parts do.
    #[must_use]
    pub fn and_key(mut self, left: Expr, right: Expr) -> Self {
        self.keys[LEFT].push(left);
        self.keys[RIGHT].push(right);
        self
    }

    /// Joins two batches.
    pub fn run(&self, left: &RecordBatch, right: &RecordBatch) -> Result<RecordBatch> {
        let [left, right] = [left, right].map(|batch| RecordBatchIterator::new([Ok(batch.clone())], batch.schema()));
        let joined = self.run_streams(left, right, &Spill::default())?;
        let schema = joined.schema();
        Ok(arrow_select::concat::concat_batches(&schema, &joined.collect::<Result<Vec<_>, _>>()?)?)
    }

    /// Joins streams of any length, spilling to disk past the memory that `spill` allows. Both are
    /// read before this returns.
    pub fn run_streams(
        &self,
        left: impl RecordBatchReader,
        right: impl RecordBatchReader,
        spill: &Spill,
    ) -> Result<Box<dyn RecordBatchReader + Send>> {
        let spill = &spill.settled();
        let mut sorts = self.sorts(spill);
        let schemas = [left.schema(), right.schema()];
        let keyer = self.keyer(&schemas.each_ref().map(|schema| vec![Some(schema.fields().clone())]))?;
        let nanos = &columns_in_nanos(&[LEFT, RIGHT].map(|side| (schemas[side].fields(), &self.keys[side][..])));
        let left =
            self.hold_stream(LEFT, left, &keyer, nanos, &mut sorts[LEFT]).map_err(|error| on_side(error, LEFT))?;
        let right =
            self.hold_stream(RIGHT, right, &keyer, nanos, &mut sorts[RIGHT]).map_err(|error| on_side(error, RIGHT))?;
        let record = |name, side: &Decoder, is_nullable| {
            Field::new(name, DataType::Struct(side.schema.fields().clone()), is_nullable)
        };
        let schema = match self.kind {
            JoinKind::Semi | JoinKind::Anti => left.schema.clone(),
            kind => Arc::new(Schema::new(vec![
                record("left", &left, false),
                record("right", &right, kind == JoinKind::Left),
            ])),
        };
        let (kind, of_rows) = (self.kind, schema.clone());
        let batches = Pairs::new(kind, &keyer, sorts, spill)?
            .filter_map(|paired| paired.and_then(|paired| paired.gather()).transpose());
        let rows = batches.map(move |joined| match joined? {
            joined if kind.has_right_rows() => side_by_side(joined, [&left, &right], &of_rows),
            joined => left.decode(joined.left),
        });
        Ok(Box::new(RecordBatchIterator::new(rows.map(|rows| rows.map_err(ArrowError::from)), schema)))
    }

    pub(crate) fn sorts(&self, spill: &Spill) -> [ExternalSort; 2] {
        let keyer = Keyer::new(self.keys[LEFT][0].config);
        [keyer.new_sort(spill, false), keyer.new_sort(spill, !self.kind.has_right_rows())]
    }

    pub(crate) fn keyer(&self, columns: &[Columns; 2]) -> Result<Keyer> {
        Keyer::new(self.keys[LEFT][0].config).by(&self.keys, columns, &Names::default())
    }

    fn hold_stream(
        &self,
        side: usize,
        batches: impl RecordBatchReader,
        keyer: &Keyer,
        nanos: &[String],
        sort: &mut ExternalSort,
    ) -> Result<Decoder> {
        let is_needed = side == LEFT || self.kind.has_right_rows();
        let columns = Vec::from_iter((0..batches.schema().fields().len()).filter(|_| is_needed));
        let mut held = HeldRows::new(sort);
        let prepare = |batch: RecordBatch| {
            let (_, keys) = all_or_nothing(keyer.evaluate(side, (&in_nanos(&batch, nanos)?).into())?)?;
            Ok((batch.project(&columns)?, keys))
        };
        map_batches(batches, prepare, |(rows, keys), _| held.push(rows, keys))?;
        Ok(held.finish()?.0)
    }
}

fn side_by_side(
    Joined { left, right, partners }: Joined,
    decoders: [&Decoder; 2],
    schema: &SchemaRef,
) -> Result<RecordBatch> {
    let left: ArrayRef = Arc::new(StructArray::from(decoders[LEFT].decode(left)?));
    let right = match right {
        Some(right) => arrow_select::take::take(&StructArray::from(decoders[RIGHT].decode(right)?), &partners, None)?,
        None => new_null_array(schema.field(RIGHT).data_type(), left.len()),
    };
    Ok(RecordBatch::try_new(schema.clone(), vec![left, right])?)
}
